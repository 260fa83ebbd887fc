/* Signals of every origin. It prints the same under any Linux, however its threads are timed. */
#define _GNU_SOURCE
#include <fenv.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <ucontext.h>
#include <unistd.h>

#include "show.h"

typedef void Handler(int, siginfo_t *, void *);

static volatile int count, order[8];
static siginfo_t last;
static volatile pid_t taker;
static sigset_t mask_inside;

static void note(int number, siginfo_t *info, void *context)
{
    last = *info;
    taker = gettid();
    pthread_sigmask(SIG_BLOCK, NULL, &mask_inside);
    order[count % 8] = info->si_code == SI_QUEUE ? info->si_value.sival_int : number;
    count++;
}

static void install(int number, Handler *handler, int flags)
{
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags};
    sigaction(number, &action, NULL);
    count = 0;
}

static sigset_t *only(int number)
{
    static __thread sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, number);
    return &set;
}

static int is_pending(int number)
{
    sigset_t set;
    sigpending(&set);
    return sigismember(&set, number);
}

static int is_blocked(int number)
{
    sigset_t set;
    pthread_sigmask(SIG_BLOCK, NULL, &set);
    return sigismember(&set, number);
}

static void send_to_self(void)
{
    install(SIGUSR1, note, 0);
    SHOW(raise(SIGUSR1) ?: count);
    SHOW(last.si_code == SI_TKILL && last.si_pid == getpid());
    SHOW(sigismember(&mask_inside, SIGUSR1));
    SHOW(is_blocked(SIGUSR1));
    SHOW(kill(getpid(), SIGUSR1) ?: last.si_code);
    SHOW(kill(getpid(), 65));
    install(SIGURG, note, SA_NODEFER | SA_RESETHAND);
    SHOW(raise(SIGURG) + raise(SIGURG) + count);
    SHOW(sigismember(&mask_inside, SIGURG));

    sigprocmask(SIG_BLOCK, only(SIGUSR1), NULL);
    SHOW(raise(SIGUSR1) + raise(SIGUSR1) + is_pending(SIGUSR1));
    count = 0;
    SHOW(sigprocmask(SIG_UNBLOCK, only(SIGUSR1), NULL) ?: count);
    sigprocmask(SIG_BLOCK, only(SIGUSR1), NULL);
    raise(SIGUSR1);
    SHOW(sigsuspend(only(SIGUSR2)));
    SHOW(sigismember(&mask_inside, SIGUSR2) + 2 * is_blocked(SIGUSR1) + 4 * is_blocked(SIGUSR2));
    raise(SIGUSR1);
    signal(SIGUSR1, SIG_IGN);
    SHOW(is_pending(SIGUSR1));
    sigprocmask(SIG_UNBLOCK, only(SIGUSR1), NULL);

    install(SIGRTMIN, note, 0);
    sigprocmask(SIG_BLOCK, only(SIGRTMIN), NULL);
    for (int i = 1; i <= 4; i++)
        sigqueue(getpid(), SIGRTMIN, (union sigval){i});
    SHOW(sigwaitinfo(only(SIGRTMIN), &last) == SIGRTMIN ? last.si_value.sival_int : 0);
    sigprocmask(SIG_UNBLOCK, only(SIGRTMIN), NULL);
    SHOW(count * 1000 + order[0] * 100 + order[1] * 10 + order[2]);
    SHOW(sigtimedwait(only(SIGUSR2), NULL, &(struct timespec){0, 1000}));
}

static sigjmp_buf escape;
static char *page, other_stack[1 << 16];
static volatile int was_on_other_stack;

static void leave(int number, siginfo_t *info, void *context)
{
    stack_t stack;
    sigaltstack(NULL, &stack);
    was_on_other_stack =
        stack.ss_flags == SS_ONSTACK && (size_t)((char *)&stack - other_stack) < sizeof other_stack;
    last = *info;
    siglongjmp(escape, number);
}

static void unprotect(int number, siginfo_t *info, void *context)
{
    note(number, info, context);
    mprotect(page, 4096, PROT_READ | PROT_WRITE);
}

static void emulate(int number, siginfo_t *info, void *context)
{
    mcontext_t *registers = &((ucontext_t *)context)->uc_mcontext;
    count = info->si_addr == (void *)registers->__gregs[REG_PC];
    registers->__gregs[REG_PC] += 4;
    registers->__gregs[REG_A0] += 40;
}

static int descend(volatile char *above)
{
    volatile char frame[512];
    frame[0] = above ? *above : 1;
    return descend(frame) + frame[0];
}

static void *overflow(void *unused)
{
    sigaltstack(&(stack_t){.ss_sp = other_stack, .ss_size = sizeof other_stack}, NULL);
    SHOW(sigsetjmp(escape, 1) ? was_on_other_stack : descend(NULL));
    return unused;
}

