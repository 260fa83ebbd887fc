/* What weft sweep gives its user: a table and a chart, their files, and an exit status. */
#ifndef CLI_SUBCOMMANDS_SWEEP_OUTPUT_H
#define CLI_SUBCOMMANDS_SWEEP_OUTPUT_H

#include "cli/chart_output.h"
#include "study/sweep/sweep.h"

typedef enum { LOG_AUTO, LOG_NONE, LOG_X, LOG_Y, LOG_XY } LogAxes;

typedef struct {
    ChartOutput chart;
    LogAxes log_axes;
} SweepOutput;

bool sweep_output_choose(SweepOutput *output, const Arguments *arguments, Error *error);

/* Prints the results so far. The files are written only when every point is in, so an older result
 * outlives an interrupt. */
bool sweep_output_deliver(const SweepOutput *output, const Sweep *sweep, Error *error);

/* What `weft run` gives for the first point that did not end well. A measure that no point has is
 * a failure, and is told. */
int sweep_output_status(const Sweep *sweep);

#endif
