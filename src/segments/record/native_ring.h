/* The memory that a natively recorded program shares with weft. Its threads put notes into a ring,
 * and weft takes them out as it runs, so the program never waits for a disk.
 *
 * The program's side is in tools/preload. A thread notes a release before it does it and an
 * acquisition after, so the ring's order is one in which the program could have run. Both sides are
 * built together: there is no version. */
#ifndef SEGMENTS_RECORD_NATIVE_RING_H
#define SEGMENTS_RECORD_NATIVE_RING_H

#include <linux/perf_event.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Names the file to map. */
#define RING_VARIABLE "WEFT_RECORD_RING"

enum { RING_NOTES = 1 << 13 };

typedef enum {
    NOTE_WORK,  /* only ends a segment */
    NOTE_SPAWN, /* `object` is the new thread's number */
    NOTE_EXIT,  /* for these two it is the pthread_t */
    NOTE_JOIN,
    NOTE_LOCK, /* for all the rest it is an address */
    NOTE_UNLOCK,
    NOTE_SIGNAL,
    NOTE_WAIT, /* the thread begins to wait for a condition */
    NOTE_WOKEN,
    NOTE_INIT, /* of a barrier for `value` threads, or of a semaphore with that value */
    NOTE_ARRIVE,
    NOTE_LEAVE,
    NOTE_POST,
    NOTE_TAKE,
    NOTE_KIND_COUNT,
} NoteKind;

typedef enum { COUNTER_CYCLES, COUNTER_INSTRUCTIONS, COUNTER_MISSES, COUNTER_COUNT } HostCounter;

/* What a thread did since its last note: by its counters, or else in CPU time. */
typedef struct {
    uint64_t counters[COUNTER_COUNT];
    uint64_t nanoseconds;
} Usage;

typedef struct {
    uint32_t kind, thread;
    uint64_t object, value;
    Usage usage;
} Note;

typedef struct {
    _Alignas(64) _Atomic uint64_t filled; /* its position plus one, once the note is whole */
    Note note;
} RingSlot;

typedef struct {
    uint32_t type;
    uint64_t config;
} HostEvent;

typedef struct {
    RingSlot slots[RING_NOTES];
    _Atomic uint64_t head, tail;
    int32_t recorder_id, program_id; /* of the two processes */
    bool uses_counters;
    HostEvent events[COUNTER_COUNT];
    _Atomic uint32_t loads, other_processes; /* times that the library was loaded */
    _Atomic uint32_t thread_count;
    _Atomic uint64_t exec_position; /* an exec ended whoever was writing a slot before this */
} Ring;

static inline void counters_close(int descriptors[COUNTER_COUNT])
{
    for (int i = 0; i < COUNTER_COUNT; i++) {
        if (descriptors[i] >= 0)
            syscall(SYS_close, descriptors[i]);
        descriptors[i] = -1;
    }
}

/* Counts the calling thread in user mode. Reading the first descriptor gives all the values. */
static inline bool counters_open(const HostEvent *events, int descriptors[COUNTER_COUNT])
{
    bool good = true;
    for (int i = 0; i < COUNTER_COUNT; i++) {
        struct perf_event_attr attributes = {
            .type = events[i].type,
            .size = sizeof attributes,
            .config = events[i].config,
            .read_format = PERF_FORMAT_GROUP,
            .pinned = i == 0,
            .exclude_kernel = 1,
            .exclude_hv = 1,
        };
        descriptors[i] = good ? (int)syscall(SYS_perf_event_open, &attributes, 0, -1,
                                             i ? descriptors[0] : -1, PERF_FLAG_FD_CLOEXEC)
                              : -1;
        good = descriptors[i] >= 0;
    }
    if (!good)
        counters_close(descriptors);
    return good;
}

#endif
