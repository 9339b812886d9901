/* The derivation of R0, in the order in which a paper gives it. */
#include "cli/write/latex.h"
#include "cli/write/r0_writer.h"
#include "compiler/algebra/written.h"
#include "compiler/expr/print.h"

enum { MOST_LISTED = 24, LONGEST_RATE = 500 };

static void write_inline(const Expr *e, Notation notation, Text *out) {
    text_add(out, "$");
    latex_expr(out, e, notation);
    text_add(out, "$");
}

static void write_state(const R0Report *report, Notation notation, Text *out) {
    const Plan *plan = report->plan;
    if (plan->size - plan->infected_count > MOST_LISTED || plan->size == plan->infected_count)
        return;
    const char *separator = "At the disease-free state nobody is infected, and\n\\begin{align*}\n";
    for (size_t i = 0; i < plan->size; i++) {
        const Expr *formula = report->form.state ? report->form.state[i] : NULL;
        if (plan->is_infected[i])
            continue;
        text_add(out, separator);
        latex_expr(out, model_state_element(report->model, i), notation_starred(notation));
        text_add(out, " &= ");
        if (formula && formula->kind != EXPR_CONSTANT) {
            latex_lines(out, formula, notation_starred(notation));
            text_add(out, " = ");
        }
        latex_number(out, report->state[i]);
        separator = " \\\\\n";
    }
    text_add(out, "\n\\end{align*}\n");
}

static void write_matrices(const R0Report *report, Notation notation, Text *out) {
    const Plan *plan = report->plan;
    const Expr **rates = rates_as_written(report->model, &plan->reading);
    const char *separator = "The new infections are\n\\begin{align*}\n";
    EACH (transfer, plan->reading.transfers)
        if (transfer->is_new) {
            text_add(out, separator);
            text_add(out, "\\text{into } ");
            latex_expr(out, transfer->to, notation);
            text_add(out, "\\colon\\quad & ");
            const Expr *rate = rates[transfer - plan->reading.transfers.items];
            if (expr_written_size(rate, LONGEST_RATE) < LONGEST_RATE)
                latex_lines(out, rate, notation);
            else
                text_add(out, "\\text{a long term of the equations above}");
            separator = " \\\\\n";
        }
    text_add(out, "\n\\end{align*}\n");
    if (!report->f || plan->infected_count > MOST_LISTED)
        return;
    for (size_t i = 0; i < plan->infected_count; i++) {
        text_add(out, i ? ", " : "With the infected in the order ");
        write_inline(model_state_element(report->model, plan->infected[i]), notation, out);
    }
    text_printf(out, ",\nthe linearised new infections and transitions (%s) are\n",
                report->model->discrete ? "Allen and van den Driessche 2008, with $V = 1 - T$"
                                        : "van den Driessche and Watmough 2002");
    latex_matrix("F", plan->infected_count, report->form.f, report->f, notation_starred(notation), out);
    latex_matrix("V", plan->infected_count, report->form.v, report->v, notation_starred(notation), out);
    text_add(out, "and the next-generation matrix $K = F V^{-1}$ is\n");
    latex_matrix("K", plan->infected_count, report->form.k, report->k, notation_starred(notation), out);
}

static void write_result(const R0Report *report, Notation notation, Text *out) {
    const Model *model = report->model;
    const ClosedForm *form = &report->form;
    text_add(out, "The basic reproduction number is the spectral radius of $F V^{-1}$");
    if (report->frozen) {
        text_add(out, ", with the model frozen at $t = ");
        latex_number(out, report->time);
        text_add(out, "$");
    }
    if (form->polynomial) {
        text_add(out, ". It has no closed form, and is the largest root of\n");
        latex_definition(model, "0", form->polynomial, NAN, out);
    }
    text_add(out, form->polynomial ? "which is\n" : ":\n");
    if (form->r0) {
        latex_definition(model, "R_0", form->r0, report->r0, out);
    } else {
        text_add(out, "\\[ R_0 = ");
        latex_number(out, report->r0);
        text_add(out, " \\]\n");
    }
    if (report->threshold.parameter && !isnan(report->threshold.value)) {
        Text name = {0};
        latex_expr(&name, report->threshold.parameter, notation);
        text_add(out, "It equals 1 at\n");
        latex_definition(model, text_string(&name),
                         report->threshold.formula ? report->threshold.formula
                                                   : expr_constant(model->pool, report->threshold.value),
                         report->threshold.value, out);
        text_free(&name);
    }
}

static void write_elasticities(const R0Report *report, Notation notation, Text *out) {
    Elasticities ranked = ranked_elasticities(report);
    if (!ranked.count)
        return;
    text_add(
        out,
        "Its elasticities are\n\\begin{center}\n\\begin{tabular}{lrrp{0.42\\linewidth}}\nParameter & Value & "
        "Elasticity & \\\\\n\\hline\n");
    for (const Elasticity *item = ranked.items;
         item < ranked.items + ranked.count && item < ranked.items + MOST_LISTED; item++) {
        write_inline(symbol_element(report->model, item->symbol, item->position), notation, out);
        text_add(out, " & $");
        latex_number(out, item->symbol->values.data[item->position]);
        text_printf(out, "$ & $%.4f$ & ", item->value);
        latex_text(out, item->symbol->text ? item->symbol->text : "");
        text_add(out, " \\\\\n");
    }
    text_add(out, "\\end{tabular}\n\\end{center}\n");
}

void write_r0_derivation(const R0Report *report, Text *out) {
    Notation notation = notation_of(report->model);
    write_state(report, notation, out);
    write_matrices(report, notation, out);
    write_result(report, notation, out);
}

void write_r0_latex(const R0Report *report, Text *out) {
    text_add(out, "% Needs \\usepackage{amsmath}.\nThe model is\n");
    latex_equations(report->model, out);
    write_r0_derivation(report, out);
    write_elasticities(report, notation_of(report->model), out);
}
