/* The system calls that act on an open file. */
#include "guest/process_internal.h"

#include <dirent.h>
#include <string.h>

enum { MAX_VECTORS = 1024 };
enum { FROM_START, FROM_HERE, FROM_END };
enum {
    CONTROL_DUPLICATE = 0,
    CONTROL_GET_DESCRIPTOR_FLAGS = 1,
    CONTROL_SET_DESCRIPTOR_FLAGS = 2,
    CONTROL_GET_STATUS_FLAGS = 3,
    CONTROL_SET_STATUS_FLAGS = 4,
    CONTROL_SET_LOCK = 6,
    CONTROL_WAIT_FOR_LOCK = 7,
    CONTROL_DUPLICATE_CLOSE_ON_EXEC = 1030,
};
enum {
    TERMINAL_GET = 0x5401,
    TERMINAL_SET_NOW = 0x5402,
    TERMINAL_SET_FLUSHED = 0x5404,
    TERMINAL_GET_SIZE = 0x5413,
};

typedef int64_t Mover(Syscall *call, const OpenFile *file, uint64_t address, uint64_t length,
                      uint64_t *offset);

typedef enum { ONE_BUFFER, VECTOR_OF_BUFFERS } Buffers;
typedef enum { AT_OWN_OFFSET, AT_GIVEN_OFFSET } OffsetKind;

static OpenFile *first_file(const Syscall *call)
{
    return descriptors_find(call->process, call->arguments[0]);
}

static int64_t move_vector(Syscall *call, Mover *move, const OpenFile *file, uint64_t *offset)
{
    if (call->arguments[2] > MAX_VECTORS)
        return -EINVAL;
    int64_t total = 0;
    for (uint64_t i = 0; i < call->arguments[2] && call->outcome == CALL_DONE; i++) {
        struct {
            uint64_t address, length;
        } part;
        int64_t count = call_fetch(call, call->arguments[1] + i * sizeof part, &part, sizeof part);
        if (count == 0)
            count = move(call, file, part.address, part.length, offset);
        if (count < 0)
            return total ? total : count;
        total += count;
        /* Stop after a short read. Input that was taken cannot be given back, so a later buffer
         * must not wait for more. */
        if ((uint64_t)count < part.length || (count && file->type == OPEN_INPUT))
            break;
    }
    return total;
}

static int64_t transfer(Syscall *call, Mover *move, Buffers buffers, OffsetKind position)
{
    OpenFile *file = first_file(call);
    if (!file)
        return -EBADF;
    if (position == AT_GIVEN_OFFSET && !open_is_seekable(file->type))
        return -ESPIPE;
    uint64_t given = call->arguments[3];
    uint64_t *offset = position == AT_GIVEN_OFFSET ? &given : &file->offset;
    int64_t count = buffers == VECTOR_OF_BUFFERS
                        ? move_vector(call, move, file, offset)
                        : move(call, file, call->arguments[1], call->arguments[2], offset);
    /* A call that waits is made again from its start, so one that has moved bytes ends short. */
    if (count > 0 && call->outcome == CALL_BLOCKS)
        call->outcome = CALL_DONE;
    return count;
}

int64_t call_read(Syscall *call)
{
    return transfer(call, descriptors_read, ONE_BUFFER, AT_OWN_OFFSET);
}

int64_t call_write(Syscall *call)
{
    return transfer(call, descriptors_write, ONE_BUFFER, AT_OWN_OFFSET);
}

int64_t call_readv(Syscall *call)
{
    return transfer(call, descriptors_read, VECTOR_OF_BUFFERS, AT_OWN_OFFSET);
}

int64_t call_writev(Syscall *call)
{
    return transfer(call, descriptors_write, VECTOR_OF_BUFFERS, AT_OWN_OFFSET);
}

int64_t call_pread(Syscall *call)
{
    return transfer(call, descriptors_read, ONE_BUFFER, AT_GIVEN_OFFSET);
}

