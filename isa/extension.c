/* The parts of the encoding space that RISC-V's common extensions take, from the unprivileged
 * specification. They are looked at only for what the decoder rejects, so a row may be wider than
 * its instructions, and it falls silent when those are added to the table of instructions. */
#include "isa/extension.h"

static const struct {
    const char *name;
    uint32_t mask, bits;
} spaces[] = {
    {"V", 0x0000007f, 0x00000057},      /* arithmetic, vsetvli */
    {"V", 0x0000705f, 0x00000007},      /* loads and stores of 8 bits */
    {"V", 0x0000705f, 0x00005007},      /* of 16 */
    {"V", 0x0000605f, 0x00006007},      /* of 32 and 64 */
    {"V", 0xffc0007f, 0xc2000073},      /* vl, vtype, vlenb */
    {"V", 0xff80007f, 0x00800073},      /* vstart, vxsat, vxrm, vcsr */
    {"Zba", 0xfe001077, 0x20000033},    /* sh1add and its kin */
    {"Zba", 0xfe00707f, 0x0800003b},    /* add.uw */
    {"Zba", 0xfc00707f, 0x0800101b},    /* slli.uw */
    {"Zbb", 0xfe00407f, 0x40004033},    /* andn, orn, xnor */
    {"Zbb", 0xfe00407f, 0x0a004033},    /* min, max */
    {"Zbb", 0xfc003057, 0x60001013},    /* counts, sign extensions, rotations */
    {"Zbb", 0xfff0707f, 0x0800403b},    /* zext.h */
    {"Zbb", 0xfff0707f, 0x28705013},    /* orc.b */
    {"Zbb", 0xfff0707f, 0x6b805013},    /* rev8 */
    {"Zbc", 0xfe00407f, 0x0a000033},    /* clmul */
    {"Zbs", 0xfc00305f, 0x48001013},    /* bclr, bext */
    {"Zbs", 0xbc00705f, 0x28001013},    /* bset, binv */
    {"Zicond", 0xfe00507f, 0x0e005033}, /* czero */
    {"Zcb", 0x0000e003, 0x00008000},    /* loads and stores */
    {"Zcb", 0x0000fc43, 0x00009c41},    /* c.mul, c.not, zero and sign extensions */
    {"Zfa", 0xf9f0707f, 0xf0100053},    /* fli */
    {"Zfa", 0xf800607f, 0x28002053},    /* fminm, fmaxm */
    {"Zfa", 0xf9e0007f, 0x40400053},    /* fround */
    {"Zfa", 0xfff0707f, 0xc2801053},    /* fcvtmod.w.d */
    {"Zfa", 0xf800607f, 0xa0004053},    /* fleq, fltq */
    {"Zfh", 0x0000705f, 0x00001007},    /* flh, fsh */
    {"Zfh", 0x0600007f, 0x04000053},    /* arithmetic */
    {"Zfh", 0x06000073, 0x04000043},    /* the fused forms */
    {"Zfh", 0xf9f0007f, 0x40200053},    /* widening */
    {"Zacas", 0xf800007f, 0x2800002f},  /* amocas */
    {"Zabha", 0x0000607f, 0x0000002f},  /* atomics on bytes and halfwords */
    {"Zawrs", 0xfeffffff, 0x00d00073},  /* wrs */
    {"Zicbom", 0xffc07fff, 0x0000200f}, /* cbo.clean, cbo.flush, cbo.inval */
    {"Zicboz", 0xfff07fff, 0x0040200f}, /* cbo.zero */
    {"Zimop", 0xb000707f, 0x80004073},  /* mop */
    {"Zcmop", 0x0000f8ff, 0x00006081},  /* c.mop */
};

const char *instruction_missing_extension(const Instruction *instruction)
{
    for (size_t i = 0; instruction->opcode == INSN_ILLEGAL && i < COUNT_OF(spaces); i++)
        if ((instruction->bits & spaces[i].mask) == spaces[i].bits)
            return spaces[i].name;
    return NULL;
}
