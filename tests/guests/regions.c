/* Regions of interest, as C or C++. The argument is the turns of a loop in each of two regions, or
 * "read" for regions that each read 16 KiB, which have also been read before. */
#include <stdlib.h>
#include <weft.h>

static volatile long lines[256][8], others[64][8];

/* Two instructions a turn. */
static void spin(long turns)
{
    __asm__ volatile("1: addi %0, %0, -1\n bnez %0, 1b" : "+r"(turns));
}

static __attribute__((noinline)) void read_all(volatile long (*array)[8], int count)
{
    for (int i = 0; i < count; i++)
        (void)array[i][0];
}

/* A function of its own, with no tail call, so that no register is saved or restored between the
 * marks. */
static __attribute__((noinline)) void run_region(long turns)
{
    weft_roi_begin();
    if (turns)
        spin(turns);
    else
        read_all(lines, 256);
    weft_roi_end();
    __asm__ volatile("");
}

int main(int argc, char **argv)
{
    long turns = argc > 1 ? atol(argv[1]) : 0;
    read_all(lines, 256);
    for (int region = 0; region < 2; region++) {
        spin(20000);
        run_region(turns);
        read_all(others + 32 * region, 32);
    }
    spin(20000);
}
