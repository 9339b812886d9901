#include "compiler/exchange/export/export.h"
#include "cli/read/options.h"

static bool run(Invocation *call) {
    int target = -1;
    if (!flag_choice(call, FLAG_TO, EXPORT_TARGETS, &target))
        return false;
    if (target < 0)
        return usage_error(call, "`export` needs --to, with one of " EXPORT_TARGETS);
    if (!flag_value(call, FLAG_UNTIL))
        PUSH(&call->arena, call->values[FLAG_UNTIL], "100");
    TimeGrid rows;
    if (!load_model(call, call->operands.items[0], true) || !read_rows(call, &rows))
        return false;
    const char *text = export_model(call->model, (ExportOptions){(ExportTarget)target, rows.end, rows.step},
                                    &call->diagnostics);
    if (!text)
        return false;
    if (!isnan(call->model->start_date))
        diag_note(&call->diagnostics, "the export counts time from 0, and has no `date` column");
    text_add(call->out, text);
    return true;
}

const Command COMMAND_EXPORT = {"export",
                                "MODEL",
                                "the model as SBML, or as a program in Python, R, C or XPPAUT",
                                "export dengue.epi --to python --until 365 --every 7",
                                1,
                                1,
                                FORMATS(TEXT),
                                run,
                                {FLAG_TO, FLAG_UNTIL, FLAG_EVERY, MODEL_FLAGS}};
