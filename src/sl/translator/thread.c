/* Thread functions, and the constructs that stand inside them.
 *
 * A thread function becomes a C function of its index and of the globals that have registers. Each
 * parameter is also a local variable with a name that the debugger knows, such as __sl_gi0_x. */
#include "sl/translator/translator.h"

static char *parameter_variable(const Translator *t, const SlChannel *channel)
{
    const char *kind = kind_is_shared(channel->kind)  ? "sh"
                       : kind_is_float(channel->kind) ? "gf"
                                                      : "gi";
    return string_format("__sl_%s%u_%.*s", kind, channel->number, SPELLING(t, channel->name));
}

const ThreadFunction *thread_find(const Translator *t, uint32_t name)
{
    for (size_t i = t->threads.count; i--;)
        if (tokens_equal(&t->list, t->threads.items[i].name, name))
            return &t->threads.items[i];
    return NULL;
}

void threads_leave_block(Translator *t, uint32_t brace)
{
    while (t->threads.count && t->threads.items[t->threads.count - 1].block == brace)
        channels_free(&t->threads.items[--t->threads.count].parameters);
}

static bool remember_thread(Translator *t, uint32_t name, const SlChannelList *list)
{
    uint32_t block = enclosing_block(t, name);
    const ThreadFunction *earlier = thread_find(t, name);
    if (earlier && earlier->block == block && !channels_agree(&earlier->parameters, list))
        return fail(t, name, "'%.*s' was declared with other parameters on line %u",
                    SPELLING(t, name), token_at(&t->list, earlier->name)->line);
    VECTOR_PUSH(&t->threads, ((ThreadFunction){name, block, channels_copy(list)}));
    return true;
}

/* Emits from `void` to the end of the C parameters. Integer and floating-point registers are given
 * out apart, so the two kinds can stay in the user's order. */
static bool emit_declarator(Translator *t, const Construct *construct, const char *pointer,
                            const SlChannelList *list)
{
    emit(t, "void (%s", pointer);
    if (!translate_range(t, construct_part(construct, 0)))
        return false;
    emit_at(t, construct->keyword, ")(long __sl_index");
    for (size_t i = 0; i < list->channels.count; i++) {
        const SlChannel *channel = &list->channels.items[i];
        if (!channel_has_register(channel))
            continue;
        emit(t, ", __typeof__(");
        if (!channel_emit_written_type(t, channel))
            return false;
        emit_at(t, channel->keyword, ") __sl_register%zu", i);
    }
    emit(t, ", ");
    channels_emit_type(t, list);
    emit(t, "__sl_kinds)");
    return true;
}

typedef enum { DECLARE_FUNCTION, DECLARE_POINTER, DECLARE_POINTER_TYPE } Declaration;

/* Fills in SIGNATURE, which the caller frees. */
static bool declare(Translator *t, const Construct *construct, Declaration what,
                    SlChannelList *list)
{
    TokenRange name = construct_part(construct, 0);
    ThreadAttributes attributes;
    if (range_is_empty(name))
        return fail(t, name.first, "%.*s needs a name here", SPELLING(t, construct->keyword));
    if (!attributes_read(t, construct_part(construct, 1), &attributes) ||
        !channels_read(t, construct, 2, false, list) ||
        (attributes.has_extra && !channels_add_extra(t, construct->keyword, (TokenRange){0}, list)))
        return false;
    /* The name of a pointer may be a longer declarator, such as `table[4]`. */
    bool is_identifier = name.end == name.first + 1;
    if (what == DECLARE_POINTER_TYPE)
        t->has_pointer_types = true;
    else if (is_identifier && !remember_thread(t, name.first, list))
        return false;
    emit_at(t, construct->keyword, "%s",
            what == DECLARE_POINTER_TYPE ? "typedef "
            : attributes.is_static       ? "static "
                                         : "");
    return emit_declarator(t, construct, what == DECLARE_FUNCTION ? "" : "*", list);
}

static bool translate_declaration(Translator *t, const Construct *construct, Declaration what)
{
    SlChannelList list = {0};
    bool good = declare(t, construct, what, &list);
    channels_free(&list);
    return good;
}

bool translate_decl(Translator *t, const Construct *construct)
{
    return translate_declaration(t, construct, DECLARE_FUNCTION);
}

