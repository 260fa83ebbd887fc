/* The environment variables that a program is given. None comes from the host unless it is asked
 * for by name, so that a run is the same everywhere. */
#ifndef SIM_ENVIRONMENT_H
#define SIM_ENVIRONMENT_H

#include <cJSON.h>

#include "base/faults.h"
#include "base/vector.h"

/* Strings of the form NAME=VALUE, each name once. Starts as {0}. */
typedef VECTOR(char *) Environment;

/* As --env does: WORD is NAME=VALUE, or a NAME whose value is the host's. It replaces any earlier
 * value. An error changes nothing. */
bool environment_set(Environment *environment, const char *word, Error *error);

/* Adds the variables of DEFAULTS that ENVIRONMENT lacks. */
void environment_inherit(Environment *environment, const Environment *defaults);

/* ITEM is an object of values, a list of NAME=VALUE, one such string, or NULL. */
void environment_read(Environment *environment, const cJSON *item, const char *path,
                      Faults *faults);

/* Ended by NULL; or NULL itself if there are none. */
static inline const char *const *environment_list(const Environment *environment)
{
    return (const char *const *)environment->items;
}

void environment_free(Environment *environment);

#endif
