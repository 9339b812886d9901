#include "cli/plot/traces.h"

#include "cli/plot/picture.h"

enum { MOST_TRACES = 64 };

Traces traces_empty(Arena *arena, const Model *model, size_t rows) {
    return (Traces){arena, model, .rows = rows, .stride = 1 + rows / MOST_STRETCHES};
}

Traces traces_new(Arena *arena, const Program *program, size_t rows) {
    Traces traces = traces_empty(arena, program->model, rows);
    EACH (column, program->columns)
        for (size_t i = 0; i < column_width(program, column) && traces.list.count < MOST_TRACES; i++)
            PUSH(arena, traces.list,
                 (Trace){column_name(program, column, i), .symbol = column->symbol ? column->symbol
                                                                    : column->value->kind == EXPR_ELEMENT
                                                                        ? symbol_of(column->value)
                                                                        : NULL});
    traces.ignored = program->column_size - traces.list.count;
    return traces;
}

void traces_name(Traces *traces, const char *name) {
    if (traces->ignored)
        traces->ignored++;
    else
        PUSH(traces->arena, traces->list, (Trace){.name = name});
}

bool trace_is_incidence(const Model *model, const Trace *trace) {
    return trace->symbol && trace->symbol->kind == SYMBOL_OUTPUT &&
           model_uses_incidence(model, trace->symbol->formula);
}

static void keep(Traces *traces, Trace *trace, Sighting point) {
    double t = time_on_axis(traces->model, point.t);
    if (trace->t.count && trace->t.items[trace->t.count - 1] == t)
        return;
    PUSH(traces->arena, trace->t, t);
    PUSH(traces->arena, trace->y, point.value);
}

void traces_add(Traces *traces, double t, const double *columns) {
    size_t row = traces->seen++;
    EACH (trace, traces->list) {
        Sighting here = {t, *columns++};
        bool opens = row % traces->stride == 0, last = row + 1 == traces->rows;
        trace->first = row ? trace->first : here.value;
        trace->last = here.value;
        trace->peak = !row || here.value > trace->peak.value ? here : trace->peak;
        trace->low = opens || here.value < trace->low.value ? here : trace->low;
        trace->high = opens || here.value > trace->high.value ? here : trace->high;
        /* No interval ends at the first row, so its incidence is no value to draw. */
        if (!row && traces->rows > 1 && trace_is_incidence(traces->model, trace))
            continue;
        if ((row + 1) % traces->stride == 0 || last) {
            keep(traces, trace, trace->low.t < trace->high.t ? trace->low : trace->high);
            keep(traces, trace, trace->low.t < trace->high.t ? trace->high : trace->low);
        }
        if (last)
            keep(traces, trace, here);
    }
}
