/* C types, made from DWARF or by an expression, and their spelling. */
#include "debuginfo/inspector.h"

#include <dwarf.h>
#include <inttypes.h>
#include <string.h>

/* A damaged file can describe a type in terms of itself. */
enum { MAX_TYPE_DEPTH = 32, MAX_DIMENSIONS = 16, MAX_NAME_BYTES = 1024 };

#define INTEGER(spelling, size, sign)                                                       \
    {                                                                                       \
        .kind = TYPE_INTEGER, .size_bytes = (size), .is_signed = (sign), .name = (spelling) \
    }

const Type type_void = {.kind = TYPE_VOID, .size_bytes = 1, .name = "void"};
const Type type_bool = {.kind = TYPE_BOOLEAN, .size_bytes = 1, .name = "bool"};
const Type type_char = {
    .kind = TYPE_INTEGER, .size_bytes = 1, .is_character = true, .name = "char"};
const Type type_int = INTEGER("int", 4, true);
static const Type type_unsigned = INTEGER("unsigned int", 4, false);
const Type type_long = INTEGER("long", 8, true);
const Type type_unsigned_long = INTEGER("unsigned long", 8, false);
const Type type_float = {.kind = TYPE_FLOAT, .size_bytes = 4, .name = "float"};
const Type type_double = {.kind = TYPE_FLOAT, .size_bytes = 8, .name = "double"};
const Type type_long_double = {.kind = TYPE_FLOAT, .size_bytes = 16, .name = "long double"};
const Type type_code = {.kind = TYPE_FUNCTION, .size_bytes = 1, .target = &type_void};

const Type *type_integer(uint64_t size_bytes, bool is_signed)
{
    static const Type narrow[2][2] = {
        {INTEGER("unsigned char", 1, false), INTEGER("signed char", 1, true)},
        {INTEGER("unsigned short", 2, false), INTEGER("short", 2, true)},
    };
    if (size_bytes <= 2)
        return &narrow[size_bytes == 2][is_signed];
    if (size_bytes <= 4)
        return is_signed ? &type_int : &type_unsigned;
    return is_signed ? &type_long : &type_unsigned_long;
}

static const Type *keep(Inspector *inspector, Type type)
{
    Type *kept = allocate(1, sizeof *kept);
    *kept = type;
    VECTOR_PUSH(&inspector->types, kept);
    return kept;
}

static Type pointer_to(const Type *target)
{
    return (Type){.kind = TYPE_POINTER, .size_bytes = sizeof(uint64_t), .target = target};
}

const Type *type_pointer_to(Inspector *inspector, const Type *target)
{
    return keep(inspector, pointer_to(target));
}

const Type *type_array_of(Inspector *inspector, const Type *element, uint64_t count)
{
    return keep(inspector, (Type){.kind = TYPE_ARRAY,
                                  .size_bytes = count * element->size_bytes,
                                  .target = element,
                                  .count = count});
}

static const Type *read_type(Inspector *inspector, Dwarf_Die *die, unsigned depth);

static const Type *read_target(Inspector *inspector, Dwarf_Die *die, unsigned depth)
{
    Dwarf_Die target;
    return die_reference(die, DW_AT_type, &target) ? read_type(inspector, &target, depth + 1)
                                                   : &type_void;
}

/* GCC writes "long unsigned int" where programmers, and gdb, write "unsigned long". */
static const char *usual_name(const char *name)
{
    static const char *const names[][2] = {
        {"long int", "long"},           {"long unsigned int", "unsigned long"},
        {"short int", "short"},         {"short unsigned int", "unsigned short"},
        {"long long int", "long long"}, {"long long unsigned int", "unsigned long long"},
    };
    for (size_t i = 0; name && i < COUNT_OF(names); i++)
        if (strcmp(name, names[i][0]) == 0)
            return names[i][1];
    return name ? name : "?";
}

static Type read_base(Dwarf_Die *die, uint64_t size_bytes)
{
    uint64_t encoding = 0;
    die_number(die, DW_AT_encoding, &encoding);
    Type type = {
        .kind = TYPE_INTEGER, .size_bytes = size_bytes, .name = usual_name(dwarf_diename(die))};
    type.is_signed = encoding == DW_ATE_signed || encoding == DW_ATE_signed_char;
    type.is_character = size_bytes == 1 && encoding != DW_ATE_boolean;
    if (encoding == DW_ATE_boolean)
        type.kind = TYPE_BOOLEAN;
    if (encoding == DW_ATE_float || encoding == DW_ATE_complex_float)
        type.kind = encoding == DW_ATE_float ? TYPE_FLOAT : TYPE_COMPLEX;
    return type;
}

/* The bound of a variable-length array is found in the inspector's frame. */
static uint64_t read_length(Inspector *inspector, Dwarf_Die *subrange)
{
    Dwarf_Attribute attribute;
    uint64_t number;
    bool is_count = dwarf_attr_integrate(subrange, DW_AT_count, &attribute);
    if ((!is_count && !dwarf_attr_integrate(subrange, DW_AT_upper_bound, &attribute)) ||
        !location_attribute_number(inspector, &attribute, &number))
        return 0;
    return number + !is_count;
}

static Type read_array(Inspector *inspector, Dwarf_Die *die, const Type *element)
{
    uint64_t lengths[MAX_DIMENSIONS];
    size_t count = 0;
    Dwarf_Die child;
    FOR_EACH_CHILD (child, die)
        if (dwarf_tag(&child) == DW_TAG_subrange_type && count < MAX_DIMENSIONS)
            lengths[count++] = read_length(inspector, &child);
    while (count)
        element = type_array_of(inspector, element, lengths[--count]);
    return *element;
}

