/* An SBML model as plain lists, the same for every level. It is all that the core knows of libSBML: the
 * module, module.c, fills it in and judges nothing. Absent text and formulas are null, and absent numbers
 * NaN.
 */
#ifndef EPIC_SBML_DOCUMENT_H
#define EPIC_SBML_DOCUMENT_H

#include "lang/memory.h"

typedef enum MathKind { MATH_NUMBER, MATH_NAME, MATH_TIME, MATH_CALL, MATH_OPERATOR } MathKind;

typedef struct Math {
    MathKind kind;
    const char *name; /* an id, or an operator as MathML spells it */
    double value;
    VEC(struct Math) operands;
} Math;

typedef struct SbmlElement {
    const char *id, *name;
    unsigned line;
} SbmlElement;

typedef enum SbmlKind { SBML_KIND_PARAMETER, SBML_KIND_COMPARTMENT, SBML_KIND_SPECIES } SbmlKind;

typedef struct SbmlVariable {
    SbmlElement element;
    SbmlKind kind;
    double value;
    bool dimensionless; /* of a compartment */
    const char *compartment, *conversion;
    bool value_is_amount, only_substance, boundary, constant;
} SbmlVariable;

typedef VEC(SbmlVariable) SbmlVariables;

/* The id is that of what it sets. An algebraic rule has none. */
typedef struct SbmlAssignment {
    SbmlElement element;
    const Math *math;
    bool is_rate;
} SbmlAssignment;

typedef VEC(SbmlAssignment) SbmlAssignments;

typedef struct SbmlParticipant {
    const char *species;
    bool consumed;
    const Math *stoichiometry;
} SbmlParticipant;

typedef struct SbmlReaction {
    SbmlElement element;
    bool fast;
    const Math *law;
    SbmlVariables locals;
    VEC(SbmlParticipant) participants;
} SbmlReaction;

typedef struct SbmlEvent {
    SbmlElement element;
    const Math *trigger, *delay, *priority;
    bool initially_true, persistent, values_from_trigger;
    SbmlAssignments assignments;
} SbmlEvent;

typedef struct SbmlFunction {
    SbmlElement element;
    Strings arguments;
    const Math *body;
} SbmlFunction;

typedef struct SbmlDocument {
    SbmlElement element; /* the model, or the place of the problem */
    const char *problem; /* why it could not be read */
    double unit_seconds;
    size_t constraints;
    SbmlVariables variables; /* a species reference that has an id is a parameter */
    SbmlAssignments initial_assignments, rules;
    VEC(SbmlReaction) reactions;
    VEC(SbmlEvent) events;
    VEC(SbmlFunction) functions;
} SbmlDocument;

typedef struct SbmlReader {
    const char *version;
    void (*read)(const char *xml, Arena *arena, void *(*allocate)(Arena *, size_t, size_t),
                 SbmlDocument *document);
} SbmlReader;

#define SBML_READER_SYMBOL "epic_sbml_reader"
#define SBML_READER_VERSION PACKAGE_VERSION

#endif
