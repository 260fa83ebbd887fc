/* Lists of parameters and of arguments: reading them, numbering their channels, matching them. */
#include <string.h>

#include "sl/translator.h"

static const struct {
    const char *parameter, *mutable_parameter, *argument;
} kinds[] = {
    [CHANNEL_GLOBAL] = {"sl_glparm", "sl_glparm_mutable", "sl_glarg"},
    [CHANNEL_FLOAT_GLOBAL] = {"sl_glfparm", "sl_glfparm_mutable", "sl_glfarg"},
    [CHANNEL_SHARED] = {"sl_shparm", NULL, "sl_sharg"},
    [CHANNEL_FLOAT_SHARED] = {"sl_shfparm", NULL, "sl_shfarg"},
};

static bool read_kind(Translator *t, bool is_argument, Channel *channel)
{
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++) {
        channel->kind = (Kind)kind;
        channel->is_mutable = !is_argument && kinds[kind].mutable_parameter &&
                              token_is(&t->list, channel->keyword, kinds[kind].mutable_parameter);
        if (channel->is_mutable ||
            token_is(&t->list, channel->keyword,
                     is_argument ? kinds[kind].argument : kinds[kind].parameter))
            return true;
    }
    return fail(t, channel->keyword, "expected %s",
                is_argument ? "an argument: sl_glarg, sl_glfarg, sl_sharg or sl_shfarg"
                            : "a parameter: sl_glparm, sl_glfparm, sl_shparm or sl_shfparm");
}

static bool read_fields(Translator *t, const Construct *written, Range part, bool is_argument,
                        Channel *channel)
{
    if (written->last + 1 != part.end)
        return fail(t, written->last + 1, "expected ',' or ')' after %.*s(...)",
                    SPELLING(t, channel->keyword));
    channel->type = construct_part(written, 0);
    channel->value = construct_part(written, 2);
    if (range_is_empty(channel->type))
        return fail(t, channel->keyword, "%.*s needs a type", SPELLING(t, channel->keyword));
    if (range_is_empty(construct_part(written, 1)) || construct_name(t, written, 1, &channel->name))
        return true;
    return is_argument &&
           fail(t, channel->name, "%.*s needs a name here, or nothing: it takes TYPE, NAME, VALUE",
                SPELLING(t, channel->keyword));
}

static bool number_channel(Translator *t, Signature *signature, Channel *channel)
{
    bool is_shared = kind_is_shared(channel->kind);
    uint32_t *count = is_shared                      ? &signature->shareds
                      : kind_is_float(channel->kind) ? &signature->float_globals
                                                     : &signature->globals;
    uint32_t limit = is_shared ? WEFT_MAX_SHAREDS : WEFT_MAX_GLOBALS;
    if (*count == limit)
        return fail(t, channel->keyword, "a family has at most %u %s", limit,
                    is_shared ? "shared channels" : "globals of each kind");
    channel->number = (*count)++;
    return true;
}

static bool read_channel(Translator *t, Range part, bool is_argument, Signature *signature)
{
    Channel channel = {.keyword = part.first, .name = NO_TOKEN};
    Construct written = {0};
    bool good = read_kind(t, is_argument, &channel) &&
                construct_read(t, part.first, is_argument ? 3 : 2, &written) &&
                read_fields(t, &written, part, is_argument, &channel) &&
                number_channel(t, signature, &channel);
    VECTOR_FREE(&written.parts);
    if (!good)
        return false;
    for (size_t i = 0; i < signature->channels.count; i++)
        if (tokens_equal(&t->list, signature->channels.items[i].name, channel.name))
            return fail(t, channel.name, "'%.*s' is declared twice", SPELLING(t, channel.name));
    VECTOR_PUSH(&signature->channels, channel);
    return true;
}

bool signature_read(Translator *t, const Construct *construct, size_t first, bool of_arguments,
                    Signature *signature)
{
    *signature = (Signature){0};
    for (size_t i = first; i < construct->parts.count; i++) {
        /* A macro that passes on an empty list leaves a comma behind. */
        Range part = construct->parts.items[i];
        if (!range_is_empty(part) && !read_channel(t, part, of_arguments, signature)) {
            signature_free(signature);
            return false;
        }
    }
    return true;
}

