/* Commands that give a run's results: its report, its trace, and how it compares with the last. */
#include "ui/commands/table.h"
#include "ui/replay/side_replay.h"

#include <inttypes.h>
#include <string.h>

#include "chip/keys.h"
#include "chip/load.h"

enum { SHOWN_DIFFERENCES = 8 };

bool command_report(Session *session, const char *rest, Error *error)
{
    char *path = words_path(rest);
    Text text = {0};
    bool done = side_replay_report(session, *rest ? path : NULL, *rest ? NULL : &text, error);
    if (done && *rest)
        text_printf(&text, "Wrote the report to %s.", path);
    session_answer(session, &text);
    free(path);
    return done;
}

bool command_trace(Session *session, const char *rest, Error *error)
{
    char *path = words_path(rest);
    bool written = side_replay_trace(session, path, error);
    if (written)
        session_say(session, SAY_ANSWER, "Wrote the schedule to %s, which Perfetto opens.", path);
    free(path);
    return written;
}

/* Comparing. */

static void add_differences(const Session *session, const PastRun *past, Text *text)
{
    size_t count = 0;
    if (past->window != navigation_window(session))
        text_printf(text, "%-24s %15" PRIu32 " %15" PRIu32 "\n", "window", past->window,
                    navigation_window(session));
    for (ChipField field = {0}; chip_next_field(&session->chip, &field);) {
        Error error;
        char *before = chip_get(&past->chip, field.path, &error);
        char *now = chip_get(&session->chip, field.path, &error);
        bool is_prose = field.key->type == CHIP_KEY_TEXT && strcmp(field.path, "name") != 0;
        if (now && !is_prose && (!before || strcmp(before, now) != 0) &&
            count++ < SHOWN_DIFFERENCES)
            text_printf(text, "%-24s %15s %15s\n", field.path, before ? before : "-", now);
        free(before);
        free(now);
    }
    if (count > SHOWN_DIFFERENCES)
        text_printf(text, "(%zu more keys differ)\n", count - SHOWN_DIFFERENCES);
}

bool command_compare(Session *session, const char *rest, Error *error)
{
    (void)rest;
    const PastRun *past = &session->internal->past;
    if (!past->title)
        return error_set(error,
                         "there is no earlier run; `run`, change something, and `run` again");
    Text text = {0}, title = {0};
    session_add_title(session, &title);
    text_printf(&text, "%-24s %15s %15s\n%-24s %15s %15s\n", "", "before", "now", "program",
                past->title, text_string(&title));
    text_free(&title);
    bool finished = machine_status(session_machine(session)) != STATUS_RUNNING;
    if (!finished || !past->finished)
        text_printf(&text, "%-24s %15s %15s\n", "ran to its end", past->finished ? "yes" : "no",
                    finished ? "yes" : "no");
    add_differences(session, past, &text);
    Totals totals = totals_of(session_machine(session));
    for (size_t i = 0; i < figure_count; i++) {
        const FigureInfo *figure = &figure_table[i];
        double before = figure->value(&past->totals), now = figure->value(&totals);
        bool percent = figure->kind == FIGURE_PERCENT;
        if (percent ? before < 0.5 && now < 0.5 : before == 0 && now == 0)
            continue;
        text_printf(&text, "%-15s %-8s %15s %15s", figure->name, percent ? "(%)" : "",
                    figure_format(before).text, figure_format(now).text);
        if (!percent && before > 0 && now != before)
            text_printf(&text, "   x %s", figure_format(now / before).text);
        text_add(&text, "\n");
    }
    return session_answer(session, &text);
}
