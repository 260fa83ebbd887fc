/* Commands that inspect the selected thread: its expressions, frames and registers. */
#include "ui/commands/table.h"
#include "ui/debugger/symbolize.h"

#include <inttypes.h>
#include <string.h>

#include "base/file.h"
#include "base/value.h"
#include "ui/debugger/vector_registers.h"

/* Expressions. */

static bool answer_expression(Session *session, const char *rest, bool type, Error *error)
{
    DebugScope scope = {session, session_thread(session)};
    DebugView view = session_debug_view(&scope);
    Text text = {0};
    const char *shown = *rest == '/' ? skip_spaces(rest + strcspn(rest, " \t")) : rest;
    text_printf(&text, "%s = ", type ? "type" : shown);
    if ((type ? debug_print_type : debug_print)(&view, rest, &text, error))
        return session_answer(session, &text);
    text_free(&text);
    return false;
}

bool command_print(Session *session, const char *rest, Error *error)
{
    if (answer_expression(session, rest, false, error))
        return true;
    const Thread *thread;
    Text text = {0};
    if (*rest == '$' && need_thread(session, &thread, &(Error){0}) &&
        vector_registers_add(&thread->hart, rest + 1, &text))
        return session_answer(session, &text);
    const FigureInfo *figure = figure_find(rest + (*rest == '$'));
    if (!figure)
        return false;
    Totals totals = totals_of(session_machine(session));
    session_say(session, SAY_ANSWER, "%s = %s", rest, figure_format(figure->value(&totals)).text);
    return true;
}

bool command_whatis(Session *session, const char *rest, Error *error)
{
    return answer_expression(session, rest, true, error);
}

/* Frames. */

typedef struct {
    DebugScope scope;
    DebugView view;
    DebugFrame frames[MAX_FRAMES];
    size_t count;
} Stack;

static bool read_stack(const Session *session, Stack *stack, Error *error)
{
    stack->scope.session = session;
    if (!need_thread(session, &stack->scope.thread, error))
        return false;
    stack->view = session_debug_view(&stack->scope);
    stack->count = debug_backtrace(&stack->view, stack->frames, MAX_FRAMES);
    return true;
}

static void add_frame(const Stack *stack, uint32_t number, Text *text)
{
    const DebugFrame *frame = &stack->frames[number];
    DebugView view = stack->view;
    view.frame = number;
    text_printf(text, "#%-2" PRIu32 " %s (", number, frame->function ? frame->function : "??");
    debug_add_parameters(&view, ", ", text);
    if (frame->source.file)
        text_printf(text, ") at %s:%" PRIu32 "\n", path_base(frame->source.file),
                    frame->source.line);
    else
        text_printf(text, ") at 0x%" PRIx64 "\n", frame->pc);
}

bool command_backtrace(Session *session, const char *rest, Error *error)
{
    (void)rest;
    Stack stack;
    if (!read_stack(session, &stack, error))
        return false;
    Text text = {0};
    for (uint32_t i = 0; i < stack.count; i++)
        add_frame(&stack, i, &text);
    if (stack.count == MAX_FRAMES)
        text_add(&text, "(More frames may follow.)\n");
    const Thread *thread = stack.scope.thread;
    if (thread->family_entry) {
        const Family *family = thread->family_entry->family;
        text_printf(&text,
                    "Index %" PRId64 " of family %" PRIu64 ", created on core %" PRIu32 " at ",
                    thread->index, family->number, family->home->number);
        add_code_place(stack.view.program, family->create_pc, &text);
        text_add(&text, ".");
    }
    return session_answer(session, &text);
}

static bool select_frame(Session *session, uint64_t number, Error *error)
{
    Stack stack;
    if (!read_stack(session, &stack, error))
        return false;
    if (number >= stack.count)
        return error_set(error, "there is no such frame; the thread has %zu", stack.count);
    session->selection.frame = (uint32_t)number;
    session->internal->listed = (SourceLine){0};
    Text text = {0};
    add_frame(&stack, (uint32_t)number, &text);
    if (stack.frames[number].source.file)
        add_source_lines(stack.view.program, stack.frames[number].source, 1, 0, &text);
    return session_answer(session, &text);
}

bool command_frame(Session *session, const char *rest, Error *error)
{
    uint64_t number = session->selection.frame;
    return read_count(rest, "frame", 0, MAX_FRAMES, &number, error) &&
           select_frame(session, number, error);
}

bool command_up(Session *session, const char *rest, Error *error)
{
    (void)rest;
    return select_frame(session, (uint64_t)session->selection.frame + 1, error);
}

bool command_down(Session *session, const char *rest, Error *error)
{
    (void)rest;
    return select_frame(session, (uint64_t)session->selection.frame - 1, error);
}

static bool tell_variables(Session *session, bool parameters, Error *error)
{
    Stack stack;
    if (!read_stack(session, &stack, error))
        return false;
    Text text = {0};
    if (!(parameters ? debug_add_parameters : debug_add_locals)(&stack.view, "\n", &text))
        text_add(&text, parameters ? "No arguments." : "No locals.");
    return session_answer(session, &text);
}

bool info_locals(Session *session, const char *rest, Error *error)
{
    (void)rest;
    return tell_variables(session, false, error);
}

bool info_args(Session *session, const char *rest, Error *error)
{
    (void)rest;
    return tell_variables(session, true, error);
}

/* Registers. */

bool info_registers(Session *session, const char *rest, Error *error)
{
    const Thread *thread;
    if (!need_thread(session, &thread, error))
        return false;
    Text text = {0};
    rest += *rest == '$';
    bool all = value_is(rest, "all");
    if (!*rest || all || value_is(rest, "pc")) {
        text_printf(&text, "pc    0x%-16" PRIx64 "  ", thread_pc(thread));
        add_data_place(session_job(session)->program, thread_pc(thread), &text);
        text_add(&text, "\n");
    }
    for (unsigned number = 1; number < REG_COUNT; number++) {
        uint64_t bits = thread->hart.reg[number];
        if (!all && (*rest ? !value_is(rest, register_name(number)) : number >= REG_F0))
            continue;
        text_printf(&text, "%-5s 0x%-16" PRIx64 "  ", register_name(number), bits);
        if (number < REG_F0)
            text_printf(&text, "%" PRId64 "\n", (int64_t)bits);
        else
            text_printf(&text, "%g\n", register_real(bits));
    }
    if (!all || thread->hart.uses_vector)
        vector_registers_add(&thread->hart, all ? "vector" : rest, &text);
    if (!text.length)
        return error_set(error, "there is no register `%s`; `info registers all` lists them", rest);
    return session_answer(session, &text);
}
