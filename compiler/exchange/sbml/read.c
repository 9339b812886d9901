/* From XML to an SbmlDocument, and errors at places in it. Expat looks first, so that libSBML never meets a
 * document type, whose entities could name other files, or nesting that would exhaust its stack. */
#include "compiler/exchange/sbml/importer.h"
#include "lang/bounds.h"
#include "lang/module.h"

#include <dlfcn.h>
#include <expat.h>
#include <string.h>

static Span place(const Importer *importer) {
    enum { LONGEST_EXCERPT = 400 };
    const char *text = importer->source->text, *start = text;
    for (unsigned line = 1; line < importer->at->line && strchr(start, '\n'); line++)
        start = strchr(start, '\n') + 1;
    start += strspn(start, " \t");
    if (!importer->at->line || strcspn(start, "\n") > LONGEST_EXCERPT)
        return NOWHERE;
    uint32_t begin = (uint32_t)(start - text);
    return (Span){importer->source, begin, begin + (uint32_t)strcspn(start, " >\n")};
}

const Expr *sbml_invalid(Importer *importer, const char *format, ...) {
    Text message = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&message, format, arguments);
    va_end(arguments);
    diag_report(importer->diagnostics, E_SBML, place(importer), "%s", text_string(&message));
    text_free(&message);
    importer->failed = true;
    return importer->pool->one;
}

const Expr *sbml_refuse(Importer *importer, const char *what, const char *cure) {
    diag_report(importer->diagnostics, E_INEXPRESSIBLE, place(importer), "epic cannot express %s", what);
    diag_hint(importer->diagnostics, "%s", cure);
    importer->failed = true;
    return importer->pool->one;
}

typedef struct Screen {
    Importer *importer;
    XML_Parser parser;
    SbmlElement here;
    int depth;
} Screen;

static void screen_root(Importer *importer, const char *name, const char **attributes) {
    const char *colon = strchr(name, ':');
    if (!text_equal(colon ? colon + 1 : name, "sbml"))
        sbml_invalid(importer, "this is not SBML: it starts with <%s>", name);
    for (; *attributes; attributes += 2) {
        colon = strchr(*attributes, ':');
        if (colon && text_equal(colon, ":required") &&
            (strstr(attributes[1], "true") || strchr(attributes[1], '1')))
            sbml_refuse(importer,
                        arena_printf(importer->arena, "the required package `%.*s`",
                                     (int)(colon - *attributes), *attributes),
                        "save the model as core SBML; libSBML can flatten one that uses `comp`");
    }
}

static void on_start(void *data, const char *name, const char **attributes) {
    Screen *screen = data;
    screen->here.line = (unsigned)XML_GetCurrentLineNumber(screen->parser);
    if (!screen->depth++)
        screen_root(screen->importer, name, attributes);
    if (screen->depth > LIMIT_NESTING)
        sbml_invalid(screen->importer, "elements are nested deeper than the limit of %d", LIMIT_NESTING);
    if (screen->importer->failed)
        XML_StopParser(screen->parser, XML_FALSE);
}

static void on_end(void *data, const char *name) {
    (void)name;
    ((Screen *)data)->depth--;
}

static void on_doctype(void *data, const char *name, const char *system, const char *public, int subset) {
    (void)name, (void)system, (void)public, (void)subset;
    Screen *screen = data;
    screen->here.line = (unsigned)XML_GetCurrentLineNumber(screen->parser);
    sbml_invalid(screen->importer,
                 "SBML has no <!DOCTYPE>, and epic reads nothing that one names: remove it");
    XML_StopParser(screen->parser, XML_FALSE);
}

static bool screen_xml(Importer *importer) {
    Screen screen = {importer, .parser = XML_ParserCreate("UTF-8")};
    importer->at = &screen.here;
    XML_SetUserData(screen.parser, &screen);
    XML_SetElementHandler(screen.parser, on_start, on_end);
    XML_SetStartDoctypeDeclHandler(screen.parser, on_doctype);
    if (!XML_Parse(screen.parser, importer->source->text, (int)importer->source->length, true) &&
        !importer->failed) {
        screen.here.line = (unsigned)XML_GetCurrentLineNumber(screen.parser);
        sbml_invalid(importer, "%s is not XML: %s", importer->source->name,
                     XML_ErrorString(XML_GetErrorCode(screen.parser)));
    }
    XML_ParserFree(screen.parser);
    importer->at = &importer->document.element;
    return !importer->failed;
}

static const SbmlReader *load_reader(Importer *importer) {
    void *module = dlopen(module_path(importer->arena, "EPIC_SBML", "epic-sbml.so"), RTLD_NOW);
    const SbmlReader *reader = module ? dlsym(module, SBML_READER_SYMBOL) : NULL;
    if (reader && text_equal(reader->version, SBML_READER_VERSION))
        return reader;
    diag_report(importer->diagnostics, E_TOOL, NOWHERE, "SBML import is not available: %s",
                reader ? "its module belongs to another version of epic" : dlerror());
    diag_hint(importer->diagnostics, "install libSBML (libsbml5-dev), then configure and build epic again");
    return NULL;
}

bool sbml_read(Importer *importer) {
    const SbmlReader *reader = load_reader(importer);
    if (!reader || !screen_xml(importer))
        return false;
    /* The text is UTF-8 by now, whatever it declares. */
    const char *text = importer->source->text,
               *end = strncmp(text, "<?xml ", 6) == 0 ? strstr(text, "?>") : NULL;
    reader->read(
        arena_printf(importer->arena, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>%s", end ? end + 2 : text),
        importer->arena, arena_alloc, &importer->document);
    const char *problem = importer->document.problem;
    if (!problem)
        return true;
    sbml_invalid(importer, "this is not valid SBML: %.*s", (int)strcspn(problem, "\n"), problem);
    /* libSBML gives the rule, its place in the specification, and last the particulars. */
    const char *particulars = strstr(problem, "\n ");
    if (particulars)
        diag_hint(importer->diagnostics, "%.*s", (int)strcspn(particulars + 2, "\n"), particulars + 2);
    return false;
}
