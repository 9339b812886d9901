/* What expressions refer to: index sets, the variables that range over them, and arrays. A scalar is an array
 * of rank 0. */
#ifndef EPIC_EXPR_ARRAY_H
#define EPIC_EXPR_ARRAY_H

#include "lang/bounds.h"
#include "lang/text.h"

/* Members have the values first, first + 1, ...; named members count from 1. */
typedef struct Index {
    const char *name;
    long first;
    size_t count;
    const char *const *labels; /* null for numbers */
} Index;

/* Ranges over `count` members of its index, from the value `first`. */
typedef struct Var {
    const char *name;
    const Index *index;
    long first;
    size_t count;
    unsigned id;
} Var;

/* The points over which a statement or a formula ranges. */
typedef struct Domain {
    int rank;
    const Var *vars[LIMIT_LOOP_DEPTH];
} Domain;

bool domain_has(const Domain *domain, const Var *var);
/* Adds a variable that is not there yet. False if there is no room. */
bool domain_add(Domain *domain, const Var *var);
bool domain_equal(const Domain *a, const Domain *b);
double domain_size(const Domain *domain);
/* The variables' values at the given point, counting with the last variable fastest. */
void domain_point(const Domain *domain, size_t point, double *values);

/* Where an array's numbers are. The first seven are buffers that the caller of a kernel supplies. */
typedef enum Role {
    ROLE_STATE,
    ROLE_OUT,
    ROLE_HELD, /* constant along a stretch of a run: varied parameters, switch positions, pieces of data */
    ROLE_TIME,
    ROLE_SEED, /* the direction of a derivative */
    ROLE_KEYS, /* where each entry of a sparse result belongs */
    ROLE_WORK,
    ROLE_CONSTANT, /* `data` has them */
    ROLE_PARAM,    /* a name for a value, replaced before a kernel is built */
    ROLE_NAMED,    /* a name for a formula, likewise */
} Role;

/* What an expression involves, directly or through the names in it. */
enum {
    USES_TIME = 1 << 0,
    USES_UNINFECTED = 1 << 1,
    USES_INFECTED = 1 << 2,
    USES_COUNTER = 1 << 3,
    USES_SEED = 1 << 4,
    USES_HELD = 1 << 5,
    USES_PARAM = 1 << 6,
    USES_NAME = 1 << 7,
    USES_MARKER = 1 << 8,
    USES_REDUCTION = 1 << 9,
    USES_POLE = 1 << 10, /* a denominator that may be zero */
    USES_JUMP = 1 << 11,
    USES_SERIES = 1 << 12,
    USES_SPARSE = 1 << 13,
    USES_COMPARTMENT = USES_UNINFECTED | USES_INFECTED,
    USES_STATE = USES_COMPARTMENT | USES_COUNTER,
    USES_LIVE = USES_TIME | USES_STATE | USES_SEED, /* changes from one call of a kernel to the next */
};

typedef struct Pattern Pattern;

typedef struct Array {
    const char *name;
    Role role;
    unsigned uses;
    int rank;
    const Index *axes[LIMIT_LOOP_DEPTH];
    size_t offset;          /* of the first element in the role's buffer */
    const double *data;     /* row-major, or one for each entry of the pattern */
    const Pattern *pattern; /* of a sparse matrix */
    const void *owner;      /* the model's symbol, if it is one */
} Array;

/* A list of pairs of members, sorted: the non-zeros of a matrix, or any other subset of a rectangle. */
struct Pattern {
    Index entries;
    Var entry;
    Array rows, columns; /* the members' values, by entry */
};

size_t array_size(const Array *array);
size_t array_stride(const Array *array, int axis);
/* The position of the element with those members' values, each clamped to its index. */
size_t array_position(const Array *array, const double *members);
/* An element of an array that has `data`. */
double array_value(const Array *array, const double *members);
/* The entry of that pair, or the number of entries if it is absent. */
size_t pattern_find(const Pattern *pattern, double row, double column);

void index_write_member(const Index *index, double value, Text *out);
/* `S`, `S[child]` or `C[child,adult]`. */
const char *array_element_name(Arena *arena, const Array *array, size_t position);

#endif
