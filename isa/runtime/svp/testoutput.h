/* Output that appears at once, in order with printf's. STREAM is 1 for standard output and 2 for
 * standard error. */
#ifndef SVP_TESTOUTPUT_H
#define SVP_TESTOUTPUT_H

#include <svp/prelude.h>

#ifndef __sl_lean_headers
#include <stdio.h>

#ifndef __sl_no_hints
#include <svp/compiler.h>
#endif
#endif

void __sl_output(int __stream, const char *__format, ...);
void __sl_output_bytes(int __stream, const void *__bytes, unsigned long __count);

#define output_char(value, stream) __sl_output(stream, "%c", (int)(value))
#define output_int(value, stream) __sl_output(stream, "%ld", (long)(value))
#define output_uint(value, stream) __sl_output(stream, "%lu", (unsigned long)(value))
#define output_hex(value, stream) __sl_output(stream, "%lx", (unsigned long)(value))
#define output_string(value, stream) __sl_output(stream, "%s", (const char *)(value))
#define output_float(value, stream, digits) \
    __sl_output(stream, "%.*e", (int)(digits), (double)(value))
#define output_bytes(bytes, count, stream) __sl_output_bytes(stream, bytes, count)

#endif
