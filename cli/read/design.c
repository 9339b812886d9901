#include "cli/read/design.h"

#include "cli/read/options.h"
#include "cli/read/tables.h"

#include <string.h>

bool design_wanted(const Invocation *call) {
    return flag_value(call, FLAG_VARY) || flag_value(call, FLAG_SAMPLES) || flag_value(call, FLAG_FROM) ||
           flag_value(call, FLAG_RUNS);
}

Sweep sweep_from_settings(const Invocation *call) {
    const Settings *settings = &call->settings;
    return (Sweep){call->model,  .solver = settings->solver, settings->r0,
                   settings->at, settings->engine,           settings->threads};
}

static bool select_quietly(Model *model, const char *name, Selection *what) {
    Diagnostics ignored = {0};
    bool found = model_select(model, "", name, what, &ignored);
    diag_free(&ignored);
    return found;
}

static bool add_factor(Invocation *call, Sweep *sweep, Factor factor) {
    if (sweep->factors.count == LIMIT_FACTORS) {
        diag_report(&call->diagnostics, E_LIMIT, NOWHERE, "at most %d values can vary at once",
                    LIMIT_FACTORS);
        diag_hint(&call->diagnostics, "name fewer with --vary; `--vary P=A..B` moves a whole array as one");
        return false;
    }
    PUSH(&call->arena, sweep->factors, factor);
    return true;
}

/* Declared ranges. */

static bool is_among(const Selections *list, Selection what) {
    EACH (other, *list)
        if (other->symbol == what.symbol && (other->whole || what.whole || other->position == what.position))
            return true;
    return false;
}

/* Each element of an array varies by itself. */
static bool add_declared(Invocation *call, Sweep *sweep, Selection what, const Selections *held) {
    const Symbol *symbol = what.symbol;
    Domain strata = symbol_strata(sweep->model, symbol);
    size_t count = what.whole ? (size_t)domain_size(&strata) : 1;
    for (size_t i = 0; i < count; i++) {
        Selection element = {what.symbol, !strata.rank, what.position + i};
        if (!is_among(held, element) &&
            !add_factor(call, sweep,
                        (Factor){symbol_element_name(sweep->model, &call->arena, symbol, element.position),
                                 element, .low = symbol->low, .high = symbol->high}))
            return false;
    }
    return true;
}

static void hold_settings(Invocation *call, Model *model, Strings settings, Selections *held) {
    EACH (text, settings) {
        Selection what;
        if (select_quietly(model, arena_string(&call->arena, *text, strcspn(*text, "=")), &what))
            PUSH(&call->arena, *held, what);
    }
}

/* What the user has set, or put on a grid, is not sampled. */
static bool add_all_declared(Invocation *call, Sweep *sweep) {
    Model *model = sweep->model;
    Selections held = {0};
    size_t before = sweep->factors.count;
    hold_settings(call, model, model_overrides(model), &held);
    Strings scenarios = flag_value(call, FLAG_SCENARIOS) ? model_scenarios(model) : (Strings){0};
    EACH (name, scenarios)
        hold_settings(call, model, model_scenario_settings(model, *name), &held);
    EACH (factor, sweep->factors)
        PUSH(&call->arena, held, factor->what);
    EACH (item, model->symbols) {
        Symbol *symbol = *item;
        if (symbol->kind == SYMBOL_PARAM && !symbol->structural && symbol->low < symbol->high &&
            !add_declared(call, sweep, (Selection){symbol, true, 0}, &held))
            return false;
    }
    if (sweep->factors.count > before)
        return true;
    diag_report(&call->diagnostics, E_USAGE, NOWHERE,
                "there is nothing to sample: no free parameter has a range");
    diag_hint(&call->diagnostics,
              "give --vary P=A..B, or declare one, as in `param beta = 0.3 in 0.1 .. 0.5`");
    return false;
}

/* Tables. */

static bool can_vary(const Symbol *symbol) {
    return !symbol->hidden && (symbol->kind == SYMBOL_PARAM || symbol->kind == SYMBOL_INPUT ||
                               symbol->kind == SYMBOL_COMPARTMENT);
}

/* The model's spelling of a column's name: the name itself, or the only one that differs by case or accents.
 */
