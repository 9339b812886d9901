#include "cli/invoke.h"

#include <signal.h>

int main(int count, char **arguments) {
    /* A file-size limit should be an error that is reported, like a full disk. */
    signal(SIGXFSZ, SIG_IGN);
    return invoke(count - 1, arguments + 1);
}
