/* Floquet multipliers: the eigenvalues of the period map's derivative, with the conserved totals factored
 * out. */
#include "runtime/seasons/search.h"

enum { MOST_PIECES = 64 };

static bool find_spectrum(Search *s, size_t pieces, Propagator *reduced, double *polar) {
    Cycle *cycle = cycle_for(s, s->x);
    if (!cycle_linearise(cycle, s->x, s->end, s->all, s->n, pieces))
        return false;
    propagator_reset(reduced, s->field->dimension);
    EACH (stage, cycle->propagator->stages)
        field_reduce(s->field, stage->fixed, propagator_add(reduced, stage->jump, false).fixed);
    return propagator_spectrum(reduced, 0, polar);
}

/* Fills in the multipliers, and returns the error of the largest one's logarithm; infinite if it has none. */
static double find_multipliers(Search *s, Orbit *orbit, Propagator *reduced) {
    size_t m = s->field->dimension;
    double *values = orbit->multipliers, error = INFINITY, before[2] = {NAN, NAN};
    for (size_t pieces = 1; pieces <= MOST_PIECES && !(error < 1e-9); pieces *= 2) {
        if (!find_spectrum(s, pieces, reduced, values))
            return INFINITY;
        double sum = 0;
        orbit->exponent = -INFINITY;
        for (size_t i = 0; i < m; i++)
            orbit->exponent = fmax(orbit->exponent, values[2 * i]);
        for (size_t i = 0; i < m; i++)
            sum += isfinite(values[2 * i]) ? exp(values[2 * i] - orbit->exponent) : 0;
        error = s->field->model->discrete || isinf(orbit->exponent)
                    ? 0
                    : fabs(orbit->exponent - before[0]) + fabs(sum - before[1]);
        before[0] = orbit->exponent;
        before[1] = sum;
        if (error < 1e-6 && reduced->work > SEARCH_BUDGET / 4)
            break;
    }
    for (double *value = values; value < values + 2 * m; value += 2) {
        double modulus = exp(value[0]), angle = value[1];
        orbit->neutral |= hypot(value[0], angle) < 1e-9;
        value[0] = modulus * cos(angle);
        value[1] = fabs(sin(angle)) < 1e-6 ? 0 : modulus * sin(angle);
    }
    spectrum_sort(m, values, true);
    return cycle_for(s, s->x)->crossed ? 1e-6 : error;
}

Orbit search_describe(Search *s) {
    Field *field = s->field;
    Arena *arena = field->model->arena;
    Orbit orbit = {state_kind(field->model, s->x), arena_copy(arena, s->x, s->n, sizeof(double)),
                   VERDICT_UNDECIDED, .multipliers = NEW_ARRAY(arena, double, 2 * field->dimension)};
    bool singular = text_equal(stability_at(field, s->x, arena).class_name, "singular");
    double error = singular ? INFINITY : find_multipliers(s, &orbit, propagator_new(arena));
    if (error < 1e-4) {
        orbit.count = field->dimension;
        if (fabs(orbit.exponent) > 1e-9 + 10 * error)
            orbit.verdict = orbit.exponent < 0 ? VERDICT_STABLE : VERDICT_UNSTABLE;
    }
    orbit.exponent = error < 1e-4 ? orbit.exponent / s->cycles[0]->period : NAN;
    return orbit;
}
