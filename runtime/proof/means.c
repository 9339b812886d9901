/* If weights w_i >= 0 add up to w, and the exponents of the monomials m_i average to those of m under them,
 * then sum w_i m_i >= w m. A polynomial is therefore not negative if its positive coefficients can be shared
 * out as such weights among its negative terms. That is a linear programme, solved here in exact rationals.
 */
#include "runtime/proof/signs.h"

#include <flint/fmpq_mat.h>

enum { MOST_TERMS = 600, LARGEST_TABLEAU = 400000 };

/* An unknown: how much of one positive term goes to one negative term. */
typedef struct Share {
    slong from, to;
} Share;

typedef struct Means {
    Ring *ring;
    Poly p;
    const slong *powers;
    slong width;
    bool *left; /* for the remainder */
    VEC(Share) shares;
} Means;

static bool is_negative(const Means *means, slong term) {
    return fmpz_sgn(means->p->coeffs + term) < 0;
}

static slong excess(const Means *means, Share share, slong generator) {
    return means->powers[share.from * means->width + generator] -
           means->powers[share.to * means->width + generator];
}

/* Adds the shares that a negative term can use. A term with too high a power needs one with too low. */
static bool add_shares(Means *means, slong to) {
    size_t first = means->shares.count, before;
    for (slong from = 0; from < means->p->length; from++)
        if (!is_negative(means, from) && !means->left[from])
            PUSH(&means->ring->arena, means->shares, (Share){from, to});
    Share *shares = means->shares.items;
    do {
        before = means->shares.count;
        ring_spend(means->ring, (double)(before - first) * (double)means->width / 4);
        for (slong g = 0; g < means->width; g++) {
            bool above = false, below = false;
            for (size_t i = first; i < means->shares.count; i++) {
                above |= excess(means, shares[i], g) > 0;
                below |= excess(means, shares[i], g) < 0;
            }
            size_t kept = first;
            for (size_t i = first; i < means->shares.count; i++)
                if (above == below || !excess(means, shares[i], g))
                    shares[kept++] = shares[i];
            means->shares.count = kept;
        }
    } while (means->shares.count < before);
    return means->shares.count > first;
}

static void pivot(Ring *ring, fmpq_mat_t table, slong row, slong column) {
    fmpq_t factor;
    fmpq_init(factor);
    fmpq_inv(factor, fmpq_mat_entry(table, row, column));
    for (slong j = 0; j < table->c; j++)
        fmpq_mul(fmpq_mat_entry(table, row, j), fmpq_mat_entry(table, row, j), factor);
    for (slong i = 0; i < table->r; i++) {
        if (i == row || fmpq_is_zero(fmpq_mat_entry(table, i, column)))
            continue;
        ring_spend(ring, (double)table->c);
        fmpq_set(factor, fmpq_mat_entry(table, i, column));
        for (slong j = 0; j < table->c; j++)
            if (!fmpq_is_zero(fmpq_mat_entry(table, row, j)))
                fmpq_submul(fmpq_mat_entry(table, i, j), factor, fmpq_mat_entry(table, row, j));
    }
    fmpq_clear(factor);
}

static slong leaving_row(const fmpq_mat_t table, const slong *basis, slong column) {
    fmpq_t ratio, least;
    fmpq_init(ratio);
    fmpq_init(least);
    slong best = -1;
    for (slong i = 0; i < table->r - 1; i++) {
        if (fmpq_sgn(fmpq_mat_entry(table, i, column)) <= 0)
            continue;
        fmpq_div(ratio, fmpq_mat_entry(table, i, table->c - 1), fmpq_mat_entry(table, i, column));
        int order = best < 0 ? -1 : fmpq_cmp(ratio, least);
        if (order < 0 || (order == 0 && basis[i] < basis[best])) {
            best = i;
            fmpq_set(least, ratio);
        }
    }
    fmpq_clear(ratio);
    fmpq_clear(least);
    return best;
}

/* Whether A x = b has a solution x >= 0: the first phase of the simplex method, with Bland's rule. The table
 * has b >= 0 in its last column, and a last row of zeros for the objective. */
