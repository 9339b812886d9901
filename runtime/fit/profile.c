/* Profile-likelihood intervals. A quantity is pulled away from its estimate, with every unknown free to
 * follow, until the log-likelihood has fallen by PROFILE_DROP. That serves R0 as well as it serves an
 * unknown. */
#include "runtime/fit/fit.h"
#include "runtime/fit/minimise.h"
#include "runtime/linear/symmetric.h"

#include <omp.h>

enum { MOST_PULLS = 60, MOST_FAILED_PULLS = 8, STEPS_A_PULL = 300 };

typedef struct Walk {
    const Fit *fit;
    Objective *objective;
    size_t quantity;
    double side, origin;
    double width; /* about a standard error */
    Point point, inside;
    double end; /* as a coordinate; NaN if it was not found */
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
    walk->end = !walk->open ? NAN : endless ? walk->side * INFINITY : walk->point.quantity;
}

/* Whether an unknown that has no bound presses on the place where the search ends. The likelihood then falls
 * because of that limit, and not because of the data. */
static bool is_held_back(const Walk *walk) {
    for (size_t i = 0; i < walk->fit->n; i++) {
        const Unknown *unknown = &walk->fit->problem->unknowns.items[i];
        double u = walk->point.u[i], pressure = walk->point.gradient[i] * (unknown->scale > 0 ? fabs(u) : 1);
        if ((u >= unknown->most && isinf(unknown->high) && pressure < -0.01) ||
            (u <= unknown->least && isinf(unknown->low) && pressure > 0.01))
            return true;
    }
    return false;
}

/* The signed root of the drop is nearly linear in the pull, so false position finds the end in a few tries.
 */
static void find_end(Walk *walk, const Point *start) {
    const Fit *fit = walk->fit;
    const double wanted = sqrt(2 * PROFILE_DROP), stiffness = 20 / (walk->width * walk->width);
    double reach = 1.05 * wanted * walk->width, near = 0, near_root = 0, far = INFINITY, far_root = 0,
           last = NAN;
    point_copy(fit->n, &walk->inside, start);
    walk->end = NAN;
    walk->open = false;
    for (int pulls = 0, failed = 0; pulls < MOST_PULLS && failed < MOST_FAILED_PULLS; pulls++) {
        Pull pull = walk->objective->pull =
            (Pull){walk->quantity, walk->origin + walk->side * reach, stiffness};
        point_copy(fit->n, &walk->point, &walk->inside);
        bool converged = minimise(walk->objective, &walk->point, 1e-6, STEPS_A_PULL);
        walk->objective->pull = (Pull){0};
        failed += !converged;
        double drop = walk->point.misfit - fit->best.misfit, root = sqrt(2 * fmax(drop, 0)),
               quantity = walk->point.quantity;
        if ((walk->improved = drop < -0.01) || !isfinite(drop))
            return;
        if (fabs(root - wanted) < 2e-3) {
            quantity += (PROFILE_DROP - drop) / (stiffness * (pull.target - quantity));
            walk->end = converged ? quantity : NAN;
            walk->open = converged && is_held_back(walk);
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

/* Whether the walk ended at a point that the intervals must hold. */
static bool ended_inside(const Walk *walk) {
    return walk->point.misfit < walk->fit->best.misfit + PROFILE_DROP + 0.005;
}

/* No pull reaches a pole of R0, but the walk of a rate of recovery may have ended on one. */
static bool meets_pole(const Walk *walk, const Walk *walks) {
    for (const Walk *other = walks; other < walks + 2 * walk->fit->n; other++)
        if (ended_inside(other) && objective_r0_is_endless(walk->objective, other->point.u))
            return true;
    return false;
}

static void take_walk(Walk *walk, const Walk *walks) {
    bool is_r0 = walk->quantity == walk->fit->n;
    measure_width(walk);
    if (is_r0 && walk->side > 0 && meets_pole(walk, walks)) {
        walk->end = INFINITY;
        walk->open = true;
    } else if (walk->width > 1e-11) {
        find_end(walk, &walk->fit->best);
    } else if (is_r0 && !isnan(walk->width)) {
        /* Near the estimates, R0 need not depend on the unknowns at all. */
        walk->end = walk->origin;
    }
}

/* A walk is local, and may stop short: R0 does where another strain takes the lead. If some other walk ended
 * beyond its end, it goes on from there, and has no end if it cannot. */
static void reconcile(Walk *walk, const Walk *walks, size_t count) {
    const Point *start = NULL;
    double reached = walk->side * (walk->end - walk->origin), furthest = 1.02 * reached + 1e-9;
    for (const Walk *other = walks; other < walks + count && isfinite(reached); other++) {
        if (other == walk || !ended_inside(other))
            continue;
        double distance =
            walk->side *
            (objective_coordinate(walk->objective, walk->quantity, other->point.u) - walk->origin);
        if (distance > furthest) {
            furthest = distance;
            start = &other->point;
        }
    }
    if (!start)
        return;
    walk->width = furthest / sqrt(2 * PROFILE_DROP);
    find_end(walk, start);
    if (walk->side * (walk->end - walk->origin) < furthest / 1.02)
        walk->end = NAN;
}

static void take_walks(Fit *fit, Walk *walks, size_t first, size_t end) {
#pragma omp parallel for num_threads(fit->problem->threads) schedule(dynamic)
    for (size_t i = first; i < end; i++) {
        walks[i].objective = fit->objectives[omp_get_thread_num()];
        take_walk(&walks[i], walks);
        meter_add(&fit->problem->meter, 1);
    }
}

static void keep_end(Fit *fit, const Walk *walk) {
    Estimate *estimate = &fit->estimates[walk->quantity];
    double end = walk->end;
    estimate->ends[walk->side > 0] = end == walk->origin ? estimate->value
                                     : isfinite(end)     ? quantity_value(fit->problem, walk->quantity, end)
                                                         : end;
    estimate->open[walk->side > 0] = walk->open;
    if (estimate->se == 0 && end != walk->origin)
        estimate->se = NAN;
}

bool fit_profiles(Fit *fit) {
    Arena scratch = {0};
    size_t count = 2 * (fit->n + !isnan(fit->estimates[fit->n].value));
    Walk *walks = NEW_ARRAY(&scratch, Walk, count);
    for (size_t i = 0; i < count; i++) {
        walks[i] = (Walk){fit,
                          .quantity = i / 2,
                          .side = i % 2 ? 1 : -1,
                          .point = point_new(&scratch, fit->n),
                          point_new(&scratch, fit->n),
                          NAN};
        walks[i].point.misfit = INFINITY;
    }
    meter_begin(&fit->problem->meter, "profiling", count);
    take_walks(fit, walks, 0, 2 * fit->n);
    take_walks(fit, walks, 2 * fit->n, count);
    const Point *best = &fit->best;
    for (Walk *walk = walks; walk < walks + count; walk++) {
        reconcile(walk, walks, count);
        keep_end(fit, walk);
        best = walk->improved && walk->point.misfit < best->misfit ? &walk->point : best;
    }
    bool stands = best == &fit->best;
    if (!stands)
        point_copy(fit->n, &fit->best, best);
    arena_free(&scratch);
    return stands;
}
