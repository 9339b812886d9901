/* The house style, as a script for gnuplot. Every text goes in single quotes, where gnuplot expands nothing,
 * and its enhanced text is off. Lengths are in inches. */
#include "cli/plot/scale.h"
#include "cli/plot/tool.h"
#include "lang/number.h"

#include <math.h>
#include <string.h>

/* Okabe and Ito's palette, less its yellow, which is faint on paper. */
static const char *const PALETTE[] = {"#0072b2", "#d55e00", "#009e73", "#e69f00",
                                      "#cc79a7", "#56b4e9", "#333333"};
static const double WIDTH = 7, LETTER = 0.078, LINE = 0.19, PIXELS = 200, POINTS = 96;
enum { LONGEST_LABEL = 28, LONGEST_TITLE = 88 };

typedef struct Frame {
    const Panel *panel;
    Scale x, y, z;
    bool heat, labels_x;
    double left, right, above, below, height; /* the margins, and the height within them */
} Frame;

typedef struct Script {
    Text text;
    Arena arena;
    double size;   /* of lines and points, for the terminal */
    double height; /* of the whole */
} Script;

/* Control characters would end the command. The SVG terminal would pass `&#x` on as markup. */
static void quote(Script *script, const char *text, size_t longest, bool is_format) {
    text_add(&script->text, "'");
    for (size_t left = strlen(text), size, count = 0; left; left -= size, text += size) {
        int32_t code;
        size = text_character(text, left, &code);
        if (++count == longest && left > size) {
            text_add(&script->text, "…");
            break;
        }
        bool plain = code >= ' ' && code != 0x7f && (code < 0x80 || size > 1) && (code & 0xfffe) != 0xfffe;
        text_append(&script->text, plain ? text : " ", plain ? size : 1);
        text_add(&script->text, code == '\''                    ? "'"
                                : code == '%' && is_format      ? "%"
                                : code == '&' && text[1] == '#' ? "\u200b"
                                                                : "");
    }
    text_add(&script->text, "'");
}

static void put(Script *script, const char *before, double value) {
    text_printf(&script->text, "%s%s", before,
                isfinite(value) ? number_digits(value, DIGITS_DATA).text : "NaN");
}

static void set_text(Script *script, const char *what, const char *text, const char *after) {
    text_printf(&script->text, "set %s ", what);
    quote(script, text ? text : "", LONGEST_TITLE, false);
    text_printf(&script->text, " %s\n", after);
}

static void set_axis(Script *script, const char *name, const Scale *scale, bool labelled) {
    text_printf(&script->text, "unset logscale %s\nset %srange ", name, name);
    put(script, "[", scale->low);
    put(script, ":", scale->high);
    text_printf(&script->text, "]\n%sset logscale %s\nset %stics out nomirror scale 0.5,0 (",
                scale->log ? "" : "un", name, name);
    for (size_t i = 0; i < scale->ticks.count; i++) {
        text_add(&script->text, i ? ", " : "");
        quote(script, labelled ? scale->labels.items[i] : "", LONGEST_LABEL, true);
        put(script, " ", scale->ticks.items[i]);
    }
    text_add(&script->text, ")\n");
}

static double text_length(size_t letters) {
    return LETTER * (double)(letters < LONGEST_LABEL ? letters : LONGEST_LABEL);
}

static Frame measure(Script *script, const Panel *panel, int columns, size_t rows, bool labels_x) {
    Frame frame = {panel, .labels_x = labels_x};
    size_t entries = 0, widest = 0;
    EACH (layer, panel->layers) {
        frame.heat |= layer->mark == MARK_HEAT;
        entries += layer->label != NULL;
        widest = layer->label && text_width(layer->label) > widest ? text_width(layer->label) : widest;
    }
    frame.x = scale_of(&script->arena, panel, ACROSS, columns > 1 ? 4 : 8);
    frame.y = scale_of(&script->arena, panel, UP, rows > 2 || columns > 1 ? 5 : 7);
    frame.z = scale_of(&script->arena, panel, COLOUR, 6);
    frame.left = text_length(frame.y.widest) + (panel->y.label ? 0.5 : 0.25);
    frame.right = frame.heat ? text_length(frame.z.widest) + (panel->z.label ? 0.75 : 0.5)
                  : entries  ? text_length(widest) + 0.7
                             : 0.2 + text_length(frame.x.widest) / 2;
    frame.above = 0.12 + (panel->title ? 0.22 : 0) + (frame.heat && entries ? LINE : 0);
    frame.below = !labels_x ? 0.1 : panel->x.label ? 0.58 : 0.35;
    frame.height = panel->y.names.count ? 0.3 + 0.24 * (double)panel->y.names.count
                                        : fmax(rows == 1 && columns == 1 ? 3.4
                                               : rows == 2               ? 2.1
                                                                         : 1.7,
                                               frame.heat ? 0 : LINE * (double)(entries + 1));
    return frame;
}

