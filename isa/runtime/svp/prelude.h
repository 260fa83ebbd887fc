/* What every SL file has without asking for it. The other svp headers include it, which marks a
 * file that uses one of them as SL.
 *
 * As in slc, some svp headers bring in others, and with them names such as `unused` and `random`.
 * A program may have its own use for those. The driver then compiles it with __sl_no_hints, which
 * keeps svp/compiler.h out, or with __sl_lean_headers, under which a header gives only its core. */
#ifndef SVP_PRELUDE_H
#define SVP_PRELUDE_H

typedef long sl_family_t;
typedef unsigned long sl_place_t;

#define PLACE_DEFAULT 0 /* the parent's place */
#define PLACE_LOCAL 1   /* the parent's core */

/* What sl_sync gives. */
#define SVP_EXIT_NORMAL 0
#define SVP_EXIT_BREAK 1

/* A function that is always inlined. The library defines this otherwise, and so gets the copy that
 * a pointer leads to. */
#ifndef __sl_inline
#define __sl_inline \
    extern __inline__ __attribute__((__gnu_inline__, __always_inline__, __artificial__))
#endif

/* Readies the C library for microthreads, before any constructor can create one. */
void __sl_start_up(void);
static void (*__sl_start_up_entry)(void)
    __attribute__((__used__, __section__(".preinit_array"))) = __sl_start_up;

#endif
