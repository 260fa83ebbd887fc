/* weft estimate: a recorded program's time and power on a chip, without running it. */
#include "segments/estimate/estimate.h"
#include "cli/cli.h"

static int conclude(const Arguments *arguments, const Estimate *estimate, const Chip *chip)
{
    Text summary = {0};
    estimate_summarize(estimate, chip, &summary);
    int status = arguments_value(arguments, "quiet") ? 0 : cli_print(&summary);
    text_free(&summary);
    return arguments->report_path
               ? cli_write_report(arguments, estimate_report(estimate, chip), status)
               : status;
}

static int run(const Arguments *arguments)
{
    Error error;
    Chip chip;
    Estimate estimate;
    if (arguments->operands.count != 1 || arguments->rest.count)
        return cli_failf("one trace is needed, and nothing after it; weft record makes one");
    const char *path = arguments->operands.items[0];
    EstimateOptions options = {.window = arguments->machine.window};
    if (!arguments_load_chip(arguments, &chip, &error) ||
        !arguments_check_writable(arguments, "report", &error) ||
        !estimate_trace(path, &chip, &options, &estimate, &error))
        return cli_fail(&error);
    return conclude(arguments, &estimate, &chip);
}

const Subcommand cli_estimate = {
    .name = "estimate",
    .summary = "estimate a recorded program's time and power on a chip",
    .usage = "[OPTIONS] TRACE",
    .details =
        "TRACE comes from weft record. Its segments are scheduled on the chip within their\n"
        "recorded order, which takes a small part of the time of a run. Cores, frequencies,\n"
        "core models and memory may differ from the recording; the misses stay as they were.",
    .example = "weft record -o fft.trace fft -- 12\n"
               "weft estimate -s cores=64 -s memory.latency=400 fft.trace",
    .takes = TAKES_CHIP | TAKES_MODEL | TAKES_REPORT | TAKES_QUIET,
    .run = run,
};
