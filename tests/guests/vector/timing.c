/* Prints the cycles of short runs of vector instructions. Each ends by reading a result. */
#include <stdio.h>
#include <weft.h>

#include "vector.h"

static long data[8][1024] __attribute__((aligned(4096)));

/* SETUP is done, and its results are in, before the clock is read. A region begins a turn at the
 * pipeline, so that none ends between the readings, whatever the C library ran before. */
#define TIME(name, address, setup, code)                                               \
    do {                                                                               \
        long before, after;                                                            \
        weft_roi_begin();                                                              \
        __asm__ volatile(V(setup "; vmv.x.s t0, v24; rdcycle %0;" code "; rdcycle %1") \
                         : "=&r"(before), "=&r"(after)                                 \
                         : "r"(address)                                                \
                         : "t0", "t1", "t2", "memory");                                \
        weft_roi_end();                                                                \
        printf(name " %ld\n", after - before);                                         \
    } while (0)

#define M4 "vsetvli t0, zero, e64, m4, ta, ma"
#define M8 "vsetvli t0, zero, e64, m8, ta, ma"

int main(void)
{
    TIME("independent", 0, M4,
         "vadd.vv v4, v0, v0; vadd.vv v8, v0, v0; vadd.vv v12, v0, v0; vmv.x.s t0, v12");
    TIME("chain", 0, M4,
         "vfadd.vv v4, v0, v0; vfadd.vv v8, v4, v4; vfadd.vv v12, v8, v8; vmv.x.s t0, v12");
    TIME("beside", 0, M4, "vadd.vv v4, v0, v0; nop; nop; nop; nop; vmv.x.s t0, v4");
    TIME("narrow", 0, "vsetivli t0, 31, e8, m1, ta, ma", "vadd.vv v4, v0, v0; vmv.x.s t0, v4");
    TIME("divide", 0, M4, "vfdiv.vv v4, v0, v0; vmv.x.s t0, v4");
    TIME("ordered", 0, M4, "vfredosum.vs v4, v0, v0; vmv.x.s t0, v4");
    TIME("tree", 0, M4, "vfredusum.vs v4, v0, v0; vmv.x.s t0, v4");
    TIME("one", data[0], "vsetivli t0, 1, e64, m1, ta, ma", "vle64.v v8, (%2); vmv.x.s t0, v8");
    TIME("eight", data[1], M8, "vle64.v v8, (%2); vmv.x.s t0, v8");
    TIME("again", data[1], M8, "vle64.v v8, (%2); vmv.x.s t0, v8");
    TIME("both", data[2], M4 "; addi t1, %2, 256",
         "vle64.v v8, (%2); vle64.v v12, (t1); vadd.vv v8, v8, v12; vmv.x.s t0, v8");
    TIME("gather", data[3], "vsetivli t0, 1, e64, m1, ta, ma; addi t1, %2, 1024",
         "vle64.v v8, (%2); vluxei64.v v16, (t1), v8; vmv.x.s t0, v16");
    return 0;
}
