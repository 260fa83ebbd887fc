/* Vector registers and their CSRs as text. */
#ifndef UI_DEBUGGER_VECTOR_REGISTERS_H
#define UI_DEBUGGER_VECTOR_REGISTERS_H

#include "base/text.h"
#include "isa/hart.h"

/* Adds lines for NAME, if it is one of these, and else returns false. A register such as "v8" is
 * shown with every type of element, a CSR such as "vl" as a number, and "vector" is all of them,
 * with the present width of element. */
bool vector_registers_add(const Hart *hart, const char *name, Text *text);

#endif
