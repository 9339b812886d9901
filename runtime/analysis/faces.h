/* Invariant faces, or siphons: sets of compartments which, once empty, stay empty. They are found from the
 * values of the right-hand side at arbitrary states, so the spelling of the equations plays no part. A
 * compartment here is a whole array, and its strata stay loops. */
#ifndef EPIC_ANALYSIS_FACES_H
#define EPIC_ANALYSIS_FACES_H

#include "runtime/solve/program.h"

enum { FACE_WORDS = (LIMIT_UNLABELLED + 63) / 64 };

/* A set of compartments, by their numbers in the model's `states`. */
typedef struct Face {
    uint64_t bits[FACE_WORDS];
} Face;

typedef VEC(Face) Faces;

static inline Face face_of(size_t member) {
    Face face = {{0}};
    face.bits[member / 64] = (uint64_t)1 << member % 64;
    return face;
}
static inline bool face_has(Face face, size_t member) {
    return face.bits[member / 64] >> member % 64 & 1;
}
Face face_union(Face a, Face b);
Face face_common(Face a, Face b);
Face face_less(Face a, Face b);
size_t face_size(Face face);
static inline bool face_is_empty(Face face) {
    return !face_size(face);
}
bool faces_include(const Faces *faces, Face wanted);
static inline bool faces_meet(Face a, Face b) {
    return !face_is_empty(face_common(a, b));
}
static inline bool face_within(Face part, Face whole) {
    return face_is_empty(face_less(part, whole));
}

/* A model may be in shares or in billions, so states are tried at this many sizes, smallest first. */
enum { PROBE_SIZES = 6 };

/* The right-hand side and its derivative. For a map, they are those of the change over a step. */
typedef struct Probe {
    Arena *arena;
    Model *model;
    size_t count; /* of compartments */
    Face all;
    Binder *binder; /* with a nudge for each parameter */
    Held held;
    Numbers times; /* at which the right-hand side is taken, and added up */
    double work;   /* operations so far */

    Routine slope_routine, tangent_routine;
    Machine *slope, *tangent;
    double *state, *seed, *one_time, *out;
    double *usual[PROBE_SIZES]; /* each state's slope with nothing empty, against which 0 is judged */
} Probe;

/* The model has no sites. Null on failure. */
Probe *probe_new(Arena *arena, Model *model, Diagnostics *diagnostics);
/* Past the limit on work, faces are wrong and searches end. */
bool probe_is_spent(const Probe *probe);

/* An arbitrary state. What is in none of these sets is empty. */
typedef struct Sample {
    int size;
    Face present;
    Face halved; /* of the present */
    Face rare;   /* all but empty, so that a derivative is the limit from above */
} Sample;

/* Each writes one number for each compartment, summed over its strata. */
void probe_slope(Probe *probe, Sample sample, double *rows);
/* The derivative in the direction of the `moved` compartments' values when present. */
void probe_response(Probe *probe, Sample sample, Face moved, double *rows);

/* Before the next two, and again whenever the held values or the times have changed. */
void faces_prepare(Probe *probe);
/* The largest part of `within` that stays empty, while `emptied` is held empty too. */
Face face_largest(Probe *probe, Face within, Face emptied);
/* All the faces that hold no smaller one, while `emptied` is held empty. */
Faces faces_minimal(Probe *probe, Face emptied);

#endif
