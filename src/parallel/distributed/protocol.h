/* What the hub and the other ranks of a spread machine say to each other.
 *
 * They speak in turn: a rank sends a post and waits for an order, and an order gets one post back.
 * Either is a header, then lists whose lengths that gives, then changes to private caches. */
#ifndef PARALLEL_DISTRIBUTED_PROTOCOL_H
#define PARALLEL_DISTRIBUTED_PROTOCOL_H

#include "sim/round.h"

typedef enum {
    /* To an idle rank. */
    ORDER_START,    /* the programs from `first` up to `end` */
    ORDER_ROUND,    /* one round, from the cycle `first` up to `end`, in step with the others */
    ORDER_WINDOW,   /* rounds of its own, up to the cycle `end` */
    ORDER_TIME_OUT, /* end the wait whose timer is next */
    ORDER_MEASURE,  /* give the furthest cycle */
    ORDER_SWITCH,   /* at the cycle `first`, to the chip's models or from them */
    ORDER_WAITERS,  /* give the threads of a deadlock */
    ORDER_REPORT,   /* give the results at the cycle `end` */
    ORDER_COMMIT,   /* put the output files in place */
    ORDER_QUIT,     /* gets no post back */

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
    POST_IDLE,      /* between rounds; the payload is what the last order asked for */
    POST_FAILED,    /* idle too; the payload is the message */
    POST_BATCH,     /* accesses to serve in order, and then the rank wants its `turn` */
    POST_HEARTBEAT, /* nothing but a chance for the hub to look at the run */

    /* Calls, from the middle of a request. */
    POST_ACCESS,
    POST_SEND,    /* at `cycle`, from the core `from` to the core `to` */
    POST_OUTPUT,  /* the payload, on the stream `to` */
    POST_WARNING, /* the payload */
    POST_PULLED,
} PostKind;

typedef struct {
    Access access;
    uint32_t core;
} CoreAccess;

/* Followed by the accesses and the payload. */
typedef struct {
    PostKind kind;
    Status status;
    uint32_t access_count, from, to;
    bool is_last; /* this turn ends the rank's round, and nothing in it concerns another rank */
    bool is_interrupted, wants_timing, has_live_jobs;
    uint64_t payload_bytes;
    uint64_t rounds, instructions; /* so far */
    uint64_t cycle;                /* when idle: the end of its run, if that has come */
    RequestKey turn;               /* when idle: the request that was served last */
    NextEvents next_events;        /* when idle */
} Post;

#define LAST_TICKET ((RequestKey){NEVER, UINT32_MAX, 0})

/* For requests of different ranks, which never have the same core. */
static inline bool ticket_precedes(RequestKey ticket, RequestKey other)
{
    return ticket.cycle != other.cycle ? ticket.cycle < other.cycle : ticket.core < other.core;
}

#endif
