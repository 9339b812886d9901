/* Everything that `compute-r0` says of a model, as a plain result. */
#ifndef EPIC_ANALYSIS_R0_REPORT_H
#define EPIC_ANALYSIS_R0_REPORT_H

#include "runtime/analysis/closed_form.h"
#include "runtime/analysis/elasticity.h"
#include "runtime/analysis/indicators.h"
#include "runtime/analysis/regime.h"

/* Past this many infected states the matrices are left out, unless they are asked for. */
enum { LARGEST_REPORTED = 64 };

typedef struct R0Request {
    R0Options options;
    double time;
    bool with_working;   /* F, V and K as formulas */
    Selection threshold; /* with no symbol for none */
} R0Request;

typedef struct R0Report {
    Model *model;
    const Plan *plan;
    double r0;
    double growth_rate; /* NaN if it could not be found */
    bool frozen;        /* the model depends on time */
    double time;
    bool full;
    const char *extinct; /* a compartment of a population that dies out, or null */
    const char **names;  /* of the states */
    const double *state;
    const double *f, *v, *k; /* or null */

    OtherR0s other_readings;
    ClosedForm form;
    /* If there are parameters with no value, every number that depends on them is NaN, and so is R0. */
    Symbols valueless;
    Regime regime;
    Elasticities elasticities;
    /* For each infected state; negative for one that receives no new infections. Null for a large model. */
    double *type_numbers;
    double herd_immunity, doubling_time, generation_time; /* NaN where they do not apply */
    FinalSizes final_sizes;
    struct {
        const Expr *parameter; /* null unless one was asked for */
        double value;          /* NaN if there is none */
        const Expr *formula;
    } threshold;
} R0Report;

/* The report lives in the model's arena. */
bool r0_report(Model *model, const R0Request *request, R0Report *report, Diagnostics *diagnostics);

#endif
