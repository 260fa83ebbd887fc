/* The record of a rewindable guest's file calls. A call that is made again gets its old answer
 * and does not reach the host's files. */
#include "guest/hostfs/host_internal.h"

#include <string.h>

#include "base/random.h"
#include "base/units.h"

static uint64_t request_hash(const FileRequest *request)
{
    uint64_t numbers[] = {request->operation, request->flags, request->handle, request->offset,
                          request->length};
    uint64_t hash = hash_bytes(0, numbers, sizeof numbers);
    if (request->path)
        hash = hash_bytes(hash, request->path, strlen(request->path));
    if (request->new_path)
        hash = hash_bytes(hash, request->new_path, strlen(request->new_path));
    return request->bytes ? hash_bytes(hash, request->bytes, request->length) : hash;
}

void host_forget_file_calls(Host *host, uint64_t kept_calls)
{
    if (kept_calls && !host->setup.rewindable)
        return;
    if (kept_calls < host->journal.count) {
        text_truncate(&host->journal_data, host->journal.items[kept_calls].data_offset);
        host->journal.count = kept_calls;
    }
    while (host->handles.count &&
           host->handles.items[host->handles.count - 1].opened_at >= kept_calls) {
        HostHandle *handle = &host->handles.items[--host->handles.count];
        host_close_handle(handle);
        if (handle->path && host->setup.rewindable)
            host->handle_bytes -= sizeof *handle + strlen(handle->path);
        free(handle->path);
    }
}

static uint64_t journal_bytes(const Host *host)
{
    return host->journal.count * sizeof(JournalEntry) + host->journal_data.length +
           host->handle_bytes;
}

static bool answer_from_journal(Host *host, HostCursor *cursor, const FileRequest *request,
                                FileAnswer *answer, Error *error)
{
    uint64_t hash = request_hash(request);
    uint64_t at = min_u64(cursor->file_calls, host->journal.count);
    /* A different request from last time means that the replay has diverged from the record. */
    if (at < host->journal.count && host->journal.items[at].request_hash != hash)
        host_forget_file_calls(host, at);
    if (at == host->journal.count) {
        if (journal_bytes(host) >= HOST_MAX_JOURNAL_BYTES)
            return error_set(error,
                             "the program's use of files filled the %s that are kept for going "
                             "back; `weft run` has no such limit",
                             format_size(HOST_MAX_JOURNAL_BYTES).text);
        JournalEntry entry = {hash, host_perform(host, request, host_allowance_bytes(host, cursor)),
                              host->journal_data.length};
        text_add_bytes(&host->journal_data, entry.answer.data, entry.answer.length);
        VECTOR_PUSH(&host->journal, entry);
    }
    *answer = host->journal.items[at].answer;
    answer->data = text_string(&host->journal_data) + host->journal.items[at].data_offset;
    cursor->file_calls = at + 1;
    return true;
}

bool host_file_call(Host *host, HostCursor *cursor, const FileRequest *request, FileAnswer *answer,
                    Error *error)
{
    if (!host->setup.rewindable)
        *answer = host_perform(host, request, host_allowance_bytes(host, cursor));
    else if (!answer_from_journal(host, cursor, request, answer, error))
        return false;
    cursor->file_bytes += answer->charged_bytes;
    cursor->created_files += answer->created;
    if (answer->over_limit)
        return host_report_output_limit(host, error);
    if (cursor->created_files > HOST_MAX_CREATED_FILES)
        return error_set(error, "the program created more than the limit of %s files",
                         format_count(HOST_MAX_CREATED_FILES).text);
    return true;
}
