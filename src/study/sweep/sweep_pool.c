/* Runs a sweep's pending points on host threads, or on the ranks of a job. Only the caller's thread
 * changes the sweep. */
#include "base/bytes.h"
#include "parallel/mpi/task_farm.h"
#include "study/sweep/sweep.h"

struct SweepPool {
    Sweep *sweep;
    SweepRunner *runner;
    const void *subject;
    ThreadPool *thread_pool; /* on host threads */
    SweepListener listener;  /* on ranks */
};

typedef VECTOR(size_t) PointNumbers;

static PointNumbers pending_points(const Sweep *sweep)
{
    PointNumbers pending = {0};
    for (size_t point = 0; point < sweep->point_count; point++)
        if (sweep->points[point].result.status == POINT_PENDING)
            VECTOR_PUSH(&pending, point);
    return pending;
}

static bool run_point(void *context, size_t point, const atomic_bool *cancelled, Text *bytes)
{
    const SweepPool *pool = context;
    SweepResult result = {0};
    pool->runner(pool->subject, pool->sweep, point, cancelled, &result);
    BYTES_PUT(bytes, result);
    return result.status != POINT_PENDING;
}

static void record_point(const SweepPool *pool, size_t point, Bytes bytes)
{
    SweepResult result;
    BYTES_TAKE(&bytes, result);
    sweep_record(pool->sweep, point, &result);
}

SweepPool *sweep_pool_start(Sweep *sweep, SweepRunner *runner, const void *subject, uint32_t jobs,
                            Error *error)
{
    SweepPool *pool = allocate(1, sizeof *pool);
    *pool = (SweepPool){.sweep = sweep, .runner = runner, .subject = subject};
    uint64_t threads = min_u64(jobs, sweep->point_count - sweep->finished_count);
    pool->thread_pool = thread_pool_start(run_point, pool, (uint32_t)threads, error);
    if (!pool->thread_pool) {
        free(pool);
        return NULL;
    }
    PointNumbers pending = pending_points(sweep);
    for (size_t i = 0; i < pending.count; i++)
        thread_pool_submit(pool->thread_pool, pending.items[i]);
    VECTOR_FREE(&pending);
    return pool;
}

bool sweep_pool_collect(SweepPool *pool, double seconds, size_t *point)
{
    Text bytes = {0};
    bool found = thread_pool_collect(pool->thread_pool, seconds, point, &bytes);
    if (found)
        record_point(pool, *point, bytes_of(&bytes));
    text_free(&bytes);
    return found;
}

void sweep_pool_cancel(SweepPool *pool)
{
    thread_pool_stop(pool->thread_pool);
}

void sweep_pool_free(SweepPool *pool)
{
    if (pool)
        thread_pool_free(pool->thread_pool);
    free(pool);
}

static void collect_point(void *context, size_t point, const void *bytes, size_t size_bytes)
{
    const SweepPool *pool = context;
    record_point(pool, point, (Bytes){bytes, size_bytes});
    pool->listener.recorded(pool->listener.context, point);
}

bool sweep_on_ranks(Ranks *ranks, Sweep *sweep, SweepRunner *runner, const void *subject,
                    uint32_t jobs, SweepListener listener, Error *error)
{
    SweepPool pool = {sweep, runner, subject, .listener = listener};
    PointNumbers pending = pending_points(sweep);
    TaskFarm farm = {.context = &pool,
                     .work = run_point,
                     .threads = jobs,
                     .tasks = pending.items,
                     .task_count = pending.count,
                     .collect = collect_point};
    bool is_sound = task_farm_run(ranks, &farm, error);
    VECTOR_FREE(&pending);
    return is_sound;
}
