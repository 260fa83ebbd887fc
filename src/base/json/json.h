/* json/ wraps cJSON. This header writes JSON without cJSON's loss of digits. For reading, start
 * with json_read.h; json_value.h and json_path.h take values out of the result. */
#ifndef BASE_JSON_JSON_H
#define BASE_JSON_JSON_H

#include <cJSON.h>

#include "base/error.h"

/* Each adds to an object under KEY, or to an array when KEY is NULL. */

/* Keeps all 64 bits, which a cJSON number does not. */
void json_add_count(cJSON *parent, const char *key, uint64_t count);
void json_add_real(cJSON *parent, const char *key, double value);

/* Bytes that are not UTF-8 become U+FFFD. */
void json_add_string(cJSON *parent, const char *key, const char *string);
cJSON *json_add_object(cJSON *parent, const char *key);
cJSON *json_add_array(cJSON *parent, const char *key);

/* Writes ROOT, indented, whole or not at all. */
bool json_write_file(const cJSON *root, const char *path, Error *error);

#endif
