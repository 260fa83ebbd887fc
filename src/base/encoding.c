/* Telling a text file's encoding, and converting it to UTF-8. */
#include "base/encoding.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"

typedef struct {
    const char *name; /* as iconv knows it */
    const char *mark;
    size_t mark_bytes;
} Encoding;

/* The mark of UTF-32LE begins with that of UTF-16LE, so it comes first. */
static const Encoding marked_encodings[] = {
    {"UTF-32LE", "\xff\xfe\0\0", 4}, {"UTF-32BE", "\0\0\xfe\xff", 4}, {"UTF-16LE", "\xff\xfe", 2},
    {"UTF-16BE", "\xfe\xff", 2},     {"UTF-8", "\xef\xbb\xbf", 3},
};

/* The length of the longest start of BYTES that is UTF-8. */
static size_t utf8_length(const char *bytes, size_t length)
{
    size_t at = 0, size = 0;
    uint32_t code = 0;
    while (at < length && (size = utf8_decode(bytes + at, length - at, &code)) != 0)
        at += size;
    return at;
}

/* Windows-1252 seldom happens to be valid UTF-8. A file that mostly is has been damaged, and read
 * as Windows-1252 all its other accents would be garbled. */
static bool is_mostly_utf8(const char *bytes, size_t length)
{
    size_t sequences = 0, strays = 0;
    for (size_t at = 0; at < length;) {
        uint32_t code = 0;
        size_t size = utf8_decode(bytes + at, length - at, &code);
        sequences += size > 1;
        strays += size == 0;
        at += max_u64(size, 1);
    }
    return strays == 0 || sequences > strays;
}

static Encoding detect(const char *bytes, size_t length)
{
    for (size_t i = 0; i < COUNT_OF(marked_encodings); i++) {
        const Encoding *known = &marked_encodings[i];
        if (length >= known->mark_bytes && memcmp(bytes, known->mark, known->mark_bytes) == 0)
            return *known;
    }
    /* In UTF-16 every ASCII letter has a zero byte, always on the same side. A stray zero in
     * other text must not count as that. */
    size_t zeros[2] = {0};
    for (size_t at = 0; at < length; at++)
        zeros[at % 2] += bytes[at] == '\0';
    if (length % 2 == 0 && 8 * max_u64(zeros[0], zeros[1]) > length)
        return (Encoding){.name = zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE"};
    return (Encoding){.name = is_mostly_utf8(bytes, length) ? "UTF-8" : "WINDOWS-1252"};
}

/* Adds as much as is valid to UTF8, and returns whether that was all. */
static bool convert(const char *name, const char *bytes, size_t length, Text *utf8)
{
    if (strcmp(name, "UTF-8") == 0) {
        text_add_bytes(utf8, bytes, utf8_length(bytes, length));
        return utf8->length == length;
    }
    iconv_t converter = iconv_open("UTF-8", name);
    if (converter == (iconv_t)-1)
        return false;
    /* No byte of these encodings becomes more than three. */
    char *buffer = allocate(length + 1, 3), *out = buffer, *in = (char *)bytes;
    size_t room = 3 * length;
    iconv(converter, &in, &length, &out, &room);
    iconv_close(converter);
    text_add_bytes(utf8, buffer, (size_t)(out - buffer));
    free(buffer);
    return length == 0;
}

/* Adds UTF8 up to its first zero byte, with LF for every line end. Returns the count of lines. */
static size_t add_lines(Text *text, const char *utf8)
{
    for (size_t line = 1;; line++) {
        size_t length = strcspn(utf8, "\r\n");
        text_add_bytes(text, utf8, length);
        utf8 += length;
        if (!*utf8)
            return line;
        text_add(text, "\n");
        utf8 += utf8[0] == '\r' && utf8[1] == '\n' ? 2 : 1;
    }
}

bool encoding_decode(const void *bytes, size_t length, const char *origin, Text *text, Error *error)
{
    const char *start = length ? bytes : "";
    Encoding encoding = detect(start, length);
    Text utf8 = {0}, lines = {0};
    bool valid =
        convert(encoding.name, start + encoding.mark_bytes, length - encoding.mark_bytes, &utf8);
    /* A tool that adds a mark to a file that has one leaves two. */
    const char *body = text_string(&utf8);
    bool has_zero = strlen(body) < utf8.length;
    while (string_starts_with(body, "\xef\xbb\xbf"))
        body += 3;
    size_t last_line = add_lines(&lines, body);
    if (has_zero)
        error_format(error, "%s:%zu: this is not a text file: it holds a zero byte", origin,
                     last_line);
    else if (!valid)
        error_format(error, "%s:%zu: this cannot be read as %s text; save the file as UTF-8",
                     origin, last_line, encoding.name);
    else
        text_add(text, text_string(&lines));
    text_free(&utf8);
    text_free(&lines);
    return valid && !has_zero;
}

bool encoding_read_file(const char *path, size_t limit_bytes, Text *text, Error *error)
{
    Text bytes = {0};
    bool read = file_read(path, limit_bytes, &bytes, error) &&
                encoding_decode(bytes.data, bytes.length, path, text, error);
    text_free(&bytes);
    return read;
}
