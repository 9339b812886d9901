/* The grammar of .epi files. Actions only build the tree. The first token, which parse.c supplies, chooses
 * between a whole file, a setting and a list of expressions. */
%require "3.6"
%define api.pure full
%define api.prefix {epic_yy}
%define api.token.prefix {TOKEN_}
%define api.value.type union
%define api.location.type {Span}
%define api.header.include {"lang/parser.h"}
%define parse.error custom
%define parse.lac full
%locations
%expect 0
%param {Parser *parser}

%code requires {
#include "lang/tokens.h"
}

%code provides {
int epic_yylex(EPIC_YYSTYPE *value, Span *span, Parser *parser);
void epic_yyerror(const Span *span, Parser *parser, const char *message);
}

%code {
#include "lang/bounds.h"

#define YYMAXDEPTH (8 * LIMIT_NESTING)
#define YYLLOC_DEFAULT(span, parts, count) \
    ((span) = (count) ? span_join(YYRHSLOC(parts, 1), YYRHSLOC(parts, count)) \
                      : (Span){parser->source, YYRHSLOC(parts, 0).end, YYRHSLOC(parts, 0).end})
#define NODE(...) ast_new(parser->arena, (Ast){__VA_ARGS__})
#define UNARY(span, op, a) ast_operation(parser->arena, span, op, a, NULL, NULL)
#define BINARY(span, op, a, b) ast_operation(parser->arena, span, op, a, b, NULL)
#define STATEMENT(...) arena_copy(parser->arena, &(Statement){__VA_ARGS__}, 1, sizeof(Statement))
#define START(list, item) do { memset(&(list), 0, sizeof(list)); PUSH(parser->arena, list, item); } while (0)
#define EXTEND(list, from, item) do { (list) = (from); PUSH(parser->arena, list, item); } while (0)

#include <string.h>

/* The comparison that ends a chain: in `a < b < c`, the next one starts from its right side. */
static const Ast *last_compared(const Ast *chain) {
    return (chain->operation.op == AST_AND ? chain->operation.operands[1] : chain)->operation.operands[1];
}
}

%token END 0 "the end"
%token START_MODEL START_SETTING START_EXPRESSIONS
%token NEWLINE "the end of the line"
%token <double> NUMBER "a number"
%token <Name> NAME "a name" STRING "a string" UNIT "a unit"
%token T "`t`" IF "`if`" THEN "`then`" ELSE "`else`" AND "`and`" OR "`or`" NOT "`not`" IN "`in`"
%token FOR "`for`" WHERE "`where`" AS "`as`" PER "`per`" CAPITA "`capita`" EVERY "`every`"
%token ARROW "`->`" DOTS "`..`" AT_MOST "`<=`" AT_LEAST "`>=`" EQUAL "`==`" UNEQUAL "`!=`"
%token MODEL "`model`" TIME "`time`" PARAM "`param`" COMPARTMENT "`compartment`" INFECTED "`infected`"
%token LET "`let`" INPUT "`input`" OUTPUT "`output`" FUNCTION "`function`" FLOW "`flow`" NEXT "`next`"
%token DISEASE_FREE "`disease_free`" SCENARIO "`scenario`" INCLUDE "`include`" AT "`at`" WHEN "`when`"
%token MOVE "`move`" SET "`set`" OBSERVE "`observe`" INDEX "`index`" LATTICE "`lattice`" DISPERSE "`disperse`"

%type <const Statement *> statement action setting
%type <Statements> block actions overrides settings
%type <StatementKind> state_word formula_word
%type <AstDefinition> parameter state formula assignment equation
%type <AstDefinitions> parameters states formulas assignments
%type <AstFlow> route
%type <AstRanging> ranging
%type <AstList> references sides bindings arguments expressions
%type <Names> words names
%type <Name> flow_name column
%type <const char *> text
%type <bool> per_capita
%type <AstOperator> comparator
%type <const Ast *> reference side term target binding argument where every
%type <const Ast *> expression conditional disjunction conjunction negation chain sum product signed power atom

