/* The programs for Python, R and C, which have one shape. Each language gives a frame, in which @name@ stands
 * for a piece made here. A line of the frame that starts with ?c is for continuous time, ?d for a map, ?e for
 * a model with events or switches at fixed times, ?p for one with neither, and ?s for one with other
 * switches. */
#include "compiler/exchange/export/parts.h"
#include "compiler/expr/print.h"
#include "lang/number.h"

#include <string.h>

typedef struct Pieces {
    Export *job;
    const Layout *layout;
    Dictionary by_name;
} Pieces;

static void keep(Pieces *pieces, const char *name, const char *text) {
    dictionary_put(pieces->job->arena, &pieces->by_name, name, text);
}

static void keep_text(Pieces *pieces, const char *name, Text *text) {
    keep(pieces, name, text_finish(text, pieces->job->arena));
}

static void keep_number(Pieces *pieces, const char *name, double value) {
    keep(pieces, name, arena_printf(pieces->job->arena, "%s", number_digits(value, 15).text));
}

static void end_line(const Pieces *pieces, const char *comment, Text *out) {
    if (comment)
        text_printf(out, "  %s %s", pieces->layout->comment, export_inert(pieces->job, comment));
    text_add(out, "\n");
}

/* Defines what the formulas use. */
static void write_locals(const Pieces *pieces, const Exprs *formulas, bool at_start, Text *out) {
    Export *job = pieces->job;
    const Layout *layout = pieces->layout;
    export_mark(job, formulas, at_start);
    for (int pass = 0; pass < 2; pass++)
        EACH (each, job->ordered) {
            const Quantity *quantity = *each;
            bool given = !at_start && (quantity_is_state(quantity) || quantity->kind == QUANTITY_PREVIOUS);
            if (!quantity->needed || quantity->kind == QUANTITY_PARAM || given == pass)
                continue;
            text_printf(out, layout->local, quantity->name,
                        given
                            ? arena_printf(job->arena, "%s[%zu]", quantity_is_state(quantity) ? "y" : "last",
                                           quantity->place + layout->first_index)
                            : export_formula(job, quantity->value));
            end_line(pieces, given ? NULL : quantity->text, out);
        }
}

static void write_result(const Pieces *pieces, size_t place, const Expr *value, const char *comment,
                         Text *out) {
    text_printf(out, pieces->layout->result, place + pieces->layout->first_index,
                export_formula(pieces->job, value));
    end_line(pieces, comment, out);
}

static void keep_body(Pieces *pieces, const char *name, const Quantities *results, bool changes,
                      bool at_start) {
    Exprs formulas = {0};
    EACH (each, *results)
        PUSH(pieces->job->arena, formulas, changes ? (*each)->change : (*each)->element);
    Text text = {0};
    write_locals(pieces, &formulas, at_start, &text);
    for (size_t i = 0; i < formulas.count; i++)
        write_result(pieces, i, formulas.items[i], changes ? results->items[i]->label : NULL, &text);
    keep_text(pieces, name, &text);
}

static void keep_parameters(Pieces *pieces) {
    Export *job = pieces->job;
    Text values = {0}, fields = {0}, remarks = {0};
    EACH (each, job->ordered)
        if ((*each)->kind == QUANTITY_PARAM) {
            text_printf(&values, pieces->layout->parameter, (*each)->name,
                        export_formula(job, (*each)->value));
            end_line(pieces, (*each)->text, &values);
            text_printf(&fields, "    double %s;\n", (*each)->name);
        }
    Strings lines = export_remarks(job);
    EACH (line, lines)
        text_printf(&remarks, "%s %s\n", pieces->layout->comment, *line);
    keep_text(pieces, "parameters", &values);
    keep_text(pieces, "fields", &fields);
    keep_text(pieces, "remarks", &remarks);
}

/* A CSV cell, inside a string literal that all three languages read alike. */
static void write_heading(const char *label, Text *out) {
    const char *quote = strpbrk(label, ",\"\n") ? "\\\"" : "";
    text_printf(out, ",%s", quote);
    for (; *label; label++)
        if (*label == '"')
            text_add(out, "\\\"\\\"");
        else
            text_printf(out, (unsigned char)*label < ' ' || strchr("\\?", *label) ? "\\%03o" : "%c", *label);
    text_add(out, quote);
}

static void keep_columns(Pieces *pieces) {
    static const QuantityKind kinds[] = {QUANTITY_COMPARTMENT, QUANTITY_OUTPUT};
    Quantities columns = {0};
    Text header = {0};
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        EACH (each, pieces->job->declared)
            if ((*each)->kind == kinds[i]) {
                PUSH(pieces->job->arena, columns, *each);
                write_heading((*each)->label, &header);
            }
    keep_text(pieces, "header", &header);
    keep_number(pieces, "width", (double)columns.count);
    keep_body(pieces, "columns", &columns, false, false);
}

