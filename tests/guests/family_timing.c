/* MODE THREADS prints the cycles from a create to its sync, with warm caches. In the modes `parent`
 * and `child`, that thread stores to a line that is in no cache. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <svp/delegate.h>
#include <time.h>

static long lines[3][64];

sl_def(store, void, sl_glparm(long *, target))
{
    if (sl_getp(target))
        *sl_getp(target) = 1;
}
sl_enddef

static __attribute__((noipa)) long measure(long threads, volatile long *own, long *childs)
{
    clock_t start = clock();
    if (own)
        *own = 1;
    sl_create(, PLACE_DEFAULT, 0, threads, 1, , , store, sl_glarg(long *, , childs));
    sl_sync();
    return clock() - start;
}

int main(int argc, char **argv)
{
    long threads = argc > 2 ? atol(argv[2]) : 1, cycles = 0;
    int parent = strcmp(argv[1], "parent") == 0, child = strcmp(argv[1], "child") == 0;
    for (int i = 0; i < 3; i++)
        cycles = measure(threads, parent ? &lines[i][32] : NULL, child ? &lines[i][32] : NULL);
    printf("cycles %ld\n", cycles);
    return 0;
}
