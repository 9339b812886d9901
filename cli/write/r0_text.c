/* The answer first, in the modeller's own names, and then the working. */
#include "cli/write/r0_writer.h"
#include "cli/write/typeset.h"
#include "compiler/expr/print.h"
#include "compiler/model/valueless.h"
#include "compiler/reading/written.h"
#include "lang/number.h"

#include <stdlib.h>

enum {
    LABEL_WIDTH = 21,
    LONGEST_LISTED = 8,
    WIDEST_MATRIX = 12,
    LONGEST_ENTRY = 45,
    LONGEST_POLYNOMIAL = 150,
    MOST_RANKED = 20
};

/* Starts a line of a section; only the first has the label. */
static void label(Text *out, const char **name) {
    text_pad(out, *name, LABEL_WIDTH);
    *name = "";
}

void write_r0_meaning(double r0, double error, Text *out) {
    /* Enough digits that a number near 1 is never printed as 1. */
    int digits = fabs(r0 - 1) < 1e-5 && fabs(r0 - 1) >= error ? DIGITS_DATA : DIGITS_TEXT;
    text_printf(out, "R0 = %s    %s", number_digits(r0, digits).text,
                fabs(r0 - 1) < error ? "at the threshold"
                : r0 > 1             ? "above 1: the infection can invade"
                                     : "below 1: the infection cannot invade");
}

void write_r0_verdict(const R0Report *report, Text *out) {
    if (!report->valueless.count) {
        write_r0_meaning(report->r0, 5e-12, out);
        text_add(out, "\n");
    }
    if (report->extinct)
        text_printf(out, "From this initial state, the population of %s dies out even without infection.\n",
                    report->extinct);
    if (report->frozen)
        text_printf(out, "The model depends on time, and is frozen here at t = %s.\n", SHOW(report->time));
}

/* `formula = value`, either of which may be missing. A formula that is a number is the value. */
static const char *formula_and_value(const R0Report *report, const Expr *formula, double value) {
    Arena *arena = report->model->arena;
    if (!formula || formula->kind == EXPR_CONSTANT)
        return arena_printf(arena, "%s", SHOW(value));
    const char *text = typeset_line(arena, typeset_starred(report->model->pool, formula));
    return isnan(value) ? text : arena_printf(arena, "%s = %s", text, SHOW(value));
}

static bool is_defined_above(const R0Report *report, size_t place) {
    EACH (part, report->form.paper.parts)
        if (part->kind == PART_STATE && expr_place(part->name) == place)
            return true;
    return false;
}

static void write_compartment(const R0Report *report, size_t place, Text *out) {
    const Expr *formula = report->form.paper.state ? report->form.paper.state[place] : NULL;
    const char *name = report->names[place];
    if (formula && formula->kind != EXPR_CONSTANT && is_defined_above(report, place))
        formula = model_state_element(report->model, place);
    if (!formula && isnan(report->state[place]))
        text_printf(out, "%s has no formula\n", name);
    else
        typeset_wrapped(arena_printf(report->model->arena, "%s = %s", name,
                                     formula_and_value(report, formula, report->state[place])),
                        LABEL_WIDTH, LABEL_WIDTH + 4, out);
}

static void write_state(const R0Report *report, Text *out) {
    const char *name = "Disease-free state";
    EACH (item, report->model->states) {
        const Array *array = &(*item)->array;
        size_t size = array_size(array);
        if ((*item)->infected || (*item)->kind != SYMBOL_COMPARTMENT)
            continue;
        double total = 0, low = INFINITY, high = -INFINITY;
        for (size_t i = array->offset; i < array->offset + size; i++) {
            total += report->state[i];
            low = fmin(low, report->state[i]);
            high = fmax(high, report->state[i]);
            if (size <= LONGEST_LISTED || report->valueless.count) {
                label(out, &name);
                write_compartment(report, i, out);
            }
        }
        if (size > LONGEST_LISTED && !report->valueless.count) {
            label(out, &name);
            text_printf(out, "%s: %zu values from %s to %s, in all %s\n", array->name, size, SHOW(low),
                        SHOW(high), SHOW(total));
        }
    }
}

