/* Completion for zsh, as one call of _arguments for each command. */
#include "cli/help/help.h"

#include <string.h>

/* For use between single quotes, with a backslash before each of the `special` characters. */
static void write_escaped(const char *text, const char *special, Text *out) {
    for (; *text; text++)
        if (*text == '\'')
            text_add(out, "'\\''");
        else
            text_printf(out, "%s%c", strchr(special, *text) ? "\\" : "", *text);
}

static void write_offer(Offer offer, Text *out) {
    text_add(out, ":");
    write_escaped(offer.name, ":", out);
    switch (offer.kind) {
    case OFFER_NOTHING: text_add(out, ": "); break;
    case OFFER_WORDS: text_printf(out, ":(%s)", offer.words); break;
    case OFFER_FILES: text_add(out, ":_files"); break;
    case OFFER_MODELS: text_add(out, ":_epic_models"); break;
    }
}

static void write_command(Arena *arena, const Command *command, Text *out) {
    text_printf(out, "    %s)\n        _arguments -S : '--help[list the flags]'", command->name);
    Flags flags = command_flags(arena, command);
    EACH (flag, flags) {
        const FlagInfo *info = flag_info(*flag);
        text_printf(out, " \\\n            '%s%s%s[", info->repeats ? "*" : "", info->spelling,
                    info->value && info->spelling[1] == '-' ? "=" : "");
        write_escaped(info->help, "[]:", out);
        text_add(out, "]");
        if (info->value)
            write_offer(flag_offer(arena, command, *flag), out);
        text_add(out, "'");
    }
    Offers operands = operand_offers(arena, command);
    EACH (operand, operands) {
        text_add(out, " \\\n            '");
        write_offer(*operand, out);
        text_add(out, "'");
    }
    text_add(out, "\n        ;;\n");
}

void help_zsh(Arena *arena, Text *out) {
    text_printf(out,
                "#compdef epic\n"
                "# Completion for epic, written by `epic help --as zsh`.\n\n"
                "_epic_models() {\n"
                "    _alternative 'files:model file:_files -g \"*.epi(-.)\"' 'models:standard model:(%s)'\n"
                "}\n\n"
                "_epic() {\n"
                "    local -a listed=(\n",
                standard_model_names(arena));
    for (const Command *const *command = ALL_COMMANDS; *command; command++) {
        text_printf(out, "        '%s:", (*command)->name);
        write_escaped((*command)->summary, "", out);
        text_add(out, "'\n");
    }
    text_add(out, "    )\n"
                  "    if ((CURRENT == 2)); then\n"
                  "        _describe command listed || compadd -- --help --version\n"
                  "        return\n"
                  "    fi\n"
                  "    shift words\n"
                  "    ((CURRENT--))\n"
                  "    case $words[1] in\n");
    for (const Command *const *command = ALL_COMMANDS; *command; command++)
        write_command(arena, *command, out);
    text_add(out, "    esac\n}\n\n"
                  "# The file may be found on $fpath, or be sourced.\n"
                  "if [[ $funcstack[1] == _epic ]]; then _epic \"$@\"; else compdef _epic epic; fi\n");
}
