/* A plan as a file. */
#include <inttypes.h>
#include <string.h>

#include "base/json/json.h"
#include "base/json/json_read.h"
#include "base/json/json_value.h"
#include "base/random.h"
#include "chip/load.h"
#include "parallel/epochs/epoch.h"

static const char hex_digits[] = "0123456789abcdef";

/* Arguments and input may be any bytes, which JSON strings cannot hold. */
static void add_bytes(cJSON *parent, const char *key, const void *bytes, size_t length)
{
    char *hex = allocate(2 * length + 1, 1);
    for (size_t i = 0; i < length; i++) {
        hex[2 * i] = hex_digits[((const uint8_t *)bytes)[i] >> 4];
        hex[2 * i + 1] = hex_digits[((const uint8_t *)bytes)[i] & 15];
    }
    json_add_string(parent, key, hex);
    free(hex);
}

static void add_hash(cJSON *parent, const char *key, uint64_t hash)
{
    char *hex = string_format("%016" PRIx64, hash);
    json_add_string(parent, key, hex);
    free(hex);
}

/* As a string, since a limit may have more digits than a JSON number keeps. */
static void add_limit(cJSON *parent, const char *key, uint64_t limit)
{
    char *digits = string_format("%" PRIu64, limit);
    json_add_string(parent, key, digits);
    free(digits);
}

/* All of the plan that is short and decides results. */
static cJSON *describe(const EpochPlan *plan)
{
    const WorkloadEntry *entry = &plan->workload.entries.items[0];
    cJSON *root = cJSON_CreateObject();
    json_add_count(root, "format", EPOCH_FORMAT);
    json_add_string(root, "weft", WEFT_VERSION);
    json_add_string(root, "program", entry->name);
    add_hash(root, "program_hash", program_hash(entry->program));
    if (entry->fibre)
        add_hash(root, "fibre_hash", entry->fibre->hash);
    cJSON *arguments = json_add_array(root, "arguments");
    for (char **argument = entry->arguments; *argument; argument++)
        add_bytes(arguments, NULL, *argument, strlen(*argument));
    cJSON *environment = entry->environment.count ? json_add_array(root, "env") : NULL;
    for (const char *const *at = environment_list(&entry->environment); at && *at; at++)
        add_bytes(environment, NULL, *at, strlen(*at));
    cJSON_AddItemToObject(root, "chip", chip_to_json(&plan->chip));
    json_add_count(root, "window", plan->options.window);
    add_limit(root, "max_cycles", plan->options.max_cycles);
    add_limit(root, "max_instructions", plan->options.max_instructions);
    add_limit(root, "max_memory", plan->options.memory_limit_bytes);
    add_limit(root, "max_output", plan->output_limit_bytes);
    json_add_string(root, "roi", plan->options.roi_function ? plan->options.roi_function : "");
    if (plan->options.warm)
        cJSON_AddBoolToObject(root, "warm", true);
    json_add_string(root, "status", status_name(plan->status));
    json_add_string(root, "message", plan->message);
    json_add_count(root, "exit_code", (uint64_t)plan->exit_code);
    cJSON_AddBoolToObject(root, "has_regions", plan->has_regions);
    cJSON_AddBoolToObject(root, "uses_files", plan->uses_files);
    json_add_count(root, "regions", plan->regions);
    cJSON *cuts = json_add_array(root, "cuts");
    for (const Cut *cut = plan->cuts.items; cut < plan->cuts.items + plan->cuts.count; cut++) {
        cJSON *object = json_add_object(cuts, NULL);
        json_add_count(object, "rounds", cut->rounds);
        json_add_count(object, "instructions", cut->instructions);
        json_add_count(object, "work", cut->work);
        if (cut->access_hash)
            add_hash(object, "course", cut->access_hash);
        cJSON_AddBoolToObject(object, "inside", cut->is_inside);
        cJSON_AddBoolToObject(object, "follows_nesting", cut->follows_nesting);
        cJSON_AddBoolToObject(object, "in_fight", cut->is_in_contention);
        if (cut->is_early)
            cJSON_AddTrueToObject(object, "early");
        if (cut->follows_uncut)
            cJSON_AddTrueToObject(object, "follows_uncut");
    }
    return root;
}

/* Prints ROOT and deletes it. */
static void print_json(cJSON *root, Text *text)
{
    char *printed = cJSON_Print(root);
    if (!printed)
        out_of_memory();
    text_printf(text, "%s\n", printed);
    free(printed);
    cJSON_Delete(root);
}

