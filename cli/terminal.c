#include "cli/terminal.h"

#include "lang/text.h"

#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

size_t terminal_width(int descriptor) {
    enum { USUAL_WIDTH = 80 };
    struct winsize size = {0};
    return !isatty(descriptor)                                        ? 0
           : ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col
                                                                      : USUAL_WIDTH;
}

bool terminal_has_colour(int descriptor) {
    const char *no_colour = getenv("NO_COLOR");
    return isatty(descriptor) && !(no_colour && *no_colour) && !text_equal(getenv("TERM"), "dumb");
}
