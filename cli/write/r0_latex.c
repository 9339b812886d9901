/* The derivation of R0, in the order in which a paper gives it. */
#include "cli/write/latex.h"
#include "cli/write/r0_writer.h"
#include "compiler/reading/written.h"

enum { MOST_LISTED = 24, LONGEST_RATE = 500, ROWS_OF_A_TABLE = 12 };

typedef struct Page {
    const R0Report *report;
    Arena *arena;
    Notation notation, starred;
    Text *out;
} Page;

static Page page_new(const R0Report *report, Text *out) {
    Notation notation = notation_of(report->model);
    return (Page){report, report->model->arena, notation, notation_starred(notation), out};
}

static const char *infected_name(const Page *page, size_t i) {
    const R0Report *report = page->report;
    return latex_string(page->arena, model_state_element(report->model, report->plan->infected[i]),
                        page->notation);
}

static void add_parts(const Page *page, PartKind first, PartKind last, LatexRows *rows) {
    EACH (part, page->report->form.paper.parts) {
        if (part->kind < first || part->kind > last)
            continue;
        LatexRow row = {latex_string(page->arena, part->name, page->starred), .formulas = {part->formula},
                        .value = &part->value};
        for (size_t i = 0; part_words(page->report, part, i); i++)
            PUSH(page->arena, row.words,
                 arena_printf(page->arena, "\\text{%s}%s", part_words(page->report, part, i),
                              i < part->about.count ? infected_name(page, part->about.items[i]) : ""));
        PUSH(page->arena, *rows, row);
    }
}

static void write_rows(const Page *page, const char *opening, const LatexRows *rows, Notation notation) {
    if (!rows->count)
        return;
    text_printf(page->out, "%s\n", opening);
    latex_rows(rows, notation, page->out);
}

static void write_regime(const Page *page) {
    const Regime *regime = &page->report->regime;
    LatexRows rows = {0};
    LatexRow signs = {"", .relation = ""};
    EACH (symbol, regime->positive) {
        Text name = {0};
        text_add(&name, latex_name(&name, (*symbol)->array.name, page->notation) ? "}" : "");
        text_add(&name, symbol + 1 < regime->positive.items + regime->positive.count ? ",\\ " : " > 0");
        PUSH(page->arena, signs.words, text_finish(&name, page->arena));
    }
    if (signs.words.count)
        PUSH(page->arena, rows, signs);
    EACH (condition, regime->conditions)
        PUSH(page->arena, rows, (LatexRow){"", "", .formulas = {*condition}});
    LatexRow survival = {"", .relation = ""};
    PUSH(page->arena, survival.words, "\\text{no population dies out from its initial state}");
    if (regime->needs_survival)
        PUSH(page->arena, rows, survival);
    write_rows(page, "We assume that", &rows, page->starred);
}

/* In a long list only those are kept that the formulas use. */
static void write_state(const Page *page) {
    const R0Report *report = page->report;
    const Plan *plan = report->plan;
    bool all = plan->size - plan->infected_count <= MOST_LISTED || report->form.paper.f;
    LatexRows rows = {0};
    for (size_t i = 0; all && i < plan->size; i++) {
        const Expr *formula = report->form.paper.state ? report->form.paper.state[i] : NULL;
        LatexRow row = {latex_string(page->arena, model_state_element(report->model, i), page->starred),
                        .formulas = {formula && formula->kind != EXPR_CONSTANT ? formula : NULL},
                        .value = &report->state[i]};
        if (!formula && isnan(report->state[i])) {
            row.relation = "\\quad ";
            PUSH(page->arena, row.words, "\\text{has no formula}");
        }
        if (!plan->is_infected[i])
            PUSH(page->arena, rows, row);
    }
    add_parts(page, all ? PART_TOTAL : PART_STATE, PART_TOTAL, &rows);
    write_rows(page, "At the disease-free state nobody is infected, and", &rows, page->starred);
}

static void write_new_infections(const Page *page) {
    const Reading *reading = &page->report->plan->reading;
    const Expr **rates = rates_as_written(page->report->model, reading);
    LatexRows rows = {0};
    EACH (transfer, reading->transfers) {
        const Expr *rate = rates[transfer - reading->transfers.items];
        if (!transfer->is_new)
            continue;
        LatexRow row = {arena_printf(page->arena, "\\text{into } %s\\colon\\quad",
                                     latex_string(page->arena, transfer->to, page->notation)),
                        .relation = " "};
        if (expr_written_size(rate, LONGEST_RATE) < LONGEST_RATE)
            row.formulas[0] = rate;
        else
            PUSH(page->arena, row.words, "\\text{a long term of the equations above}");
        PUSH(page->arena, rows, row);
    }
    write_rows(page, "The new infections are", &rows, page->notation);
}

