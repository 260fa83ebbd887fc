/* Starts a process, and gives the machine its way into the address space. */
#include "guest/process_internal.h"

#include <elf.h>
#include <inttypes.h>
#include <string.h>

#include "base/units.h"
#include "guest/linux/signal_frame.h"
#include "guest/loader/program_internal.h"

enum {
    MAX_ARGUMENT_BYTES = 2 << 20,
    /* The arguments take a multiple of this, so that how a program was named does not move its
     * stack to other cache sets. */
    ARGUMENT_BLOCK_BYTES = 64 << 10,
    AUXILIARY_PAIRS = 32,
    RANDOM_BYTES = 16,
};

#define MAX_STACK_BYTES (UINT64_C(1) << 36)
#define EXTENSION(letter) (UINT64_C(1) << ((letter) - 'A'))

void process_fill_random(Process *process, void *bytes, size_t size_bytes)
{
    for (size_t at = 0; at < size_bytes; at += sizeof(uint64_t)) {
        uint64_t word = random_next(&process->random);
        memcpy((char *)bytes + at, &word, min_u64(sizeof word, size_bytes - at));
    }
}

static void add_word(Text *block, uint64_t word)
{
    text_add_bytes(block, &word, sizeof word);
}

static uint64_t geometry_of(GuestCache cache)
{
    return cache.size_bytes ? (uint64_t)cache.ways << 16 | cache.line_bytes : 0;
}

static void add_auxiliary_vector(Text *block, const ProcessSetup *setup, uint64_t random_address)
{
    const Program *program = setup->program;
    const GuestCache *caches = setup->caches;
    const uint64_t pairs[AUXILIARY_PAIRS][2] = {
        {AT_PHDR, program->headers_address},
        {AT_PHENT, sizeof(Elf64_Phdr)},
        {AT_PHNUM, program->headers_address ? program->header_count : 0},
        {AT_PAGESZ, GUEST_PAGE_BYTES},
        {AT_ENTRY, program->entry},
        {AT_UID, GUEST_USER_ID},
        {AT_EUID, GUEST_USER_ID},
        {AT_GID, GUEST_USER_ID},
        {AT_EGID, GUEST_USER_ID},
        {AT_SECURE, 0},
        {AT_CLKTCK, GUEST_TICKS_PER_SECOND},
        {AT_HWCAP, EXTENSION('I') | EXTENSION('M') | EXTENSION('A') | EXTENSION('F') |
                       EXTENSION('D') | EXTENSION('C') | EXTENSION('V')},
        {AT_RANDOM, random_address},
        {AT_MINSIGSTKSZ, signal_frame_most_bytes(setup->vector_bytes)},
        {AT_L1I_CACHESIZE, caches[0].size_bytes},
        {AT_L1I_CACHEGEOMETRY, geometry_of(caches[0])},
        {AT_L1D_CACHESIZE, caches[1].size_bytes},
        {AT_L1D_CACHEGEOMETRY, geometry_of(caches[1])},
        {AT_L2_CACHESIZE, caches[2].size_bytes},
        {AT_L2_CACHEGEOMETRY, geometry_of(caches[2])},
        {AT_L3_CACHESIZE, caches[3].size_bytes},
        {AT_L3_CACHEGEOMETRY, geometry_of(caches[3])},
    };
    text_add_bytes(block, pairs, sizeof pairs);
}

/* Adds the sizes of STRINGS, which may be NULL, to SIZE_BYTES, and returns their count. */
static size_t measure_strings(const char *const *strings, size_t *size_bytes)
{
    size_t count = 0;
    for (; strings && strings[count]; count++)
        *size_bytes += strlen(strings[count]) + 1;
    return count;
}

/* Adds STRINGS to the BYTES that will lie at ADDRESS, and a list of their addresses to BLOCK. */
static void add_strings(Text *block, const char *const *strings, Text *bytes, uint64_t address)
{
    for (; strings && *strings; strings++) {
        add_word(block, address + bytes->length);
        text_add_bytes(bytes, *strings, strlen(*strings) + 1);
    }
    add_word(block, 0);
}

/* From the stack pointer up: argc, argv, the environment, the auxiliary vector, random bytes and
 * the strings. */
