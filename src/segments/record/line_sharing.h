/* What a miss owes to other cores' copies of its line, which its event does not tell. */
#ifndef SEGMENTS_RECORD_LINE_SHARING_H
#define SEGMENTS_RECORD_LINE_SHARING_H

#include "core/core.h"

typedef struct LineSharing LineSharing;

typedef struct {
    bool is_upgrade;  /* a write to a line that the core had, but had to claim from others */
    uint32_t sharers; /* for a read, about how many other cores had the line */
} SharedMiss;

LineSharing *line_sharing_create(const CoreArray *array, Arena *arena);

/* Takes every miss as soon as it has been answered. */
SharedMiss line_sharing_note_miss(LineSharing *sharing, const Event *event);

#endif
