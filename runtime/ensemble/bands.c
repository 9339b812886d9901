#include "runtime/ensemble/bands.h"

#include <gsl/gsl_statistics_double.h>

bool bands_start(Bands *bands, const Sweep *sweep, Numbers levels, Diagnostics *diagnostics) {
    Arena *arena = sweep->model->arena;
    if ((double)sweep->runs * (double)sweep->width > LIMIT_BAND_VALUES) {
        diag_report(diagnostics, E_LIMIT, NOWHERE,
                    "quantiles of these runs need %g values, and the limit is %d",
                    (double)sweep->runs * (double)sweep->width, LIMIT_BAND_VALUES);
        diag_hint(diagnostics, "ask for fewer --columns, a longer --every, or fewer runs");
        return false;
    }
    size_t rows = sweep->rows.count, columns = sweep->program->column_size - sweep->counts_infected;
    *bands = (Bands){sweep,
                     rows,
                     columns,
                     .values = NEW_ARRAY(arena, double, rows *columns * sweep->runs),
                     levels,
                     NEW_ARRAY(arena, double, rows *levels.count *columns),
                     sweep->counts_infected ? NEW_ARRAY(arena, double, rows) : NULL};
    return true;
}

/* A few runs at a time, so that both the reading and the writing stay in the cache. */
void bands_add(Bands *bands, const Batch *batch) {
    enum { TILE = 16 };
    const Sweep *sweep = bands->sweep;
    size_t width = sweep->program->column_size, columns = bands->columns, count;
    for (size_t next = 0; next < batch->count; bands->runs += count) {
        const double *courses[TILE];
        for (count = 0; count < TILE && next < batch->count; next++) {
            courses[count] = batch->results + next * sweep->width;
            count += !isnan(*courses[count]);
        }
        for (size_t row = 0; row < bands->rows; row++) {
            for (size_t column = 0; column < columns; column++)
                for (size_t k = 0; k < count; k++)
                    bands->values[(row * columns + column) * sweep->runs + bands->runs + k] =
                        courses[k][row * width + column];
            for (size_t k = 0; bands->extinct && k < count; k++)
                bands->extinct[row] += courses[k][row * width + columns] == 0;
        }
    }
}

/* Selection leaves the smaller values before the one chosen, so each level looks only beyond the last. */
static void find_quantiles(const Bands *bands, double *values, double *results) {
    size_t n = bands->runs, first = 0;
    EACH (level, bands->levels) {
        double place = *level * (double)(n - 1);
        size_t k = (size_t)place;
        double below = gsl_stats_select(values + first, 1, n - first, k - first),
               above = k + 1 < n ? gsl_stats_min(values + k + 1, 1, n - k - 1) : below;
        *results = below + (place - (double)k) * (above - below);
        results += bands->columns;
        first = k;
    }
}

void bands_finish(Bands *bands) {
    size_t columns = bands->columns;
#pragma omp parallel for num_threads(bands->sweep->threads) schedule(dynamic)
    for (size_t cell = 0; cell < bands->rows * columns; cell++)
        find_quantiles(bands, bands->values + cell * bands->sweep->runs,
                       bands->results + cell / columns * bands->levels.count * columns + cell % columns);
    for (size_t row = 0; bands->extinct && row < bands->rows; row++)
        bands->extinct[row] /= (double)bands->runs;
}
