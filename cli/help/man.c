/* The man page, epic(1). */
#include "cli/help/help.h"

static const char OPENING[] =
    ".TH EPIC 1 \"\" \"epic " PACKAGE_VERSION "\" \"User Commands\"\n"
    ".nh\n.ad l\n"
    ".SH NAME\n"
    "epic \\- a language for epidemic models\n"
    ".SH SYNOPSIS\n"
    ".B epic\n.I COMMAND\n.RI [ MODEL ]\n.RI [ FLAGS ]\n.br\n"
    ".B epic\n.BR \\-\\-help \" | \" \\-\\-version\n"
    ".SH DESCRIPTION\n"
    "epic reads a compartmental model from a .epi file. It derives R0 in closed form, simulates, finds\n"
    "equilibria, sweeps parameters, fits case counts and draws the figures.\n"
    ".PP\n"
    ".I MODEL\n"
    "is a file, \\- for standard input, or the name of a standard model.\n"
    "A flag that takes a number takes an expression.\n"
    "Results go to standard output, and errors, warnings and notes to standard error.\n";

static const char CLOSING[] = ".SH EXIT STATUS\n"
                              ".TP\n0\nSuccess, perhaps with warnings.\n"
                              ".TP\n1\nA fault in the model or the data, or a failed computation.\n"
                              ".TP\n2\nWrong usage.\n"
                              ".SH ENVIRONMENT\n"
                              ".TP\n.BR EPIC_JIT \", \" EPIC_MPI \", \" EPIC_SBML\n"
                              "The path of that module, in place of the installed one.\n"
                              ".TP\n.B NO_COLOR\nTurns off colour in messages.\n"
                              ".SH SEE ALSO\n"
                              "The manual, which has the language and a tutorial, is in\n"
                              ".I share/doc/epic\n"
                              "under the prefix where epic is installed. Start at README.md.\n";

/* Plain text. roff would set hyphens and quotes as characters that a shell does not read. */
static void write_plain(const char *before, const char *text, const char *after, Text *out) {
    text_add(out, before);
    for (; *text; text++) {
        const char *escape = *text == '-'    ? "\\-"
                             : *text == '\'' ? "\\(aq"
                             : *text == '\\' ? "\\e"
                             : *text == '`'  ? "\\(ga"
                             : *text == '^'  ? "\\(ha"
                             : *text == '~'  ? "\\(ti"
                                             : NULL;
        if (escape)
            text_add(out, escape);
        else
            text_append(out, text, 1);
    }
    text_add(out, after);
}

static void write_command(Arena *arena, const Command *command, Text *out) {
    write_plain(".SS epic ", command->name, " ", out);
    write_plain("", command->operands, "\n", out);
    write_plain("\\&", command->summary, "\n", out);
    Flags flags = command_flags(arena, command);
    if (flags.count)
        text_add(out, ".PP\nFlags:\n");
    EACH (flag, flags)
        write_plain("\\%\\fB", flag_info(*flag)->spelling, "\\fR\n", out);
    write_plain(".IP\n.EX\nepic ", command->example, "\n.EE\n", out);
}

static void write_flag(const FlagInfo *info, Text *out) {
    write_plain(".TP\n\\fB", info->spelling, "\\fR", out);
    if (info->value)
        write_plain(" \\fI", info->value, "\\fR", out);
    write_plain("\n\\&", info->help, info->repeats ? " (may be repeated)\n" : "\n", out);
}

void help_man(Arena *arena, Text *out) {
    text_printf(out, "%s.SH COMMANDS\n", OPENING);
    for (const Command *const *command = ALL_COMMANDS; *command; command++)
        write_command(arena, *command, out);
    text_add(out, ".SH FLAGS\n");
    for (int flag = FLAG_NONE + 1; flag < FLAG_COUNT; flag++)
        write_flag(flag_info((Flag)flag), out);
    write_plain(".SH STANDARD MODELS\n", standard_model_names(arena), "\n", out);
    text_add(out, CLOSING);
}
