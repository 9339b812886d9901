#include "cli/write/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHUNK = 1 << 16, NEW_FILE_MODE = 0666 };

static bool fail(const Output *output, int error, Diagnostics *diagnostics) {
    diag_report(diagnostics, E_FILE, NOWHERE, "cannot write %s: %s",
                output->name ? output->name : "the output", strerror(error));
    if (output->name)
        diag_hint(diagnostics, "check that the folder exists, may be written and has room");
    return false;
}

static char *temporary_name(const Output *output) {
    Text name = {0};
    text_printf(&name, "%s.%ld.part", output->path, (long)getpid());
    return (char *)text_string(&name);
}

/* Where the file system has no nameless files, a named one serves, though a kill would leave it behind. */
static int open_beside(Output *output) {
    const char *slash = strrchr(output->path, '/');
    Text folder = {0};
    text_printf(&folder, "%.*s.", slash ? (int)(slash - output->path) + 1 : 0, output->path);
    int descriptor = access("/proc/self/fd", F_OK) == 0
                         ? open(text_string(&folder), O_TMPFILE | O_WRONLY | O_CLOEXEC, NEW_FILE_MODE)
                         : -1;
    text_free(&folder);
    if (descriptor >= 0)
        return descriptor;
    output->temporary = temporary_name(output);
    return open(output->temporary, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, NEW_FILE_MODE);
}

bool output_open(Output *output, const char *path, Diagnostics *diagnostics) {
    if (!path || text_equal(path, "-") || text_equal(path, "/dev/stdout")) {
        output->descriptor = STDOUT_FILENO;
        return true;
    }
    struct stat status;
    bool exists = stat(path, &status) == 0;
    output->name = path;
    output->descriptor = -1;
    if (exists && !S_ISREG(status.st_mode))
        output->descriptor = open(path, O_WRONLY | O_CLOEXEC);
    else if ((!exists || access(path, W_OK) == 0) &&
             (output->path = exists ? realpath(path, NULL) : strdup(path)))
        output->descriptor = open_beside(output);
    if (output->descriptor < 0)
        return fail(output, errno, diagnostics);
    if (exists && output->path)
        fchmod(output->descriptor, status.st_mode & 0777);
    return true;
}

bool output_flush(Output *output) {
    for (size_t done = 0; done < output->buffer.length && !output->error;) {
        ssize_t written =
            write(output->descriptor, output->buffer.bytes + done, output->buffer.length - done);
        if (written >= 0)
            done += (size_t)written;
        else if (errno != EINTR)
            output->error = errno;
    }
    output->buffer.length = 0;
    return !output->error;
}

bool output_drain(Output *output) {
    return output->buffer.length >= CHUNK ? output_flush(output) : !output->error;
}

bool output_secure(Output *output) {
    if (output_flush(output) && output->path && fsync(output->descriptor) != 0)
        output->error = errno;
    return !output->error;
}

static bool put_in_place(Output *output) {
    if (!output->temporary) {
        char own[64];
        snprintf(own, sizeof own, "/proc/self/fd/%d", output->descriptor);
        output->temporary = temporary_name(output);
        if (linkat(AT_FDCWD, own, AT_FDCWD, output->temporary, AT_SYMLINK_FOLLOW) != 0)
            return false;
    }
    return rename(output->temporary, output->path) == 0;
}

bool output_close(Output *output, bool keep, Diagnostics *diagnostics) {
    if (output->descriptor >= 0) {
        output_flush(output);
        if (output->path && keep && !output->error && !put_in_place(output))
            output->error = errno;
        if (output->temporary && (!keep || output->error))
            unlink(output->temporary);
        if (output->name)
            close(output->descriptor);
    }
    free(output->path);
    free(output->temporary);
    text_free(&output->buffer);
    return !output->error || fail(output, output->error, diagnostics);
}
