/* Eight pthreads contend for a sleeping lock. The lock is this file's own, so that the traffic
 * between the cores is the same with any C library. */
#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { THREADS = 8, ROUNDS = 300 };
enum { FREE, HELD, CONTENDED };

static struct {
    _Alignas(64) atomic_int state;
    long count;
} counter;
static pthread_barrier_t start;

static void *count_up(void *unused)
{
    pthread_barrier_wait(&start);
    for (int round = 0; round < ROUNDS; round++) {
        if (!atomic_compare_exchange_strong(&counter.state, &(int){FREE}, HELD))
            while (atomic_exchange(&counter.state, CONTENDED) != FREE)
                syscall(SYS_futex, &counter.state, FUTEX_WAIT_PRIVATE, CONTENDED, NULL);
        counter.count++;
        if (atomic_exchange(&counter.state, FREE) == CONTENDED)
            syscall(SYS_futex, &counter.state, FUTEX_WAKE_PRIVATE, 1);
    }
    return unused;
}

int main(void)
{
    pthread_t threads[THREADS];
    pthread_barrier_init(&start, NULL, THREADS);
    for (int i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, count_up, NULL);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    return counter.count != THREADS * ROUNDS;
}
