#include "runtime/ensemble/measure.h"

#include "lang/parse.h"
#include "lang/source.h"
#include "runtime/ensemble/breaks.h"
#include "runtime/solve/tableau.h"

#include <string.h>

bool measure_parse(Model *model, const char *text, Measure *measure, Diagnostics *diagnostics) {
    static const char *const names[] = {
#define X(name, spelling) spelling,
        MEASURES(X)
#undef X
    };
    *measure = (Measure){.name = text};
    if (measure_is_r0(text))
        return true;
    size_t open = strcspn(text, "(");
    const char *quoted = text[open] ? arena_printf(model->arena, "%.*s%s", (int)open + 1, text,
                                                   parse_quote_members(model->arena, text + open + 1))
                                    : text;
    AstList list = {0};
    if (!parse_expressions(model->arena, source_from_string(model->arena, "--measure", quoted), &list,
                           diagnostics))
        return false;
    const Ast *call =
        list.count == 1 && list.items[0]->kind == AST_CALL && list.items[0]->apply.arguments.count == 1
            ? list.items[0]
            : NULL;
    for (size_t i = MEASURE_FINAL; call && i < COUNT_OF(names); i++)
        if (text_equal(call->apply.name.text, names[i])) {
            *measure = (Measure){(MeasureKind)i, text,
                                 model_lower(model, call->apply.arguments.items[0], diagnostics),
                                 .span = call->span};
            measure->by_rows = measure->value && model_uses_incidence(model, measure->value);
            return measure->value;
        }
    diag_report(diagnostics, E_USAGE, NOWHERE, "`%s` is not a measure", text);
    diag_hint(diagnostics, "the measures are r0, final(X), max(X), min(X), argmax(X) and mean(X); arithmetic "
                           "goes inside, as in final(R / N)");
    return false;
}

typedef struct Track {
    double best, best_time, integral, weight;
} Track;

/* The columns at one time, and their rates of change. */
typedef struct Sample {
    double t, *values, *slopes;
} Sample;

struct Gauge {
    Run *run;
    const Measures *measures;
    Track *tracks;
    Breaks *breaks; /* or null */
    Sample samples[2];
    double *state, *slope, *columns;
    bool any_extreme, any_mean, any_by_rows, follows_time;
    bool finite;
};

static double sign_of(const Measure *measure) {
    return measure->kind == MEASURE_MIN ? -1 : 1;
}

static void consider(Track *track, double t, double value) {
    if (value > track->best) {
        track->best = value;
        track->best_time = t;
    }
}

static const double *columns_at(Gauge *gauge, double t, double *columns) {
    run_state_at(gauge->run, gauge->run->population ? gauge->run->t1 : t, gauge->state);
    gauge->finite = gauge->finite && run_report(gauge->run, t, gauge->state, columns);
    return columns;
}

/* The slopes only show where to look, so a difference along the flow is good enough. Between the jumps of a
 * stochastic run the states' slopes stay 0. A negative `width` looks back, since a break may lie ahead. */
static void take_sample(Gauge *gauge, double t, double width, Sample *sample) {
    Run *run = gauge->run;
    double delta = 1e-6 * width;
    sample->t = t;
    columns_at(gauge, t, sample->values);
    if (t + delta == t || (!run->population && !run_slope(run, t, gauge->state, gauge->slope))) {
        memset(sample->slopes, 0, run->program->column_size * sizeof(double));
        return;
    }
    for (size_t i = 0; i < run->size; i++)
        gauge->state[i] += delta * gauge->slope[i];
    machine_run(run->report, t + delta, gauge->state, sample->slopes);
    for (size_t i = 0; i < run->program->column_size; i++)
        sample->slopes[i] = (sample->slopes[i] - sample->values[i]) / delta;
}

/* Golden-section search. The state is exact at any time in the segment, so the peak is as accurate as the
 * run. */
static void climb(Gauge *gauge, const Measure *measure, Track *track, double low, double high) {
    enum { NARROWINGS = 32 };
    const double ratio = 0.6180339887498949;
    double t[2] = {high - ratio * (high - low), low + ratio * (high - low)}, value[2];
    for (int k = 0; k < 2; k++)
        value[k] = sign_of(measure) * columns_at(gauge, t[k], gauge->columns)[measure->column];
    for (int i = 0; i < NARROWINGS; i++) {
        int fresh = value[0] < value[1];
        *(fresh ? &low : &high) = t[!fresh];
        t[!fresh] = t[fresh];
        value[!fresh] = value[fresh];
        t[fresh] = fresh ? low + ratio * (high - low) : high - ratio * (high - low);
        value[fresh] = sign_of(measure) * columns_at(gauge, t[fresh], gauge->columns)[measure->column];
    }
    consider(track, t[0], value[0]);
}

