/* SBML's events as `at` and `when`. They differ from ours in two ways: one may fire at the start, and those
 * that fire together have priorities, may cancel one another and may all take their values before any acts.
 */
#include "compiler/exchange/sbml/importer.h"

static const char *label(const SbmlEvent *event) {
    return event->element.id ? event->element.id : event->element.name ? event->element.name : "(no id)";
}

static bool sets(const SbmlEvent *event, const Quantity *quantity) {
    EACH (assignment, event->assignments)
        if (text_equal(assignment->element.id, quantity->element->id))
            return true;
    return false;
}

/* Whether the event changes the formula's value, directly or through rules. */
static bool affects(Importer *importer, const SbmlEvent *event, const Math *math, Map *seen) {
    if (!math || map_get(seen, math))
        return false;
    map_put(seen, math, math);
    EACH (operand, math->operands)
        if (affects(importer, event, operand, seen))
            return true;
    const Quantity *q = math->kind == MATH_NAME ? dictionary_get(&importer->ids, math->name) : NULL;
    return q && (sets(event, q) || affects(importer, event, q->reaction ? q->reaction->law : q->rule, seen) ||
                 (sbml_is_concentration(q) &&
                  (sets(event, q->room) || affects(importer, event, q->room->rule, seen))));
}

/* Whether `second` can act differently for coming after `first`, in a way that SBML does not allow. */
static bool disturbs(Importer *importer, const SbmlEvent *first, const SbmlEvent *second, bool ranked) {
    Map seen = {0};
    bool found = !second->persistent && affects(importer, first, second->trigger, &seen);
    EACH (assignment, second->assignments) {
        found |= (ranked || second->values_from_trigger) && affects(importer, first, assignment->math, &seen);
        found |= ranked && sets(first, dictionary_get(&importer->ids, assignment->element.id));
    }
    map_free(&seen);
    return found;
}

/* The x of `t >= x`, `t > x` or `t == x`, either way round; or null. */
static const Expr *threshold(const Pool *pool, const Expr *c) {
    if ((expr_is(c, OP_GE) || expr_is(c, OP_GT) || expr_is(c, OP_EQ)) && c->operands[0] == pool->time)
        return c->operands[1];
    if ((expr_is(c, OP_LE) || expr_is(c, OP_LT) || expr_is(c, OP_EQ)) && c->operands[1] == pool->time)
        return c->operands[0];
    return NULL;
}

static void check_pair(Importer *importer, const SbmlEvent *a, const SbmlEvent *b) {
    const Expr *first = sbml_math(importer, a->trigger, (Scope){0}),
               *second = sbml_math(importer, b->trigger, (Scope){0}), *x = threshold(importer->pool, first),
               *y = threshold(importer->pool, second);
    bool ranked = a->priority && b->priority;
    if ((x && y && x != y && x->kind == EXPR_CONSTANT && y->kind == EXPR_CONSTANT) ||
        !(disturbs(importer, a, b, ranked) || (ranked && disturbs(importer, b, a, ranked))))
        return;
    const char *both = arena_printf(importer->arena, "the events `%s` and `%s`", label(a), label(b));
    if (ranked || first == second || (x && x == y)) {
        sbml_refuse(importer,
                    arena_printf(importer->arena,
                                 ranked ? "the priorities of %s, which affect one another"
                                        : "%s, which fire together and affect one another",
                                 both),
                    "merge them into one event");
        return;
    }
    const char *remark = arena_printf(
        importer->arena,
        "If %s fire at one instant, the second acts on what the first leaves, unlike in SBML.", both);
    PUSH(importer->arena, importer->draft.remarks, remark);
    diag_note(importer->diagnostics, "%s", remark);
}

/* A new size keeps amounts, and so changes the concentrations that are not computed from one. */
static void check_resizing(Importer *importer, const SbmlEvent *event) {
    Map seen = {0};
    EACH (each, importer->quantities) {
        const Quantity *q = *each;
        if (!sbml_is_concentration(q) || !(q->rate || sets(event, q)))
            continue;
        if (sets(event, q->room) || affects(importer, event, q->room->rule, &seen))
            sbml_refuse(importer,
                        arena_printf(importer->arena,
                                     "the event `%s`, which resizes `%s` while the concentration `%s` is set "
                                     "or has a rate rule",
                                     label(event), q->room->name, q->name),
                        "give the species only substance units");
    }
    map_free(&seen);
}

/* With a `guard`, each setting changes nothing unless that holds. */
static Equations settings(Importer *importer, const SbmlEvent *event, const Expr *guard) {
    Equations list = {0};
    EACH (assignment, event->assignments) {
        if (!assignment->math)
            continue;
        Quantity *q = dictionary_get(&importer->ids, assignment->element.id);
        const Expr *value = sbml_math(importer, assignment->math, (Scope){0});
        if (q->stored != q->symbol)
            value = expr_mul(importer->pool, value, sbml_value(importer, q->room, MOMENT_RUNNING));
        PUSH(importer->arena, list,
             (Equation){.target = q->stored,
                        .value = guard ? expr_if(importer->pool, guard, value, q->stored) : value});
    }
    return list;
}

static bool is_fixed_time(Importer *importer, const SbmlEvent *event, const Expr *time) {
    EACH (side, event->trigger->operands)
        if (sbml_math(importer, side, (Scope){.moment = MOMENT_PARAM_START}) == time)
            return true;
    return false;
}

static void add_event(Importer *importer, const SbmlEvent *event) {
    Pool *pool = importer->pool;
    if (event->delay && !expr_equals(sbml_math(importer, event->delay, (Scope){0}), 0))
        sbml_refuse(importer, arena_printf(importer->arena, "the delay of the event `%s`", label(event)),
                    "if the trigger is a time, add the delay to it");
    check_resizing(importer, event);
    const Expr *condition = sbml_math(importer, event->trigger, (Scope){0}),
               *time = threshold(pool, condition);
    Event made = {.condition = condition, .settings = settings(importer, event, NULL)};
    if (!made.settings.count)
        return;
    bool strict = expr_is(condition, OP_GT) || expr_is(condition, OP_LT);
    if (time && !strict && time->kind == EXPR_CONSTANT && time->value > 0)
        made = (Event){.start = time, .settings = made.settings};
    else if (time && expr_is(condition, OP_EQ) && is_fixed_time(importer, event, time))
        made = (Event){.start = time,
                       .settings = settings(importer, event, expr_binary(pool, OP_GT, time, pool->zero))};
    if (!event->initially_true) {
        const Expr *at_start = sbml_math(importer, event->trigger, (Scope){.moment = MOMENT_PARAM_START});
        if (!expr_equals(at_start, 0))
            PUSH(importer->arena, importer->draft.events,
                 (Event){.start = pool->zero, .settings = settings(importer, event, at_start)});
    }
    PUSH(importer->arena, importer->draft.events, made);
}

void sbml_add_events(Importer *importer) {
    EACH (event, importer->document.events) {
        if (!event->trigger)
            continue;
        importer->at = &event->element;
        add_event(importer, event);
        for (const SbmlEvent *earlier = importer->document.events.items; earlier < event; earlier++)
            if (earlier->trigger)
                check_pair(importer, earlier, event);
    }
}