%%

start
    : START_MODEL lines
    | START_SETTING setting          { PUSH(parser->arena, parser->statements, $2); }
    | START_EXPRESSIONS expressions  { parser->expressions = $2; }
    ;

lines: line | lines separator { yyerrok; } line;
separator: NEWLINE | ';';

line
    : %empty
    | statement  { PUSH(parser->arena, parser->statements, $1); }
    | error
    ;

statement
    : MODEL NAME text                 { $$ = STATEMENT(STATEMENT_MODEL, @$, .model = {$2, $3}); }
    | TIME words                      { $$ = STATEMENT(STATEMENT_TIME, @$, .time = $2); }
    | PARAM parameters ranging        { $$ = STATEMENT(STATEMENT_PARAM, @$, $3, .definitions = $2); }
    | state_word states ranging       { $$ = STATEMENT($1, @$, $3, .definitions = $2); }
    | formula_word formulas ranging   { $$ = STATEMENT($1, @$, $3, .definitions = $2); }
    | NEXT assignments ranging        { $$ = STATEMENT(STATEMENT_NEXT, @$, $3, .definitions = $2); }
    | DISEASE_FREE assignments ranging { $$ = STATEMENT(STATEMENT_DISEASE_FREE, @$, $3, .definitions = $2); }
    | equation ranging {
        AstDefinitions one;
        START(one, $1);
        $$ = STATEMENT(STATEMENT_DERIVATIVE, @$, $2, .definitions = one);
    }
    | FUNCTION NAME '(' names ')' '=' expression text
                                      { $$ = STATEMENT(STATEMENT_FUNCTION, @$, .function = {$2, $4, $7}); }
    | FUNCTION NAME '(' ')' '=' expression text
                                      { $$ = STATEMENT(STATEMENT_FUNCTION, @$, .function = {.name = $2, .body = $6}); }
    | FLOW route per_capita flow_name ranging {
        $2.per_capita = $3;
        $2.name = $4;
        $$ = STATEMENT(STATEMENT_FLOW, @$, $5, .flow = $2);
    }
    | SCENARIO NAME text overrides    { $$ = STATEMENT(STATEMENT_SCENARIO, @$, .scenario = {$2, $3, $4}); }
    | INCLUDE STRING                  { $$ = STATEMENT(STATEMENT_INCLUDE, @$, .include = $2); }
    | AT expression every block       { $$ = STATEMENT(STATEMENT_AT, @$, .event = {$2, $3, $4}); }
    | WHEN expression block           { $$ = STATEMENT(STATEMENT_WHEN, @$, .event = {$2, NULL, $3}); }
    | OBSERVE column '~' expression   { $$ = STATEMENT(STATEMENT_OBSERVE, @$, .observe = {$2, $4}); }
    | INDEX NAME '=' expressions      { $$ = STATEMENT(STATEMENT_INDEX, @$, .index = {.name = $2, .members = $4}); }
    | INDEX NAME '=' expression DOTS expression
                                      { $$ = STATEMENT(STATEMENT_INDEX, @$, .index = {.name = $2, .low = $4, .high = $6}); }
    | LATTICE assignments             { $$ = STATEMENT(STATEMENT_LATTICE, @$, .lattice = {.sides = $2}); }
    | LATTICE assignments words       { $$ = STATEMENT(STATEMENT_LATTICE, @$, .lattice = {$2, $3}); }
    | DISPERSE references ':' expression ranging
                                      { $$ = STATEMENT(STATEMENT_DISPERSE, @$, $5, .flow = {.sources = $2, .rate = $4}); }
    ;

state_word: COMPARTMENT { $$ = STATEMENT_COMPARTMENT; } | INFECTED { $$ = STATEMENT_INFECTED; };
formula_word: LET { $$ = STATEMENT_LET; } | INPUT { $$ = STATEMENT_INPUT; } | OUTPUT { $$ = STATEMENT_OUTPUT; };

