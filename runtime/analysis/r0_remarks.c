/* The judgements behind an R0 that its reader should know of. */
#include "lang/number.h"
#include "runtime/analysis/r0.h"

#include <stdlib.h>
#include <string.h>

/* Changes in R0 that are worth a note: by the usual undoing of past infection, and by a guess. */
static const double NOTABLE = 1e-2, TRACE = 1e-3;

/* A workspace for asking what R0 would be in other circumstances. */
typedef struct Trial {
    Arena arena;
    Diagnostics ignored;
    R0 *r0;
} Trial;

static bool trial_begin(Trial *trial, const R0 *r0) {
    const DiseaseFree *found = r0->disease_free;
    if (!trial->r0) {
        trial->r0 = r0_new(&trial->arena, found->plan, (R0Options){.from_initial = r0->options.from_initial},
                           &trial->ignored);
        memcpy(trial->r0->held.values, r0->held.values, found->plan->binder->held_size * sizeof(double));
    }
    return r0_compute(trial->r0, found->time);
}

/* The compartments that have a marked state, as "A, B and C". Null for none. */
static const char *marked_names(const DiseaseFree *found, const bool *marks, size_t *count) {
    Arena *arena = &found->diagnostics->arena;
    Strings names = {0};
    EACH (symbol, found->plan->model->states) {
        const Array *array = &(*symbol)->array;
        bool any = false;
        for (size_t i = 0; (*symbol)->kind == SYMBOL_COMPARTMENT && i < array_size(array); i++)
            any |= marks[array->offset + i];
        if (any)
            PUSH(arena, names, array->name);
    }
    *count = names.count;
    return names.count ? text_list(arena, names.items, names.count) : NULL;
}

/* The `disease_free` line that gives the trial's state. If it has one compartment, `sole` may stand for the
 * value. A population with a given member starts afresh, so all of one that differs is listed. */
static const char *line_for(const DiseaseFree *found, Trial *trial, const char *sole) {
    enum { MOST_LISTED = 6 };
    const Plan *plan = found->plan;
    const double *state = trial->r0->disease_free->state;
    bool *differs = NEW_ARRAY(&trial->arena, bool, found->populations.count);
    for (size_t i = 0; i < plan->size; i++)
        differs[found->population_of[i]] |= fabs(state[i] - found->state[i]) > 1e-9 * fabs(state[i]);
    Sizes places = {0};
    for (size_t i = 0; i < plan->size; i++)
        if (differs[found->population_of[i]] && (state[i] != 0 || found->state[i] != 0))
            PUSH(&trial->arena, places, i);
    const char *line = "disease_free";
    for (size_t k = 0; k < places.count && k < MOST_LISTED; k++)
        line = arena_printf(
            &trial->arena, "%s%s %s = %s", line, k ? "," : "",
            model_state_name(plan->model, &trial->arena, places.items[k]),
            sole && places.count == 1 ? sole : arena_printf(&trial->arena, "%.12g", state[places.items[k]]));
    return arena_printf(&trial->arena, "%s%s", line, places.count > MOST_LISTED ? ", ..." : "");
}

static bool differs_by(const Trial *trial, const R0 *r0, double share) {
    return fabs(trial->r0->value - r0->value) > share * (1 + 1e-6) * r0->value;
}

/* Marks those who are counted back, in the populations of which they are enough to matter. */
static void mark_counted_back(DiseaseFree *found, Arena *arena, bool *marks) {
    const Plan *plan = found->plan;
    double *moved = NEW_ARRAY(arena, double, found->populations.count),
           *naive = NEW_ARRAY(arena, double, found->populations.count);
    for (size_t i = 0; i < plan->size; i++) {
        marks[i] = !found->is_naive[i] && found->initial[i] > 0 && population_at(found, i)->has_naive;
        moved[found->population_of[i]] += marks[i] ? found->initial[i] : 0;
        naive[found->population_of[i]] += found->is_naive[i] ? found->initial[i] : 0;
    }
    /* R0 may go as a power of their number. */
    for (size_t i = 0; i < plan->size; i++)
        marks[i] &= moved[found->population_of[i]] > NOTABLE / 4 * naive[found->population_of[i]];
}

