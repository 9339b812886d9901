/* SBML Level 3 Version 2, written as text so that it needs no library. Compartments are species, counted in
 * amounts, in one container of size 1. */
#include "compiler/exchange/export/parts.h"
#include "lang/number.h"

#define MATH "<math xmlns=\"http://www.w3.org/1998/Math/MathML\">"
#define XHTML "<p xmlns=\"http://www.w3.org/1999/xhtml\">"

/* The lists, in the order that the standard gives them. */
typedef enum List {
    DEFINITIONS,
    UNITS,
    CONTAINERS,
    SPECIES,
    PARAMETERS,
    INITIALS,
    RULES,
    REACTIONS,
    EVENTS,
    LISTS
} List;

typedef struct Document {
    Export *job;
    const char *container;
    Text lists[LISTS];
} Document;

static void write_math(Document *document, List list, const char *tag, const char *attribute,
                       const char *name, const Expr *e) {
    text_printf(&document->lists[list], "      <%s %s=\"%s\">\n        " MATH "%s</math>\n      </%s>\n", tag,
                attribute, name, export_formula(document->job, e), tag);
}

static void write_declaration(Document *document, const Quantity *quantity) {
    Export *job = document->job;
    bool species = quantity->kind == QUANTITY_COMPARTMENT,
         ruled = !quantity_is_state(quantity) && quantity->kind != QUANTITY_PARAM;
    const char *tag = species ? "species" : "parameter";
    Text *out = &document->lists[species ? SPECIES : PARAMETERS];
    text_printf(out, "      <%s id=\"%s\" name=\"%s\"", tag, quantity->name,
                export_inert(job, quantity->label));
    if (!ruled && isfinite(quantity->initial))
        text_printf(out, " %s=\"%s\"", species ? "initialAmount" : "value",
                    number_exact(quantity->initial).text);
    if (species)
        text_printf(out, " compartment=\"%s\" hasOnlySubstanceUnits=\"true\" boundaryCondition=\"false\"",
                    document->container);
    text_printf(out, " constant=\"%s\"", quantity->kind == QUANTITY_PARAM ? "true" : "false");
    if (quantity->text)
        text_printf(out, ">\n        <notes>" XHTML "%s</p></notes>\n      </%s>\n",
                    export_inert(job, quantity->text), tag);
    else
        text_add(out, "/>\n");
    if (ruled)
        write_math(document, RULES, "assignmentRule", "variable", quantity->name, quantity->value);
    else if (quantity->value->kind != EXPR_CONSTANT)
        write_math(document, INITIALS, "initialAssignment", "symbol", quantity->name, quantity->value);
    if (quantity->kind == QUANTITY_COUNTER)
        write_math(document, RULES, "rateRule", "variable", quantity->name, quantity->change);
}

static void write_side(Export *job, const char *list, FlowEnds side, Text *out) {
    if (!side.count)
        return;
    text_printf(out, "        <%s>", list);
    EACH (end, side) {
        const Quantity *species = export_quantity(job, end->element);
        if (species)
            text_printf(out, "<speciesReference species=\"%s\" stoichiometry=\"%d\" constant=\"true\"/>",
                        species->name, end->count);
    }
    text_printf(out, "</%s>\n", list);
}

static bool is_among(FlowEnds ends, const Expr *element) {
    EACH (end, ends)
        if (end->element == element)
            return true;
    return false;
}

