/* The target for guest code. The input picks a small chip, and then says move by move what code to
 * write. Random words alone would end at the first illegal one, so most moves write something that
 * is likely to go on: a whole family, an access to mapped memory, a system call, a new thread. */
#include <elf.h>
#include <string.h>

#include "chip/load.h"
#include "guest/process.h"
#include "isa/opcode.h"
#include "tests/fuzz/fuzz.h"

enum { CODE = 0x10000, DATA = 0x100000, DATA_BYTES = 0x40000 };
enum { FUNCTIONS = 4, FUNCTION_WORDS = 256, LONGEST_MOVE_WORDS = 48, MAX_CYCLES = 6000 };
enum { ZERO = 0, RA = 1, SP = 2, HANDLE = 9, A0 = 10, A1 = 11, A7 = 17, T5 = 30, T6 };
enum { LINUX_WRITE = 64, LINUX_EXIT = 93, LINUX_FUTEX = 98, LINUX_TGKILL = 131 };
enum { LINUX_SIGACTION = 134, LINUX_CLONE = 220, PTHREAD_FLAGS = 0x10f00 };

/* A program that has this symbol is timed only in the regions that it marks. */
#define REGION_NAMES "\0weft_roi_begin"

static const uint64_t constants[] = {
    0,
    1,
    2,
    3,
    4,
    5,
    8,
    9,
    16,
    32,
    33,
    64,
    128,
    129,
    137,
    300,
    4096,
    1 << 20,
    0x22,
    0x32,
    DATA,
    DATA + 8,
    DATA + 64,
    DATA + 4092,
    DATA + DATA_BYTES - 4,
    CODE,
    WEFT_THREAD_EXIT,
    PTHREAD_FLAGS,
    1000,
    1001,
    1 << 24,
    INT32_MAX,
    UINT32_MAX,
    UINT64_C(1) << 40,
    INT64_MAX,
    UINT64_C(1) << 63,
    (uint64_t)-100,
    (uint64_t)-4096,
    (uint64_t)-2,
    UINT64_MAX,
};

static const char *const chips[] = {"classroom", "microgrid", "banked", "biglittle",
                                    "cmp8",      "tiled64",   "xeon40"};
static const char *const models[] = {"signature", "signature", "table", "one-ipc", "cpi"};

/* Those that a chip refuses are left out. */
static const char *const settings[] = {
    "core.threads=1",
    "core.threads=2",
    "core.threads=5",
    "core.families=1",
    "core.families=2",
    "core.registers=40",
    "core.switch_latency=1",
    "core.wake_latency=0",
    "core.cpi=0.3",
    "core.stack=64KiB",
    "core.fetch_instructions=1",
    "core.table.variable=uncore",
    "fpu.share=all",
    "fpu.share=2",
    "family.links=dedicated",
    "family.links=shared",
    "family.create_latency=0",
    "family.allocate_latency=0",
    "family.sync_latency=0",
    "family.forward_latency=0",
    "caches.L1.size=1KiB",
    "caches.L1.ways=1",
    "caches.L1.write=through",
    "caches.L1.share=2",
    "caches.L1.write_allocate=false",
    "caches.L1.misses_in_flight=1",
    "caches.L2.size=2KiB",
    "caches.L1.replacement=random",
    "caches.L2.share=all",
    "caches.L2.sliced=true",
    "line_bytes=8",
    "icache.size=1KiB",
    "tlb.entries=4",
    "coherence.protocol=msi",
    "coherence.protocol=update",
    "coherence.kind=bus",
    "coherence.pointers=1",
    "network.topology=bus",
    "network.topology=ring",
    "network.topology=torus",
    "network.topology=crossbar",
    "network.topology=bus-tree",
    "network.topology=mesh3d",
    "network.concentration=3",
    "network.router_latency=0",
    "network.link_latency=0",
    "memory.latency=1",
    "memory.queue=1",
    "frequency_mhz=333",
    "sync.quantum=0",
    "sync.quantum=1",
    "sync.quantum=5000",
};

