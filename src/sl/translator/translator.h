/* translator/ turns SL into C. It copies tokens through, and replaces each construct by C with the
 * family instructions as inline assembly. Start at `sl_translate` in translate.c. This header has
 * what the parts share. */
#ifndef SL_TRANSLATOR_TRANSLATOR_H
#define SL_TRANSLATOR_TRANSLATOR_H

#include "isa/runtime/svp/abi.h"
#include "sl/translate.h"
#include "sl/translator/lexer.h"

/* The tokens from FIRST up to, not including, END. */
typedef struct {
    uint32_t first, end;
} TokenRange;

/* A construct as it was written: its keyword, and what stands between the commas. */
typedef struct {
    uint32_t keyword, last;
    VECTOR(TokenRange) parts;
} Construct;

typedef enum {
    CHANNEL_GLOBAL,
    CHANNEL_FLOAT_GLOBAL,
    CHANNEL_SHARED,
    CHANNEL_FLOAT_SHARED
} SlChannelKind;

/* A parameter or an argument. */
typedef struct {
    SlChannelKind kind;
    uint32_t number; /* as the instructions count channels */
    uint32_t keyword;
    uint32_t name; /* NO_TOKEN if it has none */
    TokenRange type, value;
    bool is_mutable;
    bool is_extra; /* the `long` of sl__extra: a last global, whose type is not written */
} SlChannel;

typedef struct {
    VECTOR(SlChannel) channels;
    uint32_t globals, float_globals, shareds;
} SlChannelList;

/* A thread function, or a pointer to one. */
typedef struct {
    uint32_t name, block;
    SlChannelList parameters;
} ThreadFunction;

typedef enum { CREATE_OPEN, CREATE_SYNCED, CREATE_DETACHED } CreateState;

/* An argument whose block has not ended. */
typedef struct {
    SlChannel channel;
    uint32_t family; /* the keyword that created it, whose number also names its variables */
    uint32_t block;
    CreateState state;
    bool has_value;
    bool may_be_redeclared;
    size_t fetch_switch; /* where the output has the `0` that leaves its final value unfetched */
    size_t name_switch;  /* and the `0` that hides that stale value from the debugger */
} SlArgument;

typedef struct {
    TokenList list;
    Text out;
    SlProblem *problem;
    uint32_t copied;  /* the token that the output stands just after, or NO_TOKEN */
    uint32_t nesting; /* of constructs in constructs */

    VECTOR(ThreadFunction) threads;
    VECTOR(SlArgument) arguments;
    VECTOR(uint32_t) open_families; /* the creates that await their sync, innermost last */
    Text kind_types;                /* the definitions that go before the program */
    bool has_pointer_types;

    uint32_t definition; /* the sl_def being translated, or NO_TOKEN */
    SlChannelList parameters;
    uint32_t t_main; /* its sl_def, or NO_TOKEN */
} Translator;

/* For "%.*s". */
#define SPELLING(t, at)                         \
    (int)token_at(&(t)->list, at)->span.length, \
        (t)->list.source + token_at(&(t)->list, at)->span.offset

static inline bool range_is_empty(TokenRange range)
{
    return range.first == range.end;
}

static inline bool kind_is_shared(SlChannelKind kind)
{
    return kind == CHANNEL_SHARED || kind == CHANNEL_FLOAT_SHARED;
}

static inline bool kind_is_float(SlChannelKind kind)
{
    return kind == CHANNEL_FLOAT_GLOBAL || kind == CHANNEL_FLOAT_SHARED;
}

/* syntax.c. Here and below, false means that the problem has been set. */

#define fail(t, at, ...) (problem_set(t, at, __VA_ARGS__), problem_result())
static inline bool problem_result(void)
{
    return false;
}
void problem_set(Translator *t, uint32_t at, const char *format, ...) PRINTF_LIKE(3, 4);

/* Reads the parentheses after KEYWORD. The caller frees the parts, also after a failure. */
bool construct_read(Translator *t, uint32_t keyword, size_t most_parts, Construct *construct);

/* A part that was left out is empty. */
TokenRange construct_part(const Construct *construct, size_t index);

/* The part must be one identifier. */
bool construct_name(Translator *t, const Construct *construct, size_t index, uint32_t *name);

/* Whether it stands directly in a block, where declarations may take its place. */
bool construct_is_statement(const Translator *t, const Construct *construct);

/* The innermost opening brace around a token, or NO_TOKEN. */
uint32_t enclosing_block(const Translator *t, uint32_t at);

