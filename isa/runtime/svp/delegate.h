/* Places. One of 2^k cores has the number `first_core << 1 | 2^k`. */
#ifndef SVP_DELEGATE_H
#define SVP_DELEGATE_H

#include <svp/abi.h>
#include <svp/prelude.h>

#ifndef __sl_lean_headers
#include <stdlib.h>

#ifndef __sl_no_hints
#include <svp/compiler.h>
#endif

#define SVP_EXIT_KILL 2 /* sl_sync never gives it */

/* Twice the number of the first core. */
#define sl_first_processor_address(place) \
    (__extension__({                      \
        sl_place_t __sl_place = (place);  \
        __sl_place &(__sl_place - 1);     \
    }))

/* For whoever takes their address. Calls go to the macros below. */
unsigned long(get_core_id)(void);
sl_place_t(get_current_place)(void);
sl_place_t(get_local_place)(void);
#endif

/* These are macros, so that a debugger stays in the caller's line. */
#define __sl_ask(question, operand)                                                \
    (__extension__({                                                               \
        unsigned long __sl_answer;                                                 \
        __asm__ __volatile__(".insn r %1, %2, %3, %0, %z4, x0"                     \
                             : "=r"(__sl_answer)                                   \
                             : "i"(WEFT_OPCODE), "i"(WEFT_CONTROL), "i"(question), \
                               "rJ"((unsigned long)(operand)));                    \
        __sl_answer;                                                               \
    }))

#define get_core_id() __sl_ask(WEFT_GET_CORE, 0)
#define get_current_place() __sl_ask(WEFT_GET_PLACE, 0)
#define get_local_place() (get_core_id() << 1 | 1)

#define sl_default_placement() get_current_place()
#define sl_local_processor_address() get_core_id()

/* The number of cores. The whole chip's need not be a power of two. */
#define sl_placement_size(place) __sl_ask(WEFT_GET_PLACE_SIZE, place)

#endif
