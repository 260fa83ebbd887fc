/* A source file, ready to draw: its lines, and which instructions belong to each. */
#ifndef UI_VIEWS_PANELS_LISTING_H
#define UI_VIEWS_PANELS_LISTING_H

#include "ui/views/view.h"

typedef struct {
    size_t offset, length;
    bool in_comment;   /* at its start */
    uint64_t first_pc; /* 0 if it has no code */
    uint64_t lost_cycles;
} ListingLine;

typedef struct {
    uint64_t pc;
    uint32_t line;
} ListingSite;

typedef struct Listing {
    uint64_t generation; /* of the session; with the next two, says what this is a listing of */
    const Program *program;
    const char *file;
    Text text;
    char *failure;             /* why there is no text, or NULL */
    VECTOR(ListingLine) lines; /* line 1 comes first */
    VECTOR(ListingSite) sites;
} Listing;

/* Makes *LISTING that of FILE, unless it already is. */
void listing_update(Listing **listing, const Session *session, const Program *program,
                    const char *file);
void listing_free(Listing *listing);

/* Sets each line's `lost_cycles` from the job's profile, and returns the most. */
uint64_t listing_count_losses(Listing *listing, const Job *job);

/* Draws a line with its syntax coloured, less its first SKIPPED columns. */
void listing_draw_line(Area row, const Listing *listing, const ListingLine *line, int skipped);

#endif
