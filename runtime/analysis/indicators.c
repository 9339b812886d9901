#include "runtime/analysis/indicators.h"

#include "runtime/linear/dense.h"
#include "runtime/linear/eigen.h"
#include "runtime/solve/run.h"

bool receives_infection(const Plan *plan, const Generation *generation, size_t i) {
    const double *row = generation->f_matrix + i * generation->n;
    const Symbol *symbol = model_state_symbol(plan->model, plan->infected[i]);
    EACH (transfer, plan->reading.transfers)
        if (transfer->is_new && symbol_of(transfer->to) == symbol && !symbol->array.rank)
            return true;
    return vector_dot(generation->n, row, row) > 0;
}

double type_reproduction(const Generation *generation, size_t type) {
    size_t n = generation->n;
    Arena scratch = {0};
    double *others = NEW_ARRAY(&scratch, double, n *n), *cases = NEW_ARRAY(&scratch, double, n), result = NAN;
    /* Only the states on a path from the type and back to it matter: those of its irreducible block. */
    size_t *block_of = NEW_ARRAY(&scratch, size_t, n);
    irreducible_blocks(n, generation->k_matrix, block_of);
    for (size_t i = 0; i < n * n; i++)
        if (block_of[i / n] == block_of[type] && block_of[i % n] == block_of[type])
            *(i % n == type ? &cases[i / n] : &others[i]) = generation->k_matrix[i];
    if (perron_root(n, others) < 1) {
        for (size_t i = 0; i < n * n; i++)
            others[i] = (i % (n + 1) == 0) - others[i];
        result = dense_solve(n, others, cases) ? cases[type] : NAN;
    }
    arena_free(&scratch);
    return result;
}

/* One species means one statement's worth of strata: every new infection comes out of one compartment, or out
 * of compartments of one population. Strata might be species, but immunising them all alike still gives this
 * share. */
double herd_immunity(const R0 *r0) {
    const DiseaseFree *found = r0->disease_free;
    Pool *pool = found->plan->model->pool;
    size_t population = SIZE_MAX;
    EACH (transfer, found->plan->reading.transfers) {
        const Expr *source = transfer_source(transfer);
        if (!transfer->is_new)
            continue;
        /* Immunising others does nothing for those born infected. */
        bool needs_source = expr_without(pool, transfer->rate, USES_UNINFECTED) == pool->zero;
        if (source ? is_infected(source) || !needs_source : !transfer->remainder || transfer->is_open)
            return NAN;
        size_t own = found->population_of[(source ? source : transfer->to)->array->offset];
        if (population != SIZE_MAX && own != population)
            return NAN;
        population = own;
    }
    return r0->value > 1 ? 1 - 1 / r0->value : 0;
}

bool some_are_immune(const Plan *plan, const double *state) {
    Map susceptible = {0};
    EACH (transfer, plan->reading.transfers)
        if (transfer->is_new && transfer_source(transfer))
            map_put(&susceptible, symbol_of(transfer_source(transfer)), transfer);
    double all = 0, immune = 0;
    for (size_t i = 0; i < plan->size; i++) {
        all += state[i];
        immune += map_get(&susceptible, model_state_symbol(plan->model, i)) ? 0 : state[i];
    }
    map_free(&susceptible);
    return immune > 1e-9 * all;
}

static bool find_susceptible(const Plan *plan, FinalSizes *sizes) {
    EACH (symbol, plan->model->states) {
        bool infectable = false, otherwise = false;
        EACH (transfer, plan->reading.transfers) {
            bool leaves = transfer->from && symbol_of(transfer->from) == *symbol;
            infectable |= leaves && transfer->is_new && !(*symbol)->infected;
            otherwise |=
                (leaves && !transfer->is_new) || (transfer->to && symbol_of(transfer->to) == *symbol);
        }
        if (infectable && otherwise)
            return false;
        if (infectable)
            PUSH(plan->model->arena, *sizes, (FinalSize){*symbol, 0});
    }
    EACH (transfer, plan->reading.transfers)
        if (transfer->is_new && (!transfer->from || is_infected(transfer->from)))
            return false;
    return sizes->count;
}

static double total_of(const Symbol *symbol, const double *state) {
    double total = 0;
    for (size_t i = 0; i < array_size(&symbol->array); i++)
        total += state[symbol->array.offset + i];
    return total;
}

static double total_infected(const Plan *plan, const double *state) {
    double total = 0;
    for (size_t i = 0; i < plan->infected_count; i++)
        total += fabs(state[plan->infected[i]]);
    return total;
}

/* Runs over longer and longer times, until the infected are a negligible share of what they began as. */
static bool run_to_extinction(const Plan *plan, Run *run, FinalSizes *sizes) {
    enum { MOST_CALLS = 30000 };
    for (int power = 1; power < 12; power++) {
        if (!run_start(run, pow(10, power)))
            return false;
        double seed = total_infected(plan, run->y1);
        double hosts = 0;
        EACH (size, *sizes)
            hosts += size->share = total_of(size->susceptible, run->y1);
        /* 1 - exp(-beta I / N) cannot fall below rounding, and keeps a trace of infection for ever. */
        double negligible = fmax(1e-11 * seed, fmin(1e-6 * seed, 1e-14 * hosts));
        const double *state = NULL;
        for (int part = 1; part <= 100 && seed > 0 && run->calls < MOST_CALLS; part++) {
            if (!(state = run_advance(run, ceil(run->horizon * part / 100))))
                return false;
            if (total_infected(plan, state) > negligible)
                continue;
            EACH (size, *sizes)
                size->share = 1 - total_of(size->susceptible, state) / size->share;
            return true;
        }
        if (!state || run->calls >= MOST_CALLS)
            return false;
    }
    return false;
}

FinalSizes final_sizes(const Plan *plan) {
    enum { LARGEST = 400 };
    FinalSizes sizes = {0};
    Model *model = plan->model;
    if (plan->size > LARGEST || model->events.count || model->lattice.coordinates.rank ||
        model_depends_on_time(model) || !find_susceptible(plan, &sizes))
        return (FinalSizes){0};
    Arena scratch = {0};
    Diagnostics own = {0};
    Program *program = program_new(model);
    bool ok =
        program_build(program, &own) &&
        run_to_extinction(
            plan, run_new(&scratch, program, &(SolverOptions){.rtol = 1e-10, .threads = 1}, &own), &sizes) &&
        !own.list.count;
    diag_free(&own);
    arena_free(&scratch);
    return ok ? sizes : (FinalSizes){0};
}
