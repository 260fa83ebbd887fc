/* The guest's operating system, as far as it concerns threads: the system calls that start, end,
 * block and place them. guest/linux/ has all others. Start at `call_table` in system.c. Calls are
 * served in the second phase, and cycles are the chip's. */
#ifndef SIM_OS_SYSTEM_H
#define SIM_OS_SYSTEM_H

#include "sim/state.h"

/* Linux's numbers, which need not be the host's. */
enum {
    LINUX_ESRCH = 3,
    LINUX_EINTR = 4,
    LINUX_EAGAIN = 11,
    LINUX_EFAULT = 14,
    LINUX_EINVAL = 22,
    LINUX_ENOSYS = 38,
    LINUX_ETIMEDOUT = 110,
};

typedef struct {
    Machine *machine;
    Job *job;
    OsState *os;
    Thread *thread;
    const uint64_t *arguments;
    uint64_t cycle;
} SystemCall;

/* What a call returns when its thread does not go on, or not yet. */
#define SYSTEM_NO_RETURN INT64_MIN

/* Returns false, having done nothing, if the call needs more input. */
bool system_serve(Machine *machine, Thread *thread, uint64_t cycle);

/* Returns false, having done nothing, for any call that needs time to pass. */
bool system_serve_at_boot(Machine *machine, Thread *thread);

/* Ends THREAD's call with RESULT. WAKER may be NULL. */
void system_return(Thread *thread, int64_t result, uint64_t cycle, const Thread *waker);

/* Reads the timespec at ADDRESS as a cycle, which may be NEVER. Returns 0 or a negated errno. */
int64_t system_read_time(const SystemCall *call, uint64_t address, int clock_id, bool absolute,
                         uint64_t *cycle);

/* task.c */

/* A pthread, or a program's first thread, in no queue yet. */
Thread *system_add_task(Machine *machine, Core *core, const Hart *hart);

/* Between rounds: moves each thread that is on a core outside its affinity, and sends each that was
 * cancelled to its handler. */
void system_tend_tasks(Machine *machine);

/* NULL if the program has no such pthread. 0 is the caller. */
Thread *task_find(const SystemCall *call, uint64_t id);

/* False if TARGET cannot be sent the signal of pthread_cancel. */
bool task_cancel(const SystemCall *call, const Thread *target);

int64_t task_leave_handler(const SystemCall *call);
int64_t task_clone(const SystemCall *call);
int64_t task_exit(const SystemCall *call);
int64_t task_exit_group(const SystemCall *call);
int64_t task_get_affinity(const SystemCall *call);
int64_t task_set_affinity(const SystemCall *call);

/* futex.c */

int64_t futex_call(const SystemCall *call);
bool futex_call_is_wake(const SystemCall *call);
int64_t futex_wake(const SystemCall *call, uint64_t address, int32_t count, uint32_t bits);

/* Takes THREAD, which waits for a futex, out of its bucket and stops its timer. */
void futex_withdraw(Machine *machine, Thread *thread);

/* Ends the wait whose timer is next. */
void futex_time_out(Machine *machine);

#endif
