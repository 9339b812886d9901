/* The value of a parameter at which R0 is 1, or at which some other measure has a target. */
#include "compiler/expr/evaluate.h"
#include "compiler/expr/print.h"
#include "lang/number.h"
#include "runtime/analysis/indicators.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_roots.h>

typedef struct Search {
    R0 *r0;
    Selection parameter;
    Aim *aim;
    double time;
    double closest, misses; /* the value seen that comes nearest to the target, and by how much it misses */
} Search;

void parameter_move(R0 *r0, Selection parameter, double value) {
    const Binder *binder = r0->disease_free->plan->binder;
    double *nudge = &r0->held.values[binder_nudge(binder, parameter.symbol)->offset + parameter.position];
    *nudge = value - parameter.symbol->values.data[parameter.position];
    EACH (knob, binder->knobs)
        if (knob->what.symbol == parameter.symbol) {
            r0->held.values[knob->held] = value;
            *nudge = 0;
        }
}

static double excess(double value, void *context) {
    Search *search = context;
    Aim *aim = search->aim;
    parameter_move(search->r0, search->parameter, value);
    if (!r0_compute(search->r0, search->time))
        return NAN;
    double measure = aim->measure(search->r0);
    aim->least = fmin(aim->least, measure);
    aim->most = fmax(aim->most, measure);
    if (fabs(measure - aim->target) < fabs(search->misses)) {
        search->closest = value;
        search->misses = measure - aim->target;
    }
    return measure - aim->target;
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
    /* The measure may jump across its target and never equal it. */
    return status == GSL_SUCCESS && fabs(excess(root, search)) < 1e-6 ? root : NAN;
}

/* The k-th value to try on one side: ever further multiples or fractions of the given value, and last 0. The
 * sign is never changed, since a rate has no meaning below 0. */
static double candidate(double given, int side, int k, int last) {
    double octaves = k <= 8 ? k / 2.0 : k <= 32 ? k - 4 : 28 + 12 * (k - 32);
    if (given == 0)
        return side > 0 ? exp2(2 * k - last - 1) : NAN;
    return side < 0 && k == last ? 0 : given * exp2(side * octaves);
}

/* Past some value the model is refused, as for a probability above 1, and the root may lie just short of it.
 */
static double search_before_refusal(Search *search, double good, double miss, double refused) {
    enum { HALVINGS = 12 };
    for (int i = 0; i < HALVINGS; i++) {
        double middle = (good + refused) / 2, found = excess(middle, search);
        if (found * miss <= 0)
            return refine(search, good, middle);
        *(isnan(found) ? &refused : &good) = middle;
    }
    return NAN;
}

static double search_outwards(Search *search) {
    enum { STEPS = 40 };
    double here = excess(search->aim->start, search), values[2] = {search->aim->start, search->aim->start},
           excesses[2] = {here, here};
    if (here == 0)
        return search->aim->start;
    for (int k = 1; k <= STEPS; k++)
        for (int side = 0; side < 2; side++) {
            double value = candidate(search->aim->start, side ? 1 : -1, k, STEPS);
            if (isnan(value) || isnan(excesses[side]))
                continue;
            double found = excess(value, search),
                   root = isnan(found) ? search_before_refusal(search, values[side], excesses[side], value)
                          : found * excesses[side] <= 0 ? refine(search, values[side], value)
                                                        : NAN;
            if (!isnan(root))
                return root;
            values[side] = value;
            excesses[side] = found;
        }
    return NAN;
}

/* The measure may cross its target and come back between two candidates, as about a best temperature. So this
 * climbs from the closest of them, in ever shorter steps. */
static double search_about_closest(Search *search) {
    enum { HALVINGS = 24 };
    for (int k = 1; k <= HALVINGS && search->closest != 0; k++) {
        double centre = search->closest, misses = search->misses;
        for (int side = -1; side <= 1; side += 2) {
            double value = centre * exp2(ldexp(side, -k));
            if (excess(value, search) * misses <= 0)
                return refine(search, search->aim->start, value);
        }
    }
    return NAN;
}

static bool is_flat(const Aim *aim) {
    return aim->most - aim->least <= 1e-8 * fabs(aim->most);
}

double parameter_search(R0 *r0, Selection parameter, Aim *aim) {
    Search search = {r0, parameter, aim, r0->disease_free->time, 0, INFINITY};
    aim->least = INFINITY;
    aim->most = -INFINITY;
    double value = search_outwards(&search);
    return isnan(value) && !is_flat(aim) ? search_about_closest(&search) : value;
}

