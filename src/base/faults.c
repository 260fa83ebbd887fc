/* Collecting faults. */
#include "base/faults.h"

#include <string.h>

enum {
    LONGEST_LINE_BYTES = 1024,
    /* An Error's size, less room for the count of further faults and for a caller's own words. */
    ROOM_BYTES = sizeof(Error) - 512,
};

static void add_line(Faults *faults, const char *line)
{
    size_t before = faults->lines.length, length = strlen(line);
    if (faults->count++ > faults->shown)
        return;
    if (before)
        text_add(&faults->lines, "\n");
    if (length > LONGEST_LINE_BYTES) {
        /* Cut a long line in the middle, since the place is at its start and the cause at its
         * end. */
        text_add_printable(&faults->lines, line, LONGEST_LINE_BYTES / 4);
        text_add(&faults->lines, " ... ");
        line += length - LONGEST_LINE_BYTES / 4;
    }
    text_add_safely(&faults->lines, line);
    if (faults->lines.length <= ROOM_BYTES)
        faults->shown++;
    else
        text_truncate(&faults->lines, before);
}

void faults_format(Faults *faults, const char *path, const char *format, ...)
{
    Text line = {0};
    if (faults->origin)
        text_printf(&line, "%s: ", faults->origin);
    if (*path)
        text_printf(&line, "%s: ", path);
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&line, format, arguments);
    va_end(arguments);
    add_line(faults, text_string(&line));
    text_free(&line);
}

void faults_add_error(Faults *faults, const Error *error)
{
    add_line(faults, error->message);
}

bool faults_finish(Faults *faults, Error *error)
{
    bool none = faults->count == 0;
    if (faults->count > faults->shown)
        text_printf(&faults->lines, "\nand %zu more", faults->count - faults->shown);
    if (!none)
        error_format(error, "%s", text_string(&faults->lines));
    text_free(&faults->lines);
    *faults = (Faults){0};
    return none;
}
