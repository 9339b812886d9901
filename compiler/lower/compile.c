/* The passes from source text to a Model, in order. */
#include "compiler/lower/lower.h"
#include "compiler/model/changes.h"
#include "compiler/model/valueless.h"
#include "lang/parse.h"
#include "lang/source.h"

#include <string.h>

static void place_compartments(Lowering *lowering) {
    Model *model = lowering->model;
    EACH (entry, lowering->entry_list) {
        Symbol *symbol = &(*entry)->symbol;
        if (symbol->kind != SYMBOL_COMPARTMENT || !resolve_shape(lowering, *entry))
            continue;
        if ((double)model->state_size + domain_size(&symbol->domain) > LIMIT_STATES) {
            FAIL(lowering, E_LIMIT, symbol->span, "the model has more states than the limit of %d",
                 LIMIT_STATES);
            HINT(lowering, "use smaller indices or a smaller lattice");
            (*entry)->shape = FAILED;
            continue;
        }
        symbol->array.offset = model->state_size;
        model->state_size += array_size(&symbol->array);
        PUSH(lowering->arena, model->states, symbol);
    }
    model->compartment_size = model->state_size;
}

/* Declarations go in order, so a long chain of them never recurses and the first dated input starts the
 * calendar. */
static void lower_everything(Lowering *lowering) {
    EACH (index, lowering->index_list)
        find_index(lowering, (*index)->name);
    place_compartments(lowering);
    EACH (entry, lowering->entry_list) {
        resolve_formula(lowering, *entry);
        resolve_range(lowering, *entry);
    }
    EACH (statement, lowering->all)
        lower_statement(lowering, *statement);
}

static void check_symbols(Lowering *lowering) {
    EACH (entry, lowering->entry_list) {
        const Symbol *symbol = &(*entry)->symbol;
        if (symbol->kind == SYMBOL_COMPARTMENT)
            check_initial_circle(lowering, *entry);
        if (symbol->set_by_event && symbol->structural) {
            FAIL(lowering, E_MISUSE, symbol->span, "`%s` shapes the model, so an event cannot set it",
                 symbol->array.name);
            HINT(lowering, "it sizes an index or picks elements; use `if` in place of `where`");
        }
    }
}

static const char *default_name(Arena *arena, const Source *source) {
    const char *base = source->name + strlen(source->folder), *dot = strrchr(base, '.');
    return text_equal(base, "<stdin>")
               ? "model"
               : arena_string(arena, base, dot && dot != base ? (size_t)(dot - base) : strlen(base));
}

Model *model_compile(Arena *arena, const Source *source, const ModelOptions *options,
                     Diagnostics *diagnostics) {
    Model *model = NEW(arena, Model);
    Lowering *lowering = NEW(arena, Lowering);
    options = options ? options : NEW(arena, ModelOptions);
    *model =
        (Model){arena, pool_new(arena), source, .name = default_name(arena, source), .lowering = lowering};
    PUSH(arena, model->sources, source);
    model->start_date = options->has_start_date ? options->start_date : NAN;
    model->expander = binder_new(model, BIND_NAMES);
    model->folder = binder_new(model, BIND_VALUES);
    *lowering = (Lowering){model, arena, model->pool, diagnostics, .options = options};

    size_t errors = diagnostics->errors;
    if (!parse_model(arena, source, &model->statements, diagnostics) || !gather_statements(lowering))
        return NULL;
    declare_all(lowering);
    attach_overrides(lowering);
    if (!lower_lattice(lowering))
        return NULL;
    lower_everything(lowering);
    if (diagnostics->errors > errors)
        return NULL;
    check_symbols(lowering);
    check_units(lowering);
    model_check_equations(model, diagnostics);
    if (!options->allows_valueless && diagnostics->errors == errors)
        model_require_values(model, NULL, diagnostics);
    return pool_check(model->pool, NOWHERE, diagnostics) && diagnostics->errors == errors ? model : NULL;
}

Model *model_single_site(Model *model, Diagnostics *diagnostics) {
    ModelOptions *options = arena_copy(model->arena, model->lowering->options, 1, sizeof *options);
    options->whole_lattice = false;
    return model->sites.rank ? model_compile(model->arena, model->source, options, diagnostics) : model;
}

Model *model_with_start(Model *model, double date, Diagnostics *diagnostics) {
    ModelOptions *options = arena_copy(model->arena, model->lowering->options, 1, sizeof *options);
    options->has_start_date = true;
    options->start_date = date;
    if (model->series.count && model->start_date != date)
        return model_compile(model->arena, model->source, options, diagnostics);
    model->lowering->options = options;
    model->start_date = date;
    return model;
}

