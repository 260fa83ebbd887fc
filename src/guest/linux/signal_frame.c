/* See signal_frame.h. */
#include "guest/linux/signal_frame.h"

#include <string.h>

#include "guest/linux/vector_frame.h"
#include "guest/loader/program_internal.h"
#include "guest/process_internal.h"

enum { STACK_ALIGNMENT = 16, ROUNDING_SHIFT = 5, HANDLER_RETURN_BYTES = 12 };

/* Linux's struct rt_sigframe on RISC-V: a siginfo_t and a ucontext_t. The C library reads both, and
 * so does GCC's unwinder. */
typedef struct {
    SignalInfo info;
    struct {
        uint64_t flags, link;
        AlternateStack stack;
        uint64_t mask, unused[16];
        uint64_t registers[REG_COUNT]; /* with the pc in the place of x0 */
        uint32_t float_control;
        uint8_t quadruple_registers[268];
    } context;
} SignalFrame;
_Static_assert(sizeof(SignalFrame) == 1088, "struct rt_sigframe");

uint64_t signal_frame_most_bytes(uint32_t vector_register_bytes)
{
    return sizeof(SignalFrame) + vector_frame_bytes_for(vector_register_bytes) + STACK_ALIGNMENT;
}

uint64_t signal_frame_address(const Hart *hart, uint64_t top)
{
    return (top - sizeof(SignalFrame) - vector_frame_bytes(hart)) / STACK_ALIGNMENT *
           STACK_ALIGNMENT;
}

bool signal_frame_push(Process *process, Hart *hart, uint64_t address, const SignalInfo *info,
                       const SignalContext *context)
{
    SignalFrame frame = {
        .info = *info,
        .context = {.stack = context->stack,
                    .mask = context->mask,
                    .float_control = (uint32_t)hart->rounding << ROUNDING_SHIFT | hart->flags},
    };
    memcpy(frame.context.registers, hart->reg, sizeof frame.context.registers);
    frame.context.registers[REG_ZERO] = context->pc;
    if (!space_write(&process->space, address, &frame, sizeof frame) ||
        !vector_frame_save(process, hart, address + sizeof frame))
        return false;
    hart->reg[REG_RA] = process->space.program->handler_return;
    hart->reg[REG_SP] = address;
    hart->reg[REG_A0] = (uint64_t)info->number;
    hart->reg[REG_A0 + 1] = address + offsetof(SignalFrame, info);
    hart->reg[REG_A0 + 2] = address + offsetof(SignalFrame, context);
    return true;
}

bool signal_frame_pop(const Process *process, Hart *hart, SignalContext *context)
{
    SignalFrame frame;
    if (!space_read(&process->space, hart->reg[REG_SP], &frame, sizeof frame) ||
        !vector_frame_restore(process, hart, hart->reg[REG_SP] + sizeof frame))
        return false;
    *context =
        (SignalContext){frame.context.registers[REG_ZERO], frame.context.mask, frame.context.stack};
    memcpy(hart->reg, frame.context.registers, sizeof frame.context.registers);
    hart->reg[REG_ZERO] = 0;
    hart->rounding = frame.context.float_control >> ROUNDING_SHIFT & 7;
    hart->flags = frame.context.float_control & ((1U << ROUNDING_SHIFT) - 1);
    return true;
}

bool signal_frame_is_at(const Program *program, uint64_t pc)
{
    return program->handler_return && pc - program->handler_return < HANDLER_RETURN_BYTES;
}

bool signal_frame_peek(const Process *process, uint64_t address, uint64_t registers[REG_COUNT])
{
    return process_read(process, address + offsetof(SignalFrame, context.registers), registers,
                        REG_COUNT * sizeof *registers);
}
