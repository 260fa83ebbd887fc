/* The constructs of a parent: creating a family, giving it arguments, and waiting for it. */
#include "sl/translator/creation.h"

static void emit_control(Translator *t, uint32_t function, const char *result, const char *family)
{
    emit_instruction(t, (FamilyInstruction){.function = function,
                                            .result = result,
                                            .first = family,
                                            .orders_memory = function == WEFT_SYNC});
}

static SlArgument *find_argument(Translator *t, uint32_t name)
{
    for (size_t i = t->arguments.count; i--;)
        if (tokens_equal(&t->list, t->arguments.items[i].channel.name, name))
            return &t->arguments.items[i];
    return NULL;
}

static bool declare_arguments(Translator *t, const Creation *creation, bool may_be_redeclared)
{
    uint32_t block = enclosing_block(t, creation->keyword);
    for (size_t i = 0; i < creation->arguments.channels.count; i++) {
        SlChannel channel = creation->arguments.channels.items[i];
        const SlArgument *earlier = find_argument(t, channel.name);
        if (earlier && earlier->block == block && !earlier->may_be_redeclared && !may_be_redeclared)
            return fail(t, channel.name, "'%.*s' is declared twice in this block, first on line %u",
                        SPELLING(t, channel.name), token_at(&t->list, earlier->channel.name)->line);
        VECTOR_PUSH(&t->arguments, ((SlArgument){.channel = channel,
                                                 .family = creation->keyword,
                                                 .block = block,
                                                 .has_value = !range_is_empty(channel.value),
                                                 .may_be_redeclared = may_be_redeclared}));
    }
    return true;
}

/* Fetching a value that no thread wrote would wait for ever, so each fetch is switched off until
 * an sl_geta asks for it. Even then the optimiser drops it if nothing uses that value. */
static void emit_fetch(Translator *t, SlArgument *argument)
{
    VariableName value = variable_name("argument", argument->channel.keyword);
    VariableName sent = variable_name("sent", argument->channel.keyword);
    emit(t, "if (");
    argument->fetch_switch = t->out.length;
    emit(t, "0) { ");
    emit_receive(t, WEFT_GET_SHARED, variable_name("family", argument->family).text,
                 &argument->channel, sent.text);
    emit(t, "%s = (__typeof__(%s))%s; } ", value.text, value.text, sent.text);
}

/* The debugger finds what sl_geta would give in a copy named as in __sl_geta1_25_total. A 0 in
 * place of the 1 marks a shared value that is not fetched. */
static void emit_named_copy(Translator *t, SlArgument *argument)
{
    const SlChannel *channel = &argument->channel;
    emit(t, "__auto_type __sl_geta");
    argument->name_switch = t->out.length;
    emit(t, "%d_%u_%.*s __attribute__((__unused__)) = %s; ", !kind_is_shared(channel->kind),
         channel->keyword, SPELLING(t, channel->name),
         variable_name("argument", channel->keyword).text);
}

/* Ends the time in which a family's arguments can be given. */
static bool close_arguments(Translator *t, uint32_t family, CreateState state)
{
    size_t first = t->arguments.count;
    while (first && t->arguments.items[first - 1].family >= family)
        first--;
    for (size_t i = first; i < t->arguments.count; i++) {
        SlArgument *argument = &t->arguments.items[i];
        bool is_shared = kind_is_shared(argument->channel.kind);
        if (argument->family != family)
            continue;
        if (!is_shared && !argument->has_value)
            return fail(t, argument->channel.keyword,
                        "this global argument is never given a value, here or by sl_seta; %.*s "
                        "takes TYPE, NAME, VALUE",
                        SPELLING(t, argument->channel.keyword));
        argument->state = state;
        if (is_shared && state == CREATE_SYNCED)
            emit_fetch(t, argument);
        if (argument->channel.name != NO_TOKEN && state == CREATE_SYNCED)
            emit_named_copy(t, argument);
    }
    return true;
}

static bool emit_sync(Translator *t, uint32_t at, uint32_t keyword)
{
    VariableName family = variable_name("family", keyword),
                 result = variable_name("result", keyword);
    emit_at(t, at, "; long %s; ", result.text);
    emit_control(t, WEFT_SYNC, result.text, family.text);
    if (!close_arguments(t, keyword, CREATE_SYNCED))
        return false;
    /* The fetches must stay before the release, which ends the family's handle. */
    emit_instruction(t, (FamilyInstruction){
                            .function = WEFT_RELEASE, .first = family.text, .orders_memory = true});
    return true;
}

