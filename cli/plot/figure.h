/* A picture as plain data: panels of layers. Commands say what to draw; gnuplot.c alone knows the house
 * style. Arrays and texts are kept, not copied. Any text is safe to give. */
#ifndef EPIC_PLOT_FIGURE_H
#define EPIC_PLOT_FIGURE_H

#include "lang/diagnostics.h"

/* A point that is not finite breaks a line. */
typedef enum Mark {
    MARK_LINE,
    MARK_DASHED,
    MARK_THIN,   /* one of many: an orbit, a run, a level curve */
    MARK_GUIDE,  /* a level to compare with, such as R0 = 1 */
    MARK_POINTS, /* filled discs */
    MARK_RINGS,
    MARK_CROSSES,
    MARK_DOTS,   /* a cloud of small points */
    MARK_BAND,   /* from y up to `u` */
    MARK_ARROWS, /* from (x, y) by (u, v) */
    MARK_BARS,   /* from 0 across to x, at heights y, with whiskers from `u` to `v` if those are given; `rows`
                    bars share a height */
    MARK_HEAT,   /* `count` evenly spaced x, `rows` evenly spaced y, and `u` by rows */
    MARK_NOTES,  /* `names` beside the points */
} Mark;

/* Colours from 0 are the palette's, which is safe for colour-blind readers. Past its end they repeat, and
 * lines take dashes. */
enum { COLOUR_INK = -1, COLOUR_GREY = -2, COLOUR_PAPER = -3 };

typedef struct Layer {
    Mark mark;
    const char *label; /* in the legend, or null */
    int colour;
    size_t count;
    const double *x, *y, *u, *v;
    size_t rows;
    const char *const *names;
} Layer;

typedef struct Axis {
    const char *label;
    double low, high; /* if equal, the range fits the data */
    bool log;         /* values that are not positive are left out */
    bool dates;       /* days, as in lang/table/date.h */
    bool from_zero;   /* a fitted range includes 0 */
    Strings names;    /* in place of numbers, at 0, 1, ... */
} Axis;

typedef struct Panel {
    const char *title;
    Axis x, y, z; /* z is the colour of MARK_HEAT */
    bool square;
    VEC(Layer) layers;
} Panel;

typedef struct Figure {
    Arena *arena;
    const char *title;
    int columns;  /* of panels; 0 is 1 */
    bool share_x; /* only the lowest panels label it */
    VEC(Panel *) panels;
} Figure;

Panel *figure_panel(Figure *figure, Axis x, Axis y);
void figure_add(const Figure *figure, Panel *panel, Layer layer);
/* A guide across the panel at that height. */
void figure_level(const Figure *figure, Panel *panel, double y, const char *label);

typedef enum PictureFormat { PICTURE_SVG, PICTURE_PNG, PICTURE_PDF } PictureFormat;

/* gnuplot.c: appends the file's bytes. */
bool figure_render(const Figure *figure, PictureFormat format, Text *bytes, Diagnostics *diagnostics);

#endif