static void write_reaction(Export *job, const Quantity *reaction, Text *out) {
    const Flow *flow = reaction->flow;
    text_printf(out, "      <reaction id=\"%s\" name=\"%s\" reversible=\"false\">\n", reaction->name,
                export_inert(job, reaction->label));
    write_side(job, "listOfReactants", flow_sources(job->arena, flow), out);
    write_side(job, "listOfProducts", flow_targets(job->arena, flow), out);
    FlowEnds ends = flow_ends(job->arena, flow);
    const Expr *rate = flow->rate;
    export_mark(job, &(Exprs){&rate, 1, 1}, false);
    size_t modifiers = 0;
    EACH (state, job->states)
        if ((*state)->needed && (*state)->kind == QUANTITY_COMPARTMENT && !is_among(ends, (*state)->element))
            text_printf(out, "%s          <modifierSpeciesReference species=\"%s\"/>\n",
                        modifiers++ ? "" : "        <listOfModifiers>\n", (*state)->name);
    text_printf(out,
                "%s        <kineticLaw>\n          " MATH
                "%s</math>\n        </kineticLaw>\n      </reaction>\n",
                modifiers ? "        </listOfModifiers>\n" : "", export_formula(job, rate));
}

/* A repeating event keeps its next time in a parameter, which it moves on. */
static const Expr *add_clock(Document *document, Event *event) {
    Export *job = document->job;
    Pool *pool = job->pool;
    const Expr *first = event->start;
    if (export_initial_value(job, first) < 0) {
        const Expr *missed = expr_unary(pool, OP_CEIL, expr_div(pool, expr_neg(pool, first), event->every));
        first = expr_add(pool, first, expr_mul(pool, missed, event->every));
    }
    const char *name = export_fresh_name(job, "next_time");
    Quantity *clock = NEW(job->arena, Quantity);
    *clock = (Quantity){QUANTITY_SETTING,
                        name,
                        name,
                        .value = first,
                        .initial = export_initial_value(job, first),
                        .element = expr_element_at(pool, pool_array(pool, name, ROLE_WORK, NULL, 0), 0)};
    map_put(&job->by_element, clock->element, clock);
    write_declaration(document, clock);
    PUSH(job->arena, event->settings,
         (Equation){.target = clock->element, .value = expr_add(pool, clock->element, event->every)});
    return clock->element;
}

/* Events at one time act in the order written, `at` before `when`, each on what the last one left. A trigger
 * that counts as true before the start does not fire there. */
static void write_event(Document *document, Event *event, size_t priority) {
    Export *job = document->job;
    Text *out = &document->lists[EVENTS];
    const Expr *trigger = event->condition;
    bool past = trigger || (!event->every && export_initial_value(job, event->start) < 0);
    if (!trigger)
        trigger = expr_binary(job->pool, OP_GE, job->pool->time,
                              event->every ? add_clock(document, event) : event->start);
    text_printf(out,
                "      <event id=\"%s\" useValuesFromTriggerTime=\"false\">\n"
                "        <trigger initialValue=\"%s\" persistent=\"true\">" MATH "%s</math></trigger>\n",
                export_fresh_name(job, "event"), past ? "true" : "false", export_condition(job, trigger));
    if (job->draft.events.count > 1)
        text_printf(out, "        <priority>" MATH "<cn>%zu</cn></math></priority>\n", priority);
    text_add(out, "        <listOfEventAssignments>\n");
    EACH (setting, event->settings)
        text_printf(out, "          <eventAssignment variable=\"%s\">" MATH "%s</math></eventAssignment>\n",
                    export_quantity(job, setting->target)->name, export_formula(job, setting->value));
    text_add(out, "        </listOfEventAssignments>\n      </event>\n");
}

static void fill_lists(Document *document) {
    Export *job = document->job;
    EACH (each, job->declared)
        if ((*each)->flow)
            write_reaction(job, *each, &document->lists[REACTIONS]);
        else if (!(*each)->is_incidence)
            write_declaration(document, *each);
    EACH (equation, job->draft.equations)
        write_math(document, RULES, "rateRule", "variable", export_quantity(job, equation->target)->name,
                   equation->value);
    size_t count = job->draft.events.count, later = count;
    EACH (event, job->draft.events)
        write_event(document, event, later-- + (event->condition ? 0 : count));
    text_add(&document->lists[DEFINITIONS], export_definitions(job));
    text_printf(&document->lists[CONTAINERS], "      <compartment id=\"%s\" size=\"1\" constant=\"true\"/>\n",
                document->container);
    if (job->model->unit_days > 0)
        text_printf(
            &document->lists[UNITS],
            "      <unitDefinition id=\"%s\">\n        <listOfUnits><unit kind=\"second\" exponent=\"1\" "
            "scale=\"0\" multiplier=\"%s\"/></listOfUnits>\n      </unitDefinition>\n",
            job->model->unit, number_digits(86400 * job->model->unit_days, 15).text);
}

