/* The value of a parameter at which R0 is 1. */
#include "lang/number.h"
#include "runtime/analysis/indicators.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_roots.h>

typedef struct Search {
    R0 *r0;
    double *nudge, given, time;
    double least, most;     /* of the R0 seen */
    double closest, misses; /* the value seen whose R0 is nearest to 1, and by how much */
} Search;

static double excess(double value, void *context) {
    Search *search = context;
    *search->nudge = value - search->given;
    if (!r0_compute(search->r0, search->time))
        return NAN;
    search->least = fmin(search->least, search->r0->value);
    search->most = fmax(search->most, search->r0->value);
    if (fabs(search->r0->value - 1) < fabs(search->misses)) {
        search->closest = value;
        search->misses = search->r0->value - 1;
    }
    return search->r0->value - 1;
}

static double refine(Search *search, double a, double b) {
    enum { MOST_ITERATIONS = 200 };
    gsl_root_fsolver *solver = gsl_root_fsolver_alloc(gsl_root_fsolver_brent);
    gsl_function function = {excess, search};
    int status = gsl_root_fsolver_set(solver, &function, fmin(a, b), fmax(a, b));
    for (int i = 0; i < MOST_ITERATIONS && status == GSL_SUCCESS &&
                    gsl_root_test_interval(solver->x_lower, solver->x_upper, 1e-300, 1e-14) != GSL_SUCCESS;
         i++)
        status = gsl_root_fsolver_iterate(solver);
    double root = gsl_root_fsolver_root(solver);
    gsl_root_fsolver_free(solver);
    /* R0 may jump across 1 and never equal it. */
    return status == GSL_SUCCESS && fabs(excess(root, search)) < 1e-6 ? root : NAN;
}

/* The k-th value to try on one side: ever further multiples or fractions of the given value, and last 0. The
 * sign is never changed, since a rate has no meaning below 0. */
static double candidate(double given, int side, int k, int last) {
    double octaves = k <= 8 ? k / 2.0 : k - 4;
    if (given == 0)
        return side > 0 ? exp2(2 * k - last - 1) : NAN;
    return side < 0 && k == last ? 0 : given * exp2(side * octaves);
}

static double search_outwards(Search *search) {
    enum { STEPS = 40 };
    double here = excess(search->given, search), values[2] = {search->given, search->given},
           excesses[2] = {here, here};
    if (here == 0)
        return search->given;
    for (int k = 1; k <= STEPS; k++)
        for (int side = 0; side < 2; side++) {
            double value = candidate(search->given, side ? 1 : -1, k, STEPS),
                   found = isnan(value) || isnan(excesses[side]) ? NAN : excess(value, search);
            /* Past some value the model is refused, as for a probability above 1, and the root may lie just
             * short of it. */
            for (int halving = 0; isnan(found) && !isnan(value + excesses[side]) && halving < 6; halving++) {
                value = (value + values[side]) / 2;
                found = excess(value, search);
            }
            double root = found * excesses[side] <= 0 ? refine(search, values[side], value) : NAN;
            if (!isnan(root))
                return root;
            values[side] = value;
            excesses[side] = found;
        }
    return NAN;
}

/* R0 may cross 1 and come back between two candidates, as about a best temperature. So this climbs from the
 * closest of them, in ever shorter steps. */
static double search_about_closest(Search *search) {
    enum { HALVINGS = 24 };
    for (int k = 1; k <= HALVINGS && search->closest != 0; k++) {
        double centre = search->closest, misses = search->misses;
        for (int side = -1; side <= 1; side += 2) {
            double value = centre * exp2(ldexp(side, -k));
            if (excess(value, search) * misses <= 0)
                return refine(search, search->given, value);
        }
    }
    return NAN;
}

bool threshold_find(R0 *r0, Selection parameter, double *value, Diagnostics *diagnostics) {
    const Plan *plan = r0->disease_free->plan;
    const Symbol *symbol = parameter.symbol;
    const Array *nudge = binder_nudge(plan->binder, symbol);
    if (!nudge || (parameter.whole && symbol->array.rank)) {
        diag_report(diagnostics, E_MISUSE, symbol->span,
                    "a threshold is for one number, and `%s` is not such a parameter", symbol->array.name);
        diag_hint(diagnostics, "name a `param`, or one element of one, that does not size an index");
        return false;
    }
    Search search = {r0,
                     &r0->held.values[nudge->offset + parameter.position],
                     symbol->values.data[parameter.position],
                     r0->disease_free->time,
                     INFINITY,
                     -INFINITY,
                     0,
                     INFINITY};
    *value = search_outwards(&search);
    if (isnan(*value))
        *value = search_about_closest(&search);
    if (isnan(*value))
        diag_note(diagnostics, "no value of `%s` brings R0 to 1: it %s between %s and %s",
                  symbol_element_name(plan->model, plan->model->arena, symbol, parameter.position),
                  search.least < 1 && search.most > 1 ? "jumps past 1, and ranges" : "stays",
                  SHOW(search.least), SHOW(search.most));
    return true;
}
