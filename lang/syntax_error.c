/* Turns "unexpected token" into advice. The usual slips are recognised by the tokens around the error;
 * anything else gets what the grammar expected. */
#include "lang/parse.h"
#include "lang/parser.h"

#include <string.h>

typedef struct Slip {
    Parser *parser;
    const Token *at;    /* the unexpected token; a start token always precedes it and an end token follows */
    const Token *first; /* of its statement */
    const char *const *expected;
    size_t expected_count;
} Slip;

static char *spelling(const Slip *slip, const Token *token) {
    return span_text(slip->parser->arena, token->span);
}

static bool expects(const Slip *slip, const char *name) {
    for (size_t i = 0; i < slip->expected_count; i++)
        if (text_equal(slip->expected[i], name))
            return true;
    return false;
}

static bool is_decimal_comma(const Token *comma) {
    return comma->kind == ',' && comma[-1].kind == TOKEN_NUMBER && comma[1].kind == TOKEN_NUMBER &&
           comma[-1].span.end == comma->span.begin && comma->span.end == comma[1].span.begin;
}

static bool decimal_comma(const Slip *slip) {
    const Token *comma = slip->at->kind == ',' ? slip->at : slip->at - 1;
    if (!is_decimal_comma(comma))
        return false;
    diag_report(slip->parser->diagnostics, E_DECIMAL_COMMA, span_join(comma[-1].span, comma[1].span),
                "a number takes a decimal point, not a comma");
    diag_hint(slip->parser->diagnostics, "write `%s.%s`", comma[-1].text, comma[1].text);
    return true;
}

static bool leibniz(const Slip *slip) {
    const Token *name = slip->first, *slash = slip->at;
    if (name->kind != TOKEN_NAME || name->text[0] != 'd' || slash->kind != '/' ||
        !text_equal(slash[1].text, "dt"))
        return false;
    char *state = span_text(slip->parser->arena, span_join(name->span, slash[-1].span)) + 1;
    diag_report(slip->parser->diagnostics, E_LEIBNIZ, span_join(name->span, slash[1].span),
                "a derivative is written with a prime");
    diag_hint(slip->parser->diagnostics, "write `%s' = ...`", *state ? state : "S");
    return true;
}

static bool unknown_statement(const Slip *slip) {
    if (slip->first->kind != TOKEN_NAME || slip->at != slip->first + 1 || !expects(slip, "'\\''"))
        return false;
    Diagnostics *diagnostics = slip->parser->diagnostics;
    const char *word = slip->first->text;
    diag_report(diagnostics, E_SYNTAX, slip->first->span, "`%s` does not start a statement", word);
    Nearest nearest = {.word = word};
    suggest_statement_word(&nearest);
    if (slip->at->kind == '=')
        diag_hint(diagnostics,
                  "write `param %s = ...` for a constant, `let %s = ...` for a formula or `%s' = ...` for an "
                  "equation",
                  word, word, word);
    else if (slip->at->kind == TOKEN_ARROW || slip->at->kind == ',' || slip->at->kind == '+')
        diag_hint(diagnostics, "a flow starts with its word: `flow %s -> ...`", word);
    else if (!diag_suggest(diagnostics, &nearest))
        diag_hint(diagnostics,
                  "statements start with a word such as `param`, `compartment`, `infected`, `let` or `flow`");
    return true;
}

static bool is_simple_operand(const Token *token) {
    return token->kind == TOKEN_NAME || token->kind == TOKEN_NUMBER || token->kind == TOKEN_T;
}

