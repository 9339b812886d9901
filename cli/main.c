#include "cli/invoke.h"

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

/* A closed stream's number would go to the first file opened, and notes with it. Each stays unusable. */
static void hold_closed_streams(void) {
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

int main(int count, char **arguments) {
    hold_closed_streams();
    /* A file-size limit should be an error that is reported, like a full disk. */
    signal(SIGXFSZ, SIG_IGN);
    return invoke(count - 1, arguments + 1);
}
