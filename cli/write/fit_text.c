#include "cli/write/fit_writer.h"
#include "lang/number.h"
#include "lang/parse.h"
#include "lang/table/date.h"

#include <string.h>

enum { CELL = 13 };

static bool is_replaced(const Fit *fit, const char *override) {
    const char *name = arena_string(fit->problem->model->arena, override, strcspn(override, " ="));
    for (size_t i = 0; i < fit->problem->knobs; i++)
        if (text_equal(name, fit->estimates[i].name))
            return !strchr(override, ',');
    return false;
}

const char *fit_scenario(const Fit *fit) {
    const Problem *problem = fit->problem;
    Strings overrides = model_overrides(problem->model);
    Text text = {0};
    text_add(&text, "scenario fitted {\n");
    EACH (override, overrides)
        if (!is_replaced(fit, *override))
            text_printf(&text, "    %s\n", *override);
    for (size_t i = 0; i < problem->knobs; i++)
        text_printf(&text, "    %s = %s\n",
                    parse_quote_members(problem->model->arena, fit->estimates[i].name),
                    number_digits(fit->estimates[i].value, 10).text);
    text_add(&text, "}\n");
    return text_finish(&text, problem->model->arena);
}

static size_t name_width(const Fit *fit) {
    size_t width = 0;
    for (size_t i = 0; i <= fit->n; i++)
        width = text_width(fit->estimates[i].name) > width ? text_width(fit->estimates[i].name) : width;
    return width + 3;
}

static void write_cell(Text *out, double value, int digits) {
    text_pad(out, isnan(value) ? "-" : number_digits(value, digits).text, CELL);
}

static void write_interval(const Estimate *estimate, Text *out) {
    for (int side = 0; side < 2; side++)
        text_printf(out, "%s%s%s", side ? " .. " : "",
                    isnan(estimate->ends[side]) ? "?" : SHOW(estimate->ends[side]),
                    estimate->open[side] ? "*" : "");
}

static void write_estimates(const Fit *fit, Text *out) {
    bool any_open = false;
    text_pad(out, "", name_width(fit));
    text_printf(out, "%-*s%-*s95%% interval\n", CELL, "estimate", CELL, "std. error");
    for (const Estimate *estimate = fit->estimates; estimate <= fit->estimates + fit->n; estimate++) {
        if (isnan(estimate->value))
            continue;
        text_pad(out, estimate->name, name_width(fit));
        write_cell(out, estimate->value, DIGITS_TEXT);
        write_cell(out, estimate->se, 3);
        write_interval(estimate, out);
        text_add(out, estimate->at_bound     ? "   at a bound\n"
                      : estimate->identified ? "\n"
                                             : "   not identified\n");
        any_open |= estimate->open[0] || estimate->open[1];
    }
    if (any_open)
        text_add(out, "* The data do not close this end; it is where the ranges stop.\n");
}

static void write_facts(const Fit *fit, Text *out) {
    const Problem *problem = fit->problem;
    const Records *records = problem->records;
    const Model *model = problem->model;
    double first = records->list.items[0].time, last = records->list.items[records->list.count - 1].time;
    text_printf(out, "\nLog-likelihood  %s\nAIC             %s\n", number_digits(fit->loglik, 8).text,
                number_digits(fit->aic, 8).text);
    text_printf(out, "Data            %zu value%s, at t = %s", records->points,
                records->points == 1 ? "" : "s", SHOW(first));
    if (last > first)
        text_printf(out, " to %s", SHOW(last));
    if (!isnan(model->start_date))
        text_printf(out, "; t = 0 is %s", date_text(model->start_date).text);
    if (records->dating)
        text_printf(out, "\nIncidence       each row %s its interval",
                    records->dating == DATING_STARTS ? "starts" : "ends");
    if (!isnan(fit->estimates[fit->n].value) && model_depends_on_time(model))
        text_printf(out, "\nR0              with the model frozen at t = %s", SHOW(problem->r0_time));
    text_printf(out, "\nSearch          %s; %zu of %zu starts ended here; gradients %s\n",
                fit->converged ? "converged" : "NOT converged", fit->agreeing, problem->starts,
                problem->sensitive ? "exact" : "by differences");
}

static void write_posterior(const Fit *fit, const Posterior *posterior, Text *out) {
    text_printf(out, "\nPosterior, from %d chains of %zu draws with %.0f%% accepted\n", CHAINS,
                posterior->draws, 100 * posterior->acceptance);
    text_pad(out, "", name_width(fit));
    text_printf(out, "%-*s%-*s%-*s%-*s%-*seffective size\n", CELL, "median", CELL, "sd", CELL, "2.5%", CELL,
                "97.5%", CELL, "R-hat");
    for (size_t i = 0; i < posterior->width; i++) {
        const ChainSummary *summary = &posterior->summaries[i];
        text_pad(out, fit->estimates[i].name, name_width(fit));
        write_cell(out, summary->median, 4);
        write_cell(out, summary->sd, 3);
        write_cell(out, summary->ends[0], 4);
        write_cell(out, summary->ends[1], 4);
        write_cell(out, summary->rhat, 4);
        text_printf(out, "%s\n",
                    isnan(summary->ess) ? "-" : number_digits(round(summary->ess), DIGITS_DATA).text);
    }
}

void fit_write_text(const Fit *fit, const Posterior *posterior, Text *out) {
    write_estimates(fit, out);
    write_facts(fit, out);
    if (posterior)
        write_posterior(fit, posterior, out);
    text_printf(out, "\n%s", fit_scenario(fit));
}
