/* The handlers of integer arithmetic, branches, jumps and control registers. */
#include "isa/handler.h"
#include "isa/integer.h"

/* Operands, unsigned and signed. I is the immediate. */
#define A (hart->reg[op->rs1])
#define B (hart->reg[op->rs2])
#define I ((uint64_t)op->immediate)
#define BIT(number) (UINT64_C(1) << ((number)&63))

typedef enum { CSR_WRITE, CSR_SET, CSR_CLEAR } CsrChange;

/* fflags and frm are the low five and the next three bits of fcsr. */
ALWAYS_INLINE uint64_t change_csr(Hart *hart, const Op *op, SoftTlb *tlb, bool last,
                                  CsrChange change, uint64_t operand)
{
    unsigned shift = op->immediate == CSR_FRM ? 5 : 0;
    uint64_t mask = op->immediate == CSR_FRM ? 0xe0 : op->immediate == CSR_FFLAGS ? 0x1f : 0xff;
    uint64_t before = (uint64_t)hart->rounding << 5 | hart->flags;
    uint64_t bits = operand << shift & mask;
    uint64_t after = change == CSR_WRITE ? (before & ~mask) | bits
                     : change == CSR_SET ? before | bits
                                         : before & ~bits;
    hart->rounding = (uint8_t)(after >> 5);
    hart->flags = after & 0x1f;
    return op_set(hart, op, tlb, last, (before & mask) >> shift);
}

// clang-format off
#define OPERATIONS(X)                                                     \
    X(LUI,    op_set, I)                                                  \
    X(AUIPC,  op_set, I)                                                  \
    X(ADDI,   op_set, A + I)                                              \
    X(SLTI,   op_set, SIGNED(A) < SIGNED(I))                              \
    X(SLTIU,  op_set, A < I)                                              \
    X(XORI,   op_set, A ^ I)                                              \
    X(ORI,    op_set, A | I)                                              \
    X(ANDI,   op_set, A & I)                                              \
    X(SLLI,   op_set, A << I)                                             \
    X(SRLI,   op_set, A >> I)                                             \
    X(SRAI,   op_set, shift_signed(A, I))                                 \
    X(ADD,    op_set, A + B)                                              \
    X(SUB,    op_set, A - B)                                              \
    X(SLL,    op_set, A << (B & 63))                                      \
    X(SLT,    op_set, SIGNED(A) < SIGNED(B))                              \
    X(SLTU,   op_set, A < B)                                              \
    X(XOR,    op_set, A ^ B)                                              \
    X(SRL,    op_set, A >> (B & 63))                                      \
    X(SRA,    op_set, shift_signed(A, B & 63))                            \
    X(OR,     op_set, A | B)                                              \
    X(AND,    op_set, A & B)                                              \
    X(ADDIW,  op_set, word(A + I))                                        \
    X(SLLIW,  op_set, word(A << I))                                       \
    X(SRLIW,  op_set, word(low_half(A) >> I))                             \
    X(SRAIW,  op_set, shift_signed(word(A), I))                           \
    X(ADDW,   op_set, word(A + B))                                        \
    X(SUBW,   op_set, word(A - B))                                        \
    X(SLLW,   op_set, word(A << (B & 31)))                                \
    X(SRLW,   op_set, word(low_half(A) >> (B & 31)))                      \
    X(SRAW,   op_set, shift_signed(word(A), B & 31))                      \
    X(MUL,    op_set, A * B)                                              \
    X(MULH,   op_set, high_half((__int128)SIGNED(A) * SIGNED(B)))         \
    X(MULHSU, op_set, high_half((__int128)SIGNED(A) * B))                 \
    X(MULHU,  op_set, high_half((__int128)((unsigned __int128)A * B)))    \
    X(DIV,    op_set, quotient_signed(A, B))                              \
    X(DIVU,   op_set, quotient_unsigned(A, B))                            \
    X(REM,    op_set, remainder_signed(A, B))                             \
    X(REMU,   op_set, remainder_unsigned(A, B))                           \
    X(MULW,   op_set, word(A * B))                                        \
    X(DIVW,   op_set, word(quotient_signed(word(A), word(B))))            \
    X(DIVUW,  op_set, word(quotient_unsigned(low_half(A), low_half(B))))  \
    X(REMW,   op_set, word(remainder_signed(word(A), word(B))))           \
    X(REMUW,  op_set, word(remainder_unsigned(low_half(A), low_half(B)))) \
    X(ADD_UW, op_set, low_half(A) + B)                                    \
    X(SH1ADD, op_set, (A << 1) + B)                                       \
    X(SH2ADD, op_set, (A << 2) + B)                                       \
    X(SH3ADD, op_set, (A << 3) + B)                                       \
    X(SH1ADD_UW, op_set, (low_half(A) << 1) + B)                          \
    X(SH2ADD_UW, op_set, (low_half(A) << 2) + B)                          \
    X(SH3ADD_UW, op_set, (low_half(A) << 3) + B)                          \
    X(SLLI_UW, op_set, low_half(A) << I)                                  \
    X(ANDN,   op_set, A & ~B)                                             \
    X(ORN,    op_set, A | ~B)                                             \
    X(XNOR,   op_set, ~(A ^ B))                                           \
    X(CLZ,    op_set, leading_zeros(A, 64))                               \
    X(CTZ,    op_set, trailing_zeros(A, 64))                              \
    X(CPOP,   op_set, count_ones(A))                                      \
    X(CLZW,   op_set, leading_zeros(low_half(A), 32))                     \
    X(CTZW,   op_set, trailing_zeros(low_half(A), 32))                    \
    X(CPOPW,  op_set, count_ones(low_half(A)))                            \
    X(MIN,    op_set, SIGNED(A) < SIGNED(B) ? A : B)                      \
    X(MINU,   op_set, min_u64(A, B))                                      \
    X(MAX,    op_set, SIGNED(A) > SIGNED(B) ? A : B)                      \
    X(MAXU,   op_set, max_u64(A, B))                                      \
    X(SEXT_B, op_set, (uint64_t)sign_extend(A, 8))                        \
    X(SEXT_H, op_set, (uint64_t)sign_extend(A, 16))                       \
    X(ZEXT_H, op_set, (uint16_t)A)                                        \
    X(ROL,    op_set, rotate_right(A, -B, 64))                            \
    X(ROR,    op_set, rotate_right(A, B, 64))                             \
    X(RORI,   op_set, rotate_right(A, I, 64))                             \
    X(ROLW,   op_set, word(rotate_right(low_half(A), -B, 32)))            \
    X(RORW,   op_set, word(rotate_right(low_half(A), B, 32)))             \
    X(RORIW,  op_set, word(rotate_right(low_half(A), I, 32)))             \
    X(ORC_B,  op_set, fill_bytes(A))                                      \
    X(REV8,   op_set, __builtin_bswap64(A))                               \
    X(BCLR,   op_set, A & ~BIT(B))                                        \
    X(BEXT,   op_set, (A & BIT(B)) != 0)                                  \
    X(BINV,   op_set, A ^ BIT(B))                                         \
    X(BSET,   op_set, A | BIT(B))                                         \
    X(BCLRI,  op_set, A & ~BIT(I))                                        \
    X(BEXTI,  op_set, (A & BIT(I)) != 0)                                  \
    X(BINVI,  op_set, A ^ BIT(I))                                         \
    X(BSETI,  op_set, A | BIT(I))                                         \
    X(CZERO_EQZ, op_set, B ? A : 0)                                       \
    X(CZERO_NEZ, op_set, B ? 0 : A)                                       \
    X(MOP_R,  op_set, 0)                                                  \
    X(MOP_RR, op_set, 0)                                                  \
    X(READ_EVENTS, op_set, 0)                                             \
    X(CSRRW,  change_csr, CSR_WRITE, A)                                   \
    X(CSRRS,  change_csr, CSR_SET,   A)                                   \
    X(CSRRC,  change_csr, CSR_CLEAR, A)                                   \
    X(CSRRWI, change_csr, CSR_WRITE, op->csr_operand)                     \
    X(CSRRSI, change_csr, CSR_SET,   op->csr_operand)                     \
    X(CSRRCI, change_csr, CSR_CLEAR, op->csr_operand)

