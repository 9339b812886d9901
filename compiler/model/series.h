/* Data as a function of time: a cubic on each piece. A kernel sees only the piece in force, as held values,
 * and the solver stops where a piece ends. */
#ifndef EPIC_MODEL_SERIES_H
#define EPIC_MODEL_SERIES_H

#include "lang/table/timeline.h"

typedef enum Interpolation { INTERPOLATION_STEP, INTERPOLATION_LINEAR, INTERPOLATION_SPLINE } Interpolation;
typedef enum Outside { OUTSIDE_ERROR, OUTSIDE_HOLD, OUTSIDE_REPEAT } Outside;

typedef struct SeriesRequest {
    const char *path;
    TableOptions table;
    TimelineRequest timeline;
    Interpolation interpolation;
    Outside outside;
    bool monthly; /* each row stands for its whole month, whichever day dates it */
} SeriesRequest;

/* Applies one of the words `step linear spline error hold repeat mean sum none monthly`. */
bool series_option(SeriesRequest *request, const char *word);

/* Held values of a piece: four coefficients in powers of (t - origin), and then the origin. */
enum { PIECE_ORIGIN = 4, PIECE_SIZE };

/* The date of t = 0, and the days in a unit of time. */
typedef struct Calendar {
    double start, unit;
} Calendar;

typedef struct Series {
    SeriesRequest request;
    bool dated;
    Calendar calendar;
    size_t count;              /* of pieces */
    double *knots;             /* count + 1 of them */
    double (*coefficients)[4]; /* for each piece */
    double last_value;
    size_t held; /* where its piece is among the held values */
} Series;

/* A dated timeline is put on the calendar. */
Series *series_new(Arena *arena, const SeriesRequest *request, const Timeline *timeline, Calendar calendar);
/* Writes the piece in force from `t`, each value `stride` apart, and returns the time at which it ends. */
double series_piece(const Series *series, double t, double *piece, size_t stride);
/* About how many pieces a run of that length meets. */
double series_pieces_within(const Series *series, double length);
/* Checks that the data cover [begin, end]. */
bool series_covers(const Series *series, double begin, double end, Diagnostics *diagnostics);

#endif
