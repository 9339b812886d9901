#include "cli/command.h"
#include "cli/write/json.h"
#include "compiler/lower/standard.h"
#include "lang/parse.h"

static const char *title_of(Invocation *call, const char *name) {
    Statements statements = {0};
    parse_model(&call->arena, standard_source(&call->arena, name), &statements, &call->diagnostics);
    EACH (statement, statements)
        if ((*statement)->kind == STATEMENT_MODEL && (*statement)->model.title)
            return (*statement)->model.title;
    return "";
}

static bool print_model(Invocation *call, const char *name) {
    const Source *source = standard_source(&call->arena, name);
    if (source) {
        text_add(call->out, source->text);
        return true;
    }
    diag_report(&call->diagnostics, E_FILE, NOWHERE, "there is no standard model `%s`", name);
    standard_suggest(&call->arena, name, &call->diagnostics);
    return false;
}

static bool run(Invocation *call) {
    enum { NAME_WIDTH = 26 };
    bool as_json = chosen_format(call, FORMAT_TEXT) == FORMAT_JSON;
    if (call->operands.count)
        return print_model(call, call->operands.items[0]);
    Json json = {.out = call->out};
    if (as_json)
        json_open(&json, NULL, '{');
    for (const StandardModel *model = STANDARD_MODELS; model->name; model++)
        if (as_json)
            json_string(&json, model->name, title_of(call, model->name));
        else
            text_printf(call->out, "%-*s%s\n", NAME_WIDTH, model->name, title_of(call, model->name));
    if (as_json)
        json_close(&json, '}');
    return true;
}

const Command COMMAND_MODELS = {"models",
                                "[NAME]",
                                "list the standard models, or print one to start from",
                                "models seir -o mine.epi",
                                0,
                                1,
                                FORMATS(TEXT) | FORMATS(JSON),
                                run,
                                {FLAG_FORMAT, FLAG_OUTPUT}};
