/* A histogram of energy that doubles its intervals whenever time outgrows it. */
#include "segments/estimate/power_curve.h"

#include <math.h>
#include <stddef.h>

static void apply_steps(PowerCurve *curve)
{
    double level = 0;
    for (size_t i = 0; i < POWER_CURVE_INTERVALS; i++) {
        level += curve->steps[i];
        curve->joules[i] += level;
        curve->steps[i] = 0;
    }
}

static void reach(PowerCurve *curve, double cycle)
{
    curve->interval_cycles = fmax(curve->interval_cycles, 1);
    while (cycle >= curve->interval_cycles * POWER_CURVE_INTERVALS) {
        apply_steps(curve);
        for (size_t i = 0; i < POWER_CURVE_INTERVALS; i++)
            curve->joules[i] =
                2 * i < POWER_CURVE_INTERVALS ? curve->joules[2 * i] + curve->joules[2 * i + 1] : 0;
        curve->interval_cycles *= 2;
    }
}

void power_curve_add(PowerCurve *curve, double start_cycle, double end_cycle, double joules)
{
    reach(curve, end_cycle);
    double start = start_cycle / curve->interval_cycles, end = end_cycle / curve->interval_cycles;
    size_t first = (size_t)start, last = (size_t)end;
    if (first == last) {
        curve->joules[first] += joules;
        return;
    }
    double each = joules / (end - start);
    curve->joules[first] += each * ((double)first + 1 - start);
    curve->joules[last] += each * (end - (double)last);
    if (last > first + 1) {
        curve->steps[first + 1] += each;
        curve->steps[last] -= each;
    }
}

double power_curve_peak(PowerCurve *curve, double end_cycle)
{
    reach(curve, end_cycle);
    apply_steps(curve);
    double peak = 0;
    for (size_t i = 0; i < POWER_CURVE_INTERVALS; i++)
        peak = fmax(peak, curve->joules[i]);
    return peak / curve->interval_cycles;
}