static void write_data(Script *script, const Frame *frame, const Layer *layer) {
    bool heat = layer->mark == MARK_HEAT, is_line = layer->mark <= MARK_GUIDE;
    for (size_t i = 0; i < layer->count * (heat ? layer->rows : 1); i++) {
        double x = layer->x ? layer->x[i % layer->count]
                   : i      ? frame->x.high
                            : frame->x.low,
               y = layer->y[heat ? i / layer->count : i];
        double u = layer->u ? layer->u[i] : NAN, floor = frame->y.log ? frame->y.low / 10 : -INFINITY;
        /* A line that falls to zero leaves a logarithmic panel by its foot. */
        y = y < floor ? floor : y;
        u = layer->mark == MARK_BAND && u < floor      ? floor
            : heat && frame->z.log && u < frame->z.low ? frame->z.low
                                                       : u;
        if (!heat && !isfinite(x + y + (layer->mark == MARK_BAND ? u : 0))) {
            text_add(&script->text, is_line || layer->mark == MARK_BAND ? "\n" : "");
            continue;
        }
        put(script, "", x);
        put(script, " ", y);
        if (layer->u)
            put(script, " ", u);
        if (layer->v)
            put(script, " ", layer->v[i]);
        text_add(&script->text, heat && (i + 1) % layer->count == 0 ? "\n\n" : "\n");
    }
    text_add(&script->text, "e\n");
}

static void write_style(Script *script, const Layer *layer) {
    static const struct {
        const char *with;
        double width, point;
    } styles[] = {[MARK_LINE] = {"1:2 with lines", 2, 0},
                  [MARK_DASHED] = {"1:2 with lines dt (10,7)", 2, 0},
                  [MARK_THIN] = {"1:2 with lines", 0.8, 0},
                  [MARK_GUIDE] = {"1:2 with lines dt (5,6)", 1, 0},
                  [MARK_POINTS] = {"1:2 with points pt 7", 1, 0.75},
                  [MARK_RINGS] = {"1:2 with points pt 6", 1.6, 0.9},
                  [MARK_CROSSES] = {"1:2 with points pt 2", 1.8, 0.9},
                  [MARK_DOTS] = {"1:2 with points pt 7", 0.5, 0.25},
                  [MARK_BAND] = {"1:2:3 with filledcurves fs transparent solid 0.22 noborder", 1, 0},
                  [MARK_ARROWS] = {"1:2:3:4 with vectors head filled size screen 0.006,22 fixed", 0.6, 0},
                  [MARK_BARS] = {NULL, 1, 0}};
    int colour = layer->colour, palette = COUNT_OF(PALETTE);
    if (layer->mark == MARK_BARS)
        text_printf(&script->text, "($1/2):2:(abs($1)/2):(%s) with boxxyerror fs solid 1 noborder",
                    SHOW(0.35 / fmax(1, (double)layer->rows)));
    else
        text_add(&script->text, styles[layer->mark].with);
    if (layer->mark == MARK_LINE && colour >= palette)
        text_printf(&script->text, " dt %d", 1 + colour / palette);
    text_printf(&script->text, " lc rgb '%s'",
                colour == COLOUR_INK     ? "#000000"
                : colour == COLOUR_GREY  ? "#999999"
                : colour == COLOUR_PAPER ? "#ffffff"
                                         : PALETTE[colour % palette]);
    put(script, " lw ", styles[layer->mark].width);
    if (styles[layer->mark].point > 0)
        put(script, " ps ", styles[layer->mark].point * script->size);
}

static void write_notes(Script *script, const Frame *frame, const Layer *layer) {
    for (size_t i = 0; i < layer->count; i++) {
        if (!isfinite(layer->x[i] + layer->y[i]) || (frame->y.log && layer->y[i] <= 0))
            continue;
        bool at_right = layer->x[i] > frame->x.low + 0.75 * (frame->x.high - frame->x.low);
        text_add(&script->text, "set label ");
        quote(script, layer->names[i], LONGEST_LABEL, false);
        put(script, " at ", layer->x[i]);
        put(script, ",", layer->y[i]);
        text_add(&script->text, at_right ? " right offset -0.9,0.7" : " left offset 0.9,0.7");
        text_add(&script->text, " front boxed\n");
    }
}

