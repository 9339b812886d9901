#include "runtime/analysis/start_formulas.h"

#include "compiler/algebra/solve.h"
#include "runtime/analysis/undoing.h"

const Expr **initial_formulas(Binder *names) {
    const Model *model = names->model;
    Pool *pool = model->pool;
    const Expr **initial = NEW_ARRAY(pool->arena, const Expr *, model->compartment_size);
    for (size_t i = 0; i < model->compartment_size; i++) {
        const Symbol *symbol = model_state_symbol(model, i);
        initial[i] = expr_unroll(pool, expr_at_point(pool, bind_initial(names, symbol), &symbol->domain,
                                                     i - symbol->array.offset));
    }
    return initial;
}

/* The states' formulas, and then the remainders'. There may be nulls at the end. */
static const Expr **with_remainders(const DiseaseFree *found, Binder *names, const Expr *const *initial) {
    const Plan *plan = found->plan;
    Pool *pool = plan->model->pool;
    const Expr **sizes = NEW_ARRAY(pool->arena, const Expr *, plan->size + plan->remainder_entries);
    for (size_t i = 0; i < plan->size; i++)
        sizes[i] = initial[i];
    EACH (transfer, plan->reading.transfers)
        for (size_t point = 0; transfer->remainder && point < (size_t)domain_size(&transfer->domain);
             point++) {
            const Expr *to = expr_unroll(pool, expr_at_point(pool, transfer->to, &transfer->domain, point));
            size_t node = undo_remainder(found, transfer, expr_place(to));
            if (node != SIZE_MAX)
                sizes[node] = expr_unroll(pool, expr_at_point(pool, bind_at_start(names, transfer->remainder),
                                                              &transfer->domain, point));
        }
    EACH (overlap, found->undoing->eliminated.overlaps)
        sizes[overlap->node] = expr_sub(pool, sizes[overlap->node], initial[overlap->place]);
    return sizes;
}

/* A compartment that starts empty may not do so at other values. */
const Expr **undone_formulas(DiseaseFree *found, Binder *names, const Expr *const *initial) {
    const Plan *plan = found->plan;
    Pool *pool = plan->model->pool;
    const Expr **start = NEW_ARRAY(pool->arena, const Expr *, plan->size),
               **sizes = with_remainders(found, names, initial);
    for (size_t i = 0; i < plan->size; i++)
        start[i] = found->is_naive[i] ? sizes[i] : pool->zero;
    for (size_t i = 0; i < plan->size + plan->remainder_entries && sizes[i]; i++) {
        const size_t *naive = NULL;
        size_t count = found->is_naive[i] ? 0 : undo_upstream(found, i, &naive);
        const Expr *total = pool->zero;
        for (size_t k = 0; k < count; k++)
            total = expr_add(pool, total, sizes[naive[k]]);
        for (size_t k = 0; k < count; k++) {
            const Expr *share = count == 1 || total == pool->zero ? expr_constant(pool, 1 / (double)count)
                                                                  : expr_div(pool, sizes[naive[k]], total);
            if (naive[k] < plan->size)
                start[naive[k]] = expr_add(pool, start[naive[k]], expr_mul(pool, share, sizes[i]));
        }
    }
    for (size_t i = 0; i < plan->size; i++)
        start[i] = expr_add(pool, start[i], expr_constant(pool, found->filling[i]));
    return start;
}

/* The law's weights as formulas. The numbers say which states have equal weights, and that leaves one total
 * for the algebra to find. A total that is conserved only at the values given keeps its numbers. */
static Fraction *exact_weights(Ring *ring, const Model *model, const Law *law, const Expr *const *sides) {
    size_t n = law->after.count, count = 0, *class_of = NEW_ARRAY(&ring->arena, size_t, n);
    Fraction *merged = NEW_ARRAY(&ring->arena, Fraction, n + law->exits.count),
             *weights = NEW_ARRAY(&ring->arena, Fraction, n);
    for (size_t i = 0; law->is_weighted && i < n; i++) {
        const Weight *weight = &law->after.items[i];
        size_t like = 0;
        while (fabs(law->after.items[like].value - weight->value) > 1e-9 * fabs(weight->value))
            like++;
        if (like == i)
            merged[count++] = ring->zero;
        class_of[i] = like == i ? count - 1 : class_of[like];
        merged[class_of[i]] =
            fraction_add(ring, merged[class_of[i]], fraction_of(ring, sides[weight->place]));
    }
    EACH (place, law->exits)
        merged[count++] = fraction_of(ring, model_state_element(model, *place));
    const Fraction *exact = NULL;
    bool is_found = law->is_weighted && weighted_laws(ring, merged, count, &exact) == 1;
    for (size_t i = 0; i < n; i++)
        weights[i] = is_found ? exact[class_of[i]] : fraction_number(ring, law->after.items[i].value);
    return weights;
}

void restore_formulas(Ring *ring, const DiseaseFree *found, const Expr *const *sides,
                      const Expr *const *initial, const Expr **start) {
    const Plan *plan = found->plan;
    size_t n = plan->size, count = found->laws.count;
    /* For each law, its weights, and how each state moves to mend it. */
    Fraction *weights = NEW_ARRAY(&ring->arena, Fraction, count * n),
             *moves = NEW_ARRAY(&ring->arena, Fraction, count * n),
             *lacks = NEW_ARRAY(&ring->arena, Fraction, count),
             *matrix = NEW_ARRAY(&ring->arena, Fraction, count * count);
    for (size_t i = 0; i < count * n; i++)
        weights[i] = moves[i] = ring->zero;
    for (size_t k = 0; k < count; k++) {
        const Law *law = &found->laws.items[k];
        const Fraction *exact = exact_weights(ring, plan->model, law, sides);
        lacks[k] = ring->zero;
        for (size_t i = 0; i < law->before.count; i++)
            lacks[k] = fraction_add(ring, lacks[k],
                                    fraction_mul(ring, law->is_weighted ? exact[i] : ring->one,
                                                 fraction_of(ring, initial[law->before.items[i].place])));
        for (size_t i = 0; i < law->after.count; i++) {
            size_t place = law->after.items[i].place;
            Fraction part = fraction_mul(ring, exact[i], fraction_of(ring, start[place]));
            lacks[k] = fraction_sub(ring, lacks[k], part);
            weights[k * n + place] = exact[i];
            moves[k * n + place] = law->was_empty && found->is_naive[place] ? exact[i] : part;
        }
    }
    for (size_t at = 0; at < count * count; at++) {
        matrix[at] = ring->zero;
        for (size_t i = 0; i < n; i++)
            matrix[at] = fraction_add(
                ring, matrix[at], fraction_mul(ring, weights[at / count * n + i], moves[at % count * n + i]));
    }
    const Fraction *inverse = matrix_inverse(ring, matrix, count);
    for (size_t i = 0; count && i < n; i++) {
        Fraction change = ring->zero;
        for (size_t at = 0; at < count * count; at++)
            change =
                fraction_add(ring, change,
                             fraction_mul(ring, fraction_mul(ring, moves[at / count * n + i], inverse[at]),
                                          lacks[at % count]));
        if (!fraction_is_zero(change) && !plan->is_given[i] && found->start[i] != 0)
            start[i] = fraction_expr(ring, fraction_add(ring, fraction_of(ring, start[i]), change));
    }
}
