/* Sources in an encoding that the compiler cannot read, such as the UTF-16 of Windows. */
#ifndef SL_DRIVER_RECODE_H
#define SL_DRIVER_RECODE_H

#include "sl/driver/workspace.h"

/* The path to give the compiler for a source: PATH itself, or a UTF-8 copy in the workspace if the
 * source, or a header that it includes in quotes, needs one. Messages and debugging information
 * still name the originals. NULL on an error. */
const char *recode_source(Workspace *workspace, const char *path, Error *error);

/* Reads a regular file of source text, with UTF-16 and UTF-32 converted. False if it cannot. */
bool recode_read(const char *path, Text *contents);

#endif
