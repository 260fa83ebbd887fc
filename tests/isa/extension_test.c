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
        {0x0d0572d7, "V"},      /* vsetvli */
        {0x02050087, "V"},      /* vle8.v */
        {0x020550a7, "V"},      /* vse16.v */
        {0x02057087, "V"},      /* vle64.v */
        {0xc2202573, "V"},      /* csrr */
        {0x00a0d073, "V"},      /* csrwi */
        {0x20c5c533, "Zba"},    /* sh2add */
        {0x20c5e53b, "Zba"},    /* sh3add.uw */
        {0x08c5853b, "Zba"},    /* add.uw */
        {0x0a85951b, "Zba"},    /* slli.uw */
        {0x40c5f533, "Zbb"},    /* andn */
        {0x0ac5f533, "Zbb"},    /* maxu */
        {0x60259513, "Zbb"},    /* cpop */
        {0x60c5d53b, "Zbb"},    /* rorw */
        {0x6285d513, "Zbb"},    /* rori */
        {0x0808453b, "Zbb"},    /* zext.h */
        {0x2875d513, "Zbb"},    /* orc.b */
        {0x6b85d513, "Zbb"},    /* rev8 */
        {0x0ac5b533, "Zbc"},    /* clmulh */
        {0x4a85d513, "Zbs"},    /* bexti */
        {0x28c59533, "Zbs"},    /* bset */
        {0x6a859513, "Zbs"},    /* binvi */
        {0x0ec5f533, "Zicond"}, /* czero.nez */
        {0x81c8, "Zcb"},        /* lbu */
        {0x9d4d, "Zcb"},        /* mul */
        {0x9d75, "Zcb"},        /* not */
        {0xf2180553, "Zfa"},    /* fli.d */
        {0x28c5b553, "Zfa"},    /* fmaxm.s */
        {0x4245f553, "Zfa"},    /* fround.d */
        {0xc2851553, "Zfa"},    /* fcvtmod.w.d */
        {0xa2b55553, "Zfa"},    /* fltq.d */
        {0x00a51127, "Zfh"},    /* fsh */
        {0x04c5f553, "Zfh"},    /* fadd.h */
        {0x6cc5f54f, "Zfh"},    /* fnmadd.h */
        {0x40258553, "Zfh"},    /* fcvt.s.h */
        {0x28b6352f, "Zacas"},  /* amocas.d */
        {0x00b6052f, "Zabha"},  /* amoadd.b */
        {0x01d00073, "Zawrs"},  /* wrs.sto */
        {0x0025200f, "Zicbom"}, /* cbo.flush */
        {0x0045200f, "Zicboz"}, /* cbo.zero */
        {0x8ec5c573, "Zimop"},  /* mop.rr.3 */
        {0x6181, "Zcmop"},      /* c.mop.3 */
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
