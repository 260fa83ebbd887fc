/* Parses lessons, and checks what can be checked before they run. */
#include "ui/lesson/lesson_file.h"

#include <string.h>

#include "base/value.h"
#include "ui/commands/table.h"

typedef struct {
    LessonFile *file;
    Faults faults;
    size_t number;
    bool in_paragraph;
} LessonReader;

char *lesson_split_figure(const char *line, const char **formula)
{
    line = skip_spaces(line);
    size_t length = strspn(line, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789");
    const char *sign = skip_spaces(line + length);
    *formula = sign + 1;
    return length && *sign == '=' ? value_trim(line, length) : NULL;
}

static bool any_name(void *context, const char *name, double *value, Error *error)
{
    (void)context, (void)name, (void)error;
    *value = 1;
    return true;
}

static void check_formula(LessonReader *reader, const char *formula, const char *advice)
{
    double value;
    Error error;
    if (!formula_evaluate(formula, any_name, NULL, &value, &error))
        faults_format(&reader->faults, "", "%s%s", error.message, advice);
}

static void check_braces(LessonReader *reader, const char *line)
{
    for (const char *at = line; (at = strchr(at, '{'));) {
        if (at[1] == '{') {
            at += 2;
            continue;
        }
        size_t length = strcspn(++at, "}");
        if (!at[length]) {
            faults_format(&reader->faults, "",
                          "a { is not closed on its line; write {{ for a brace");
            return;
        }
        char *formula = value_trim(at, length);
        check_formula(reader, formula, "; braces hold a formula, so write {{ for a brace");
        free(formula);
    }
}

static void check_step(LessonReader *reader, const char *line)
{
    const char *rest = skip_spaces(line + 1), *formula = rest;
    Error error;
    char *name = *line == STEP_FIGURE ? lesson_split_figure(rest, &formula) : words_take(&rest);
    if (!name) {
        faults_format(&reader->faults, "", "a figure is named as in `= slow = cycles`");
    } else if (*line != STEP_COMMAND) {
        check_formula(reader, formula, "");
    } else {
        name[strcspn(name, "/")] = 0;
        const Command *command = command_find(name, &error);
        if (!command)
            faults_format(&reader->faults, "", "%s", error.message);
        else if (command->run == command_lesson || command->run == command_next)
            faults_format(&reader->faults, "", "a lesson cannot use `%s`", command->name);
        check_braces(reader, line);
    }
    free(name);
}

static void read_header(LessonReader *reader, const char *line)
{
    const char *colon = strchr(line, ':');
    char *key = value_trim(line, colon ? (size_t)(colon - line) : 0);
    uint64_t format = 0;
    if (colon && value_is(key, "title")) {
        free(reader->file->title);
        reader->file->title = string_copy(skip_spaces(colon + 1));
    } else if (!colon || !value_is(key, "format")) {
        faults_format(&reader->faults, "",
                      "expected `format: %d`, `title: ...`, or `---` to begin a page",
                      LESSON_FORMAT);
    } else if (value_count(colon + 1, "format", 1, UINT32_MAX, &format, &reader->faults) &&
               format > LESSON_FORMAT) {
        faults_format(&reader->faults, "", "format %s needs a newer weft; this one reads format %d",
                      format_count(format).text, LESSON_FORMAT);
    }
    free(key);
}

static void read_line(LessonReader *reader, const char *line)
{
    LessonFile *file = reader->file;
    bool in_paragraph = reader->in_paragraph;
    reader->in_paragraph = *line == '#' && in_paragraph;
    if (!*line || *line == '#')
        return;
    if (string_starts_with(line, "---")) {
        VECTOR_PUSH(&file->pages, (LessonPage){.number = reader->number});
        return;
    }
    if (!file->pages.count) {
        read_header(reader, line);
        return;
    }
    LessonPage *page = &file->pages.items[file->pages.count - 1];
    if (*line == STEP_COMMAND || *line == STEP_FIGURE || *line == STEP_CLAIM) {
        check_step(reader, line);
        VECTOR_PUSH(&page->steps, ((LessonStep){string_copy(line), reader->number}));
        return;
    }
    check_braces(reader, line);
    if (strchr(line, '{'))
        VECTOR_PUSH(&page->figured_lines,
                    ((LessonStep){string_format("%c%s", STEP_TEXT, line), reader->number}));
    bool asks = *line == STEP_QUESTION;
    Text *text = asks ? &page->question : &page->text;
    text_add(text, !text->length ? "" : asks || in_paragraph ? " " : "\n");
    text_add(text, skip_spaces(line + (asks || *line == '\\')));
    reader->in_paragraph = !asks;
}

bool lesson_file_parse(const char *text, const char *origin, LessonFile *file, Error *error)
{
    *file = (LessonFile){.origin = string_copy(origin)};
    LessonReader reader = {.file = file};
    for (const char *at = text; *at;) {
        size_t length = strcspn(at, "\n");
        char *line = value_trim(at, length);
        char *place = string_format("%s:%zu", origin, ++reader.number);
        reader.faults.origin = place;
        read_line(&reader, line);
        free(place);
        free(line);
        at += length + (at[length] != 0);
    }
    reader.faults.origin = origin;
    if (!file->title)
        faults_format(&reader.faults, "", "a lesson needs a line `title: ...`");
    if (!file->pages.count)
        faults_format(&reader.faults, "", "a lesson needs a page, which begins with `---`");
    if (faults_finish(&reader.faults, error))
        return true;
    lesson_file_free(file);
    return false;
}

void lesson_file_free(LessonFile *file)
{
    for (size_t p = 0; p < file->pages.count; p++) {
        LessonPage *page = &file->pages.items[p];
        for (size_t s = 0; s < page->steps.count; s++)
            free(page->steps.items[s].line);
        VECTOR_FREE(&page->steps);
        for (size_t s = 0; s < page->figured_lines.count; s++)
            free(page->figured_lines.items[s].line);
        VECTOR_FREE(&page->figured_lines);
        text_free(&page->text);
        text_free(&page->question);
    }
    VECTOR_FREE(&file->pages);
    free(file->origin);
    free(file->title);
    *file = (LessonFile){0};
}
