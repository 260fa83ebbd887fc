/* An uncore on its own, for tests that feed it accesses. */
#ifndef TESTS_SUPPORT_UNCORE_FIXTURE_H
#define TESTS_SUPPORT_UNCORE_FIXTURE_H

#include "tests/support/test.h"
#include "uncore/counters.h"

/* Longer than any access of these tests takes. */
enum { UNCORE_FIXTURE_QUIET_CYCLES = 100000 };

typedef struct {
    Chip chip;
    Arena *arena;
    Uncore *uncore;
    uint64_t cycle; /* of the latest access made by `uncore_fixture_time` */
    Answer answer;  /* to that access */
} UncoreFixture;

/* CHIP and SETTINGS are as for machine_fixture_chip. */
UncoreFixture *uncore_fixture_open(const char *chip, const char *settings);
void uncore_fixture_close(UncoreFixture *fixture);

/* Makes an access as a core does: by uncore_hit, else uncore_try, else uncore_serve. Checks that
 * the answer is no earlier than uncore_try promised. */
Answer uncore_fixture_access(UncoreFixture *fixture, uint32_t core, const Access *access);

/* The cycles that a word's access takes on a chip that has gone quiet. */
uint64_t uncore_fixture_time(UncoreFixture *fixture, uint32_t core, AccessKind kind,
                             uint64_t address);

UncoreTotals uncore_fixture_totals(const UncoreFixture *fixture);
CacheCounters uncore_fixture_level(const UncoreFixture *fixture, uint32_t level);

/* The line's state in each instance of each level, as in "MIII/MI". */
#define assert_states(fixture, address, expected) \
    uncore_fixture_check_states(fixture, address, expected, __FILE__, __LINE__)
void uncore_fixture_check_states(const UncoreFixture *fixture, uint64_t address,
                                 const char *expected, const char *file, int line);

#endif
