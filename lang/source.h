/* Files as editors and spreadsheets save them, turned into UTF-8 with plain line ends. */
#ifndef EPIC_LANG_SOURCE_H
#define EPIC_LANG_SOURCE_H

#include "lang/diagnostics.h"

/* The bytes of a file, or of standard input for "-". `from` is the place that names it. */
bool file_read(const char *path, size_t limit, Span from, Text *bytes, Diagnostics *diagnostics);
bool file_exists(const char *path);
/* `path` as seen from the source that mentions it. */
const char *source_path(Arena *arena, const Source *from, const char *path);

/* Decodes UTF-8, UTF-16 or Windows-1252, and sets `*encoding` (if given) to which it was. */
const Source *source_decode(Arena *arena, const char *name, const char *bytes, size_t length,
                            const char **encoding);
const Source *source_from_string(Arena *arena, const char *name, const char *text);
/* A model's file. Null on failure. */
const Source *source_read(Arena *arena, const char *path, Span from, Diagnostics *diagnostics);

#endif
