/* Reads what an argument may be from the name that the tables give it. */
#include "cli/help/help.h"
#include "compiler/lower/standard.h"

#include <string.h>

Flags command_flags(Arena *arena, const Command *command) {
    Flags flags = {0};
    bool listed[FLAG_COUNT] = {0};
    for (const Flag *flag = command->flags; *flag; flag++) {
        if (!listed[*flag])
            PUSH(arena, flags, *flag);
        listed[*flag] = true;
    }
    return flags;
}

static void add_word(Text *words, const char *word) {
    text_printf(words, "%s%s", words->length ? " " : "", word);
}

static Strings split_at(Arena *arena, const char *text, const char *separators) {
    Strings words = {0};
    for (size_t length; *(text += strspn(text, separators)); text += length) {
        length = strcspn(text, separators);
        PUSH(arena, words, arena_string(arena, text, length));
    }
    return words;
}

const char *command_names(Arena *arena) {
    Text words = {0};
    for (const Command *const *command = ALL_COMMANDS; *command; command++)
        add_word(&words, (*command)->name);
    return text_finish(&words, arena);
}

const char *standard_model_names(Arena *arena) {
    Text words = {0};
    for (const StandardModel *model = STANDARD_MODELS; model->name; model++)
        add_word(&words, model->name);
    return text_finish(&words, arena);
}

static const char *code_names(Arena *arena) {
    Text words = {0};
    for (int code = 0; code < CODE_COUNT; code++)
        add_word(&words, code_info((Code)code)->id);
    return text_finish(&words, arena);
}

static const char *view_names(Arena *arena) {
    Text words = {0};
    for (size_t i = 0; show_view_name(i); i++)
        add_word(&words, show_view_name(i));
    return text_finish(&words, arena);
}

/* Those of the choices between bars whose bit is set in `wanted`. */
static const char *choice_names(Arena *arena, const char *choices, unsigned wanted) {
    Strings all = split_at(arena, choices, "|");
    Text words = {0};
    for (size_t i = 0; i < all.count; i++)
        if (wanted >> i & 1)
            add_word(&words, all.items[i]);
    return text_finish(&words, arena);
}

static Offer named_offer(Arena *arena, const char *name) {
    if (text_equal(name, "MODEL"))
        return (Offer){OFFER_MODELS, name, NULL};
    if (text_equal(name, "TABLE") || strncmp(name, "FILE", strlen("FILE")) == 0)
        return (Offer){OFFER_FILES, name, NULL};
    const char *words = text_equal(name, "COMMAND") ? command_names(arena)
                        : text_equal(name, "CODE")  ? code_names(arena)
                        : text_equal(name, "WHAT")  ? view_names(arena)
                                                    : NULL;
    return (Offer){words ? OFFER_WORDS : OFFER_NOTHING, name, words};
}

Offer flag_offer(Arena *arena, const Command *command, Flag flag) {
    const char *name = flag_info(flag)->value, *choices = flag == FLAG_METHOD ? METHOD_CHOICES : name;
    /* Bars also part examples, as in `3,5|1..6`. */
    if (!strchr(choices, '|') || strstr(choices, ".."))
        return named_offer(arena, name);
    return (Offer){OFFER_WORDS, name,
                   choice_names(arena, choices, flag == FLAG_FORMAT ? command->formats : ~0u)};
}

Offers operand_offers(Arena *arena, const Command *command) {
    Offers offers = {0};
    Strings names = split_at(arena, command->operands, " []");
    EACH (name, names) {
        Offer offer = command == &COMMAND_MODELS ? (Offer){OFFER_WORDS, *name, standard_model_names(arena)}
                                                 : named_offer(arena, *name);
        PUSH(arena, offers, offer);
    }
    return offers;
}
