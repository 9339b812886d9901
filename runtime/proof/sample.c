/* The search for counterexamples, at the model's own values. Everything is computed on intervals that allow
 * for rounding, so a sign that is found is certain. The points are the same in every run. */
#include "runtime/proof/prover.h"

enum { BISECTIONS = 36 };
static const double SAMPLING_BUDGET = 8e6; /* operations */
static const double STAR_ERROR = 1e-8;     /* far more than Newton's method leaves */
static const Interval ANYTHING = {-INFINITY, INFINITY};

static Interval exactly(double value) {
    return (Interval){value, value};
}

static Interval number_range(double value) {
    return isnan(value)            ? ANYTHING
           : value == floor(value) ? exactly(value)
                                   : interval_widened(exactly(value));
}

static Interval star_range(double value) {
    return (Interval){value * (1 - STAR_ERROR), value * (1 + STAR_ERROR)};
}

static Interval element_range(const Box *box, const Expr *e) {
    const Prover *prover = box->prover;
    for (int i = 0; i < e->count; i++)
        if (e->operands[i]->kind != EXPR_CONSTANT)
            return ANYTHING;
    if (expr_has_role(e, ROLE_PARAM)) {
        const Expr *value = model_fold(prover->model, e);
        return value->kind == EXPR_CONSTANT ? number_range(value->value) : ANYTHING;
    }
    if (expr_has_role(e, ROLE_SEED))
        return star_range(prover->proof->star[expr_place(e)]);
    if (box->state && expr_has_role(e, ROLE_STATE) && expr_place(e) < prover->n)
        return box->state[expr_place(e)];
    if (box->state && expr_has_role(e, ROLE_HELD))
        return number_range(prover->field->held.values[expr_place(e)]);
    return expr_has_role(e, ROLE_TIME) ? box->time : ANYTHING;
}

Interval box_enclose(Box *box, const Expr *e) {
    if (e->kind != EXPR_APPLY)
        return e->kind == EXPR_CONSTANT  ? number_range(e->value)
               : e->kind == EXPR_ELEMENT ? element_range(box, e)
                                         : ANYTHING;
    const Interval *known = map_get(&box->known, e);
    if (known)
        return *known;
    Interval operands[3] = {{0}};
    for (int i = 0; i < e->count; i++)
        operands[i] = box_enclose(box, e->operands[i]);
    Interval range = interval_apply(e->op, operands[0], operands[e->count > 1], operands[2]);
    if (e->op == OP_MOD && range.low != 0) {
        /* The error of a remainder goes with the size of what is divided. */
        double error = 1e-14 * (fabs(operands[0].low) + fabs(operands[0].high));
        range = (Interval){range.low - error, range.high + error};
    } else if (!op_jumps(e->op) && !op_is_logical(e->op))
        range = interval_widened(range);
    box->prover->sampling += 1 + e->count;
    map_put(&box->known, e, arena_copy(&box->arena, &range, 1, sizeof range));
    return range;
}

int box_sign(Box *box, const Expr *e) {
    Interval range = box_enclose(box, e);
    return isfinite(range.low + range.high) ? (range.low > 0) - (range.high < 0) : 0;
}

void box_clear(Box *box) {
    map_free(&box->known);
    box->known = (Map){0};
    arena_free(&box->arena);
    box->arena = (Arena){0};
}

Interval enclose_at_rest(Prover *prover, const Expr *e, const double *rest) {
    Box box = {prover, .state = NEW_ARRAY(prover->arena, Interval, prover->n)};
    for (size_t i = 0; i < prover->n; i++)
        box.state[i] = star_range(rest[i]);
    Interval range = box_enclose(&box, e);
    box_clear(&box);
    return range;
}

/* SplitMix64. */
static double uniform(uint64_t *seed) {
    uint64_t z = *seed += 0x9e3779b97f4a7c15u;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9u;
    z = (z ^ z >> 27) * 0x94d049bb133111ebu;
    return (double)((z ^ z >> 31) >> 11) * 0x1p-53;
}

/* To three digits, so that the point which is printed is the point which was tried. */
static double rounded(double value) {
    double unit = pow(10, fabs(floor(log10(value)) - 2));
    return value < 100 ? round(value * unit) / unit : round(value / unit) * unit;
}

