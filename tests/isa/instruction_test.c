/* The decoder and the disassembler, against objdump and the assembler. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "isa/opcode.h"
#include "tests/support/operands.h"
#include "tests/support/test.h"

enum { LISTING_ADDRESS = 0x200000 };

static void assert_reads(uint32_t bits, const char *expected)
{
    Instruction instruction = decode_word(bits);
    Text text = {0};
    instruction_disassemble(&instruction, 0x1000, &text);
    assert_string_equal(text.data, expected);
    text_free(&text);
}

/* Evens out matters of taste: spacing, the base of numbers, and the "i" that objdump leaves out of
 * some mnemonics. The operands still tell those apart. */
static char *plain_form(const char *line)
{
    Text form = {0};
    for (; *line && !isspace((unsigned char)*line); line++) {
        if (*line != 'i')
            text_add_bytes(&form, line, 1);
    }
    while (*line && *line != '#') {
        size_t length = strcspn(line, " \t,()");
        if (isdigit((unsigned char)*line))
            text_printf(&form, " %llu", strtoull(line, NULL, 0));
        else if (length)
            text_printf(&form, " %.*s", (int)length, line);
        line += length ? length : 1;
    }
    return text_take(&form);
}

/* What objdump names though it is reserved, or reaches a CSR that a program here does not have. */
static bool is_named_though_illegal(const Instruction *instruction, const char *theirs)
{
    bool reaches_csr = (instruction->bits & 0x7f) == 0x73 && bit_field(instruction->bits, 12, 2);
    uint32_t csr = instruction->bits >> 20;
    return (reaches_csr && (csr < CSR_FFLAGS || csr > CSR_FCSR)) || strstr(theirs, "unknown") ||
           strcmp(theirs, "unimp") == 0 || instruction->bits == 0x6101 /* c.addi16sp of 0 */;
}

/* Legal instructions that objdump spells otherwise or not at all. No compiler emits them. */
static bool is_unusual(const Instruction *instruction, const char *theirs)
{
    Opcode opcode = instruction->opcode;
    if (instruction->length_bytes == 2) /* hints, which change nothing */
        return string_starts_with(theirs, "c.") ||
               (opcode == INSN_ADDI && instruction->rd == instruction->rs1 &&
                !instruction->immediate);
    if (instruction->unit == UNIT_FENCE) /* with fields that are to be ignored, or an empty set */
        return theirs[0] == '.' || strstr(theirs, "unknown");
    if (opcode >= INSN_READ_CYCLE && opcode <= INSN_READ_INSTRET)
        return string_starts_with(theirs, "csr");
    return strchr(opcode_rows[opcode].operands, 'M') && instruction->rounding != ROUND_NEAREST_EVEN;
}

static void compare_line(const Instruction *instruction, uint64_t pc, const char *theirs)
{
    Text ours = {0};
    instruction_disassemble(instruction, pc, &ours);
    char *our_form = plain_form(ours.data), *their_form = plain_form(theirs);
    bool agree = instruction->opcode == INSN_ILLEGAL
                     ? theirs[0] == '.' || is_named_though_illegal(instruction, theirs)
                 : instruction->unit == UNIT_FAMILY
                     ? theirs[0] == '.'
                     : !is_rv64gc(instruction) || strcmp(our_form, their_form) == 0 ||
                           is_unusual(instruction, theirs);
    if (!agree)
        fail_msg("%#x is \"%s\", but objdump has \"%s\"", instruction->bits, ours.data, theirs);
    free(our_form);
    free(their_form);
    text_free(&ours);
}

static void compare_with_objdump(Text *code)
{
    Error error;
    assert_true(file_write(test_path("code"), code->data, code->length, &error));
    Outcome listing = test_shell("riscv64-linux-gnu-objdump -Dz -b binary -m riscv:rv64 "
                                 "--adjust-vma=%d $TMP/code | cut -s -f 3-",
                                 LISTING_ADDRESS);
    char *lines = string_copy(listing.out), *rest = lines;
    for (size_t offset = 0; offset < code->length;) {
        Instruction instruction =
            instruction_decode((const uint8_t *)code->data + offset, code->length - offset);
        const char *line = strsep(&rest, "\n");
        assert_non_null(line);
        compare_line(&instruction, LISTING_ADDRESS + offset, line);
        offset += instruction.length_bytes;
    }
    free(lines);
    text_free(code);
}

