/* A guest's standard input and output, which a rewound guest sees again without repeating them. */
#include "guest/hostfs/host_internal.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "base/units.h"

enum { INPUT_CHUNK_BYTES = 64 << 10 };

static uint64_t window_end(const StreamWindow *window)
{
    return window->start + window->bytes.length;
}

static bool window_reaches(const StreamWindow *window, uint64_t position)
{
    return window->start <= position && position <= window_end(window);
}

static void window_drop_before(StreamWindow *window, uint64_t position)
{
    size_t kept = window_end(window) - position;
    if (kept)
        memmove(window->bytes.data, window->bytes.data + (position - window->start), kept);
    text_truncate(&window->bytes, kept);
    window->start = position;
}

/* Makes the window end at POSITION. */
static void window_cut(StreamWindow *window, uint64_t position)
{
    if (!window_reaches(window, position))
        window->start = position;
    text_truncate(&window->bytes, position - window->start);
}

static void window_put(StreamWindow *window, uint64_t position, const char *bytes, size_t length)
{
    window_cut(window, position);
    text_add_bytes(&window->bytes, bytes, length);
    if (window->bytes.length > (size_t)2 * HOST_OUTPUT_TAIL_BYTES)
        window_drop_before(window, window_end(window) - HOST_OUTPUT_TAIL_BYTES);
}

bool host_feed_input(Host *host, const void *bytes, size_t length)
{
    if (host->input_is_closed || length > HOST_MAX_INPUT_BYTES ||
        host->input.bytes.length > HOST_MAX_INPUT_BYTES - length)
        return false;
    if (length)
        text_add_bytes(&host->input.bytes, bytes, length);
    return true;
}

void host_close_input(Host *host)
{
    host->input_is_closed = true;
}

const char *host_input(const Host *host, size_t *length)
{
    *length = host->input.bytes.length;
    return text_string(&host->input.bytes);
}

bool host_input_is_closed(const Host *host)
{
    return host->input_is_closed;
}

static CallOutcome pull_input(Host *host, uint64_t position, Error *error)
{
    if (host->input_descriptor < 0)
        return CALL_NEEDS_INPUT;
    if (!host->setup.rewindable)
        window_drop_before(&host->input, position);
    /* Unlike read, poll is never restarted, so Ctrl-C gets through to the caller. */
    if (poll(&(struct pollfd){host->input_descriptor, POLLIN, 0}, 1, -1) < 0 && errno == EINTR)
        return CALL_NEEDS_INPUT;
    char chunk[INPUT_CHUNK_BYTES];
    ssize_t count = read(host->input_descriptor, chunk, sizeof chunk);
    if (count < 0 && (errno == EINTR || errno == EAGAIN))
        return CALL_NEEDS_INPUT;
    if (count < 0 && errno != EBADF)
        host_warn(host, "cannot read the program's input: %s", strerror(errno));
    if (count <= 0) {
        host_close_input(host);
    } else if (!host_feed_input(host, chunk, (size_t)count)) {
        error_format(error,
                     "the program read more than the %s of input that are kept for going "
                     "back; `weft run` has no such limit",
                     format_size(HOST_MAX_INPUT_BYTES).text);
        return CALL_LIMIT;
    }
    return CALL_DONE;
}

CallOutcome host_next_input(Host *host, const HostCursor *cursor, size_t limit_bytes,
                            const char **bytes, size_t *length, Error *error)
{
    const StreamWindow *input = &host->input;
    for (;;) {
        uint64_t position = min_u64(max_u64(cursor->input_bytes, input->start), window_end(input));
        *bytes = text_string(&input->bytes) + (position - input->start);
        *length = min_u64(window_end(input) - position, limit_bytes);
        const char *newline = memchr(*bytes, '\n', *length);
        if (newline)
            *length = (size_t)(newline - *bytes) + 1;
        if (newline || *length == limit_bytes || host->input_is_closed)
            return CALL_DONE;
        CallOutcome outcome = pull_input(host, position, error);
        if (outcome != CALL_DONE)
            return outcome;
    }
}

int host_write_standard(void *context __attribute__((unused)), int stream, const void *bytes,
                        size_t length)
{
    for (size_t done = 0; done < length;) {
        ssize_t count = write(stream, (const char *)bytes + done, length - done);
        if (count >= 0)
            done += (size_t)count;
        else if (errno == EAGAIN)
            poll(&(struct pollfd){stream, POLLOUT, 0}, 1, -1);
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

uint64_t host_allowance_bytes(const Host *host, const HostCursor *cursor)
{
    uint64_t limit = host->setup.output_limit_bytes;
    return limit ? limit - min_u64(limit, cursor->output_bytes + cursor->file_bytes) : UINT64_MAX;
}

bool host_report_output_limit(const Host *host, Error *error)
{
    return error_set(error, "the program's output reached the limit of %s (--max-output)",
                     format_size(host->setup.output_limit_bytes).text);
}

static void deliver(Host *host, int stream, uint64_t position, const char *bytes, size_t length)
{
    if (host->setup.rewindable)
        window_put(&host->tail, position, bytes, length);
    host->delivered_bytes = position + length;
    if (host->setup.output && !host->setup.silent)
        host->output_failure = host->setup.output(host->setup.context, stream, bytes, length);
}

bool host_put_output(Host *host, HostCursor *cursor, int stream, const void *bytes, size_t length,
                     Error *error)
{
    uint64_t position = cursor->output_bytes;
    size_t allowed = min_u64(length, host_allowance_bytes(host, cursor));
    size_t repeated = min_u64(allowed, max_u64(host->delivered_bytes, position) - position);
    if (repeated && position < host->tail.start)
        window_put(&host->replay_tail, position, bytes, repeated);
    if (repeated < allowed)
        deliver(host, stream, position + repeated, (const char *)bytes + repeated,
                allowed - repeated);
    cursor->output_bytes += allowed;
    if (repeated < allowed && host->output_failure)
        return error_set(error, "cannot write the program's output: %s",
                         strerror(host->output_failure));
    return allowed == length || host_report_output_limit(host, error);
}

uint64_t host_output_bytes(const Process *process)
{
    return process_host_cursor(process)->output_bytes;
}

uint64_t host_output_tail(const Host *host, const Process *process, size_t limit_bytes,
                          Text *output)
{
    uint64_t position = host_output_bytes(process);
    const StreamWindow *window = position > host->tail.start ? &host->tail : &host->replay_tail;
    if (!window_reaches(window, position))
        return position;
    size_t length = min_u64(limit_bytes, position - window->start);
    if (length)
        text_add_bytes(output, window->bytes.data + (position - length - window->start), length);
    return position - length;
}

void host_forget_output(Host *host, uint64_t position)
{
    if (position <= host->tail.start) {
        text_free(&host->tail.bytes);
        host->tail = host->replay_tail;
        host->replay_tail = (StreamWindow){0};
    }
    window_cut(&host->tail, position);
    host->delivered_bytes = position;
}
