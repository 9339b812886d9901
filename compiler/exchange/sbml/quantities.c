/* What each id of an SBML model becomes: its name, its kind of declaration and its value. */
#include "compiler/exchange/sbml/importer.h"
#include "lang/parse.h"

const Expr *sbml_word(Importer *importer, const char *text) {
    const Expr *word = dictionary_get(&importer->words, text);
    if (!word) {
        word = expr_element_at(importer->pool, pool_array(importer->pool, text, ROLE_WORK, NULL, 0), 0);
        dictionary_put(importer->arena, &importer->words, text, word);
    }
    return word;
}

const char *sbml_fresh_name(Importer *importer, const char *wanted) {
    const char *name = parse_is_name(wanted) ? wanted : arena_printf(importer->arena, "%s_", wanted);
    for (int n = 2; dictionary_get(&importer->taken, name); n++)
        name = arena_printf(importer->arena, "%s_%d", wanted, n);
    dictionary_put(importer->arena, &importer->taken, name, name);
    return name;
}

Quantity *sbml_variable(Importer *importer, const char *id) {
    Quantity *quantity = id ? dictionary_get(&importer->ids, id) : NULL;
    if (quantity && quantity->variable)
        return quantity;
    sbml_invalid(importer, "the model has no species, compartment or parameter `%s`", id ? id : "");
    return NULL;
}

bool sbml_is_concentration(const Quantity *quantity) {
    return quantity->room && !quantity->variable->only_substance && !quantity->room->variable->dimensionless;
}

static Quantity *add_quantity(Importer *importer, Dictionary *scope, const SbmlElement *element) {
    Quantity *quantity = NEW(importer->arena, Quantity);
    importer->at = quantity->element = element;
    quantity->name = element->id ? element->id : "";
    quantity->text = element->name && !text_equal(element->name, quantity->name) ? element->name : NULL;
    if (!element->id || dictionary_get(scope, element->id))
        sbml_invalid(importer, "the id `%s` is missing or is used twice", quantity->name);
    dictionary_put(importer->arena, scope, quantity->name, quantity);
    PUSH(importer->arena, importer->quantities, quantity);
    return quantity;
}

/* Ids that can stay do so before any name is made up. */
static void name_globals(Importer *importer) {
    EACH (each, importer->quantities)
        dictionary_put(importer->arena, &importer->taken, (*each)->name, *each);
    EACH (each, importer->quantities)
        if (!parse_is_name((*each)->name)) {
            (*each)->text = (*each)->text ? (*each)->text : (*each)->name;
            (*each)->name = sbml_fresh_name(importer, (*each)->name);
        }
}

static void add_locals(Importer *importer, const SbmlReaction *reaction) {
    Quantity *owner = dictionary_get(&importer->ids, reaction->element.id);
    EACH (variable, reaction->locals) {
        Quantity *local = add_quantity(importer, &owner->locals, &variable->element);
        local->variable = variable;
        local->text = arena_printf(importer->arena, "%s in %s", local->text ? local->text : local->name,
                                   owner->text ? owner->text : owner->name);
        local->name =
            sbml_fresh_name(importer, dictionary_get(&importer->taken, local->name)
                                          ? arena_printf(importer->arena, "%s_%s", local->name, owner->name)
                                          : local->name);
    }
}

static void attach(Importer *importer, const SbmlAssignment *assignment, bool initial) {
    importer->at = &assignment->element;
    if (!assignment->math)
        return;
    if (!initial && !assignment->element.id) {
        sbml_refuse(importer, "an algebraic rule",
                    "solve it for its unknown, and make it an assignment rule");
        return;
    }
    Quantity *q = sbml_variable(importer, assignment->element.id);
    if (q && (q->rule || (initial ? q->initial : q->rate)))
        sbml_invalid(importer, "`%s` is defined twice", assignment->element.id);
    else if (q)
        *(initial ? &q->initial : assignment->is_rate ? &q->rate : &q->rule) = assignment->math;
}

static void attach_all(Importer *importer) {
    EACH (rule, importer->document.rules)
        attach(importer, rule, false);
    EACH (assignment, importer->document.initial_assignments)
        attach(importer, assignment, true);
    EACH (event, importer->document.events)
        EACH (assignment, event->assignments) {
            importer->at = &assignment->element;
            Quantity *target = sbml_variable(importer, assignment->element.id);
            if (target && target->rule)
                sbml_invalid(importer, "both a rule and an event set `%s`", assignment->element.id);
            else if (target)
                target->set_by_event = true;
        }
}

static bool is_fixed(const Quantity *q) {
    return q->kind == SYMBOL_PARAM && !q->set_by_event && q->stored == q->symbol;
}

/* Most epidemic models have one compartment of size 1 only because SBML asks for it. */
static bool is_unit_room(const Quantity *q) {
    const SbmlVariable *v = q->variable;
    return v && v->kind == SBML_KIND_COMPARTMENT && is_fixed(q) && !q->initial &&
           (v->value == 1 || isnan(v->value));
}

