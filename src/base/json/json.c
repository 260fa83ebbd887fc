/* Building and saving JSON. */
#include "base/json/json.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"

static cJSON *attach(cJSON *parent, const char *key, cJSON *item)
{
    if (!(key ? cJSON_AddItemToObject(parent, key, item) : cJSON_AddItemToArray(parent, item)))
        out_of_memory();
    return item;
}

void json_add_count(cJSON *parent, const char *key, uint64_t count)
{
    char digits[24];
    snprintf(digits, sizeof digits, "%" PRIu64, count);
    attach(parent, key, cJSON_CreateRaw(digits));
}

void json_add_real(cJSON *parent, const char *key, double value)
{
    attach(parent, key, cJSON_CreateNumber(value));
}

void json_add_string(cJSON *parent, const char *key, const char *string)
{
    Text valid = {0};
    for (size_t left = strlen(string); left > 0;) {
        uint32_t code = 0;
        size_t size = utf8_decode(string, left, &code);
        if (size)
            text_add_bytes(&valid, string, size);
        else
            text_add(&valid, "\xef\xbf\xbd");
        size = max_u64(size, 1);
        string += size;
        left -= size;
    }
    attach(parent, key, cJSON_CreateString(text_string(&valid)));
    text_free(&valid);
}

cJSON *json_add_object(cJSON *parent, const char *key)
{
    return attach(parent, key, cJSON_CreateObject());
}

cJSON *json_add_array(cJSON *parent, const char *key)
{
    return attach(parent, key, cJSON_CreateArray());
}

bool json_write_file(const cJSON *root, const char *path, Error *error)
{
    FileDraft draft;
    if (!file_begin(&draft, path, error))
        return false;
    char *text = cJSON_Print(root);
    if (!text)
        out_of_memory();
    fprintf(draft.stream, "%s\n", text);
    cJSON_free(text);
    return file_commit(&draft, error);
}
