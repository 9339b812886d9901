/* Every limit on what epic accepts. Each lies well above real use, and the message that enforces one gives
 * its value. docs/limits.md lists them. */
#ifndef EPIC_LANG_BOUNDS_H
#define EPIC_LANG_BOUNDS_H

/* A fuzzer gets small limits on work. It then meets both sides of each, and a slow input shows a missing one.
 */
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
#define OR_IN_FUZZER(real, small) (small)
#else
#define OR_IN_FUZZER(real, small) (real)
#endif

enum {
    LIMIT_MODEL_BYTES = OR_IN_FUZZER(64 << 20, 1 << 20),
    LIMIT_TABLE_BYTES = OR_IN_FUZZER(1 << 30, 1 << 20),
    /* The XML of a workbook and the text made from it, together. */
    LIMIT_WORKBOOK_BYTES = OR_IN_FUZZER(512 << 20, 1 << 20),
    LIMIT_INCLUDE_DEPTH = 32,
    LIMIT_ERRORS = 50,
    /* Parentheses and operators inside one another, as written. */
    LIMIT_NESTING = 500,
    /* The same once every named formula is written out. */
    LIMIT_DEPTH = 4000,
    /* The same through parameters too, with a level for each name on the way. */
    LIMIT_CHAIN = 10000,
    LIMIT_NODES = OR_IN_FUZZER(5000000, 100000),
    /* Subscripts of one array, a lattice's coordinates included. */
    LIMIT_RANK = 6,
    /* Indices that one formula ranges over at once. */
    LIMIT_LOOP_DEPTH = 12,
    /* Compartments on one side of a flow, and the multiple of one. */
    LIMIT_FLOW_ENDS = 100,
    LIMIT_MULTIPLE = 1000000,
    LIMIT_STATES = OR_IN_FUZZER(100000000, 3000),
    LIMIT_ARRAY = OR_IN_FUZZER(200000000, 50000),
    LIMIT_SUMMANDS = OR_IN_FUZZER(200000, 2000),
    LIMIT_BAND_VALUES = OR_IN_FUZZER(500000000, 100000),
    LIMIT_ROWS = OR_IN_FUZZER(100000000, 2000),
    /* Solver steps between two output times. */
    LIMIT_STEPS = OR_IN_FUZZER(10000000, 20000),
    LIMIT_EXPORTED_FORMULA = 5000, /* names, numbers and operations in one formula */
    LIMIT_EVENTS = OR_IN_FUZZER(10000000, 2000),
    /* Of a stochastic method: flows over all strata and sites; and for Gillespie's, the terms of their rates
       and the jumps of a run. */
    LIMIT_JUMP_KINDS = OR_IN_FUZZER(50000000, 5000),
    LIMIT_RATE_TERMS = OR_IN_FUZZER(10000000, 10000),
    LIMIT_JUMPS = OR_IN_FUZZER(1000000000, 100000),
    /* Events that set one another off at one time. */
    LIMIT_EVENT_ROUNDS = 1000,
    /* What the methods with dense matrices take. */
    LIMIT_IMPLICIT_STATES = OR_IN_FUZZER(3000, 60),
    LIMIT_FULL_INFECTED = OR_IN_FUZZER(5000, 100),
    /* Compartments, an array counting as one, among which the infected are looked for. */
    LIMIT_UNLABELLED = 250,
    LIMIT_WEIGHED_CLASSES = 100, /* among which a disease-free state's conserved totals are sought */
    LIMIT_SPREAD_INFECTED = 300,
    LIMIT_PERIODIC_STATES = 300,
    LIMIT_PERIODIC_INFECTED = 100,
    LIMIT_PERIOD_STEPS = OR_IN_FUZZER(500000, 2000),
    LIMIT_MAP_PERIOD = OR_IN_FUZZER(100000, 1000),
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
    LIMIT_THREADS = OR_IN_FUZZER(1024, 4),
    /* Values that vary in one sweep. */
    LIMIT_FACTORS = 10000,
    LIMIT_SOBOL_POINTS = 1 << 30,
    LIMIT_SENSITIVITY_RUNS = OR_IN_FUZZER(100000000, 1000),
    /* Of a fit; the draws are for each chain. */
    LIMIT_UNKNOWNS = 200,
    LIMIT_STARTS = OR_IN_FUZZER(10000, 20),
    LIMIT_DRAWS = OR_IN_FUZZER(1000000, 100),
};

/* Of an array that is a formula, and so is never stored. */
#define LIMIT_ELEMENTS 1e15
/* Points that one statement visits. */
#define LIMIT_POINTS OR_IN_FUZZER(2e10, 2e5)
/* In one compartment of a stochastic run: a double counts exactly a little further. */
#define LIMIT_INDIVIDUALS 9e15
/* Operations spent in looking for the infected. */
#define LIMIT_FACE_WORK OR_IN_FUZZER(5e9, 5e6)
#define LIMIT_RUNS OR_IN_FUZZER(1e12, 1e3)

#endif