static void write_matrices(const Page *page) {
    const R0Report *report = page->report;
    const Paper *paper = &report->form.paper;
    size_t n = report->plan->infected_count;
    LatexRows exits = {0}, order = {0};
    add_parts(page, PART_EXIT, PART_EXIT, &exits);
    write_rows(page, "For the total rates of exit we write", &exits, page->starred);
    if (!report->f || n > MOST_LISTED)
        return;
    LatexRow names = {"", .relation = ""};
    for (size_t i = 0; i < n; i++)
        PUSH(page->arena, names.words,
             arena_printf(page->arena, "%s%s", infected_name(page, i), i + 1 < n ? ",\\ " : ""));
    PUSH(page->arena, order, names);
    if (n > 1)
        write_rows(page, "With the infected in the order", &order, page->notation);
    text_printf(page->out, "%s linearised new infections and transitions (%s) are\n", n > 1 ? "the" : "The",
                report->model->discrete ? "Allen and van den Driessche 2008, with $V = 1 - T$"
                                        : "van den Driessche and Watmough 2002");
    latex_matrix("F", n, paper->f, report->f, page->starred, page->out);
    latex_matrix("V", n, paper->v, report->v, page->starred, page->out);
    if (!report->k)
        return;
    text_add(page->out, "and the next-generation matrix $K = F V^{-1}$ is\n");
    latex_matrix("K", n, paper->k, report->k, page->starred, page->out);
}

static void write_result(const Page *page) {
    const R0Report *report = page->report;
    const Model *model = report->model;
    const ClosedForm *form = &report->form;
    Text *out = page->out;
    if (report->frozen) {
        text_add(out, "With the model frozen at\n\\[ t = ");
        latex_number(out, report->time);
        text_add(out, " \\]\n");
    }
    text_printf(out, "%s basic reproduction number is the spectral radius of $F V^{-1}$",
                report->frozen ? "the" : "The");
    if (form->polynomial) {
        text_add(out, ". It has no closed form, and is the largest root of\n");
        latex_definition(model, "0", form->polynomial, NAN, out);
    }
    LatexRows result = {0}, parts = {0};
    PUSH(page->arena, result,
         (LatexRow){"R_0", .formulas = {form->paper.by_routes, form->paper.r0}, .value = &report->r0});
    write_rows(page, form->polynomial ? "which is" : ":", &result, page->starred);
    add_parts(page, PART_ROUTE, PART_OTHER, &parts);
    write_rows(page, "where", &parts, page->starred);
    if (report->threshold.parameter && !isnan(report->threshold.value)) {
        text_add(out, "It equals 1 at\n");
        latex_definition(model, latex_string(page->arena, report->threshold.parameter, page->notation),
                         report->threshold.formula ? report->threshold.formula
                                                   : expr_constant(model->pool, report->threshold.value),
                         report->threshold.value, out);
    }
}

/* A table cannot break across pages, so a long one is cut into several. The descriptions take the room that
 * the names leave. */
static void write_elasticities(const Page *page) {
    static const double OTHER_COLUMNS = 165, HEADING = 46;
    Text *out = page->out;
    Elasticities ranked = ranked_elasticities(page->report);
    size_t count = ranked.count < MOST_LISTED ? ranked.count : MOST_LISTED;
    const char **names = NEW_ARRAY(page->arena, const char *, count);
    double widest = HEADING;
    for (size_t i = 0; i < count; i++) {
        const Elasticity *item = &ranked.items[i];
        names[i] = latex_string(
            page->arena, symbol_element(page->report->model, item->symbol, item->position), page->notation);
        widest = fmax(widest, latex_width(names[i]));
    }
    text_add(out, count ? "Its elasticities are\n" : "");
    for (size_t i = 0; i < count; i++) {
        const Elasticity *item = &ranked.items[i];
        if (i % ROWS_OF_A_TABLE == 0)
            text_printf(out,
                        "\\begin{center}\n\\begin{tabular}{lrrp{%.2f\\linewidth}}\nParameter & Value & "
                        "Elasticity & \\\\\n\\hline\n",
                        fmax(0.05, 1 - (OTHER_COLUMNS + widest) / LATEX_LINE));
        text_printf(out, "$%s$ & $", names[i]);
        latex_number(out, item->symbol->values.data[item->position]);
        text_printf(out, "$ & $%.4f$ & \\raggedright ", item->value);
        latex_text(out, item->symbol->text ? item->symbol->text : "");
        text_add(out, " \\tabularnewline\n");
        if ((i + 1) % ROWS_OF_A_TABLE == 0 || i + 1 == count)
            text_add(out, "\\end{tabular}\n\\end{center}\n");
    }
}

void write_r0_derivation(const R0Report *report, Text *out) {
    Page page = page_new(report, out);
    write_regime(&page);
    write_state(&page);
    write_new_infections(&page);
    write_matrices(&page);
    write_result(&page);
}

void write_r0_latex(const R0Report *report, Text *out) {
    Page page = page_new(report, out);
    text_add(out, "% Needs \\usepackage{amsmath}.\nThe model is\n");
    latex_equations(report->model, out);
    write_r0_derivation(report, out);
    write_elasticities(&page);
}
