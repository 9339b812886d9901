/* A draft as `.epi` text: indices, declarations by kind, the dynamics, events, and last the outputs. */
#include "compiler/expr/print.h"
#include "compiler/model/draft.h"
#include "lang/number.h"
#include "lang/parse.h"
#include "lang/source.h"
#include "lang/table/date.h"

#include <stdlib.h>
#include <string.h>

/* Descriptions line up after declarations as wide as this. */
enum { WIDEST_ALIGNED = 48, WIDEST_LIST = 90 };

typedef struct Writer {
    const Draft *draft;
    Rewriter spelling;
    Text *out;
} Writer;

/* A string has no escapes, and ends with its line. */
static void write_string(const char *string, Text *out) {
    text_add(out, "\"");
    for (; *string; string++)
        text_append(out, *string == '"' ? "'" : (unsigned char)*string < ' ' ? " " : string, 1);
    text_add(out, "\"");
}

/* The path is made absolute, since the text may be saved anywhere. */
static const char *series_call(Arena *arena, const SeriesRequest *request) {
    static const char *const interpolations[] = {"step", "linear", "spline"};
    static const char *const outsides[] = {"error", "hold", "repeat"};
    static const char *const aggregates[] = {NULL, "mean", "sum", "none"};
    char *path = realpath(request->path, NULL);
    Text text = {0};
    text_printf(&text, "series(\"%s\", \"%s\", interpolation = \"%s\", outside = \"%s\"",
                path ? path : request->path, request->timeline.column, interpolations[request->interpolation],
                outsides[request->outside]);
    free(path);
    if (request->timeline.time_column)
        text_printf(&text, ", time = \"%s\"", request->timeline.time_column);
    if (request->timeline.aggregate != AGGREGATE_DEFAULT)
        text_printf(&text, ", aggregate = \"%s\"", aggregates[request->timeline.aggregate]);
    text_add(&text, ")");
    return text_finish(&text, arena);
}

static const Expr *verbatim(Pool *pool, const char *text) {
    return expr_element_at(pool, pool_array(pool, text, ROLE_WORK, NULL, 0), 0);
}

/* Puts back the calls that the compiler has lowered to held values. */
static const Expr *spell(Rewriter *rewriter, const Expr *e) {
    const Draft *draft = ((const Writer *)rewriter->context)->draft;
    if (!draft->origin)
        return e;
    EACH (counter, draft->origin->counters)
        if (expr_is(e, OP_SUB) && expr_has_role(e->operands[1], ROLE_HELD) &&
            e->operands[1]->array == counter->previous)
            return verbatim(draft->pool, arena_printf(draft->arena, "incidence(%s)", counter->flow));
    const Symbol *symbol = e->kind == EXPR_ELEMENT ? symbol_of(e) : NULL;
    if (!symbol || !symbol->hidden || symbol->kind != SYMBOL_INPUT)
        return NULL;
    Exprs pieces = {0};
    expr_elements(draft->arena, symbol->formula, USES_SERIES, &pieces);
    EACH (series, draft->origin->series)
        if (pieces.count && pieces.items[0]->array->offset == (*series)->held)
            return verbatim(draft->pool, series_call(draft->arena, &(*series)->request));
    return NULL;
}

static const char *formula(Writer *writer, const Expr *e) {
    return expr_text(writer->draft->arena, rewrite(&writer->spelling, e));
}

static void end_section(Text *out) {
    if (out->length > 1 && out->bytes[out->length - 2] != '\n')
        text_add(out, "\n");
}

static void write_omissions(const Draft *draft, Text *out) {
    bool omits = false;
    for (size_t i = 0; draft->origin && i < draft->origin->statements.count; i++) {
        StatementKind kind = draft->origin->statements.items[i]->kind;
        omits |= kind == STATEMENT_SCENARIO || kind == STATEMENT_OBSERVE;
    }
    if (omits)
        text_add(out, "# The original's scenarios and `observe` statements are left out.\n");
    if (!isnan(draft->start_date))
        text_printf(out, "# Run it with --start %s.\n", date_text(draft->start_date).text);
}

