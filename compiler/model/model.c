/* Questions about a finished model. */
#include "compiler/model/model.h"

#include "compiler/model/bind.h"

Domain symbol_strata(const Model *model, const Symbol *symbol) {
    Domain strata = symbol->domain;
    if (symbol->array.role == ROLE_STATE)
        strata.rank -= model->sites.rank;
    return strata;
}

const Expr *symbol_element(const Model *model, const Symbol *symbol, size_t position) {
    Domain strata = symbol_strata(model, symbol);
    double members[LIMIT_LOOP_DEPTH];
    const Expr *subscripts[LIMIT_LOOP_DEPTH];
    domain_point(&strata, position, members);
    for (int i = 0; i < symbol->domain.rank; i++)
        subscripts[i] = i < strata.rank ? expr_constant(model->pool, members[i])
                                        : expr_var(model->pool, symbol->domain.vars[i]);
    return expr_element(model->pool, &symbol->array, subscripts);
}

const char *symbol_element_name(const Model *model, Arena *arena, const Symbol *symbol, size_t position) {
    Array strata = symbol->array;
    strata.rank = symbol_strata(model, symbol).rank;
    return array_element_name(arena, &strata, position);
}

const Symbol *model_state_symbol(const Model *model, size_t place) {
    size_t low = 0;
    for (size_t high = model->states.count; high - low > 1;) {
        size_t middle = (low + high) / 2;
        *(model->states.items[middle]->array.offset <= place ? &low : &high) = middle;
    }
    return model->states.items[low];
}

const Expr *model_state_element(const Model *model, size_t place) {
    const Array *array = &model_state_symbol(model, place)->array;
    return expr_element_at(model->pool, array, place - array->offset);
}

const char *model_state_name(const Model *model, Arena *arena, size_t place) {
    const Array *array = &model_state_symbol(model, place)->array;
    return array_element_name(arena, array, place - array->offset);
}

bool model_depends_on_time(const Model *model) {
    unsigned uses = 0;
    EACH (flow, model->flows)
        uses |= model_fold(model, flow->rate)->uses;
    EACH (equation, model->equations)
        uses |= model_fold(model, equation->value)->uses;
    return uses & (USES_TIME | USES_SERIES);
}

const char *model_time_unit(const Model *model) {
    return model->unit ? model->unit : model->discrete ? "step" : "unit of time";
}

bool model_uses_incidence(const Model *model, const Expr *e) {
    Exprs held = {0};
    expr_elements(model->arena, model_expand(model, e), USES_HELD, &held);
    EACH (element, held)
        EACH (counter, model->counters)
            if ((*element)->array == counter->previous)
                return true;
    return false;
}

static double days_in_unit(const Model *model) {
    return model->unit_days > 0 ? model->unit_days : 1;
}

double model_time_of_date(const Model *model, double date) {
    return (date - model->start_date) / days_in_unit(model);
}

double model_date_of_time(const Model *model, double time) {
    return model->start_date + time * days_in_unit(model);
}

Selections model_usual_columns(const Model *model, bool with_outputs) {
    Selections columns = {0};
    for (int pass = 0; pass <= with_outputs; pass++)
        EACH (symbol, model->symbols)
            if ((*symbol)->kind == (pass ? SYMBOL_OUTPUT : SYMBOL_COMPARTMENT))
                PUSH(model->arena, columns, (Selection){*symbol, true, 0});
    return columns;
}
