/* Shooting: Newton's method on log map(x) = log x, over the compartments that are present. In logarithms an
 * endemic orbit cannot slide into the disease-free one, and a trough of 1e-40 is as easy as any other. */
#include "runtime/seasons/orbits.h"

#include "runtime/linear/dense.h"
#include "runtime/linear/linear.h"
#include "runtime/seasons/cycle.h"

#include <string.h>

enum {
    NEWTON_STEPS = 40,
    MOST_STALLS = 3,
    WARM_TURNS = 24,
    PHASES = 4,
    MOST_PARTS = 4,
    SCATTERED_STARTS = 12,
    MOST_PIECES = 64
};
static const double LONGEST_STEP = 4, NEAR = 1e-4;
/* An infection that is dying out comes to rest among the smallest numbers, where it is no orbit. */
static const double TINIEST = 1e-230;
/* Work after which the further starts are left out, and after which all stops. */
static const double BUDGET = 7e8, MOST_WORK = 1e10;

typedef struct Search {
    Field *field;
    Cycle *cycles[2]; /* without infection, and with it */
    size_t n, *all;
    size_t count, *places; /* of the compartments present */
    double *x, *end, *trial, *residual, *step, *matrix;
    Orbits *orbits;
} Search;

static Cycle *cycle_for(const Search *s, const double *state) {
    return s->cycles[state_kind(s->field->model, state) == KIND_ENDEMIC];
}

static double work_done(const Search *s) {
    return s->cycles[0]->work + s->cycles[0]->propagator->work + s->cycles[1]->work +
           s->cycles[1]->propagator->work;
}

/* Keeps the combinations of totals that `change` leaves alone. They stay in echelon form. */
static void restrict_laws(Field *field, const double *change) {
    size_t n = field->n, broken = SIZE_MAX;
    double most = 1e-10 * sqrt(vector_dot(n, change, change));
    for (size_t k = 0; k < field->law_count; k++) {
        double effect = fabs(vector_dot(n, field->laws + k * n, change));
        broken = effect > most ? k : broken;
        most = fmax(most, effect);
    }
    if (broken == SIZE_MAX)
        return;
    double *law = field->laws + broken * n;
    for (size_t k = 0; k < field->law_count; k++)
        if (k != broken)
            vector_add(n, field->laws + k * n,
                       -vector_dot(n, field->laws + k * n, change) / vector_dot(n, law, change), law);
    field->law_count--;
    memmove(law, field->laws + field->law_count * n, n * sizeof *law);
    field->pivots[broken] = field->pivots[field->law_count];
}

static size_t law_at(const Field *field, size_t place) {
    size_t k = 0;
    while (k < field->law_count && field->pivots[k] != place)
        k++;
    return k;
}

/* A copy of the field whose totals and counters allow for the events, and for the parameters that they set.
 */
static Field *field_with_pulses(const Search *s, const Field *frozen) {
    Cycle *cycle = s->cycles[1];
    Arena *arena = frozen->model->arena;
    size_t n = s->n;
    Field *field = arena_copy(arena, frozen, 1, sizeof *frozen);
    field->laws = arena_copy(arena, frozen->laws, n * frozen->law_count, sizeof(double));
    field->pivots = arena_copy(arena, frozen->pivots, frozen->law_count, sizeof(size_t));
    field->is_counter = NEW_ARRAY(arena, bool, n);
    field->coordinates = NEW_ARRAY(arena, size_t, n);
    field->dimension = 0;
    for (size_t k = 0; cycle->model->events.count && k <= frozen->law_count; k++) {
        cycle_probe(cycle, k, s->x);
        if (cycle_turn(cycle, s->x, s->end, NULL, 0)) {
            vector_add(n, s->end, -1, s->x);
            restrict_laws(field, s->end);
        }
    }
    for (size_t i = 0; i < n; i++) {
        field->is_counter[i] = frozen->is_counter[i] && !cycle->is_read_by_pulse[i];
        if (!field->is_counter[i] && law_at(field, i) == field->law_count)
            field->coordinates[field->dimension++] = i;
    }
    return field;
}

