/* Hashes of what decides a result, to tell whether a stored one or another rank's is for the same
 * run. Each continues HASH. */
#ifndef STUDY_SWEEP_IDENTITY_H
#define STUDY_SWEEP_IDENTITY_H

#include "base/random.h"
#include "chip/chip.h"

/* STRING may be NULL. */
uint64_t identity_add_string(uint64_t hash, const char *string);

/* STRINGS end with NULL, or are NULL. */
uint64_t identity_add_strings(uint64_t hash, const char *const *strings);

/* Every key of CHIP, and the window. */
uint64_t identity_add_chip(uint64_t hash, const Chip *chip, uint32_t window);

#endif