/* The first plot is empty, so that a panel with no data is still drawn. */
static void write_plot(Script *script, const Frame *frame) {
    EACH (layer, frame->panel->layers)
        if (layer->mark == MARK_NOTES)
            write_notes(script, frame, layer);
    text_add(&script->text, "plot NaN notitle");
    EACH (layer, frame->panel->layers) {
        if (layer->mark == MARK_NOTES || !layer->count)
            continue;
        text_add(&script->text, layer->mark == MARK_HEAT ? ", '-' using 1:2:3 with image" : ", '-' using ");
        if (layer->mark != MARK_HEAT)
            write_style(script, layer);
        text_add(&script->text, " title ");
        quote(script, layer->label ? layer->label : "", LONGEST_LABEL, false);
        if (layer->mark == MARK_BARS && layer->u)
            text_add(&script->text,
                     ", '-' using 3:2:($4-$3):(0) with vectors nohead lc rgb '#000000' lw 1.2 notitle");
    }
    text_add(&script->text, "\n");
    EACH (layer, frame->panel->layers)
        for (int copy = 0;
             layer->mark != MARK_NOTES && layer->count && copy <= (layer->mark == MARK_BARS && layer->u);
             copy++)
            write_data(script, frame, layer);
    text_add(&script->text, "unset label\n");
}

/* `left` and `top` are those of the box within the margins. The legend is outside it, where it hides no data.
 */
static void write_panel(Script *script, const Frame *frame, double left, double top, double width,
                        double height) {
    const Panel *panel = frame->panel;
    double right = (left + width) / WIDTH, up = 1 - top / script->height,
           down = 1 - (top + height) / script->height;
    put(script, "set lmargin at screen ", left / WIDTH);
    put(script, "\nset rmargin at screen ", right);
    put(script, "\nset tmargin at screen ", up);
    put(script, "\nset bmargin at screen ", down);
    put(script,
        frame->heat ? "\nset key right bottom horizontal at screen "
                    : "\nset key left top vertical at screen ",
        right + (frame->heat ? 0 : 0.01));
    put(script, ",", up);
    put(script, "\nset colorbox user origin ", right + 0.1 / WIDTH);
    put(script, ",", down);
    put(script, " size ", 0.14 / WIDTH);
    put(script, ",", up - down);
    text_printf(&script->text, "\nset border %d front\nunset grid\n", frame->heat || panel->square ? 15 : 3);
    if (!frame->heat && !panel->square)
        text_printf(&script->text, "set grid no%s %s back lt 1 lc rgb '#e6e6e6' lw 0.6\n",
                    panel->y.names.count ? "ytics" : "xtics", panel->y.names.count ? "xtics" : "ytics");
    set_axis(script, "x", &frame->x, frame->labels_x);
    set_axis(script, "y", &frame->y, true);
    set_axis(script, "cb", &frame->z, true);
    set_text(script, "xlabel", frame->labels_x ? panel->x.label : NULL, "offset 0,0.2");
    set_text(script, "cblabel", panel->z.label, "offset 0.8,0");
    if (panel->y.label) {
        set_text(script, "label", panel->y.label,
                 text_width(panel->y.label) > 2 ? "center rotate by 90 \\" : "center \\");
        put(script, "at screen ", (left - frame->left + 0.2) / WIDTH);
        put(script, ",", (up + down) / 2);
    }
    if (panel->title) {
        text_add(&script->text, "\n");
        set_text(script, "label", panel->title, "left \\");
        put(script, "at screen ", left / WIDTH);
        put(script, ",", up + 0.15 / script->height);
    }
    text_add(&script->text, "\n");
    write_plot(script, frame);
}

static void write_preamble(Script *script, PictureFormat format) {
    double unit = format == PICTURE_PNG ? PIXELS : format == PICTURE_SVG ? POINTS : 1;
    static const char *const terminals[] = {
        [PICTURE_SVG] = "svg name 'figure' background '#ffffff' font 'DejaVu Sans,12' dashlength 0.8",
        [PICTURE_PNG] = "pngcairo font 'DejaVu Sans,9' fontscale 2.08 linewidth 2 dashlength 2",
        [PICTURE_PDF] = "pdfcairo font 'DejaVu Sans,9' fontscale 0.75 linewidth 1.1"};
    script->size = format == PICTURE_PNG ? 2.4 : format == PICTURE_SVG ? 1 : 0.7;
    text_printf(&script->text, "set encoding utf8\nset terminal %s noenhanced rounded", terminals[format]);
    put(script, " size ", WIDTH * unit);
    put(script, ",", format == PICTURE_PDF ? script->height : round(script->height * unit));
    /* Viridis, which is even in lightness. */
    text_add(&script->text,
             "\nset palette defined (0 '#440154', 1 '#472d7b', 2 '#3b528b', 3 '#2c728e', 4 '#21918c', 5 "
             "'#28ae80', 6 '#5ec962', 7 '#addc30', 8 '#fde725')\n"
             "set style textbox opaque noborder margins 0.3,0.3\n"
             "set key Left reverse samplen 2 spacing 1.15 nobox\nset clip two\nset multiplot\n");
}

