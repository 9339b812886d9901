#include "cli/jobs/curves.h"
#include "cli/jobs/steady.h"
#include "cli/plot/dynamics.h"
#include "cli/read/options.h"
#include "cli/write/rows.h"
#include "cli/write/state.h"
#include "lang/number.h"
#include "runtime/dynamics/bifurcation.h"

#include <string.h>

static const char *kind_of(const Diagram *diagram, const Branch *branch) {
    return state_kind_name(state_kind(diagram->field->model, branch->items[branch->count / 2].state));
}

static void write_json(const Diagram *diagram, const char *name, Text *out) {
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_string(&json, "parameter", name);
    json_open(&json, "points", '[');
    EACH (point, diagram->points) {
        json_open_flat(&json, NULL, '{');
        json_string(&json, "type", bifurcation_name(point->type));
        json_number(&json, "value", point->value);
        json_state(&json, diagram->field, point->state);
        json_string(&json, "direction", point->direction);
        json_number(&json, "period", point->period);
        json_close(&json, '}');
    }
    json_close(&json, ']');
    json_open(&json, "branches", '[');
    EACH (branch, diagram->branches) {
        json_open(&json, NULL, '{');
        json_string(&json, "kind", kind_of(diagram, branch));
        json_open(&json, "points", '[');
        EACH (point, *branch) {
            json_open_flat(&json, NULL, '{');
            json_number(&json, "value", point->value);
            json_state(&json, diagram->field, point->state);
            json_verdict(&json, point->verdict);
            json_close(&json, '}');
        }
        json_close(&json, ']');
        json_close(&json, '}');
    }
    json_close(&json, ']');
    json_close(&json, '}');
}

static void write_table(const Diagram *diagram, const char *name, Format format, Text *out) {
    const Field *field = diagram->field;
    Arena *arena = field->model->arena;
    Rows rows = {.format = format};
    PUSH(arena, rows.names, "branch");
    PUSH(arena, rows.names, name);
    state_names(field, &rows.names);
    rows_begin(&rows, out);
    double *cells = NEW_ARRAY(arena, double, rows.names.count);
    EACH (branch, diagram->branches)
        EACH (point, *branch) {
            cells[0] = (double)(branch - diagram->branches.items + 1);
            cells[1] = point->value;
            state_cells(field, point->verdict, point->state, cells + 2);
            rows_write(&rows, false, cells, out);
        }
    rows_end(&rows, out);
}

/* Where a stretch ends beside a bifurcation, that is its true end. */
static double stretch_end(const Diagram *diagram, const BranchPoint *a, const BranchPoint *b, double reach) {
    double value = a->value, least = fabs(b->value - a->value) + reach;
    EACH (point, diagram->points)
        if (fabs(point->value - a->value) <= least) {
            least = fabs(point->value - a->value);
            value = point->value;
        }
    return value;
}

/* Where the branch turns back at this point, the neighbour that is further from the fold; else null. */
static const BranchPoint *beside_turn(const Branch *branch, size_t i) {
    if (i == 0 || i + 1 == branch->count)
        return NULL;
    const BranchPoint *here = &branch->items[i];
    double in = here->value - here[-1].value, out = here[1].value - here->value;
    return in * out >= 0 ? NULL : fabs(in) > fabs(out) ? here - 1 : here + 1;
}

static void write_stretches(const Diagram *diagram, const Branch *branch, double reach, Text *out) {
    const BranchPoint *points = branch->items;
    double begin = stretch_end(diagram, points, points, reach);
    const char *separator = "";
    for (size_t i = 0; i < branch->count; i++) {
        const BranchPoint *next = &points[i + (i + 1 < branch->count)];
        const BranchPoint *turn = beside_turn(branch, i);
        if (!turn && next != &points[i] && next->verdict == points[i].verdict)
            continue;
        double end =
            stretch_end(diagram, &points[i], turn ? turn : next, next == &points[i] ? reach : 100 * reach);
        if (fabs(end - begin) > reach || (!*separator && next == &points[i])) {
            text_printf(out, "%s%s from %s to %s", separator, verdict_name(points[i].verdict), SHOW(begin),
                        SHOW(end));
            separator = ", ";
        }
        begin = end;
    }
}

