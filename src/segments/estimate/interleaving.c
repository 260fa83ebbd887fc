/* Approximate mean value analysis of the pipeline as a closed queue. */
#include "segments/estimate/interleaving.h"

#include <math.h>

enum { BISECTIONS = 10 };

void pipeline_use_add(PipelineUse *sum, const PipelineUse *use, double count)
{
    sum->threads += count * use->threads;
    sum->issue += count * use->issue;
    sum->yielding += count * use->yielding;
    sum->unbroken += count * use->unbroken;
    sum->variation += count * use->variation;
}

/* The mean stretch of the threads of USE, while the others fill the share BUSY of the slots.
 *
 * A slice ends in a switch if another thread became ready during it. Each turn of the others begins
 * with that, so the chance is BUSY times their turns a slice, which grow with that same chance. The
 * wait for the pipeline is Kingman's formula, for a queue that holds at most the OTHERS. */
static double stretch_at(const PipelineUse *use, double unbroken, double others, double busy)
{
    double turns_ahead = busy * (1 - pow(busy, others)) / (1 - busy);
    double switch_chance = busy * (1 - unbroken) / (1 - busy * unbroken);
    return 1 + (use->yielding * switch_chance + use->variation * turns_ahead) / use->threads;
}

double interleaving_stretch(const PipelineUse *own, const PipelineUse *all)
{
    double others_issue = all->issue - own->issue;
    if (own->threads == 0 || round(all->threads) < 2 || others_issue <= 0)
        return 1;
    /* The slower the others run, the fewer slots they fill. They leave this thread its share. */
    double unbroken = fmin(all->unbroken / all->threads, 1);
    double low = 0, high = fmin(others_issue, 1 - 1 / all->threads);
    for (int i = 0; i < BISECTIONS; i++) {
        double busy = (low + high) / 2;
        *(busy * stretch_at(all, unbroken, all->threads - 1, busy) < others_issue ? &low : &high) =
            busy;
    }
    return stretch_at(own, unbroken, all->threads - 1, low);
}

double interleaving_stretch_of_equals(const PipelineUse *use, double count)
{
    PipelineUse own = {0}, all = {0};
    if (use->threads == 0)
        return 1;
    pipeline_use_add(&own, use, 1 / use->threads);
    pipeline_use_add(&all, &own, count);
    return interleaving_stretch(&own, &all);
}
