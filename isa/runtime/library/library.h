/* What the parts of SL's library share. Each part is linked only into programs that use it, and
 * includes this file first. */
#ifndef LIBRARY_H
#define LIBRARY_H

/* A program's own definition of a name wins over the library's. */
#define PUBLIC __attribute__((__weak__))
#define __sl_inline PUBLIC

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <svp/abi.h>

/* Runs FUNCTION before any constructor, while nothing is timed yet. */
#define AT_START_UP(function)                                                                    \
    static void (*function##_entry)(void) __attribute__((__used__, section(".preinit_array"))) = \
        function

/* A system call of weft's own. Under Linux it gives a negative number. */
static inline long call_weft(long number, long first, const void *second)
{
    register long a0 __asm__("a0") = first;
    register const void *a1 __asm__("a1") = second;
    register long a7 __asm__("a7") = number;
    __asm__ volatile("ecall" : "+r"(a0) : "r"(a1), "r"(a7) : "memory");
    return a0;
}

static inline size_t count_cores(void)
{
    long cores = call_weft(WEFT_CALL_DESCRIBE_CORE, 0, NULL);
    return cores > 0 ? (size_t)cores : 1;
}

static inline bool is_power_of_two(size_t number)
{
    return number && !(number & (number - 1));
}

static inline unsigned long whole_chip_place(size_t cores)
{
    return is_power_of_two(cores) ? cores : WEFT_PLACE_UNEVEN_CHIP;
}

#endif
