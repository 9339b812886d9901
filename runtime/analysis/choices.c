/* Where the equations leave open whether a term is new infection, R0 is given each way, with the marker that
 * picks it. A choice that does not move R0, or whose other side has none, is not worth a word. */
#include "compiler/expr/print.h"
#include "compiler/reading/written.h"
#include "lang/number.h"
#include "runtime/analysis/r0.h"

/* Past this many, choices are only made all together. */
enum { MOST_SINGLY = 4 };

/* Whether it has a slope when nobody is infected. */
static bool has_effect(Model *model, const Transfer *choice) {
    Change change = {
        .domain = choice->domain, .target = choice->to, .value = model_expand(model, choice->rate)};
    Changes slope = changes_along_seed(model, &(Changes){&change, 1, 1}, USES_INFECTED);
    return slope.count &&
           rewrite_once(without_infection(model->pool, NULL), slope.items[0].value) != model->pool->zero;
}

static Transfers effective_choices(const Plan *plan) {
    Transfers choices = {0};
    EACH (choice, plan->reading.choices)
        if (has_effect(plan->model, choice))
            PUSH(plan->model->arena, choices, *choice);
    return choices;
}

static const char *markers_text(Model *model, Transfers choices, bool otherwise) {
    const Expr **rates = rates_as_written(model, &(Reading){.transfers = choices});
    Strings texts = {0};
    EACH (choice, choices) {
        const Expr *rate = rates[choice - choices.items];
        PUSH(model->arena, texts,
             arena_printf(model->arena, "`%s(%.200s)` in %s",
                          choice->is_new == otherwise ? "transition" : "new",
                          expr_text(model->arena, expr_is(rate, OP_NEG) ? rate->operands[0] : rate),
                          choice->to->array->name));
    }
    return text_list(model->arena, texts.items, texts.count);
}

/* NaN where the theorem does not hold for that split. */
static double r0_otherwise(const R0 *r0, Transfers choices) {
    Arena scratch = {0};
    Diagnostics ignored = {0};
    DiseaseFree found = *r0->disease_free;
    found.diagnostics = &ignored;
    found.plan = plan_otherwise(found.plan, choices, &ignored);
    Generation *generation = found.plan ? generation_new(&scratch, &found, false) : NULL;
    double value = generation && generation_evaluate(generation, found.time, found.state)
                       ? generation_radius(generation)
                       : NAN;
    diag_free(&ignored);
    arena_free(&scratch);
    return value;
}

static void add_other(const R0 *r0, Transfers choices, OtherR0s *others) {
    Model *model = r0->disease_free->plan->model;
    double value = r0_otherwise(r0, choices);
    bool differs = value > 0 && fabs(value - r0->value) > 1e-9 * r0->value;
    EACH (other, *others)
        differs &= fabs(value - other->value) > 1e-9 * value || choices.count == 1;
    if (differs)
        PUSH(model->arena, *others, (OtherR0){.markers = markers_text(model, choices, true), .value = value});
}

OtherR0s r0_other_readings(const R0 *r0) {
    Transfers choices = effective_choices(r0->disease_free->plan);
    OtherR0s others = {0};
    for (size_t i = 0; choices.count <= MOST_SINGLY && i < choices.count; i++)
        add_other(r0, (Transfers){&choices.items[i], 1, 1}, &others);
    if (choices.count > 1)
        add_other(r0, choices, &others);
    return others;
}

static void remark_on_length(const Plan *plan, Diagnostics *diagnostics) {
    if (plan->reading.unread.source)
        diag_note(diagnostics,
                  "a right side is too long to multiply out in full, so a sum in it is read as one "
                  "factor; check the list of new infections");
}

void r0_remark_on_reading(const R0 *r0) {
    const Plan *plan = r0->disease_free->plan;
    Diagnostics *diagnostics = r0->disease_free->diagnostics;
    OtherR0s others = r0_other_readings(r0);
    remark_on_length(plan, diagnostics);
    if (!others.count)
        return;
    Text text = {0};
    text_printf(&text,
                "the equations leave open what counts as new infection, and a marker settles it:\n  R0 = %s "
                "with %s, as read here",
                SHOW(r0->value), markers_text(plan->model, effective_choices(plan), false));
    EACH (other, others)
        text_printf(&text, "\n  R0 = %s with %s", SHOW(other->value), other->markers);
    diag_note(diagnostics, "%s", text_string(&text));
    text_free(&text);
}

void plan_remark(const Plan *plan, Diagnostics *diagnostics) {
    Transfers choices = effective_choices(plan);
    remark_on_length(plan, diagnostics);
    if (choices.count)
        diag_note(diagnostics,
                  "the equations leave open what counts as new infection; they are read as with %s, and "
                  "`epic compute-r0` gives R0 each way",
                  markers_text(plan->model, choices, false));
}