static const char *name_in_model(Arena *arena, Model *model, const char *column, Nearest *nearest) {
    Selection what;
    if (select_quietly(model, column, &what))
        return can_vary(what.symbol) ? column : NULL;
    const char *plain = text_plain(arena, column), *found = NULL;
    size_t matches = 0;
    EACH (symbol, model->symbols) {
        const char *name = (*symbol)->array.name;
        if (!can_vary(*symbol))
            continue;
        nearest_consider(nearest, name);
        /* A column `r0` is the measure, whatever parameters there are. */
        if (text_equal(text_plain(arena, name), plain) && !text_equal(plain, "r0")) {
            found = name;
            matches++;
        }
    }
    return matches == 1 ? found : NULL;
}

static bool add_column(Invocation *call, Sweep *sweep, const Table *table, size_t column, const char *name) {
    Factor factor = {name, .listed = table_numbers(&call->arena, table, column, &call->diagnostics)};
    if (!factor.listed || !model_select(sweep->model, "--from", name, &factor.what, &call->diagnostics))
        return false;
    for (size_t row = 0; row < table->rows; row++)
        if (!isfinite(factor.listed[row])) {
            diag_report(&call->diagnostics, E_TABLE, table_span(table, row, column),
                        "this row has no value for `%s`", name);
            diag_hint(&call->diagnostics,
                      "each row is a run and needs every value; fill it in, or remove it");
            return false;
        }
    return add_factor(call, sweep, factor);
}

static bool add_known_columns(Invocation *call, Sweep *sweep, const Table *table) {
    Strings unused = {0};
    size_t before = sweep->factors.count;
    for (size_t column = 0; column < table->columns; column++) {
        Nearest nearest = {.word = table->names[column]};
        const char *name = name_in_model(&call->arena, sweep->model, nearest.word, &nearest);
        if (name && !add_column(call, sweep, table, column, name))
            return false;
        if (name || (column == 0 && sweep->design.labels))
            continue;
        PUSH(&call->arena, unused,
             nearest.best ? arena_printf(&call->arena, "`%s` (is it `%s`?)", nearest.word, nearest.best)
                          : arena_printf(&call->arena, "`%s`", nearest.word));
    }
    const char *list = text_list(&call->arena, unused.items, unused.count);
    if (sweep->factors.count == before) {
        diag_report(&call->diagnostics, E_TABLE, NOWHERE, "no column of %s names a value of the model: %s",
                    table->source->name, list);
        diag_hint(&call->diagnostics, "name each column after a parameter, an input or a compartment");
        return false;
    }
    if (unused.count)
        diag_report(&call->diagnostics, W_DATA, NOWHERE,
                    "columns of %s that name nothing to vary are left out: %s", table->source->name, list);
    return true;
}

static bool add_table(Invocation *call, Sweep *sweep, const Strings *chosen) {
    const Table *table = load_table(call, flag_value(call, FLAG_FROM));
    if (!table)
        return false;
    if (!table->names || !table->rows) {
        diag_report(&call->diagnostics, E_TABLE, NOWHERE, "%s has no %s", table->source->name,
                    table->names ? "rows" : "header");
        diag_hint(&call->diagnostics, "its first line names parameters, and each line below is a run");
        return false;
    }
    Design *design = &sweep->design;
    design->points = table->rows;
    if (!table_is_numeric(table, 0)) {
        design->label_name = table->names[0];
        design->labels = NEW_ARRAY(&call->arena, const char *, table->rows);
        for (size_t row = 0; row < table->rows; row++)
            design->labels[row] = table_text(table, row, 0);
    }
    EACH (name, *chosen) {
        size_t column;
        if (!table_find_column(table, *name, NOWHERE, &column, &call->diagnostics) ||
            !add_column(call, sweep, table, column, *name))
            return false;
    }
    return chosen->count || add_known_columns(call, sweep, table);
}

/* Flags. */

static bool read_factor(Invocation *call, Sweep *sweep, const char *text) {
    const char *equals = strchr(text, '='), *count = NULL;
    Factor factor = {.name = arena_string(&call->arena, text, strcspn(text, "="))};
    bool sampling = flag_value(call, FLAG_SAMPLES);
    if (((equals || sampling) &&
         !model_select(sweep->model, "--vary", factor.name, &factor.what, &call->diagnostics)) ||
        (equals && !read_range(call, FLAG_VARY, equals + 1, &factor.low, &factor.high, &count)))
        return false;
    if (!count && !sampling)
        return usage_error(
            call,
            "`--vary %s` needs a range and a number of values, as in beta=0.1..0.5:21, or else "
            "--samples",
            text);
    if (!equals)
        return factor.what.symbol->kind == SYMBOL_PARAM && factor.what.symbol->low < factor.what.symbol->high
                   ? add_declared(call, sweep, factor.what, &(Selections){0})
                   : usage_error(call, "`%s` has no declared range; write --vary '%s=LOW..HIGH'", text, text);
    if (!count && !(factor.low < factor.high && isfinite(factor.high - factor.low)))
        return usage_error(call, "`--vary %s` needs a range that runs upwards; to hold a value, use --set",
                           text);
    if (count && !read_count(call, FLAG_VARY, count, LIMIT_RUNS, &factor.count))
        return false;
    if (factor.count == 1 && factor.low != factor.high)
        return usage_error(call, "`--vary %s` needs at least 2 values to include both ends", text);
    return add_factor(call, sweep, factor);
}

