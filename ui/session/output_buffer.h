/* Buffers a program's output. The machine sometimes runs ahead and is restored, so bytes wait here
 * until the run that the user sees has got as far as writing them. */
#ifndef UI_SESSION_OUTPUT_BUFFER_H
#define UI_SESSION_OUTPUT_BUFFER_H

#include "sim/launch.h"

/* Starts as {0}. */
typedef struct {
    Text held;
    Text warnings;
    uint64_t written_bytes; /* that have been released */
} OutputBuffer;

/* Makes SETUP's output and warnings come here. */
void output_buffer_connect(OutputBuffer *output_buffer, HostSetup *setup);

/* Adds what is due by the machine's present to TEXT, safe for a terminal. */
void output_buffer_release(OutputBuffer *output_buffer, const Machine *machine, Text *text);

/* Drops what was written after the machine's present, from which the run will now go
 * differently. */
void output_buffer_forget_future(OutputBuffer *output_buffer, const Machine *machine);

void output_buffer_destroy(OutputBuffer *output_buffer);

#endif
