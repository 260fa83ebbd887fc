/* The selected thread's source line, its blocks with their signatures, and its registers. */
#include "base/file.h"
#include "ui/views/panels/listing.h"
#include "ui/views/panels/states.h"

/* The selected thread's line, or else the program's first file. */
static SourceLine find_line(const Session *session)
{
    SourceLine line = session_source_line(session);
    size_t count = 0;
    const char *const *files = debug_source_files(session_job(session)->program, &count);
    return line.file || !count ? line : (SourceLine){files[0], 0};
}

/* A disabled breakpoint is hollow. */
static void draw_breakpoint(Area row, const Breakpoint *breakpoint)
{
    if (breakpoint)
        area_put(row, 0, 0, TONE_ERROR, breakpoint->enabled ? U'●' : U'○');
}

/* Counts the selected core's threads on each line of those shown, from line FIRST. */
static void count_threads(const Session *session, const Listing *listing, uint32_t first, Area area)
{
    const Core *core = session_core(session);
    uint32_t *counts = allocate((size_t)area.height + 1, sizeof *counts);
    for (uint32_t slot = 0; slot < core->slot_count; slot++) {
        const Thread *thread = slot_thread(core, slot);
        SourceLine line;
        if (thread && debug_line_at(listing->program, thread_pc(thread), &line) &&
            line.file == listing->file && line.line - first < (uint32_t)area.height)
            counts[line.line - first]++;
    }
    for (int y = 0; y < area.height; y++)
        if (counts[y])
            area_right(area, area.width, y, TONE_READY, "%u", min_u32(counts[y], 999));
    free(counts);
}

enum { LOSS_COLUMNS = 6, THREAD_COLUMNS = 4, GUTTER_COLUMNS = 8 };

static void draw_line(Area row, const Session *session, const ViewState *state, uint32_t number,
                      uint32_t current, uint64_t worst)
{
    const ListingLine *line = &state->listing->lines.items[number - 1];
    bool chosen = (int)number == state->cursor;
    if (chosen || (number == current && !state->cursor))
        area_band(row);
    area_on_click(row, TARGET_CURSOR, number);
    Area loss = area_take_left(&row, LOSS_COLUMNS + (row.width >= 90 ? 9 : 0));
    if (line->lost_cycles) {
        double share = ratio(line->lost_cycles, worst);
        area_right(loss, LOSS_COLUMNS - 1, 0, heat_style(share), "%s",
                   format_short(line->lost_cycles).text);
        bar_draw(loss, LOSS_COLUMNS, 0, loss.width - LOSS_COLUMNS - 1, heat_style(share), share);
    }
    Area gutter = area_take_left(&row, GUTTER_COLUMNS);
    area_on_click(gutter, TARGET_BREAK, number);
    draw_breakpoint(gutter,
                    breakpoint_at_line(&session->breakpoints, (SourceLine){state->file, number}));
    area_right(gutter, 5, 0,
               chosen           ? TONE_ACCENT | STYLE_REVERSE
               : line->first_pc ? TONE_LABEL
                                : TONE_FAINT,
               "%u", number);
    if (number == current)
        area_put(gutter, 6, 0, TONE_ISSUING | STYLE_BOLD, U'▶');
    listing_draw_line(row, state->listing, line, state->left);
}

static void describe_thread(Area border, const Session *session, const Thread *thread)
{
    if (!thread) {
        border_note(border, TONE_LABEL, "no thread on core %u", session->selection.core);
        return;
    }
    uint64_t present = core_present(session, thread->core);
    Text text = {0};
    thread_add_name(thread, &text);
    text_printf(&text, " on core %u: ", thread->core->number);
    thread_add_state(thread, present, border.width < 90, &text);
    border_note(border, state_look(border.canvas, thread_state(thread, present)).style, "%s",
                text_string(&text));
    text_free(&text);
}

