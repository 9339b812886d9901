#include "cli/jobs/periodic.h"
#include "cli/read/options.h"
#include "cli/write/state.h"
#include "cli/write/typeset.h"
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

static void write_values(const Field *field, const Equilibrium *equilibrium, Text *out) {
    Strings empty = {0};
    for (size_t i = 0; i < field->n; i++) {
        const Expr *formula = equilibrium->formula ? equilibrium->formula[i] : NULL;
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

static void write_stability(const Field *field, const Equilibrium *equilibrium, Text *out) {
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
        text_printf(out, "     %s = %s%s\n", readable(field, condition->expression), SHOW(condition->value),
                    condition->value > 0 ? "" : "    fails");
}

static void write_text(const Field *field, const Equilibria *found, bool all, Text *out) {
    size_t count = found->list.count;
    text_printf(out, "%zu %s equilibri%s, found %s.\n", count, all ? "real" : "non-negative",
                count == 1 ? "um" : "a",
                found->exact ? "by elimination, so the list is complete"
                             : "by a numerical search, so there may be others");
    EACH (equilibrium, found->list) {
        text_printf(out, "\n%td. %s: ", equilibrium - found->list.items + 1,
                    state_kind_name(state_kind(field->model, equilibrium->state)));
        if (equilibrium->family)
            text_printf(out, "a family of dimension %zu; the member shown is ", equilibrium->family);
        text_printf(out, "%s\n",
                    equilibrium->family && equilibrium->stability.verdict == VERDICT_UNSTABLE
                        ? "unstable"
                        : equilibrium->stability.class_name);
        write_values(field, equilibrium, out);
        write_stability(field, equilibrium, out);
    }
}

static bool run(Invocation *call) {
    enum { LARGEST_NUDGED = 1024 };
    R0Options unused;
    double time;
    if (!load_model(call, call->operands.items[0], false) || !read_r0_options(call, &unused, &time))
        return false;
    if (flag_value(call, FLAG_PERIOD))
        return run_periodic_orbits(call);
    Binder *binder = binder_new(call->model, BIND_VALUES);
    binder_allow_nudges(binder, LARGEST_NUDGED, NULL);
    Field *field = field_new(binder, time, &call->diagnostics);
    if (!field)
        return false;
    bool all = flag_value(call, FLAG_ALL);
    Equilibria found = equilibria_find(field, all);
    equilibria_describe(field, &found);
    remark_on_field(field, &call->diagnostics);
    if (!pool_check(call->model->pool, NOWHERE, &call->diagnostics))
        return false;
    if (chosen_format(call, FORMAT_TEXT) == FORMAT_JSON)
        write_json(field, &found, call->out);
    else
        write_text(field, &found, all, call->out);
    return true;
}

const Command COMMAND_EQUILIBRIA = {"equilibria",
                                    "MODEL",
                                    "every equilibrium, with its formula and stability",
                                    "equilibria hantavirus-si.epi",
                                    1,
                                    1,
                                    FORMATS(TEXT) | FORMATS(JSON),
                                    run,
                                    {FLAG_ALL, FLAG_AT, FLAG_PERIOD, MODEL_FLAGS}};