static void follow_extremes(Gauge *gauge, double begin, double end) {
    const Sample *a = &gauge->samples[0], *b = &gauge->samples[1];
    take_sample(gauge, begin, end - begin, &gauge->samples[0]);
    take_sample(gauge, end, begin - end, &gauge->samples[1]);
    EACH (measure, *gauge->measures) {
        if (!measure_is_extreme(measure) || measure->by_rows)
            continue;
        Track *track = &gauge->tracks[measure - gauge->measures->items];
        size_t k = measure->column;
        double sign = sign_of(measure), first = sign * a->values[k], last = sign * b->values[k],
               rise = sign * a->slopes[k], fall = -sign * b->slopes[k];
        consider(track, begin, first);
        double reach = fmax(first + rise * (end - begin), last + fall * (end - begin));
        if (rise >= 0 && fall >= 0 && reach > fmax(track->best, last) + 1e-13 * fabs(reach))
            climb(gauge, measure, track, begin, end);
        consider(track, end, last);
    }
}

static void add_to_means(Gauge *gauge, const double *columns, double weight, bool by_rows) {
    EACH (measure, *gauge->measures)
        if (measure->kind == MEASURE_MEAN && measure->by_rows == by_rows) {
            Track *track = &gauge->tracks[measure - gauge->measures->items];
            track->integral += weight * columns[measure->column];
            track->weight += weight;
        }
}

static void take_point(Gauge *gauge, double t, const double *columns, double weight, bool by_rows) {
    EACH (measure, *gauge->measures)
        if (measure_is_extreme(measure) && measure->by_rows == by_rows)
            consider(&gauge->tracks[measure - gauge->measures->items], t,
                     sign_of(measure) * columns[measure->column]);
    add_to_means(gauge, columns, weight, by_rows);
}

static void take_instant(Gauge *gauge, double t) {
    take_point(gauge, t, columns_at(gauge, t, gauge->columns), 0, false);
}

/* A mean is integrated by Gauss's three-point rule. Rounding may put the very end of a piece on the other
 * side of a break, so the search for a peak keeps just clear of it. */
static void follow_piece(Gauge *gauge, Interval piece) {
    double width = piece.high - piece.low, margin = 1e-10 * width;
    if (gauge->any_extreme && gauge->breaks) {
        take_instant(gauge, piece.low);
        follow_extremes(gauge, piece.low + margin, piece.high - margin);
        take_instant(gauge, piece.high);
    } else if (gauge->any_extreme) {
        follow_extremes(gauge, piece.low, piece.high);
    }
    for (size_t i = 0; gauge->any_mean && i < COUNT_OF(GAUSS_NODES); i++)
        add_to_means(gauge, columns_at(gauge, piece.low + GAUSS_NODES[i] * width, gauge->columns),
                     GAUSS_WEIGHTS[i] * width, false);
}

/* The state that an event or a jump is about to replace belongs to the time before: `t >= 60` never sees it.
 */
static void take_last_state(Gauge *gauge, double just_before) {
    Run *run = gauge->run;
    gauge->finite = gauge->finite && run_report(run, just_before, run->y1, gauge->columns);
    take_point(gauge, run->t1, gauge->columns, 0, false);
}

static void follow_pieces(Gauge *gauge, Interval stretch) {
    const Run *run = gauge->run;
    bool is_replaced = run->pending || (run->population && run->t1 < run->horizon);
    breaks_start_stretch(gauge->breaks, stretch);
    while (gauge->finite && stretch.low <= stretch.high) {
        Interval piece = stretch;
        stretch.low = breaks_cut(gauge->breaks, &piece);
        gauge->finite = !isnan(stretch.low);
        follow_piece(gauge, piece);
        if (stretch.low == run->t1 && is_replaced) {
            take_last_state(gauge, piece.high);
            return;
        }
    }
}

