/* Signals. Sending one only makes it pending, for a thread or for the whole process. A pthread
 * takes it between rounds, when no instruction or request of its own is under way: so at once if it
 * has just made a system call or waits in one, and else in the first round in which its clock
 * reaches the signal's arrival. A microthread takes only its own faults, and signals that it sends
 * itself.
 *
 * signal_calls.c has the system calls, signal_delivery.c the taking, and timers.c the timers. */
#ifndef SIM_OS_SIGNALS_H
#define SIM_OS_SIGNALS_H

#include "guest/linux/signal_frame.h"
#include "sim/os/system.h"

/* Linux's numbers. */
enum {
    SIGNAL_ILLEGAL = 4,
    SIGNAL_TRAP = 5,
    SIGNAL_ABORT = 6,
    SIGNAL_BUS = 7,
    SIGNAL_KILL = 9,
    SIGNAL_SEGMENT = 11,
    SIGNAL_PIPE = 13,
    SIGNAL_ALARM = 14,
    SIGNAL_CHILD = 17,
    SIGNAL_CONTINUE = 18,
    SIGNAL_STOP = 19,
    SIGNAL_URGENT = 23,
    SIGNAL_VIRTUAL_ALARM = 26,
    SIGNAL_PROFILE = 27,
    SIGNAL_WINDOW = 28,
    SIGNAL_FIRST_QUEUED = 32, /* from here on, one that is sent twice comes twice */
    SIGNAL_COUNT = 64,
};

/* Values of si_code. */
enum { SENT_BY_USER = 0, SENT_BY_TIMER = -2, SENT_TO_THREAD = -6, SENT_BY_KERNEL = 0x80 };

/* A sigset_t. */
typedef uint64_t SignalSet;

static inline SignalSet signal_bit(int32_t number)
{
    return UINT64_C(1) << (number - 1) % SIGNAL_COUNT;
}

static inline SignalSet signals_blockable(SignalSet set)
{
    return set & ~(signal_bit(SIGNAL_KILL) | signal_bit(SIGNAL_STOP));
}

/* The kernel's struct sigaction. */
typedef struct {
    uint64_t handler, flags;
    SignalSet mask;
} SignalAction;

enum { HANDLER_DEFAULT, HANDLER_IGNORE };

typedef struct {
    SignalInfo info;
    uint64_t arrival_cycle;
    struct IntervalTimer *timer; /* that sent it, or NULL */
} PendingSignal;

/* In the order of sending. */
typedef struct {
    PendingSignal *items;
    uint32_t count, capacity;
    SignalSet numbers;
} SignalQueue;

/* The latest call in which a thread slept or waited for descriptors. */
typedef struct {
    SignalSet mask;   /* stands in for the thread's own while it waits */
    SignalSet wanted; /* by sigtimedwait */
    bool is_open;     /* no signal has ended it */
    bool restarts;    /* after a handler with SA_RESTART */
    uint64_t end_cycle;
    uint64_t remainder_address; /* where a signal leaves the time that was left, or 0 */
} Sleep;

/* What Linux keeps for a thread, beyond the Task that every hardware thread has room for. */
typedef struct TaskRecord {
    SignalSet mask;
    SignalQueue pending;
    AlternateStack stack;
    Sleep sleep;
    uint64_t robust_list;
    char name[16];
    int32_t policy, niceness;
    uint64_t family_number, ordinal; /* of the microthread that it is for */
} TaskRecord;

typedef struct ProcessSignals {
    SignalAction actions[SIGNAL_COUNT]; /* by number - 1 */
    SignalQueue pending;
    struct IntervalTimer *timers; /* NULL until one is used */
    bool must_deliver;            /* some pthread may have a signal to take */
} ProcessSignals;

static inline ProcessSignals *signals_of(const SystemCall *call)
{
    return call->os->signals;
}

/* signal_delivery.c */

/* Makes SIGNAL pending for TARGET, or with NULL for the process. False if it was dropped, because
 * it is ignored, is pending already or finds the queue full. */
bool signal_send(const SystemCall *call, Thread *target, PendingSignal signal);

/* The same for the caller, from a call that failed. */
void signal_raise(const SystemCall *call, int32_t number);

bool signal_is_ignored(const ProcessSignals *signals, int32_t number);

/* Takes the lowest signal of SET that is pending for the caller or its process. */
bool signal_take(const SystemCall *call, SignalSet set, PendingSignal *signal);

/* Drops the pending signals of SET everywhere; with TIMER, only those that it sent. */
void signals_discard(const SystemCall *call, SignalSet set, const struct IntervalTimer *timer);

/* To be called last in a system call that may have given the caller a signal to take. */
void signals_check(const SystemCall *call);

/* Between rounds: lets the program's pthreads take what they can. CALL has no thread. */
void signals_deliver(const SystemCall *call);

/* Makes the caller go on at PC. False, having ended the run, if there is no code. */
bool signal_divert(const SystemCall *call, uint64_t pc);

/* signal_calls.c */

SystemCallHandler signal_set_action, signal_set_mask, signal_set_stack, signal_get_pending,
    signal_kill, signal_kill_task, signal_kill_task_of_group, signal_queue, signal_queue_for_task,
    signal_await, signal_return;

/* A stack_t as sigaltstack and a frame report it, to a thread with this stack pointer. */
enum { STACK_IN_USE = 1, STACK_DISABLED = 2 };
#define STACK_DISARMS (UINT32_C(1) << 31)
AlternateStack signal_stack_status(const TaskRecord *record, uint64_t stack_pointer);

/* Ends sigtimedwait with SIGNAL: returns its result. */
int64_t signal_hand_over(const SystemCall *call, const PendingSignal *signal);

/* timers.c */

SystemCallHandler timer_get_interval, timer_set_interval, timer_add, timer_get, timer_set,
    timer_get_overruns, timer_remove;

/* A periodic timer rests while its signal is pending or ignored, so it never keeps a run going that
 * no thread can. `timer_resume` is for when its signal is taken, and returns how many periods it
 * has missed. `timer_rest` is for when that is dropped, and the last for when its action has
 * changed. */
int32_t timer_resume(const SystemCall *call, struct IntervalTimer *timer);
void timer_rest(struct IntervalTimer *timer);
void timers_resume_heeded(const SystemCall *call, int32_t number);

void timer_expire(Machine *machine, struct IntervalTimer *timer);
void timers_stop_all(const SystemCall *call);

/* sleep.c */

SystemCallHandler sleep_for, sleep_on_clock, sleep_in_select, sleep_in_poll, sleep_in_epoll,
    sleep_until_signal;

/* The caller sleeps as SLEEP says, and gets RESULT if no signal comes first. */
int64_t sleep_begin(const SystemCall *call, Sleep sleep, int64_t result);

/* A Sleep without an end, under the caller's own mask. */
Sleep sleep_plain(const SystemCall *call);

/* The caller, whose call was found to block, waits until it would not. */
int64_t sleep_on_descriptors(const SystemCall *call, Sleep sleep);

#endif
