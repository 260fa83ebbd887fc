/* Checked values out of a cJSON tree. */
#include "base/json/json_value.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/value.h"

const cJSON *json_member(const cJSON *object, const char *key)
{
    if (!object || !cJSON_IsObject(object))
        return NULL;
    for (const cJSON *member = object->child; member; member = member->next)
        if (value_is(member->string, key))
            return member;
    return NULL;
}

const char *json_kind(const cJSON *item)
{
    if (cJSON_IsObject(item))
        return "an object";
    if (cJSON_IsArray(item))
        return "a list";
    if (cJSON_IsString(item))
        return "a string";
    if (cJSON_IsBool(item))
        return cJSON_IsTrue(item) ? "true" : "false";
    return cJSON_IsNull(item) ? "null" : "a number";
}

static void check_member(const cJSON *object, const cJSON *member, const char *path,
                         const char *const *keys, Faults *faults)
{
    Suggestion suggestion = {.word = member->string};
    for (; *keys; keys++) {
        if (value_is(member->string, *keys)) {
            if (json_member(object, *keys) != member)
                faults_format(faults, path, "duplicate key");
            return;
        }
        suggestion_offer(&suggestion, *keys);
    }
    if (suggestion.best)
        faults_format(faults, path, "unknown key; did you mean \"%s\"?", suggestion.best);
    else
        faults_format(faults, path, "unknown key");
}

bool json_check_object(const cJSON *item, const char *path, const char *const *keys, Faults *faults)
{
    if (!cJSON_IsObject(item))
        return faults_add(faults, path, "must be an object in { }, not %s", json_kind(item));
    for (const cJSON *member = item->child; member; member = member->next) {
        if (!*path && value_is(member->string, "$schema"))
            continue;
        char *member_path = string_format("%s%s%s", path, *path ? "." : "", member->string);
        check_member(item, member, member_path, keys, faults);
        free(member_path);
    }
    return true;
}

bool json_check_format(const cJSON *root, uint64_t newest, Faults *faults)
{
    uint64_t format = newest;
    if (!json_get_count(json_member(root, "format"), "format", 1, UINT32_MAX, &format, faults))
        return false;
    if (format > newest)
        return faults_add(faults, "format",
                          "this is format %" PRIu64 ", and this weft reads up to format %" PRIu64
                          "; use a newer weft",
                          format, newest);
    return true;
}

char *json_get_text(const cJSON *item, const char *path, Faults *faults)
{
    if (cJSON_IsString(item) || cJSON_IsRaw(item))
        return string_copy(item->valuestring);
    if (cJSON_IsBool(item))
        return string_copy(json_kind(item));
    if (!cJSON_IsNumber(item))
        faults_format(faults, path, "must be a single value, not %s", json_kind(item));
    else if (fabs(item->valuedouble) >= 0x1p53) /* cJSON has lost its last digits */
        faults_format(faults, path, "this number is too large");
    else
        return string_copy(value_format_real(item->valuedouble).text);
    return NULL;
}

bool json_get_count(const cJSON *item, const char *path, uint64_t least, uint64_t most,
                    uint64_t *count, Faults *faults)
{
    if (!item)
        return true;
    char *text = json_get_text(item, path, faults);
    bool good = text && value_count(text, path, least, most, count, faults);
    free(text);
    return good;
}

bool json_get_bool(const cJSON *item, const char *path, bool *truth, Faults *faults)
{
    if (!item)
        return true;
    char *text = json_get_text(item, path, faults);
    bool good = text && value_bool(text, path, truth, faults);
    free(text);
    return good;
}
