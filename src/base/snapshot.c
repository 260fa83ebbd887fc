/* Snapshots of an arena, page by page. Changes are found by comparing when a snapshot is taken, so
 * the running machine pays nothing to track them.
 *
 * A page fault costs several times as much as comparing and copying the page. So images are kept in
 * huge pages, and pages that were never touched are not read. */
#include "base/arena_internal.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* The first slab is too small for a huge page, which a small arena would not fill. */
enum { FIRST_SLAB_BYTES = 1 << 20, SLAB_BYTES = 8 << 20 };

typedef struct PageImage {
    union {
        size_t references;
        struct PageImage *next_spare;
    };
    char bytes[ARENA_PAGE_BYTES];
} PageImage;

/* The images of all the snapshots that were taken as similar to one another. */
typedef struct {
    size_t references;
    VECTOR(PageImage *) slabs;
    PageImage *fresh; /* the unused part of the last slab */
    size_t fresh_count;
    PageImage *spare;
} Store;

typedef struct {
    size_t used_bytes;
    PageImage **pages; /* NULL stands for a page of zeros */
} ChunkImage;

struct Snapshot {
    ArenaBooks books;
    Store *store;
    size_t chunk_count;
    ChunkImage chunks[];
};

static const char zero_page[ARENA_PAGE_BYTES];

/* The store. */

static size_t slab_bytes(size_t number)
{
    return number ? SLAB_BYTES : FIRST_SLAB_BYTES;
}

static bool store_grow(Store *store)
{
    size_t size_bytes = slab_bytes(store->slabs.count);
    void *slab = mmap(NULL, size_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (slab == MAP_FAILED)
        return false;
    madvise(slab, size_bytes, MADV_HUGEPAGE);
    VECTOR_PUSH(&store->slabs, slab);
    store->fresh = slab;
    store->fresh_count = size_bytes / sizeof(PageImage);
    return true;
}

/* NULL if the host has no memory for it. */
static PageImage *store_take(Store *store)
{
    PageImage *image = store->spare;
    if (image) {
        store->spare = image->next_spare;
    } else if (store->fresh_count || store_grow(store)) {
        image = store->fresh++;
        store->fresh_count--;
    }
    return image;
}

static void store_give_back(Store *store, PageImage *image)
{
    image->next_spare = store->spare;
    store->spare = image;
}

static void store_release(Store *store)
{
    if (--store->references)
        return;
    for (size_t i = 0; i < store->slabs.count; i++)
        munmap(store->slabs.items[i], slab_bytes(i));
    VECTOR_FREE(&store->slabs);
    free(store);
}

/* Untouched pages. */

/* A window on Linux's table of this process's pages. Unlike mincore, it tells a page that was
 * swapped out from one that never was there. */
typedef struct {
    int descriptor; /* -1: every page counts as touched */
    uintptr_t first_page, page_count;
    uint64_t entries[512];
} PageMap;

static bool is_untouched(PageMap *map, const void *address)
{
    enum { PRESENT_OR_SWAPPED_SHIFT = 62 };
    uintptr_t page = (uintptr_t)address / ARENA_PAGE_BYTES;
    if (map->descriptor >= 0 && page - map->first_page >= map->page_count) {
        ssize_t length = pread(map->descriptor, map->entries, sizeof map->entries,
                               (off_t)(page * sizeof *map->entries));
        map->first_page = page;
        map->page_count = length > 0 ? (size_t)length / sizeof *map->entries : 0;
    }
    return page - map->first_page < map->page_count &&
           !(map->entries[page - map->first_page] >> PRESENT_OR_SWAPPED_SHIFT);
}

static void page_map_close(PageMap *map)
{
    if (map->descriptor >= 0)
        close(map->descriptor);
    map->descriptor = -1;
    map->page_count = 0;
}

static void page_map_open(PageMap *map)
{
    bool fits = sysconf(_SC_PAGESIZE) == ARENA_PAGE_BYTES;
    *map = (PageMap){.descriptor = fits ? open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC) : -1};
    /* An emulator or a sandbox may give a table that is not this process's. */
    if (is_untouched(map, map))
        page_map_close(map);
}

/* Snapshots. */

static size_t page_count(size_t used_bytes)
{
    return divide_up(used_bytes, ARENA_PAGE_BYTES);
}

static PageImage *image_of(const Snapshot *snapshot, size_t chunk, size_t page)
{
    if (!snapshot || chunk >= snapshot->chunk_count ||
        page >= page_count(snapshot->chunks[chunk].used_bytes))
        return NULL;
    return snapshot->chunks[chunk].pages[page];
}

