/* A model's gains and losses, set against each other. It differs from the ledger in two ways. It guesses
 * nothing, since a good guess would hide a slip. And it ignores subscripts, so that all the strata of a
 * compartment are one class, and statements over different indices can be compared. slips.c lists the steps:
 *
 *   balance.c    fills it, cancels what cancels, and finds the populations
 *   one_sided.c  terms with the same sign at both ends, or with no other end
 *   mismatch.c   a gain and a loss that differ in one factor
 *   shares.c     shares that do not add up
 *   losses.c     losses that do not stop, and deaths that are missing
 *   sizes.c      initial values, counts and shares */
#ifndef EPIC_READING_BALANCE_H
#define EPIC_READING_BALANCE_H

#include "compiler/reading/canon.h"
#include "compiler/reading/slips.h"

/* A divisor above this is the size of a population, and not a yield or a duration. */
enum { SMALLEST_POPULATION = 20 };

typedef struct Class Class;

/* One term of one class's change. */
typedef struct Posting {
    Term term;
    double rest; /* what is left of its number, after what other postings cancel */
    Class *owner;
    Span span;                     /* of the whole right side */
    const Flow *flow;              /* if it is not from an equation */
    const struct Posting *partner; /* the other end, if it moves individuals */
    bool is_between_strata;        /* a gain from another stratum of its own class */
} Posting;

typedef VEC(Posting *) Postings;

/* Classes that have been joined lead to one head. */
typedef enum Tie {
    TIE_TRANSFER, /* individuals move between them: they are a population */
    TIE_KIN,      /* or they die at one rate, or are added up below a line */
    TIES
} Tie;

struct Class {
    const Symbol *symbol;
    const Expr *element; /* the one that stands for all its strata */
    Postings postings;
    Class *joined_to[TIES];
    bool is_read;       /* by a right side; a counter is not */
    bool is_counted;    /* in a total below a line */
    bool is_divisor;    /* by itself, as a total is, or the singles of a pair model */
    bool is_minuend;    /* others are taken from it to leave a class that is eliminated, as N in N - I - R */
    bool makes_contact; /* as the latent do not */
    bool has_losses;    /* in proportion to itself */
    bool seems_living;  /* by its name */
    bool is_fed;        /* by a transfer */
    bool leads_on;      /* by a transfer */
    bool is_excused; /* a warning has named it, and more would be echoes of that one; or it cannot be read */
    double start, most; /* the mean and the largest of its strata at the start; the mean may be NaN */
    /* Of the head of a population: its size in a mean stratum, and whether it is counted in individuals. */
    double population;
    bool has_individuals;
};

typedef VEC(Class *) Classes;

typedef struct Balance {
    Model *model;
    Canon *canon;
    Arena *arena; /* the canon's */
    Diagnostics *diagnostics;
    Classes classes;
    Postings postings;
    Map class_of;
    Map by_key, by_atom, by_rate, by_parameter; /* postings */
    bool has_values;                            /* so weights may be compared */
    bool has_infected;
    bool is_too_large;       /* so it has no postings */
    bool has_healthy_deaths; /* some uninfected class dies */
} Balance;

/* balance.c. Past its budget it leaves no postings, and the checks then find nothing. */
void balance_fill(Balance *balance);
/* Also joins a class to one that gains a share of its loss. That waits until the shares have been judged. */
void join_by_shares(Balance *balance);
void balance_free(Balance *balance);
void index_add(Balance *balance, Map *index, const void *key, Posting *posting);
/* The first few alone, which keeps the search linear. */
Postings index_get(const Map *index, const void *key);
/* Null unless the base is a compartment. */
Class *class_of_base(const Balance *balance, const Base *base);
Class *class_head(Class *class, Tie tie);
/* Whether the term vanishes with the class. */
bool has_class_factor(Balance *balance, Term term, const Class *class);
/* Above the line. */
bool share_a_parameter(Term a, Term b);
/* The compartments above the line, with their powers. */
int term_degree(Term term);
/* Whether it is in proportion to its own class alone. */
bool is_per_head(const Posting *posting);
/* Such a loss, which no class gains. */
bool is_death(const Posting *posting);
bool dies(const Class *class);
/* A death at that rate in some other class, or null. */
const Posting *death_elsewhere(const Balance *balance, const Posting *posting);
/* The term of the same class and atom that it is a share of, as x is for the -p x of (1 - p) x, and 1 for the
 * -p of 1 - p; or null. */
const Posting *whole_of(const Posting *part);
/* A predator, or an immune response, grows on what it meets at a yield of its own. */
bool is_consumption(Balance *balance, const Posting *gain);

/* Whether it holds living individuals, as a running total of cases or of deaths does not. */
static inline bool is_living(const Class *class) {
    return class->has_losses || class->is_counted || class->symbol->infected || class->seems_living;
}
static inline bool are_tied(Class *a, Class *b, Tie tie) {
    return class_head(a, tie) == class_head(b, tie);
}
static inline bool is_apart_from_transfers(const Class *class) {
    return !class->is_fed && !class->leads_on;
}
static inline bool is_open_gain(const Posting *posting) {
    return posting->rest > 0 && !posting->owner->is_excused;
}
static inline bool is_open_loss(const Posting *posting) {
    return posting->rest < 0 && !posting->owner->is_excused;
}
static inline const char *class_name(const Class *class) {
    return class->symbol->array.name;
}

/* slips.c */
/* A term without its sign, and without subscripts. */
const char *term_text(Balance *balance, Term term);
/* As close to where the term is written as can be told. */
TermPlace posting_place(Balance *balance, const Posting *posting);
/* Warns at the first, shows the second, which may be null, and excuses both classes. */
void report_slip(Balance *balance, Code code, const Posting *at, const Posting *other, const char *message,
                 const char *cure);
#define PHRASE(balance, ...) arena_printf((balance)->arena, __VA_ARGS__)

/* one_sided.c */
void find_wrong_signs(Balance *balance);
void find_gains_from_nowhere(Balance *balance);

/* mismatch.c */
void find_near_misses(Balance *balance);

/* shares.c */
void find_wrong_shares(Balance *balance);

/* losses.c */
void find_endless_flows(Balance *balance);
void find_mistyped_deaths(Balance *balance);
void find_gains_among_losses(Balance *balance);
void find_endless_losses(Balance *balance);
void find_immortals(Balance *balance);

/* sizes.c */
void find_starts(Balance *balance, bool warns);
Quantities find_quantities(Balance *balance);
void find_undivided_contacts(Balance *balance);

#endif
