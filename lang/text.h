/* A growing string, and small questions about UTF-8 text. */
#ifndef EPIC_LANG_TEXT_H
#define EPIC_LANG_TEXT_H

#include "lang/memory.h"

#include <stdarg.h>
#include <stdint.h>

/* Zero is empty. */
typedef struct Text {
    char *bytes;
    size_t length, capacity;
} Text;

/* Makes room for `extra` more bytes and returns where they go. */
char *text_reserve(Text *text, size_t extra);
void text_append(Text *text, const char *bytes, size_t length);
void text_add(Text *text, const char *string);
void text_repeat(Text *text, const char *string, size_t times);
void text_printf(Text *text, const char *format, ...) __attribute__((format(printf, 2, 3)));
void text_vprintf(Text *text, const char *format, va_list arguments) __attribute__((format(printf, 2, 0)));
/* Adds `string` and then spaces, up to `width` columns. */
void text_pad(Text *text, const char *string, size_t width);
const char *text_string(Text *text);
/* Moves the contents into the arena, leaving `text` empty. */
char *text_finish(Text *text, Arena *arena);
void text_free(Text *text);

/* Reads the character that starts the `length` bytes, and returns its size. A stray byte is one character. */
size_t text_character(const char *string, size_t length, int32_t *code);
/* Terminal columns that the first `length` bytes take. */
size_t text_columns(const char *string, size_t length);
size_t text_width(const char *string);
bool text_equal(const char *a, const char *b);
/* Without case, accents or outer spaces: the form in which column names are compared. */
char *text_plain(Arena *arena, const char *string);
/* "a, b and c", cut short after a dozen. */
char *text_list(Arena *arena, const char *const *items, size_t count);

/* Finds the likeliest meant word for a misspelt one. Start it as {.word = ...}; `best` stays null until a
 * candidate is close enough. */
typedef struct Nearest {
    const char *word, *best;
    size_t distance;
} Nearest;

void nearest_consider(Nearest *nearest, const char *candidate);

#endif
