/* Programs whose epochs are hard to get right. The last argument names one. */
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <svp/delegate.h>
#include <time.h>
#include <unistd.h>

enum { TABLE_WORDS = 16384, MEMBERS = 4 };

static volatile long table[TABLE_WORDS], sink;

static void spin(long turns)
{
    __asm__ volatile("1: addi %0, %0, -1\n bnez %0, 1b" : "+r"(turns));
}

/* As many instructions as `spin` takes for 3/2 of the turns, but slow ones. */
static void divide(long turns)
{
    long value = 1;
    __asm__ volatile("1: div %1, %1, %1\n addi %0, %0, -1\n bnez %0, 1b"
                     : "+r"(turns), "+r"(value));
}

/* Whether divisions take their time, as they do not at functional speed. */
static int is_timed(void)
{
    long start = clock();
    divide(1000);
    return clock() - start > 6000;
}

static long sum_table(void)
{
    long sum = 0;
    for (long i = 0; i < TABLE_WORDS; i += 8)
        sum += table[i];
    return sum;
}

/* The table is still in the caches after a long time without any access. */
static void remember(void)
{
    for (int pass = 0; pass < 8; pass++) {
        sink = sum_table();
        spin(50000);
    }
}

/* The two threads are slow by turns: each divides for one half of its instructions. */
sl_def(by_turns, void)
{
    sl_index(me);
    for (long half = 0; half < 2; half++) {
        if (half == me)
            divide(50000);
        else
            spin(75000);
    }
}
sl_enddef

/* It has a line to itself. */
static struct {
    _Alignas(64) volatile long turn;
} token;

/* The members pass a token round, and spin while one of them works. The work divides, so they
 * spin far longer when it is timed. */
static void *relay(void *member)
{
    for (long round = 0; round < 16; round++) {
        while (token.turn % MEMBERS != (long)member)
            continue;
        for (long i = 1; i < 2000; i++)
            sink = (sink + 1000003) / (i + round);
        token.turn++;
    }
    return NULL;
}

/* What it writes depends on the clock, and it reads that back. */
static int keep_diary(const char *path)
{
    for (int page = 0; page < 12; page++) {
        long now = clock(), then = -1;
        FILE *file = fopen(path, "w+");
        if (!file || fwrite(&now, sizeof now, 1, file) != 1)
            return 1;
        spin(20000);
        if (fclose(file) != 0 || !(file = fopen(path, "r")) ||
            fread(&then, sizeof then, 1, file) != 1 || fclose(file) != 0)
            return 2;
    }
    return 0;
}

int main(int argc, char **argv)
{
    const char *name = argv[argc - 1];
    pthread_t threads[MEMBERS];
    if (strcmp(name, "remember") == 0)
        remember();
    if (strcmp(name, "turns") == 0) {
        sl_create(, , 0, 2, 1, , , by_turns);
        sl_sync();
    }
    for (long i = 0; strcmp(name, "relay") == 0 && i < 2 * MEMBERS; i++) {
        if (i < MEMBERS)
            pthread_create(&threads[i], NULL, relay, (void *)i);
        else
            pthread_join(threads[i - MEMBERS], NULL);
    }
    for (int pass = 0; strcmp(name, "sleep") == 0 && pass < 8; pass++) {
        spin(10000);
        usleep(100);
    }
    for (long turns = 0; strcmp(name, "input") == 0 && scanf("%ld", &turns) == 1;) {
        spin(turns);
        printf("spun %ld\n", turns);
    }
    for (int pass = 0; strcmp(name, "fault") == 0 && pass < 8; pass++)
        if (is_timed())
            *(volatile long *)sink = 0;
    if (strcmp(name, "stuck") == 0 && is_timed())
        for (;;)
            spin(1000);
    if (strcmp(name, "file") == 0) {
        FILE *file = fopen(argv[1], "r");
        for (long turns = 0; file && fscanf(file, "%ld", &turns) == 1;)
            spin(turns);
    }
    return strcmp(name, "diary") == 0 ? keep_diary(argv[1]) : 0;
}
