/* The system calls that change the address space. */
#include "guest/process_internal.h"

#include "guest/loader/program_internal.h"

enum { PROTECT_READ = 1, PROTECT_WRITE = 2, PROTECT_EXECUTE = 4 };
enum {
    MAPPING_SHARED = 1,
    MAPPING_PRIVATE = 2,
    MAPPING_FIXED = 0x10,
    MAPPING_ANONYMOUS = 0x20,
    MAPPING_FIXED_NO_REPLACE = 0x100000,
};
enum { REMAP_MAY_MOVE = 1, REMAP_FIXED = 2, REMAP_KEEP_OLD = 4, REMAP_FLAGS = 7 };
enum {
    ADVICE_DO_NOT_NEED = 4,
    ADVICE_FREE = 8,
    ADVICE_REMOVE = 9,
    ADVICE_DO_NOT_FORK = 10,
    ADVICE_DO_NOT_NEED_LOCKED = 24,
};

/* Keeps a guest from making weft copy its whole address space. */
enum { MAX_TEMPLATE_BYTES = 64 << 20 };

/* RISC-V has no pages that can be written and not read. */
static unsigned rights_of(uint64_t protection)
{
    if (protection & PROTECT_WRITE)
        return RIGHTS_ALL;
    return protection & (PROTECT_READ | PROTECT_EXECUTE) ? RIGHT_READ : 0;
}

/* Finds the end of a stretch of whole pages that lies below the stack slots. */
static bool find_end(uint64_t start, uint64_t length, uint64_t *end)
{
    *end = start + page_ceiling(length);
    return start % GUEST_PAGE_BYTES == 0 && start <= SPACE_STACK_END &&
           length <= SPACE_STACK_END - start;
}

static uint64_t find_gap(AddressSpace *space, uint64_t size_bytes)
{
    return regions_find_gap(&space->regions, SPACE_MAPPINGS_START, SPACE_MAPPINGS_END, size_bytes);
}

int64_t call_brk(Syscall *call)
{
    Process *process = call->process;
    AddressSpace *space = &process->space;
    uint64_t wanted = call->arguments[0];
    uint64_t old_end = page_ceiling(process->heap_end), new_end = page_ceiling(wanted);
    if (wanted < process->heap_start || wanted > PROGRAM_ADDRESS_LIMIT ||
        !regions_have_room(&space->regions, 1) ||
        (new_end > old_end && !regions_are_free(&space->regions, old_end, new_end)))
        return (int64_t)process->heap_end;
    if (new_end > old_end)
        space_map(space, old_end, new_end, RIGHTS_ALL);
    else if (new_end < old_end)
        space_unmap(space, new_end, old_end);
    process->heap_end = wanted;
    return (int64_t)wanted;
}

static int64_t place_mapping(AddressSpace *space, uint64_t hint, uint64_t length, uint64_t flags)
{
    if (length > SPACE_MAPPINGS_END || !regions_have_room(&space->regions, 2))
        return -ENOMEM;
    uint64_t end;
    bool fits = find_end(hint, length, &end) && hint >= GUEST_PAGE_BYTES;
    bool is_free = fits && regions_are_free(&space->regions, hint, end);
    if (flags & (MAPPING_FIXED | MAPPING_FIXED_NO_REPLACE)) {
        if (!fits)
            return hint % GUEST_PAGE_BYTES ? -EINVAL : -ENOMEM;
        return is_free || !(flags & MAPPING_FIXED_NO_REPLACE) ? (int64_t)hint : -EEXIST;
    }
    if (is_free && end <= SPACE_MAPPINGS_END)
        return (int64_t)hint;
    uint64_t start = find_gap(space, page_ceiling(length));
    return start ? (int64_t)start : -ENOMEM;
}

static int check_mapped_file(Syscall *call, const OpenFile *file)
{
    if (!file)
        return -EBADF;
    if (file->type != OPEN_HOST_FILE && file->type != OPEN_ZEROS)
        return -ENODEV;
    if (!file->can_read)
        return -EACCES;
    if (file->type == OPEN_HOST_FILE && file->can_write && call->arguments[3] & MAPPING_SHARED)
        return (int)call_refuse(call, "a shared mapping of a file that is open for writing",
                                ENODEV);
    return call->arguments[3] & MAPPING_SHARED && call->arguments[2] & PROTECT_WRITE &&
                   !file->can_write
               ? -EACCES
               : 0;
}

/* The file is copied at once, since a page that is touched later could not ask the host. */
static int64_t copy_file(Syscall *call, const OpenFile *file, uint64_t start, uint64_t end)
{
    for (uint64_t at = start; at < end; at += HOST_TRANSFER_BYTES) {
        FileAnswer answer;
        FileRequest request = {FILE_READ, .handle = file->handle,
                               .offset = call->arguments[5] + (at - start),
                               .length = min_u64(end - at, HOST_TRANSFER_BYTES)};
        int64_t result = call_host(call, request, &answer);
        if (result > 0)
            result = call_store(call, at, answer.data, answer.length);
        if (result < 0 || answer.length < request.length)
            return result;
    }
    return 0;
}

