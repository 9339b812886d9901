#include "cli/read/options.h"
#include "cli/write/json.h"
#include "compiler/algebra/solve.h"
#include "compiler/expr/print.h"
#include "compiler/model/valueless.h"
#include "compiler/reading/slips.h"
#include "runtime/solve/run.h"

typedef struct Census {
    size_t infected, parameters;
} Census;

static Census take_census(const Model *model) {
    Census census = {0};
    EACH (symbol, model->symbols) {
        census.infected += (*symbol)->infected ? array_size(&(*symbol)->array) : 0;
        census.parameters += (*symbol)->kind == SYMBOL_PARAM;
    }
    return census;
}

static const char *plural(size_t count) {
    return count == 1 ? "" : "s";
}

static const char *total_text(const Model *model, const Expr *total) {
    enum { LONGEST_WEIGHTED = 100 };
    if (!(total->uses & USES_PARAM) || expr_written_size(total, LONGEST_WEIGHTED) < LONGEST_WEIGHTED)
        return expr_text(model->arena, total);
    Exprs members = {0};
    Strings names = {0};
    expr_elements(model->arena, total, USES_COMPARTMENT, &members);
    EACH (member, members)
        PUSH(model->arena, names, expr_text(model->arena, *member));
    return arena_printf(model->arena, "a total of %s with long weights, which the JSON form has",
                        text_list(model->arena, names.items, names.count));
}

static size_t write_totals(const Model *model, const char *label, const Exprs *totals, Text *out) {
    EACH (total, *totals)
        text_printf(out, "%s: %s\n", label, total_text(model, *total));
    return totals->count;
}

static void write_json_totals(const Model *model, const char *key, const Exprs *totals, Json *json) {
    if (!totals) {
        json_null(json, key);
        return;
    }
    json_open_flat(json, key, '[');
    EACH (total, *totals)
        json_string(json, NULL, expr_text(model->arena, *total));
    json_close(json, ']');
}

static void write_names(const Model *model, const char *label, Symbols symbols, Text *out) {
    enum { MOST_NAMED = 12 };
    Strings names = {0};
    for (size_t i = 0; i < symbols.count && i < MOST_NAMED; i++)
        PUSH(model->arena, names, symbols.items[i]->array.name);
    if (symbols.count > MOST_NAMED)
        PUSH(model->arena, names, arena_printf(model->arena, "%zu more", symbols.count - MOST_NAMED));
    if (names.count)
        text_printf(out, "%s: %s\n", label, text_list(model->arena, names.items, names.count));
}

static void write_json_names(const char *key, Symbols symbols, Json *json) {
    json_open_flat(json, key, '[');
    EACH (symbol, symbols)
        json_string(json, NULL, (*symbol)->array.name);
    json_close(json, ']');
}

static void write_text(const Model *model, const Totals *totals, Quantities quantities, Text *out) {
    Census census = take_census(model);
    text_printf(
        out, "%s: %zu compartment%s (%zu infected), %zu parameter%s, %zu flow%s, %zu equation%s; no errors\n",
        model->name, model->compartment_size, plural(model->compartment_size), census.infected,
        census.parameters, plural(census.parameters), model->flows.count, plural(model->flows.count),
        model->equations.count, plural(model->equations.count));
    size_t count = 0;
    if (totals) {
        count += write_totals(model, "Conserved", &totals->plain, out);
        count += write_totals(model, "Conserved", &totals->weighted, out);
        count += write_totals(model, "Conserved at these values only", &totals->at_values, out);
    }
    if (count && model->events.count)
        text_add(out, "That is between events, which may change a total.\n");
    if (model->compartment_size && !count)
        text_add(out, totals ? "No total is conserved.\n"
                             : "The model is too large to look for conserved totals.\n");
    write_names(model, "Counts", quantities.counts, out);
    write_names(model, "Shares", quantities.shares, out);
}

