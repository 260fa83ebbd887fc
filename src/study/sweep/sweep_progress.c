/* Reads and appends a sweep's progress file. A point's line is, with tabs between them: a checksum
 * of the rest, the key, the status, the exit code, each measure, and the message. */
#include "study/sweep/sweep_progress.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "study/sweep/identity.h"

#define HEADING "weft sweep progress, format "

enum { MAX_FILE_BYTES = 256 << 20 };

struct SweepProgress {
    Sweep *sweep;
    char *path;
    int descriptor;
    uint64_t *keys; /* of each point */
    bool has_points;
};

static const char *next_field(char **rest)
{
    return *rest ? strsep(rest, "\t") : "";
}

static bool read_result(const Sweep *sweep, char *rest, SweepResult *result)
{
    const char *status = next_field(&rest);
    for (PointStatus candidate = 0; candidate < POINT_STATUS_COUNT; candidate++)
        if (!strcmp(status, point_status_name(candidate)))
            result->status = candidate;
    result->exit_code = (int)strtol(next_field(&rest), NULL, 10);
    for (size_t i = 0; i < sweep->measures.count; i++) {
        const char *number = next_field(&rest);
        if (sweep_is_number(number))
            snprintf(result->measures[i].text, sizeof result->measures[i].text, "%s", number);
    }
    sweep_set_message(result, rest ? rest : "");
    return rest && result->status != POINT_PENDING;
}

static void read_line(SweepProgress *progress, char *rest)
{
    uint64_t checksum = strtoull(next_field(&rest), NULL, 16);
    if (!rest || checksum != identity_add_string(0, rest))
        return;
    progress->has_points = true;
    uint64_t key = strtoull(next_field(&rest), NULL, 16);
    SweepResult result = {0};
    if (!read_result(progress->sweep, rest, &result))
        return;
    for (size_t point = 0; point < progress->sweep->point_count; point++)
        if (progress->keys[point] == key)
            sweep_record(progress->sweep, point, &result);
}

static bool append(const SweepProgress *progress, const char *string, Error *error)
{
    for (size_t left = strlen(string); left;) {
        ssize_t written = write(progress->descriptor, string, left);
        if (written < 0 && errno == EINTR)
            continue;
        if (written < 0)
            return error_set(error, "cannot write %s: %s", progress->path, strerror(errno));
        string += written;
        left -= (size_t)written;
    }
    return true;
}

static bool read_contents(SweepProgress *progress, Text *contents, Error *error)
{
    Figure heading;
    snprintf(heading.text, sizeof heading.text, HEADING "%d\n", SWEEP_PROGRESS_FORMAT);
    if (!contents->length || (contents->length < strlen(heading.text) &&
                              !memcmp(contents->data, heading.text, contents->length)))
        return append(progress, heading.text + contents->length, error);
    if (!string_starts_with(contents->data, HEADING))
        return error_set(error, "%s is not a sweep's progress file; move it away", progress->path);
    if (!string_starts_with(contents->data, heading.text))
        return error_set(error, "%s is from another version of weft; remove it to start afresh",
                         progress->path);

    char *end = contents->data + contents->length;
    for (char *line = contents->data + strlen(heading.text); line < end;) {
        char *newline = memchr(line, '\n', (size_t)(end - line));
        if (!newline) {
            read_line(progress, line);
            return append(progress, "\n", error);
        }
        *newline = '\0';
        read_line(progress, line);
        line = newline + 1;
    }
    return true;
}

static bool open_and_lock(SweepProgress *progress, Error *error)
{
    const char *path = progress->path;
    struct stat status;
    progress->descriptor = open(path, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC | O_NONBLOCK, 0666);
    if (progress->descriptor < 0)
        return error_set(error, "cannot open %s: %s", path, strerror(errno));
    if (fstat(progress->descriptor, &status) || !S_ISREG(status.st_mode))
        return error_set(error, "%s is not a sweep's progress file; move it away", path);
    /* Some file systems have no locks. There the sweep goes on without one. */
    if (flock(progress->descriptor, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
        return error_set(error, "%s is in use by another sweep", path);
    return true;
}

static void release(SweepProgress *progress)
{
    if (progress->descriptor >= 0)
        close(progress->descriptor);
    free(progress->keys);
    free(progress->path);
    free(progress);
}

SweepProgress *sweep_progress_open(const char *path, Sweep *sweep, uint64_t identity, Error *error)
{
    SweepProgress *progress = allocate(1, sizeof *progress);
    progress->sweep = sweep;
    progress->path = string_copy(path);
    progress->keys = allocate(sweep->point_count, sizeof *progress->keys);
    for (size_t point = 0; point < sweep->point_count; point++)
        progress->keys[point] = sweep_point_identity(sweep, point, identity);
    Text contents = {0};
    bool good = open_and_lock(progress, error) &&
                file_read(path, MAX_FILE_BYTES, &contents, error) &&
                read_contents(progress, &contents, error);
    text_free(&contents);
    if (good)
        return progress;
    release(progress);
    return NULL;
}

bool sweep_progress_save(SweepProgress *progress, size_t point, Error *error)
{
    const SweepResult *result = &progress->sweep->points[point].result;
    if (result->status == POINT_REFUSED)
        return true;
    Text fields = {0};
    text_printf(&fields, "%016" PRIx64 "\t%s\t%d\t", progress->keys[point],
                point_status_name(result->status), result->exit_code);
    for (size_t i = 0; i < progress->sweep->measures.count; i++)
        text_printf(&fields, "%s\t", result->measures[i].text);
    text_add(&fields, result->message);
    char *line =
        string_format("%016" PRIx64 "\t%s\n", identity_add_string(0, fields.data), fields.data);
    bool written = append(progress, line, error);
    progress->has_points |= written;
    free(line);
    text_free(&fields);
    return written;
}

void sweep_progress_close(SweepProgress *progress, bool is_complete)
{
    if (!progress)
        return;
    if (is_complete || !progress->has_points)
        unlink(progress->path);
    release(progress);
}
