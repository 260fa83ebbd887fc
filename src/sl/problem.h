/* Shows a mistake in an SL program the way a C compiler would. */
#ifndef SL_PROBLEM_H
#define SL_PROBLEM_H

#include "sl/translate.h"

/* Adds file, line, column and cause, then the source line and a caret, and a last newline. */
void problem_describe(const SlProblem *problem, Text *description);

/* C knows nothing of a parameter or an argument that is used by its bare name, or of a thread
 * function that is called. Where the compiler's MESSAGES show one, this adds a note on what to
 * write. */
void problem_add_notes(Text *messages);

#endif
