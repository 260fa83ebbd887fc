/* Shows a mistake in an SL program the way a C compiler would. */
#ifndef SL_DRIVER_PROBLEM_H
#define SL_DRIVER_PROBLEM_H

#include "sl/translate.h"

/* Adds file, line, column and cause, then the source line and a caret, and a last newline. */
void problem_describe(const SlProblem *problem, Text *description);

#endif
