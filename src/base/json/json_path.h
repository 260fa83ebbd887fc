/* Finding an item of a report by its dotted path. */
#ifndef BASE_JSON_JSON_PATH_H
#define BASE_JSON_JSON_PATH_H

#include <cJSON.h>

/* The item at a path such as "caches.L1.misses", in any letter case; or NULL. An element of an
 * array goes by its number, or by its `name`. */
const cJSON *json_find(const cJSON *root, const char *path);

#endif
