/* pthread_cancel, and the signal behind it. It prints what any Linux would. */
#define _GNU_SOURCE
#include <fenv.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <ucontext.h>
#include <unistd.h>

enum { SIGNAL_CANCEL = 32 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static sem_t semaphore;
static pthread_t first_thread;
static atomic_int started, handled;

static void handle(int number, siginfo_t *information, void *context)
{
    ucontext_t *saved = context;
    uintptr_t above = saved->uc_mcontext.__gregs[REG_SP] - (uintptr_t)information;
    printf("signal %d, code %d, own %d, frame %d\n", number, information->si_code,
           information->si_pid == getpid(), above > sizeof *information && above < 4096);
    fesetround(FE_UPWARD);
    handled = 1;
}

static void *count_until_handled(void *unused)
{
    long count = 0;
    double half = 0;
    for (started = gettid(); !handled; count++)
        half += 0.5;
    printf("registers kept %d, rounding kept %d\n", half * 2 == count,
           fegetround() == FE_TONEAREST);
    return unused;
}

/* The C library keeps this signal to itself, so the calls go past it. */
static void return_from_handler(void)
{
    unsigned long action[] = {(unsigned long)handle, SA_SIGINFO, 0};
    pthread_t thread;
    syscall(SYS_rt_sigaction, SIGNAL_CANCEL, action, NULL, 8);
    pthread_create(&thread, NULL, count_until_handled, NULL);
    while (!started)
        sched_yield();
    syscall(SYS_tgkill, getpid(), started, SIGNAL_CANCEL);
    pthread_join(thread, NULL);
}

static void wait_for_condition(void)
{
    for (;;)
        pthread_cond_wait(&condition, &mutex);
}

static void wait_for_an_hour(void)
{
    struct timespec end = {time(NULL) + 3600, 0};
    pthread_cond_timedwait(&condition, &mutex, &end);
}

static void wait_for_semaphore(void)
{
    sem_wait(&semaphore);
}

static void sleep_long(void)
{
    sleep(3600);
}

static void call_often(void)
{
    for (;;)
        if (write(1, "", 0) != 0)
            abort();
}

static void spin(void)
{
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
    for (;;)
        continue;
}

static void put_off(void)
{
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    printf("slept %d, ", usleep(20000) == 0);
    pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, NULL);
    sleep(3600);
}

static const struct Victim {
    const char *name;
    void (*run)(void);
} victims[] = {
    {"condition", wait_for_condition},
    {"timed", wait_for_an_hour},
    {"semaphore", wait_for_semaphore},
    {"sleep", sleep_long},
    {"calls", call_often},
    {"spin", spin},
    {"put off", put_off},
};

static void clean_up(void *victim)
{
    printf("%s cleaned up, ", ((const struct Victim *)victim)->name);
    pthread_mutex_unlock(&mutex);
}

static void *suffer(void *victim)
{
    pthread_mutex_lock(&mutex);
    pthread_cleanup_push(clean_up, victim);
    started = 1;
    ((const struct Victim *)victim)->run();
    pthread_cleanup_pop(0);
    return NULL;
}

static void cancel(pthread_t thread)
{
    void *result = NULL;
    usleep(20);
    pthread_cancel(thread);
    pthread_join(thread, &result);
    printf("cancelled %d\n", result == PTHREAD_CANCELED);
}

static void *cancel_first_thread(void *unused)
{
    cancel(first_thread);
    exit(unused ? 1 : 42);
}

int main(void)
{
    pthread_t thread;
    signal(SIGUSR1, SIG_IGN);
    printf("ignored %d\n", raise(SIGUSR1));
    return_from_handler();
    sem_init(&semaphore, 0, 0);
    for (size_t i = 0; i < sizeof victims / sizeof *victims; i++) {
        started = 0;
        pthread_create(&thread, NULL, suffer, (void *)&victims[i]);
        while (!started)
            sched_yield();
        cancel(thread);
    }
    first_thread = pthread_self();
    pthread_create(&thread, NULL, cancel_first_thread, NULL);
    return pthread_join(thread, NULL);
}
