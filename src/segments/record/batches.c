/* Buckets of neighbouring threads, and their merging into batches. */
#include "segments/record/batches.h"

#include <math.h>

/* The finest that differences within a family are kept. */
enum { MOST_BUCKETS = 1024 };

/* Buckets merge while their instructions for each ordinal are this close. */
#define TOLERANCE 0.125

typedef struct Bucket {
    uint64_t threads;
    uint64_t cycles, longest_cycles;
    Work work;
} Bucket;

void batches_init(Batches *batches, uint64_t thread_count, Arena *arena)
{
    uint64_t span = max_u64(divide_up(thread_count, MOST_BUCKETS), 1);
    uint64_t count = divide_up(thread_count, span);
    *batches = (Batches){arena_allocate(arena, count * sizeof(Bucket)), thread_count, span, count};
}

static void merge(Bucket *sum, const Bucket *more)
{
    sum->threads += more->threads;
    sum->cycles += more->cycles;
    sum->longest_cycles = max_u64(sum->longest_cycles, more->longest_cycles);
    work_add(&sum->work, &more->work);
}

void batches_add(Batches *batches, uint64_t ordinal, const Work *work, uint64_t lone_cycles)
{
    merge(&batches->buckets[ordinal / batches->bucket_span],
          &(Bucket){1, lone_cycles, lone_cycles, *work});
}

static uint64_t first_ordinal(const Batches *batches, uint64_t bucket)
{
    return bucket < batches->bucket_count ? bucket * batches->bucket_span : batches->thread_count;
}

/* SUM holds the buckets from FIRST up to NEXT. */
static bool is_alike(const Batches *batches, const Bucket *sum, uint64_t first, uint64_t next)
{
    const Bucket *bucket = &batches->buckets[next];
    uint64_t start = first_ordinal(batches, next), span = first_ordinal(batches, next + 1) - start;
    double mean = ratio(work_instructions(&sum->work), start - first_ordinal(batches, first));
    return bucket->threads && sum->threads &&
           fabs(ratio(work_instructions(&bucket->work), span) - mean) <= TOLERANCE * mean;
}

void batches_finish(Batches *batches, uint64_t family, TraceWriter *writer, Arena *arena)
{
    for (uint64_t first = 0, next = 0; first < batches->bucket_count; first = next) {
        Bucket *sum = &batches->buckets[first];
        for (next = first + 1; next < batches->bucket_count && is_alike(batches, sum, first, next);
             next++)
            merge(sum, &batches->buckets[next]);
        uint64_t start = first_ordinal(batches, first), span = first_ordinal(batches, next) - start;
        double longest = fmax(ratio(sum->longest_cycles, sum->cycles) * (double)sum->threads, 1);
        if (sum->threads)
            trace_write(writer, &(Record){RECORD_BATCH,
                                          {family, start, span, sum->threads,
                                           (uint64_t)round(100 * longest)},
                                          sum->work});
    }
    arena_release(arena, batches->buckets, batches->bucket_count * sizeof(Bucket));
    *batches = (Batches){0};
}
