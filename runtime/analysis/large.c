#include "runtime/analysis/large.h"

#include "runtime/linear/eigen.h"

#include <string.h>

/* Arnoldi's answer stands up to the first doubt, and up to the second where there is no other. */
#define SMALL_DOUBT 1e-9
#define BEARABLE_DOUBT 1e-6

/* F's entries and then V's, which only a doubt or the left eigenvector needs. */
typedef struct Entries {
    Routine routine;
    Machine *list_f; /* null if there are too many */
    size_t of_f, count;
    double *keys, *values, *scaled;
    Linear *linear;
    bool analysed;
} Entries;

static Entries *entries_new(Generation *g) {
    const double most_entries = 2e7, most_operations = 2e9;
    const Model *model = g->plan->model;
    Entries *entries = NEW(g->arena, Entries);
#pragma omp critical(epic_pool)
    {
        Changes infections, transitions;
        Diagnostics ignored = {0};
        reading_split(&g->plan->reading, g->plan->binder, &infections, &transitions);
        Rewriter rewriter = without_infection(model->pool, NULL);
        entries->routine.kernel =
            system_jacobian(model, &infections, USES_INFECTED, &rewriter, &entries->of_f, &ignored);
        rewriter_free(&rewriter);
        diag_free(&ignored);
    }
    const Kernel *kernel = entries->routine.kernel;
    if (!kernel || (double)entries->of_f > most_entries || kernel->operations > most_operations)
        return entries;
    entries->count = entries->of_f + g->plan->v_entries;
    entries->list_f = machine_new(g->arena, &entries->routine, g->disease_free->held, 1);
    entries->keys = entries->list_f->slots[ROLE_KEYS] = NEW_ARRAY(g->arena, double, 2 * entries->count);
    entries->values = NEW_ARRAY(g->arena, double, entries->of_f);
    memcpy(entries->keys + 2 * entries->of_f, g->list_v->slots[ROLE_KEYS],
           2 * g->plan->v_entries * sizeof(double));
    return entries;
}

static size_t unknown_at(const Generation *g, size_t key) {
    return g->unknown_of[(size_t)g->entries->keys[key]];
}

static bool list_entries(Generation *g) {
    Entries *entries = g->entries = g->entries ? g->entries : entries_new(g);
    if (!entries->list_f)
        return false;
    machine_run(entries->list_f, g->time, g->state, entries->values);
    for (size_t e = 0; e < entries->of_f; e++)
        entries->values[e] = g->is_absent[unknown_at(g, 2 * e + 1)] ? 0 : entries->values[e];
    return true;
}

static bool can_bisect(Generation *g) {
    if (!list_entries(g))
        return false;
    Entries *entries = g->entries;
    if (!entries->analysed) {
        entries->linear = linear_new_unpivoted(g->arena, g->n, entries->keys, entries->count, g->unknown_of);
        entries->scaled = entries->linear ? NEW_ARRAY(g->arena, double, entries->count) : NULL;
    }
    entries->analysed = true;
    return entries->linear;
}

/* Whether infection dies out when F is divided by `divisor` and all leave at `rate` besides: exactly when
 * V - F / divisor + rate has only positive pivots. No scaling of the states changes those. */
static bool dies_out(const Generation *g, double divisor, double rate) {
    const Entries *entries = g->entries;
    for (size_t e = 0; e < entries->count; e++)
        entries->scaled[e] =
            e < entries->of_f ? -entries->values[e] / divisor : g->v_entries[e - entries->of_f];
    return linear_factor(entries->linear, entries->scaled, 1, rate) &&
           linear_has_positive_pivots(entries->linear);
}

static double bisect_radius(const Generation *g) {
    double low = 1e-100, high = 1e100;
    if (dies_out(g, low, 0))
        return 0;
    if (!dies_out(g, high, 0))
        return NAN;
    while (high > low * (1 + 1e-14)) {
        double middle = sqrt(low * high);
        *(dies_out(g, middle, 0) ? &high : &low) = middle;
    }
    return high;
}