int64_t call_mmap(Syscall *call)
{
    AddressSpace *space = &call->process->space;
    uint64_t length = call->arguments[1], flags = call->arguments[3], offset = call->arguments[5];
    if (!length || offset % GUEST_PAGE_BYTES || offset > INT64_MAX ||
        !(flags & (MAPPING_SHARED | MAPPING_PRIVATE)))
        return -EINVAL;
    const OpenFile *file = NULL;
    if (!(flags & MAPPING_ANONYMOUS)) {
        file = descriptors_find(call->process, call->arguments[4]);
        int result = check_mapped_file(call, file);
        if (result < 0)
            return result;
    }
    int64_t place = place_mapping(space, call->arguments[0], length, flags);
    if (place < 0)
        return place;
    uint64_t start = (uint64_t)place, end = start + page_ceiling(length);
    bool is_shared = flags & MAPPING_SHARED;
    if (!file || file->type == OPEN_ZEROS) {
        space_map_region(space, (MemoryRegion){start, end, (uint8_t)rights_of(call->arguments[2]),
                                               is_shared ? BACKING_SHARED : BACKING_ZEROS});
        return place;
    }
    space_map_region(space, (MemoryRegion){start, end, RIGHTS_ALL,
                                           is_shared ? BACKING_SHARED_FILE : BACKING_FILE});
    int64_t result = copy_file(call, file, start, end);
    if (result < 0) {
        space_unmap(space, start, end);
        return result;
    }
    space_protect(space, start, end, rights_of(call->arguments[2]));
    return place;
}

int64_t call_munmap(Syscall *call)
{
    AddressSpace *space = &call->process->space;
    uint64_t start = call->arguments[0], end;
    if (!call->arguments[1] || !find_end(start, call->arguments[1], &end))
        return -EINVAL;
    /* Unmapping must work even at the limit on regions, so that a guest can get below it again. */
    const MemoryRegion *region = regions_find(&space->regions, start);
    if (region && region->start < start && end < region->end &&
        !regions_have_room(&space->regions, 1))
        return -ENOMEM;
    space_unmap(space, start, end);
    return 0;
}

/* Moves OLD to a free place, or to the one that the call names. */
static int64_t move_mapping(const Syscall *call, MemoryRegion old, uint64_t size_bytes)
{
    AddressSpace *space = &call->process->space;
    uint64_t flags = call->arguments[3], end = 0;
    uint64_t start = flags & REMAP_FIXED ? call->arguments[4] : find_gap(space, size_bytes);
    if (start < GUEST_PAGE_BYTES || !find_end(start, size_bytes, &end) ||
        (start < old.end && old.start < end))
        return flags & REMAP_FIXED ? -EINVAL : -ENOMEM;
    space_map_region(space, (MemoryRegion){start, end, old.rights, old.backing});
    space_move_pages(space, old.start, min_u64(old.end, old.start + size_bytes), start);
    if (!(flags & REMAP_KEEP_OLD))
        space_unmap(space, old.start, old.end);
    return (int64_t)start;
}

int64_t call_mremap(Syscall *call)
{
    AddressSpace *space = &call->process->space;
    uint64_t start = call->arguments[0], flags = call->arguments[3], old_end;
    if (!call->arguments[1] || !call->arguments[2] || flags > REMAP_FLAGS ||
        (flags && !(flags & REMAP_MAY_MOVE)) || !find_end(start, call->arguments[1], &old_end))
        return -EINVAL;
    const MemoryRegion *region = regions_find(&space->regions, start);
    if (!region || region->end < old_end || region->backing == BACKING_IMAGE)
        return -EFAULT;
    if (flags & REMAP_KEEP_OLD &&
        (call->arguments[1] != call->arguments[2] || region->backing != BACKING_ZEROS))
        return -EINVAL;
    if (call->arguments[2] > SPACE_MAPPINGS_END || !regions_have_room(&space->regions, 2))
        return -ENOMEM;
    MemoryRegion old = {start, old_end, region->rights, region->backing};
    uint64_t size_bytes = page_ceiling(call->arguments[2]), new_end = start + size_bytes;
    if (flags & (REMAP_FIXED | REMAP_KEEP_OLD))
        return move_mapping(call, old, size_bytes);
    if (new_end <= old_end) {
        if (new_end < old_end)
            space_unmap(space, new_end, old_end);
        return (int64_t)start;
    }
    if (new_end <= SPACE_MAPPINGS_END && regions_are_free(&space->regions, old_end, new_end)) {
        space_map_region(space, (MemoryRegion){old_end, new_end, old.rights, old.backing});
        return (int64_t)start;
    }
    return flags & REMAP_MAY_MOVE ? move_mapping(call, old, size_bytes) : -ENOMEM;
}

