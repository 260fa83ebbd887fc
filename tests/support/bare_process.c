/* A process without a machine, whose system calls the test makes itself. */
#include "tests/support/bare_process.h"

#include <stdlib.h>
#include <string.h>

#include "tests/support/test.h"

enum { STRINGS = BARE_DATA + 0x1000, BUFFER = BARE_DATA + 0x200000 };

BareImage bare_image(void)
{
    return (BareImage){
        .header = {.e_ident = {ELFMAG0, 'E', 'L', 'F', ELFCLASS64, ELFDATA2LSB, EV_CURRENT},
                   .e_type = ET_EXEC,
                   .e_machine = EM_RISCV,
                   .e_version = EV_CURRENT,
                   .e_entry = BARE_CODE + offsetof(BareImage, instructions),
                   .e_phoff = offsetof(BareImage, code),
                   .e_ehsize = sizeof(Elf64_Ehdr),
                   .e_phentsize = sizeof(Elf64_Phdr),
                   .e_phnum = 2},
        .code = {.p_type = PT_LOAD,
                 .p_flags = PF_R | PF_X,
                 .p_vaddr = BARE_CODE,
                 .p_filesz = offsetof(BareImage, contents),
                 .p_memsz = offsetof(BareImage, contents)},
        .data = {.p_type = PT_LOAD,
                 .p_flags = PF_R | PF_W,
                 .p_vaddr = BARE_DATA,
                 .p_offset = offsetof(BareImage, contents),
                 .p_filesz = 8,
                 .p_memsz = BARE_DATA_BYTES},
        .instructions = {0x00000013, 0x00000073},
        .contents = "data",
    };
}

static int keep_output(void *bare, int stream __attribute__((unused)), const void *bytes,
                       size_t length)
{
    text_add_bytes(&((Bare *)bare)->output, bytes, length);
    return 0;
}

static void keep_warning(void *bare, const char *message)
{
    text_printf(&((Bare *)bare)->warnings, "%s\n", message);
}

static void start_process(Bare *bare, uint64_t memory_limit_bytes)
{
    ProcessSetup setup = {
        .program = bare->program,
        .host = bare->host,
        .arguments = (const char *const[]){"bare", "first", NULL},
        .cores = 12,
        .stack_slots = BARE_SLOTS,
        .stack_bytes = BARE_STACK_BYTES,
        .memory_limit_bytes = memory_limit_bytes,
        .frequency_mhz = BARE_MHZ,
    };
    bare->process = process_create(bare->arena, &setup, &bare->hart, &bare->error);
    assert_non_null(bare->process);
    process_attach(bare->process, &bare->port);
}

Bare *bare_start(HostSetup setup, uint64_t memory_limit_bytes)
{
    Bare *bare = allocate(1, sizeof *bare);
    BareImage image = bare_image();
    setup.output = setup.output ? setup.output : keep_output;
    setup.warning = keep_warning;
    setup.context = bare;
    bare->arena = arena_create();
    bare->program = program_from_bytes(&image, sizeof image, "bare", &bare->error);
    bare->host = host_create(&setup, &bare->error);
    if (!bare->program || !bare->host)
        fail_msg("%s", bare->error.message);
    start_process(bare, memory_limit_bytes);
    return bare;
}

void bare_restart(Bare *bare)
{
    start_process(bare, 0);
}

void bare_free(Bare *bare)
{
    host_destroy(bare->host);
    program_free(bare->program);
    arena_destroy(bare->arena);
    text_free(&bare->output);
    text_free(&bare->warnings);
    free(bare);
}

int64_t bare_call_with(Bare *bare, const uint64_t words[7])
{
    bare->hart.reg[REG_A7] = words[0];
    memcpy(&bare->hart.reg[REG_A0], words + 1, 6 * sizeof *words);
    bare->outcome = process_call(bare->process, &bare->hart, bare->cycle, &bare->error);
    return (int64_t)bare->hart.reg[REG_A0];
}

uint64_t bare_string(Bare *bare, const char *string)
{
    /* A call takes at most two strings. */
    bare->next_string ^= (BUFFER - STRINGS) / 2;
    uint64_t address = STRINGS + bare->next_string;
    assert_true(process_write(bare->process, address, string, strlen(string) + 1));
    return address;
}

int64_t bare_open(Bare *bare, const char *path, uint64_t flags)
{
    return bare_call(bare, LINUX_OPENAT, LINUX_HERE, bare_string(bare, path), flags);
}

int64_t bare_write(Bare *bare, int64_t descriptor, const char *string)
{
    return bare_call(bare, LINUX_WRITE, (uint64_t)descriptor, bare_string(bare, string),
                     strlen(string));
}

const char *bare_read(Bare *bare, int64_t descriptor, uint64_t limit_bytes)
{
    static char bytes[256];
    assert_true(limit_bytes < sizeof bytes);
    int64_t count = bare_call(bare, LINUX_READ, (uint64_t)descriptor, BUFFER, limit_bytes);
    memset(bytes, 0, sizeof bytes);
    if (bare->outcome == CALL_DONE) {
        assert_in_range(count, 0, limit_bytes);
        assert_true(process_read(bare->process, BUFFER, bytes, (size_t)count));
    }
    return bytes;
}
