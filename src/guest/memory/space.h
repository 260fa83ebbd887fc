/* memory/ is a guest's address space; start here. regions.h keeps what is mapped, and stack_slots.h
 * lays out the stacks of microthreads. Pages come into being when they are touched, and never move.
 *
 * space_find_page and space_read may run on many host threads at once. Everything else happens
 * while no core runs. Addresses and sizes that change the mapping are whole pages. */
#ifndef GUEST_MEMORY_SPACE_H
#define GUEST_MEMORY_SPACE_H

#include <pthread.h>
#include <stdatomic.h>

#include "guest/loader/program.h"
#include "guest/memory/regions.h"
#include "guest/memory/stack_slots.h"
#include "isa/hart.h"

/* From the bottom: the executable and the heap, mappings, the first stack, the stack slots. */
#define SPACE_MAPPINGS_START (UINT64_C(1) << 33)
#define SPACE_MAPPINGS_END (UINT64_C(0x3e) << 40)
#define SPACE_STACK_END (UINT64_C(0x3f) << 40)

enum { SPACE_TABLE_BITS = 9, SPACE_TABLE_ENTRIES = 1 << SPACE_TABLE_BITS, SPACE_LEVELS = 4 };

/* An entry is the host address of the next table, or that of a page with its rights added. */
typedef struct {
    atomic_uintptr_t entries[SPACE_TABLE_ENTRIES];
} PageTable;

typedef struct {
    PageTable root;
    Arena *arena;
    const Program *program;
    MemoryRegions regions;
    StackSlots slots;
    uint64_t version;

    pthread_mutex_t lock;            /* held to create a page; guards what follows */
    uint64_t used_bytes, peak_bytes; /* of pages and their tables */
    uint64_t limit_bytes;
    bool slots_were_touched;
    bool was_refused_memory;
} AddressSpace;

static inline uint64_t page_floor(uint64_t address)
{
    return address & ~(uint64_t)(GUEST_PAGE_BYTES - 1);
}

/* Gives 0 for an address in the last page. */
static inline uint64_t page_ceiling(uint64_t address)
{
    return page_floor(address + GUEST_PAGE_BYTES - 1);
}

/* SPACE is zeroed memory in ARENA. Maps the program's segments. */
void space_init(AddressSpace *space, Arena *arena, const Program *program, uint64_t limit_bytes);

/* SoftTlb.find_page. CONTEXT is the AddressSpace. */
uint8_t *space_find_page(void *context, uint64_t address, bool write);

/* What the guest may do at ADDRESS, whether or not the page exists yet. */
unsigned space_rights(const AddressSpace *space, uint64_t address);

/* Reading creates no page. A write that fails may have been done in part. */
bool space_read(const AddressSpace *space, uint64_t address, void *bytes, size_t size_bytes);
bool space_write(AddressSpace *space, uint64_t address, const void *bytes, size_t size_bytes);

/* Maps fresh zeros over whatever was there. */
void space_map(AddressSpace *space, uint64_t start, uint64_t end, unsigned rights);
void space_map_region(AddressSpace *space, MemoryRegion region);
void space_unmap(AddressSpace *space, uint64_t start, uint64_t end);

/* All of the stretch must be mapped. */
void space_protect(AddressSpace *space, uint64_t start, uint64_t end, unsigned rights);

/* Gives the pages back, so that they start afresh when they are next touched. */
void space_discard(AddressSpace *space, uint64_t start, uint64_t end);

/* Hands the touched pages between START and END to a fresh mapping at DESTINATION. */
void space_move_pages(AddressSpace *space, uint64_t start, uint64_t end, uint64_t destination);

#endif
