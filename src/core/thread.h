/* A hardware thread: a microthread of a family, a pthread, or a program's first thread. */
#ifndef CORE_THREAD_H
#define CORE_THREAD_H

#include "core/counters.h"
#include "isa/block.h"

/* Why a thread is not issuing, as long as its `ready_cycle` has not come. */
typedef enum {
    WAIT_PIPELINE,   /* it was switched out and is on its way back */
    WAIT_RESULT,     /* of arithmetic */
    WAIT_MEMORY,     /* a load, an atomic operation or an instruction fetch */
    WAIT_STORES,     /* it has ended, but its stores are not acknowledged */
    WAIT_START,      /* it is being created */
    WAIT_ALLOCATION, /* of a family that it creates */
    WAIT_CHANNEL,    /* `awaited` is the channel's number */
    WAIT_SYNC,       /* for `child` */
    WAIT_FUTEX,      /* `awaited` is the address */
    WAIT_SYSTEM,     /* a system call or a message is on its way */
    WAIT_SLEEP,
    WAIT_COUNT,
} Wait;

typedef struct {
    const char *name;
    const char *phrase; /* follows "waits for" */
    Cause cause;
} WaitInfo;

extern const WaitInfo wait_table[WAIT_COUNT];

/* The values of a family's shared channels at one point of the chain. */
typedef struct {
    uint64_t full; /* a bit for each channel that has been written */
    uint64_t *values;
    uint32_t capacity;
} Channels;

/* What Linux knows of a pthread, or of a microthread that calls it. */
typedef struct {
    uint32_t id;
    uint32_t futex_bits;
    bool has_timer;
    uint64_t clear_address; /* zeroed and woken when it exits */
    uint64_t *affinity;     /* a bit for each core of its program; NULL: any */
    struct Thread *next_waiter;
} Task;

/* Cycles are its core's own. The first host cache line holds what every issue touches, and the
 * second what a miss or the start of a thread does. */
typedef struct Thread {
    const Slice *slice;   /* what it issues next; its `pc` is the thread's */
    uint64_t ready_cycle; /* NEVER while that is not known */
    uint64_t wait_since;
    uint64_t pending; /* the scoreboard: a bit for each register in flight; bit 0: its code */
    uint64_t *register_cycles; /* for each pending register, when its value comes */
    struct Core *core;
    Wait wait;
    uint32_t fetched;    /* instructions since it last had to give up the pipeline */
    uint32_t unanswered; /* requests in its core's queue */
    bool is_dependent;   /* its family has shared channels */
    bool alive;
    bool parked;       /* it is out of the ready queue */
    bool needs_answer; /* its ready cycle depends on one of those requests */

    uint64_t drain_cycle; /* when its last access completes */
    uint64_t computed;    /* the pending registers that wait for arithmetic, not memory */
    uint64_t wait_pc;     /* of the instruction that it waits at, unless that is its next */
    struct FamilyEntry *family_entry; /* NULL if it is of no family */
    int64_t index;                    /* in its family; for a pthread, 0 for the first and so on */
    uint64_t ordinal;                 /* counts its family's threads from 0 */
    uint64_t start_cycle;
    struct Thread *slot_owner; /* for a family run in its parent: that parent, which lends its slot
                                  and stack */
    uint32_t slot;
    uint8_t target; /* the register that gets what it waits for */
    Hart hart;

    Task task;
    struct Thread *older, *younger; /* its live neighbours in a dependent family, on this core */
    struct Family *child;           /* that it waits for */
    uint64_t awaited;
    uint64_t code_line; /* the instruction cache line that it fetched last */
    Channels inbox;
    uint64_t reserved_address, reserved_value; /* of lr */
    void *model_state;                         /* see thread_model_state */
    uint32_t model_state_bytes;
    uint64_t split_cycle; /* when the parts of its loads that straddle lines have all come */
    const Block *postponed_atomic; /* ends in one that waits for earlier accesses; or NULL */
    uint64_t region_return;        /* where the function being timed returns to */
    struct Thread *next_queued;    /* for a context */
    struct VectorScoreboard *vector_scoreboard; /* NULL until it is needed */
} Thread;

#endif
