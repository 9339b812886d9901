/* Reactions as flows, and rate rules as equations. Only net changes count, so S + I -> 2 I is a flow from S
 * to I. */
#include "compiler/exchange/sbml/importer.h"

typedef struct Change {
    Quantity *species;
    const Expr *count; /* negative for what is consumed */
} Change;

typedef VEC(Change) Changes;

static Changes net_changes(Importer *importer, const SbmlReaction *reaction, Moment moment) {
    Changes changes = {0};
    EACH (participant, reaction->participants) {
        Quantity *species = sbml_variable(importer, participant->species);
        const Math *math = participant->stoichiometry;
        if (!species || species->variable->boundary)
            continue;
        if (!species->room || species->variable->constant || species->rule || species->rate) {
            sbml_invalid(importer, "a reaction cannot change `%s`: make it a boundary species",
                         participant->species);
            continue;
        }
        if (!math || (math->kind == MATH_NUMBER && !isfinite(math->value))) {
            sbml_invalid(importer, "`%s` has no stoichiometry in `%s`", participant->species,
                         reaction->element.id);
            continue;
        }
        size_t i = 0;
        while (i < changes.count && changes.items[i].species != species)
            i++;
        if (i == changes.count)
            PUSH(importer->arena, changes, (Change){species, importer->pool->zero});
        changes.items[i].count =
            expr_binary(importer->pool, participant->consumed ? OP_SUB : OP_ADD, changes.items[i].count,
                        sbml_math(importer, math, (Scope){.moment = moment}));
    }
    return changes;
}

/* The product without that factor, or null if it has none such. */
static const Expr *cancel(Pool *pool, const Expr *product, const Expr *factor) {
    if (product == factor)
        return pool->one;
    int sides = expr_is(product, OP_MUL) || expr_is(product, OP_GUARDED_MUL) ? 2 : expr_is(product, OP_DIV);
    for (int k = 0; k < sides; k++) {
        const Expr *operands[] = {product->operands[0], product->operands[1]};
        if ((operands[k] = cancel(pool, operands[k], factor)))
            return expr_rebuild(pool, product, operands);
    }
    return NULL;
}

/* The reaction's rate in the units in which the species is kept. */
static const Expr *rate_for(Importer *importer, const SbmlReaction *reaction, Quantity *species,
                            Moment moment) {
    const Expr *rate = sbml_value(importer, dictionary_get(&importer->ids, reaction->element.id), moment);
    if (sbml_is_concentration(species) && species->stored == species->symbol) {
        const Expr *size = sbml_value(importer, species->room, moment),
                   *rest = cancel(importer->pool, rate, size);
        rate = rest ? rest : expr_div(importer->pool, rate, size);
    }
    Quantity *factor =
        species->variable->conversion ? sbml_variable(importer, species->variable->conversion) : NULL;
    return factor ? expr_mul(importer->pool, sbml_value(importer, factor, moment), rate) : rate;
}

const Expr *sbml_rate_of(Importer *importer, Quantity *quantity, Moment moment) {
    Pool *pool = importer->pool;
    if (quantity->rate)
        return sbml_math(importer, quantity->rate, (Scope){.moment = moment});
    if (quantity->rule)
        return sbml_refuse(importer, "rateOf of what an assignment rule sets", "write the derivative out");
    const Expr *total = pool->zero;
    EACH (reaction, importer->document.reactions) {
        Changes changes = net_changes(importer, reaction, moment);
        EACH (change, changes)
            if (change->species == quantity) {
                const Expr *rate = rate_for(importer, reaction, quantity, moment);
                total = expr_equals(change->count, -1)
                            ? expr_sub(pool, total, rate)
                            : expr_add(pool, total, expr_mul(pool, change->count, rate));
            }
    }
    if (quantity->stored == quantity->symbol)
        return total;
    const Expr *dilution = expr_mul(pool, sbml_value(importer, quantity, moment),
                                    sbml_rate_of(importer, quantity->room, moment));
    return expr_div(pool, expr_sub(pool, total, dilution), sbml_value(importer, quantity->room, moment));
}

static void add_flow(Importer *importer, const Quantity *from, const Quantity *to, const Expr *rate) {
    PUSH(importer->arena, importer->draft.flows,
         (Flow){.from = from ? from->stored : NULL, .to = to ? to->stored : NULL, .rate = rate});
}

