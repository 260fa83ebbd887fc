/* A compiler command like gcc's, for SL, C, C++ and assembly. docs/sl.md lists its options. */
#ifndef SL_DRIVER_H
#define SL_DRIVER_H

#include "base/error.h"
#include "base/text.h"

/* Carries out the command whose COUNT words follow `weft cc`. What belongs on standard output is
 * added to OUTPUT, and the compiler's warnings and errors to MESSAGES. Each file is written whole
 * or not at all. */
bool driver_run(size_t count, const char *const *words, Text *output, Text *messages, Error *error);

#endif
