/* Explicit steps: the Dormand-Prince pairs and the textbook formulas. */
#include "runtime/ensemble/lanes/writer.h"

void write_pair(Writer *w, Step *step, const Tableau *tableau) {
    int last = tableau->stages - 1;
    Value *k[MOST_STAGES] = {step->first.slope = w->rows + w->plan->slope_row};
    step->points[0] = step->first;
    for (int s = 1; s <= last; s++) {
        LanePoint *point = &step->points[s];
        *point = (LanePoint){w, time_at(w, step, tableau->c[s]),
                             .y = weighted(w, step->first.y, step->h, tableau->a[s], k, s)};
        point->slope = k[s] = evaluate_at(*point, w->sides, w->n);
    }
    step->last = step->points[last];
    step->nodes = last;
    for (int s = 0; s < last; s++)
        step->weights[s] = expr_scale(w->pool, tableau->a[last][s], step->h);

    step->error =
        error_ratio_of(w, step, weighted(w, NULL, w->pool->one, tableau->error, k, last + 1), step->h);
    if (tableau->coarse_error[0] != 0) {
        Value coarse = error_ratio_of(
            w, step, weighted(w, NULL, w->pool->one, tableau->coarse_error, k, last + 1), step->h);
        Value excess = smaller(w, expr_scale(w->pool, 0.1, APPLY(DIV, coarse, step->error)), NUMBER(1e3));
        step->error =
            expr_sealed(w->pool, APPLY(DIV, step->error,
                                       UNARY(SQRT, APPLY(ADD, w->pool->one, APPLY(MUL, excess, excess)))));
        return;
    }
    step->powers[0] = step->first.y;
    for (int power = 1; power < POLYNOMIAL_TERMS; power++) {
        double weights[DP_STAGES];
        for (int s = 0; s < DP_STAGES; s++)
            weights[s] = DP_DENSE[s][power - 1];
        step->powers[power] = weighted(w, NULL, step->h, weights, k, DP_STAGES);
    }
}

void write_classical(Writer *w, Step *step) {
    const Formula *formula = classical_formula(w->plan->task.options.method);
    Value *k[CLASSICAL_STAGES];
    for (int s = 0; s < formula->stages; s++)
        k[s] = evaluate_at((LanePoint){w, time_at(w, step, formula->c[s]),
                                       .y = weighted(w, step->first.y, step->h, formula->a[s], k, s)},
                           w->sides, w->n);
    step->last =
        (LanePoint){w, step->end, .y = weighted(w, step->first.y, step->h, formula->b, k, formula->stages)};
    step->error = w->pool->zero;
}
