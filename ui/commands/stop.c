/* Commands that set, list and delete breakpoints and watchpoints. */
#include "ui/commands/table.h"
#include "ui/debugger/stops.h"

#include <inttypes.h>
#include <string.h>

#include "base/value.h"

static char *present_line(const Session *session, Error *error)
{
    const Thread *thread;
    SourceLine source;
    if (!need_thread(session, &thread, error))
        return NULL;
    if (debug_line_at(session_job(session)->program, thread_pc(thread), &source))
        return string_format("%s:%" PRIu32, source.file, source.line);
    return string_format("*0x%" PRIx64, thread_pc(thread));
}

bool read_breakpoint(const Session *session, const char *rest, bool watch, Breakpoint *breakpoint,
                     Error *error)
{
    const char *keyword = words_find(rest, "if");
    char *where = value_trim(rest, keyword ? (size_t)(keyword - rest) : strlen(rest));
    if (!*where && !watch) {
        free(where);
        where = present_line(session, error);
    }
    const char *condition = keyword ? skip_spaces(keyword + strlen("if")) : NULL;
    bool good = where && breakpoint_parse(session, where, condition, watch, breakpoint, error);
    free(where);
    return good;
}

static bool add(Session *session, const char *rest, bool watch, bool temporary, Error *error)
{
    Breakpoint breakpoint;
    if (!read_breakpoint(session, rest, watch, &breakpoint, error))
        return false;
    breakpoint.temporary = temporary;
    Text text = {0};
    breakpoint_describe(breakpoints_add(session, breakpoint), &text);
    bool passed = breakpoint.kind == BREAK_CYCLE && breakpoint.cycle <= session_cycle(session);
    text_add(&text, passed ? ", which has passed." : ".");
    return session_answer(session, &text);
}

bool command_break(Session *session, const char *rest, Error *error)
{
    return add(session, rest, false, false, error);
}

bool command_tbreak(Session *session, const char *rest, Error *error)
{
    return add(session, rest, false, true, error);
}

bool command_watch(Session *session, const char *rest, Error *error)
{
    return add(session, rest, true, false, error);
}

/* Sets CHOSEN for those that REST names, or for all if it is empty. */
static bool choose(const Breakpoints *breakpoints, const char *rest, bool *chosen, Error *error)
{
    for (size_t i = 0; i < breakpoints->list.count; i++)
        chosen[i] = !*rest && breakpoints->list.items[i].number;
    while (*rest) {
        char *word = words_take(&rest);
        uint64_t number = 0;
        size_t at = 0;
        parse_count(word, &number);
        while (at < breakpoints->list.count && breakpoints->list.items[at].number != number)
            at++;
        bool found = number && at < breakpoints->list.count;
        if (found)
            chosen[at] = true;
        else
            error_format(error, "there is no breakpoint %s; `info breakpoints` lists them", word);
        free(word);
        if (!found)
            return false;
    }
    return true;
}

typedef enum { ACTION_DELETE, ACTION_DISABLE, ACTION_ENABLE } BreakpointAction;

static bool change(Session *session, const char *rest, BreakpointAction kind, Error *error)
{
    static const char *const verbs[] = {"Deleted", "Disabled", "Enabled"};
    Breakpoints *breakpoints = &session->breakpoints;
    bool *chosen = allocate(breakpoints->list.count + 1, sizeof *chosen);
    bool good = choose(breakpoints, rest, chosen, error);
    size_t count = 0;
    for (size_t i = breakpoints->list.count; good && i--;) {
        count += chosen[i];
        if (chosen[i] && kind == ACTION_DELETE)
            breakpoints_delete(breakpoints, i);
        else if (chosen[i])
            breakpoints->list.items[i].enabled = kind == ACTION_ENABLE;
    }
    free(chosen);
    if (good && kind == ACTION_ENABLE)
        stops_rearm(session);
    if (good)
        session_say(session, SAY_ANSWER, "%s %zu breakpoint%s.", verbs[kind], count,
                    plural_ending(count));
    return good;
}

bool command_delete(Session *session, const char *rest, Error *error)
{
    return change(session, rest, ACTION_DELETE, error);
}

bool command_disable(Session *session, const char *rest, Error *error)
{
    return change(session, rest, ACTION_DISABLE, error);
}

bool command_enable(Session *session, const char *rest, Error *error)
{
    return change(session, rest, ACTION_ENABLE, error);
}

bool info_breakpoints(Session *session, const char *rest, Error *error)
{
    (void)rest, (void)error;
    Text text = {0};
    for (size_t i = 0; i < session->breakpoints.list.count; i++) {
        const Breakpoint *breakpoint = &session->breakpoints.list.items[i];
        if (!breakpoint->number)
            continue;
        breakpoint_describe(breakpoint, &text);
        text_printf(&text, "%s, hit %s time%s.\n", breakpoint->enabled ? "" : ", disabled",
                    format_count(breakpoint->hits).text, plural_ending(breakpoint->hits));
    }
    if (!text.length)
        text_add(&text, "No breakpoints or watchpoints.");
    return session_answer(session, &text);
}
