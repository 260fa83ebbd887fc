/* guest/ is what an operating system gives a program; start here. loader/ reads the executable,
 * memory/ is its address space, linux/ carries out its system calls, and hostfs/ guards the host's
 * files.
 *
 * A Process is one running program. All of its state is in the machine's arena. */
#ifndef GUEST_PROCESS_H
#define GUEST_PROCESS_H

#include "base/arena.h"
#include "base/error.h"
#include "base/text.h"
#include "guest/fibre/fibre.h"
#include "guest/hostfs/host.h"
#include "guest/loader/program.h"
#include "isa/hart.h"

typedef struct Process Process;

/* A cache, as sysconf tells of it. Its size is 0 if there is none. */
typedef struct {
    uint64_t size_bytes;
    uint32_t ways, line_bytes;
} GuestCache;

/* The instruction cache, and the first three levels. */
enum { GUEST_CACHES = 4 };

typedef struct {
    const Program *program;
    Host *host;
    const char *const *arguments;   /* argv, ended by NULL */
    const char *const *environment; /* NAME=VALUE, ended by NULL; or NULL */
    uint32_t cores;                 /* the count of processors that the guest sees */
    uint32_t stack_slots;           /* how many microthread stacks there can be */
    uint64_t stack_bytes;           /* of each of those, and of the first thread's */
    uint64_t memory_limit_bytes;    /* of pages touched; 0 for no limit */
    uint32_t frequency_mhz;
    uint32_t vector_bytes; /* of a register */
    GuestCache caches[GUEST_CACHES];
    uint64_t seed;
    const Fibre *fibre; /* or NULL; it must outlive the process */
} ProcessSetup;

/* The first thread's id, which is also the process's. Microthreads have the ids from
 * PROCESS_FIRST_SLOT_ID on, and pthreads those between. */
enum { PROCESS_ID = 1000, PROCESS_FIRST_SLOT_ID = 1 << 24 };

enum { GUEST_USER_ID = 1000 };

/* Loads the program, and sets FIRST up to run from its entry. NULL on an error. */
Process *process_create(Arena *arena, const ProcessSetup *setup, Hart *first, Error *error);

/* Points a software TLB at this address space, and flushes it. Its `find_page` may be called from
 * many host threads at once. */
void process_attach(Process *process, SoftTlb *tlb);

/* Changes whenever pages go away or lose rights, after which software TLBs must be flushed. */
uint64_t process_mapping_version(const Process *process);

/* Copy with the guest's rights. False if any byte may not be touched. Reading creates no page. */
bool process_read(const Process *process, uint64_t address, void *bytes, size_t size_bytes);
bool process_write(Process *process, uint64_t address, const void *bytes, size_t size_bytes);

/* Where a microthread in stack slot SLOT starts. This is arithmetic only. The stack and its
 * thread-local storage come into being when they are touched. */
typedef struct {
    uint64_t stack_pointer, thread_pointer;
    uint64_t lowest_address;
} StackSlot;
StackSlot process_stack_slot(const Process *process, uint32_t slot);

/* Says in a phrase why an access was refused: a null pointer, read-only memory, a stack overflow,
 * the memory limit. Returns true if it was a limit and no fault of the address. */
bool process_explain_access(const Process *process, uint64_t address, bool write,
                            uint64_t stack_pointer, Text *reason);

/* What a signal handler is told of a refused access, whose ADDRESS this moves to the byte at fault.
 * The values are Linux's si_code. */
typedef enum { REFUSED_BY_LIMIT, REFUSED_UNMAPPED, REFUSED_PROTECTED } Refusal;
Refusal process_classify_access(const Process *process, uint64_t *address, bool write);
bool process_is_mapped(const Process *process, uint64_t address);

typedef enum {
    CALL_DONE,        /* the result is in a0 */
    CALL_NEEDS_INPUT, /* nothing happened; try again when the host has more standard input, or after
                         seeing to the signal that broke off the wait for it */
    CALL_BLOCKS,      /* nothing happened; try again when process_channel_version has changed */
    CALL_LIMIT,       /* the run must end; the error says at which limit */
} CallOutcome;

/* Changes with the state of any pipe, event counter or epoll. */
uint64_t process_channel_version(const Process *process);

bool process_has_clock(uint64_t clock_id);

/* The cycle at which a time-out ends, given as the guest gives it: a span from NOW_CYCLE, or a
 * reading of the Linux clock CLOCK_ID. Never before NOW_CYCLE, and NEVER if it is too far off. */
uint64_t process_cycle_of_time(const Process *process, int clock_id, bool absolute, int64_t seconds,
                               int64_t nanoseconds, uint64_t now_cycle);

/* What set_tid_address was given: the word to clear and wake when the first thread ends, or 0. */
uint64_t process_clear_id_address(const Process *process);

/* The memory that counts against the limit: touched pages and their tables. */
uint64_t process_memory_bytes(const Process *process);

/* Tells the user of something that the guest asked for and did not get. Each message comes once. */
void process_warn(Process *process, const char *message);

/* Carries out the system call in HART's registers, in the second phase of a round. The calls that
 * start, end, block, signal or place threads are the machine's and do not come here. */
CallOutcome process_call(Process *process, Hart *hart, uint64_t cycle, Error *error);

#endif
