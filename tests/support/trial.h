/* One run of a program inside the test's own process, with its output kept. Benchmarks use this
 * too, so it needs no cmocka. */
#ifndef TESTS_SUPPORT_TRIAL_H
#define TESTS_SUPPORT_TRIAL_H

#include "sim/launch.h"
#include "sim/report.h"

typedef struct {
    const char *chip, *settings; /* as for trial_chip */
    const char *command;         /* the program and its arguments, between spaces */
    MachineOptions options;
    bool rewindable;
} TrialSetup;

typedef struct {
    Chip chip;
    Workload workload;
    Launch launch;
    Machine *machine;
    Text output;
} Trial;

/* NAME is NULL for the default chip, a bundled chip's name, or JSON with ' for ". SETTINGS are
 * KEY=VALUE, between spaces, or NULL. Ends the process with a message if they are at fault. */
Chip trial_chip(const char *name, const char *settings);

/* For HostSetup.output, with a Text as the context. */
int trial_keep_output(void *text, int stream, const void *bytes, size_t length);

/* Both end the process with a message if the setup is at fault. The second also runs to the end. */
Trial *trial_start(TrialSetup setup);
Trial *trial_run(TrialSetup setup);
void trial_free(Trial *trial);

/* The number after the first WORD of the output, as in "cycles 97". -1 if there is none. */
int64_t trial_figure(const Trial *trial, const char *word);

/* A report as text without `host`, which the caller frees: from its JSON, or of a machine as it
 * stands. */
char *report_text(const char *json);
char *report_text_of_machine(const Machine *machine);

/* The report without `host`, followed by the output. The caller frees it. */
char *trial_fingerprint(const Trial *trial);

#endif
