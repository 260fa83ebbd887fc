/* Renting places. This is only book-keeping: any place can be used without it. Every request is
 * safe from any thread, and gives 0, or -1 on failure. */
#ifndef SVP_SEP_H
#define SVP_SEP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <svp/delegate.h>

#define SVP_HAS_SEP 1

struct SEP {
    int (*ctl)(struct SEP *__self, unsigned long __request, void *__a, void *__b);
};

extern struct SEP *root_sep;

/* The low 16 bits of a request. */
#define SEP_ALLOC 1
#define SEP_FREE 2
#define SEP_QUERY 3

/* How many cores to reserve, given a number. */
#define SAL_DONTCARE 0 /* one */
#define SAL_NCORES 0x10000
#define SAL_MAX (1UL << 30 | SAL_NCORES) /* the largest free power of two up to it */
#define SAL_MIN (2UL << 30 | SAL_NCORES) /* it, rounded up to a power of two */
#define SAL_EXACT (SAL_MAX | SAL_MIN)

union placeinfo {
    unsigned long flags;
    struct {
        unsigned long flags;
        size_t arity; /* cores */
    } c;              /* of a compound place */
    struct {
        unsigned long flags;
        struct {
            size_t family_capacity, thread_capacity, rate; /* the rate is in MHz */
        } p;
    } a; /* of an atomic place, which is one core */
};

#define SP_IS_HARDWARE(info) ((info)->flags & 1)
#define SP_IS_ATOMIC(info) ((info)->flags & 2)
#define SP_IS_COMPOUND(info) (!SP_IS_ATOMIC(info))
#define SP_IS_PROGRAMMABLE(info) ((info)->flags & 4)
#define SP_IS_HOMOGENEOUS(info) ((info)->flags & 4)

static __inline__ __attribute__((__always_inline__, __artificial__)) int
__sl_sep_ask(struct SEP *__sep, unsigned long __request, void *__a, void *__b)
{
    return __sep->ctl(__sep, __request, __a, __b);
}

#define sep_alloc(sep, place, policy, cores) \
    __sl_sep_ask(sep, SEP_ALLOC | (policy), (void *)(size_t)(cores), (void *)(place))
#define sep_free(sep, place) __sl_sep_ask(sep, SEP_FREE, (void *)(place), 0)
#define sep_query(sep, place, info) __sl_sep_ask(sep, SEP_QUERY, (void *)(place), (void *)(info))

#endif
