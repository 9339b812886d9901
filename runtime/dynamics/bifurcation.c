/* Every equilibrium at several values of the parameter seeds a branch, unless it lies on one already, and so
 * does each crossing. Wherever the count of unstable eigenvalues changes along a branch, the place is found
 * by bisection and named by the eigenvalue that crosses. */
#include "runtime/dynamics/bifurcation.h"

#include "compiler/model/valueless.h"
#include "lang/number.h"
#include "runtime/dynamics/continuation.h"
#include "runtime/linear/linear.h"
#include "runtime/solve/run.h"

#include <stdlib.h>

enum { SEED_VALUES = 7, MOST_POINTS = 5000, MOST_BRANCHES = 200 };
static const double LONGEST_STEP = 0.01, SHORTEST_STEP = 1e-7, SWITCHING_STEP = 1e-4;

typedef VEC(Position) Path;

typedef struct Tracer {
    Continuation c;
    size_t n;
    Diagram *diagram;
    Diagnostics *diagnostics;
    Arena scratch;
    Path seeds;
    VEC(Path) paths;
} Tracer;

const char *bifurcation_name(BifurcationType type) {
    static const char *const names[] = {
#define X(name, spelling) spelling,
        BIFURCATIONS(X)
#undef X
    };
    return names[type];
}

static Stability stability_of(Tracer *t, const Position *position) {
    double state[LIMIT_FIELD_STATES];
    continuation_visit(&t->c, position, state);
    return stability_at(t->c.field, state, &t->scratch);
}

static BranchPoint branch_point(Tracer *t, const Position *position) {
    Stability stability = stability_of(t, position);
    BranchPoint point = {*t->c.knob, NEW_ARRAY(t->c.field->model->arena, double, t->n), stability.verdict,
                         stability.count ? stability.unstable : SIZE_MAX};
    continuation_visit(&t->c, position, point.state);
    return point;
}

/* The point of the other branch that is `length` along its direction from the crossing. */
static bool step_across(const Tracer *t, const Position *crossing, const Position *direction, double length,
                        Position *to) {
    Continuation other = t->c;
    *to = *crossing;
    vector_add(t->n, to->at, length, direction->at);
    continuation_pin(&other, to);
    return continuation_correct(&other, to, direction) && is_non_negative(t->n, to->at);
}

/* Seeds the branch that enters the non-negative states, and says whether it lies on the side that
 * `unstable_side` points to: that of the parameter's values at which the old branch is less stable. */
static const char *switch_branch(Tracer *t, const Position *crossing, double unstable_side) {
    size_t n = t->n;
    Position direction, start, near;
    if (!continuation_crossing(&t->c, crossing, &direction))
        return NULL;
    double inward = 0, shift = 0;
    for (size_t i = 0; i < n; i++)
        inward += crossing->at[i] == 0 ? direction.at[i] : 0;
    double length = inward < 0 ? -SWITCHING_STEP : SWITCHING_STEP;
    if (step_across(t, crossing, &direction, length, &start)) {
        shift = start.at[n] - crossing->at[n];
        /* Competing strains exchange at one value, through a line of equilibria that are all borderline. */
        if (fabs(shift) < 1e-12) {
            diag_note(t->diagnostics, "at %s there is a whole line of equilibria",
                      SHOW(continuation_value(&t->c, crossing->at[n])));
            return NULL;
        }
        PUSH(&t->scratch, t->seeds, start);
    }
    /* The branch may turn back within that step, so a far shorter one decides if it stands clear of rounding.
     */
    if (step_across(t, crossing, &direction, 1e-4 * length, &near) &&
        fabs(near.at[n] - crossing->at[n]) > 1e-11 * (1 + fabs(t->c.low) / (t->c.high - t->c.low)))
        shift = near.at[n] - crossing->at[n];
    return inward == 0 || shift == 0 ? NULL : shift * unstable_side > 0 ? "forward" : "backward";
}

/* The eigenvalue that has just crossed, or null if it is far from the edge, as when a switch makes it jump.
 * It is known by its rank, since a slow one may lie nearer to the edge all along. */
