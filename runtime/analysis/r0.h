/* The basic reproduction number: the spectral radius of F V^-1 at the disease-free state (van den Driessche
 * and Watmough 2002), with the theorem's assumptions checked. */
#ifndef EPIC_ANALYSIS_R0_H
#define EPIC_ANALYSIS_R0_H

#include "runtime/analysis/disease_free.h"
#include "runtime/linear/linear.h"
#include "runtime/solve/extrapolation.h"

/* F and V at one state: one thread's workspace, with the last result. Vectors and matrices are over the
 * plan's infected states. */
typedef struct Generation {
    Arena *arena;
    const Plan *plan;
    DiseaseFree *disease_free;
    Diagnostics *diagnostics;
    const double *state;
    double time;
    size_t n;

    Machine *apply_f, *list_v;
    double *seed, *result, *v_entries, *spare;
    size_t *unknown_of;
    Linear *v;
    double moves;    /* the most that an infected is expected to make between states */
    bool *is_absent; /* of an empty stratum that others have contact with: nobody can be infected there */

    bool dense;
    double *f_matrix, *v_matrix, *k_matrix; /* row-major, when `dense` */
    double *vector;                         /* K's eigenvector, when not */
    bool has_vector;
    struct Entries *entries; /* of large.c */
} Generation;

/* generation.c */
Generation *generation_new(Arena *arena, DiseaseFree *disease_free, bool dense);
/* Evaluates and checks F and V. `state` must outlive their use. */
bool generation_evaluate(Generation *generation, double time, const double *state);
void generation_apply_f(Generation *generation, const double *x, double *y);
/* These give NaN if an iteration fails. For a map the growth rate is the logarithm of the growth in a step.
 */
double generation_radius(Generation *generation);
double generation_growth_rate(Generation *generation);
/* The largest entry of V. */
double generation_fastest_rate(const Generation *generation);

typedef struct R0Options {
    bool from_initial; /* do not let the infection-free system settle */
    bool dense;        /* keep the matrices however large they are */
} R0Options;

typedef struct R0 {
    R0Options options;
    Held held; /* the caller writes the knobs */
    DiseaseFree *disease_free;
    Generation *generation;
    double *spare, *first_state;
    bool *is_unknown, has_state;
    CurveWatch *curves; /* if set, is shown each state, also where R0 then fails */

    double value;
    bool in_proportion; /* some population never settles, and the state has its proportions at its initial
                           size */
    size_t of_any_size; /* a state with no initial value whose population keeps any size, or SIZE_MAX */
} R0;

R0 *r0_new(Arena *arena, const Plan *plan, R0Options options, Diagnostics *diagnostics);
/* With the model frozen at `time`. */
bool r0_compute(R0 *r0, double time);
/* After r0_compute, from a `start` that the caller has changed; or, if they are given, once those invade. */
bool r0_settle_again(R0 *r0, const bool *invades);
/* r0_compute, with a warning for each curve that is then outside its data. */
bool r0_compute_watched(R0 *r0, double time);
/* Sets `curves`, on the thread that made the plan, and gives what it writes to. */
const Excursion *r0_watch_curves(R0 *r0);
/* R0 at t = 0, or NaN, in silence, where the model has none. `disease_free`, if given, is set to the state at
 * which it is taken. */
double r0_if_any(Model *model, const double **disease_free);
/* r0_remarks.c: warns of classes that settling has emptied, and notes what has been ignored. */
void r0_remark(const R0 *r0);
bool r0_dies_out(const R0 *r0, size_t place);
/* The first population that dies out, or null. */
const Population *r0_extinct(const R0 *r0);

/* choices.c. R0 with some of the reading's choices made the other way, by those markers. */
typedef struct OtherR0 {
    const char *markers; /* as `new(p * mu * I)`, in backquotes, and in a list if they are several */
    double value;
} OtherR0;

typedef VEC(OtherR0) OtherR0s;

/* Those that exist and differ from R0, in the model's arena. */
OtherR0s r0_other_readings(const R0 *r0);
/* Notes each of them, and what was too long to read in full. */
void r0_remark_on_reading(const R0 *r0);
/* The same without numbers, for a job that has many. */
void plan_remark(const Plan *plan, Diagnostics *diagnostics);

#endif
