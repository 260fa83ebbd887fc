/* Microthreads and pthreads whose vector registers must stay their own, and start as zeros. */
#include <pthread.h>
#include <stdio.h>
#include <sys/auxv.h>
#include <unistd.h>

#include "vector.h"

enum { ROWS = 60, COLUMNS = 37, PTHREADS = 3 };

static long matrix[ROWS][COLUMNS], sums[ROWS];

/* Adds to whatever v24 holds. */
static long sum_row(long row)
{
    long *at = matrix[row], left = COLUMNS, sum;
    __asm__ volatile(
        V("1: vsetvli t0, %2, e64, m2, ta, ma; vid.v v8; vadd.vx v8, v8, %2\n"
          "vid.v v4; vsll.vi v4, v4, 1; vsub.vv v8, v8, v4; vmul.vx v8, v8, %3\n"
          "vse64.v v8, (%1); vle64.v v16, (%1); vredsum.vs v24, v16, v24\n"
          "sub %2, %2, t0; slli t0, t0, 3; add %1, %1, t0; bnez %2, 1b; vmv.x.s %0, v24")
        : "=r"(sum), "+r"(at), "+r"(left)
        : "r"(row)
        : "t0", "memory");
    return sum;
}

sl_def(microthread, void)
{
    sl_index(row);
    sums[row] = sum_row(row);
}
sl_enddef

static void *pthread(void *row)
{
    return (void *)sum_row((long)row);
}

int main(void)
{
    long total = sum_row(1), wrong = 0;
    sl_create(, , 0, ROWS, 1, , , microthread);
    sl_sync();
    for (long row = 0; row < ROWS; row++)
        wrong += sums[row] != row * COLUMNS * (COLUMNS + 1) / 2;
    for (long row = 1; row <= PTHREADS; row++) {
        pthread_t thread;
        void *sum;
        pthread_create(&thread, NULL, pthread, (void *)row);
        pthread_join(thread, &sum);
        total += (long)sum;
    }
    long pairs[] = {4, 0, 6, 0, 1000, 7}, result = syscall(258, pairs, 3, 0, NULL, 0);
    printf("wrong %ld total %ld\n", wrong, total);
    printf("V %lu probe %ld %lx %ld %ld\n", getauxval(AT_HWCAP) >> ('V' - 'A') & 1, result,
           pairs[1] & 0xffffffff, pairs[3], pairs[4]);
    return 0;
}
