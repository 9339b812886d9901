#include "runtime/solve/sinking.h"

#include "lang/number.h"
#include "runtime/solve/stepper.h"
#include "runtime/solve/stragglers.h"

#include <string.h>

/* A double goes little lower; and in S * I / N the product must stay one. */
#define LEAST_TOLERANCE 1e-290
#define LEAST_IN_DENOMINATOR 1e-145

typedef enum Standing { UNSEEN, FOLLOWED, IS_LOST, WARNED_OF } Standing;

struct Sinking {
    double *usual; /* the tolerances, while some are lowered */
    bool gave_up;
    Standing *standings;
    double *lost_at;
    Stragglers stragglers;
    double next_test;         /* of whether lost states can grow */
    const Straggler *growing; /* the first that could */
    double growing_lost_at;
    bool warned;
};

void sinking_start(Run *run) {
    size_t count = run->program->groups.count;
    if (!run->sinking) {
        run->sinking = NEW(run->arena, struct Sinking);
        run->sinking->standings = NEW_ARRAY(run->arena, Standing, count);
        run->sinking->lost_at = NEW_ARRAY(run->arena, double, count);
    }
    memset(run->sinking->standings, 0, count * sizeof(Standing));
    stragglers_start(run, &run->sinking->stragglers);
    run->sinking->next_test = 0;
    run->sinking->growing = NULL;
    run->sinking->gave_up = run->sinking->warned = run->lowered = false;
}

/* The largest member, if it is below that many of the loosest absolute tolerance, or of 1 without any; else
 * infinite. */
static double size_if_below(const Run *run, const StateGroup *group, const double *atol, double many) {
    double largest = 0, bound = !atol;
    EACH (member, group->members)
        bound = atol && atol[member->first] > bound ? atol[member->first] : bound;
    EACH (member, group->members)
        for (size_t i = member->first; i < member->end; i++) {
            if (!(fabs(run->y1[i]) < many * bound))
                return INFINITY;
            largest = fmax(largest, fabs(run->y1[i]));
        }
    return largest;
}

static void restore(Run *run) {
    if (run->lowered)
        memcpy(run->atol, run->sinking->usual, run->size * sizeof *run->atol);
    run->lowered = false;
}

void sinking_give_up(Run *run) {
    restore(run);
    run->sinking->gave_up = true;
    EACH (one, run->sinking->stragglers.list)
        one->followed = false;
}

static void lower(Run *run, size_t first, size_t end, double atol) {
    struct Sinking *sinking = run->sinking;
    if (!sinking->usual)
        sinking->usual = NEW_ARRAY(run->arena, double, run->size);
    if (!run->lowered)
        memcpy(sinking->usual, run->atol, run->size * sizeof *run->atol);
    run->lowered = true;
    for (size_t i = first; i < end; i++)
        run->atol[i] = fmin(run->atol[i], atol);
}

static const double *usual_tolerances(const Run *run) {
    return run->lowered ? run->sinking->usual : run->atol;
}

/* Returns whether it has sunk. */
static bool follow_group(Run *run, const StateGroup *group) {
    double rtol = run->options.rtol, size = size_if_below(run, group, usual_tolerances(run), 1 / rtol);
    if (size == 0 || isinf(size))
        return false;
    double atol = fmax(group->is_denominator ? LEAST_IN_DENOMINATOR : LEAST_TOLERANCE, 1e-2 * rtol * size);
    if (!run->sinking->gave_up)
        EACH (member, group->members)
            lower(run, member->first, member->end, atol);
    return true;
}

static void follow_straggler(Run *run, Straggler *one) {
    double rtol = run->options.rtol, size = fabs(run->y1[one->place]);
    if (rtol * size >= usual_tolerances(run)[one->place])
        one->followed = one->infected;
    else if (one->followed && size > 0)
        lower(run, one->place, one->place + 1, fmax(LEAST_TOLERANCE, 1e-2 * rtol * size));
}

/* Following thousands of towns each down to almost nothing would take a great many steps as infection first
 * seeps into them. So a large infected array is followed down to a fixed share of its largest element. */
static void follow_largest(Run *run) {
    enum { LARGE_ARRAY = 256 };
    EACH (symbol, run->program->model->states) {
        size_t size = array_size(&(*symbol)->array), first = (*symbol)->array.offset;
        if (!(*symbol)->infected || size < LARGE_ARRAY || run->options.atol > 0 ||
            run->program->model->sites.rank)
            continue;
        double largest = 0;
        for (size_t i = first; i < first + size; i++)
            largest = run->y1[i] > largest ? run->y1[i] : largest;
        /* The first element keeps the least tolerance, which does not change. */
        double atol = fmax(run->atol[first], 1e-6 * run->options.rtol *
                                                 fmin(largest, 1e18 * run->atol[first] / run->options.rtol));
        for (size_t i = first + 1; i < first + size; i++)
            run->atol[i] = atol;
    }
}

static bool can_follow(const Run *run) {
    return run->options.atol == 0 &&
           (run->options.method == METHOD_AUTO || run->options.method == METHOD_DOPRI5);
}

static const char *names_of(const Run *run, Arena *arena, const StateGroup *group) {
    Strings names = {0};
    EACH (member, group->members)
        PUSH(arena, names,
             member->end - member->first > 1 ? member->symbol->array.name
                                             : model_state_name(run->program->model, arena, member->first));
    return text_list(arena, names.items, names.count);
}

static void hint(Run *run, const char *cure) {
    diag_hint(run->diagnostics, "%s",
              can_follow(run) || run->program->model->discrete
                  ? cure
                  : "leave out --method and --atol: the default lowers its tolerance as they sink");
    run->sinking->warned = true;
}

