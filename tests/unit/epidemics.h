/* Random epidemic models as tables of flows, with their R0 by a method that shares nothing with epic's. */
#ifndef EPIC_TESTS_EPIDEMICS_H
#define EPIC_TESTS_EPIDEMICS_H

#include "tests/unit/support.h"

enum { MOST_POOLS = 24, MOST_STREAMS = 96, MOST_GROUPS = 3, NONE = -1 };

typedef struct Compartment {
    int group; /* NONE for a reservoir */
    bool infected;
    double initial, disease_free;
} Compartment;

/* Its amount is the rate, times each of the two compartments, times the total of the group `times`, over that
 * of the group `over`. Any of them may be NONE. */
typedef struct Stream {
    int from, to;
    double rate;
    int factors[2], times, over;
} Stream;

typedef struct Epidemic {
    bool discrete;
    double decades; /* over which the rates are spread */
    int groups, count, stream_count;
    Compartment compartments[MOST_POOLS];
    Stream streams[MOST_STREAMS];
} Epidemic;

/* Groups of hosts or vectors, closed or with births, perhaps vaccinated, with stages that branch and relapse,
 * immunity that may wane, and perhaps a reservoir. */
Epidemic random_epidemic(Fixture *f, double decades);
double epidemic_r0(const Epidemic *epidemic);

typedef enum Form { FORM_FLOWS, FORM_EXPANDED, FORM_FACTORED } Form;

typedef struct Spelling {
    Form form;
    bool shuffled;     /* the names, and the order of statements and terms */
    double time, size; /* multiply the rates and the population */
} Spelling;

const char *epidemic_text(Fixture *f, const Epidemic *epidemic, Spelling spelling);

#endif
