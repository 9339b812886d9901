#include "runtime/analysis/spread.h"

#include "runtime/linear/eigen.h"
#include "runtime/solve/simulate.h"

#include <gsl/gsl_fit.h>
#include <string.h>

/* The linearised site: local growth, and the rates at which the infected leave. */
typedef struct Site {
    const Model *model;
    size_t n;
    double *local, *leaving, *work;
} Site;

static bool linearise_dispersal(const R0 *r0, Site *site, Diagnostics *diagnostics) {
    const Plan *plan = r0->disease_free->plan;
    Model *model = plan->model;
    Changes changes = {0};
    EACH (flow, model->lattice.dispersal)
        PUSH(model->arena, changes,
             (Change){flow->domain, flow->from, bind_names(plan->binder, flow_amount(model->pool, flow)),
                      flow->span, false});
    changes = changes_along_seed(model, &changes, USES_INFECTED);
    Routine routine = {.kernel = system_slope(model, "leaving", &changes, diagnostics)};
    if (!routine.kernel)
        return false;
    Machine *machine = machine_new(model->arena, &routine, &r0->held, 1);
    double *seed = machine->slots[ROLE_SEED] = NEW_ARRAY(model->arena, double, plan->size),
           *out = NEW_ARRAY(model->arena, double, plan->size);
    for (size_t j = 0; j < site->n; j++) {
        seed[plan->infected[j]] = 1;
        machine_run(machine, 0, r0->disease_free->state, out);
        seed[plan->infected[j]] = 0;
        for (size_t i = 0; i < site->n; i++)
            site->leaving[i * site->n + j] = out[plan->infected[i]];
    }
    return true;
}

/* The speed of a front that falls off as exp(-s x). */
static double front_speed(const Site *site, double s) {
    const Lattice *lattice = &site->model->lattice;
    double along = lattice->coordinates.rank == 1 ? 1
                   : lattice->moore               ? 0.75
                                                  : 0.5; /* the share of moves that change x */
    double gain = along * 2 * sinh(s / 2) * sinh(s / 2);
    size_t n = site->n;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) {
            double moved = site->leaving[i * n + j];
            for (size_t k = 0; site->model->discrete && k < n; k++)
                moved += site->local[i * n + k] * site->leaving[k * n + j];
            site->work[i * n + j] = site->local[i * n + j] + gain * moved;
        }
    double rate = perron_root(n, site->work);
    return (site->model->discrete ? log1p(rate) : rate) / s;
}

/* The speed has one minimum, which golden sections find. Where the infection outruns diffusion, as when all
 * of a map's infected move, the speed only falls towards its limit as the front steepens. */
static void least_speed(const Site *site, Spread *spread) {
    enum { NARROWINGS = 60, STEEPEST = 300 };
    const double ratio = 0.6180339887498949;
    double low = log(1e-9), high = log(STEEPEST);
    for (int i = 0; i < NARROWINGS; i++) {
        double a = high - ratio * (high - low), b = low + ratio * (high - low);
        if (front_speed(site, exp(a)) <= front_speed(site, exp(b)))
            high = b;
        else
            low = a;
    }
    spread->steepness = exp(low);
    spread->linear_speed = front_speed(site, spread->steepness);
    if (spread->steepness > 0.99 * STEEPEST) {
        spread->linear_speed = fmax(0, 2 * front_speed(site, STEEPEST) - front_speed(site, STEEPEST / 2.0));
        spread->linear_speed = spread->linear_speed < 1e-12 ? 0 : spread->linear_speed;
        spread->steepness = NAN;
    }
}

