/* Vector registers outlast a handler that uses them, and a vector store that faults goes on. */
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/time.h>

#include "../vector/vector.h"

static volatile int count;
static char *pages;

static void clobber(int number)
{
    __asm__ volatile(V("vsetvli t0, zero, e8, m8, ta, ma; vmv.v.i v8, -1") : : : "t0");
    if (number == SIGSEGV)
        mprotect(pages + 4096, 4096, PROT_READ | PROT_WRITE);
    count++;
}

int main(void)
{
    pages = mmap(NULL, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    mprotect(pages + 4096, 4096, PROT_NONE);
    signal(SIGALRM, clobber);
    signal(SIGSEGV, clobber);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 7}, {0, 7}}, NULL);
    long turns = 0, *sums = (long *)(pages + 4096) - 3, right = 0;
    __asm__ volatile(V("vsetivli zero, 8, e64, m4, ta, ma; vid.v v8"));
    for (; count < 10; turns++)
        __asm__ volatile(V("vadd.vi v8, v8, 3"));
    __asm__ volatile(V("vse64.v v8, (%0)") : : "r"(sums) : "memory");
    for (long i = 0; i < 8; i++)
        right += sums[i] == i + 3 * turns;
    printf("%ld right\n", right);
}
