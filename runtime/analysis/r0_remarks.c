/* The judgements behind an R0 that its reader should know of. */
#include "lang/number.h"
#include "runtime/analysis/r0.h"

#include <stdlib.h>
#include <string.h>

/* Which compartments count as past infection is a judgement, so it is stated wherever it moves many. */
static void remark_on_undoing(const R0 *r0) {
    DiseaseFree *found = r0->disease_free;
    const Plan *plan = found->plan;
    Arena *arena = &found->diagnostics->arena;
    Strings moved = {0};
    bool *has_hosts = NEW_ARRAY(arena, bool, found->populations.count),
         *has_anyone = NEW_ARRAY(arena, bool, found->populations.count);
    for (size_t i = 0; i < plan->size; i++) {
        const size_t *naive;
        const char *name = model_state_symbol(plan->model, i)->array.name;
        bool listed = moved.count && moved.items[moved.count - 1] == name;
        if (!listed && !found->is_naive[i] && found->initial[i] > 0 && undo_upstream(found, i, &naive) &&
            found->initial[i] > 0.1 * found->start[naive[0]])
            PUSH(arena, moved, name);
        has_hosts[found->population_of[i]] |= plan->is_infected[i];
        has_anyone[found->population_of[i]] |= found->start[i] != 0 || found->state[i] != 0;
    }
    if (moved.count && !plan->model->disease_free.count)
        diag_note(found->diagnostics,
                  "those who start in %s are counted back among the never infected; `disease_free` gives "
                  "another state",
                  text_list(arena, moved.items, moved.count));
    for (size_t i = 0; r0->value == 0 && i < plan->size; i++)
        if (found->is_naive[i] && has_hosts[found->population_of[i]] &&
            !has_anyone[found->population_of[i]]) {
            diag_report(found->diagnostics, W_EMPTIED, model_state_symbol(plan->model, i)->span,
                        "the population of %s starts empty, and stays so",
                        model_state_name(plan->model, arena, i));
            diag_hint(found->diagnostics, "give it an initial value");
            break;
        }
}

/* Beside a compartment that can be infected, a remainder may as well be the recovered. */
static void remark_on_remainder(const DiseaseFree *found) {
    const Reading *reading = &found->plan->reading;
    EACH (implicit, reading->transfers)
        for (size_t i = 0; implicit->remainder && i < reading->transfers.count; i++) {
            const Transfer *other = &reading->transfers.items[i];
            const Expr *source = transfer_source(other);
            if (other->is_new && other->to->array == implicit->to->array && source &&
                found->is_naive[source->array->offset] && !found->plan->model->disease_free.count) {
                diag_note(found->diagnostics,
                          "past infection is counted back among those in no compartment, and not into %s; "
                          "`disease_free` gives another state",
                          source->array->name);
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
static void remark_on_rival_state(const R0 *r0) {
    const DiseaseFree *found = r0->disease_free;
    const Plan *plan = found->plan;
    const Population *extinct = r0_extinct(r0);
    if (!extinct || plan->free_is_linear || model_depends_on_time(plan->model))
        return;
    size_t population = (size_t)(extinct - found->populations.items);
    Arena scratch = {0};
    Diagnostics ignored = {0};
    R0 *other = r0_new(&scratch, plan, (R0Options){0}, &ignored);
    memcpy(other->held.values, r0->held.values, plan->binder->held_size * sizeof(double));
    bool persists = false;
    for (int power = 0; power <= 4 && !persists && r0_compute(other, found->time); power += 2) {
        favour(found, population, pow(10, power), other->disease_free->start);
        persists = r0_settle_again(other) &&
                   other->disease_free->populations.items[population].fate == FATE_SETTLES &&
                   other->disease_free->state[extinct->first] > 0;
    }
    if (persists)
        diag_note(found->diagnostics, "from other initial states %s persists, at %s, and R0 is then %s",
                  model_state_name(plan->model, &scratch, extinct->first),
                  SHOW(other->disease_free->state[extinct->first]), SHOW(other->value));
    diag_free(&ignored);
    arena_free(&scratch);
}

void r0_remark(const R0 *r0) {
    r0_remark_on_reading(r0);
    remark_on_undoing(r0);
    remark_on_remainder(r0->disease_free);
    const DiseaseFree *found = r0->disease_free;
    const Plan *plan = found->plan;
    Diagnostics *diagnostics = found->diagnostics;
    remark_on_emptying(found);
    remark_on_rival_state(r0);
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
