/* An .ode file for XPPAUT. Its own division takes 0 / 0 for 0, so no guard is written. */
#include "compiler/exchange/export/parts.h"
#include "lang/number.h"

#include <string.h>

/* XPPAUT's own limits, with some room. Past them it cuts lines short or overruns its tables. */
enum { LONGEST_LINE = 1000, MOST_PARAMETERS = 190 };

static void write_comment(Export *job, const Quantity *quantity, const char *name, Text *out) {
    bool renamed = !text_equal(name, quantity->label);
    if (renamed || quantity->text)
        text_printf(out, "# %s%s%s\n", export_inert(job, quantity->label), quantity->text ? ": " : "",
                    quantity->text ? export_inert(job, quantity->text) : "");
}

static void write_line(Export *job, const char *form, const char *name, const Expr *e, Span span, Text *out) {
    Text formula = {0};
    for (const char *at = export_formula(job, e); *at; at++)
        text_append(&formula, at, *at != ' ');
    if (formula.length > LONGEST_LINE)
        export_refuse(job, span, arena_printf(job->arena, "a formula of over %d characters", LONGEST_LINE),
                      "name its parts with `let`");
    text_printf(out, form, name, text_string(&formula));
    text_free(&formula);
}

static void write_definitions(Export *job, Text *out) {
    Exprs uses = {0};
    size_t parameters = 0;
    EACH (each, job->declared)
        if (quantity_is_state(*each) || ((*each)->kind == QUANTITY_OUTPUT && !(*each)->is_incidence))
            PUSH(job->arena, uses, quantity_is_state(*each) ? (*each)->change : (*each)->value);
    export_mark(job, &uses, false);
    EACH (each, job->ordered)
        if ((*each)->kind == QUANTITY_PARAM) {
            write_comment(job, *each, (*each)->name, out);
            write_line(job, (*each)->value->kind == EXPR_CONSTANT ? "par %s=%s\n" : "!%s=%s\n", (*each)->name,
                       (*each)->value, (*each)->span, out);
            parameters++;
        }
    if (parameters > MOST_PARAMETERS)
        export_refuse(job, NOWHERE,
                      arena_printf(job->arena, "a model with over %d parameters", MOST_PARAMETERS),
                      "use fewer strata");
    text_add(out, "\n");
    EACH (each, job->ordered)
        if ((*each)->needed && (*each)->kind > QUANTITY_PARAM) {
            write_comment(job, *each, (*each)->name, out);
            write_line(job, "%s=%s\n", (*each)->name, (*each)->value, (*each)->span, out);
        }
}

static void write_states(Export *job, Text *out) {
    text_add(out, "\n");
    EACH (state, job->states) {
        write_comment(job, *state, (*state)->name, out);
        write_line(job, job->model->discrete ? "%s(t+1)=%s\n" : "d%s/dt=%s\n", (*state)->name,
                   (*state)->change, (*state)->span, out);
        text_printf(out, "init %s=%s\n", (*state)->name, number_exact((*state)->initial).text);
    }
    /* No formula can use an `aux`, so an output that another one uses has two names. */
    EACH (each, job->declared)
        if ((*each)->kind == QUANTITY_OUTPUT && !(*each)->is_incidence) {
            const char *name = (*each)->needed ? export_fresh_name(job, (*each)->label) : (*each)->name;
            write_comment(job, *each, name, out);
            write_line(job, "aux %s=%s\n", name, (*each)->needed ? (*each)->element : (*each)->value,
                       (*each)->span, out);
        }
}

static void write_options(Export *job, Text *out) {
    double every = job->options.every, steps = floor(job->options.until / every + 1e-9);
    if (job->options.until - steps * every > 1e-9 * every)
        diag_note(job->diagnostics, "XPPAUT's rows are evenly spaced, so the last is at t = %s",
                  SHOW(steps * every));
    text_printf(out, "\n@ total=%s, maxstor=%.0f, bound=1e38\n", number_digits(steps * every, 15).text,
                steps + 10);
    if (job->model->discrete)
        text_printf(out, "@ meth=discrete, njmp=%.0f\n", every);
    else
        text_printf(out, "@ meth=cvode, dt=%s, toler=1e-10, atoler=%s\n", number_exact(every).text,
                    SHOW(export_tolerance(job, 1e-16)));
    text_add(out, "done\n");
}

static void write_xpp(Export *job, Text *out) {
    static const char cure[] = "choose --to sbml, python, r or c";
    const Quantity *loose = export_find_switches(job, NULL);
    if (job->draft.events.count)
        export_refuse(job, job->draft.events.items[0].span, "an event", cure);
    if (loose)
        export_refuse(job, loose->span, arena_printf(job->arena, "the switch in `%s`", loose->label), cure);
    if (job->failed)
        return;
    Strings remarks = export_remarks(job);
    text_add(out,
             "# Written by epic. `xppaut FILE -silent` writes t, the states and each aux to output.dat.\n");
    EACH (remark, remarks)
        text_printf(out, "# %s\n", *remark);
    Text body = {0};
    write_definitions(job, &body);
    write_states(job, &body);
    text_printf(out, "\n%s%s", export_definitions(job), text_string(&body));
    text_free(&body);
    write_options(job, out);
    export_warn_of_incidence(job);
}

/* Its comparisons bind more tightly than its arithmetic. */
const Language LANGUAGE_XPP = {
    "XPPAUT",
    write_xpp,
    .spellings = {[OP_GUARDED_MUL].form = "$a*$b",
                  [SPELL_GUARDED_DIV].form = "$a/$b",
                  [SPELL_TRUTH].form = "($p)",
                  [OP_LT].form = "($A)<($B)",
                  [OP_LE].form = "($A)<=($B)",
                  [OP_GT].form = "($A)>($B)",
                  [OP_GE].form = "($A)>=($B)",
                  [OP_EQ].form = "($A)==($B)",
                  [OP_NE].form = "not(($A)==($B))",
                  [OP_AND].form = "($p)&($q)",
                  [OP_OR].form = "($p)|($q)",
                  [OP_NOT].form = "not($p)",
                  [OP_IF].form = "(if($p)then($B)else($C))",
                  [OP_LOG].form = "ln($A)",
                  [OP_FLOOR].form = "flr($A)",
                  [OP_CEIL].form = "(-flr(-($A)))",
                  [OP_MOD] = {"modulo($A,$B)", "modulo(a,b)=a-b*flr(a/b)\n"}},
    .usual = INFIX_SPELLINGS,
    .reserved = " t pi sin cos tan asin acos atan atan2 sinh cosh tanh exp ln log log10 sqrt abs sign heav "
                "flr ceil mod modulo min max erf erfc lgamma besselj bessely besseli ran normal poisson "
                "delay shift ishift del_shft hom_bcs if then else not sum of set start end int nxxqq mouse_x "
                "mouse_y mouse_vx mouse_vy arg1 arg2 arg3 arg4 arg5 arg6 arg7 arg8 arg9 arg10 arg11 arg12 "
                "arg13 arg14 arg15 arg16 arg17 arg18 arg19 arg20 done par init aux ",
    .longest_name = 9,
    .case_blind = true};
