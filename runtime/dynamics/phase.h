/* The phase portrait of two compartments. docs/phase-planes.md says when each part of it exists. */
#ifndef EPIC_DYNAMICS_PHASE_H
#define EPIC_DYNAMICS_PHASE_H

#include "runtime/dynamics/equilibria.h"
#include "runtime/dynamics/plane.h"
#include "runtime/linear/contour.h"

typedef struct PhaseRequest {
    size_t places[2];
    double low[2], high[2]; /* of each axis; if equal, it fits the model's run and the equilibria */
    double until;           /* or 0, to run until nothing more is to be seen */
    bool freeze;            /* at `time`, a model that follows time or has events */
    double time;
    const Ast *contour; /* or null; `star(X)` is X at the stable equilibrium */
} PhaseRequest;

typedef struct Trajectory {
    Numbers t, x, y; /* a map's has each step */
} Trajectory;

typedef struct LevelCurve {
    double level;
    Polylines lines;
} LevelCurve;

typedef struct Portrait {
    Plane plane;
    double low[2], high[2];
    bool driven;    /* by time or by events */
    bool has_field; /* and nullclines */
    Equilibria equilibria;
    VEC(Trajectory) trajectories; /* the first is the model's own; none is ever frozen */
    Numbers arrows[2], rates[2];  /* points, and the rates of change there; for a map, the change in a step */
    Polylines nullclines[2];
    Polylines edge; /* past which some other compartment would be negative */
    VEC(LevelCurve) levels;
} Portrait;

/* It lives in the model's arena. */
bool phase_portrait(Model *model, const PhaseRequest *request, Portrait *portrait, Diagnostics *diagnostics);

/* trajectories.c: runs of the model from chosen states. */
typedef struct Tracer Tracer;

/* Null on failure. Nothing more may be lowered into the model after this. */
Tracer *tracer_new(Portrait *portrait, Diagnostics *diagnostics);
/* Adds a trajectory. With `until` of 0 it ends where it rests, winds on and on, or cannot go on. */
bool tracer_follow(Tracer *tracer, const double *start, double until, Diagnostics *diagnostics);

#endif
