/* F and V at a state, their checks, and their eigenvalues. */
#include "lang/number.h"
#include "runtime/analysis/large.h"
#include "runtime/linear/eigen.h"

#include <stdlib.h>
#include <string.h>

Generation *generation_new(Arena *arena, DiseaseFree *disease_free, bool dense) {
    const Plan *plan = disease_free->plan;
    size_t n = plan->infected_count;
    Generation *g = NEW(arena, Generation);
    *g = (Generation){arena,        plan,
                      disease_free, disease_free->diagnostics,
                      .n = n,       .dense = dense || n <= LARGEST_DENSE_THRESHOLD};
    g->apply_f = machine_new(arena, &plan->apply_f, disease_free->held, 1);
    g->list_v = machine_new(arena, &plan->list_v, disease_free->held, 1);
    g->seed = g->apply_f->slots[ROLE_SEED] = NEW_ARRAY(arena, double, plan->size);
    g->list_v->slots[ROLE_KEYS] = NEW_ARRAY(arena, double, 2 * plan->v_entries);
    g->result = NEW_ARRAY(arena, double, plan->size);
    g->v_entries = NEW_ARRAY(arena, double, plan->v_entries);
    g->spare = NEW_ARRAY(arena, double, n);
    g->vector = NEW_ARRAY(arena, double, n);
    g->is_absent = NEW_ARRAY(arena, bool, n);
    g->unknown_of = NEW_ARRAY(arena, size_t, plan->size);
    for (size_t i = 0, k = 0; i < plan->size; i++)
        g->unknown_of[i] = plan->is_infected[i] ? k++ : NOT_AN_UNKNOWN;
    double **matrices[] = {&g->f_matrix, &g->v_matrix, &g->k_matrix};
    for (size_t i = 0; g->dense && i < COUNT_OF(matrices); i++)
        *matrices[i] = NEW_ARRAY(arena, double, n *n);
    return g;
}

void generation_apply_f(Generation *g, const double *x, double *y) {
    for (size_t i = 0; i < g->n; i++)
        g->seed[g->plan->infected[i]] = g->is_absent[i] ? 0 : x[i];
    machine_run(g->apply_f, g->time, g->state, g->result);
    for (size_t i = 0; i < g->n; i++)
        y[i] = g->result[g->plan->infected[i]];
}

static const char *name_of(const Generation *g, size_t i) {
    return model_state_name(g->plan->model, &g->diagnostics->arena, g->plan->infected[i]);
}

/* The statement that is most to blame for an entry of the given sign, or for one that is not finite. `column`
 * is SIZE_MAX for all columns together. */
static Span culprit(Generation *g, const Changes *changes, size_t row, size_t column, double sign) {
    Span span = NOWHERE;
    double worst = 0;
    Arena scratch = {0};
    for (size_t i = 0; i < g->n; i++)
        g->seed[g->plan->infected[i]] = (column == SIZE_MAX && !g->is_absent[i]) || i == column;
#pragma omp critical(epic_pool)
    EACH (change, *changes) {
        if (symbol_of(change->target) != model_state_symbol(g->plan->model, g->plan->infected[row]))
            continue;
        Routine routine = {
            .kernel = system_slope(g->plan->model, "culprit", &(Changes){change, 1, 1}, g->diagnostics)};
        if (!routine.kernel)
            break;
        Machine *machine = machine_new(&scratch, &routine, g->disease_free->held, 1);
        machine->slots[ROLE_SEED] = g->seed;
        machine_run(machine, g->time, g->state, g->result);
        double value = g->result[g->plan->infected[row]], share = isfinite(value) ? sign * value : INFINITY;
        span = share > worst ? change->span : span;
        worst = fmax(worst, share);
    }
    arena_free(&scratch);
    return span;
}

static bool fail_not_finite(Generation *g, const Changes *changes, size_t row, size_t column) {
    diag_report(g->diagnostics, E_DERIVATIVE, culprit(g, changes, row, column, 0),
                "this has no finite derivative at the disease-free state, so there is no threshold");
    diag_hint(g->diagnostics, "R0 needs a rate that is proportional to the infected when they are few: look "
                              "for a power below 1, or a division by an empty population");
    return false;
}

static bool fail_negative_f(Generation *g, size_t row, size_t column, double value) {
    diag_report(g->diagnostics, E_SIGN, culprit(g, &g->plan->infections, row, column, -1),
                "new infections into %s%s%s are negative (%s)", name_of(g, row),
                column == SIZE_MAX ? "" : " from ", column == SIZE_MAX ? "" : name_of(g, column),
                SHOW(value));
    diag_hint(g->diagnostics,
              "check the signs of its parameters; if it is no new infection, mark it `transition(...)`");
    return false;
}

