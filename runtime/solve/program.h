/* A model compiled for running: its kernels, and the layout of its held values. A program is built on one
 * thread, and may then be run by many. */
#ifndef EPIC_SOLVE_PROGRAM_H
#define EPIC_SOLVE_PROGRAM_H

#include "compiler/kernel/engine.h"
#include "compiler/model/groups.h"
#include "compiler/model/sensitivity.h"

/* Quantities that a run reports: one for each point of `domain`. */
typedef struct Column {
    const char *name;
    const Symbol *symbol; /* null for a bare expression */
    const Expr *value;
    Domain domain;
    Span span;
    size_t offset;
} Column;

typedef struct ProgramEvent {
    const Event *event;
    Routine action;      /* see ACTION_ below */
    const Array *firing; /* held: where the event is happening, if its condition differs between sites */
    size_t condition, conditions; /* where its truth is among the results of `sense` */
} ProgramEvent;

/* An action's results: three stretches, each as long as the states and the settable held values together. */
enum { ACTION_MOVED, ACTION_IS_SET, ACTION_VALUE, ACTION_PARTS };

typedef struct Program {
    Model *model;
    Binder *binder; /* knobs are added to it before program_build */
    size_t size;    /* of the state */
    Sensitivities sensitivities;
    bool by_site; /* columns are given for each site, and not as totals */
    VEC(Column) columns;
    size_t column_size;

    Changes changes; /* with the switches held */
    Switches switches;
    size_t first_switch, switch_size; /* among the held values */
    size_t sense_size;                /* the switches' live positions, and then the events' conditions */
    size_t action_size;               /* of one stretch */
    VEC(ProgramEvent) events;
    bool follows_time;
    StateGroups groups;
    size_t watches; /* see system_watched_map */

    Routine initial, slope, sense, report;
    Routine schedule;        /* the start and the period of each event */
    Routine jacobian, drift; /* by state and by time; built by program_differentiate */
    size_t jacobian_entries;
    struct JumpPlan *jumps; /* set by solver_prepare, for a stochastic method */
} Program;

/* Nothing more may be lowered into the model after this. */
Program *program_new(Model *model);
/* Follows the derivatives by a knob too. They come after the state, and after the columns in a report. For a
 * model without events. */
void program_follow_knob(Program *program, size_t knob, double scale);
void program_add_column(Program *program, Selection selection);
void program_add_value(Program *program, const char *name, const Expr *value, Span span);
/* The name of one of a column's quantities. */
const char *column_name(const Program *program, const Column *column, size_t position);
/* The quantities of a column at one site. */
size_t column_width(const Program *program, const Column *column);

bool program_build(Program *program, Diagnostics *diagnostics);
/* Safe to call from several threads, and more than once. */
bool program_differentiate(Program *program, Diagnostics *diagnostics);
bool program_compile(Program *program, Engine engine, Text *listing, Diagnostics *diagnostics);

/* Held values with their own memory, all zero. */
Held held_new(Arena *arena, const Binder *binder);
/* Puts each series on its piece for time `t`, and returns when the first of them ends. */
double held_at_time(const Model *model, Held *held, double t);
bool model_covers(const Model *model, double begin, double end, Diagnostics *diagnostics);

#endif