static void write_new_infections(const R0Report *report, Text *out) {
    const char *name = "New infections";
    const Reading *reading = &report->plan->reading;
    const Expr **rates = rates_as_written(report->model, reading);
    size_t count = 0;
    EACH (transfer, report->plan->reading.transfers) {
        if (!transfer->is_new || (++count > MOST_RANKED && !report->full))
            continue;
        label(out, &name);
        text_add(out, typeset_brief(report->model->arena, rates[transfer - reading->transfers.items]));
        if (transfer->from) {
            text_add(out, ", from ");
            expr_print(transfer->from, out);
        }
        text_add(out, transfer->from ? " into " : ", into ");
        expr_print(transfer->to, out);
        text_add(out, "\n");
    }
    if (count > MOST_RANKED && !report->full)
        text_printf(out, "%*sand %zu more; --full prints them\n", LABEL_WIDTH, "", count - MOST_RANKED);
}

/* Each entry that is not 0, as a formula and as a number. */
static void write_entries(const R0Report *report, const char *title, const Expr **formulas,
                          const double *values, Text *out) {
    const Plan *plan = report->plan;
    size_t n = plan->infected_count;
    bool any = false;
    text_printf(out, "\n%s\n", title);
    for (size_t i = 0; i < n * n; i++) {
        if (expr_equals(formulas[i], 0))
            continue;
        any = true;
        bool readable = isnan(values[i]) || expr_written_size(formulas[i], LONGEST_ENTRY) < LONGEST_ENTRY;
        typeset_wrapped(arena_printf(report->model->arena, "  %c[%s, %s] = %s", title[0],
                                     report->names[plan->infected[i / n]],
                                     report->names[plan->infected[i % n]],
                                     formula_and_value(report, readable ? formulas[i] : NULL, values[i])),
                        0, 6, out);
    }
    if (!any)
        text_printf(out, "  %c = 0\n", title[0]);
}

static void write_matrix(const R0Report *report, const char *title, const Expr **formulas,
                         const double *values, Text *out) {
    const Plan *plan = report->plan;
    if (formulas && (plan->infected_count <= LONGEST_LISTED || report->valueless.count)) {
        write_entries(report, title, formulas, values, out);
        return;
    }
    if (!values) {
        text_printf(out, "\n%c is too long to write out.\n", title[0]);
        return;
    }
    size_t n = plan->infected_count, side = 2, width = 0;
    for (size_t i = 0; i < n; i++) {
        size_t own = text_width(report->names[plan->infected[i]]);
        side = own > side ? own : side;
    }
    for (size_t i = 0; i < n * n; i++)
        width = text_width(SHOW(values[i])) > width ? text_width(SHOW(values[i])) : width;
    width = 2 + (side > width ? side : width);
    text_printf(out, "\n%s\n", title);
    for (size_t row = 0; row <= n; row++) {
        text_add(out, "  ");
        text_pad(out, row ? report->names[plan->infected[row - 1]] : "", side);
        for (size_t j = 0; j < n; j++) {
            NumberText number = number_digits(row ? values[(row - 1) * n + j] : 0, DIGITS_TEXT);
            const char *cell = row ? number.text : report->names[plan->infected[j]];
            text_repeat(out, " ", width - text_width(cell));
            text_add(out, cell);
        }
        text_add(out, "\n");
    }
}

static void write_matrices(const R0Report *report, Text *out) {
    size_t n = report->plan->infected_count;
    if (!report->valueless.count && (!report->f || (n > WIDEST_MATRIX && !report->full))) {
        text_printf(out, "\nF, V and K have %zu rows and columns; --full prints them.\n", n);
        return;
    }
    write_matrix(report, "F: new infections in each row's state, from one in each column's",
                 report->form.paper.f, report->f, out);
    write_matrix(report, report->model->discrete ? "V = 1 - T: transitions" : "V: transitions",
                 report->form.paper.v, report->v, out);
    write_matrix(report, "K = F V^-1: the next generation", report->form.paper.k, report->k, out);
}

const char *part_words(const R0Report *report, const Part *part, size_t i) {
    bool is_net = expr_is(part->formula, OP_SUB);
    if (i > 0)
        return i >= part->about.count       ? NULL
               : part->kind == PART_PASSAGE ? " from one in "
               : i + 1 == part->about.count ? " and "
                                            : ", ";
    switch (part->kind) {
    case PART_ROUTE: return "infections by those in ";
    case PART_PASSAGE: return "infections into ";
    case PART_STRAIN: return "for the chain of infection through ";
    case PART_TIME: return "mean time spent in ";
    case PART_EXIT:
        return report->model->discrete ? "share in a step that leaves "
               : is_net                ? "net rate of leaving "
                                       : "rate of leaving ";
    case PART_STATE: return "at the disease-free state";
    case PART_TOTAL: return "the population at the start";
    case PART_OTHER: break;
    }
    return NULL;
}

