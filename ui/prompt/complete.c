/* Tab: finds the words that could stand at the end of a line. */
#include "ui/prompt/command.h"

#include <ctype.h>
#include <dirent.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/value.h"
#include "chip/keys.h"
#include "chip/load.h"
#include "ui/commands/table.h"

typedef struct {
    const Session *session;
    const char *arguments; /* where they begin in the line */
    const char *word;      /* the end of the line that is being completed */
    bool exact_case;
    Completion completion;
} Search;

static void offer(void *context, const char *word)
{
    Search *search = context;
    if ((search->exact_case ? strncmp : strncasecmp)(word, search->word, strlen(search->word)) != 0)
        return;
    Text safe = {0};
    text_add_safely(&safe, word);
    if (strcmp(text_string(&safe), word) == 0 && !strpbrk(word, "\n\t"))
        VECTOR_PUSH(&search->completion.words, string_copy(word));
    text_free(&safe);
}

static void offer_with(Search *search, const char *word, const char *ending)
{
    char *whole = string_format("%s%s", word, ending);
    offer(search, whole);
    free(whole);
}

static void offer_all(Search *search, const char *const *words)
{
    for (; *words; words++)
        offer(search, *words);
}

static bool is_first_argument(const Search *search)
{
    return search->word == search->arguments;
}

static void offer_file(Search *search, const char *directory, const char *name)
{
    Text word = {0};
    text_add_bytes(&word, search->word, (size_t)(path_base(search->word) - search->word));
    for (const char *at = name; *at; at++)
        text_printf(&word, "%s%c", strchr(" \"'\\#", *at) ? "\\" : "", *at);
    char *path = string_format("%s/%s", directory, name);
    struct stat status;
    offer_with(search, word.data, stat(path, &status) == 0 && S_ISDIR(status.st_mode) ? "/" : "");
    free(path);
    text_free(&word);
}

static void offer_files(Search *search)
{
    const char *base = path_base(search->word);
    char *typed = value_trim(search->word, (size_t)(base - search->word));
    char *directory = words_path(*typed ? typed : ".");
    DIR *listing = opendir(directory);
    search->exact_case = true;
    for (const struct dirent *entry; listing && (entry = readdir(listing));) {
        if (entry->d_name[0] != '.' || (*base == '.' && strcmp(entry->d_name, ".") != 0))
            offer_file(search, directory, entry->d_name);
    }
    if (listing)
        closedir(listing);
    free(directory);
    free(typed);
}

/* Keys and values. */

/* The chip's keys and OTHERS, which may be NULL. */
static void offer_keys(Search *search, const char *ending, const char *const *others)
{
    for (; others && *others; others++)
        offer_with(search, *others, ending);
    for (ChipField field = {0}; chip_next_field(&search->session->chip, &field);)
        offer_with(search, field.path, ending);
}

static void offer_values(Search *search, const char *key_start, size_t key_length)
{
    char *key = value_trim(key_start, key_length);
    ChipField field;
    Error error;
    const Chip *chip = &search->session->chip;
    if (chip_find_field(chip, chip_full_key(key), &field, &error)) {
        size_t count = 0;
        for (const char *word; (word = chip_key_word(field.key, count)); count++)
            offer(search, word);
        char *present = chip_get(chip, field.path, &error);
        if (present && *present && !strchr(present, ' '))
            offer(search, present);
        free(present);
    }
    free(key);
}

static void offer_settings(Search *search, const char *const *other_keys)
{
    const char *start = search->word, *sign = strchr(start, '=');
    if (!sign) {
        offer_keys(search, "=", other_keys);
        return;
    }
    const char *comma = strrchr(sign, ',');
    search->word = (comma ? comma : sign) + 1;
    offer_values(search, start, (size_t)(sign - start));
}

static void offer_run_settings(Search *search)
{
    offer_settings(search, run_keys);
}

static void offer_set(Search *search)
{
    size_t first_length = strcspn(search->arguments, " \t=");
    if (search->arguments[first_length] == '=')
        offer_settings(search, session_keys);
    else if (is_first_argument(search))
        offer_keys(search, "", session_keys);
    else
        offer_values(search, search->arguments, first_length);
}

static void offer_chips(Search *search)
{
    if (!is_first_argument(search)) {
        offer_settings(search, NULL);
        return;
    }
    Chip chip;
    for (size_t i = 0; chip_bundled(i, &chip); i++)
        offer(search, chip.name);
    if (*search->word)
        offer_files(search);
}

/* The program's names. */

static void offer_variables(Search *search)
{
    const char *start = search->word + strlen(search->word);
    while (start > search->word && (isalnum((unsigned char)start[-1]) || strchr("_$", start[-1])))
        start--;
    search->word = start;
    search->exact_case = true;
    DebugScope scope = {search->session, session_thread(search->session)};
    DebugView view = session_debug_view(&scope);
    debug_visit_variables(&view, offer, search);
    for (unsigned number = 0; *start == '$' && number < REG_COUNT; number++) {
        char *name = string_format("$%s", register_name(number));
        offer(search, name);
        free(name);
    }
}