/* Whether the token is the last of its line, and could end an expression. */
static bool lacks_semicolon(const TokenList *list, uint32_t at)
{
    static const char *const leaders[] = {"if", "else", "for", "while", "do", "switch", "return"};
    const SourceToken *token = token_at(list, at);
    uint32_t word = token_is(list, at, ")") ? token->partner - 1 : at;
    for (size_t i = 0; i < COUNT_OF(leaders); i++)
        if (token_is(list, word, leaders[i]))
            return false;
    return token->line != token_at(list, at + 1)->line &&
           (token->kind == TOKEN_WORD || token->kind == TOKEN_LITERAL ||
            token_among(list, at, ")]"));
}

static bool check_statement(Translator *t, const Construct *construct)
{
    uint32_t before = construct->keyword - 1;
    if (enclosing_block(t, construct->keyword) != NO_TOKEN && lacks_semicolon(&t->list, before))
        return fail(t, before, "expected ';' at the end of this line");
    return construct_is_statement(t, construct) ||
           fail(t, construct->keyword,
                "%.*s must be a statement of its own, directly inside a { block }",
                SPELLING(t, construct->keyword));
}

/* The latest create of this block that awaits its sync, or NO_TOKEN. */
static uint32_t open_family(const Translator *t, uint32_t block)
{
    if (!t->open_families.count)
        return NO_TOKEN;
    uint32_t keyword = t->open_families.items[t->open_families.count - 1];
    return enclosing_block(t, keyword) == block ? keyword : NO_TOKEN;
}

bool translate_create(Translator *t, const Construct *construct)
{
    if (!check_statement(t, construct))
        return false;
    /* A declaration cannot follow a label, but an empty statement can. */
    emit_at(t, construct->keyword, ";");
    Creation creation;
    bool good =
        creation_read_and_emit(t, construct, &creation) && declare_arguments(t, &creation, false);
    channels_free(&creation.arguments);
    VECTOR_PUSH(&t->open_families, construct->keyword);
    return good;
}

static bool take_open_family(Translator *t, const Construct *construct, uint32_t *keyword)
{
    if (!check_statement(t, construct))
        return false;
    *keyword = open_family(t, enclosing_block(t, construct->keyword));
    if (*keyword == NO_TOKEN)
        return fail(t, construct->keyword, "%.*s without an sl_create in the same block",
                    SPELLING(t, construct->keyword));
    t->open_families.count--;
    return true;
}

bool translate_sync(Translator *t, const Construct *construct)
{
    uint32_t keyword = NO_TOKEN;
    if (!take_open_family(t, construct, &keyword) || !emit_sync(t, construct->keyword, keyword))
        return false;
    TokenRange result = construct_part(construct, 0);
    if (range_is_empty(result))
        return true;
    emit(t, "(");
    if (!translate_range(t, result))
        return false;
    emit_at(t, construct->keyword, ") = %s; ", variable_name("result", keyword).text);
    return true;
}

bool translate_detach(Translator *t, const Construct *construct)
{
    uint32_t keyword = NO_TOKEN;
    if (!take_open_family(t, construct, &keyword))
        return false;
    emit_at(t, construct->keyword, "%s", "");
    emit_control(t, WEFT_RELEASE, NULL, variable_name("family", keyword).text);
    return close_arguments(t, keyword, CREATE_DETACHED);
}

bool families_leave_block(Translator *t, uint32_t brace)
{
    uint32_t keyword = open_family(t, brace);
    if (keyword != NO_TOKEN)
        return fail(t, keyword, "sl_create without an sl_sync or sl_detach in the same block");
    while (t->arguments.count && t->arguments.items[t->arguments.count - 1].block == brace)
        t->arguments.count--;
    return true;
}

static SlArgument *named_argument(Translator *t, const Construct *construct)
{
    uint32_t name = NO_TOKEN;
    if (!construct_name(t, construct, 0, &name))
        return NULL;
    SlArgument *argument = find_argument(t, name);
    if (!argument)
        problem_set(t, name, "no argument '%.*s' is in scope", SPELLING(t, name));
    return argument;
}

