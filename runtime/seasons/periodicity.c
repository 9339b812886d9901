/* Checks that a model has the period that it is said to have. Data and events are checked by their calendars,
 * and formulas by comparing their values at many times with those some periods later. */
#include "lang/number.h"
#include "runtime/seasons/cycle.h"

#include <string.h>

enum { SAMPLES = 4096 };

static bool goes_into(double part, double period) {
    double times = period / part;
    return times > 0.5 && fabs(times - round(times)) <= 1e-9 * times;
}

static bool check_series(const Series *series, double period, Diagnostics *diagnostics) {
    const SeriesRequest *request = &series->request;
    double length = series->knots[series->count] - series->knots[0];
    if (request->outside != OUTSIDE_REPEAT) {
        diag_report(diagnostics, E_ANALYSIS, request->timeline.from, "`%s` in %s does not repeat",
                    request->timeline.column, request->path);
        diag_hint(diagnostics, "add `:repeat` to --input, or `outside = \"repeat\"` to series(...)");
        return false;
    }
    if (goes_into(length, period))
        return true;
    diag_report(diagnostics, E_ANALYSIS, request->timeline.from,
                "`%s` in %s repeats every %s, so the model does not have the period %s",
                request->timeline.column, request->path, SHOW(length), SHOW(period));
    diag_hint(diagnostics, "give `--period %s`, or a multiple of it", number_exact(length).text);
    return false;
}

bool cycle_check_calendar(Cycle *cycle, Diagnostics *diagnostics) {
    const Model *model = cycle->model;
    if (model->discrete && (!goes_into(1, cycle->period) || cycle->period > LIMIT_MAP_PERIOD)) {
        diag_report(diagnostics, E_MISUSE, NOWHERE,
                    "the period of a map is a whole number of steps, up to %d, and not %s", LIMIT_MAP_PERIOD,
                    SHOW(cycle->period));
        diag_hint(diagnostics, "give the least whole number of steps after which the model repeats");
        return false;
    }
    cycle->period = model->discrete ? round(cycle->period) : cycle->period;
    EACH (series, model->series)
        if (!check_series(*series, cycle->period, diagnostics))
            return false;
    if (!run_start(cycle->run, cycle->period))
        return cycle_explain(cycle, diagnostics);
    for (size_t i = 0; i < model->events.count; i++) {
        double every = cycle->run->timers[i].every;
        if (!goes_into(every, cycle->period)) {
            diag_report(diagnostics, E_ANALYSIS, model->events.items[i].span,
                        "this event repeats every %s, so the model does not have the period %s", SHOW(every),
                        SHOW(cycle->period));
            diag_hint(diagnostics, "give `--period %s`, or a multiple of it", number_exact(every).text);
            return false;
        }
    }
    return true;
}

void cycle_probe(const Cycle *cycle, size_t variant, double *state) {
    double *initial = cycle->point, smallest = INFINITY;
    machine_run(cycle->run->initial, 0, NULL, initial);
    for (size_t i = 0; i < cycle->n; i++)
        smallest = initial[i] > 0 ? fmin(smallest, initial[i]) : smallest;
    for (size_t i = 0; i < cycle->n; i++)
        state[i] = (initial[i] > 0       ? initial[i]
                    : isfinite(smallest) ? smallest
                                         : 0.1) *
                   (0.5 + 0.4 * (double)(hash_mix(i, variant + 1) % 1009) / 1009);
}

typedef struct Comparison {
    Cycle *cycle;
    double *probe, *now, *later, *low, *high;
} Comparison;

static void evaluate(const Comparison *c, const Linearised *what, double t, double *out) {
    held_at_time(c->cycle->model, &c->cycle->run->held, t);
    memset(out, 0, c->cycle->model->state_size * sizeof *out);
    machine_run(what->value, t, c->probe, out);
}

/* Compares at the times first, first + spacing, ... of one period. A difference is judged beside the swing
 * over the period, since a small seasonal term may sit among large steady ones. */
static bool repeats(const Comparison *c, const Linearised *what, double first, double spacing, Span span,
                    Diagnostics *diagnostics) {
    static const double turns[] = {1, 2, 5, 31, 1000};
    const Cycle *cycle = c->cycle;
    size_t count = (size_t)round(cycle->period / spacing);
    for (size_t k = 0; k < count; k++) {
        evaluate(c, what, first + (double)k * spacing, c->now);
        for (size_t i = 0; i < cycle->n; i++) {
            c->low[i] = k ? fmin(c->low[i], c->now[i]) : c->now[i];
            c->high[i] = k ? fmax(c->high[i], c->now[i]) : c->now[i];
        }
    }
    for (size_t k = 0; k < count * COUNT_OF(turns); k++) {
        double t = first + (double)(k % count) * spacing, shift = turns[k / count];
        evaluate(c, what, t, c->now);
        evaluate(c, what, t + shift * cycle->period, c->later);
        for (size_t i = 0; i < cycle->n; i++) {
            double slack = shift * (1e-7 * (c->high[i] - c->low[i]) + 1e-11 * fabs(c->now[i]));
            if (!isfinite(c->now[i]) || fabs(c->later[i] - c->now[i]) <= slack)
                continue;
            diag_report(
                diagnostics, E_ANALYSIS, span.source ? span : model_state_symbol(cycle->model, i)->span,
                "the model does not have the period %s: %s changes differently at t = %s and at t = %s",
                SHOW(cycle->period), model_state_name(cycle->model, &diagnostics->arena, i), SHOW(t),
                SHOW(t + shift * cycle->period));
            diag_hint(diagnostics, "give the exact period, as in `--period '2*pi/w'`; `year` is 365.25 days");
            return false;
        }
    }
    return true;
}

bool cycle_check_rates(Cycle *cycle, Diagnostics *diagnostics) {
    const Model *model = cycle->model;
    Comparison c = {.cycle = cycle};
    double **vectors[] = {&c.probe, &c.now, &c.later, &c.low, &c.high};
    for (size_t i = 0; i < COUNT_OF(vectors); i++)
        *vectors[i] = NEW_ARRAY(model->arena, double, model->state_size);
    cycle_probe(cycle, 0, c.probe);
    /* An irrational offset keeps the samples off the times at which a rate jumps. */
    double spacing = model->discrete ? 1 : cycle->period / SAMPLES;
    bool ok = repeats(&c, &cycle->flow, model->discrete ? 0 : spacing / M_PI, spacing, NOWHERE, diagnostics);
    for (size_t i = 0; ok && i < model->events.count; i++) {
        const Timer *timer = &cycle->run->timers[i];
        ok = repeats(&c, &cycle->pulses[i], timer->start, timer->every, model->events.items[i].span,
                     diagnostics);
    }
    return ok;
}