static bool offer_condition(Search *search)
{
    const char *keyword = words_find(search->arguments, "if");
    if (!keyword || keyword == search->word)
        return false;
    offer_variables(search);
    offer_all(search, condition_names);
    return true;
}

static void offer_places(Search *search)
{
    if (offer_condition(search))
        return;
    if (!is_first_argument(search)) {
        offer(search, "if");
        return;
    }
    const Program *program = session_job(search->session)->program;
    search->exact_case = true;
    offer_all(search, (const char *const[]){"create", "sync", "miss", "cycle", NULL});
    debug_visit_functions(program, offer, search);
    size_t count;
    const char *const *files = debug_source_files(program, &count);
    for (size_t i = 0; i < count; i++)
        offer_with(search, path_base(files[i]), ":");
}

static void offer_watches(Search *search)
{
    if (offer_condition(search))
        return;
    offer_variables(search);
    for (size_t i = 0; i < figure_count; i++)
        offer(search, figure_table[i].name);
}

/* The rest. */

static void offer_programs(Search *search)
{
    if (is_first_argument(search))
        visit_bundled_programs(offer, search);
    if (*search->word || !is_first_argument(search))
        offer_files(search);
}

static void offer_commands(Search *search)
{
    for (size_t i = 0; i < command_count; i++)
        offer(search, command_table[i].name);
    if (search->arguments && *search->word)
        offer_keys(search, "", session_keys);
}

static void offer_topics(Search *search)
{
    for (size_t i = 0; is_first_argument(search) && i < topic_count; i++)
        offer(search, topic_table[i].name);
    if (!is_first_argument(search) && words_find(search->arguments, "line") == search->arguments)
        offer_variables(search);
}

static void offer_views(Search *search)
{
    offer_all(search, view_names);
}

static void offer_lessons(Search *search)
{
    for (size_t number = 1; number <= lessons_count(); number++)
        offer(search, format_count(number).text);
    if (search->session->lesson)
        offer_all(search, (const char *const[]){"back", "end", NULL});
    if (*search->word)
        offer_files(search);
}

static void offer_sweeps(Search *search)
{
    if (*search->word == '-')
        offer_all(search, (const char *const[]){"--csv", "--svg", "--measure", NULL});
    else
        offer_run_settings(search);
}

static void offer_patterns(Search *search)
{
    for (int pattern = 0; is_first_argument(search) && pattern < PATTERN_COUNT; pattern++)
        offer(search, traffic_pattern_name((TrafficPattern)pattern));
}

static void (*const offers[])(Search *search) = {
    [OFFER_FILES] = offer_files,
    [OFFER_PROGRAMS] = offer_programs,
    [OFFER_SETTINGS] = offer_run_settings,
    [OFFER_CHIPS] = offer_chips,
    [OFFER_KEYS] = offer_set,
    [OFFER_PLACES] = offer_places,
    [OFFER_VARIABLES] = offer_variables,
    [OFFER_WATCHES] = offer_watches,
    [OFFER_TOPICS] = offer_topics,
    [OFFER_VIEWS] = offer_views,
    [OFFER_COMMANDS] = offer_commands,
    [OFFER_LESSONS] = offer_lessons,
    [OFFER_SWEEPS] = offer_sweeps,
    [OFFER_PATTERNS] = offer_patterns,
};

static int compare_words(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static void settle(Completion *completion, const char *typed)
{
    char **words = completion->words.items;
    size_t count = 1;
    qsort(words, completion->words.count, sizeof *words, compare_words);
    for (size_t i = 1; i < completion->words.count; i++) {
        if (strcmp(words[i], words[count - 1]) == 0)
            free(words[i]);
        else
            words[count++] = words[i];
    }
    completion->words.count = count;
    const char *first = words[0], *last = words[count - 1];
    size_t common = 0;
    while (first[common] && first[common] == last[common])
        common++;
    while (common && (first[common] & 0xc0) == 0x80)
        common--;
    bool finished = count == 1 && common && !strchr("/=:", first[common - 1]);
    completion->replacement =
        common < strlen(typed) ? string_copy(typed)
                               : string_format("%.*s%s", (int)common, first, finished ? " " : "");
}

Completion command_complete(const Session *session, const char *line)
{
    Search search = {.session = session, .word = line + strlen(line)};
    while (search.word > line && (!isspace((unsigned char)search.word[-1]) ||
                                  (search.word - line > 1 && search.word[-2] == '\\')))
        search.word--;
    if (search.word == skip_spaces(line)) {
        offer_commands(&search);
    } else {
        Error error;
        search.arguments = line;
        char *name = words_take(&search.arguments);
        name[strcspn(name, "/")] = 0;
        const Command *command = command_find(name, &error);
        free(name);
        if (command && offers[command->offer])
            offers[command->offer](&search);
    }
    search.completion.start = (size_t)(search.word - line);
    if (search.completion.words.count)
        settle(&search.completion, search.word);
    return search.completion;
}

void completion_free(Completion *completion)
{
    for (size_t i = 0; i < completion->words.count; i++)
        free(completion->words.items[i]);
    VECTOR_FREE(&completion->words);
    free(completion->replacement);
    *completion = (Completion){0};
}
