/* The checked model: states, flows and parameters, with their index sets and spans. Strata are never
 * expanded: a flow over a thousand towns is one Flow with a Domain. */
#ifndef EPIC_MODEL_MODEL_H
#define EPIC_MODEL_MODEL_H

#include "compiler/expr/expr.h"
#include "compiler/model/series.h"
#include "lang/ast.h"

typedef enum SymbolKind {
    SYMBOL_PARAM,
    SYMBOL_COMPARTMENT,
    SYMBOL_LET,
    SYMBOL_INPUT,
    SYMBOL_OUTPUT,
    SYMBOL_COUNTER, /* the running total of a flow: a state that nothing depends on */
} SymbolKind;

typedef struct Symbol {
    Array array; /* what expressions refer to; its `owner` is this symbol */
    SymbolKind kind;
    Span span;
    const char *text;
    Domain domain;       /* a variable for each axis */
    const Expr *formula; /* over the domain; a compartment's initial value */
    Span formula_span;
    Array values;     /* of a parameter that is the same at every site */
    double low, high; /* a parameter's range, or NaN */
    /* valueless.h: whether each element's value is a stand-in, or null if none is; and a parameter with no
     * value that the formula depends on. */
    const bool *lacks_value;
    const struct Symbol *follows_valueless;
    bool infected;
    bool has_no_start; /* a compartment that is 0 only because nothing gives it an initial value */
    bool hidden;       /* made by the compiler, as `pi` is */
    bool used;
    bool structural; /* its value sizes an index or picks elements, so it cannot vary within a job */
    bool set_by_event;
    bool is_rate; /* a parameter that is declared with a unit, as 0.3 / day */
} Symbol;

typedef VEC(Symbol *) Symbols;

static inline Symbol *symbol_of(const Expr *element) {
    return (Symbol *)element->array->owner;
}

/* So many individuals of one compartment, as `2 * I`. */
typedef struct FlowEnd {
    const Expr *element;
    int count;
} FlowEnd;

typedef VEC(FlowEnd) FlowEnds;

/* Something that happens at each point of `domain` at which the constant `where` holds. It is compound if it
 * is written with a sum or a multiple. Then `rate` counts events, and `from` and `to` are set only where an
 * event's net effect is to move one individual: S + I -> 2 * I goes from S to I, and I -> I + W goes to W. */
typedef struct Flow {
    Domain domain;
    const Expr *where;
    const Expr *from, *to; /* elements of compartments; one may be null, or both if it is compound */
    const Expr *rate;      /* the total, also when it was written per capita; or the amount of a move */
    const char *name;
    Span span;
    FlowEnds sources, targets; /* of a compound flow alone: `flow_sources` and `flow_targets` serve for all */
} Flow;

static inline bool flow_is_compound(const Flow *flow) {
    return flow->sources.count || flow->targets.count;
}

/* flow.c. Sets all four fields. An element that a side has twice is listed once, with the sum of its counts.
 */
void flow_set_ends(Arena *arena, Flow *flow, FlowEnds sources, FlowEnds targets);
/* The two sides as they were written. */
FlowEnds flow_sources(Arena *arena, const Flow *flow);
FlowEnds flow_targets(Arena *arena, const Flow *flow);
/* The sources, with negative counts, and then the targets. */
FlowEnds flow_ends(Arena *arena, const Flow *flow);
/* The same, less what a compound flow has on both sides. Elements with different subscripts stay apart,
 * though they may be the same at some points of the domain. */
FlowEnds flow_changes(Arena *arena, const Flow *flow);
/* What that many events add to the end. */
const Expr *flow_end_share(Pool *pool, FlowEnd end, const Expr *amount);
/* "S + 2 * I". */
const char *flow_side_text(Arena *arena, FlowEnds side);
/* "the flow `infection`", or "the flow S -> I". */
const char *flow_description(Arena *arena, const Flow *flow);

typedef struct Equation {
    Domain domain;
    const Expr *where, *target, *value;
    Span span;
} Equation;

