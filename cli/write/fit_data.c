#include "cli/write/fit_writer.h"
#include "cli/write/json.h"
#include "cli/write/rows.h"
#include "lang/table/date.h"

static void write_estimate(Json *json, const char *key, const Estimate *estimate) {
    json_open_flat(json, key, '{');
    json_number(json, "value", estimate->value);
    json_number(json, "se", estimate->se);
    json_number(json, "lower", estimate->ends[0]);
    json_number(json, "upper", estimate->ends[1]);
    json_boolean(json, "lower_open", estimate->open[0]);
    json_boolean(json, "upper_open", estimate->open[1]);
    json_boolean(json, "at_bound", estimate->at_bound);
    json_boolean(json, "identified", estimate->identified);
    json_close(json, '}');
}

static void write_summary(Json *json, const char *key, const ChainSummary *summary) {
    json_open_flat(json, key, '{');
    json_number(json, "mean", summary->mean);
    json_number(json, "sd", summary->sd);
    json_number(json, "median", summary->median);
    json_number(json, "lower", summary->ends[0]);
    json_number(json, "upper", summary->ends[1]);
    json_number(json, "rhat", summary->rhat);
    json_number(json, "ess", summary->ess);
    json_close(json, '}');
}

static void write_posterior(Json *json, const Fit *fit, const Posterior *posterior) {
    json_open(json, "mcmc", '{');
    json_number(json, "chains", CHAINS);
    json_number(json, "draws", (double)posterior->draws);
    json_number(json, "acceptance", posterior->acceptance);
    json_open(json, "posterior", '{');
    for (size_t i = 0; i < fit->n; i++)
        write_summary(json, fit->estimates[i].name, &posterior->summaries[i]);
    json_close(json, '}');
    if (posterior->width > fit->n)
        write_summary(json, "r0", &posterior->summaries[fit->n]);
    else
        json_null(json, "r0");
    json_close(json, '}');
}

void fit_write_json(const Fit *fit, const Posterior *posterior, Text *out) {
    const Records *records = fit->problem->records;
    double start = fit->problem->model->start_date;
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_open(&json, "estimates", '{');
    for (size_t i = 0; i < fit->n; i++)
        write_estimate(&json, fit->estimates[i].name, &fit->estimates[i]);
    json_close(&json, '}');
    json_number(&json, "loglik", fit->loglik);
    json_number(&json, "aic", fit->aic);
    json_boolean(&json, "converged", fit->converged);
    write_estimate(&json, "r0", &fit->estimates[fit->n]);
    json_matrix(&json, "correlation", fit->n, fit->converged ? fit->correlation : NULL);
    json_number(&json, "count", (double)records->points);
    json_string(&json, "start", isnan(start) ? NULL : date_text(start).text);
    json_string(&json, "incidence",
                !records->dating                   ? NULL
                : records->dating == DATING_STARTS ? "starts"
                                                   : "ends");
    json_string(&json, "scenario", fit_scenario(fit));
    if (posterior)
        write_posterior(&json, fit, posterior);
    json_close(&json, '}');
}

void fit_write_table(const Fit *fit, Format format, Text *out) {
    const char *names[] = {"name", "value", "se", "lower", "upper"};
    Rows rows = {format, {names, .count = COUNT_OF(names)}, .labelled = true};
    rows_begin(&rows, out);
    for (const Estimate *e = fit->estimates; e <= fit->estimates + fit->n; e++)
        if (!isnan(e->value))
            rows_write_labelled(&rows, e == fit->estimates, e->name,
                                (double[]){e->value, e->se, e->ends[0], e->ends[1]}, out);
    rows_end(&rows, out);
}

void fit_write_fitted(const Fit *fit, Text *out) {
    const Model *model = fit->problem->model;
    bool dated = !isnan(model->start_date);
    const char *names[] = {"column", "t", "observed", "mean", "lower", "upper", "date"};
    Rows rows = {FORMAT_CSV, {names, .count = COUNT_OF(names) - !dated}, COUNT_OF(names) - 1, true};
    rows_begin(&rows, out);
    EACH (point, fit->fitted) {
        const DataRow *record = point->record;
        double values[] = {record->time,   record->observed[point->observation],
                           point->mean,    point->ends[0],
                           point->ends[1], model_date_of_time(model, record->time)};
        rows_write_labelled(&rows, point == fit->fitted.items,
                            model->observations.items[point->observation].column, values, out);
    }
}

bool fit_write_draws(const Fit *fit, const Posterior *posterior, Output *output) {
    Arena *arena = fit->problem->model->arena;
    Rows rows = {.format = FORMAT_CSV};
    size_t total = CHAINS * posterior->draws, count = fit->problem->knobs;
    for (size_t i = 0; i < count; i++)
        PUSH(arena, rows.names, fit->estimates[i].name);
    rows_begin(&rows, &output->buffer);
    double *row = NEW_ARRAY(arena, double, count);
    bool ok = true;
    for (size_t draw = 0; ok && draw < total; draw++) {
        for (size_t i = 0; i < count; i++)
            row[i] = posterior->values[i * total + draw];
        rows_write(&rows, draw == 0, row, &output->buffer);
        ok = output_drain(output);
    }
    return ok;
}