static void write_heading(const Draft *draft, Text *out) {
    EACH (remark, draft->remarks)
        text_printf(out, "# %s\n", *remark);
    write_omissions(draft, out);
    text_printf(out, "model %s%s", draft->name, draft->title ? " " : "");
    if (draft->title)
        write_string(draft->title, out);
    text_add(out, "\n");
    if (draft->discrete || draft->unit)
        text_printf(out, "time%s%s%s\n", draft->discrete ? " discrete" : "", draft->unit ? " " : "",
                    draft->unit ? draft->unit : "");
    end_section(out);
}

static void write_index(const Index *index, Text *out) {
    text_printf(out, "index %s = ", index->name);
    if (!index->labels)
        text_printf(out, "%ld .. %ld", index->first, index->first + (long)index->count - 1);
    for (size_t i = 0; index->labels && i < index->count; i++) {
        text_add(out, i ? ", " : "");
        if (parse_is_name(index->labels[i]))
            text_add(out, index->labels[i]);
        else
            write_string(index->labels[i], out);
    }
    text_add(out, "\n");
}

static void write_indices(const Draft *draft, Text *out) {
    Map written = {0};
    EACH (declaration, draft->declarations)
        for (int k = 0; k < declaration->array->rank; k++) {
            const Index *index = declaration->array->axes[k];
            if (!map_get(&written, index))
                write_index(index, out);
            map_put(&written, index, index);
        }
    map_free(&written);
    end_section(out);
}

/* One value stands for a whole row of equal ones. */
static const char *list_text(Writer *writer, const Array *array, const Expr *const *values, int axis) {
    size_t stride = axis < array->rank ? array_stride(array, axis) : 1,
           count = axis < array->rank ? array->axes[axis]->count : 1, width = 0;
    bool equal = true;
    for (size_t i = 0; i < count * stride; i++)
        equal &= values[i] == values[0];
    if (equal)
        return formula(writer, values[0]);
    const char **items = NEW_ARRAY(writer->draft->arena, const char *, count);
    for (size_t i = 0; i < count; i++)
        width += strlen(items[i] = list_text(writer, array, values + i * stride, axis + 1));
    Text text = {0};
    for (size_t i = 0; i < count; i++)
        text_printf(&text, "%s%s%s", i ? "," : "[", width > WIDEST_LIST ? "\n    " : i ? " " : "", items[i]);
    text_add(&text, "]");
    return text_finish(&text, writer->draft->arena);
}

static const char *declaration_text(Writer *writer, const Declaration *declaration) {
    static const char *const words[] = {[SYMBOL_PARAM] = "param",
                                        [SYMBOL_COMPARTMENT] = "compartment",
                                        [SYMBOL_LET] = "let",
                                        [SYMBOL_INPUT] = "input",
                                        [SYMBOL_OUTPUT] = "output"};
    const Array *array = declaration->array;
    bool infected = declaration->kind == SYMBOL_COMPARTMENT && declaration->infected;
    Text text = {0};
    text_printf(&text, "%s %s", infected ? "infected   " : words[declaration->kind], array->name);
    for (int k = 0; k < array->rank; k++)
        text_printf(&text, "%s%s%s", k ? ", " : "[", array->axes[k]->name, k == array->rank - 1 ? "]" : "");
    const char *value = list_text(writer, array, declaration->values, 0);
    if (declaration->kind != SYMBOL_COMPARTMENT || !declaration->has_no_start || !text_equal(value, "0"))
        text_printf(&text, " = %s", value);
    if (declaration->has_range)
        text_printf(&text, " in %s .. %s", number_exact(declaration->low).text,
                    number_exact(declaration->high).text);
    return text_finish(&text, writer->draft->arena);
}

