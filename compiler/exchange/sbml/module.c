/* The SBML module: copies what libSBML reads into an SbmlDocument. libSBML's validators and converters are
 * not called, since those of its packages open the files that a document names. */
#include "compiler/exchange/sbml/document.h"
#include "lang/bounds.h"

#include <math.h>
#include <sbml/SBMLTypes.h>
#include <string.h>

typedef struct Copier {
    Arena *arena;
    void *(*allocate)(Arena *, size_t, size_t);
    SbmlDocument *document;
    Model_t *model;
} Copier;

#define RESERVE(copier, vec, most)                                                                           \
    ((vec).items = (copier)->allocate((copier)->arena, (size_t)(most) + 1, sizeof *(vec).items))
#define ADD(vec) ((vec).items[(vec).count++])

static const char *copy_text(Copier *c, const char *text) {
    size_t length = text ? strlen(text) : 0;
    return length ? memcpy(c->allocate(c->arena, length + 1, 1), text, length) : NULL;
}

static SbmlElement element_of(Copier *c, const void *object, const char *id, const char *name) {
    return (SbmlElement){copy_text(c, id), copy_text(c, name), SBase_getLine(object)};
}

static const char *operator_name(const ASTNode_t *node) {
    static const struct {
        ASTNodeType_t type;
        const char *name;
    } names[] = {{AST_PLUS, "plus"},
                 {AST_MINUS, "minus"},
                 {AST_TIMES, "times"},
                 {AST_DIVIDE, "divide"},
                 {AST_POWER, "power"},
                 {AST_FUNCTION_POWER, "power"},
                 {AST_FUNCTION_DELAY, "delay"},
                 {AST_FUNCTION_RATE_OF, "rateOf"},
                 {AST_FUNCTION_MAX, "max"},
                 {AST_FUNCTION_MIN, "min"},
                 {AST_FUNCTION_REM, "rem"},
                 {AST_FUNCTION_QUOTIENT, "quotient"},
                 {AST_LOGICAL_IMPLIES, "implies"}};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (names[i].type == ASTNode_getType(node))
            return names[i].name;
    return ASTNode_getName(node) ? ASTNode_getName(node) : "unknown";
}

static Math copy_node(Copier *c, const ASTNode_t *node, int depth) {
    ASTNodeType_t type = ASTNode_getType(node);
    if (depth > LIMIT_DEPTH) {
        c->document->problem = "a formula is nested too deeply";
        return (Math){0};
    }
    if (type == AST_INTEGER)
        return (Math){.value = (double)ASTNode_getInteger(node)};
    if (ASTNode_isNumber(node) || type == AST_NAME_AVOGADRO)
        return (Math){.value = ASTNode_getReal(node)};
    Math math = {.kind = type == AST_NAME_TIME  ? MATH_TIME
                         : type == AST_NAME     ? MATH_NAME
                         : type == AST_FUNCTION ? MATH_CALL
                                                : MATH_OPERATOR,
                 .name = copy_text(c, operator_name(node))};
    math.name = math.name ? math.name : "";
    RESERVE(c, math.operands, ASTNode_getNumChildren(node));
    for (unsigned i = 0, count = ASTNode_getNumChildren(node); i < count; i++)
        ADD(math.operands) = copy_node(c, ASTNode_getChild(node, i), depth + 1);
    return math;
}

static const Math *keep(Copier *c, Math math) {
    return memcpy(c->allocate(c->arena, 1, sizeof math), &math, sizeof math);
}

static const Math *copy_math(Copier *c, const ASTNode_t *node) {
    return node ? keep(c, copy_node(c, node, 0)) : NULL;
}

static SbmlVariable copy_parameter(Copier *c, const Parameter_t *p) {
    return (SbmlVariable){element_of(c, p, Parameter_getId(p), Parameter_getName(p)),
                          .value = Parameter_isSetValue(p) ? Parameter_getValue(p) : NAN};
}

static SbmlVariable copy_species(Copier *c, Species_t *s) {
    bool amount = Species_isSetInitialAmount(s);
    return (SbmlVariable){element_of(c, s, Species_getId(s), Species_getName(s)),
                          SBML_KIND_SPECIES,
                          amount                                 ? Species_getInitialAmount(s)
                          : Species_isSetInitialConcentration(s) ? Species_getInitialConcentration(s)
                                                                 : NAN,
                          .compartment = copy_text(c, Species_getCompartment(s)),
                          .conversion = copy_text(c, Species_isSetConversionFactor(s)
                                                         ? Species_getConversionFactor(s)
                                                         : Model_getConversionFactor(c->model)),
                          .value_is_amount = amount,
                          .only_substance = Species_getHasOnlySubstanceUnits(s),
                          .boundary = Species_getBoundaryCondition(s),
                          .constant = Species_getConstant(s)};
}

