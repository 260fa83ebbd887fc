/* The vector extension, as the rest of isa/ sees it. All its instructions but vsetvl share one
 * opcode, INSN_VECTOR, and are told apart by their rows of table.c. Start at execute.c, which runs
 * a row. */
#ifndef ISA_VECTOR_VECTOR_H
#define ISA_VECTOR_VECTOR_H

#include "isa/handler.h"

/* Fills in INSTRUCTION from its `bits`. False if they are no vector instruction. The registers are
 * the scalar ones that it uses, and the immediate is the number of its row. */
bool vector_decode(Instruction *instruction);

void vector_disassemble(const Instruction *instruction, Text *text);

/* Such as "e32, m1, ta, ma". */
void vector_add_type(uint64_t type, Text *text);

/* Its op has the row's number above the instruction's bits as its immediate. It is always last. */
OpHandler op_vector;

OpHandler op_vector_configure, op_vector_csr;

#endif
