/* What the stages of the front end share. Text is folded (fold.c), scanned whole (lexer.l), given its
 * statement ends and contextual words (layout.c), and then parsed (parser.y). */
#ifndef EPIC_LANG_TOKENS_H
#define EPIC_LANG_TOKENS_H

#include "lang/ast.h"

typedef struct Token {
    int kind;
    Span span;
    const char *text; /* of a name, a word or a string */
    double value;
} Token;

typedef VEC(Token) Tokens;

typedef struct Parser {
    Arena *arena;
    const Source *source;
    Diagnostics *diagnostics;
    Arena scratch; /* for the tokens, which outweigh the tree */
    Tokens tokens;
    size_t next;     /* the token that the parser gets next */
    uint32_t offset; /* the byte that the scanner reads next */
    Statements statements;
    AstList expressions;
} Parser;

/* Bytes of folded text: padding that keeps offsets as in the source, and a character with no meaning. */
enum { FOLD_PADDING = 1, FOLD_STRAY = 2 };

/* A copy of the source, of the same length, with typographic characters as their ASCII twins. */
char *fold_source(Arena *arena, const Source *source);
void scan_source(Parser *parser, const char *folded);
void layout_tokens(Parser *parser);
/* Reports the parser's last token as unexpected, recognising the usual slips. */
void report_syntax_error(Parser *parser, const char *const *expected, size_t count);
void suggest_statement_word(Nearest *nearest);

#endif