int64_t call_pwrite(Syscall *call)
{
    return transfer(call, descriptors_write, ONE_BUFFER, AT_GIVEN_OFFSET);
}

int64_t call_preadv(Syscall *call)
{
    return transfer(call, descriptors_read, VECTOR_OF_BUFFERS, AT_GIVEN_OFFSET);
}

int64_t call_pwritev(Syscall *call)
{
    return transfer(call, descriptors_write, VECTOR_OF_BUFFERS, AT_GIVEN_OFFSET);
}

int64_t call_lseek(Syscall *call)
{
    OpenFile *file = first_file(call);
    uint32_t from = (uint32_t)call->arguments[2];
    if (!file)
        return -EBADF;
    if (!open_is_seekable(file->type))
        return -ESPIPE;
    FileStatus status = {0};
    int result = from == FROM_END ? descriptors_status(call, file, &status) : 0;
    if (result < 0)
        return result;
    uint64_t offset = call->arguments[1] + (from == FROM_HERE ? file->offset : status.size_bytes);
    if (from > FROM_END || offset > INT64_MAX)
        return -EINVAL;
    if (offset == 0 && file->type == OPEN_DIRECTORY)
        descriptors_drop_listing(call->process, file);
    file->offset = offset;
    return (int64_t)offset;
}

int64_t call_check_descriptor(Syscall *call)
{
    return first_file(call) ? 0 : -EBADF;
}

int64_t call_close(Syscall *call)
{
    if (!first_file(call))
        return -EBADF;
    descriptors_close(call, (uint32_t)call->arguments[0]);
    return 0;
}

static int64_t duplicate(Syscall *call, OpenFile *file, int number, bool close_on_exec)
{
    if (number < 0)
        return number;
    descriptors_close(call, (uint32_t)number);
    file->references++;
    call->process->descriptors[number] = (Descriptor){file, close_on_exec};
    return number;
}

int64_t call_dup(Syscall *call)
{
    OpenFile *file = first_file(call);
    return file ? duplicate(call, file, descriptors_next_free(call->process, 0), false) : -EBADF;
}

int64_t call_dup3(Syscall *call)
{
    OpenFile *file = first_file(call);
    uint32_t number = (uint32_t)call->arguments[1];
    if (number == (uint32_t)call->arguments[0])
        return -EINVAL;
    if (!file || number >= GUEST_DESCRIPTORS)
        return -EBADF;
    return duplicate(call, file, (int)number, call->arguments[2] & GUEST_CLOSE_ON_EXEC);
}

int64_t call_fcntl(Syscall *call)
{
    OpenFile *file = first_file(call);
    if (!file)
        return -EBADF;
    Descriptor *descriptor = &call->process->descriptors[(uint32_t)call->arguments[0]];
    uint32_t command = (uint32_t)call->arguments[1], argument = (uint32_t)call->arguments[2];
    switch (command) {
    case CONTROL_DUPLICATE:
    case CONTROL_DUPLICATE_CLOSE_ON_EXEC:
        if (argument >= GUEST_DESCRIPTORS)
            return -EINVAL;
        return duplicate(call, file, descriptors_next_free(call->process, argument),
                         command != CONTROL_DUPLICATE);
    case CONTROL_GET_DESCRIPTOR_FLAGS:
        return descriptor->close_on_exec;
    case CONTROL_SET_DESCRIPTOR_FLAGS:
        descriptor->close_on_exec = argument & 1;
        return 0;
    case CONTROL_GET_STATUS_FLAGS:
        if (!file->can_write)
            return file->status_flags;
        return file->status_flags | (file->can_read ? GUEST_READ_WRITE : GUEST_WRITE_ONLY);
    case CONTROL_SET_STATUS_FLAGS:
        file->status_flags = argument & (GUEST_APPEND | GUEST_NO_BLOCK);
        return 0;
    case CONTROL_SET_LOCK: /* there is no other process to keep out */
    case CONTROL_WAIT_FOR_LOCK:
        return 0;
    default:
        return -EINVAL;
    }
}

