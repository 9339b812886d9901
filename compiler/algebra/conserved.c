/* Conserved totals: the null space of the right sides' coefficients, over a common denominator. */
#include "compiler/algebra/solve.h"
#include "compiler/expr/terms.h"
#include "compiler/model/changes.h"
#include "compiler/model/valueless.h"

#include <flint/fmpq.h>
#include <flint/fmpz_mat.h>

/* A polynomial with every monomial of the given ones, which all have coefficient 1. */
static Poly all_monomials(Ring *ring, const Poly *polys, size_t n) {
    fmpz_mpoly_struct *all = poly_new(ring), *one = poly_new(ring);
    for (size_t i = 0; i < n; i++) {
        fmpz_mpoly_set(one, polys[i], ring->context);
        for (slong k = 0; k < one->length; k++)
            fmpz_one(one->coeffs + k);
        fmpz_mpoly_add(all, all, one, ring->context);
    }
    return all;
}

static size_t null_space(Ring *ring, const fmpz_mat_t coefficients, size_t n, const double **laws) {
    fmpz_mat_t columns, rows;
    fmpz_t denominator;
    fmpz_init(denominator);
    fmpz_mat_init(columns, (slong)n, (slong)n);
    fmpz_mat_init(rows, (slong)n, (slong)n);
    size_t count = (size_t)fmpz_mat_nullspace(columns, coefficients);
    fmpz_mat_transpose(rows, columns);
    fmpz_mat_rref(columns, denominator, rows);
    double *result = NEW_ARRAY(&ring->arena, double, count *n);
    /* The entries are simple ratios of what may be huge integers. */
    fmpq_t ratio;
    fmpq_init(ratio);
    for (size_t i = 0; i < count * n; i++) {
        fmpq_set_fmpz_frac(ratio, fmpz_mat_entry(columns, i / n, i % n), denominator);
        result[i] = fmpz_get_d(fmpq_numref(ratio)) / fmpz_get_d(fmpq_denref(ratio));
    }
    fmpq_clear(ratio);
    fmpz_mat_clear(columns);
    fmpz_mat_clear(rows);
    fmpz_clear(denominator);
    *laws = result;
    return count;
}

const Poly *over_one_denominator(Ring *ring, const Fraction *sides, size_t n) {
    Fraction common = ring->one;
    for (size_t i = 0; i < n; i++)
        common = fraction_mul(ring, common,
                              fraction_whole(ring, fraction_make(ring, common.above, sides[i].below).below));
    Poly *cleared = NEW_ARRAY(&ring->arena, Poly, n);
    for (size_t i = 0; i < n; i++) {
        Fraction product = fraction_mul(ring, sides[i], common);
        cleared[i] = fmpz_mpoly_is_one(product.below, ring->context) ? product.above
                                                                     : fraction_neg(ring, product).above;
    }
    return cleared;
}

size_t conservation_laws(Ring *ring, const Fraction *sides, size_t n, const double **laws) {
    const Poly *cleared = over_one_denominator(ring, sides, n);
    Poly monomials = all_monomials(ring, cleared, n);
    if (!n || !ring_spend(ring, (double)monomials->length * (double)n * 10))
        return 0;
    fmpz_mat_t coefficients;
    fmpz_mat_init(coefficients, monomials->length + 1, (slong)n);
    ulong *powers = NEW_ARRAY(&ring->arena, ulong, (size_t)fmpz_mpoly_ctx_nvars(ring->context));
    for (slong k = 0; k < monomials->length; k++) {
        fmpz_mpoly_get_term_exp_ui(powers, monomials, k, ring->context);
        for (size_t i = 0; i < n; i++)
            fmpz_mpoly_get_coeff_fmpz_ui(fmpz_mat_entry(coefficients, k, i), cleared[i], powers,
                                         ring->context);
    }
    size_t count = null_space(ring, coefficients, n, laws);
    fmpz_mat_clear(coefficients);
    return count;
}