/* Which compartments count as past infection is a judgement, so it is stated wherever R0 hangs on it. */
static void remark_on_counting_back(const R0 *r0, Trial *trial, bool *marks) {
    DiseaseFree *found = r0->disease_free;
    const Plan *plan = found->plan;
    size_t count;
    mark_counted_back(found, &trial->arena, marks);
    const char *moved = marked_names(found, marks, &count);
    if (!moved || plan->model->disease_free.count || !trial_begin(trial, r0))
        return;
    DiseaseFree *other = trial->r0->disease_free;
    for (size_t i = 0; i < plan->size; i++)
        other->start[i] = plan->is_infected[i] || !population_at(found, i)->has_naive
                              ? 0
                              : found->initial[i] + found->filling[i];
    if (r0_settle_again(trial->r0, NULL) && trial->r0->value > 0 && differs_by(trial, r0, NOTABLE))
        diag_note(found->diagnostics,
                  "those who start in %s are counted back among the never infected, for R0 = %s; with nobody "
                  "moved it is %s, which `%s` gives",
                  moved, SHOW(r0->value), SHOW(trial->r0->value), line_for(found, trial, NULL));
}

/* An SEI in which some never fall ill has the equations of an SI with a reservoir. */
static void remark_on_doubts(const R0 *r0, Trial *trial, bool *marks) {
    const DiseaseFree *found = r0->disease_free;
    const Plan *plan = found->plan;
    memset(marks, 0, plan->size * sizeof(bool));
    for (size_t i = 0; plan->reading.doubts.count && i < plan->infected_count; i++)
        marks[plan->infected[i]] =
            found->initial[plan->infected[i]] > 0 && !population_at(found, plan->infected[i])->has_naive;
    size_t count;
    if (!marked_names(found, marks, &count) || plan->model->disease_free.count || !trial_begin(trial, r0))
        return;
    DiseaseFree *other = trial->r0->disease_free;
    other->counts_doubted = true;
    bool differs = trial_begin(trial, r0) && differs_by(trial, r0, TRACE);
    other->counts_doubted = false;
    for (size_t i = 0; differs && i < plan->size; i++)
        marks[i] &= population_at(other, i)->has_naive;
    const char *names = differs ? marked_names(found, marks, &count) : NULL;
    if (names)
        diag_note(found->diagnostics,
                  "%s %s taken for a reservoir, for R0 = %s; if %s hosts, R0 is %s, which `%s` gives", names,
                  count > 1 ? "are" : "is", SHOW(r0->value), count > 1 ? "they hold" : "it holds",
                  SHOW(trial->r0->value), line_for(found, trial, NULL));
}

static void remark_on_undoing(DiseaseFree *found, bool *marks) {
    const Plan *plan = found->plan;
    size_t count;
    if (plan->model->disease_free.count)
        return;
    for (size_t i = 0; i < plan->size; i++)
        marks[i] = found->is_refilled[i] && found->initial[i] > 0 && found->state[i] > 0;
    const char *refilled = marked_names(found, marks, &count);
    if (refilled)
        diag_note(
            found->diagnostics,
            "those who start in %s are taken for never infected, as they are the most at risk, though some "
            "recover into it; `disease_free` gives another state",
            refilled);
    for (size_t i = 0; i < plan->size; i++)
        marks[i] = population_at(found, i)->is_unweighed && found->is_naive[i] && found->state[i] > 0;
    const char *unweighed = marked_names(found, marks, &count);
    if (unweighed)
        diag_note(found->diagnostics,
                  "no conserved total was found for %s, so past infection is counted back one for one; "
                  "`disease_free` "
                  "gives another state",
                  unweighed);
    EACH (law, found->laws)
        if (law->headcount != SIZE_MAX)
            diag_note(found->diagnostics,
                      "those whom %s counts and no other compartment holds are taken for recovered, and are "
                      "counted "
                      "back among the never infected; `disease_free` gives another state",
                      model_state_symbol(plan->model, law->headcount)->array.name);
}

