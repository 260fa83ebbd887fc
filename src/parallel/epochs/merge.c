/* Adds the epochs' results up.
 *
 * An epoch that ends inside a family lasts as long as its slowest core, but a different core may be
 * the slowest in the next epoch. In an uncut run the faster cores would not have waited at the cut.
 * So each core carries its lead (the cycles that it waited) from epoch to epoch, until it interacts
 * with another core, and the time that the leads save is taken off the total. */
#include "base/json/json.h"
#include "base/units.h"
#include "core/core.h"
#include "parallel/epochs/epoch.h"
#include "sim/run_limits.h"

enum { MOST_NAMED_EPOCHS = 8 };

/* Beyond this share of instructions, the cycles cannot be trusted to be as close as usual. */
#define TOLERATED_DRIFT 0.03

bool epoch_merge_add(EpochMerge *merge, const char *line, Error *error)
{
    EpochResult result;
    if (!epoch_result_read(merge->plan, line, &result, error))
        return false;
    if (merge->results[result.number].cores) {
        free(result.cores);
        return error_set(error, "epoch %zu is given twice", result.number);
    }
    merge->results[result.number] = result;
    merge->count++;
    return true;
}

bool epoch_merge_is_complete(const EpochMerge *merge, Error *error)
{
    size_t count = epoch_count(merge->plan), missing = 0;
    Text names = {0};
    for (size_t epoch = 0; epoch < count; epoch++)
        if (!merge->results[epoch].cores && ++missing <= MOST_NAMED_EPOCHS)
            text_printf(&names, "%s%zu", missing > 1 ? ", " : "", epoch);
    if (missing)
        error_format(error, "%zu of %zu epochs %s missing: %s%s", missing, count,
                     missing == 1 ? "is" : "are", text_string(&names),
                     missing > MOST_NAMED_EPOCHS ? ", ..." : "");
    text_free(&names);
    return !missing;
}

/* Returns the cycles that the epoch adds to the run, and brings each core's lead up to date. */
static uint64_t advance(const EpochResult *epoch, uint64_t *leads, uint32_t core_count)
{
    uint64_t slowest = 0, slowest_with_lead = 0;
    for (uint32_t i = 0; i < core_count; i++) {
        uint64_t cycles = min_u64(epoch->cores[i].free_cycles, epoch->cycles);
        slowest = max_u64(slowest, cycles);
        slowest_with_lead = max_u64(slowest_with_lead, cycles - min_u64(leads[i], cycles));
    }
    uint64_t saved = slowest - slowest_with_lead;
    for (uint32_t i = 0; i < core_count; i++) {
        const EpochCore *core = &epoch->cores[i];
        uint64_t lead = core->slack_cycles + leads[i];
        leads[i] = core->is_independent ? lead - min_u64(saved, lead) : core->slack_cycles;
    }
    return epoch->cycles - saved;
}

/* Makes the core's cycles by cause add up to CYCLES. The cycles that leads saved were spent
 * waiting, so an excess is taken from the last causes first, which are the idle ones. */
static void fit_causes(CoreCounters *counters, uint64_t cycles)
{
    for (int cause = CAUSE_COUNT; cause-- > 0;) {
        uint64_t excess = max_u64(counters_cycles(counters), cycles) - cycles;
        counters->causes[cause] -= min_u64(counters->causes[cause], excess);
    }
    counters->causes[CAUSE_IDLE] += cycles - counters_cycles(counters);
}

/* Returns how many epochs went into RESULTS. */
static size_t add_epochs(const EpochMerge *merge, Results *results, bool *is_over_limit)
{
    const EpochPlan *plan = merge->plan;
    uint32_t core_count = plan->chip.cores;
    uint64_t limit = plan->options.max_cycles ? plan->options.max_cycles : NEVER;
    uint64_t *leads = allocate(core_count, sizeof *leads);
    size_t count = 0;
    for (size_t number = 0; number < epoch_count(plan) && !*is_over_limit; number++) {
        const EpochResult *epoch = &merge->results[number];
        if (!epoch->cores)
            continue;
        uint64_t cycles = advance(epoch, leads, core_count);
        *is_over_limit = cycles > limit - results->cycles;
        if (*is_over_limit)
            break;
        *is_over_limit = epoch->status == STATUS_LIMIT && epoch->cycles == limit;
        results->cycles += cycles;
        results->all_instructions += epoch->instructions;
        uncore_totals_add(&results->uncore, &epoch->uncore);
        for (uint32_t core = 0; core < core_count; core++) {
            counters_add(&results->cores[core], &epoch->cores[core].counters);
            uncore_core_caches_add(&results->core_caches[core], &epoch->cores[core].caches);
        }
        count++;
    }
    free(leads);
    return count;
}

void epoch_merge_finish(EpochMerge *merge, const char *stop_reason, Results *results)
{
    const EpochPlan *plan = merge->plan;
    const Chip *chip = &plan->chip;
    *results = (Results){
        .chip = chip,
        .workload = &plan->workload,
        .window = plan->options.window,
        .cores = allocate(chip->cores, sizeof *results->cores),
        .core_caches = allocate(chip->cores, sizeof *results->core_caches),
        .programs = allocate(1, sizeof *results->programs),
        .has_regions = plan->has_regions,
        .regions = plan->regions,
    };
    bool is_over_limit = false;
    size_t count = add_epochs(merge, results, &is_over_limit);
    for (uint32_t core = 0; core < chip->cores; core++)
        fit_causes(&results->cores[core], cycle_convert(results->cycles, chip->frequency_mhz,
                                                        chip_group_of(chip, core).frequency_mhz));

    text_truncate(&merge->message, 0);
    if (is_over_limit && !stop_reason)
        text_printf(&merge->message, CYCLE_LIMIT_MESSAGE,
                    format_count(plan->options.max_cycles).text);
    else
        text_add(&merge->message, stop_reason ? stop_reason : plan->message);
    if (count < epoch_count(plan))
        text_printf(&merge->message, "; the figures cover %zu of %zu epochs", count,
                    epoch_count(plan));
    results->message = text_string(&merge->message);
    results->status = stop_reason || is_over_limit ? STATUS_LIMIT : plan->status;
    bool ended = results->status == STATUS_EXITED;
    results->programs[0] = (ProgramResult){ended ? plan->exit_code : 0, ended, 0, chip->cores,
                                           .end_cycle = results->cycles};
}