/* Joins what is consumed to what is produced, as far as they are counted in the same units. */
static void pair_changes(Importer *importer, const SbmlReaction *reaction, Changes changes) {
    Pool *pool = importer->pool;
    EACH (from, changes)
        EACH (to, changes) {
            if (from->count->kind != EXPR_CONSTANT || to->count->kind != EXPR_CONSTANT)
                continue;
            double shared = fmin(-from->count->value, to->count->value);
            const Expr *rate =
                shared > 0 ? rate_for(importer, reaction, from->species, MOMENT_RUNNING) : NULL;
            if (!rate || rate != rate_for(importer, reaction, to->species, MOMENT_RUNNING))
                continue;
            add_flow(importer, from->species, to->species, expr_scale(pool, shared, rate));
            from->count = expr_constant(pool, from->count->value + shared);
            to->count = expr_constant(pool, to->count->value - shared);
        }
}

static bool is_loss(const Expr *count) {
    return count->kind == EXPR_CONSTANT ? count->value < 0 : expr_is(count, OP_NEG);
}

/* One flow, and so one jump, where the changes are whole and all in the same units. */
static bool add_as_one_event(Importer *importer, const SbmlReaction *reaction, Changes changes) {
    FlowEnds sources = {0}, targets = {0};
    Flow flow = {0};
    EACH (change, changes) {
        double count = change->count->kind == EXPR_CONSTANT ? fabs(change->count->value) : NAN;
        if (count == 0)
            continue;
        const Expr *rate = rate_for(importer, reaction, change->species, MOMENT_RUNNING);
        if (count != floor(count) || count > LIMIT_MULTIPLE || (flow.rate && rate != flow.rate))
            return false;
        flow.rate = rate;
        FlowEnds *side = is_loss(change->count) ? &sources : &targets;
        PUSH(importer->arena, *side, (FlowEnd){change->species->stored, (int)count});
    }
    if (!flow.rate || sources.count > LIMIT_FLOW_ENDS || targets.count > LIMIT_FLOW_ENDS)
        return false;
    flow_set_ends(importer->arena, &flow, sources, targets);
    PUSH(importer->arena, importer->draft.flows, flow);
    return true;
}

static void add_reaction(Importer *importer, const SbmlReaction *reaction) {
    Pool *pool = importer->pool;
    Changes changes = net_changes(importer, reaction, MOMENT_RUNNING);
    if (add_as_one_event(importer, reaction, changes))
        return;
    pair_changes(importer, reaction, changes);
    bool loses_infected = false;
    EACH (change, changes)
        loses_infected |= change->species->infected && is_loss(change->count);
    EACH (change, changes) {
        if (expr_equals(change->count, 0))
            continue;
        const Expr *rate = rate_for(importer, reaction, change->species, MOMENT_RUNNING);
        if (is_loss(change->count)) {
            add_flow(importer, change->species, NULL, expr_mul(pool, expr_neg(pool, change->count), rate));
            continue;
        }
        /* The second half of a move between infected compartments would pass for new infection. */
        rate = expr_mul(pool, change->count, rate);
        add_flow(importer, NULL, change->species,
                 loses_infected && change->species->infected ? expr_unary(pool, OP_TRANSITION, rate) : rate);
    }
}

void sbml_add_flows(Importer *importer) {
    Flows *flows = &importer->draft.flows;
    EACH (each, importer->quantities) {
        Quantity *q = *each;
        importer->at = q->element;
        if (q->rate)
            PUSH(importer->arena, importer->draft.equations,
                 (Equation){.target = q->symbol, .value = sbml_rate_of(importer, q, MOMENT_RUNNING)});
        if (!q->reaction)
            continue;
        if (q->reaction->fast)
            sbml_refuse(importer, arena_printf(importer->arena, "the fast reaction `%s`", q->element->id),
                        "give it a large rate, and fast=\"false\"");
        size_t first = flows->count;
        add_reaction(importer, q->reaction);
        for (size_t i = first; i < flows->count; i++)
            flows->items[i].name = i == first ? q->name : sbml_fresh_name(importer, q->name);
        if (first == flows->count)
            PUSH(importer->arena, importer->draft.remarks,
                 arena_printf(importer->arena, "The reaction %s changes no species, so it has no flow.",
                              q->name));
    }
}