static bool is_feasible(Ring *ring, fmpq_mat_t table) {
    slong objective = table->r - 1, last = table->c - 1;
    slong *basis = NEW_ARRAY(&ring->arena, slong, (size_t)table->r);
    for (slong i = 0; i < objective; i++) {
        basis[i] = -1 - i;
        for (slong j = 0; j <= last; j++)
            if (!fmpq_is_zero(fmpq_mat_entry(table, i, j)))
                fmpq_add(fmpq_mat_entry(table, objective, j), fmpq_mat_entry(table, objective, j),
                         fmpq_mat_entry(table, i, j));
    }
    while (!fmpq_is_zero(fmpq_mat_entry(table, objective, last))) {
        slong column = 0;
        while (column < last && fmpq_sgn(fmpq_mat_entry(table, objective, column)) <= 0)
            column++;
        slong row = column < last && !ring->exhausted ? leaving_row(table, basis, column) : -1;
        if (row < 0)
            return false;
        pivot(ring, table, row, column);
        basis[row] = column;
    }
    return true;
}

/* Each term has a row for its coefficient, and a positive one has a column for what it does not give. A
 * negative term also has a row for each generator whose powers must average out. */
static bool can_share(Means *means) {
    Ring *ring = means->ring;
    slong terms = means->p->length, rows = terms, count = (slong)means->shares.count;
    slong *row_of = NEW_ARRAY(&ring->arena, slong, (size_t)(terms * means->width));
    EACH (share, means->shares)
        for (slong g = 0; g < means->width; g++)
            if (excess(means, *share, g) && !row_of[share->to * means->width + g])
                row_of[share->to * means->width + g] = rows++;
    slong last = count + terms;
    if (rows * last > LARGEST_TABLEAU || !ring_spend(ring, (double)(rows * last)))
        return false;
    fmpq_mat_t table;
    fmpq_mat_init(table, rows + 1, last + 1);
    for (slong i = 0; i < terms; i++)
        if (!means->left[i]) {
            fmpz_abs(fmpq_mat_entry_num(table, i, last), means->p->coeffs + i);
            fmpq_set_si(fmpq_mat_entry(table, i, count + i), !is_negative(means, i), 1);
        }
    for (slong k = 0; k < count; k++) {
        Share share = means->shares.items[k];
        fmpq_one(fmpq_mat_entry(table, share.from, k));
        fmpq_one(fmpq_mat_entry(table, share.to, k));
        for (slong g = 0; g < means->width; g++)
            if (excess(means, share, g))
                fmpq_set_si(fmpq_mat_entry(table, row_of[share.to * means->width + g], k),
                            excess(means, share, g), 1);
    }
    bool feasible = is_feasible(ring, table);
    fmpq_mat_clear(table);
    return feasible;
}

static void leave_over(const Argument *argument, Means *means, slong term) {
    means->left[term] = true;
    for (slong i = 0; i < means->p->length; i++) {
        bool alike = !is_negative(means, i);
        for (size_t g = 0; alike && g < means->ring->generators.count; g++)
            alike = !argument->facts[g].varies || !excess(means, (Share){i, term}, (slong)g);
        means->left[i] |= alike;
    }
}

Poly means_remainder(Argument *argument, Poly p) {
    Ring *ring = argument->ring;
    if (p->length > MOST_TERMS)
        return NULL;
    for (size_t g = 0; g < ring->generators.count; g++)
        if ((argument->facts[g].signs & MAY_BE_NEGATIVE) && poly_degree(ring, p, (int)g) > 0)
            return NULL;
    Means means = {ring, p, poly_exponents(ring, p), fmpz_mpoly_ctx_nvars(ring->context),
                   .left = NEW_ARRAY(&ring->arena, bool, (size_t)p->length)};
    /* Terms that are left over can no longer be shared, so the others' shares are then found again. */
    for (bool settled = false; !settled && !ring->exhausted;) {
        settled = true;
        means.shares.count = 0;
        for (slong i = 0; i < p->length; i++)
            if (is_negative(&means, i) && !means.left[i] && !add_shares(&means, i)) {
                if (!argument->may_assume)
                    return NULL;
                leave_over(argument, &means, i);
                settled = false;
            }
    }
    if (!means.shares.count || !can_share(&means))
        return NULL;
    fmpz_mpoly_struct *rest = poly_new(ring);
    for (slong i = 0; i < p->length; i++)
        if (means.left[i])
            fmpz_mpoly_push_term_fmpz_ui(rest, p->coeffs + i, (const ulong *)means.powers + i * means.width,
                                         ring->context);
    return rest;
}
