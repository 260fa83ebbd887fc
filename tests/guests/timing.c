/* Kernels whose instructions are known exactly, for timings worked by hand.
 * KERNEL THREADS prints the cycles that one more repetition takes, in hundredths. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <svp/delegate.h>
#include <time.h>

static void *self = &self;

/* Each repeats BODY, and then counts down and branches: two more instructions. */
#define KERNEL(name, body)                                                          \
    sl_def(name, void, sl_glparm(long, count))                                      \
    {                                                                               \
        long count = sl_getp(count);                                                \
        void *pointer = &self;                                                      \
        __asm__ volatile("1:" body "\n addi %0, %0, -1\n bnez %0, 1b"               \
                         : "+r"(count), "+r"(pointer)                               \
                         :                                                          \
                         : "t0", "a0", "a7", "ft0", "ft1", "ft2", "ft3", "memory"); \
    }                                                                               \
    sl_enddef

KERNEL(chain, ".rept 60\n fadd.d ft0, ft0, ft0\n .endr")
KERNEL(mixed,
       ".rept 5\n xor t0, t0, t0\n .endr\n fadd.d ft0, ft1, ft1\n ld t0, 0(%1)\n ld t0, 0(%1)")
KERNEL(divide, "fdiv.d ft0, ft1, ft1\n fdiv.d ft2, ft1, ft1")
KERNEL(queued, "fdiv.d ft0, ft1, ft1\n fdiv.d ft2, ft1, ft1\n bnez zero, 1b\n"
               ".rept 40\n fadd.d ft3, ft1, ft1\n .endr")
KERNEL(straight, ".rept 58\n xor t0, t0, t0\n .endr")
KERNEL(chase, ".rept 10\n ld %1, 0(%1)\n .endr")
KERNEL(atomic, "amoadd.d t0, zero, (%1)")
KERNEL(system_call, "li a7, 178\n ecall")
KERNEL(dividers, "fdiv.d ft0, ft1, ft1\n fsqrt.d ft2, ft1\n div t0, %1, %1")
KERNEL(stores, ".irp line, 1, 2, 3, 4, 5, 6, 7, 8\n sd zero, -64 * \\line(sp)\n .endr")

static long measure(const char *name, long threads, long count)
{
    sl_decl_fptr(kernel, void, sl_glparm(long, count)) = &mixed;
#define CHOOSE(known) kernel = strcmp(name, #known) == 0 ? &known : kernel
    CHOOSE(chain);
    CHOOSE(divide);
    CHOOSE(queued);
    CHOOSE(straight);
    CHOOSE(chase);
    CHOOSE(atomic);
    CHOOSE(system_call);
    CHOOSE(dividers);
    CHOOSE(stores);
    clock_t start = clock();
    sl_create(, PLACE_DEFAULT, 0, threads, 1, , , *kernel, sl_glarg(long, , count));
    sl_sync();
    return clock() - start;
}

int main(int argc, char **argv)
{
    long threads = argc > 2 ? atol(argv[2]) : 1;
    measure(argv[1], threads, 1);
    long shorter = measure(argv[1], threads, 100), longer = measure(argv[1], threads, 1100);
    printf("hundredths %ld\n", (longer - shorter + 5) / 10);
    return 0;
}