TEST(every_compressed_encoding_matches_objdump)
{
    Text code = {0};
    for (uint32_t bits = 0; bits <= UINT16_MAX; bits++) {
        if ((bits & 3) != 3)
            text_add_bytes(&code, &bits, 2);
    }
    compare_with_objdump(&code);
}

TEST(every_opcode_matches_objdump)
{
    /* Cleared fields bring out the pseudo-instructions. */
    static const uint32_t fields[] = {0x00000f80, 0x00000f00, 0x000f8000,
                                      0x000f0000, 0x01f00000, 0xffe00000};
    Random random = {1};
    Text code = {0};
    for (uint32_t i = 0; i < 200 * (INSN_COUNT - 1); i++) {
        Opcode opcode = 1 + i % (INSN_COUNT - 1);
        uint32_t bits = random_instruction(&random, opcode).bits;
        for (size_t k = 0; k < COUNT_OF(fields); k++)
            bits &= random_below(&random, 3) ? UINT32_MAX : ~fields[k];
        bits |= opcode_rows[opcode].encoding;
        text_add_bytes(&code, &bits, 4);
    }
    compare_with_objdump(&code);
}

TEST(random_words_match_objdump)
{
    Random random = {2};
    Text code = {0};
    while (code.length < 200000) {
        uint32_t bits = (uint32_t)random_next(&random) | 3;
        if ((bits & 0x1f) != 0x1f) /* the start of something longer */
            text_add_bytes(&code, &bits, 4);
    }
    compare_with_objdump(&code);
}

/* What binutils before 2.43 does not know, or spells in another way. */
static bool is_recent(const Instruction *instruction, const char *ours)
{
    static const char *const zvbb[] = {"vandn", "vro",  "vwsll", "vbrev",
                                       "vrev8", "vclz", "vctz",  "vcpop.v"};
    for (size_t i = 0; i < COUNT_OF(zvbb); i++)
        if (string_starts_with(ours, zvbb[i]))
            return true;
    return instruction->opcode >= INSN_CZERO_EQZ && instruction->opcode <= INSN_FCVTMOD_W_D;
}

/* Words of the major opcodes that the further extensions use, and random ones of their rows. */
TEST(further_extensions_match_objdump)
{
    static const uint32_t majors[] = {MAJOR_VECTOR, MAJOR_VECTOR, MAJOR_VECTOR, MAJOR_LOAD,
                                      MAJOR_STORE};
    enum { WORDS = 30000 };
    Random random = {4};
    uint32_t *words = allocate(WORDS, sizeof *words);
    Text source = {0};
    for (size_t i = 0; i < WORDS; i++) {
        words[i] =
            ((uint32_t)random_next(&random) & ~UINT32_C(0x7f)) | majors[i % COUNT_OF(majors)];
        if (random_below(&random, 4) == 0)
            words[i] &= ~UINT32_C(0x11700000);
        if (i % 16 == 0)
            words[i] =
                random_instruction(
                    &random, INSN_ADD_UW + random_below(&random, INSN_VSETVL + 1 - INSN_ADD_UW))
                    .bits;
        text_printf(&source, ".insn 4, %#x\n", words[i]);
    }
    test_write("further.s", source.data);
    Outcome listing =
        test_shell("cd $TMP && as='riscv64-linux-gnu-as further.s "
                   "-march=rv64gcv_zba_zbb_zbs_zfhmin_zicbom_zicboz' && "
                   "{ ${as}_zfa_zicond_zimop_zawrs_zvbb 2>/dev/null || $as; } && "
                   "riscv64-linux-gnu-objdump -dz -M no-aliases a.out | cut -s -f 3-");
    char *lines = string_copy(listing.out), *rest = lines;
    for (size_t i = 0; i < WORDS; i++) {
        const char *theirs = strsep(&rest, "\n");
        assert_non_null(theirs);
        Instruction instruction = decode_word(words[i]);
        text_truncate(&source, 0);
        instruction_disassemble(&instruction, 0, &source);
        char *our_form = plain_form(source.data), *their_form = plain_form(theirs);
        bool is_alias = string_starts_with(source.data, "zext.w") ||
                        strchr(opcode_rows[instruction.opcode].operands, 'M');
        if (instruction.opcode == INSN_ILLEGAL
                ? theirs[0] != '.'
                : strcmp(our_form, their_form) != 0 && !is_alias &&
                      !(theirs[0] == '.' && is_recent(&instruction, source.data)))
            fail_msg("%#x is \"%s\", but objdump has \"%s\"", words[i], source.data, theirs);
        free(our_form);
        free(their_form);
    }
    free(lines);
    free(words);
    text_free(&source);
}

