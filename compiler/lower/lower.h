/* Shared by the passes that turn a syntax tree into a Model; compile.c lists them in order. Declarations are
 * lowered on first use, so their order does not matter. A function that fails returns null or false, having
 * reported the cause once. */
#ifndef EPIC_LOWER_LOWER_H
#define EPIC_LOWER_LOWER_H

#include "compiler/model/bind.h"

typedef enum Progress { NOT_STARTED, STARTED, DONE, FAILED } Progress;

/* One definition of a symbol, with the statement that gives its `for` and `where`. */
typedef struct Definition {
    const Statement *statement;
    const AstDefinition *ast;
    const InputBinding *input; /* in place of the two, for data bound from outside */
} Definition;

typedef struct Entry {
    Symbol symbol;
    VEC(Definition) definitions; /* the declaration, and then its overrides */
    size_t overriding;           /* the override being lowered, in which the name means its earlier value */
    Progress shape, formula, range, initial, units;
    const Expr *unset; /* the condition for the elements that no definition gives a value; null for none */
    int time_power;
    int height; /* of its formula, through the definitions of all the parameters and names in it */
} Entry;

/* The k-th variable that one statement takes from an index is the same in every statement, so that their
 * loops fuse. */
typedef struct IndexEntry {
    Index index;
    Name name;
    const Ast *low, *high;
    Progress progress;
    Dictionary members;
    const Var *vars[LIMIT_LOOP_DEPTH];
} IndexEntry;

typedef struct FunctionEntry {
    const Statement *statement;
    bool active;
} FunctionEntry;

/* A bound name: an index variable or a function's argument. Its value is null if the name is ambiguous. */
typedef struct Scope {
    const char *name;
    const Expr *value;
    const struct Scope *outer;
} Scope;

/* Where an expression stands. */
typedef struct Context {
    const Scope *scope;
    const Expr *guard;   /* a constant condition that holds wherever the expression is evaluated */
    Domain domain;       /* of the statement */
    Dictionary *calls;   /* within a function: what calls have given, since the outermost began */
    bool in_observation; /* an undeclared name is a column of the data */
} Context;

struct Lowering {
    Model *model;
    Arena *arena;
    Pool *pool;
    Diagnostics *diagnostics;
    const ModelOptions *options;
    Dictionary entries, indices, functions, tables, whole_sums;
    Dictionary checked_calls; /* the `calls` that all of check_function shares */
    VEC(Entry *) entry_list;
    VEC(IndexEntry *) index_list;
    Statements all; /* with included files written out */
    Strings chain;  /* the definitions being lowered, for showing a circle */
    const Scope *coordinates;
    Symbol *pi;
    struct Rewriter *star; /* gives `star(x)` its meaning, where it has one */
    int depth;
    size_t work;
    bool has_valueless; /* among the parameters lowered so far */
    bool past_limit;    /* and that has been reported */
};

#define FAIL(lowering, ...) (diag_report((lowering)->diagnostics, __VA_ARGS__), (void)0)
#define HINT(lowering, ...) diag_hint((lowering)->diagnostics, __VA_ARGS__)

/* declare.c */
bool gather_statements(Lowering *lowering);
void declare_all(Lowering *lowering);
void attach_overrides(Lowering *lowering);
Entry *find_entry(Lowering *lowering, Name name);
Symbol *hidden_symbol(Lowering *lowering, const char *name, SymbolKind kind, const Expr *formula);

/* index.c */
void declare_index(Lowering *lowering, const Statement *statement);
void declare_lattice(Lowering *lowering, const Statement *statement);
bool lower_lattice(Lowering *lowering);
IndexEntry *find_index(Lowering *lowering, Name name);
/* The member's value, or NaN. */
double index_member(const Index *index, const char *label);
Context context_new(const Lowering *lowering);
void context_bind(Lowering *lowering, Context *context, const char *name, const Expr *value);
const Scope *context_find(const Context *context, const char *name);
/* Adds a variable of the index to the statement's domain, under `name`. */
const Var *context_range(Lowering *lowering, Context *context, Name name, Name index);
/* Ranges over the bindings among a reference's subscripts, and the index names used as subscripts within it.
 */
bool context_range_implied(Lowering *lowering, Context *context, const Ast *ast, bool in_subscript);
bool context_range_for(Lowering *lowering, Context *context, const AstRanging *ranging);
/* Lowers `where`, and makes it the context's guard. */
const Expr *context_where(Lowering *lowering, Context *context, const AstRanging *ranging);

/* symbol.c */
bool enter_definition(Lowering *lowering, Progress *progress, Name name);
bool leave_definition(Lowering *lowering, Progress *progress, bool ok);
bool resolve_shape(Lowering *lowering, Entry *entry);
bool resolve_formula(Lowering *lowering, Entry *entry);
/* The formula as it stands after the first `count` definitions. */
const Expr *lower_definitions(Lowering *lowering, Entry *entry, size_t count);
bool resolve_range(Lowering *lowering, Entry *entry);
bool check_initial_circle(Lowering *lowering, Entry *entry);

/* stand_in.c */
/* What a parameter holds that is declared with no value. */
const Expr *lower_stand_in(Lowering *lowering, Entry *entry);
/* Notes which of its elements still have none, after all overrides. */
bool mark_valueless(Lowering *lowering, Entry *entry);

/* expression.c */
/* Reports the first limit that the formulas pass, once. */
bool within_limits(Lowering *lowering, Span span);
const Expr *lower_expression(Lowering *lowering, const Context *context, const Ast *ast);
/* Checks that `e` has none of the `forbidden` uses. `what` is the thing being defined. */
bool forbid(Lowering *lowering, const Expr *e, unsigned forbidden, Span span, const char *what);
/* `e` with its parameters at their values, which makes them structural. */
const Expr *fold_structural(Lowering *lowering, const Expr *e, Span span, const char *what);
bool lower_number(Lowering *lowering, const Ast *ast, const char *what, bool structural, double *value);

/* reference.c */
const Expr *lower_reference(Lowering *lowering, const Context *context, const Ast *ast);
/* A member of `index`, for each point of the context. */
const Expr *lower_subscript(Lowering *lowering, const Context *context, const Ast *ast, const Index *index);
/* The array's element, with the lattice's coordinates after the subscripts written. */
const Expr *lower_element(Lowering *lowering, const Context *context, const Ast *ast, const Array *array,
                          int written);

/* call.c */
const Expr *lower_call(Lowering *lowering, const Context *context, const Ast *call);
void check_function(Lowering *lowering, const Statement *statement);

/* curve.c */
const Expr *lower_polyfit(Lowering *lowering, const Context *context, const Ast *call);

/* data.c. Each file is read once. */
const Table *open_table(Lowering *lowering, const char *path, Span from);
bool lower_labels(Lowering *lowering, const Ast *call, Strings *labels);
/* `table(...)` or `sparse(...)`, over the domain. */
const Expr *lower_table(Lowering *lowering, const Ast *call, const Domain *domain);
const Expr *lower_series_call(Lowering *lowering, const Ast *call);
const Expr *lower_series(Lowering *lowering, const SeriesRequest *request);

/* observe.c */
void lower_observation(Lowering *lowering, const Statement *statement);
const Expr *lower_data_column(Lowering *lowering, Name name);

/* statement.c */
/* What the flow from one of a statement's sources ranges over. */
bool flow_domain(Lowering *lowering, const Statement *statement, const Ast *source, Domain *domain);
void lower_statement(Lowering *lowering, const Statement *statement);

/* units.c */
void check_units(Lowering *lowering);

#endif
