/* Fibre input: the numbers and arrays that an SL program gets through svp/fibre.h. Start at
 * `fibre_from_bytes`. A Fibre does not change once read, so machines can share it.
 * docs/sl-library.md gives the notation. */
#ifndef GUEST_FIBRE_FIBRE_H
#define GUEST_FIBRE_FIBRE_H

#include "base/error.h"
#include "base/text.h"

/* The limit holds for the text, and for what it stands for in a guest's memory. */
enum { FIBRE_MAX_BYTES = 256 << 20, FIBRE_MAX_RANK = 64 };

/* Where a guest finds the image: above its executable and heap, and below its mappings. */
#define FIBRE_ADDRESS (UINT64_C(1) << 32)

typedef enum { FIBRE_UNSIGNED, FIBRE_SIGNED, FIBRE_REAL } FibreTag;

/* The image begins with the count of items, and then one of these for each. */
typedef struct {
    uint64_t tag, rank, shape_address, data_address;
} FibreItem;

typedef struct {
    Text text; /* as UTF-8 */
    uint8_t *image;
    size_t image_bytes;
    uint64_t hash; /* of the image, so that comments and spacing do not count */
    size_t reference_count;
} Fibre;

/* BYTES are text in any encoding, which ORIGIN names in a message. Each gives NULL on an error. */
Fibre *fibre_from_bytes(const void *bytes, size_t length, const char *origin, Error *error);
Fibre *fibre_from_file(const char *path, Error *error);

/* Whoever reads or holds a Fibre releases it, all on one host thread. FIBRE may be NULL. */
Fibre *fibre_hold(Fibre *fibre);
void fibre_release(Fibre *fibre);

#endif