static void draw_source(Area area, const Session *session, const Thread *thread, ViewState *state)
{
    SourceLine current = find_line(session);
    Panel panel = panel_draw(area, "%s", current.file ? path_base(current.file) : "Source");
    describe_thread(panel.top, session, thread);
    state->file = current.file;
    if (!current.file) {
        placeholder_draw(panel.inside, "This program has no source lines. Compile it with -g.");
        return;
    }
    listing_update(&state->listing, session, session_job(session)->program, current.file);
    Listing *listing = state->listing;
    if (listing->failure) {
        placeholder_draw(panel.inside, listing->failure);
        return;
    }
    area_take_left(&panel.bottom, area_text(panel.bottom, 0, 0, TONE_LABEL, " ↑ cycles lost "));
    legend_add(&panel.bottom, TONE_ERROR, U'●', "breakpoint");
    legend_add(&panel.bottom, TONE_ISSUING, U'▶', "this thread");
    border_note(panel.bottom, TONE_READY, "threads there ↑");

    int total = (int)listing->lines.count, height = panel.inside.height;
    state->cursor = min_int(state->cursor, total);
    state->line = (int)current.line;
    int wanted = (state->cursor ? state->cursor : state->line) - 1, margin = height / 4;
    if (!state->detached && !state->cursor && wanted >= 0 &&
        (wanted < state->top + margin || wanted >= state->top + height - margin))
        state->top = wanted - height / 2;
    view_scroll(state, panel.side, height, total, wanted);
    uint64_t worst = listing_count_losses(listing, session_job(session));
    count_threads(session, listing, (uint32_t)state->top + 1,
                  area_take_right(&panel.inside, THREAD_COLUMNS));
    for (int y = 0; y < height && state->top + y < total; y++)
        draw_line(area_part(panel.inside, 0, y, panel.inside.width, 1), session, state,
                  (uint32_t)(state->top + y + 1), current.line, worst);
}

static void draw_signature(Area row, const Block *block)
{
    const uint16_t *counts = block->signature.counts;
    int x = area_printf(row, 0, 0, STYLE_BOLD, "%u single ", counts[CLASS_SINGLE]);
    x = area_printf(row, x, 0, TONE_FIXED | STYLE_BOLD, "%u fixed ", counts[CLASS_FIXED]);
    x = area_printf(row, x, 0, TONE_MEMORY | STYLE_BOLD, "%u variable", counts[CLASS_VARIABLE]);
    area_printf(row, x, 0, TONE_LABEL, row.width > 48 ? "; %u cycles alone" : "; alone %u",
                block->lone_cycles);
}

static void draw_instruction(Area row, const Session *session, const Instruction *instruction,
                             uint64_t pc, bool next)
{
    static const Style styles[CLASS_COUNT] = {TONE_TEXT, TONE_FIXED, TONE_MEMORY};
    LatencyClass class = instruction_class(instruction);
    Text text = {0};
    instruction_disassemble(instruction, pc, &text);
    if (next) {
        area_band(row);
        area_put(row, 1, 0, TONE_ISSUING | STYLE_BOLD, U'▶');
    }
    draw_breakpoint(row, breakpoint_at_pc(&session->breakpoints, session_job(session)->number, pc));
    int x = area_printf(row, 3, 0, TONE_FAINT, "%llx ", (unsigned long long)pc);
    area_printf(row, x, 0, styles[class], "%c %s", "sfv"[class], text_string(&text));
    text_free(&text);
}

/* Draws BLOCK and those after it, scrolled to show the instruction at NEXT_PC. */
static void draw_blocks(Area area, const Session *session, const BlockCache *code,
                        const Block *block, uint64_t next_pc)
{
    int before = 0;
    for (uint64_t pc = block->pc; pc < min_u64(next_pc, block->end_pc); before++)
        pc += block_cache_instruction(code, pc).length_bytes;
    int skipped = max_int(before - (area.height - 1) / 2, 0);
    skipped = min_int(skipped, max_int((int)block->length - area.height + 1, 0));
    while (block && area.height) {
        draw_signature(area_take_top(&area, 1), block);
        for (uint64_t pc = block->pc; pc < block->end_pc && area.height;) {
            Instruction instruction = block_cache_instruction(code, pc);
            if (skipped-- <= 0)
                draw_instruction(area_take_top(&area, 1), session, &instruction, pc, pc == next_pc);
            pc += instruction.length_bytes;
        }
        area_take_top(&area, 1);
        const Slice *slice = area.height ? block_cache_at(code, block->end_pc) : NULL;
        block = slice ? slice->block : NULL;
    }
}

