/* Runs the stages of the front end. */
#include "lang/parse.h"

#include "lang/bounds.h"
#include "lang/parser.h"

int epic_yylex(EPIC_YYSTYPE *value, Span *span, Parser *parser) {
    const Token *token = &parser->tokens.items[parser->next];
    parser->next += parser->next + 1 < parser->tokens.count || token->kind != TOKEN_END;
    *span = token->span;
    if (token->kind == TOKEN_NUMBER)
        value->TOKEN_NUMBER = token->value;
    else
        value->TOKEN_NAME = (Name){token->text, token->span};
    return token->kind;
}

/* Syntax errors go to report_syntax_error; only a full stack comes here. */
void epic_yyerror(const Span *span, Parser *parser, const char *message) {
    (void)message;
    diag_report(parser->diagnostics, E_LIMIT, *span, "this expression nests deeper than the limit of %d",
                LIMIT_NESTING);
    diag_hint(parser->diagnostics, "name its parts with `let`");
}

static bool run(Parser *parser, int start) {
    size_t errors = parser->diagnostics->errors;
    uint32_t length = (uint32_t)parser->source->length;
    PUSH(&parser->scratch, parser->tokens, (Token){.kind = start, .span = {parser->source, 0, 0}});
    scan_source(parser, fold_source(&parser->scratch, parser->source));
    layout_tokens(parser);
    /* Twice, so that the token before `next` is always the one last read. */
    for (int i = 0; i < 2; i++)
        PUSH(&parser->scratch, parser->tokens,
             (Token){.kind = TOKEN_END, .span = {parser->source, length, length}});
    bool ok = epic_yyparse(parser) == 0 && parser->diagnostics->errors == errors;
    arena_free(&parser->scratch);
    return ok;
}

bool parse_model(Arena *arena, const Source *source, Statements *statements, Diagnostics *diagnostics) {
    Parser parser = {.arena = arena, .source = source, .diagnostics = diagnostics, .statements = *statements};
    bool ok = run(&parser, TOKEN_START_MODEL);
    *statements = parser.statements;
    return ok;
}

const Statement *parse_setting(Arena *arena, const Source *source, Diagnostics *diagnostics) {
    Parser parser = {.arena = arena, .source = source, .diagnostics = diagnostics};
    return run(&parser, TOKEN_START_SETTING) ? parser.statements.items[0] : NULL;
}

bool parse_expressions(Arena *arena, const Source *source, AstList *expressions, Diagnostics *diagnostics) {
    Parser parser = {.arena = arena, .source = source, .diagnostics = diagnostics};
    bool ok = run(&parser, TOKEN_START_EXPRESSIONS);
    *expressions = parser.expressions;
    return ok;
}
