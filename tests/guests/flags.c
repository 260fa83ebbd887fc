/* Threads that meet at a barrier of plain flags, after stretches of work that touch no memory.
 * Arguments: ROUNDS, WORK. */
#include <stdio.h>
#include <stdlib.h>
#include <svp/delegate.h>

enum { CORES = 8, LINE_WORDS = 8 };
static volatile long arrived[CORES][LINE_WORDS];

sl_def(worker, void, sl_glparm(long, rounds), sl_glparm(long, work))
{
    sl_index(i);
    for (long round = 1; round <= sl_getp(rounds); round++) {
        for (long k = sl_getp(work) * (1 + (round + i) % CORES); k > 0; k--)
            __asm__ volatile("");
        arrived[i][0] = round;
        for (long other = 0; other < CORES; other++)
            while (arrived[other][0] < round)
                continue;
    }
}
sl_enddef

int main(int argc, char **argv)
{
    sl_create(, CORES, 0, CORES, 1, , , worker, sl_glarg(long, , argc > 2 ? atol(argv[1]) : 1),
              sl_glarg(long, , argc > 2 ? atol(argv[2]) : 1));
    sl_sync();
    return 0;
}
