/* One run of a program inside the test's own process, with its output kept. Benchmarks use this
 * too, so it needs no cmocka. */
#ifndef TESTS_SUPPORT_MACHINE_FIXTURE_H
#define TESTS_SUPPORT_MACHINE_FIXTURE_H

#include "sim/launch.h"
#include "sim/report/report.h"

typedef struct {
    const char *chip, *settings; /* as for machine_fixture_chip */
    const char *command;         /* the program and its arguments, between spaces */
    MachineOptions options;
    bool rewindable;
} MachineFixtureSetup;

typedef struct {
    Chip chip;
    Workload workload;
    Launch launch;
    Machine *machine;
    Text output;
} MachineFixture;

/* NAME is NULL for the default chip, a bundled chip's name, or JSON with ' for ". SETTINGS are
 * KEY=VALUE, between spaces, or NULL. Ends the process with a message if they are at fault. */
Chip machine_fixture_chip(const char *name, const char *settings);

/* For HostSetup.output, with a Text as the context. */
int machine_fixture_keep_output(void *text, int stream, const void *bytes, size_t length);

/* Both end the process with a message if the setup is at fault. The second also runs to the end. */
MachineFixture *machine_fixture_start(MachineFixtureSetup setup);
MachineFixture *machine_fixture_run(MachineFixtureSetup setup);
void machine_fixture_free(MachineFixture *fixture);

/* The number after the first WORD of the output, as in "cycles 97". -1 if there is none. */
int64_t machine_fixture_figure(const MachineFixture *fixture, const char *word);

/* A report as text without `host`, which the caller frees: from its JSON, or of a machine as it
 * stands. */
char *report_text(const char *json);
char *report_text_of_machine(const Machine *machine);

/* The report without `host`, followed by the output. The caller frees it. */
char *machine_fixture_fingerprint(const MachineFixture *fixture);

#endif
