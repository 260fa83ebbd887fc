/* The frame that Linux puts on a thread's stack for a signal handler. Which signals are sent, and
 * when a thread takes one, is the matter of sim/os/signals.h. */
#ifndef GUEST_LINUX_SIGNAL_FRAME_H
#define GUEST_LINUX_SIGNAL_FRAME_H

#include "guest/process.h"

/* A siginfo_t. */
typedef struct {
    int32_t number, error, code, padding;
    union {
        struct {
            int32_t sender, user;
        };
        struct {
            int32_t timer_id, overruns;
        };
        uint64_t address; /* of a fault */
    };
    uint64_t value;
    uint8_t unused[96];
} SignalInfo;

/* A stack_t. Its size is 0 if there is none. */
typedef struct {
    uint64_t base;
    uint32_t flags, padding;
    uint64_t size_bytes;
} AlternateStack;

/* What a frame keeps of the interrupted thread, beside its Hart. */
typedef struct {
    uint64_t pc, mask;
    AlternateStack stack;
} SignalContext;

/* The most stack that a frame takes, with vector registers of this size. */
uint64_t signal_frame_most_bytes(uint32_t vector_register_bytes);

/* Where a frame for HART would begin, on a stack whose free part ends at TOP. */
uint64_t signal_frame_address(const Hart *hart, uint64_t top);

/* Writes the frame, and gives HART a handler's arguments, stack and return address. False, with no
 * change to HART, if the memory is not there. */
bool signal_frame_push(Process *process, Hart *hart, uint64_t address, const SignalInfo *info,
                       const SignalContext *context);

/* For rt_sigreturn: reads the frame at the stack pointer back, as the handler has left it. */
bool signal_frame_pop(const Process *process, Hart *hart, SignalContext *context);

/* For a debugger: whether PC is in the code that handlers return to, where the stack pointer is
 * at a frame; and the registers that such a frame holds, with the pc in the place of x0. */
bool signal_frame_is_at(const Program *program, uint64_t pc);
bool signal_frame_peek(const Process *process, uint64_t address, uint64_t registers[REG_COUNT]);

#endif