static bool find_linear_speed(Model *model, R0Options options, Spread *spread, double *growth_rate,
                              Diagnostics *diagnostics) {
    const Plan *plan = plan_new(binder_new(model, BIND_VALUES), diagnostics);
    if (plan && plan->infected_count > LIMIT_SPREAD_INFECTED)
        return diag_error(diagnostics, E_LIMIT, NOWHERE,
                          "`spread` takes at most %d infected states at a site", LIMIT_SPREAD_INFECTED);
    R0 *r0 = plan ? r0_new(model->arena, plan, options, diagnostics) : NULL;
    if (!r0 || !r0_compute(r0, 0))
        return false;
    size_t n = plan->infected_count;
    Site site = {model, n, NEW_ARRAY(model->arena, double, n *n), NEW_ARRAY(model->arena, double, n *n),
                 NEW_ARRAY(model->arena, double, n *n)};
    for (size_t i = 0; i < n * n; i++)
        site.local[i] = r0->generation->f_matrix[i] - r0->generation->v_matrix[i];
    if (!linearise_dispersal(r0, &site, diagnostics))
        return false;
    spread->r0 = r0->value;
    *growth_rate = generation_growth_rate(r0->generation);
    if (r0->value > 1)
        least_speed(&site, spread);
    return isfinite(spread->linear_speed) ||
           diag_error(diagnostics, E_ANALYSIS, model->lattice.span,
                      "the linear speed is not a finite number; check the rates of dispersal");
}

/* The most infected at each position along the axis, at each time. */
typedef struct Front {
    const Model *model;
    size_t side, across;
    long origin, direction,
        room; /* the last infected position at the start, and the way to the furthest edge */
    Numbers times, profiles;
    double peak; /* half way along */
    double *totals;
} Front;

static double height_at(const Front *front, size_t row, long distance) {
    long side = (long)front->side;
    return front->profiles
        .items[row * front->side +
               (size_t)(((front->origin + front->direction * distance) % side + side) % side)];
}

static void find_origin(Front *front) {
    long first = -1, last = -1, side = (long)front->side;
    for (long i = 0; i < side; i++)
        if (front->profiles.items[i] > 0) {
            first = first < 0 ? i : first;
            last = i;
        }
    front->direction = side - 1 - last >= first ? 1 : -1;
    front->origin = front->direction > 0 ? last : first;
    front->room = first < 0                                             ? 0
                  : front->model->lattice.boundary == BOUNDARY_PERIODIC ? (side - 1 - (last - first)) / 2
                  : front->direction > 0                                ? side - 1 - last
                                                                        : first;
}

/* The front is timed from half way, once it has found its shape, until it nears the edge. */
enum { LEAST_ROOM = 10 };
static const double FRONT_LEVEL = 0.1, LAST_TIMED = 0.9;

static bool record_profile(void *context, double t, const double *state, const double *columns) {
    (void)columns;
    Front *front = context;
    Arena *arena = front->model->arena;
    size_t sites = front->side * front->across;
    memset(front->totals, 0, sites * sizeof(double));
    EACH (symbol, front->model->states)
        for (size_t first = 0; (*symbol)->infected && first < array_size(&(*symbol)->array); first += sites)
            vector_add(sites, front->totals, 1, state + (*symbol)->array.offset + first);
    for (size_t i = 0; i < front->side; i++) {
        double most = 0;
        for (size_t j = 0; j < front->across; j++)
            most = front->totals[i * front->across + j] > most ? front->totals[i * front->across + j] : most;
        PUSH(arena, front->profiles, most);
    }
    PUSH(arena, front->times, t);
    if (front->times.count == 1)
        find_origin(front);
    size_t row = front->times.count - 1;
    front->peak = fmax(front->peak, height_at(front, row, front->room / 2));
    return front->room >= LEAST_ROOM &&
           !(front->peak > 0 && height_at(front, row, front->room) > 2 * FRONT_LEVEL * front->peak);
}

static double arrival_time(const Front *front, long distance) {
    double level = FRONT_LEVEL * front->peak;
    for (size_t row = 1; row < front->times.count; row++) {
        double before = height_at(front, row - 1, distance), after = height_at(front, row, distance);
        if (after > level)
            return front->times.items[row] - (before > 0
                                                  ? (front->times.items[row] - front->times.items[row - 1]) *
                                                        log(after / level) / log(after / before)
                                                  : 0);
    }
    return NAN;
}