static void make_faults(void)
{
    install(SIGSEGV, leave, SA_ONSTACK);
    SHOW(sigsetjmp(escape, 1) ? last.si_code * 100 + (long)last.si_addr : *(volatile int *)8);
    SHOW(sigsetjmp(escape, 1) ? (long)last.si_addr : ((int (*)(void))16)());
    pthread_t thread;
    pthread_attr_t small;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 1 << 17);
    pthread_create(&thread, &small, overflow, NULL);
    pthread_join(thread, NULL);
    SHOW(sigaltstack(&(stack_t){.ss_sp = other_stack, .ss_size = 100}, NULL));

    /* What comes before the store that faults happens once, and what follows it too. */
    install(SIGSEGV, unprotect, 0);
    page = mmap(NULL, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    mprotect(page, 4096, PROT_READ);
    long sum = 0;
    __asm__ volatile("addi %0, %0, 3; sb %0, 0(%2); sb %0, 5(%1); addi %0, %0, 4"
                     : "+&r"(sum)
                     : "r"(page), "r"(page + 4096)
                     : "memory");
    SHOW(sum * 100 + page[4096] * 10 + page[5]);
    SHOW(last.si_code * 100 + ((char *)last.si_addr - page));
    mprotect(page, 4096, PROT_NONE);
    SHOW(__atomic_add_fetch((int *)page, 9, __ATOMIC_SEQ_CST) * 10 + count);

    install(SIGILL, emulate, 0);
    register long value __asm__("a0") = 2;
    __asm__ volatile(".word 0xc0001073" : "+r"(value) : : "memory");
    long result = value;
    SHOW(result * 10 + count);
    install(SIGTRAP, leave, 0);
    if (!sigsetjmp(escape, 1))
        __builtin_trap();
    SHOW(last.si_signo);
}

static void ring_every(long microseconds)
{
    setitimer(ITIMER_REAL, &(struct itimerval){{0, microseconds}, {0, microseconds}}, NULL);
}

static sem_t gate;
static int ends[2];
static volatile int rings;

static void open_at_third(int number, siginfo_t *info, void *context)
{
    if (++rings != 3)
        return;
    sem_post(&gate);
    write(ends[1], "x", 1);
}

static void use_timers(void)
{
    install(SIGALRM, note, 0);
    SHOW(alarm(1000) ?: (alarm(0) + 99) / 100);
    ring_every(2000);
    struct timespec left;
    SHOW(nanosleep(&(struct timespec){1000, 0}, &left));
    SHOW(left.tv_sec > 900 && left.tv_sec <= 1000);
    SHOW(pause());
    SHOW(sem_wait(&gate));
    pipe(ends);
    char byte;
    SHOW(read(ends[0], &byte, 1));
    install(SIGALRM, open_at_third, SA_RESTART);
    SHOW(sem_wait(&gate) ?: read(ends[0], &byte, 1));
    rings = 0;
    SHOW(read(ends[0], &byte, 1));
    install(SIGALRM, note, SA_RESTART);
    SHOW(poll(&(struct pollfd){ends[0], POLLIN}, 1, -1));
    ring_every(0);

    timer_t timer;
    struct sigevent event = {.sigev_signo = SIGUSR2, .sigev_value = {77}};
    sigprocmask(SIG_BLOCK, only(SIGUSR2), NULL);
    timer_create(CLOCK_MONOTONIC, &event, &timer);
    timer_settime(timer, 0, &(struct itimerspec){.it_value = {0, 100000}}, NULL);
    SHOW(sigwaitinfo(only(SIGUSR2), &last) == SIGUSR2 ? last.si_value.sival_int : 0);
    SHOW(last.si_code == SI_TIMER);
    timer_delete(timer);

    install(SIGPIPE, note, 0);
    close(ends[0]);
    SHOW(write(ends[1], "x", 1));
    SHOW(count);
}

static volatile int is_working, must_stop;

static void disturb(int number, siginfo_t *info, void *context)
{
    fesetround(FE_UPWARD);
    __asm__ volatile("fmv.d.x ft0, zero; fmv.d.x fa5, zero; li t0, 0; li a5, 0"
                     :
                     :
                     : "ft0", "fa5", "t0", "a5");
    note(number, info, context);
}

static double harmonic(int terms)
{
    double sum = 0;
    for (int i = 1; i <= terms; i++)
        sum += 1.0 / i;
    return sum;
}

/* It makes no system call, so only an interruption can reach it. */
static void *compute(void *unused)
{
    volatile int terms = 300;
    double expected = harmonic(terms);
    long mistakes = 0;
    is_working = 1;
    while (!must_stop)
        mistakes += harmonic(terms) != expected;
    return (void *)mistakes;
}

static void *unblock_and_pause(void *id)
{
    *(pid_t *)id = gettid();
    SHOW(is_blocked(SIGUSR2));
    sigsuspend(only(SIGINT));
    return NULL;
}

static void use_threads(void)
{
    pthread_t thread;
    void *mistakes;
    install(SIGURG, disturb, SA_RESTART);
    pthread_create(&thread, NULL, compute, NULL);
    while (!is_working)
        usleep(1);
    for (int sent = 1; sent <= 20; sent++) {
        pthread_kill(thread, SIGURG);
        while (count < sent)
            usleep(1);
    }
    must_stop = 1;
    pthread_join(thread, &mistakes);
    SHOW(count + (long)mistakes);
    SHOW(taker != gettid());

    pid_t id = 0;
    install(SIGUSR2, note, 0);
    pthread_create(&thread, NULL, unblock_and_pause, &id);
    kill(getpid(), SIGUSR2);
    pthread_join(thread, NULL);
    SHOW(taker == id && is_blocked(SIGUSR2));
}

int main(void)
{
    send_to_self();
    make_faults();
    use_timers();
    use_threads();
    puts("done");
    return 42;
}