/* A map's mean is that of its states. */
static void observe(Run *run, void *context) {
    Gauge *gauge = context;
    if (run->t0 == run->t1) {
        take_point(gauge, run->t1, columns_at(gauge, run->t1, gauge->columns), run->program->model->discrete,
                   false);
        return;
    }
    /* A measure can move with time while the state stands still and the steps are long. */
    size_t parts = gauge->follows_time ? (size_t)ceil(2000 * (run->t1 - run->t0) / run->horizon) : 1;
    double width = (run->t1 - run->t0) / (double)parts;
    for (size_t part = 0; part < parts; part++) {
        Interval stretch = {run->t0 + (double)part * width,
                            part + 1 == parts ? run->t1 : run->t0 + (double)(part + 1) * width};
        (gauge->breaks ? follow_pieces : follow_piece)(gauge, stretch);
    }
}

/* A stochastic run's measures stand still between jumps, unless they involve time. */
static void observe_stair(Run *run, void *context) {
    Gauge *gauge = context;
    machine_run(run->report, run->t0, run->y1, gauge->columns);
    double faults = 0;
    for (size_t i = 0; i < run->program->column_size; i++)
        faults += gauge->columns[i] * 0;
    if (faults != 0 && gauge->finite)
        gauge->finite = run_report(run, run->t0, run->y1, gauge->columns);
    take_point(gauge, run->t0, gauge->columns, run->t1 - run->t0, false);
}

Gauge *gauge_new(Run *run, const Measures *measures, const BreakPlan *breaks) {
    Gauge *gauge = NEW(run->arena, Gauge);
    *gauge = (Gauge){run, measures, .tracks = NEW_ARRAY(run->arena, Track, measures->count)};
    gauge->breaks = breaks ? breaks_new(run, breaks) : NULL;
    gauge->state = NEW_ARRAY(run->arena, double, run->size);
    gauge->slope = NEW_ARRAY(run->arena, double, run->size);
    double **rows[] = {&gauge->columns, &gauge->samples[0].values, &gauge->samples[0].slopes,
                       &gauge->samples[1].values, &gauge->samples[1].slopes};
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        *rows[i] = NEW_ARRAY(run->arena, double, run->program->column_size);
    EACH (measure, *measures) {
        gauge->any_by_rows |= measure->by_rows;
        gauge->any_extreme |= measure_is_extreme(measure) && !measure->by_rows;
        gauge->any_mean |= measure->kind == MEASURE_MEAN && !measure->by_rows;
        gauge->follows_time |= measure->kind > MEASURE_FINAL && (measure->value->uses & USES_TIME);
    }
    run->observer = gauge->any_extreme || gauge->any_mean ? observe : NULL;
    if (run->observer && run->program->jumps && !gauge->follows_time)
        run->observer = observe_stair;
    run->observer_context = gauge;
    return gauge;
}

bool gauge_run(Gauge *gauge, const TimeGrid *rows, double *results) {
    Run *run = gauge->run;
    for (size_t i = 0; i < gauge->measures->count; i++)
        gauge->tracks[i] = (Track){.best = -INFINITY};
    gauge->finite = true;
    if (gauge->breaks)
        breaks_start_run(gauge->breaks);
    if (!run_start(run, rows->end))
        return false;
    for (size_t i = gauge->any_by_rows ? 0 : rows->count - 1; i < rows->count; i++) {
        double t = time_grid_at(rows, i);
        const double *state = run_advance(run, t);
        if (!state || !gauge->finite || !run_report(run, t, state, gauge->columns))
            return false;
        if (i > 0 || rows->count == 1)
            take_point(gauge, t, gauge->columns, 1, true);
        run_mark_row(run, state);
    }
    EACH (measure, *gauge->measures) {
        size_t i = (size_t)(measure - gauge->measures->items);
        const Track *track = &gauge->tracks[i];
        switch (measure->kind) {
        case MEASURE_R0: break;
        case MEASURE_FINAL: results[i] = gauge->columns[measure->column]; break;
        case MEASURE_MAX:
        case MEASURE_MIN: results[i] = sign_of(measure) * track->best; break;
        case MEASURE_ARGMAX: results[i] = track->best_time; break;
        case MEASURE_MEAN:
            results[i] =
                track->weight > 0 ? track->integral / track->weight : gauge->columns[measure->column];
            break;
        }
    }
    return true;
}
