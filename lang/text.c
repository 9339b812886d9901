#include "lang/text.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

char *text_reserve(Text *text, size_t extra) {
    if (!text->bytes || text->length + extra >= text->capacity) {
        text->capacity = 2 * (text->length + extra) + 64;
        text->bytes = memory_resize(text->bytes, text->capacity, 1);
    }
    return text->bytes + text->length;
}

void text_append(Text *text, const char *bytes, size_t length) {
    if (length)
        memcpy(text_reserve(text, length), bytes, length);
    text->length += length;
}

void text_add(Text *text, const char *string) {
    text_append(text, string, strlen(string));
}

void text_repeat(Text *text, const char *string, size_t times) {
    while (times--)
        text_add(text, string);
}

void text_vprintf(Text *text, const char *format, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    size_t length = (size_t)vsnprintf(NULL, 0, format, again);
    va_end(again);
    vsnprintf(text_reserve(text, length), length + 1, format, arguments);
    text->length += length;
}

void text_printf(Text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(text, format, arguments);
    va_end(arguments);
}

void text_pad(Text *text, const char *string, size_t width) {
    size_t used = text_width(string);
    text_add(text, string);
    text_repeat(text, " ", used < width ? width - used : 0);
}

const char *text_string(Text *text) {
    *text_reserve(text, 0) = '\0';
    return text->bytes;
}

char *text_finish(Text *text, Arena *arena) {
    char *string = arena_string(arena, text->bytes, text->length);
    text_free(text);
    return string;
}

void text_free(Text *text) {
    free(text->bytes);
    *text = (Text){0};
}

size_t text_character(const char *string, size_t length, int32_t *code) {
    utf8proc_ssize_t size =
        utf8proc_iterate((const utf8proc_uint8_t *)string, (utf8proc_ssize_t)length, code);
    return size > 0 ? (size_t)size : 1;
}

size_t text_columns(const char *string, size_t length) {
    size_t columns = 0;
    for (size_t at = 0, size; at < length; at += size) {
        int32_t code;
        size = text_character(string + at, length - at, &code);
        columns += size > 1 ? (size_t)utf8proc_charwidth(code) : 1;
    }
    return columns;
}

size_t text_width(const char *string) {
    return text_columns(string, strlen(string));
}

bool text_equal(const char *a, const char *b) {
    return a && b && strcmp(a, b) == 0;
}

char *text_plain(Arena *arena, const char *string) {
    utf8proc_uint8_t *folded = NULL;
    utf8proc_map((const utf8proc_uint8_t *)string, 0, &folded,
                 UTF8PROC_NULLTERM | UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD |
                     UTF8PROC_STRIPMARK);
    const char *begin = folded ? (const char *)folded : string;
    begin += strspn(begin, " \t");
    size_t length = strlen(begin);
    while (length && isspace((unsigned char)begin[length - 1]))
        length--;
    char *plain = arena_string(arena, begin, length);
    free(folded);
    return plain;
}

char *text_list(Arena *arena, const char *const *items, size_t count) {
    enum { SHOWN = 12 };
    Text text = {0};
    for (size_t i = 0; i < count && i < SHOWN; i++)
        text_printf(&text, "%s%s", i == 0 ? "" : i + 1 == count ? " and " : ", ", items[i]);
    if (count > SHOWN)
        text_printf(&text, " and %zu more", count - SHOWN);
    return text_finish(&text, arena);
}

enum { LONGEST_WORD = 64, EDIT = 2, CASE_EDIT = 1 };

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

/* Edit distance with transpositions, in which a change of case is half an edit. */
static size_t distance(const char *a, size_t m, const char *b, size_t n) {
    size_t cost[LONGEST_WORD + 1][LONGEST_WORD + 1];
    for (size_t i = 0; i <= m; i++)
        for (size_t j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = EDIT * (i + j);
                continue;
            }
            unsigned char x = (unsigned char)a[i - 1], y = (unsigned char)b[j - 1];
            size_t change = x == y ? 0 : tolower(x) == tolower(y) ? CASE_EDIT : EDIT;
            cost[i][j] = least(cost[i - 1][j - 1] + change, least(cost[i - 1][j], cost[i][j - 1]) + EDIT);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + EDIT);
        }
    return cost[m][n];
}

void nearest_consider(Nearest *nearest, const char *candidate) {
    size_t m = strlen(nearest->word), n = strlen(candidate);
    if (m > LONGEST_WORD || n > LONGEST_WORD)
        return;
    size_t found = distance(nearest->word, m, candidate, n);
    size_t allowed = m + n <= 2 ? CASE_EDIT : EDIT * (1 + m / 4);
    if (found <= allowed && (!nearest->best || found < nearest->distance)) {
        nearest->best = candidate;
        nearest->distance = found;
    }
}
