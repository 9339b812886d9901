/* Text to syntax tree. Each function reports all the errors that it can find. */
#ifndef EPIC_LANG_PARSE_H
#define EPIC_LANG_PARSE_H

#include "lang/ast.h"

/* Appends a file's statements. */
bool parse_model(Arena *arena, const Source *source, Statements *statements, Diagnostics *diagnostics);
/* `NAME = EXPR, ...` as a `set` statement, or null. */
const Statement *parse_setting(Arena *arena, const Source *source, Diagnostics *diagnostics);
/* Expressions separated by commas. */
bool parse_expressions(Arena *arena, const Source *source, AstList *expressions, Diagnostics *diagnostics);

/* Whether `text` can be written without quotes as a name. */
bool parse_is_name(const char *text);
/* Outputs spell an element `S[0-4]`. This adds the quotes that let text starting that way be parsed. */
const char *parse_quote_members(Arena *arena, const char *text);
/* The one spelling of a name: composed accents, and Greek mu for the micro sign. */
const char *parse_normal_name(Arena *arena, const char *text, size_t length);

#endif
