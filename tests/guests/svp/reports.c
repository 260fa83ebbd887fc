/* Every format of svp/perf.h's reports, on intervals whose counts are made up. The header also has
 * to bring in assert, atof, clock and the hints. */
#include <stdio.h>
#include <svp/perf.h>

static noinline void show(const struct s_interval *all, size_t count, int flags)
{
    if (count)
        mtperf_report_intervals(all, count, flags);
    else
        mtperf_report_diffs(all->before, all->after, flags);
    puts("|");
}

int main(int argc unused, char **argv unused)
{
    struct s_interval *all = mtperf_alloc_intervals(3);
    size_t k = 0;
    mtperf_start_interval(all, k, 7, "first");
    for (int i = 0; i < 100; i++)
        nop();
    mtperf_finish_interval(all, k++);
    mtperf_empty_interval(all, k++, -1, NULL);
    assert(k == 2 && likely(atof("2.5") == 2.5) && clock() >= all->after[MTPERF_CLOCKS]);
    assert(all->after[MTPERF_EXECUTED_INSNS] >= all->before[MTPERF_EXECUTED_INSNS] + 100);
    all[0] = (struct s_interval){{10, 20}, {15, 23}, all->tag, all->num};

    show(all, 0, REPORT_CSV);
    show(all, 0, REPORT_CSV | CSV_INCLUDE_HEADER | CSV_SEP(';') | REPORT_NOLF);
    show(all, 0, REPORT_RAW);
    show(all, 0, REPORT_FIBRE | FIBRE_PAD(4));
    show(all, 2, REPORT_CSV);
    show(all, 2, REPORT_CSV | CSV_INCLUDE_HEADER | REPORT_STREAM(1));
    show(all, 2, REPORT_RAW | REPORT_NOLF);
    show(all, 1, REPORT_FIBRE);
    show(all, 2, REPORT_FIBRE | FIBRE_PAD(3) | REPORT_NOLF);
    mtperf_report_diffs(all->before, all->after, REPORT_STREAM(2));
    mtperf_free_intervals(all);
    return 0;
}
