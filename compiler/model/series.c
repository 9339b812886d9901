#include "compiler/model/series.h"

#include "lang/number.h"
#include "lang/table/date.h"

#include <gsl/gsl_spline.h>
#include <math.h>
#include <stdio.h>

bool series_option(SeriesRequest *request, const char *word) {
    static const char *const words[] = {"step",   "linear", "spline", "error", "hold",
                                        "repeat", "mean",   "sum",    "none"};
    if (text_equal(word, "monthly"))
        return request->monthly = true;
    for (unsigned i = 0; i < COUNT_OF(words); i++) {
        if (!text_equal(word, words[i]))
            continue;
        if (i < 3)
            request->interpolation = (Interpolation)i;
        else if (i < 6)
            request->outside = (Outside)(i - 3);
        else
            request->timeline.aggregate = (Aggregate)(AGGREGATE_MEAN + i - 6);
        return true;
    }
    return false;
}

static void fit_spline(Series *series, const double *values) {
    const gsl_interp_type *type =
        series->request.outside == OUTSIDE_REPEAT ? gsl_interp_cspline_periodic : gsl_interp_cspline;
    gsl_spline *spline = gsl_spline_alloc(type, series->count + 1);
    gsl_spline_init(spline, series->knots, values, series->count + 1);
    for (size_t i = 0; i < series->count; i++) {
        double *c = series->coefficients[i], begin = series->knots[i], end = series->knots[i + 1];
        c[1] = gsl_spline_eval_deriv(spline, begin, NULL);
        c[2] = gsl_spline_eval_deriv2(spline, begin, NULL) / 2;
        c[3] = (gsl_spline_eval_deriv2(spline, end, NULL) / 2 - c[2]) / (3 * (end - begin));
    }
    gsl_spline_free(spline);
}

/* The last spacing, unless a gap has stretched it beyond the one before. A month has its own length. */
static double final_spacing(const Timeline *timeline, double lone) {
    const double *last = timeline->times + timeline->count - 1;
    if (timeline->count < 2)
        return lone;
    if (timeline->monthly) {
        double shift = date_parts(*last).day == 1 ? 0 : 1;
        return date_month_start(*last + shift, 1) - (*last + shift);
    }
    return timeline->count > 2 && timeline->gaps + timeline->absent
               ? fmin(last[0] - last[-1], last[-1] - last[-2])
               : last[0] - last[-1];
}

Series *series_new(Arena *arena, const SeriesRequest *request, const Timeline *timeline, Calendar calendar) {
    size_t points = timeline->count;
    /* A step's last value lasts one more spacing, and a cycle takes one more to come round to its first. */
    bool extended =
        request->interpolation == INTERPOLATION_STEP || request->outside == OUTSIDE_REPEAT || points == 1;
    Series *series = NEW(arena, Series);
    *series = (Series){.request = *request,
                       .dated = timeline->dated,
                       .calendar = calendar,
                       .count = extended ? points : points - 1,
                       .last_value = timeline->values[points - 1]};
    series->knots = NEW_ARRAY(arena, double, points + 1);
    series->coefficients = arena_alloc(arena, series->count, sizeof *series->coefficients);
    double *values = NEW_ARRAY(arena, double, points + 1);
    for (size_t i = 0; i <= points; i++) {
        series->knots[i] = i < points ? timeline->times[i]
                                      : timeline->times[points - 1] +
                                            final_spacing(timeline, timeline->dated ? calendar.unit : 1);
        if (timeline->dated)
            series->knots[i] = (series->knots[i] - calendar.start) / calendar.unit;
        values[i] = timeline->values[i < points ? i : 0];
    }
    for (size_t i = 0; i < series->count; i++) {
        series->coefficients[i][0] = values[i];
        if (request->interpolation != INTERPOLATION_STEP)
            series->coefficients[i][1] =
                (values[i + 1] - values[i]) / (series->knots[i + 1] - series->knots[i]);
    }
    if (request->interpolation == INTERPOLATION_SPLINE && series->count >= 2)
        fit_spline(series, values);
    return series;
}

double series_piece(const Series *series, double t, double *piece, size_t stride) {
    double first = series->knots[0], last = series->knots[series->count], shift = 0;
    /* A time that has been computed may fall a rounding short of the knot that it means. */
    t += 1e-13 * fmax(fabs(t), fabs(first));
    if (series->request.outside == OUTSIDE_REPEAT)
        shift = floor((t - first) / (last - first)) * (last - first);
    for (size_t k = 0; k < PIECE_SIZE; k++)
        piece[k * stride] = 0;
    if (series->request.outside != OUTSIDE_REPEAT && (t < first || t >= last)) {
        piece[0] = t < first ? series->coefficients[0][0] : series->last_value;
        return t < first ? first : INFINITY;
    }
    size_t at = gsl_interp_bsearch(series->knots, t - shift, 0, series->count);
    for (size_t k = 0; k < PIECE_ORIGIN; k++)
        piece[k * stride] = series->coefficients[at][k];
    piece[PIECE_ORIGIN * stride] = series->knots[at] + shift;
    return series->knots[at + 1] + shift;
}

bool series_covers(const Series *series, double begin, double end, Diagnostics *diagnostics) {
    double first = series->knots[0], last = series->knots[series->count],
           slack = 1e-12 * fmax(fabs(first), fabs(last));
    if (series->request.outside != OUTSIDE_ERROR || (begin >= first - slack && end <= last + slack))
        return true;
    diag_report(diagnostics, E_OUTSIDE_DATA, series->request.timeline.from,
                "`%s` in %s covers t = %s to %s, and t = %s is needed", series->request.timeline.column,
                series->request.path, SHOW(first), SHOW(last), SHOW(begin < first - slack ? begin : end));
    Calendar calendar = series->calendar;
    char dates[3 * sizeof(DateText) + 32] = "";
    if (series->dated)
        snprintf(dates, sizeof dates, " (%s to %s; t = 0 is %s)",
                 date_text(calendar.start + first * calendar.unit).text,
                 date_text(calendar.start + last * calendar.unit).text, date_text(calendar.start).text);
    diag_hint(diagnostics,
              "stay within the data%s, or choose `hold` or `repeat`: add `:hold` to --input, or "
              "`outside = \"hold\"` to series(...)",
              dates);
    return false;
}

double series_pieces_within(const Series *series, double length) {
    double turns = length / (series->knots[series->count] - series->knots[0]);
    return (double)series->count * (series->request.outside == OUTSIDE_REPEAT ? turns : fmin(turns, 1));
}
