/* The table of a process's descriptors, and how each type of file is read and written. */
#include "guest/process_internal.h"

#include <string.h>

#include "guest/linux/channels.h"

/* Linux moves at most this much in one call. */
enum { MAX_TRANSFER_BYTES = 0x7ffff000 };

OpenFile *descriptors_find(const Process *process, uint64_t number)
{
    return (uint32_t)number < GUEST_DESCRIPTORS ? process->descriptors[(uint32_t)number].file
                                                : NULL;
}

int descriptors_next_free(const Process *process, uint32_t lowest)
{
    for (uint32_t number = lowest; number < GUEST_DESCRIPTORS; number++)
        if (!process->descriptors[number].file)
            return (int)number;
    return -EMFILE;
}

OpenFile *descriptors_open(Process *process, int number, OpenType type, uint32_t flags)
{
    OpenFile *file = arena_allocate(process->space.arena, sizeof *file);
    file->type = type;
    file->can_read = (flags & GUEST_ACCESS_MODE) != GUEST_WRITE_ONLY;
    file->can_write = flags & GUEST_ACCESS_MODE;
    file->status_flags = flags & (GUEST_APPEND | GUEST_NO_BLOCK);
    file->references = 1;
    process->descriptors[number] = (Descriptor){file, flags & GUEST_CLOSE_ON_EXEC};
    return file;
}

void descriptors_open_standard(Process *process)
{
    descriptors_open(process, 0, OPEN_INPUT, 0);
    descriptors_open(process, 1, OPEN_OUTPUT, GUEST_WRITE_ONLY);
    descriptors_open(process, 2, OPEN_ERRORS, GUEST_WRITE_ONLY);
}

void descriptors_drop_listing(Process *process, OpenFile *file)
{
    arena_release(process->space.arena, file->listing, file->listing_bytes);
    file->listing = NULL;
    file->listing_bytes = 0;
}

void descriptors_close(Syscall *call, uint32_t number)
{
    Process *process = call->process;
    OpenFile *file = process->descriptors[number].file;
    process->descriptors[number].file = NULL;
    if (file && file->channel)
        poll_forget(process, number);
    if (!file || --file->references)
        return;
    channel_close(process, file);
    poll_close(process, file);
    if (file->type == OPEN_HOST_FILE)
        call_host(call, (FileRequest){FILE_CLOSE, .handle = file->handle}, NULL);
    if (file->path)
        arena_release(process->space.arena, file->path, strlen(file->path) + 1);
    descriptors_drop_listing(process, file);
    arena_release(process->space.arena, file, sizeof *file);
}

/* One step of a read or a write, of at most HOST_TRANSFER_BYTES. */
typedef struct {
    const OpenFile *file;
    uint64_t address, length;
    uint64_t offset; /* a write that appends changes it */
} Transfer;

typedef int64_t TransferStep(Syscall *call, Transfer *transfer);

static int64_t hand_over(const Syscall *call, const Transfer *transfer, const void *bytes,
                         size_t length)
{
    return call_store(call, transfer->address, bytes, length) ? -EFAULT : (int64_t)length;
}

static int64_t read_input(Syscall *call, Transfer *transfer)
{
    Process *process = call->process;
    const char *bytes;
    size_t length;
    call->outcome = host_next_input(process->host, &process->cursor, transfer->length, &bytes,
                                    &length, call->error);
    if (call->outcome != CALL_DONE)
        return -EAGAIN;
    int64_t count = hand_over(call, transfer, bytes, length);
    if (count > 0)
        process->cursor.input_bytes += length;
    return count;
}

static int64_t read_nothing(Syscall *call __attribute__((unused)),
                            Transfer *transfer __attribute__((unused)))
{
    return 0;
}

static int64_t read_endless(Syscall *call, Transfer *transfer)
{
    char *bytes = allocate(transfer->length, 1);
    if (transfer->file->type == OPEN_RANDOM)
        process_fill_random(call->process, bytes, transfer->length);
    int64_t count = hand_over(call, transfer, bytes, transfer->length);
    free(bytes);
    return count;
}

static int64_t read_text(Syscall *call, Transfer *transfer)
{
    const OpenFile *file = transfer->file;
    uint64_t start = min_u64(transfer->offset, file->listing_bytes);
    return hand_over(call, transfer, file->listing + start,
                     min_u64(file->listing_bytes - start, transfer->length));
}

static int64_t read_channel(Syscall *call, Transfer *transfer)
{
    return channel_read(call, transfer->file, transfer->address, transfer->length);
}

static int64_t write_channel(Syscall *call, Transfer *transfer)
{
    return channel_write(call, transfer->file, transfer->address, transfer->length);
}

static int64_t read_host_file(Syscall *call, Transfer *transfer)
{
    FileAnswer answer;
    int64_t result =
        call_host(call,
                  (FileRequest){FILE_READ, .handle = transfer->file->handle,
                                .offset = transfer->offset, .length = transfer->length},
                  &answer);
    return result <= 0 ? result : hand_over(call, transfer, answer.data, answer.length);
}

