/* The rules of the signature model (docs/cores.md), applied to one instruction at a time. It has no
 * blocks, slices or shortcuts, and shares no timing code with the model that it checks. */
#ifndef TESTS_SUPPORT_PLAIN_CORE_H
#define TESTS_SUPPORT_PLAIN_CORE_H

#include "base/vector.h"
#include "chip/chip.h"
#include "isa/instruction.h"

typedef struct {
    Instruction instruction;
    uint64_t pc;
    uint64_t miss_cycles; /* how long a load takes that misses; else 0 */
    uint64_t issue_cycle; /* the result */
} PlainInstruction;

typedef struct {
    uint64_t start_cycle;
    VECTOR(PlainInstruction) trace;
} PlainThread;

/* Works out when each instruction issues on one core of CHIP, which has its floating-point unit to
 * itself, with no queue. THREADS are in the order of their starts. */
void plain_core_run(const Chip *chip, PlainThread *threads, size_t count);

#endif