bool translate_decl_fptr(Translator *t, const Construct *construct)
{
    return translate_declaration(t, construct, DECLARE_POINTER);
}

bool translate_typedef_fptr(Translator *t, const Construct *construct)
{
    return translate_declaration(t, construct, DECLARE_POINTER_TYPE);
}

static bool emit_parameter_variable(Translator *t, size_t index)
{
    const SlChannel *channel = &t->parameters.channels.items[index];
    if (!channel_emit_type(t, channel))
        return false;
    char *variable = parameter_variable(t, channel);
    emit(t, "%s __attribute__((__unused__))", variable);
    if (channel_has_register(channel))
        emit(t, " = __sl_register%zu", index);
    emit(t, "; ");
    channel_emit_check(t, channel, variable);
    /* The other globals are fetched where they are used, unless the thread may change them. */
    if (channel->is_mutable && !channel_has_register(channel))
        emit_receive(t, WEFT_READ_GLOBAL, NULL, channel, variable);
    free(variable);
    return true;
}

static bool check_definition(Translator *t, const Construct *construct, uint32_t name)
{
    uint32_t keyword = construct->keyword, body = construct->last + 1;
    if (token_at(&t->list, keyword)->parent != NO_TOKEN)
        return fail(t, keyword, "sl_def must stand outside any function");
    if (token_is(&t->list, name, "main"))
        return fail(t, name, "the thread function that starts a program is called t_main");
    if (!token_is(&t->list, body, "{"))
        return fail(t, keyword, "this sl_def has no sl_enddef; a declaration is sl_decl");
    if (!token_is(&t->list, token_skip(&t->list, body), "sl_enddef"))
        return fail(t, token_at(&t->list, body)->partner,
                    "expected sl_enddef after the body of '%.*s'", SPELLING(t, name));
    return true;
}

bool translate_def(Translator *t, const Construct *construct)
{
    uint32_t name = NO_TOKEN;
    if (!construct_name(t, construct, 0, &name) || !check_definition(t, construct, name))
        return false;
    /* Two thread functions with the same code stay two, each under its own name. */
    emit_at(t, construct->keyword, "__attribute__((__noipa__)) ");
    if (!declare(t, construct, DECLARE_FUNCTION, &t->parameters))
        return false;
    if (token_is(&t->list, name, "t_main")) {
        if (t->parameters.channels.count)
            return fail(t, t->parameters.channels.items[0].keyword, "t_main takes no parameters");
        t->t_main = construct->keyword;
    }
    /* By this type the debugger knows the variable of sl_index, whatever its name. */
    emit_at(t, construct->keyword, "{ typedef long __sl_index_t __attribute__((__unused__)); ");
    for (size_t i = 0; i < t->parameters.channels.count; i++)
        if (!emit_parameter_variable(t, i))
            return false;
    t->definition = construct->keyword;
    return true;
}

bool translate_enddef(Translator *t, const Construct *construct)
{
    if (t->definition == NO_TOKEN || token_at(&t->list, construct->keyword)->parent != NO_TOKEN)
        return fail(t, construct->keyword, "sl_enddef must follow the body of an sl_def");
    /* The return belongs to the line of the body's closing brace. */
    emit_at(t, construct->keyword - 1, "}");
    t->definition = NO_TOKEN;
    channels_free(&t->parameters);
    return true;
}

static bool check_in_thread(Translator *t, const Construct *construct)
{
    return t->definition != NO_TOKEN ||
           fail(t, construct->keyword, "%.*s must stand inside a thread function",
                SPELLING(t, construct->keyword));
}

bool translate_index(Translator *t, const Construct *construct)
{
    uint32_t name = NO_TOKEN;
    if (!check_in_thread(t, construct))
        return false;
    if (!construct_name(t, construct, 0, &name))
        return fail(t, name, "sl_index needs a name here, without a type: the index is a long");
    emit_at(t, construct->keyword, "__attribute__((__unused__)) __sl_index_t");
    emit_token(t, name);
    emit_at(t, construct->keyword, "= __sl_index");
    return true;
}

