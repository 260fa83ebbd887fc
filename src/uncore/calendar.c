/* Opening a calendar's pages, and bookings that cross a page or meet others. */
#include "uncore/calendar.h"

#include <string.h>

enum {
    BACKLOG_COUNT = 4,
    /* A shorter run of busy cycles is as quickly crossed in the pages. */
    BACKLOG_LEAST_CYCLES = 2 * CALENDAR_PAGE_CYCLES,
    LEAST_PAGES = CALENDAR_LEAST_SPAN / CALENDAR_PAGE_CYCLES,
    CALM_CYCLES = 4 * CALENDAR_MOST_SPAN,
    IDLE_RATIO = 16, /* a calendar that is busy for less than one cycle in so many stays small */
};

/* Every cycle from the start up to, not including, the end is taken. */
typedef struct {
    uint64_t start_cycle, end_cycle;
} Backlog;

/* A column's back-logs lie apart from each other, and the last used comes first. */
typedef Backlog Backlogs[BACKLOG_COUNT];

/* What only a crowded calendar needs. */
typedef struct Ledger {
    /* The calendar's, when its load began to be watched. */
    uint64_t watched_end_cycle;
    uint32_t watched_booked_cycles;
    _Alignas(HOST_LINE_BYTES) Backlogs columns[];
} Ledger;

static uint32_t column_count(const Calendar *calendar)
{
    return calendar->more_columns + 1U;
}

static size_t page_bytes(const Calendar *calendar)
{
    return (1 + column_count(calendar)) * sizeof(uint64_t);
}

static uint64_t span_cycles(const Calendar *calendar)
{
    return (calendar->page_mask + UINT64_C(1)) * CALENDAR_PAGE_CYCLES;
}

/* COUNT is from 1 to 64. */
static uint64_t low_bits(uint64_t count)
{
    return UINT64_MAX >> (CALENDAR_PAGE_CYCLES - count);
}

static Ledger *ledger_of(Calendar *calendar, Arena *arena)
{
    if (UNLIKELY(!calendar->ledger))
        calendar->ledger =
            arena_allocate(arena, sizeof(Ledger) + column_count(calendar) * sizeof(Backlogs));
    return calendar->ledger;
}

/* The table of pages. */

SLOW_PATH static void resize(Calendar *calendar, Arena *arena, uint64_t page_count)
{
    Calendar old = *calendar;
    calendar->pages = arena_allocate_dense(arena, page_count * page_bytes(calendar));
    calendar->page_mask = (uint16_t)(page_count - 1);
    if (!old.pages)
        return;
    for (uint64_t cycle = 0; cycle < span_cycles(&old); cycle += CALENDAR_PAGE_CYCLES) {
        const uint64_t *page = calendar_place(&old, cycle);
        if (*page && *page > *calendar_place(calendar, *page - 1))
            memcpy(calendar_place(calendar, *page - 1), page, page_bytes(calendar));
    }
    arena_release(arena, old.pages, (old.page_mask + 1U) * page_bytes(calendar));
}

/* A booking has found a page DISTANCE_CYCLES later in its place. A table that covers this is worth
 * its memory only if the calendar is busy enough for bookings to meet. */
static void note_overrun(Calendar *calendar, Arena *arena, uint64_t distance_cycles)
{
    if (distance_cycles >= CALENDAR_MOST_SPAN)
        return;
    Ledger *ledger = ledger_of(calendar, arena);
    if (calendar->end_cycle - ledger->watched_end_cycle > distance_cycles) {
        ledger->watched_end_cycle = calendar->end_cycle;
        ledger->watched_booked_cycles = calendar->booked_cycles;
    }
    if (calendar->booked_cycles - ledger->watched_booked_cycles < distance_cycles / IDLE_RATIO)
        return;
    uint64_t span = span_cycles(calendar);
    while (span <= distance_cycles)
        span *= 2;
    resize(calendar, arena, span / CALENDAR_PAGE_CYCLES);
}

/* Gives a page that was dropped what the back-logs still know of it. */
static void recover(const Calendar *calendar, uint64_t *page)
{
    uint64_t first_cycle = *page - CALENDAR_PAGE_CYCLES;
    for (uint32_t column = 0; column < column_count(calendar); column++) {
        for (size_t i = 0; i < BACKLOG_COUNT; i++) {
            Backlog backlog = calendar->ledger->columns[column][i];
            uint64_t from = max_u64(backlog.start_cycle, first_cycle);
            uint64_t to = min_u64(backlog.end_cycle, *page);
            if (from < to)
                page[1 + column] |= low_bits(to - from) << (from - first_cycle);
        }
    }
}

/* A large table that is no longer needed would keep pushing all else out of the host's caches. */
ALWAYS_INLINE bool needs_small_table(const Calendar *calendar)
{
    return !calendar->pages ||
           (calendar->page_mask >= LEAST_PAGES &&
            calendar->end_cycle >
                max_u64(calendar->deep_cycle, calendar->backlog_end_cycle) + CALM_CYCLES);
}

ALWAYS_INLINE uint64_t *clear_page(const Calendar *calendar, uint64_t cycle)
{
    uint64_t *page = calendar_place(calendar, cycle);
    page[0] = calendar_page_end(cycle);
    return memset(page + 1, 0, column_count(calendar) * sizeof *page);
}

