/* Copies a source and its own headers into the workspace as UTF-8. gcc reads any 8-bit text as it
 * is, so the bytes in such a file's strings stay what they were. */
#include "sl/driver/recode.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/encoding.h"
#include "base/file.h"
#include "sl/language.h"
#include "sl/translator/lexer.h"

typedef struct {
    const char *path, *copy_path;
    Text copy;
} RecodedFile;

/* A source, and then every header that it reaches by `#include "NAME"` from beside the includer. */
typedef struct {
    Workspace *workspace;
    VECTOR(RecodedFile) files;
    bool is_needed;
} Recoding;

/* Opening a pipe would block, and reading it would take its text from the compiler. */
static bool is_regular_file(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

/* In UTF-16 and UTF-32 every ASCII character has a zero byte. A stray one, gcc passes over. */
static bool is_wide(const Text *bytes)
{
    size_t zeros = 0;
    for (size_t i = 0; i < bytes->length; i++)
        zeros += bytes->data[i] == '\0';
    return 8 * zeros > bytes->length || string_starts_with(text_string(bytes), "\xff\xfe") ||
           string_starts_with(text_string(bytes), "\xfe\xff");
}

/* The preprocessor takes a byte-order mark and any end of line, but the assembler does not. */
static bool needs_decoding(const Text *bytes, bool is_preprocessed)
{
    return is_wide(bytes) ||
           (!is_preprocessed && (string_starts_with(text_string(bytes), "\xef\xbb\xbf") ||
                                 strchr(text_string(bytes), '\r')));
}

static bool read_text(const char *path, bool is_preprocessed, Text *contents, bool *was_decoded,
                      Error *error)
{
    Text bytes = {0};
    bool good = file_read(path, LEXER_LIMIT_BYTES, &bytes, error);
    if (good && needs_decoding(&bytes, is_preprocessed)) {
        good = encoding_decode(bytes.data, bytes.length, path, contents, error);
        *was_decoded = true;
    } else {
        text_add_bytes(contents, text_string(&bytes), bytes.length);
    }
    text_free(&bytes);
    return good;
}

bool recode_read(const char *path, Text *contents)
{
    bool was_decoded = false;
    Error ignored;
    return is_regular_file(path) && read_text(path, true, contents, &was_decoded, &ignored);
}

/* Adds the file unless it is there already, and returns the path of its copy. */
static const char *add_file(Recoding *recoding, const char *path)
{
    for (size_t i = 0; i < recoding->files.count; i++)
        if (file_is_same(recoding->files.items[i].path, path))
            return recoding->files.items[i].copy_path;
    Workspace *workspace = recoding->workspace;
    RecodedFile file = {
        .path = workspace_string(workspace, "%s", path),
        .copy_path = workspace_string(workspace, "%sutf8-%zu.text", workspace->directory,
                                      workspace->aliases.count + recoding->files.count),
    };
    VECTOR_PUSH(&recoding->files, file);
    return file.copy_path;
}

/* Where the name starts if LINE is `#include "NAME"`, and otherwise NULL. */
static const char *find_included_name(const char *line)
{
    static const char *const words[] = {"#", "include", "\""};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        line += strspn(line, " \t");
        if (!string_starts_with(line, words[i]))
            return NULL;
        line += strlen(words[i]);
    }
    return line;
}

/* Copies TEXT, with each header that lies beside PATH replaced by that header's copy. */
static void copy_lines(Recoding *recoding, const char *path, const char *text, Text *copy)
{
    while (*text) {
        const char *name = find_included_name(text);
        if (name) {
            int length = (int)strcspn(name, "\"\n");
            char *written = string_format("%.*s", length, name);
            char *header = path_beside(path, written);
            if (is_regular_file(header) && access(header, R_OK) == 0) {
                text_printf(copy, "#include \"%s", path_base(add_file(recoding, header)));
                text = name + length;
            }
            free(header);
            free(written);
        }
        const char *end = strchrnul(text, '\n');
        end += *end == '\n';
        text_add_bytes(copy, text, (size_t)(end - text));
        text = end;
    }
}

static bool make_copy(Recoding *recoding, size_t index, bool is_preprocessed, Error *error)
{
    const char *path = recoding->files.items[index].path;
    Text text = {0}, copy = {0};
    bool good = read_text(path, is_preprocessed, &text, &recoding->is_needed, error);
    text_add(&copy, is_preprocessed ? "#line 1 \"" : "# 1 \"");
    for (const char *letter = path; *letter; letter++)
        text_printf(&copy, strchr("\"\\", *letter) ? "\\%c" : "%c", *letter);
    text_add(&copy, "\"\n");
    const char *body = text_string(&text);
    copy_lines(recoding, path, body + (string_starts_with(body, "\xef\xbb\xbf") ? 3 : 0), &copy);
    recoding->files.items[index].copy = copy;
    text_free(&text);
    return good;
}

/* A source is read more than once, which a pipe would not survive. */
static bool check_source(const char *path, Error *error)
{
    if (access(path, R_OK) != 0)
        return error_set(error, "cannot read %s: %s", path, strerror(errno));
    return is_regular_file(path) ||
           error_set(error, "cannot compile %s: it is not a regular file", path);
}

const char *recode_source(Workspace *workspace, const char *path, Error *error)
{
    Recoding recoding = {.workspace = workspace};
    const char *copy_path = add_file(&recoding, path);
    bool good = check_source(path, error);
    for (size_t i = 0; good && i < recoding.files.count; i++)
        good = make_copy(&recoding, i, language_is_preprocessed(language_of(path)), error);
    for (size_t i = 0; i < recoding.files.count; i++) {
        RecodedFile *file = &recoding.files.items[i];
        if (good && recoding.is_needed) {
            good = file_write(file->copy_path, file->copy.data, file->copy.length, error);
            VECTOR_PUSH(&workspace->aliases, ((PathAlias){file->copy_path, file->path}));
        }
        text_free(&file->copy);
    }
    VECTOR_FREE(&recoding.files);
    return !good ? NULL : recoding.is_needed ? copy_path : path;
}
