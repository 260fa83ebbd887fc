/* races THREADS SEED: threads load and store a few shared words at random. Each value says who
 * stored it and when. Between them the threads use bytes of their own, at any alignment, in lines
 * that they share with their neighbours.
 *
 * Prints the age in cycles of the youngest value that a thread got from another, how many it got,
 * how many values were wrong or out of order, and a hash of all that was seen. */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_THREADS = 8, WORDS = 40, STEPS = 250, OWN_BYTES = 44 };

typedef struct {
    _Alignas(256) uint64_t random;
    long me, youngest, foreign, wrong;
    uint64_t hash;
    long latest[WORDS][MAX_THREADS]; /* the last time that was seen of each writer */
    uint8_t expected[OWN_BYTES];
} Player;

static _Alignas(256) volatile long words[WORDS];
static uint8_t own[MAX_THREADS][OWN_BYTES];
static Player players[MAX_THREADS];
static _Alignas(256) long absent;

/* The cycle, once VALUE has come. */
static long now(long value)
{
    long cycle;
    __asm__ volatile("mv %0, %1\nrdcycle %0" : "=r"(cycle) : "r"(value) : "memory");
    return cycle;
}

static unsigned pick(Player *player, unsigned count)
{
    player->random = player->random * 6364136223846793005U + 1442695040888963407U;
    return (unsigned)((player->random >> 32) * count >> 32);
}

static void see(Player *player, unsigned word, long value)
{
    long age = now(value) - value / MAX_THREADS, writer = value % MAX_THREADS;
    player->hash = player->hash * 31 + (uint64_t)value;
    if (!value)
        return;
    player->wrong += value < player->latest[word][writer];
    player->latest[word][writer] = value;
    player->foreign += writer != player->me;
    if (writer != player->me && age < player->youngest)
        player->youngest = age;
}

/* A store and two loads that may overlap it, all in one slice. */
static void use_own_bytes(Player *player)
{
    unsigned to = pick(player, OWN_BYTES - 7), from = pick(player, OWN_BYTES - 7);
    uint64_t value = player->random, wide = 0, expected = 0;
    long narrow = 0;
    uint8_t *bytes = own[player->me];
    __asm__ volatile("sd %2, (%3)\nld %0, (%4)\nlh %1, 4(%3)"
                     : "=&r"(wide), "=&r"(narrow)
                     : "r"(value), "r"(bytes + to), "r"(bytes + from)
                     : "memory");
    for (unsigned i = 0; i < 8; i++)
        player->expected[to + i] = (uint8_t)(value >> 8 * i);
    for (unsigned i = 0; i < 8; i++)
        expected |= (uint64_t)player->expected[from + i] << 8 * i;
    player->wrong += wide != expected || narrow != (int16_t)(value >> 32);
}

/* A vector copy between a scalar store to its source and a scalar load of its target. */
static void copy_own_bytes(Player *player)
{
    enum { LENGTH = 19 };
    unsigned to = pick(player, OWN_BYTES - LENGTH), from = pick(player, OWN_BYTES - LENGTH);
    uint8_t *bytes = own[player->me], copied[LENGTH], first = (uint8_t)(player->random >> 40);
    long last = 0;
    __asm__ volatile(".option push\n.option arch, +v\nvsetivli zero, %4, e8, m2, ta, ma\n"
                     "sb %1, (%2)\nvle8.v v2, (%2)\nvse8.v v2, (%3)\nlbu %0, %4 - 1(%3)\n"
                     ".option pop"
                     : "=&r"(last)
                     : "r"(first), "r"(bytes + from), "r"(bytes + to), "i"(LENGTH)
                     : "memory");
    player->expected[from] = first;
    memcpy(copied, player->expected + from, LENGTH);
    memcpy(player->expected + to, copied, LENGTH);
    player->wrong += last != copied[LENGTH - 1];
}

static void *play(void *argument)
{
    Player *player = argument;
    __atomic_fetch_sub(&absent, 1, __ATOMIC_SEQ_CST);
    while (__atomic_load_n(&absent, __ATOMIC_RELAXED))
        continue;
    for (int step = 0; step < STEPS; step++) {
        unsigned word = pick(player, 4) ? pick(player, 3) * 9 : pick(player, WORDS);
        unsigned action = pick(player, 8), times = 1 + pick(player, 6);
        while (action < 2 && times--)
            player->latest[word][player->me] = words[word] = now(0) * MAX_THREADS + player->me;
        while (action >= 2 && action < 6 && times--)
            see(player, word, words[word]);
        if (action == 6)
            see(player, word,
                __atomic_exchange_n(&words[word], now(0) * MAX_THREADS + player->me,
                                    __ATOMIC_RELAXED));
        if (action == 7)
            (times % 3 ? use_own_bytes : copy_own_bytes)(player);
    }
    player->wrong += memcmp(own[player->me], player->expected, OWN_BYTES) != 0;
    return NULL;
}

int main(int count, char **arguments)
{
    long threads = absent = count == 3 ? atol(arguments[1]) : 0;
    pthread_t ids[MAX_THREADS];
    for (long i = 0; i < threads; i++) {
        players[i].me = i;
        players[i].random = (uint64_t)(atol(arguments[2]) * MAX_THREADS + i) * 0x9e3779b97f4a7c15U;
        players[i].youngest = INT64_MAX;
        if (i > 0)
            pthread_create(&ids[i], NULL, play, &players[i]);
    }
    Player *all = players;
    play(all);
    for (long i = 1; i < threads; i++) {
        pthread_join(ids[i], NULL);
        all->youngest = players[i].youngest < all->youngest ? players[i].youngest : all->youngest;
        all->foreign += players[i].foreign;
        all->wrong += players[i].wrong;
        all->hash ^= players[i].hash;
    }
    printf("youngest %ld foreign %ld wrong %ld hash %lx\n", all->youngest, all->foreign, all->wrong,
           all->hash);
    return 0;
}
