/* What the passes of the importer share. import.c lists them. */
#ifndef EPIC_SBML_IMPORTER_H
#define EPIC_SBML_IMPORTER_H

#include "compiler/exchange/sbml/document.h"
#include "compiler/model/draft.h"

/* An initial assignment holds at t = 0 only, whereas a parameter follows those that define it. So at the
 * start, whatever can change is written out, but for compartments in a compartment's initial value. */
typedef enum Moment { MOMENT_RUNNING, MOMENT_PARAM_START, MOMENT_STATE_START, MOMENT_COUNT } Moment;

/* What an id stands for: a variable, or a reaction's rate. */
typedef struct Quantity {
    const SbmlElement *element;
    const SbmlVariable *variable;
    const SbmlReaction *reaction;
    const char *name, *text;
    const Math *initial, *rule, *rate;
    struct Quantity *room; /* a species' compartment */
    Dictionary locals;     /* of a reaction */
    SymbolKind kind;       /* of `stored` */
    const Expr *symbol;    /* what the id means in a formula */
    const Expr *stored;    /* the same, or the amount behind a concentration whose compartment changes size */
    const Expr *values[MOMENT_COUNT];
    bool set_by_event, infected, used, open;
} Quantity;

typedef struct Importer {
    Arena *arena;
    Pool *pool;
    const Source *source;
    Diagnostics *diagnostics;
    SbmlDocument document;
    Draft draft;
    VEC(Quantity *) quantities;
    Dictionary ids, taken, words, functions;
    const SbmlElement *at; /* the place of errors */
    int depth;
    bool failed;
} Importer;

typedef struct Scope {
    Moment moment;
    const Dictionary *locals;    /* to quantities */
    const Dictionary *arguments; /* to expressions; in a function, they are all that there is */
    bool expands;                /* a call is written out, if it is the whole formula or a factor of it */
} Scope;

/* read.c */
bool sbml_read(Importer *importer);
/* Each reports an error at `at`, and returns a stand-in so that the pass can go on. */
const Expr *sbml_invalid(Importer *importer, const char *format, ...) __attribute__((format(printf, 2, 3)));
const Expr *sbml_refuse(Importer *importer, const char *what, const char *cure);

/* quantities.c */
void sbml_find_quantities(Importer *importer);
void sbml_declare(Importer *importer);
/* Null, with an error, if there is none. */
Quantity *sbml_variable(Importer *importer, const char *id);
/* `wanted`, or the like of it that is free and not reserved. */
const char *sbml_fresh_name(Importer *importer, const char *wanted);
/* An expression that is printed as this text. */
const Expr *sbml_word(Importer *importer, const char *text);
const Expr *sbml_value(Importer *importer, Quantity *quantity, Moment moment);
bool sbml_is_concentration(const Quantity *quantity);

/* math.c */
const Expr *sbml_math(Importer *importer, const Math *math, Scope scope);

/* flows.c */
void sbml_add_flows(Importer *importer);
const Expr *sbml_rate_of(Importer *importer, Quantity *quantity, Moment moment);

/* events.c */
void sbml_add_events(Importer *importer);

#endif
