/* Time courses, gathered a row at a time and drawn in panels by their sizes. */
#ifndef EPIC_PLOT_COURSE_H
#define EPIC_PLOT_COURSE_H

#include "cli/plot/figure.h"
#include "runtime/ensemble/bands.h"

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

/* For `rows` rows of the program's columns. Past a few dozen columns the rest are ignored. */
Traces traces_new(Arena *arena, const Program *program, size_t rows);
/* Adds a reproduction number, which follows the program's columns in each row.  */
void traces_name(Traces *traces, const char *name);
void traces_add(Traces *traces, double t, const double *columns);

bool trace_is_incidence(const Model *model, const Trace *trace);

/* Adds the panels. Columns of like size and kind share one. */
void traces_draw(const Traces *traces, bool log, Figure *figure);

/* A panel for each column, with a line for each set. */
void traces_compare(const Traces *sets, const char *const *labels, size_t count, bool log, Figure *figure,
                    Diagnostics *diagnostics);
/* A panel for each column. Levels that add up to 1 make a band, and any other a line. */
void bands_draw(const Bands *bands, bool log, Figure *figure, Diagnostics *diagnostics);

#endif
