/* linux/ carries out a process's system calls, but for those about threads (sim/os/). Start here,
 * with the table of calls and what their handlers share. The handlers are in the call_*.c files. */
#include "guest/process_internal.h"

#include <inttypes.h>

#include "isa/runtime/svp/abi.h"

/* By the numbers of Linux's asm-generic/unistd.h. A call without a handler is here so that the
 * warning can name it. */
static const struct {
    const char *name;
    SyscallHandler *handler;
} calls[] = {
    [17] = {"getcwd", call_getcwd},
    [19] = {"eventfd2", call_eventfd},
    [20] = {"epoll_create1", call_epoll_create},
    [21] = {"epoll_ctl", call_epoll_control},
    [22] = {"epoll_pwait", call_epoll_wait},
    [23] = {"dup", call_dup},
    [24] = {"dup3", call_dup3},
    [25] = {"fcntl", call_fcntl},
    [26] = {"inotify_init1", NULL},
    [29] = {"ioctl", call_ioctl},
    [32] = {"flock", call_check_descriptor},
    [33] = {"mknodat", NULL},
    [34] = {"mkdirat", call_mkdirat},
    [35] = {"unlinkat", call_unlinkat},
    [36] = {"symlinkat", NULL},
    [37] = {"linkat", NULL},
    [40] = {"mount", NULL},
    [43] = {"statfs", NULL},
    [44] = {"fstatfs", NULL},
    [45] = {"truncate", call_truncate},
    [46] = {"ftruncate", call_ftruncate},
    [47] = {"fallocate", NULL},
    [48] = {"faccessat", call_faccessat},
    [49] = {"chdir", call_chdir},
    [50] = {"fchdir", call_fchdir},
    [51] = {"chroot", NULL},
    [52] = {"fchmod", call_check_descriptor},
    [53] = {"fchmodat", call_set_attributes},
    [54] = {"fchownat", call_set_attributes},
    [55] = {"fchown", call_check_descriptor},
    [56] = {"openat", call_openat},
    [57] = {"close", call_close},
    [59] = {"pipe2", call_pipe},
    [61] = {"getdents64", call_getdents},
    [62] = {"lseek", call_lseek},
    [63] = {"read", call_read},
    [64] = {"write", call_write},
    [65] = {"readv", call_readv},
    [66] = {"writev", call_writev},
    [67] = {"pread64", call_pread},
    [68] = {"pwrite64", call_pwrite},
    [69] = {"preadv", call_preadv},
    [70] = {"pwritev", call_pwritev},
    [71] = {"sendfile", NULL},
    [73] = {"ppoll", call_ppoll},
    [74] = {"signalfd4", NULL},
    [78] = {"readlinkat", call_readlinkat},
    [79] = {"newfstatat", call_fstatat},
    [80] = {"fstat", call_fstat},
    [81] = {"sync", call_succeed},
    [82] = {"fsync", call_check_descriptor},
    [83] = {"fdatasync", call_check_descriptor},
    [85] = {"timerfd_create", NULL},
    [88] = {"utimensat", call_set_attributes},
    [95] = {"waitid", NULL},
    [96] = {"set_tid_address", call_set_tid_address},
    [112] = {"clock_settime", NULL},
    [113] = {"clock_gettime", call_clock_gettime},
    [114] = {"clock_getres", call_clock_getres},
    [117] = {"ptrace", NULL},
    [125] = {"sched_get_priority_max", call_highest_priority},
    [126] = {"sched_get_priority_min", call_lowest_priority},
    [144] = {"setgid", NULL},
    [146] = {"setuid", NULL},
    [153] = {"times", call_times},
    [155] = {"getpgid", call_getpid},
    [156] = {"getsid", call_getpid},
    [157] = {"setsid", NULL},
    [158] = {"getgroups", call_succeed},
    [160] = {"uname", call_uname},
    [163] = {"getrlimit", call_getrlimit},
    [164] = {"setrlimit", call_succeed},
    [165] = {"getrusage", call_getrusage},
    [166] = {"umask", call_umask},
    [169] = {"gettimeofday", call_gettimeofday},
    [172] = {"getpid", call_getpid},
    [173] = {"getppid", call_getppid},
    [174] = {"getuid", call_getuid},
    [175] = {"geteuid", call_getuid},
    [176] = {"getgid", call_getuid},
    [177] = {"getegid", call_getuid},
    [179] = {"sysinfo", call_sysinfo},
    [180] = {"mq_open", NULL},
    [186] = {"msgget", NULL},
    [190] = {"semget", NULL},
    [194] = {"shmget", NULL},
    [198] = {"socket", NULL},
    [199] = {"socketpair", NULL},
    [200] = {"bind", NULL},
    [201] = {"listen", NULL},
    [202] = {"accept", NULL},
    [203] = {"connect", NULL},
    [214] = {"brk", call_brk},
    [215] = {"munmap", call_munmap},
    [216] = {"mremap", call_mremap},
    [221] = {"execve", NULL},
    [222] = {"mmap", call_mmap},
    [223] = {"fadvise64", call_check_descriptor},
    [226] = {"mprotect", call_mprotect},
    [227] = {"msync", call_succeed},
    [228] = {"mlock", call_succeed},
    [229] = {"munlock", call_succeed},
    [230] = {"mlockall", call_succeed},
    [231] = {"munlockall", call_succeed},
    [232] = {"mincore", NULL},
    [233] = {"madvise", call_madvise},
    [235] = {"mbind", NULL},
    [236] = {"get_mempolicy", NULL},
    [237] = {"set_mempolicy", NULL},
    [241] = {"perf_event_open", NULL},
    [258] = {"riscv_hwprobe", call_hwprobe},
    [259] = {"riscv_flush_icache", NULL},
    [260] = {"wait4", NULL},
    [261] = {"prlimit64", call_prlimit},
    [276] = {"renameat2", call_renameat2},
    [278] = {"getrandom", call_getrandom},
    [279] = {"memfd_create", NULL},
    [281] = {"execveat", NULL},
    [283] = {"membarrier", NULL},
    [285] = {"copy_file_range", NULL},
    [291] = {"statx", call_statx},
    [293] = {"rseq", call_not_available},
    [425] = {"io_uring_setup", NULL},
    [436] = {"close_range", NULL},
    [437] = {"openat2", NULL},
    [439] = {"faccessat2", call_faccessat},
};

