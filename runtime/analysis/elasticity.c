/* dR0 = w' (dF - R0 dV) u / (w' V u), with dF and dV from the symbolic derivative along a direction of
 * parameters and state. The state's part of that direction is where the linearised infection-free system
 * settles. Where any of this does not apply, as when two strains tie or the population grows for ever,
 * differences of R0 itself are used. */
#include "runtime/analysis/elasticity.h"

#include "compiler/expr/derive.h"

#include <string.h>

/* A parameter's element, and how it moves the disease-free state. */
typedef struct Direction {
    Elasticity *result;
    size_t held;
    double value;
    double *forcing, *state;
    bool settled;
} Direction;

typedef struct Study {
    R0 *r0, *other;
    const Plan *plan;
    Arena arena;
    Diagnostics ignored;
    VEC(Direction) directions;
    double *seed; /* the mode, then the direction of the state, then that of the held values */
} Study;

typedef struct Seeds {
    const Plan *plan;
    Mirror state, held;
} Seeds;

static const Expr *seed_of(Tangent *tangent, const Expr *element) {
    Seeds *seeds = tangent->context;
    return mirror_element(expr_has_role(element, ROLE_HELD) ? &seeds->held : &seeds->state, element);
}

static Machine *derivative_machine(Study *study, const Changes *changes) {
    const Model *model = study->plan->model;
    size_t size = study->plan->size;
    Seeds seeds = {
        study->plan, {model->pool, ROLE_SEED, .shift = size}, {model->pool, ROLE_SEED, .shift = 2 * size}};
    Tangent tangent = {model->pool, USES_UNINFECTED | USES_HELD, seed_of, .context = &seeds};
    Changes derived = {0};
    EACH (change, *changes)
        PUSH(&study->arena, derived,
             (Change){change->domain, change->target, tangent_of(&tangent, change->value), change->span,
                      false});
    tangent_free(&tangent);
    mirror_free(&seeds.state);
    mirror_free(&seeds.held);
    Routine *routine = NEW(&study->arena, Routine);
    routine->kernel = system_slope(model, "derivative", &derived, &study->ignored);
    Machine *machine = routine->kernel ? machine_new(&study->arena, routine, &study->r0->held, 1) : NULL;
    if (machine)
        machine->slots[ROLE_SEED] = study->seed;
    return machine;
}

static void run_along(Study *study, Machine *machine, const Direction *direction, bool with_state,
                      double *out) {
    size_t size = study->plan->size;
    for (size_t i = 0; i < size; i++)
        study->seed[size + i] = with_state ? direction->state[i] : 0;
    study->seed[2 * size + direction->held] = direction->value;
    machine_run(machine, study->r0->disease_free->time, study->r0->disease_free->state, out);
    study->seed[2 * size + direction->held] = 0;
}

static void shift_other(Study *study, const Direction *direction, double share) {
    Held *held = &study->other->held;
    memcpy(held->values, study->r0->held.values, study->plan->binder->held_size * sizeof(double));
    held->values[direction->held] += share * direction->value;
    held->version++;
}

/* Undoing infection is linear but for its shares, so a central difference is as good as exact. */
static bool differentiate_start(Study *study, Direction *direction) {
    const double step = 1e-5;
    const DiseaseFree *found = study->r0->disease_free;
    DiseaseFree *other = study->other->disease_free;
    size_t size = study->plan->size;
    for (int side = -1; side <= 1; side += 2) {
        shift_other(study, direction, side * step);
        held_at_time(study->plan->model, &study->other->held, 0);
        disease_free_start(other);
        held_at_time(study->plan->model, &study->other->held, found->time);
        if (side < 0 && !study->plan->model->disease_free.count && !found->laws.count &&
            memcmp(other->initial, found->initial, size * sizeof(double)) == 0)
            return true;
        if (!disease_free_find(other, found->time, false))
            return false;
        vector_add(size, direction->state, side / (2 * step), other->start);
    }
    return true;
}

typedef struct Relaxation {
    size_t *unknown_of, n;
    const double *keys;
    double *entries, *net, *gross, *change;
    Linear *linear;
} Relaxation;

/* Leaves the rate of change in `net`, and returns whether it is nothing beside the flux and the state's own
 * scale. */