static void write_declarations(Writer *writer, SymbolKind kind) {
    Strings lines = {0};
    size_t width = 0, i = 0;
    EACH (declaration, writer->draft->declarations) {
        const char *line = declaration->kind == kind ? declaration_text(writer, declaration) : NULL;
        PUSH(writer->draft->arena, lines, line);
        if (line && declaration->text && text_width(line) > width && text_width(line) <= WIDEST_ALIGNED)
            width = text_width(line);
    }
    EACH (line, lines) {
        const char *description = writer->draft->declarations.items[i++].text;
        if (!*line)
            continue;
        text_pad(writer->out, *line, description ? width : 0);
        if (description) {
            text_add(writer->out, "  ");
            write_string(description, writer->out);
        }
        text_add(writer->out, "\n");
    }
    end_section(writer->out);
}

static void write_side(Writer *writer, FlowEnds side) {
    EACH (end, side) {
        text_add(writer->out, end == side.items ? "" : "+ ");
        if (end->count != 1)
            text_printf(writer->out, "%d * ", end->count);
        text_printf(writer->out, "%s ", formula(writer, end->element));
    }
}

static void write_flows(Writer *writer, const char *word, const Flows *flows) {
    EACH (flow, *flows) {
        text_printf(writer->out, "%s ", word);
        write_side(writer, flow_sources(writer->draft->arena, flow));
        text_add(writer->out, "-> ");
        write_side(writer, flow_targets(writer->draft->arena, flow));
        text_printf(writer->out, ": %s%s%s\n", formula(writer, flow->rate), flow->name ? "  as " : "",
                    flow->name ? flow->name : "");
    }
}

static void write_equations(Writer *writer, const char *before, const char *after,
                            const Equations *equations) {
    EACH (equation, *equations)
        text_printf(writer->out, "%s%s%s = %s\n", before, formula(writer, equation->target), after,
                    formula(writer, equation->value));
}

static void write_event(Writer *writer, const Event *event) {
    text_printf(writer->out, "%s %s%s%s {\n", event->condition ? "when" : "at",
                formula(writer, event->condition ? event->condition : event->start),
                event->every ? " every " : "", event->every ? formula(writer, event->every) : "");
    write_flows(writer, "    move", &event->moves);
    write_equations(writer, "    set ", "", &event->settings);
    text_add(writer->out, "}\n\n");
}

void draft_write(const Draft *draft, Text *out) {
    static const SymbolKind kinds[] = {SYMBOL_PARAM, SYMBOL_INPUT, SYMBOL_COMPARTMENT, SYMBOL_LET};
    Writer writer = {draft, {draft->pool, spell, .context = &writer}, out};
    write_heading(draft, out);
    write_indices(draft, out);
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        write_declarations(&writer, kinds[i]);
    EACH (function, draft->functions)
        text_printf(out, "%s\n", *function);
    end_section(out);
    write_flows(&writer, "flow", &draft->flows);
    write_equations(&writer, draft->discrete ? "next " : "", draft->discrete ? "" : "'", &draft->equations);
    end_section(out);
    write_equations(&writer, "disease_free ", "", &draft->disease_free);
    end_section(out);
    EACH (event, draft->events)
        write_event(&writer, event);
    write_declarations(&writer, SYMBOL_OUTPUT);
    out->length--; /* the last section needs no blank line */
    rewriter_free(&writer.spelling);
}

Model *draft_compile(const Draft *draft, Diagnostics *diagnostics) {
    Text text = {0};
    draft_write(draft, &text);
    const Source *source = source_from_string(draft->arena, draft->name, text_finish(&text, draft->arena));
    ModelOptions *options = NEW(draft->arena, ModelOptions);
    *options = (ModelOptions){.has_start_date = !isnan(draft->start_date), .start_date = draft->start_date};
    /* Its notes on data would repeat those of the original. */
    Diagnostics own = {0};
    Model *model = model_compile(draft->arena, source, options, &own);
    diag_merge(diagnostics, &own, SEVERITY_ERROR);
    diag_free(&own);
    if (!model)
        diag_note(diagnostics, "that is in the model written for `%s`, which is therefore not printed",
                  draft->name);
    return model;
}