typedef struct {
    Elf64_Ehdr header;
    Elf64_Phdr code, data;
    uint64_t constants[COUNT_OF(constants)];
    uint32_t functions[FUNCTIONS][FUNCTION_WORDS];
    Elf64_Shdr sections[3];
    Elf64_Sym symbol;
    char names[sizeof REGION_NAMES];
} Image;

typedef struct {
    const uint8_t *at, *end; /* of the input, which goes on as zeros */
    Image image;
    uint32_t function, length_words; /* that is being written */
} Writer;

static uint32_t take(Writer *writer, size_t choices)
{
    return writer->at < writer->end ? (uint32_t)(*writer->at++ % choices) : 0;
}

static uint32_t take_word(Writer *writer)
{
    uint32_t word = 0;
    for (int i = 0; i < 4; i++)
        word = word << 8 | take(writer, 256);
    return word;
}

/* One of a few, so that results are often used. */
static uint32_t take_register(Writer *writer)
{
    return HANDLE + take(writer, 7);
}

static void emit(Writer *writer, uint32_t word)
{
    writer->image.functions[writer->function][writer->length_words++] = word;
}

/* An immediate of the I type goes in RS2. */
static void emit_insn(Writer *writer, Opcode opcode, uint32_t rd, uint32_t rs1, uint32_t rs2)
{
    emit(writer, opcode_rows[opcode].encoding | rd << 7 | rs1 << 15 | rs2 << 20);
}

static void emit_number(Writer *writer, uint32_t rd, uint32_t number)
{
    uint32_t upper = (number + 0x800) & ~0xfffU;
    if (upper)
        emit(writer, opcode_rows[INSN_LUI].encoding | rd << 7 | upper);
    emit_insn(writer, INSN_ADDI, rd, upper ? rd : ZERO, number & 0xfff);
}

static void emit_constant(Writer *writer, uint32_t rd)
{
    uint32_t which = take(writer, COUNT_OF(constants));
    if (constants[which] < 1 << 30) {
        emit_number(writer, rd, (uint32_t)constants[which]);
        return;
    }
    emit_number(writer, rd, CODE);
    emit_insn(writer, INSN_LD, rd, rd, (uint32_t)offsetof(Image, constants) + 8 * which);
}

static uint32_t function_address(uint32_t function)
{
    return CODE + (uint32_t)offsetof(Image, functions) + 4 * FUNCTION_WORDS * function;
}

/* Mostly one that follows, so that not all calls recurse. */
static void emit_function_address(Writer *writer, uint32_t rd)
{
    emit_number(writer, rd,
                function_address((writer->function + 1 + take(writer, 16) / 13) % FUNCTIONS));
}

static void emit_family(Writer *writer, uint32_t funct3, uint32_t funct7, uint32_t rd, uint32_t rs1,
                        uint32_t rs2)
{
    emit(writer, WEFT_OPCODE | rd << 7 | funct3 << 12 | rs1 << 15 | rs2 << 20 | funct7 << 25);
}

/* An instruction of the table whose unit lies between the two. */
static void emit_row(Writer *writer, Unit first, Unit last, uint32_t rs1)
{
    Opcode rows[INSN_COUNT];
    size_t count = 0;
    for (int opcode = 1; opcode < INSN_COUNT; opcode++)
        if (opcode_rows[opcode].unit >= first && opcode_rows[opcode].unit <= last)
            rows[count++] = (Opcode)opcode;
    INVARIANT(count > 0);
    const OpcodeRow *row = &opcode_rows[rows[take(writer, count)]];
    uint32_t word = row->encoding;
    word |= strpbrk(row->operands, "dD") ? take_register(writer) << 7 : 0;
    word |= strpbrk(row->operands, "sS") ? rs1 << 15 : 0;
    word |= strpbrk(row->operands, "tTi<>c") ? take_register(writer) << 20 : 0;
    word |= strchr(row->operands, 'n') ? take(writer, 3) << 25 : 0;
    emit(writer, word);
}

