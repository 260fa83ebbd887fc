/* Calls for which qemu is no judge, held against Linux's manual pages. It prints each check that
 * fails, and builds for any Linux. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define CHECK(truth) ((truth) || printf("line %d: %s\n", __LINE__, #truth))
#define FAILS(call, number) CHECK((call) == -1 && errno == (number))

enum { PAGE = 4096, WRITABLE = PROT_READ | PROT_WRITE };

static char data[PAGE] __attribute__((aligned(PAGE))) = "initial";

static void give_advice(const char *path)
{
    char *own = mmap(NULL, PAGE, WRITABLE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    char *shared = mmap(NULL, PAGE, WRITABLE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    char *file = mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, open(path, O_RDONLY), 0);
    *own = *shared = *data = 42;
    CHECK(madvise(own, PAGE, MADV_SEQUENTIAL) == 0 && *own == 42);
    char *moved = mremap(own, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_DONTUNMAP, NULL);
    CHECK(moved != MAP_FAILED && *moved == 42 && *own == 0);
    CHECK(madvise(moved, PAGE, MADV_DONTNEED) == 0 && *moved == 0);
    CHECK(madvise(shared, PAGE, MADV_DONTNEED) == 0 && *shared == 42);
    CHECK(madvise(shared, PAGE, MADV_REMOVE) == 0 && *shared == 0);
    CHECK(madvise(file, PAGE, MADV_DONTNEED) == 0 && *file == '/');
    CHECK(madvise(data, PAGE, MADV_DONTNEED) == 0 && strcmp(data, "initial") == 0);
    FAILS(madvise(own, PAGE, 9999), EINVAL);
    FAILS(madvise(file, PAGE, MADV_FREE), EINVAL);
#ifdef __riscv /* MADV_GUARD_INSTALL, which came after the kernel that weft claims to be */
    FAILS(madvise(own, PAGE, 102), EINVAL);
#endif
}

static pthread_mutex_t robust[2];
static volatile int is_locked;

static void *die_with_locks(void *unused)
{
    pthread_mutex_lock(&robust[0]);
    pthread_mutex_lock(&robust[1]);
    is_locked = 1;
    usleep(1000);
    return unused;
}

static void outlive_an_owner(void)
{
    pthread_mutexattr_t attributes;
    pthread_t thread;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    for (int i = 0; i < 2; i++)
        CHECK(pthread_mutex_init(&robust[i], &attributes) == 0);
    pthread_create(&thread, NULL, die_with_locks, NULL);
    while (!is_locked)
        usleep(10);
    CHECK(pthread_mutex_lock(&robust[0]) == EOWNERDEAD);
    pthread_join(thread, NULL);
    CHECK(pthread_mutex_lock(&robust[1]) == EOWNERDEAD);
    pthread_mutex_consistent(&robust[0]);
    for (int i = 0; i < 2; i++)
        pthread_mutex_unlock(&robust[i]);
    CHECK(pthread_mutex_lock(&robust[0]) == 0);
    CHECK(pthread_mutex_lock(&robust[1]) == ENOTRECOVERABLE);
}

static int word;

static void *wait_for_word(void *name)
{
    pthread_getname_np(pthread_self(), name, 16);
    return (void *)syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, NULL);
}

static void ask_about_threads(void)
{
    pthread_attr_t attributes;
    pthread_t thread;
    char *stack, name[16] = "";
    size_t size_bytes;
    CHECK(pthread_getattr_np(pthread_self(), &attributes) == 0);
    pthread_attr_getstack(&attributes, (void **)&stack, &size_bytes);
    CHECK((size_t)(name - stack) < size_bytes);

    int policy = -1;
    struct sched_param parameters;
    CHECK(pthread_getschedparam(pthread_self(), &policy, &parameters) == 0);
    CHECK(policy == SCHED_OTHER && parameters.sched_priority == 0);
    CHECK(sched_get_priority_max(SCHED_FIFO) == 99 && sched_get_priority_min(SCHED_RR) == 1);
    CHECK(pthread_setname_np(pthread_self(), "parent") == 0);
    pthread_attr_init(&attributes);
    pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
    pthread_attr_setschedpolicy(&attributes, SCHED_OTHER);
    CHECK(pthread_create(&thread, &attributes, wait_for_word, name) == 0);
    while (syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, -1) != 1)
        usleep(10);
    pthread_join(thread, NULL);
    CHECK(strcmp(name, "parent") == 0);

    struct timespec time = {0, 1000};
    CHECK(clock_nanosleep(99, 0, &time, NULL) == EINVAL);
    FAILS(clock_gettime(10, &time), EINVAL);
}

