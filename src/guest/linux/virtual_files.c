/* The few files that a guest finds on every host: devices, and texts about itself and its chip. */
#include <inttypes.h>
#include <string.h>

#include "guest/process_internal.h"

static void list_processors(const Process *process, Text *text)
{
    text_printf(text, process->cores > 1 ? "0-%u\n" : "%u\n", process->cores - 1);
}

static void describe_processors(const Process *process, Text *text)
{
    for (uint32_t core = 0; core < process->cores; core++)
        text_printf(text,
                    "processor\t: %u\nhart\t\t: %u\nisa\t\t: rv64imafdcv\nmmu\t\t: sv48\n"
                    "uarch\t\t: weft\n\n",
                    core, core);
}

static void describe_memory(const Process *process, Text *text)
{
    uint64_t total_bytes = process_total_memory_bytes(process);
    uint64_t free_bytes = total_bytes - min_u64(total_bytes, process->space.used_bytes);
    text_printf(text,
                "MemTotal:     %10" PRIu64 " kB\nMemFree:      %10" PRIu64
                " kB\nMemAvailable: %10" PRIu64 " kB\n",
                total_bytes >> 10, free_bytes >> 10, free_bytes >> 10);
}

/* The C library finds the first thread's stack here. */
static void list_mappings(const Process *process, Text *text)
{
    const MemoryRegions *regions = &process->space.regions;
    for (const MemoryRegion *at = regions->items; at < regions->items + regions->count; at++) {
        size_t code_bytes = 0;
        bool is_code = at->backing == BACKING_IMAGE &&
                       program_code(process->space.program, at->start, &code_bytes);
        bool is_shared = at->backing == BACKING_SHARED || at->backing == BACKING_SHARED_FILE;
        text_printf(text, "%08" PRIx64 "-%08" PRIx64 " %c%c%c%c 00000000 00:00 0%s\n", at->start,
                    at->end, at->rights & RIGHT_READ ? 'r' : '-',
                    at->rights & RIGHT_WRITE ? 'w' : '-', is_code ? 'x' : '-',
                    is_shared ? 's' : 'p', at->end == SPACE_STACK_END ? " [stack]" : "");
    }
}

const VirtualFile *virtual_file_at(const char *path)
{
    static const VirtualFile files[] = {
        {"/dev/stdin", OPEN_INPUT, NULL},
        {"/dev/stdout", OPEN_OUTPUT, NULL},
        {"/dev/stderr", OPEN_ERRORS, NULL},
        {"/dev/null", OPEN_NULL, NULL},
        {"/dev/zero", OPEN_ZEROS, NULL},
        {"/dev/random", OPEN_RANDOM, NULL},
        {"/dev/urandom", OPEN_RANDOM, NULL},
        {"/proc/cpuinfo", OPEN_TEXT, describe_processors},
        {"/proc/meminfo", OPEN_TEXT, describe_memory},
        {"/proc/self/maps", OPEN_TEXT, list_mappings},
        {"/sys/devices/system/cpu/online", OPEN_TEXT, list_processors},
        {"/sys/devices/system/cpu/possible", OPEN_TEXT, list_processors},
        {"/sys/devices/system/cpu/present", OPEN_TEXT, list_processors},
    };
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (strcmp(path, files[i].path) == 0)
            return &files[i];
    return NULL;
}

void virtual_file_open(Process *process, const VirtualFile *virtual, int number, uint32_t flags)
{
    OpenFile *file = descriptors_open(process, number, virtual->type, flags);
    if (!virtual->compose)
        return;
    Text text = {0};
    virtual->compose(process, &text);
    file->listing_bytes = text.length;
    file->listing =
        memcpy(arena_allocate(process->space.arena, text.length), text_string(&text), text.length);
    text_free(&text);
}
