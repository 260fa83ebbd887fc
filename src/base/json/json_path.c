/* Walks a dotted path. */
#include "base/json/json_path.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "base/units.h"

static const cJSON *find_child(const cJSON *parent, const char *name)
{
    uint64_t wanted = NEVER, index = 0;
    if (!cJSON_IsArray(parent))
        return cJSON_GetObjectItem(parent, name);
    parse_count(name, &wanted);
    for (const cJSON *child = parent->child; child; child = child->next, index++) {
        const char *own = cJSON_GetStringValue(cJSON_GetObjectItem(child, "name"));
        if (index == wanted || (own && !strcasecmp(own, name)))
            return child;
    }
    return NULL;
}

const cJSON *json_find(const cJSON *root, const char *path)
{
    const cJSON *item = root;
    char *copy = string_copy(path);
    for (char *rest = copy; item && rest;)
        item = find_child(item, strsep(&rest, "."));
    free(copy);
    return item;
}
