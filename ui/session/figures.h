/* A run's main figures by name, and arithmetic on them: for `compare`, `watch` and lessons. */
#ifndef UI_SESSION_FIGURES_H
#define UI_SESSION_FIGURES_H

#include "base/units.h"
#include "sim/machine.h"
#include "uncore/counters.h"

typedef struct {
    uint64_t cycles;
    CoreCounters cores;
    UncoreTotals uncore;
} Totals;

Totals totals_of(const Machine *machine);
Totals totals_since(const Totals *later, const Totals *earlier);

typedef enum { FIGURE_COUNT, FIGURE_MEAN, FIGURE_PERCENT } FigureKind;

typedef struct {
    const char *name;
    FigureKind kind;
    double (*value)(const Totals *totals);
    const char *description;
} FigureInfo;

extern const FigureInfo figure_table[];
extern const size_t figure_count;

/* In any letter case. NULL if there is none. */
const FigureInfo *figure_find(const char *name);

/* A whole number with commas; any other with three digits or so. */
Figure figure_format(double value);

/* False unless TEXT is a number or a size. */
bool figure_read(const char *text, double *value);

/* Gives the value of a name, which may hold dots. */
typedef bool FigureLookup(void *context, const char *name, double *value, Error *error);

/* FORMULA has numbers, names, + - * / ( ), round(), the six comparisons, && and ||. Truth is 1,
 * and a division by zero gives 0. */
bool formula_evaluate(const char *formula, FigureLookup *lookup, void *context, double *value,
                      Error *error);

#endif