static Type describe(Inspector *inspector, Dwarf_Die *die, unsigned depth)
{
    int tag = dwarf_tag(die);
    const Type *target = read_target(inspector, die, depth);
    Type type = {.kind = TYPE_RECORD, .name = die_full_name(inspector->info, die), .die = *die};
    bool needs_keyword = !type.name || !die_is_cxx(die);
    die_number(die, DW_AT_byte_size, &type.size_bytes);
    switch (tag) {
    case DW_TAG_base_type:
        return read_base(die, type.size_bytes);
    case DW_TAG_pointer_type:
        return pointer_to(target);
    case DW_TAG_reference_type:
    case DW_TAG_rvalue_reference_type:
        type = pointer_to(target);
        type.kind = TYPE_REFERENCE;
        type.is_rvalue = tag == DW_TAG_rvalue_reference_type;
        return type;
    case DW_TAG_ptr_to_member_type: /* an offset, which for a method follows an address */
        return (Type)INTEGER("pointer to member", target->kind == TYPE_FUNCTION ? 16 : 8, true);
    case DW_TAG_unspecified_type:
        return die_is_cxx(die) ? pointer_to(&type_void) : type_void;
    case DW_TAG_array_type:
        return read_array(inspector, die, target);
    case DW_TAG_subprogram:
    case DW_TAG_subroutine_type:
        return (Type){.kind = TYPE_FUNCTION, .size_bytes = 1, .target = target, .die = *die};
    case DW_TAG_structure_type:
    case DW_TAG_class_type:
    case DW_TAG_union_type:
        if (needs_keyword)
            type.keyword = tag == DW_TAG_union_type ? "union" : "struct";
        return type;
    case DW_TAG_enumeration_type:
        type.kind = TYPE_ENUM;
        type.keyword = needs_keyword ? "enum" : NULL;
        type.is_signed = target->is_signed;
        return type;
    default: /* a typedef or a qualifier */
        type = *target;
        type.is_const = tag == DW_TAG_const_type || (type.is_const && tag != DW_TAG_typedef);
        if (tag == DW_TAG_typedef && dwarf_diename(die)) {
            type.keyword = NULL;
            type.name = die_full_name(inspector->info, die);
        }
        return type;
    }
}

static const Type *read_type(Inspector *inspector, Dwarf_Die *die, unsigned depth)
{
    Dwarf_Off origin = dwarf_dieoffset(die);
    for (size_t i = 0; i < inspector->types.count; i++)
        if (inspector->types.items[i]->origin == origin)
            return inspector->types.items[i];
    if (depth > MAX_TYPE_DEPTH)
        return &type_void;
    /* A file may know a struct by name only, while another has its members. */
    int tag = dwarf_tag(die) == DW_TAG_class_type ? DW_TAG_structure_type : dwarf_tag(die);
    NamedEntry *complete =
        dwarf_hasattr(die, DW_AT_declaration) ? globals_find_definition(inspector, tag, die) : NULL;
    Type type = describe(inspector, complete ? &complete->die : die, depth);
    type.origin = origin;
    return keep(inspector, type);
}

const Type *type_from_die(Inspector *inspector, Dwarf_Die *die)
{
    return read_type(inspector, die, 0);
}

const Type *type_of(Inspector *inspector, Dwarf_Die *die)
{
    return read_target(inspector, die, 0);
}

static void spell(Inspector *inspector, const Type *type, unsigned depth, Text *text);

static void spell_parameters(Inspector *inspector, const Type *function, unsigned depth, Text *text)
{
    Dwarf_Die die = function->die, child;
    size_t count = 0;
    text_add(text, "(");
    FOR_EACH_CHILD (child, die.addr ? &die : NULL) {
        if (dwarf_tag(&child) != DW_TAG_formal_parameter || depth > 2 ||
            dwarf_hasattr_integrate(&child, DW_AT_artificial) || text->length > MAX_NAME_BYTES)
            continue;
        text_add(text, count++ ? ", " : "");
        spell(inspector, type_of(inspector, &child), depth + 1, text);
    }
    text_add(text, count || !die.addr ? ")" : "void)");
}

/* C writes a type from the inside out: the declarator grows around where a name would stand. */
static void spell(Inspector *inspector, const Type *type, unsigned depth, Text *text)
{
    Text declarator = {0};
    for (; !type->name && !type->keyword && type->target; type = type->target) {
        char *inner = text_take(&declarator);
        if (type->kind == TYPE_POINTER)
            text_printf(&declarator, "*%s%s%s", type->is_const ? " const" : "",
                        type->is_const && *inner ? " " : "", inner);
        else if (type->kind == TYPE_REFERENCE)
            text_printf(&declarator, "%s%s", type->is_rvalue ? "&&" : "&", inner);
        else
            text_printf(&declarator, *inner == '*' || *inner == '&' ? "(%s)" : "%s", inner);
        if (type->kind == TYPE_FUNCTION)
            spell_parameters(inspector, type, depth, &declarator);
        else if (type->kind == TYPE_ARRAY && type->count)
            text_printf(&declarator, "[%" PRIu64 "]", type->count);
        else if (type->kind == TYPE_ARRAY)
            text_add(&declarator, "[]");
        free(inner);
    }
    const char *name = type->name ? type->name : "{...}";
    text_add(text, type->is_const ? "const " : "");
    if (type->keyword)
        text_printf(text, "%s ", type->keyword);
    text_add_safely(text, name);
    if (declarator.length)
        text_printf(text, " %s", declarator.data);
    text_free(&declarator);
}

void type_add_parameters(Inspector *inspector, const Type *function, Text *text)
{
    spell_parameters(inspector, function, 0, text);
}

void type_add_name(Inspector *inspector, const Type *type, Text *text)
{
    spell(inspector, type, 0, text);
}
