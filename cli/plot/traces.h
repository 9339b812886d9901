/* Time courses, gathered a row at a time for a picture or a summary. */
#ifndef EPIC_PLOT_TRACES_H
#define EPIC_PLOT_TRACES_H

#include "runtime/solve/program.h"

enum { MOST_STRETCHES = 1500 };

typedef struct Sighting {
    double t, value;
} Sighting;

/* One column. A long course is thinned, keeping the highest and the lowest point of each stretch. */
typedef struct Trace {
    const char *name;
    const Symbol *symbol; /* or null */
    Numbers t, y;
    double first, last;
    Sighting peak;
    Sighting low, high; /* of the stretch in hand */
} Trace;

typedef struct Traces {
    Arena *arena;
    const Model *model;
    VEC(Trace) list;
    size_t ignored; /* columns */
    size_t rows, seen, stride;
} Traces;

Traces traces_empty(Arena *arena, const Model *model, size_t rows);
/* For `rows` rows of the program's columns. Past a few dozen columns the rest are ignored. */
Traces traces_new(Arena *arena, const Program *program, size_t rows);
/* Adds a reproduction number, which follows the program's columns in each row. */
void traces_name(Traces *traces, const char *name);
void traces_add(Traces *traces, double t, const double *columns);

bool trace_is_incidence(const Model *model, const Trace *trace);

#endif
