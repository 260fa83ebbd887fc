/* Estimates a trace at one point of a sweep. */
#include "segments/estimate/estimate.h"
#include "study/sweep/identity.h"
#include "study/sweep/sweep.h"

void sweep_run_trace(const void *subject, const Sweep *sweep, size_t point,
                     const atomic_bool *cancelled, SweepResult *result)
{
    const Chip *chip = &sweep->points[point].chip;
    EstimateOptions options = {.window = sweep->points[point].window, .cancelled = cancelled};
    Estimate estimate;
    Error error;
    if (estimate_trace(subject, chip, &options, &estimate, &error)) {
        cJSON *report = estimate_report(&estimate, chip);
        result->status = POINT_EXITED;
        sweep_measure(sweep, report, "", result);
        cJSON_Delete(report);
    } else if (!atomic_load(cancelled)) {
        result->status = POINT_REFUSED;
        sweep_set_message(result, error.message);
    }
}

bool sweep_trace_identity(const char *path, uint64_t *identity, TraceHeader *header, Error *error)
{
    TraceReader reader;
    Record record = {0};
    if (!trace_open(&reader, path, error))
        return false;
    bool good = true;
    while (good && record.kind != RECORD_END)
        good = trace_read(&reader, &record, error);
    *header = reader.header;
    *identity = identity_add_string(reader.checksum, trace_source_names[header->source]);
    trace_close(&reader);
    return good;
}
