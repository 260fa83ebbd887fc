/* Random runs of vector instructions against qemu, under random vtypes, lengths and masks. Many are
 * illegal or fault, and must do so alike.
 *
 * The kept results need the same sequence from every compiler, so no expression here draws two
 * random numbers whose order C leaves open. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/vector.h"
#include "isa/vector/table.h"
#include "tests/support/operands.h"
#include "tests/support/oracle.h"
#include "tests/support/test.h"

/* Each step logs these, and then the eight registers round its vd. */
static const char *const logged[] = {"signal", "a0", "fa0",   "fcsr",
                                     "vcsr",   "vl", "vtype", "vstart"};

/* Registers are filled from pools of each width: integers, floats, and small multiples of 8. */
typedef enum { POOL_INTEGERS, POOL_FLOATS, POOL_OFFSETS, POOL_KINDS } PoolKind;
enum { POOL_BYTES = 4096, WIDTHS = 4 };

typedef struct {
    Instruction instruction;
    uint64_t type;
} Step;

typedef struct {
    Random random;
    uint32_t register_bytes;
    Text code;
    VECTOR(Step) steps;
} Sequence;

static uint64_t random_element(Random *random, PoolKind kind, unsigned bits)
{
    uint64_t values[3], top = UINT64_C(1) << (bits - 1);
    if (kind == POOL_OFFSETS) {
        uint64_t count = random_below(random, 32);
        return count * (random_below(random, 4) ? 8 : 1);
    }
    if (kind == POOL_INTEGERS || bits == 8)
        return random_below(random, 4) ? random_integer(random) : top - 1 + random_below(random, 3);
    if (bits == 16)
        return random_half(random) | HALF_BOX_BITS;
    random_floats(random, vector_precision(bits), values);
    return values[0];
}

static void add_pools(Sequence *sequence)
{
    text_add(&sequence->code, "j 1f\n.balign 8\npools:\n");
    for (unsigned pool = 0; pool < POOL_KINDS * WIDTHS; pool++) {
        unsigned bits = 8U << pool % WIDTHS;
        for (unsigned i = 0; i < POOL_BYTES / 8; i++) {
            uint64_t word = 0;
            for (unsigned shift = 0; shift < 64; shift += bits)
                word |= (random_element(&sequence->random, pool / WIDTHS, bits) &
                         UINT64_MAX >> (64 - bits))
                        << shift;
            text_printf(&sequence->code, ".quad %#" PRIx64 "\n", word);
        }
    }
    text_printf(&sequence->code,
                "1: lla t0, pools; lla t1, scratch; li t2, %d\n"
                "1: ld t3, 0(t0); sd t3, 0(t1); addi t0, t0, 8; addi t1, t1, 8; addi t2, t2, -8\n"
                "bnez t2, 1b; li a0, 0; fmv.d.x fa0, a0\n",
                ORACLE_SCRATCH_BYTES);
}

static void add_fill(Sequence *sequence, unsigned reg, PoolKind kind, unsigned bits)
{
    unsigned pool = kind * WIDTHS + (unsigned)__builtin_ctz(min_u32(bits, 64) / 8);
    uint32_t offset =
        8 * random_below(&sequence->random, POOL_BYTES / 8 - sequence->register_bytes);
    text_printf(&sequence->code, "lla t0, pools + %" PRIu32 "; vl8re8.v v%u, (t0)\n",
                pool * POOL_BYTES + offset, reg / 8 * 8);
}

/* Mostly one that any group can start at. */
static uint32_t random_register(Random *random)
{
    uint32_t reg = random_below(random, 32);
    return reg & ~0U << min_u32(random_below(random, 6), 3);
}

/* Two reserved ways to read a register with two widths, which qemu traps in all kindred cases. */
static bool slips_past_qemu(const VectorRow *row, uint32_t bits)
{
    unsigned vd = vector_field(bits, VD), vs2 = vector_field(bits, VS2);
    if (row->unit == UNIT_STORE && row->layout[VS2] == 'n')
        return vector_named_count(row, bits) > 1 && vs2 > vd && vs2 < vd + 8;
    return (string_starts_with(row->mnemonic, "vadc") ||
            string_starts_with(row->mnemonic, "vsbc")) &&
           (!vs2 || !vector_field(bits, VS1));
}