static const double *critical_eigenvalue(const Stability *stability, bool discrete, bool now_unstable) {
    size_t rank = stability->unstable - now_unstable;
    if (rank >= stability->count)
        return NULL;
    const double *values = stability->eigenvalues, *critical = values + 2 * rank;
    double margin = fabs(discrete ? hypot(critical[0], critical[1]) - 1 : critical[0]), largest = discrete;
    for (size_t i = 0; i < stability->count; i++)
        largest = fmax(largest, hypot(values[2 * i], values[2 * i + 1]));
    return margin <= 1e-5 * largest || (stability->count == 1 && !discrete) ? critical : NULL;
}

static void record_point(Tracer *t, const Position *at, const Position *a, const Position *b,
                         bool b_is_less_stable) {
    bool discrete = t->c.field->model->discrete;
    Stability stability = stability_of(t, at);
    const double *critical = critical_eigenvalue(&stability, discrete, b_is_less_stable);
    BranchPoint here = branch_point(t, at);
    if (!critical) {
        diag_note(t->diagnostics, "stability changes by a jump near %s, at a switch or a corner in the model",
                  SHOW(here.value));
        return;
    }
    Bifurcation point = {BIFURCATION_TRANSCRITICAL, here.value, here.state, NULL, NAN};
    Position before = position_between(t->n + 1, a, b, 1), after;
    vector_add(t->n + 1, before.at, -1, a->at);
    after = before;
    if (critical[1] != 0) {
        point.type = discrete ? BIFURCATION_NEIMARK_SACKER : BIFURCATION_HOPF;
        point.period = 2 * M_PI / fabs(discrete ? atan2(critical[1], critical[0]) : critical[1]);
    } else if (discrete && critical[0] < 0) {
        point.type = BIFURCATION_FLIP;
        point.period = 2;
    } else if (continuation_tangent(&t->c, a, &before) && continuation_tangent(&t->c, b, &after) &&
               before.at[t->n] * after.at[t->n] < 0) {
        point.type = BIFURCATION_FOLD;
    }
    EACH (other, t->diagram->points)
        if (other->type == point.type && fabs(other->value - point.value) <= 1e-6 * (t->c.high - t->c.low)) {
            double gap = 0;
            for (size_t i = 0; i < t->n; i++)
                gap = fmax(gap, fabs(other->state[i] - point.state[i]) / t->c.scales[i]);
            if (gap < 1e-4)
                return;
        }
    if (point.type == BIFURCATION_TRANSCRITICAL)
        point.direction = switch_branch(t, at, (b->at[t->n] - a->at[t->n]) * (b_is_less_stable ? 1 : -1));
    PUSH(t->c.field->model->arena, t->diagram->points, point);
}

static void find_points(Tracer *t, const Position *a, size_t at_a, const Position *b, size_t at_b) {
    enum { HALVINGS = 44, MOST_IN_A_STEP = 8 };
    Position chord = *b, start = *a;
    vector_add(t->n + 1, chord.at, -1, a->at);
    for (int found = 0; at_a != at_b && at_a != SIZE_MAX && at_b != SIZE_MAX && found < MOST_IN_A_STEP;
         found++) {
        Position low = start, high = *b;
        size_t at_high = at_b;
        for (int i = 0; i < HALVINGS; i++) {
            Position middle = position_between(t->n + 1, &low, &high, 0.5);
            if (!continuation_correct(&t->c, &middle, &chord))
                break;
            double state[LIMIT_FIELD_STATES];
            continuation_visit(&t->c, &middle, state);
            size_t count = count_unstable(t->c.field, state);
            *(count == at_a ? &low : &high) = middle;
            at_high = count == at_a ? at_high : count;
        }
        record_point(t, &high, a, b, at_high > at_a);
        start = high;
        at_a = at_high;
    }
}

typedef enum Outcome { STEP_TAKEN, STEP_FAILED, STEP_NEGATIVE, STEP_LAST } Outcome;

static Outcome try_step(Tracer *t, const Position *from, double length, Position *direction, Position *to) {
    size_t n = t->n;
    Position predicted = *from, normal = *direction, turned = *direction;
    vector_add(n + 1, predicted.at, length, direction->at);
    bool last = predicted.at[n] <= 0 || predicted.at[n] >= 1;
    if (last) {
        double end = predicted.at[n] >= 1;
        predicted =
            position_between(n + 1, from, &predicted, (end - from->at[n]) / (predicted.at[n] - from->at[n]));
        predicted.at[n] = end;
        normal = (Position){{0}};
        normal.at[n] = 1;
    }
    *to = predicted;
    if (!continuation_correct(&t->c, to, &normal) || position_distance(n + 1, to, &predicted) > 0.2 * length)
        return is_non_negative(n, predicted.at) ? STEP_FAILED : STEP_NEGATIVE;
    for (size_t i = 0; i < n; i++)
        if (to->at[i] < 0 || (to->at[i] < 1e-4 * from->at[i] && !last))
            return STEP_NEGATIVE;
    to->at[n] = last ? predicted.at[n] : to->at[n];
    if (to->at[n] < 0 || to->at[n] > 1 ||
        (continuation_tangent(&t->c, to, &turned) && vector_dot(n + 1, turned.at, direction->at) < 0.98))
        return STEP_FAILED;
    *direction = turned;
    return last ? STEP_LAST : STEP_TAKEN;
}

