/* SL's <time.h>: the C library's, with a clock() that counts the core's cycles. Plain C does not
 * see this directory. */
#ifndef SVP_OVERLAY_TIME_H
#define SVP_OVERLAY_TIME_H

/* A pointer to clock leads to the runtime's copy of the function below. */
extern long clock(void) __asm__("__sl_clock");

#include_next <time.h>

#include <svp/abi.h>

/* Of the calling thread's core. */
static __inline__ clock_t __sl_cycles_per_second(void)
{
    long __facts[3];
    register long __a0 __asm__("a0");
    register long *__a1 __asm__("a1") = __facts;
    register long __a7 __asm__("a7") = WEFT_CALL_DESCRIBE_CORE;
    __asm__ __volatile__(".insn r %4, %5, %6, %0, x0, x0\n\tecall"
                         : "=&r"(__a0), "=m"(__facts)
                         : "r"(__a1), "r"(__a7), "i"(WEFT_OPCODE), "i"(WEFT_CONTROL),
                           "i"(WEFT_GET_CORE));
    return __facts[2] * 1000000;
}

extern __inline__ __attribute__((__gnu_inline__, __always_inline__, __artificial__)) clock_t
clock(void)
{
    clock_t __cycle;
    __asm__ __volatile__("rdcycle %0" : "=r"(__cycle) : : "memory");
    return __cycle;
}

#undef CLOCKS_PER_SEC
#ifndef __sl_constant_clock
#define CLOCKS_PER_SEC (__sl_cycles_per_second())
#else
/* The compiler driver comes here for a file that needs a constant, as in a static initializer. */
#define CLOCKS_PER_SEC ((clock_t)1000000000)

static __inline__ clock_t __sl_nanoseconds(void)
{
    clock_t __cycle = clock();
    return __cycle * 1000 / (__sl_cycles_per_second() / 1000000);
}
#define clock __sl_nanoseconds
#endif

#endif