Model *model_with_scenario(Model *model, const char *name, Diagnostics *diagnostics) {
    ModelOptions *options = arena_copy(model->arena, model->lowering->options, 1, sizeof *options);
    options->scenario = name;
    return model_compile(model->arena, model->source, options, diagnostics);
}

Model *model_with_stand_ins(const Model *model, Arena *arena, Dictionary stand_ins,
                            Diagnostics *diagnostics) {
    ModelOptions *options = arena_copy(arena, model->lowering->options, 1, sizeof *options);
    options->stand_ins = stand_ins;
    return model_compile(arena, model->source, options, diagnostics);
}

Model *model_with_infected(Model *model, Strings names, Diagnostics *diagnostics) {
    ModelOptions *options = arena_copy(model->arena, model->lowering->options, 1, sizeof *options);
    options->infected = names;
    return model_compile(model->arena, model->source, options, diagnostics);
}

Strings model_scenarios(const Model *model) {
    Strings names = {0};
    EACH (statement, model->lowering->all)
        if ((*statement)->kind == STATEMENT_SCENARIO)
            PUSH(model->arena, names, (*statement)->scenario.name.text);
    return names;
}

Strings model_scenario_settings(const Model *model, const char *name) {
    Strings texts = {0};
    EACH (statement, model->lowering->all)
        if ((*statement)->kind == STATEMENT_SCENARIO && text_equal((*statement)->scenario.name.text, name))
            EACH (setting, (*statement)->scenario.settings)
                PUSH(model->arena, texts, span_text(model->arena, (*setting)->span));
    return texts;
}

Strings model_overrides(const Model *model) {
    const ModelOptions *options = model->lowering->options;
    Strings texts = model_scenario_settings(model, options->scenario);
    EACH (text, options->settings)
        PUSH(model->arena, texts, parse_quote_members(model->arena, *text));
    return texts;
}

const Expr *model_lower(Model *model, const Ast *ast, Diagnostics *diagnostics) {
    model->lowering->diagnostics = diagnostics;
    model->lowering->past_limit = false;
    Context context = context_new(model->lowering);
    return lower_expression(model->lowering, &context, ast);
}

const Expr *model_lower_starred(Model *model, const Ast *ast, Rewriter *star, Diagnostics *diagnostics) {
    model->lowering->star = star;
    const Expr *e = model_lower(model, ast, diagnostics);
    model->lowering->star = NULL;
    return e;
}

static const Ast *parse_one(Model *model, const char *origin, const char *text, Diagnostics *diagnostics) {
    AstList list = {0};
    model->lowering->diagnostics = diagnostics;
    model->lowering->past_limit = false;
    if (!parse_expressions(model->arena, source_from_string(model->arena, origin, text), &list, diagnostics))
        return NULL;
    if (list.count == 1)
        return list.items[0];
    diag_report(diagnostics, E_DECIMAL_COMMA, span_join(list.items[0]->span, list.items[1]->span),
                "one value is needed here");
    diag_hint(diagnostics, "a number takes a decimal point: a half is 0.5");
    return NULL;
}

bool model_evaluate(Model *model, const char *origin, const char *text, double *value,
                    Diagnostics *diagnostics) {
    const Ast *ast = parse_one(model, origin, text, diagnostics);
    return ast && lower_number(model->lowering, ast, origin, false, value);
}

bool model_select(Model *model, const char *origin, const char *text, Selection *selection,
                  Diagnostics *diagnostics) {
    Lowering *lowering = model->lowering;
    const Ast *ast = parse_one(model, origin, parse_quote_members(model->arena, text), diagnostics);
    if (ast && ast->kind != AST_REFERENCE)
        return diag_error(diagnostics, E_MISUSE, ast->span,
                          "a name is needed here, such as `beta` or `S[child]`");
    Entry *entry = ast ? find_entry(lowering, ast->apply.name) : NULL;
    if (!entry)
        return false;
    *selection = (Selection){&entry->symbol, !ast->apply.arguments.count, 0};
    if (selection->whole)
        return true;
    Context context = {.guard = model->pool->one};
    Domain strata = symbol_strata(model, &entry->symbol);
    const Expr *element = lower_element(lowering, &context, ast,
                                        pool_array(model->pool, text, ROLE_OUT, &strata, 0), strata.rank);
    selection->position = element ? expr_place(element) : 0;
    return element;
}
