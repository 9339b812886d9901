#include "cli/plot/course.h"

#include "cli/plot/picture.h"
#include "lang/number.h"

enum { MOST_PANELS = 6 };

static bool is_compartment(const Trace *trace) {
    return trace->symbol && trace->symbol->kind == SYMBOL_COMPARTMENT;
}

/* Compartments that flows join are one population, as people are and mosquitoes are. */
static const Symbol *population_of(const Map *joined, const Symbol *symbol) {
    for (const Symbol *next; (next = map_get(joined, symbol));)
        symbol = next;
    return symbol;
}

static Map join_populations(const Model *model) {
    Map joined = {0};
    EACH (flow, model->flows) {
        FlowEnds ends = flow_changes(model->arena, flow);
        EACH (end, ends) {
            const Symbol *first = population_of(&joined, symbol_of(ends.items[0].element)),
                         *other = population_of(&joined, symbol_of(end->element));
            if (first != other)
                map_put(&joined, other, first);
        }
    }
    return joined;
}

/* An array's elements stay together, and so do a population's infected. */
static double size_of(const Traces *traces, const Map *joined, const Trace *one) {
    double size = 0;
    EACH (trace, traces->list) {
        bool both_infected = trace->symbol && one->symbol && trace->symbol->infected && one->symbol->infected;
        if (trace->symbol == one->symbol ||
            (both_infected && !traces->model->equations.count &&
             population_of(joined, trace->symbol) == population_of(joined, one->symbol)))
            EACH (value, trace->y)
                size = fmax(size, fabs(*value));
    }
    return size;
}

/* Gives each trace the largest of its panel, and returns the number of panels. */
static size_t group(const Traces *traces, const Map *joined, const double *sizes, double ratio,
                    size_t *leaders) {
    const Trace *list = traces->list.items;
    size_t count = traces->list.count, panels = 0;
    for (size_t i = 0; i < count; i++)
        leaders[i] = count;
    for (;; panels++) {
        size_t top = count;
        for (size_t i = 0; i < count; i++)
            top = leaders[i] == count && (top == count || sizes[i] > sizes[top]) ? i : top;
        if (top == count)
            break;
        for (size_t i = 0; i < count; i++) {
            bool akin =
                is_compartment(&list[i]) && is_compartment(&list[top])
                    ? ratio > 100 || traces->model->equations.count ||
                          population_of(joined, list[i].symbol) == population_of(joined, list[top].symbol)
                    : list[i].symbol == list[top].symbol ||
                          (ratio > 100 && list[i].symbol && list[top].symbol &&
                           list[i].symbol->kind == list[top].symbol->kind);
            if (leaders[i] == count && akin && (sizes[i] >= sizes[top] / ratio || sizes[i] == 0))
                leaders[i] = top;
        }
    }
    return panels;
}

static Panel *panel_for(Figure *figure, const Model *model, const Trace *trace, const char *label, bool log) {
    bool is_input = trace->symbol && trace->symbol->kind == SYMBOL_INPUT;
    Panel *panel = figure_panel(figure, time_axis(model),
                                (Axis){label, .log = log && !is_input, .from_zero = !is_input});
    figure->share_x = true;
    if (!trace->symbol)
        figure_level(figure, panel, 1, NULL);
    return panel;
}

/* A line that would hide another is dashed. */
static Layer line_of(const Panel *panel, const Trace *trace, const char *label, int colour) {
    bool hides = false;
    EACH (other, panel->layers) {
        double gap = other->count == trace->y.count ? 0 : INFINITY;
        for (size_t i = 0; gap < INFINITY && i < other->count; i++)
            gap = fmax(gap, fabs(other->y[i] - trace->y.items[i]));
        hides |= gap <= 1e-4 * fabs(trace->peak.value);
    }
    return (Layer){trace->t.count == 1 ? MARK_POINTS
                   : hides             ? MARK_DASHED
                                       : MARK_LINE,
                   label,
                   colour,
                   trace->t.count,
                   trace->t.items,
                   .y = trace->y.items};
}

static void draw_group(const Traces *traces, size_t *leaders, size_t first, bool log, Figure *figure) {
    const Trace *list = traces->list.items, *top = &list[leaders[first]];
    size_t members = 0, leader = leaders[first];
    bool one_symbol = true;
    for (size_t i = first; i < traces->list.count; i++) {
        members += leaders[i] == leader;
        one_symbol &= leaders[i] != leader || list[i].symbol == top->symbol;
    }
    const char *label = members == 1          ? top->name
                        : one_symbol          ? top->symbol->array.name
                        : is_compartment(top) ? "Compartment size"
                                              : "Value";
    Panel *panel = panel_for(figure, traces->model, top, label, log);
    panel->title = one_symbol && top->symbol ? top->symbol->text : NULL;
    for (size_t i = first; i < traces->list.count; i++)
        if (leaders[i] == leader) {
            figure_add(figure, panel,
                       line_of(panel, &list[i], members > 1 ? list[i].name : NULL,
                               (int)panel->layers.count - !top->symbol));
            leaders[i] = SIZE_MAX;
        }
}

