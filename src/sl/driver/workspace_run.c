/* Finds the cross compiler, and runs it without a shell. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sl/driver/workspace.h"
#include "sl/translator/lexer.h"

#define COMPILER "riscv64-linux-gnu-gcc"
#define CXX_COMPILER "riscv64-linux-gnu-g++"
#define INSTALL_COMMAND "sudo apt-get install gcc-riscv64-linux-gnu libc6-dev-riscv64-cross"

enum { SIGNAL_CHECK_MS = 50 };

static char *search_path(const char *program)
{
    const char *search = getenv("PATH");
    for (const char *entry = search ? search : "/usr/bin:/bin"; *entry;) {
        size_t length = strcspn(entry, ":");
        char *path = string_format("%.*s/%s", (int)length, entry, program);
        struct stat status;
        if (stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0)
            return path;
        free(path);
        entry += length + (entry[length] == ':');
    }
    return NULL;
}

bool workspace_find_compiler(Workspace *workspace, Error *error)
{
    workspace->compiler = search_path(COMPILER);
    return workspace->compiler ||
           error_set(error, "the cross compiler " COMPILER " is not installed. On Debian or "
                            "Ubuntu:\n    " INSTALL_COMMAND);
}

bool workspace_has_cxx(void)
{
    char *path = search_path(CXX_COMPILER);
    bool found = path != NULL;
    free(path);
    return found;
}

bool workspace_require_cxx(Error *error)
{
    return workspace_has_cxx() ||
           error_set(error,
                     "C++ needs the cross compiler " CXX_COMPILER ", which is not installed. "
                     "On Debian or Ubuntu:\n    sudo apt-get install g++-riscv64-linux-gnu");
}

static bool is_interrupted(const Workspace *workspace)
{
    sigset_t pending;
    sigpending(&pending);
    sigandset(&pending, &pending, &workspace->held_signals);
    return !sigisemptyset(&pending);
}

/* The compiler gets a process group of its own, so that all of its passes can be stopped. Returns
 * an errno value. */
static int spawn(const Workspace *workspace, const Words *arguments, const int outputs[2],
                 pid_t *child)
{
    Words command = {0};
    words_add(&command, workspace->compiler);
    words_add_all(&command, arguments);
    words_add(&command, NULL);

    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, outputs[0], STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, outputs[1], STDERR_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawnattr_t attributes;
    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETPGROUP);

    int cause = posix_spawn(child, workspace->compiler, &actions, &attributes,
                            (char *const *)command.items, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    VECTOR_FREE(&command);
    return cause;
}

/* Reads both pipes to their end. */
static bool collect(const Workspace *workspace, const int pipes[2], Text texts[2], Error *error)
{
    struct pollfd watched[] = {{pipes[0], POLLIN, 0}, {pipes[1], POLLIN, 0}};
    while (watched[0].fd >= 0 || watched[1].fd >= 0) {
        if (is_interrupted(workspace))
            return error_set(error, "compiling was interrupted");
        if (poll(watched, 2, SIGNAL_CHECK_MS) <= 0)
            continue;
        for (size_t i = 0; i < 2; i++) {
            char buffer[65536];
            if (!watched[i].revents)
                continue;
            ssize_t got = read(watched[i].fd, buffer, sizeof buffer);
            if (got > 0)
                text_add_bytes(&texts[i], buffer, (size_t)got);
            else if (got == 0 || errno != EINTR)
                watched[i].fd = -1;
            if (texts[i].length > LEXER_LIMIT_BYTES)
                return error_set(error, "the compiler's output does not end");
        }
    }
    return true;
}

static bool finish(const Workspace *workspace, pid_t child, const int pipes[2], Text texts[2],
                   Error *error)
{
    bool ended = collect(workspace, pipes, texts, error);
    if (!ended)
        kill(-child, SIGTERM);
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    if (!ended)
        return false;
    if (WIFSIGNALED(status))
        return error_set(error, COMPILER " was stopped: %s", strsignal(WTERMSIG(status)));
    return WEXITSTATUS(status) == 0 || error_set(error, "compiling failed");
}

static bool run(const Workspace *workspace, const Words *arguments, Text texts[2], Error *error)
{
    int out[2] = {-1, -1}, err[2] = {-1, -1};
    pid_t child = 0;
    int cause = pipe2(out, O_CLOEXEC) == 0 && pipe2(err, O_CLOEXEC) == 0
                    ? spawn(workspace, arguments, (int[]){out[1], err[1]}, &child)
                    : errno;
    close(out[1]);
    close(err[1]);
    bool good = child && !cause
                    ? finish(workspace, child, (int[]){out[0], err[0]}, texts, error)
                    : error_set(error, "cannot run %s: %s", workspace->compiler, strerror(cause));
    close(out[0]);
    close(err[0]);
    return good;
}

static void replace_all(Text *text, const char *old, const char *new)
{
    Text replaced = {0};
    const char *rest = text_string(text), *end = rest + text->length, *found = NULL;
    for (; (found = memmem(rest, (size_t)(end - rest), old, strlen(old)));
         rest = found + strlen(old)) {
        text_add_bytes(&replaced, rest, (size_t)(found - rest));
        text_add(&replaced, new);
    }
    text_add_bytes(&replaced, rest, (size_t)(end - rest));
    text_free(text);
    *text = replaced;
}

/* Moves the compiler's OUTPUT to the end of TO, without the paths that mean nothing to the user. */
static void pass_on(const Workspace *workspace, Text *output, Text *to)
{
    for (size_t i = 0; i < workspace->aliases.count; i++)
        replace_all(output, workspace->aliases.items[i].copy, workspace->aliases.items[i].original);
    replace_all(output, workspace->directory, "");
    text_add_bytes(to, text_string(output), output->length);
    text_free(output);
}

/* What the compiler prints for one option such as -dumpversion. The caller frees it. */
static char *ask(const Workspace *workspace, const char *option)
{
    Words arguments = {0};
    Text texts[2] = {{0}, {0}};
    Error ignored;
    words_add(&arguments, option);
    run(workspace, &arguments, texts, &ignored);
    text_free(&texts[1]);
    VECTOR_FREE(&arguments);
    return text_take(&texts[0]);
}

unsigned workspace_compiler_version(Workspace *workspace)
{
    if (!workspace->compiler_version) {
        char *answer = ask(workspace, "-dumpversion");
        workspace->compiler_version = (unsigned)strtoul(answer, NULL, 10);
        free(answer);
    }
    return workspace->compiler_version;
}

/* The compiler's package only recommends the C library's, so one can be there without the other. */
static bool lacks_c_library(const Workspace *workspace)
{
    char *answer = ask(workspace, "-print-file-name=libc.a");
    bool lacks = strcmp(answer, "libc.a\n") == 0;
    free(answer);
    return lacks;
}

bool workspace_run(Workspace *workspace, Words *arguments, Text *output, Error *error)
{
    Text texts[2] = {{0}, {0}};
    bool good = run(workspace, arguments, texts, error);
    VECTOR_FREE(arguments);
    pass_on(workspace, &texts[0], output ? output : &workspace->messages);
    pass_on(workspace, &texts[1], &workspace->messages);
    if (!good && lacks_c_library(workspace))
        error_format(error, "the cross compiler's C library is not installed. On Debian or "
                            "Ubuntu:\n    " INSTALL_COMMAND);
    return good;
}
