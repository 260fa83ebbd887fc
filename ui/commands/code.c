/* Commands that show the program's code: as source, and as blocks of instructions. */
#include "ui/commands/table.h"
#include "ui/debugger/symbolize.h"

#include <inttypes.h>

#include "base/file.h"

enum { LISTED_LINES = 10, MAX_DISASSEMBLED = 2000 };

static bool find_place(const Session *session, const char *where, uint64_t *pc, SourceLine *source,
                       Error *error)
{
    CodePlace place = {0};
    if (!debug_find_place(session_job(session)->program, where, &place, error))
        return false;
    *pc = place.addresses.items[0];
    *source = place.source;
    VECTOR_FREE(&place.addresses);
    return true;
}

bool command_list(Session *session, const char *rest, Error *error)
{
    SourceLine present = session_source_line(session), first = session->internal->listed;
    uint64_t number;
    if (*rest || !first.file) {
        first = first.file ? first : present;
        if (first.file && parse_count(rest, &number) && number <= UINT32_MAX / 2)
            first.line = (uint32_t)number;
        else if ((*rest || !first.file) &&
                 !find_place(session, *rest ? rest : "main", &number, &first, error))
            return false;
        first.line -= min_u32(first.line - (first.line > 0), LISTED_LINES / 2 - 1);
    }
    if (!first.file)
        return error_set(error, "the program has no source for that; compile it with -g");
    const Program *program = session_job(session)->program;
    Text text = {0};
    if (!debug_source_text(program, first.file, &text, error))
        return false;
    text_truncate(&text, 0);
    if (add_source_lines(program, first, LISTED_LINES,
                         present.file == first.file ? present.line : 0, &text))
        session->internal->listed = (SourceLine){first.file, first.line + LISTED_LINES};
    else
        text_printf(&text, "%s ends before line %" PRIu32 ".", path_base(first.file), first.line);
    return session_answer(session, &text);
}

static void add_block(const Session *session, const BlockCache *code, const Block *block,
                      uint64_t marked, Text *text)
{
    uint32_t job = session_job(session)->number;
    const uint16_t *counts = block->signature.counts;
    text_printf(
        text, "Block of %u single, %u fixed, %u variable; alone it takes %" PRIu32 " cycles\n",
        counts[CLASS_SINGLE], counts[CLASS_FIXED], counts[CLASS_VARIABLE], block->lone_cycles);
    for (uint64_t pc = block->pc; pc < block->end_pc;) {
        Instruction instruction = block_cache_instruction(code, pc);
        size_t start = text->length;
        text_printf(text, "%s%c0x%" PRIx64 "  ", pc == marked ? "=>" : "  ",
                    breakpoint_at_pc(&session->breakpoints, job, pc) ? '*' : ' ', pc);
        instruction_disassemble(&instruction, pc, text);
        text_printf(text, "%*s", (int)(50 - min_u64(text->length - start, 48)), "");
        add_code_place(code->program, pc, text);
        text_add(text, "\n");
        pc += instruction.length_bytes;
    }
}

bool command_disassemble(Session *session, const char *rest, Error *error)
{
    const Job *job = session_job(session);
    const Thread *thread = session_thread(session);
    uint64_t marked = thread ? thread_pc(thread) : 0, pc = marked;
    SourceLine source;
    if (*rest ? !find_place(session, rest, &pc, &source, error)
              : !need_thread(session, &thread, error))
        return false;
    const BlockCache *code =
        job->array->cores[thread ? thread->core->number : job->first_core].code;
    const Symbol *function = program_symbol_at(job->program, pc);
    uint64_t end = function ? function->address + function->size_bytes : pc + 1;
    /* A label in assembly code has no size. */
    while (function && !function->size_bytes && program_symbol_at(job->program, end) == function)
        end += 2;
    Text text = {0};
    size_t count = 0;
    pc = function ? function->address : pc;
    for (const Slice *slice; pc < end && (slice = block_cache_at(code, pc));
         pc = slice->block->end_pc) {
        if ((count += slice->block->length) > MAX_DISASSEMBLED) {
            text_printf(&text, "(The function goes on to 0x%" PRIx64 ".)", end);
            break;
        }
        add_block(session, code, slice->block, marked, &text);
    }
    return session_answer(session, &text);
}
