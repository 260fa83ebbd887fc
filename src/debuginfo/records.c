/* Inside structs and classes: their members, their base classes, and the standard containers. */
#include "debuginfo/inspector.h"

#include <dwarf.h>
#include <string.h>

#include "guest/loader/cxx_names.h"

/* A damaged file can make a class its own base. */
enum { MAX_RECORD_DEPTH = 16, MAX_SEARCHED_MEMBERS = 100000 };

typedef struct RecordWalk RecordWalk;

/* `visit` sees a record before its bases, and ends the walk by returning true. */
struct RecordWalk {
    Inspector *inspector;
    bool (*visit)(RecordWalk *walk, const TypedValue *record, Dwarf_Die *member);
    size_t searched;
    const char *name; /* that is sought */
    TypedValue found;
    DebugVisitor *visit_name;
    void *context;
};

static bool is_data(Dwarf_Die *member)
{
    return dwarf_tag(member) == DW_TAG_member || dwarf_tag(member) == DW_TAG_variable;
}

/* Also goes inside members that have no name. A record's own members hide those of its bases. */
static bool walk_record(RecordWalk *walk, const TypedValue *record, unsigned depth)
{
    Dwarf_Die die = record->type->die, member;
    if (record->type->kind != TYPE_RECORD || depth > MAX_RECORD_DEPTH)
        return false;
    for (int in_bases = 0; in_bases <= 1; in_bases++) {
        FOR_EACH_CHILD (member, &die) {
            if (++walk->searched > MAX_SEARCHED_MEMBERS)
                return false;
            if (in_bases ? dwarf_tag(&member) != DW_TAG_inheritance : !is_data(&member))
                continue;
            if (walk->visit(walk, record, &member))
                return true;
            if (dwarf_diename(&member))
                continue;
            TypedValue inner = typed_value_member(walk->inspector, record, &member);
            if (walk_record(walk, &inner, depth + 1))
                return true;
        }
    }
    return false;
}

static bool take_if_named(RecordWalk *walk, const TypedValue *record, Dwarf_Die *member)
{
    const char *name = dwarf_diename(member), *last = cxx_last_part(walk->name);
    size_t head_length;
    if (!name || strcmp(name, last) != 0 ||
        !cxx_scope_ends_with(die_scope(walk->inspector->info, member), walk->name,
                             (size_t)(last - walk->name), &head_length))
        return false;
    walk->found = die_is_static_member(member)
                      ? globals_value(walk->inspector, member)
                      : typed_value_member(walk->inspector, record, member);
    return true;
}

bool record_find_member(Inspector *inspector, TypedValue *record, const char *name)
{
    RecordWalk walk = {.inspector = inspector, .visit = take_if_named, .name = name};
    if (!walk_record(&walk, record, 0))
        return false;
    *record = walk.found;
    return true;
}

static bool tell_name(RecordWalk *walk, const TypedValue *record, Dwarf_Die *member)
{
    (void)record;
    if (dwarf_diename(member))
        walk->visit_name(walk->context, dwarf_diename(member));
    return false;
}

void record_visit_members(Inspector *inspector, const TypedValue *record, DebugVisitor *visit,
                          void *context)
{
    RecordWalk walk = {
        .inspector = inspector, .visit = tell_name, .visit_name = visit, .context = context};
    walk_record(&walk, record, 0);
}

/* Without any typedef. Each file has its own description of a class, so names tell them apart. */
static const char *class_name(Inspector *inspector, const Type *type)
{
    Dwarf_Die die = type->die;
    const char *name = type->kind == TYPE_RECORD ? die_full_name(inspector->info, &die) : NULL;
    return name ? name : "";
}

static bool take_if_base(RecordWalk *walk, const TypedValue *record, Dwarf_Die *member)
{
    if (dwarf_tag(member) != DW_TAG_inheritance)
        return false;
    walk->found = typed_value_member(walk->inspector, record, member);
    return walk->found.in_memory &&
           strcmp(class_name(walk->inspector, walk->found.type), walk->name) == 0;
}

/* Where BASE lies in a DERIVED at ADDRESS. False if it is no base of that. */
static bool find_base(Inspector *inspector, const Type *derived, const Type *base, uint64_t address,
                      uint64_t *offset_bytes)
{
    TypedValue object = typed_value_at(derived, address);
    RecordWalk walk = {
        .inspector = inspector, .visit = take_if_base, .name = class_name(inspector, base)};
    bool found = walk_record(&walk, &object, 0);
    *offset_bytes = walk.found.address - address;
    return found;
}

uint64_t record_cast_address(Inspector *inspector, uint64_t address, const Type *from,
                             const Type *to)
{
    uint64_t offset_bytes;
    if (find_base(inspector, from, to, address, &offset_bytes))
        return address + offset_bytes;
    return find_base(inspector, to, from, address, &offset_bytes) ? address - offset_bytes
                                                                  : address;
}

/* Reads RECORD.OUTER.INNER, which must be a pointer. */
static const Type *read_pointer(Inspector *inspector, TypedValue record, const char *outer,
                                const char *inner, uint64_t *address)
{
    return record_find_member(inspector, &record, outer) &&
                   record_find_member(inspector, &record, inner) &&
                   record.type->kind == TYPE_POINTER &&
                   typed_value_bits(inspector, &record, address)
               ? record.type->target
               : NULL;
}

bool record_as_array(Inspector *inspector, TypedValue *record)
{
    const char *name = class_name(inspector, record->type);
    const Type *element = NULL;
    uint64_t start = 0, end = 0, count = 0;
    TypedValue member = *record;
    if (string_starts_with(name, "std::array<")) {
        if (!record_find_member(inspector, &member, "_M_elems") || member.type->kind != TYPE_ARRAY)
            return false;
        *record = member;
        return true;
    }
    if (string_starts_with(name, "std::vector<") &&
        read_pointer(inspector, *record, "_M_impl", "_M_finish", &end)) {
        element = read_pointer(inspector, *record, "_M_impl", "_M_start", &start);
        count = element ? (end - start) / max_u64(element->size_bytes, 1) : 0;
    } else if (string_starts_with(name, "std::basic_string<") &&
               record_find_member(inspector, &member, "_M_string_length") &&
               typed_value_bits(inspector, &member, &count)) {
        element = read_pointer(inspector, *record, "_M_dataplus", "_M_p", &start);
    }
    /* A container that has not been constructed yet holds anything. */
    if (!element || count > UINT32_MAX)
        return false;
    *record = typed_value_at(type_array_of(inspector, element, count), start);
    return true;
}
