/* Runs programs for tests and benchmarks. */
#include "tests/support/machine_fixture.h"

#include <stdio.h>
#include <string.h>

#include "base/json/json_read.h"
#include "chip/load.h"
#include "sl/compile.h"

enum { MAX_WORDS = 32 };

static size_t split(char *line, const char **words)
{
    size_t count = 0;
    for (char *word = NULL; (word = strsep(&line, " ")) != NULL;) {
        INVARIANT(count < MAX_WORDS);
        if (*word)
            words[count++] = word;
    }
    return count;
}

static _Noreturn void give_up(const Error *error)
{
    fprintf(stderr, "%s\n", error->message);
    exit(1);
}

static bool load_quoted(const char *quoted, const char *const *settings, size_t count, Chip *chip,
                        Error *error)
{
    char *text = string_copy(quoted);
    for (char *quote = text; (quote = strchr(quote, '\'')) != NULL;)
        *quote = '"';
    cJSON *json = json_parse(text, "test", error);
    bool loaded = json && chip_from_json(json, "test", settings, count, chip, error);
    cJSON_Delete(json);
    free(text);
    return loaded;
}

Chip machine_fixture_chip(const char *name, const char *settings)
{
    char *words = string_copy(settings ? settings : "");
    const char *keys[MAX_WORDS];
    size_t count = split(words, keys);
    Chip chip;
    Error error;
    if (!(name && name[0] == '{' ? load_quoted : chip_load)(name, keys, count, &chip, &error))
        give_up(&error);
    free(words);
    return chip;
}

int machine_fixture_keep_output(void *text, int stream, const void *bytes, size_t length)
{
    (void)stream;
    text_add_bytes(text, bytes, length);
    return 0;
}

/* Tables of runs name one source again and again, and even the compile cache has to preprocess it
 * each time. So the last one's executable is kept, and a source must not change between trials. */
static Program *open_program(const char *name, Error *error)
{
    static char *source;
    static Compilation made;
    if (!string_ends_with(name, ".c"))
        return program_open(name, error);
    if (!source || strcmp(source, name) != 0) {
        compilation_free(&made);
        if (!compile_cached(&name, 1, &made, error))
            give_up(error);
        free(source);
        source = string_copy(name);
    }
    return program_from_bytes(made.executable.data, made.executable.length, name, error);
}

MachineFixture *machine_fixture_start(MachineFixtureSetup setup)
{
    MachineFixture *fixture = allocate(1, sizeof *fixture);
    fixture->chip = machine_fixture_chip(setup.chip, setup.settings);
    char *command = string_copy(setup.command);
    const char *words[MAX_WORDS] = {""};
    size_t word_count = split(command, words);
    HostSetup host = {.output = machine_fixture_keep_output,
                      .context = &fixture->output,
                      .rewindable = setup.rewindable};
    Error error;
    Program *program = open_program(words[0], &error);
    if (!program)
        give_up(&error);
    VECTOR_PUSH(&fixture->workload.entries,
                workload_entry(program, words[0], words + 1, word_count - 1));
    if (!launch_start(&fixture->launch, &fixture->chip, &fixture->workload, &setup.options, &host,
                      &error))
        give_up(&error);
    fixture->machine = fixture->launch.machine;
    free(command);
    return fixture;
}

MachineFixture *machine_fixture_run(MachineFixtureSetup setup)
{
    MachineFixture *fixture = machine_fixture_start(setup);
    machine_run(fixture->machine, (Goal){0});
    return fixture;
}

void machine_fixture_free(MachineFixture *fixture)
{
    launch_free(&fixture->launch);
    workload_free(&fixture->workload);
    text_free(&fixture->output);
    free(fixture);
}

int64_t machine_fixture_figure(const MachineFixture *fixture, const char *word)
{
    const char *at = strstr(text_string(&fixture->output), word);
    return at ? strtoll(at + strlen(word), NULL, 10) : -1;
}

char *report_text(const char *json)
{
    cJSON *report = cJSON_Parse(json);
    INVARIANT(report);
    cJSON_DeleteItemFromObjectCaseSensitive(report, "host");
    char *text = cJSON_Print(report);
    cJSON_Delete(report);
    return text;
}

/* Goes through text, so that its numbers are spelt as those of a report from a file are. */
char *report_text_of_machine(const Machine *machine)
{
    cJSON *report = machine_report(machine);
    char *json = cJSON_PrintUnformatted(report);
    char *text = report_text(json);
    cJSON_free(json);
    cJSON_Delete(report);
    return text;
}

char *machine_fixture_fingerprint(const MachineFixture *fixture)
{
    char *report = report_text_of_machine(fixture->machine);
    char *fingerprint = string_format("%s\n%s", report, text_string(&fixture->output));
    free(report);
    return fingerprint;
}