static double law_size(const Field *field, size_t k, const double *x) {
    double size = fabs(field_total(field, k));
    for (size_t i = 0; i < field->n; i++)
        size += fabs(field->laws[k * field->n + i] * x[i]);
    return size > 0 ? size : 1;
}

static double law_error(const Field *field, size_t k, const double *x) {
    return (vector_dot(field->n, field->laws + k * field->n, x) - field_total(field, k)) /
           law_size(field, k, x);
}

/* The total that stands in for each compartment's own equation: that of which it is the largest member. */
static void assign_laws(const Search *s, size_t *law_of) {
    const Field *field = s->field;
    for (size_t i = 0; i < s->count; i++)
        law_of[i] = SIZE_MAX;
    for (size_t k = 0; k < field->law_count; k++) {
        size_t best = SIZE_MAX;
        double most = 0;
        for (size_t i = 0; i < s->count; i++) {
            size_t place = s->places[i];
            double share = fabs(field->laws[k * s->n + place]) * s->x[place];
            for (size_t other = 0; other < field->law_count; other++)
                share *= other == k || field->laws[other * s->n + place] == 0;
            best = share > most ? i : best;
            most = fmax(most, share);
        }
        if (best != SIZE_MAX)
            law_of[best] = k;
    }
}

/* Fills in the residuals of `x`, whose image is in `end`, and returns their norm. */
static double measure(const Search *s, const double *x, const size_t *law_of) {
    for (size_t i = 0; i < s->count; i++)
        s->residual[i] = law_of[i] == SIZE_MAX ? log(s->end[s->places[i]] / x[s->places[i]])
                                               : law_error(s->field, law_of[i], x);
    return sqrt(vector_dot(s->count, s->residual, s->residual));
}

static bool newton_step(Search *s, Cycle *cycle, const size_t *law_of) {
    size_t m = s->count;
    if (!propagator_matrix(cycle->propagator, s->matrix))
        return false;
    for (size_t i = 0; i < m; i++) {
        size_t k = law_of[i];
        double size = k == SIZE_MAX ? s->end[s->places[i]] : law_size(s->field, k, s->x);
        for (size_t j = 0; j < m; j++) {
            double *entry = &s->matrix[i * m + j];
            *entry = (k == SIZE_MAX ? *entry : s->field->laws[k * s->n + s->places[j]]) * s->x[s->places[j]] /
                     size;
        }
        /* The slight excess keeps the system regular on a continuum of orbits. */
        s->matrix[i * (m + 1)] -= k == SIZE_MAX ? 1 + 1e-10 : 0;
        s->step[i] = -s->residual[i];
    }
    return dense_solve(m, s->matrix, s->step);
}

static bool descend(Search *s, Cycle *cycle, const size_t *law_of, double norm, double length) {
    double share = fmin(1, LONGEST_STEP / length);
    memcpy(s->trial, s->x, s->n * sizeof(double));
    for (int tries = 0; tries < 4; tries++) {
        for (size_t i = 0; i < s->count; i++)
            s->trial[s->places[i]] = s->x[s->places[i]] * exp(share * s->step[i]);
        if (cycle_turn(cycle, s->trial, s->end, NULL, 0) &&
            measure(s, s->trial, law_of) < norm * (1 - share / 100)) {
            memcpy(s->x, s->trial, s->n * sizeof(double));
            return true;
        }
        share /= 4;
    }
    return false;
}

static bool is_known(const Search *s) {
    EACH (orbit, *s->orbits) {
        bool same = true;
        for (size_t i = 0; i < s->n; i++)
            same &= s->field->is_counter[i] || fabs(orbit->state[i] - s->x[i]) <= NEAR * s->x[i];
        if (same)
            return true;
    }
    return false;
}

/* The compartments that one turn from `x` fills are present from the start, and those that it empties are
 * not. */
static bool find_support(Search *s) {
    for (size_t round = 0; round <= s->n; round++) {
        bool changed = false;
        if (!cycle_turn(cycle_for(s, s->x), s->x, s->end, NULL, 0))
            return false;
        s->count = 0;
        for (size_t i = 0; i < s->n; i++) {
            if (s->field->is_counter[i])
                continue;
            if ((s->x[i] > 0) != (s->end[i] > 0) || s->end[i] < 0) {
                s->x[i] = fmax(s->end[i], 0);
                changed = true;
            }
            if (s->x[i] > 0)
                s->places[s->count++] = i;
        }
        if (!changed)
            return true;
    }
    return false;
}

