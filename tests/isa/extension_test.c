/* An instruction that weft lacks is blamed on its extension. */
#include "isa/extension.h"
#include "tests/support/test.h"

static Instruction decode(uint32_t bits)
{
    return instruction_decode((const uint8_t *)&bits, sizeof bits);
}

/* The encodings are those of GNU as 2.44. */
TEST(each_extension_is_known_by_its_encodings)
{
    static const struct {
        uint32_t bits;
        const char *name;
    } samples[] = {
        {0x0ac5b533, "Zbc"},     /* clmulh */
        {0x08c5c533, "Zbkb"},    /* pack */
        {0x08c5f533, "Zbkb"},    /* packh */
        {0x08c5c53b, "Zbkb"},    /* packw */
        {0x6875d513, "Zbkb"},    /* brev8 */
        {0x28c5c533, "Zbkx"},    /* xperm8 */
        {0x28c5a533, "Zbkx"},    /* xperm4 */
        {0x36c58533, "Zkn"},     /* aes64esm */
        {0x7ec58533, "Zkn"},     /* aes64ks2 */
        {0x31359513, "Zkn"},     /* aes64ks1i */
        {0x10259513, "Zkn"},     /* sha256sig0 */
        {0x10559513, "Zkn"},     /* sha512sum1 */
        {0x10959513, "Zks"},     /* sm3p1 */
        {0xb0c58533, "Zks"},     /* sm4ed */
        {0x04c5f553, "Zfh"},     /* fadd.h */
        {0x6cc5f54f, "Zfh"},     /* fnmadd.h */
        {0x01054507, "Q"},       /* flq */
        {0x16c5f553, "Q"},       /* fmul.q */
        {0x6ec5f543, "Q"},       /* fmadd.q */
        {0x40658553, "Zfbfmin"}, /* fcvt.s.bf16 */
        {0x4485f553, "Zfbfmin"}, /* fcvt.bf16.s */
        {0x28b6352f, "Zacas"},   /* amocas.d */
        {0x00b6052f, "Zabha"},   /* amoadd.b */
        {0x362560d7, "Zvbc"},    /* vclmulh.vx */
        {0xa2812277, "Zvk"},     /* vaesem.vv */
    };
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        Instruction instruction = decode(samples[i].bits);
        const char *name = instruction_missing_extension(&instruction);
        if (instruction.opcode == INSN_ILLEGAL)
            assert_string_equal(name ? name : "none", samples[i].name);
        else
            assert_null(name);
    }
}

TEST(no_extension_is_blamed_for_anything_else)
{
    /* Zeros, ones, unimp, mret, sra and a fadd.d with a reserved rounding mode. */
    static const uint32_t others[] = {0,          UINT32_MAX, 0xc0001073,
                                      0x30200073, 0x40c5d533, 0x02c5d553};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        Instruction instruction = decode(others[i]);
        assert_null(instruction_missing_extension(&instruction));
    }
}

TEST(the_fault_names_the_extension)
{
    test_write("carryless.c", "int main(void) { __asm__(\"clmul a0, a0, a0\"); }\n");
    Outcome outcome = test_shell("cd $TMP && riscv64-linux-gnu-gcc -static -march=rv64gc_zbc "
                                 "carryless.c -o carryless && weft run ./carryless");
    assert_status(outcome, 126);
    assert_contains(outcome.err, "of the Zbc extension, which weft lacks");
}

SUITE(extension, cmocka_unit_test(each_extension_is_known_by_its_encodings),
      cmocka_unit_test(no_extension_is_blamed_for_anything_else),
      cmocka_unit_test(the_fault_names_the_extension))
