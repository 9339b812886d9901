#include "cli/plot/diagram.h"
#include "cli/plot/picture.h"
#include "cli/read/options.h"
#include "cli/write/definitions.h"
#include "cli/write/json.h"
#include "cli/write/latex.h"
#include "cli/write/summary.h"
#include "compiler/algebra/display.h"
#include "compiler/expr/print.h"

static const char *left_side(Invocation *call, const Expr *target) {
    return arena_printf(&call->arena, call->model->discrete ? "next %s" : "%s'",
                        expr_text(&call->arena, target));
}

static void write_equations_json(Invocation *call, const Changes *equations) {
    Arena *arena = &call->arena;
    Json json = {.out = call->out};
    json_open(&json, NULL, '{');
    json_open(&json, "equations", '{');
    EACH (equation, *equations)
        json_string(&json, expr_text(arena, equation->target), expr_text(arena, equation->value));
    json_close(&json, '}');
    json_open(&json, "definitions", '{');
    EACH (symbol, call->model->symbols)
        if (is_definition(call->model, *symbol))
            json_string(&json, expr_text(arena, symbol_whole(call->model, *symbol)),
                        expr_text(arena, (*symbol)->formula));
    json_close(&json, '}');
    json_close(&json, '}');
}

static bool show_equations(Invocation *call, Format format) {
    Arena *arena = &call->arena;
    Changes equations = display_equations(call->model, BIND_NOTHING);
    if (format != FORMAT_TEXT) {
        if (format == FORMAT_JSON)
            write_equations_json(call, &equations);
        else
            latex_equations(call->model, call->out);
        return true;
    }
    EACH (equation, equations) {
        bool more = display_adds_to_previous(&equations, equation);
        text_printf(call->out, "%s %s %s\n", left_side(call, equation->target), more ? "+=" : "=",
                    expr_text(arena, equation->value));
    }
    const char *gap = "\n";
    EACH (symbol, call->model->symbols)
        if (is_definition(call->model, *symbol)) {
            text_printf(call->out, "%s%s %s = %s\n", gap,
                        (*symbol)->kind == SYMBOL_LET     ? "let"
                        : (*symbol)->kind == SYMBOL_INPUT ? "input"
                                                          : "output",
                        expr_text(arena, symbol_whole(call->model, *symbol)),
                        expr_text(arena, (*symbol)->formula));
            gap = "";
        }
    return true;
}

static void json_formulas(Invocation *call, Json *json, const char *key, size_t n, const Expr **matrix) {
    json_open(json, key, '[');
    for (size_t i = 0; i < n; i++) {
        json_open_flat(json, NULL, '[');
        for (size_t j = 0; j < n; j++)
            json_string(json, NULL, expr_text(&call->arena, matrix[i * n + j]));
        json_close(json, ']');
    }
    json_close(json, ']');
}

static bool write_jacobian_json(Invocation *call) {
    const Model *model = call->model;
    const Expr **matrix = expanded_jacobian(call->model);
    size_t n = model->compartment_size;
    if (!matrix)
        return diag_error(
            &call->diagnostics, E_LIMIT, NOWHERE,
            "this Jacobian is too large to write out as a matrix; the text form keeps its subscripts");
    Json json = {.out = call->out};
    json_open(&json, NULL, '{');
    json_open_flat(&json, "states", '[');
    for (size_t i = 0; i < n; i++)
        json_string(&json, NULL, model_state_name(model, &call->arena, i));
    json_close(&json, ']');
    json_formulas(call, &json, "jacobian", n, matrix);
    json_close(&json, '}');
    return true;
}

static bool show_jacobian(Invocation *call, Format format) {
    if (format == FORMAT_JSON)
        return write_jacobian_json(call);
    if (format == FORMAT_LATEX) {
        latex_jacobian(call->model, call->out);
        return true;
    }
    Partials partials = display_jacobian(call->model);
    EACH (partial, partials)
        text_printf(call->out, "d %s / d %s = %s\n", left_side(call, partial->row),
                    expr_text(&call->arena, partial->column), expr_text(&call->arena, partial->value));
    return true;
}

/* `names` has two for each row. */
static void write_compound_json(Invocation *call, size_t pairs, const char **names, const Expr **compound) {
    Json json = {.out = call->out};
    json_open(&json, NULL, '{');
    json_open(&json, "pairs", '[');
    for (size_t i = 0; i < pairs; i++) {
        json_open_flat(&json, NULL, '[');
        json_string(&json, NULL, names[2 * i]);
        json_string(&json, NULL, names[2 * i + 1]);
        json_close(&json, ']');
    }
    json_close(&json, ']');
    json_formulas(call, &json, "compound", pairs, compound);
    json_close(&json, '}');
}