/* Scalar operands are a1, a2 and fa1, and scalar results go to a0 and fa0. */
static uint32_t random_bits(Random *random, const VectorRow *row)
{
    static const uint32_t fields[] = {[VD] = 7, [VS2] = 20, [VS1] = 15};
    static const uint32_t scalars[] = {[VD] = 10, [VS2] = 12, [VS1] = 11};
    for (;;) {
        uint32_t bits = row->encoding | random_below(random, 8) << 12;
        bits |= random_below(random, 2) << 25;
        if (vector_row_accesses(row) && random_below(random, 2))
            bits |= random_below(random, 8) << 29;
        for (unsigned i = 0; i < VECTOR_OPERANDS; i++) {
            int form = i == VS1 ? vector_form(row, bits) : row->layout[i];
            if (row->layout[i] != '-')
                bits |= (form == 'x' || form == 'f' ? scalars[i]
                         : form == 'i'              ? random_below(random, 32)
                                                    : random_register(random))
                        << fields[i];
        }
        Instruction instruction = decode_word(bits);
        if (instruction.opcode == INSN_VECTOR && &vector_rows[instruction.immediate] == row &&
            !slips_past_qemu(row, bits))
            return bits;
    }
}

static void add_operands(Sequence *sequence, const VectorRow *row, uint32_t bits, unsigned sew)
{
    Random *random = &sequence->random;
    bool accesses = vector_row_accesses(row),
         floats = !accesses && (row->encoding >> 12 & 7) == OPFVV;
    PoolKind kind = floats && random_below(random, 8)                      ? POOL_FLOATS
                    : random_below(random, row->walk == walk_each ? 8 : 2) ? POOL_INTEGERS
                                                                           : POOL_OFFSETS;
    for (unsigned i = 0; i < VECTOR_OPERANDS; i++)
        add_fill(sequence, vector_field(bits, i), kind,
                 strchr("wWpP", row->layout[i]) ? 2 * sew : sew);
    uint64_t scalar = random_element(random, kind, sew) / (kind == POOL_OFFSETS ? 8 : 1);
    if (accesses) {
        /* Round a page boundary, or now and then at the end of what is mapped. */
        scalar = random_below(random, 6) ? ORACLE_SCRATCH_BYTES / 2 : ORACLE_SCRATCH_BYTES;
        scalar -= (uint64_t)random_below(random, 24) * 8;
        if (row->traits & FIRST_FAULTS && vector_named_count(row, bits) > 1)
            scalar = ORACLE_SCRATCH_BYTES / 2;
        add_fill(sequence, vector_field(bits, VS2), POOL_OFFSETS, vector_named_bits(bits));
        text_printf(&sequence->code, "lla a1, scratch + %" PRIu64 "; li a2, %d\n", scalar,
                    8 * ((int)random_below(random, 9) - 4));
    } else {
        text_printf(&sequence->code, "li a1, %#" PRIx64 "; fmv.d.x fa1, a1\n", scalar);
    }
}

static void add_configuration(Sequence *sequence, const VectorRow *row, uint64_t type)
{
    Random *random = &sequence->random;
    uint32_t most = sequence->register_bytes * vector_type_eighths(type) / vector_type_bits(type);
    uint32_t length = random_below(random, 3) ? random_below(random, most + 2) : most;
    uint32_t way = random_below(random, 8);
    if (way == 0)
        text_printf(&sequence->code, "vsetivli a0, %" PRIu32 ", %" PRIu64 "\n", length % 32, type);
    else if (way <= 2)
        text_printf(&sequence->code, "vsetvli %s, zero, %" PRIu64 "\n", way == 1 ? "a0" : "zero",
                    type);
    else
        text_printf(&sequence->code, "li t0, %" PRIu32 "; li t1, %" PRIu64 "; vsetvl a0, t0, t1\n",
                    length, type);
    uint32_t rounding =
        random_below(random, 2) ? 0 : random_below(random, random_below(random, 16) ? 5 : 8);
    uint32_t vector_csr = 2 * random_below(random, 4);
    text_printf(&sequence->code,
                "fsrmi %" PRIu32 "; fsflagsi %d; csrwi vcsr, %" PRIu32 "; li t5, 0\n", rounding,
                random_below(random, 4) == 0, vector_csr);
    /* qemu 10 aborts if vstart lies beyond whole registers, or if a fault-only-first load has one
     * or has segments that cross a page. */
    if (!(row->traits & FIRST_FAULTS) && random_below(random, 12) == 0)
        text_printf(&sequence->code, "csrwi vstart, %" PRIu32 "\n",
                    random_below(random, row->layout[VD] == 'r' ? 2 : 6));
}

