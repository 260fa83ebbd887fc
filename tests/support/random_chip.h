/* Random legal chips, with tiny caches of every kind on every network. */
#ifndef TESTS_SUPPORT_RANDOM_CHIP_H
#define TESTS_SUPPORT_RANDOM_CHIP_H

#include "base/random.h"
#include "base/text.h"

/* Adds JSON with ' for ", as the fixtures take it. */
void random_chip_describe(Text *text, Random *random);

#endif