/* The first points are of the size of the initial state, and later ones range ever further. */
static void draw_state(Box *box, size_t k, uint64_t *seed) {
    const Prover *prover = box->prover;
    const double *star = prover->proof->star, *initial = prover->field->initial;
    double largest = 0, decades = k < 24 ? 1 : k < 96 ? 3 : 1 + (double)(k % 9);
    for (size_t i = 0; i < prover->n; i++)
        largest = fmax(largest, initial[i]);
    largest = largest > 0 && isfinite(largest) ? largest : 1;
    double common = k % 3 == 2 ? pow(10, decades * (2 * uniform(seed) - 1)) : 1;
    for (size_t i = 0; i < prover->n; i++) {
        double value = largest * common * pow(10, decades * (uniform(seed) * (k % 2 ? 2 : 1) - 1));
        if (star && star[i] > 0 && k % 4 == 3)
            value = star[i] * exp((2 * uniform(seed) - 1) * pow(3, 1 - (double)(k / 4 % 5)));
        box->state[i] = number_range(rounded(value));
    }
    /* Data are held at their first piece. */
    bool timed = k && !prover->model->series.count;
    double time = timed ? rounded(pow(10, 5 * uniform(seed) - 1)) : 0;
    box->time = number_range(prover->model->discrete ? floor(time) : time);
}

static int sign_at(Box *box, const Expr *e, size_t place, Interval value) {
    box_clear(box);
    box->state[place] = value;
    return box_sign(box, e);
}

/* Narrows one compartment to a range across which `edge` changes sign, and so has a zero. */
static bool move_to_edge(Box *box, const Expr *edge, uint64_t *seed) {
    Exprs elements = {0};
    expr_elements(&box->arena, edge, USES_COMPARTMENT, &elements);
    if (!elements.count)
        return false;
    size_t place = expr_place(elements.items[(size_t)(uniform(seed) * (double)elements.count)]);
    double start = box->state[place].low, ends[2] = {start * 1e-9, start * 1e9};
    int below = sign_at(box, edge, place, exactly(ends[0]));
    if (!below || sign_at(box, edge, place, exactly(ends[1])) != -below)
        return false;
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = pow(ends[0], 0.49) * pow(ends[1], 0.51);
        int sign = sign_at(box, edge, place, exactly(middle));
        if (!sign)
            break;
        ends[sign != below] = middle;
    }
    sign_at(box, edge, place, (Interval){ends[0], ends[1]});
    Interval across = box_enclose(box, edge);
    return ends[1] < ends[0] * (1 + 1e-8) && isfinite(across.low + across.high);
}

bool box_draw(Box *box, const Goal *goal, size_t k) {
    Prover *prover = box->prover;
    uint64_t seed = hash_mix(1, k);
    box_clear(box);
    prover->sampling += 8 * (double)prover->n;
    draw_state(box, k, &seed);
    if (goal->empty)
        box->state[expr_place(goal->empty)] = exactly(0);
    EACH (element, goal->also_empty)
        box->state[expr_place(*element)] = exactly(0);
    for (size_t i = 0; i < prover->n; i++)
        if (prover->from_total[i]) {
            box->state[i] = box_enclose(box, prover->from_total[i]);
            if (!(box->state[i].low > 0))
                return false;
        }
    if (goal->edge && !move_to_edge(box, goal->edge, &seed))
        return false;
    EACH (bound, goal->inside)
        if (box_sign(box, *bound) >= 0)
            return false;
    prover->proof->samples++;
    return true;
}

static double middle_of(Interval range) {
    return range.low + (range.high - range.low) / 2;
}

Witness box_witness(Box *box, const Expr *e) {
    double *state = NEW_ARRAY(box->prover->arena, double, box->prover->n);
    for (size_t i = 0; i < box->prover->n; i++)
        state[i] = middle_of(box->state[i]);
    return (Witness){state, middle_of(box->time), middle_of(box_enclose(box, e))};
}

bool prover_may_sample(const Prover *prover) {
    return prover->sampling < SAMPLING_BUDGET;
}

Witness goal_refute(Prover *prover, const Goal *goal, size_t first, size_t end) {
    Box box = {prover, .state = NEW_ARRAY(prover->arena, Interval, prover->n)};
    Witness witness = {0};
    for (size_t k = first; k < end && !witness.state && prover_may_sample(prover); k++)
        if (box_draw(&box, goal, k) && box_sign(&box, goal->value) == -goal->sign)
            witness = box_witness(&box, goal->value);
    box_clear(&box);
    return witness;
}