/* The equations cannot tell that a parameter is the population's total, and so that the rest have recovered.
 */
static void remark_on_shortfall(const R0 *r0, Trial *trial) {
    DiseaseFree *found = r0->disease_free;
    const Plan *plan = found->plan;
    const Symbol *total =
        plan->model->disease_free.count ? NULL : headcounts_fill_parameter(found, r0->spare);
    if (!total || !trial_begin(trial, r0))
        return;
    DiseaseFree *other = trial->r0->disease_free;
    memcpy(other->start, r0->spare, plan->size * sizeof(double));
    if (!r0_settle_again(trial->r0, NULL) || fabs(trial->r0->value - r0->value) <= 1e-6 * r0->value)
        return;
    diag_note(found->diagnostics,
              "the compartments add up to less than %s; if the rest have recovered, R0 for a population that "
              "has never met the infection is %s, which `%s` gives",
              total->array.name, SHOW(trial->r0->value),
              line_for(found, trial, total->array.rank ? NULL : total->array.name));
}

/* With `infected I = 1` and no other value, a closed population is that one individual. */
static void remark_on_first_cases_alone(const R0 *r0, Trial *trial, bool *is_sized) {
    const DiseaseFree *found = r0->disease_free;
    const Plan *plan = found->plan;
    memset(is_sized, 0, plan->size * sizeof(bool));
    for (size_t i = 0; i < plan->size; i++)
        is_sized[found->population_of[i]] |= (!plan->is_infected[i] && found->initial[i] != 0) ||
                                             found->filling[i] > 0 ||
                                             (found->is_naive[i] && !plan->has_no_start[i]);
    size_t first = 0;
    while (first < plan->size && (is_sized[found->population_of[first]] || found->start[first] == 0 ||
                                  population_at(found, first)->has_remainder))
        first++;
    if (first == plan->size || plan->model->disease_free.count || !trial_begin(trial, r0))
        return;
    for (size_t i = 0; i < plan->size; i++)
        trial->r0->disease_free->start[i] *=
            is_sized[found->population_of[i]] || population_at(found, i)->has_remainder ? 1 : 2;
    if (!r0_settle_again(trial->r0, NULL) || fabs(trial->r0->value - r0->value) <= 1e-6 * r0->value)
        return;
    const Symbol *symbol = model_state_symbol(plan->model, first);
    diag_report(
        found->diagnostics, W_EMPTIED, symbol->span,
        "%s has no initial value, so its population is only those who start infected, and R0 depends on that",
        symbol->array.name);
    diag_hint(found->diagnostics, "give it an initial value");
}

static void remark_on_unset(const R0 *r0, bool *marks) {
    const DiseaseFree *found = r0->disease_free;
    const Plan *plan = found->plan;
    for (size_t i = 0; i < plan->size; i++)
        marks[i] = found->filling[i] > 0 || (found->has_invaded[i] && found->state[i] > 0);
    size_t count;
    const char *names = marked_names(found, marks, &count);
    if (names && r0->of_any_size != SIZE_MAX)
        diag_note(found->diagnostics,
                  "%s %s no initial value; R0 does not depend on the size of the population of %s, which is "
                  "shown as %s",
                  names, count > 1 ? "have" : "has",
                  model_state_symbol(plan->model, r0->of_any_size)->array.name,
                  SHOW(population_at(found, r0->of_any_size)->start_total));
    else if (names)
        diag_note(found->diagnostics,
                  "%s %s no initial value, so R0 is for the state that attracts when some are present; `= 0` "
                  "keeps a "
                  "compartment empty",
                  names, count > 1 ? "have" : "has");
}

