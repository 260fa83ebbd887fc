/* The inside of a Process, for the files that carry out its system calls. */
#ifndef GUEST_PROCESS_INTERNAL_H
#define GUEST_PROCESS_INTERNAL_H

#include <errno.h>
#include <stdlib.h>

#include "base/random.h"
#include "guest/hostfs/host_calls.h"
#include "guest/linux/descriptors.h"
#include "guest/memory/space.h"

_Static_assert(ENOSYS == 38 && ELOOP == 40, "the host's errno values serve as the guest's");

enum { GUEST_TICKS_PER_SECOND = 100 };

/* The date at cycle 0, and of every file: 1 January 2000, UTC. */
enum { GUEST_EPOCH_SECONDS = 946684800 };

struct Process {
    AddressSpace space;
    Host *host;
    HostCursor cursor;
    uint32_t cores, frequency_mhz;
    uint64_t stack_bytes;
    uint64_t heap_start, heap_end;
    Random random;
    const Fibre *fibre;
    uint64_t frame_buffer_address; /* of its description; 0 if the program does not draw */

    uint64_t clear_id_address;
    uint64_t id_bytes_below_pointer; /* where the C library keeps a thread's id; 0 if unknown */

    Descriptor descriptors[GUEST_DESCRIPTORS];
    char working_directory[GUEST_PATH_BYTES];
    uint32_t creation_mask;
    uint64_t channel_version;
};

/* A system call being carried out. */
struct Syscall {
    Process *process;
    const Hart *hart;
    const uint64_t *arguments;
    uint64_t cycle;
    CallOutcome outcome;
    Error *error;
};

/* Returns what goes into a0: a negative errno on failure. */
typedef int64_t SyscallHandler(Syscall *call);

/* Each returns 0 or -EFAULT. */
int call_fetch(const Syscall *call, uint64_t address, void *bytes, size_t size_bytes);
int call_store(const Syscall *call, uint64_t address, const void *bytes, size_t size_bytes);

/* Asks the host, and returns its result. At a limit, that is an error and the call's outcome. */
int64_t call_host(Syscall *call, FileRequest request, FileAnswer *answer);

/* Warns that FEATURE is missing, and returns -ERROR_NUMBER. */
int64_t call_refuse(const Syscall *call, const char *feature, int error_number);

void process_fill_random(Process *process, void *bytes, size_t size_bytes);
void process_explain_memory_limit(const Process *process, Text *reason);
uint64_t process_total_memory_bytes(const Process *process);

/* call_memory.c */
SyscallHandler call_brk, call_mmap, call_munmap, call_mremap, call_mprotect, call_madvise,
    call_thread_template;

/* call_descriptors.c */
SyscallHandler call_read, call_write, call_readv, call_writev, call_pread, call_pwrite, call_preadv,
    call_pwritev, call_lseek, call_close, call_dup, call_dup3, call_fcntl, call_ioctl,
    call_ftruncate, call_getdents, call_check_descriptor;

/* call_paths.c */
SyscallHandler call_openat, call_fstat, call_fstatat, call_statx, call_faccessat, call_readlinkat,
    call_mkdirat, call_unlinkat, call_renameat2, call_truncate, call_getcwd, call_chdir,
    call_fchdir, call_umask, call_set_attributes;

/* call_clocks.c */
SyscallHandler call_clock_gettime, call_clock_getres, call_gettimeofday, call_times, call_getrusage,
    call_sysinfo;

/* call_system.c */
SyscallHandler call_succeed, call_not_available, call_getpid, call_getppid, call_getuid, call_uname,
    call_hwprobe, call_getrandom, call_getrlimit, call_prlimit, call_set_tid_address,
    call_highest_priority, call_lowest_priority;

/* sl_calls.c */
SyscallHandler call_fibre, call_frame_buffer;

/* channels.c and call_poll.c */
SyscallHandler call_pipe, call_eventfd, call_ppoll, call_epoll_create, call_epoll_control,
    call_epoll_wait;

#endif
