/* The files of `save` and `open`. They hold what is needed to run to the same position again,
 * and none of the machine's state. */
#ifndef UI_SESSION_SESSION_FILE_H
#define UI_SESSION_SESSION_FILE_H

#include "ui/session/session.h"

bool session_file_save(Session *session, const char *path, Error *error);
bool session_file_open(Session *session, const char *path, Error *error);

#endif