static bool is_empty_upstream(Generation *g, size_t i) {
    const size_t *naive;
    size_t count = undo_upstream(g->disease_free, g->plan->infected[i], &naive);
    for (size_t k = 0; k < count; k++)
        if (naive[k] >= g->plan->size || g->state[naive[k]] != 0)
            return false;
    return count > 0;
}

static size_t first_not_finite(const double *x, size_t n) {
    size_t i = 0;
    while (i < n && isfinite(x[i]))
        i++;
    return i;
}

/* Contact with an empty stratum gives an infinite column, for infected who can never exist. Those are left
 * out. */
static bool check_f_finite(Generation *g) {
    memset(g->is_absent, 0, g->n * sizeof(bool));
    for (int round = 0;; round++) {
        for (size_t i = 0; i < g->n; i++) {
            g->is_absent[i] = round && is_empty_upstream(g, i);
            g->vector[i] = 1;
        }
        generation_apply_f(g, g->vector, g->spare);
        size_t row = first_not_finite(g->spare, g->n);
        if (row == g->n)
            return true;
        if (round)
            return fail_not_finite(g, &g->plan->infections, row, SIZE_MAX);
    }
}

static bool evaluate_f(Generation *g) {
    size_t n = g->n;
    if (!check_f_finite(g))
        return false;
    for (size_t i = 0; !g->dense && i < n; i++)
        if (g->spare[i] < 0)
            return fail_negative_f(g, i, SIZE_MAX, g->spare[i]);
    memset(g->vector, 0, n * sizeof(double));
    for (size_t j = 0; g->dense && j < n; j++) {
        g->vector[j] = 1;
        generation_apply_f(g, g->vector, g->spare);
        g->vector[j] = 0;
        for (size_t i = 0; i < n; i++) {
            g->f_matrix[i * n + j] = g->spare[i];
            if (g->spare[i] < 0)
                return fail_negative_f(g, i, j, g->spare[i]);
        }
    }
    return true;
}

static bool fail_no_exit(Generation *g, size_t i) {
    diag_report(g->diagnostics, E_NO_EXIT, model_state_symbol(g->plan->model, g->plan->infected[i])->span,
                "those in %s never cease to be infected, so R0 is not finite", name_of(g, i));
    diag_hint(g->diagnostics,
              "add recovery or death, at a positive rate. If %s only counts, declare it with `compartment`; "
              "if it grows by "
              "itself, mark the growth with `new(...)`",
              name_of(g, i));
    return false;
}

double generation_fastest_rate(const Generation *g) {
    const Sparse *v = linear_matrix(g->v);
    double fastest = 0;
    for (int k = 0; k < v->starts[g->n]; k++)
        fastest = fmax(fastest, fabs(v->values[k]));
    return fastest;
}

/* The state with the least net loss among those that those in it cannot leave. */
static size_t find_trap(Generation *g) {
    double fastest = generation_fastest_rate(g);
    for (size_t i = 0; i < g->n; i++)
        g->spare[i] = 1;
    size_t trap = 0;
    if (linear_factor(g->v, g->v_entries, 1, fastest > 0 ? 1e-9 * fastest : 1) &&
        linear_solve(g->v, g->spare, false))
        for (size_t i = 0; i < g->n; i++)
            trap = fabs(g->spare[i]) > fabs(g->spare[trap]) ? i : trap;
    return trap;
}

/* For a map V is 1 - T, and the theorem needs T to have no negative entry. */
static bool fail_overdrawn(Generation *g, size_t i, double share) {
    diag_report(g->diagnostics, E_SIGN, culprit(g, &g->plan->transitions, i, i, 1),
                "%s times the whole of %s leaves it in one step", SHOW(share), name_of(g, i));
    diag_hint(g->diagnostics,
              "the shares that leave add up to at most 1; a rate r is a share of `1 - exp(-r)`");
    return false;
}

/* With nothing positive off its diagonal, V has a non-negative inverse exactly when V' x = d has a positive
 * solution for a positive d. With d the diagonal, which is in `spare`, x counts the moves that an infected
 * makes before leaving. Each factor of ten in them costs a digit. */