parameters: parameter { START($$, $1); } | parameters ',' parameter { EXTEND($$, $1, $3); };
states: state { START($$, $1); } | states ',' state { EXTEND($$, $1, $3); };
formulas: formula { START($$, $1); } | formulas ',' formula { EXTEND($$, $1, $3); };
assignments: assignment { START($$, $1); } | assignments ',' assignment { EXTEND($$, $1, $3); };

assignment: reference '=' expression  { $$ = (AstDefinition){.target = $1, .value = $3}; };
formula: assignment text              { $$ = $1; $$.text = $2; };
state: formula | reference text       { $$ = (AstDefinition){.target = $1, .text = $2}; };

parameter
    : state
    | assignment IN expression DOTS expression text  { $$ = (AstDefinition){$1.target, $1.value, $3, $5, $6}; }
    | reference IN expression DOTS expression text   { $$ = (AstDefinition){$1, NULL, $3, $5, $6}; }
    ;

equation
    : reference '\'' '=' expression  { $$ = (AstDefinition){.target = $1, .value = $4}; }
    | reference '\'' '[' arguments ']' '=' expression {
        const Ast *element = NODE(AST_REFERENCE, span_join(@1, @5), .apply = {$1->apply.name, $4});
        $$ = (AstDefinition){.target = element, .value = $7};
    }
    ;

route
    : sides ARROW target ':' expression  { $$ = (AstFlow){.sources = $1, .target = $3, .rate = $5}; }
    | ARROW side ':' expression          { $$ = (AstFlow){.target = $2, .rate = $4}; }
    ;

sides: side { START($$, $1); } | sides ',' side { EXTEND($$, $1, $3); };
side: term | side '+' term  { $$ = BINARY(@$, AST_ADD, $1, $3); };

term
    : reference
    | NUMBER '*' reference  { $$ = BINARY(@$, AST_MULTIPLY, NODE(AST_NUMBER, @1, .number = {.value = $1}), $3); }
    ;

target: %empty { $$ = NULL; } | side;
per_capita: %empty { $$ = false; } | PER CAPITA { $$ = true; };
flow_name: %empty { $$ = (Name){0}; } | AS NAME { $$ = $2; };
text: %empty { $$ = NULL; } | STRING { $$ = $1.text; };
every: %empty { $$ = NULL; } | EVERY expression { $$ = $2; };
where: %empty { $$ = NULL; } | WHERE expression { $$ = $2; };
column: NAME | STRING;
ranging: where { $$ = (AstRanging){.where = $1}; } | FOR bindings where { $$ = (AstRanging){$2, $3}; };

words: NAME { START($$, $1); } | words NAME { EXTEND($$, $1, $2); };
names: NAME { START($$, $1); } | names ',' NAME { EXTEND($$, $1, $3); };
references: reference { START($$, $1); } | references ',' reference { EXTEND($$, $1, $3); };
bindings: binding { START($$, $1); } | bindings ',' binding { EXTEND($$, $1, $3); };
arguments: argument { START($$, $1); } | arguments ',' argument { EXTEND($$, $1, $3); };
expressions: expression { START($$, $1); } | expressions ',' expression { EXTEND($$, $1, $3); };

block: '{' actions '}' { $$ = $2; };
overrides: '{' settings '}' { $$ = $2; };

actions
    : %empty                    { $$ = (Statements){0}; }
    | action                    { START($$, $1); }
    | error                     { $$ = (Statements){0}; }
    | actions separator
    | actions separator action  { EXTEND($$, $1, $3); }
    | actions separator error
    ;

settings
    : %empty                      { $$ = (Statements){0}; }
    | setting                     { START($$, $1); }
    | error                       { $$ = (Statements){0}; }
    | settings separator
    | settings separator setting  { EXTEND($$, $1, $3); }
    | settings separator error
    ;

action
    : MOVE route per_capita ranging  { $2.per_capita = $3; $$ = STATEMENT(STATEMENT_MOVE, @$, $4, .flow = $2); }
    | SET setting                    { $$ = $2; }
    ;