static void write_notes(Export *job, Text *out) {
    Strings remarks = export_remarks(job);
    Text infected = {0};
    EACH (state, job->states)
        if (symbol_of((*state)->element)->infected)
            text_printf(&infected, "%s%s", infected.length ? "," : "Infected compartments: ", (*state)->name);
    if (infected.length)
        PUSH(job->arena, remarks, text_finish(&infected, job->arena));
    text_add(out, "    <notes>\n");
    EACH (remark, remarks)
        text_printf(out, "      " XHTML "%s</p>\n", *remark);
    text_add(out, "    </notes>\n");
}

static void warn_of_r0(Export *job) {
    const char *what = job->spelt[OP_NEW] || job->spelt[OP_TRANSITION]
                           ? "`new` and `transition` become functions that return their argument"
                       : job->draft.disease_free.count ? "SBML has no place for `disease_free`"
                                                       : NULL;
    if (!what)
        return;
    diag_report(job->diagnostics, W_EXPORT, NOWHERE, "%s, so an R0 found from this file may differ", what);
    diag_hint(job->diagnostics, "time courses are the same; keep the .epi file for R0");
}

static void write_sbml(Export *job, Text *out) {
    static const char *const tags[LISTS] = {
        "FunctionDefinitions", "UnitDefinitions", "Compartments", "Species", "Parameters",
        "InitialAssignments",  "Rules",           "Reactions",    "Events"};
    const Model *model = job->model;
    if (model->discrete) {
        export_refuse(job, NOWHERE, "a model in discrete time", "choose --to python, r, c or xpp");
        return;
    }
    Document document = {job, .container = export_fresh_name(job, "population")};
    fill_lists(&document);
    text_printf(out,
                "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                "<sbml xmlns=\"http://www.sbml.org/sbml/level3/version2/core\" level=\"3\" version=\"2\">\n"
                "  <model id=\"%s\" name=\"%s\" substanceUnits=\"item\" extentUnits=\"item\"",
                export_fresh_name(job, model->name),
                export_inert(job, model->title ? model->title : model->name));
    if (model->unit_days > 0)
        text_printf(out, " timeUnits=\"%s\"", model->unit);
    text_add(out, ">\n");
    write_notes(job, out);
    for (List list = 0; list < LISTS; list++) {
        if (document.lists[list].length)
            text_printf(out, "    <listOf%s>\n%s    </listOf%s>\n", tags[list],
                        text_string(&document.lists[list]), tags[list]);
        text_free(&document.lists[list]);
    }
    text_add(out, "  </model>\n</sbml>\n");
    export_warn_of_incidence(job);
    warn_of_r0(job);
}

#define APPLY(op, operands) "<apply><" op "/>" operands "</apply>"
#define CHOICE(condition, yes, no)                                                                           \
    "<piecewise><piece>" yes condition "</piece><otherwise>" no "</otherwise></piecewise>"
#define A "<ci>a</ci>"
#define B "<ci>b</ci>"
#define ZERO "<cn>0</cn>"
#define DEFINED(name, operands, variables, body)                                                             \
    {                                                                                                        \
        "<apply><ci>" name "</ci>" operands "</apply>",                                                      \
            "      <functionDefinition id=\"" name "\">\n        " MATH "<lambda>" variables body            \
            "</lambda></math>\n      </functionDefinition>\n"                                                \
    }
