/* From the parts of a create to its instructions.
 *
 * A create becomes declarations in the user's block, named after the number of its keyword token.
 * All of the user's expressions are evaluated first, so that none runs while the family is half
 * made. */
#include "sl/translator/creation.h"

#include <stdio.h>

static const struct {
    const char *name;
    uint32_t instruction;
    int preset;
} settings[SETTING_COUNT] = {
    {"start", WEFT_SET_START, 0},
    {"limit", WEFT_SET_LIMIT, 1},
    {"step", WEFT_SET_STEP, 1},
    {"window", WEFT_SET_WINDOW, 0},
};

VariableName variable_name(const char *role, uint32_t token)
{
    VariableName name;
    snprintf(name.text, sizeof name.text, "__sl_%s%u", role, token);
    return name;
}

/* Finds the declaration of a function written as `name`, `*name` or `&name`. Other expressions are
 * left to the C compiler. */
static bool find_declaration(Translator *t, TokenRange function, const ThreadFunction **thread)
{
    uint32_t name = function.end - 1;
    bool is_bare = name == function.first;
    *thread = NULL;
    if (is_bare || (name == function.first + 1 && token_among(&t->list, function.first, "*&")))
        *thread = thread_find(t, name);
    if (*thread || !is_bare || t->has_pointer_types)
        return true;
    return fail(t, name, "'%.*s' is no thread function: sl_def or sl_decl must declare it first",
                SPELLING(t, name));
}

static bool emit_variable(Translator *t, uint32_t at, const char *role, TokenRange value,
                          int preset)
{
    emit_at(t, at, "long %s = ", variable_name(role, at).text);
    if (range_is_empty(value))
        emit(t, "%d", preset);
    else if (!translate_range(t, value))
        return false;
    emit_at(t, at, "; ");
    return true;
}

/* Has the C compiler try a call, which it accepts only for a thread function of these kinds. */
static bool emit_function(Translator *t, const Creation *creation)
{
    VariableName function = variable_name("thread_function", creation->keyword);
    uint32_t at = creation->function.first;
    emit_at(t, at, "__auto_type %s =", function.text);
    if (!translate_range(t, creation->function))
        return false;
    emit_at(t, at, "; _Static_assert(__builtin_types_compatible_p(void, __typeof__(");
    emit_at(t, at, "%s(0, ", function.text);
    for (size_t i = 0; i < creation->arguments.channels.count; i++)
        if (channel_has_register(&creation->arguments.channels.items[i]))
            emit(t, "0, ");
    emit(t, "(");
    channels_emit_type(t, &creation->arguments);
    emit(t,
         "){}))) && !__builtin_types_compatible_p(__typeof__(%s), void (*)(void)), "
         "\"this is no thread function that takes these arguments\"); ",
         function.text);
    return true;
}

/* Spells a type again, away from where it was written. */
static void emit_type_copy(Translator *t, TokenRange type)
{
    emit(t, "__typeof__((void)0, *(__typeof__(");
    for (uint32_t at = type.first; at < type.end; at++) {
        bool touches_next =
            token_at(&t->list, at)->span.offset + token_at(&t->list, at)->span.length ==
            token_at(&t->list, at + 1)->span.offset;
        emit(t, "%.*s%s", SPELLING(t, at), touches_next ? "" : " ");
    }
    emit(t, ") *)0) ");
}

/* An argument has two variables: the value that the user sees, and the one that travels, which has
 * the parameter's type where that is known. */
static bool emit_argument(Translator *t, const SlChannel *argument, const SlChannel *parameter)
{
    VariableName value = variable_name("argument", argument->keyword),
                 sent = variable_name("sent", argument->keyword);
    if (!channel_emit_type(t, argument))
        return false;
    emit(t, "%s = ", value.text);
    if (range_is_empty(argument->value))
        emit(t, "0");
    else if (!translate_range(t, argument->value))
        return false;
    emit_at(t, argument->keyword, "; ");
    channel_emit_check(t, argument, value.text);
    if (parameter && !parameter->is_extra)
        emit_type_copy(t, parameter->type);
    else
        emit(t, "__typeof__(%s) ", value.text);
    emit(t, "%s __attribute__((__unused__)); ", sent.text);
    return true;
}

void creation_emit_put(Translator *t, uint32_t family, const SlChannel *argument,
                       bool orders_memory)
{
    VariableName sent = variable_name("sent", argument->keyword);
    emit(t, "%s = (__typeof__(%s))%s; ", sent.text, sent.text,
         variable_name("argument", argument->keyword).text);
    emit_send(t, kind_is_shared(argument->kind) ? WEFT_PUT_SHARED : WEFT_PUT_GLOBAL,
              variable_name("family", family).text, argument, sent.text, orders_memory);
}

static bool emit_expressions(Translator *t, const Creation *creation, const SlChannel *parameters)
{
    if (!emit_variable(t, creation->keyword, "place", creation->place, 0))
        return false;
    for (size_t i = 0; i < SETTING_COUNT; i++)
        if (!range_is_empty(creation->settings[i]) &&
            !emit_variable(t, creation->keyword, settings[i].name, creation->settings[i], 0))
            return false;
    if (!emit_function(t, creation))
        return false;
    for (size_t i = 0; i < creation->arguments.channels.count; i++)
        if (!emit_argument(t, &creation->arguments.channels.items[i],
                           parameters ? &parameters[i] : NULL))
            return false;
    return true;
}