static void move_word(Writer *writer)
{
    emit(writer, take_word(writer));
}

static void move_constant(Writer *writer)
{
    emit_constant(writer, take_register(writer));
}

static void move_arithmetic(Writer *writer)
{
    emit_row(writer, UNIT_INTEGER, UNIT_FLOAT_SQRT, take_register(writer));
}

static void emit_address(Writer *writer)
{
    uint32_t choice = take(writer, 256);
    emit_number(writer, T6, DATA + choice % 16 * 8 + choice / 16 * 1024);
    if (take(writer, 2)) {
        emit_insn(writer, INSN_ANDI, T5, A0, 0x3ff);
        emit_insn(writer, INSN_SLLI, T5, T5, 6);
        emit_insn(writer, INSN_ADD, T6, T6, T5);
    }
}

static void move_access(Writer *writer)
{
    emit_address(writer);
    emit_row(writer, UNIT_FENCE, UNIT_STORE, T6);
}

static void move_atomic(Writer *writer)
{
    emit_address(writer);
    emit_row(writer, UNIT_ATOMIC, UNIT_ATOMIC, T6);
}

static void move_wild(Writer *writer)
{
    emit_row(writer, UNIT_BRANCH, UNIT_SYSTEM, take(writer, 2) ? SP : take_register(writer));
}

static void move_family_instruction(Writer *writer)
{
    emit_row(writer, UNIT_FAMILY, UNIT_FAMILY, take(writer, 4) ? HANDLE : take_register(writer));
}

static void move_hand_on(Writer *writer)
{
    emit_family(writer, WEFT_READ_SHARED, 0, A1, ZERO, ZERO);
    emit_family(writer, WEFT_WRITE_SHARED, 0, ZERO, ZERO, A1);
}

static void move_break(Writer *writer)
{
    emit_family(writer, WEFT_CONTROL, WEFT_BREAK, ZERO, ZERO, ZERO);
}

static void move_family(Writer *writer)
{
    uint32_t globals = take(writer, 2), shareds = take(writer, 2), steps = take(writer, 256);
    emit_number(writer, T5, take(writer, 2) ? take(writer, 24) : 0);
    emit_number(writer, T6,
                take(writer, 32) | globals << WEFT_GLOBALS_SHIFT | shareds << WEFT_SHAREDS_SHIFT);
    emit_family(writer, WEFT_CONTROL, WEFT_ALLOCATE, HANDLE, T5, T6);
    emit_number(writer, T6, take(writer, 64));
    emit_family(writer, WEFT_CONTROL, WEFT_SET_LIMIT, ZERO, HANDLE, T6);
    for (uint32_t set = WEFT_SET_START; set <= WEFT_SET_WINDOW; set++) {
        if (steps >> set & 1) {
            emit_constant(writer, T6);
            emit_family(writer, WEFT_CONTROL, set, ZERO, HANDLE, T6);
        }
    }
    if (globals)
        emit_family(writer, WEFT_PUT_GLOBAL, 0, ZERO, HANDLE, A0);
    if (shareds)
        emit_family(writer, WEFT_PUT_SHARED, 0, ZERO, HANDLE, A0);
    emit_function_address(writer, T6);
    emit_family(writer, WEFT_CONTROL, WEFT_CREATE, ZERO, HANDLE, T6);
    if (!(steps & 32))
        emit_family(writer, WEFT_CONTROL, WEFT_SYNC, A1, HANDLE, ZERO);
    if (shareds && steps & 128)
        emit_family(writer, WEFT_GET_SHARED, 0, A1, HANDLE, ZERO);
    if (!(steps & 64))
        emit_family(writer, WEFT_CONTROL, WEFT_RELEASE, ZERO, HANDLE, ZERO);
}

static void emit_call(Writer *writer, uint32_t number)
{
    emit_number(writer, A7, number);
    emit_insn(writer, INSN_ECALL, 0, 0, 0);
}

