/* Breakpoints and watchpoints, as they are listed and drawn. */
#ifndef UI_DEBUGGER_BREAKPOINT_H
#define UI_DEBUGGER_BREAKPOINT_H

#include "debuginfo/debug.h"

typedef enum {
    BREAK_CODE,
    BREAK_CYCLE,
    BREAK_CREATE,
    BREAK_SYNC,
    BREAK_MISS,
    WATCH_MEMORY,
    WATCH_COUNTER,
} BreakpointKind;

enum { WATCH_MAX_BYTES = 1 << 20 };

typedef struct {
    uint32_t number;
    BreakpointKind kind;
    char *where;     /* as it was typed */
    char *condition; /* or NULL */
    bool enabled, temporary;
    uint64_t hits;
    uint32_t job;    /* whose code or memory it is in */
    CodePlace place; /* of BREAK_CODE */
    uint64_t cycle;  /* of BREAK_CYCLE */

    uint64_t address, size_bytes; /* of WATCH_MEMORY */
    uint8_t *bytes;               /* that were last seen there */
    bool was_true;                /* of WATCH_COUNTER, when it was last looked at */
} Breakpoint;

typedef struct {
    VECTOR(Breakpoint) list;
    uint32_t last_number;
} Breakpoints;

/* The breakpoint on an instruction of a job, or on a line of the source; or NULL. */
const Breakpoint *breakpoint_at_pc(const Breakpoints *breakpoints, uint32_t job, uint64_t pc);
const Breakpoint *breakpoint_at_line(const Breakpoints *breakpoints, SourceLine line);

#endif