/* The block of the line under the cursor, or else the thread's. Returns the registers it uses. */
static uint64_t draw_code(Area area, const Session *session, const Thread *thread,
                          const ViewState *state)
{
    const BlockCache *code =
        machine_core_array(session_machine(session))->cores[session_job(session)->first_core].code;
    code = thread ? thread->core->code : code;
    const Slice *slice = thread ? thread->slice : NULL;
    if (state->file && state->cursor && code && state->cursor <= (int)state->listing->lines.count) {
        uint64_t pc = state->listing->lines.items[state->cursor - 1].first_pc;
        slice = pc && state->cursor != state->line ? block_cache_at(code, pc) : slice;
    }
    Panel panel = panel_draw(area, "Blocks");
    if (!slice || !code) {
        placeholder_draw(panel.inside, "Choose a thread, or a line with code.");
        return 0;
    }
    const char *function = debug_function_at(code->program, slice->pc);
    border_note(panel.top, TONE_LABEL, "in %s", function ? function : "?");
    legend_add(&panel.bottom, TONE_TEXT, 's', "single");
    legend_add(&panel.bottom, TONE_FIXED, 'f', "fixed");
    legend_add(&panel.bottom, TONE_MEMORY, 'v', "variable latency");
    draw_blocks(panel.inside, session, code, slice->block,
                thread && slice == thread->slice ? thread_pc(thread) : 0);
    uint64_t used = 0;
    for (uint64_t pc = slice->block->pc; pc < slice->block->end_pc;) {
        Instruction instruction = block_cache_instruction(code, pc);
        const uint8_t registers[] = {instruction.rd, instruction.rs1, instruction.rs2,
                                     instruction.rs3};
        for (size_t i = 0; i < COUNT_OF(registers); i++)
            used |= registers[i] < REG_COUNT ? UINT64_C(1) << registers[i] : 0;
        pc += instruction.length_bytes;
    }
    return used;
}

static void draw_register(Area entry, const Thread *thread, unsigned number, Style style,
                          uint64_t present)
{
    enum { SMALL = 65536 };
    uint64_t bits = thread->hart.reg[number];
    area_text(entry, 0, 0, TONE_LABEL, register_name(number));
    Area value = area_part(entry, 5, 0, entry.width - 6, 1);
    if ((thread->pending >> number & 1) && thread->register_cycles &&
        thread->register_cycles[number] > present) {
        area_text(value, 0, 0, thread->computed >> number & 1 ? TONE_FIXED : TONE_MEMORY,
                  "on its way");
    } else if (number >= REG_F0) {
        area_printf(value, 0, 0, style, "%.5g", register_real(bits));
    } else if (bits + SMALL < 2 * (uint64_t)SMALL) {
        area_printf(value, 0, 0, style, "%lld", (long long)bits);
    } else {
        area_printf(value, 0, 0, style, "0x%llx", (unsigned long long)bits);
    }
}

/* Where not all fit, those in USED come first. */
static void draw_registers(Area area, const Session *session, const Thread *thread, uint64_t used)
{
    enum { ENTRY_COLUMNS = 17 };
    Panel panel = panel_draw(area, "Registers");
    if (!thread || panel.inside.height == 0)
        return;
    border_note(panel.bottom, TONE_LABEL, "bold: used in this block");
    int across = max_int((panel.inside.width + 1) / ENTRY_COLUMNS, 1), down = panel.inside.height;
    int width = (panel.inside.width + 1) / across, at = 0;
    uint64_t present = core_present(session, thread->core);
    uint64_t first = across * down >= REG_COUNT - 1 ? UINT64_MAX : used;
    for (int pass = 0; pass < 2; pass++) {
        for (unsigned number = REG_RA; number < REG_COUNT && at < across * down; number++) {
            if ((first >> number & 1) == (unsigned)pass)
                continue;
            draw_register(area_part(panel.inside, at / down * width, at % down, width, 1), thread,
                          number, used >> number & 1 ? STYLE_BOLD : TONE_LABEL, present);
            at++;
        }
    }
}

static void draw(Area area, const Session *session, ViewState *state)
{
    const Thread *thread = session_thread(session);
    Area code, registers;
    if (area.width >= 140) {
        code = area_take_right(&area, area.width >= 190 ? 80 : 54);
        registers = area_take_bottom(&code, min_int(code.height / 2, 18));
    } else {
        code = area_take_bottom(&area, area.height >= 16 ? area.height * 2 / 5 : 0);
        registers = area_take_right(&code, code.width * 15 / 32);
    }
    draw_source(area, session, thread, state);
    draw_registers(registers, session, thread, draw_code(code, session, thread, state));
}

static Target move(const Session *session, ViewState *state, Motion motion)
{
    enum { SCROLL_COLUMNS = 8, WIDEST = 400 };
    int line = state->cursor ? state->cursor : max_int(state->line, 1);
    if (motion.zoom) {
        state->cursor = 0;
        return view_move_thread(session, state, (Motion){.rows = motion.zoom});
    }
    if (motion.rows)
        state->cursor = clamp_int(line + motion.rows, 1, FAR);
    state->left = clamp_int(state->left + SCROLL_COLUMNS * motion.columns, 0, WIDEST);
    return (Target){motion.open ? TARGET_BREAK : TARGET_NONE, (uint64_t)line};
}

const View view_source = {"Source", "↑↓ line|Enter breakpoint|[ ] thread", draw, move};