static void time_front(const Front *front, Spread *spread, Diagnostics *diagnostics) {
    if (front->room < LEAST_ROOM) {
        diag_note(diagnostics,
                  "no front to time: start with a few infected sites, at least %d sites from an edge",
                  LEAST_ROOM);
        return;
    }
    long first = front->room / 2, last = (long)(LAST_TIMED * (double)front->room);
    Numbers distances = {0}, times = {0};
    for (long distance = first; distance <= last; distance++) {
        PUSH(front->model->arena, distances, (double)distance);
        PUSH(front->model->arena, times, arrival_time(front, distance));
    }
    double start, pace, unused[4];
    gsl_fit_linear(distances.items, 1, times.items, 1, times.count, &start, &pace, unused, unused + 1,
                   unused + 2, unused + 3);
    if (!(pace > 0)) {
        diag_note(diagnostics, "no front to time: the simulated infection did not cross the lattice");
        return;
    }
    spread->measured_speed = 1 / pace;
    spread->measured_from = (double)(front->origin + front->direction * first + 1);
    spread->measured_to = (double)(front->origin + front->direction * last + 1);
    spread->measured_since = start + pace * (double)first;
    spread->times = front->times;
    spread->profiles = front->profiles;
    for (long distance = 1; distance <= last; distance++) {
        PUSH(front->model->arena, spread->reached, (double)(front->origin + front->direction * distance + 1));
        PUSH(front->model->arena, spread->arrivals, arrival_time(front, distance));
    }
}

static bool measure_speed(Model *model, Engine engine, int threads, double growth_rate, Spread *spread,
                          Diagnostics *diagnostics) {
    Front front = {.model = model,
                   .side = model->sites.vars[0]->count,
                   .across = model->sites.rank == 2 ? model->sites.vars[1]->count : 1};
    front.totals = NEW_ARRAY(model->arena, double, front.side *front.across);
    double every = 0.5 / spread->linear_speed,
           until = 3 * (double)front.side / spread->linear_speed + 30 / growth_rate;
    every = fmax(every, until / (double)(20 * front.side));
    SolverOptions options = {.rtol = 1e-6, .threads = threads};
    TimeGrid rows;
    Program *program = program_new(model);
    if (!time_grid(0, ceil(until), model->discrete ? fmax(1, floor(every)) : every, false, &rows,
                   diagnostics) ||
        !program_build(program, diagnostics) ||
        !solver_prepare(program, &options, engine, solver_expected_calls(program, &options, until / 6),
                        diagnostics))
        return false;
    size_t errors = diagnostics->errors;
    simulate(run_new(model->arena, program, &options, diagnostics), &rows, record_profile, &front);
    if (diagnostics->errors == errors)
        time_front(&front, spread, diagnostics);
    return diagnostics->errors == errors;
}

bool spread_find(Model *lattice, R0Options options, Engine engine, int threads, Spread *spread,
                 Diagnostics *diagnostics) {
    if (!lattice->lattice.dispersal.count) {
        diag_report(diagnostics, E_ANALYSIS, lattice->lattice.span,
                    "`spread` needs a lattice on which something disperses");
        diag_hint(diagnostics, "add `lattice i = 101, j = 101 reflecting` and `disperse I : 0.4`");
        return false;
    }
    *spread = (Spread){.steepness = NAN, .measured_speed = NAN};
    Model *site = model_single_site(lattice, diagnostics);
    double growth_rate = 0;
    if (!site || !find_linear_speed(site, options, spread, &growth_rate, diagnostics))
        return false;
    if (model_depends_on_time(site) || lattice->events.count)
        diag_note(diagnostics, "the linear speed is for the model frozen at t = 0, without its events");
    if (spread->linear_speed > 0)
        return measure_speed(lattice, engine, threads, growth_rate, spread, diagnostics);
    diag_note(diagnostics, spread->r0 > 1 ? "no front forms, because the infected do not disperse"
                                          : "no front forms, because R0 is not above 1");
    return true;
}