static bool show_compound(Invocation *call, Format format) {
    size_t n = call->model->compartment_size, pairs = n * (n - 1) / 2;
    const Expr **jacobian = n >= 2 && n <= LIMIT_COMPOUND_STATES ? expanded_jacobian(call->model) : NULL;
    if (!jacobian)
        return diag_error(
            &call->diagnostics, n < 2 ? E_ANALYSIS : E_LIMIT, NOWHERE,
            "the compound matrix has a row for each pair of compartments, and is written out for "
            "2 to %d with formulas of moderate size; this model has %zu",
            LIMIT_COMPOUND_STATES, n);
    const Expr **compound = second_compound(call->model->pool, n, jacobian);
    const char **names = NEW_ARRAY(&call->arena, const char *, 2 * pairs), **name = names;
    for (size_t i = 0; i < n; i++)
        for (size_t j = i + 1; j < n; j++) {
            *name++ = model_state_name(call->model, &call->arena, i);
            *name++ = model_state_name(call->model, &call->arena, j);
        }
    if (format == FORMAT_JSON)
        write_compound_json(call, pairs, names, compound);
    if (format == FORMAT_LATEX)
        latex_matrix("J^{[2]}", pairs, compound, NULL, notation_of(call->model), call->out);
    for (size_t i = 0; format == FORMAT_TEXT && i < pairs; i++)
        for (size_t j = 0; j < pairs; j++)
            if (i == j || !expr_equals(compound[i * pairs + j], 0))
                text_printf(call->out, "(%s, %s), (%s, %s) = %s\n", names[2 * i], names[2 * i + 1],
                            names[2 * j], names[2 * j + 1], expr_text(&call->arena, compound[i * pairs + j]));
    return true;
}

static bool show_diagram(Invocation *call, Format format) {
    (void)format;
    Text bytes = {0};
    bool ok = diagram_write(call->model, call->out, &call->diagnostics) &&
              (!picture_wanted(call) ||
               (diagram_render(call->out, picture_format(call), &bytes, &call->diagnostics) &&
                picture_save(call, &bytes)));
    /* On a terminal, the source is noise beside its picture. */
    if (picture_wanted(call) && summary_wanted(call))
        call->out->length = 0;
    text_free(&bytes);
    return ok;
}

static bool show_ast(Invocation *call, Format format) {
    (void)format;
    ast_dump(&call->model->statements, call->out);
    return true;
}

/* The kernels come first, as comments, so that the whole is a valid LLVM module. */
static bool show_ir(Invocation *call, Format format) {
    (void)format;
    Program *program = program_new(call->model);
    if (!program_build(program, &call->diagnostics) ||
        (!call->model->discrete && !program_differentiate(program, &call->diagnostics)))
        return false;
    kernel_dump(program->slope.kernel, call->out);
    if (program->jacobian.kernel)
        kernel_dump(program->jacobian.kernel, call->out);
    return program_compile(program, call->settings.engine, call->out, &call->diagnostics);
}

static const struct {
    const char *name;
    bool (*show)(Invocation *call, Format format);
    unsigned formats;
} VIEWS[] = {
    {"equations", show_equations, FORMATS(TEXT) | FORMATS(JSON) | FORMATS(LATEX)},
    {"jacobian", show_jacobian, FORMATS(TEXT) | FORMATS(JSON) | FORMATS(LATEX)},
    {"compound", show_compound, FORMATS(TEXT) | FORMATS(JSON) | FORMATS(LATEX)},
    {"diagram", show_diagram, FORMATS(TEXT)},
    {"ast", show_ast, FORMATS(TEXT)},
    {"ir", show_ir, FORMATS(TEXT)},
};

const char *show_view_name(size_t index) {
    return index < COUNT_OF(VIEWS) ? VIEWS[index].name : NULL;
}

static bool run(Invocation *call) {
    Format format = chosen_format(call, FORMAT_TEXT);
    Strings names = {0};
    for (size_t i = 0; i < COUNT_OF(VIEWS); i++) {
        PUSH(&call->arena, names, VIEWS[i].name);
        if (!text_equal(call->operands.items[0], VIEWS[i].name))
            continue;
        if (!(VIEWS[i].formats >> format & 1))
            return usage_error(call, "`show %s` has no %s form", VIEWS[i].name,
                               flag_value(call, FLAG_FORMAT));
        if (picture_wanted(call) && VIEWS[i].show != show_diagram)
            return usage_error(call, "`--plot` is for `show diagram`");
        call->allows_valueless = VIEWS[i].show != show_ir;
        bool ok = load_model(call, call->operands.items[1], VIEWS[i].show == show_ir) &&
                  VIEWS[i].show(call, format) && pool_check(call->model->pool, NOWHERE, &call->diagnostics);
        call->out->length = ok ? call->out->length : 0;
        return ok;
    }
    return usage_error(call, "`show` knows %s, and not `%s`",
                       text_list(&call->arena, names.items, names.count), call->operands.items[0]);
}

const Command COMMAND_SHOW = {"show",
                              "WHAT MODEL",
                              "a model's equations, jacobian, compound, diagram, ast or ir",
                              "show jacobian sir.epi",
                              2,
                              2,
                              FORMATS(TEXT) | FORMATS(JSON) | FORMATS(LATEX),
                              run,
                              {FLAG_PLOT, MODEL_FLAGS}};
