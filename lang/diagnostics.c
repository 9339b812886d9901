#include "lang/diagnostics.h"

#include "lang/bounds.h"

#include <string.h>

const CodeInfo *code_info(Code code) {
    static const CodeInfo table[] = {
#define X(name, id, title, explanation) {id, title, explanation},
        DIAGNOSTIC_CODES(X)
#undef X
    };
    return &table[code];
}

Span span_join(Span first, Span last) {
    return (Span){first.source, first.begin,
                  last.source == first.source && last.end > first.end ? last.end : first.end};
}

char *span_text(Arena *arena, Span span) {
    return arena_string(arena, span.source ? span.source->text + span.begin : "", span.end - span.begin);
}

size_t span_line(Span span) {
    size_t line = 1;
    for (size_t i = 0; span.source && i < span.begin; i++)
        line += span.source->text[i] == '\n';
    return line;
}

static bool continues_character(char byte) {
    return ((unsigned char)byte & 0xc0) == 0x80;
}

/* Quotes the span's line, or a window of a long one, and marks the span under it. */
static void locate(Arena *arena, Span span, Diagnostic *diagnostic) {
    enum { WINDOW = 100 };
    const char *text = span.source->text;
    size_t begin = span.begin, end = span.begin, column = 1, line = span_line(span);
    for (; begin > 0 && text[begin - 1] != '\n'; begin--)
        column += !continues_character(text[begin - 1]);
    diagnostic->place = arena_printf(arena, "%s:%zu:%zu", span.source->name, line, column);

    if (span.begin - begin > WINDOW)
        for (begin = span.begin - WINDOW / 2; continues_character(text[begin]);)
            begin++;
    while (end < span.source->length && text[end] != '\n' &&
           (end < span.begin + WINDOW || continues_character(text[end])))
        end++;
    Text out = {0};
    text_printf(&out, "%5zu | ", line);
    for (size_t i = begin; i < end; i++)
        text_append(&out, (unsigned char)text[i] < ' ' ? " " : text + i, 1);
    text_add(&out, "\n      | ");
    text_repeat(&out, " ", text_columns(text + begin, span.begin - begin));
    size_t marked = text_columns(text + span.begin, (span.end < end ? span.end : end) - span.begin);
    text_repeat(&out, "^", marked ? marked : 1);
    diagnostic->excerpt = text_finish(&out, arena);
}

static bool has_room(const Diagnostics *diagnostics, Severity severity) {
    return (severity == SEVERITY_ERROR ? diagnostics->errors : diagnostics->list.count) < LIMIT_ERRORS;
}

static void keep(Diagnostics *diagnostics, Diagnostic diagnostic) {
    diagnostics->dropped_last = !has_room(diagnostics, diagnostic.severity);
    EACH (other, diagnostics->list)
        if (text_equal(other->message, diagnostic.message) &&
            (other->place == diagnostic.place || text_equal(other->place, diagnostic.place)))
            diagnostics->dropped_last = true;
    diagnostics->errors += diagnostic.severity == SEVERITY_ERROR;
    if (!diagnostics->dropped_last)
        PUSH(&diagnostics->arena, diagnostics->list, diagnostic);
}

__attribute__((format(printf, 2, 0))) static const char *compose(Diagnostics *diagnostics, const char *format,
                                                                 va_list arguments) {
    Text text = {0};
    text_vprintf(&text, format, arguments);
    return text_finish(&text, &diagnostics->arena);
}

void diag_report(Diagnostics *diagnostics, Code code, Span span, const char *format, ...) {
    Diagnostic diagnostic = {.severity = code_info(code)->id[0] == 'E' ? SEVERITY_ERROR : SEVERITY_WARNING,
                             .code = code};
    va_list arguments;
    va_start(arguments, format);
    diagnostic.message = compose(diagnostics, format, arguments);
    va_end(arguments);
    if (span.source && has_room(diagnostics, diagnostic.severity))
        locate(&diagnostics->arena, span, &diagnostic);
    keep(diagnostics, diagnostic);
}

void diag_note(Diagnostics *diagnostics, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    keep(diagnostics,
         (Diagnostic){.severity = SEVERITY_NOTE, .message = compose(diagnostics, format, arguments)});
    va_end(arguments);
}

void diag_hint(Diagnostics *diagnostics, const char *format, ...) {
    if (diagnostics->dropped_last || !diagnostics->list.count)
        return;
    va_list arguments;
    va_start(arguments, format);
    diagnostics->list.items[diagnostics->list.count - 1].hint = compose(diagnostics, format, arguments);
    va_end(arguments);
}

void diag_show_also(Diagnostics *diagnostics, Span span) {
    if (diagnostics->dropped_last || !diagnostics->list.count || !span.source)
        return;
    Diagnostic *last = &diagnostics->list.items[diagnostics->list.count - 1], other = {0};
    locate(&diagnostics->arena, span, &other);
    if (!last->excerpt || text_equal(last->place, other.place))
        return;
    size_t length = strlen(span.source->name);
    bool same_file = !strncmp(last->place, span.source->name, length) && last->place[length] == ':';
    last->excerpt = same_file ? arena_printf(&diagnostics->arena, "%s\n%s", last->excerpt, other.excerpt)
                              : arena_printf(&diagnostics->arena, "%s\n  %s:\n%s", last->excerpt, other.place,
                                             other.excerpt);
}

bool diag_suggest(Diagnostics *diagnostics, const Nearest *nearest) {
    if (nearest->best)
        diag_hint(diagnostics, "did you mean `%s`?", nearest->best);
    return nearest->best != NULL;
}

void diag_merge(Diagnostics *into, const Diagnostics *from, Severity least) {
    EACH (original, from->list) {
        if (original->severity > least)
            continue;
        Diagnostic copy = *original;
        const char **strings[] = {&copy.place, &copy.excerpt, &copy.message, &copy.hint};
        for (size_t i = 0; i < COUNT_OF(strings); i++)
            if (*strings[i])
                *strings[i] = arena_string(&into->arena, *strings[i], strlen(*strings[i]));
        keep(into, copy);
    }
}

const Diagnostic *diag_first_error(const Diagnostics *diagnostics) {
    EACH (diagnostic, diagnostics->list)
        if (diagnostic->severity == SEVERITY_ERROR)
            return diagnostic;
    return NULL;
}

void diag_render(const Diagnostic *diagnostic, bool colour, Text *out) {
    static const char *const words[] = {"error", "warning", "note"};
    static const char *const colours[] = {"\033[1;31m", "\033[1;35m", "\033[1;36m"};
    if (diagnostic->place)
        text_printf(out, "%s: ", diagnostic->place);
    text_printf(out, "%s%s", colour ? colours[diagnostic->severity] : "", words[diagnostic->severity]);
    if (diagnostic->severity != SEVERITY_NOTE)
        text_printf(out, "[%s]", code_info(diagnostic->code)->id);
    text_printf(out, "%s: %s\n", colour ? "\033[0m" : "", diagnostic->message);
    if (diagnostic->excerpt)
        text_printf(out, "%s\n", diagnostic->excerpt);
    if (diagnostic->hint)
        text_printf(out, "  hint: %s\n", diagnostic->hint);
}

void diag_free(Diagnostics *diagnostics) {
    arena_free(&diagnostics->arena);
    *diagnostics = (Diagnostics){0};
}
