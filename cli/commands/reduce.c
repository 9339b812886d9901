#include "runtime/scales/reduce.h"
#include "cli/plot/dynamics.h"
#include "cli/read/options.h"
#include "cli/write/json.h"
#include "cli/write/latex.h"
#include "lang/number.h"

static bool read_fast(Invocation *call, Symbols *fast) {
    Strings names = split_list(&call->arena, &call->values[FLAG_FAST]);
    if (!names.count)
        return usage_error(call, "`reduce` needs the fast compartments, as in `--fast M_e,M_i`");
    EACH (name, names) {
        Selection selection;
        if (!model_select(call->model, "--fast", *name, &selection, &call->diagnostics))
            return false;
        if (selection.symbol->kind != SYMBOL_COMPARTMENT)
            return usage_error(call, "`--fast` takes compartments, and `%s` is not one", *name);
        if (!selection.whole)
            return usage_error(call, "`--fast` takes a compartment with all its strata: write `%s`",
                               selection.symbol->array.name);
        PUSH(&call->arena, *fast, selection.symbol);
    }
    return true;
}

static void write_notes(const Reduction *reduction, Diagnostics *diagnostics) {
    const TimeScales *start = &reduction->start, *worst = &reduction->worst;
    if (isfinite(start->ratio))
        diag_note(diagnostics, "the ratio of time scales is %s at the start (slow rate %s, fast rate %s)%s",
                  SHOW(start->ratio), SHOW(start->slow), SHOW(start->fast),
                  start->ratio > 0.2 ? "; the reduction is close only where this is well below 1" : "");
    else if (isnan(start->ratio))
        diag_note(diagnostics,
                  "there is no ratio of time scales at the start, where a derivative is infinite");
    if (isfinite(worst->ratio) && worst->time > 0)
        diag_note(diagnostics, "the ratio is largest at t = %s: %s", SHOW(worst->time), SHOW(worst->ratio));
    if (!isnan(reduction->error.share))
        diag_note(diagnostics,
                  "the largest error against the full model is %s%% of the peak of %s (%s at t = %s)",
                  SHOW(100 * reduction->error.share), reduction->error.name, SHOW(reduction->error.size),
                  SHOW(reduction->error.time));
    if (!reduction->r0_is_checked)
        diag_note(diagnostics, "the formulas are long, so R0 has not been compared with the full model's");
    else if (isnan(reduction->r0) && !isnan(reduction->full_r0))
        diag_note(diagnostics, "the reduced model has no R0; `epic compute-r0` on it says why");
    if (fabs(reduction->r0 - reduction->full_r0) > 1e-6 * reduction->full_r0)
        diag_note(diagnostics, "R0 is %s in the reduced model and %s in the full one", SHOW(reduction->r0),
                  SHOW(reduction->full_r0));
}

static void write_json(const Reduction *reduction, Text *out) {
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_string(&json, "model", reduction->reduced->source->text);
    json_number(&json, "ratio", reduction->start.ratio);
    json_number(&json, "fast_rate", reduction->start.fast);
    json_number(&json, "slow_rate", reduction->start.slow);
    json_number(&json, "largest_ratio", reduction->worst.ratio);
    json_boolean(&json, "attracting", reduction->worst.fast > 0);
    json_number(&json, "error", reduction->error.share);
    json_string(&json, "error_in", reduction->error.name);
    json_number(&json, "r0", reduction->r0);
    json_number(&json, "full_r0", reduction->full_r0);
    json_close(&json, '}');
}

static bool run(Invocation *call) {
    Symbols fast = {0};
    double until = 0;
    Reduction reduction;
    if (flag_value(call, FLAG_COLUMNS) && !picture_wanted(call))
        return usage_error(call, "`--columns` is for the picture of --plot");
    if (picture_wanted(call) && !flag_value(call, FLAG_UNTIL))
        return usage_error(call, "`--plot` draws runs of both models, so it needs --until T");
    if (!load_model(call, call->operands.items[0], false) || !read_fast(call, &fast) ||
        !flag_until(call, &until) ||
        !reduce_model(call->model, &fast, until, picture_wanted(call), &reduction, &call->diagnostics))
        return false;
    write_notes(&reduction, &call->diagnostics);
    Format format = chosen_format(call, FORMAT_TEXT);
    if (format == FORMAT_JSON)
        write_json(&reduction, call->out);
    else if (format == FORMAT_LATEX)
        latex_equations((Model *)reduction.reduced, call->out);
    else
        text_add(call->out, reduction.reduced->source->text);
    return !picture_wanted(call) || plot_reduction(call, &reduction);
}

const Command COMMAND_REDUCE = {"reduce",
                                "MODEL",
                                "the slow system, with the fast compartments at their quasi-steady state",
                                "reduce dengue-scaled.epi --fast M_e,M_i --until 100",
                                1,
                                1,
                                FORMATS(TEXT) | FORMATS(JSON) | FORMATS(LATEX),
                                run,
                                {FLAG_FAST, FLAG_UNTIL, PLOT_FLAGS, FLAG_COLUMNS, MODEL_FLAGS}};
