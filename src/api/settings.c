/* The library's options, read as the command line reads them. */
#include "api/settings.h"

#include <string.h>

#include "sim/run_limits.h"

Settings settings_default(void)
{
    return (Settings){.jobs = 1, .max_output_bytes = DEFAULT_OUTPUT_LIMIT_BYTES};
}

static void directories_free(Directories *directories)
{
    for (size_t i = 0; i < directories->count; i++)
        free((char *)directories->items[i]);
    VECTOR_FREE(directories);
}

void settings_free(Settings *settings)
{
    free((char *)settings->machine.roi_function);
    directories_free(&settings->read_directories);
    directories_free(&settings->write_directories);
    text_free(&settings->input);
    environment_free(&settings->environment);
    free(settings->fibre_path);
}

static void directories_add(Directories *directories, const char *path)
{
    VECTOR_PUSH(directories, string_copy(path));
    VECTOR_PUSH(directories, NULL);
    directories->count--;
}

bool settings_set(Settings *settings, const char *name, const char *value, Error *error)
{
    RunLimits limits = {&settings->machine, &settings->jobs, &settings->max_seconds,
                        &settings->max_output_bytes};
    Faults faults = {0};
    if (!strcmp(name, "dir")) {
        directories_add(&settings->read_directories, value);
    } else if (!strcmp(name, "write-dir")) {
        directories_add(&settings->write_directories, value);
    } else if (!strcmp(name, "roi")) {
        free((char *)settings->machine.roi_function);
        settings->machine.roi_function = *value ? string_copy(value) : NULL;
    } else if (!strcmp(name, "warm")) {
        bool on = !strcmp(value, "true") || !strcmp(value, "1");
        if (on || !strcmp(value, "false") || !strcmp(value, "0"))
            settings->machine.warm = on;
        else
            faults_format(&faults, name, "true or false is needed");
    } else if (!strcmp(name, "env") && !*value) {
        environment_free(&settings->environment);
    } else if (!strcmp(name, "env")) {
        return environment_set(&settings->environment, value, error);
    } else if (!strcmp(name, "fibre")) {
        free(settings->fibre_path);
        settings->fibre_path = *value ? string_copy(value) : NULL;
    } else if (!run_limits_set(limits, name, value, name, &faults)) {
        faults_format(&faults, name, "there is no such option");
    }
    return faults_finish(&faults, error);
}

bool settings_give_inputs(const Settings *settings, Workload *workload, Error *error)
{
    const char *path = settings->fibre_path;
    workload_give_environment(workload, &settings->environment);
    if (!path)
        return true;
    return workload_give_fibre(workload,
                               fibre_from_file(strcmp(path, "-") ? path : "/dev/stdin", error));
}

HostSetup settings_host_setup(const Settings *settings)
{
    return (HostSetup){
        .input = HOST_INPUT_BYTES,
        .input_bytes = text_string(&settings->input),
        .input_size_bytes = settings->input.length,
        .read_directories = settings->read_directories.items,
        .write_directories = settings->write_directories.items,
        .output_limit_bytes = settings->max_output_bytes,
    };
}
