/* C's operators, and gdb's @, on the values of a guest. */
#include "debuginfo/inspector.h"

#include <string.h>

/* The type in which C would do arithmetic on these two. */
static const Type *common_type(const Type *a, const Type *b)
{
    if (a->kind == TYPE_FLOAT || b->kind == TYPE_FLOAT) {
        bool is_double = (a->kind == TYPE_FLOAT && a->size_bytes > sizeof(float)) ||
                         (b->kind == TYPE_FLOAT && b->size_bytes > sizeof(float));
        return is_double ? &type_double : &type_float;
    }
    uint64_t size_bytes = max_u64(type_int.size_bytes, max_u64(a->size_bytes, b->size_bytes));
    bool is_unsigned = (a->size_bytes == size_bytes && !a->is_signed) ||
                       (b->size_bytes == size_bytes && !b->is_signed);
    return type_integer(size_bytes, !is_unsigned);
}

static bool dereference(Inspector *inspector, TypedValue *value)
{
    uint64_t address;
    typed_value_decay(inspector, value);
    if (value->type->kind == TYPE_FLOAT)
        return error_set(inspector->error, "a floating-point value is not a pointer");
    if (!typed_value_bits(inspector, value, &address))
        return false;
    /* As in gdb, a plain number is the address of an int. */
    const Type *target = value->type->kind == TYPE_POINTER ? value->type->target : &type_int;
    if (target->kind == TYPE_VOID)
        return error_set(inspector->error, "a pointer to void needs a cast, as in *(long *)p");
    *value = typed_value_at(target, address);
    return true;
}

static bool take_address(Inspector *inspector, TypedValue *value)
{
    if (!value->in_memory && !inspector->only_types)
        return error_set(inspector->error, "the value %s, and has no address",
                         value->known ? "is not in memory" : "has been optimized out");
    *value = typed_value_of_bits(type_pointer_to(inspector, value->type), value->address);
    return true;
}

bool operate_unary(Inspector *inspector, char symbol, TypedValue *value)
{
    if (symbol == '*' || symbol == '&')
        return symbol == '*' ? dereference(inspector, value) : take_address(inspector, value);
    if (symbol == '!')
        return operate_binary(inspector, "==", value, typed_value_of_bits(&type_int, 0));
    if (symbol == '~')
        return operate_binary(inspector, "^", value, typed_value_of_bits(&type_int, UINT64_MAX));
    return operate_binary(inspector, "*", value,
                          typed_value_of_bits(&type_int, symbol == '-' ? UINT64_MAX : 1));
}

/* False if SYMBOL is no comparison. A NaN is neither less, equal nor greater. */
static bool compare(const char *symbol, bool less, bool equal, bool greater, TypedValue *result)
{
    const struct {
        const char *symbol;
        bool holds;
    } comparisons[] = {{"==", equal},  {"!=", !equal},        {"<", less},
                       {">", greater}, {"<=", less || equal}, {">=", greater || equal}};
    for (size_t i = 0; i < COUNT_OF(comparisons); i++) {
        if (strcmp(symbol, comparisons[i].symbol) == 0) {
            *result = typed_value_of_bits(&type_int, comparisons[i].holds);
            return true;
        }
    }
    return false;
}

static bool operate_on_reals(Inspector *inspector, const char *symbol, TypedValue *left,
                             const TypedValue *right)
{
    double a, b;
    if (!typed_value_real(inspector, left, &a) || !typed_value_real(inspector, right, &b))
        return false;
    if (compare(symbol, (a < b), a == b, (a > b), left))
        return true;
    static const char symbols[] = "+-*/";
    const double results[] = {a + b, a - b, a * b, a / b};
    const char *found = strchr(symbols, *symbol);
    if (!found)
        return error_set(inspector->error, "%s needs whole numbers", symbol);
    *left = typed_value_of_real(left->type, results[found - symbols]);
    return true;
}

static bool operate_on_integers(Inspector *inspector, const char *symbol, TypedValue *left,
                                const TypedValue *right)
{
    uint64_t a, b;
    if (!typed_value_bits(inspector, left, &a) || !typed_value_bits(inspector, right, &b))
        return false;
    /* In this width, signed and unsigned values compare and divide alike, and none overflows. */
    __int128 wide_a = left->type->is_signed ? (__int128)(int64_t)a : a;
    __int128 wide_b = left->type->is_signed ? (__int128)(int64_t)b : b;
    if (compare(symbol, (wide_a < wide_b), a == b, (wide_a > wide_b), left))
        return true;
    if (!b && (*symbol == '/' || *symbol == '%') && !inspector->only_types)
        return error_set(inspector->error, "division by zero");
    static const char symbols[] = "+-*/%&|^<>";
    const uint64_t results[] = {
        a + b,
        a - b,
        a * b,
        b ? (uint64_t)(wide_a / wide_b) : 0,
        b ? (uint64_t)(wide_a % wide_b) : 0,
        a & b,
        a | b,
        a ^ b,
        b < 64 ? a << b : 0,
        (uint64_t)(wide_a >> min_u64(b, 64)),
    };
    *left = typed_value_of_bits(left->type, results[strchr(symbols, *symbol) - symbols]);
    return true;
}