static void set_rough(const Search *s, bool rough) {
    s->cycles[0]->rough = s->cycles[1]->rough = rough;
}

/* Moves `x` to a new orbit, or with `rough` near to one. */
static bool shoot(Search *s, bool rough) {
    size_t law_of[LIMIT_FIELD_STATES];
    double before = INFINITY;
    int stalls = 0;
    set_rough(s, rough);
    if (!find_support(s))
        return false;
    Cycle *cycle = cycle_for(s, s->x);
    for (int step = 0; step < NEWTON_STEPS && !is_known(s) && work_done(s) < MOST_WORK; step++) {
        assign_laws(s, law_of);
        if (!cycle_linearise(cycle, s->x, s->end, s->places, s->count, 1))
            return false;
        double norm = measure(s, s->x, law_of), length = 0;
        for (size_t i = 0; i < s->count; i++)
            if (s->x[s->places[i]] < TINIEST)
                return false;
        if (norm < (rough ? 1e-6 : 1e-13))
            return true;
        stalls += rough && norm > 0.9 * before;
        before = norm;
        if (!isfinite(norm) || stalls == MOST_STALLS || !newton_step(s, cycle, law_of))
            return false;
        for (size_t i = 0; i < s->count; i++)
            length = fmax(length, fabs(s->step[i]));
        if (length < 1e-10 || !descend(s, cycle, law_of, norm, length))
            return rough ? norm < 1e-3 : norm < 1e-8 && length < 1e-7;
    }
    return false;
}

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
        if (error < 1e-6 && reduced->work > BUDGET / 4)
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

static void add_orbit(Search *s) {
    Field *field = s->field;
    Arena *arena = field->model->arena;
    for (size_t k = 0; k < field->law_count; k++)
        if (fabs(law_error(field, k, s->x)) > 1e-8)
            return;
    for (size_t i = 0; i < s->n; i++)
        s->x[i] = field->is_counter[i] ? 0 : s->x[i];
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
    EACH (other, *s->orbits)
        if (orbit.neutral && other->neutral && other->kind == orbit.kind)
            return;

    PUSH(arena, *s->orbits, orbit);
    Orbit *items = s->orbits->items;
    for (size_t i = s->orbits->count - 1;
         i && state_compare(field->model, items[i - 1].state, orbit.state) > 0; i--) {
        items[i] = items[i - 1];
        items[i - 1] = orbit;
    }
}

static void try_start(Search *s, const double *start, bool with_infection) {
    for (size_t i = 0; i < s->n; i++)
        s->x[i] = with_infection || !model_state_symbol(s->field->model, i)->infected ? fmax(start[i], 0) : 0;
    if (shoot(s, true) && shoot(s, false) && !is_known(s))
        add_orbit(s);
}

/* Tries where the model goes from `start`, and the geometric mean of its later turns, which lies near an
 * orbit that they circle or alternate about. */
static void try_path(Search *s, const double *start, bool with_infection) {
    Arena scratch = {0};
    double *state = NEW_ARRAY(&scratch, double, s->n), *mean = NEW_ARRAY(&scratch, double, s->n);
    for (size_t i = 0; i < s->n; i++) {
        state[i] = with_infection || !model_state_symbol(s->field->model, i)->infected ? start[i] : 0;
        mean[i] = 1;
    }
    bool ok = true;
    set_rough(s, true);
    for (int turn = 0; ok && turn < WARM_TURNS; turn++) {
        memcpy(s->x, state, s->n * sizeof *state);
        ok = work_done(s) < MOST_WORK && !is_known(s) &&
             cycle_turn(cycle_for(s, state), state, state, NULL, 0);
        for (size_t i = 0; 2 * turn >= WARM_TURNS && i < s->n; i++)
            mean[i] *= pow(fmax(state[i], 0), 2.0 / WARM_TURNS);
    }
    if (ok) {
        try_start(s, state, true);
        try_start(s, mean, true);
    }
    arena_free(&scratch);
}