static bool copy_page(Arena *arena, Store *store, const char *bytes, PageImage *similar,
                      PageImage **image)
{
    if (similar && memcmp(bytes, similar->bytes, ARENA_PAGE_BYTES) == 0) {
        similar->references++;
        *image = similar;
    } else if (memcmp(bytes, zero_page, ARENA_PAGE_BYTES) != 0) {
        *image = store_take(store);
        if (!*image)
            return false;
        (*image)->references = 1;
        memcpy((*image)->bytes, bytes, ARENA_PAGE_BYTES);
        arena->snapshot_bytes += sizeof **image;
    }
    return true;
}

/* Adds the arena's next chunk to SNAPSHOT. */
static bool copy_chunk(Arena *arena, Snapshot *snapshot, const Snapshot *similar, PageMap *map)
{
    size_t number = snapshot->chunk_count;
    const ArenaChunk *chunk = &arena->chunks.items[number];
    size_t pages = page_count(chunk->used_bytes);
    PageImage **images = calloc(pages + 1, sizeof *images);
    if (!images)
        return false;
    snapshot->chunks[snapshot->chunk_count++] = (ChunkImage){chunk->used_bytes, images};
    arena->snapshot_bytes += pages * sizeof *images;
    for (size_t p = 0; p < pages; p++) {
        const char *bytes = chunk->memory + p * ARENA_PAGE_BYTES;
        PageImage *earlier = image_of(similar, number, p);
        if ((earlier || !is_untouched(map, bytes)) &&
            !copy_page(arena, snapshot->store, bytes, earlier, &images[p]))
            return false;
    }
    return true;
}

Snapshot *snapshot_take(Arena *arena, const Snapshot *similar)
{
    arena_drop_guards(arena);
    Snapshot *snapshot = allocate(1, sizeof *snapshot + arena->chunks.count * sizeof(ChunkImage));
    snapshot->books = arena->books;
    snapshot->store = similar ? similar->store : allocate(1, sizeof(Store));
    snapshot->store->references++;
    PageMap map;
    page_map_open(&map);
    bool copied = true;
    while (copied && snapshot->chunk_count < arena->chunks.count)
        copied = copy_chunk(arena, snapshot, similar, &map);
    page_map_close(&map);
    if (copied)
        return snapshot;
    snapshot_free(arena, snapshot);
    return NULL;
}

void snapshot_restore(Arena *arena, const Snapshot *snapshot)
{
    PageMap map;
    page_map_open(&map);
    arena->books = snapshot->books;
    for (size_t c = 0; c < arena->chunks.count; c++) {
        ArenaChunk *chunk = &arena->chunks.items[c];
        size_t used_bytes = c < snapshot->chunk_count ? snapshot->chunks[c].used_bytes : 0;
        size_t pages = page_count(max_u64(used_bytes, chunk->used_bytes));
        for (size_t p = 0; p < pages; p++) {
            const PageImage *image = image_of(snapshot, c, p);
            char *bytes = chunk->memory + p * ARENA_PAGE_BYTES;
            if (!image && is_untouched(&map, bytes))
                continue;
            const char *wanted = image ? image->bytes : zero_page;
            /* A needless write would make the host copy a page that is shared since a fork. */
            if (memcmp(bytes, wanted, ARENA_PAGE_BYTES) != 0)
                memcpy(bytes, wanted, ARENA_PAGE_BYTES);
        }
        chunk->used_bytes = used_bytes;
    }
    page_map_close(&map);
}

void snapshot_free(Arena *arena, Snapshot *snapshot)
{
    if (!snapshot)
        return;
    for (size_t c = 0; c < snapshot->chunk_count; c++) {
        ChunkImage *chunk = &snapshot->chunks[c];
        size_t pages = page_count(chunk->used_bytes);
        for (size_t p = 0; p < pages; p++) {
            if (chunk->pages[p] && --chunk->pages[p]->references == 0) {
                store_give_back(snapshot->store, chunk->pages[p]);
                arena->snapshot_bytes -= sizeof(PageImage);
            }
        }
        free(chunk->pages);
        arena->snapshot_bytes -= pages * sizeof *chunk->pages;
    }
    store_release(snapshot->store);
    free(snapshot);
}

size_t snapshot_total_bytes(const Arena *arena)
{
    return arena->snapshot_bytes;
}
