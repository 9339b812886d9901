#include "cli/write/json.h"
#include "cli/write/r0_writer.h"
#include "cli/write/typeset.h"
#include "compiler/expr/print.h"
#include "compiler/reading/written.h"

static const char *formula(const Plan *plan, const Expr *e) {
    return e ? expr_text(plan->model->arena, e) : NULL;
}

/* With its `let`s written out, so that it can be evaluated alone, unless that makes it huge. */
static const char *rate_text(const Plan *plan, const Transfer *transfer, const Expr *as_written) {
    enum { LARGEST_EXPANDED = 1000, LONGEST_TEXT = 10000 };
    Pool *pool = plan->model->pool;
    const Expr *rate =
        expr_written_size(transfer->rate, LARGEST_EXPANDED) < LARGEST_EXPANDED ? transfer->rate : as_written;
    return typeset_cut(plan->model->arena, formula(plan, expr_if(pool, transfer->where, rate, pool->zero)),
                       LONGEST_TEXT);
}

void write_new_infections_json(const Plan *plan, Json *json) {
    const Expr **rates = rates_as_written(plan->model, &plan->reading);
    json_open(json, "new_infections", '[');
    EACH (transfer, plan->reading.transfers)
        if (transfer->is_new) {
            json_open_flat(json, NULL, '{');
            json_string(json, "from", formula(plan, transfer->from));
            json_string(json, "to", formula(plan, transfer->to));
            json_string(json, "rate",
                        rate_text(plan, transfer, rates[transfer - plan->reading.transfers.items]));
            json_close(json, '}');
        }
    json_close(json, ']');
}

static void write_state_formulas(const R0Report *report, Json *json) {
    json_open(json, "disease_free_formula", '{');
    for (size_t i = 0; report->form.state && i < report->plan->size; i++)
        if (report->form.state[i])
            json_string(json, report->names[i], formula(report->plan, report->form.state[i]));
    json_close(json, '}');
}

static const char *whole_formula(const R0Report *report, const Expr *e) {
    return formula(report->plan, paper_whole(report->model, &report->form.paper, e));
}

static const char *infected_name(const R0Report *report, size_t i) {
    return report->names[report->plan->infected[i]];
}

static void write_routes(const R0Report *report, Json *json) {
    static const char *const kinds[] = {
        [PART_ROUTE] = "route", [PART_PASSAGE] = "passage", [PART_STRAIN] = "strain"};
    json_open(json, "routes", '[');
    EACH (part, report->form.paper.parts) {
        if (part->kind > PART_STRAIN)
            continue;
        json_open_flat(json, NULL, '{');
        json_string(json, "name", formula(report->plan, part->name));
        json_string(json, "kind", kinds[part->kind]);
        json_string(json, "from", infected_name(report, part->about.items[part->about.count - 1]));
        json_string(json, "to",
                    part->kind == PART_PASSAGE ? infected_name(report, part->about.items[0]) : NULL);
        json_number(json, "value", part->value);
        json_number(json, "share", part->kind == PART_ROUTE ? part->value / report->r0 : NAN);
        json_string(json, "formula", whole_formula(report, part->name));
        json_close(json, '}');
    }
    json_close(json, ']');
}

static void write_names(const R0Report *report, Json *json) {
    const Paper *paper = &report->form.paper;
    json_string(json, "r0_in_names", formula(report->plan, paper->by_routes ? paper->by_routes : paper->r0));
    json_open(json, "names", '{');
    EACH (part, paper->parts) {
        json_open_flat(json, formula(report->plan, part->name), '{');
        json_string(json, "formula", formula(report->plan, part->formula));
        json_number(json, "value", part->value);
        json_string(json, "meaning", part_meaning(report, part));
        json_close(json, '}');
    }
    json_close(json, '}');
    write_routes(report, json);
}

static void write_regime(const R0Report *report, Json *json) {
    json_open_flat(json, "no_value", '[');
    EACH (symbol, report->valueless)
        json_string(json, NULL, (*symbol)->array.name);
    json_close(json, ']');
    if (!report->valueless.count) {
        json_null(json, "regime");
        json_null(json, "assumes_survival");
        return;
    }
    json_boolean(json, "assumes_survival", report->regime.needs_survival);
    json_open(json, "regime", '[');
    EACH (symbol, report->regime.positive)
        json_string(json, NULL, arena_printf(report->model->arena, "%s > 0", (*symbol)->array.name));
    EACH (condition, report->regime.conditions)
        json_string(json, NULL, formula(report->plan, *condition));
    json_close(json, ']');
}