void traces_draw(const Traces *traces, bool log, Figure *figure) {
    size_t count = traces->list.count, *leaders = NEW_ARRAY(traces->arena, size_t, count);
    double *sizes = NEW_ARRAY(traces->arena, double, count);
    Map joined = join_populations(traces->model);
    for (size_t i = 0; i < count; i++)
        sizes[i] = log ? 1 : size_of(traces, &joined, &traces->list.items[i]);
    const double ratios[] = {12, 40, 101, 1e4, INFINITY};

    for (size_t k = 0;
         group(traces, &joined, sizes, ratios[k], leaders) > MOST_PANELS && k + 1 < COUNT_OF(ratios);)
        k++;
    map_free(&joined);
    for (size_t i = 0; i < count; i++)
        if (leaders[i] != SIZE_MAX)
            draw_group(traces, leaders, i, log, figure);
}

/* With too many, outputs come first and then the infected. */
static Sizes choose_panels(const Traces *traces, size_t count, Figure *figure, Diagnostics *diagnostics) {
    Sizes chosen = {0};
    count = count < traces->list.count ? count : traces->list.count;
    for (int rank = 0; rank < 2 || (rank == 2 && !chosen.count); rank++)
        for (size_t i = 0; i < count && chosen.count < MOST_PANELS; i++) {
            const Trace *trace = &traces->list.items[i];
            int own = count <= MOST_PANELS || !is_compartment(trace) ? 0 : trace->symbol->infected ? 1 : 2;
            if (own == rank)
                PUSH(figure->arena, chosen, i);
        }
    if (chosen.count < count)
        diag_note(diagnostics, "the picture has %zu of the columns; choose them with --columns",
                  chosen.count);
    return chosen;
}

void traces_compare(const Traces *sets, const char *const *labels, size_t count, bool log, Figure *figure,
                    Diagnostics *diagnostics) {
    Sizes chosen = choose_panels(sets, sets->list.count, figure, diagnostics);
    EACH (column, chosen) {
        const Trace *trace = &sets->list.items[*column];
        Panel *panel = panel_for(figure, sets->model, trace, trace->name, log);
        panel->title = trace->symbol ? trace->symbol->text : NULL;
        for (size_t i = 0; i < count; i++)
            figure_add(figure, panel,
                       line_of(panel, &sets[i].list.items[*column], column == chosen.items ? labels[i] : NULL,
                               (int)i));
    }
}

/* Evenly thinned, and without the first row if `skipped`. */
static Numbers band_edge(const Bands *bands, Arena *arena, const double *values, size_t stride,
                         bool skipped) {
    Numbers edge = {0};
    for (size_t row = skipped; row < bands->rows; row += 1 + bands->rows / MOST_STRETCHES)
        PUSH(arena, edge,
             values ? values[row * stride]
                    : time_on_axis(bands->sweep->model, time_grid_at(&bands->sweep->rows, row)));
    return edge;
}

static void draw_levels(const Bands *bands, const Trace *trace, size_t column, Figure *figure, Panel *panel) {
    const double *levels = bands->levels.items;
    size_t count = bands->levels.count, stride = count * bands->columns;
    bool skipped = bands->rows > 1 && trace_is_incidence(bands->sweep->model, trace),
         first = figure->panels.count == 1;
    Numbers t = band_edge(bands, figure->arena, NULL, 0, skipped);
    for (size_t i = 0, lines = 0; i < count; i++) {
        size_t other = count - 1 - i;
        bool paired = i != other && fabs(levels[i] + levels[other] - 1) < 1e-9;
        if (paired && other < i)
            continue;
        const char *label = paired ? arena_printf(figure->arena, "%s to %s%%", SHOW(100 * levels[i]),
                                                  SHOW(100 * levels[other]))
                            : levels[i] == 0.5 ? "median"
                                               : arena_printf(figure->arena, "%s%%", SHOW(100 * levels[i]));
        figure_add(
            figure, panel,
            (Layer){
                paired ? MARK_BAND : MARK_LINE, first ? label : NULL, paired ? (i ? 0 : 5) : (int)lines++,
                t.count, t.items,
                band_edge(bands, figure->arena, bands->results + i * bands->columns + column, stride, skipped)
                    .items,
                .u = paired ? band_edge(bands, figure->arena,
                                        bands->results + other * bands->columns + column, stride, skipped)
                                  .items
                            : NULL});
    }
}

void bands_draw(const Bands *bands, bool log, Figure *figure, Diagnostics *diagnostics) {
    Traces names = traces_new(figure->arena, bands->sweep->program, 0);
    Sizes chosen = choose_panels(&names, bands->columns, figure, diagnostics);
    EACH (column, chosen) {
        const Trace *trace = &names.list.items[*column];
        Panel *panel = panel_for(figure, names.model, trace, trace->name, log);
        panel->title = trace->symbol ? trace->symbol->text : NULL;
        draw_levels(bands, trace, *column, figure, panel);
    }
    if (bands->extinct) {
        Numbers t = band_edge(bands, figure->arena, NULL, 0, false);
        Panel *panel = figure_panel(figure, time_axis(names.model), (Axis){"Share of runs", 0, .high = 1});
        panel->title = "nobody infected";
        figure_add(figure, panel,
                   (Layer){MARK_LINE, NULL, 1, t.count, t.items,
                           .y = band_edge(bands, figure->arena, bands->extinct, 1, false).items});
    }
}
