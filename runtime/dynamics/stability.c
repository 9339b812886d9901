/* What kind of state an equilibrium is, and what its linearisation says. */
#include "compiler/expr/evaluate.h"
#include "runtime/dynamics/equilibria.h"
#include "runtime/linear/eigen.h"

#include <stdlib.h>

/* Roundings in the state move an eigenvalue by about this share of the largest. */
static const double BORDERLINE = 1e-10;

static void add_up(const Model *model, const double *state, double *infected, double *all) {
    *infected = *all = 0;
    for (size_t i = 0; i < model->compartment_size; i++) {
        *infected += model_state_symbol(model, i)->infected ? state[i] : 0;
        *all += state[i];
    }
}

StateKind state_kind(const Model *model, const double *state) {
    StateKind kind = KIND_EXTINCT;
    bool has_uninfected = false;
    for (size_t i = 0; i < model->compartment_size; i++) {
        bool infected = model_state_symbol(model, i)->infected;
        if (state[i] != 0 && kind != KIND_ENDEMIC)
            kind = infected ? KIND_ENDEMIC : KIND_DISEASE_FREE;
        has_uninfected |= !infected;
    }
    return kind == KIND_EXTINCT && !has_uninfected ? KIND_DISEASE_FREE : kind;
}

const char *state_kind_name(StateKind kind) {
    static const char *const names[] = {
        [KIND_EXTINCT] = "extinct", [KIND_DISEASE_FREE] = "disease-free", [KIND_ENDEMIC] = "endemic"};
    return names[kind];
}

int state_compare(const Model *model, const double *a, const double *b) {
    double first[2], second[2];
    add_up(model, a, &first[0], &first[1]);
    add_up(model, b, &second[0], &second[1]);
    for (size_t i = 0; i < 2 + model->compartment_size; i++) {
        double x = i < 2 ? first[i] : -a[i - 2], y = i < 2 ? second[i] : -b[i - 2];
        if (fabs(x - y) > 1e-10 * fmax(fabs(x), fabs(y)))
            return x < y ? -1 : 1;
    }
    return 0;
}

static int by_real_part(const void *left, const void *right) {
    const double *a = left, *b = right;
    int k = a[0] == b[0];
    return (a[k] < b[k]) - (a[k] > b[k]);
}

static int by_size(const void *left, const void *right) {
    const double *a = left, *b = right, first = hypot(a[0], a[1]), second = hypot(b[0], b[1]);
    return first == second ? by_real_part(left, right) : first < second ? 1 : -1;
}

void spectrum_sort(size_t count, double *values, bool by_modulus) {
    for (size_t i = 0; i < count; i++)
        if (fabs(values[2 * i + 1]) < 1e-6 * hypot(values[2 * i], values[2 * i + 1]))
            values[2 * i + 1] = 0;
    qsort(values, count, 2 * sizeof *values, by_modulus ? by_size : by_real_part);
}

typedef struct Denominators {
    const Field *field;
    Values values;
    bool any_zero;
} Denominators;

static void look_at_denominator(const Expr *e, void *context) {
    Denominators *found = context;
    if (expr_is(e, OP_DIV) && (e->operands[1]->uses & USES_COMPARTMENT))
        found->any_zero |= expr_evaluate(found->field->model->pool, e->operands[1], &found->values) == 0;
}

/* With a whole population empty the field is 0 only by convention, and has no derivative. */
static bool divides_by_zero(const Field *field, const double *state) {
    Denominators found = {field, {field->time, state, field->held.values}, false};
    Map seen = {0};
    for (size_t i = 0; i < field->n; i++)
        expr_walk(field->sides[i], USES_POLE, &seen, look_at_denominator, &found);
    map_free(&seen);
    return found.any_zero;
}

static void classify(Stability *stability, bool discrete) {
    const double *values = stability->eigenvalues;
    double largest = discrete;
    size_t growing = 0, decaying = 0;
    bool turns = false;
    for (size_t i = 0; i < stability->count; i++)
        largest = fmax(largest, hypot(values[2 * i], values[2 * i + 1]));
    for (size_t i = 0; i < stability->count; i++) {
        double real = values[2 * i], imaginary = values[2 * i + 1],
               growth = discrete ? hypot(real, imaginary) - 1 : real;
        stability->unstable += growth > 0;
        growing += growth > BORDERLINE * largest;
        decaying += growth < -BORDERLINE * largest;
        if (imaginary > 0 && !turns && growth < 0)
            stability->period = 2 * M_PI / (discrete ? atan2(imaginary, real) : imaginary);
        turns |= imaginary != 0;
    }
    stability->verdict = growing                        ? VERDICT_UNSTABLE
                         : decaying == stability->count ? VERDICT_STABLE
                                                        : VERDICT_UNDECIDED;
    if (stability->verdict == VERDICT_STABLE)
        stability->class_name = turns ? "stable focus" : "stable node";
    else if (stability->verdict == VERDICT_UNSTABLE)
        stability->class_name = decaying ? (turns ? "saddle focus" : "saddle")
                                : turns  ? "unstable focus"
                                         : "unstable node";
    stability->period = stability->verdict == VERDICT_STABLE ? stability->period : NAN;
}

Stability stability_at(Field *field, const double *state, Arena *arena) {
    size_t m = field->dimension;
    Stability stability = {VERDICT_UNDECIDED, "singular", .eigenvalues = NEW_ARRAY(arena, double, 2 * m),
                           .period = NAN};
    double *whole = memory_zeroed(field->n * field->n + m * m, sizeof(double)),
           *reduced = whole + field->n * field->n;
    bool regular = !divides_by_zero(field, state) && field_jacobian(field, state, whole);
    field_reduce(field, whole, reduced);
    if (regular && eigenvalues(m, reduced, stability.eigenvalues)) {
        stability.count = m;
        stability.class_name = "undecided";
        for (size_t i = 0; field->model->discrete && i < m; i++)
            stability.eigenvalues[2 * i] += 1;
        spectrum_sort(m, stability.eigenvalues, field->model->discrete);
        classify(&stability, field->model->discrete);
    }
    free(whole);
    return stability;
}
