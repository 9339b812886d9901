#include "compiler/algebra/ring.h"

#include "lang/number.h"

#include <flint/fmpq.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_GENERATORS = 160,
    SPARE_GENERATORS = 12,
    MOST_TERMS = 4000,
    HIGHEST_DEGREE = 100,
    WIDEST_COEFFICIENT = 4000
};

/* Work is counted in products of terms. A greatest common divisor costs many for each
 * term. */
static const double GCD_WORK = 40;

typedef struct Census {
    Arena *arena;
    Exprs named;
    size_t others;
} Census;

static void count_generator(const Expr *e, void *context) {
    Census *census = context;
    if (e->kind == EXPR_ELEMENT && symbol_of(e))
        PUSH(census->arena, census->named, e);
    else if (e->kind == EXPR_ELEMENT || (e->kind == EXPR_APPLY && e->op > OP_NEG))
        census->others += 2;
}

/* States go last, so that a product reads `beta S`. */
static int by_declaration(const void *left, const void *right) {
    const Expr *a = *(const Expr *const *)left, *b = *(const Expr *const *)right;
    int states = expr_has_role(a, ROLE_STATE) - expr_has_role(b, ROLE_STATE);
    uint32_t first = symbol_of(a)->span.begin, second = symbol_of(b)->span.begin;
    if (states || first != second)
        return states ? states : first < second ? -1 : 1;
    return a->array == b->array ? (expr_place(a) > expr_place(b)) - (expr_place(a) < expr_place(b))
                                : strcmp(a->array->name, b->array->name);
}

Ring *ring_new(Binder *binder, Values point, const Expr *const *expressions, size_t count) {
    Ring *ring = memory_zeroed(1, sizeof *ring);
    *ring = (Ring){.pool = binder->model->pool, .binder = binder, .point = point};
    Census census = {.arena = &ring->arena};
    Map seen = {0};
    for (size_t i = 0; i < count; i++)
        expr_walk(expressions[i], 0, &seen, count_generator, &census);
    map_free(&seen);
    size_t room = census.named.count + census.others + SPARE_GENERATORS;
    fmpz_mpoly_ctx_init(ring->context, room < MOST_GENERATORS ? (slong)room : MOST_GENERATORS, ORD_LEX);
    fmpz_mpoly_struct *one = poly_new(ring);
    fmpz_mpoly_one(one, ring->context);
    ring->one = (Fraction){one, one};
    ring->zero = (Fraction){poly_new(ring), one};
    if (census.named.count)
        qsort(census.named.items, census.named.count, sizeof(const Expr *), by_declaration);
    EACH (element, census.named)
        ring_generator(ring, *element, NAN);
    return ring;
}

void ring_free(Ring *ring) {
    EACH (poly, ring->owned)
        fmpz_mpoly_clear(*poly, ring->context);
    fmpz_mpoly_ctx_clear(ring->context);
    map_free(&ring->generator_of);
    map_free(&ring->converted);
    map_free(&ring->substitutes);
    arena_free(&ring->arena);
    free(ring);
}

fmpz_mpoly_struct *poly_new(Ring *ring) {
    fmpz_mpoly_struct *poly = NEW(&ring->arena, fmpz_mpoly_struct);
    fmpz_mpoly_init(poly, ring->context);
    PUSH(&ring->arena, ring->owned, poly);
    return poly;
}

bool ring_spend(Ring *ring, double work) {
    ring->work += work + 20;
    ring->exhausted |= ring->work > RING_BUDGET;
    return !ring->exhausted;
}

int ring_generator(Ring *ring, const Expr *e, double value) {
    const int *known = map_get(&ring->generator_of, e);
    if (known)
        return *known;
    int number = (int)ring->generators.count;
    if (number == fmpz_mpoly_ctx_nvars(ring->context)) {
        ring->exhausted = true;
        return 0;
    }
    if (isnan(value))
        value = expr_evaluate(ring->pool, bind_names(ring->binder, e), &ring->point);
    PUSH(&ring->arena, ring->generators,
         (Generator){e, value, e->kind != EXPR_ELEMENT && (e->uses & USES_COMPARTMENT)});
    map_put(&ring->generator_of, e, arena_copy(&ring->arena, &number, 1, sizeof number));
    return number;
}

