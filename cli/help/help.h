/* The man page and the shells' completions, written from the tables of commands and flags. */
#ifndef EPIC_CLI_HELP_H
#define EPIC_CLI_HELP_H

#include "cli/command.h"

/* What can be offered for an operand, or for a flag's value. */
typedef enum OfferKind { OFFER_NOTHING, OFFER_WORDS, OFFER_FILES, OFFER_MODELS } OfferKind;

typedef struct Offer {
    OfferKind kind;
    const char *name;  /* as the usage line has it */
    const char *words; /* of OFFER_WORDS, with spaces between */
} Offer;

typedef VEC(Offer) Offers;
typedef VEC(Flag) Flags;

/* offer.c */
/* Each once, although the groups of flags overlap. */
Flags command_flags(Arena *arena, const Command *command);
Offer flag_offer(Arena *arena, const Command *command, Flag flag);
Offers operand_offers(Arena *arena, const Command *command);
/* These have spaces between them. */
const char *command_names(Arena *arena);
const char *standard_model_names(Arena *arena);

void help_man(Arena *arena, Text *out);
void help_bash(Arena *arena, Text *out);
void help_zsh(Arena *arena, Text *out);

#endif