static void add_step(Sequence *sequence, const VectorRow *row)
{
    Random *random = &sequence->random;
    uint32_t bits = random_bits(random, row), width = random_below(random, WIDTHS);
    if ((row->encoding >> 12 & 7) == OPFVV && random_below(random, 8))
        width = (row->traits & FROM_16 ? 1 : 2) + random_below(random, 2);
    uint64_t type = random_below(random, 4) << 6 | width << 3;
    type |= random_below(random, random_below(random, 3) ? 3 : 8);
    add_operands(sequence, row, bits, vector_type_bits(type));
    add_configuration(sequence, row, type);
    text_printf(&sequence->code,
                ".word %#" PRIx32 "; sd t5, 0(t6); sd a0, 8(t6); fsd fa0, 16(t6)\n", bits);
    for (size_t i = 3; i < COUNT_OF(logged); i++)
        text_printf(&sequence->code, "csrr t0, %s; sd t0, %zu(t6)\n", logged[i], 8 * i);
    text_add(&sequence->code, "csrwi vstart, 0\n");
    if (row->unit == UNIT_STORE)
        text_printf(
            &sequence->code,
            "lla t0, scratch + %d; bltu t0, a1, 1f; addi t0, a1, -32\n1: vl8re8.v v%u, (t0)\n",
            ORACLE_SCRATCH_BYTES - 8 * (int)sequence->register_bytes,
            vector_field(bits, VD) / 8 * 8);
    text_printf(&sequence->code, "addi t6, t6, %zu; vs8r.v v%u, (t6); addi t6, t6, %" PRIu32 "\n",
                8 * COUNT_OF(logged), vector_field(bits, VD) / 8 * 8, 8 * sequence->register_bytes);
    VECTOR_PUSH(&sequence->steps, ((Step){decode_word(bits), type}));
}

static void check_sequence(uint32_t vector_bits, size_t steps_per_row)
{
    Sequence sequence = {.random = {vector_bits}, .register_bytes = vector_bits / 8};
    add_pools(&sequence);
    for (size_t i = 0; i < steps_per_row * vector_row_count; i++) {
        const VectorRow *row = &vector_rows[i % vector_row_count];
        for (int times = vector_row_accesses(row) ? 4 : 1; times > 0; times--)
            add_step(&sequence, row);
    }
    size_t step_words = COUNT_OF(logged) + sequence.register_bytes;
    char *name = string_format("vectors-%" PRIu32, vector_bits);
    OracleDifference difference =
        oracle_compare_kept(name, &sequence.code, step_words * sequence.steps.count, vector_bits);
    text_truncate(&sequence.code, 0);
    if (difference.index != SIZE_MAX) {
        const Step *step = &sequence.steps.items[difference.index / step_words];
        size_t word = difference.index % step_words;
        instruction_disassemble(&step->instruction, 0, &sequence.code);
        text_add(&sequence.code, " under ");
        vector_add_type(step->type, &sequence.code);
        fail_msg("%s logs %#" PRIx64 ", not %#" PRIx64 ", in word %zu (%s)", sequence.code.data,
                 difference.actual, difference.expected, word,
                 word < COUNT_OF(logged) ? logged[word] : "registers");
    }
    free(name);
    text_free(&sequence.code);
    VECTOR_FREE(&sequence.steps);
}

TEST(random_sequences_match_qemu)
{
    check_sequence(128, 40);
    check_sequence(256, 15);
    check_sequence(1024, 5);
}

SUITE(vector, cmocka_unit_test(random_sequences_match_qemu))