static void try_equilibria(Search *s, Field *frozen, double time) {
    frozen->time = frozen->model->discrete ? floor(time) : time;
    field_refresh(frozen);
    Equilibria equilibria = equilibria_find(frozen, false);
    EACH (equilibrium, equilibria.list)
        try_start(s, equilibrium->state, true);
}

/* An unstable orbit is far easier to find over its own period than over a multiple of it. */
static void try_shorter_period(Search *s, Field *frozen, int parts) {
    Diagnostics ignored = {0};
    Orbits found = {0};
    Search shorter = *s;
    double period = s->cycles[0]->period / parts;
    shorter.orbits = &found;
    if ((shorter.cycles[0] = cycle_new(frozen->model, period, true, &ignored)) &&
        (shorter.cycles[1] = cycle_new(frozen->model, period, false, &ignored))) {
        try_equilibria(&shorter, frozen, 0);
        try_path(&shorter, frozen->initial, true);
    }
    EACH (orbit, found)
        try_start(s, orbit->state, true);
    diag_free(&ignored);
}

static void search(Search *s, Field *frozen) {
    Model *model = frozen->model;
    double *start = NEW_ARRAY(model->arena, double, s->n);
    try_start(s, start, false);
    try_equilibria(s, frozen, 0);
    /* A limit cycle of constant rates has a period of its own, which no given one will match. */
    if (!model->discrete && !model_depends_on_time(model) && !s->cycles[1]->model->events.count)
        return;
    try_path(s, frozen->initial, false);
    try_path(s, frozen->initial, true);
    for (int phase = 1; phase < PHASES && model_depends_on_time(model) && work_done(s) < BUDGET; phase++)
        try_equilibria(s, frozen, s->cycles[0]->period * phase / PHASES);
    for (size_t k = 0; k < SCATTERED_STARTS && work_done(s) < BUDGET; k++) {
        const Orbit *near = s->orbits->count ? &s->orbits->items[s->orbits->count - 1] : NULL;
        cycle_probe(s->cycles[1], k, start);
        for (size_t i = 0; i < s->n; i++) {
            double draw = (double)(hash_mix(i, k + 101) % 1009) / 1009;
            start[i] = near && near->state[i] > 0 && k % 2 ? near->state[i] : start[i];
            start[i] *=
                model_state_symbol(model, i)->infected ? pow(10, 1 - (double)(k % 4) - draw) : 0.2 + draw;
        }
        (k % 4 ? try_start : try_path)(s, start, true);
    }
    for (int parts = 2; parts <= MOST_PARTS; parts++)
        try_shorter_period(s, frozen, parts);
}

bool orbits_find(Model *model, double period, Orbits *orbits, const Field **field, Diagnostics *diagnostics) {
    Arena *arena = model->arena;
    size_t n = model->compartment_size;
    Search s = {.n = n, .orbits = orbits};
    *orbits = (Orbits){0};
    Field *frozen = field_new(binder_new(model, BIND_VALUES), 0, diagnostics);
    if (!frozen || !(s.cycles[1] = cycle_new(model, period, false, diagnostics)) ||
        !(s.cycles[0] = cycle_new(model, period, true, diagnostics)))
        return false;
    double **vectors[] = {&s.x, &s.end, &s.trial, &s.residual, &s.step};
    for (size_t i = 0; i < COUNT_OF(vectors); i++)
        *vectors[i] = NEW_ARRAY(arena, double, n);
    s.matrix = NEW_ARRAY(arena, double, n *n);
    s.places = NEW_ARRAY(arena, size_t, n);
    s.all = NEW_ARRAY(arena, size_t, n);
    for (size_t i = 0; i < n; i++)
        s.all[i] = i;
    if (!cycle_turn(s.cycles[1], frozen->initial, s.end, NULL, 0))
        return cycle_explain(s.cycles[1], diagnostics);
    *field = s.field = field_with_pulses(&s, frozen);
    search(&s, frozen);
    if (model->lattice.coordinates.rank)
        diag_note(diagnostics, "this is for one site of the lattice, the central one");
    if (work_done(&s) >= MOST_WORK)
        diag_note(diagnostics, "the search for orbits reached its limit of work before trying every start");
    return true;
}