static void write_matrix_formulas(const R0Report *report, const char *key, const Expr **entries, Json *json) {
    size_t n = report->plan->infected_count;
    if (!entries) {
        json_null(json, key);
        return;
    }
    json_open(json, key, '[');
    for (size_t i = 0; i < n; i++) {
        json_open_flat(json, NULL, '[');
        for (size_t j = 0; j < n; j++)
            json_string(json, NULL, whole_formula(report, entries[i * n + j]));
        json_close(json, ']');
    }
    json_close(json, ']');
}

static void write_indicators(const R0Report *report, Json *json) {
    const Plan *plan = report->plan;
    json_number(json, "doubling_time", report->doubling_time);
    json_number(json, "generation_time", report->generation_time);
    json_number(json, "herd_immunity", report->herd_immunity);
    if (report->type_numbers) {
        json_open(json, "type_reproduction", '{');
        for (size_t i = 0; i < plan->infected_count; i++)
            if (!(report->type_numbers[i] < 0))
                json_number(json, report->names[plan->infected[i]], report->type_numbers[i]);
        json_close(json, '}');
    } else {
        json_null(json, "type_reproduction");
    }
    json_open(json, "final_size", '{');
    EACH (size, report->final_sizes)
        json_number(json, size->susceptible->array.name, size->share);
    json_close(json, '}');
    json_open(json, "elasticities", '{');
    EACH (elasticity, report->elasticities)
        json_number(json, elasticity_name(report, elasticity), elasticity->value);
    json_close(json, '}');
}

static void write_threshold(const R0Report *report, Json *json) {
    const Expr *parameter = report->threshold.parameter;
    json_open(json, "threshold", '{');
    json_string(json, "parameter",
                array_element_name(report->model->arena, parameter->array, expr_place(parameter)));
    json_number(json, "value", report->threshold.value);
    json_string(json, "formula", formula(report->plan, report->threshold.formula));
    json_close(json, '}');
}

static void write_other_readings(const R0Report *report, Json *json) {
    json_open(json, "other_readings", '[');
    EACH (other, report->other_readings) {
        json_open_flat(json, NULL, '{');
        json_number(json, "r0", other->value);
        json_string(json, "markers", other->markers);
        json_close(json, '}');
    }
    json_close(json, ']');
}

void write_r0_json(const R0Report *report, Text *out) {
    const Plan *plan = report->plan;
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_number(&json, "r0", report->r0);
    json_string(&json, "r0_formula", formula(report->plan, report->form.r0));
    write_names(report, &json);
    write_regime(report, &json);
    json_string(&json, "characteristic_polynomial", formula(report->plan, report->form.polynomial));
    json_number(&json, "frozen_at", report->frozen ? report->time : NAN);
    json_open_flat(&json, "infected", '[');
    for (size_t i = 0; i < plan->infected_count; i++)
        json_string(&json, NULL, report->names[plan->infected[i]]);
    json_close(&json, ']');
    json_open(&json, "disease_free", '{');
    for (size_t i = 0; i < plan->size; i++)
        json_number(&json, report->names[i], report->state[i]);
    json_close(&json, '}');
    write_state_formulas(report, &json);
    write_new_infections_json(report->plan, &json);
    write_other_readings(report, &json);
    json_matrix(&json, "F", plan->infected_count, report->f);
    json_matrix(&json, "V", plan->infected_count, report->v);
    json_matrix(&json, "K", plan->infected_count, report->k);
    write_matrix_formulas(report, "F_formula", report->form.paper.f, &json);
    write_matrix_formulas(report, "V_formula", report->form.paper.v, &json);
    write_matrix_formulas(report, "K_formula", report->form.paper.k, &json);
    json_number(&json, "growth_rate", report->growth_rate);
    write_indicators(report, &json);
    if (report->threshold.parameter)
        write_threshold(report, &json);
    json_close(&json, '}');
}