int call_fetch(const Syscall *call, uint64_t address, void *bytes, size_t size_bytes)
{
    return space_read(&call->process->space, address, bytes, size_bytes) ? 0 : -EFAULT;
}

int call_store(const Syscall *call, uint64_t address, const void *bytes, size_t size_bytes)
{
    return space_write(&call->process->space, address, bytes, size_bytes) ? 0 : -EFAULT;
}

int64_t call_host(Syscall *call, FileRequest request, FileAnswer *answer)
{
    Process *process = call->process;
    FileAnswer unwanted;
    if (!answer)
        answer = &unwanted;
    if (host_file_call(process->host, &process->cursor, &request, answer, call->error))
        return answer->result;
    call->outcome = CALL_LIMIT;
    return -EIO;
}

int64_t call_refuse(const Syscall *call, const char *feature, int error_number)
{
    host_warn(call->process->host, "%s is not supported", feature);
    return -error_number;
}

static int64_t dispatch(Syscall *call, uint64_t number)
{
    if (number == WEFT_CALL_THREAD_TEMPLATE)
        return call_thread_template(call);
    if (number == WEFT_CALL_FIBRE)
        return call_fibre(call);
    if (number == WEFT_CALL_FRAME_BUFFER)
        return call_frame_buffer(call);
    bool is_listed = number < COUNT_OF(calls) && calls[number].name;
    if (is_listed && calls[number].handler)
        return calls[number].handler(call);
    if (is_listed)
        host_warn(call->process->host, "the system call %s is not supported, and returns ENOSYS",
                  calls[number].name);
    else
        host_warn(call->process->host,
                  "system call %" PRIu64 " is not supported, and returns ENOSYS", number);
    return -ENOSYS;
}

CallOutcome process_call(Process *process, Hart *hart, uint64_t cycle, Error *error)
{
    Syscall call = {process, hart, &hart->reg[REG_A0], cycle, CALL_DONE, error};
    int64_t result = dispatch(&call, hart->reg[REG_A7]);
    if (call.outcome == CALL_DONE && process->space.was_refused_memory) {
        Text reason = {0};
        process_explain_memory_limit(process, &reason);
        error_format(error, "%s", text_string(&reason));
        text_free(&reason);
        return CALL_LIMIT;
    }
    if (call.outcome == CALL_DONE)
        hart->reg[REG_A0] = (uint64_t)result;
    return call.outcome;
}
