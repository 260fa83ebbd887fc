/* Hints to the compiler. */
#ifndef SVP_COMPILER_H
#define SVP_COMPILER_H

#include <svp/prelude.h>

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

/* The compiler moves no load or store across this. */
#define barrier() __asm__ __volatile__("" : : : "memory")

#define nop() __asm__ __volatile__("nop")

/* Gives VALUE, which the compiler must work out here and can assume nothing about afterwards. */
#define use(value)                                        \
    (__extension__({                                      \
        __typeof__((void)0, (value)) __sl_used = (value); \
        __asm__ __volatile__("" : "+rf"(__sl_used));      \
        __sl_used;                                        \
    }))

#define noinline __attribute__((__noinline__))
#define alwaysinline static __inline__ __attribute__((__always_inline__))
/* The word stays in the preprocessed text, where the compiler driver looks for it. */
#define unused __attribute__((unused))

#endif
