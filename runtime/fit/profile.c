/* Profile-likelihood intervals. A quantity is pulled away from its estimate, with every unknown free to
 * follow, until the log-likelihood has fallen by PROFILE_DROP. That serves R0 as well as it serves an
 * unknown. */
#include "runtime/fit/fit.h"
#include "runtime/fit/minimise.h"
#include "runtime/linear/symmetric.h"

#include <omp.h>

enum { MOST_PULLS = 60, STEPS_A_PULL = 300 };

typedef struct Walk {
    const Fit *fit;
    Objective *objective;
    size_t quantity;
    double side, origin;
    double width; /* about a standard error */
    Point point, inside;
    double end;
    bool open, improved;
} Walk;

static void measure_width(Walk *walk) {
    const Fit *fit = walk->fit;
    size_t n = fit->n;
    double *gradient = walk->point.gradient;
    walk->origin = objective_quantity(walk->objective, walk->quantity, fit->best.u, gradient);
    double variance = symmetric_form(n, fit->covariance, gradient, gradient);
    for (size_t i = 0; i < n; i++) {
        double own = fmin(1 / sqrt(fit->best.information[i * (n + 1)]), 1 / fabs(fit->best.gradient[i]));
        double spread = !fit->estimates[i].identified ? 0.1 : fit->estimates[i].at_bound ? fmin(own, 1) : 0;
        variance += spread * spread * gradient[i] * gradient[i];
    }
    walk->width = fmin(sqrt(variance), 0.5);
}

/* The quantity has stopped moving with the likelihood still high. */
static void end_at_bounds(Walk *walk) {
    const Problem *problem = walk->fit->problem;
    bool endless = false;
    for (size_t i = 0; i < walk->fit->n; i++) {
        const Unknown *unknown = &problem->unknowns.items[i];
        double u = walk->point.u[i];
        if (u > unknown->least && u < unknown->most)
            continue;
        bool own = walk->quantity == i && (walk->side < 0) == (u <= unknown->least);
        walk->open |= own || walk->quantity != i;
        endless |= (own || (walk->quantity == walk->fit->n && walk->side > 0)) &&
                   isinf(u <= unknown->least ? unknown->low : unknown->high);
    }
    walk->end = !walk->open ? NAN
                : endless   ? walk->side * INFINITY
                            : quantity_value(problem, walk->quantity, walk->point.quantity);
}

/* The signed root of the drop is nearly linear in the pull, so false position finds the end in a few tries.
 */
static void find_end(Walk *walk) {
    const Fit *fit = walk->fit;
    const double wanted = sqrt(2 * PROFILE_DROP), stiffness = 20 / (walk->width * walk->width);
    double reach = 1.05 * wanted * walk->width, near = 0, near_root = 0, far = INFINITY, far_root = 0,
           last = NAN;
    point_copy(fit->n, &walk->inside, &fit->best);
    for (int pulls = 0; pulls < MOST_PULLS; pulls++) {
        Pull pull = walk->objective->pull =
            (Pull){walk->quantity, walk->origin + walk->side * reach, stiffness};
        point_copy(fit->n, &walk->point, &walk->inside);
        bool converged = minimise(walk->objective, &walk->point, 1e-6, STEPS_A_PULL);
        double drop = walk->point.misfit - fit->best.misfit, root = sqrt(2 * fmax(drop, 0)),
               quantity = walk->point.quantity;
        if ((walk->improved = drop < -0.01) || !isfinite(drop))
            return;
        if (fabs(root - wanted) < 2e-3) {
            quantity += (PROFILE_DROP - drop) / (stiffness * (pull.target - quantity));
            walk->end = converged ? quantity_value(fit->problem, walk->quantity, quantity) : NAN;
            return;
        }
        if (root < wanted && isinf(far) && fabs(quantity - last) <= 1e-7 * walk->width) {
            end_at_bounds(walk);
            return;
        }
        if (root < wanted)
            point_copy(fit->n, &walk->inside, &walk->point);
        last = quantity;
        *(root < wanted ? &near : &far) = reach;
        *(root < wanted ? &near_root : &far_root) = root;
        double share = pulls % 4 == 3 ? 0.5 : (wanted - near_root) / (far_root - near_root);
        reach =
            isinf(far) ? reach * fmin(3, pow(wanted / root, 1 + pulls / 3.0)) : near + (far - near) * share;
    }
}

bool fit_profiles(Fit *fit) {
    Problem *problem = fit->problem;
    Arena scratch = {0};
    size_t count = 2 * (fit->n + !isnan(fit->estimates[fit->n].value));
    Walk *walks = NEW_ARRAY(&scratch, Walk, count);
    for (size_t i = 0; i < count; i++)
        walks[i] = (Walk){fit,
                          .quantity = i / 2,
                          .side = i % 2 ? 1 : -1,
                          .point = point_new(&scratch, fit->n),
                          point_new(&scratch, fit->n),
                          NAN};
    meter_begin(&problem->meter, "profiling", count);
#pragma omp parallel for num_threads(problem->threads) schedule(dynamic)
    for (size_t i = 0; i < count; i++) {
        Walk *walk = &walks[i];
        walk->objective = fit->objectives[omp_get_thread_num()];
        measure_width(walk);
        /* R0 need not depend on the unknowns at all. */
        if (walk->width > 1e-11)
            find_end(walk);
        else if (!isnan(walk->width))
            walk->end = fit->estimates[walk->quantity].value;
        walk->objective->pull = (Pull){0};
        meter_add(&problem->meter, 1);
    }
    bool stands = true;
    for (size_t i = 0; i < count; i++) {
        fit->estimates[i / 2].ends[i % 2] = walks[i].end;
        fit->estimates[i / 2].open[i % 2] = walks[i].open;
        if (walks[i].improved && walks[i].point.misfit < fit->best.misfit) {
            point_copy(fit->n, &fit->best, &walks[i].point);
            stands = false;
        }
    }
    arena_free(&scratch);
    return stands;
}
