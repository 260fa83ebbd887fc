/* Prints the cycles that eight threads on one core take for 200 dependent additions each. */
#include <stdio.h>

#include "vector.h"

sl_def(add, void)
{
    __asm__ volatile(V("vsetivli zero, 8, e64, m4, ta, ma\n"
                       ".rept 200\n vfadd.vv v4, v4, v4\n .endr"));
}
sl_enddef

int main(void)
{
    long before, after;
    __asm__ volatile("rdcycle %0" : "=r"(before));
    sl_create(, , 0, 8, 1, , , add);
    sl_sync();
    __asm__ volatile("rdcycle %0" : "=r"(after));
    printf("cycles %ld\n", after - before);
    return 0;
}