typedef VEC(Flow) Flows;
typedef VEC(Equation) Equations;

typedef struct Event {
    const Expr *start, *every; /* of `at`; `every` may be null */
    const Expr *condition;     /* of `when` */
    Flows moves;
    Equations settings;
    Span span;
} Event;

typedef struct Counter {
    Symbol *symbol;
    const char *flow;
    const Array *previous; /* held: its value at the last output time */
} Counter;

/* Each with its form, and the least and most arguments. Those of counts come last. */
#define DISTRIBUTIONS(X)                                                                                     \
    X(NORMAL, "normal", "normal(mean[, sd])", 1, 2)                                                          \
    X(LOGNORMAL, "lognormal", "lognormal(median[, sd])", 1, 2)                                               \
    X(POISSON, "poisson", "poisson(mean)", 1, 1)                                                             \
    X(NEGBIN, "negbin", "negbin(mean, size)", 2, 2)                                                          \
    X(BINOMIAL, "binomial", "binomial(n, p)", 2, 2)

typedef enum Distribution {
#define X(name, spelling, form, least, most) DISTRIBUTION_##name,
    DISTRIBUTIONS(X)
#undef X
} Distribution;

const char *distribution_name(Distribution distribution);

typedef struct Observation {
    const char *column;
    Span column_span, span;
    Distribution distribution;
    const Expr *arguments[2]; /* the second may be null */
} Observation;

/* A column of the data that an observation's arguments use. */
typedef struct DataColumn {
    const char *name;
    Span span;
    const Array *held;
} DataColumn;
/* A `polyfit` at one argument. */
typedef struct CurveUse {
    const Expr *argument, *value;
    const Expr *guard; /* a constant condition that holds wherever it is evaluated */
    double low, high;  /* of its data */
    Span span;
} CurveUse;

typedef enum Boundary { BOUNDARY_REFLECTING, BOUNDARY_PERIODIC, BOUNDARY_ABSORBING } Boundary;

typedef struct Lattice {
    Domain coordinates; /* of rank 0 without a lattice */
    Boundary boundary;
    bool moore;
    Flows dispersal; /* from a compartment, at its total rate of leaving */
    Span span;
} Lattice;

typedef struct Lowering Lowering;
typedef struct Binder Binder;

typedef struct Model {
    Arena *arena;
    Pool *pool;
    const Source *source;
    VEC(const Source *) sources; /* that one, and every file that it includes or takes data from */
    Statements statements;
    const char *name, *title;
    bool discrete;
    const char *unit; /* of time, or null */
    double unit_days;
    double start_date;   /* of t = 0, or NaN */
    bool stand_ins_fail; /* a parameter that follows from them is not finite, as sqrt(b - c) may not be */

    Symbols symbols; /* in order of declaration */
    Symbols states;  /* the compartments, and then the counters */
    size_t compartment_size, state_size, held_size;
    Flows flows;
    Equations equations, disease_free;
    VEC(Event) events;
    VEC(Counter) counters;
    VEC(Observation) observations;
    VEC(DataColumn) data_columns;
    VEC(const Series *) series;
    VEC(CurveUse) curves;
    Lattice lattice;
    Domain sites; /* the last axes of every state: the lattice's coordinates, or none for a single site */

    Lowering *lowering;
    Binder *expander, *folder;
} Model;

/* An input bound to a column of a file. */
typedef struct InputBinding {
    const char *name;
    SeriesRequest request;
} InputBinding;

/* False unless the text is NAME=FILE:COLUMN[:OPTION...]. */
bool input_binding_read(Arena *arena, const char *text, InputBinding *binding);