static bool check_flags(Invocation *call, const Sweep *sweep) {
    bool samples = flag_value(call, FLAG_SAMPLES), from = flag_value(call, FLAG_FROM);
    if (samples && from)
        return usage_error(call, "`--samples` and `--from` each give the runs; choose one");
    if (!samples && flag_value(call, FLAG_DESIGN))
        return usage_error(call, "`--design` needs --samples, the number of points");
    if (!from && (flag_value(call, FLAG_WHERE) || flag_value(call, FLAG_SHEET)))
        return usage_error(call, "`--where` and `--sheet` are for the table of --from");
    return !flag_value(call, FLAG_RUNS) || method_is_stochastic(sweep->solver.method) ||
           usage_error(call,
                       "`--runs` would repeat the same numbers; it needs --method gillespie or tau, and a "
                       "measure other than r0");
}

bool read_design(Invocation *call, Sweep *sweep) {
    Design *design = &sweep->design;
    int sampling = SAMPLING_LATIN;
    if (!check_flags(call, sweep) || !flag_choice(call, FLAG_DESIGN, "lhs|sobol", &sampling) ||
        !flag_count(call, FLAG_SAMPLES, LIMIT_RUNS, &design->points) ||
        !flag_count(call, FLAG_RUNS, LIMIT_RUNS, &design->repeats))
        return false;
    design->sampling = (Sampling)sampling;
    design->seed = call->settings.solver.seed;
    Strings texts = split_list(&call->arena, &call->values[FLAG_VARY]), columns = {0};
    EACH (text, texts)
        if (flag_value(call, FLAG_FROM) && !strchr(*text, '='))
            PUSH(&call->arena, columns, *text);
        else if (!read_factor(call, sweep, *text))
            return false;
    if (flag_value(call, FLAG_FROM))
        return add_table(call, sweep, &columns);
    EACH (factor, sweep->factors)
        if (!factor->count)
            return true;
    return !flag_value(call, FLAG_SAMPLES) || add_all_declared(call, sweep);
}

static bool read_measures(Invocation *call, Sweep *sweep) {
    Strings texts = split_list(&call->arena, &call->values[FLAG_MEASURE]);
    sweep->measures = (Measures){0};
    EACH (text, texts) {
        Measure measure;
        if (!measure_parse(sweep->model, *text, &measure, &call->diagnostics))
            return false;
        PUSH(&call->arena, sweep->measures, measure);
    }
    return true;
}

bool read_sweep(Invocation *call, Sweep *sweep) {
    Strings measures = split_list(&call->arena, &call->values[FLAG_MEASURE]);
    if (!measures.count)
        return usage_needs(call, "a --measure");
    bool runs = false, any_r0 = false;
    EACH (text, measures)
        *(measure_is_r0(*text) ? &any_r0 : &runs) = true;
    call->allows_valueless = true;
    if (!load_model(call, call->operands.items[0], runs) || (any_r0 && !find_infected(call)))
        return false;
    *sweep = sweep_from_settings(call);
    if (!runs)
        sweep->solver = (SolverOptions){0};
    return read_measures(call, sweep) && (!runs || read_rows(call, &sweep->rows)) && read_design(call, sweep);
}

bool read_sweep_of(Invocation *call, const Sweep *original, Model *model, Sweep *sweep) {
    *sweep = *original;
    sweep->model = model;
    sweep->factors.items =
        arena_copy(&call->arena, original->factors.items, original->factors.count, sizeof(Factor));
    sweep->factors.capacity = sweep->factors.count;
    EACH (factor, sweep->factors)
        if (!model_select(model, "--vary", factor->name, &factor->what, &call->diagnostics))
            return false;
    return read_measures(call, sweep);
}
