/* A dependent family with a window of 3, whose first thread passes the value on and then takes
 * long. Prints how many threads had started when it ended. */
#include <stdio.h>

static volatile long started;
static long seen;

sl_def(pass, void, sl_shparm(long, count))
{
    sl_index(i);
    long count = sl_getp(count) + 1;
    started = count;
    sl_setp(count, count);
    if (i == 0) {
        for (volatile int k = 0; k < 1000; k++)
            continue;
        seen = started;
    }
}
sl_enddef

int main(void)
{
    sl_create(, , 0, 10, 1, 3, , pass, sl_sharg(long, total, 0));
    sl_sync();
    printf("started %ld\ntotal %ld\n", seen, sl_geta(total));
    return 0;
}
