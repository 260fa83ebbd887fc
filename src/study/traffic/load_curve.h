/* A network's latency against the load that it is offered: one run of traffic for each rate. */
#ifndef STUDY_TRAFFIC_LOAD_CURVE_H
#define STUDY_TRAFFIC_LOAD_CURVE_H

#include "study/chart/chart.h"
#include "study/traffic/traffic.h"

typedef struct {
    double rate;
    TrafficResult result;
    cJSON *report; /* of this rate alone, without the chip */
} LoadPoint;

/* The caller gives the spec, and each point's rate. */
typedef struct {
    TrafficSpec spec;
    VECTOR(LoadPoint) points;
} LoadCurve;

bool load_curve_measure(LoadCurve *curve, const Chip *chip, Error *error);
void load_curve_free(LoadCurve *curve);

/* A saturated network has no latency to give, so such points leave a gap. */
void load_curve_write_table(const LoadCurve *curve, Text *table);
void load_curve_write_csv(const LoadCurve *curve, Text *csv);
Chart load_curve_chart(const LoadCurve *curve, const Chip *chip);

/* Of one rate, this is traffic_report. The caller deletes it. */
cJSON *load_curve_report(const LoadCurve *curve, const Chip *chip);

#endif
