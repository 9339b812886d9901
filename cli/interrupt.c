#include "cli/interrupt.h"

#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

enum { GRACE_SECONDS = 3 };

/* A handler has no other way to speak. */
static atomic_int caught; /* NOLINT(cppcoreguidelines-avoid-non-const-global-variables) */

void interrupt_pass_on(void) {
    if (caught) {
        signal(caught, SIG_DFL);
        raise(caught);
    }
}

static void give_up(int number) {
    (void)number;
    interrupt_pass_on();
}

static void take_note(int number) {
    if (atomic_exchange(&caught, number))
        return;
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = give_up}, NULL);
    alarm(GRACE_SECONDS);
}

/* A shell has its background jobs ignore Ctrl-C, and that is kept. */
static void catch_unless_ignored(int number) {
    struct sigaction before;
    if (sigaction(number, NULL, &before) == 0 && before.sa_handler != SIG_IGN)
        sigaction(number, &(struct sigaction){.sa_handler = take_note, .sa_flags = SA_RESTART}, NULL);
}

void interrupt_catch(void) {
    catch_unless_ignored(SIGINT);
    catch_unless_ignored(SIGTERM);
}

bool interrupted(void) {
    return caught;
}