/* A conserved total must hold on every branch, so a condition on the state is made a name like any other. */
static const Expr *name_conditions(Rewriter *rewriter, const Expr *e) {
    if (e->kind != EXPR_APPLY || e->op <= OP_NEG || e->op == OP_NEW || e->op == OP_TRANSITION ||
        (e->op == OP_POW && e->operands[1]->kind == EXPR_CONSTANT))
        return NULL;
    Pool *pool = rewriter->pool;
    if (e->op != OP_IF)
        return expr_element_at(pool, pool_array(pool, "call", ROLE_WORK, NULL, 0), 0);
    const Expr *condition = rewrite(rewriter, e->operands[0]);
    return expr_add(pool, expr_mul(pool, condition, rewrite(rewriter, e->operands[1])),
                    expr_mul(pool, expr_sub(pool, pool->one, condition), rewrite(rewriter, e->operands[2])));
}

/* The caller frees the ring. */
static Ring *convert_sides(Model *model, const Expr *const *sides, Rewriter *numbers, Fraction **fractions) {
    size_t n = model->compartment_size;
    const Expr **named = NEW_ARRAY(model->arena, const Expr *, n);
    Rewriter namer = {model->pool, name_conditions, .only = USES_COMPARTMENT};
    for (size_t i = 0; i < n; i++)
        named[i] = rewrite(&namer, sides[i]);
    rewriter_free(&namer);
    Ring *ring = ring_new(model->folder, (Values){0}, named, n);
    ring->numbers = numbers;
    *fractions = NEW_ARRAY(&ring->arena, Fraction, n);
    for (size_t i = 0; i < n; i++)
        (*fractions)[i] = fraction_of(ring, named[i]);
    return ring;
}

size_t sides_conserve_weighted(Model *model, const Expr *const *sides, const Expr ***weights) {
    size_t n = model->compartment_size;
    Fraction *fractions;
    const Fraction *laws;
    Ring *ring = convert_sides(model, sides, NULL, &fractions);
    /* They are a refinement, and must not hold up the answer. */
    ring_spend(ring, 0.9 * RING_BUDGET);
    size_t count = weighted_laws(ring, fractions, n, &laws);
    *weights = NEW_ARRAY(model->arena, const Expr *, count *n);
    for (size_t i = 0; i < count * n; i++) {
        (*weights)[i] = fraction_expr(ring, laws[i]);
        ring->exhausted |= poly_vanishes(ring, laws[i].below) || !isfinite(fraction_value(ring, laws[i]));
    }
    count = ring->exhausted ? 0 : count;
    ring_free(ring);
    return count;
}

static bool find_laws(Model *model, const Expr *const *sides, Rewriter *numbers, double **laws,
                      size_t *count) {
    size_t n = model->compartment_size;
    Fraction *fractions;
    Ring *ring = convert_sides(model, sides, numbers, &fractions);
    const double *found = NULL;
    *count = conservation_laws(ring, fractions, n, &found);
    *laws = arena_copy(model->arena, found, *count * n, sizeof *found);
    bool known = !ring->exhausted;
    ring_free(ring);
    return known;
}

bool sides_conserve(Model *model, const Expr *const *sides, double **laws, size_t *count) {
    return find_laws(model, sides, NULL, laws, count);
}

static const Expr *without_nudge(Rewriter *rewriter, const Expr *e) {
    const Binder *binder = rewriter->context;
    EACH (nudge, binder->nudges)
        if (e->kind == EXPR_ELEMENT && e->array == nudge->array)
            return rewriter->pool->zero;
    return NULL;
}

bool sides_conserve_unnudged(Binder *binder, const Expr *const *sides, double **laws, size_t *count) {
    Rewriter numbers = {binder->model->pool, without_nudge, binder, .only = USES_HELD};
    bool known = find_laws(binder->model, sides, &numbers, laws, count);
    rewriter_free(&numbers);
    return known;
}

