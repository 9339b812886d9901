/* Competitive systems. Sample points give the only change of signs that can work, and each entry of the
 * Jacobian is then proved to have the sign that it needs. */
#include "compiler/expr/derive.h"
#include "runtime/proof/claims.h"

typedef struct Place {
    size_t row, column;
} Place;

/* Compartments in one group have their signs tied together by the entries seen so far. */
typedef struct Orientation {
    size_t n, *group;
    int *signs;
} Orientation;

/* Makes the entry negative after the change of signs, or returns false if that is too late. */
static bool orient(Orientation *orientation, size_t row, size_t column, int sign) {
    int flip = -sign * orientation->signs[row] * orientation->signs[column];
    size_t a = orientation->group[row], b = orientation->group[column];
    for (size_t i = 0; a != b && i < orientation->n; i++)
        if (orientation->group[i] == (a > b ? a : b)) {
            orientation->group[i] = a > b ? b : a;
            orientation->signs[i] *= flip;
        }
    return a != b || flip > 0;
}

/* False, with the claim refuted, if the entries' signs at the sample points allow no orientation. */
static bool orient_by_samples(Prover *prover, Goals *entries, const Place *places, Orientation *orientation) {
    Box box = {prover, .state = NEW_ARRAY(prover->arena, Interval, prover->n)};
    Witness *seen = NEW_ARRAY(prover->arena, Witness, entries->count);
    bool possible = true;
    for (size_t k = 0; possible && k < ALL_SAMPLES / 4 && prover_may_sample(prover); k++) {
        box_draw(&box, &(Goal){0}, k);
        for (size_t i = 0; possible && i < entries->count; i++) {
            Goal *entry = entries->items + i;
            int sign = box_sign(&box, entry->value);
            possible = !sign || orient(orientation, places[i].row, places[i].column, sign);
            if (!possible) {
                entry->sign = -sign;
                claim_refute(prover, entry, box_witness(&box, entry->value));
                prover->proof->opposite = seen[i];
                prover->proof->reason = seen[i].state ? "an entry of the Jacobian has both signs"
                                                      : "whatever change of signs suits the other entries of "
                                                        "the Jacobian makes this one positive";
            } else if (sign && !seen[i].state)
                seen[i] = box_witness(&box, entry->value);
        }
    }
    box_clear(&box);
    return possible;
}

bool prove_competitive(Prover *prover) {
    size_t n = prover->n;
    if (prover->model->discrete)
        return prover_refuse(prover, "--competitive is for differential equations, and this model is a map",
                             "--lyapunov, --positive and --bound take maps");
    Orientation orientation = {n, NEW_ARRAY(prover->arena, size_t, n), NEW_ARRAY(prover->arena, int, n)};
    Place *places = NEW_ARRAY(prover->arena, Place, n * n);
    Goals entries = {0};
    for (size_t i = 0; i < n; i++) {
        orientation.group[i] = i;
        orientation.signs[i] = 1;
        for (size_t j = 0; j < n; j++) {
            const Expr *entry = expr_partial(prover->pool, prover->sides[i], prover->states[j]);
            if (i == j || entry == prover->pool->zero)
                continue;
            places[entries.count] = (Place){i, j};
            const char *name =
                arena_printf(prover->arena, "d %s' / d %s", prover_name(prover, i), prover_name(prover, j));
            PUSH(prover->arena, entries, (Goal){name, entry, .defined = prover->sides[i]});
        }
    }
    prover->proof->statement = "the system is competitive after a change of the compartments' signs";
    if (!orient_by_samples(prover, &entries, places, &orientation))
        return true;
    prover->proof->signs = orientation.signs;
    prover->proof->outcome = OUTCOME_PROVED;
    for (size_t i = 0; i < entries.count; i++) {
        entries.items[i].sign = -orientation.signs[places[i].row] * orientation.signs[places[i].column];
        if (!claim_argue(prover, entries.items + i))
            prover->proof->outcome = OUTCOME_UNREFUTED;
    }
    claim_require_continuity(prover);
    return true;
}