const char *part_meaning(const R0Report *report, const Part *part) {
    Text text = {0};
    for (size_t i = 0; part_words(report, part, i); i++)
        text_printf(&text, "%s%s", part_words(report, part, i),
                    i < part->about.count ? report->names[report->plan->infected[part->about.items[i]]] : "");
    return text.length ? text_finish(&text, report->model->arena) : NULL;
}

static void write_paper(const R0Report *report, Text *out) {
    const Paper *paper = &report->form.paper;
    Arena *arena = report->model->arena;
    Pool *pool = report->model->pool;
    Equality *definitions = NEW_ARRAY(arena, Equality, paper->parts.count);
    for (size_t i = 0; i < paper->parts.count; i++) {
        const Part *part = &paper->parts.items[i];
        bool has_value = !isnan(part->value) && part->formula->kind != EXPR_CONSTANT;
        definitions[i] = (Equality){expr_text(arena, typeset_starred(pool, part->name)),
                                    {typeset_starred(pool, part->formula)},
                                    has_value ? arena_printf(arena, "%s", SHOW(part->value)) : NULL,
                                    part_meaning(report, part)};
    }
    typeset_equation(&(Equality){"R0", .formulas = {paper->by_routes, typeset_starred(pool, paper->r0)}},
                     out);
    typeset_where(definitions, paper->parts.count, out);
}

static void write_regime(const R0Report *report, Text *out) {
    Arena *arena = report->model->arena;
    const char *name = "Assuming";
    Text signs = {0};
    EACH (symbol, report->regime.positive)
        text_printf(&signs, "%s%s", signs.length ? ", " : "", (*symbol)->array.name);
    if (signs.length) {
        label(out, &name);
        text_add(&signs, " > 0");
        typeset_wrapped(text_finish(&signs, arena), LABEL_WIDTH, LABEL_WIDTH + 4, out);
    }
    EACH (condition, report->regime.conditions) {
        const Expr *starred = typeset_starred(report->model->pool, *condition);
        label(out, &name);
        typeset_wrapped(arena_printf(arena, "%s %s %s", typeset_line(arena, starred->operands[0]),
                                     op_spelling(starred->op), typeset_line(arena, starred->operands[1])),
                        LABEL_WIDTH, LABEL_WIDTH + 4, out);
    }
    if (report->regime.needs_survival) {
        label(out, &name);
        text_add(out, "no population dies out from its initial state\n");
    }
    if (report->valueless.count)
        text_printf(out, "%-*s%s\n", LABEL_WIDTH, "For a number", valueless_flags(arena, &report->valueless));
}

static void write_formula(const R0Report *report, Text *out) {
    const ClosedForm *form = &report->form;
    if (form->r0 && (form->r0->kind != EXPR_CONSTANT || form->paper.parts.count || report->valueless.count)) {
        text_add(out, report->valueless.count && !report->frozen ? "" : "\n");
        write_paper(report, out);
        if (form->r0->uses & USES_COMPARTMENT)
            text_add(out, "\nA star marks a disease-free value. No formula was found for one that is not "
                          "defined here.\n");
    } else if (form->status == FORMULA_NO_ROOT) {
        text_add(out, "\nR0 has no closed form. It is the largest root of K's characteristic polynomial");
        bool readable =
            form->polynomial &&
            (report->full || expr_written_size(form->polynomial, LONGEST_POLYNOMIAL) < LONGEST_POLYNOMIAL);
        text_add(out, readable ? ":\n\n" : form->polynomial ? ", which --full prints.\n" : ".\n");
        if (readable)
            typeset_definition(report->model, "0", form->polynomial, out);
    }
}

static void write_threshold(const R0Report *report, Text *out) {
    if (!report->threshold.parameter || isnan(report->threshold.value))
        return;
    const char *name = expr_text(report->model->arena, report->threshold.parameter);
    text_printf(out, "\nR0 = 1 at %s = %s\n", name, SHOW(report->threshold.value));
    if (report->threshold.formula && report->threshold.formula->kind != EXPR_CONSTANT) {
        text_add(out, "\n");
        typeset_definition(report->model, name, report->threshold.formula, out);
    }
}

static const char *duration(const Model *model, double time) {
    if (!model->unit && !model->discrete)
        return arena_printf(model->arena, "%s", SHOW(time));
    return arena_printf(model->arena, "%s %s%s", SHOW(time), model_time_unit(model),
                        text_equal(SHOW(time), "1") ? "" : "s");
}

