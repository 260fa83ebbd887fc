/* Pthreads that meet often, each kind in its own way: meetings KIND THREADS ROUNDS WORK.
 * WORK is the turns of an empty loop between two meetings. */
#define _GNU_SOURCE
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_THREADS = 64, QUEUES = 256, LINE_BYTES = 64 };

static long threads, rounds, work;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t barrier;
static long waiting, phase;
static _Alignas(LINE_BYTES) atomic_long arrived;
static _Alignas(LINE_BYTES) atomic_long flag;
static struct {
    _Alignas(LINE_BYTES) pthread_mutex_t lock;
    long tasks;
    sem_t turn;
} queues[QUEUES];

static void compute(long turns)
{
    while (turns-- > 0)
        __asm__ volatile("");
}

static void alone(long me)
{
    (void)me;
    compute(rounds * work);
}

static void condition_barrier(long me)
{
    (void)me;
    for (long round = 0; round < rounds; round++) {
        compute(work);
        pthread_mutex_lock(&mutex);
        if (++waiting == threads) {
            waiting = 0;
            phase++;
            pthread_cond_broadcast(&condition);
        }
        while (phase == round)
            pthread_cond_wait(&condition, &mutex);
        pthread_mutex_unlock(&mutex);
    }
}

static void library_barrier(long me)
{
    for (long round = 0; round < rounds; round++) {
        compute(work + work * ((me + round) % 4) / 8);
        pthread_barrier_wait(&barrier);
    }
}

static void spin_barrier(long me)
{
    for (long round = 0; round < rounds; round++) {
        compute(work + work * ((me + round) % 4) / 8);
        if (++arrived == (round + 1) * threads)
            flag = round + 1;
        while (flag == round)
            continue;
    }
}

static void one_lock(long me)
{
    (void)me;
    for (long round = 0; round < rounds; round++) {
        compute(work);
        pthread_mutex_lock(&mutex);
        waiting++;
        pthread_mutex_unlock(&mutex);
    }
}

static void try_lock(long me)
{
    (void)me;
    for (long round = 0; round < rounds; round++) {
        while (pthread_mutex_trylock(&mutex) != 0)
            continue;
        compute(work);
        pthread_mutex_unlock(&mutex);
        compute(work);
    }
}

static void semaphore_ring(long me)
{
    for (long round = 0; round < rounds; round++) {
        sem_wait(&queues[me].turn);
        compute(work);
        sem_post(&queues[(me + 1) % threads].turn);
    }
}

/* Thread 0 works, while the others look for tasks as a work-stealing runtime does. */
static void poll_queues(long me)
{
    if (me == 0) {
        alone(me);
        flag = 1;
    }
    for (long at = me * 16 % QUEUES; !atomic_load_explicit(&flag, memory_order_relaxed);
         at = (at + 1) % QUEUES) {
        pthread_mutex_lock(&queues[at].lock);
        queues[at].tasks -= queues[at].tasks > 0;
        pthread_mutex_unlock(&queues[at].lock);
    }
}

/* Thread 0 works, while the others count their looks at a flag. */
static void poll_flag(long me)
{
    if (me == 0) {
        alone(me);
        flag = 1;
    }
    while (!atomic_load_explicit(&flag, memory_order_relaxed))
        ++*(volatile long *)&queues[me].tasks;
}

/* The same, but thread 0 ends the program without telling them. */
static void poll_forsaken(long me)
{
    if (me == 0) {
        alone(me);
        exit(0);
    }
    poll_flag(me);
}

/* Thread 0 divides, and tells the others of each round. They have more instructions but quicker
 * ones, so they have to spin only when the run is timed. */
static void overtake(long me)
{
    volatile long *mine = &queues[me].tasks;
    for (long round = 1; round <= rounds; round++) {
        for (long i = 1; i <= work; i++) {
            if (me == 0)
                *mine = (*mine + 1000003) / i;
            else
                *mine = ((*mine + i) ^ (i << 2)) + (i >> 1) + (i >> 3);
        }
        if (me == 0)
            flag = round;
        while (flag < round)
            continue;
    }
}

/* Polling between two long stretches in which the threads do not meet. */
static void poll_between(long me)
{
    alone(me);
    pthread_barrier_wait(&barrier);
    poll_queues(me);
    pthread_barrier_wait(&barrier);
    alone(me);
}

static const struct {
    const char *name;
    void (*run)(long me);
} kinds[] = {
    {"alone", alone},
    {"condition", condition_barrier},
    {"barrier", library_barrier},
    {"spin", spin_barrier},
    {"lock", one_lock},
    {"trylock", try_lock},
    {"ring", semaphore_ring},
    {"queues", poll_queues},
    {"flag", poll_flag},
    {"between", poll_between},
    {"overtake", overtake},
    {"forsaken", poll_forsaken},

};
static size_t kind;

static void *start(void *me)
{
    kinds[kind].run((long)me);
    return NULL;
}

int main(int argc, char **argv)
{
    pthread_t handles[MOST_THREADS];
    if (argc != 5)
        return 2;
    while (strcmp(kinds[kind].name, argv[1]) != 0)
        if (++kind == sizeof kinds / sizeof *kinds)
            return 2;
    threads = atol(argv[2]);
    rounds = atol(argv[3]);
    work = atol(argv[4]);
    pthread_barrier_init(&barrier, NULL, (unsigned)threads);
    for (long i = 0; i < threads; i++)
        sem_init(&queues[i].turn, 0, i == 0);
    for (long i = 1; i < threads; i++)
        pthread_create(&handles[i], NULL, start, (void *)i);
    start(NULL);
    for (long i = 1; i < threads; i++)
        pthread_join(handles[i], NULL);
    return 0;
}