/* Returns whether there was anything to warn of. */
static bool remark_on_invaders(const R0 *r0, Trial *trial, bool *marks) {
    DiseaseFree *found = r0->disease_free;
    const Plan *plan = found->plan;
    if (r0->options.from_initial || !empty_find_invaders(found, marks) || !trial_begin(trial, r0))
        return false;
    bool settles = r0_settle_again(trial->r0, marks);
    size_t first = SIZE_MAX, count;
    for (size_t i = plan->size; i--;) {
        marks[i] &= !settles || trial->r0->disease_free->state[i] > 0;
        first = marks[i] ? i : first;
    }
    const char *names = marked_names(found, marks, &count);
    if (!names)
        return false;
    diag_report(found->diagnostics, W_INVADED, model_state_symbol(plan->model, first)->formula_span,
                "%s %s at 0 and %s so, but a few would invade the disease-free state, and %s%s", names,
                count > 1 ? "start" : "starts", count > 1 ? "stay" : "stays",
                settles ? "R0 would then be " : "there would then be no R0",
                settles ? SHOW(trial->r0->value) : "");
    diag_hint(found->diagnostics, "%s",
              settles ? "for that R0, give a positive initial value"
                      : "give a positive initial value to see why");
    return true;
}

/* One that is given as 0 may be meant, unless it leaves nothing to compute. */
static void remark_on_empty_hosts(const R0 *r0, bool *has_anyone) {
    const DiseaseFree *found = r0->disease_free;
    const Plan *plan = found->plan;
    memset(has_anyone, 0, plan->size * sizeof(bool));
    for (size_t i = 0; i < plan->size; i++)
        has_anyone[found->population_of[i]] |= found->start[i] != 0 || found->state[i] != 0;
    for (size_t i = 0; i < plan->size; i++) {
        const Population *population = population_at(found, i);
        if (found->is_naive[i] && population->has_infected && !population->has_remainder &&
            !has_anyone[found->population_of[i]] && (r0->value == 0 || plan->has_no_start[i])) {
            diag_report(found->diagnostics, W_EMPTIED, model_state_symbol(plan->model, i)->span,
                        "the population of %s starts empty, and stays so",
                        model_state_name(plan->model, &found->diagnostics->arena, i));
            diag_hint(found->diagnostics, "give it an initial value");
            return;
        }
    }
}

static bool can_be_infected(const Plan *plan, size_t place) {
    EACH (transfer, plan->reading.transfers) {
        const Expr *source = transfer_source(transfer);
        if (transfer->is_new && (!source || symbol_of(source) == model_state_symbol(plan->model, place)))
            return !plan->is_counter[place];
    }
    return false;
}

/* A class that nobody is infected from may empty without remark, as maternal immunity does. */
static void remark_on_emptying(const DiseaseFree *found) {
    const Plan *plan = found->plan;
    Diagnostics *diagnostics = found->diagnostics;
    bool *has_survivors = memory_zeroed(found->populations.count, sizeof(bool));
    for (size_t i = 0; i < plan->size; i++)
        has_survivors[found->population_of[i]] |= found->state[i] > 0;
    for (size_t i = 0; i < plan->size; i++)
        if (found->start[i] > 0 && found->state[i] == 0 && has_survivors[found->population_of[i]] &&
            can_be_infected(plan, i)) {
            diag_report(diagnostics, W_EMPTIED, model_state_symbol(plan->model, i)->span,
                        "without infection %s empties in the long run, and R0 is for that state",
                        model_state_name(plan->model, &diagnostics->arena, i));
            diag_hint(diagnostics, "add births, or use `--dfe initial` for the population at the start");
            break;
        }
    free(has_survivors);
}

/* Gives the population more members, and fewer to those others whose size is not fixed. */
static void favour(const DiseaseFree *found, size_t population, double factor, double *start) {
    double *totals = memory_zeroed(found->populations.count, sizeof *totals);
    for (size_t i = 0; i < found->plan->size; i++)
        totals[found->population_of[i]] += found->plan->is_counter[i] ? 0 : found->state[i];
    for (size_t i = 0; i < found->plan->size; i++) {
        size_t own = found->population_of[i];
        bool fixed = fabs(totals[own] - found->populations.items[own].start_total) <= 1e-9 * totals[own];
        start[i] = found->start[i] * (own == population                   ? factor
                                      : fixed || found->plan->is_given[i] ? 1
                                                                          : 1e-3);
    }
    free(totals);
}