static void copy_variables(Copier *c) {
    Model_t *m = c->model;
    size_t most = Model_getNumCompartments(m) + Model_getNumSpecies(m) + Model_getNumParameters(m);
    for (unsigned i = 0; i < Model_getNumReactions(m); i++)
        most += Reaction_getNumReactants(Model_getReaction(m, i)) +
                Reaction_getNumProducts(Model_getReaction(m, i));
    RESERVE(c, c->document->variables, most);
    for (unsigned i = 0; i < Model_getNumCompartments(m); i++) {
        Compartment_t *room = Model_getCompartment(m, i);
        ADD(c->document->variables) = (SbmlVariable){
            element_of(c, room, Compartment_getId(room), Compartment_getName(room)), SBML_KIND_COMPARTMENT,
            Compartment_isSetSize(room) ? Compartment_getSize(room) : NAN,
            .dimensionless = Compartment_getSpatialDimensionsAsDouble(room) == 0};
    }
    for (unsigned i = 0; i < Model_getNumSpecies(m); i++)
        ADD(c->document->variables) = copy_species(c, Model_getSpecies(m, i));
    for (unsigned i = 0; i < Model_getNumParameters(m); i++)
        ADD(c->document->variables) = copy_parameter(c, Model_getParameter(m, i));
}

static SbmlParticipant copy_participant(Copier *c, SpeciesReference_t *r, bool consumed) {
    Math count = {.value = SpeciesReference_getStoichiometry(r) / SpeciesReference_getDenominator(r)};
    if (SpeciesReference_isSetId(r) && SBase_getLevel((SBase_t *)r) > 2) {
        SbmlElement element = element_of(c, r, SpeciesReference_getId(r), NULL);
        ADD(c->document->variables) = (SbmlVariable){element, .value = count.value};
        count = (Math){MATH_NAME, .name = element.id};
    }
    return (SbmlParticipant){
        copy_text(c, SpeciesReference_getSpecies(r)), consumed,
        SpeciesReference_isSetStoichiometryMath(r)
            ? copy_math(c, StoichiometryMath_getMath(SpeciesReference_getStoichiometryMath(r)))
            : keep(c, count)};
}

static SbmlReaction copy_reaction(Copier *c, Reaction_t *r) {
    SbmlReaction reaction = {element_of(c, r, Reaction_getId(r), Reaction_getName(r)),
                             .fast = Reaction_isSetFast(r) && Reaction_getFast(r)};
    RESERVE(c, reaction.participants, Reaction_getNumReactants(r) + Reaction_getNumProducts(r));
    for (unsigned i = 0; i < Reaction_getNumReactants(r); i++)
        ADD(reaction.participants) = copy_participant(c, Reaction_getReactant(r, i), true);
    for (unsigned i = 0; i < Reaction_getNumProducts(r); i++)
        ADD(reaction.participants) = copy_participant(c, Reaction_getProduct(r, i), false);
    KineticLaw_t *law = Reaction_getKineticLaw(r);
    if (!law)
        return reaction;
    reaction.law = copy_math(c, KineticLaw_getMath(law));
    RESERVE(c, reaction.locals, KineticLaw_getNumParameters(law));
    for (unsigned i = 0; i < KineticLaw_getNumParameters(law); i++)
        ADD(reaction.locals) = copy_parameter(c, KineticLaw_getParameter(law, i));
    return reaction;
}

static SbmlEvent copy_event(Copier *c, Event_t *e) {
    Trigger_t *trigger = Event_getTrigger(e);
    bool old = SBase_getLevel((SBase_t *)e) < 3;
    SbmlEvent event = {element_of(c, e, Event_getId(e), Event_getName(e)),
                       trigger ? copy_math(c, Trigger_getMath(trigger)) : NULL,
                       Event_isSetDelay(e) ? copy_math(c, Delay_getMath(Event_getDelay(e))) : NULL,
                       Event_isSetPriority(e) ? copy_math(c, Priority_getMath(Event_getPriority(e))) : NULL,
                       .initially_true = old || !trigger || Trigger_getInitialValue(trigger),
                       .persistent = old || !trigger || Trigger_getPersistent(trigger),
                       .values_from_trigger = Event_getUseValuesFromTriggerTime(e)};
    RESERVE(c, event.assignments, Event_getNumEventAssignments(e));
    for (unsigned i = 0; i < Event_getNumEventAssignments(e); i++) {
        EventAssignment_t *a = Event_getEventAssignment(e, i);
        ADD(event.assignments) = (SbmlAssignment){element_of(c, a, EventAssignment_getVariable(a), NULL),
                                                  .math = copy_math(c, EventAssignment_getMath(a))};
    }
    return event;
}

