/* The children take their tasks from a counter in shared memory, so the parent only listens. */
#include "parallel/process_pool.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "guest/hostfs/host.h"

enum { POLL_MILLISECONDS = 50, READ_BYTES = 64 << 10 };

typedef struct {
    pid_t id; /* 0 when there is none, and in the child itself */
    int descriptor;
    Text received;
} Child;

/* Returns in both processes. A child leaves Ctrl-C to its parent, and does not outlive it. */
static bool child_fork(Child *child, Error *error)
{
    int ends[2];
    pid_t parent = getpid();
    if (pipe2(ends, O_CLOEXEC) != 0)
        return error_set(error, "cannot make a pipe for a worker: %s", strerror(errno));
    pid_t id = fork();
    if (id < 0) {
        error_format(error, "cannot start a worker: %s", strerror(errno));
        close(ends[0]);
        close(ends[1]);
        return false;
    }
    close(ends[id != 0]);
    *child = (Child){id, ends[id == 0], {0}};
    if (id == 0) {
        sigset_t none;
        sigemptyset(&none);
        signal(SIGINT, SIG_IGN);
        signal(SIGHUP, SIG_IGN);
        signal(SIGTERM, SIG_DFL);
        sigprocmask(SIG_SETMASK, &none, NULL);
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        if (getppid() != parent)
            _exit(EXIT_FAILURE);
    }
    return true;
}

void process_pool_send(int pipe, const Text *bytes)
{
    if (host_write_standard(NULL, pipe, bytes->data, bytes->length) != 0)
        _exit(EXIT_FAILURE);
}

/* Reads what has come. False at the end. */
static bool child_read(Child *child)
{
    char bytes[READ_BYTES];
    ssize_t count = read(child->descriptor, bytes, sizeof bytes);
    if (count > 0)
        text_add_bytes(&child->received, bytes, (size_t)count);
    return count > 0 || (count < 0 && errno == EINTR);
}

/* Waits for the child's end, and tells whether it did its work. */
static bool child_wait(Child *child, Error *error)
{
    int status = 0;
    while (waitpid(child->id, &status, 0) < 0 && errno == EINTR)
        continue;
    close(child->descriptor);
    text_free(&child->received);
    child->id = 0;
    if (WIFSIGNALED(status))
        return error_set(error, "a worker was ended by signal %d (%s)", WTERMSIG(status),
                         strsignal(WTERMSIG(status)));
    return status == 0 || error_set(error, "a worker failed with status %d", WEXITSTATUS(status));
}

static void child_stop(Child *child)
{
    Error ignored;
    if (!child->id)
        return;
    kill(child->id, SIGKILL);
    child_wait(child, &ignored);
}

static _Noreturn void do_tasks(const ProcessPool *pool, atomic_size_t *next_task, int pipe)
{
    for (size_t task = 0; (task = atomic_fetch_add(next_task, 1)) < pool->task_count;)
        pool->work(pool->context, task, pipe);
    _exit(0);
}

static bool listen_to(const ProcessPool *pool, Child *children, size_t count, Error *error)
{
    struct pollfd *polls = allocate(count, sizeof *polls);
    bool is_sound = true;
    for (size_t running = count; is_sound && running && !pool->wants_stop(pool->context);) {
        for (size_t i = 0; i < count; i++)
            polls[i] = (struct pollfd){children[i].id ? children[i].descriptor : -1, POLLIN, 0};
        poll(polls, count, POLL_MILLISECONDS);
        for (size_t i = 0; is_sound && i < count; i++) {
            if (!polls[i].revents)
                continue;
            bool goes_on = child_read(&children[i]);
            running -= !goes_on;
            is_sound = goes_on ? pool->receive(pool->context, &children[i].received, error)
                               : child_wait(&children[i], error);
        }
    }
    free(polls);
    return is_sound;
}

bool process_pool_run(const ProcessPool *pool, Error *error)
{
    atomic_size_t *next_task =
        mmap(NULL, sizeof *next_task, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (next_task == MAP_FAILED)
        return error_set(error, "cannot share memory with the workers: %s", strerror(errno));
    size_t count = min_u64(pool->processes, pool->task_count);
    Child *children = allocate(count, sizeof *children);
    bool is_sound = true;
    for (size_t i = 0; is_sound && i < count; i++) {
        is_sound = child_fork(&children[i], error);
        if (is_sound && !children[i].id)
            do_tasks(pool, next_task, children[i].descriptor);
    }
    is_sound = is_sound && listen_to(pool, children, count, error);
    for (size_t i = 0; i < count; i++)
        child_stop(&children[i]);
    free(children);
    munmap(next_task, sizeof *next_task);
    return is_sound;
}
