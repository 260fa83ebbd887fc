/* Forked processes that time epochs, and send the results back as lines through a pipe. */
#include "parallel/epochs/workers.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { POLL_MILLISECONDS = 50, READ_BYTES = 64 << 10 };

typedef struct {
    pid_t id; /* 0 when there is none, and in the child itself */
    int descriptor;
    Text lines;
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
            _exit(EXIT_REFUSED);
    }
    return true;
}

static void child_send(const Child *child, const Text *lines)
{
    if (host_write_standard(NULL, child->descriptor, lines->data, lines->length) != 0)
        _exit(EXIT_REFUSED);
}

/* Reads what has come. False at the end. */
static bool child_read(Child *child)
{
    char bytes[READ_BYTES];
    ssize_t count = read(child->descriptor, bytes, sizeof bytes);
    if (count > 0)
        text_add_bytes(&child->lines, bytes, (size_t)count);
    return count > 0 || (count < 0 && errno == EINTR);
}

/* Waits for the child's end, and tells whether it did its work. */
static bool child_wait(Child *child, Error *error)
{
    int status = 0;
    while (waitpid(child->id, &status, 0) < 0 && errno == EINTR)
        continue;
    close(child->descriptor);
    text_free(&child->lines);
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

static bool time_here(FastForward *fast_forward, size_t epoch, CancelCallback cancel, Text *lines,
                      Error *error)
{
    EpochResult result;
    if (!fast_forward_time(fast_forward, epoch, cancel, &result))
        return error_set(error, "epoch %zu was stopped", epoch);
    epoch_result_write(fast_forward->plan, &result, lines);
    free(result.cores);
    return true;
}

/* A snapshot does not hold the host's record of files, and a timed run may write other bytes than
 * the functional one. In a process of its own, that cannot reach another epoch. */
static bool time_apart(FastForward *fast_forward, size_t epoch, CancelCallback cancel, Text *lines,
                       Error *error)
{
    Child child;
    if (!child_fork(&child, error))
        return false;
    if (!child.id) {
        time_here(fast_forward, epoch, (CancelCallback){0}, &child.lines, error);
        child_send(&child, &child.lines);
        _exit(0);
    }
    struct pollfd ready = {child.descriptor, POLLIN, 0};
    while (poll(&ready, 1, POLL_MILLISECONDS) <= 0 || child_read(&child)) {
        if (is_cancelled(cancel)) {
            child_stop(&child);
            return error_set(error, "epoch %zu was stopped", epoch);
        }
    }
    char *line = text_take(&child.lines);
    bool is_timed = child_wait(&child, error);
    if (is_timed)
        text_add(lines, line);
    free(line);
    return is_timed;
}

bool epoch_map(FastForward *fast_forward, size_t epoch, CancelCallback cancel, Text *lines,
               Error *error)
{
    return fast_forward_reach(fast_forward, epoch, cancel, error) &&
           (fast_forward->plan->uses_files ? time_apart : time_here)(fast_forward, epoch, cancel,
                                                                     lines, error);
}

bool epoch_take_lines(EpochMerge *merge, Text *lines, Error *error)
{
    for (char *end = NULL; lines->length && (end = strchr(lines->data, '\n')) != NULL;) {
        *end++ = '\0';
        if (string_starts_with(lines->data, EPOCH_FAILURE))
            return error_set(error, "%s", lines->data + strlen(EPOCH_FAILURE));
        if (!epoch_merge_add(merge, lines->data, error))
            return false;
        size_t left = lines->length - (size_t)(end - lines->data);
        memmove(lines->data, end, left);
        text_truncate(lines, left);
    }
    return true;
}

typedef struct {
    FastForward *fast_forward;
    EpochMerge *merge;
    EpochTasks tasks;
    atomic_size_t *next_task; /* in memory that the workers share */
    Child *children;
    struct pollfd *polls;
    uint32_t size, running;
} Pool;

static _Noreturn void work(const Pool *pool, Child *child)
{
    Error error;
    bool is_timed = true;
    for (size_t number = 0; (number = atomic_fetch_add(pool->next_task, 1)) < pool->tasks.count;) {
        EpochTask task = pool->tasks.items[number];
        for (size_t i = 0; is_timed && i < task.count; i++) {
            is_timed = epoch_map(pool->fast_forward, task.first + i, (CancelCallback){0},
                                 &child->lines, &error);
            if (!is_timed)
                text_printf(&child->lines, EPOCH_FAILURE "%s\n", error.message);
            child_send(child, &child->lines);
            text_truncate(&child->lines, 0);
        }
    }
    _exit(0);
}

/* The heaviest goes first, so that the light ones even out the end. */
static int compare_tasks(const void *left, const void *right, void *plan)
{
    uint64_t a = epoch_task_work(plan, *(const EpochTask *)left);
    uint64_t b = epoch_task_work(plan, *(const EpochTask *)right);
    return compare_u64(b, a);
}

static bool start_workers(Pool *pool, Error *error)
{
    qsort_r(pool->tasks.items, pool->tasks.count, sizeof *pool->tasks.items, compare_tasks,
            pool->fast_forward->plan);
    for (; pool->running < min_u64(pool->size, pool->tasks.count); pool->running++) {
        Child *child = &pool->children[pool->running];
        if (!child_fork(child, error))
            return false;
        if (!child->id)
            work(pool, child);
    }
    return true;
}

static bool hear_workers(Pool *pool, Error *error)
{
    for (uint32_t i = 0; i < pool->size; i++) {
        const Child *child = &pool->children[i];
        pool->polls[i] = (struct pollfd){child->id ? child->descriptor : -1, POLLIN, 0};
    }
    poll(pool->polls, pool->size, POLL_MILLISECONDS);
    for (uint32_t i = 0; i < pool->size; i++) {
        Child *child = &pool->children[i];
        if (!pool->polls[i].revents)
            continue;
        bool goes_on = child_read(child);
        pool->running -= !goes_on;
        if (goes_on ? !epoch_take_lines(pool->merge, &child->lines, error)
                    : !child_wait(child, error))
            return false;
    }
    return true;
}

bool epoch_run_workers(FastForward *fast_forward, uint32_t workers, CancelCallback cancel,
                       EpochMerge *merge, Error *error)
{
    void *shared = mmap(NULL, sizeof(atomic_size_t), PROT_READ | PROT_WRITE,
                        MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED)
        return error_set(error, "cannot share memory with the workers: %s", strerror(errno));
    Pool pool = {
        .fast_forward = fast_forward,
        .merge = merge,
        .tasks = epoch_tasks(fast_forward->plan, workers),
        .next_task = shared,
        .children = allocate(workers, sizeof *pool.children),
        .polls = allocate(workers, sizeof *pool.polls),
        .size = workers,
    };
    bool is_sound = start_workers(&pool, error);
    while (is_sound && pool.running && !is_cancelled(cancel))
        is_sound = hear_workers(&pool, error);
    for (uint32_t i = 0; i < workers; i++)
        child_stop(&pool.children[i]);
    VECTOR_FREE(&pool.tasks);
    free(pool.children);
    free(pool.polls);
    munmap(shared, sizeof(atomic_size_t));
    /* The signal that stops the work may have ended the workers first. */
    return is_cancelled(cancel) || (is_sound && epoch_merge_is_complete(merge, error));
}
