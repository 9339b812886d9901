#include "runtime/proof/prove.h"
#include "cli/read/options.h"
#include "cli/write/json.h"
#include "compiler/expr/print.h"
#include "lang/number.h"
#include "lang/parse.h"
#include "lang/source.h"

enum { LABEL_WIDTH = 12, LONGEST_SHOWN = 200 };

static const char *const VERDICTS[] = {"unrefuted", "proved", "refuted"};

static void write_state(const Model *model, const char *label, const double *state, int digits, Text *out) {
    text_pad(out, label, LABEL_WIDTH);
    for (size_t i = 0; i < model->compartment_size; i++)
        text_printf(out, "%s%s = %s", i ? ", " : "", model_state_name(model, model->arena, i),
                    number_digits(state[i], digits).text);
}

static bool involves_time(const Proof *proof) {
    return proof->checks.count && (proof->checks.items[0].expression->uses & USES_TIME);
}

static void write_witness(const Model *model, const Proof *proof, const Witness *witness, Text *out) {
    if (!witness->state)
        return;
    write_state(model, "At", witness->state, 9, out);
    if (involves_time(proof) || model_depends_on_time(model))
        text_printf(out, ", t = %s", SHOW(witness->time));
    text_printf(out, "\n%*sit is %s\n", LABEL_WIDTH, "", SHOW(witness->value));
}

static void write_checks(const Model *model, const Proof *proof, Text *out) {
    EACH (check, proof->checks) {
        bool is_long = expr_written_size(check->expression, LONGEST_SHOWN) >= LONGEST_SHOWN;
        text_printf(out, "%s: %s", check->name,
                    is_long ? "(a long formula; see --format json)"
                            : expr_text(model->arena, check->expression));
        if (check->outcome != OUTCOME_REFUTED)
            text_printf(out, " %s 0%s", check->sign > 0 ? ">=" : "<=",
                        check->outcome == OUTCOME_PROVED ? "" : "   (not proved)");
        text_add(out, "\n");
    }
    text_add(out, proof->checks.count ? "\n" : "");
}

static void write_list(const char *label, const Strings *items, Text *out) {
    EACH (item, *items)
        text_printf(out, "%-*s%s\n", LABEL_WIDTH, item == items->items ? label : "", *item);
}

static void write_text(const Model *model, const Proof *proof, Text *out) {
    static const char *const OPENINGS[] = {
        "Unrefuted, but not proved:", "Proved:", "Refuted: it is false that"};
    text_printf(out, "%s %s\n\n", OPENINGS[proof->outcome], proof->statement);
    write_checks(model, proof, out);
    if (proof->reason)
        text_printf(out, "%-*s%s\n", LABEL_WIDTH, "Because", proof->reason);
    write_witness(model, proof, &proof->counterexample, out);
    write_witness(model, proof, &proof->opposite, out);
    if (proof->signs) {
        text_pad(out, "Signs", LABEL_WIDTH);
        for (size_t i = 0; i < model->compartment_size; i++)
            text_printf(out, "%s%c%s", i ? ", " : "", proof->signs[i] > 0 ? '+' : '-',
                        model_state_name(model, model->arena, i));
        text_add(out, "\n");
    }
    if (proof->star) {
        write_state(model, "star", proof->star, DIGITS_TEXT, out);
        text_add(out, "\n");
    }
    if (proof->outcome == OUTCOME_UNREFUTED)
        text_printf(out, "%-*s%zu points\n", LABEL_WIDTH, "Tried", proof->samples);
    write_list("By", &proof->methods, out);
    write_list("Assuming", &proof->assumptions, out);
}

/* The time is left out if it is NaN. */
static void json_point(Json *json, const char *key, const Model *model, const double *state, double time) {
    if (!state) {
        json_null(json, key);
        return;
    }
    json_open_flat(json, key, '{');
    for (size_t i = 0; i < model->compartment_size; i++)
        json_number(json, model_state_name(model, model->arena, i), state[i]);
    if (!isnan(time))
        json_number(json, "t", time);
    json_close(json, '}');
}