static void move_system_call(Writer *writer)
{
    static const uint32_t likely[] = {
        98,
        98,
        98,
        101,
        115,
        122,
        124,
        214,
        215,
        216,
        222,
        226,
        233,
        64,
        63,
        56,
        260,
        276,
        278,
        291,
        WEFT_CALL_ROI_BEGIN,
        WEFT_CALL_ROI_END,
        WEFT_CALL_THREAD_TEMPLATE,
    };
    for (uint32_t i = 0, count = take(writer, 7); i < count; i++)
        emit_constant(writer, A0 + i);
    emit_call(writer, take(writer, 2) ? likely[take(writer, COUNT_OF(likely))] : take(writer, 256));
}

static void emit_call_with(Writer *writer, uint32_t number, const uint32_t *arguments, size_t count)
{
    for (uint32_t i = 0; i < count; i++)
        emit_number(writer, A0 + i, arguments[i]);
    emit_call(writer, number);
}

/* Any operation on one of two words, with no timeout or one of some nanoseconds. */
static void move_futex(Writer *writer)
{
    uint32_t word = DATA + 4 * take(writer, 2), operation = take(writer, 11);
    uint32_t value = take(writer, 3), timeout = take(writer, 2) ? DATA + 64 : take(writer, 2);
    emit_number(writer, T5, take(writer, 256));
    emit_number(writer, T6, DATA + 64 + 8);
    emit_insn(writer, INSN_SD, 0, T6, T5);
    emit_call_with(writer, LINUX_FUTEX,
                   (uint32_t[]){word, operation, value, timeout, word ^ 4, take(writer, 2)}, 6);
}

/* Sets a handler, and sends its signal to main or the first pthread. */
static void move_signal(Writer *writer)
{
    uint32_t number = take(writer, 2) ? 32 : take(writer, 66);
    emit_function_address(writer, T5);
    emit_number(writer, T6, DATA + 128);
    emit_insn(writer, INSN_SD, 0, T6, T5);
    emit_call_with(writer, LINUX_SIGACTION, (uint32_t[]){number, DATA + 128, 0, 8}, 4);
    emit_call_with(writer, LINUX_TGKILL,
                   (uint32_t[]){PROCESS_ID, PROCESS_ID + take(writer, 2), number}, 3);
}

static void move_output(Writer *writer)
{
    emit_call_with(writer, LINUX_WRITE, (uint32_t[]){1, DATA, take(writer, 256)}, 3);
}

static void move_region(Writer *writer)
{
    Image *image = &writer->image;
    image->header.e_shnum = COUNT_OF(image->sections);
    emit_call(writer, take(writer, 2) ? WEFT_CALL_ROI_END : WEFT_CALL_ROI_BEGIN);
}

static void emit_branch(Writer *writer, Opcode opcode, uint32_t rs1, uint32_t offset)
{
    emit(writer, opcode_rows[opcode].encoding | rs1 << 15 | bit_field(offset, 12, 1) << 31 |
                     bit_field(offset, 5, 6) << 25 | bit_field(offset, 1, 4) << 8 |
                     bit_field(offset, 11, 1) << 7);
}

static void move_pthread(Writer *writer)
{
    emit_number(writer, A0, PTHREAD_FLAGS);
    emit_number(writer, A1, DATA + DATA_BYTES);
    emit_function_address(writer, T6);
    emit_call(writer, LINUX_CLONE);
    emit_branch(writer, INSN_BNE, A0, 16);
    emit_insn(writer, INSN_JALR, RA, T6, 0);
    emit_call(writer, LINUX_EXIT);
}

static void move_loop(Writer *writer)
{
    uint32_t rs1 = take_register(writer);
    emit_insn(writer, INSN_ADDI, rs1, rs1, 0xfff);
    emit_branch(writer, INSN_BNE, rs1, 0 - 4 * take(writer, writer->length_words + 1));
}

static void move_next_function(Writer *writer)
{
    if (writer->function == 0)
        emit_call(writer, LINUX_EXIT);
    emit_insn(writer, INSN_JALR, ZERO, RA, 0);
    writer->function++;
    writer->length_words = 0;
}