setting: assignments ranging  { $$ = STATEMENT(STATEMENT_SET, @$, $2, .definitions = $1); };

reference
    : NAME                    { $$ = NODE(AST_REFERENCE, @$, .apply = {.name = $1}); }
    | NAME '[' arguments ']'  { $$ = NODE(AST_REFERENCE, @$, .apply = {$1, $3}); }
    ;

binding: NAME IN NAME  { $$ = NODE(AST_BINDING, @$, .binding = {$1, $3}); };

argument
    : expression
    | binding
    | NAME '=' expression  { $$ = NODE(AST_OPTION, @$, .option = {$1, $3}); }
    | WHERE '=' expression { $$ = NODE(AST_OPTION, @$, .option = {{"where", @1}, $3}); }
    ;

expression: conditional {
    if ($1->nesting > LIMIT_NESTING) {
        epic_yyerror(&@1, parser, NULL);
        YYABORT;
    }
    $$ = $1;
};

conditional
    : disjunction
    | IF expression THEN expression ELSE conditional  { $$ = ast_operation(parser->arena, @$, AST_IF, $2, $4, $6); }
    ;

disjunction: conjunction | disjunction OR conjunction  { $$ = BINARY(@$, AST_OR, $1, $3); };
conjunction: negation | conjunction AND negation       { $$ = BINARY(@$, AST_AND, $1, $3); };
negation: sum | chain | NOT negation                   { $$ = UNARY(@$, AST_NOT, $2); };

chain
    : sum comparator sum    { $$ = BINARY(@$, $2, $1, $3); }
    | chain comparator sum  { $$ = BINARY(@$, AST_AND, $1, BINARY(@$, $2, last_compared($1), $3)); }
    ;

comparator
    : '<' { $$ = AST_LESS; }    | AT_MOST { $$ = AST_AT_MOST; }
    | '>' { $$ = AST_GREATER; } | AT_LEAST { $$ = AST_AT_LEAST; }
    | EQUAL { $$ = AST_EQUAL; } | UNEQUAL { $$ = AST_UNEQUAL; }
    ;

sum
    : product
    | sum '+' product  { $$ = BINARY(@$, AST_ADD, $1, $3); }
    | sum '-' product  { $$ = BINARY(@$, AST_SUBTRACT, $1, $3); }
    ;

product
    : signed
    | product '*' signed  { $$ = BINARY(@$, AST_MULTIPLY, $1, $3); }
    | product '/' signed  { $$ = BINARY(@$, AST_DIVIDE, $1, $3); }
    ;

signed: power | '-' signed { $$ = UNARY(@$, AST_NEGATE, $2); } | '+' signed { $$ = $2; };
power: atom | atom '^' signed { $$ = BINARY(@$, AST_POWER, $1, $3); };

atom
    : NUMBER                  { $$ = NODE(AST_NUMBER, @$, .number = {.value = $1}); }
    | NUMBER UNIT             { $$ = NODE(AST_NUMBER, @$, .number = {$1, $2}); }
    | STRING                  { $$ = NODE(AST_STRING, @$, .string = $1.text); }
    | T                       { $$ = NODE(.kind = AST_TIME, .span = @$); }
    | reference
    | NAME '(' ')'            { $$ = NODE(AST_CALL, @$, .apply = {.name = $1}); }
    | NAME '(' arguments ')'  { $$ = NODE(AST_CALL, @$, .apply = {$1, $3}); }
    | '[' expressions ']'     { $$ = NODE(AST_LIST, @$, .list = $2); }
    | '(' expression ')'      { $$ = $2; }
    ;

%%

static int yyreport_syntax_error(const yypcontext_t *context, Parser *parser) {
    yysymbol_kind_t kinds[YYNTOKENS];
    const char *names[YYNTOKENS];
    int count = yypcontext_expected_tokens(context, kinds, YYNTOKENS);
    for (int i = 0; i < count; i++)
        names[i] = yysymbol_name(kinds[i]);
    report_syntax_error(parser, names, count > 0 ? (size_t)count : 0);
    return 0;
}