int64_t call_ioctl(Syscall *call)
{
    /* The kernel's struct termios: 8-bit characters, read by the line, and no echo. */
    static const struct {
        uint32_t input, output, control, local;
        uint8_t discipline, characters[19];
    } modes = {.control = 0277, .local = 02};
    static const uint16_t rows_and_columns[4] = {24, 80};

    const OpenFile *file = first_file(call);
    uint32_t command = (uint32_t)call->arguments[1];
    if (!file)
        return -EBADF;
    if (!open_is_terminal(file->type))
        return -ENOTTY;
    if (command == TERMINAL_GET)
        return call_store(call, call->arguments[2], &modes, sizeof modes);
    if (command == TERMINAL_GET_SIZE)
        return call_store(call, call->arguments[2], rows_and_columns, sizeof rows_and_columns);
    return command >= TERMINAL_SET_NOW && command <= TERMINAL_SET_FLUSHED ? 0 : -ENOTTY;
}

int64_t call_ftruncate(Syscall *call)
{
    const OpenFile *file = first_file(call);
    if (!file)
        return -EBADF;
    if (file->type != OPEN_HOST_FILE || !file->can_write || call->arguments[1] > INT64_MAX)
        return -EINVAL;
    return call_host(
        call, (FileRequest){FILE_TRUNCATE, .handle = file->handle, .length = call->arguments[1]},
        NULL);
}

static int64_t fetch_listing(Syscall *call, OpenFile *file)
{
    FileAnswer answer;
    int64_t result = call_host(call, (FileRequest){FILE_LIST, .path = file->path}, &answer);
    if (result < 0)
        return result;
    file->listing = arena_allocate(call->process->space.arena, answer.length);
    file->listing_bytes = answer.length;
    memcpy(file->listing, answer.data, answer.length);
    return 0;
}

/* Stores the entry at the file's offset as a struct linux_dirent64, and moves on. Returns its
 * size, or 0 if it does not fit. The guest can seek anywhere, so the entry is not trusted. */
static int64_t store_entry(const Syscall *call, OpenFile *file, uint64_t address,
                           uint64_t room_bytes)
{
    static const uint8_t types[] = {[KIND_FILE] = DT_REG,
                                    [KIND_DIRECTORY] = DT_DIR,
                                    [KIND_LINK] = DT_LNK,
                                    [KIND_DEVICE] = DT_CHR};
    FileStatus status;
    memcpy(&status, file->listing + file->offset, sizeof status);
    const char *name = file->listing + file->offset + sizeof status;
    struct {
        uint64_t inode, next_offset;
        uint16_t size_bytes;
        uint8_t type;
        char name[261];
    } entry = {.inode = status.inode};
    size_t length = strnlen(name, 255);
    entry.next_offset = file->offset + sizeof status + length + 1;
    entry.size_bytes = (uint16_t)(divide_up(sizeof entry - sizeof entry.name + length + 1, 8) * 8);
    entry.type = (size_t)status.kind < COUNT_OF(types) ? types[status.kind] : DT_UNKNOWN;
    memcpy(entry.name, name, length);
    if (entry.size_bytes > room_bytes)
        return 0;
    if (call_store(call, address, &entry, entry.size_bytes) < 0)
        return -EFAULT;
    file->offset = entry.next_offset;
    return entry.size_bytes;
}

int64_t call_getdents(Syscall *call)
{
    OpenFile *file = first_file(call);
    if (!file || file->type != OPEN_DIRECTORY)
        return file ? -ENOTDIR : -EBADF;
    int64_t result = file->listing ? 0 : fetch_listing(call, file);
    if (result < 0)
        return result;
    uint64_t done = 0;
    while (file->offset + sizeof(FileStatus) < file->listing_bytes) {
        result =
            store_entry(call, file, call->arguments[1] + done, (uint32_t)call->arguments[2] - done);
        if (result <= 0 && !done)
            return result ? result : -EINVAL;
        if (result <= 0)
            break;
        done += (uint64_t)result;
    }
    return (int64_t)done;
}
