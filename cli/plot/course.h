/* Time courses, gathered a row at a time and drawn in panels by their sizes. */
#ifndef EPIC_PLOT_COURSE_H
#define EPIC_PLOT_COURSE_H

#include "cli/plot/figure.h"
#include "runtime/solve/program.h"

/* One column. A long course is thinned, keeping the highest and the lowest point of each stretch. */
typedef struct Trace {
    const char *name;
    const Symbol *symbol; /* or null */
    Numbers t, y;
    double first, last, peak, peak_time;
    size_t low_at, high_at; /* in the stretch in hand */
} Trace;

typedef struct Traces {
    Arena *arena;
    const Model *model;
    VEC(Trace) list;
    size_t rows, stride;
} Traces;

/* For `rows` rows of the program's columns. Past a few dozen columns the rest are ignored. */
Traces traces_new(Arena *arena, const Program *program, size_t rows);
/* Adds a column that follows the program's in each row. */
void traces_name(Traces *traces, const char *name);
void traces_add(Traces *traces, double t, const double *columns);

/* Adds the panels. Columns of like size and kind share one. */
void traces_draw(const Traces *traces, bool log, Figure *figure);

#endif