/* The timers are set outside the functions that define named formulas. */
static const Expr *inline_formulas(Rewriter *rewriter, const Expr *e) {
    const Quantity *quantity = export_quantity(rewriter->context, e);
    return quantity && quantity->kind != QUANTITY_PARAM ? rewrite(rewriter, quantity->value) : NULL;
}

static const char *time_formula(Export *job, const Expr *e) {
    e = rewrite_once((Rewriter){job->pool, inline_formulas, .context = job}, e);
    if (expr_written_size(e, LIMIT_EXPORTED_FORMULA + 1) > LIMIT_EXPORTED_FORMULA)
        export_refuse(job, NOWHERE, "so long a formula for the time of an event",
                      "make the time a parameter");
    return job->failed ? "" : export_formula(job, e);
}

static void write_timer(Pieces *pieces, const Expr *start, const Expr *every, const char *action, Text *out) {
    Export *job = pieces->job;
    text_add(out, out->length ? ",\n" : "");
    text_printf(out, pieces->layout->timer, time_formula(job, start),
                every ? time_formula(job, every) : pieces->layout->never, action);
}

static void keep_events(Pieces *pieces, const Exprs *switch_times) {
    Export *job = pieces->job;
    Text actions = {0}, timers = {0};
    EACH (event, job->draft.events) {
        if (event->condition) {
            export_refuse(job, event->span, "a `when` event",
                          "SBML can hold it; or find its time with `epic simulate`, and write `at`");
            break;
        }
        const char *name = export_fresh_name(job, "event");
        Exprs values = {0};
        EACH (setting, event->settings)
            PUSH(job->arena, values, setting->value);
        text_printf(&actions, pieces->layout->action_head, name);
        write_locals(pieces, &values, false, &actions);
        EACH (setting, event->settings) {
            const Quantity *target = export_quantity(job, setting->target);
            write_result(pieces, target->place, setting->value, target->label, &actions);
        }
        text_add(&actions, pieces->layout->action_foot);
        write_timer(pieces, event->start, event->every, name, &timers);
    }
    EACH (time, *switch_times)
        write_timer(pieces, *time, NULL, pieces->layout->no_action, &timers);
    keep_text(pieces, "actions", &actions);
    keep_text(pieces, "timers", &timers);
}

static void fill_frame(const Pieces *pieces, const char *cases, Text *out) {
    for (const char *at = pieces->layout->frame; *at;) {
        const char *end = strchr(at, '\n') + 1;
        bool wanted = true;
        for (; *at == '?'; at += 2)
            wanted = wanted && strchr(cases, at[1]);
        while (wanted && at < end) {
            size_t length = strcspn(at, "@\n");
            text_append(out, at, length + (at[length] == '\n'));
            at += length + 1;
            if (at[-1] != '@')
                break;
            length = strcspn(at, "@");
            text_add(out, dictionary_get(&pieces->by_name, arena_string(pieces->job->arena, at, length)));
            at += length + 1;
        }
        at = end;
    }
}

void export_write_program(Export *job, Text *out) {
    Pieces pieces = {job, .layout = job->language->layout};
    Exprs switch_times = {0};
    const Quantity *loose = export_find_switches(job, &switch_times);
    double longest_step = fmin(job->options.every, 1) / 20;
    keep_parameters(&pieces);
    keep_body(&pieces, "initial", &job->states, false, true);
    keep_body(&pieces, "changes", &job->states, true, false);
    keep_columns(&pieces);
    keep_events(&pieces, &switch_times);
    keep(&pieces, "definitions", export_definitions(job));
    keep_number(&pieces, "size", (double)job->states.count);
    keep_number(&pieces, "until", job->options.until);
    keep_number(&pieces, "every", job->options.every);
    keep_number(&pieces, "longest", longest_step);
    /* A solver cannot cross a jump under a tolerance near the rounding of time. */
    keep_number(&pieces, "atol", export_tolerance(job, loose ? 1e-10 : 1e-20));
    if (loose && !job->failed) {
        diag_report(job->diagnostics, W_EXPORT, loose->span,
                    "the program does not locate the switch in `%s`, and can miss a pulse shorter than %s",
                    loose->label, SHOW(longest_step));
        diag_hint(job->diagnostics, "lower its MAX_STEP if need be; a switch such as `t < 30` is located");
    }
    bool timed = job->draft.events.count || switch_times.count;
    const char cases[] = {job->model->discrete ? 'd' : 'c', timed ? 'e' : 'p', loose ? 's' : 0, 0};
    fill_frame(&pieces, cases, out);
}