TEST(any_bytes_decode_to_something_sound)
{
    Random random = {3};
    for (int i = 0; i < 100000; i++) {
        uint64_t bits = random_next(&random);
        size_t available_bytes = random_below(&random, 6);
        uint8_t *code = allocate(1, available_bytes); /* so that a sanitizer sees the end */
        memcpy(code, &bits, available_bytes);
        Instruction instruction = instruction_decode(code, available_bytes);
        free(code);
        assert_true(instruction.length_bytes == 2 || instruction.length_bytes == 4);
        assert_true(instruction.length_bytes <= available_bytes ||
                    instruction.opcode == INSN_ILLEGAL);
        assert_true(instruction.opcode != INSN_ILLEGAL || instruction.unit == UNIT_SYSTEM);
        assert_in_range(instruction.rd, 1, REG_SINK);
        assert_true((instruction.rs1 | instruction.rs2 | instruction.rs3) < REG_COUNT);
    }
}

/* The words below come from the assembler. */
TEST(text_is_spaced_and_spelt_as_usual)
{
    assert_reads(0x00150513, "addi a0, a0, 1");
    assert_reads(0xff813087, "fld ft1, -8(sp)");
    assert_reads(0xfe079ee3, "bnez a5, 0xffc");
    assert_reads(0xc2051553, "fcvt.w.d a0, fa0, rtz");
    assert_reads(0x06b6252f, "amoadd.w.aqrl a0, a1, (a2)");
    assert_reads(0x0000100f, "fence.i");
    assert_reads(0x8082, "ret");
    assert_reads(0x0000, "illegal 0x0000");
    assert_reads(0xffffffff, "illegal 0xffffffff");
}

static uint32_t r_type(uint32_t opcode, uint32_t funct3, uint32_t funct7, uint32_t rd, uint32_t rs1,
                       uint32_t rs2)
{
    return opcode | rd << 7 | funct3 << 12 | rs1 << 15 | rs2 << 20 | funct7 << 25;
}

