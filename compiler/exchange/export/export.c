#include "compiler/exchange/export/parts.h"

void export_refuse(Export *job, Span span, const char *what, const char *cure) {
    if (job->failed)
        return;
    job->failed = true;
    diag_report(job->diagnostics, E_EXPORT, span, "%s cannot be exported to %s", what, job->language->title);
    diag_hint(job->diagnostics, "%s", cure);
}

void export_warn_of_incidence(Export *job) {
    EACH (symbol, job->model->symbols)
        if ((*symbol)->kind == SYMBOL_OUTPUT && model_uses_incidence(job->model, (*symbol)->formula)) {
            diag_report(job->diagnostics, W_EXPORT, (*symbol)->span,
                        "`%s` is left out, as %s has no `incidence`", (*symbol)->array.name,
                        job->language->title);
            diag_hint(job->diagnostics,
                      "the flow's running total is there: take its differences between rows");
        }
}

const char *export_model(Model *model, ExportOptions options, Diagnostics *diagnostics) {
    static const Language *const languages[] = {&LANGUAGE_SBML, &LANGUAGE_PYTHON, &LANGUAGE_R, &LANGUAGE_C,
                                                &LANGUAGE_XPP};
    Export job = {model->arena, model->pool, model,
                  diagnostics,  options,     .language = languages[options.target]};
    if (model->lattice.coordinates.rank)
        export_refuse(
            &job, model->lattice.span, "a lattice",
            "take out `lattice` and `disperse` to export one site, or write the sites as an `index`");
    if (job.failed || !draft_of_model(model, &job.draft, diagnostics))
        return NULL;
    export_flatten(&job);
    if (options.target != EXPORT_SBML && !model->compartment_size)
        export_refuse(&job, NOWHERE, "a model with no compartments", "`epic simulate` tabulates its outputs");
    Text text = {0};
    if (!job.failed) {
        export_name_all(&job);
        export_find_poles(&job);
        job.language->write(&job, &text);
    }
    map_free(&job.by_element);
    const char *result = text_finish(&text, job.arena);
    return !job.failed && pool_check(job.pool, NOWHERE, diagnostics) ? result : NULL;
}
