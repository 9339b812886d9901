/* Eigenvalues in wide numbers, block by irreducible block. Doubles serve where every real part stands clear
 * of their rounding. Otherwise the block is balanced, brought to Hessenberg form, and given to the QR method
 * with Francis's double shift (Golub and Van Loan, Matrix Computations, section 7.5). */
#include "runtime/linear/eigen.h"
#include "runtime/linear/wide.h"

enum { MOST_SWEEPS = 300 };
/* Shares of the largest eigenvalue or balanced entry. CLEAR leaves room for an ill-conditioned eigenvalue. */
static const double CLEAR = 1e-3, DOUBLE_NOISE = 1e-13, WIDE_NOISE = 1e-28;

typedef struct Square {
    size_t n;
    Wide *entries, *spare;
} Square;

static Wide *at(const Square *a, size_t i, size_t j) {
    return &a->entries[i * a->n + j];
}

static double size_at(const Square *a, size_t i, size_t j) {
    return fabs(at(a, i, j)->high);
}

/* Makes each row as large as its column, by powers of 2. Returns the largest entry. */
static double balance(const Square *a) {
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = 0; i < a->n; i++) {
            double row = 0, column = 0;
            for (size_t j = 0; j < a->n; j++) {
                row += j == i ? 0 : size_at(a, i, j);
                column += j == i ? 0 : size_at(a, j, i);
            }
            double factor =
                isnormal(row) && isnormal(column) ? ldexp(1, (ilogb(row) - ilogb(column)) / 2) : 1;
            if (!(column * factor + row / factor < 0.95 * (column + row)))
                continue;
            changed = true;
            for (size_t j = 0; j < a->n; j++) {
                *at(a, i, j) = wide_scale(*at(a, i, j), 1 / factor);
                *at(a, j, i) = wide_scale(*at(a, j, i), factor);
            }
        }
    }
    double largest = 0;
    for (size_t i = 0; i < a->n * a->n; i++)
        largest = fmax(largest, fabs(a->entries[i].high));
    return largest;
}

static void reflect_line(Wide *line, size_t stride, const Wide *v, size_t count, Wide weight) {
    Wide along = wide(0);
    for (size_t k = 0; k < count; k++)
        along = wide_add(along, wide_mul(v[k], line[k * stride]));
    along = wide_mul(along, weight);
    for (size_t k = 0; k < count; k++)
        line[k * stride] = wide_sub(line[k * stride], wide_mul(along, v[k]));
}

/* Within the rows and columns from `low` up to `high`, applies on both sides the reflection of `count`
 * coordinates from `first` that takes `spare` onto its first axis. Column first - 1 is taken to be `spare`.
 */
static void reflect(const Square *a, size_t low, size_t high, size_t first, size_t count) {
    Wide *v = a->spare, square = wide(0);
    double largest = 0;
    for (size_t k = 0; k < count; k++)
        largest = fmax(largest, fabs(v[k].high));
    if (!isnormal(largest))
        return;
    for (size_t k = 0; k < count; k++) {
        v[k] = wide_scale(v[k], ldexp(1, -ilogb(largest)));
        square = wide_add(square, wide_mul(v[k], v[k]));
    }
    Wide length = v[0].high < 0 ? wide_neg(wide_sqrt(square)) : wide_sqrt(square);
    v[0] = wide_add(v[0], length);
    Wide weight = wide_div(wide(1), wide_mul(length, v[0]));
    for (size_t j = first > low ? first - 1 : low; j < high; j++)
        reflect_line(at(a, first, j), a->n, v, count, weight);
    for (size_t k = 1; first > low && k < count; k++)
        *at(a, first + k, first - 1) = wide(0);
    for (size_t i = low; i < high && i <= first + count; i++)
        reflect_line(at(a, i, first), 1, v, count, weight);
}

/* Clears each column from `low` on below its subdiagonal, where at most `depth` entries are not 0. */
static void make_hessenberg(const Square *a, size_t low, size_t high, size_t depth) {
    for (size_t first = low + 1; first + 1 < high; first++) {
        size_t count = high - first < depth ? high - first : depth;
        for (size_t k = 0; k < count; k++)
            a->spare[k] = *at(a, first + k, first - 1);
        reflect(a, low, high, first, count);
    }
}

/* The first column of (A - x)(A - y), where x and y are the eigenvalues of the last two rows, starts a bulge
 * that is then chased out. Some sweeps shift elsewhere, which breaks a cycle. */
