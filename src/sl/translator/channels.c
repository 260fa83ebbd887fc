/* Lists of parameters and of arguments: reading them, numbering their channels, matching them. */
#include <string.h>

#include "sl/translator/translator.h"

static const struct {
    const char *parameter, *mutable_parameter, *argument;
} kinds[] = {
    [CHANNEL_GLOBAL] = {"sl_glparm", "sl_glparm_mutable", "sl_glarg"},
    [CHANNEL_FLOAT_GLOBAL] = {"sl_glfparm", "sl_glfparm_mutable", "sl_glfarg"},
    [CHANNEL_SHARED] = {"sl_shparm", NULL, "sl_sharg"},
    [CHANNEL_FLOAT_SHARED] = {"sl_shfparm", NULL, "sl_shfarg"},
};

static bool read_kind(Translator *t, bool is_argument, SlChannel *channel)
{
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++) {
        channel->kind = (SlChannelKind)kind;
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

static bool read_fields(Translator *t, const Construct *written, TokenRange part, bool is_argument,
                        SlChannel *channel)
{
    if (written->last + 1 != part.end)
        return fail(t, written->last + 1, "expected ',' or ')' after %.*s(...)",
                    SPELLING(t, channel->keyword));
    channel->type = construct_part(written, 0);
    /* slc ignores whatever follows a parameter's name. */
    if (is_argument)
        channel->value = construct_part(written, 2);
    if (range_is_empty(channel->type))
        return fail(t, channel->keyword, "%.*s needs a type", SPELLING(t, channel->keyword));
    if (range_is_empty(construct_part(written, 1)) || construct_name(t, written, 1, &channel->name))
        return true;
    return is_argument &&
           fail(t, channel->name, "%.*s needs a name here, or nothing: it takes TYPE, NAME, VALUE",
                SPELLING(t, channel->keyword));
}

static bool number_channel(Translator *t, SlChannelList *list, SlChannel *channel)
{
    bool is_shared = kind_is_shared(channel->kind);
    uint32_t *count = is_shared                      ? &list->shareds
                      : kind_is_float(channel->kind) ? &list->float_globals
                                                     : &list->globals;
    uint32_t limit = is_shared ? WEFT_MAX_SHAREDS : WEFT_MAX_GLOBALS;
    if (*count == limit)
        return fail(t, channel->keyword, "a family has at most %u %s", limit,
                    is_shared ? "shared channels" : "globals of each kind");
    channel->number = (*count)++;
    return true;
}

static bool read_channel(Translator *t, TokenRange part, bool is_argument, SlChannelList *list)
{
    SlChannel channel = {.keyword = part.first, .name = NO_TOKEN};
    Construct written = {0};
    bool good = read_kind(t, is_argument, &channel) &&
                construct_read(t, part.first, is_argument ? 3 : SIZE_MAX, &written) &&
                read_fields(t, &written, part, is_argument, &channel) &&
                number_channel(t, list, &channel);
    VECTOR_FREE(&written.parts);
    if (!good)
        return false;
    for (size_t i = 0; i < list->channels.count; i++)
        if (tokens_equal(&t->list, list->channels.items[i].name, channel.name))
            return fail(t, channel.name, "'%.*s' is declared twice", SPELLING(t, channel.name));
    VECTOR_PUSH(&list->channels, channel);
    return true;
}

bool channels_add_extra(Translator *t, uint32_t keyword, TokenRange value, SlChannelList *list)
{
    SlChannel channel = {.keyword = keyword, .name = NO_TOKEN, .value = value, .is_extra = true};
    if (!number_channel(t, list, &channel))
        return false;
    VECTOR_PUSH(&list->channels, channel);
    return true;
}

bool channels_has_extra(const SlChannelList *list)
{
    size_t count = list->channels.count;
    return count && list->channels.items[count - 1].is_extra;
}

static bool read_extra_argument(Translator *t, TokenRange part, SlChannelList *list)
{
    Construct written = {0};
    bool good = construct_read(t, part.first, 1, &written);
    TokenRange value = construct_part(&written, 0);
    VECTOR_FREE(&written.parts);
    if (!good)
        return false;
    if (range_is_empty(value) || written.last + 1 != part.end || channels_has_extra(list))
        return fail(t, part.first, "a create takes one sl_xarg(VALUE)");
    return channels_add_extra(t, part.first, value, list);
}

bool channels_read(Translator *t, const Construct *construct, size_t first, bool of_arguments,
                   SlChannelList *list)
{
    *list = (SlChannelList){0};
    bool good = true;
    for (size_t i = first; good && i < construct->parts.count; i++) {
        /* A macro that passes on an empty list leaves a comma behind. */
        TokenRange part = construct->parts.items[i];
        if (!range_is_empty(part) && !(of_arguments && token_is(&t->list, part.first, "sl_xarg")))
            good = read_channel(t, part, of_arguments, list);
    }
    /* Wherever sl_xarg stands in the list, its channel comes last. */
    for (size_t i = first; good && i < construct->parts.count; i++)
        if (token_is(&t->list, construct->parts.items[i].first, "sl_xarg"))
            good = read_extra_argument(t, construct->parts.items[i], list);
    if (!good)
        channels_free(list);
    return good;
}

SlChannelList channels_copy(const SlChannelList *list)
{
    SlChannelList copy = {
        .globals = list->globals, .float_globals = list->float_globals, .shareds = list->shareds};
    for (size_t i = 0; i < list->channels.count; i++)
        VECTOR_PUSH(&copy.channels, list->channels.items[i]);
    return copy;
}

void channels_free(SlChannelList *list)
{
    VECTOR_FREE(&list->channels);
}

bool channels_agree(const SlChannelList *a, const SlChannelList *b)
{
    if (a->channels.count != b->channels.count || channels_has_extra(a) != channels_has_extra(b))
        return false;
    for (size_t i = 0; i < a->channels.count; i++)
        if (a->channels.items[i].kind != b->channels.items[i].kind)
            return false;
    return true;
}

bool channels_check_call(Translator *t, const ThreadFunction *thread, uint32_t function,
                         const SlChannelList *arguments)
{
    bool has_extra = channels_has_extra(&thread->parameters);
    if (has_extra != channels_has_extra(arguments))
        return fail(t, function, "'%.*s' %s", SPELLING(t, thread->name),
                    has_extra ? "has sl__extra, so it needs an sl_xarg(VALUE)"
                              : "takes no sl_xarg, since it is declared without sl__extra");
    size_t wanted = thread->parameters.channels.count - has_extra,
           given = arguments->channels.count - has_extra;
    if (wanted != given)
        return fail(t, given > wanted ? arguments->channels.items[wanted].keyword : function,
                    "'%.*s' takes %zu argument%s, but is given %zu", SPELLING(t, thread->name),
                    wanted, plural_ending(wanted), given);
    for (size_t i = 0; i < given; i++) {
        SlChannelKind kind = thread->parameters.channels.items[i].kind;
        const SlChannel *argument = &arguments->channels.items[i];
        if (argument->kind != kind)
            return fail(t, argument->keyword,
                        "argument %zu of '%.*s' must be an %s, since its parameter is an %s", i + 1,
                        SPELLING(t, thread->name), kinds[kind].argument, kinds[kind].parameter);
    }
    return true;
}

bool channel_has_register(const SlChannel *channel)
{
    return (channel->kind == CHANNEL_GLOBAL && channel->number < WEFT_GLOBAL_REGISTERS) ||
           (channel->kind == CHANNEL_FLOAT_GLOBAL && channel->number < WEFT_FLOAT_GLOBAL_REGISTERS);
}

void channels_emit_type(Translator *t, const SlChannelList *list)
{
    Text type = {0};
    text_add(&type, "struct __sl_takes");
    for (size_t i = 0; i < list->channels.count; i++)
        text_add(&type, kinds[list->channels.items[i].kind].argument + strlen("sl"));
    text_add(&type, list->channels.count ? " " : "_nothing ");
    emit(t, "%s", text_string(&type));
    if (!strstr(text_string(&t->kind_types), text_string(&type)))
        text_printf(&t->kind_types, "%s{}; ", text_string(&type));
    text_free(&type);
}

bool channel_emit_written_type(Translator *t, const SlChannel *channel)
{
    if (channel->is_extra)
        emit(t, "long");
    return translate_range(t, channel->type);
}

bool channel_emit_type(Translator *t, const SlChannel *channel)
{
    /* The value of a comma expression has no qualifiers, and is a pointer in place of an array. */
    emit_at(t, channel->keyword, "__typeof__((void)0, *(__typeof__(");
    if (!channel_emit_written_type(t, channel))
        return false;
    emit_at(t, channel->keyword, ") *)0) ");
    return true;
}

void channel_emit_check(Translator *t, const SlChannel *channel, const char *variable)
{
    if (channel->is_extra)
        return;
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
