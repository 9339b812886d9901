/* A model as a flow chart: arrows between whole compartments, with strata left as subscripts. */
#ifndef EPIC_READING_CHART_H
#define EPIC_READING_CHART_H

#include "compiler/model/model.h"

typedef enum ArrowKind {
    ARROW_FLOW,
    ARROW_INFECTION,
    ARROW_CONTACT, /* from the infectious to those whom they infect; it has no rates */
    ARROW_DISPERSAL,
    ARROW_EVENT,
} ArrowKind;

typedef struct Arrow {
    ArrowKind kind;
    const Symbol *from, *to; /* one may be null */
    bool fed;                /* `from` gives rise to it, but its own loss is another arrow */
    Flows parts;
} Arrow;

typedef VEC(Arrow) Arrows;

bool model_chart(Model *model, Arrows *arrows, Diagnostics *diagnostics);

#endif