Fraction fraction_generator(Ring *ring, int generator) {
    fmpz_mpoly_struct *poly = poly_new(ring);
    fmpz_mpoly_gen(poly, generator, ring->context);
    return fraction_whole(ring, poly);
}

static void set_decimal(fmpq_t result, double value, int digits) {
    int exponent = (int)floor(log10(fabs(value))) - digits + 1;
    fmpq_t scale;
    fmpq_init(scale);
    fmpq_set_si(scale, 10, 1);
    fmpq_pow_si(scale, scale, exponent);
    fmpq_set_si(result, (slong)llroundl((long double)value / powl(10, exponent)), 1);
    fmpq_mul(result, result, scale);
    fmpq_clear(scale);
}

static bool is_decimal(double value, int digits, double tolerance) {
    NumberText text = number_digits(value, digits);
    double decimal;
    return number_read(text.text, strlen(text.text), &decimal) &&
           fabs(decimal - value) <= tolerance * fabs(value);
}

/* A number is the decimal that was written, or else the simplest fraction that rounds to it: 1/3, or
 * 1/365.25. A long decimal yields only to a fraction that is too short to be chance. */
void rational_of_number(fmpq_t result, double value) {
    enum { SHORT = 11, LONG = 14, FULL = 17, CHANCE_BITS = 40 };
    if (is_decimal(value, SHORT, 2e-15)) {
        set_decimal(result, value, SHORT);
        return;
    }
    fmpq_t low, high;
    fmpq_init(low);
    fmpq_init(high);
    set_decimal(low, value - 1e-15 * fabs(value), FULL);
    set_decimal(high, value + 1e-15 * fabs(value), FULL);
    fmpq_simplest_between(result, low, high);
    if (fmpz_bits(fmpq_numref(result)) + fmpz_bits(fmpq_denref(result)) > CHANCE_BITS &&
        is_decimal(value, LONG, 0))
        set_decimal(result, value, LONG);
    fmpq_clear(low);
    fmpq_clear(high);
}

Fraction fraction_number(Ring *ring, double value) {
    ring->exhausted |= !isfinite(value);
    if (!isnormal(value) || fabs(value) > 1e300)
        return ring->zero;
    fmpz_mpoly_struct *above = poly_new(ring), *below = poly_new(ring);
    fmpq_t number;
    fmpq_init(number);
    rational_of_number(number, value);
    ring->has_decimals |= value != floor(value);
    fmpz_mpoly_set_fmpz(above, fmpq_numref(number), ring->context);
    fmpz_mpoly_set_fmpz(below, fmpq_denref(number), ring->context);
    fmpq_clear(number);
    return (Fraction){above, below};
}

static Poly multiply(Ring *ring, Poly a, Poly b) {
    if (fmpz_mpoly_is_one(a, ring->context) || fmpz_mpoly_is_one(b, ring->context))
        return fmpz_mpoly_is_one(a, ring->context) ? b : a;
    if (!ring_spend(ring, (double)a->length * (double)b->length))
        return ring->one.above;
    fmpz_mpoly_struct *product = poly_new(ring);
    fmpz_mpoly_mul(product, a, b, ring->context);
    ring->exhausted |= product->length > MOST_TERMS ||
                       fmpz_mpoly_total_degree_si(product, ring->context) > HIGHEST_DEGREE ||
                       labs(fmpz_mpoly_max_bits(product)) > WIDEST_COEFFICIENT;
    return product;
}

/* Divides both by their greatest common divisor, and returns it. */
static Poly cancel(Ring *ring, Poly *a, Poly *b) {
    if (fmpz_mpoly_is_one(*a, ring->context) || fmpz_mpoly_is_one(*b, ring->context) ||
        !ring_spend(ring, GCD_WORK * (double)((*a)->length + (*b)->length)))
        return ring->one.above;
    fmpz_mpoly_struct *common = poly_new(ring), *first = poly_new(ring), *second = poly_new(ring);
    if (!fmpz_mpoly_gcd_cofactors(common, first, second, *a, *b, ring->context)) {
        ring->exhausted = true;
        return ring->one.above;
    }
    *a = first;
    *b = second;
    return common;
}

Fraction fraction_make(Ring *ring, Poly above, Poly below) {
    ring->exhausted |= above->length && !below->length;
    if (!above->length || ring->exhausted)
        return ring->zero;
    cancel(ring, &above, &below);
    return (Fraction){above, below};
}

