/* The stacks of microthreads: equal slots at the top of the address space, laid out by arithmetic.
 * From its bottom, a slot is a guard, the stack, and thread-local storage around the thread
 * pointer. */
#ifndef GUEST_MEMORY_STACK_SLOTS_H
#define GUEST_MEMORY_STACK_SLOTS_H

#include "base/base.h"

#define SLOTS_START (UINT64_C(1) << 46)
#define SLOTS_END (UINT64_C(1) << 48)

/* What every slot's thread-local storage starts as. */
typedef struct {
    const uint8_t *bytes;
    uint64_t below_bytes, above_bytes; /* the thread pointer */
    uint64_t thread_pointer;           /* of the original */
    uint64_t id_offset;                /* of the thread's id in `bytes`; beyond them if unknown */
} ThreadTemplate;

typedef struct {
    uint32_t count;
    uint64_t guard_bytes, stride_bytes;
    uint64_t pointer_offset; /* of the thread pointer in slot 0 */
    uint64_t stagger_bytes;
    uint64_t stack_gap_bytes; /* from the stack pointer up to the thread pointer */
    ThreadTemplate template;
} StackSlots;

/* Thread pointers lie 0 to 60 host cache lines below their plain place, so that the busy tops of
 * the stacks spread over a cache's sets. The period is a prime, and so does not fall in step with
 * the page numbers, which choose among the sets of a larger cache. */
enum { SLOT_STAGGER_STEP = 5, SLOT_STAGGER_PERIOD = 61, SLOT_STAGGER_BYTES = 64 };

static inline uint64_t slots_base(const StackSlots *slots, uint64_t slot)
{
    return SLOTS_START + slot * slots->stride_bytes;
}

static inline uint64_t slots_thread_pointer(const StackSlots *slots, uint32_t slot)
{
    uint32_t stagger = slot * SLOT_STAGGER_STEP % SLOT_STAGGER_PERIOD;
    return slots_base(slots, slot) + slots->pointer_offset - stagger * slots->stagger_bytes;
}

/* STACK_BYTES is whole pages. False, and no change, if the slots do not fit. */
bool slots_lay_out(StackSlots *slots, uint32_t count, uint64_t stack_bytes, ThreadTemplate template,
                   uint64_t tls_alignment);

/* True if ADDRESS is in a slot and not in its guard. */
bool slots_hold(const StackSlots *slots, uint64_t address);

/* The C library's thread record points into itself, as to its first thread-specific keys. This
 * mends such words in BYTES, which lie at ADDRESS in a copy that has another thread pointer. */
void slots_relocate(const ThreadTemplate *template, uint64_t old_pointer, uint64_t new_pointer,
                    uint64_t address, uint8_t *bytes, size_t size_bytes);

/* Copies into PAGE the part of the template that falls in it. */
void slots_fill_page(const StackSlots *slots, uint64_t page_address, uint8_t *page);

#endif