static bool juxtaposed(const Slip *slip) {
    if (!expects(slip, "'*'") || !(is_simple_operand(slip->at) || slip->at->kind == '('))
        return false;
    Diagnostics *diagnostics = slip->parser->diagnostics;
    if (expects(slip, "'{'") && (text_equal(slip->at->text, "set") || text_equal(slip->at->text, "move")))
        return false;
    if (slip->at->kind == TOKEN_NAME && slip->at[1].kind == '=') {
        diag_report(diagnostics, E_SYNTAX, slip->at->span, "a comma is missing before `%s`", slip->at->text);
        diag_hint(diagnostics, "separate definitions with commas");
        return true;
    }
    Text product = {0};
    text_printf(&product, "%s * %s", spelling(slip, slip->at - 1), spelling(slip, slip->at));
    for (const Token *token = slip->at; is_simple_operand(token) && is_simple_operand(token + 1); token++)
        text_printf(&product, " * %s", spelling(slip, token + 1));
    diag_report(diagnostics, E_JUXTAPOSED, span_join(slip->at[-1].span, slip->at->span),
                "a product needs `*`");
    diag_hint(diagnostics, "write `%s`", text_string(&product));
    text_free(&product);
    return true;
}

/* Whether the slip is in a flow's ends, which stop at the colon. */
static bool is_among_ends(const Slip *slip) {
    int depth = 0;
    for (const Token *token = slip->first; token < slip->at; token++) {
        if (token->kind == ':')
            return false;
        depth += (token->kind == '[') - (token->kind == ']');
    }
    return !depth && (slip->first->kind == TOKEN_FLOW || slip->first->kind == TOKEN_MOVE);
}

static bool misshapen_end(const Slip *slip) {
    if (!is_among_ends(slip))
        return false;
    Diagnostics *diagnostics = slip->parser->diagnostics;
    const Token *at = slip->at;
    if (at[-1].kind == TOKEN_NUMBER && (at->kind == TOKEN_ARROW || at->kind == ':')) {
        diag_report(diagnostics, E_SYNTAX, at[-1].span, "a number is not a compartment");
        diag_hint(diagnostics,
                  "leave a side empty for births or deaths: `flow -> S : ...`, `flow I -> : ...`");
        return true;
    }
    if (at->kind != '*' && at->kind != '/')
        return false;
    diag_report(diagnostics, E_SYNTAX, at->span, "a multiple is a whole number before its compartment");
    diag_hint(diagnostics, "write `2 * I`; for any other amount, put it in the rate of a flow of its own");
    return true;
}

static bool ends_statement(const Token *token) {
    return token->kind == TOKEN_NEWLINE || token->kind == TOKEN_END;
}

static bool unclosed_bracket(const Slip *slip) {
    int depth = 0;
    for (const Token *token = slip->at; ends_statement(slip->at) && token >= slip->first; token--) {
        depth += (token->kind == ')' || token->kind == ']') - (token->kind == '(' || token->kind == '[');
        if (depth < 0) {
            diag_report(slip->parser->diagnostics, E_SYNTAX, token->span, "this bracket is never closed");
            diag_hint(slip->parser->diagnostics, "add the missing `%c`", token->kind == '(' ? ')' : ']');
            return true;
        }
    }
    return false;
}

static const char *expectation(const Slip *slip) {
    if (expects(slip, "a number") && !is_among_ends(slip))
        return "a value";
    if (expects(slip, "`flow`"))
        return "a statement";
    static const char *const operators[] = {"'+'",  "'-'",  "'*'",  "'/'",    "'^'",  "'<'",
                                            "'>'",  "`<=`", "`>=`", "`==`",   "`!=`", "`and`",
                                            "`or`", "'('",  "'['",  "a unit", "';'",  "the end"};
    bool among_ends = is_among_ends(slip), after_value = expects(slip, "'*'") && !among_ends;
    Arena *arena = slip->parser->arena;
    Strings names = {0};
    if (after_value)
        PUSH(arena, names, "an operator");
    for (size_t i = 0; i < slip->expected_count; i++) {
        const char *name = slip->expected[i];
        bool skip = text_equal(name, "';'") || (text_equal(name, "the end") && slip->expected_count > 1);
        skip |= among_ends && text_equal(name, "a number");
        for (size_t k = 0; after_value && k < COUNT_OF(operators); k++)
            skip |= text_equal(name, operators[k]);
        if (!skip)
            PUSH(arena, names, name[0] == '\'' ? arena_printf(arena, "`%c`", name[strlen(name) - 2]) : name);
    }
    Text text = {0};
    for (size_t i = 0; i < names.count; i++)
        text_printf(&text, "%s%s", i == 0 ? "" : i + 1 == names.count ? " or " : ", ", names.items[i]);
    return text_finish(&text, arena);
}

