/* SL's library, which costs a program that does without it no time to compile or start. */
#ifndef SL_DRIVER_LIBRARY_H
#define SL_DRIVER_LIBRARY_H

#include "sl/driver/workspace.h"

/* Where the library's sources are in the bundle. */
#define LIBRARY_DIRECTORY "isa/runtime/library/"

/* Adds to INPUTS the object of every part of the library that defines something of which the
 * linker's COMPLAINTS speak. */
bool library_add_missing(Workspace *workspace, const char *complaints, Words *inputs, Error *error);

#endif
