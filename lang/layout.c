/* Decides which line ends finish a statement, and which names are keywords where they stand. Both need to see
 * the neighbouring tokens, so they are done here and the grammar stays free of conflicts. */
#include "lang/parser.h"

static const struct {
    const char *word;
    int kind;
} STATEMENT_WORDS[] = {
    {"model", TOKEN_MODEL},
    {"time", TOKEN_TIME},
    {"param", TOKEN_PARAM},
    {"compartment", TOKEN_COMPARTMENT},
    {"infected", TOKEN_INFECTED},
    {"let", TOKEN_LET},
    {"input", TOKEN_INPUT},
    {"output", TOKEN_OUTPUT},
    {"function", TOKEN_FUNCTION},
    {"flow", TOKEN_FLOW},
    {"next", TOKEN_NEXT},
    {"disease_free", TOKEN_DISEASE_FREE},
    {"scenario", TOKEN_SCENARIO},
    {"include", TOKEN_INCLUDE},
    {"at", TOKEN_AT},
    {"when", TOKEN_WHEN},
    {"move", TOKEN_MOVE},
    {"set", TOKEN_SET},
    {"observe", TOKEN_OBSERVE},
    {"index", TOKEN_INDEX},
    {"lattice", TOKEN_LATTICE},
    {"disperse", TOKEN_DISPERSE},
};

void suggest_statement_word(Nearest *nearest) {
    for (size_t i = 0; i < COUNT_OF(STATEMENT_WORDS); i++)
        nearest_consider(nearest, STATEMENT_WORDS[i].word);
}

static int kind_at(const Tokens *tokens, size_t at) {
    return at < tokens->count ? tokens->items[at].kind : TOKEN_END;
}

/* The keyword that the token would be at the start of a statement, or 0. */
static int statement_word(const Tokens *tokens, size_t at) {
    int after = kind_at(tokens, at + 1);
    if (kind_at(tokens, at) != TOKEN_NAME || after == '\'' || after == '=' || after == '[')
        return 0;
    for (size_t i = 0; i < COUNT_OF(STATEMENT_WORDS); i++)
        if (text_equal(tokens->items[at].text, STATEMENT_WORDS[i].word))
            return STATEMENT_WORDS[i].kind;
    return 0;
}

static bool ends_operand(int kind) {
    return kind == TOKEN_NAME || kind == TOKEN_NUMBER || kind == TOKEN_UNIT || kind == TOKEN_STRING ||
           kind == TOKEN_T || kind == ')' || kind == ']';
}

static bool wants_more(int kind) {
    return !ends_operand(kind) && kind != '}' && kind != '{' && kind != ';' && kind != '\'' &&
           kind != TOKEN_NEWLINE && kind != TOKEN_CAPITA && kind != TOKEN_EPIC_YYerror;
}

static bool resumes(int kind) {
    static const int kinds[] = {'+',        '-',        '*',       '/',      '{',       TOKEN_AND,  TOKEN_OR,
                                TOKEN_THEN, TOKEN_ELSE, TOKEN_PER, TOKEN_AS, TOKEN_FOR, TOKEN_WHERE};
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (kind == kinds[i])
            return true;
    return false;
}

/* `flow S` can only start a statement, so an unclosed bracket or a dangling operator spoils one statement and
 * not the rest of the file. */
static bool surely_starts_statement(const Tokens *tokens, size_t at) {
    int after = kind_at(tokens, at + 1);
    return (statement_word(tokens, at) &&
            (after == TOKEN_NAME || after == TOKEN_ARROW ||
             (after == TOKEN_NUMBER && statement_word(tokens, at) == TOKEN_FLOW))) ||
           (kind_at(tokens, at) == TOKEN_NAME && after == '\'');
}

static int contextual_kind(const Token *token, int before, int statement) {
    if (before == TOKEN_NUMBER && unit_days(token->text) > 0)
        return TOKEN_UNIT;
    if (before == TOKEN_PER && text_equal(token->text, "capita"))
        return TOKEN_CAPITA;
    if (statement == TOKEN_AT && ends_operand(before) && text_equal(token->text, "every"))
        return TOKEN_EVERY;
    return TOKEN_NAME;
}

void layout_tokens(Parser *parser) {
    Tokens *tokens = &parser->tokens;
    size_t kept = 1, brackets = 0;
    /* The first token says what is being parsed, and only a model has statements. */
    int before = kind_at(tokens, 0) == TOKEN_START_MODEL ? TOKEN_NEWLINE : ',', statement = 0;
    for (size_t at = 1; at < tokens->count; at++) {
        Token token = tokens->items[at];
        if (token.kind == TOKEN_NEWLINE) {
            while (kind_at(tokens, at + 1) == TOKEN_NEWLINE)
                at++;
            bool goes_on = brackets || wants_more(before) || resumes(kind_at(tokens, at + 1));
            if (goes_on && at + 1 < tokens->count && !surely_starts_statement(tokens, at + 1))
                continue;
            brackets = 0;
        } else if (before == TOKEN_NEWLINE || before == ';' || before == '{') {
            statement = statement_word(tokens, at);
            token.kind = statement ? statement : token.kind;
        } else if (token.kind == TOKEN_NAME) {
            token.kind = contextual_kind(&token, before, statement);
        }
        brackets += token.kind == '(' || token.kind == '[';
        brackets -= brackets && (token.kind == ')' || token.kind == ']');
        before = token.kind;
        tokens->items[kept++] = token;
    }
    tokens->count = kept;
}
