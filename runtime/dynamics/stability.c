/* What kind of state an equilibrium is, and what its linearisation says. */
#include "compiler/expr/evaluate.h"
#include "runtime/dynamics/roots.h"
#include "runtime/linear/eigen.h"

#include <stdlib.h>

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

/* The eigenvalues of the reduced Jacobian. A map's are its multipliers less 1. */
typedef struct Spectrum {
    double values[2 * LIMIT_FIELD_STATES], noise[LIMIT_FIELD_STATES];
} Spectrum;

static bool find_spectrum(Field *field, const double *state, Shake shake, Spectrum *spectrum) {
    size_t n = field->n, m = field->dimension;
    Wide root[LIMIT_FIELD_STATES], slope[LIMIT_FIELD_STATES];
    Wide *whole = memory_zeroed(n * n + m * m, sizeof *whole), *reduced = whole + n * n;
    refine_root(field, state, shake, root);
    precise_evaluate(field, root, shake, slope, whole);
    for (size_t i = 0; i < m * m; i++) {
        const Wide *row = whole + field->coordinates[i / m] * n;
        size_t column = field->coordinates[i % m];
        reduced[i] = row[column];
        for (size_t k = 0; k < field->law_count; k++)
            reduced[i] =
                wide_sub(reduced[i], wide_mul(row[field->pivots[k]], wide(field->laws[k * n + column])));
    }
    bool ok = wide_eigenvalues(m, reduced, spectrum->values, spectrum->noise);
    free(whole);
    return ok;
}

static double distance(const double *a, const double *b) {
    return hypot(a[0] - b[0], a[1] - b[1]);
}

/* Adds to each eigenvalue's noise what the rounding of the model's own numbers does to its growth. */
static void add_shaking(Field *field, const double *state, Spectrum *spectrum) {
    enum { SAFETY = 4 };
    bool discrete = field->model->discrete;
    for (Shake shake = 1; shake <= SHAKES; shake++) {
        Spectrum other;
        bool found = find_spectrum(field, state, shake, &other);
        for (size_t i = 0; i < field->dimension; i++) {
            const double *value = spectrum->values + 2 * i, *nearest = other.values;
            for (size_t j = 1; found && j < field->dimension; j++)
                if (distance(other.values + 2 * j, value) < distance(nearest, value))
                    nearest = other.values + 2 * j;
            spectrum->noise[i] +=
                found
                    ? SAFETY * fabs(eigenvalue_growth(nearest, discrete) - eigenvalue_growth(value, discrete))
                    : INFINITY;
            spectrum->noise[i] += discrete ? 1e-15 * (value[0] * value[0] + value[1] * value[1]) : 0;
        }
    }
}

static const char *class_of(const Stability *stability, bool any_decays) {
    bool turns = false;
    for (size_t i = 0; i < stability->count; i++)
        turns |= stability->eigenvalues[2 * i + 1] != 0;
    if (stability->verdict == VERDICT_UNDECIDED)
        return "undecided";
    if (stability->verdict == VERDICT_STABLE)
        return turns ? "stable focus" : "stable node";
    return any_decays ? (turns ? "saddle focus" : "saddle") : turns ? "unstable focus" : "unstable node";
}

static double slowest_period(const Stability *stability, bool discrete) {
    for (size_t i = 0; stability->verdict == VERDICT_STABLE && i < stability->count; i++) {
        const double *value = stability->eigenvalues + 2 * i;
        if (value[1] > 0)
            return 2 * M_PI / (discrete ? atan2(value[1], value[0]) : value[1]);
    }
    return NAN;
}

Stability stability_at(Field *field, const double *state, Arena *arena) {
    bool discrete = field->model->discrete;
    size_t m = field->dimension, growing = 0, decaying = 0;
    Stability stability = {VERDICT_UNDECIDED, "singular", .eigenvalues = NEW_ARRAY(arena, double, 2 * m),
                           .period = NAN};
    Spectrum spectrum;
    if (divides_by_zero(field, state) || !find_spectrum(field, state, SHAKE_NONE, &spectrum))
        return stability;
    add_shaking(field, state, &spectrum);
    for (size_t i = 0; i < m; i++) {
        const double *value = spectrum.values + 2 * i;
        double growth = eigenvalue_growth(value, discrete), noise = spectrum.noise[i];
        bool neutral = hypot(value[0], value[1]) <= noise;
        stability.unstable += growth > 0;
        stability.neutral += neutral;
        growing += growth > noise;
        decaying += growth < -noise;
        /* Digits that are only rounding are not shown. */
        stability.eigenvalues[2 * i] = discrete + (fabs(value[0]) <= noise && isfinite(noise) ? 0 : value[0]);
        stability.eigenvalues[2 * i + 1] = neutral && isfinite(noise) ? 0 : value[1];
    }
    spectrum_sort(m, stability.eigenvalues, discrete);
    stability.count = m;
    stability.verdict = growing ? VERDICT_UNSTABLE : decaying == m ? VERDICT_STABLE : VERDICT_UNDECIDED;
    stability.class_name = class_of(&stability, decaying);
    stability.period = slowest_period(&stability, discrete);
    return stability;
}

size_t count_unstable(Field *field, const double *state) {
    Spectrum spectrum;
    if (divides_by_zero(field, state) || !find_spectrum(field, state, SHAKE_NONE, &spectrum))
        return SIZE_MAX;
    size_t count = 0;
    for (size_t i = 0; i < field->dimension; i++)
        count += eigenvalue_growth(spectrum.values + 2 * i, field->model->discrete) > 0;
    return count;
}
