#include "runtime/fit/mcmc.h"

#include "lang/number.h"
#include "runtime/chance/stream.h"
#include "runtime/linear/symmetric.h"

#include <gsl/gsl_randist.h>
#include <omp.h>
#include <string.h>

enum { LEAST_WARM_UP = 1000, FIRST_WINDOW = 100, DRAWS_A_TICK = 100 };

typedef struct Chain {
    size_t n;
    Objective *objective;
    Stream stream;
    Point here, there;
    double density;         /* its logarithm */
    double *shape, *factor; /* the proposal's covariance, and Cholesky's factor of it */
    double size;
    double *noise, *mean, *spread; /* the last two over the window in hand */
    size_t seen;
} Chain;

static double log_density(Chain *chain, Point *point) {
    const Problem *problem = chain->objective->problem;
    double prior = 0;
    for (size_t i = 0; i < chain->n; i++) {
        const Unknown *unknown = &problem->unknowns.items[i];
        if (!(point->u[i] >= unknown->least && point->u[i] <= unknown->most))
            return -INFINITY;
        prior += i < problem->knobs ? log(unknown_stretch(unknown, point->u[i])) : 0;
    }
    objective_evaluate(chain->objective, point, 0);
    return prior - point->cost;
}

static double propose(Chain *chain, double size) {
    gsl_rng rng = stream_for_gsl(&chain->stream);
    for (size_t i = 0; i < chain->n; i++) {
        chain->noise[i] = gsl_ran_gaussian_ziggurat(&rng, size);
        chain->there.u[i] = chain->here.u[i];
        for (size_t j = 0; j <= i; j++)
            chain->there.u[i] += chain->factor[i * chain->n + j] * chain->noise[j];
    }
    return log_density(chain, &chain->there);
}

static void move(Chain *chain, double density) {
    Point left = chain->here;
    chain->here = chain->there;
    chain->there = left;
    chain->density = density;
}

static bool step(Chain *chain) {
    double density = propose(chain, chain->size);
    bool accepted = log(stream_uniform(&chain->stream)) < density - chain->density;
    if (accepted)
        move(chain, density);
    return accepted;
}

static void set_shape(Chain *chain) {
    size_t n = chain->n;
    memcpy(chain->factor, chain->shape, n * n * sizeof(double));
    if (!symmetric_factor(n, chain->factor))
        for (size_t i = 0; i < n * n; i++)
            chain->factor[i] = i % (n + 1) ? 0 : sqrt(chain->shape[i]);
    chain->size = 2.38 / sqrt((double)n);
}

/* R-hat can show poor mixing only if the chains start further apart than the posterior is wide. */
static void start_chain(Chain *chain, const Fit *fit) {
    enum { TRIES = 50 };
    size_t n = chain->n;
    for (size_t i = 0; i < n * n; i++)
        chain->factor[i] =
            fit->best.information[i] + (i % (n + 1) ? 0 : 1 + 1e-10 * fit->best.information[i]);
    symmetric_factor(n, chain->factor);
    for (size_t i = 0; i < n; i++) {
        chain->shape[i * n + i] = 1;
        symmetric_solve(n, chain->factor, chain->shape + i * n);
    }
    set_shape(chain);
    point_copy(n, &chain->here, &fit->best);
    chain->density = log_density(chain, &chain->here);
    for (int i = 0; i < TRIES; i++) {
        double density = propose(chain, 2);
        if (density > chain->density - 20 * (double)n) {
            move(chain, density);
            break;
        }
    }
}

/* Welford's update. */
static void remember(Chain *chain) {
    size_t n = chain->n;
    chain->seen++;
    for (size_t i = 0; i < n; i++) {
        chain->noise[i] = chain->here.u[i] - chain->mean[i];
        chain->mean[i] += chain->noise[i] / (double)chain->seen;
    }
    for (size_t i = 0; i < n * n; i++)
        chain->spread[i] += chain->noise[i / n] * (chain->here.u[i % n] - chain->mean[i % n]);
}

/* The shape is learnt over windows that double in length, and the size all along. Both are then left alone,
 * so that the draws are those of a plain Metropolis chain. */
