/* The passes of the importer, the heading of what it writes, and the choice of infected compartments. */
#include "compiler/exchange/sbml/import.h"
#include "compiler/exchange/sbml/importer.h"
#include "lang/parse.h"

#include <ctype.h>
#include <string.h>

static bool is_state(const Quantity *quantity) {
    return quantity->variable && quantity->kind == SYMBOL_COMPARTMENT;
}

static void mark_infected(Importer *importer, const char *id) {
    Nearest nearest = {.word = id};
    Strings states = {0};
    EACH (each, importer->quantities) {
        Quantity *q = *each;
        if (!is_state(q))
            continue;
        if (text_equal(q->element->id, id) || text_equal(q->name, id)) {
            q->infected = true;
            return;
        }
        nearest_consider(&nearest, q->element->id);
        PUSH(importer->arena, states, q->element->id);
    }
    diag_report(importer->diagnostics, E_UNKNOWN_NAME, NOWHERE,
                "--infected names `%s`, which is not a state of the model", id);
    if (!diag_suggest(importer->diagnostics, &nearest) && states.count)
        diag_hint(importer->diagnostics, "the states are %s",
                  text_list(importer->arena, states.items, states.count));
    importer->failed = true;
}

static bool sounds_infected(Arena *arena, const char *name) {
    static const char *const against[] = {"uninf", "noninf", "suscep", "recov",
                                          "cumul", "total",  "dead",   "death"};
    static const char *const signs[] = {"infec", "expos", "sympt", "sintom", "latent", "incub", "carrier"};
    const char *plain = text_plain(arena, name), *suffix = strrchr(plain, '_');
    for (size_t i = 0; i < COUNT_OF(against); i++)
        if (strstr(plain, against[i]))
            return false;
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (strstr(plain, signs[i]))
            return true;
    /* I, Eh, I_2 and H_e. */
    if ((*plain == 'i' || *plain == 'e' || *name == 'A') &&
        (strlen(plain) <= 2 || !isalpha((unsigned char)plain[1])))
        return true;
    return suffix && !strchr("sr", *plain) && (text_equal(suffix, "_i") || text_equal(suffix, "_e"));
}

static void propose_infected(Importer *importer) {
    Text list = {0};
    EACH (each, importer->quantities) {
        const Quantity *q = *each;
        if (is_state(q) && (sounds_infected(importer->arena, q->name) ||
                            (q->text && sounds_infected(importer->arena, q->text))))
            text_printf(&list, "%s%s", list.length ? "," : "", q->name);
    }
    PUSH(importer->arena, importer->draft.remarks,
         "SBML does not say which compartments carry infection. For R0, declare them `infected`, or import "
         "again.");
    if (list.length)
        PUSH(importer->arena, importer->draft.remarks,
             arena_printf(importer->arena, "Their names suggest: --infected %s", text_string(&list)));
    text_free(&list);
}

static const char *time_unit(double seconds) {
    static const struct {
        const char *name;
        double days, slack;
    } units[] = {{"hour", 1.0 / 24, 1e-9},
                 {"day", 1, 1e-9},
                 {"week", 7, 1e-9},
                 {"month", 365.25 / 12, 1e-9},
                 {"year", 365.25, 0.26}};
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (fabs(seconds / 86400 - units[i].days) < units[i].slack)
            return units[i].name;
    return NULL;
}

static void start_draft(Importer *importer) {
    const SbmlDocument *document = &importer->document;
    const char *id = document->element.id, *title = document->element.name;
    importer->draft = (Draft){importer->arena,
                              importer->pool,
                              .name = id && parse_is_name(id) ? id : "imported",
                              .title = title && !(id && text_equal(id, title)) ? title : NULL,
                              .unit = time_unit(document->unit_seconds),
                              .start_date = NAN};
    PUSH(importer->arena, importer->draft.remarks, "Imported from SBML.");
    if (document->constraints) {
        PUSH(importer->arena, importer->draft.remarks,
             "Its constraints do not change its course, and are not checked.");
        diag_note(importer->diagnostics,
                  "the model's constraints do not change its course, and are not checked");
    }
}

const char *sbml_import(Arena *arena, const Source *xml, const Strings *infected, Diagnostics *diagnostics) {
    Importer importer = {arena, pool_new(arena), xml, .diagnostics = diagnostics};
    if (!sbml_read(&importer))
        return NULL;
    start_draft(&importer);
    sbml_find_quantities(&importer);
    if (importer.failed)
        return NULL;
    EACH (id, *infected)
        mark_infected(&importer, *id);
    if (!infected->count)
        propose_infected(&importer);
    sbml_add_flows(&importer);
    sbml_add_events(&importer);
    sbml_declare(&importer);
    if (importer.failed || !pool_check(importer.pool, NOWHERE, diagnostics))
        return NULL;
    const Model *model = draft_compile(&importer.draft, diagnostics);
    return model ? model->source->text : NULL;
}