/* Panels that share an axis must share its range. */
static void align_x(Arena *arena, const Figure *figure) {
    double low = INFINITY, high = -INFINITY;
    EACH (panel, figure->panels) {
        Scale scale = scale_of(arena, *panel, ACROSS, 1);
        low = fmin(low, scale.low);
        high = fmax(high, scale.high);
    }
    EACH (panel, figure->panels) {
        (*panel)->x.low = low;
        (*panel)->x.high = high;
    }
}

static void write_figure(Script *script, const Figure *figure, PictureFormat format) {
    size_t columns = figure->columns > 1 ? (size_t)figure->columns : 1, count = figure->panels.count,
           rows = (count + columns - 1) / columns;
    Frame *frames = NEW_ARRAY(&script->arena, Frame, count), *bands = NEW_ARRAY(&script->arena, Frame, rows);
    double left = 0, right = 0, cell = WIDTH / (double)columns, top = figure->title ? 0.36 : 0.04;
    for (size_t i = 0; i < count; i++) {
        frames[i] = measure(script, figure->panels.items[i], (int)columns, rows,
                            !figure->share_x || i + columns >= count);
        left = fmax(left, frames[i].left);
        right = fmax(right, frames[i].right);
    }
    double width = fmax(cell - left - right, 0.3 * cell);
    for (size_t i = 0; i < count; i++) {
        Frame *band = &bands[i / columns];
        frames[i].left = left;
        frames[i].height = frames[i].panel->square ? fmin(width, 4.2) : frames[i].height;
        *band = (Frame){.above = fmax(band->above, frames[i].above),
                        fmax(band->below, frames[i].below),
                        fmax(band->height, frames[i].height)};
    }
    script->height = top;
    for (size_t row = 0; row < rows; row++)
        script->height += bands[row].above + bands[row].height + bands[row].below;
    write_preamble(script, format);
    if (figure->title) {
        set_text(script, "label", figure->title, "center font 'DejaVu Sans Bold' \\");
        put(script, "at screen 0.5,", 1 - 0.2 / script->height);
        text_add(&script->text, "\n");
    }
    for (size_t i = 0; i < count; i++) {
        const Frame *band = &bands[i / columns];
        double own = frames[i].panel->square ? frames[i].height : width;
        write_panel(script, &frames[i], cell * (double)(i % columns) + left + (width - own) / 2,
                    top + band->above, own, frames[i].height);
        top += (i + 1) % columns ? 0 : band->above + band->height + band->below;
    }
    text_add(&script->text, "unset multiplot\n");
}

/* A reader of the SVG may lack the font. */
static void add_spare_fonts(Text *svg, Text *out) {
    static const char family[] = "font-family=\"DejaVu Sans";
    const char *rest = text_string(svg);
    for (const char *found; (found = strstr(rest, family)); rest = found + strlen(family)) {
        text_append(out, rest, (size_t)(found - rest));
        text_printf(out, "%s, Verdana, sans-serif", family);
    }
    text_add(out, rest);
}

bool figure_render(const Figure *figure, PictureFormat format, Text *bytes, Diagnostics *diagnostics) {
    Script script = {0};
    Text svg = {0};
    if (!figure->panels.count)
        return diag_error(diagnostics, E_MISUSE, NOWHERE, "there is nothing to draw");
    if (figure->share_x)
        align_x(&script.arena, figure);
    write_figure(&script, figure, format);
    /* From a file gnuplot stops at the first error, and -d keeps the user's own settings out. */
    bool ok = tool_run((const char *[]){"gnuplot", "-d", "/dev/stdin", NULL}, "gnuplot-nox", &script.text,
                       format == PICTURE_SVG ? &svg : bytes, diagnostics);
    add_spare_fonts(&svg, bytes);
    text_free(&svg);
    text_free(&script.text);
    arena_free(&script.arena);
    return ok;
}
