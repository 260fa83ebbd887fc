/* The timing of vector instructions, under every core model. An instruction has already done its
 * work when it comes here, and has left a VectorWork in its thread's vector state. */
#ifndef CORE_VECTOR_UNIT_H
#define CORE_VECTOR_UNIT_H

#include "core/core.h"
#include "isa/vector/state.h"

/* In a Request, the registers from this number on are v0 to v31. */
enum { REG_V0 = REG_SINK + 1 };

/* Counted from an instruction's start, with loads that hit. */
typedef struct {
    uint64_t busy_cycles;  /* until its unit can start another */
    uint64_t ready_cycles; /* until its result can be used */
    bool uses_memory;      /* its unit is that of loads and stores, not that of arithmetic */
} VectorCost;

VectorCost vector_cost(const Chip *chip, const VectorWork *work);

/* Times the instruction that the current thread has just issued. True if the thread goes on. */
bool vector_unit_issue(Core *core, Thread *thread);

/* For DUE_VECTOR: the instruction that THREAD waits at has its operands, or its unit. */
void vector_unit_resume(Thread *thread);

/* As `scoreboard_expect` and `scoreboard_answer`, for one access of the load whose first register
 * is REG. */
void vector_unit_expect(Thread *thread, uint8_t reg, uint64_t cycle);
void vector_unit_answer(Thread *thread, uint8_t reg, uint64_t cycle);

/* Forgets what the thread's vector registers wait for, and gives back the memory for that. */
void vector_unit_forget(Thread *thread);

#endif
