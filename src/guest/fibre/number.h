/* The numbers of Fibre text. */
#ifndef GUEST_FIBRE_NUMBER_H
#define GUEST_FIBRE_NUMBER_H

#include <locale.h>

#include "guest/fibre/fibre.h"

typedef struct {
    FibreTag tag;     /* the first that can hold it */
    uint64_t integer; /* in two's complement, unless it is a real */
    double real;      /* of any number */
} FibreNumber;

/* Reads the LENGTH bytes of WORD. Returns NULL, or else what is wrong, as words that follow the
 * word in a sentence. PLAIN is the C locale. */
const char *fibre_number_read(const char *word, size_t length, locale_t plain, FibreNumber *number);

#endif