static void sweep(const Square *a, size_t low, size_t high, bool elsewhere) {
    size_t last = high - 1;
    Wide x = *at(a, last, last), y = *at(a, last - 1, last - 1),
         coupling = wide_mul(*at(a, last, last - 1), *at(a, last - 1, last)), corner = *at(a, low, low);
    if (elsewhere) {
        double size = size_at(a, last, last - 1) + size_at(a, last - 1, last - 2);
        x = y = wide_add(x, wide(0.75 * size));
        coupling = wide(-0.4375 * size * size);
    }
    x = wide_sub(corner, x);
    y = wide_sub(corner, y);
    Wide below = *at(a, low + 1, low);
    a->spare[0] = wide_add(wide_div(wide_sub(wide_mul(x, y), coupling), below), *at(a, low, low + 1));
    a->spare[1] = wide_add(wide_sub(*at(a, low + 1, low + 1), corner), wide_add(x, y));
    a->spare[2] = *at(a, low + 2, low + 1);
    reflect(a, low, high, low, 3);
    make_hessenberg(a, low, high, 3);
}

static void solve_pair(const Square *a, size_t i, double *values) {
    Wide half = wide_mul(wide(0.5), wide_sub(*at(a, i, i), *at(a, i + 1, i + 1))),
         mean = wide_sub(*at(a, i, i), half),
         discriminant = wide_add(wide_mul(half, half), wide_mul(*at(a, i, i + 1), *at(a, i + 1, i))),
         spread = discriminant.high > 0 ? wide_sqrt(discriminant) : wide(0);
    values[0] = wide_add(mean, spread).high;
    values[2] = wide_sub(mean, spread).high;
    values[1] = discriminant.high < 0 ? sqrt(-discriminant.high) : 0;
    values[3] = 0 - values[1];
}

static bool iterate(const Square *a, double *values) {
    double negligible = 1e-31 * balance(a);
    make_hessenberg(a, 0, a->n, a->n);
    for (size_t high = a->n, sweeps = 0; high;) {
        size_t low = high - 1;
        while (low && size_at(a, low, low - 1) > negligible)
            low--;
        if (high - low > 2) {
            if (++sweeps > MOST_SWEEPS)
                return false;
            sweep(a, low, high, sweeps % 10 == 0);
            continue;
        }
        values[2 * low] = at(a, low, low)->high;
        values[2 * low + 1] = 0;
        if (high - low == 2)
            solve_pair(a, low, values + 2 * low);
        high = low;
        sweeps = 0;
    }
    return true;
}

static bool solve_block(const Square *a, double *rounded, double *values, double *noise) {
    for (size_t i = 0; i < a->n * a->n; i++)
        rounded[i] = a->entries[i].high;
    bool clear = eigenvalues(a->n, rounded, values);
    double largest = balance(a);
    for (size_t i = 0; clear && i < a->n; i++)
        largest = fmax(largest, hypot(values[2 * i], values[2 * i + 1]));
    for (size_t i = 0; i < a->n; i++)
        clear = clear && fabs(values[2 * i]) > CLEAR * largest;
    for (size_t i = 0; i < a->n; i++)
        noise[i] = (clear ? DOUBLE_NOISE : WIDE_NOISE) * largest;
    return clear || iterate(a, values);
}

bool wide_eigenvalues(size_t n, const Wide *matrix, double *values, double *noise) {
    Arena scratch = {0};
    double *rounded = NEW_ARRAY(&scratch, double, n *n);
    size_t *block_of = NEW_ARRAY(&scratch, size_t, n), *members = NEW_ARRAY(&scratch, size_t, n);
    Square block = {0, NEW_ARRAY(&scratch, Wide, n * n), NEW_ARRAY(&scratch, Wide, n)};
    bool ok = true;
    for (size_t i = 0; i < n * n; i++)
        ok &= isfinite(rounded[i] = matrix[i].high) != 0;
    for (size_t b = irreducible_blocks(n, rounded, block_of), done = 0; ok && b--; done += block.n) {
        block.n = block_members(n, block_of, b, members);
        for (size_t i = 0; i < block.n * block.n; i++)
            block.entries[i] = matrix[members[i / block.n] * n + members[i % block.n]];
        ok = solve_block(&block, rounded, values + 2 * done, noise + done);
    }
    arena_free(&scratch);
    return ok;
}
