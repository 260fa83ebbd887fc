/* Pthreads, C11 atomics and OpenMP. With no argument it prints what any Linux would; with "placed"
 * or "timed", what is true only of weft's cores and clock. */
#define _GNU_SOURCE
#include <errno.h>
#include <linux/futex.h>
#include <omp.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { THREADS = 12, ROUNDS = 40 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t turn_changed = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_spinlock_t spin;
static pthread_barrier_t barrier;
static sem_t semaphore;
static long locked, spun, written, guarded, turn;
static atomic_long added, swapped;
static atomic_int go;
static _Thread_local long own = 5;

static void *contend(void *argument)
{
    while (!atomic_load(&go))
        continue;
    for (int i = 0; i < ROUNDS; i++) {
        pthread_mutex_lock(&mutex);
        locked++;
        pthread_mutex_unlock(&mutex);
        pthread_spin_lock(&spin);
        spun++;
        pthread_spin_unlock(&spin);
        pthread_rwlock_wrlock(&rwlock);
        written++;
        pthread_rwlock_unlock(&rwlock);
        sem_wait(&semaphore);
        guarded++;
        sem_post(&semaphore);
        atomic_fetch_add(&added, 2);
        for (long old = 0; !atomic_compare_exchange_weak(&swapped, &old, old + 3);)
            continue;
        own += (long)argument;
        free(malloc(1000 * i));
    }
    pthread_barrier_wait(&barrier);
    pthread_mutex_lock(&mutex);
    while (turn != (long)argument)
        pthread_cond_wait(&turn_changed, &mutex);
    printf("%ld ", turn++);
    pthread_cond_broadcast(&turn_changed);
    pthread_mutex_unlock(&mutex);
    pthread_exit((void *)own);
}

static void contention(void)
{
    pthread_t threads[THREADS];
    long total = 0;
    pthread_spin_init(&spin, 0);
    pthread_barrier_init(&barrier, NULL, THREADS);
    sem_init(&semaphore, 0, 1);
    for (long i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, contend, (void *)i);
    atomic_store(&go, 1);
    for (int i = 0; i < THREADS; i++) {
        void *result = NULL;
        pthread_join(threads[i], &result);
        total += (long)result;
    }
    printf("\n%ld %ld %ld %ld %ld %ld %ld %ld\n", locked, spun, written, guarded, (long)added,
           (long)swapped, total, own);
}

static int first_word, second_word;

static long futex(int *word, int operation, long value, long other, int *second, int third)
{
    long result = syscall(SYS_futex, word, operation, value, other, second, third);
    return result < 0 ? -errno : result;
}

static void *wait_at_first(void *unused)
{
    (void)unused;
    return (void *)futex(&first_word, FUTEX_WAIT, 0, 0, NULL, 0);
}

static void futexes(void)
{
    struct timespec soon = {0, 200000}, deadline;
    pthread_t threads[3];
    printf("%ld ", futex(&first_word, FUTEX_WAIT, 1, 0, NULL, 0));
    printf("%ld ", futex(&first_word, FUTEX_WAIT, 0, (long)&soon, NULL, 0));
    clock_gettime(CLOCK_REALTIME, &deadline);
    printf("%d ",
           pthread_mutex_lock(&mutex) + pthread_cond_timedwait(&turn_changed, &mutex, &deadline));
    for (int i = 0; i < 3; i++)
        pthread_create(&threads[i], NULL, wait_at_first, NULL);
    for (long moved = 0; moved < 3; nanosleep(&soon, NULL))
        moved += futex(&first_word, FUTEX_CMP_REQUEUE, 0, 3, &second_word, 0);
    printf("%ld ", futex(&first_word, FUTEX_WAKE, 3, 0, NULL, 0));
    printf("%ld ", futex(&second_word, FUTEX_WAKE, 1, 0, NULL, 0));
    printf("%ld ", futex(&first_word, FUTEX_WAKE_OP, 1, 2, &second_word,
                         FUTEX_OP(FUTEX_OP_ADD, 9, FUTEX_OP_CMP_EQ, 0)));
    for (int i = 0; i < 3; i++)
        pthread_join(threads[i], NULL);
    printf("%d\n", second_word);
}

static void open_mp(void)
{
    long sum = 0, entered = 0;
#pragma omp parallel num_threads(6)
    {
#pragma omp for reduction(+ : sum) schedule(dynamic, 7)
        for (long i = 0; i < 500; i++)
            sum += i * i;
#pragma omp critical
        entered += omp_get_thread_num();
    }
    printf("%ld %ld\n", sum, entered);
}

static void *report_core(void *unused)
{
    (void)unused;
    return (void *)(long)sched_getcpu();
}

static void placement(void)
{
    pthread_t thread;
    pthread_attr_t attributes;
    cpu_set_t set;
    void *core = NULL;
    printf("%ld %d:", sysconf(_SC_NPROCESSORS_ONLN), omp_get_max_threads());
    pthread_attr_init(&attributes);
    for (int i = 0; i < 7; i++) {
        CPU_ZERO(&set);
        CPU_SET(3, &set);
        if (i == 6)
            pthread_attr_setaffinity_np(&attributes, sizeof set, &set);
        pthread_create(&thread, &attributes, report_core, NULL);
        pthread_join(thread, &core);
        printf(" %ld", (long)core);
    }
    sched_setaffinity(0, sizeof set, &set);
    printf(" main %d", sched_getcpu());
    CPU_ZERO(&set);
    CPU_SET(99, &set);
    printf(" %d\n", sched_setaffinity(0, sizeof set, &set));
}

/* It must wait for main to be gone. pthread_exit unwinds the stack by tables that exit withdraws
 * from a static program, and aborts if it comes too late to find them. */
static void *outlive_main(void *main_thread)
{
    pthread_join((pthread_t)main_thread, NULL);
    puts("last");
    exit(42);
}

int main(int argc, char **argv)
{
    pthread_t thread;
    if (argc > 1 && strcmp(argv[1], "placed") == 0) {
        placement();
        return 0;
    }
    if (argc > 1) {
        time_t start = time(NULL);
        sleep(3600);
        printf("%ld %d\n", (long)(time(NULL) - start), fork() < 0 && errno == ENOSYS);
        return 0;
    }
    contention();
    futexes();
    open_mp();
    pthread_create(&thread, NULL, outlive_main, (void *)pthread_self());
    pthread_exit(NULL);
}
