/* See environment.h. */
#include "sim/environment.h"

#include <stdlib.h>
#include <string.h>

#include "base/json/json_value.h"
#include "base/text.h"

/* Where the variable that ASSIGNMENT names is, or NULL. */
static char **find(const Environment *environment, const char *assignment)
{
    for (size_t i = 0; i < environment->count; i++)
        if (strncmp(environment->items[i], assignment, strcspn(assignment, "=") + 1) == 0)
            return &environment->items[i];
    return NULL;
}

/* Takes ASSIGNMENT over. */
static void put(Environment *environment, char *assignment)
{
    char **old = find(environment, assignment);
    if (old) {
        free(*old);
        *old = assignment;
        return;
    }
    VECTOR_PUSH(environment, assignment);
    VECTOR_PUSH(environment, NULL);
    environment->count--;
}

bool environment_set(Environment *environment, const char *word, Error *error)
{
    if (!*word || *word == '=')
        return error_set(error, "--env needs a name, as in --env OMP_NUM_THREADS=4");
    const char *value = strchr(word, '=') ? NULL : getenv(word);
    if (!value && !strchr(word, '='))
        return error_set(error, "--env %s: the host has no such variable; give it as %s=VALUE",
                         word, word);
    put(environment, value ? string_format("%s=%s", word, value) : string_copy(word));
    return true;
}

void environment_inherit(Environment *environment, const Environment *defaults)
{
    for (size_t i = 0; i < defaults->count; i++)
        if (!find(environment, defaults->items[i]))
            put(environment, string_copy(defaults->items[i]));
}

/* NAME is NULL if ITEM holds it too. */
static void read_variable(Environment *environment, const char *name, const cJSON *item,
                          const char *path, Faults *faults)
{
    char *text = json_get_text(item, path, faults);
    if (!text)
        return;
    char *assignment = name ? string_format("%s=%s", name, text) : string_copy(text);
    if (*assignment == '=' || !strchr(assignment, '=') || (name && strchr(name, '=')))
        faults_format(faults, path, "a variable needs a name and a value, not \"%s\"", assignment);
    else
        put(environment, string_copy(assignment));
    free(assignment);
    free(text);
}

void environment_read(Environment *environment, const cJSON *item, const char *path, Faults *faults)
{
    if (!item)
        return;
    if (!cJSON_IsObject(item) && !cJSON_IsArray(item))
        read_variable(environment, NULL, item, path, faults);
    for (const cJSON *member = item->child; member; member = member->next)
        read_variable(environment, cJSON_IsObject(item) ? member->string : NULL, member, path,
                      faults);
}

void environment_free(Environment *environment)
{
    for (size_t i = 0; i < environment->count; i++)
        free(environment->items[i]);
    VECTOR_FREE(environment);
}