static void emit_instructions(Translator *t, const Creation *creation)
{
    const SlChannelList *arguments = &creation->arguments;
    VariableName family = variable_name("family", creation->keyword), flags;
    snprintf(flags.text, sizeof flags.text, "%uL",
             creation->flags | arguments->globals << WEFT_GLOBALS_SHIFT |
                 arguments->float_globals << WEFT_FLOAT_GLOBALS_SHIFT |
                 arguments->shareds << WEFT_SHAREDS_SHIFT);
    VariableName place = variable_name("place", creation->keyword);
    emit_at(t, creation->keyword, "long %s; ", family.text);
    emit_instruction(t, (FamilyInstruction){.function = WEFT_ALLOCATE,
                                            .result = family.text,
                                            .first = place.text,
                                            .second = flags.text});
    for (size_t i = 0; i < SETTING_COUNT; i++) {
        if (range_is_empty(creation->settings[i]))
            continue;
        VariableName value = variable_name(settings[i].name, creation->keyword);
        emit(t, "if (!__builtin_constant_p(%s) || %s != %d) ", value.text, value.text,
             settings[i].preset);
        emit_instruction(t, (FamilyInstruction){.function = settings[i].instruction,
                                                .first = family.text,
                                                .second = value.text});
    }
    for (size_t i = 0; i < arguments->channels.count; i++)
        if (!range_is_empty(arguments->channels.items[i].value))
            creation_emit_put(t, creation->keyword, &arguments->channels.items[i], false);
}

void creation_emit_start(Translator *t, const char *family, const char *function)
{
    emit_instruction(t, (FamilyInstruction){.function = WEFT_CREATE,
                                            .first = family,
                                            .second = function,
                                            .orders_memory = true});
}

/* Programs keep identifiers in pointers as well as in integers. */
static bool emit_identifier(Translator *t, const Creation *creation)
{
    if (range_is_empty(creation->identifier))
        return true;
    emit(t, "{ __auto_type __sl_target = &(");
    if (!translate_range(t, creation->identifier))
        return false;
    emit_at(t, creation->keyword, "); *__sl_target = (__typeof__(*__sl_target))%s; } ",
            variable_name("family", creation->keyword).text);
    return true;
}

bool creation_emit(Translator *t, const Construct *construct, Creation *creation)
{
    const ThreadFunction *thread = NULL;
    if (range_is_empty(creation->function))
        return fail(t, construct->keyword, "%.*s needs a thread function as its argument %zu",
                    SPELLING(t, construct->keyword), creation->first_argument);
    if (!find_declaration(t, creation->function, &thread) ||
        !channels_read(t, construct, creation->first_argument, true, &creation->arguments) ||
        (thread &&
         !channels_check_call(t, thread, creation->function.end - 1, &creation->arguments)))
        return false;
    /* The types of a declaration in a block may use names that mean something else here. */
    bool types_are_known = thread && thread->block == NO_TOKEN;
    if (!emit_expressions(t, creation, types_are_known ? thread->parameters.channels.items : NULL))
        return false;
    emit_instructions(t, creation);
    if (!emit_identifier(t, creation))
        return false;
    creation_emit_start(t, variable_name("family", creation->keyword).text,
                        variable_name("thread_function", creation->keyword).text);
    return true;
}

/* A comma too few or too many moves a thread function's name to another part. */
static size_t commas_before_function(Translator *t, const Construct *construct)
{
    if (construct->parts.count <= PART_FUNCTION)
        return construct->parts.count - 1;
    bool is_left_out = range_is_empty(construct_part(construct, PART_FUNCTION));
    size_t end = is_left_out ? construct->parts.count : PART_FUNCTION;
    for (size_t i = PART_SPECIFIERS; i < end; i++) {
        TokenRange part = construct_part(construct, i);
        if (part.end == part.first + 1 && thread_find(t, part.first))
            return i;
    }
    return PART_FUNCTION;
}

bool creation_read_and_emit(Translator *t, const Construct *construct, Creation *creation)
{
    *creation = (Creation){.keyword = construct->keyword,
                           .identifier = construct_part(construct, PART_FID),
                           .place = construct_part(construct, PART_PLACE),
                           .function = construct_part(construct, PART_FUNCTION),
                           .first_argument = PART_FUNCTION + 1};
    for (size_t i = 0; i < SETTING_COUNT; i++)
        creation->settings[i] = construct_part(construct, PART_START + i);
    size_t commas = commas_before_function(t, construct);
    if (commas != PART_FUNCTION)
        return fail(t, construct->keyword,
                    "%.*s takes FID, PLACE, START, LIMIT, STEP, WINDOW, SPECIFIERS and FUNCTION, "
                    "so 7 commas come before the function, not %zu",
                    SPELLING(t, construct->keyword), commas);
    return specifiers_read(t, construct_part(construct, PART_SPECIFIERS), &creation->flags) &&
           creation_emit(t, construct, creation);
}
