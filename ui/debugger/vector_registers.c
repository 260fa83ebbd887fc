/* See vector_registers.h. */
#include "ui/debugger/vector_registers.h"

#include <inttypes.h>
#include <stdio.h>

#include "isa/host_float.h"
#include "isa/vector/state.h"
#include "isa/vector/vector.h"

static const unsigned csrs[] = {CSR_VL,   CSR_VTYPE, CSR_VLENB, CSR_VSTART,
                                CSR_VXRM, CSR_VXSAT, CSR_VCSR};

typedef struct {
    char text[8];
} Name;

static Name name_of(unsigned number)
{
    Name name;
    snprintf(name.text, sizeof name.text, "v%u", number % VECTOR_REGISTERS);
    return name;
}

static void add_csr(const VectorState *state, unsigned csr, Text *text)
{
    uint64_t value = vector_read_csr(state, csr);
    text_printf(text, "%-6s ", csr_name(csr));
    if (csr != CSR_VTYPE)
        text_printf(text, "%" PRIu64, value);
    else if (value == VECTOR_TYPE_ILLEGAL)
        text_add(text, "illegal");
    else
        vector_add_type(value, text);
    text_add(text, "\n");
}

/* KIND is x for hexadecimal, i for signed integers or f for floating point. */
static void add_elements(const VectorState *state, unsigned number, char kind, unsigned bits,
                         Text *text)
{
    const uint8_t *bytes = state->registers + (size_t)number * state->register_bytes;
    text_printf(text, "%-6s %c%-3u {", name_of(number).text, kind, bits);
    for (uint32_t at = 0; at < state->register_bytes; at += bits / 8) {
        uint64_t element = 0;
        memcpy(&element, bytes + at, bits / 8);
        text_add(text, at ? ", " : "");
        if (kind == 'x')
            text_printf(text, "0x%" PRIx64, element);
        else if (kind == 'i')
            text_printf(text, "%" PRId64, sign_extend(element, bits));
        else
            text_printf(text, "%g", host_value(bits == 32 ? SINGLE : DOUBLE, element));
    }
    text_add(text, "}\n");
}

static void add_every_type(const VectorState *state, unsigned number, Text *text)
{
    for (unsigned bits = 8; bits <= VECTOR_ELEMENT_BITS; bits *= 2)
        add_elements(state, number, bits == 8 ? 'x' : 'i', bits, text);
    add_elements(state, number, 'f', 32, text);
    add_elements(state, number, 'f', 64, text);
}

bool vector_registers_add(const Hart *hart, const char *name, Text *text)
{
    const VectorState *state = hart_vector(hart);
    bool all = strcmp(name, "vector") == 0, is_known = all;
    for (size_t i = 0; i < COUNT_OF(csrs); i++) {
        bool is_named = strcmp(name, csr_name(csrs[i])) == 0;
        is_known |= is_named;
        if (state && (all || is_named))
            add_csr(state, csrs[i], text);
    }
    for (unsigned number = 0; number < VECTOR_REGISTERS; number++) {
        bool is_named = strcmp(name, name_of(number).text) == 0;
        is_known |= is_named;
        if (state && all)
            add_elements(state, number, 'x', vector_type_bits(state->type), text);
        else if (state && is_named)
            add_every_type(state, number, text);
    }
    if (is_known && !state)
        text_add(text, "This thread has not used its vector registers.\n");
    return is_known;
}
