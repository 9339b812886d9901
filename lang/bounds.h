/* Every limit on what epic accepts. Each lies well above real use, and the message that enforces one gives
 * its value. docs/limits.md lists them. */
#ifndef EPIC_LANG_BOUNDS_H
#define EPIC_LANG_BOUNDS_H

enum {
    LIMIT_MODEL_BYTES = 64 << 20,
    LIMIT_TABLE_BYTES = 1 << 30,
    /* The XML of a workbook and the text made from it, together. */
    LIMIT_WORKBOOK_BYTES = 512 << 20,
    LIMIT_INCLUDE_DEPTH = 32,
    LIMIT_ERRORS = 50,
    /* Parentheses and operators inside one another, as written. */
    LIMIT_NESTING = 500,
    /* The same once every named formula is written out. */
    LIMIT_DEPTH = 4000,
    LIMIT_NODES = 5000000,
    /* Subscripts of one array, a lattice's coordinates included. */
    LIMIT_RANK = 6,
    /* Indices that one formula ranges over at once. */
    LIMIT_LOOP_DEPTH = 12,
    LIMIT_STATES = 100000000,
    LIMIT_ARRAY = 200000000,
    LIMIT_SUMMANDS = 200000,
    LIMIT_BAND_VALUES = 500000000,
    LIMIT_ROWS = 100000000,
    /* Solver steps between two output times. */
    LIMIT_STEPS = 10000000,
    LIMIT_EXPORTED_FORMULA = 5000, /* names, numbers and operations in one formula */
    LIMIT_EVENTS = 10000000,
    /* Of a stochastic method: flows over all strata and sites; and for Gillespie's, the terms of their rates
       and the jumps of a run. */
    LIMIT_JUMP_KINDS = 50000000,
    LIMIT_RATE_TERMS = 10000000,
    LIMIT_JUMPS = 1000000000,
    /* Events that set one another off at one time. */
    LIMIT_EVENT_ROUNDS = 1000,
    /* What the methods with dense matrices take. */
    LIMIT_IMPLICIT_STATES = 3000,
    LIMIT_FULL_INFECTED = 5000,
    LIMIT_SPREAD_INFECTED = 300,
    LIMIT_PERIODIC_STATES = 300,
    LIMIT_PERIODIC_INFECTED = 100,
    LIMIT_FIELD_STATES = 100, /* for equilibria and phase planes */
    LIMIT_BIFURCATE_STATES = 40,
    LIMIT_COMPOUND_STATES = 30,
    LIMIT_FAST_STATES = 24,
    /* Operations in a model whose strata are written out. */
    LIMIT_EXPANSION = 50000,
    /* Of a model that is written back as text, or exported. */
    LIMIT_DRAFT_STATES = 100,
    LIMIT_DRAFT_ELEMENTS = 5000,
    /* Of a fitted polynomial. */
    LIMIT_DEGREE = 20,
    LIMIT_DRAWING_SECONDS = 120,
    LIMIT_DRAWN_RUNS = 1100000,
    /* Of a flow chart. */
    LIMIT_ARROWS = 400,
    LIMIT_THREADS = 1024,
    /* Values that vary in one sweep. */
    LIMIT_FACTORS = 10000,
    LIMIT_SOBOL_POINTS = 1 << 30,
    LIMIT_SENSITIVITY_RUNS = 100000000,
    /* Of a fit; the draws are for each chain. */
    LIMIT_UNKNOWNS = 200,
    LIMIT_STARTS = 10000,
    LIMIT_DRAWS = 1000000,
};

/* Of an array that is a formula, and so is never stored. */
#define LIMIT_ELEMENTS 1e15
/* Points that one statement visits. */
#define LIMIT_POINTS 2e10
/* In one compartment of a stochastic run: a double counts exactly a little further. */
#define LIMIT_INDIVIDUALS 9e15
#define LIMIT_RUNS 1e12

#endif