static const char *statement_shape(int kind) {
    switch (kind) {
    case TOKEN_MODEL: return "model NAME \"title\"";
    case TOKEN_TIME: return "time day";
    case TOKEN_PARAM: return "param beta = 0.3 in 0.1 .. 1 \"text\"";
    case TOKEN_COMPARTMENT: return "compartment S = 999, R";
    case TOKEN_INFECTED: return "infected E, I = 1";
    case TOKEN_FLOW: return "flow A -> B : rate [per capita] [as NAME] [for a in age] [where ...]";
    case TOKEN_FUNCTION: return "function f(a, b) = ...";
    case TOKEN_SCENARIO: return "scenario NAME { a = 1; b = 2 }";
    case TOKEN_AT: return "at 10 every 7 { move S -> V : 100 }";
    case TOKEN_WHEN: return "when I > 100 { set beta = 0.1 }";
    case TOKEN_MOVE: return "move A -> B : amount";
    case TOKEN_OBSERVE: return "observe cases ~ poisson(mean)";
    case TOKEN_INDEX: return "index age = child, adult";
    case TOKEN_LATTICE: return "lattice i = 49, j = 49 reflecting";
    case TOKEN_DISPERSE: return "disperse S, I : 0.4";
    case TOKEN_INCLUDE: return "include \"file.epi\"";
    case TOKEN_LET:
    case TOKEN_INPUT:
    case TOKEN_OUTPUT: return "let N = S + I + R";
    default: return NULL;
    }
}

static void unexpected(const Slip *slip) {
    Diagnostics *diagnostics = slip->parser->diagnostics;
    const char *word = spelling(slip, slip->at), *shape = statement_shape(slip->first->kind);
    if (ends_statement(slip->at))
        diag_report(diagnostics, E_SYNTAX, slip->at->span, "the line ends where %s is expected",
                    expectation(slip));
    else
        diag_report(diagnostics, E_SYNTAX, slip->at->span, "found `%s` where %s is expected", word,
                    expectation(slip));
    if (slip->at->kind == TOKEN_IF && expects(slip, "a number") && !is_among_ends(slip))
        diag_hint(diagnostics, "inside a larger expression, put the `if` in parentheses");
    else if (slip->at->kind == '=' && expects(slip, "`==`"))
        diag_hint(diagnostics, "write `==` to compare");
    else if (expects(slip, "a name") && (!expects(slip, "a number") || is_among_ends(slip)) &&
             word[0] >= 'a' && word[0] <= 'z' && !parse_is_name(word))
        diag_hint(diagnostics, "`%s` is reserved; choose another name", word);
    else if (shape)
        diag_hint(diagnostics, "the form is `%s`", shape);
    else
        diag_hint(diagnostics, "look for a missing or extra sign just before this place");
}

void report_syntax_error(Parser *parser, const char *const *expected, size_t count) {
    Slip slip = {parser, &parser->tokens.items[parser->next - 1], NULL, expected, count};
    slip.first = slip.at;
    while (slip.first > parser->tokens.items + 1 && slip.first[-1].kind != TOKEN_NEWLINE &&
           slip.first[-1].kind != ';' && slip.first[-1].kind != '{')
        slip.first--;
    if (!decimal_comma(&slip) && !leibniz(&slip) && !unknown_statement(&slip) && !juxtaposed(&slip) &&
        !misshapen_end(&slip) && !unclosed_bracket(&slip))
        unexpected(&slip);
}
