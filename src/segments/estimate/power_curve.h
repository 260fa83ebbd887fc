/* Energy over time, in a fixed number of equal intervals that widen as the time grows. */
#ifndef SEGMENTS_ESTIMATE_POWER_CURVE_H
#define SEGMENTS_ESTIMATE_POWER_CURVE_H

enum { POWER_CURVE_INTERVALS = 256 };

/* Starts as zeros. */
typedef struct {
    double interval_cycles;
    double joules[POWER_CURVE_INTERVALS];
    double steps[POWER_CURVE_INTERVALS]; /* joules for this interval and for every later one */
} PowerCurve;

/* Spreads JOULES evenly from START to END. Takes the same time however long that is. */
void power_curve_add(PowerCurve *curve, double start_cycle, double end_cycle, double joules);

/* The most joules in a cycle, as a mean over one interval of a run that ends at END. */
double power_curve_peak(PowerCurve *curve, double end_cycle);

#endif