static bool operate_on_pointer(Inspector *inspector, char symbol, TypedValue *pointer,
                               const TypedValue *other)
{
    uint64_t address, number, step_bytes = max_u64(pointer->type->target->size_bytes, 1);
    bool is_difference = symbol == '-' && other->type->kind == TYPE_POINTER;
    if (!is_difference && !type_is_integer(other->type))
        return error_set(inspector->error, "a pointer moves, and is indexed, by a whole number");
    if (!typed_value_bits(inspector, pointer, &address) ||
        !typed_value_bits(inspector, other, &number))
        return false;
    if (is_difference)
        *pointer = typed_value_of_bits(
            &type_long, (uint64_t)((__int128)(int64_t)(address - number) / step_bytes));
    else
        *pointer = typed_value_of_bits(pointer->type,
                                       address + (symbol == '-' ? -number : number) * step_bytes);
    return true;
}

static bool repeat(Inspector *inspector, TypedValue *first, const TypedValue *length)
{
    uint64_t count;
    if (!typed_value_bits(inspector, length, &count))
        return false;
    if (!inspector->only_types && !first->in_memory)
        return error_set(inspector->error, "only a value in memory can be extended with @");
    if (!type_is_integer(length->type) || (!inspector->only_types && count - 1 >= UINT32_MAX))
        return error_set(inspector->error, "@ needs a count of elements, from 1 up");
    *first = typed_value_at(type_array_of(inspector, first->type, count), first->address);
    return true;
}

bool operate_binary(Inspector *inspector, const char *symbol, TypedValue *left, TypedValue right)
{
    if (*symbol == '@')
        return repeat(inspector, left, &right);
    typed_value_decay(inspector, left);
    typed_value_decay(inspector, &right);
    if (*symbol == '+' && right.type->kind == TYPE_POINTER) {
        TypedValue number = *left;
        *left = right;
        right = number;
    }
    if (left->type->kind == TYPE_POINTER && (*symbol == '+' || *symbol == '-'))
        return operate_on_pointer(inspector, *symbol, left, &right);
    bool is_shift = strcmp(symbol, "<<") == 0 || strcmp(symbol, ">>") == 0;
    const Type *type = common_type(left->type, is_shift ? left->type : right.type);
    if (!typed_value_convert(inspector, left, type) ||
        !typed_value_convert(inspector, &right, type))
        return false;
    return type->kind == TYPE_FLOAT ? operate_on_reals(inspector, symbol, left, &right)
                                    : operate_on_integers(inspector, symbol, left, &right);
}

bool operate_index(Inspector *inspector, TypedValue *array, TypedValue index)
{
    record_as_array(inspector, array);
    if (array->type->kind != TYPE_ARRAY && array->type->kind != TYPE_POINTER)
        return error_set(inspector->error, "only an array or a pointer can be indexed");
    if (array->type->kind == TYPE_POINTER || array->in_memory) {
        typed_value_decay(inspector, array);
        return operate_on_pointer(inspector, '+', array, &index) && dereference(inspector, array);
    }
    uint64_t at;
    if (!typed_value_bits(inspector, &index, &at))
        return false;
    *array = typed_value_part(array, at * array->type->target->size_bytes, array->type->target);
    return true;
}

static void offer_name(void *suggestion, const char *name)
{
    suggestion_offer(suggestion, name);
}

/* As in gdb, `.` and `->` each do for the other. */
bool operate_member(Inspector *inspector, TypedValue *record, const char *name)
{
    if ((record->type->kind == TYPE_POINTER || record->type->kind == TYPE_ARRAY) &&
        !dereference(inspector, record))
        return false;
    if (record->type->kind != TYPE_RECORD)
        return error_set(inspector->error, "what stands before %s is no struct or union", name);
    if (record_find_member(inspector, record, name))
        return typed_value_follow(inspector, record);
    Suggestion suggestion = {.word = name};
    record_visit_members(inspector, record, offer_name, &suggestion);
    if (suggestion.best)
        return error_set(inspector->error, "no member is named %s; did you mean %s?", name,
                         suggestion.best);
    return error_set(inspector->error, "no member is named %s", name);
}
