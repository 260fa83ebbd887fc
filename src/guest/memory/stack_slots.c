/* Lays out the stack slots, and gives each its own copy of the thread-local storage. */
#include "guest/memory/stack_slots.h"

#include <string.h>

#include "guest/memory/space.h"
#include "guest/process.h"

enum { STACK_ALIGNMENT = 16 };

bool slots_lay_out(StackSlots *slots, uint32_t count, uint64_t stack_bytes, ThreadTemplate template,
                   uint64_t tls_alignment)
{
    bool staggered = tls_alignment <= SLOT_STAGGER_BYTES;
    uint64_t alignment = staggered ? SLOT_STAGGER_BYTES : GUEST_PAGE_BYTES;
    uint64_t above_bytes = divide_up(template.above_bytes, alignment) * alignment;
    uint64_t gap_bytes = divide_up(template.below_bytes, STACK_ALIGNMENT) * STACK_ALIGNMENT;
    uint64_t top_bytes =
        above_bytes + gap_bytes + (uint64_t)SLOT_STAGGER_PERIOD * SLOT_STAGGER_BYTES;
    /* With an odd number of pages, consecutive slots differ in the low bits of the page number. */
    uint64_t stride_bytes = page_ceiling(2 * stack_bytes + top_bytes) | GUEST_PAGE_BYTES;
    if (count > (SLOTS_END - SLOTS_START) / stride_bytes)
        return false;
    *slots = (StackSlots){
        .count = count,
        .guard_bytes = stack_bytes,
        .stride_bytes = stride_bytes,
        .pointer_offset = stride_bytes - above_bytes,
        .stagger_bytes = staggered ? SLOT_STAGGER_BYTES : 0,
        .stack_gap_bytes = gap_bytes,
        .template = template,
    };
    return true;
}

bool slots_hold(const StackSlots *slots, uint64_t address)
{
    uint64_t offset = address - SLOTS_START;
    return offset / slots->stride_bytes < slots->count &&
           offset % slots->stride_bytes >= slots->guard_bytes;
}

void slots_relocate(const ThreadTemplate *template, uint64_t old_pointer, uint64_t new_pointer,
                    uint64_t address, uint8_t *bytes, size_t size_bytes)
{
    uint64_t word, old_start = old_pointer - template->below_bytes;
    for (size_t at = -address % sizeof word; at + sizeof word <= size_bytes; at += sizeof word) {
        memcpy(&word, bytes + at, sizeof word);
        if (word - old_start >= template->below_bytes + template->above_bytes)
            continue;
        word += new_pointer - old_pointer;
        memcpy(bytes + at, &word, sizeof word);
    }
}

void slots_fill_page(const StackSlots *slots, uint64_t page_address, uint8_t *page)
{
    const ThreadTemplate *template = &slots->template;
    uint32_t slot = (uint32_t)((page_address - SLOTS_START) / slots->stride_bytes);
    uint64_t thread_pointer = slots_thread_pointer(slots, slot);
    uint64_t copy = thread_pointer - template->below_bytes;
    uint64_t start = max_u64(copy, page_address);
    uint64_t end = min_u64(thread_pointer + template->above_bytes, page_address + GUEST_PAGE_BYTES);
    if (start >= end)
        return;
    memcpy(page + (start - page_address), template->bytes + (start - copy), end - start);
    slots_relocate(template, template->thread_pointer, thread_pointer, start,
                   page + (start - page_address), end - start);

    uint32_t id = PROCESS_FIRST_SLOT_ID + slot;
    uint64_t id_address = copy + template->id_offset;
    if (template->id_offset < template->below_bytes && id_address >= start &&
        id_address + sizeof id <= end)
        memcpy(page + (id_address - page_address), &id, sizeof id);
}