static void write_text(const Diagram *diagram, const char *name, double range, Text *out) {
    if (!diagram->points.count)
        text_printf(out, "No bifurcation in this range of %s.\n", name);
    EACH (point, diagram->points) {
        text_printf(out, "%s = %s    %s%s%s", name, SHOW(point->value),
                    point->direction ? point->direction : "", point->direction ? " " : "",
                    bifurcation_name(point->type));
        if (!isnan(point->period))
            text_printf(out, ", with period %s", SHOW(point->period));
        text_add(out, "\n   at ");
        text_state(out, diagram->field, point->state);
        text_add(out, "\n");
    }
    text_add(out, diagram->branches.count ? "\nBranches (--format csv gives their points)\n"
                                          : "There is no non-negative equilibrium.\n");
    EACH (branch, diagram->branches) {
        text_printf(out, "%td. %s: ", branch - diagram->branches.items + 1, kind_of(diagram, branch));
        write_stretches(diagram, branch, 1e-5 * range, out);
        text_add(out, "\n");
    }
}

static bool read_parameter(Invocation *call, const char **name, Selection *parameter, double *from,
                           double *to) {
    const char *text = flag_value(call, FLAG_VARY), *equals = text ? strchr(text, '=') : NULL;
    if (!text || call->values[FLAG_VARY].count > 1)
        return usage_error(call, "`bifurcate` needs one --vary PARAM=A..B");
    *name = arena_string(&call->arena, text, strcspn(text, "="));
    if (!model_select(call->model, "--vary", *name, parameter, &call->diagnostics))
        return false;
    *from = parameter->symbol->low;
    *to = parameter->symbol->high;
    if (equals && strchr(equals, ':'))
        return usage_error(call, "`bifurcate` chooses its own points; write --vary %s=A..B", *name);
    if (equals && !read_range(call, FLAG_VARY, equals + 1, from, to, NULL))
        return false;
    return fabs(*to - *from) > 0 ||
           usage_error(call, "`--vary` needs a range with two different ends, as in %s=0.1..2", *name);
}

static bool run(Invocation *call) {
    Selection parameter;
    Diagram diagram;
    const char *name;
    double from, to;
    if (flag_value(call, FLAG_COLUMNS) && !picture_wanted(call))
        return usage_error(call, "`--columns` is for the picture of --plot");
    call->allows_valueless = true;
    if (!load_model(call, call->operands.items[0], false) ||
        !read_parameter(call, &name, &parameter, &from, &to) ||
        !bifurcation_diagram(call->model, parameter, from, to, call->settings.at, &diagram,
                             &call->diagnostics) ||
        !pool_check(call->model->pool, NOWHERE, &call->diagnostics))
        return false;
    remark_on_field(diagram.field, &call->diagnostics);
    curves_check_branches(&diagram, &call->diagnostics);
    Format format = chosen_format(call, FORMAT_TEXT);
    if (format == FORMAT_JSON)
        write_json(&diagram, name, call->out);
    else if (format != FORMAT_TEXT)
        write_table(&diagram, name, format, call->out);
    else
        write_text(&diagram, name, fabs(to - from), call->out);
    return !picture_wanted(call) || plot_branches(call, &diagram, name, parameter.symbol);
}

const Command COMMAND_BIFURCATE = {"bifurcate",
                                   "MODEL",
                                   "the equilibria as a parameter varies, and where they change",
                                   "bifurcate sis.epi --vary beta=0.05..0.3",
                                   1,
                                   1,
                                   TABLE_FORMATS,
                                   run,
                                   {FLAG_VARY, FLAG_AT, PLOT_FLAGS, FLAG_COLUMNS, MODEL_FLAGS}};
