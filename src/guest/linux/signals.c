/* A process's signals: their actions, the cancellations on their way, and a handler's frame. */
#include "guest/linux/signals.h"

#include <string.h>

#include "guest/linux/vector_frame.h"
#include "guest/loader/program_internal.h"
#include "guest/process_internal.h"

enum { SIGNAL_KILL = 9, SIGNAL_STOP = 19 };
enum { MASK_BLOCK, MASK_UNBLOCK, MASK_SET };
enum { ALTERNATE_STACK_DISABLED = 2 };
enum { HANDLER_DEFAULT, HANDLER_IGNORE };
enum { SENT_TO_THREAD = -6, STACK_ALIGNMENT = 16, ROUNDING_SHIFT = 5 };

/* Linux's struct rt_sigframe on RISC-V: a siginfo_t and a ucontext_t. The C library reads both, and
 * so does GCC's unwinder. */
typedef struct {
    struct {
        int32_t number, error, code, padding, sender, user;
        uint8_t unused[104];
    } information;
    struct {
        uint64_t flags, link, alternate_stack[3], mask, unused[16];
        uint64_t registers[REG_COUNT]; /* with the pc in the place of x0 */
        uint32_t float_control;
        uint8_t quadruple_registers[268];
    } context;
} SignalFrame;
_Static_assert(sizeof(SignalFrame) == 1088, "struct rt_sigframe");

int64_t call_sigaction(Syscall *call)
{
    uint32_t signal = (uint32_t)call->arguments[0];
    uint64_t new_address = call->arguments[1], old_address = call->arguments[2];
    if (signal < 1 || signal > GUEST_SIGNALS ||
        (new_address && (signal == SIGNAL_KILL || signal == SIGNAL_STOP)))
        return -EINVAL;
    SignalAction *action = &call->process->signal_actions[signal - 1];
    SignalAction old = *action, given = old;
    if (new_address && call_fetch(call, new_address, &given, sizeof given) < 0)
        return -EFAULT;
    *action = given;
    return old_address ? call_store(call, old_address, &old, sizeof old) : 0;
}

int64_t call_sigprocmask(Syscall *call)
{
    uint32_t how = (uint32_t)call->arguments[0];
    uint64_t *mask = &call->process->signal_mask, old = *mask, given;
    if (call->arguments[1]) {
        if (how > MASK_SET)
            return -EINVAL;
        if (call_fetch(call, call->arguments[1], &given, sizeof given) < 0)
            return -EFAULT;
        const uint64_t results[] = {
            [MASK_BLOCK] = old | given, [MASK_UNBLOCK] = old & ~given, [MASK_SET] = given};
        *mask = results[how];
    }
    return call->arguments[2] ? call_store(call, call->arguments[2], &old, sizeof old) : 0;
}

int64_t call_sigaltstack(Syscall *call)
{
    static const uint64_t none[3] = {0, ALTERNATE_STACK_DISABLED, 0};
    return call->arguments[1] ? call_store(call, call->arguments[1], none, sizeof none) : 0;
}

bool signals_ignore(const Process *process, uint32_t number)
{
    enum { CHILD = 17, CONTINUE = 18, URGENT = 23, WINDOW = 28 };
    uint64_t handler = process->signal_actions[number - 1].handler;
    return handler == HANDLER_IGNORE ||
           (handler == HANDLER_DEFAULT &&
            (number == CHILD || number == CONTINUE || number == URGENT || number == WINDOW));
}

bool signals_post_cancellation(Process *process, Cancellation cancellation)
{
    if (process->signal_actions[SIGNAL_CANCEL - 1].handler == HANDLER_DEFAULT ||
        !process->space.program->handler_return)
        return false;
    signals_drop_cancellation(process, cancellation.thread_id);
    ARENA_RESERVE(process->space.arena, process->cancellations, process->cancellation_capacity,
                  process->cancellation_count + 1);
    process->cancellations[process->cancellation_count++] = cancellation;
    return true;
}

const Cancellation *signals_cancellation(const Process *process, uint32_t index)
{
    return index < process->cancellation_count ? &process->cancellations[index] : NULL;
}

void signals_drop_cancellation(Process *process, uint32_t thread_id)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < process->cancellation_count; i++)
        if (process->cancellations[i].thread_id != thread_id)
            process->cancellations[kept++] = process->cancellations[i];
    process->cancellation_count = kept;
}

bool signals_enter_handler(Process *process, Hart *hart, uint64_t *pc)
{
    SignalFrame frame = {
        .information = {SIGNAL_CANCEL, .code = SENT_TO_THREAD, .sender = PROCESS_ID,
                        .user = GUEST_USER_ID},
        .context = {.alternate_stack = {0, ALTERNATE_STACK_DISABLED, 0},
                    .mask = process->signal_mask,
                    .float_control = (uint32_t)hart->rounding << ROUNDING_SHIFT | hart->flags},
    };
    memcpy(frame.context.registers, hart->reg, sizeof frame.context.registers);
    frame.context.registers[REG_ZERO] = *pc;
    uint64_t address = (hart->reg[REG_SP] - sizeof frame - vector_frame_bytes(hart)) /
                       STACK_ALIGNMENT * STACK_ALIGNMENT;
    if (!space_write(&process->space, address, &frame, sizeof frame) ||
        !vector_frame_save(process, hart, address + sizeof frame))
        return false;
    hart->reg[REG_RA] = process->space.program->handler_return;
    hart->reg[REG_SP] = address;
    hart->reg[REG_A0] = SIGNAL_CANCEL;
    hart->reg[REG_A0 + 1] = address + offsetof(SignalFrame, information);
    hart->reg[REG_A0 + 2] = address + offsetof(SignalFrame, context);
    *pc = process->signal_actions[SIGNAL_CANCEL - 1].handler;
    return true;
}

bool signals_leave_handler(const Process *process, Hart *hart, uint64_t *pc)
{
    SignalFrame frame;
    if (!space_read(&process->space, hart->reg[REG_SP], &frame, sizeof frame) ||
        !vector_frame_restore(process, hart, hart->reg[REG_SP] + sizeof frame))
        return false;
    *pc = frame.context.registers[REG_ZERO];
    memcpy(hart->reg, frame.context.registers, sizeof frame.context.registers);
    hart->reg[REG_ZERO] = 0;
    hart->rounding = frame.context.float_control >> ROUNDING_SHIFT & 7;
    hart->flags = frame.context.float_control & ((1U << ROUNDING_SHIFT) - 1);
    return true;
}