/* With plain numbers, as in docs/isa.md: compiled programs depend on them. */
TEST(family_instructions_keep_their_encodings)
{
    assert_reads(r_type(0x0b, 0, 0, 10, 11, 12), "f.allocate a0, a1, a2");
    assert_reads(r_type(0x0b, 0, 1, 0, 11, 12), "f.setstart a1, a2");
    assert_reads(r_type(0x0b, 0, 2, 0, 11, 12), "f.setlimit a1, a2");
    assert_reads(r_type(0x0b, 0, 3, 0, 11, 12), "f.setstep a1, a2");
    assert_reads(r_type(0x0b, 0, 4, 0, 11, 12), "f.setwindow a1, a2");
    assert_reads(r_type(0x0b, 0, 5, 0, 11, 12), "f.create a1, a2");
    assert_reads(r_type(0x0b, 0, 6, 10, 11, 0), "f.sync a0, a1");
    assert_reads(r_type(0x0b, 0, 7, 0, 11, 0), "f.release a1");
    assert_reads(r_type(0x0b, 0, 8, 0, 0, 0), "f.break");
    assert_reads(r_type(0x0b, 0, 9, 10, 0, 0), "f.getcore a0");
    assert_reads(r_type(0x0b, 0, 10, 10, 0, 0), "f.getplace a0");
    assert_reads(r_type(0x0b, 0, 11, 10, 11, 0), "f.placesize a0, a1");
    assert_reads(r_type(0x0b, 1, 126, 0, 11, 12), "f.putg a1, 126, a2");
    assert_reads(r_type(0x2b, 2, 3, 0, 11, 12), "f.fputs a1, 3, fa2");
    assert_reads(r_type(0x2b, 3, 3, 0, 11, 0), "f.fgets ft0, a1, 3");
    assert_reads(r_type(0x0b, 4, 3, 10, 0, 0), "f.reads a0, 3");
    assert_reads(r_type(0x2b, 5, 3, 0, 0, 12), "f.fwrites 3, fa2");
    assert_reads(r_type(0x0b, 6, 9, 10, 0, 0), "f.readg a0, 9");
    assert_int_equal(decode_word(r_type(0x0b, 0, 8, 1, 0, 0)).opcode, INSN_ILLEGAL);
    assert_int_equal(decode_word(r_type(0x2b, 0, 0, 10, 11, 12)).opcode, INSN_ILLEGAL);
}

TEST(counters_can_be_read_and_other_csrs_are_illegal)
{
    assert_reads(0xc0002573, "rdcycle a0");
    assert_reads(0xc0107573, "rdtime a0");                          /* csrrci a0, time, 0 */
    assert_reads(0xc0203573, "rdinstret a0");                       /* csrrc a0, instret, zero */
    assert_int_equal(decode_word(0xc005a573).opcode, INSN_ILLEGAL); /* csrrs a0, cycle, a1 */
    assert_int_equal(decode_word(0xc0001573).opcode, INSN_ILLEGAL); /* csrrw a0, cycle, zero */
    assert_reads(0xc0302573, "csrr a0, hpmcounter3");
    assert_int_equal(decode_word(0x30002573).opcode, INSN_ILLEGAL); /* csrr a0, mstatus */
}

TEST(classes_are_those_of_the_paper)
{
    static const struct {
        Opcode opcode;
        LatencyClass class;
    } expected[] = {
        {INSN_ADD, CLASS_SINGLE},       {INSN_SD, CLASS_SINGLE},     {INSN_FSD, CLASS_SINGLE},
        {INSN_FLT_D, CLASS_SINGLE},     {INSN_F_SYNC, CLASS_SINGLE}, {INSN_MULW, CLASS_FIXED},
        {INSN_REMU, CLASS_FIXED},       {INSN_FSUB_S, CLASS_FIXED},  {INSN_FMADD_D, CLASS_FIXED},
        {INSN_FDIV_D, CLASS_FIXED},     {INSN_FSQRT_D, CLASS_FIXED}, {INSN_BNE, CLASS_FIXED},
        {INSN_JALR, CLASS_FIXED},       {INSN_FENCE, CLASS_FIXED},   {INSN_LBU, CLASS_VARIABLE},
        {INSN_AMOOR_W, CLASS_VARIABLE}, {INSN_FLD, CLASS_VARIABLE},
    };
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        Instruction instruction = decode_word(opcode_rows[expected[i].opcode].encoding);
        assert_int_equal(instruction_class(&instruction), expected[i].class);
    }
}

SUITE(instruction, cmocka_unit_test(every_compressed_encoding_matches_objdump),
      cmocka_unit_test(every_opcode_matches_objdump), cmocka_unit_test(random_words_match_objdump),
      cmocka_unit_test(further_extensions_match_objdump),
      cmocka_unit_test(any_bytes_decode_to_something_sound),
      cmocka_unit_test(text_is_spaced_and_spelt_as_usual),
      cmocka_unit_test(family_instructions_keep_their_encodings),
      cmocka_unit_test(counters_can_be_read_and_other_csrs_are_illegal),
      cmocka_unit_test(classes_are_those_of_the_paper))
