/* Strings and chips as bytes to hash. */
#include "study/sweep/identity.h"

#include <string.h>

#include "chip/load.h"

uint64_t identity_add_string(uint64_t hash, const char *string)
{
    return hash_bytes(hash, string, string ? strlen(string) + 1 : 0);
}

uint64_t identity_add_strings(uint64_t hash, const char *const *strings)
{
    for (; strings && *strings; strings++)
        hash = identity_add_string(hash, *strings);
    return identity_add_string(hash, NULL);
}

uint64_t identity_add_chip(uint64_t hash, const Chip *chip, uint32_t window)
{
    cJSON *json = chip_to_json(chip);
    char *text = cJSON_PrintUnformatted(json);
    if (!text)
        out_of_memory();
    hash = identity_add_string(hash, text);
    cJSON_free(text);
    cJSON_Delete(json);
    return hash_bytes(hash, &window, sizeof window);
}