/* A population may die out only because a rival starts ahead of it, or because it starts too small. */
static void remark_on_rival_state(const R0 *r0, Trial *trial, size_t population) {
    const DiseaseFree *found = r0->disease_free;
    size_t first = found->populations.items[population].first;
    for (int power = 0; power <= 4 && trial_begin(trial, r0); power += 2) {
        DiseaseFree *other = trial->r0->disease_free;
        favour(found, population, pow(10, power), other->start);
        if (r0_settle_again(trial->r0, NULL) && other->populations.items[population].fate == FATE_SETTLES &&
            other->state[first] > 0) {
            diag_note(found->diagnostics, "from other initial states %s persists, at %s, and R0 is then %s",
                      model_state_name(found->plan->model, &trial->arena, first), SHOW(other->state[first]),
                      SHOW(trial->r0->value));
            return;
        }
    }
}

/* Each compartment is tried for one of its strata, and the compartments in order of name. */
static void remark_on_rival_states(const R0 *r0, Trial *trial, bool *is_tried) {
    enum { MOST_TRIED = 4 };
    const DiseaseFree *found = r0->disease_free;
    const Plan *plan = found->plan;
    if (!r0_extinct(r0) || plan->free_is_linear || model_depends_on_time(plan->model))
        return;
    size_t *by_rank = NEW_ARRAY(&trial->arena, size_t, plan->size);
    for (size_t i = 0; i < plan->size; i++)
        by_rank[plan->rank[i]] = i;
    memset(is_tried, 0, plan->size * sizeof(bool));
    for (size_t k = 0, tried = 0; k < plan->size && tried < MOST_TRIED; k++) {
        if (!r0_dies_out(r0, by_rank[k]))
            continue;
        size_t offset =
            model_state_symbol(plan->model, population_at(found, by_rank[k])->first)->array.offset;
        if (!is_tried[offset])
            remark_on_rival_state(r0, trial, found->population_of[by_rank[k]]);
        tried += !is_tried[offset];
        is_tried[offset] = true;
    }
}

void r0_remark(const R0 *r0) {
    r0_remark_on_reading(r0);
    Trial trial = {0};
    bool *marks = NEW_ARRAY(&trial.arena, bool, r0->disease_free->plan->size);
    remark_on_counting_back(r0, &trial, marks);
    remark_on_doubts(r0, &trial, marks);
    remark_on_undoing(r0->disease_free, marks);
    remark_on_shortfall(r0, &trial);
    remark_on_first_cases_alone(r0, &trial, marks);
    remark_on_unset(r0, marks);
    if (!remark_on_invaders(r0, &trial, marks))
        remark_on_empty_hosts(r0, marks);
    const DiseaseFree *found = r0->disease_free;
    const Plan *plan = found->plan;
    Diagnostics *diagnostics = found->diagnostics;
    remark_on_emptying(found);
    remark_on_rival_states(r0, &trial, marks);
    diag_free(&trial.ignored);
    arena_free(&trial.arena);
    bool any_absent = false;
    for (size_t i = 0; i < plan->infected_count; i++)
        any_absent |= r0->generation->is_absent[i];
    if (any_absent)
        diag_note(diagnostics, "a stratum is empty, so its infected compartments are left out of F");
    if (r0->in_proportion)
        diag_note(diagnostics, "the population never settles but its proportions do, and R0 does not depend "
                               "on its size; the disease-free state has those proportions");
    if (plan->model->events.count)
        diag_note(diagnostics, "events are ignored in R0");
    if (plan->model->lattice.coordinates.rank)
        diag_note(diagnostics, "R0 is for one site of the lattice, the central one");
}
