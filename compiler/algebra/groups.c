#include "compiler/algebra/groups.h"

#include "compiler/algebra/solve.h"
#include "compiler/expr/print.h"
#include "lang/number.h"

#include <string.h>

static bool is_number(const Ring *ring, Fraction a) {
    return fmpz_mpoly_is_fmpz(a.above, ring->context) && fmpz_mpoly_is_fmpz(a.below, ring->context);
}

const Expr *grouping_add(Grouping *grouping, Fraction coefficient, bool essential) {
    Ring *ring = grouping->ring;
    double value = fraction_value(ring, coefficient);
    if (is_number(ring, coefficient))
        return expr_constant(ring->pool, value);
    if (value < 0 ||
        (value == 0 && fmpz_sgn(coefficient.above->coeffs) != fmpz_sgn(coefficient.below->coeffs)))
        return expr_neg(ring->pool, grouping_add(grouping, fraction_neg(ring, coefficient), essential));
    EACH (known, grouping->coefficients)
        if (fabs(known->value - value) <= 1e-6 * value &&
            fraction_is_zero(fraction_sub(ring, known->original, coefficient))) {
            known->essential |= essential;
            return known->stand_in;
        }
    const Array *array = pool_array(ring->pool, "coefficient", ROLE_KEYS, NULL, grouping->coefficients.count);
    const Expr *stand_in = expr_element_at(ring->pool, array, 0);
    PUSH(&ring->arena, grouping->coefficients,
         (Coefficient){coefficient, coefficient, value, stand_in, essential});
    return stand_in;
}

/* `pi` is no parameter. */
static bool may_stay(const Grouping *grouping, int generator) {
    const Expr *e = grouping->ring->generators.items[generator].expr;
    return map_get(&grouping->is_group, e) ||
           (e->kind == EXPR_ELEMENT && symbol_of(e) && symbol_of(e)->hidden);
}

static long degree_in(const Ring *ring, Fraction a, int generator) {
    long above = poly_degree(ring, a.above, generator), below = poly_degree(ring, a.below, generator);
    return above > below ? above : below;
}

static bool is_expressed(const Grouping *grouping, Fraction a) {
    for (int g = 0; g < (int)grouping->ring->generators.count; g++)
        if (!may_stay(grouping, g) && degree_in(grouping->ring, a, g) > 0)
            return false;
    return true;
}

/* A parameter that the coefficient can be solved for, or -1. One that is above the line alone names the group
 * best. */
static int pivot_of(const Grouping *grouping, const Coefficient *coefficient) {
    Ring *ring = grouping->ring;
    Fraction a = coefficient->rewritten;
    int best = -1, best_rank = -1;
    for (int g = 0; g < (int)ring->generators.count; g++) {
        if (may_stay(grouping, g) || degree_in(ring, a, g) != 1)
            continue;
        double size_above, size_below,
            slope = poly_value(ring, poly_coefficient(ring, a.above, g, 1), &size_above) -
                    coefficient->value * poly_value(ring, poly_coefficient(ring, a.below, g, 1), &size_below);
        int rank = 2 * (poly_degree(ring, coefficient->original.above, g) > 0) +
                   (poly_degree(ring, a.below, g) <= 0);
        if (rank > best_rank && fabs(slope) > 1e-9 * (size_above + coefficient->value * size_below)) {
            best = g;
            best_rank = rank;
        }
    }
    return best;
}

static Coefficient *simplest_open(const Grouping *grouping, bool solvable) {
    Coefficient *best = NULL;
    slong least = 0;
    EACH (coefficient, grouping->coefficients) {
        Fraction a = coefficient->original;
        slong cost = 4 * (a.above->length + a.below->length) +
                     fmpz_mpoly_total_degree_si(a.above, grouping->ring->context) +
                     fmpz_mpoly_total_degree_si(a.below, grouping->ring->context);
        if (coefficient->essential && (!best || cost < least) &&
            !is_expressed(grouping, coefficient->rewritten) &&
            (!solvable || pivot_of(grouping, coefficient) >= 0)) {
            best = coefficient;
            least = cost;
        }
    }
    return best;
}

/* A parameter that is a group by itself keeps its name. */
static const char *group_name(const Draft *draft, const Expr *definition, const Expr *replaced) {
    if (!replaced || replaced->kind != EXPR_ELEMENT)
        return draft_fresh_name(draft, "group");
    if (definition == replaced && !replaced->array->rank)
        return replaced->array->name;
    return draft_fresh_name(draft, arena_printf(draft->arena, "%s_hat", replaced->array->name));
}

/* Without the rounding errors of the arithmetic that gave it. */
static const Expr *tidy_number(Pool *pool, double value) {
    NumberText text = number_digits(value, 15);
    number_read(text.text, strlen(text.text), &value);
    return expr_constant(pool, value);
}

static void add_group(Grouping *grouping, Draft *draft, Coefficient *chosen) {
    Ring *ring = grouping->ring;
    int pivot = pivot_of(grouping, chosen);
    const Expr *definition = fraction_expr(ring, chosen->original);
    const char *name = group_name(draft, definition, pivot < 0 ? NULL : ring->generators.items[pivot].expr);
    const Array *array = pool_array(ring->pool, name, ROLE_WORK, NULL, 0);
    const Expr *element = expr_element_at(ring->pool, array, 0);
    const char *text = expr_text(draft->arena, definition);
    draft_declare(draft, SYMBOL_PARAM, array, tidy_number(ring->pool, chosen->value),
                  text_equal(text, name) ? NULL : text);
    PUSH(draft->arena, grouping->groups, (Group){name, definition, chosen->value});
    map_put(&grouping->is_group, element, element);
    Fraction group = fraction_generator(ring, ring_generator(ring, element, chosen->value));
    if (pivot >= 0) {
        Fraction solution = solve_for(ring, fraction_sub(ring, chosen->rewritten, group).above, pivot);
        EACH (other, grouping->coefficients)
            other->rewritten = fraction_substitute(ring, other->rewritten, pivot, solution);
    }
    grouping->fewest &= pivot >= 0;
    chosen->rewritten = group;
}

static const Expr *resolve(Rewriter *rewriter, const Expr *e) {
    const Grouping *grouping = rewriter->context;
    if (!expr_has_role(e, ROLE_KEYS))
        return NULL;
    const Coefficient *coefficient = &grouping->coefficients.items[e->array->offset];
    return is_expressed(grouping, coefficient->rewritten)
               ? fraction_expr(grouping->ring, coefficient->rewritten)
               : tidy_number(rewriter->pool, coefficient->value);
}

void grouping_finish(Grouping *grouping, Draft *draft) {
    grouping->fewest = true;
    while (!grouping->ring->exhausted) {
        Coefficient *next = simplest_open(grouping, true);
        if (!next && !(next = simplest_open(grouping, false)))
            break;
        add_group(grouping, draft, next);
    }
    Rewriter resolver = {draft->pool, resolve, .context = grouping};
    draft_rewrite(draft, &resolver);
    rewriter_free(&resolver);
    map_free(&grouping->is_group);
}
