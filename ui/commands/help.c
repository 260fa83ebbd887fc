/* `help`, `lesson`, and the small commands of the prompt itself. */
#include "ui/commands/table.h"

#include <string.h>

#include "base/value.h"
#include "chip/keys.h"
#include "chip/load.h"

enum { USAGE_COLUMNS = 32 };

static void add_entry(const char *name, const char *usage, const char *summary, Text *text)
{
    text_printf(text, "  %s %-*s %s\n", name, (int)(USAGE_COLUMNS - 2 - strlen(name)), usage,
                summary);
}

static void add_commands(Text *text)
{
    static const char *const headings[] = {
        [GROUP_CHOOSE] = "What to simulate", [GROUP_MOVE] = "Running",
        [GROUP_STOP] = "Stopping",           [GROUP_LOOK] = "Looking",
        [GROUP_STUDY] = "Learning",          [GROUP_OTHER] = "The prompt"};
    for (size_t i = 0; i < command_count; i++) {
        const Command *command = &command_table[i];
        if (!i || command->group != command[-1].group)
            text_printf(text, "%s:\n", headings[command->group]);
        add_entry(command->name, command->usage, command->summary, text);
    }
    text_add(text, "Tab completes, an empty line repeats a step, and `help COMMAND` says more.");
}

static void add_command(const Command *command, Text *text)
{
    text_printf(text, "%s%s%s: %s.\n", command->name, *command->usage ? " " : "", command->usage,
                command->summary);
    if (command->details)
        text_add_wrapped(text, command->details, "  ", TEXT_COLUMNS);
    for (size_t i = 0; command->run == command_info && i < topic_count; i++)
        add_entry(topic_table[i].name, topic_table[i].usage, topic_table[i].summary, text);
    if (*command->short_names)
        text_printf(text, "  Also: %s\n", command->short_names);
}

static void add_key(const Chip *chip, const ChipField *field, Text *text)
{
    Error error;
    char *value = chip_get(chip, field->path, &error);
    text_printf(text, "%s = %s\n", field->path, value ? value : "");
    free(value);
    Text details = {0};
    text_printf(&details, "%s\nIt takes ", field->key->help);
    chip_key_describe_values(field->key, &details);
    text_add(&details, ".");
    text_add_wrapped(text, details.data, "  ", TEXT_COLUMNS);
    text_free(&details);
}

bool command_help(Session *session, const char *rest, Error *error)
{
    Text text = {0};
    char *name = words_take(&rest);
    const char *wanted = name;
    for (size_t i = 0; session_keys[i]; i++)
        wanted = value_is(name, session_keys[i]) ? "set" : wanted;
    const Command *command = command_find(wanted, error);
    ChipField field;
    Error key_error;
    if (!*name)
        add_commands(&text);
    else if (command)
        add_command(command, &text);
    else if (chip_find_field(&session->chip, name, &field, &key_error))
        add_key(&session->chip, &field, &text);
    else if (strchr(name, '.'))
        *error = key_error;
    free(name);
    return text.length && session_answer(session, &text);
}

bool command_echo(Session *session, const char *rest, Error *error)
{
    (void)error;
    session_say(session, SAY_ANSWER, "%s", rest);
    return true;
}

bool command_quit(Session *session, const char *rest, Error *error)
{
    (void)rest, (void)error;
    session->quit = true;
    return true;
}

bool command_lesson(Session *session, const char *rest, Error *error)
{
    bool ends = value_is(rest, "end"), goes_back = value_is(rest, "back");
    if ((ends || goes_back) && !session->lesson)
        return error_set(error, "no lesson is open; `lesson` lists them");
    if (!*rest) {
        Text text = {0};
        lessons_add_list(&text);
        return session_answer(session, &text);
    }
    char *name = words_path(rest);
    bool done = true;
    if (ends)
        lesson_end(session);
    else if (goes_back)
        lesson_turn_page(session, false);
    else
        done = lesson_start(session, name, error);
    free(name);
    return done;
}
