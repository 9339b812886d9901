/* A user's names and words, made safe for another language. */
#include "compiler/exchange/export/parts.h"

#include <string.h>

static bool is_letter(int32_t code) {
    return (code >= 'a' && code <= 'z') || (code >= 'A' && code <= 'Z');
}

static void add_greek(int32_t code, Text *out) {
    static const char *const letters[] = {"alpha",   "beta", "gamma", "delta",  "epsilon", "zeta", "eta",
                                          "theta",   "iota", "kappa", "lambda", "mu",      "nu",   "xi",
                                          "omicron", "pi",   "rho",   "sigma",  "sigma",   "tau",  "upsilon",
                                          "phi",     "chi",  "psi",   "omega"};
    bool capital = code < 0x3B1;
    const char *letter = letters[code - (capital ? 0x391 : 0x3B1)];
    text_printf(out, "%c%s", capital ? *letter - 'a' + 'A' : *letter, letter + 1);
}

/* Letters, digits and underscores, from a letter on. Greek is spelt out, and accents are dropped. */
static const char *ascii_name(Arena *arena, const char *label) {
    Text name = {0};
    bool gap = false;
    for (size_t size, left = strlen(label); left; label += size, left -= size) {
        int32_t code;
        size = text_character(label, left, &code);
        if (code < 0x80 && !is_letter(code) && code != '_' && !(code >= '0' && code <= '9')) {
            gap = name.length > 0;
            continue;
        }
        text_add(&name, gap ? "_" : "");
        gap = false;
        const char *plain = text_plain(arena, arena_string(arena, label, size));
        if (code < 0x80)
            text_append(&name, label, 1);
        else if ((code >= 0x391 && code <= 0x3A9) || (code >= 0x3B1 && code <= 0x3C9))
            add_greek(code, &name);
        else if (is_letter(*plain) && !plain[1])
            text_printf(&name, "%c", code < 0xDF && code >= 0xC0 ? *plain - 'a' + 'A' : *plain);
        else
            text_printf(&name, "u%x", (unsigned)code);
    }
    const char *result = text_finish(&name, arena);
    return is_letter(*result) ? result : arena_printf(arena, "x%s", result);
}

static bool claim(Export *job, const char *name) {
    const Language *language = job->language;
    const char *key = language->case_blind ? text_plain(job->arena, name) : name;
    if ((language->longest_name && strlen(name) > language->longest_name) ||
        dictionary_get(&job->names, key) || strstr(language->reserved, arena_printf(job->arena, " %s ", key)))
        return false;
    dictionary_put(job->arena, &job->names, key, key);
    return true;
}

const char *export_fresh_name(Export *job, const char *wanted) {
    const char *stem = ascii_name(job->arena, wanted);
    size_t longest = job->language->longest_name;
    for (int attempt = 0;; attempt++) {
        const char *suffix = attempt > 1 ? arena_printf(job->arena, "_%d", attempt) : attempt ? "_" : "";
        const char *name = arena_printf(
            job->arena, "%.*s%s", (int)(longest ? longest - strlen(suffix) : strlen(stem)), stem, suffix);
        if (claim(job, name))
            return name;
    }
}

/* A name that can stay as it is has the first claim. */
void export_name_all(Export *job) {
    EACH (each, job->declared)
        if (text_equal((*each)->label, ascii_name(job->arena, (*each)->label)) && claim(job, (*each)->label))
            (*each)->name = (*each)->label;
    EACH (each, job->declared)
        if (!(*each)->name)
            (*each)->name = export_fresh_name(job, (*each)->label);
}

/* A backslash, or C's trigraph for one, would join the next line to a comment. XPPAUT acts on brackets and on
 * `#include` even there, and has short lines. */
static const char *replacement(const Export *job, int32_t code, char next) {
    if (code < ' ' || (code >= 0x7F && code < 0xA0) || code == 0xFFFE || code == 0xFFFF)
        return " ";
    if (job->language->is_xml)
        return code == '&'   ? "&amp;"
               : code == '<' ? "&lt;"
               : code == '>' ? "&gt;"
               : code == '"' ? "&quot;"
                             : NULL;
    if (job->options.target == EXPORT_XPP && (code == '[' || code == ']' || code == '#'))
        return code == '[' ? "(" : code == ']' ? ")" : " ";
    return code == '\\' ? "/" : code == '?' && next == '?' ? "" : NULL;
}

const char *export_inert(const Export *job, const char *words) {
    enum { LONGEST_XPP_COMMENT = 200 };
    size_t longest = job->options.target == EXPORT_XPP ? LONGEST_XPP_COMMENT : SIZE_MAX;
    Text text = {0};
    for (size_t size, left = strlen(words); left && text.length < longest; words += size, left -= size) {
        int32_t code;
        size = text_character(words, left, &code);
        const char *other =
            size == 1 && (unsigned char)*words >= 0x80 ? " " : replacement(job, code, words[size]);
        text_append(&text, other ? other : words, other ? strlen(other) : size);
    }
    return text_finish(&text, job->arena);
}

Strings export_remarks(const Export *job) {
    const Model *model = job->model;
    Strings lines = {0}, overrides = model_overrides(model);
    PUSH(job->arena, lines,
         arena_printf(job->arena, "Model %s%s%s", model->name, model->title ? ": " : "",
                      model->title ? model->title : ""));
    if (model->unit)
        PUSH(job->arena, lines, arena_printf(job->arena, "The unit of time is the %s.", model->unit));
    EACH (override, overrides)
        PUSH(job->arena, lines, arena_printf(job->arena, "With %s", *override));
    EACH (line, lines)
        *line = export_inert(job, *line);
    return lines;
}
