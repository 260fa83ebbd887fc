/* The guest's clocks, which all follow the cycle, and the calls that report on time and use. */
#include "guest/process_internal.h"

enum { NANOSECONDS_PER_SECOND = 1000000000, NANOSECONDS_PER_MICROSECOND = 1000 };
enum { REAL_CLOCK = 0, COARSE_REAL_CLOCK = 5, UNUSED_CLOCK = 10, ATOMIC_CLOCK = 11 };
enum { USAGE_OF_CHILDREN = -1 };

/* What the guest is told when it has no limit. */
#define UNLIMITED_MEMORY_BYTES (UINT64_C(1) << 40)

/* A struct timespec or a struct timeval. */
typedef struct {
    uint64_t seconds, fraction;
} ElapsedTime;

static uint64_t epoch_seconds(int clock_id)
{
    bool is_date =
        clock_id == REAL_CLOCK || clock_id == COARSE_REAL_CLOCK || clock_id == ATOMIC_CLOCK;
    return is_date ? GUEST_EPOCH_SECONDS : 0;
}

static ElapsedTime elapsed(const Syscall *call)
{
    uint64_t mhz = call->process->frequency_mhz, hertz = mhz * 1000000;
    return (ElapsedTime){call->cycle / hertz,
                         call->cycle % hertz * NANOSECONDS_PER_MICROSECOND / mhz};
}

static ElapsedTime elapsed_microseconds(const Syscall *call)
{
    ElapsedTime time = elapsed(call);
    time.fraction /= NANOSECONDS_PER_MICROSECOND;
    return time;
}

uint64_t process_cycle_of_time(const Process *process, int clock_id, bool absolute, int64_t seconds,
                               int64_t nanoseconds, uint64_t now_cycle)
{
    __int128 span = (__int128)seconds - (absolute ? epoch_seconds(clock_id) : 0);
    span = span * NANOSECONDS_PER_SECOND + nanoseconds;
    if (span <= 0)
        return now_cycle;
    /* Rounded up, so that the clock has reached the time when the guest wakes. */
    __int128 cycle = (span * process->frequency_mhz + NANOSECONDS_PER_MICROSECOND - 1) /
                     NANOSECONDS_PER_MICROSECOND;
    cycle += absolute ? 0 : now_cycle;
    return cycle >= NEVER ? NEVER : max_u64((uint64_t)cycle, now_cycle);
}

/* Negative numbers are the processor-time clocks of single threads. */
bool process_has_clock(uint64_t clock_id)
{
    return (int)clock_id <= ATOMIC_CLOCK && (int)clock_id != UNUSED_CLOCK;
}

int64_t call_clock_gettime(Syscall *call)
{
    if (!process_has_clock(call->arguments[0]))
        return -EINVAL;
    ElapsedTime time = elapsed(call);
    time.seconds += epoch_seconds((int)call->arguments[0]);
    return call_store(call, call->arguments[1], &time, sizeof time);
}

int64_t call_clock_getres(Syscall *call)
{
    if (!process_has_clock(call->arguments[0]))
        return -EINVAL;
    ElapsedTime step = {0, divide_up(NANOSECONDS_PER_MICROSECOND, call->process->frequency_mhz)};
    return call->arguments[1] ? call_store(call, call->arguments[1], &step, sizeof step) : 0;
}

int64_t call_gettimeofday(Syscall *call)
{
    static const int32_t zone[2];
    ElapsedTime time = elapsed_microseconds(call);
    time.seconds += GUEST_EPOCH_SECONDS;
    if (call->arguments[1] && call_store(call, call->arguments[1], zone, sizeof zone) < 0)
        return -EFAULT;
    return call->arguments[0] ? call_store(call, call->arguments[0], &time, sizeof time) : 0;
}

int64_t call_times(Syscall *call)
{
    ElapsedTime time = elapsed(call);
    uint64_t ticks[4] = {time.seconds * GUEST_TICKS_PER_SECOND +
                         time.fraction / (NANOSECONDS_PER_SECOND / GUEST_TICKS_PER_SECOND)};
    if (call->arguments[0] && call_store(call, call->arguments[0], ticks, sizeof ticks) < 0)
        return -EFAULT;
    return (int64_t)ticks[0];
}

int64_t call_getrusage(Syscall *call)
{
    struct {
        ElapsedTime user, system;
        uint64_t peak_kibibytes, others[13];
    } usage = {0};
    if ((int)call->arguments[0] != USAGE_OF_CHILDREN) {
        usage.user = elapsed_microseconds(call);
        usage.peak_kibibytes = call->process->space.peak_bytes >> 10;
    }
    return call_store(call, call->arguments[1], &usage, sizeof usage);
}

uint64_t process_total_memory_bytes(const Process *process)
{
    return min_u64(process->space.limit_bytes, UNLIMITED_MEMORY_BYTES);
}

int64_t call_sysinfo(Syscall *call)
{
    const AddressSpace *space = &call->process->space;
    uint64_t total_bytes = process_total_memory_bytes(call->process);
    const struct {
        uint64_t uptime_seconds, loads[3], total_bytes, free_bytes, shared_and_swap[4];
        uint64_t processes, high_memory[2], unit_bytes;
    } information = {
        .uptime_seconds = elapsed(call).seconds,
        .total_bytes = total_bytes,
        .free_bytes = total_bytes - min_u64(total_bytes, space->used_bytes),
        .processes = 1,
        .unit_bytes = 1,
    };
    _Static_assert(sizeof information == 112, "struct sysinfo");
    return call_store(call, call->arguments[0], &information, sizeof information);
}
