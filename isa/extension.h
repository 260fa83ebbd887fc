/* Names the standard extension behind an instruction that weft lacks, for the fault's message. */
#ifndef ISA_EXTENSION_H
#define ISA_EXTENSION_H

#include "isa/instruction.h"

/* Such as "Zbb". NULL if the table of instructions has this one, or no known extension does. */
const char *instruction_missing_extension(const Instruction *instruction);

#endif