static void write_json(const Model *model, const Totals *totals, Quantities quantities,
                       const Diagnostics *diagnostics, Text *out) {
    Census census = take_census(model);
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_string(&json, "model", model->name);
    json_number(&json, "compartments", (double)model->compartment_size);
    json_number(&json, "infected", (double)census.infected);
    json_number(&json, "parameters", (double)census.parameters);
    write_json_totals(model, "conserved", totals ? &totals->plain : NULL, &json);
    write_json_totals(model, "conserved_weighted", totals ? &totals->weighted : NULL, &json);
    write_json_totals(model, "conserved_at_values", totals ? &totals->at_values : NULL, &json);
    write_json_names("counts", quantities.counts, &json);
    write_json_names("shares", quantities.shares, &json);
    json_open(&json, "warnings", '[');
    EACH (diagnostic, diagnostics->list)
        if (diagnostic->severity == SEVERITY_WARNING) {
            json_open_flat(&json, NULL, '{');
            json_string(&json, "code", code_info(diagnostic->code)->id);
            json_string(&json, "place", diagnostic->place);
            json_string(&json, "message", diagnostic->message);
            json_close(&json, '}');
        }
    json_close(&json, ']');
    json_close(&json, '}');
}

/* Building the kernels finds what is past a limit, and running the first finds a bad initial value. */
static bool can_start(Invocation *call) {
    Program *program = program_new(call->model);
    return program_build(program, &call->diagnostics) &&
           (model_valueless(call->model).count ||
            run_initial_state(run_new(&call->arena, program, &SOLVER_DEFAULTS, &call->diagnostics)));
}

static void note_valueless(const Model *model, Diagnostics *diagnostics) {
    Symbols valueless = model_valueless(model);
    Strings names = {0};
    EACH (symbol, valueless)
        PUSH(model->arena, names, (*symbol)->array.name);
    if (!names.count)
        return;
    diag_note(diagnostics, "%s %s no value, so `compute-r0` gives formulas alone",
              text_list(model->arena, names.items, names.count), names.count > 1 ? "have" : "has");
    diag_hint(diagnostics, "a run needs `%s`", valueless_flags(model->arena, &valueless));
}

/* Such a file is legal, as a part to include, but it is more often one that was never saved. */
static void note_if_empty(const Model *model, Diagnostics *diagnostics) {
    if (model_usual_columns(model, true).count)
        return;
    diag_note(diagnostics, "%s has no %s, so there is nothing to simulate or analyse", model->source->name,
              model->statements.count ? "compartments or outputs" : "statements");
    diag_hint(diagnostics, "`epic models sir` prints a model to start from");
}

static bool run(Invocation *call) {
    call->allows_valueless = true;
    if (!load_model(call, call->operands.items[0], true) || !can_start(call) ||
        !(call->model = model_single_site(call->model, &call->diagnostics)))
        return false;
    model_lint(call->model, &call->diagnostics);
    Quantities quantities = model_find_slips(call->model, true, &call->diagnostics);
    if (quantities.is_too_large)
        diag_note(&call->diagnostics, "the model is too large for its gains and losses to be compared, so "
                                      "most typing slips would not be found");
    note_if_empty(call->model, &call->diagnostics);
    note_valueless(call->model, &call->diagnostics);
    Totals found;
    const Totals *totals = model_conserved_totals(call->model, &found) ? &found : NULL;
    if (chosen_format(call, FORMAT_TEXT) == FORMAT_JSON)
        write_json(call->model, totals, quantities, &call->diagnostics, call->out);
    else
        write_text(call->model, totals, quantities, call->out);
    return true;
}

const Command COMMAND_CHECK = {"check",
                               "MODEL",
                               "all errors at once, and warnings of likely slips",
                               "check sir.epi",
                               1,
                               1,
                               FORMATS(TEXT) | FORMATS(JSON),
                               run,
                               {MODEL_FLAGS}};