#define UNARY(name, body) DEFINED(name, "$A", "<bvar>" A "</bvar>", body)
#define BINARY(name, body) DEFINED(name, "$A$B", "<bvar>" A "</bvar><bvar>" B "</bvar>", body)
#define ZERO_BY_POLE(x, y)                                                                                   \
    APPLY("and", APPLY("eq", x ZERO) APPLY("gt", APPLY("abs", y) "<cn type=\"e-notation\">1<sep/>300</cn>"))

/* The guards test the denominator too, so that the derivative at no infection stays what it is. */
const Language LANGUAGE_SBML = {
    "SBML", write_sbml,
    .spellings = {[OP_ADD].form = APPLY("plus", "$A$B"),
                  [OP_SUB].form = APPLY("minus", "$A$B"),
                  [OP_MUL].form = APPLY("times", "$A$B"),
                  [OP_DIV].form = APPLY("divide", "$A$B"),
                  [OP_NEG].form = APPLY("minus", "$A"),
                  [OP_POW].form = APPLY("power", "$A$B"),
                  [OP_LT].form = APPLY("lt", "$A$B"),
                  [OP_LE].form = APPLY("leq", "$A$B"),
                  [OP_GT].form = APPLY("gt", "$A$B"),
                  [OP_GE].form = APPLY("geq", "$A$B"),
                  [OP_EQ].form = APPLY("eq", "$A$B"),
                  [OP_NE].form = APPLY("neq", "$A$B"),
                  [OP_AND].form = APPLY("and", "$p$q"),
                  [OP_OR].form = APPLY("or", "$p$q"),
                  [OP_NOT].form = APPLY("not", "$p"),
                  [OP_IF].form = CHOICE("$p", "$B", "$C"),
                  [SPELL_TRUTH].form = CHOICE("$p", "<cn>1</cn>", ZERO),
                  [OP_EXP].form = APPLY("exp", "$A"),
                  [OP_LOG].form = APPLY("ln", "$A"),
                  [OP_LOG10].form = APPLY("log", "$A"),
                  [OP_SQRT].form = APPLY("root", "$A"),
                  [OP_ABS].form = APPLY("abs", "$A"),
                  [OP_SIN].form = APPLY("sin", "$A"),
                  [OP_COS].form = APPLY("cos", "$A"),
                  [OP_TAN].form = APPLY("tan", "$A"),
                  [OP_ASIN].form = APPLY("arcsin", "$A"),
                  [OP_ACOS].form = APPLY("arccos", "$A"),
                  [OP_ATAN].form = APPLY("arctan", "$A"),
                  [OP_SINH].form = APPLY("sinh", "$A"),
                  [OP_COSH].form = APPLY("cosh", "$A"),
                  [OP_TANH].form = APPLY("tanh", "$A"),
                  [OP_FLOOR].form = APPLY("floor", "$A"),
                  [OP_CEIL].form = APPLY("ceiling", "$A"),
                  [OP_MIN].form = APPLY("min", "$A$B"),
                  [OP_MAX].form = APPLY("max", "$A$B"),
                  [OP_SIGN] = UNARY("sign", CHOICE(APPLY("gt", A ZERO), "<cn>1</cn>",
                                                   CHOICE(APPLY("lt", A ZERO), "<cn>-1</cn>", ZERO))),
                  [OP_MOD] = BINARY("modulo",
                                    APPLY("minus", A APPLY("times", B APPLY("floor", APPLY("divide", A B))))),
                  [OP_NEW] = UNARY("new", A),
                  [OP_TRANSITION] = UNARY("transition", A),
                  [OP_GUARDED_MUL] =
                      BINARY("guarded_product", CHOICE(APPLY("or", ZERO_BY_POLE(A, B) ZERO_BY_POLE(B, A)),
                                                       ZERO, APPLY("times", A B))),
                  [SPELL_GUARDED_DIV] =
                      BINARY("guarded_ratio", CHOICE(APPLY("and", APPLY("eq", B ZERO) APPLY("eq", A ZERO)),
                                                     ZERO, APPLY("divide", A B)))},
    .reserved = " sign modulo new transition guarded_product guarded_ratio time ", .is_xml = true};
