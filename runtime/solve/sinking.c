#include "runtime/solve/sinking.h"

#include "lang/number.h"
#include "runtime/solve/stepper.h"

#include <string.h>

/* A double goes little lower; and in S * I / N the product must stay one. */
#define LEAST_TOLERANCE 1e-290
#define LEAST_IN_DENOMINATOR 1e-145
/* In absolute tolerances: below the first a group is lost, and above the second it is back. */
#define LOST 1e2
#define BACK 1e6

typedef enum Standing { UNSEEN, FOLLOWED, IS_LOST, WARNED_OF } Standing;

struct Sinking {
    double *usual; /* the tolerances, while some are lowered */
    bool gave_up;
    Standing *standings;
    double *lost_at;
};

void sinking_start(Run *run) {
    size_t count = run->program->groups.count;
    if (!run->sinking) {
        run->sinking = NEW(run->arena, struct Sinking);
        run->sinking->standings = NEW_ARRAY(run->arena, Standing, count);
        run->sinking->lost_at = NEW_ARRAY(run->arena, double, count);
    }
    memset(run->sinking->standings, 0, count * sizeof(Standing));
    run->sinking->gave_up = run->lowered = false;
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
}

static void lower(Run *run, const StateGroup *group, double atol) {
    struct Sinking *sinking = run->sinking;
    if (!sinking->usual)
        sinking->usual = NEW_ARRAY(run->arena, double, run->size);
    if (!run->lowered)
        memcpy(sinking->usual, run->atol, run->size * sizeof *run->atol);
    run->lowered = true;
    EACH (member, group->members)
        for (size_t i = member->first; i < member->end; i++)
            run->atol[i] = fmin(run->atol[i], atol);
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

static void warn(Run *run, const StateGroup *group, double lost_at) {
    Arena scratch = {0};
    diag_report(run->diagnostics, W_SUNK, group->members.items[0].symbol->span,
                "%s sank below the solver's tolerance at t = %s, %s", names_of(run, &scratch, group),
                SHOW(lost_at),
                group->is_denominator
                    ? "and a rate is divided by that total, so what follows may be wrong"
                    : "and came back; unless they were brought in, the time of their return may be wrong");
    diag_hint(run->diagnostics,
              !can_follow(run)
                  ? "leave out --method and --atol: the default lowers its tolerance as they sink"
              : group->is_denominator ? "add a small number to the denominator"
                                      : "give a smaller --atol");
    arena_free(&scratch);
}

/* What is left would be rounding, which could grow back with either sign. */
static void extinguish(Run *run, const StateGroup *group) {
    EACH (member, group->members)
        memset(run->y1 + member->first, 0, (member->end - member->first) * sizeof(double));
    Arena scratch = {0};
    diag_note(run->diagnostics, "%s fell below 1e-280 by t = %s, which is taken as 0",
              names_of(run, &scratch, group), SHOW(run->t1));
    arena_free(&scratch);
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
    double rtol = run->options.rtol;
    bool any_sunk = false;
    restore(run);
    if (run->stepper == &DORMAND_PRINCE)
        follow_largest(run);
    for (size_t g = 0; g < groups->count && can_follow(run); g++) {
        double size =
            size_if_below(run, &groups->items[g], run->lowered ? sinking->usual : run->atol, 1 / rtol);
        bool sunk = size > 0 && isfinite(size);
        if (sunk && !sinking->gave_up)
            lower(run, &groups->items[g],
                  fmax(groups->items[g].is_denominator ? LEAST_IN_DENOMINATOR : LEAST_TOLERANCE,
                       1e-2 * rtol * size));
        any_sunk |= sunk;
    }
    sinking->gave_up &= any_sunk;
    for (size_t g = 0; g < groups->count; g++)
        judge(run, g);
    return run->lowered;
}

void sinking_after_events(Run *run) {
    for (size_t g = 0; g < run->program->groups.count; g++)
        if (run->sinking->standings[g] == IS_LOST &&
            isinf(size_if_below(run, &run->program->groups.items[g], run->atol, BACK)))
            run->sinking->standings[g] = FOLLOWED;
}