static void emit_parameter_value(Translator *t, uint32_t at, const SlChannel *channel)
{
    char *variable = parameter_variable(t, channel);
    if (channel->is_mutable) {
        emit_at(t, at, "%s", variable);
    } else if (channel_has_register(channel)) {
        emit_at(t, at, "((void)0, %s)", variable);
    } else {
        emit_at(t, at, "(__extension__({ __typeof__(%s) __sl_value; ", variable);
        emit_receive(t, kind_is_shared(channel->kind) ? WEFT_READ_SHARED : WEFT_READ_GLOBAL, NULL,
                     channel, "__sl_value");
        emit(t, "__sl_value; }))");
    }
    free(variable);
}

bool translate_extra_parameter(Translator *t, const Construct *construct)
{
    uint32_t name = NO_TOKEN;
    if (!check_in_thread(t, construct) || !construct_name(t, construct, 0, &name))
        return false;
    if (!channels_has_extra(&t->parameters))
        return fail(t, construct->keyword, "sl_extra_parameter needs sl__extra in the sl_def");
    const SlChannel *channel = &t->parameters.channels.items[t->parameters.channels.count - 1];
    emit_at(t, construct->keyword, "__attribute__((__unused__)) long");
    emit_token(t, name);
    emit_at(t, construct->keyword, "=");
    emit_parameter_value(t, construct->keyword, channel);
    return true;
}

static const SlChannel *find_parameter(Translator *t, const Construct *construct)
{
    uint32_t name = NO_TOKEN;
    if (!check_in_thread(t, construct) || !construct_name(t, construct, 0, &name))
        return NULL;
    for (size_t i = 0; i < t->parameters.channels.count; i++)
        if (tokens_equal(&t->list, t->parameters.channels.items[i].name, name))
            return &t->parameters.channels.items[i];
    problem_set(t, name, "'%.*s' has no parameter '%.*s'", SPELLING(t, t->definition + 2),
                SPELLING(t, name));
    return NULL;
}

/* Only the plain case. The C compiler refuses the others, in its own words. */
static bool is_assigned_to(const Translator *t, const Construct *construct)
{
    return token_among(&t->list, construct->keyword - 1, ";{}") &&
           token_is(&t->list, construct->last + 1, "=") &&
           !token_is(&t->list, construct->last + 2, "=");
}

bool translate_getp(Translator *t, const Construct *construct)
{
    const SlChannel *channel = find_parameter(t, construct);
    if (!channel)
        return false;
    bool is_shared = kind_is_shared(channel->kind);
    if (!channel->is_mutable && is_assigned_to(t, construct))
        return fail(t, construct->keyword, "'%.*s' is read-only: %s", SPELLING(t, channel->name),
                    is_shared ? "sl_setp writes a shared parameter"
                              : "append _mutable to its declaration to give each thread a copy");
    emit_parameter_value(t, construct->keyword, channel);
    return true;
}

bool translate_setp(Translator *t, const Construct *construct)
{
    const SlChannel *channel = find_parameter(t, construct);
    if (!channel)
        return false;
    if (!kind_is_shared(channel->kind))
        return fail(t, construct->keyword, "sl_setp needs a shared parameter, and '%.*s' is global",
                    SPELLING(t, channel->name));
    TokenRange value = construct_part(construct, 1);
    if (range_is_empty(value))
        return fail(t, construct->keyword, "sl_setp needs a value");
    char *variable = parameter_variable(t, channel);
    emit_at(t, construct->keyword, "__extension__({ __typeof__(%s) __sl_next =", variable);
    free(variable);
    if (!translate_range(t, value))
        return false;
    emit_at(t, construct->keyword, "; ");
    emit_send(t, WEFT_WRITE_SHARED, NULL, channel, "__sl_next", true);
    emit(t, "})");
    return true;
}

bool translate_break(Translator *t, const Construct *construct)
{
    if (!check_in_thread(t, construct))
        return false;
    emit_at(t, construct->keyword, "do { ");
    emit_instruction(t, (FamilyInstruction){.function = WEFT_BREAK, .orders_memory = true});
    emit(t, "return; } while (0)");
    return true;
}

bool translate_end_thread(Translator *t, const Construct *construct)
{
    if (!check_in_thread(t, construct))
        return false;
    emit_at(t, construct->keyword, "return");
    return true;
}