static SbmlFunction copy_function(Copier *c, FunctionDefinition_t *f) {
    SbmlFunction function = {element_of(c, f, FunctionDefinition_getId(f), NULL),
                             .body = copy_math(c, FunctionDefinition_getBody(f))};
    RESERVE(c, function.arguments, FunctionDefinition_getNumArguments(f));
    for (unsigned i = 0; i < FunctionDefinition_getNumArguments(f); i++) {
        const char *name = copy_text(c, ASTNode_getName(FunctionDefinition_getArgument(f, i)));
        ADD(function.arguments) = name ? name : "";
    }
    return function;
}

static void copy_assignments(Copier *c) {
    RESERVE(c, c->document->rules, Model_getNumRules(c->model));
    for (unsigned i = 0; i < Model_getNumRules(c->model); i++) {
        Rule_t *r = Model_getRule(c->model, i);
        ADD(c->document->rules) =
            (SbmlAssignment){element_of(c, r, Rule_isAlgebraic(r) ? NULL : Rule_getVariable(r), NULL),
                             copy_math(c, Rule_getMath(r)), Rule_isRate(r)};
    }
    RESERVE(c, c->document->initial_assignments, Model_getNumInitialAssignments(c->model));
    for (unsigned i = 0; i < Model_getNumInitialAssignments(c->model); i++) {
        InitialAssignment_t *a = Model_getInitialAssignment(c->model, i);
        ADD(c->document->initial_assignments) =
            (SbmlAssignment){element_of(c, a, InitialAssignment_getSymbol(a), NULL),
                             .math = copy_math(c, InitialAssignment_getMath(a))};
    }
}

static double unit_seconds(Model_t *m) {
    UnitDefinition_t *definition =
        Model_getUnitDefinitionById(m, Model_isSetTimeUnits(m) ? Model_getTimeUnits(m) : "time");
    Unit_t *unit = definition && UnitDefinition_getNumUnits(definition) == 1
                       ? UnitDefinition_getUnit(definition, 0)
                       : NULL;
    return unit && Unit_isSecond(unit) && Unit_getExponentAsDouble(unit) == 1
               ? Unit_getMultiplier(unit) * pow(10, Unit_getScale(unit))
               : NAN;
}

static void copy_model(Copier *c) {
    Model_t *m = c->model;
    SbmlDocument *document = c->document;
    document->element = element_of(c, m, Model_getId(m), Model_getName(m));
    document->unit_seconds = unit_seconds(m);
    document->constraints = Model_getNumConstraints(m);
    copy_variables(c);
    copy_assignments(c);
    RESERVE(c, document->reactions, Model_getNumReactions(m));
    for (unsigned i = 0; i < Model_getNumReactions(m); i++)
        ADD(document->reactions) = copy_reaction(c, Model_getReaction(m, i));
    RESERVE(c, document->events, Model_getNumEvents(m));
    for (unsigned i = 0; i < Model_getNumEvents(m); i++)
        ADD(document->events) = copy_event(c, Model_getEvent(m, i));
    RESERVE(c, document->functions, Model_getNumFunctionDefinitions(m));
    for (unsigned i = 0; i < Model_getNumFunctionDefinitions(m); i++)
        ADD(document->functions) = copy_function(c, Model_getFunctionDefinition(m, i));
}

static void read_document(const char *xml, Arena *arena, void *(*allocate)(Arena *, size_t, size_t),
                          SbmlDocument *document) {
    SBMLDocument_t *read = readSBMLFromString(xml);
    Copier copier = {arena, allocate, document, SBMLDocument_getModel(read)};
    for (unsigned i = 0; i < SBMLDocument_getNumErrors(read) && !document->problem; i++) {
        const XMLError_t *error = (const XMLError_t *)SBMLDocument_getError(read, i);
        if (XMLError_isError(error) || XMLError_isFatal(error)) {
            document->problem = copy_text(&copier, XMLError_getMessage(error));
            document->element.line = XMLError_getLine(error);
        }
    }
    if (!document->problem && !copier.model)
        document->problem = "it has no model";
    if (!document->problem)
        copy_model(&copier);
    SBMLDocument_free(read);
}

__attribute__((visibility("default")))
const SbmlReader epic_sbml_reader = {SBML_READER_VERSION, read_document};