static int64_t put_output(Syscall *call, const Transfer *transfer, const char *bytes)
{
    Process *process = call->process;
    int stream = transfer->file->type == OPEN_OUTPUT ? 1 : 2;
    if (host_put_output(process->host, &process->cursor, stream, bytes, transfer->length,
                        call->error))
        return (int64_t)transfer->length;
    call->outcome = CALL_LIMIT;
    return -EIO;
}

static int64_t put_in_file(Syscall *call, Transfer *transfer, const char *bytes)
{
    FileAnswer answer;
    FileRequest request = {FILE_WRITE,
                           transfer->file->status_flags & GUEST_APPEND ? FILE_APPEND : 0,
                           .handle = transfer->file->handle,
                           .offset = transfer->offset,
                           .length = transfer->length,
                           .bytes = bytes};
    int64_t count = call_host(call, request, &answer);
    if (count > 0)
        transfer->offset = answer.end_offset - (uint64_t)count;
    return count;
}

static int64_t write_to_host(Syscall *call, Transfer *transfer)
{
    char *bytes = allocate(transfer->length, 1);
    int64_t result = call_fetch(call, transfer->address, bytes, transfer->length);
    if (result == 0)
        result = transfer->file->type == OPEN_HOST_FILE ? put_in_file(call, transfer, bytes)
                                                        : put_output(call, transfer, bytes);
    free(bytes);
    return result;
}

static int64_t write_nowhere(Syscall *call __attribute__((unused)), Transfer *transfer)
{
    return (int64_t)transfer->length;
}

static const struct {
    TransferStep *read, *write;
    bool reads_in_steps; /* otherwise a read is one step, which may give less than was asked */
} types[] = {
    [OPEN_INPUT] = {read_input, NULL, false},
    [OPEN_OUTPUT] = {NULL, write_to_host, false},
    [OPEN_ERRORS] = {NULL, write_to_host, false},
    [OPEN_NULL] = {read_nothing, write_nowhere, false},
    [OPEN_ZEROS] = {read_endless, write_nowhere, false},
    [OPEN_RANDOM] = {read_endless, write_nowhere, false},
    [OPEN_TEXT] = {read_text, NULL, false},
    [OPEN_PIPE] = {read_channel, write_channel, false},
    [OPEN_COUNTER] = {read_channel, write_channel, false},
    [OPEN_POLL] = {NULL, NULL, false},
    [OPEN_HOST_FILE] = {read_host_file, write_to_host, true},
    [OPEN_DIRECTORY] = {NULL, NULL, false},
};

static int64_t transfer_all(Syscall *call, TransferStep *step, Transfer whole, uint64_t *offset)
{
    uint64_t length = min_u64(whole.length, MAX_TRANSFER_BYTES), done = 0;
    if (*offset > INT64_MAX - length)
        return -EINVAL;
    while (done < length) {
        Transfer part = {whole.file, whole.address + done,
                         min_u64(length - done, HOST_TRANSFER_BYTES), *offset};
        int64_t count = step(call, &part);
        if (count < 0)
            return done ? (int64_t)done : count;
        *offset = part.offset + (uint64_t)count;
        done += (uint64_t)count;
        if ((uint64_t)count < part.length)
            break;
    }
    return (int64_t)done;
}

int64_t descriptors_read(Syscall *call, const OpenFile *file, uint64_t address, uint64_t length,
                         uint64_t *offset)
{
    if (!file->can_read || !types[file->type].read)
        return file->type == OPEN_DIRECTORY ? -EISDIR : -EBADF;
    if (!types[file->type].reads_in_steps)
        length = min_u64(length, HOST_TRANSFER_BYTES);
    return transfer_all(call, types[file->type].read, (Transfer){file, address, length, 0}, offset);
}

int64_t descriptors_write(Syscall *call, const OpenFile *file, uint64_t address, uint64_t length,
                          uint64_t *offset)
{
    if (!file->can_write || !types[file->type].write)
        return -EBADF;
    return transfer_all(call, types[file->type].write, (Transfer){file, address, length, 0},
                        offset);
}

FileStatus descriptors_virtual_status(OpenType type)
{
    /* The host's files have odd numbers. */
    uint64_t inode = 2 * ((uint64_t)type + 1);
    if (type == OPEN_TEXT)
        return (FileStatus){inode, GUEST_PAGE_BYTES, KIND_FILE, false};
    return (FileStatus){inode, 0, type == OPEN_PIPE ? KIND_PIPE : KIND_DEVICE, true};
}

int descriptors_status(Syscall *call, const OpenFile *file, FileStatus *status)
{
    *status = descriptors_virtual_status(file->type);
    if (file->type < OPEN_HOST_FILE)
        return 0;
    FileAnswer answer;
    FileRequest request = {file->path ? FILE_STATUS : FILE_HANDLE_STATUS, .path = file->path,
                           .handle = file->handle};
    int64_t result = call_host(call, request, &answer);
    if (result == 0)
        memcpy(status, answer.data, sizeof *status);
    return (int)result;
}