/* Compartments come first in the list, so a species finds its own classified. */
static void classify(Importer *importer, Quantity *q) {
    const SbmlVariable *v = q->variable;
    bool species = v->kind == SBML_KIND_SPECIES;
    importer->at = q->element;
    q->room = species ? sbml_variable(importer, v->compartment) : NULL;
    q->kind = q->rule                                                ? SYMBOL_LET
              : q->rate || (species && !v->boundary && !v->constant) ? SYMBOL_COMPARTMENT
                                                                     : SYMBOL_PARAM;
    q->symbol = q->stored = sbml_word(importer, q->name);
    if (q->room && q->room->variable->kind != SBML_KIND_COMPARTMENT)
        sbml_invalid(importer, "`%s` is not a compartment", v->compartment);
    else if (sbml_is_concentration(q) && !is_fixed(q->room) && !q->rule && !q->rate)
        q->stored = sbml_word(importer,
                              sbml_fresh_name(importer, arena_printf(importer->arena, "%s_amount", q->name)));
    if (is_unit_room(q) && isnan(v->value) && !v->dimensionless)
        diag_note(importer->diagnostics, "the compartment `%s` has no size, and is taken to have size 1",
                  q->name);
}

void sbml_find_quantities(Importer *importer) {
    EACH (variable, importer->document.variables)
        add_quantity(importer, &importer->ids, &variable->element)->variable = variable;
    EACH (reaction, importer->document.reactions)
        add_quantity(importer, &importer->ids, &reaction->element)->reaction = reaction;
    if (importer->failed)
        return;
    name_globals(importer);
    EACH (reaction, importer->document.reactions)
        add_locals(importer, reaction);
    attach_all(importer);
    EACH (each, importer->quantities)
        if ((*each)->variable)
            classify(importer, *each);
}

/* The value that its attribute gives, as an amount or else as a concentration. */
static const Expr *given_value(Importer *importer, Quantity *q, bool as_amount, Moment moment) {
    const SbmlVariable *v = q->variable;
    if (isnan(v->value)) {
        importer->at = q->element;
        return sbml_invalid(importer, "`%s` has no value: give it one", q->element->id);
    }
    const Expr *value = isinf(v->value) ? sbml_word(importer, v->value > 0 ? "(1 / 0)" : "(-1 / 0)")
                                        : expr_constant(importer->pool, v->value);
    if (!q->room || q->room->variable->dimensionless || as_amount == v->value_is_amount)
        return value;
    return expr_binary(importer->pool, as_amount ? OP_MUL : OP_DIV, value,
                       sbml_value(importer, q->room, moment));
}

static const Expr *definition(Importer *importer, Quantity *q, Moment moment) {
    if (q->values[moment])
        return q->values[moment];
    const SbmlElement *outer = importer->at;
    importer->at = q->element;
    const Math *math = q->reaction ? q->reaction->law : q->rule ? q->rule : q->initial;
    const Expr *value;
    if (q->open)
        return sbml_invalid(importer, "`%s` is defined from itself", q->element->id);
    q->open = true;
    if (math)
        value = sbml_math(importer, math, (Scope){moment, &q->locals, .expands = q->reaction != NULL});
    else if (q->reaction)
        value = sbml_invalid(importer, "the reaction `%s` has no kinetic law", q->element->id);
    else
        value = given_value(importer, q, !sbml_is_concentration(q), moment);
    q->open = false;
    importer->at = outer;
    return q->values[moment] = value;
}

const Expr *sbml_value(Importer *importer, Quantity *q, Moment moment) {
    if (is_unit_room(q))
        return importer->pool->one;
    bool named = q->variable &&
                 (moment == MOMENT_RUNNING || is_fixed(q) ||
                  (moment == MOMENT_STATE_START && q->kind == SYMBOL_COMPARTMENT && q->stored == q->symbol));
    q->used |= named;
    return named ? q->symbol : definition(importer, q, moment);
}

static void declare(Importer *importer, Quantity *q) {
    Draft *draft = &importer->draft;
    Moment moment = q->rule                   ? MOMENT_RUNNING
                    : q->kind == SYMBOL_PARAM ? MOMENT_PARAM_START
                                              : MOMENT_STATE_START;
    bool apart = q->stored != q->symbol;
    const Expr *value = !apart       ? definition(importer, q, moment)
                        : q->initial ? expr_mul(importer->pool, definition(importer, q, moment),
                                                sbml_value(importer, q->room, moment))
                                     : given_value(importer, q, true, moment);
    draft_declare(draft, q->kind, q->stored->array, value, q->text);
    draft->declarations.items[draft->declarations.count - 1].infected = q->infected;
    if (apart)
        draft_declare(draft, SYMBOL_LET, q->symbol->array,
                      expr_div(importer->pool, q->stored, sbml_value(importer, q->room, MOMENT_RUNNING)),
                      q->text);
}

static bool is_blank(const Quantity *q) {
    return is_fixed(q) && !q->initial && isnan(q->variable->value);
}

void sbml_declare(Importer *importer) {
    EACH (each, importer->quantities)
        if ((*each)->variable && !is_unit_room(*each) && !is_blank(*each))
            declare(importer, *each);
    /* A missing value is an error only if something needs it. */
    EACH (each, importer->quantities)
        if ((*each)->used && is_blank(*each))
            declare(importer, *each);
    /* A rule that nothing uses is there to be looked at. */
    Dictionary unused = {0};
    EACH (each, importer->quantities)
        if (!(*each)->used)
            dictionary_put(importer->arena, &unused, (*each)->name, *each);
    EACH (declaration, importer->draft.declarations)
        if (declaration->kind == SYMBOL_LET && dictionary_get(&unused, declaration->array->name))
            declaration->kind = SYMBOL_OUTPUT;
}