/* Finds the end of the stretch that the first two arguments name, all of which must be mapped. */
static int find_mapped_end(const Syscall *call, uint64_t *end)
{
    uint64_t start = call->arguments[0];
    if (!find_end(start, call->arguments[1], end))
        return start % GUEST_PAGE_BYTES ? -EINVAL : -ENOMEM;
    return regions_are_mapped(&call->process->space.regions, start, *end) ? 0 : -ENOMEM;
}

int64_t call_mprotect(Syscall *call)
{
    AddressSpace *space = &call->process->space;
    uint64_t end;
    int result = find_mapped_end(call, &end);
    if (result < 0)
        return result;
    if (!regions_have_room(&space->regions, 1))
        return -ENOMEM;
    space_protect(space, call->arguments[0], end, rights_of(call->arguments[2]));
    return 0;
}

/* Advice on paging, forking and core dumps, which no program alone in its memory can observe. */
static bool is_hint(uint32_t advice)
{
    return advice < ADVICE_DO_NOT_NEED ||
           (advice >= ADVICE_DO_NOT_FORK && advice < ADVICE_DO_NOT_NEED_LOCKED);
}

/* Follows advice that gives pages up, for a PART of one region. Linux would read a file's pages
 * again, which comes to keeping them, unless they may have been written. */
static int64_t give_up(const Syscall *call, uint32_t advice, MemoryRegion part)
{
    if (advice == ADVICE_FREE) /* allows the pages to be dropped, and does not demand it */
        return part.backing == BACKING_ZEROS ? 0 : -EINVAL;
    if (advice == ADVICE_REMOVE && part.backing != BACKING_SHARED)
        return -EINVAL;
    if (part.backing == BACKING_CHANGED_FILE)
        return call_refuse(call, "MADV_DONTNEED on a writable mapping of a file", EINVAL);
    if (advice == ADVICE_REMOVE || part.backing == BACKING_ZEROS || part.backing == BACKING_IMAGE)
        space_discard(&call->process->space, part.start, part.end);
    return 0;
}

/* Any other advice is refused, as by a kernel that is too old for it, and a program then does
 * without: the C library makes its stack guards with mprotect. */
int64_t call_madvise(Syscall *call)
{
    uint32_t advice = (uint32_t)call->arguments[2];
    bool gives_up = advice == ADVICE_DO_NOT_NEED || advice == ADVICE_DO_NOT_NEED_LOCKED ||
                    advice == ADVICE_FREE || advice == ADVICE_REMOVE;
    uint64_t end = 0;
    int64_t result = gives_up || is_hint(advice) ? find_mapped_end(call, &end) : -EINVAL;
    for (uint64_t at = call->arguments[0]; gives_up && result == 0 && at < end;) {
        MemoryRegion part = *regions_find(&call->process->space.regions, at);
        part.start = at;
        part.end = at = min_u64(part.end, end);
        result = give_up(call, advice, part);
    }
    return result;
}

/* The template decides where the slots lie, so it comes once, before any of them is used. */
int64_t call_thread_template(Syscall *call)
{
    Process *process = call->process;
    AddressSpace *space = &process->space;
    ThreadTemplate template = {.thread_pointer = call->arguments[0],
                               .below_bytes = call->arguments[1],
                               .above_bytes = call->arguments[2]};
    if (space->slots.template.bytes || space->slots_were_touched)
        return -EINVAL;
    if (template.below_bytes > MAX_TEMPLATE_BYTES || template.above_bytes > MAX_TEMPLATE_BYTES)
        return call_refuse(call, "more than 64 MiB of thread-local storage", EINVAL);
    size_t size_bytes = template.below_bytes + template.above_bytes;
    uint8_t *bytes = arena_allocate(space->arena, size_bytes);
    template.bytes = bytes;
    template.id_offset = template.below_bytes - process->id_bytes_below_pointer;
    uint64_t start = template.thread_pointer - template.below_bytes;
    int result = call_fetch(call, start, bytes, size_bytes);
    /* The guest made the template as a copy of its own thread's record. */
    slots_relocate(&template, call->hart->reg[REG_TP], template.thread_pointer, start, bytes,
                   size_bytes);
    if (result == 0 && !slots_lay_out(&space->slots, space->slots.count, process->stack_bytes,
                                      template, space->program->tls_alignment))
        result = -ENOMEM;
    if (result < 0)
        arena_release(space->arena, bytes, size_bytes);
    return result;
}
