/* What the parts of the translator share. It copies tokens through, and replaces each construct by
 * C with the family instructions as inline assembly. */
#ifndef SL_TRANSLATOR_H
#define SL_TRANSLATOR_H

#include "isa/runtime/svp/abi.h"
#include "sl/lexer.h"
#include "sl/translate.h"

/* The tokens from FIRST up to, not including, END. */
typedef struct {
    uint32_t first, end;
} Range;

/* A construct as it was written: its keyword, and what stands between the commas. */
typedef struct {
    uint32_t keyword, last;
    VECTOR(Range) parts;
} Construct;

typedef enum { CHANNEL_GLOBAL, CHANNEL_FLOAT_GLOBAL, CHANNEL_SHARED, CHANNEL_FLOAT_SHARED } Kind;

/* A parameter or an argument. */
typedef struct {
    Kind kind;
    uint32_t number; /* as the instructions count channels */
    uint32_t keyword;
    uint32_t name; /* NO_TOKEN if it has none */
    Range type, value;
    bool is_mutable;
} Channel;

typedef struct {
    VECTOR(Channel) channels;
    uint32_t globals, float_globals, shareds;
} Signature;

/* A thread function, or a pointer to one. */
typedef struct {
    uint32_t name, block;
    Signature signature;
} Thread;

typedef enum { FAMILY_OPEN, FAMILY_SYNCED, FAMILY_DETACHED } FamilyState;

/* An argument whose block has not ended. */
typedef struct {
    Channel channel;
    uint32_t family; /* the keyword that created it, whose number also names its variables */
    uint32_t block;
    FamilyState state;
    bool has_value;
    bool may_be_redeclared;
    size_t fetch_switch; /* where the output has the `0` that leaves its final value unfetched */
    size_t name_switch;  /* and the `0` that hides that stale value from the debugger */
} Argument;

typedef struct {
    TokenList list;
    Text out;
    SlProblem *problem;
    uint32_t copied;  /* the token that the output stands just after, or NO_TOKEN */
    uint32_t nesting; /* of constructs in constructs */

    VECTOR(Thread) threads;
    VECTOR(Argument) arguments;
    VECTOR(uint32_t) open_families; /* the creates that await their sync, innermost last */
    Text signature_types;           /* the definitions that go before the program */
    bool has_pointer_types;

    uint32_t definition; /* the sl_def being translated, or NO_TOKEN */
    Signature parameters;
    uint32_t t_main; /* its sl_def, or NO_TOKEN */
} Translator;

/* For "%.*s". */
#define SPELLING(t, at)                         \
    (int)token_at(&(t)->list, at)->span.length, \
        (t)->list.source + token_at(&(t)->list, at)->span.offset

static inline bool range_is_empty(Range range)
{
    return range.first == range.end;
}

static inline bool kind_is_shared(Kind kind)
{
    return kind == CHANNEL_SHARED || kind == CHANNEL_FLOAT_SHARED;
}

static inline bool kind_is_float(Kind kind)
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
Range construct_part(const Construct *construct, size_t index);

/* The part must be one identifier. */
bool construct_name(Translator *t, const Construct *construct, size_t index, uint32_t *name);

/* Whether it stands directly in a block, where declarations may take its place. */
bool construct_is_statement(const Translator *t, const Construct *construct);

/* The innermost opening brace around a token, or NO_TOKEN. */
uint32_t enclosing_block(const Translator *t, uint32_t at);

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
} FamilyInstruction;
void emit_instruction(Translator *t, FamilyInstruction instruction);

/* Write and read the channel of a C variable. FAMILY is NULL for the thread's own channels. */
void emit_send(Translator *t, uint32_t group, const char *family, const Channel *channel,
               const char *variable, bool orders_memory);
void emit_receive(Translator *t, uint32_t group, const char *family, const Channel *channel,
                  const char *variable);

/* signature.c */

/* Reads the parts from FIRST on as parameters or as arguments. */
bool signature_read(Translator *t, const Construct *construct, size_t first, bool of_arguments,
                    Signature *signature);
Signature signature_copy(const Signature *signature);
void signature_free(Signature *signature);
bool signatures_agree(const Signature *a, const Signature *b);
bool signature_check_call(Translator *t, const Thread *thread, uint32_t function,
                          const Signature *arguments);

/* Whether a global reaches the thread in a register, as a parameter of its C function. */
bool channel_has_register(const Channel *channel);

/* Emits a struct of no size whose name lists the kinds. It is the type of a thread function's last
 * C parameter, so that C's type rules tell thread functions apart, also behind pointers. */
void signature_emit_type(Translator *t, const Signature *signature);

/* Emits the channel's type without its qualifiers. */
bool channel_emit_type(Translator *t, const Channel *channel);

/* Emits an assertion that VARIABLE can travel on the channel. */
void channel_emit_check(Translator *t, const Channel *channel, const char *variable);

/* translate.c */

bool translate_range(Translator *t, Range range);

/* thread.c and family.c: one function for each construct. */

typedef bool Translation(Translator *t, const Construct *construct);
Translation translate_def, translate_enddef, translate_decl, translate_decl_fptr,
    translate_typedef_fptr, translate_index, translate_getp, translate_setp, translate_break,
    translate_end_thread;
Translation translate_create, translate_sync, translate_detach, translate_seta, translate_geta,
    translate_proccall, translate_spawndecl, translate_spawn, translate_spawnsync;

const Thread *thread_find(const Translator *t, uint32_t name);

/* Forget what was declared in the block that BRACE opened. */
void threads_leave_block(Translator *t, uint32_t brace);
bool families_leave_block(Translator *t, uint32_t brace);

/* Emits a `main` that runs t_main. */
void family_emit_main(Translator *t);

/* specifiers.c */

/* Adds the flags of WEFT_ALLOCATE that the specifiers of a create ask for. */
bool specifiers_read(Translator *t, Range specifiers, uint32_t *flags);
bool attributes_read(Translator *t, Range attributes, bool *is_static);

#endif
