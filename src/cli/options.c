/* The options that subcommands share, and the parser for all options. */
#include <string.h>

#include "base/value.h"
#include "cli/cli.h"
#include "sim/run_limits.h"

/* Each core model's name, after a space. */
#define SPACED_NAME(kind, name, functions) " " name

typedef struct {
    unsigned set;
    Option option;
} SharedOption;

static const SharedOption shared_options[] = {
    {TAKES_QUIET, {"quiet", 'q', NULL, "leave out the summary"}},
    {TAKES_CHIP, {"chip", 'c', "CHIP", "a JSON file, or a bundled chip (default: classroom)"}},
    {TAKES_CHIP, {"set", 's', "KEY=VALUE", "change one key of the chip, such as cores=64"}},
    {TAKES_RUN | TAKES_MODEL,
     {"model", 'm', "NAME", "the core model, one of:" CORE_MODELS(SPACED_NAME)}},
    {TAKES_RUN | TAKES_MODEL, {"window", 'w', "N", "at most N threads of a family on a core"}},
    {TAKES_JOBS, {"jobs", 'j', "N", "host threads"}},
    {TAKES_REPORT, {"report", 0, "FILE", "write the JSON report"}},
    {TAKES_RUN, {"workload", 0, "FILE", "run the programs that a JSON file lists"}},
    {TAKES_RUN, {"env", 0, "NAME=VALUE", "an environment variable; NAME alone takes the host's"}},
    {TAKES_RUN, {"fibre", 0, "FILE", "the input arrays of svp/fibre.h; - is standard input"}},
    {TAKES_RUN, {"roi", 0, "FUNCTION", "time only the calls of this function"}},
    {TAKES_RUN, {"warm", 0, NULL, "keep the caches warm outside regions of interest"}},
    {TAKES_RUN, {"dir", 0, "DIR", "let the program read below DIR too"}},
    {TAKES_RUN, {"write-dir", 0, "DIR", "let the program write below DIR"}},
    {TAKES_RUN, {"max-cycles", 0, "N", "stop at this cycle"}},
    {TAKES_RUN, {"max-instructions", 0, "N", "stop once the cores have run this many in all"}},
    {TAKES_RUN, {"max-seconds", 0, "S", "stop after this many seconds of host time"}},
    {TAKES_RUN,
     {"max-memory", 0, "SIZE", "the most memory that a program may touch (default: 2GiB)"}},
    {TAKES_RUN,
     {"max-output", 0, "SIZE", "the most that a program may write (default: 256MiB; 0: no limit)"}},
    {0, {"help", 'h', NULL, "show this help"}},
};

const Option *cli_option_at(const Subcommand *command, size_t index)
{
    for (const Option *option = command->options; option && option->name; option++)
        if (index-- == 0)
            return option;
    for (size_t i = 0; i < COUNT_OF(shared_options); i++)
        if ((!shared_options[i].set || shared_options[i].set & command->takes) && index-- == 0)
            return &shared_options[i].option;
    return NULL;
}

/* Finds the option that WORD starts with, and the value that is attached to it, if any. */
static const Option *find_option(const Subcommand *command, const char *word, const char **value,
                                 Error *error)
{
    bool is_long = word[1] == '-';
    char *name = string_format("%.*s", (int)strcspn(word + 1 + is_long, "="), word + 1 + is_long);
    Suggestion suggestion = {.word = name};
    const Option *option = NULL;
    for (size_t i = 0; (option = cli_option_at(command, i)) != NULL; i++) {
        if (is_long ? strcmp(option->name, name) == 0
                    : option->letter == word[1] && (option->value || !word[2]))
            break;
        suggestion_offer(&suggestion, option->name);
    }
    const char *rest = is_long ? word + 2 + strlen(name) : word + 2;
    *value = *rest ? rest + is_long : NULL;
    if (!option && suggestion.best)
        error_format(error, "unknown option %s; did you mean --%s?", word, suggestion.best);
    else if (!option)
        error_format(error, "unknown option %s. A program's own arguments go after --.", word);
    free(name);
    return option;
}

static bool is_called(const GivenOption *given, const char *name)
{
    return strcmp(given->name, name) == 0;
}