static double bisect_growth_rate(const Generation *g) {
    enum { HALVINGS = 70 };
    double low = -generation_fastest_rate(g), high = -low;
    for (; !dies_out(g, 1, high); high *= 16)
        if (high > 1e100)
            return NAN;
    for (int i = 0; i < HALVINGS; i++) {
        double middle = (low + high) / 2;
        *(dies_out(g, 1, middle) ? &high : &low) = middle;
    }
    return high;
}

static bool apply_k(void *context, const double *x, double *y) {
    Generation *g = context;
    memcpy(g->spare, x, g->n * sizeof *x);
    bool solved = linear_solve(g->v, g->spare, false);
    generation_apply_f(g, g->spare, y);
    return solved;
}

static bool apply_jacobian(void *context, const double *x, double *y) {
    Generation *g = context;
    sparse_multiply(linear_matrix(g->v), x, g->spare, false);
    generation_apply_f(g, x, y);
    vector_add(g->n, y, -1, g->spare);
    return true;
}

static double *positive_start(const Generation *g, double *vector) {
    for (size_t i = 0; i < g->n; i++)
        vector[i] = 1;
    return vector;
}

/* A one-way chain of infection has R0 = 0, which rounding would blur. Its powers vanish exactly. */
static bool dies_out_exactly(Generation *g) {
    enum { GENERATIONS = 4 };
    positive_start(g, g->vector);
    for (int i = 0; i < GENERATIONS; i++)
        apply_k(g, g->vector, g->vector);
    return vector_dot(g->n, g->vector, g->vector) == 0;
}

double large_radius(Generation *g) {
    double doubt = 0,
           radius = dies_out_exactly(g)
                        ? 0
                        : perron_root_iterative(g->n, apply_k, g, 0, positive_start(g, g->vector), &doubt);
    g->has_vector = doubt <= BEARABLE_DOUBT;
    if (doubt > SMALL_DOUBT && can_bisect(g))
        return bisect_radius(g);
    return g->has_vector ? radius : NAN;
}

/* A positive vector that is large where the infection is. */
static void start_near_mode(Generation *g, double *vector) {
    memcpy(vector, g->vector, g->n * sizeof *vector);
    linear_solve(g->v, vector, false);
    double even = sqrt(vector_dot(g->n, vector, vector) / (double)g->n);
    for (size_t i = 0; i < g->n; i++)
        vector[i] = even > 0 ? fabs(vector[i]) + 1e-2 * even : 1;
}

double large_growth_rate(Generation *g) {
    Arena scratch = {0};
    double *vector = NEW_ARRAY(&scratch, double, g->n), doubt = INFINITY, rate = NAN;
    if (g->has_vector) {
        start_near_mode(g, vector);
        rate = perron_root_iterative(g->n, apply_jacobian, g, generation_fastest_rate(g), vector, &doubt);
    }
    arena_free(&scratch);
    if (doubt > SMALL_DOUBT && can_bisect(g))
        return bisect_growth_rate(g);
    return doubt <= BEARABLE_DOUBT ? rate : NAN;
}

typedef struct Transpose {
    const Generation *g;
    int *places; /* the row and the column of each of F's entries */
} Transpose;

static bool apply_transposed(void *context, const double *x, double *y) {
    const Transpose *f = context;
    const Entries *entries = f->g->entries;
    memset(y, 0, f->g->n * sizeof *y);
    for (size_t e = 0; e < entries->of_f; e++)
        y[f->places[2 * e + 1]] += entries->values[e] * x[f->places[2 * e]];
    return linear_solve(f->g->v, y, true);
}

bool large_left_vector(Generation *g, double radius, double *left) {
    if (!g->has_vector || !list_entries(g))
        return false;
    Arena scratch = {0};
    Transpose f = {g, NEW_ARRAY(&scratch, int, 2 * g->entries->of_f)};
    for (size_t k = 0; k < 2 * g->entries->of_f; k++)
        f.places[k] = (int)unknown_at(g, k);
    start_near_mode(g, left);
    double root = perron_root_iterative(g->n, apply_transposed, &f, 0, left, NULL);
    arena_free(&scratch);
    return fabs(root - radius) <= 1e-8 * radius;
}
