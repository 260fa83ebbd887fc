/* The system calls about the process itself: who it is, and its limits. */
#include "guest/process_internal.h"

enum { LIMIT_STACK = 3, LIMIT_OPEN_FILES = 7, LIMIT_KINDS = 16 };

/* The C library gives each pthread a stack as large as the limit, and Linux's default is this. */
enum { LEAST_PTHREAD_STACK_BYTES = 8 << 20 };

/* For a call that has nothing to do in a process that is alone and never swapped out. */
int64_t call_succeed(Syscall *call __attribute__((unused)))
{
    return 0;
}

/* For a call that the C library only tries, and that deserves no warning. */
int64_t call_not_available(Syscall *call __attribute__((unused)))
{
    return -ENOSYS;
}

int64_t call_getpid(Syscall *call __attribute__((unused)))
{
    return PROCESS_ID;
}

int64_t call_getppid(Syscall *call __attribute__((unused)))
{
    return 1;
}

int64_t call_getuid(Syscall *call __attribute__((unused)))
{
    return GUEST_USER_ID;
}

/* The C library passes the place of the id in its thread record, which ends at the thread
 * pointer. That tells where each microthread's own id must go. */
int64_t call_set_tid_address(Syscall *call)
{
    call->process->clear_id_address = call->arguments[0];
    call->process->id_bytes_below_pointer = call->hart->reg[REG_TP] - call->arguments[0];
    return PROCESS_ID;
}

/* Only the two real-time policies have priorities. */
static int64_t priority_bound(const Syscall *call, int64_t of_real_time)
{
    enum { FIRST_IN_FIRST_OUT = 1, ROUND_ROBIN = 2, NO_POLICY = 4, DEADLINE = 6 };
    uint32_t policy = (uint32_t)call->arguments[0];
    if (policy == NO_POLICY || policy > DEADLINE)
        return -EINVAL;
    return policy == FIRST_IN_FIRST_OUT || policy == ROUND_ROBIN ? of_real_time : 0;
}

int64_t call_highest_priority(Syscall *call)
{
    return priority_bound(call, 99);
}

int64_t call_lowest_priority(Syscall *call)
{
    return priority_bound(call, 1);
}

int64_t call_uname(Syscall *call)
{
    static const char names[6][65] = {"Linux", "weft", "6.1.0", "#1 SMP", "riscv64", "(none)"};
    return call_store(call, call->arguments[0], names, sizeof names);
}

int64_t call_getrandom(Syscall *call)
{
    size_t length = min_u64(call->arguments[1], HOST_TRANSFER_BYTES);
    char *bytes = allocate(length + 1, 1);
    process_fill_random(call->process, bytes, length);
    int result = call_store(call, call->arguments[0], bytes, length);
    free(bytes);
    return result < 0 ? result : (int64_t)length;
}

static int64_t store_limit(const Syscall *call, uint32_t kind, uint64_t address)
{
    if (kind >= LIMIT_KINDS)
        return -EINVAL;
    uint64_t soft_and_hard[2] = {UINT64_MAX, UINT64_MAX};
    if (kind == LIMIT_STACK)
        soft_and_hard[0] = max_u64(call->process->stack_bytes, LEAST_PTHREAD_STACK_BYTES);
    if (kind == LIMIT_OPEN_FILES)
        soft_and_hard[0] = soft_and_hard[1] = GUEST_DESCRIPTORS;
    return address ? call_store(call, address, soft_and_hard, sizeof soft_and_hard) : 0;
}

int64_t call_getrlimit(Syscall *call)
{
    return store_limit(call, (uint32_t)call->arguments[0], call->arguments[1]);
}

/* A new limit is accepted and has no effect. */
int64_t call_prlimit(Syscall *call)
{
    return store_limit(call, (uint32_t)call->arguments[1], call->arguments[3]);
}