static bool apply(Arguments *arguments, const GivenOption *given, Error *error)
{
    const char *value = given->value;
    if (is_called(given, "help"))
        arguments->wants_help = true;
    else if (is_called(given, "chip"))
        arguments->chip = value;
    else if (is_called(given, "set"))
        VECTOR_PUSH(&arguments->settings, string_copy(value));
    else if (is_called(given, "model"))
        VECTOR_PUSH(&arguments->settings, string_format("core.model=%s", value));
    else if (is_called(given, "report"))
        arguments->report_path = value;
    else if (is_called(given, "workload"))
        arguments->workload_path = value;
    else if (is_called(given, "roi"))
        arguments->machine.roi_function = value;
    else if (is_called(given, "warm"))
        arguments->machine.warm = true;
    else if (is_called(given, "dir"))
        VECTOR_PUSH(&arguments->read_directories, value);
    else if (is_called(given, "write-dir"))
        VECTOR_PUSH(&arguments->write_directories, value);
    else if (is_called(given, "env"))
        return environment_set(&arguments->environment, value, error);
    Faults faults = {0};
    char *flag = string_format("--%s", given->name);
    RunLimits limits = {&arguments->machine, &arguments->jobs, &arguments->max_seconds,
                        &arguments->max_output_bytes};
    run_limits_set(limits, given->name, value, flag, &faults);
    free(flag);
    return faults_finish(&faults, error);
}

/* Ends the list with a NULL that is not counted, as HostSetup wants. */
static void terminate(ArgumentList *words)
{
    VECTOR_PUSH(words, NULL);
    words->count--;
}

/* Takes the option at words[*at], and its value. */
static bool parse_option(Arguments *arguments, const Subcommand *command, int count, char **words,
                         int *at, Error *error)
{
    const char *word = words[*at], *value = NULL;
    const Option *option = find_option(command, word, &value, error);
    if (!option)
        return false;
    if (!option->value && value)
        return error_set(error, "--%s takes no value", option->name);
    if (option->value && !value) {
        if (++*at == count)
            return error_set(error, "%s needs a value: %s %s", word, word, option->value);
        value = words[*at];
    }
    GivenOption given = {option->name, value ? value : ""};
    VECTOR_PUSH(&arguments->given, given);
    return apply(arguments, &given, error);
}

bool arguments_parse(Arguments *arguments, const Subcommand *command, int count, char **words,
                     Error *error)
{
    bool raw = command->takes & TAKES_ANYTHING, past_options = false;
    *arguments = (Arguments){.max_output_bytes = DEFAULT_OUTPUT_LIMIT_BYTES};
    arguments->wants_help =
        raw && count == 1 && (strcmp(words[0], "--help") == 0 || strcmp(words[0], "-h") == 0);
    for (int at = 0; at < count; at++) {
        const char *word = words[at];
        if (past_options)
            VECTOR_PUSH(&arguments->rest, word);
        else if (raw || word[0] != '-' || !word[1])
            VECTOR_PUSH(&arguments->operands, word);
        else if (strcmp(word, "--") == 0)
            past_options = true;
        else if (!parse_option(arguments, command, count, words, &at, error))
            return false;
    }
    terminate(&arguments->read_directories);
    terminate(&arguments->write_directories);
    return true;
}

void arguments_free(Arguments *arguments)
{
    for (size_t i = 0; i < arguments->settings.count; i++)
        free((char *)arguments->settings.items[i]);
    VECTOR_FREE(&arguments->settings);
    VECTOR_FREE(&arguments->read_directories);
    VECTOR_FREE(&arguments->write_directories);
    environment_free(&arguments->environment);
    VECTOR_FREE(&arguments->given);
    VECTOR_FREE(&arguments->operands);
    VECTOR_FREE(&arguments->rest);
}

const char *arguments_value(const Arguments *arguments, const char *name)
{
    for (size_t i = arguments->given.count; i-- > 0;)
        if (is_called(&arguments->given.items[i], name))
            return arguments->given.items[i].value;
    return NULL;
}

bool arguments_count(const Arguments *arguments, const char *name, uint64_t least, uint64_t most,
                     uint64_t *count, Error *error)
{
    const char *value = arguments_value(arguments, name);
    char *flag = string_format("--%s", name);
    Faults faults = {0};
    if (value)
        value_count(value, flag, least, most, count, &faults);
    free(flag);
    return faults_finish(&faults, error);
}
