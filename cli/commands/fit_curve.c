#include "cli/plot/fits.h"
#include "cli/plot/picture.h"
#include "cli/read/options.h"
#include "cli/read/tables.h"
#include "cli/write/json.h"
#include "cli/write/rows.h"
#include "lang/number.h"
#include "runtime/fit/curves.h"

#include <string.h>

static bool read_degrees(Invocation *call, Numbers *degrees) {
    Strings items = split_list(&call->arena, &call->values[FLAG_DEGREE]);
    EACH (item, items) {
        const char *dots = strstr(*item, "..");
        double low, high;
        if (!read_number(call, FLAG_DEGREE,
                         dots ? arena_string(&call->arena, *item, (size_t)(dots - *item)) : *item, &low) ||
            !read_number(call, FLAG_DEGREE, dots ? dots + 2 : *item, &high))
            return false;
        if (low < 0 || low > high || high > LIMIT_DEGREE || low != floor(low) || high != floor(high))
            return usage_error(call,
                               "`--degree` takes whole numbers from 0 to %d, as in 3,5 or 1..6, not `%s`",
                               LIMIT_DEGREE, *item);
        for (int degree = (int)low; degree <= (int)high; degree++)
            PUSH(&call->arena, *degrees, degree);
    }
    return true;
}

static bool read_points(Invocation *call, Points *points) {
    const char *x = flag_value(call, FLAG_X), *y = flag_value(call, FLAG_Y);
    if (!x || !y)
        return usage_needs(call, "--x and --y, the two columns");
    const Table *table = load_table(call, call->operands.items[0]);
    size_t columns[2];
    if (!table || !table_find_column(table, x, NOWHERE, &columns[0], &call->diagnostics) ||
        !table_find_column(table, y, NOWHERE, &columns[1], &call->diagnostics) ||
        !points_read(&call->arena, table, columns, points, &call->diagnostics))
        return false;
    if (points->count < table->rows)
        diag_note(&call->diagnostics, "%zu of %zu rows lack a value, and are left out",
                  table->rows - points->count, table->rows);
    return true;
}

/* `polyfit` reads the file again, with no flags. */
static bool polyfit_reads_alike(const Invocation *call) {
    static const Flag flags[] = {TABLE_FLAGS};
    const char *path = call->operands.items[0],
               *texts[] = {path, flag_value(call, FLAG_X), flag_value(call, FLAG_Y)};
    bool alike = !text_equal(path, "-") && strncmp(path, "/dev/", strlen("/dev/")) != 0;
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        alike &= !flag_value(call, flags[i]);
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        alike &= !strpbrk(texts[i], "\"\\\n");
    return alike;
}

static const char *model_line(Invocation *call, const Polynomial *curve) {
    Arena *arena = &call->arena;
    if (polyfit_reads_alike(call))
        return arena_printf(arena, "function curve(x) = polyfit(x, \"%s\", \"%s\", \"%s\", %zu)",
                            call->operands.items[0], flag_value(call, FLAG_X), flag_value(call, FLAG_Y),
                            curve->degree);
    const char *line = arena_printf(arena, "function curve(x) = %s", number_exact(curve->scaled[0]).text);
    for (size_t k = 1; k <= curve->degree; k++)
        line = arena_printf(arena, "%s %c %s * ((x %c %s) / %s)^%zu", line, curve->scaled[k] < 0 ? '-' : '+',
                            number_exact(fabs(curve->scaled[k])).text, curve->centre < 0 ? '+' : '-',
                            number_exact(fabs(curve->centre)).text, number_exact(curve->radius).text, k);
    return line;
}