/* Appends the points from the seed on in one direction. Returns whether they have come round to the seed. */
static bool trace(Tracer *t, const Position *seed, Position direction, Path *path, Branch *branch) {
    BranchPoint first = branch_point(t, seed);
    size_t n = t->n, unstable = first.unstable, most = path->count + MOST_POINTS;
    Verdict verdict = first.verdict;
    Position here = *seed, next;
    Outcome outcome = (here.at[n] <= 0 && direction.at[n] < 0) || (here.at[n] >= 1 && direction.at[n] > 0)
                          ? STEP_LAST
                          : STEP_TAKEN;
    double length = LONGEST_STEP / 4, travelled = 0;
    while (outcome != STEP_LAST && length > SHORTEST_STEP && path->count < most &&
           vector_dot(n, here.at, here.at) < 1e12) {
        outcome = try_step(t, &here, length, &direction, &next);
        if (outcome == STEP_FAILED || outcome == STEP_NEGATIVE) {
            length /= 3;
            continue;
        }
        BranchPoint point = branch_point(t, &next);
        /* Between two borderline points the count of unstable eigenvalues is only rounding. */
        if (point.verdict != VERDICT_UNDECIDED || verdict != VERDICT_UNDECIDED)
            find_points(t, &here, unstable, &next, point.unstable);
        verdict = point.verdict;
        PUSH(&t->scratch, *path, next);
        PUSH(t->c.field->model->arena, *branch, point);
        travelled += length;
        if (travelled > 10 * length && position_distance(n + 1, &next, seed) < length)
            return true;
        here = next;
        unstable = point.unstable;
        length =
            fmin(1.5 * length, LONGEST_STEP * fmax(1, sqrt(vector_dot(n, here.at, here.at) / (double)n)));
    }
    if (outcome != STEP_LAST && outcome != STEP_NEGATIVE)
        diag_note(t->diagnostics,
                  "a branch could not be followed past %s, where it grows without bound or has a corner",
                  number_digits(continuation_value(&t->c, here.at[n]), 4).text);
    return false;
}

static bool is_traced(const Tracer *t, const Position *seed) {
    size_t size = t->n + 1;
    EACH (path, t->paths)
        for (size_t k = 0; k < path->count; k++) {
            const Position *a = &path->items[k], *b = &path->items[k + (k + 1 < path->count)];
            double along = 0, length = position_distance(size, a, b);
            bool same_face = true;
            for (size_t i = 0; i < size; i++) {
                along += (seed->at[i] - a->at[i]) * (b->at[i] - a->at[i]);
                same_face &= i == t->n || seed->at[i] == 0 || a->at[i] != 0 || b->at[i] != 0;
            }
            Position nearest =
                position_between(size, a, b, length > 0 ? fmin(1, fmax(0, along / (length * length))) : 0);
            for (size_t i = 0; i < t->n; i++)
                same_face &= seed->at[i] != 0 || nearest.at[i] < 1e-12;
            if (same_face && position_distance(size, seed, &nearest) < 1e-6 + 0.05 * length)
                return true;
        }
    return false;
}

static void trace_branch(Tracer *t, Position seed) {
    Arena *arena = t->c.field->model->arena;
    Position forwards = {{0}};
    forwards.at[t->n] = 1;
    continuation_pin(&t->c, &seed);
    continuation_tangent(&t->c, &seed, &forwards);
    Position backwards = forwards;
    vector_scale(t->n + 1, backwards.at, -1);
    Path earlier = {0}, path = {0};
    Branch before = {0}, branch = {0};
    bool closed = trace(t, &seed, backwards, &earlier, &before);
    for (size_t k = earlier.count; k--;) {
        PUSH(&t->scratch, path, earlier.items[k]);
        PUSH(arena, branch, before.items[k]);
    }
    PUSH(&t->scratch, path, seed);
    PUSH(arena, branch, branch_point(t, &seed));
    if (!closed)
        trace(t, &seed, forwards, &path, &branch);
    PUSH(&t->scratch, t->paths, path);
    PUSH(arena, t->diagram->branches, branch);
}