typedef struct ModelOptions {
    const char *scenario;
    Strings settings; /* NAME=EXPR */
    VEC(InputBinding) inputs;
    DateOrder dates; /* for every table that does not say otherwise */
    char decimal;    /* likewise */
    bool has_start_date;
    double start_date;
    bool whole_lattice; /* or else its central site alone */
    /* A parameter may be left with no value. The caller then sees to it that no stand-in is shown. */
    bool allows_valueless;
    Dictionary stand_ins; /* by name, a number for each element; any other gets a usual one */
    Strings infected;     /* compartments that are, though declared with `compartment` */
} ModelOptions;

/* The model lives in `arena`. Null, with all the errors found, on failure. `options` may be null. */
Model *model_compile(Arena *arena, const Source *source, const ModelOptions *options,
                     Diagnostics *diagnostics);

/* The same model at the central site of its lattice; itself, if it has no sites. */
Model *model_single_site(Model *model, Diagnostics *diagnostics);

/* The same model with t = 0 on that date. */
Model *model_with_start(Model *model, double date, Diagnostics *diagnostics);
/* The same model under that scenario. */
Model *model_with_scenario(Model *model, const char *name, Diagnostics *diagnostics);
/* The same model with other stand-ins, in another arena. */
Model *model_with_stand_ins(const Model *model, Arena *arena, Dictionary stand_ins, Diagnostics *diagnostics);
/* The same model with those compartments infected. */
Model *model_with_infected(Model *model, Strings names, Diagnostics *diagnostics);
/* The scenarios' names, in order of declaration. */
Strings model_scenarios(const Model *model);
/* NAME = EXPR, as they were written. */
Strings model_scenario_settings(const Model *model, const char *name);
/* The scenario's settings and then the others, as they were written. */
Strings model_overrides(const Model *model);

/* An expression from outside the model, such as a flag's value. Null on failure. */
const Expr *model_lower(Model *model, const Ast *ast, Diagnostics *diagnostics);
/* The same, where `star(x)` is `x` as that rewriter leaves it. */
struct Rewriter;
const Expr *model_lower_starred(Model *model, const Ast *ast, struct Rewriter *star,
                                Diagnostics *diagnostics);
/* The same, for text that must come to a finite number. `origin` names it in messages. */
bool model_evaluate(Model *model, const char *origin, const char *text, double *value,
                    Diagnostics *diagnostics);

/* A whole symbol, or one of its elements. */
typedef struct Selection {
    Symbol *symbol;
    bool whole;
    size_t position; /* among its strata */
} Selection;

typedef VEC(Selection) Selections;

/* The compartments, and then perhaps the outputs. */
Selections model_usual_columns(const Model *model, bool with_outputs);

/* Finds `S` or `S[child]`. */
bool model_select(Model *model, const char *origin, const char *text, Selection *selection,
                  Diagnostics *diagnostics);

/* The symbol's axes that are not the lattice's. */
Domain symbol_strata(const Model *model, const Symbol *symbol);
/* The element at a position among its strata, at the site that the model's `sites` range over. */
const Expr *symbol_element(const Model *model, const Symbol *symbol, size_t position);
const char *symbol_element_name(const Model *model, Arena *arena, const Symbol *symbol, size_t position);

const Symbol *model_state_symbol(const Model *model, size_t place);
const Expr *model_state_element(const Model *model, size_t place);
const char *model_state_name(const Model *model, Arena *arena, size_t place);

/* Whether time or data drive the flows or the equations. */
bool model_depends_on_time(const Model *model);
bool model_uses_incidence(const Model *model, const Expr *e);
/* Dates are days (lang/table/date.h). These give NaN where the model has no calendar. */
double model_time_of_date(const Model *model, double date);
double model_date_of_time(const Model *model, double time);
/* "day", "step" or "unit of time". */
const char *model_time_unit(const Model *model);

typedef struct TermPlace {
    Span span;
    bool is_subtracted;
} TermPlace;

/* The summand of an equation's right side that has those parameters and compartments, or else the side. */
TermPlace model_locate_term(const Model *model, Span side, Exprs factors, bool is_negative);

/* Warns of parameters that are never used, and of compartments that stay empty. */
void model_lint(Model *model, Diagnostics *diagnostics);

#endif
