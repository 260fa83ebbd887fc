/* Maps a chart's values to places along an axis, for both ways of drawing it. */
#ifndef STUDY_CHART_CHART_SCALE_H
#define STUDY_CHART_CHART_SCALE_H

#include "base/units.h"
#include "study/chart/chart.h"

typedef struct {
    double low, high; /* the values at the two ends, or their logarithms */
    ChartAxis axis;   /* its own, without a title, and always with ticks */
} Scale;

/* Each aims at no more than TICK_COUNT ticks, unless the chart names its own. */
Scale scale_for_x(const Chart *chart, uint32_t tick_count);
Scale scale_for_y(const Chart *chart, uint32_t tick_count);
void scale_free(Scale *scale);

/* From 0 at the low end to 1 at the high end. */
double scale_position(const Scale *scale, double value);

/* Where bars start: at 0, or at the foot of a logarithmic axis. */
double scale_base_position(const Scale *scale);

bool chart_axis_shows(const ChartAxis *axis, double value);
bool chart_shows_point(const Chart *chart, ChartPoint point);
size_t chart_shown_series(const Chart *chart);

/* What the legend says after the series that are shown: "" or "3 more not shown". */
Figure chart_legend_note(const Chart *chart);

/* Of a string that a chart keeps. */
uint32_t chart_count_characters(const char *string);
void chart_axis_free(ChartAxis *axis);

#endif
