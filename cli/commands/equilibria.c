#include "cli/jobs/periodic.h"
#include "cli/jobs/steady.h"
#include "cli/read/options.h"
#include "cli/write/rows.h"
#include "cli/write/state.h"
#include "cli/write/typeset.h"
#include "compiler/algebra/abbreviate.h"
#include "compiler/expr/print.h"
#include "lang/number.h"

enum { LONGEST_SHOWN = 120 };

static const char *name_of(const Field *field, size_t i) {
    return model_state_name(field->model, field->model->arena, i);
}

static void write_json_equilibrium(const Field *field, const Equilibrium *equilibrium, Json *json) {
    Arena *arena = field->model->arena;
    json_open(json, NULL, '{');
    json_string(json, "kind", state_kind_name(state_kind(field->model, equilibrium->state)));
    json_state(json, field, equilibrium->state);
    if (equilibrium->formula) {
        json_open(json, "formula", '{');
        for (size_t i = 0; i < field->n; i++)
            if (equilibrium->formula[i])
                json_string(json, name_of(field, i), expr_text(arena, equilibrium->formula[i]));
        json_close(json, '}');
    } else {
        json_null(json, "formula");
    }
    json_number(json, "family", equilibrium->family ? (double)equilibrium->family : NAN);
    json_verdict(json, equilibrium->stability.verdict);
    json_string(json, "class", equilibrium->stability.class_name);
    json_spectrum(json, "eigenvalues", equilibrium->stability.count, equilibrium->stability.eigenvalues);
    json_number(json, "period", equilibrium->stability.period);
    json_open(json, "conditions", '[');
    EACH (condition, equilibrium->conditions) {
        json_open_flat(json, NULL, '{');
        json_string(json, "expression", expr_text(arena, condition->expression));
        json_number(json, "value", condition->value);
        json_boolean(json, "holds", condition->value > 0);
        json_close(json, '}');
    }
    json_close(json, ']');
    json_close(json, '}');
}

static void write_json(const Field *field, const Equilibria *found, Text *out) {
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_string(&json, "method", found->exact ? "elimination" : "search");
    json_boolean(&json, "complete", found->exact);
    json_open(&json, "equilibria", '[');
    EACH (equilibrium, found->list)
        write_json_equilibrium(field, equilibrium, &json);
    json_close(&json, ']');
    json_close(&json, '}');
}

static const char *readable(const Field *field, const Expr *e) {
    return expr_written_size(e, LONGEST_SHOWN) < LONGEST_SHOWN ? typeset_line(field->model->arena, e)
                                                               : "(a long formula, which the JSON form has)";
}

/* The state's formulas and then the conditions. If any is long, their common parts have names. */
static const Expr **shown_formulas(const Field *field, const Equilibrium *equilibrium, Abbreviations *parts) {
    size_t count = field->n + equilibrium->conditions.count;
    const Expr **shown = NEW_ARRAY(field->model->arena, const Expr *, count);
    bool any_long = false;
    for (size_t i = 0; i < count; i++) {
        shown[i] = i >= field->n          ? equilibrium->conditions.items[i - field->n].expression
                   : equilibrium->formula ? equilibrium->formula[i]
                                          : NULL;
        any_long |= shown[i] && expr_written_size(shown[i], USUAL_FORMULA) >= USUAL_FORMULA;
    }
    *parts = any_long ? abbreviate(field->model, shown, count, USUAL_FORMULA) : (Abbreviations){0};
    return shown;
}

static void write_values(const Field *field, const Equilibrium *equilibrium, const Expr **shown, Text *out) {
    Strings empty = {0};
    for (size_t i = 0; i < field->n; i++) {
        const Expr *formula = shown[i];
        bool varies = equilibrium->family && formula && formula->kind != EXPR_CONSTANT;
        if (field->is_counter[i])
            continue;
        if (equilibrium->state[i] == 0 && !varies)
            PUSH(field->model->arena, empty, name_of(field, i));
        else if (varies && equilibrium->is_free[i])
            text_printf(out, "   %s is free; here %s\n", name_of(field, i), SHOW(equilibrium->state[i]));
        else if (formula && formula->kind != EXPR_CONSTANT)
            text_printf(out, "   %s = %s%s %s\n", name_of(field, i), readable(field, formula),
                        varies ? "; here" : " =", SHOW(equilibrium->state[i]));
        else
            text_printf(out, "   %s = %s\n", name_of(field, i), SHOW(equilibrium->state[i]));
    }
    EACH (name, empty)
        text_printf(out, "%s%s = %s", name == empty.items ? "   " : "", *name,
                    name + 1 == empty.items + empty.count ? "0\n" : "");
}

