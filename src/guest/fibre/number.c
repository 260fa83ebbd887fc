/* Integers are written as in C, and reals as in C or Fortran. */
#include "guest/fibre/number.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char digits[] = "0123456789", hex_digits[] = "0123456789abcdefABCDEF";

static const char *skip_sign(const char *at)
{
    return at + (*at == '+' || *at == '-');
}

static const char *read_integer(const char *word, const char *end, FibreNumber *number)
{
    char *stop = NULL;
    errno = 0;
    uint64_t magnitude = strtoull(skip_sign(word), &stop, 0);
    if (stop != end)
        return "is not a number: a leading 0 makes it octal";
    bool is_negative = *word == '-' && magnitude;
    if (errno == ERANGE || (is_negative && magnitude - 1 > INT64_MAX))
        return "does not fit in 64 bits";
    *number = is_negative ? (FibreNumber){FIBRE_SIGNED, -magnitude, -(double)magnitude}
                          : (FibreNumber){FIBRE_UNSIGNED, magnitude, (double)magnitude};
    return NULL;
}

static bool is_real(const char *at, const char *end)
{
    size_t whole = strspn(at, digits), fraction = 0;
    at += whole;
    if (*at == '.') {
        fraction = strspn(at + 1, digits);
        at += 1 + fraction;
    }
    if (at < end && strchr("eEdD", *at)) {
        const char *exponent = skip_sign(at + 1);
        at = exponent + strspn(exponent, digits);
        if (at == exponent)
            return false;
    }
    return whole + fraction && at == end;
}

static const char *read_real(const char *word, size_t length, locale_t plain, FibreNumber *number)
{
    char *copy = memcpy(allocate(length + 1, 1), word, length), *letter = strpbrk(copy, "dD");
    if (letter)
        *letter = 'e';
    *number = (FibreNumber){FIBRE_REAL, 0, strtod_l(copy, NULL, plain)};
    free(copy);
    return isinf(number->real) ? "is too large for a double" : NULL;
}

const char *fibre_number_read(const char *word, size_t length, locale_t plain, FibreNumber *number)
{
    const char *at = skip_sign(word), *end = word + length;
    bool is_hex = at[0] == '0' && (at[1] == 'x' || at[1] == 'X');
    const char *first = is_hex ? at + 2 : at;
    if (first < end && first + strspn(first, is_hex ? hex_digits : digits) == end)
        return read_integer(word, end, number);
    if (is_real(at, end))
        return read_real(word, length, plain, number);
    if (memchr(word, ':', length))
        return "is not a number; bounds are digits and commas, and come right after the `[`";
    if (memchr(word, ',', length))
        return "is not a number; items are parted by white space, not by commas";
    return "is not a number, an array or one of v(N), vu(N), vl(N) and vc(N)";
}
