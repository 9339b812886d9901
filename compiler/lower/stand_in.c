/* The numbers that stand in for values that are not given. model/valueless.h says what they are for. */
#include "compiler/kernel/machine.h"
#include "compiler/lower/lower.h"
#include "compiler/model/valueless.h"

/* Within its range, or else small enough that a few can be shares of one whole. No two are alike, so that
 * nothing cancels by chance. */
static double usual_stand_in(const Symbol *symbol, size_t position) {
    double share = (double)(hash_mix(hash_string(symbol->array.name), position) % 1000003) / 1000003;
    return isnan(symbol->low) ? 0.05 + 0.2 * share
                              : symbol->low + (symbol->high - symbol->low) * (0.2 + 0.6 * share);
}

const Expr *lower_stand_in(Lowering *lowering, Entry *entry) {
    const Symbol *symbol = &entry->symbol;
    if (domain_size(&symbol->domain) > LIMIT_ARRAY) {
        FAIL(lowering, E_LIMIT, symbol->span, "`%s` has more values than the limit of %d", symbol->array.name,
             LIMIT_ARRAY);
        return NULL;
    }
    if (!resolve_range(lowering, entry))
        return NULL;
    Array *array = pool_array(lowering->pool, symbol->array.name, ROLE_CONSTANT, &symbol->domain, 0);
    array->data = dictionary_get(&lowering->options->stand_ins, symbol->array.name);
    if (!array->data) {
        double *data = NEW_ARRAY(lowering->arena, double, array_size(array));
        for (size_t i = 0; i < array_size(array); i++)
            data[i] = usual_stand_in(symbol, i);
        array->data = data;
    }
    return expr_element_over(lowering->pool, array, &symbol->domain);
}

bool mark_valueless(Lowering *lowering, Entry *entry) {
    Symbol *symbol = &entry->symbol;
    const Expr *unset = entry->unset;
    if (lowering->has_valueless)
        symbol->follows_valueless = valueless_in(symbol->formula);
    if (!unset)
        return true;
    /* What is set at some sites of a lattice is still wanted at the others. */
    for (int i = 0; i < unset->free->rank; i++)
        if (!domain_has(&symbol->domain, unset->free->vars[i]))
            unset = lowering->pool->one;
    const double *holds =
        kernel_tabulate(lowering->pool, &symbol->domain, unset, symbol->span, lowering->diagnostics);
    size_t size = holds ? array_size(&symbol->array) : 0;
    bool *lacks = NEW_ARRAY(lowering->arena, bool, size), any = false;
    for (size_t i = 0; i < size; i++)
        any |= lacks[i] = holds[i] != 0;
    symbol->lacks_value = any ? lacks : NULL;
    lowering->has_valueless |= any;
    return holds;
}
