/* Reads a source file once, and colours C well enough to read. */
#include "ui/views/panels/listing.h"

#include <ctype.h>
#include <string.h>

enum { TAB_COLUMNS = 4, INSTRUCTION_ALIGNMENT = 2 };

typedef struct {
    size_t length;
    Style style;
} HighlightedToken;

static bool is_word_byte(char byte)
{
    return isalnum((unsigned char)byte) || byte == '_' || (byte & 0x80);
}

static Style word_style(const char *word, size_t length)
{
    static const char *const keywords[] = {
        "break",  "case",    "char",   "const",    "continue", "default",  "do",     "double",
        "else",   "enum",    "extern", "float",    "for",      "goto",     "if",     "inline",
        "int",    "long",    "return", "short",    "signed",   "sizeof",   "static", "struct",
        "switch", "typedef", "union",  "unsigned", "void",     "volatile", "while",
    };
    if (isdigit((unsigned char)*word))
        return TONE_LITERAL;
    if (length > 3 && memcmp(word, "sl_", 3) == 0)
        return TONE_ACCENT | STYLE_BOLD;
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        if (strlen(keywords[i]) == length && memcmp(keywords[i], word, length) == 0)
            return TONE_KEYWORD;
    return TONE_TEXT;
}

static HighlightedToken read_token(const char *at, size_t left, bool *in_comment)
{
    bool opens = !*in_comment && left > 1 && at[0] == '/' && at[1] == '*';
    if (*in_comment || opens) {
        size_t skip = opens ? 2 : 0;
        const char *end = memmem(at + skip, left - skip, "*/", 2);
        *in_comment = !end;
        return (HighlightedToken){end ? (size_t)(end - at) + 2 : left, TONE_LABEL};
    }
    if (left > 1 && at[0] == '/' && at[1] == '/')
        return (HighlightedToken){left, TONE_LABEL};
    size_t length = 1;
    if (*at == '"' || *at == '\'') {
        while (length < left && at[length] != *at)
            length += at[length] == '\\' ? 2 : 1;
        return (HighlightedToken){min_u64(length + 1, left), TONE_LITERAL};
    }
    if (!is_word_byte(*at) && *at != '#')
        return (HighlightedToken){1, TONE_TEXT};
    while (length < left && is_word_byte(at[length]))
        length++;
    return (HighlightedToken){length, *at == '#' ? TONE_KEYWORD : word_style(at, length)};
}

static void split_lines(Listing *listing)
{
    const char *text = text_string(&listing->text);
    bool in_comment = false;
    for (size_t at = 0; at < listing->text.length;) {
        const char *end = memchr(text + at, '\n', listing->text.length - at);
        size_t length = end ? (size_t)(end - text) - at : listing->text.length - at;
        ListingLine line = {at, length - (length && text[at + length - 1] == '\r'), in_comment, 0,
                            0};
        VECTOR_PUSH(&listing->lines, line);
        for (size_t i = 0; i < length;)
            i += read_token(text + at + i, length - i, &in_comment).length;
        at += length + 1;
    }
}

static void find_sites(Listing *listing)
{
    uint64_t low = 0, high = 0;
    program_code_range(listing->program, &low, &high);
    for (uint64_t pc = low; pc < high; pc += INSTRUCTION_ALIGNMENT) {
        SourceLine source;
        if (!debug_line_at(listing->program, pc, &source) || source.file != listing->file ||
            source.line == 0 || source.line > listing->lines.count)
            continue;
        VECTOR_PUSH(&listing->sites, ((ListingSite){pc, source.line}));
        if (!listing->lines.items[source.line - 1].first_pc)
            listing->lines.items[source.line - 1].first_pc = pc;
    }
}

void listing_update(Listing **listing, const Session *session, const Program *program,
                    const char *file)
{
    const Listing *old = *listing;
    if (old && old->generation == session->generation && old->program == program &&
        old->file == file)
        return;
    listing_free(*listing);
    Listing *fresh = *listing = allocate(1, sizeof *fresh);
    *fresh = (Listing){.generation = session->generation, .program = program, .file = file};
    Error error;
    if (!debug_source_text(program, file, &fresh->text, &error)) {
        fresh->failure = string_copy(error.message);
        return;
    }
    split_lines(fresh);
    find_sites(fresh);
}

void listing_free(Listing *listing)
{
    if (!listing)
        return;
    text_free(&listing->text);
    free(listing->failure);
    VECTOR_FREE(&listing->lines);
    VECTOR_FREE(&listing->sites);
    free(listing);
}

uint64_t listing_count_losses(Listing *listing, const Job *job)
{
    uint64_t most = 0, low = 0, high = 0;
    program_code_range(listing->program, &low, &high);
    for (size_t i = 0; i < listing->lines.count; i++)
        listing->lines.items[i].lost_cycles = 0;
    for (size_t i = 0; job->profile && i < listing->sites.count; i++) {
        ListingSite site = listing->sites.items[i];
        uint64_t *lost = &listing->lines.items[site.line - 1].lost_cycles;
        *lost += job->profile[(site.pc - low) / INSTRUCTION_ALIGNMENT].lost_cycles;
        most = max_u64(most, *lost);
    }
    return most;
}

void listing_draw_line(Area row, const Listing *listing, const ListingLine *line, int skipped)
{
    const char *text = text_string(&listing->text) + line->offset;
    bool in_comment = line->in_comment;
    int x = -skipped;
    for (size_t at = 0; at < line->length;) {
        HighlightedToken token = read_token(text + at, line->length - at, &in_comment);
        if (x >= row.width) {
            area_put(row, row.width - 1, 0, TONE_LABEL, U'…');
            return;
        }
        if (text[at] == '\t' && token.length == 1)
            x += TAB_COLUMNS - (x + skipped) % TAB_COLUMNS;
        else
            x = area_bytes(row, x, 0, token.style, text + at, token.length);
        at += token.length;
    }
}
