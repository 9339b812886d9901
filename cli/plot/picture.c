#include "cli/plot/picture.h"

#include "cli/files.h"

#include <string.h>
#include <strings.h>

static int format_of(const char *path) {
    static const char *const endings[] = {
        [PICTURE_SVG] = ".svg", [PICTURE_PNG] = ".png", [PICTURE_PDF] = ".pdf"};
    const char *dot = strrchr(path, '.');
    for (size_t i = 0; dot && i < COUNT_OF(endings); i++)
        if (strcasecmp(dot, endings[i]) == 0)
            return (int)i;
    return -1;
}

bool picture_wanted(const Invocation *call) {
    return flag_value(call, FLAG_PLOT);
}

PictureFormat picture_format(const Invocation *call) {
    return (PictureFormat)format_of(flag_value(call, FLAG_PLOT));
}

/* A path that cannot be written is better found before the work than after it. */
static bool can_write(Invocation *call, const char *path) {
    Output trial = {0};
    bool ok = output_open(&trial, path, &call->diagnostics);
    return output_close(&trial, false, &call->diagnostics) && ok;
}

bool picture_check(Invocation *call) {
    const char *path = flag_value(call, FLAG_PLOT);
    if (!path)
        return !flag_value(call, FLAG_LOG) || usage_error(call, "`--log` is for the picture of --plot");
    if (format_of(path) < 0)
        return usage_error(call, "`--plot` takes a file that ends in .svg, .png or .pdf, not `%s`", path);
    return can_write(call, path);
}

Figure picture_new(Invocation *call) {
    return (Figure){&call->arena, .title = call->model ? call->model->title : NULL};
}

bool picture_save(Invocation *call, const Text *bytes) {
    Output *output = files_open(call, FLAG_PLOT);
    if (output)
        text_append(&output->buffer, bytes->bytes, bytes->length);
    return output;
}

bool picture_draw(Invocation *call, const Figure *figure) {
    Text bytes = {0};
    bool ok =
        figure_render(figure, picture_format(call), &bytes, &call->diagnostics) && picture_save(call, &bytes);
    text_free(&bytes);
    return ok;
}

Axis time_axis(const Model *model) {
    if (!isnan(model->start_date))
        return (Axis){"Date", .dates = true};
    return (Axis){.label = model->unit || model->discrete
                               ? arena_printf(model->arena, "Time (%ss)", model_time_unit(model))
                               : "Time"};
}

double time_on_axis(const Model *model, double t) {
    return isnan(model->start_date) ? t : model_date_of_time(model, t);
}

Axis amount_axis(const Invocation *call, const char *label) {
    return (Axis){label, .log = flag_value(call, FLAG_LOG), .from_zero = true};
}

const char *described(Arena *arena, const char *name, const Symbol *symbol) {
    enum { LONGEST = 40 };
    return symbol && symbol->text && text_width(symbol->text) <= LONGEST
               ? arena_printf(arena, "%s (%s)", name, symbol->text)
               : name;
}