static bool push_arguments(Process *process, const ProcessSetup *setup, uint64_t *stack_pointer,
                           Error *error)
{
    size_t string_bytes = 0, count = measure_strings(setup->arguments, &string_bytes);
    size_t pointers = count + measure_strings(setup->environment, &string_bytes);
    size_t word_bytes = (pointers + 3 + (size_t)2 * AUXILIARY_PAIRS) * sizeof(uint64_t);
    size_t size_bytes = word_bytes + RANDOM_BYTES + string_bytes;
    if (size_bytes > MAX_ARGUMENT_BYTES)
        return error_set(error, "the program's arguments %stake more than the limit of %s",
                         pointers > count ? "and environment " : "",
                         format_size(MAX_ARGUMENT_BYTES).text);
    uint64_t start =
        SPACE_STACK_END - divide_up(size_bytes, ARGUMENT_BLOCK_BYTES) * ARGUMENT_BLOCK_BYTES;
    space_map(&process->space, start - process->stack_bytes, SPACE_STACK_END, RIGHTS_ALL);

    Text block = {0}, strings = {0};
    add_word(&block, count);
    add_strings(&block, setup->arguments, &strings, start + word_bytes + RANDOM_BYTES);
    add_strings(&block, setup->environment, &strings, start + word_bytes + RANDOM_BYTES);
    add_auxiliary_vector(&block, setup, start + word_bytes);
    char random[RANDOM_BYTES];
    process_fill_random(process, random, sizeof random);
    text_add_bytes(&block, random, sizeof random);
    text_add_bytes(&block, text_string(&strings), strings.length);
    text_free(&strings);
    bool written = space_write(&process->space, start, block.data, block.length);
    text_free(&block);
    *stack_pointer = start;
    return written || error_set(error, "the memory limit of %s is too small to start a program",
                                format_size(process->space.limit_bytes).text);
}

Process *process_create(Arena *arena, const ProcessSetup *setup, Hart *first, Error *error)
{
    const Program *program = setup->program;
    Process *process = arena_allocate(arena, sizeof *process);
    process->host = setup->host;
    process->fibre = setup->fibre;
    process->cores = max_u32(setup->cores, 1);
    process->frequency_mhz = max_u32(setup->frequency_mhz, 1);
    process->stack_bytes = page_ceiling(max_u64(setup->stack_bytes, 1));
    process->random.state = setup->seed;
    const ProgramSegment *last = &program->segments[program->segment_count - 1];
    process->heap_start = process->heap_end = page_ceiling(last->address + last->size_bytes);
    space_init(&process->space, arena, program,
               setup->memory_limit_bytes ? setup->memory_limit_bytes : UINT64_MAX);
    if (setup->stack_bytes > MAX_STACK_BYTES ||
        !slots_lay_out(&process->space.slots, setup->stack_slots, process->stack_bytes,
                       (ThreadTemplate){0}, program->tls_alignment)) {
        error_format(error,
                     "%s stacks of %s do not fit in a guest's address space; lower core.stack",
                     format_count(setup->stack_slots).text, format_size(setup->stack_bytes).text);
        return NULL;
    }
    *first = (Hart){0};
    if (!push_arguments(process, setup, &first->reg[REG_SP], error))
        return NULL;
    descriptors_open_standard(process);
    memcpy(process->working_directory, GUEST_WORKING_DIRECTORY, sizeof GUEST_WORKING_DIRECTORY);
    process->creation_mask = 022;
    process->cursor = host_begin(process->host);
    return process;
}

void process_attach(Process *process, SoftTlb *tlb)
{
    tlb->find_page = space_find_page;
    tlb->space = &process->space;
    soft_tlb_flush(tlb);
}

uint64_t process_mapping_version(const Process *process)
{
    return process->space.version;
}

uint64_t process_channel_version(const Process *process)
{
    return process->channel_version;
}

bool process_read(const Process *process, uint64_t address, void *bytes, size_t size_bytes)
{
    return space_read(&process->space, address, bytes, size_bytes);
}

bool process_write(Process *process, uint64_t address, const void *bytes, size_t size_bytes)
{
    return space_write(&process->space, address, bytes, size_bytes);
}

StackSlot process_stack_slot(const Process *process, uint32_t slot)
{
    const StackSlots *slots = &process->space.slots;
    uint64_t thread_pointer = slots_thread_pointer(slots, slot);
    return (StackSlot){thread_pointer - slots->stack_gap_bytes, thread_pointer,
                       slots_base(slots, slot) + slots->guard_bytes};
}

uint64_t process_clear_id_address(const Process *process)
{
    return process->clear_id_address;
}

uint64_t process_memory_bytes(const Process *process)
{
    return process->space.used_bytes;
}

const HostCursor *process_host_cursor(const Process *process)
{
    return &process->cursor;
}

void process_warn(Process *process, const char *message)
{
    host_warn(process->host, "%s", message);
}
