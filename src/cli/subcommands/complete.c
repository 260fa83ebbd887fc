/* weft complete: what the shells' completion scripts ask, answered from weft's own tables. */
#include <stdio.h>
#include <string.h>

#include "chip/keys.h"
#include "chip/load.h"
#include "cli/cli.h"
#include "study/traffic/traffic.h"
#include "ui/commands/table.h"

typedef enum { PATHS_NONE, PATHS_FILES, PATHS_DIRECTORIES } PathOffer;

typedef struct {
    const Subcommand *command;
    const char *chip_name; /* from an earlier -c, or NULL */
    const Option *option;  /* whose value comes next, or NULL */
    size_t operand_count;
    bool past_options;

    const char *word; /* that is being completed */
    const char *part; /* the end of `word` that is matched */
    PathOffer paths;
    Text offers;
} CompletionRequest;

static void offer_described(CompletionRequest *request, const char *word, const char *description)
{
    if (!string_starts_with(word, request->part))
        return;
    Text line = {0};
    text_printf(&line, "%.*s%s\t%.*s", (int)(request->part - request->word), request->word, word,
                (int)strcspn(description, "\n"), description);
    text_add_printable(&request->offers, line.data, line.length);
    text_add(&request->offers, "\n");
    text_free(&line);
}

static void offer_joined(CompletionRequest *request, const char *before, const char *word,
                         const char *after, const char *description)
{
    char *whole = string_format("%s%s%s", before, word, after);
    offer_described(request, whole, description);
    free(whole);
}

static void offer_files(CompletionRequest *request)
{
    request->paths = PATHS_FILES;
}

static void offer_directories(CompletionRequest *request)
{
    request->paths = PATHS_DIRECTORIES;
}

static void offer_chips(CompletionRequest *request)
{
    Chip chip;
    for (size_t i = 0; chip_bundled(i, &chip); i++)
        offer_described(request, chip.name, chip.description);
    offer_files(request);
}

static void offer_program(void *context, const char *name)
{
    Text description = {0};
    program_describe_bundled(name, &description);
    offer_described(context, name, text_string(&description));
    text_free(&description);
}

static void offer_programs(CompletionRequest *request)
{
    visit_bundled_programs(offer_program, request);
    offer_files(request);
}

/* A chip that does not load still leaves the keys of the default one to offer. */
static Chip chosen_chip(const CompletionRequest *request)
{
    Chip chip;
    Error error;
    INVARIANT(chip_load(request->chip_name, NULL, 0, &chip, &error) ||
              chip_load(NULL, NULL, 0, &chip, &error));
    return chip;
}

static void offer_values_of(CompletionRequest *request, const char *key)
{
    Chip chip = chosen_chip(request);
    ChipField field;
    Error error;
    if (!chip_find_field(&chip, chip_full_key(key), &field, &error))
        return;
    const char *word = NULL;
    for (size_t i = 0; (word = chip_key_word(field.key, i)) != NULL; i++)
        offer_described(request, word, "");
}

static void offer_models(CompletionRequest *request)
{
    offer_values_of(request, "model");
}

static void offer_settings(CompletionRequest *request)
{
    const char *sign = strchr(request->part, '=');
    if (!sign) {
        Chip chip = chosen_chip(request);
        for (ChipField field = {0}; chip_next_field(&chip, &field);)
            offer_joined(request, "", field.path, "=", field.key->help);
        return;
    }
    char *key = string_format("%.*s", (int)(sign - request->part), request->part);
    const char *comma = strrchr(sign, ',');
    request->part = (comma ? comma : sign) + 1;
    offer_values_of(request, key);
    free(key);
}

static void offer_variations(CompletionRequest *request)
{
    offer_described(request, "window=", "the most threads of a family on a core");
    offer_described(request, "model=", "short for core.model");
    offer_settings(request);
}

static void offer_commands(CompletionRequest *request)
{
    for (size_t i = 0; i < command_count; i++)
        offer_described(request, command_table[i].name, command_table[i].summary);
}

static void offer_patterns(CompletionRequest *request)
{
    for (int pattern = 0; pattern < PATTERN_COUNT; pattern++)
        offer_described(request, traffic_pattern_name((TrafficPattern)pattern), "");
}

/* For a value that help calls a|b|c. */
static void offer_choices(CompletionRequest *request, const char *choices)
{
    char *copy = string_copy(choices);
    for (char *rest = copy; rest;)
        offer_described(request, strsep(&rest, "|"), "");
    free(copy);
}

static void offer_value(CompletionRequest *request, const Option *option)
{
    static const struct {
        const char *name; /* of the option, or of its value */
        void (*offer)(CompletionRequest *request);
    } kinds[] = {
        {"model", offer_models},     {"pattern", offer_patterns},   {"vary", offer_variations},
        {"FILE", offer_files},       {"TRACE", offer_files},        {"COUNTS", offer_files},
        {"DIR", offer_directories},  {"CHIP", offer_chips},         {"PROGRAM", offer_programs},
        {"COMMAND", offer_commands}, {"KEY=VALUE", offer_settings},
    };
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (!strcmp(kinds[i].name, option->name) || !strcmp(kinds[i].name, option->value)) {
            kinds[i].offer(request);
            return;
        }
    }
    if (strchr(option->value, '|'))
        offer_choices(request, option->value);
}

