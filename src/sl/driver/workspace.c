/* Makes the scratch directory, and sees that it goes again, also after a signal or an exit. */
#include "sl/driver/workspace.h"

#include <errno.h>
#include <ftw.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bundle.h"
#include "base/file.h"
#include "sl/driver/library.h"

static const int ending_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};

/* The C library's atexit for one object: FUNCTION runs once, at exit or when OWNER is finalized. */
int exit_hook_add(void (*function)(void *), void *argument, void *owner) __asm__("__cxa_atexit");
void exit_hook_finalize(void *owner) __asm__("__cxa_finalize");

void words_add(Words *words, const char *word)
{
    VECTOR_PUSH(words, word);
}

void words_add_all(Words *words, const Words *more)
{
    for (size_t i = 0; i < more->count; i++)
        words_add(words, more->items[i]);
}

bool words_have_prefix(const Words *words, const char *prefix)
{
    for (size_t i = 0; i < words->count; i++)
        if (string_starts_with(words->items[i], prefix))
            return true;
    return false;
}

const char *workspace_string(Workspace *workspace, const char *format, ...)
{
    Text text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&text, format, arguments);
    va_end(arguments);
    char *string = text_take(&text);
    VECTOR_PUSH(&workspace->strings, string);
    return string;
}

static bool unpack_runtime(const char *directory, Error *error)
{
    bool good = true;
    for (const BundledFile *file = NULL; good && (file = bundle_next(file, "isa/runtime/", ""));) {
        if (string_starts_with(file->name, LIBRARY_DIRECTORY))
            continue;
        char *path = string_format("%s%s", directory, file->name);
        char *parent = path_beside(path, ".");
        good = file_make_directories(parent, error) &&
               file_write(path, file->data, file->size_bytes, error);
        free(parent);
        free(path);
    }
    return good;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    remove(path);
    return 0;
}

static void remove_directory(void *context)
{
    Workspace *workspace = context;
    if (workspace->directory)
        nftw(workspace->directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(workspace->directory);
    workspace->directory = NULL;
}

static bool make_directory(Workspace *workspace, const char *parent, Error *error)
{
    /* The compiler reports paths in their shortest form, and they must be recognised. */
    char *real_parent = realpath(parent, NULL);
    char *pattern = string_format("%s/weft-cc-XXXXXX", real_parent ? real_parent : parent);
    if (mkdtemp(pattern))
        workspace->directory = string_format("%s/", pattern);
    else
        error_format(error, "cannot make a temporary directory in %s: %s", parent, strerror(errno));
    free(pattern);
    free(real_parent);
    if (workspace->directory && unpack_runtime(workspace->directory, error))
        return true;
    remove_directory(workspace);
    return false;
}

static void hold_signals(Workspace *workspace)
{
    pthread_sigmask(SIG_BLOCK, NULL, &workspace->earlier_mask);
    sigemptyset(&workspace->held_signals);
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++) {
        struct sigaction action;
        if (sigaction(ending_signals[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&workspace->held_signals, ending_signals[i]);
    }
    pthread_sigmask(SIG_BLOCK, &workspace->held_signals, NULL);
}

bool workspace_open(Workspace *workspace, Error *error)
{
    *workspace = (Workspace){0};
    hold_signals(workspace);
    /* Running out of memory ends weft from wherever it is. */
    if (exit_hook_add(remove_directory, workspace, workspace) != 0)
        out_of_memory();
    if (!workspace_find_compiler(workspace, error))
        return false;
    const char *chosen = getenv("TMPDIR");
    return (chosen && *chosen && make_directory(workspace, chosen, error)) ||
           make_directory(workspace, "/tmp", error);
}

void workspace_close(Workspace *workspace)
{
    exit_hook_finalize(workspace);
    for (size_t i = 0; i < workspace->strings.count; i++)
        free(workspace->strings.items[i]);
    VECTOR_FREE(&workspace->strings);
    VECTOR_FREE(&workspace->aliases);
    text_free(&workspace->messages);
    free(workspace->compiler);
    pthread_sigmask(SIG_SETMASK, &workspace->earlier_mask, NULL);
}