static bool is_at_rest(const Study *study, Relaxation *r, const Direction *direction) {
    const Plan *plan = study->plan;
    const double *state = study->r0->disease_free->state;
    for (size_t i = 0; i < plan->size; i++) {
        r->net[i] = direction->forcing[i];
        r->gross[i] = fabs(direction->forcing[i]);
    }
    for (size_t e = 0; e < plan->free_entries; e++) {
        size_t row = (size_t)r->keys[2 * e], column = (size_t)r->keys[2 * e + 1];
        r->net[row] += r->entries[e] * direction->state[column];
        r->gross[row] +=
            fabs(r->entries[e]) * (fabs(direction->state[column]) + 1e-2 * fabs(state[column]) + 1e-30);
    }
    for (size_t i = 0; i < plan->size; i++)
        if (r->unknown_of[i] != NOT_AN_UNKNOWN && !(fabs(r->net[i]) <= 1e-12 * r->gross[i]))
            return false;
    return true;
}

/* Implicit Euler steps, which keep the conserved totals. */
static void relax(const Study *study, Relaxation *r, Direction *direction, double h) {
    enum { STEPS = 3 };
    size_t size = study->plan->size;
    for (int step = 0; !(direction->settled = is_at_rest(study, r, direction)) && step < STEPS; step++) {
        for (size_t i = 0; i < size; i++)
            if (r->unknown_of[i] != NOT_AN_UNKNOWN)
                r->change[r->unknown_of[i]] = h * r->net[i];
        if (!linear_solve(r->linear, r->change, false))
            return;
        for (size_t i = 0; i < size; i++)
            direction->state[i] += r->unknown_of[i] != NOT_AN_UNKNOWN ? r->change[r->unknown_of[i]] : 0;
    }
}

static void settle_directions(Study *study) {
    enum { LENGTHS = 5 };
    const Plan *plan = study->plan;
    const DiseaseFree *found = study->r0->disease_free;
    Arena *arena = &study->arena;
    Relaxation r = {.unknown_of = NEW_ARRAY(arena, size_t, plan->size),
                    .entries = NEW_ARRAY(arena, double, plan->free_entries),
                    .net = NEW_ARRAY(arena, double, plan->size),
                    .gross = NEW_ARRAY(arena, double, plan->size),
                    .change = NEW_ARRAY(arena, double, plan->size)};
    for (size_t i = 0; i < plan->size; i++)
        r.unknown_of[i] =
            plan->is_infected[i] || plan->is_given[i] || plan->is_counter[i] ? NOT_AN_UNKNOWN : r.n++;
    Machine *jacobian = machine_new(arena, &plan->free_jacobian, &study->r0->held, 1);
    r.keys = jacobian->slots[ROLE_KEYS] = NEW_ARRAY(arena, double, 2 * plan->free_entries);
    machine_run(jacobian, found->time, found->state, r.entries);
    r.linear = linear_new(arena, r.n, r.keys, plan->free_entries, r.unknown_of);
    double fastest = 1e-100;
    for (size_t e = 0; e < plan->free_entries; e++)
        fastest = fmax(fastest, fabs(r.entries[e]));
    bool all = false;
    for (int length = 1;
         length <= LENGTHS && !all && linear_factor(r.linear, r.entries, -pow(1e3, length) / fastest, 1);
         length++) {
        all = true;
        EACH (direction, study->directions) {
            if (!direction->settled && direction->state)
                relax(study, &r, direction, pow(1e3, length) / fastest);
            all &= direction->settled;
        }
    }
}

static void differentiate(Study *study, const Mode *mode) {
    const Plan *plan = study->plan;
    study->seed = NEW_ARRAY(&study->arena, double, 2 * plan->size + plan->binder->held_size);
    Machine *forcing = derivative_machine(study, &plan->free_changes),
            *f = derivative_machine(study, &plan->infections),
            *v = derivative_machine(study, &plan->transitions);
    if (!forcing || !f || !v)
        return;
    EACH (direction, study->directions) {
        direction->forcing = NEW_ARRAY(&study->arena, double, plan->size);
        direction->state = NEW_ARRAY(&study->arena, double, plan->size);
        run_along(study, forcing, direction, false, direction->forcing);
        direction->state = differentiate_start(study, direction) ? direction->state : NULL;
        direction->settled = direction->state && study->r0->options.from_initial;
    }
    if (!study->r0->options.from_initial)
        settle_directions(study);
    for (size_t i = 0; i < plan->infected_count; i++)
        study->seed[plan->infected[i]] = study->r0->generation->is_absent[i] ? 0 : mode->right[i];
    double *df = NEW_ARRAY(&study->arena, double, plan->size),
           *dv = NEW_ARRAY(&study->arena, double, plan->size);
    EACH (direction, study->directions) {
        if (!direction->settled)
            continue;
        run_along(study, f, direction, true, df);
        run_along(study, v, direction, true, dv);
        double total = 0;
        for (size_t i = 0; i < plan->infected_count; i++)
            total += mode->left[i] * (df[plan->infected[i]] / study->r0->value - dv[plan->infected[i]]);
        direction->result->value = total / mode->weight;
    }
}