__attribute__((noinline)) static uint64_t *open_with_care(Calendar *calendar, Arena *arena,
                                                          uint64_t cycle)
{
    uint64_t end_cycle = calendar_page_end(cycle);
    if (calendar->end_cycle - cycle > CALENDAR_LEAST_SPAN)
        calendar->deep_cycle = calendar->end_cycle;
    if (needs_small_table(calendar))
        resize(calendar, arena, LEAST_PAGES);
    uint64_t found_end_cycle = *calendar_place(calendar, cycle);
    if (found_end_cycle > end_cycle) {
        calendar->dropped_end_cycle = max_u64(calendar->dropped_end_cycle, found_end_cycle);
        note_overrun(calendar, arena, found_end_cycle - end_cycle);
    }
    uint64_t *columns = clear_page(calendar, cycle);
    if (end_cycle <= calendar->dropped_end_cycle &&
        end_cycle - CALENDAR_PAGE_CYCLES < calendar->backlog_end_cycle)
        recover(calendar, columns - 1);
    return columns;
}

/* The place of a latest page is written without being read, so the host need not wait for it. */
uint64_t *calendar_open(Calendar *calendar, Arena *arena, uint64_t cycle)
{
    if (cycle < calendar->end_cycle)
        return open_with_care(calendar, arena, cycle);
    calendar->end_cycle = calendar_page_end(cycle);
    return needs_small_table(calendar) ? open_with_care(calendar, arena, cycle)
                                       : clear_page(calendar, cycle);
}

/* Back-logs. */

/* The first cycle from CYCLE on that is in none of them. */
static uint64_t skip_backlogs(const Backlog *backlogs, uint64_t cycle)
{
    for (size_t i = 0; i < BACKLOG_COUNT; i++)
        if (backlogs[i].start_cycle <= cycle && cycle < backlogs[i].end_cycle)
            return backlogs[i].end_cycle;
    return cycle;
}

static uint64_t backlog_cycles(Backlog backlog)
{
    return backlog.end_cycle - backlog.start_cycle;
}

/* Joins FRESH with those that it touches. When there is no room, the shorter of the two that have
 * gone unused longest is forgotten, so that a flurry of short queues cannot push out a long one. */
static void remember_backlog(Calendar *calendar, Arena *arena, uint32_t column, Backlog fresh)
{
    Backlog *backlogs = ledger_of(calendar, arena)->columns[column];
    Backlogs kept = {0};
    size_t count = 0;
    for (size_t i = 0; i < BACKLOG_COUNT && backlogs[i].end_cycle; i++) {
        Backlog old = backlogs[i];
        if (old.start_cycle <= fresh.end_cycle && fresh.start_cycle <= old.end_cycle) {
            fresh.start_cycle = min_u64(fresh.start_cycle, old.start_cycle);
            fresh.end_cycle = max_u64(fresh.end_cycle, old.end_cycle);
        } else {
            kept[count++] = old;
        }
    }
    if (backlog_cycles(kept[BACKLOG_COUNT - 1]) > backlog_cycles(kept[BACKLOG_COUNT - 2]))
        kept[BACKLOG_COUNT - 2] = kept[BACKLOG_COUNT - 1];
    backlogs[0] = fresh;
    memcpy(&backlogs[1], kept, (BACKLOG_COUNT - 1) * sizeof *kept);
    calendar->backlog_end_cycle = max_u64(calendar->backlog_end_cycle, fresh.end_cycle);
}

/* Bookings. */

/* Takes free cycles of a page's column from offset FROM on until none are LEFT to take. Returns the
 * offset at which it stopped. */
ALWAYS_INLINE uint64_t take_from_page(uint64_t *taken, uint64_t from, uint64_t *left)
{
    for (uint64_t vacant = ~*taken >> from << from; vacant;) {
        uint64_t first = vacant & -vacant, gap = vacant & ~(vacant + first);
        uint64_t start = (uint64_t)__builtin_ctzll(vacant);
        uint64_t count = CALENDAR_PAGE_CYCLES - (uint64_t)__builtin_clzll(gap) - start;
        if (count >= *left) {
            *taken |= low_bits(*left) << start;
            start += *left;
            *left = 0;
            return start;
        }
        *taken |= gap;
        vacant ^= gap;
        *left -= count;
    }
    return CALENDAR_PAGE_CYCLES;
}

uint64_t calendar_flow(Calendar *calendar, Arena *arena, uint32_t column, uint64_t cycle,
                       uint32_t length_cycles)
{
    uint64_t at_cycle = cycle;
    calendar->booked_cycles += length_cycles;
    for (uint64_t left = length_cycles; left;) {
        uint64_t offset = at_cycle % CALENDAR_PAGE_CYCLES;
        uint64_t *taken = calendar_page(calendar, arena, at_cycle) + column;
        bool was_full = *taken == UINT64_MAX;
        at_cycle += take_from_page(taken, offset, &left) - offset;
        if (was_full && at_cycle < calendar->backlog_end_cycle)
            at_cycle = skip_backlogs(calendar->ledger->columns[column], at_cycle);
    }
    /* The booking left no cycle free on its way. */
    if (at_cycle - cycle >= BACKLOG_LEAST_CYCLES)
        remember_backlog(calendar, arena, column, (Backlog){cycle, at_cycle});
    return at_cycle - length_cycles;
}

void calendar_give_back(Calendar *calendar, Arena *arena, uint32_t column, uint64_t cycle,
                        uint32_t length_cycles)
{
    CalendarBits bits = calendar_bits(cycle, length_cycles);
    calendar_page(calendar, arena, cycle)[column] &= ~bits.here;
    if (bits.beyond)
        calendar_page(calendar, arena, cycle + CALENDAR_PAGE_CYCLES)[column] &= ~bits.beyond;
}
