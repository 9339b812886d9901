#include "cli/plot/tool.h"

#include "lang/bounds.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { STREAMS = 3 };

static bool write_all(int descriptor, const Text *text) {
    for (ssize_t done = 0, written; (size_t)done < text->length; done += written)
        if ((written = pwrite(descriptor, text->bytes + done, text->length - (size_t)done, done)) < 0)
            return false;
    return true;
}

static void read_all(int descriptor, Text *text) {
    enum { CHUNK = 1 << 16 };
    for (ssize_t done = 0, got; (got = pread(descriptor, text_reserve(text, CHUNK), CHUNK, done)) > 0;
         done += got)
        text->length += (size_t)got;
}

/* The exit status, or -1 if it took too long. */
static int wait_for(pid_t child) {
    enum { LOOKS_A_SECOND = 200 };
    int status = 1;
    for (long looks = 0; waitpid(child, &status, WNOHANG) == 0; looks++) {
        if (looks == (long)LIMIT_DRAWING_SECONDS * LOOKS_A_SECOND) {
            kill(child, SIGKILL);
            waitpid(child, &status, 0);
            return -1;
        }
        nanosleep(&(struct timespec){.tv_nsec = 1000000000 / LOOKS_A_SECOND}, NULL);
    }
    return status;
}

static bool fail_tool(const char *name, int status, int messages, Diagnostics *diagnostics) {
    if (status < 0) {
        diag_report(diagnostics, E_LIMIT, NOWHERE, "%s had not finished after the limit of %d seconds", name,
                    LIMIT_DRAWING_SECONDS);
        diag_hint(diagnostics, "draw less");
        return false;
    }
    Text text = {0};
    read_all(messages, &text);
    while (text.length && text.bytes[text.length - 1] == '\n')
        text.length--;
    const char *all = text_string(&text), *last = strrchr(all, '\n');
    diag_report(diagnostics, E_TOOL, NOWHERE, "%s could not draw this: %s", name, last ? last + 1 : all);
    text_free(&text);
    return false;
}

/* Its streams are files in memory, so neither side can block the other. */
bool tool_run(const char *const *arguments, const char *package, const Text *input, Text *output,
              Diagnostics *diagnostics) {
    int streams[STREAMS], error = 0;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (int i = 0; i < STREAMS; i++)
        error = (streams[i] = memfd_create("epic", MFD_CLOEXEC)) < 0 ? errno
                : error                                              ? error
                        : posix_spawn_file_actions_adddup2(&actions, streams[i], i);
    pid_t child = 0;
    if (!error)
        error = write_all(streams[0], input)
                    ? posix_spawnp(&child, arguments[0], &actions, NULL, (char *const *)arguments, environ)
                    : errno;
    posix_spawn_file_actions_destroy(&actions);
    if (error) {
        diag_report(diagnostics, E_TOOL, NOWHERE, "this picture needs the program `%s`: %s", arguments[0],
                    error == ENOENT ? "it is not installed" : strerror(error));
        diag_hint(diagnostics, "on Debian or Ubuntu, install it with `sudo apt install %s`", package);
    }
    int status = error ? 0 : wait_for(child);
    bool ok = !error && (status == 0 || fail_tool(arguments[0], status, streams[2], diagnostics));
    if (ok)
        read_all(streams[1], output);
    for (int i = 0; i < STREAMS; i++)
        if (streams[i] >= 0)
            close(streams[i]);
    return ok;
}