static void offer_options(CompletionRequest *request)
{
    const Option *option = NULL;
    for (size_t i = 0; (option = cli_option_at(request->command, i)) != NULL; i++)
        offer_joined(request, "--", option->name, "", option->help);
    if (!*request->command->name)
        offer_described(request, "--version", "show the version");
}

static void offer_subcommands(CompletionRequest *request)
{
    for (const Subcommand *const *command = cli_subcommands; *command; command++)
        if (*(*command)->name)
            offer_described(request, (*command)->name, (*command)->summary);
}

/* A usage line names an operand with a capital outside brackets, or as [PROGRAM]. */
static bool takes_operands(const Subcommand *command)
{
    int depth = 0;
    for (const char *at = command->usage; *at; at++) {
        depth += (*at == '[') - (*at == ']');
        if (!depth && *at >= 'A' && *at <= 'Z')
            return true;
    }
    return strstr(command->usage, "PROGRAM") != NULL;
}

/* A usage line may start with the subcommand's own verbs, as "[split|map|reduce]". The caller frees
 * them. */
static char *verbs_of(const Subcommand *command)
{
    const char *usage = command->usage;
    int length = usage[0] == '[' ? (int)strspn(usage + 1, "abcdefghijklmnopqrstuvwxyz|") : 0;
    return string_format("%.*s", length, length ? usage + 1 : "");
}

static bool is_verb(const Subcommand *command, const char *word)
{
    char *verbs = verbs_of(command);
    bool found = false;
    for (char *rest = verbs; *verbs && rest && !found;)
        found = !strcmp(strsep(&rest, "|"), word);
    free(verbs);
    return found;
}

static void offer_operands(CompletionRequest *request)
{
    const Subcommand *command = request->command;
    bool simulates = command->takes & TAKES_RUN;
    if (!takes_operands(command) || (simulates && request->operand_count))
        offer_options(request);
    else if (simulates)
        offer_programs(request);
    else
        offer_files(request);
}

static const Option *find_valued_option(const Subcommand *command, const char *word,
                                        const char **value)
{
    const Option *option = NULL;
    for (size_t i = 0; word[0] == '-' && (option = cli_option_at(command, i)) != NULL; i++) {
        size_t length = strlen(option->name);
        if (!option->value)
            continue;
        if (option->letter && word[1] == option->letter) {
            *value = word[2] ? word + 2 : NULL;
            return option;
        }
        if (word[1] == '-' && !strncmp(word + 2, option->name, length) &&
            (!word[2 + length] || word[2 + length] == '=')) {
            *value = word[2 + length] ? word + 3 + length : NULL;
            return option;
        }
    }
    return NULL;
}

static void read_earlier_word(CompletionRequest *request, const char *word)
{
    const char *value = word;
    if (!request->option)
        request->option = find_valued_option(request->command, word, &value);
    if (!request->option) {
        request->past_options |= !strcmp(word, "--");
        request->operand_count += word[0] != '-';
    } else if (value) {
        if (!strcmp(request->option->name, "chip"))
            request->chip_name = value;
        request->option = NULL;
    }
}

static void offer_for_word(CompletionRequest *request)
{
    const char *value = NULL;
    const Option *attached = find_valued_option(request->command, request->word, &value);
    if (request->past_options) {
        offer_files(request);
    } else if (request->option) {
        offer_value(request, request->option);
    } else if (attached && value) {
        request->part = value;
        offer_value(request, attached);
    } else if (request->word[0] == '-') {
        offer_options(request);
    } else {
        offer_operands(request);
    }
}

/* WORDS follow the program's name, and the last is being completed. */
static void answer(CompletionRequest *request, const char *const *words, size_t count)
{
    if (count == 1 || (count == 2 && !strcmp(words[0], "help")))
        offer_subcommands(request);
    if (count > 1 && !strcmp(words[0], "help"))
        return;
    const Subcommand *named = count > 1 ? cli_find_subcommand(words[0]) : NULL;
    request->command = named ? named : cli_find_subcommand("");
    char *verbs = verbs_of(request->command);
    if (count == 2 && *verbs)
        offer_choices(request, verbs);
    free(verbs);
    size_t first = named ? 1 + (size_t)(count > 2 && is_verb(named, words[1])) : 0;
    for (size_t i = first; i + 1 < count; i++)
        read_earlier_word(request, words[i]);
    offer_for_word(request);
}

static int run(const Arguments *arguments)
{
    static const char *const path_names[] = {"words", "files", "directories"};
    const ArgumentList *words = &arguments->operands;
    if (words->count < 2)
        return cli_failf("complete needs a command line, with the word to complete at its end");
    const char *last = words->items[words->count - 1];
    CompletionRequest request = {.word = last, .part = last};
    answer(&request, words->items + 1, words->count - 1);
    printf("%s\t%.*s\n%s", path_names[request.paths],
           request.paths ? (int)(request.part - last) : 0, last, text_string(&request.offers));
    text_free(&request.offers);
    return 0;
}

const Subcommand cli_complete = {
    .name = "complete",
    .summary = "finish the last word of a command line, for a shell",
    .usage = "weft [WORD]... LAST",
    .details = "The first line printed says what else the shell should offer: files, directories,\n"
               "or only the words that follow. After a tab comes the part of LAST that is not the\n"
               "path. Each further line is a word that could replace LAST, a tab and its meaning.",
    .example = "weft complete weft run -s memory.\n"
               "weft complete weft run --chip ''",
    .takes = TAKES_ANYTHING,
    .run = run,
};
