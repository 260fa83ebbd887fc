/* Two copies of each core's private caches, for a machine that is spread over processes.
 *
 * The process that runs a core uses its copy in the first phase of a round. The one that has the
 * rest of the uncore uses its own in the second. A mirror notes what its process changes, so that
 * the other copy can be brought up to date before it is next used. Counters are not mirrored: each
 * side counts what it does. A mirrored machine cannot be rewound. */
#ifndef UNCORE_MIRROR_H
#define UNCORE_MIRROR_H

#include "base/bytes.h"
#include "uncore/counters.h"

typedef struct Mirror Mirror;

typedef struct UncoreLink {
    void *context;

    /* Set in a process that runs cores: these take the place of uncore_serve and uncore_send. */
    Answer (*serve)(void *context, uint32_t core, const Access *access);
    uint64_t (*send)(void *context, uint32_t from_core, uint32_t to_core, uint64_t cycle);

    /* Set in the process that serves accesses: the core's caches are about to be read, and maybe
     * changed, so import their changes now. */
    void (*need)(void *context, uint32_t core);
} UncoreLink;

/* For an uncore that has had no access yet. It must have none after the mirror is freed. */
Mirror *mirror_attach(Uncore *uncore, const UncoreLink *link);
void mirror_free(Mirror *mirror);

/* uncore_serve, for the process that serves accesses. */
Answer mirror_serve(Mirror *mirror, uint32_t core, const Access *access);

/* Adds what this side has changed in the core's caches since the last call, if anything. */
void mirror_export(Mirror *mirror, uint32_t core, Text *changes);

/* Applies any number of exports, to caches that have no changes of their own. */
void mirror_import(Mirror *mirror, Bytes changes);

/* One side writes a core's counters out, and the other adds them to its own. */
void mirror_put_counters(const Mirror *mirror, uint32_t core, Text *counters);
void mirror_add_counters(Mirror *mirror, uint32_t core, Bytes *counters);

/* For the uncore: the core's counts, by which a mirror tells that it has made accesses, are about
 * to be replaced by COUNTERS. */
void mirror_expect_counters(Mirror *mirror, uint32_t core, const AccessCounters *counters);

/* For the uncore: LINE is about to be looked up, or evicted, in one of the core's caches. */
void mirror_note(Mirror *mirror, uint32_t core, uint64_t line);

#endif
