/* The Rosenbrock method Rodas5P (Steinebach 2023), of order 5, with the Jacobian and its sparse factors
 * written out as expressions. Lanes cannot pivot apart, so the pivots are the diagonal's, in an order that
 * keeps the factors sparse. A pivot near zero spoils only its own step, which is then taken again shorter. */
#include "compiler/expr/derive.h"
#include "compiler/expr/terms.h"
#include "runtime/ensemble/lanes/writer.h"

enum { STAGES = 8, LARGEST_SYSTEM = 60, MOST_ENTRIES = 500 };

static const double GAMMA = 0.21193756319429014, TIMES[STAGES] = {0,
                                                                  0.6358126895828704,
                                                                  0.4095798393397535,
                                                                  0.9769306725060716,
                                                                  0.4288403609558664,
                                                                  1,
                                                                  1,
                                                                  1},
                    DRIFTS[STAGES] = {0.21193756319429014, -0.42387512638858027, -0.3384627126235924,
                                      1.8046452872882734, 2.325825639765069};

/* Each later point, and then the solution, is the last point plus the last stage. */
static const double POINTS[STAGES - 2][STAGES] = {
    {0},
    {3},
    {2.849394379747939, 0.45842242204463923},
    {-6.954028509809101, 2.489845061869568, -10.358996098473584},
    {2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641},
    {-7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256, 0.030198172008377946}};

static const double COUPLINGS[STAGES][STAGES] = {
    {0},
    {-14.155112264123755},
    {-17.97296035885952, -2.859693295451294},
    {147.12150275711716, -1.41221402718213, 71.68940251302358},
    {165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306},
    {24.854864614690072, -3.0009227002832186, 47.4931110020768, 5.5814197821558125, -0.6610691825249471},
    {30.91273214028599, -3.1208243349937974, 77.79954646070892, 34.28646028294783, -19.097331116725623,
     -28.087943162872662},
    {37.80277123390563, -3.2571969029072276, 112.26918849496327, 66.9347231244047, -40.06618937091002,
     -54.66780262877968, -9.48861652309627}};

/* Of x (1 - x), x^2 (1 - x) and x^3 (1 - x), beside the chord. */
static const double BULGES[3][STAGES] = {
    {25.948786856663858, -2.5579724845846235, 10.433815404888879, -2.3679251022685204, 0.524948541321073,
     1.1241088310450404, 0.4272876194431874, -0.17202221070155493},
    {-9.91568850695171, -0.9689944594115154, 3.0438037242978453, -24.495224566215796, 20.176138334709044,
     15.98066361424651, -6.789040303419874, -6.710236069923372},
    {11.419903575922262, 2.8879645146136994, 72.92137995996029, 80.12511834622643, -52.072871366152654,
     -59.78993625266729, -0.15582684282751913, 4.883087185713722}};

/* Markowitz's rule: the fewest entries that eliminating it could fill. */
static size_t next_pivot(const Writer *w, const Value *matrix, const bool *done) {
    size_t best = 0, least = SIZE_MAX;
    for (size_t p = 0; p < w->n; p++) {
        size_t across = 0, down = 0;
        for (size_t i = 0; i < w->n; i++) {
            across += !done[i] && i != p && matrix[p * w->n + i] != w->pool->zero;
            down += !done[i] && i != p && matrix[i * w->n + p] != w->pool->zero;
        }
        if (!done[p] && across * down < least) {
            least = across * down;
            best = p;
        }
    }
    return best;
}

bool write_factors(const Writer *w, Factored *lu) {
    size_t n = w->n, entries = 0;
    Value *matrix = lu->matrix;
    bool *done = NEW_ARRAY(w->arena, bool, n);
    for (size_t k = 0; k < n && entries <= MOST_ENTRIES; k++) {
        size_t p = lu->order[k] = next_pivot(w, matrix, done);
        done[p] = true;
        matrix[p * n + p] = expr_sealed(w->pool, APPLY(DIV, w->pool->one, matrix[p * n + p]));
        for (size_t i = 0; i < n; i++) {
            entries += !done[i] && matrix[p * n + i] != w->pool->zero;
            if (done[i] || matrix[i * n + p] == w->pool->zero)
                continue;
            entries++;
            matrix[i * n + p] = APPLY(MUL, matrix[i * n + p], matrix[p * n + p]);
            for (size_t j = 0; j < n; j++)
                if (!done[j])
                    matrix[i * n + j] =
                        APPLY(SUB, matrix[i * n + j], APPLY(MUL, matrix[i * n + p], matrix[p * n + j]));
        }
    }
    return entries <= MOST_ENTRIES;
}

/* In place. */
static Value *solve(const Writer *w, const Factored *lu, Value *x) {
    size_t n = w->n;
    for (size_t k = 0; k < n; k++)
        for (size_t m = k + 1, p = lu->order[k]; m < n; m++)
            x[lu->order[m]] = APPLY(SUB, x[lu->order[m]], APPLY(MUL, lu->matrix[lu->order[m] * n + p], x[p]));
    for (size_t k = n; k--;) {
        size_t p = lu->order[k];
        x[p] = APPLY(MUL, x[p], lu->matrix[p * n + p]);
        for (size_t m = 0; m < k; m++)
            x[lu->order[m]] = APPLY(SUB, x[lu->order[m]], APPLY(MUL, lu->matrix[lu->order[m] * n + p], x[p]));
    }
    return x;
}