static void write_times(const R0Report *report, Text *out) {
    const Model *model = report->model;
    if (isfinite(report->growth_rate)) {
        text_printf(out, "%-*s%s per %s", LABEL_WIDTH, "Growth rate", SHOW(report->growth_rate),
                    model_time_unit(model));
        if (isfinite(report->doubling_time))
            text_printf(out, "; doubling time %s", duration(model, report->doubling_time));
        text_add(out, "\n");
    }
    if (isfinite(report->generation_time))
        text_printf(out, "%-*s%s on average, from one infection to the next\n", LABEL_WIDTH,
                    "Generation time", duration(model, report->generation_time));
}

static const char *percent(const R0Report *report, double share) {
    return arena_printf(report->model->arena, "%s%%", number_digits(100 * share, 4).text);
}

static void write_control(const R0Report *report, Text *out) {
    const Plan *plan = report->plan;
    if (report->herd_immunity > 0)
        text_printf(out, "%-*s%s %s\n", LABEL_WIDTH, "Herd immunity", percent(report, report->herd_immunity),
                    some_are_immune(plan, report->state)
                        ? "of those still susceptible at the disease-free state"
                        : "immune");
    size_t types = 0;
    for (size_t i = 0; report->type_numbers && i < plan->infected_count; i++)
        types += !(report->type_numbers[i] < 0);
    const char *name = "Type numbers";
    for (size_t i = 0; types > 1 && (types <= LONGEST_LISTED || report->full) && i < plan->infected_count;
         i++) {
        double number = report->type_numbers[i];
        if (number < 0)
            continue;
        label(out, &name);
        text_printf(out, "%s: %s", report->names[plan->infected[i]],
                    isnan(number) ? "none, as the other types sustain the infection" : SHOW(number));
        if (number > 1)
            text_printf(out, "; preventing %s of these infections breaks its chain",
                        percent(report, 1 - 1 / number));
        text_add(out, "\n");
    }
    name = "Final size";
    EACH (size, report->final_sizes)
        if (isfinite(size->share)) {
            label(out, &name);
            text_printf(out, "%s of %s are infected, from the initial state\n", percent(report, size->share),
                        size->susceptible->array.name);
        }
}

const char *elasticity_name(const R0Report *report, const Elasticity *elasticity) {
    return elasticity->whole
               ? elasticity->symbol->array.name
               : array_element_name(report->model->arena, &elasticity->symbol->array, elasticity->position);
}

static int by_size(const void *left, const void *right) {
    const Elasticity *a = left, *b = right;
    if (fabs(a->value) != fabs(b->value))
        return fabs(a->value) > fabs(b->value) ? -1 : 1;
    return a->symbol != b->symbol ? (a->symbol->span.begin > b->symbol->span.begin ? 1 : -1)
                                  : (a->position > b->position) - (a->position < b->position);
}

Elasticities ranked_elasticities(const R0Report *report) {
    Elasticities ranked = {0};
    EACH (elasticity, report->elasticities)
        if (fabs(elasticity->value) > 0)
            PUSH(report->model->arena, ranked, *elasticity);
    if (ranked.count)
        qsort(ranked.items, ranked.count, sizeof(Elasticity), by_size);
    return ranked;
}

static void write_elasticities(const R0Report *report, Text *out) {
    Elasticities ranked = ranked_elasticities(report);
    size_t shown = report->full || ranked.count < MOST_RANKED ? ranked.count : MOST_RANKED, width = 0;
    if (shown)
        text_add(out, "\nElasticities: the % change in R0 for a 1% rise in each parameter\n");
    for (size_t i = 0; i < shown; i++) {
        size_t own = text_width(elasticity_name(report, &ranked.items[i]));
        width = own > width ? own : width;
    }
    for (size_t i = 0; i < shown; i++) {
        const Elasticity *item = &ranked.items[i];
        text_add(out, "  ");
        text_pad(out, elasticity_name(report, item), width + 2);
        text_printf(out, "%s%-*s%s\n", item->value < 0 ? "-" : "+", item->symbol->text ? 11 : 0,
                    number_digits(fabs(item->value), 4).text, item->symbol->text ? item->symbol->text : "");
    }
    if (shown < ranked.count)
        text_printf(out, "  and %zu smaller; --full prints them\n", ranked.count - shown);
}

void write_r0_text(const R0Report *report, Text *out) {
    write_r0_verdict(report, out);
    write_formula(report, out);
    write_threshold(report, out);
    text_add(out, "\n");
    write_regime(report, out);
    write_state(report, out);
    write_new_infections(report, out);
    write_times(report, out);
    write_control(report, out);
    write_elasticities(report, out);
    write_matrices(report, out);
}
