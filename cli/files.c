#include "cli/files.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const Flag WRITTEN[] = {FLAG_OUTPUT, FLAG_PLOT, FLAG_FITTED, FLAG_DRAWS};

static bool same_file(const char *a, const char *b) {
    struct stat x, y;
    if (!a || !b || text_equal(a, "-") || text_equal(b, "-"))
        return false;
    if (stat(a, &x) != 0 || stat(b, &y) != 0)
        return text_equal(a, b);
    return S_ISREG(x.st_mode) && x.st_dev == y.st_dev && x.st_ino == y.st_ino;
}

/* The file that the command reads its model from, unless its result is that model in another form. */
static const char *model_to_keep(const Invocation *call) {
    const Command *command = call->command;
    if (!strstr(command->operands, "MODEL"))
        return flag_value(call, FLAG_MODEL);
    return command == &COMMAND_REDUCE || command == &COMMAND_RESCALE
               ? NULL
               : call->operands.items[command == &COMMAND_SHOW];
}

static bool spares(Invocation *call, const char *input) {
    for (size_t i = 0; i < COUNT_OF(WRITTEN); i++) {
        const char *path = flag_value(call, WRITTEN[i]);
        if (same_file(path, input) && access(path, F_OK) == 0)
            return usage_error(call, "`%s` would replace %s, which the command reads",
                               flag_info(WRITTEN[i])->spelling, path);
    }
    return true;
}

bool files_check_flags(Invocation *call) {
    for (size_t i = 0; i < COUNT_OF(WRITTEN); i++)
        for (size_t k = 0; k < i; k++)
            if (same_file(flag_value(call, WRITTEN[i]), flag_value(call, WRITTEN[k])))
                return usage_error(call, "`%s` and `%s` name the same file", flag_info(WRITTEN[i])->spelling,
                                   flag_info(WRITTEN[k])->spelling);
    return spares(call, model_to_keep(call)) && spares(call, flag_value(call, FLAG_DATA));
}

bool files_check_model(Invocation *call) {
    EACH (source, call->model->sources)
        if (*source != call->model->source && !spares(call, (*source)->name))
            return false;
    return true;
}

Output *files_open(Invocation *call, Flag flag) {
    Output *output = NEW(&call->arena, Output);
    PUSH(&call->arena, call->beside, output);
    return output_open(output, flag_value(call, flag), &call->diagnostics) ? output : NULL;
}

bool files_close(Invocation *call, bool keep) {
    PUSH(&call->arena, call->beside, &call->output);
    EACH (output, call->beside)
        keep = keep && output_secure(*output);
    EACH (output, call->beside)
        keep = output_close(*output, keep, &call->diagnostics) && keep;
    return keep;
}
