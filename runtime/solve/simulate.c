#include "runtime/solve/simulate.h"

bool time_grid(double begin, double end, double step, bool closed, TimeGrid *grid, Diagnostics *diagnostics) {
    double steps = (end - begin) / step;
    if (!(steps < LIMIT_ROWS)) {
        diag_report(diagnostics, E_LIMIT, NOWHERE, "that is %g rows, and the limit is %d", steps, LIMIT_ROWS);
        diag_hint(diagnostics, "ask for rows further apart");
        return false;
    }
    bool whole = fabs(steps - round(steps)) <= 1e-9 * fmin(steps, 1) + 1e-14 * steps;
    steps = whole ? round(steps) : closed ? ceil(steps) : floor(steps);
    *grid = (TimeGrid){begin, whole || closed ? end : begin + steps * step, step, (size_t)steps + 1};
    return true;
}

bool simulate(Run *run, const TimeGrid *grid, RowSink sink, void *context) {
    Arena scratch = {0};
    double *columns = NEW_ARRAY(&scratch, double, run->program->column_size);
    bool ok = run_start(run, grid->end);
    for (size_t i = 0; ok && i < grid->count; i++) {
        double t = time_grid_at(grid, i);
        const double *state = run_advance(run, t);
        ok = state && run_report(run, t, state, columns) && sink(context, t, state, columns);
        if (ok)
            run_mark_row(run, state);
    }
    arena_free(&scratch);
    return ok;
}
