#include "cli/plot/dynamics.h"
#include "cli/plot/quantity.h"
#include "cli/read/options.h"

enum { MOST_PANELS = 12, MOST_STACKED = 3 };

static bool choose_places(Invocation *call, Sizes *places) {
    Selections columns;
    if (!read_named_columns(call, &columns))
        return false;
    EACH (what, columns) {
        const Array *array = &what->symbol->array;
        if (what->symbol->kind != SYMBOL_COMPARTMENT)
            return usage_error(call, "`reduce` draws compartments, and `%s` is not one", array->name);
        for (size_t i = 0; i < array_size(array); i++)
            if (what->whole || i == what->position)
                PUSH(&call->arena, *places, array->offset + i);
    }
    for (size_t i = 0; !columns.count && i < call->model->compartment_size; i++)
        PUSH(&call->arena, *places, i);
    if (places->count > MOST_PANELS) {
        diag_note(&call->diagnostics, "the picture has the first %d compartments; --columns chooses them",
                  MOST_PANELS);
        places->count = MOST_PANELS;
    }
    return true;
}

bool plot_reduction(Invocation *call, const Reduction *reduction) {
    const Model *model = call->model;
    Figure figure = picture_new(call);
    Sizes places = {0};
    Numbers times = {0};
    if (!choose_places(call, &places))
        return false;
    EACH (time, reduction->times)
        PUSH(&call->arena, times, time_on_axis(model, *time));
    /* Side by side, panels have no room for legends. */
    bool stacked = places.count <= MOST_STACKED;
    figure.title = stacked ? figure.title : "The full model (solid) and the reduced one (dashed)";
    figure.columns = stacked ? 1 : 2;
    figure.share_x = true;
    EACH (place, places) {
        const Comparison *courses = &reduction->courses[*place];
        const char *name = model_state_name(model, &call->arena, *place);
        Panel *panel = figure_panel(
            &figure, time_axis(model),
            amount_axis(call, courses->is_fast
                                  ? arena_printf(&call->arena, "%s (fast)", name)
                                  : quantity_label(&call->arena, name, model_state_symbol(model, *place))));
        figure_add(&figure, panel,
                   (Layer){MARK_LINE, stacked ? "Full" : NULL, 0, times.count, times.items,
                           .y = courses->full.items});
        figure_add(&figure, panel,
                   (Layer){MARK_DASHED, stacked ? "Reduced" : NULL, 1, times.count, times.items,
                           .y = courses->reduced.items});
    }
    return picture_draw(call, &figure);
}
