/* The command line, checked against the tables of commands and flags. */
#include "cli/command.h"

#include <string.h>

const Command *const ALL_COMMANDS[] = {
#define X(name) &COMMAND_##name,
    COMMANDS(X)
#undef X
        NULL};

const FlagInfo *flag_info(Flag flag) {
    static const FlagInfo table[] = {{0},
#define X(name, spelling, value, repeats, help) {spelling, value, repeats, help},
                                     FLAGS(X)
#undef X
    };
    return &table[flag];
}

const Command *command_find(Invocation *call, const char *name) {
    Nearest nearest = {.word = name,
                       .best = text_equal(name, "r0")    ? "compute-r0"
                               : text_equal(name, "run") ? "simulate"
                                                         : NULL};
    for (const Command *const *command = ALL_COMMANDS; *command; command++) {
        if (text_equal(name, (*command)->name))
            return *command;
        nearest_consider(&nearest, (*command)->name);
    }
    diag_report(&call->diagnostics, E_USAGE, NOWHERE, "there is no command `%s`", name);
    if (!diag_suggest(&call->diagnostics, &nearest))
        diag_hint(&call->diagnostics, "`epic help` lists the commands");
    return NULL;
}

static Flag find_flag(Invocation *call, const char *spelling) {
    Nearest nearest = {.word = spelling};
    for (const Flag *flag = call->command->flags; *flag; flag++) {
        if (text_equal(spelling, flag_info(*flag)->spelling))
            return *flag;
        nearest_consider(&nearest, flag_info(*flag)->spelling);
    }
    diag_report(&call->diagnostics, E_USAGE, NOWHERE, "`%s` has no flag `%s`", call->command->name, spelling);
    if (!diag_suggest(&call->diagnostics, &nearest))
        diag_hint(&call->diagnostics, "`epic help %s` lists its flags", call->command->name);
    return FLAG_NONE;
}

/* Takes `--flag value` or `--flag=value`. Returns how many arguments that was, or 0. */
static int take_flag(Invocation *call, const char *argument, const char *following) {
    size_t length = strcspn(argument, "=");
    Flag flag = find_flag(call, arena_string(&call->arena, argument, length));
    if (!flag)
        return 0;
    const FlagInfo *info = flag_info(flag);
    const char *value = argument[length]                                ? argument + length + 1
                        : !info->value                                  ? ""
                        : following && strncmp(following, "--", 2) != 0 ? following
                                                                        : NULL;
    if (!value || (!info->value && argument[length]))
        return value ? usage_error(call, "`%s` takes no value", info->spelling)
                     : usage_error(call, "`%s` needs a value: %s", info->spelling, info->value);
    if (call->values[flag].count && !info->repeats)
        return usage_error(call, "`%s` is given twice", info->spelling);
    PUSH(&call->arena, call->values[flag], value);
    return value == following ? 2 : 1;
}

static bool check_operands(Invocation *call) {
    const Command *command = call->command;
    if (call->operands.count >= command->least_operands && call->operands.count <= command->most_operands)
        return true;
    if (call->operands.count < command->least_operands)
        diag_report(&call->diagnostics, E_USAGE, NOWHERE, "`%s` needs %s", command->name, command->operands);
    else
        diag_report(&call->diagnostics, E_USAGE, NOWHERE, "`%s` is one argument too many",
                    call->operands.items[command->most_operands]);
    diag_hint(&call->diagnostics, "for example: epic %s; put quotes around a value with spaces",
              command->example);
    return false;
}

static const char FORMAT_NAMES[] = "text|json|csv|latex";

bool arguments_parse(Invocation *call, int count, char **arguments) {
    bool only_operands = false;
    for (int i = 0, taken; i < count; i += taken) {
        taken = 1;
        if (only_operands || arguments[i][0] != '-' || !arguments[i][1])
            PUSH(&call->arena, call->operands, arguments[i]);
        else if (text_equal(arguments[i], "--"))
            only_operands = true;
        else if (!(taken = take_flag(call, arguments[i], i + 1 < count ? arguments[i + 1] : NULL)))
            return false;
    }
    int format = -1;
    if (!check_operands(call) || !flag_choice(call, FLAG_FORMAT, FORMAT_NAMES, &format))
        return false;
    return format < 0 || (call->command->formats >> format & 1) ||
           usage_error(call, "`%s` has no %s form", call->command->name, flag_value(call, FLAG_FORMAT));
}

const char *flag_value(const Invocation *call, Flag flag) {
    return call->values[flag].count ? call->values[flag].items[0] : NULL;
}

bool flag_choice(Invocation *call, Flag flag, const char *choices, int *choice) {
    Given given = {flag_info(flag)->spelling, flag_value(call, flag)};
    return !given.text || given_choice(given, choices, choice, &call->diagnostics);
}

bool usage_needs(Invocation *call, const char *what) {
    diag_report(&call->diagnostics, E_USAGE, NOWHERE, "`%s` needs %s", call->command->name, what);
    diag_hint(&call->diagnostics, "for example: epic %s", call->command->example);
    return false;
}

Format chosen_format(const Invocation *call, Format usual) {
    const char *value = flag_value(call, FLAG_FORMAT);
    return value ? (Format)choice_position(FORMAT_NAMES, value) : usual;
}

Strings split_list(Arena *arena, const Strings *values) {
    Strings items = {0};
    EACH (value, *values) {
        int depth = 0;
        bool quoted = false;
        for (const char *start = *value, *at = start;; at++) {
            quoted ^= *at == '"';
            depth += quoted ? 0 : (*at == '[' || *at == '(') - (*at == ']' || *at == ')');
            if (*at && (*at != ',' || depth > 0 || quoted))
                continue;
            start += strspn(start, " ");
            const char *end = at;
            while (end > start && end[-1] == ' ')
                end--;
            PUSH(arena, items, arena_string(arena, start, (size_t)(end - start)));
            start = at + 1;
            if (!*at)
                break;
        }
    }
    return items;
}
