/* Unicode in source text: which characters make names, and which stand for ASCII ones. */
#include "lang/parse.h"
#include "lang/tokens.h"

#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

static const char *ascii_twin(int32_t code) {
    switch (code) {
    case 0x2212:
    case 0x2013:
    case 0x2010:
    case 0x2011: return "-";
    case 0xd7:
    case 0xb7:
    case 0x22c5:
    case 0x2217:
    case 0x2219: return "*";
    case 0x2192:
    case 0x27f6: return "->";
    case 0x2264: return "<=";
    case 0x2265: return ">=";
    case 0x2260: return "!=";
    case 0x2032:
    case 0x2019: return "'";
    case 0x201c:
    case 0x201d: return "\"";
    case 0x2026: return "..";
    case 0x200b:
    case 0xfeff: return " ";
    default: return utf8proc_category(code) == UTF8PROC_CATEGORY_ZS ? " " : NULL;
    }
}

static bool in_names(int32_t code) {
    utf8proc_category_t category = utf8proc_category(code);
    bool subscript_digit = code >= 0x2080 && code <= 0x2089;
    return (category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_NL) || code == '_' ||
           subscript_digit;
}

char *fold_source(Arena *arena, const Source *source) {
    enum { CODE, COMMENT, STRING, CURLY_STRING } within = CODE;
    char *text = arena_string(arena, source->text, source->length);
    for (size_t at = 0, size; at < source->length; at += size) {
        int32_t code;
        size = text_character(text + at, source->length - at, &code);
        const char *twin = code >= 0x80 ? ascii_twin(code) : NULL;
        bool curly = text_equal(twin, "\""), quote = curly || code == '"';
        bool closes = (within == STRING && code == '"') || (within == CURLY_STRING && quote);
        if (twin && (within == CODE || closes)) {
            memset(text + at, FOLD_PADDING, size);
            memcpy(text + at + size - strlen(twin), twin, strlen(twin));
        } else if (code <= FOLD_STRAY || (within == CODE && code >= 0x80 && !in_names(code))) {
            memset(text + at, FOLD_STRAY, size);
        }
        if (code == '\n' || closes)
            within = CODE;
        else if (within == CODE && code == '#')
            within = COMMENT;
        else if (within == CODE && quote)
            within = curly ? CURLY_STRING : STRING;
    }
    return text;
}

const char *parse_normal_name(Arena *arena, const char *text, size_t length) {
    char *name = arena_string(arena, text, length);
    bool ascii = true;
    for (size_t i = 0; i < length; i++) {
        ascii &= (unsigned char)name[i] < 0x80;
        if (strncmp(name + i, "\xc2\xb5", 2) == 0) {
            name[i] = '\xce';
            name[i + 1] = '\xbc';
        }
    }
    char *composed = ascii ? NULL : (char *)utf8proc_NFC((const utf8proc_uint8_t *)name);
    if (composed)
        name = arena_string(arena, composed, strlen(composed));
    free(composed);
    return name;
}

bool parse_is_name(const char *text) {
    static const char *const reserved[] = {"t",   "if", "then", "else",  "and", "or",
                                           "not", "in", "for",  "where", "as",  "per"};
    for (size_t i = 0; i < COUNT_OF(reserved); i++)
        if (text_equal(text, reserved[i]))
            return false;
    size_t length = strlen(text);
    for (size_t at = 0; at < length;) {
        int32_t code;
        at += text_character(text + at, length - at, &code);
        if (code < 0 || !in_names(code))
            return false;
    }
    return length && !(text[0] >= '0' && text[0] <= '9');
}

const char *parse_quote_members(Arena *arena, const char *text) {
    size_t open = strcspn(text, "[=(");
    const char *close = strchr(text, ']');
    if (text[open] != '[' || !close || memchr(text, '"', (size_t)(close - text)))
        return text;
    Text out = {0};
    text_append(&out, text, open + 1);
    for (const char *at = text + open + 1; at <= close; at++) {
        at += strspn(at, " ");
        size_t length = strcspn(at, ",]"), used = length;
        while (used && at[used - 1] == ' ')
            used--;
        char *member = arena_string(arena, at, used);
        bool plain = parse_is_name(member) ||
                     strspn(member + (*member == '-'), "0123456789") + (*member == '-') == used ||
                     strstr(member, " in ");
        at += length;
        text_printf(&out, plain ? "%s%c" : "\"%s\"%c", member, *at);
    }
    text_add(&out, close + 1);
    return text_finish(&out, arena);
}
