/* The JSON Schema of a chip file, made from the table of keys. */
#include <stdlib.h>
#include <string.h>

#include "base/json/json.h"
#include "base/value.h"
#include "chip/field.h"
#include "chip/reference.h"

static const char SIZE_PATTERN[] = "^[0-9]+(\\.[0-9]+)? ?([KkMmGg]i?)?[Bb]?$";

static cJSON *add_typed(cJSON *parent, const char *key, const char *type)
{
    cJSON *schema = json_add_object(parent, key);
    json_add_string(schema, "type", type);
    return schema;
}

/* Makes SCHEMA that of an object, and returns its properties. */
static cJSON *make_object(cJSON *schema)
{
    json_add_string(schema, "type", "object");
    cJSON_AddFalseToObject(schema, "additionalProperties");
    return json_add_object(schema, "properties");
}

static void add_number(cJSON *parent, const char *name, const char *type, const ChipKey *key)
{
    cJSON *schema = add_typed(parent, name, type);
    cJSON_AddRawToObject(schema, "minimum", value_format_real(key->least).text);
    cJSON_AddRawToObject(schema, "maximum", value_format_real(key->most).text);
}

/* Adds a schema for each form that KEY's value may take. */
static void add_forms(cJSON *forms, const ChipKey *key)
{
    if (key->type == CHIP_KEY_WHOLE || key->type == CHIP_KEY_SIZE)
        add_number(forms, NULL, "integer", key);
    if (key->type == CHIP_KEY_SIZE)
        json_add_string(add_typed(forms, NULL, "string"), "pattern", SIZE_PATTERN);
    if (key->type == CHIP_KEY_REAL)
        add_number(forms, NULL, "number", key);
    if (key->type == CHIP_KEY_BOOL)
        add_typed(forms, NULL, "boolean");
    if (key->type == CHIP_KEY_TEXT)
        json_add_count(add_typed(forms, NULL, "string"), "maxLength", key->size_bytes - 1);
    if (key->type == CHIP_KEY_FACTORS) {
        cJSON *list = add_typed(forms, NULL, "array");
        add_number(list, "items", "number", key);
        json_add_count(list, "minItems", 1);
        json_add_count(list, "maxItems", CHIP_MAX_FACTORS);
    }
    size_t word = key->type == CHIP_KEY_BOOL ? 2 : 0; /* true and false are no strings */
    if (!chip_key_word(key, word))
        return;
    cJSON *words = json_add_array(json_add_object(forms, NULL), "enum");
    for (; chip_key_word(key, word); word++)
        json_add_string(words, NULL, chip_key_word(key, word));
}

static void add_key(cJSON *properties, const Chip *defaults, const ChipKey *key)
{
    const char *name = key->name;
    for (const char *dot = strchr(name, '.'); dot; name = dot + 1, dot = strchr(name, '.')) {
        char *section = string_format("%.*s", (int)(dot - name), name);
        cJSON *inner = cJSON_GetObjectItemCaseSensitive(properties, section);
        properties = inner ? cJSON_GetObjectItemCaseSensitive(inner, "properties")
                           : make_object(json_add_object(properties, section));
        free(section);
    }
    cJSON *schema = json_add_object(properties, name);
    Text description = {0};
    text_printf(&description, "%s Takes ", key->help);
    chip_key_describe_values(key, &description);
    text_add(&description, ".");
    json_add_string(schema, "description", text_string(&description));
    text_free(&description);
    ChipField field = chip_field(defaults, key, 0);
    if (!chip_key_names_item(key))
        cJSON_AddItemToObject(schema, "default", chip_field_to_json(defaults, &field));
    add_forms(json_add_array(schema, "anyOf"), key);
}

/* Returns the properties of the list's items. */
static cJSON *add_list(cJSON *properties, KeyScope scope)
{
    cJSON *list = add_typed(properties, chip_lists[scope].name, "array");
    cJSON *item = make_object(json_add_object(list, "items"));
    json_add_string(add_typed(item, "remove", "boolean"), "description",
                    "Takes the item of this name out of the chip that this one extends.");
    return item;
}

static void add_file_keys(cJSON *properties)
{
    add_typed(properties, "$schema", "string");
    cJSON *format = add_typed(properties, "format", "integer");
    json_add_string(format, "description", "The version of the chip file format.");
    json_add_count(format, "minimum", 1);
    json_add_count(format, "maximum", CHIP_FORMAT);
    json_add_string(add_typed(properties, "extends", "string"), "description",
                    "The chip that this one changes: a bundled name, or a path from this file.");
}

cJSON *chip_schema(void)
{
    Chip defaults = {0};
    chip_field_set_defaults(&defaults, SCOPE_CHIP, 0);
    for (KeyScope scope = SCOPE_CACHE; scope < SCOPE_COUNT; scope++)
        chip_list_insert(&defaults, scope, 0, "item");

    cJSON *root = cJSON_CreateObject();
    json_add_string(root, "$schema", "http://json-schema.org/draft-07/schema#");
    json_add_string(root, "title", "A chip for weft");
    cJSON *properties[SCOPE_COUNT] = {[SCOPE_CHIP] = make_object(root)};
    add_file_keys(properties[SCOPE_CHIP]);
    for (const ChipKey *key = chip_keys; key < chip_keys + chip_key_count; key++) {
        if (!properties[key->scope])
            properties[key->scope] = add_list(properties[SCOPE_CHIP], key->scope);
        add_key(properties[key->scope], &defaults, key);
    }
    return root;
}
