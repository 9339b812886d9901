/* Conserved totals whose weights are functions of the parameters, as S + I + (gamma + alpha) R / gamma is
 * when the infection kills. */
#include "compiler/algebra/solve.h"

typedef struct Row {
    Poly monomial;     /* in what varies */
    Fraction *entries; /* its coefficient in each side */
} Row;

typedef VEC(Row) Rows;

static bool is_fixed(const Generator *generator) {
    const Expr *e = generator->expr;
    if (e->kind == EXPR_ELEMENT && (!symbol_of(e) || symbol_of(e)->set_by_event))
        return false;
    return !(e->uses & (USES_LIVE | USES_SERIES | USES_HELD));
}

/* Once values are bound, a knob is all that is left of the parameters. */
static bool is_knob(const Generator *generator) {
    const Expr *e = generator->expr;
    return (e->kind != EXPR_ELEMENT || expr_has_role(e, ROLE_HELD)) && !(e->uses & (USES_LIVE | USES_SERIES));
}

typedef bool MayWeigh(const Generator *generator);

static Fraction *row_for(Ring *ring, Rows *rows, Poly monomial, size_t n) {
    EACH (row, *rows)
        if (fmpz_mpoly_equal(row->monomial, monomial, ring->context))
            return row->entries;
    Row row = {monomial, NEW_ARRAY(&ring->arena, Fraction, n)};
    for (size_t i = 0; i < n; i++)
        row.entries[i] = ring->zero;
    PUSH(&ring->arena, *rows, row);
    return row.entries;
}

static Rows collect_rows(Ring *ring, const Poly *sides, size_t n, MayWeigh *may_weigh) {
    size_t room = (size_t)fmpz_mpoly_ctx_nvars(ring->context);
    ulong *varying = NEW_ARRAY(&ring->arena, ulong, 2 * room), *fixed = varying + room;
    Rows rows = {0};
    for (size_t i = 0; i < n; i++)
        for (slong k = 0; k < sides[i]->length && ring_spend(ring, 10 * (double)(rows.count + n)); k++) {
            fmpz_mpoly_get_term_exp_ui(varying, sides[i], k, ring->context);
            for (size_t g = 0; g < ring->generators.count; g++) {
                fixed[g] = may_weigh(&ring->generators.items[g]) ? varying[g] : 0;
                varying[g] -= fixed[g];
            }
            fmpz_mpoly_struct *monomial = poly_new(ring), *coefficient = poly_new(ring);
            fmpz_mpoly_push_term_ui_ui(monomial, 1, varying, ring->context);
            fmpz_mpoly_push_term_fmpz_ui(coefficient, sides[i]->coeffs + k, fixed, ring->context);
            Fraction *entry = row_for(ring, &rows, monomial, n) + i;
            *entry = fraction_add(ring, *entry, fraction_whole(ring, coefficient));
        }
    return rows;
}

static slong row_length(const Row *row, size_t n) {
    slong length = 0;
    for (size_t i = 0; i < n; i++)
        length += row->entries[i].above->length;
    return length;
}

/* Clears the column with the shortest of the rows from `used` on, which it moves there. False if all are 0.
 */
static bool clear_column(Ring *ring, Rows *rows, size_t used, size_t column, size_t n) {
    Row *best = NULL;
    for (size_t r = used; r < rows->count; r++) {
        Row *row = &rows->items[r];
        if (!fraction_is_zero(row->entries[column]) && (!best || row_length(row, n) < row_length(best, n)))
            best = row;
    }
    if (!best)
        return false;
    Row pivot = *best;
    *best = rows->items[used];
    rows->items[used] = pivot;
    Fraction leading = pivot.entries[column];
    for (size_t i = 0; i < n; i++)
        pivot.entries[i] = fraction_div(ring, pivot.entries[i], leading);
    EACH (row, *rows) {
        Fraction factor = row->entries[column];
        for (size_t i = 0; row->entries != pivot.entries && !fraction_is_zero(factor) && i < n; i++)
            row->entries[i] =
                fraction_sub(ring, row->entries[i], fraction_mul(ring, factor, pivot.entries[i]));
    }
    return true;
}

/* Columns are cleared from the last, so each total has weight 1 at its first compartment. */
static size_t find_laws(Ring *ring, const Fraction *sides, size_t n, MayWeigh *may_weigh,
                        const Fraction **laws) {
    Rows rows = collect_rows(ring, over_one_denominator(ring, sides, n), n, may_weigh);
    size_t *row_of = NEW_ARRAY(&ring->arena, size_t, n), used = 0, count = 0;
    for (size_t i = n; i--;)
        row_of[i] = !ring->exhausted && clear_column(ring, &rows, used, i, n) ? used++ : SIZE_MAX;
    Fraction *weights = NEW_ARRAY(&ring->arena, Fraction, (n - used) * n);
    for (size_t first = 0; first < n && !ring->exhausted; first++) {
        for (size_t i = 0; row_of[first] == SIZE_MAX && i < n; i++)
            weights[count * n + i] = i == first ? ring->one
                                     : row_of[i] == SIZE_MAX
                                         ? ring->zero
                                         : fraction_neg(ring, rows.items[row_of[i]].entries[first]);
        count += row_of[first] == SIZE_MAX;
    }
    *laws = weights;
    return ring->exhausted ? 0 : count;
}

size_t weighted_laws(Ring *ring, const Fraction *sides, size_t n, const Fraction **laws) {
    return find_laws(ring, sides, n, is_fixed, laws);
}

size_t knob_weighted_laws(Ring *ring, const Fraction *sides, size_t n, const Fraction **laws) {
    return find_laws(ring, sides, n, is_knob, laws);
}

static const Expr *open_parameter(Rewriter *rewriter, const Expr *e) {
    const Symbol *symbol = expr_has_role(e, ROLE_PARAM) ? symbol_of(e) : NULL;
    if (!symbol || !(symbol->formula->uses & USES_PARAM) || symbol->structural || symbol->set_by_event)
        return NULL;
    const Expr *formula = model_expand(rewriter->context, symbol->formula);
    return rewrite(rewriter, expr_substitute(rewriter->pool, formula, &symbol->domain, e->operands));
}

const Expr *with_base_parameters(const Model *model, const Expr *e) {
    Rewriter opener = {model->pool, open_parameter, (void *)model, .only = USES_PARAM};
    return expr_unroll(model->pool, rewrite_once(opener, e));
}