/* NaN unless the slopes on the two sides agree. */
static double by_differences(Study *study, const Direction *direction) {
    const double step = 1e-5;
    double slopes[2];
    for (int side = 0; side < 2; side++) {
        shift_other(study, direction, side ? step : -step);
        if (!r0_compute(study->other, study->r0->disease_free->time))
            return NAN;
        slopes[side] = (study->other->value / study->r0->value - 1) / (side ? step : -step);
    }
    double mean = (slopes[0] + slopes[1]) / 2;
    return fabs(slopes[0] - slopes[1]) <= 1e-3 * (1 + fabs(mean)) ? round(mean * 1e8) / 1e8 : NAN;
}

static Elasticities list_parameters(const Plan *plan, Arena *arena) {
    Elasticities list = {0};
    EACH (item, plan->model->symbols) {
        const Array *nudge = binder_nudge(plan->binder, *item);
        for (size_t i = 0;
             (*item)->kind == SYMBOL_PARAM && !(*item)->structural && i < (nudge ? array_size(nudge) : 1);
             i++)
            PUSH(arena, list, (Elasticity){*item, !nudge, i, NAN});
    }
    return list;
}

/* Each parameter costs a pass over the whole model, so the work grows with the square of a long one. */
static void limit_directions(Study *study) {
    enum { ALWAYS_GIVEN = 64 };
    const Plan *plan = study->plan;
    double each =
        plan->apply_f.kernel->operations + 10 * (double)plan->size + (double)plan->binder->held_size;
    if (study->r0->options.dense || study->directions.count <= ALWAYS_GIVEN ||
        each * (double)study->directions.count <= 5e8)
        return;
    diag_note(
        study->r0->disease_free->diagnostics,
        "only the first %d of %zu parameters have elasticities, as all would take long; --full gives them",
        ALWAYS_GIVEN, study->directions.count);
    study->directions.count = ALWAYS_GIVEN;
}

Elasticities elasticities_find(R0 *r0, const Mode *mode, Arena *arena) {
    const DiseaseFree *found = r0->disease_free;
    Study study = {r0, .plan = found->plan};
    Elasticities list = list_parameters(study.plan, arena);
    EACH (item, list) {
        if (item->whole || r0->value <= 0)
            continue;
        double value = item->symbol->values.data[item->position];
        if (value == 0)
            item->value = 0;
        else
            PUSH(&study.arena, study.directions,
                 (Direction){item, binder_nudge(study.plan->binder, item->symbol)->offset + item->position,
                             .value = value});
    }
    limit_directions(&study);
    study.other = r0_new(&study.arena, study.plan, (R0Options){.from_initial = r0->options.from_initial},
                         &study.ignored);
    bool regular = mode && !found->depends_on_path && !found->is_stiff;
    EACH (population, found->populations)
        regular &= population->fate == FATE_SETTLES;
    if (regular)
        differentiate(&study, mode);
    /* Each difference settles twice more. */
    const double most_steps = 2e6;
    bool affordable = study.plan->infected_count <= LARGEST_DENSE_THRESHOLD &&
                      2 * (double)found->steps * (double)study.directions.count <= most_steps;
    EACH (direction, study.directions) {
        double *value = &direction->result->value;
        /* No true elasticity is this large: the parameter has upset a balance, as of births and deaths. */
        if (!(fabs(*value) < 1e9))
            *value = affordable ? by_differences(&study, direction) : NAN;
        *value = round(*value * 1e10) / 1e10;
    }
    diag_free(&study.ignored);
    arena_free(&study.arena);
    return list;
}
