/* The syntax tree: what was written, with its spans, before any name has a meaning. */
#ifndef EPIC_LANG_AST_H
#define EPIC_LANG_AST_H

#include "lang/diagnostics.h"

typedef struct Name {
    const char *text; /* null where an optional name is left out */
    Span span;
} Name;

/* clang-format off */
#define AST_OPERATORS(X) \
    X(AST_ADD, "+") \
    X(AST_SUBTRACT, "-") \
    X(AST_MULTIPLY, "*") \
    X(AST_DIVIDE, "/") \
    X(AST_POWER, "^") \
    X(AST_LESS, "<") \
    X(AST_AT_MOST, "<=") \
    X(AST_GREATER, ">") \
    X(AST_AT_LEAST, ">=") \
    X(AST_EQUAL, "==") \
    X(AST_UNEQUAL, "!=") \
    X(AST_AND, "and") \
    X(AST_OR, "or") \
    X(AST_NEGATE, "-") \
    X(AST_NOT, "not") \
    X(AST_IF, "if")
/* clang-format on */

typedef enum AstOperator {
#define X(name, spelling) name,
    AST_OPERATORS(X)
#undef X
} AstOperator;

typedef enum AstKind {
    AST_NUMBER,
    AST_STRING,
    AST_TIME,
    AST_REFERENCE, /* S, or S[a, b] */
    AST_CALL,
    AST_LIST,
    AST_OPERATION,
    AST_BINDING, /* a in age */
    AST_OPTION,  /* outside = "hold" */
} AstKind;

typedef struct Ast Ast;
typedef VEC(const Ast *) AstList;
typedef VEC(Name) Names;

struct Ast {
    AstKind kind;
    Span span;
    int nesting; /* a chain such as a + b + c counts once, however long */
    union {
        struct {
            double value;
            Name unit;
        } number;
        const char *string;
        struct {
            Name name;
            AstList arguments;
        } apply; /* a reference or a call */
        AstList list;
        struct {
            AstOperator op;
            const Ast *operands[3];
        } operation;
        struct {
            Name name, index;
        } binding;
        struct {
            Name name;
            const Ast *value;
        } option;
    };
};

/* `for a in age, p in patch where ...` */
typedef struct AstRanging {
    AstList bindings;
    const Ast *where;
} AstRanging;

/* `name[subscripts] = value in low .. high "text"`; all but the target may be absent. */
typedef struct AstDefinition {
    const Ast *target, *value, *low, *high;
    const char *text;
} AstDefinition;

typedef VEC(AstDefinition) AstDefinitions;

/* A side is a reference, a number times a reference, or a sum of those. */
typedef struct AstFlow {
    AstList sources; /* a side for each of the statement's flows */
    const Ast *target, *rate;
    bool per_capita;
    Name name;
} AstFlow;

/* clang-format off */
#define AST_STATEMENTS(X) \
    X(STATEMENT_MODEL, "model") \
    X(STATEMENT_TIME, "time") \
    X(STATEMENT_PARAM, "param") \
    X(STATEMENT_COMPARTMENT, "compartment") \
    X(STATEMENT_INFECTED, "infected") \
    X(STATEMENT_LET, "let") \
    X(STATEMENT_INPUT, "input") \
    X(STATEMENT_OUTPUT, "output") \
    X(STATEMENT_FUNCTION, "function") \
    X(STATEMENT_FLOW, "flow") \
    X(STATEMENT_DERIVATIVE, "derivative") \
    X(STATEMENT_NEXT, "next") \
    X(STATEMENT_DISEASE_FREE, "disease_free") \
    X(STATEMENT_SCENARIO, "scenario") \
    X(STATEMENT_INCLUDE, "include") \
    X(STATEMENT_AT, "at") \
    X(STATEMENT_WHEN, "when") \
    X(STATEMENT_MOVE, "move") \
    X(STATEMENT_SET, "set") \
    X(STATEMENT_OBSERVE, "observe") \
    X(STATEMENT_INDEX, "index") \
    X(STATEMENT_LATTICE, "lattice") \
    X(STATEMENT_DISPERSE, "disperse")
/* clang-format on */

typedef enum StatementKind {
#define X(name, word) name,
    AST_STATEMENTS(X)
#undef X
} StatementKind;

typedef struct Statement Statement;
typedef VEC(const Statement *) Statements;

struct Statement {
    StatementKind kind;
    Span span;
    AstRanging ranging;
    union {
        struct {
            Name name;
            const char *title;
        } model;
        Names time;
        AstDefinitions definitions; /* declarations, equations, disease_free, set */
        struct {
            Name name;
            Names parameters;
            const Ast *body;
        } function;
        AstFlow flow; /* also move and disperse */
        struct {
            Name name;
            const char *text;
            Statements settings;
        } scenario;
        Name include;
        struct {
            const Ast *trigger, *every;
            Statements actions;
        } event;
        struct {
            Name column;
            const Ast *distribution;
        } observe;
        struct {
            Name name;
            AstList members;
            const Ast *low, *high;
        } index;
        struct {
            AstDefinitions sides;
            Names words;
        } lattice;
    };
};

/* Copies `node` into the arena and works out its nesting. */
const Ast *ast_new(Arena *arena, Ast node);
const Ast *ast_operation(Arena *arena, Span span, AstOperator op, const Ast *a, const Ast *b, const Ast *c);
/* Whether the node is a sum or a product whose left operand goes on with the same chain. */
bool ast_continues_chain(const Ast *node);
/* The links of a chain from left to right, after its first operand, which is returned. */
const Ast *ast_chain(Arena *arena, const Ast *node, AstList *links);
/* The terms of a flow's side, from left to right. The side may be null. */
AstList ast_side_terms(Arena *arena, const Ast *side);
static inline const Ast *ast_term_reference(const Ast *term) {
    return term->kind == AST_OPERATION ? term->operation.operands[1] : term;
}
/* The name of a bare reference, or the text of a string; else null. */
const char *ast_word(const Ast *node);

/* The length of a time unit in days, or 0 if the word is not one. */
double unit_days(const char *word);

/* S-expressions, a statement to a line. */
void ast_dump(const Statements *statements, Text *out);

#endif
