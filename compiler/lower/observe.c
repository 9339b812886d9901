/* `observe COLUMN ~ D(...)`. A name that the model does not declare stands for a column of the data. */
#include "compiler/lower/lower.h"

static const struct {
    const char *name, *form;
    size_t least, most;
} FORMS[] = {
#define X(name, spelling, form, least, most) {spelling, form, least, most},
    DISTRIBUTIONS(X)
#undef X
};

const char *distribution_name(Distribution distribution) {
    return FORMS[distribution].name;
}

const Expr *lower_data_column(Lowering *lowering, Name name) {
    Model *model = lowering->model;
    EACH (column, model->data_columns)
        if (text_equal(column->name, name.text))
            return expr_element_at(lowering->pool, column->held, 0);
    const Array *held = pool_array(lowering->pool, name.text, ROLE_HELD, NULL, model->held_size++);
    PUSH(lowering->arena, model->data_columns, (DataColumn){name.text, name.span, held});
    return expr_element_at(lowering->pool, held, 0);
}

static bool find_distribution(Lowering *lowering, const Ast *call, Distribution *distribution) {
    const char *forms[COUNT_OF(FORMS)];
    for (size_t i = 0; i < COUNT_OF(FORMS); i++) {
        forms[i] = FORMS[i].form;
        if (call->kind != AST_CALL || !text_equal(call->apply.name.text, FORMS[i].name))
            continue;
        *distribution = (Distribution)i;
        if (call->apply.arguments.count >= FORMS[i].least && call->apply.arguments.count <= FORMS[i].most)
            return true;
        FAIL(lowering, E_ARGUMENTS, call->span, "`%s` does not take these arguments", FORMS[i].name);
        HINT(lowering, "write `%s`", FORMS[i].form);
        return false;
    }
    FAIL(lowering, E_MISUSE, call->span, "this is not a distribution");
    HINT(lowering, "the distributions are %s", text_list(lowering->arena, forms, COUNT_OF(forms)));
    return false;
}

void lower_observation(Lowering *lowering, const Statement *statement) {
    const Ast *call = statement->observe.distribution;
    Observation observation = {statement->observe.column.text, statement->observe.column.span,
                               .span = call->span};
    if (!find_distribution(lowering, call, &observation.distribution))
        return;
    EACH (other, lowering->model->observations)
        if (text_equal(other->column, observation.column)) {
            FAIL(lowering, E_DUPLICATE, observation.column_span, "`%s` is observed twice",
                 observation.column);
            HINT(lowering, "its data would count double; keep this or the one on line %zu",
                 span_line(other->span));
            return;
        }
    Context context = context_new(lowering);
    context.in_observation = true;
    for (size_t i = 0; i < call->apply.arguments.count; i++)
        if (!(observation.arguments[i] =
                  lower_expression(lowering, &context, call->apply.arguments.items[i])))
            return;
    PUSH(lowering->arena, lowering->model->observations, observation);
}
