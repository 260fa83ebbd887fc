/* Snapshots of an arena, page by page. Changes are found by comparing when a snapshot is taken, so
 * the running machine pays nothing to track them.
 *
 * Most of a large chip's state is zeros, and a snapshot's time goes on page faults. So images leave
 * out their zero words, and pages that were never touched are not read. */
#include "base/arena_internal.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    uint32_t references;
    uint32_t size_bytes; /* ARENA_PAGE_BYTES for the page as it is; if less, it is a PackedPage */
    char bytes[];
} PageImage;

typedef struct {
    size_t used_bytes;
    PageImage **pages; /* NULL stands for a page of zeros */
} ChunkImage;

struct Snapshot {
    AllocatorState allocator;
    size_t chunk_count;
    ChunkImage chunks[];
};

static const char zero_page[ARENA_PAGE_BYTES];

/* Packing. */

enum { LINE_WORDS = 16, LINE_BYTES = LINE_WORDS * sizeof(uint32_t) };
enum { PAGE_LINES = ARENA_PAGE_BYTES / LINE_BYTES };

typedef struct {
    uint16_t masks[PAGE_LINES]; /* the words of each line that are not zero */
    uint32_t words[PAGE_LINES * LINE_WORDS];
} PackedPage;

/* Returns how many bytes of PACKED it takes, or 0 for a page of zeros. */
static size_t pack(const char *page, PackedPage *packed)
{
    size_t count = 0;
    for (size_t line = 0; line < PAGE_LINES; line++) {
        uint32_t words[LINE_WORDS], any = 0, mask = 0;
        memcpy(words, page + line * LINE_BYTES, LINE_BYTES);
        for (unsigned i = 0; i < LINE_WORDS; i++)
            any |= words[i];
        if (any) {
#pragma GCC unroll 16
            for (unsigned i = 0; i < LINE_WORDS; i++) {
                packed->words[count] = words[i];
                count += words[i] != 0;
                mask |= (uint32_t)(words[i] != 0) << i;
            }
        }
        packed->masks[line] = (uint16_t)mask;
    }
    return count ? sizeof packed->masks + count * sizeof *packed->words : 0;
}

/* Returns the page that IMAGE, which may be NULL, stands for. It may be put in ROOM. */
static const void *unpack(const PageImage *image, uint32_t room[PAGE_LINES * LINE_WORDS])
{
    if (!image || image->size_bytes == ARENA_PAGE_BYTES)
        return image ? image->bytes : zero_page;
    PackedPage packed;
    memcpy(&packed, image->bytes, image->size_bytes);
    memset(room, 0, ARENA_PAGE_BYTES);
    const uint32_t *word = packed.words;
    for (size_t line = 0; line < PAGE_LINES; line++) {
        for (unsigned mask = packed.masks[line]; mask; mask &= mask - 1)
            room[line * LINE_WORDS + (size_t)__builtin_ctz(mask)] = *word++;
    }
    return room;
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
    /* The map itself has been touched. If the table says otherwise, it is not this process's, as in
     * some emulators and sandboxes. */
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

static bool holds(const PageImage *image, const void *bytes, size_t size_bytes)
{
    return image && image->size_bytes == size_bytes && memcmp(image->bytes, bytes, size_bytes) == 0;
}

static bool copy_page(Arena *arena, const char *page, PageImage *similar, PageImage **image)
{
    PackedPage packed;
    size_t size_bytes = ARENA_PAGE_BYTES;
    bool is_same = holds(similar, page, size_bytes);
    if (!is_same) {
        size_bytes = min_u64(pack(page, &packed), ARENA_PAGE_BYTES);
        is_same = size_bytes < ARENA_PAGE_BYTES && holds(similar, &packed, size_bytes);
    }
    if (is_same) {
        similar->references++;
        *image = similar;
    } else if (size_bytes) {
        *image = malloc(sizeof **image + size_bytes);
        if (!*image)
            return false;
        **image = (PageImage){1, (uint32_t)size_bytes};
        memcpy((*image)->bytes, size_bytes < ARENA_PAGE_BYTES ? (const char *)&packed : page,
               size_bytes);
        arena->snapshot_bytes += sizeof **image + size_bytes;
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
        if ((earlier || !is_untouched(map, bytes)) && !copy_page(arena, bytes, earlier, &images[p]))
            return false;
    }
    return true;
}

Snapshot *snapshot_take(Arena *arena, const Snapshot *similar)
{
    arena_drop_guards(arena);
    Snapshot *snapshot = allocate(1, sizeof *snapshot + arena->chunks.count * sizeof(ChunkImage));
    snapshot->allocator = arena->allocator;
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
    arena->allocator = snapshot->allocator;
    for (size_t c = 0; c < arena->chunks.count; c++) {
        ArenaChunk *chunk = &arena->chunks.items[c];
        size_t used_bytes = c < snapshot->chunk_count ? snapshot->chunks[c].used_bytes : 0;
        size_t pages = page_count(max_u64(used_bytes, chunk->used_bytes));
        for (size_t p = 0; p < pages; p++) {
            const PageImage *image = image_of(snapshot, c, p);
            char *bytes = chunk->memory + p * ARENA_PAGE_BYTES;
            if (!image && is_untouched(&map, bytes))
                continue;
            uint32_t room[PAGE_LINES * LINE_WORDS];
            const void *wanted = unpack(image, room);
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
                arena->snapshot_bytes -= sizeof(PageImage) + chunk->pages[p]->size_bytes;
                free(chunk->pages[p]);
            }
        }
        free(chunk->pages);
        arena->snapshot_bytes -= pages * sizeof *chunk->pages;
    }
    free(snapshot);
}

size_t snapshot_total_bytes(const Arena *arena)
{
    return arena->snapshot_bytes;
}
