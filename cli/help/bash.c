/* Completion for bash. It needs nothing of the bash-completion package, which many clusters lack. */
#include "cli/help/help.h"

static const char DRIVER[] =
    "_epic_files() {\n"
    "    compopt -o filenames 2>/dev/null\n"
    "    mapfile -t -O \"${#COMPREPLY[@]}\" COMPREPLY < <(compgen \"$@\" -- \"$current\")\n"
    "}\n"
    "\n"
    "_epic() {\n"
    "    local words=() word joined='' flag='' position=0 flags offer\n"
    "    # bash breaks words at = and :, which flags and their values hold.\n"
    "    for word in \"${COMP_WORDS[@]:0:COMP_CWORD+1}\"; do\n"
    "        if [[ $word == [=:] || $joined ]]; then words[-1]+=$word; else words+=(\"$word\"); fi\n"
    "        if [[ $word == [=:] ]]; then joined=yes; else joined=''; fi\n"
    "    done\n"
    "    local command=${words[1]} current=${words[-1]}\n"
    "    for word in \"${words[@]:2:${#words[@]} > 2 ? ${#words[@]} - 3 : 0}\"; do\n"
    "        if [[ $flag ]]; then\n"
    "            flag=''\n"
    "        elif [[ $word != -?* ]]; then\n"
    "            position=$((position + 1))\n"
    "        elif _epic_lookup \"$command\" \"$word\"; then\n"
    "            flag=$word\n"
    "        fi\n"
    "    done\n"
    "    if ((${#words[@]} == 2)); then\n"
    "        _epic_lookup '' ''\n"
    "    elif [[ $flag ]]; then\n"
    "        _epic_lookup \"$command\" \"$flag\"\n"
    "    elif [[ $current == -*=* ]]; then\n"
    "        _epic_lookup \"$command\" \"${current%%=*}\"\n"
    "        current=${current#*=}\n"
    "    elif ! _epic_lookup \"$command\" \"$position\" || [[ $current == -* ]]; then\n"
    "        offer=$flags\n"
    "    fi\n"
    "    COMPREPLY=()\n"
    "    case $offer in\n"
    "    :files) _epic_files -f ;;\n"
    "    :models)\n"
    "        mapfile -t COMPREPLY < <(compgen -W \"$_epic_models\" -- \"$current\")\n"
    "        _epic_files -o plusdirs -f -X '!*.epi'\n"
    "        ;;\n"
    "    *) mapfile -t COMPREPLY < <(compgen -W \"$offer\" -- \"$current\") ;;\n"
    "    esac\n"
    "}\n"
    "\n"
    "complete -F _epic epic\n";

static const char *spelt(Offer offer) {
    switch (offer.kind) {
    case OFFER_WORDS: return offer.words;
    case OFFER_FILES: return ":files";
    case OFFER_MODELS: return ":models";
    case OFFER_NOTHING: break;
    }
    return "";
}

static void write_command(Arena *arena, const Command *command, Text *out) {
    Flags flags = command_flags(arena, command);
    text_printf(out, "    %s)\n        flags='", command->name);
    EACH (flag, flags)
        text_printf(out, "%s ", flag_info(*flag)->spelling);
    text_add(out, "--help'\n        case $2 in\n");
    Offers operands = operand_offers(arena, command);
    for (size_t i = 0; i < operands.count; i++)
        text_printf(out, "        %zu) offer='%s' ;;\n", i, spelt(operands.items[i]));
    EACH (flag, flags)
        if (flag_info(*flag)->value)
            text_printf(out, "        %s) offer='%s' ;;\n", flag_info(*flag)->spelling,
                        spelt(flag_offer(arena, command, *flag)));
    text_add(out, "        *) return 1 ;;\n        esac\n        ;;\n");
}

void help_bash(Arena *arena, Text *out) {
    text_printf(out,
                "# Completion for epic, written by `epic help --as bash`.\n\n"
                "_epic_models='%s'\n\n"
                "# Sets $flags for the command $1, and $offer for $2: an operand's position, or a flag with "
                "a value.\n"
                "_epic_lookup() {\n"
                "    flags='' offer=''\n"
                "    case $1 in\n"
                "    '') offer='%s --help --version' ;;\n",
                standard_model_names(arena), command_names(arena));
    for (const Command *const *command = ALL_COMMANDS; *command; command++)
        write_command(arena, *command, out);
    text_printf(out, "    esac\n}\n\n%s", DRIVER);
}
