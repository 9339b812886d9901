/* How the compartments of a face fare when they are rare, and what they do to the others. An infection, a
 * predator and a population of hosts are all faces, and differ only in this. */
#ifndef EPIC_ANALYSIS_INVADER_H
#define EPIC_ANALYSIS_INVADER_H

#include "runtime/analysis/faces.h"

typedef enum Growth {
    GROWTH_NONE,       /* linear, or only losses: the recovered, the susceptible of a closed population */
    GROWTH_SATURATING, /* b (N - I) I, with no compartment for the susceptible; or a logistic population */
    GROWTH_CONSUMING, /* at a host's expense, at some rate of exchange: a predator, or cases in other units */
    GROWTH_CONTAGIOUS, /* what a host loses by contact, the face gains, one for one */
} Growth;

/* The sets after `members` are of compartments outside it. */
typedef struct Invader {
    Face members;
    Growth growth;
    Face raised_by, lowered_by; /* those that change its rates of growth */
    Face raises, lowers;        /* those whose slopes it changes */
    Face hosts;                 /* those that raise it, and that it depletes */
    Face converts;              /* the hosts that it takes one for one */
    Face dead_ends;             /* those that it fills by contact with others than its hosts */
    bool is_host;               /* contact with something turns it into something else */
    bool decays;                /* with all else empty, its total falls */
    bool needs_no_host;         /* it has saturating growth with all else empty */
} Invader;

/* With `is_source`, nothing that has been emptied flows into the face. */
Invader invader_study(Probe *probe, Face members, bool is_source);
/* Whether some member makes more than it loses, with all else empty. */
bool face_multiplies(Probe *probe, Face members);
/* Whether some member can only lose while those others are empty. */
bool invader_needs(Probe *probe, const Invader *invader, Face others);

#endif