static bool check_exits(Generation *g, bool factored) {
    const double most_in_doubles = 1e9, most = 4e15;
    for (size_t j = 0; j < g->n; j++)
        if (g->spare[j] <= 0)
            return fail_no_exit(g, j);
    bool regular = factored && linear_solve(g->v, g->spare, true);
    g->moves = 0;
    for (size_t j = 0; regular && j < g->n; j++) {
        regular = g->spare[j] > 0 && g->spare[j] < (linear_wide_matrix(g->v) ? most : 1e14);
        g->moves = fmax(g->moves, g->spare[j]);
    }
    if (!regular)
        return fail_no_exit(g, find_trap(g));
    if (linear_wide_matrix(g->v) || g->moves <= most_in_doubles)
        return true;
    diag_report(
        g->diagnostics, E_ANALYSIS, NOWHERE,
        "the infected move between states about %s times before they leave, and rounding would spoil R0",
        number_digits(g->moves, 1).text);
    diag_hint(g->diagnostics, "merge the states that exchange so quickly");
    return false;
}

static bool evaluate_v(Generation *g) {
    machine_run(g->list_v, g->time, g->state, g->v_entries);
    if (!g->v) {
        g->v = linear_new(g->arena, g->n, g->list_v->slots[ROLE_KEYS], g->plan->v_entries, g->unknown_of);
        linear_widen(g->arena, g->v);
    }
    bool regular = linear_factor(g->v, g->v_entries, 1, 0);
    const Sparse *v = linear_matrix(g->v);
    for (size_t j = 0; j < g->n; j++)
        for (int k = v->starts[j]; k < v->starts[j + 1]; k++) {
            size_t i = (size_t)v->rows[k];
            if (!isfinite(v->values[k]))
                return fail_not_finite(g, &g->plan->transitions, i, j);
            if (i == j && g->plan->model->discrete && v->values[k] > 1 + 1e-12)
                return fail_overdrawn(g, i, v->values[k]);
            if (i == j) {
                g->spare[j] = v->values[k];
            } else if (v->values[k] > 0) {
                diag_report(g->diagnostics, E_SIGN, culprit(g, &g->plan->transitions, i, j, 1),
                            "this drains %s in proportion to %s, which makes an entry of V positive",
                            name_of(g, i), name_of(g, j));
                diag_hint(g->diagnostics,
                          "an outflow must vanish when its source is empty: check that it is proportional to "
                          "%s, and that its parameters are not negative",
                          name_of(g, i));
                return false;
            }
        }
    return check_exits(g, regular);
}

bool generation_evaluate(Generation *g, double time, const double *state) {
    size_t n = g->n;
    g->time = time;
    g->state = state;
    if (!evaluate_f(g) || !evaluate_v(g))
        return false;
    if (!g->dense)
        return true;
    sparse_to_dense(linear_matrix(g->v), g->v_matrix);
    memcpy(g->k_matrix, g->f_matrix, n * n * sizeof(double));
    for (double *row = g->k_matrix; row < g->k_matrix + n * n; row += n) {
        if (vector_dot(n, row, row) != 0 && !linear_solve(g->v, row, true))
            return fail_no_exit(g, 0);
        /* Only rounding can make an entry negative. */
        for (size_t j = 0; j < n; j++)
            row[j] = row[j] < 0 ? 0 : row[j];
    }
    return true;
}

double generation_radius(Generation *g) {
    return g->n <= LARGEST_DENSE_THRESHOLD ? perron_root(g->n, g->k_matrix) : large_radius(g);
}

static double growth_in_doubles(Generation *g, Arena *scratch) {
    size_t n = g->n;
    if (n > LARGEST_DENSE_THRESHOLD)
        return large_growth_rate(g);
    double *jacobian = arena_copy(scratch, g->f_matrix, n * n, sizeof(double));
    vector_add(n * n, jacobian, -1, g->v_matrix);
    return perron_root(n, jacobian);
}

static double growth_in_wide_numbers(const Generation *g, Arena *scratch) {
    size_t n = g->n;
    Wide *jacobian = NEW_ARRAY(scratch, Wide, n * n);
    double *values = NEW_ARRAY(scratch, double, 2 * n), rate = -INFINITY;
    for (size_t i = 0; i < n * n; i++)
        jacobian[i] = wide_sub(wide(g->f_matrix[i]), linear_wide_matrix(g->v)[i]);
    if (!wide_eigenvalues(n, jacobian, values, NEW_ARRAY(scratch, double, n)))
        return NAN;
    for (size_t i = 0; i < n; i++)
        rate = fmax(rate, values[2 * i]);
    return rate;
}

double generation_growth_rate(Generation *g) {
    Arena scratch = {0};
    double rate = g->moves > 1e3 && linear_wide_matrix(g->v) ? growth_in_wide_numbers(g, &scratch)
                                                             : growth_in_doubles(g, &scratch);
    arena_free(&scratch);
    return g->plan->model->discrete ? log1p(rate) : rate;
}