static int ends[2], counter;
static unsigned char sent[200000];

static void *feed(void *unused)
{
    eventfd_write(counter, 5);
    for (size_t i = 0; i < sizeof sent; i++)
        sent[i] = i % 251;
    CHECK(write(ends[1], sent, 100000) == 100000);
    for (size_t at = 100000; at < sizeof sent; at += 1000)
        write(ends[1], sent + at, 1000);
    close(ends[1]);
    return unused;
}

static void pass_through_channels(void)
{
    static unsigned char got[sizeof sent + 1];
    struct epoll_event event = {EPOLLIN | EPOLLET, {.u64 = 7}};
    int watcher = epoll_create1(0);
    pthread_t thread;
    eventfd_t value = 0;
    counter = eventfd(0, EFD_NONBLOCK);
    pipe(ends);
    FAILS(eventfd_read(counter, &value), EAGAIN);
    FAILS(lseek(ends[0], 0, SEEK_SET), ESPIPE);
    CHECK(epoll_ctl(watcher, EPOLL_CTL_ADD, counter, &event) == 0);
    FAILS(epoll_ctl(watcher, EPOLL_CTL_ADD, counter, &event), EEXIST);
    CHECK(epoll_wait(watcher, &event, 1, 1) == 0);
    pthread_create(&thread, NULL, feed, NULL);
    CHECK(epoll_wait(watcher, &event, 1, -1) == 1 && event.events == EPOLLIN);
    CHECK(event.data.u64 == 7 && epoll_wait(watcher, &event, 1, 0) == 0);
    CHECK(eventfd_read(counter, &value) == 0 && value == 5);
    size_t length = 0;
    for (ssize_t count; (count = read(ends[0], got + length, 777)) > 0;)
        length += count;
    pthread_join(thread, NULL);
    CHECK(length == sizeof sent && memcmp(got, sent, length) == 0);
    struct pollfd watched[] = {{ends[0], POLLIN}, {ends[1], POLLIN}, {-1}, {counter, POLLIN}};
    CHECK(poll(watched, 4, -1) == 2);
    CHECK(watched[0].revents == POLLHUP && watched[1].revents == POLLNVAL);
}

static sigset_t mask_inside;

static void read_mask(int number)
{
    sigprocmask(SIG_BLOCK, NULL, &mask_inside);
}

static void mask_a_handler(void)
{
    struct sigaction action = {.sa_handler = read_mask};
    sigaddset(&action.sa_mask, SIGHUP);
    sigaction(SIGUSR1, &action, NULL);
    raise(SIGUSR1);
    CHECK(sigismember(&mask_inside, SIGHUP) && !sigismember(&mask_inside, SIGINT));
    read_mask(0);
    CHECK(!sigismember(&mask_inside, SIGHUP));
}

static void miss_periods(void)
{
    sigset_t set;
    siginfo_t info;
    timer_t timer;
    sigemptyset(&set);
    sigaddset(&set, SIGALRM);
    sigprocmask(SIG_BLOCK, &set, NULL);
    timer_create(CLOCK_MONOTONIC, NULL, &timer);
    timer_settime(timer, 0, &(struct itimerspec){{0, 100000000}, {0, 100000000}}, NULL);
    usleep(450000);
    CHECK(sigwaitinfo(&set, &info) == SIGALRM && info.si_overrun == 3);
    CHECK(timer_getoverrun(timer) == 3);
    CHECK(sigwaitinfo(&set, &info) == SIGALRM && info.si_overrun == 0);
}

/* As a compressor does for its output. */
static void copy_attributes(const char *path)
{
    int file = open(path, O_CREAT | O_WRONLY, 0600);
    CHECK(fchown(file, getuid(), getgid()) == 0 && futimens(file, NULL) == 0);
    CHECK(chmod(path, 0644) == 0 && chown(path, getuid(), getgid()) == 0);
    CHECK(utimensat(AT_FDCWD, path, NULL, 0) == 0 && unlink(path) == 0);
    FAILS(chmod(path, 0644), ENOENT);
}

/* The arguments are the path of this source, and one that may be written. */
int main(int count, char **arguments)
{
    give_advice(arguments[1]);
    copy_attributes(arguments[2]);
    outlive_an_owner();
    ask_about_threads();
    pass_through_channels();
    mask_a_handler();
    miss_periods();
    puts("done");
}
