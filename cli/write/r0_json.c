#include "cli/write/json.h"
#include "cli/write/r0_writer.h"
#include "compiler/expr/print.h"

static const char *formula(const R0Report *report, const Expr *e) {
    return e ? expr_text(report->model->arena, e) : NULL;
}

static void write_new_infections(const R0Report *report, Json *json) {
    Pool *pool = report->model->pool;
    json_open(json, "new_infections", '[');
    EACH (transfer, report->plan->reading.transfers)
        if (transfer->is_new) {
            json_open_flat(json, NULL, '{');
            json_string(json, "from", formula(report, transfer->from));
            json_string(json, "to", formula(report, transfer->to));
            json_string(json, "rate",
                        formula(report, expr_if(pool, transfer->where, transfer->rate, pool->zero)));
            json_close(json, '}');
        }
    json_close(json, ']');
}

void write_r0_json(const R0Report *report, Text *out) {
    const Plan *plan = report->plan;
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_number(&json, "r0", report->r0);
    json_null(&json, "r0_formula");
    json_number(&json, "frozen_at", report->frozen ? report->time : NAN);
    json_open_flat(&json, "infected", '[');
    for (size_t i = 0; i < plan->infected_count; i++)
        json_string(&json, NULL, report->names[plan->infected[i]]);
    json_close(&json, ']');
    json_open(&json, "disease_free", '{');
    for (size_t i = 0; i < plan->size; i++)
        json_number(&json, report->names[i], report->state[i]);
    json_close(&json, '}');
    write_new_infections(report, &json);
    json_matrix(&json, "F", plan->infected_count, report->f);
    json_matrix(&json, "V", plan->infected_count, report->v);
    json_matrix(&json, "K", plan->infected_count, report->k);
    json_number(&json, "growth_rate", report->growth_rate);
    json_close(&json, '}');
}