bool translate_seta(Translator *t, const Construct *construct)
{
    SlArgument *argument = named_argument(t, construct);
    if (!argument)
        return false;
    SlChannel channel = argument->channel;
    uint32_t family = argument->family;
    TokenRange value = construct_part(construct, 1);
    if (argument->state != CREATE_OPEN)
        return fail(t, construct->keyword, "sl_seta must stand between the create and the sync");
    if (!range_is_empty(channel.value))
        return fail(t, construct->keyword, "'%.*s' was given its value in the create",
                    SPELLING(t, channel.name));
    if (range_is_empty(value))
        return fail(t, construct->keyword, "sl_seta needs a value");
    argument->has_value = true;
    emit_at(t, construct->keyword,
            "__extension__({ %s =", variable_name("argument", channel.keyword).text);
    if (!translate_range(t, value))
        return false;
    emit_at(t, construct->keyword, "; ");
    creation_emit_put(t, family, &channel, true);
    emit(t, "})");
    return true;
}

bool translate_geta(Translator *t, const Construct *construct)
{
    const SlArgument *argument = named_argument(t, construct);
    if (!argument)
        return false;
    if (kind_is_shared(argument->channel.kind)) {
        if (argument->state != CREATE_SYNCED)
            return fail(t, construct->keyword, "the shared '%.*s' has a value only after sl_sync",
                        SPELLING(t, argument->channel.name));
        t->out.data[argument->fetch_switch] = t->out.data[argument->name_switch] = '1';
    }
    emit_at(t, construct->keyword, "((void)0, %s)",
            variable_name("argument", argument->channel.keyword).text);
    return true;
}

static bool check_in_function(Translator *t, const Construct *construct)
{
    return enclosing_block(t, construct->keyword) != NO_TOKEN ||
           fail(t, construct->keyword, "%.*s must stand inside a function",
                SPELLING(t, construct->keyword));
}

bool translate_proccall(Translator *t, const Construct *construct)
{
    if (!check_in_function(t, construct))
        return false;
    /* As the body of an `if` or a loop it needs a block, which ends its arguments' names. */
    bool needs_block = !construct_is_statement(t, construct);
    size_t outer_arguments = t->arguments.count;
    Creation creation = {.keyword = construct->keyword,
                         .function = construct_part(construct, 0),
                         .flags = WEFT_FORCE_SEQUENTIAL,
                         .first_argument = 1};
    emit_at(t, construct->keyword, "%s", needs_block ? "do {" : ";");
    bool good = creation_emit(t, construct, &creation) && declare_arguments(t, &creation, true) &&
                emit_sync(t, construct->keyword, construct->keyword);
    channels_free(&creation.arguments);
    if (needs_block) {
        emit(t, "} while (0)");
        t->arguments.count = outer_arguments;
    }
    return good;
}

bool translate_spawndecl(Translator *t, const Construct *construct)
{
    TokenRange name = construct_part(construct, 0);
    if (range_is_empty(name))
        return fail(t, name.first, "sl_spawndecl needs a name here");
    emit_at(t, construct->keyword, "long");
    return translate_range(t, name);
}

bool translate_spawn(Translator *t, const Construct *construct)
{
    if (!check_in_function(t, construct))
        return false;
    if (range_is_empty(construct_part(construct, PART_FID)))
        return fail(t, construct->keyword, "sl_spawn needs a variable from sl_spawndecl first");
    size_t outer_arguments = t->arguments.count;
    Creation creation;
    emit_at(t, construct->keyword, "do {");
    bool good = creation_read_and_emit(t, construct, &creation) &&
                declare_arguments(t, &creation, true) &&
                close_arguments(t, construct->keyword, CREATE_DETACHED);
    channels_free(&creation.arguments);
    t->arguments.count = outer_arguments;
    emit(t, "} while (0)");
    return good;
}

bool translate_spawnsync(Translator *t, const Construct *construct)
{
    TokenRange family = construct_part(construct, 0);
    if (range_is_empty(family))
        return fail(t, construct->keyword, "sl_spawnsync needs the variable of an sl_spawn");
    emit_at(t, construct->keyword, "__extension__({ long __sl_result, __sl_spawned = (long)(");
    if (!translate_range(t, family))
        return false;
    emit_at(t, construct->keyword, "); ");
    emit_control(t, WEFT_SYNC, "__sl_result", "__sl_spawned");
    emit_control(t, WEFT_RELEASE, NULL, "__sl_spawned");
    emit(t, "__sl_result; })");
    return true;
}

void family_emit_main(Translator *t)
{
    /* Weak, since the `main` of another file comes first. */
    emit_at(t, t->t_main, "__attribute__((__weak__)) int main(void) { long family, result; ");
    emit_instruction(t, (FamilyInstruction){.function = WEFT_ALLOCATE, .result = "family"});
    creation_emit_start(t, "family", "t_main");
    emit_control(t, WEFT_SYNC, "result", "family");
    emit_control(t, WEFT_RELEASE, NULL, "family");
    emit(t, "return (int)result; }\n");
}