uint64_t epoch_plan_identify(const EpochPlan *plan)
{
    Text text = {0};
    print_json(describe(plan), &text);
    uint64_t hash = hash_bytes(0, text.data, text.length);
    text_free(&text);
    return hash_bytes(hash, text_string(&plan->input), plan->input.length);
}

void epoch_plan_write(const EpochPlan *plan, Text *text)
{
    size_t size_bytes = 0;
    const uint8_t *bytes = program_bytes(plan->workload.entries.items[0].program, &size_bytes);
    cJSON *root = describe(plan);
    add_hash(root, "identity", plan->identity);
    json_add_count(root, "split_microseconds", (uint64_t)(plan->split_seconds * 1e6));
    add_bytes(root, "input", plan->input.data, plan->input.length);
    const Fibre *fibre = plan->workload.entries.items[0].fibre;
    if (fibre)
        add_bytes(root, "fibre", fibre->text.data, fibre->text.length);
    add_bytes(root, "executable", bytes, size_bytes);
    print_json(root, text);
}

/* Reading. What is missing or of the wrong kind reads as nothing, and the identity then differs. */

static const char *string_at(const cJSON *object, const char *key)
{
    const char *string = cJSON_GetStringValue(json_member(object, key));
    return string ? string : "";
}

static uint64_t count_at(const cJSON *object, const char *key, uint64_t most, Faults *faults)
{
    uint64_t count = 0;
    json_get_count(json_member(object, key), key, 0, most, &count, faults);
    return count;
}

static Text read_bytes(const char *hex)
{
    Text bytes = {0};
    for (; hex && hex[0] && hex[1]; hex += 2) {
        const char *high = strchr(hex_digits, hex[0]), *low = strchr(hex_digits, hex[1]);
        if (!high || !low)
            break;
        uint8_t byte = (uint8_t)((high - hex_digits) << 4 | (low - hex_digits));
        text_add_bytes(&bytes, &byte, 1);
    }
    return bytes;
}

static bool read_program(EpochPlan *plan, const cJSON *root, Error *error)
{
    const cJSON *arguments = json_member(root, "arguments"), *argument = NULL;
    const char *name = string_at(root, "program");
    Text bytes = read_bytes(string_at(root, "executable"));
    Program *program = program_from_bytes(text_string(&bytes), bytes.length, name, error);
    text_free(&bytes);
    if (!program)
        return false;
    WorkloadEntry entry = {
        .name = string_copy(name),
        .program = program,
        .arguments = allocate((size_t)cJSON_GetArraySize(arguments) + 1, sizeof *entry.arguments),
    };
    size_t count = 0;
    cJSON_ArrayForEach(argument, arguments)
    {
        bytes = read_bytes(cJSON_GetStringValue(argument));
        entry.arguments[count++] = text_take(&bytes);
    }
    VECTOR_PUSH(&plan->workload.entries, entry);
    return count > 0 || error_set(error, "the program has no arguments, not even its name");
}

static bool read_environment(EpochPlan *plan, const cJSON *root, Error *error)
{
    const cJSON *variables = json_member(root, "env"), *variable = NULL;
    bool is_read = true;
    cJSON_ArrayForEach(variable, variables)
    {
        Text bytes = read_bytes(cJSON_GetStringValue(variable));
        is_read = is_read && environment_set(&plan->workload.entries.items[0].environment,
                                             text_string(&bytes), error);
        text_free(&bytes);
    }
    return is_read;
}

static bool read_fibre(EpochPlan *plan, const cJSON *root, Error *error)
{
    if (!json_member(root, "fibre"))
        return true;
    Text text = read_bytes(string_at(root, "fibre"));
    Fibre *fibre = fibre_from_bytes(text.data, text.length, "fibre", error);
    text_free(&text);
    return workload_give_fibre(&plan->workload, fibre);
}

