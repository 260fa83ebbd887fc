/* Writes the translated program. Line markers keep every piece of it at the user's file and line,
 * for the C compiler's messages and for the debugger. */
#include "sl/translator/translator.h"

/* Columns are kept up to here, so that one long line cannot make the output quadratic. */
enum { KEPT_COLUMNS = 200 };

static void emit_marker(Translator *t, const SourceToken *token, uint32_t offset,
                        bool without_warnings)
{
    text_printf(&t->out, "\n# %u \"", token->line);
    text_add_bytes(&t->out, t->list.source + token->file.offset, token->file.length);
    text_printf(&t->out, "\"%s\n%*s", without_warnings ? " 3" : "",
                (int)min_u32(offset - token->line_offset, KEPT_COLUMNS), "");
}

static uint32_t end_of(const SourceToken *token)
{
    return token->span.offset + token->span.length;
}

void emit_move_to(Translator *t, uint32_t at)
{
    const SourceToken *token = token_at(&t->list, at);
    emit_marker(t, token, token->span.offset, token->in_system_header);
}

void emit_gap_before(Translator *t, uint32_t at)
{
    if (at && t->copied != at - 1) {
        emit_move_to(t, at);
        return;
    }
    uint32_t start = at ? end_of(token_at(&t->list, at - 1)) : 0;
    text_add_bytes(&t->out, t->list.source + start, token_at(&t->list, at)->span.offset - start);
}

void emit_token(Translator *t, uint32_t at)
{
    TextSpan span = token_at(&t->list, at)->span;
    emit_gap_before(t, at);
    text_add_bytes(&t->out, t->list.source + span.offset, span.length);
    t->copied = at;
}

void emit_resume_after(Translator *t, uint32_t at)
{
    const SourceToken *token = token_at(&t->list, at);
    emit_marker(t, token, end_of(token), token->in_system_header);
    t->copied = at;
}

void emit(Translator *t, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&t->out, format, arguments);
    va_end(arguments);
    t->copied = NO_TOKEN;
}

void emit_at(Translator *t, uint32_t at, const char *format, ...)
{
    const SourceToken *token = token_at(&t->list, at);
    emit_marker(t, token, token->span.offset, true);
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&t->out, format, arguments);
    va_end(arguments);
    t->copied = NO_TOKEN;
}

void emit_instruction(Translator *t, FamilyInstruction instruction)
{
    bool float_result = instruction.is_float && instruction.result;
    bool float_operand = instruction.is_float && instruction.second;
    /* The constraint J with the modifier z turns a constant zero into x0. The comment makes
     * each instruction's text unique, or the compiler would merge those of different lines, and a
     * thread that waits or faults in one would be shown at another. */
    emit(t, "__asm__ %s(\".insn r %d, %u, %u, %s, %s, %s # %zu\" :",
         instruction.is_like_load ? "" : "__volatile__",
         instruction.is_float ? WEFT_OPCODE_FLOAT : WEFT_OPCODE, instruction.group,
         instruction.function, instruction.result ? "%[d]" : "x0",
         instruction.first ? "%z[a]" : "x0", instruction.second ? "%z[b]" : "x0", t->out.length);
    if (instruction.result)
        emit(t, " [d] \"=%s\"(%s)", float_result ? "f" : "r", instruction.result);
    emit(t, " :");
    if (instruction.first)
        emit(t, " [a] \"rJ\"(%s)%s", instruction.first, instruction.second ? "," : "");
    if (instruction.second)
        emit(t, " [b] \"%s\"(%s)", float_operand ? "f" : "rJ", instruction.second);
    /* The memory operand is only for the compiler's eyes: the instruction does not mention it. */
    if (instruction.is_like_load)
        emit(t, ", \"m\"(*(const char *)%s)", instruction.first);
    emit(t, "%s); ", instruction.orders_memory ? " : \"memory\"" : "");
}

void emit_send(Translator *t, uint32_t group, const char *family, const SlChannel *channel,
               const char *variable, bool orders_memory)
{
    /* The calling convention wants all 32-bit integers sign-extended, unsigned ones too. */
    char *value = kind_is_float(channel->kind)
                      ? string_copy(variable)
                      : string_format("sizeof %s == 4 ? (long)(int)(long)%s : (long)%s", variable,
                                      variable, variable);
    emit_instruction(t, (FamilyInstruction){.group = group,
                                            .function = channel->number,
                                            .first = family,
                                            .second = value,
                                            .is_float = kind_is_float(channel->kind),
                                            .orders_memory = orders_memory});
    free(value);
}

void emit_receive(Translator *t, uint32_t group, const char *family, const SlChannel *channel,
                  const char *variable)
{
    bool is_float = kind_is_float(channel->kind);
    if (!is_float)
        emit(t, "{ long __sl_word; ");
    emit_instruction(t, (FamilyInstruction){.group = group,
                                            .function = channel->number,
                                            .result = is_float ? variable : "__sl_word",
                                            .first = family,
                                            .is_float = is_float,
                                            .orders_memory = group == WEFT_READ_SHARED,
                                            .is_like_load = group == WEFT_GET_SHARED});
    if (!is_float)
        emit(t, "%s = (__typeof__(%s))__sl_word; } ", variable, variable);
}