/* By what share of their instructions the timed epochs differ from the functional run. An epoch
 * that was left uncut is expected to differ, and does not count. */
static double drift(const EpochMerge *merge)
{
    const Cut *cuts = merge->plan->cuts.items;
    uint64_t difference = 0, total = 0;
    for (size_t number = 0; number < epoch_count(merge->plan); number++) {
        const EpochResult *epoch = &merge->results[number];
        uint64_t length = cuts[number + 1].instructions - cuts[number].instructions;
        if (!epoch->cores || epoch->status == STATUS_LIMIT || cuts[number + 1].follows_uncut)
            continue;
        difference += max_u64(length, epoch->instructions) - min_u64(length, epoch->instructions);
        total += length;
    }
    return ratio(difference, total);
}

double epoch_merge_seconds(const EpochMerge *merge)
{
    uint64_t microseconds = 0;
    for (size_t number = 0; number < epoch_count(merge->plan); number++)
        microseconds += merge->results[number].host_microseconds;
    return (double)microseconds / 1e6;
}

cJSON *epoch_merge_report(const EpochMerge *merge, const Results *results)
{
    const EpochPlan *plan = merge->plan;
    uint64_t inside = 0, uncut = 0, longest = 0;
    for (size_t number = 0; number < epoch_count(plan); number++) {
        inside += plan->cuts.items[number].is_inside;
        uncut += plan->cuts.items[number + 1].follows_uncut;
        longest = max_u64(longest, merge->results[number].host_microseconds);
    }
    cJSON *report = results_report(results);
    cJSON *host = cJSON_DetachItemFromObject(report, "host");
    cJSON *epochs = json_add_object(report, "epochs");
    json_add_count(epochs, "count", epoch_count(plan));
    json_add_count(epochs, "cuts_inside", inside);
    json_add_count(epochs, "left_uncut", uncut);
    json_add_real(epochs, "drift", drift(merge));
    json_add_real(host, "split_seconds", plan->split_seconds);
    json_add_real(host, "epoch_seconds", epoch_merge_seconds(merge));
    json_add_real(host, "longest_epoch_seconds", (double)longest / 1e6);
    cJSON_AddItemToObject(report, "host", host);
    return report;
}

static bool warn_of_ending(const EpochMerge *merge, const EpochResult *epoch, Text *warning)
{
    bool has_failed = epoch->status == STATUS_FAULT || epoch->status == STATUS_DEADLOCK;
    bool is_surprise = has_failed && epoch->status != merge->plan->status;
    if (is_surprise)
        text_printf(warning, "epoch %zu ended in a %s that the functional run did not have",
                    epoch->number, status_name(epoch->status));
    else if (epoch->is_given_up)
        text_printf(warning,
                    "epoch %zu ran far longer than in the functional run, and was given up",
                    epoch->number);
    else
        return false;
    text_add(warning, ". The program depends on its timing; weft run shows what happens.");
    return true;
}

const char *epoch_plan_note(const EpochPlan *plan)
{
    for (size_t cut = 1; cut < plan->cuts.count; cut++)
        if (plan->cuts.items[cut].follows_uncut)
            return "a stretch in which threads poll, or contend for locks or lines, was left "
                   "uncut. That costs speed, but cuts there would make the cycles wrong.";
    return NULL;
}

void epoch_merge_add_warning(const EpochMerge *merge, Text *warning)
{
    const Cut *cuts = merge->plan->cuts.items;
    bool cuts_nesting = false, cuts_contention = false, cuts_early = false;
    for (size_t number = 0; number < epoch_count(merge->plan); number++) {
        if (warn_of_ending(merge, &merge->results[number], warning))
            return;
        cuts_nesting |= cuts[number].is_inside && cuts[number].follows_nesting;
        cuts_contention |= cuts[number].is_in_contention;
        cuts_early |= cuts[number].is_early;
    }
    if (cuts_nesting)
        text_add(warning, "a cut fell among nested families that span cores. Where those run may "
                          "depend on timing, so check the cycles against weft run.");
    else if (epoch_count(merge->plan) > 1 && drift(merge) > TOLERATED_DRIFT)
        text_add(warning, "the timed epochs did other work than the functional run, as when "
                          "threads spin or contend for locks. The error is unknown and may be "
                          "large, so check the cycles against weft run.");
    else if (cuts_contention)
        text_add(warning, "--length made a cut where cores fight for a line or a lock. Their pace "
                          "depends on how the fight began, so check the cycles against weft run.");
    else if (cuts_early)
        text_add(warning, "--length made short epochs while several threads ran. Each starts "
                          "with empty queues, so check the cycles against weft run.");
}

void epoch_merge_free(EpochMerge *merge)
{
    for (size_t number = 0; number < COUNT_OF(merge->results); number++)
        free(merge->results[number].cores);
    text_free(&merge->message);
}