size_t sides_conserve_with_knobs(Binder *binder, const Expr *const *sides, const Expr ***weights) {
    Model *model = binder->model;
    size_t n = model->compartment_size;
    Rewriter numbers = {model->pool, without_nudge, binder, .only = USES_HELD};
    Fraction *fractions;
    const Fraction *laws;
    Ring *ring = convert_sides(model, sides, &numbers, &fractions);
    ring_spend(ring, 0.9 * RING_BUDGET);
    size_t count = knob_weighted_laws(ring, fractions, n, &laws);
    *weights = NEW_ARRAY(model->arena, const Expr *, count *n);
    for (size_t i = 0; i < count * n; i++)
        (*weights)[i] = fraction_expr(ring, laws[i]);
    count = ring->exhausted ? 0 : count;
    ring_free(ring);
    rewriter_free(&numbers);
    return count;
}

const Expr *weighted_total(const Model *model, const double *weights) {
    const Expr *total = model->pool->zero;
    for (size_t i = 0; i < model->compartment_size; i++)
        total =
            expr_add(model->pool, total, expr_scale(model->pool, weights[i], model_state_element(model, i)));
    return total;
}

const Expr *total_with_weights(const Model *model, const Expr *const *weights) {
    const Expr *total = model->pool->zero;
    for (size_t i = 0; i < model->compartment_size; i++) {
        Factors term;
        expr_factors(expr_mul(model->pool, weights[i], model_state_element(model, i)), &term);
        Op sign = term.coefficient < 0 ? OP_SUB : OP_ADD;
        term.coefficient = fabs(term.coefficient);
        total = expr_binary(model->pool, sign, total, factors_product(model->pool, &term));
    }
    return total;
}

/* In echelon form, the laws of a smaller set begin at compartments at which laws of a larger set do. */
static bool claim_first(const Expr *total, Arena *arena, bool *is_first) {
    Exprs members = {0};
    expr_elements(arena, total, USES_COMPARTMENT, &members);
    size_t first = SIZE_MAX;
    EACH (member, members)
        first = expr_place(*member) < first ? expr_place(*member) : first;
    if (first == SIZE_MAX || is_first[first])
        return false;
    return is_first[first] = true;
}

static const Expr *parameter_value(Rewriter *rewriter, const Expr *e) {
    return (e->uses & (USES_LIVE | USES_SERIES)) || valueless_in(e) ? NULL : model_fold(rewriter->context, e);
}

static void add_other_totals(Model *model, const Expr *const *sides, Totals *totals) {
    size_t n = model->compartment_size, count = 0;
    bool *is_first = NEW_ARRAY(model->arena, bool, n);
    EACH (total, totals->plain)
        claim_first(*total, model->arena, is_first);
    const Expr **weights;
    for (size_t k = 0, found = sides_conserve_weighted(model, sides, &weights); k < found; k++) {
        const Expr *total = total_with_weights(model, weights + k * n);
        if (claim_first(total, model->arena, is_first))
            PUSH(model->arena, totals->weighted, total);
    }
    double *laws;
    Rewriter numbers = {model->pool, parameter_value, model, .only = USES_PARAM};
    bool known = find_laws(model, sides, &numbers, &laws, &count);
    for (size_t k = 0; known && k < count; k++)
        if (claim_first(weighted_total(model, laws + k * n), model->arena, is_first))
            PUSH(model->arena, totals->at_values, weighted_total(model, laws + k * n));
    rewriter_free(&numbers);
}

bool model_conserved_totals(Model *model, Totals *totals) {
    enum { LARGEST = 100, LARGEST_EXPANSION = 20000 };
    Pool *pool = model->pool;
    Changes changes = model_changes(model->expander);
    size_t n = model->compartment_size, count;
    *totals = (Totals){0};
    if (n > LARGEST || changes_expanded_size(&changes) > LARGEST_EXPANSION)
        return false;
    const Expr **sides = changes_expand(model, &changes);
    for (size_t i = 0; model->discrete && i < n; i++)
        sides[i] = expr_sub(pool, sides[i], model_state_element(model, i));
    double *laws;
    bool known = sides_conserve(model, sides, &laws, &count);
    for (size_t k = 0; k < count; k++)
        PUSH(model->arena, totals->plain, weighted_total(model, laws + k * n));
    if (known && n)
        add_other_totals(model, sides, totals);
    return known;
}
