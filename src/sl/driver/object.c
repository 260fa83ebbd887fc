/* Looks for a few names among an object file's symbols. It does without libelf, so that the
 * compiler which builds the bundled programs needs no library. */
#include "sl/driver/object.h"

#include <elf.h>
#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "sl/driver/stages.h"

/* Copies element INDEX of the table at OFFSET, if that lies within the file. */
static bool read_element(const Text *file, uint64_t offset, uint64_t index, void *element,
                         size_t size_bytes)
{
    if (offset > file->length || index >= (file->length - offset) / size_bytes)
        return false;
    memcpy(element, file->data + offset + index * size_bytes, size_bytes);
    return true;
}

static StartSymbol find_start_among(const Text *file, Elf64_Shdr symbols, Elf64_Shdr names)
{
    static const char wanted[] = "_start";
    Elf64_Sym symbol;
    char name[sizeof wanted];
    for (uint64_t i = 0; i < symbols.sh_size / sizeof symbol &&
                         read_element(file, symbols.sh_offset, i, &symbol, sizeof symbol);
         i++)
        if (symbol.st_shndx != SHN_UNDEF &&
            read_element(file, names.sh_offset + symbol.st_name, 0, name, sizeof name) &&
            memcmp(name, wanted, sizeof name) == 0)
            return ELF64_ST_BIND(symbol.st_info) == STB_LOCAL ? START_LOCAL : START_GLOBAL;
    return START_NONE;
}

static StartSymbol find_start(const Text *file)
{
    Elf64_Ehdr header;
    Elf64_Shdr section, names;
    if (!read_element(file, 0, 0, &header, sizeof header) ||
        memcmp(header.e_ident, ELFMAG, SELFMAG) != 0 || header.e_ident[EI_CLASS] != ELFCLASS64)
        return START_NONE;
    for (uint64_t i = 0; i < header.e_shnum; i++)
        if (read_element(file, header.e_shoff, i, &section, sizeof section) &&
            section.sh_type == SHT_SYMTAB &&
            read_element(file, header.e_shoff, section.sh_link, &names, sizeof names))
            return find_start_among(file, section, names);
    return START_NONE;
}

static bool contains(const Text *file, const char *bytes, size_t length)
{
    return memmem(text_string(file), file->length, bytes, length) != NULL;
}

ObjectTraits object_examine(const char *path)
{
    Text file = {0};
    Error ignored;
    struct stat status;
    ObjectTraits traits = {0};
    if (stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
        file_read(path, STAGE_LIMIT_BYTES, &file, &ignored)) {
        /* Searching the bytes finds a name in an archive's members too. */
        traits.is_sl = contains(&file, SL_START_UP_SYMBOL, sizeof SL_START_UP_SYMBOL);
        /* The symbols of C++ begin with _Z, and those of its support library with __cxa_. */
        traits.is_cxx = contains(&file, "\0_Z", 3) || contains(&file, "\0__cxa_", 7);
        traits.start = find_start(&file);
    }
    text_free(&file);
    return traits;
}