static void write_stability(const Field *field, const Equilibrium *equilibrium, const Expr **conditions,
                            Text *out) {
    const Model *model = field->model;
    const Stability *stability = &equilibrium->stability;
    if (stability->count) {
        text_add(out, model->discrete ? "   Multipliers: " : "   Eigenvalues: ");
        text_spectrum(out, stability->count, stability->eigenvalues);
        text_add(out, "\n");
    }
    if (!isnan(stability->period))
        text_printf(out, "   Damped oscillation with period %s%s%s%s\n", SHOW(stability->period),
                    model->unit ? " " : "", model->unit ? model->unit : "", model->unit ? "s" : "");
    if (equilibrium->conditions.count)
        text_printf(out, "   Stable when all of these are positive (%s):\n",
                    model->discrete ? "Jury" : "Routh-Hurwitz");
    EACH (condition, equilibrium->conditions)
        text_printf(out, "     %s = %s%s\n", readable(field, *conditions++), SHOW(condition->value),
                    condition->value > 0 ? "" : "    fails");
}

static void write_text(const Field *field, const Equilibria *found, bool all, Text *out) {
    size_t count = found->list.count;
    text_printf(out, "%zu %s equilibri%s, found %s.\n", count, all ? "real" : "non-negative",
                count == 1 ? "um" : "a",
                found->exact ? "by elimination, so the list is complete"
                             : "by a numerical search, so there may be others");
    EACH (equilibrium, found->list) {
        text_printf(out, "\n%td. %s\n", equilibrium - found->list.items + 1,
                    equilibrium_heading(field->model, found, equilibrium));
        Abbreviations parts;
        const Expr **shown = shown_formulas(field, equilibrium, &parts);
        write_values(field, equilibrium, shown, out);
        write_stability(field, equilibrium, shown + field->n, out);
        EACH (part, parts)
            text_printf(out, "   %s %s = %s\n", part == parts.items ? "where" : "     ",
                        part->name->array->name, readable(field, part->value));
    }
}

static void write_table(const Field *field, const Equilibria *found, Format format, Text *out) {
    Arena *arena = field->model->arena;
    Rows rows = {format, .labelled = true};
    PUSH(arena, rows.names, "kind");
    PUSH(arena, rows.names, "family");
    state_names(field, &rows.names);
    rows_begin(&rows, out);
    double *cells = NEW_ARRAY(arena, double, rows.names.count);
    EACH (equilibrium, found->list) {
        cells[0] = equilibrium->family ? (double)equilibrium->family : NAN;
        state_cells(field, equilibrium->stability.verdict, equilibrium->state, cells + 1);
        rows_write_labelled(&rows, false, state_kind_name(state_kind(field->model, equilibrium->state)),
                            cells, out);
    }
    rows_end(&rows, out);
}

static void remark_on_totals(const Field *field, Diagnostics *diagnostics) {
    Arena *arena = field->model->arena;
    Strings totals = {0};
    for (size_t k = 0; k < field->law_count; k++)
        PUSH(arena, totals,
             arena_printf(arena, "%s = %s", typeset_brief(arena, field_law(field, k)),
                          SHOW(field_total(field, k))));
    diag_note(
        diagnostics,
        "these states keep %s; a total is conserved only at the values given, so formulas may be missing",
        text_list(arena, totals.items, totals.count));
    diag_hint(diagnostics,
              "where two rates are meant to be equal, as births and deaths, use one parameter for both");
}

static bool run(Invocation *call) {
    if (!load_model(call, call->operands.items[0], false))
        return false;
    if (flag_value(call, FLAG_PERIOD))
        return run_periodic_orbits(call);
    bool all = flag_value(call, FLAG_ALL);
    Equilibria found;
    const Field *field = find_equilibria(call->model, call->settings.at, all, &found, &call->diagnostics);
    if (!field)
        return false;
    if (found.totals_are_incidental)
        remark_on_totals(field, &call->diagnostics);
    Format format = chosen_format(call, FORMAT_TEXT);
    if (format == FORMAT_JSON) {
        write_json(field, &found, call->out);
    } else if (format == FORMAT_TEXT) {
        write_text(field, &found, all, call->out);
    } else {
        write_table(field, &found, format, call->out);
        if (!found.exact)
            diag_note(&call->diagnostics, "these were found by a numerical search, so there may be others");
    }
    return true;
}

const Command COMMAND_EQUILIBRIA = {"equilibria",
                                    "MODEL",
                                    "every equilibrium, with its formula and stability",
                                    "equilibria hantavirus-si.epi",
                                    1,
                                    1,
                                    TABLE_FORMATS,
                                    run,
                                    {FLAG_ALL, FLAG_AT, FLAG_PERIOD, MODEL_FLAGS}};
