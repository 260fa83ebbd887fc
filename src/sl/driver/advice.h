/* Notes after the compiler's errors, on what it cannot know: SL, and weft's headers. */
#ifndef SL_DRIVER_ADVICE_H
#define SL_DRIVER_ADVICE_H

#include "sl/driver/workspace.h"

/* Reads the workspace's messages from the offset START on, and adds a note for each of these:
 * - a parameter or an argument used by its bare name, or a thread function that is called;
 * - a function that was not declared, if a well-known header declares it;
 * - a header of slc that weft does not have. */
void advice_add(Workspace *workspace, size_t start);

#endif