/* normalize.c */

/* Adds the source to NORMAL without any `[[]]`, and with each thread function's body in braces. */
void normalize(const char *source, size_t length, Text *normal);

/* Whether a `[[]]` starts at this token and makes one name of two, as plain C never has it do. */
bool paste_mark_joins_words(const TokenList *list, uint32_t at);

/* emit.c */

/* Copies a token, with the spaces and directives before it. */
void emit_token(Translator *t, uint32_t at);
void emit_gap_before(Translator *t, uint32_t at);

/* Adds code of the translator's own. The first form gives it the file and line of a token. */
void emit_at(Translator *t, uint32_t at, const char *format, ...) PRINTF_LIKE(3, 4);
void emit(Translator *t, const char *format, ...) PRINTF_LIKE(2, 3);

/* Make the output go on at the start of token AT, or as if it had just been copied. */
void emit_move_to(Translator *t, uint32_t at);
void emit_resume_after(Translator *t, uint32_t at);

/* A family instruction. Its operands are C expressions, or NULL for x0. */
typedef struct {
    uint32_t group, function;
    const char *result, *first, *second;
    bool is_float;      /* its result, or its second operand */
    bool orders_memory; /* no load or store may move across it */
    bool is_like_load;  /* it is dropped if its result is unused, and else ordered as a load is */
} FamilyInstruction;
void emit_instruction(Translator *t, FamilyInstruction instruction);

/* Write and read the channel of a C variable. FAMILY is NULL for the thread's own channels. */
void emit_send(Translator *t, uint32_t group, const char *family, const SlChannel *channel,
               const char *variable, bool orders_memory);
void emit_receive(Translator *t, uint32_t group, const char *family, const SlChannel *channel,
                  const char *variable);

/* channels.c */

/* Reads the parts from FIRST on as parameters or as arguments. */
bool channels_read(Translator *t, const Construct *construct, size_t first, bool of_arguments,
                   SlChannelList *list);

/* Appends the channel of sl__extra. VALUE is empty for a parameter. */
bool channels_add_extra(Translator *t, uint32_t keyword, TokenRange value, SlChannelList *list);
bool channels_has_extra(const SlChannelList *list);

SlChannelList channels_copy(const SlChannelList *list);
void channels_free(SlChannelList *list);
bool channels_agree(const SlChannelList *a, const SlChannelList *b);
bool channels_check_call(Translator *t, const ThreadFunction *thread, uint32_t function,
                         const SlChannelList *arguments);

/* Whether a global reaches the thread in a register, as a parameter of its C function. */
bool channel_has_register(const SlChannel *channel);

/* Emits a struct of no size whose name lists the kinds. It is the type of a thread function's last
 * C parameter, so that C's type rules tell thread functions apart, also behind pointers. */
void channels_emit_type(Translator *t, const SlChannelList *list);

/* Emit the channel's type as it was written, and without its qualifiers. */
bool channel_emit_written_type(Translator *t, const SlChannel *channel);
bool channel_emit_type(Translator *t, const SlChannel *channel);

/* Emits an assertion that VARIABLE can travel on the channel. */
void channel_emit_check(Translator *t, const SlChannel *channel, const char *variable);

/* translate.c */

bool translate_range(Translator *t, TokenRange range);

/* thread.c and family.c: one function for each construct. */

typedef bool Translation(Translator *t, const Construct *construct);
Translation translate_def, translate_enddef, translate_decl, translate_decl_fptr,
    translate_typedef_fptr, translate_index, translate_getp, translate_setp, translate_break,
    translate_end_thread, translate_extra_parameter;
Translation translate_create, translate_sync, translate_detach, translate_seta, translate_geta,
    translate_proccall, translate_spawndecl, translate_spawn, translate_spawnsync;

const ThreadFunction *thread_find(const Translator *t, uint32_t name);

/* Forget what was declared in the block that BRACE opened. */
void threads_leave_block(Translator *t, uint32_t brace);
bool families_leave_block(Translator *t, uint32_t brace);

/* Emits a `main` that runs t_main. */
void family_emit_main(Translator *t);

/* specifiers.c */

/* Adds the flags of WEFT_ALLOCATE that the specifiers of a create ask for. */
bool specifiers_read(Translator *t, TokenRange specifiers, uint32_t *flags);

typedef struct {
    bool is_static, has_extra;
} ThreadAttributes;
bool attributes_read(Translator *t, TokenRange written, ThreadAttributes *attributes);

#endif