static void write_text(Invocation *call, const Curves *curves) {
    Text *out = call->out;
    const Polynomial *first = &curves->fits.items[0].polynomial;
    if (curves->best)
        text_printf(out, "Best degree: %zu, by leave-one-out cross-validation\n\n%s\n\n",
                    curves->best->polynomial.degree, model_line(call, &curves->best->polynomial));
    text_printf(out, "%zu points, with %s from %s to %s\n\n", curves->points.count, flag_value(call, FLAG_X),
                SHOW(first->low), SHOW(first->high));
    text_printf(out, "Degree  RMSE         Left-out RMSE  Coefficients, constant first\n");
    EACH (fit, curves->fits) {
        text_printf(out, "%-2zu%-6s%-13s%-15s", fit->polynomial.degree, fit == curves->best ? "*" : "",
                    SHOW(fit->rmse), isnan(fit->cv_rmse) ? "none" : SHOW(fit->cv_rmse));
        for (size_t k = 0; k <= fit->polynomial.degree; k++)
            text_printf(out, "%s%s", number_digits(fit->coefficients[k], DIGITS_DATA).text,
                        k < fit->polynomial.degree ? ", " : "\n");
    }
}

static void write_json(Invocation *call, const Curves *curves) {
    Json json = {.out = call->out};
    json_open(&json, NULL, '{');
    json_open(&json, "fits", '[');
    EACH (fit, curves->fits) {
        json_open(&json, NULL, '{');
        json_number(&json, "degree", (double)fit->polynomial.degree);
        json_array(&json, "coefficients", fit->polynomial.degree + 1, fit->coefficients);
        json_number(&json, "rmse", fit->rmse);
        json_number(&json, "cv_rmse", fit->cv_rmse);
        json_close(&json, '}');
    }
    json_close(&json, ']');
    json_number(&json, "best", curves->best ? (double)curves->best->polynomial.degree : NAN);
    json_string(&json, "function", curves->best ? model_line(call, &curves->best->polynomial) : NULL);
    json_number(&json, "count", (double)curves->points.count);
    json_number(&json, "x_min", curves->fits.items[0].polynomial.low);
    json_number(&json, "x_max", curves->fits.items[0].polynomial.high);
    json_close(&json, '}');
}

static void write_table(Invocation *call, const Curves *curves, Format format) {
    enum { LEADING = 4 };
    Rows rows = {format,
                 .names = {arena_copy(&call->arena, (const char *[]){"degree", "best", "rmse", "cv_rmse"},
                                      LEADING, sizeof(char *)),
                           LEADING, LEADING}};
    EACH (fit, curves->fits)
        while (rows.names.count <= LEADING + fit->polynomial.degree) {
            const char *name = arena_printf(&call->arena, "c%zu", rows.names.count - LEADING);
            PUSH(&call->arena, rows.names, name);
        }
    rows_begin(&rows, call->out);
    EACH (fit, curves->fits) {
        double cells[LEADING + LIMIT_DEGREE + 1] = {(double)fit->polynomial.degree, fit == curves->best,
                                                    fit->rmse, fit->cv_rmse};
        memcpy(cells + LEADING, fit->coefficients, (fit->polynomial.degree + 1) * sizeof *cells);
        rows_write(&rows, false, cells, call->out);
    }
    rows_end(&rows, call->out);
}

static bool run(Invocation *call) {
    Numbers degrees = {0};
    Points points;
    Curves curves;
    if (!read_degrees(call, &degrees) || !read_points(call, &points) ||
        !curves_fit(&call->arena, &points, &degrees, &curves, &call->diagnostics))
        return false;
    Format format = chosen_format(call, FORMAT_TEXT);
    if (format == FORMAT_TEXT || format == FORMAT_JSON)
        (format == FORMAT_JSON ? write_json : write_text)(call, &curves);
    else
        write_table(call, &curves, format);
    Figure figure = picture_new(call);
    curves_draw(&curves, (Axis){.label = flag_value(call, FLAG_X)},
                amount_axis(call, flag_value(call, FLAG_Y)), &figure);
    return !picture_wanted(call) || picture_draw(call, &figure);
}

const Command COMMAND_FIT_CURVE = {
    "fit-curve",
    "FILE",
    "polynomials through a table, compared by cross-validation",
    "fit-curve eggs.csv --x temperature --y rate --degree 3,5,6",
    1,
    1,
    TABLE_FORMATS,
    run,
    {FLAG_X, FLAG_Y, FLAG_DEGREE, TABLE_FLAGS, FLAG_FORMAT, FLAG_OUTPUT, PLOT_FLAGS}};
