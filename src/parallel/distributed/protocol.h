/* The messages of a distributed run.
 *
 * The two sides take turns: the coordinator sends an order, and the worker sends one reply and
 * waits for the next order. A reply may itself ask for something, such as accesses to shared
 * caches; the next order then carries the answers. Each message is a header (Order or Reply), the
 * lists whose lengths the header gives, and then the changes made to private caches, of which both
 * sides keep a copy (uncore/mirror.h). */
#ifndef PARALLEL_DISTRIBUTED_PROTOCOL_H
#define PARALLEL_DISTRIBUTED_PROTOCOL_H

#include "sim/round.h"

typedef enum {
    /* To an idle rank. */
    ORDER_START,    /* the programs from `first` up to `end` */
    ORDER_ROUND,    /* one round in lockstep, from the cycle `first` up to `end` */
    ORDER_WINDOW,   /* rounds of its own, up to the cycle `end` */
    ORDER_TIME_OUT, /* end the futex wait whose timeout is next */
    ORDER_MEASURE,  /* give the furthest cycle */
    ORDER_SWITCH,   /* at the cycle `first`, switch between timed and untimed running */
    ORDER_WAITERS,  /* give the threads of a deadlock */
    ORDER_REPORT,   /* give the results at the cycle `end` */
    ORDER_COMMIT,   /* put the output files in place */
    ORDER_QUIT,     /* gets no reply */

    ORDER_RESUME, /* go on, with the answers and `value`; serve the requests before `bound` */
    ORDER_HALT,   /* likewise, but then end the run; also to an idle rank */
    ORDER_PULL,   /* give all changes to private caches, and go on waiting */
} OrderKind;

/* Followed by the answers. */
typedef struct {
    OrderKind kind;
    uint32_t answer_count;
    uint64_t first, end, value;
    RequestKey bound;
} Order;

typedef enum {
    REPLY_IDLE,      /* between rounds; the payload is what the last order asked for */
    REPLY_FAILED,    /* idle too; the payload is the message */
    REPLY_BATCH,     /* accesses to serve in order, and then the rank wants its `turn` */
    REPLY_HEARTBEAT, /* only lets the coordinator check its limits and show progress */

    /* Calls: the worker is in the middle of serving a request, and needs an answer. */
    REPLY_ACCESS,
    REPLY_SEND,    /* at `cycle`, from the core `from` to the core `to` */
    REPLY_OUTPUT,  /* the payload, on the stream `to` */
    REPLY_WARNING, /* the payload */
    REPLY_PULLED,
} ReplyKind;

typedef struct {
    Access access;
    uint32_t core;
} CoreAccess;

/* Followed by the accesses and the payload. */
typedef struct {
    ReplyKind kind;
    Status status;
    uint32_t access_count, from, to;
    bool is_last; /* this turn ends the rank's round, and nothing in it concerns another rank */
    bool is_interrupted, wants_timing, has_live_jobs;
    uint64_t payload_bytes;
    uint64_t rounds, instructions; /* so far */
    uint64_t cycle;                /* when idle: the end of its run, if that has come */
    RequestKey turn;               /* when idle: the request that was served last */
    NextEvents next_events;        /* when idle */
} Reply;

#define LAST_REQUEST_KEY ((RequestKey){NEVER, UINT32_MAX, 0})

/* For requests of different ranks, which never have the same core. */
static inline bool request_key_precedes(RequestKey key, RequestKey other)
{
    return key.cycle != other.cycle ? key.cycle < other.cycle : key.core < other.core;
}

#endif
