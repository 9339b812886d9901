/* Undoing past infection. The transfers say where each individual came from (undo.c). That is all there is to
 * it where they move individuals one for one, which a census checks (census.c). Elsewhere the model's
 * conserved totals overrule them (conservation.c). */
#ifndef EPIC_ANALYSIS_UNDOING_H
#define EPIC_ANALYSIS_UNDOING_H

#include "runtime/analysis/disease_free.h"

/* A net change below this share of the changes that make it up is rounding. */
#define ROUNDING_SHARE 1e-11

/* For each state, the routes that start there or that end there. */
typedef struct Adjacency {
    size_t *starts, *routes;
} Adjacency;

/* What infection and its aftermath do to the plain sum of a population's compartments. */
typedef enum Upkeep {
    UPKEEP_WHOLE,
    UPKEEP_LEAKS,  /* some die or are born, or go to a class that the model omits */
    UPKEEP_UNEVEN, /* the sum is no count of individuals */
} Upkeep;

typedef struct Census {
    Machine *slope, *headcounts;
    double *base; /* a typical size for each state */
    double *point, *rates;
    double *changes, *gross; /* of each population: several sums of `rates`, and their scale */
    Upkeep *upkeep;
    bool *is_headcount; /* of each state: it has been found to be the total of other compartments */
} Census;

/* A state that a remainder holds as it has been read, and that is taken out of it. */
typedef struct Overlap {
    size_t node, place;
} Overlap;

/* The compartments that the author eliminated and that infection draws on, as N - I - R. */
typedef struct Eliminated {
    Machine *machine;
    size_t count, *entry_of; /* each one's entry among the plan's remainders */
    double *values;          /* of those entries */
    double *gains;           /* workspace, two for each */
    VEC(Overlap) overlaps;
    bool *has_overlap;
} Eliminated;

/* The nodes of the graph are the states, and then the eliminated compartments. */
typedef struct Undoing {
    Machine *machine;
    double *keys;
    size_t nodes;
    bool *is_infected;
    double *sizes; /* at the start */
    double *probe;
    double *usual, *uninfected; /* what each route carries at an arbitrary state, and with nobody infected */
    const Transfer **owners;    /* of the routes */
    bool *is_doubted;           /* of each route: it may be shedding */
    Adjacency out, in;
    bool *tainted, *has_naive;
    size_t *queue, *visited, visit;
    double *risks;
    Eliminated eliminated;
    Census census;
    Arena scratch; /* lasts until the next undoing */
} Undoing;

typedef struct Link {
    size_t from, to;
    size_t doubts[4]; /* that it moves individuals one for one, to be compared in turn */
} Link;

typedef VEC(Link) Links;

/* Where the route starts, for 0, or ends, for 1: a node, END_OUTSIDE or END_ABSENT. */
static inline long end_of(const Undoing *undoing, size_t route, int end) {
    return (long)undoing->keys[2 * route + (size_t)end];
}

/* eliminated.c: finds them, and makes each the start of the routes that come out of it. */
void eliminated_find(DiseaseFree *found);
/* Once the routes have been indexed. */
void eliminated_find_overlaps(DiseaseFree *found);
/* Their sizes at that state, which go after the states' in `nodes`. */
void eliminated_sizes(DiseaseFree *found, const double *state, double *nodes);
/* Marks as tainted those that the tainted fill, and as naive those that something else does. */
void eliminated_trace(DiseaseFree *found);

/* undo.c: the transfers downstream of the naive, the surest first. */
Links undo_links(DiseaseFree *found);
/* Whether the state is a counter that takes nobody out of another, as that of cumulative cases. */
bool undo_is_tally(const DiseaseFree *found, size_t place);

/* census.c */
void census_new(DiseaseFree *found);
/* Sets `rates` to the model's at `point`. For a map they are changes in a step. */
void census_evaluate(DiseaseFree *found);
/* Finds each population's upkeep. */
void census_take(DiseaseFree *found);
/* Evaluates at an arbitrary state. */
void census_probe(DiseaseFree *found, size_t draw);
/* Where a compartment is the total of others, counts back the recovered that it implies and the dead that it
 * has lost. */
bool headcounts_restore(DiseaseFree *found);

/* conservation.c: makes `start` keep the conserved totals of the populations whose upkeep is uneven. */
bool conservation_restore(DiseaseFree *found);
/* Moves `start` onto these laws, by the least changes in proportion to its values, and records them if it had
 * to move. */
bool laws_restore(DiseaseFree *found, Law *laws, size_t count);

#endif