Signature signature_copy(const Signature *signature)
{
    Signature copy = {.globals = signature->globals,
                      .float_globals = signature->float_globals,
                      .shareds = signature->shareds};
    for (size_t i = 0; i < signature->channels.count; i++)
        VECTOR_PUSH(&copy.channels, signature->channels.items[i]);
    return copy;
}

void signature_free(Signature *signature)
{
    VECTOR_FREE(&signature->channels);
}

bool signatures_agree(const Signature *a, const Signature *b)
{
    if (a->channels.count != b->channels.count)
        return false;
    for (size_t i = 0; i < a->channels.count; i++)
        if (a->channels.items[i].kind != b->channels.items[i].kind)
            return false;
    return true;
}

bool signature_check_call(Translator *t, const Thread *thread, uint32_t function,
                          const Signature *arguments)
{
    size_t wanted = thread->signature.channels.count, given = arguments->channels.count;
    if (wanted != given)
        return fail(t, given > wanted ? arguments->channels.items[wanted].keyword : function,
                    "'%.*s' takes %zu argument%s, but is given %zu", SPELLING(t, thread->name),
                    wanted, plural_ending(wanted), given);
    for (size_t i = 0; i < given; i++) {
        Kind kind = thread->signature.channels.items[i].kind;
        const Channel *argument = &arguments->channels.items[i];
        if (argument->kind != kind)
            return fail(t, argument->keyword,
                        "argument %zu of '%.*s' must be an %s, since its parameter is an %s", i + 1,
                        SPELLING(t, thread->name), kinds[kind].argument, kinds[kind].parameter);
    }
    return true;
}

bool channel_has_register(const Channel *channel)
{
    return (channel->kind == CHANNEL_GLOBAL && channel->number < WEFT_GLOBAL_REGISTERS) ||
           (channel->kind == CHANNEL_FLOAT_GLOBAL && channel->number < WEFT_FLOAT_GLOBAL_REGISTERS);
}

void signature_emit_type(Translator *t, const Signature *signature)
{
    Text type = {0};
    text_add(&type, "struct __sl_takes");
    for (size_t i = 0; i < signature->channels.count; i++)
        text_add(&type, kinds[signature->channels.items[i].kind].argument + strlen("sl"));
    text_add(&type, signature->channels.count ? " " : "_nothing ");
    emit(t, "%s", text_string(&type));
    if (!strstr(text_string(&t->signature_types), text_string(&type)))
        text_printf(&t->signature_types, "%s{}; ", text_string(&type));
    text_free(&type);
}

bool channel_emit_type(Translator *t, const Channel *channel)
{
    /* The value of a comma expression has no qualifiers, and is a pointer in place of an array. */
    emit_at(t, channel->keyword, "__typeof__((void)0, *(__typeof__(");
    if (!translate_range(t, channel->type))
        return false;
    emit_at(t, channel->keyword, ") *)0) ");
    return true;
}

void channel_emit_check(Translator *t, const Channel *channel, const char *variable)
{
    /* GCC's classes of types: 1 to 5 are the integers and pointers, and 8 is floating-point. */
    bool is_float = kind_is_float(channel->kind);
    static const char *const takes[] = {"an integer or a pointer", "a float or a double"};
    /* The other form differs by an f after sl_gl or sl_sh. */
    char *keyword = string_format("%.*s", SPELLING(t, channel->keyword));
    const char *ending = keyword + strlen("sl_gl") + is_float;
    emit_at(t, channel->keyword,
            "_Static_assert(__builtin_classify_type(%s) %s && sizeof %s <= 8, "
            "\"%s takes %s; for %s write %.5s%s%s\"); ",
            variable, is_float ? "== 8" : "<= 5", variable, keyword, takes[is_float],
            takes[!is_float], keyword, is_float ? "" : "f", ending);
    free(keyword);
}
