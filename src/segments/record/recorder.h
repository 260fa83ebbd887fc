/* Cuts a simulated run into segments and writes them as a trace. Start at `handlers` in recorder.c.
 * native.h does the same for a program of the host's. */
#ifndef SEGMENTS_RECORD_RECORDER_H
#define SEGMENTS_RECORD_RECORDER_H

#include "segments/trace.h"
#include "sim/machine.h"

typedef struct Recorder Recorder;

/* Gives every core the signature model, the only one that shows what a thread waits for. Returns
 * whether that changed anything. */
bool recorder_prepare_chip(Chip *chip);

/* Writes the header and becomes the machine's observer. The machine has one program and a prepared
 * chip, and has not run yet. TITLE names the program for people. */
Recorder *recorder_start(Machine *machine, TraceWriter *writer, const char *title);

/* Ends the threads and families that are left, and frees the recorder. The caller commits. */
void recorder_finish(Recorder *recorder);

#endif