static void (*const moves[])(Writer *) = {
    move_word,          move_constant,      move_arithmetic,
    move_arithmetic,    move_access,        move_access,
    move_atomic,        move_wild,          move_family_instruction,
    move_hand_on,       move_family,        move_family,
    move_system_call,   move_system_call,   move_pthread,
    move_loop,          move_next_function, move_next_function,
    move_next_function, move_family,        move_break,
    move_futex,         move_signal,        move_output,
    move_region,
};

static void write_image(Writer *writer)
{
    Image *image = &writer->image;
    image->header = (Elf64_Ehdr){
        .e_ident = {ELFMAG0, 'E', 'L', 'F', ELFCLASS64, ELFDATA2LSB, EV_CURRENT},
        .e_type = ET_EXEC,
        .e_machine = EM_RISCV,
        .e_version = EV_CURRENT,
        .e_entry = function_address(0),
        .e_phoff = offsetof(Image, code),
        .e_ehsize = sizeof(Elf64_Ehdr),
        .e_phentsize = sizeof(Elf64_Phdr),
        .e_phnum = 2,
        .e_shoff = offsetof(Image, sections),
        .e_shentsize = sizeof(Elf64_Shdr),
    };
    image->code = (Elf64_Phdr){PT_LOAD, PF_R | PF_X, 0, CODE, 0, sizeof *image, sizeof *image, 0};
    image->data = (Elf64_Phdr){PT_LOAD, PF_R | PF_W, 0, DATA, 0, 0, DATA_BYTES, 0};
    image->sections[1] = (Elf64_Shdr){.sh_type = SHT_SYMTAB,
                                      .sh_offset = offsetof(Image, symbol),
                                      .sh_size = sizeof image->symbol,
                                      .sh_link = 2,
                                      .sh_entsize = sizeof image->symbol};
    image->sections[2] = (Elf64_Shdr){
        .sh_type = SHT_STRTAB, .sh_offset = offsetof(Image, names), .sh_size = sizeof image->names};
    image->symbol = (Elf64_Sym){.st_name = 1, .st_shndx = SHN_ABS, .st_value = CODE};
    memcpy(image->names, REGION_NAMES, sizeof image->names);
    memcpy(image->constants, constants, sizeof constants);
    while (writer->function < FUNCTIONS) {
        if (writer->at == writer->end || writer->length_words > FUNCTION_WORDS - LONGEST_MOVE_WORDS)
            move_next_function(writer);
        else
            moves[take(writer, COUNT_OF(moves))](writer);
    }
}

static bool choose_chip(Writer *writer, Chip *chip)
{
    Error error;
    const char *name = chips[take(writer, COUNT_OF(chips))];
    char *cores = string_format("cores=%u", 1 + take(writer, 12));
    char *model = string_format("core.model=%s", models[take(writer, COUNT_OF(models))]);
    bool loaded = chip_load(name, (const char *const[]){cores, model}, 2, chip, &error);
    for (uint32_t count = take(writer, 5); loaded && count > 0; count--)
        chip_apply(chip, &settings[take(writer, COUNT_OF(settings))], 1, &error);
    free(model);
    free(cores);
    return loaded;
}

void fuzz_guest(const char *input, size_t size_bytes)
{
    Writer writer = {.at = (const uint8_t *)input, .end = (const uint8_t *)input + size_bytes};
    Chip chip;
    Error error;
    if (!choose_chip(&writer, &chip))
        return;
    uint32_t pause = take(&writer, 256);
    write_image(&writer);
    Program *program = program_from_bytes(&writer.image, sizeof writer.image, "guest", &error);
    INVARIANT(program);
    Workload workload = {0};
    VECTOR_PUSH(&workload.entries, workload_entry(program, "guest", NULL, 0));
    check_run(&chip, &workload, MAX_CYCLES, pause < 64 ? pause * pause : 0);
    workload_free(&workload);
}
