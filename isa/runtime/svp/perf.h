/* The performance counters of the core that the caller runs on, and reports of them. */
#ifndef SVP_PERF_H
#define SVP_PERF_H

#include <svp/prelude.h>

typedef long counter_t;

#define MTPERF_CLOCKS 0
#define MTPERF_EXECUTED_INSNS 1
#define MTPERF_NCOUNTERS 2

#define __sl_read_counter(instruction)                                           \
    (__extension__({                                                             \
        counter_t __sl_count;                                                    \
        __asm__ __volatile__(instruction " %0" : "=r"(__sl_count) : : "memory"); \
        __sl_count;                                                              \
    }))

#define mtperf_sample1(counter) \
    ((counter) == MTPERF_CLOCKS ? __sl_read_counter("rdcycle") : __sl_read_counter("rdinstret"))

/* Fills an array of MTPERF_NCOUNTERS counters. */
#define mtperf_sample(array)                                                   \
    (__extension__({                                                           \
        counter_t *__sl_counters = (array);                                    \
        __sl_counters[MTPERF_CLOCKS] = __sl_read_counter("rdcycle");           \
        __sl_counters[MTPERF_EXECUTED_INSNS] = __sl_read_counter("rdinstret"); \
        (void)0;                                                               \
    }))

#ifndef __sl_lean_headers
#include <assert.h>
#include <stddef.h>
#include <stdlib.h>
#include <time.h>

#ifndef __sl_no_hints
#include <svp/compiler.h>
#endif

struct s_interval {
    counter_t before[MTPERF_NCOUNTERS], after[MTPERF_NCOUNTERS];
    const char *tag;
    int num;
    unsigned magic, ncounters;
};

/* A report's flags: options in the lowest byte, then the format, a parameter and the stream. */
#define CSV_INCLUDE_HEADER 1
#define CSV_SEP(character) ((character) << 16 | 2)
#define REPORT_NOLF 4
#define REPORT_CSV 0
#define REPORT_RAW 0x100
#define REPORT_FIBRE 0x200
#define FIBRE_PAD(columns) ((columns) << 16)
#define REPORT_STREAM(stream) ((stream) << 24)

struct s_interval *mtperf_alloc_intervals(size_t __count);
void mtperf_free_intervals(struct s_interval *__all);
void mtperf_empty_interval(struct s_interval *__all, size_t __k, int __num, const char *__tag);
void mtperf_report_diffs(const counter_t *__before, const counter_t *__after, int __flags);
void mtperf_report_intervals(const struct s_interval *__all, size_t __count, int __flags);

/* These two are inlined, so that an interval does not count a call. */

__sl_inline void mtperf_start_interval(struct s_interval *__all, size_t __k, int __num,
                                       const char *__tag)
{
    __all[__k].tag = __tag;
    __all[__k].num = __num;
    mtperf_sample(__all[__k].before);
}

__sl_inline void mtperf_finish_interval(struct s_interval *__all, size_t __k)
{
    mtperf_sample(__all[__k].after);
}
#endif

#endif
