#include "cli/write/notation.h"

#include <ctype.h>
#include <string.h>

/* In the order of their code points, from alpha. */
static const char *const GREEK[] = {"alpha", "beta", "gamma", "delta",    "epsilon", "zeta", "eta",
                                    "theta", "iota", "kappa", "lambda",   "mu",      "nu",   "xi",
                                    NULL,    "pi",   "rho",   "varsigma", "sigma",   "tau",  "upsilon",
                                    "phi",   "chi",  "psi",   "omega"};
static const char CAPITALS[] = " Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega ";
enum {
    SMALL_ALPHA = 0x3b1,
    CAPITAL_ALPHA = 0x391,
    SUBSCRIPT_ZERO = 0x2080,
    LAST_LATIN = 0x17e,
    LONGEST_GREEK = 8
};

int32_t greek_letter(const char *name, size_t length) {
    char word[LONGEST_GREEK + 3] = " ";
    if (length < 2 || length > LONGEST_GREEK)
        return 0;
    memcpy(word + 1, name, length);
    word[length + 1] = ' ';
    bool capital = strstr(CAPITALS, word);
    word[length + 1] = '\0';
    word[1] = (char)(capital ? word[1] - 'A' + 'a' : word[1]);
    for (size_t i = 0; i < COUNT_OF(GREEK); i++)
        if (text_equal(GREEK[i], word + 1))
            return (capital ? CAPITAL_ALPHA : SMALL_ALPHA) + (int32_t)i;
    return 0;
}

/* Writes the command for a Greek letter's name, if it is one. */
static bool write_greek(Text *out, const char *name, size_t length) {
    bool found = greek_letter(name, length);
    if (found)
        text_printf(out, "\\%.*s ", (int)length, name);
    return found;
}

static bool write_greek_character(Text *out, int32_t code) {
    int32_t place = code >= SMALL_ALPHA ? code - SMALL_ALPHA : code - CAPITAL_ALPHA;
    if (place < 0 || place >= (int32_t)COUNT_OF(GREEK) || !GREEK[place])
        return false;
    char name[LONGEST_GREEK + 1] = "";
    memcpy(name, GREEK[place], strlen(GREEK[place]));
    name[0] = (char)(code < SMALL_ALPHA ? name[0] - 'a' + 'A' : name[0]);
    return write_greek(out, name, strlen(name));
}

/* pdflatex knows the Latin alphabets. Any other character is given by its code, so that the document still
 * compiles. */
static void write_text(Text *out, const char *text, size_t length) {
    for (const char *end = text + length; text < end;) {
        int32_t code;
        size_t size = text_character(text, strlen(text), &code), mark = out->length;
        if (code > LAST_LATIN || code < ' ') {
            text_add(out, "\\ensuremath{");
            if (write_greek_character(out, code)) {
                text_add(out, "}");
            } else {
                out->length = mark;
                if (code >= SUBSCRIPT_ZERO && code <= SUBSCRIPT_ZERO + 9)
                    text_printf(out, "%d", code - SUBSCRIPT_ZERO);
                else
                    text_printf(out, "[U+%04X]", (unsigned)code);
            }
        } else if (strchr("#$%&_{}", *text)) {
            text_printf(out, "\\%c", *text);
        } else if (strchr("\\^~<>|", *text) || strncmp(text, "[U+", 3) == 0) {
            text_printf(out, "\\texttt{\\char%d}", *text);
        } else {
            text_append(out, text, size);
        }
        text += size;
    }
}

void latex_text(Text *out, const char *text) {
    write_text(out, text, strlen(text));
}

void latex_word(Text *out, const char *word, size_t length) {
    int32_t code;
    if (write_greek(out, word, length) ||
        (text_character(word, strlen(word), &code) == length && write_greek_character(out, code)))
        return;
    bool plain = strspn(word, "0123456789") >= length ||
                 (isalpha((unsigned char)*word) && strspn(word + 1, "0123456789") >= length - 1);
    text_add(out, plain ? "" : "\\text{");
    write_text(out, word, length);
    text_add(out, plain ? "" : "}");
}

/* The bytes of the digit, plain or subscript, that ends the first `length` of a name and is not all of it. */
static size_t final_digit(const char *name, size_t length) {
    if (length > 1 && strchr("0123456789", name[length - 1]))
        return 1;
    int32_t code = 0;
    if (length > 3)
        text_character(name + length - 3, 3, &code);
    return code >= SUBSCRIPT_ZERO && code <= SUBSCRIPT_ZERO + 9 ? 3 : 0;
}

/* What follows the first underscore, or else the digits at the end, is a subscript. Null if there is none. An
 * underscore with nothing after it would be lost, so such a name stays whole. */
static const char *first_subscript(const char *name, size_t *stem) {
    size_t length = *stem = strlen(name);
    if (strchr(name, '(') || strstr(name, "__") || name[length - 1] == '_')
        return NULL;
    *stem = 1 + strcspn(name + 1, "_");
    while (!strchr(name, '_') && final_digit(name, *stem))
        *stem -= final_digit(name, *stem);
    return *stem < length ? name + *stem + (name[*stem] == '_') : NULL;
}

static const char *next_subscript(const char *subscript) {
    const char *bar = strchr(subscript, '_');
    return bar ? bar + 1 : NULL;
}

/* With the subscripts that come before `end`, which may be null. */
static bool write_parts(Text *out, const char *name, const char *end) {
    size_t stem;
    const char *first = first_subscript(name, &stem);
    latex_word(out, name, stem);
    for (const char *part = first; part != end; part = next_subscript(part)) {
        text_add(out, part == first ? "_{" : ",");
        latex_word(out, part, strcspn(part, "_"));
    }
    return first != end;
}

bool latex_name(Text *out, const char *name, Notation notation) {
    if (!dictionary_get(&notation.verbatim, name))
        return write_parts(out, name, NULL);
    text_add(out, "\\text{");
    latex_text(out, name);
    text_add(out, "}");
    return false;
}

/* How a symbol looks, if the subscripts from `end` on are taken for an element's. */
static const char *look_of(Arena *arena, const Symbol *symbol, const char *end) {
    Text look = {0};
    int open = symbol->array.rank;
    for (const char *part = end; part; part = next_subscript(part))
        open++;
    write_parts(&look, symbol->array.name, end);
    text_printf(&look, "/%d", open);
    return text_finish(&look, arena);
}

/* `I0` does not pass for an element of `I[age]`, whose members have names. */
static bool may_be_member(const char *subscript, const Symbol *array) {
    return array && (!strchr("0123456789", *subscript) || !array->array.axes[0]->labels);
}

Notation notation_of(const Model *model) {
    Arena *arena = model->arena;
    Notation notation = {0};
    Dictionary looks = {0};
    EACH (symbol, model->symbols) {
        const char *look = look_of(arena, *symbol, NULL);
        const Symbol *twin = dictionary_get(&looks, look);
        if (twin) {
            dictionary_put(arena, &notation.verbatim, twin->array.name, twin);
            dictionary_put(arena, &notation.verbatim, (*symbol)->array.name, *symbol);
        }
        dictionary_put(arena, &looks, look, *symbol);
    }
    EACH (symbol, model->symbols) {
        const char *name = (*symbol)->array.name;
        for (const char *part = first_subscript(name, &(size_t){0}); part; part = next_subscript(part))
            if (may_be_member(part, dictionary_get(&looks, look_of(arena, *symbol, part))))
                dictionary_put(arena, &notation.verbatim, name, *symbol);
    }
    return notation;
}

Notation notation_starred(Notation notation) {
    notation.starred = true;
    return notation;
}