static void warm_up(Chain *chain, size_t count, Meter *meter) {
    size_t n = chain->n;
    double wanted = 0.234 + 0.2 / (double)n, weight = 5 * (double)n;
    for (size_t i = 1, window = FIRST_WINDOW; i <= count; i++) {
        bool accepted = step(chain);
        remember(chain);
        chain->size *= exp((accepted - wanted) / pow((double)chain->seen + 3, 0.6));
        if (chain->seen == window && i + FIRST_WINDOW <= count) {
            for (size_t k = 0; k < n * n; k++) {
                chain->shape[k] = (chain->spread[k] +
                                   weight * chain->shape[k] * chain->size * chain->size * (double)n / 5.66) /
                                  ((double)window + weight);
                chain->spread[k] = 0;
            }
            set_shape(chain);
            chain->seen = 0;
            window *= 2;
        }
        if (i % DRAWS_A_TICK == 0)
            meter_add(meter, DRAWS_A_TICK);
    }
}

/* Returns how many proposals were accepted. */
static size_t run_chain(Fit *fit, Posterior *posterior, size_t number) {
    Problem *problem = fit->problem;
    Arena arena = {0};
    size_t n = fit->n, accepted = 0;
    Chain chain = {n,
                   fit->objectives[omp_get_thread_num()],
                   stream_new(problem->seed, PURPOSE_CHAIN, number),
                   point_new(&arena, n),
                   point_new(&arena, n),
                   .shape = NEW_ARRAY(&arena, double, n *n),
                   NEW_ARRAY(&arena, double, n *n),
                   .noise = NEW_ARRAY(&arena, double, n),
                   NEW_ARRAY(&arena, double, n),
                   NEW_ARRAY(&arena, double, n *n)};
    start_chain(&chain, fit);
    warm_up(&chain, posterior->warm_up, &problem->meter);
    for (size_t draw = 0; draw < posterior->draws; draw++) {
        bool moved = step(&chain);
        accepted += moved;
        for (size_t i = 0; i < posterior->width; i++) {
            double *value = &posterior->values[(i * CHAINS + number) * posterior->draws + draw];
            *value = draw && !moved ? value[-1]
                     : i < n        ? unknown_value(&problem->unknowns.items[i], chain.here.u[i])
                                    : objective_r0(chain.objective, chain.here.u);
        }
        if ((draw + 1) % DRAWS_A_TICK == 0)
            meter_add(&problem->meter, DRAWS_A_TICK);
    }
    arena_free(&arena);
    return accepted;
}

static void check_mixing(const Fit *fit, const Posterior *posterior, Diagnostics *diagnostics) {
    double rhat = 1, ess = INFINITY;
    for (size_t i = 0; i < posterior->width; i++) {
        /* A chain that never moved has no R-hat, and nor has an R0 that is fixed. */
        rhat = fmax(rhat, i < fit->n && isnan(posterior->summaries[i].rhat) ? INFINITY
                                                                            : posterior->summaries[i].rhat);
        ess = fmin(ess, posterior->summaries[i].ess);
    }
    if (rhat <= 1.01 && ess >= 100 * CHAINS)
        return;
    diag_report(diagnostics, W_FIT, NOWHERE,
                "the chains have not mixed: R-hat reaches %s, and the effective sample size falls to %s",
                number_digits(rhat, 4).text, number_digits(ess, 3).text);
    diag_hint(diagnostics,
              "they should be at most 1.01 and at least %d; take more draws, and give every unknown a range",
              100 * CHAINS);
}

Posterior *posterior_sample(Fit *fit, Diagnostics *diagnostics) {
    Problem *problem = fit->problem;
    Arena *arena = problem->model->arena;
    Posterior *posterior = NEW(arena, Posterior);
    size_t width = fit->n + !isnan(fit->estimates[fit->n].value), each = CHAINS * problem->draws,
           accepted = 0;
    *posterior = (Posterior){problem->draws, problem->draws > LEAST_WARM_UP ? problem->draws : LEAST_WARM_UP,
                             width, NEW_ARRAY(arena, double, width *each),
                             .summaries = NEW_ARRAY(arena, ChainSummary, width)};
    meter_begin(&problem->meter, "sampling", each + CHAINS * posterior->warm_up);
#pragma omp parallel for num_threads(problem->threads) schedule(dynamic) reduction(+ : accepted)
    for (size_t number = 0; number < CHAINS; number++)
        accepted += run_chain(fit, posterior, number);
    posterior->acceptance = (double)accepted / (double)each;
    if (!all_finite(width * each, posterior->values)) {
        diag_note(diagnostics, "some draws have no R0, so it has no posterior");
        posterior->width--;
    }
    for (size_t i = 0; i < posterior->width; i++)
        posterior->summaries[i] = chains_summarise(posterior->values + i * each, CHAINS, posterior->draws);
    check_mixing(fit, posterior, diagnostics);
    return posterior;
}