Fraction fraction_add(Ring *ring, Fraction a, Fraction b) {
    if (fraction_is_zero(a) || fraction_is_zero(b))
        return fraction_is_zero(a) ? b : a;
    Poly common = cancel(ring, &a.below, &b.below);
    fmpz_mpoly_struct *sum = poly_new(ring);
    fmpz_mpoly_add(sum, multiply(ring, a.above, b.below), multiply(ring, b.above, a.below), ring->context);
    Fraction result = fraction_make(ring, sum, common);
    return fraction_is_zero(result)
               ? result
               : (Fraction){result.above, multiply(ring, result.below, multiply(ring, a.below, b.below))};
}

Fraction fraction_neg(Ring *ring, Fraction a) {
    fmpz_mpoly_struct *negative = poly_new(ring);
    fmpz_mpoly_neg(negative, a.above, ring->context);
    return (Fraction){negative, a.below};
}

Fraction fraction_sub(Ring *ring, Fraction a, Fraction b) {
    return fraction_is_zero(b) ? a : fraction_add(ring, a, fraction_neg(ring, b));
}

Fraction fraction_mul(Ring *ring, Fraction a, Fraction b) {
    if (fraction_is_zero(a) || fraction_is_zero(b) || ring->exhausted)
        return ring->zero;
    cancel(ring, &a.above, &b.below);
    cancel(ring, &b.above, &a.below);
    return (Fraction){multiply(ring, a.above, b.above), multiply(ring, a.below, b.below)};
}

Fraction fraction_div(Ring *ring, Fraction a, Fraction b) {
    ring->exhausted |= fraction_is_zero(b) && !fraction_is_zero(a);
    return fraction_is_zero(b) ? ring->zero : fraction_mul(ring, a, (Fraction){b.below, b.above});
}

Fraction fraction_power(Ring *ring, Fraction a, long exponent) {
    Fraction result = ring->one;
    for (long i = 0; i < labs(exponent) && !ring->exhausted; i++)
        result = (Fraction){multiply(ring, result.above, a.above), multiply(ring, result.below, a.below)};
    return exponent < 0 ? fraction_div(ring, ring->one, result) : result;
}

long poly_degree(const Ring *ring, Poly p, int generator) {
    return fmpz_mpoly_degree_si(p, generator, ring->context);
}

Poly poly_coefficient(Ring *ring, Poly p, int generator, long power) {
    fmpz_mpoly_struct *coefficient = poly_new(ring);
    fmpz_mpoly_get_coeff_vars_ui(coefficient, p, (slong[]){generator}, (ulong[]){(ulong)power}, 1,
                                 ring->context);
    return coefficient;
}

static Fraction poly_substitute(Ring *ring, Poly p, int generator, Fraction value) {
    Fraction result = ring->zero;
    for (long power = poly_degree(ring, p, generator); power >= 0; power--)
        result = fraction_add(ring, fraction_mul(ring, result, value),
                              fraction_whole(ring, poly_coefficient(ring, p, generator, power)));
    return result;
}

Fraction fraction_substitute(Ring *ring, Fraction a, int generator, Fraction value) {
    if (poly_degree(ring, a.above, generator) <= 0 && poly_degree(ring, a.below, generator) <= 0)
        return a;
    return fraction_div(ring, poly_substitute(ring, a.above, generator, value),
                        poly_substitute(ring, a.below, generator, value));
}

double poly_value(const Ring *ring, Poly p, double *size) {
    slong powers[MOST_GENERATORS];
    double total = 0, magnitude = 0;
    for (slong i = 0; i < p->length; i++) {
        double term = fmpz_get_d(p->coeffs + i);
        fmpz_mpoly_get_term_exp_si(powers, p, i, ring->context);
        for (size_t k = 0; k < ring->generators.count; k++)
            term *= powers[k] ? pow(ring->generators.items[k].value, (double)powers[k]) : 1;
        total += term;
        magnitude += fabs(term);
    }
    if (size)
        *size = magnitude;
    return total;
}

bool poly_vanishes(const Ring *ring, Poly p) {
    double size, value = poly_value(ring, p, &size);
    return fabs(value) <= 1e-9 * size;
}

double fraction_value(const Ring *ring, Fraction a) {
    return op_apply(OP_DIV, poly_value(ring, a.above, NULL), poly_value(ring, a.below, NULL), 0);
}
