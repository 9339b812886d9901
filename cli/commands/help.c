#include "cli/help/help.h"

void command_help(Arena *arena, const Command *command, Text *out) {
    enum { FLAG_WIDTH = 28 };
    text_printf(out, "epic %s %s: %s\n\n", command->name, command->operands, command->summary);
    Flags flags = command_flags(arena, command);
    EACH (flag, flags) {
        const FlagInfo *info = flag_info(*flag);
        size_t start = out->length;
        text_printf(out, "  %s %s", info->spelling, info->value ? info->value : "");
        size_t used = out->length - start;
        text_printf(out, "%s%*s%s\n", used < FLAG_WIDTH ? "" : "\n",
                    (int)(used < FLAG_WIDTH ? FLAG_WIDTH - used : FLAG_WIDTH), "", info->help);
    }
    text_printf(out, "%sExample: epic %s\n", *command->flags ? "\n" : "", command->example);
}

static bool write_as(Invocation *call) {
    static void (*const writers[])(Arena *, Text *) = {help_man, help_bash, help_zsh};
    int choice = 0;
    if (call->operands.count)
        return usage_error(call, "`--as` covers every command; leave out `%s`", call->operands.items[0]);
    if (!flag_choice(call, FLAG_AS, flag_info(FLAG_AS)->value, &choice))
        return false;
    writers[choice](&call->arena, call->out);
    return true;
}

static bool run(Invocation *call) {
    if (flag_value(call, FLAG_AS))
        return write_as(call);
    if (call->operands.count) {
        const Command *command = command_find(call, call->operands.items[0]);
        if (command)
            command_help(&call->arena, command, call->out);
        return command;
    }
    text_add(call->out, "epic: a language for epidemic models\n\nUsage: epic COMMAND [MODEL] [FLAGS]\n\n");
    for (const Command *const *command = ALL_COMMANDS; *command; command++)
        text_printf(call->out, "  %-13s%s\n", (*command)->name, (*command)->summary);
    text_add(call->out,
             "\nMODEL is a file, `-` for standard input, or the name of a standard model.\n"
             "A flag that takes a number takes an expression. `epic help COMMAND` lists the flags.\n");
    return true;
}

const Command COMMAND_HELP = {"help",          "[COMMAND]", "the commands, or one command's flags",
                              "help simulate", 0,           1,
                              FORMATS(TEXT),   run,         {FLAG_AS, FLAG_OUTPUT}};