static void warn(Run *run, const StateGroup *group, double lost_at) {
    Arena scratch = {0};
    diag_report(run->diagnostics, W_SUNK, group->members.items[0].symbol->span,
                "%s sank below the solver's tolerance at t = %s, %s", names_of(run, &scratch, group),
                SHOW(lost_at),
                group->is_denominator
                    ? "and a rate is divided by that total, so what follows may be wrong"
                    : "and came back; unless they were brought in, the time of their return may be wrong");
    hint(run, group->is_denominator ? "add a small number to the denominator" : "give a smaller --atol");
    arena_free(&scratch);
}

static void warn_of_growth(Run *run, size_t place, double lost_at) {
    Arena scratch = {0};
    const Model *model = run->program->model;
    diag_report(
        run->diagnostics, W_SUNK, model_state_symbol(model, place)->span,
        "%s sank below the solver's tolerance at t = %s, and could later grow again; whether and when "
        "it returns may be wrong",
        model_state_name(model, &scratch, place), SHOW(lost_at));
    hint(run, "if infection can be brought in from outside, add a small inflow");
    arena_free(&scratch);
}

/* What is left would be rounding, which could grow back with either sign. */
static void extinguish(Run *run, const StateGroup *group) {
    EACH (member, group->members) {
        memset(run->y1 + member->first, 0, (member->end - member->first) * sizeof(double));
        stragglers_forget(&run->sinking->stragglers, member->first, member->end);
    }
    Arena scratch = {0};
    diag_note(run->diagnostics, "%s fell below 1e-280 by t = %s, which is taken as 0",
              names_of(run, &scratch, group), SHOW(run->t1));
    arena_free(&scratch);
    run->stepper->restart(run, false);
}

static bool is_gone(const Run *run, const Straggler *one) {
    return one->followed && one->lost && fabs(run->y1[one->place]) < LOST * LEAST_TOLERANCE;
}

/* Likewise, though they stay lost. Those that went earlier are emptied again, since the last has fed them. */
static void extinguish_stragglers(Run *run) {
    bool any_new = false;
    EACH (one, run->sinking->stragglers.list)
        any_new |= is_gone(run, one) && one->lost_at == run->t1;
    if (!any_new)
        return;
    EACH (one, run->sinking->stragglers.list)
        run->y1[one->place] = is_gone(run, one) ? 0 : run->y1[one->place];
    run->stepper->restart(run, false);
}

static void judge(Run *run, size_t which) {
    const StateGroup *group = &run->program->groups.items[which];
    Standing *standing = &run->sinking->standings[which];
    double size = size_if_below(run, group, run->atol, *standing == IS_LOST ? BACK : LOST);
    /* Another group may have taken its tolerances further down. */
    if (group->is_denominator && run->lowered && isinf(size))
        size = size_if_below(run, group, NULL, LOST * LEAST_IN_DENOMINATOR);
    if (*standing == UNSEEN && isinf(size)) {
        *standing = FOLLOWED;
    } else if (*standing == FOLLOWED && isfinite(size)) {
        bool gone = size > 0 && size < LOST * LEAST_TOLERANCE && !group->is_denominator;
        if (gone)
            extinguish(run, group);
        *standing = size > 0 && !gone ? IS_LOST : UNSEEN;
        run->sinking->lost_at[which] = run->t1;
    }
    if (*standing == IS_LOST && (group->is_denominator || isinf(size))) {
        warn(run, group, run->sinking->lost_at[which]);
        *standing = WARNED_OF;
    }
}

bool sinking_follow(Run *run) {
    const StateGroups *groups = &run->program->groups;
    struct Sinking *sinking = run->sinking;
    bool any_sunk = false;
    restore(run);
    if (run->stepper == &DORMAND_PRINCE)
        follow_largest(run);
    if (can_follow(run)) {
        EACH (group, *groups)
            any_sunk |= follow_group(run, group);
        EACH (one, sinking->stragglers.list)
            follow_straggler(run, one);
    }
    stragglers_look(run, &sinking->stragglers);
    sinking->gave_up &= any_sunk;
    for (size_t g = 0; g < groups->count; g++)
        judge(run, g);
    extinguish_stragglers(run);
    return run->lowered;
}

/* The warning waits for the return or the end, since a whole group that comes back gets a plainer one. */
void sinking_after_step(Run *run) {
    enum { MOST_TESTS = 200 };
    struct Sinking *sinking = run->sinking;
    if (run->program->model->discrete)
        stragglers_look(run, &sinking->stragglers);
    bool ends = run->t1 >= run->horizon || times_meet(run->t1, run->horizon);
    if (!sinking->warned && !sinking->growing && (ends || run->t1 >= sinking->next_test)) {
        sinking->growing = stragglers_can_grow(run, &sinking->stragglers);
        sinking->growing_lost_at = sinking->growing ? sinking->growing->lost_at : 0;
        sinking->next_test = run->t1 + run->horizon / MOST_TESTS;
    }
    if (!sinking->warned && sinking->growing && (ends || !sinking->growing->lost))
        warn_of_growth(run, sinking->growing->place, sinking->growing_lost_at);
}

void sinking_after_events(Run *run) {
    stragglers_after_events(run, &run->sinking->stragglers);
    for (size_t g = 0; g < run->program->groups.count; g++)
        if (run->sinking->standings[g] == IS_LOST &&
            isinf(size_if_below(run, &run->program->groups.items[g], run->atol, BACK)))
            run->sinking->standings[g] = FOLLOWED;
}
