/* What the parts of export.h share: the model as a list of named numbers, and a table for each language. */
#ifndef EPIC_EXPORT_PARTS_H
#define EPIC_EXPORT_PARTS_H

#include "compiler/exchange/export/export.h"
#include "compiler/model/draft.h"

typedef enum QuantityKind {
    QUANTITY_COMPARTMENT,
    QUANTITY_COUNTER,
    QUANTITY_SETTING, /* a parameter that an event sets. The kinds up to here make the state. */
    QUANTITY_PARAM,
    QUANTITY_FORMULA, /* a let, an input, or a parameter that follows a setting */
    QUANTITY_OUTPUT,
    QUANTITY_FLOW,
    QUANTITY_PREVIOUS, /* a counter at the row before */
} QuantityKind;

/* One element of a symbol, or one stratum of a flow. */
typedef struct Quantity {
    QuantityKind kind;
    const char *label, *name; /* as epic writes it, and as the target does */
    const char *text;         /* or null */
    Span span;
    const Expr *element;
    const Expr *value;  /* a state's is the initial one */
    const Expr *change; /* a state's derivative, or in a map its next value */
    const Flow *flow;
    size_t place; /* in the state */
    double initial;
    bool ordered, needed;
    bool varies, has_pole, is_incidence;
} Quantity;

typedef VEC(Quantity *) Quantities;

typedef struct Spelling {
    /* $a, $b and $c are operands, in parentheses where they need them; $A, $B and $C never are; $p and $q are
     * the first two as conditions. */
    const char *form;
    const char *definition; /* of a function that the form calls, or null */
} Spelling;

/* After the operations: a division that takes 0 / 0 for 0, and a condition as a number. */
enum { SPELL_GUARDED_DIV = OP_TRANSITION + 1, SPELL_TRUTH, SPELLING_COUNT };

typedef struct Export Export;

/* The fixed text of a program, and the formats of its lines. */
typedef struct Layout {
    const char *frame; /* program.c says how it is filled in */
    const char *comment, *parameter, *local, *result;
    const char *action_head, *action_foot, *timer, *no_action, *never;
    size_t first_index;
} Layout;

typedef struct Language {
    const char *title;
    void (*write)(Export *job, Text *out);
    const Layout *layout;
    Spelling spellings[SPELLING_COUNT]; /* one that is missing is taken from `usual` */
    const Spelling *usual;
    const char *reserved;     /* with a space on each side of each word */
    const char *param_prefix; /* or null */
    size_t longest_name;      /* or 0 */
    bool case_blind, is_xml, needs_point;
} Language;

extern const Language LANGUAGE_SBML, LANGUAGE_PYTHON, LANGUAGE_R, LANGUAGE_C, LANGUAGE_XPP;
extern const Spelling INFIX_SPELLINGS[SPELLING_COUNT];

struct Export {
    Arena *arena;
    Pool *pool;
    Model *model;
    Diagnostics *diagnostics;
    ExportOptions options;
    const Language *language;
    Draft draft;         /* each event's moves are folded into its settings */
    Quantities declared; /* in the model's order */
    Quantities ordered;  /* each after those that its value uses */
    Quantities states;
    Map by_element;
    Dictionary names;
    bool spelt[SPELLING_COUNT];
    bool failed;
};

static inline bool quantity_is_state(const Quantity *quantity) {
    return quantity->kind <= QUANTITY_SETTING;
}

static inline Quantity *export_quantity(const Export *job, const Expr *e) {
    return map_get(&job->by_element, e);
}

/* export.c. Only the first refusal is reported. */
void export_refuse(Export *job, Span span, const char *what, const char *cure);
/* For a target that has no rows: warns of each output that uses `incidence`. */
void export_warn_of_incidence(Export *job);

/* flatten.c */
void export_flatten(Export *job);
double export_initial_value(const Export *job, const Expr *e);
/* Whether it can change in the course of a run. */
bool export_varies(const Export *job, const Expr *e);
/* Sets `needed` on what these formulas use, and clears it elsewhere. At the start a state uses its value. */
void export_mark(Export *job, const Exprs *formulas, bool at_start);
/* The jumps in the states' changes. Those at a fixed time go to `times`, if it is given; returns the quantity
 * that has one of the others, or null. */
const Quantity *export_find_switches(Export *job, Exprs *times);
/* An absolute tolerance: this share of the smallest initial compartment. */
double export_tolerance(const Export *job, double share);

/* names.c */
void export_name_all(Export *job);
const char *export_fresh_name(Export *job, const char *wanted);
/* A user's words, made inert for a comment or for XML. */
const char *export_inert(const Export *job, const char *words);
/* The title, the unit of time and the overrides, a line each and inert. */
Strings export_remarks(const Export *job);

/* formula.c */
void export_find_poles(Export *job);
const char *export_formula(Export *job, const Expr *e);
const char *export_condition(Export *job, const Expr *e);
/* The functions that the formulas written so far call. */
const char *export_definitions(const Export *job);

/* program.c */
void export_write_program(Export *job, Text *out);

#endif
