/* See operands.h. */
#include "tests/support/operands.h"

#include "isa/handler.h"
#include "isa/host_float.h"

Instruction decode_word(uint32_t bits)
{
    return instruction_decode((const uint8_t *)&bits, sizeof bits);
}

bool is_rv64gc(const Instruction *instruction)
{
    Opcode opcode = instruction->opcode;
    uint32_t bits = instruction->bits;
    bool is_zcb_or_zcmop =
        (bits & 0xe003) == 0x8000 || (bits & 0xfc43) == 0x9c41 || (bits & 0xf8ff) == 0x6081;
    if (instruction->length_bytes == 2 && is_zcb_or_zcmop)
        return false;
    if (opcode >= INSN_CSRRW && opcode <= INSN_CSRRCI)
        return instruction->immediate <= CSR_FCSR;
    return opcode >= INSN_LUI && opcode < INSN_ADD_UW && opcode != INSN_READ_EVENTS;
}

/* Flips one bit at a time, and keeps the flips that leave the opcode as it is. */
Instruction random_instruction(Random *random, Opcode opcode)
{
    uint32_t bits = opcode_rows[opcode].encoding;
    bool has_csr = strchr(opcode_rows[opcode].operands, 'c');
    if (has_csr)
        bits |= (CSR_FFLAGS + random_below(random, 3)) << 20;
    if (opcode == INSN_READ_EVENTS)
        bits |= 3 << 20;
    uint64_t flips = random_next(random);
    for (unsigned bit = 7; bit < (has_csr ? 20 : 32); bit++) {
        if (flips >> bit & 1 && decode_word(bits ^ 1U << bit).opcode == opcode)
            bits ^= 1U << bit;
    }
    return decode_word(bits);
}

uint64_t random_integer(Random *random)
{
    static const unsigned edges[] = {24, 31, 32, 53, 63};
    uint64_t nudge = (uint64_t)random_below(random, 5) - 2;
    uint64_t choices[] = {nudge, nudge, 0, 0, 0, 0};
    choices[1] += UINT64_C(1) << edges[random_below(random, COUNT_OF(edges))];
    choices[2] = random_next(random);
    choices[3] = choices[2] >> random_below(random, 64);
    choices[4] = choices[3] << random_below(random, 64);
    choices[5] = choices[4] + nudge;
    uint64_t value = choices[random_below(random, COUNT_OF(choices))];
    return random_below(random, 2) ? value : -value;
}

static uint64_t random_exponent(Random *random, Precision precision)
{
    uint32_t bias = (uint32_t)float_bias(precision);
    switch (random_below(random, 8)) {
    case 0:
        return random_below(random, 3);
    case 1:
        return 2 * bias + 1 - random_below(random, 3);
    case 2:
        return random_below(random, 2 * bias + 2);
    case 3: /* where integers end */
        bias += 30U << random_below(random, 2);
        return bias + random_below(random, 5);
    case 4: /* where the next narrower precision ends */
        if (precision != DOUBLE || random_below(random, 4) == 0)
            return bias - min_u32(bias, 26) + random_below(random, 44);
        return random_below(random, 2) ? bias + 126 + random_below(random, 3)
                                       : bias - min_u32(bias, 125 + random_below(random, 28));
    default:
        return bias - 3 + random_below(random, 32);
    }
}

static uint64_t random_float(Random *random, Precision precision)
{
    uint32_t width = (uint32_t)float_fraction_bits(precision);
    uint64_t fractions[] = {0, UINT64_MAX, random_next(random), 0, 0, 0};
    fractions[3] = fractions[2] << random_below(random, width);
    fractions[4] = UINT64_MAX << random_below(random, width);
    fractions[5] = random_integer(random);
    uint64_t fraction = fractions[random_below(random, COUNT_OF(fractions))];
    uint64_t magnitude = random_exponent(random, precision) << width;
    magnitude |= fraction & (float_hidden_bit(precision) - 1);
    uint64_t rare[] = {0, float_infinity(precision)};
    uint32_t pick = random_below(random, 24);
    if (pick < COUNT_OF(rare))
        magnitude = rare[pick];
    return magnitude | (random_below(random, 2) ? float_sign_bit(precision) : 0);
}

uint64_t random_half(Random *random)
{
    return random_float(random, HALF) & UINT16_MAX;
}

/* VALUE or a neighbour, with either sign. */
static uint64_t random_near(Random *random, Precision precision, uint64_t value)
{
    if (random_below(random, 2))
        value += (uint64_t)random_below(random, 5) - 2;
    return value ^ (random_below(random, 2) ? float_sign_bit(precision) : 0);
}

/* Which NaN the host's arithmetic gives depends on the processor and the compiler. */
static uint64_t same_everywhere(Precision precision, uint64_t result)
{
    uint64_t magnitude = result & (float_sign_bit(precision) - 1);
    return magnitude > float_infinity(precision) ? float_canonical_nan(precision) : result;
}

static uint64_t product(Precision precision, uint64_t a, uint64_t b)
{
    return same_everywhere(precision, HOST_COMPUTE(precision, a, *, b));
}

void random_floats(Random *random, Precision precision, uint64_t values[3])
{
    for (int i = 0; i < 3; i++)
        values[i] = random_float(random, precision);
    uint64_t edge =
        random_below(random, 2) ? float_hidden_bit(precision) : float_infinity(precision) - 1;
    uint64_t a = values[0], b = values[1];
    switch (random_below(random, 10)) {
    case 0:
        values[1] = random_near(random, precision, a);
        break;
    case 1:
        values[1] = random_near(random, precision,
                                same_everywhere(precision, HOST_COMPUTE(precision, edge, /, a)));
        break;
    case 2:
        values[0] = random_near(random, precision, product(precision, edge, b));
        break;
    case 3:
        values[0] = random_near(random, precision, product(precision, a, b));
        break;
    case 4:
        values[0] = product(precision, a, a);
        break;
    case 5: /* the product just fits, or just does not */
        for (int i = 0; i < 2; i++) {
            uint32_t cut = (uint32_t)float_fraction_bits(precision) / 2 + random_below(random, 2);
            values[i] =
                (values[i] ^ random_next(random) % float_hidden_bit(precision)) >> cut << cut;
        }
        break;
    default:
        break;
    }
    if (random_below(random, 3) == 0)
        values[2] = random_near(random, precision, product(precision, values[0], values[1]));
    for (int i = 0; i < 3 && precision == SINGLE; i++)
        values[i] |= random_below(random, 50) ? BOX_BITS : BOX_BITS << 1;
}
