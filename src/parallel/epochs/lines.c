/* Tasks and results as lines: a key, then the format, the plan's identity, the numbers, and a check
 * of all that, with a tab between any two. */
#include <inttypes.h>
#include <string.h>

#include "base/random.h"
#include "parallel/epochs/epoch.h"

#define TASK_KEY "task-"
#define RESULT_KEY "epoch-"

/* What is left to read of a line. After a mistake nothing more is read. */
typedef struct {
    const char *at;
    bool is_good;
} LineReader;

static void begin_line(const EpochPlan *plan, const char *key, size_t number, Text *lines)
{
    text_printf(lines, "%s%03zu\t%d\t%016" PRIx64, key, number, EPOCH_FORMAT, plan->identity);
}

static void end_line(Text *lines, size_t start)
{
    text_printf(lines, "\t%016" PRIx64 "\n",
                hash_bytes(0, lines->data + start, lines->length - start));
}

/* Writes a struct that consists of uint64_t as one field, with commas between the numbers. */
static void write_words(Text *lines, const void *words, size_t size_bytes)
{
    for (size_t offset = 0; offset < size_bytes; offset += sizeof(uint64_t)) {
        uint64_t word = 0;
        memcpy(&word, (const char *)words + offset, sizeof word);
        text_printf(lines, "%c%" PRIu64, offset ? ',' : '\t', word);
    }
}

static void expect(LineReader *reader, const char *text)
{
    reader->is_good = reader->is_good && string_starts_with(reader->at, text);
    if (reader->is_good)
        reader->at += strlen(text);
}

static uint64_t read_number(LineReader *reader, const char *before, unsigned base)
{
    static const char digits[] = "0123456789abcdef";
    uint64_t number = 0;
    expect(reader, before);
    const char *start = reader->at;
    for (const char *digit = NULL;
         reader->is_good && (digit = memchr(digits, *reader->at, base)) != NULL; reader->at++)
        reader->is_good = !__builtin_mul_overflow(number, base, &number) &&
                          !__builtin_add_overflow(number, digit - digits, &number);
    reader->is_good = reader->is_good && reader->at > start;
    return number;
}

static void read_words(LineReader *reader, void *words, size_t size_bytes)
{
    for (size_t offset = 0; offset < size_bytes; offset += sizeof(uint64_t)) {
        uint64_t word = read_number(reader, offset ? "," : "\t", 10);
        memcpy((char *)words + offset, &word, sizeof word);
    }
}

static bool read_heading(const EpochPlan *plan, LineReader *reader, const char *key,
                         uint64_t *number, Error *error)
{
    *number = read_number(reader, key, 10);
    uint64_t format = read_number(reader, "\t", 10);
    if (!reader->is_good)
        return error_set(error, "the line does not start with %sNUMBER, a tab and a format", key);
    if (format != EPOCH_FORMAT)
        return error_set(error, "the line has format %" PRIu64 ", and this weft reads format %d",
                         format, EPOCH_FORMAT);
    if (read_number(reader, "\t", 16) != plan->identity && reader->is_good)
        return error_set(error, "the line belongs to another plan");
    return true;
}

static bool read_check(LineReader *reader, const char *line, Error *error)
{
    uint64_t hash = hash_bytes(0, line, (size_t)(reader->at - line));
    bool matches = read_number(reader, "\t", 16) == hash;
    /* Hadoop adds a tab to a line that it holds as a key alone. */
    return (matches && reader->is_good && !reader->at[strspn(reader->at, "\t\r")]) ||
           error_set(error, "the line is cut short or damaged");
}

void epoch_task_write(const EpochPlan *plan, size_t number, EpochTask task, Text *lines)
{
    size_t start = lines->length;
    begin_line(plan, TASK_KEY, number, lines);
    text_printf(lines, "\t%zu\t%zu", task.first, task.count);
    end_line(lines, start);
}

bool epoch_task_read(const EpochPlan *plan, const char *line, EpochTask *task, Error *error)
{
    /* Hadoop's NLineInputFormat puts the line's offset before it. */
    size_t offset_digits = strspn(line, "0123456789");
    if (offset_digits && line[offset_digits] == '\t')
        line += offset_digits + 1;
    LineReader reader = {line, true};
    uint64_t number = 0;
    if (!read_heading(plan, &reader, TASK_KEY, &number, error))
        return false;
    task->first = read_number(&reader, "\t", 10);
    task->count = read_number(&reader, "\t", 10);
    if (!read_check(&reader, line, error))
        return false;
    return (task->first < epoch_count(plan) && task->count <= epoch_count(plan) - task->first) ||
           error_set(error, "the plan has only %zu epochs", epoch_count(plan));
}

void epoch_result_write(const EpochPlan *plan, const EpochResult *result, Text *lines)
{
    size_t start = lines->length;
    begin_line(plan, RESULT_KEY, result->number, lines);
    text_printf(lines, "\t%" PRIu64 "\t%" PRIu64 "\t%d\t%d\t%" PRIu64, result->cycles,
                result->instructions, (int)result->status, result->is_given_up,
                result->host_microseconds);
    write_words(lines, &result->uncore, sizeof result->uncore);
    write_words(lines, result->cores, plan->chip.cores * sizeof *result->cores);
    end_line(lines, start);
}

bool epoch_result_read(const EpochPlan *plan, const char *line, EpochResult *result, Error *error)
{
    LineReader reader = {line, true};
    uint64_t number = 0;
    if (!read_heading(plan, &reader, RESULT_KEY, &number, error))
        return false;
    if (number >= epoch_count(plan))
        return error_set(error, "the plan has only %zu epochs", epoch_count(plan));
    *result = (EpochResult){.number = number};
    result->cycles = read_number(&reader, "\t", 10);
    result->instructions = read_number(&reader, "\t", 10);
    uint64_t status = read_number(&reader, "\t", 10);
    reader.is_good = reader.is_good && status <= STATUS_LIMIT;
    result->status = reader.is_good ? (Status)status : STATUS_RUNNING;
    result->is_given_up = read_number(&reader, "\t", 10) != 0;
    result->host_microseconds = read_number(&reader, "\t", 10);
    result->cores = allocate(plan->chip.cores, sizeof *result->cores);
    read_words(&reader, &result->uncore, sizeof result->uncore);
    read_words(&reader, result->cores, plan->chip.cores * sizeof *result->cores);
    if (read_check(&reader, line, error))
        return true;
    free(result->cores);
    result->cores = NULL;
    return false;
}