/* These are always last. Each is the value that its handler returns. */
#define TRANSFERS(X)                                                        \
    X(BEQ,  branch(A == B))                                                 \
    X(BNE,  branch(A != B))                                                 \
    X(BLT,  branch(SIGNED(A) < SIGNED(B)))                                  \
    X(BGE,  branch(SIGNED(A) >= SIGNED(B)))                                 \
    X(BLTU, branch(A < B))                                                  \
    X(BGEU, branch(A >= B))                                                 \
    X(JAL,  jump(hart, op, OP_TAKEN))                                       \
    X(JALR, jump(hart, op, (A + (uint64_t)op->jump_offset) & ~UINT64_C(1)))
// clang-format on

ALWAYS_INLINE uint64_t branch(bool taken)
{
    return taken ? OP_TAKEN : OP_NEXT;
}

ALWAYS_INLINE uint64_t jump(Hart *hart, const Op *op, uint64_t target)
{
    hart->reg[op->rd] = I;
    return target;
}

#define DEFINE_TRANSFER(name, outcome)                                      \
    static uint64_t run_last_##name(Hart *hart, const Op *op, SoftTlb *tlb) \
    {                                                                       \
        (void)tlb;                                                          \
        return outcome;                                                     \
    }
#define LIST_TRANSFER(name, outcome) [INSN_##name] = {NULL, run_last_##name},

OPERATIONS(DEFINE_HANDLERS)
TRANSFERS(DEFINE_TRANSFER)

const Handlers integer_handlers[INSN_COUNT] = {OPERATIONS(LIST_HANDLERS) TRANSFERS(LIST_TRANSFER)};