bool parameter_can_move(const Binder *binder, Selection parameter, const char *job,
                        Diagnostics *diagnostics) {
    const Symbol *symbol = parameter.symbol;
    if (binder_nudge(binder, symbol) && !(parameter.whole && symbol->array.rank))
        return true;
    diag_report(diagnostics, E_MISUSE, symbol->span, "%s is for one number, and `%s` is not such a parameter",
                job, symbol->array.name);
    diag_hint(diagnostics, "name a `param`, or one element of one, that does not size an index");
    return false;
}

static double value_of(R0 *r0) {
    return r0->value;
}

/* The least that the transfer is in any stratum, at the disease-free state. */
static double least_rate(const R0 *r0, const Transfer *transfer) {
    enum { MOST_STRATA = 1000 };
    const DiseaseFree *found = r0->disease_free;
    Pool *pool = found->plan->model->pool;
    const Expr *rate =
        bind_names(found->plan->binder, expr_if(pool, transfer->where, transfer->rate, pool->zero));
    double least = 0;
    for (size_t point = 0; (double)point < fmin(domain_size(&transfer->domain), MOST_STRATA); point++)
        least = fmin(least, expr_evaluate(pool, expr_at_point(pool, rate, &transfer->domain, point),
                                          &(Values){found->time, found->state, r0->held.values}));
    return least;
}

/* A flow that is negative at that value of the parameter, and not at the start. `r0` is left at the value. */
static const Transfer *turned_negative(R0 *r0, Selection parameter, double start, double value) {
    enum { MOST_TRANSFERS = 1000 };
    const Plan *plan = r0->disease_free->plan;
    size_t count = plan->reading.transfers.count < MOST_TRANSFERS ? plan->reading.transfers.count : 0;
    bool *was_fine = NEW_ARRAY(plan->model->arena, bool, count);
    parameter_move(r0, parameter, start);
    bool known = r0_compute(r0, r0->disease_free->time);
    for (size_t i = 0; known && i < count; i++)
        was_fine[i] = least_rate(r0, &plan->reading.transfers.items[i]) == 0;
    parameter_move(r0, parameter, value);
    known = r0_compute(r0, r0->disease_free->time);
    double people = 0;
    for (size_t i = 0; i < plan->size; i++)
        people += r0->disease_free->state[i];
    for (size_t i = 0; known && i < count; i++)
        if (was_fine[i] && least_rate(r0, &plan->reading.transfers.items[i]) < -1e-14 * people)
            return &plan->reading.transfers.items[i];
    return NULL;
}

static void remark_on_reach(R0 *r0, Selection parameter, const char *name, double start, double value,
                            Diagnostics *diagnostics) {
    const Symbol *symbol = parameter.symbol;
    Arena *arena = &diagnostics->arena;
    const Transfer *negative = turned_negative(r0, parameter, start, value);
    if (value < symbol->low || value > symbol->high)
        diag_note(diagnostics, "the threshold of `%s` lies outside its declared range, %s to %s", name,
                  SHOW(symbol->low), SHOW(symbol->high));
    if (negative)
        diag_note(diagnostics,
                  "the threshold of `%s` may have no meaning: there the flow %s %s, `%.200s`, is negative",
                  name, negative->to ? "into" : "out of",
                  expr_text(arena, negative->to ? negative->to : negative->from),
                  expr_text(arena, negative->rate));
}

double threshold_find(R0 *r0, Selection parameter, Diagnostics *diagnostics) {
    const Plan *plan = r0->disease_free->plan;
    const Symbol *symbol = parameter.symbol;
    Aim aim = {value_of, 1, .start = symbol->values.data[parameter.position]};
    double value = parameter_search(r0, parameter, &aim);
    const char *name = symbol_element_name(plan->model, plan->model->arena, symbol, parameter.position);
    if (isnan(value) && is_flat(&aim))
        diag_note(diagnostics, "no value of `%s` brings R0 to 1: R0 does not depend on it, and is %s", name,
                  SHOW(aim.most));
    else if (isnan(value) && aim.least > 1 && aim.most > 1e6 * aim.least)
        diag_note(diagnostics, "no value of `%s` brings R0 to 1: it stays at or above %s", name,
                  SHOW(aim.least));
    else if (isnan(value))
        diag_note(diagnostics, "no value of `%s` brings R0 to 1: it %s between %s and %s", name,
                  aim.least < 1 && aim.most > 1 ? "jumps past 1, and ranges" : "stays", SHOW(aim.least),
                  SHOW(aim.most));
    else
        remark_on_reach(r0, parameter, name, aim.start, value, diagnostics);
    return value;
}
