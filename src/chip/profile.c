/* PriME's profiled core. */
#include "chip/profile.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/json/json.h"
#include "base/json/json_read.h"
#include "base/json/json_value.h"
#include "base/value.h"
#include "chip/load.h"

enum { FILE_LIMIT_BYTES = 1 << 16 };

/* The hits of the caches follow these. */
enum { CYCLES, INSTRUCTIONS, MEMORY_INSTRUCTIONS, MEMORY_HITS, FIRST_CACHE };

typedef struct {
    const char *names[FIRST_CACHE + CHIP_MAX_LEVELS + 1]; /* end with NULL */
    uint64_t values[FIRST_CACHE + CHIP_MAX_LEVELS];
} ProfileCounters;

/* perf prints 1,234,567, so a comma ends a pair only if another name follows it. */
static size_t pair_length(const char *pair)
{
    size_t length = strcspn(pair, ",");
    while (pair[length] && isdigit((unsigned char)pair[length + 1]) &&
           pair[length + 1 + strcspn(pair + length + 1, ",=")] != '=')
        length += 1 + strcspn(pair + length + 1, ",");
    return length;
}

static cJSON *parse_pairs(const char *pairs, Faults *faults)
{
    cJSON *object = cJSON_CreateObject();
    for (const char *at = pairs; *at; at += *at == ',') {
        size_t length = pair_length(at);
        char *pair = value_trim(at, length), *equals = strchr(pair, '=');
        if (equals) {
            *equals = '\0';
            json_add_string(object, pair, equals + 1);
        } else if (*pair) {
            faults_format(faults, "", "a counter is NAME=COUNT, not \"%s\"", pair);
        }
        free(pair);
        at += length;
    }
    return object;
}

static void read_counters(const cJSON *object, ProfileCounters *counters, Faults *faults)
{
    if (!json_check_object(object, "", counters->names, faults))
        return;
    for (size_t i = 0; counters->names[i]; i++) {
        const char *name = counters->names[i];
        const cJSON *item = json_member(object, name);
        if (item)
            json_get_count(item, name, 0, UINT64_MAX, &counters->values[i], faults);
        else
            faults_format(faults, name, "this counter is missing%s",
                          i >= MEMORY_HITS ? ": the accesses that this level answered" : "");
    }
}

static void apply_equation(Chip *chip, const uint64_t *values, Faults *faults)
{
    double memory_cycles = (double)values[MEMORY_HITS] * chip->memory.latency;
    for (uint32_t level = 0; level < chip->cache_count; level++)
        memory_cycles += (double)values[FIRST_CACHE + level] * chip->caches[level].latency;
    if (values[INSTRUCTIONS] <= values[MEMORY_INSTRUCTIONS]) {
        faults_format(faults, "instructions", "must be more than memory_instructions");
        return;
    }
    if ((double)values[CYCLES] <= memory_cycles) {
        faults_format(faults, "cycles",
                      "at this chip's latencies the hits alone take %s cycles, which leaves none "
                      "of the %s for other instructions",
                      value_format_real(memory_cycles).text, format_count(values[CYCLES]).text);
        return;
    }
    double cpi = ((double)values[CYCLES] - memory_cycles) /
                 (double)(values[INSTRUCTIONS] - values[MEMORY_INSTRUCTIONS]);
    Error error;
    if (!chip_set(chip, "core.cpi", value_format_real(cpi).text, &error))
        faults_format(faults, "", "%s", error.message);
}

bool chip_set_cpi_from_counters(Chip *chip, const char *counters, Error *error)
{
    bool is_file = !strchr(counters, '=') || string_ends_with(counters, ".json");
    Faults faults = {.origin = is_file ? counters : "counters"};
    cJSON *object = is_file ? json_read_file(counters, FILE_LIMIT_BYTES, error)
                            : parse_pairs(counters, &faults);
    if (!object)
        return false;
    ProfileCounters read = {.names = {"cycles", "instructions", "memory_instructions", "memory"}};
    for (uint32_t level = 0; level < chip->cache_count; level++)
        read.names[FIRST_CACHE + level] = chip->caches[level].name;
    read_counters(object, &read, &faults);
    cJSON_Delete(object);
    if (faults.count == 0)
        apply_equation(chip, read.values, &faults);
    return faults_finish(&faults, error);
}
