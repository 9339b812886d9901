/* Errors, warnings and notes. Library code collects them here; only the caller prints. */
#ifndef EPIC_LANG_DIAGNOSTICS_H
#define EPIC_LANG_DIAGNOSTICS_H

#include "lang/codes.h"
#include "lang/text.h"

#include <stdint.h>

/* A named piece of UTF-8 text: a file, or a flag's value. */
typedef struct Source {
    const char *name;
    const char *folder; /* where its relative paths start: empty, or ending in a slash */
    const char *text;
    size_t length;
} Source;

/* A range of bytes. Zero is nowhere. */
typedef struct Span {
    const Source *source;
    uint32_t begin, end;
} Span;

#define NOWHERE ((Span){0})

Span span_join(Span first, Span last);
char *span_text(Arena *arena, Span span);
size_t span_line(Span span);

typedef enum Severity { SEVERITY_ERROR, SEVERITY_WARNING, SEVERITY_NOTE } Severity;

/* Owns its text, so it outlives the source that it quotes. */
typedef struct Diagnostic {
    Severity severity;
    Code code;
    const char *place;   /* "FILE:LINE:COLUMN", or null */
    const char *excerpt; /* the line with its span marked, or null */
    const char *message, *hint;
} Diagnostic;

/* Zero is empty. */
typedef struct Diagnostics {
    Arena arena;
    VEC(Diagnostic) list;
    size_t errors;
    bool dropped_last; /* a repeat, or past the limit: its hint is dropped too */
} Diagnostics;

/* Returns false, for `return diag_error(...)`. */
#define diag_error(...) (diag_report(__VA_ARGS__), false)
/* An error or a warning, as the code says. */
void diag_report(Diagnostics *diagnostics, Code code, Span span, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
void diag_note(Diagnostics *diagnostics, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Gives the last diagnostic its cure. */
void diag_hint(Diagnostics *diagnostics, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Quotes a second place under the last diagnostic's own. */
void diag_show_also(Diagnostics *diagnostics, Span span);
/* Hints at the nearest name, if there is one. */
bool diag_suggest(Diagnostics *diagnostics, const Nearest *nearest);
/* Copies the diagnostics of `from` that are at least as grave as `least`. */
void diag_merge(Diagnostics *into, const Diagnostics *from, Severity least);
const Diagnostic *diag_first_error(const Diagnostics *diagnostics);
void diag_render(const Diagnostic *diagnostic, bool colour, Text *out);
/* Leaves it empty and usable. */
void diag_free(Diagnostics *diagnostics);

#endif
