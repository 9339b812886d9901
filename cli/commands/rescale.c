#include "runtime/scales/rescale.h"
#include "cli/read/options.h"
#include "cli/write/json.h"
#include "cli/write/latex.h"
#include "compiler/expr/print.h"

#include <string.h>

static bool read_size(Invocation *call, Flag flag, const char *text, Scale *scale) {
    const Ast *size = read_formula(call, flag, text);
    if (size) {
        scale->span = size->span;
        scale->size = model_lower(call->model, size, &call->diagnostics);
    }
    call->misused |= !scale->size;
    return scale->size;
}

static bool read_scale(Invocation *call, const char *text, const Scales *earlier, Scale *scale) {
    const char *equals = strchr(text, '=');
    if (!equals)
        return usage_error(call, "`--scale %s` is not of the form COMPARTMENT=EXPR", text);
    const char *name = arena_string(&call->arena, text, (size_t)(equals - text));
    if (!model_select(call->model, "--scale", name, &scale->what, &call->diagnostics))
        return false;
    if (scale->what.symbol->kind != SYMBOL_COMPARTMENT)
        return usage_error(call, "`--scale` takes compartments, and `%s` is not one", name);
    EACH (other, *earlier)
        if (other->what.symbol == scale->what.symbol &&
            (other->what.whole || scale->what.whole || other->what.position == scale->what.position))
            return usage_error(call, "`%s` is given two scales", name);
    return read_size(call, FLAG_SCALE, equals + 1, scale);
}

static bool read_scales(Invocation *call, Scales *scales) {
    Strings items = split_list(&call->arena, &call->values[FLAG_SCALE]);
    EACH (item, items) {
        Scale scale = {0};
        if (!read_scale(call, *item, scales, &scale))
            return false;
        PUSH(&call->arena, *scales, scale);
    }
    const char *time = flag_value(call, FLAG_TIME);
    Scale scale = {0};
    if (!time)
        return scales->count ||
               usage_error(call, "`rescale` needs a scale, as in `--scale S=N,I=N --time 1/gamma`");
    if (!read_size(call, FLAG_TIME, time, &scale))
        return false;
    PUSH(&call->arena, *scales, scale);
    return true;
}

static void write_json(Arena *arena, const Rescaled *rescaled, Text *out) {
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_string(&json, "model", rescaled->model->source->text);
    json_open(&json, "groups", '[');
    for (size_t i = 0; i < rescaled->group_count; i++) {
        json_open_flat(&json, NULL, '{');
        json_string(&json, "name", rescaled->groups[i].name);
        json_string(&json, "formula", expr_text(arena, rescaled->groups[i].definition));
        json_number(&json, "value", rescaled->groups[i].value);
        json_close(&json, '}');
    }
    json_close(&json, ']');
    json_close(&json, '}');
}

static void write_latex(const Model *original, const Rescaled *rescaled, Text *out) {
    Notation notation = notation_of(rescaled->model);
    latex_equations((Model *)rescaled->model, out);
    for (size_t i = 0; i < rescaled->group_count; i++) {
        Text name = {0};
        text_add(&name, latex_name(&name, rescaled->groups[i].name, notation) ? "}" : "");
        latex_definition(original, text_string(&name), rescaled->groups[i].definition,
                         rescaled->groups[i].value, out);
        text_free(&name);
    }
}

static bool run(Invocation *call) {
    Scales scales = {0};
    Rescaled rescaled;
    if (!load_model(call, call->operands.items[0], false) || !read_scales(call, &scales) ||
        !rescale_model(call->model, &scales, &rescaled, &call->diagnostics))
        return false;
    if (!rescaled.fewest)
        diag_note(&call->diagnostics,
                  "a group could not be solved for any parameter, so fewer groups may do");
    Format format = chosen_format(call, FORMAT_TEXT);
    if (format == FORMAT_JSON)
        write_json(&call->arena, &rescaled, call->out);
    else if (format == FORMAT_LATEX)
        write_latex(call->model, &rescaled, call->out);
    else
        text_add(call->out, rescaled.model->source->text);
    return true;
}

const Command COMMAND_RESCALE = {"rescale",
                                 "MODEL",
                                 "the dimensionless model, with the fewest groups of parameters",
                                 "rescale hantavirus-si.epi --scale 'S=(b-c)*k,I=(b-c)*k' --time '1/(b-c)'",
                                 1,
                                 1,
                                 FORMATS(TEXT) | FORMATS(JSON) | FORMATS(LATEX),
                                 run,
                                 {FLAG_SCALE, FLAG_TIME, MODEL_FLAGS}};
