/* Holds a program's output until it is due. */
#include "ui/session/output_buffer.h"

#include <stdlib.h>
#include <string.h>

#include "core/core.h"

static int hold(void *context, int stream, const void *bytes, size_t length)
{
    (void)stream;
    text_add_bytes(&((OutputBuffer *)context)->held, bytes, length);
    return 0;
}

static void hold_warning(void *context, const char *message)
{
    text_printf(&((OutputBuffer *)context)->warnings, "Warning: %s\n", message);
}

void output_buffer_connect(OutputBuffer *output_buffer, HostSetup *setup)
{
    setup->output = hold;
    setup->warning = hold_warning;
    setup->context = output_buffer;
}

static uint64_t written_bytes(const Machine *machine)
{
    uint64_t bytes = 0;
    for (uint32_t job = 0; job < machine_job_count(machine); job++)
        bytes += host_output_bytes(machine_job(machine, job)->process);
    return bytes;
}

/* LENGTH, less the beginning of a UTF-8 sequence that the next write may finish. */
static size_t whole_characters(const char *bytes, size_t length)
{
    for (size_t back = 1; back <= min_u64(length, 3); back++) {
        unsigned char byte = (unsigned char)bytes[length - back];
        if (byte >= 0xc0)
            return back < (byte >= 0xf0 ? 4U : byte >= 0xe0 ? 3U : 2U) ? length - back : length;
        if (byte < 0x80)
            break;
    }
    return length;
}

void output_buffer_release(OutputBuffer *output_buffer, const Machine *machine, Text *text)
{
    Text *held = &output_buffer->held;
    if (!held->length)
        return;
    uint64_t written = max_u64(written_bytes(machine), output_buffer->written_bytes);
    size_t due = min_u64(held->length, written - output_buffer->written_bytes);
    if (machine_status(machine) == STATUS_RUNNING)
        due = whole_characters(held->data, due);
    text_add_printable(text, held->data, due);
    output_buffer->written_bytes += due;
    memmove(held->data, held->data + due, held->length - due);
    text_truncate(held, held->length - due);
}

void output_buffer_forget_future(OutputBuffer *output_buffer, const Machine *machine)
{
    uint64_t written = written_bytes(machine);
    output_buffer->written_bytes = min_u64(output_buffer->written_bytes, written);
    text_truncate(&output_buffer->held,
                  min_u64(output_buffer->held.length, written - output_buffer->written_bytes));
}

void output_buffer_destroy(OutputBuffer *output_buffer)
{
    if (!output_buffer)
        return;
    text_free(&output_buffer->held);
    text_free(&output_buffer->warnings);
    free(output_buffer);
}
