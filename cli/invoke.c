#include "cli/invoke.h"

#include "cli/files.h"
#include "cli/interrupt.h"
#include "cli/plot/picture.h"
#include "cli/progress.h"
#include "cli/terminal.h"

#include <gsl/gsl_errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { EXIT_USAGE = 2 };

void print_diagnostics(Invocation *call) {
    bool colour = terminal_has_colour(STDERR_FILENO);
    Text text = {0};
    if (call->printed < call->diagnostics.list.count)
        progress_erase(call);
    for (; call->printed < call->diagnostics.list.count; call->printed++) {
        const Diagnostic *diagnostic = &call->diagnostics.list.items[call->printed];
        call->misused |= diagnostic->severity == SEVERITY_ERROR && diagnostic->code == E_USAGE;
        diag_render(diagnostic, colour, &text);
    }
    fputs(text_string(&text), stderr);
    text_free(&text);
}

static bool asks_for_help(int count, char **arguments) {
    for (int i = 0; i < count && !text_equal(arguments[i], "--"); i++)
        if (text_equal(arguments[i], "--help") || text_equal(arguments[i], "-h"))
            return true;
    return false;
}

static bool dispatch(Invocation *call, int count, char **arguments) {
    if (count == 0 || asks_for_help(1, arguments)) {
        call->misused = count == 0;
        call->output.descriptor = count == 0 ? STDERR_FILENO : STDOUT_FILENO;
        return COMMAND_HELP.run(call);
    }
    if (text_equal(arguments[0], "--version")) {
        text_add(call->out, "epic " PACKAGE_VERSION "\n");
        return true;
    }
    if (!(call->command = command_find(call, arguments[0])))
        return false;
    if (asks_for_help(count, arguments)) {
        command_help(&call->arena, call->command, call->out);
        return true;
    }
    /* Of several ranks only one opens the output, once it knows that it is the one. */
    return arguments_parse(call, count - 1, arguments + 1) && files_check_flags(call) &&
           picture_check(call) &&
           (flag_value(call, FLAG_MPI) ||
            output_open(&call->output, flag_value(call, FLAG_OUTPUT), &call->diagnostics)) &&
           call->command->run(call);
}

int invoke(int count, char **arguments) {
    gsl_set_error_handler_off();
    Invocation call = {.output.descriptor = STDOUT_FILENO};
    call.out = &call.output.buffer;
    bool ok = dispatch(&call, count, arguments);
    progress_erase(&call);
    if (ok)
        print_diagnostics(&call);
    ok = files_close(&call, ok);
    print_diagnostics(&call);
    diag_free(&call.diagnostics);
    arena_free(&call.arena);
    if (!ok)
        interrupt_pass_on();
    return call.misused ? EXIT_USAGE : ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