/* The inner values come first, since an end of the range is often a special case, such as a rate of 0. */
static bool gather_seeds(Tracer *t) {
    static const double shares[SEED_VALUES] = {0.513, 0.137, 0.871, 0.319, 0.693, 1, 0};
    Field *field = t->c.field;
    bool exact = true;
    for (size_t k = 0; k < SEED_VALUES; k++) {
        *t->c.knob = continuation_value(&t->c, shares[k]);
        field_refresh(field);
        if (!all_finite(field->law_count * field->n, field->laws))
            continue;
        Equilibria found = equilibria_find(field, false);
        exact &= found.exact;
        EACH (equilibrium, found.list) {
            if (equilibrium->family && k == 0) {
                diag_report(t->diagnostics, E_ANALYSIS, NOWHERE,
                            "the equilibria form a continuum, so they have no branches to follow");
                diag_hint(t->diagnostics, "a closed epidemic stops anywhere; add births or waning immunity, "
                                          "or use `compute-r0 --threshold`");
                return false;
            }
            Position seed = {{0}};
            for (size_t i = 0; i < t->n; i++) {
                seed.at[i] = equilibrium->state[i];
                t->c.scales[i] = fmax(t->c.scales[i], equilibrium->family ? 0 : seed.at[i]);
            }
            seed.at[t->n] = shares[k];
            if (!equilibrium->family &&
                (equilibrium->stability.verdict != VERDICT_UNDECIDED || shares[k] != round(shares[k])))
                PUSH(&t->scratch, t->seeds, seed);
        }
    }
    for (size_t i = 0; i < t->n; i++)
        t->c.scales[i] = t->c.scales[i] > 0 ? t->c.scales[i] : field_scale(field);
    EACH (seed, t->seeds)
        for (size_t i = 0; i < t->n; i++)
            seed->at[i] /= t->c.scales[i];
    if (!exact)
        diag_note(t->diagnostics,
                  "the branches start from a numerical search, which may have missed an isolated one");
    return true;
}

static int by_value(const void *left, const void *right) {
    const Bifurcation *a = left, *b = right;
    return (a->value > b->value) - (a->value < b->value);
}

bool bifurcation_diagram(Model *model, Selection parameter, double from, double to, double time,
                         Diagram *diagram, Diagnostics *diagnostics) {
    enum { LOGARITHMIC_RATIO = 50 };
    Binder *binder = binder_new(model, BIND_VALUES);
    size_t knob;
    Field *field =
        binder_add_knob(binder, parameter, &knob, diagnostics) && binder_require_values(binder, diagnostics)
            ? field_new(binder, time, diagnostics)
            : NULL;
    if (!field)
        return false;
    if (field->n > LIMIT_BIFURCATE_STATES)
        return diag_error(diagnostics, E_LIMIT, NOWHERE, "`bifurcate` takes at most %d compartments",
                          LIMIT_BIFURCATE_STATES);
    size_t size = field->n + 1;
    *diagram = (Diagram){.field = field};
    Tracer t = {{field, &field->held.values[knob], fmin(from, to), .high = fmax(from, to)},
                field->n,
                diagram,
                .diagnostics = diagnostics};
    t.c.logarithmic = t.c.low > 0 && t.c.high > LOGARITHMIC_RATIO * t.c.low;
    t.c.matrix = NEW_ARRAY(&t.scratch, Wide, size * size);
    t.c.bordered = NEW_ARRAY(&t.scratch, Wide, size * size);
    bool ok = gather_seeds(&t);
    for (size_t k = 0; ok && k < t.seeds.count && t.paths.count < MOST_BRANCHES; k++)
        if (t.seeds.items[k].at[t.n] >= 0 && t.seeds.items[k].at[t.n] <= 1 &&
            !is_traced(&t, &t.seeds.items[k]))
            trace_branch(&t, t.seeds.items[k]);
    if (diagram->points.count)
        qsort(diagram->points.items, diagram->points.count, sizeof(Bifurcation), by_value);
    arena_free(&t.scratch);
    return ok;
}