static void read_cuts(EpochPlan *plan, const cJSON *cuts, Faults *faults)
{
    const cJSON *item = NULL;
    Cut last = {0};
    bool rises = true;
    cJSON_ArrayForEach(item, cuts)
    {
        uint64_t most = plan->cuts.count ? INT64_MAX : 0;
        Cut cut = {
            .rounds = count_at(item, "rounds", most, faults),
            .instructions = count_at(item, "instructions", most, faults),
            .work = count_at(item, "work", most, faults),
            .access_hash = strtoull(string_at(item, "course"), NULL, 16),
            .is_inside = cJSON_IsTrue(json_member(item, "inside")),
            .follows_nesting = cJSON_IsTrue(json_member(item, "follows_nesting")),
            .is_in_contention = cJSON_IsTrue(json_member(item, "in_fight")),
            .is_early = cJSON_IsTrue(json_member(item, "early")),
            .follows_uncut = cJSON_IsTrue(json_member(item, "follows_uncut")),
        };
        rises &= cut.rounds >= last.rounds && cut.instructions >= last.instructions &&
                 cut.work >= last.work;
        VECTOR_PUSH(&plan->cuts, cut);
        last = cut;
    }
    if (!rises || plan->cuts.count < 2 || plan->cuts.count > EPOCH_MAX_COUNT + 1)
        faults_format(faults, "cuts", "from 2 to %d are needed, in order", EPOCH_MAX_COUNT + 1);
}

static void read_run(EpochPlan *plan, const cJSON *root, Faults *faults)
{
    plan->options.window = (uint32_t)count_at(root, "window", UINT32_MAX, faults);
    plan->options.max_cycles = count_at(root, "max_cycles", INT64_MAX, faults);
    plan->options.max_instructions = count_at(root, "max_instructions", INT64_MAX, faults);
    plan->options.memory_limit_bytes = count_at(root, "max_memory", UINT64_C(1) << 46, faults);
    plan->output_limit_bytes = count_at(root, "max_output", INT64_MAX, faults);
    if (*string_at(root, "roi"))
        plan->options.roi_function = plan->roi_function = string_copy(string_at(root, "roi"));
    plan->options.warm = cJSON_IsTrue(json_member(root, "warm"));
    plan->input = read_bytes(string_at(root, "input"));
    plan->status = STATUS_EXITED;
    while (plan->status < STATUS_LIMIT &&
           strcmp(status_name(plan->status), string_at(root, "status")) != 0)
        plan->status++;
    plan->message = string_copy(string_at(root, "message"));
    plan->exit_code = (int)count_at(root, "exit_code", UINT8_MAX, faults);
    plan->has_regions = cJSON_IsTrue(json_member(root, "has_regions"));
    plan->uses_files = cJSON_IsTrue(json_member(root, "uses_files"));
    plan->regions = count_at(root, "regions", INT64_MAX, faults);
    plan->split_seconds = (double)count_at(root, "split_microseconds", INT64_MAX, faults) / 1e6;
    read_cuts(plan, json_member(root, "cuts"), faults);
}

static bool read_plan(EpochPlan *plan, const cJSON *root, const char *origin, Error *error)
{
    Faults faults = {.origin = origin};
    if (!json_member(root, "cuts") || !json_member(root, "weft"))
        return error_set(error, "%s is not a plan; weft epochs split writes one", origin);
    if (json_check_format(root, EPOCH_FORMAT, &faults))
        read_run(plan, root, &faults);
    if (!faults_finish(&faults, error))
        return false;
    if (strcmp(string_at(root, "weft"), WEFT_VERSION) != 0)
        return error_set(error, "%s was split by weft %s, and this is %s; split it again", origin,
                         string_at(root, "weft"), WEFT_VERSION);
    if (!chip_from_json(json_member(root, "chip"), origin, NULL, 0, &plan->chip, error))
        return false;
    if (!read_program(plan, root, error) || !read_environment(plan, root, error) ||
        !read_fibre(plan, root, error))
        return error_set(error, "%s is damaged: %s", origin, error->message);
    plan->identity = epoch_plan_identify(plan);
    return plan->identity == strtoull(string_at(root, "identity"), NULL, 16) ||
           error_set(error, "%s was changed after it was written; split the program again", origin);
}

bool epoch_plan_read(EpochPlan *plan, const Text *text, const char *origin, Error *error)
{
    *plan = (EpochPlan){0};
    cJSON *root = json_parse_bytes(text_string(text), text->length, origin, error);
    bool is_read = root && read_plan(plan, root, origin, error);
    cJSON_Delete(root);
    return is_read;
}

void epoch_plan_free(EpochPlan *plan)
{
    workload_free(&plan->workload);
    text_free(&plan->input);
    VECTOR_FREE(&plan->cuts);
    free(plan->message);
    free(plan->roi_function);
}
