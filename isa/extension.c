/* The parts of the encoding space that belong to standard extensions which weft lacks, from
 * RISC-V's unprivileged specification. They are looked at only for what the decoder rejects, so a
 * row may be wider than its instructions. The first row that fits counts. */
#include "isa/extension.h"

static const struct {
    const char *name;
    uint32_t mask, bits;
} spaces[] = {
    {"Zbc", 0xfe00407f, 0x0a000033},     /* clmul */
    {"Zbkb", 0xfe004077, 0x08004033},    /* pack */
    {"Zbkb", 0xfff0707f, 0x68705013},    /* brev8 */
    {"Zbkx", 0xfe00107f, 0x28000033},    /* xperm */
    {"Zks", 0x3a00707f, 0x30000033},     /* SM4 */
    {"Zks", 0xffe0707f, 0x10801013},     /* SM3 */
    {"Zkn", 0x3200707f, 0x32000033},     /* AES */
    {"Zkn", 0xff00707f, 0x31001013},     /* its key schedule */
    {"Zkn", 0xff80707f, 0x10001013},     /* SHA-2 */
    {"Zfbfmin", 0xfff0007f, 0x40600053}, /* from bfloat16 */
    {"Zfbfmin", 0xfff0007f, 0x44800053}, /* to it */
    {"Zfh", 0x0600007f, 0x04000053},     /* arithmetic */
    {"Zfh", 0x06000073, 0x04000043},     /* the fused forms */
    {"Q", 0x0000705f, 0x00004007},       /* flq, fsq */
    {"Q", 0x0600007f, 0x06000053},       /* arithmetic */
    {"Q", 0x06000073, 0x06000043},       /* the fused forms */
    {"Zacas", 0xf800007f, 0x2800002f},   /* amocas */
    {"Zabha", 0x0000607f, 0x0000002f},   /* atomics on bytes and halfwords */
    {"Zvbc", 0xf800307f, 0x30002057},    /* vclmul */
    {"Zvk", 0x0000707f, 0x00002077},     /* vector cryptography */
};

const char *instruction_missing_extension(const Instruction *instruction)
{
    for (size_t i = 0; instruction->opcode == INSN_ILLEGAL && i < COUNT_OF(spaces); i++)
        if ((instruction->bits & spaces[i].mask) == spaces[i].bits)
            return spaces[i].name;
    return NULL;
}
