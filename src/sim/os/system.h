/* The guest's operating system, as far as it concerns threads: the system calls that start, end,
 * block, signal and place them. guest/linux/ has all others. Start at `call_table` in system.c.
 * Calls are served in the second phase, and cycles are the chip's. */
#ifndef SIM_OS_SYSTEM_H
#define SIM_OS_SYSTEM_H

#include "sim/state.h"

/* Linux's numbers, which need not be the host's. */
enum {
    LINUX_EPERM = 1,
    LINUX_ESRCH = 3,
    LINUX_EINTR = 4,
    LINUX_EAGAIN = 11,
    LINUX_ENOMEM = 12,
    LINUX_EACCES = 13,
    LINUX_EFAULT = 14,
    LINUX_EINVAL = 22,
    LINUX_EPIPE = 32,
    LINUX_ENOSYS = 38,
    LINUX_ETIMEDOUT = 110,
};

enum { CLOCK_ID_REAL_TIME, CLOCK_ID_MONOTONIC };

/* The kinds of event among the machine's timers. */
enum { TIMER_OF_WAIT, TIMER_OF_SIGNAL };

typedef struct {
    Machine *machine;
    Job *job;
    OsState *os;
    Thread *thread;
    const uint64_t *arguments;
    uint64_t cycle;
} SystemCall;

SystemCall system_describe_call(Machine *machine, Job *job, Thread *thread, uint64_t cycle);

/* Returns what goes into a0. */
typedef int64_t SystemCallHandler(const SystemCall *call);

/* What a call returns when its thread does not go on, or not yet. */
#define SYSTEM_NO_RETURN INT64_MIN

/* Returns false, having done nothing, if the call needs more input. */
bool system_serve(Machine *machine, Thread *thread, uint64_t cycle);

/* Returns false, having done nothing, for any call that needs time to pass or sends a signal. */
bool system_serve_at_boot(Machine *machine, Thread *thread);

/* Ends THREAD's call with RESULT. WAKER may be NULL. */
void system_return(Thread *thread, int64_t result, uint64_t cycle, const Thread *waker);

/* The core's cycle at which a thread goes on after a call that ends at CYCLE. */
uint64_t system_return_cycle(const Core *core, uint64_t cycle);

/* Leaves the call to guest/linux/. */
CallOutcome system_call_process(const SystemCall *call);

/* Between rounds: the next timer expires. That may end the run. */
void system_expire_timer(Machine *machine);

/* Whether some thread waits with a time-out. */
bool system_has_timed_wait(const Machine *machine);

/* Sends the thread of the core's fault to its handler, or else ends the run. */
void system_take_fault(Machine *machine, Core *core, uint64_t cycle);

/* Each returns 0 or -LINUX_EFAULT. */
int64_t system_fetch(const SystemCall *call, uint64_t address, void *bytes, size_t size_bytes);
int64_t system_store(const SystemCall *call, uint64_t address, const void *bytes,
                     size_t size_bytes);

/* A struct timespec or timeval. Its fraction counts some UNIT of nanoseconds. */
typedef struct {
    int64_t seconds, fraction;
} GuestTime;

/* Finds the cycle of a span from now, or of a clock's reading. It may be NEVER. Returns 0 or a
 * negated errno. */
int64_t system_cycle_of(const SystemCall *call, GuestTime time, uint32_t unit, int clock_id,
                        bool absolute, uint64_t *cycle);

/* Stores a span of CYCLES, rounded down, but never to nothing. */
int64_t system_write_time(const SystemCall *call, uint64_t address, uint64_t cycles, uint32_t unit);

/* Reads the timespec at ADDRESS as a cycle, which may be NEVER. Returns 0 or a negated errno. */
int64_t system_read_time(const SystemCall *call, uint64_t address, int clock_id, bool absolute,
                         uint64_t *cycle);

/* task.c */

/* A pthread, or a program's first thread, in no queue yet. */
Thread *system_add_task(Machine *machine, Core *core, const Hart *hart);

/* Between rounds: moves each thread that is on a core outside its affinity, and delivers signals.
 */
void system_tend_tasks(Machine *machine);

/* NULL if the program has no such pthread. 0 is the caller. */
Thread *task_find(const SystemCall *call, uint64_t id);

SystemCallHandler task_clone, task_exit, task_exit_group, task_get_affinity, task_set_affinity;

/* task_record.c */

/* It is made when it is first asked for. A family that runs in its parent shares the parent's. */
struct TaskRecord *task_record(OsState *os, const Thread *thread);

/* Gives CHILD a new record, with what it inherits from the caller. */
void task_inherit(const SystemCall *call, const Thread *child);

/* As the caller ends: tells the next owner of each robust mutex that it holds. */
void task_abandon_mutexes(const SystemCall *call);

SystemCallHandler task_control, task_set_robust_list, task_set_policy, task_get_policy,
    task_set_priority, task_get_priority, task_set_niceness, task_get_niceness;

/* futex.c */

/* Threads that wait for pipes wait at this address, which no real futex can have. */
enum { FUTEX_OF_DESCRIPTORS = 1 };

SystemCallHandler futex_call;

/* The caller waits at ADDRESS, at most until END_CYCLE. */
int64_t futex_wait(const SystemCall *call, uint64_t address, uint32_t bits, uint64_t end_cycle);

/* Has each thread that waits for descriptors try its call again. */
void futex_retry_descriptors(const SystemCall *call);

bool futex_call_is_wake(const SystemCall *call);
int64_t futex_wake(const SystemCall *call, uint64_t address, int32_t count, uint32_t bits);

/* Takes THREAD, which waits for a futex, out of its bucket and stops its timer. */
void futex_withdraw(Machine *machine, Thread *thread);

void futex_time_out(Machine *machine, Thread *thread, uint64_t cycle);

#endif
