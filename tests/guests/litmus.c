/* Litmus shapes on two cores, many times over and with changing delays. Prints how often each
 * outcome came that sequential consistency forbids. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { ROUNDS = 96 };

#define FENCE(sets) __asm__ volatile("fence " sets ::: "memory")

typedef struct {
    _Alignas(64) volatile long value;
} Cell;

/* Each round has variables of its own. */
static Cell cells[2][ROUNDS], *const x = cells[0], *const y = cells[1];
static struct {
    _Alignas(64) long first[ROUNDS], second[ROUNDS];
} seen[2];
static _Alignas(64) long arrived;

static long now(void)
{
    long cycle;
    __asm__ volatile("rdcycle %0" : "=r"(cycle)::"memory");
    return cycle;
}

static void meet(long *met)
{
    *met += 2;
    __atomic_fetch_add(&arrived, 1, __ATOMIC_SEQ_CST);
    while (__atomic_load_n(&arrived, __ATOMIC_ACQUIRE) < *met)
        continue;
}

static void message_passing(int side, int round)
{
    if (side == 0) {
        x[round].value = 1;
        FENCE("w,w");
        y[round].value = 1;
    } else {
        long flag = y[round].value;
        FENCE("r,r");
        seen[1].second[round] = x[round].value;
        seen[1].first[round] = flag;
    }
}

static void store_buffering(int side, int round)
{
    cells[side][round].value = 1;
    seen[side].first[round] = cells[!side][round].value;
}

static void fenced_store_buffering(int side, int round)
{
    cells[side][round].value = 1;
    FENCE("rw,rw");
    seen[side].first[round] = cells[!side][round].value;
}

static void read_coherence(int side, int round)
{
    if (side == 0) {
        x[round].value = 1;
        x[round].value = 2;
    } else {
        long first = x[round].value, second = x[round].value;
        seen[1].first[round] = first;
        seen[1].second[round] = second;
    }
}

static int both_missed(int round)
{
    return !seen[0].first[round] && !seen[1].first[round];
}

static int went_back(int round)
{
    return seen[1].first[round] > seen[1].second[round];
}

static const struct {
    const char *name;
    void (*run)(int side, int round);
    int (*is_weak)(int round);
} shapes[] = {
    {"MP+fences", message_passing, went_back},
    {"SB+nothing", store_buffering, both_missed},
    {"SB+fences", fenced_store_buffering, both_missed},
    {"CoRR", read_coherence, went_back},
};

/* The round's low bits say which lines each side has a copy of, and the others how they are
 * staggered. */
static void play(int shape, int side, int round, long *met)
{
    if (side == 0)
        x[round].value = y[round].value = 0;
    meet(met);
    if (round >> side & 1)
        (void)x[round].value;
    if (round >> !side & 1)
        (void)y[round].value;
    meet(met);
    for (long start = (now() | 1023) + 1; now() < start;)
        continue;
    for (int delay = (side ? 1 : -1) * (round / 4 - ROUNDS / 8) * abs(round / 4 - ROUNDS / 8) / 4;
         delay > 0; delay--)
        __asm__ volatile("");
    shapes[shape].run(side, round);
}

static void *run_side(void *argument)
{
    int side = argument != NULL;
    long met = 0;
    for (int shape = 0; shape < (int)(sizeof shapes / sizeof *shapes); shape++) {
        for (int round = 0; round < ROUNDS; round++)
            play(shape, side, round, &met);
        meet(&met);
        int weak = 0;
        for (int round = 0; side == 0 && round < ROUNDS; round++)
            weak += shapes[shape].is_weak(round);
        if (side == 0)
            printf("%s %d\n", shapes[shape].name, weak);
    }
    return NULL;
}

int main(void)
{
    pthread_t other;
    pthread_create(&other, NULL, run_side, &other);
    run_side(NULL);
    pthread_join(other, NULL);
    return 0;
}
