/* An uncore on its own, for tests that feed it accesses. */
#ifndef TESTS_SUPPORT_RIG_H
#define TESTS_SUPPORT_RIG_H

#include "tests/support/test.h"
#include "uncore/counters.h"

/* Longer than any access of these tests takes. */
enum { RIG_QUIET_CYCLES = 100000 };

typedef struct {
    Chip chip;
    Arena *arena;
    Uncore *uncore;
    uint64_t cycle; /* of the latest access made by `rig_time` */
    Answer answer;  /* to that access */
} Rig;

/* CHIP and SETTINGS are as for trial_chip. */
Rig *rig_open(const char *chip, const char *settings);
void rig_close(Rig *rig);

/* Makes an access as a core does: by uncore_hit, else uncore_try, else uncore_serve. Checks that
 * the answer is no earlier than uncore_try promised. */
Answer rig_access(Rig *rig, uint32_t core, const Access *access);

/* The cycles that a word's access takes on a chip that has gone quiet. */
uint64_t rig_time(Rig *rig, uint32_t core, AccessKind kind, uint64_t address);

UncoreTotals rig_totals(const Rig *rig);
CacheCounters rig_level(const Rig *rig, uint32_t level);

/* The line's state in each instance of each level, as in "MIII/MI". */
#define assert_states(rig, address, expected) \
    rig_check_states(rig, address, expected, __FILE__, __LINE__)
void rig_check_states(const Rig *rig, uint64_t address, const char *expected, const char *file,
                      int line);

#endif
