/* The scanner. It reads folded text (fold.c), in which \1 is padding and \2 a character with no meaning, and
 * leaves line ends and contextual words to layout.c. */
%top{
#include "lang/number.h"
#include "lang/parse.h"
#include "lang/parser.h"
}

%option reentrant noyywrap nounput noinput never-interactive nodefault 8bit warn
%option prefix="epic_scan_" extra-type="Parser *"

%{
static Token *add(Parser *parser, int kind, int length) {
    Span span = {parser->source, parser->offset - (uint32_t)length, parser->offset};
    PUSH(&parser->scratch, parser->tokens, (Token){.kind = kind, .span = span});
    return &parser->tokens.items[parser->tokens.count - 1];
}

static char *without_padding(Parser *parser, const char *text, int length) {
    char *copy = arena_alloc(parser->arena, (size_t)length + 1, 1), *to = copy;
    for (int i = 0; i < length; i++)
        if (text[i] != FOLD_PADDING)
            *to++ = text[i];
    return copy;
}

static void add_number(Parser *parser, const char *text, int length) {
    Token *token = add(parser, TOKEN_NUMBER, length);
    token->text = without_padding(parser, text, length);
    if (!number_read(token->text, strlen(token->text), &token->value)) {
        diag_report(parser->diagnostics, E_VALUE, token->span, "this number is too large");
        diag_hint(parser->diagnostics, "numbers reach about 1.8e308");
    }
}

static void reject(Parser *parser, int length, const char *problem, const char *cure) {
    diag_report(parser->diagnostics, E_CHARACTER, add(parser, TOKEN_EPIC_YYerror, length)->span, "%s", problem);
    diag_hint(parser->diagnostics, "%s", cure);
}

#define YY_USER_ACTION yyextra->offset += (uint32_t)yyleng;
#define ADD(kind) add(yyextra, kind, yyleng)
%}

DIGITS   [0-9]+
EXPONENT [eE](\x01*[-+])?{DIGITS}
LETTER   [A-Za-z_\x80-\xff]

%%

[ \t\f\v\x01]+ ;
"#".*          ;
\n             ADD(TOKEN_NEWLINE);

{DIGITS}/".."                                  add_number(yyextra, yytext, yyleng);
({DIGITS}("."[0-9]*)?|"."{DIGITS}){EXPONENT}?  add_number(yyextra, yytext, yyleng);

"t"      ADD(TOKEN_T);
"if"     ADD(TOKEN_IF);
"then"   ADD(TOKEN_THEN);
"else"   ADD(TOKEN_ELSE);
"and"    ADD(TOKEN_AND);
"or"     ADD(TOKEN_OR);
"not"    ADD(TOKEN_NOT);
"in"     ADD(TOKEN_IN);
"for"    ADD(TOKEN_FOR);
"where"  ADD(TOKEN_WHERE);
"as"     ADD(TOKEN_AS);
"per"    ADD(TOKEN_PER);

{LETTER}({LETTER}|[0-9])*  ADD(TOKEN_NAME)->text = parse_normal_name(yyextra->arena, yytext, (size_t)yyleng);

\"[^"\n]*\"  ADD(TOKEN_STRING)->text = without_padding(yyextra, yytext + 1, yyleng - 2);
\"[^"\n]*    reject(yyextra, yyleng, "this string never ends", "close it with \" on the same line");

"->"  ADD(TOKEN_ARROW);
".."  ADD(TOKEN_DOTS);
"**"  ADD('^');
"<="  ADD(TOKEN_AT_MOST);
">="  ADD(TOKEN_AT_LEAST);
"=="  ADD(TOKEN_EQUAL);
"!="  ADD(TOKEN_UNEQUAL);
[-+*/^<>=:,;~'()\[\]{}]  ADD(yytext[0]);

"&"+|"|"+|"!"  reject(yyextra, yyleng, "this is not an operator here", "write `and`, `or` or `not`");
"%"            reject(yyextra, yyleng, "`%` is not an operator here", "write 0.05 for 5%, and `mod(a, b)` for a remainder");
"//".*         reject(yyextra, yyleng, "`//` does not start a comment", "start a comment with `#`");
\x02+|.        reject(yyextra, yyleng, "this character has no meaning in a model", "names are letters, digits and `_`; write a power as `x^2`");

%%

void scan_source(Parser *parser, const char *folded) {
    yyscan_t scanner;
    if (yylex_init_extra(parser, &scanner) != 0)
        return;
    yy_scan_bytes(folded, (int)parser->source->length, scanner);
    yylex(scanner);
    yylex_destroy(scanner);
}
