/* The starts from which orbits are sought, and the list of those found. */
#include "runtime/seasons/search.h"

#include <string.h>

enum { WARM_TURNS = 24, PHASES = 4, MOST_PARTS = 4, SCATTERED_STARTS = 12 };

static void add_orbit(Search *s) {
    Field *field = s->field;
    Arena *arena = field->model->arena;
    for (size_t k = 0; k < field->law_count; k++)
        if (fabs(law_error(field, k, s->x)) > 1e-8)
            return;
    for (size_t i = 0; i < s->n; i++)
        s->x[i] = field->is_counter[i] ? 0 : s->x[i];
    Orbit orbit = search_describe(s);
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
    if (search_shoot(s))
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
        ok = work_done(s) < SEARCH_MOST_WORK && !search_knows(s) &&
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
    for (int phase = 1; phase < PHASES && model_depends_on_time(model) && work_done(s) < SEARCH_BUDGET;
         phase++)
        try_equilibria(s, frozen, s->cycles[0]->period * phase / PHASES);
    for (size_t k = 0; k < SCATTERED_STARTS && work_done(s) < SEARCH_BUDGET; k++) {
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
    *field = s.field = field_with_pulses(s.cycles[1], frozen);
    search(&s, frozen);
    if (model->lattice.coordinates.rank)
        diag_note(diagnostics, "this is for one site of the lattice, the central one");
    if (work_done(&s) >= SEARCH_MOST_WORK)
        diag_note(diagnostics, "the search for orbits reached its limit of work before trying every start");
    return true;
}
