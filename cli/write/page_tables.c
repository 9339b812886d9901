#include "cli/write/html.h"
#include "cli/write/page.h"
#include "cli/write/r0_writer.h"
#include "cli/write/state.h"
#include "compiler/expr/print.h"
#include "lang/number.h"

enum { MOST_ELEMENTS = 12, MOST_RANKED = 40, MOST_EQUILIBRIA = 16, LARGEST_FORMULA = 120 };

/* A heading that starts with # is over numbers. The list ends with null. */
static void open_table(const char *const *headings, Text *out) {
    text_add(out, "<div class=\"wide\"><table>\n<tr>");
    for (; *headings; headings++)
        html_element(out, **headings == '#' ? "th class=\"number\"" : "th", *headings + (**headings == '#'));
    text_add(out, "</tr>\n");
}

static void close_table(size_t left_out, Text *out) {
    text_add(out, "</table></div>\n");
    if (left_out)
        text_printf(out, "<p class=\"key\">And %zu more.</p>\n", left_out);
}

static void number_cell(const char *text, Text *out) {
    html_element(out, "td class=\"number\"", text);
}

/* Empty for null, or a plain number. */
static void formula_cell(const Expr *e, Notation notation, Text *out) {
    text_add(out, "<td>");
    if (e && expr_written_size(e, LARGEST_FORMULA) >= LARGEST_FORMULA)
        text_add(out, "(a long formula)");
    else if (e && e->kind != EXPR_CONSTANT)
        html_formula(out, e, notation);
    text_add(out, "</td>");
}

static void end_with_meaning(const Symbol *symbol, Text *out) {
    bool described = symbol && symbol->text;
    html_element(out, described ? "td class=\"prose\"" : "td", described ? symbol->text : "");
    text_add(out, "</tr>\n");
}

static const char *summary_of(Arena *arena, const Array *values) {
    if (!values->data)
        return "by site";
    size_t count = values->pattern ? values->pattern->entries.count : array_size(values);
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        low = fmin(low, values->data[i]);
        high = fmax(high, values->data[i]);
    }
    return count ? arena_printf(arena, "%zu %svalues, %s to %s", count, values->pattern ? "listed " : "",
                                SHOW(low), SHOW(high))
                 : "0";
}

/* Names are as `--set` takes them. */
static void write_parameter(const Model *model, const Symbol *symbol, Notation notation, Text *out) {
    const Array *values = &symbol->values;
    bool listed = values->data && !values->pattern && array_size(values) <= MOST_ELEMENTS,
         derived = symbol->formula && !symbol->domain.rank && (symbol->formula->uses & USES_PARAM);
    for (size_t i = 0; i < (listed ? array_size(values) : 1); i++) {
        text_add(out, "<tr>");
        html_element(out, "td",
                     listed ? array_element_name(model->arena, &symbol->array, i) : symbol->array.name);
        number_cell(listed ? SHOW(values->data[i]) : summary_of(model->arena, values), out);
        if (derived && isnan(symbol->low))
            formula_cell(symbol->formula, notation, out);
        else
            html_element(out, "td",
                         isnan(symbol->low) ? ""
                                            : arena_printf(model->arena, "%s\u00A0to\u00A0%s",
                                                           SHOW(symbol->low), SHOW(symbol->high)));
        end_with_meaning(i ? NULL : symbol, out);
    }
}

void page_parameters(const Model *model, Text *out) {
    Notation notation = notation_of(model);
    bool any = false;
    EACH (symbol, model->symbols) {
        if ((*symbol)->kind != SYMBOL_PARAM || (*symbol)->hidden)
            continue;
        if (!any)
            open_table((const char *[]){"Name", "#Value", "Range or formula", "Meaning", NULL}, out);
        write_parameter(model, *symbol, notation, out);
        any = true;
    }
    if (any)
        close_table(0, out);
    else
        text_add(out, "<p>The model has no parameters.</p>\n");
}

void page_elasticities(const R0Report *report, Text *out) {
    Elasticities ranked = ranked_elasticities(report);
    size_t shown = ranked.count < MOST_RANKED ? ranked.count : MOST_RANKED;
    open_table((const char *[]){"Name", "#Elasticity", "Meaning", NULL}, out);
    for (const Elasticity *item = ranked.items; item < ranked.items + shown; item++) {
        const Symbol *symbol = item->symbol;
        text_add(out, "<tr>");
        html_element(out, "td", elasticity_name(report, item));
        number_cell(number_digits(item->value, 4).text, out);
        end_with_meaning(symbol, out);
    }
    close_table(ranked.count - shown, out);
}

static void write_equilibrium(const Field *field, const Equilibria *among, const Equilibrium *equilibrium,
                              Text *out) {
    Notation notation = notation_of(field->model);
    const Stability *stability = &equilibrium->stability;
    text_printf(out, "%s</h3>\n", equilibrium_heading(field->model, among, equilibrium));
    open_table((const char *[]){"Compartment", "#Value", equilibrium->formula ? "Formula" : "", NULL}, out);
    for (size_t i = 0; i < field->n; i++) {
        if (field->is_counter[i])
            continue;
        text_add(out, "<tr>");
        formula_cell(model_state_element(field->model, i), notation, out);
        number_cell(SHOW(equilibrium->state[i]), out);
        if (equilibrium->family && equilibrium->is_free && equilibrium->is_free[i])
            text_add(out, "<td>free</td>");
        else
            formula_cell(equilibrium->formula ? equilibrium->formula[i] : NULL, notation, out);
        text_add(out, "</tr>\n");
    }
    close_table(0, out);
    if (stability->count) {
        text_printf(out, "<p class=\"key\">%s: ", field->model->discrete ? "Multipliers" : "Eigenvalues");
        text_spectrum(out, stability->count, stability->eigenvalues);
        text_add(out, "</p>\n");
    }
}

void page_equilibria(const Field *field, const Equilibria *found, Text *out) {
    size_t count = found->list.count;
    text_printf(out, "<p>Non-negative equilibria: %zu. %s%s</p>\n", count,
                found->exact ? "Elimination shows that the list is complete."
                             : "The search was numerical, so there may be others.",
                count > MOST_EQUILIBRIA ? " These are the first; <code>epic equilibria</code> gives all."
                                        : "");
    for (size_t i = 0; i < count && i < MOST_EQUILIBRIA; i++) {
        text_printf(out, "<h3>%zu. ", i + 1);
        write_equilibrium(field, found, &found->list.items[i], out);
    }
}

void page_course(const Traces *traces, Text *out) {
    open_table((const char *[]){"Name", "#At the start", "#At the end", "Meaning", NULL}, out);
    EACH (trace, traces->list) {
        text_add(out, "<tr>");
        html_element(out, "td", trace->name);
        number_cell(SHOW(trace->first), out);
        number_cell(SHOW(trace->last), out);
        end_with_meaning(trace->symbol, out);
    }
    close_table(0, out);
}