/* Minus the Jacobian, row by row, and then the derivatives by time. */
static Value *differentiate(Writer *w, const Step *step) {
    size_t n = w->n;
    Value *slopes = NEW_ARRAY(w->arena, Value, n * n + n);
    Rewriter regrouper = kernel_regrouper(w->pool);
    for (size_t i = 0; i < n * n + n; i++) {
        Value slope =
            i < n * n
                ? expr_neg(w->pool, expr_partial(w->pool, w->sides[i / n],
                                                 model_state_element(w->plan->task.program->model, i % n)))
                : expr_partial(w->pool, w->sides[i % n], w->pool->time);
        slopes[i] = expr_collect(w->pool, rewrite(&regrouper, slope));
    }
    rewriter_free(&regrouper);
    return evaluate_at(step->first, slopes, n * n + n);
}

static LanePoint interpolate(Writer *w, const Step *step, double x, Value rate) {
    double powers[] = {1, x, x * x, x * x * x, x * x * x * x},
           slopes[] = {0, 1, 2 * x, 3 * x * x, 4 * x * x * x};
    return (LanePoint){w, time_at(w, step, x),
                       weighted(w, NULL, w->pool->one, powers, step->powers, POLYNOMIAL_TERMS),
                       weighted(w, NULL, rate, slopes, step->powers, POLYNOMIAL_TERMS)};
}

/* The slopes are the polynomial's, since the right-hand side magnifies a stiff state's error. The error
 * estimate does not see the polynomial's own error there, so its defect at the middle of the step is checked
 * too. */
static void write_polynomial(Writer *w, Step *step, const Factored *lu, Value *const *k, Value rate) {
    Value one = w->pool->one, *parts[] = {NULL, NULL, NULL, step->last.y, step->first.y};
    for (size_t j = 0; j < COUNT_OF(BULGES); j++)
        parts[j] = weighted(w, NULL, one, BULGES[j], k, STAGES);
    static const double mixtures[POLYNOMIAL_TERMS][5] = {
        {0, 0, 0, 0, 1}, {0, 0, 0, 1, -1}, {-1, 1}, {0, -1, 1}, {0, 0, -1}};
    for (int power = 0; power < POLYNOMIAL_TERMS; power++)
        step->powers[power] = weighted(w, NULL, one, mixtures[power], parts, COUNT_OF(parts));
    step->powers[1] = weighted(w, step->powers[1], one, (double[]){1}, parts, 1);
    step->first.slope = interpolate(w, step, 0, rate).slope;
    step->last.slope = interpolate(w, step, 1, rate).slope;
    step->nodes = COUNT_OF(GAUSS_NODES);
    for (int j = 0; j < step->nodes; j++) {
        step->points[j] = interpolate(w, step, GAUSS_NODES[j], rate);
        step->weights[j] = expr_scale(w->pool, GAUSS_WEIGHTS[j], step->h);
    }
    const LanePoint *middle = &step->points[1];
    Value *defect = weighted(w, evaluate_at(*middle, w->sides, w->n), one, (double[]){-1}, &middle->slope, 1);
    step->error = larger(w, step->error, error_ratio_of(w, step, solve(w, lu, defect), one));
}

bool write_rosenbrock(Writer *w, Step *step) {
    size_t n = w->n;
    if (n > LARGEST_SYSTEM)
        return false;
    Value one = w->pool->one, rate = expr_sealed(w->pool, APPLY(DIV, one, step->h)), *k[STAGES], *y = NULL;
    Factored lu = {differentiate(w, step), NEW_ARRAY(w->arena, size_t, n)};
    Value *by_time = lu.matrix + n * n;
    for (size_t i = 0; i < n; i++)
        lu.matrix[i * n + i] = APPLY(ADD, lu.matrix[i * n + i], expr_scale(w->pool, 1 / GAMMA, rate));
    if (!write_factors(w, &lu))
        return false;
    for (int s = 0; s < STAGES; s++) {
        y = s < STAGES - 2 ? weighted(w, step->first.y, one, POINTS[s], k, s)
                           : weighted(w, y, one, (double[]){1}, &k[s - 1], 1);
        Value *side = evaluate_at((LanePoint){w, time_at(w, step, TIMES[s]), .y = y}, w->sides, n);
        side = weighted(w, side, step->h, &DRIFTS[s], &by_time, 1);
        k[s] = solve(w, &lu, weighted(w, side, rate, COUPLINGS[s], k, s));
    }
    step->last = (LanePoint){w, step->end, .y = weighted(w, y, one, (double[]){1}, &k[STAGES - 1], 1)};
    step->error = error_ratio_of(w, step, k[STAGES - 1], one);
    if (w->plan->samples || w->has_peaks || w->has_means)
        write_polynomial(w, step, &lu, k, rate);
    return true;
}
