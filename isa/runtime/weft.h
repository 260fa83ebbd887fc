/* Marks the region of interest, the part of a run that weft times in detail. Any C program may use
 * it: under Linux the two calls do nothing. */
#ifndef WEFT_H
#define WEFT_H

#include <svp/abi.h>

/* weft looks for the first one's instructions in an executable, to know that the run begins outside
 * the region. They are there only if it is called. */

static __inline__ __attribute__((__noipa__)) void weft_roi_begin(void)
{
    __asm__ __volatile__("li a7, %0\n\tecall" : : "i"(WEFT_CALL_ROI_BEGIN) : "a0", "a7", "memory");
}

static __inline__ __attribute__((__noipa__)) void weft_roi_end(void)
{
    __asm__ __volatile__("li a7, %0\n\tecall" : : "i"(WEFT_CALL_ROI_END) : "a0", "a7", "memory");
}

#endif
