/* Taking checked values out of JSON that a person wrote: keys in any letter case, and numbers with
 * or without quotes. PATH is the item's dotted path, empty for the root. A function that returns
 * false has added a fault and left its result alone. */
#ifndef BASE_JSON_JSON_VALUE_H
#define BASE_JSON_JSON_VALUE_H

#include <cJSON.h>

#include "base/faults.h"

/* The member called KEY in any letter case, or NULL. OBJECT may be anything, or NULL. */
const cJSON *json_member(const cJSON *object, const char *key);

/* Adds a fault for each member that is given twice, or is not among KEYS, which end with NULL.
 * "$schema" is allowed at the root. Returns false only if ITEM is no object, so that the caller
 * goes on to find the faults of the values. */
bool json_check_object(const cJSON *item, const char *path, const char *const *keys,
                       Faults *faults);

/* Checks the root's "format", if it has one, against the newest that this weft reads. */
bool json_check_format(const cJSON *root, uint64_t newest, Faults *faults);

/* A string, number, true or false as text, for the functions of base/value.h. The caller frees
 * it. Anything else is a fault and gives NULL. */
char *json_get_text(const cJSON *item, const char *path, Faults *faults);

/* A NULL item, as for a member that was left out, is no fault and leaves the result alone. */
bool json_get_count(const cJSON *item, const char *path, uint64_t least, uint64_t most,
                    uint64_t *count, Faults *faults);
bool json_get_bool(const cJSON *item, const char *path, bool *truth, Faults *faults);

/* "a list", "an object", "null" and so on, for messages. */
const char *json_kind(const cJSON *item);

#endif