static void json_checks(Json *json, const Model *model, const Proof *proof) {
    const Check *decisive = proof->checks.items;
    EACH (check, proof->checks)
        if (decisive->outcome == OUTCOME_PROVED && check->outcome != OUTCOME_PROVED)
            decisive = check;
    json_string(json, "expression", decisive ? expr_text(model->arena, decisive->expression) : NULL);
    json_open(json, "checks", '[');
    EACH (check, proof->checks) {
        json_open_flat(json, NULL, '{');
        json_string(json, "name", check->name);
        json_string(json, "expression", expr_text(model->arena, check->expression));
        json_number(json, "sign", check->sign);
        json_string(json, "verdict", VERDICTS[check->outcome]);
        json_close(json, '}');
    }
    json_close(json, ']');
}

static void write_json(const Model *model, const Proof *proof, Text *out) {
    bool timed = involves_time(proof) || model_depends_on_time(model);
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_string(&json, "verdict", VERDICTS[proof->outcome]);
    json_string(&json, "claim", proof->statement);
    json_string(&json, "reason", proof->reason);
    json_checks(&json, model, proof);
    json_point(&json, "counterexample", model, proof->counterexample.state,
               timed ? proof->counterexample.time : NAN);
    json_number(&json, "value", proof->counterexample.state ? proof->counterexample.value : NAN);
    json_point(&json, "opposite", model, proof->opposite.state, timed ? proof->opposite.time : NAN);
    json_point(&json, "star", model, proof->star, NAN);
    double *signs = proof->signs ? NEW_ARRAY(model->arena, double, model->compartment_size) : NULL;
    for (size_t i = 0; signs && i < model->compartment_size; i++)
        signs[i] = proof->signs[i];
    json_point(&json, "signs", model, signs, NAN);
    json_strings(&json, "methods", &proof->methods);
    json_strings(&json, "assumptions", &proof->assumptions);
    json_number(&json, "samples", (double)proof->samples);
    json_close(&json, '}');
}

static bool read_bounds(Invocation *call, AstList *bounds) {
    EACH (text, call->values[FLAG_BOUND]) {
        AstList parsed = {0};
        if (!parse_expressions(&call->arena, source_from_string(&call->arena, "--bound", *text), &parsed,
                               &call->diagnostics))
            return false;
        EACH (bound, parsed)
            PUSH(&call->arena, *bounds, *bound);
    }
    return true;
}

static bool read_claim(Invocation *call, Claim *claim) {
    bool lyapunov = flag_value(call, FLAG_LYAPUNOV), dulac = flag_value(call, FLAG_DULAC),
         competitive = flag_value(call, FLAG_COMPETITIVE);
    *claim = (Claim){lyapunov      ? CLAIM_LYAPUNOV
                     : dulac       ? CLAIM_DULAC
                     : competitive ? CLAIM_COMPETITIVE
                                   : CLAIM_REGION,
                     .positive = flag_value(call, FLAG_POSITIVE)};
    if (lyapunov + dulac + competitive + (claim->positive || call->values[FLAG_BOUND].count) != 1)
        return usage_error(call, "`prove` takes one claim: --lyapunov, --dulac, --competitive, or a region "
                                 "given by --positive and --bound");
    Flag flag = lyapunov ? FLAG_LYAPUNOV : FLAG_DULAC;
    return lyapunov || dulac ? (claim->function = read_formula(call, flag, flag_value(call, flag))) != NULL
                             : read_bounds(call, &claim->bounds);
}

static bool run(Invocation *call) {
    Claim claim;
    Proof proof;
    if (!read_claim(call, &claim) || !load_model(call, call->operands.items[0], false) ||
        !prove(call->model, &claim, &proof, &call->diagnostics))
        return false;
    if (chosen_format(call, FORMAT_TEXT) == FORMAT_JSON)
        write_json(call->model, &proof, call->out);
    else
        write_text(call->model, &proof, call->out);
    return true;
}

const Command COMMAND_PROVE = {
    "prove",
    "MODEL",
    "check a Lyapunov function, a Dulac weight, competitiveness or an invariant region",
    "prove sir-vital.epi --dulac 1/y",
    1,
    1,
    FORMATS(TEXT) | FORMATS(JSON),
    run,
    {FLAG_LYAPUNOV, FLAG_DULAC, FLAG_COMPETITIVE, FLAG_POSITIVE, FLAG_BOUND, MODEL_FLAGS}};
