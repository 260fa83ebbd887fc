/* A core's thread table, and the threads that belong to no family. */
#ifndef CORE_THREAD_TABLE_H
#define CORE_THREAD_TABLE_H

#include "core/core.h"

/* A live thread in the lowest free slot. The caller books the table entry and registers. */
Thread *slot_take(Core *core);
void slot_free(Thread *thread);

/* A live thread that stands in SLOT_OWNER's slot until it is given back. */
Thread *slot_borrow(Thread *slot_owner);
void slot_give_back(Thread *thread);

/* A thread of no family with the registers of HART, in no queue yet. It is never refused: the
 * tables limit families, and such a thread only leaves them less room. Second phase. */
Thread *slot_add_task(Core *core, const Hart *hart);

/* Ends such a thread, or moves it, wherever it is waiting. Second phase; it can only move when no
 * request of its own is left. */
void slot_remove_task(Thread *thread, uint64_t chip_cycle);
void slot_move_task(Thread *thread, Core *to, uint64_t chip_cycle);

/* Calls VISIT for each live thread of the core, in the order of slots. */
void core_visit_threads(const Core *core, void (*visit)(void *context, Thread *thread),
                        void *context);

#endif
