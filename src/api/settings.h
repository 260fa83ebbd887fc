/* What a user of the library has chosen for the next run. */
#ifndef API_SETTINGS_H
#define API_SETTINGS_H

#include "sim/machine.h"

/* A list of paths. A NULL follows the last and is not counted, as HostSetup wants. */
typedef VECTOR(const char *) Directories;

/* It owns all its strings. */
typedef struct {
    MachineOptions machine;
    uint32_t jobs;
    double max_seconds;
    uint64_t max_output_bytes;
    Directories read_directories, write_directories;
    Text input;
    Environment environment;
    char *fibre_path; /* or NULL */
} Settings;

Settings settings_default(void);
void settings_free(Settings *settings);

/* NAME and VALUE are as on the command line. An error changes nothing. */
bool settings_set(Settings *settings, const char *name, const char *value, Error *error);

/* Gives WORKLOAD the environment, and the Fibre input if one was named. An error empties it. */
bool settings_give_inputs(const Settings *settings, Workload *workload, Error *error);

/* All but the callbacks. It points into SETTINGS. */
HostSetup settings_host_setup(const Settings *settings);

#endif
