/* The first passes: read included files, give each declaration an entry, and attach scenarios and --set to
 * them. */
#include "compiler/lower/lower.h"
#include "compiler/lower/standard.h"
#include "lang/parse.h"
#include "lang/source.h"

#include <stdlib.h>
#include <string.h>

static const char *identity(Arena *arena, const Source *source, bool standard) {
    char *resolved = standard ? NULL : realpath(source->name, NULL);
    const char *name = arena_printf(arena, "%s", resolved ? resolved : source->name);
    free(resolved);
    return name;
}

/* A file that is included twice is read once. */
static bool gather(Lowering *lowering, const Statements *statements, Dictionary *seen, int depth) {
    bool ok = true;
    EACH (item, *statements) {
        const Statement *statement = *item;
        if (statement->kind != STATEMENT_INCLUDE) {
            if (statement->kind != STATEMENT_MODEL || depth == 0)
                PUSH(lowering->arena, lowering->all, statement);
            continue;
        }
        Name name = statement->include;
        if (depth == LIMIT_INCLUDE_DEPTH)
            return diag_error(lowering->diagnostics, E_LIMIT, name.span,
                              "files include one another deeper than the limit of %d", LIMIT_INCLUDE_DEPTH);
        bool standard;
        const char *path = source_path(lowering->arena, name.span.source, name.text);
        const Source *source =
            model_source(lowering->arena, path, name.text, name.span, &standard, lowering->diagnostics);
        const char *key = source ? identity(lowering->arena, source, standard) : NULL;
        const Progress *known = key ? dictionary_get(seen, key) : NULL;
        if (known && *known == STARTED) {
            FAIL(lowering, E_CIRCLE, name.span, "%s includes itself", name.text);
            HINT(lowering, "remove this line; a file that extends a standard model needs a name of its own");
        }
        ok &= source && (!known || *known == DONE);
        if (!source || known)
            continue;
        Progress *progress = arena_copy(lowering->arena, &(Progress){STARTED}, 1, sizeof(Progress));
        dictionary_put(lowering->arena, seen, key, progress);
        PUSH(lowering->arena, lowering->model->sources, source);
        Statements included = {0};
        ok &= parse_model(lowering->arena, source, &included, lowering->diagnostics) &&
              gather(lowering, &included, seen, depth + 1);
        *progress = DONE;
    }
    return ok;
}

bool gather_statements(Lowering *lowering) {
    static const Progress started = STARTED;
    Dictionary seen = {0};
    dictionary_put(lowering->arena, &seen, identity(lowering->arena, lowering->model->source, false),
                   &started);
    return gather(lowering, &lowering->model->statements, &seen, 0);
}

static void report_twice(Lowering *lowering, Name name, Span first) {
    FAIL(lowering, E_DUPLICATE, name.span, "`%s` is declared twice", name.text);
    HINT(lowering, "the first is at %s:%zu; rename or remove one", first.source->name, span_line(first));
}

static void set_kind(Symbol *symbol, SymbolKind kind) {
    symbol->kind = kind;
    symbol->low = symbol->high = NAN;
    symbol->array.owner = symbol;
    symbol->array.role = kind == SYMBOL_PARAM                                   ? ROLE_PARAM
                         : kind == SYMBOL_COMPARTMENT || kind == SYMBOL_COUNTER ? ROLE_STATE
                                                                                : ROLE_NAMED;
    symbol->array.uses = kind == SYMBOL_PARAM         ? USES_PARAM
                         : kind == SYMBOL_COUNTER     ? USES_COUNTER
                         : kind != SYMBOL_COMPARTMENT ? USES_NAME
                         : symbol->infected           ? USES_INFECTED
                                                      : USES_UNINFECTED;
}

Symbol *hidden_symbol(Lowering *lowering, const char *name, SymbolKind kind, const Expr *formula) {
    Symbol *symbol = NEW(lowering->arena, Symbol);
    *symbol = (Symbol){.array.name = name, .formula = formula, .hidden = true};
    set_kind(symbol, kind);
    symbol->array.uses |= formula->uses;
    if (kind == SYMBOL_PARAM)
        symbol->values = (Array){.name = name, .role = ROLE_CONSTANT, .data = &formula->value};
    return symbol;
}

static void declare_symbols(Lowering *lowering, const Statement *statement, SymbolKind kind) {
    EACH (ast, statement->definitions) {
        Name name = ast->target->apply.name;
        const Entry *other = dictionary_get(&lowering->entries, name.text);
        if (other) {
            report_twice(lowering, name, other->symbol.span);
            continue;
        }
        Entry *entry = NEW(lowering->arena, Entry);
        entry->symbol = (Symbol){.array.name = name.text,
                                 .span = name.span,
                                 .text = ast->text,
                                 .infected = statement->kind == STATEMENT_INFECTED};
        EACH (found, lowering->options->infected)
            entry->symbol.infected |= text_equal(*found, name.text);
        set_kind(&entry->symbol, kind);
        PUSH(lowering->arena, entry->definitions, (Definition){statement, ast, NULL});
        dictionary_put(lowering->arena, &lowering->entries, name.text, entry);
        PUSH(lowering->arena, lowering->entry_list, entry);
        PUSH(lowering->arena, lowering->model->symbols, &entry->symbol);
    }
}

static void declare_function(Lowering *lowering, const Statement *statement) {
    Name name = statement->function.name;
    const FunctionEntry *other = dictionary_get(&lowering->functions, name.text);
    Op op;
    if (other) {
        report_twice(lowering, name, other->statement->function.name.span);
    } else if (op_find_function(name.text, &op) || text_equal(name.text, "sum") ||
               text_equal(name.text, "prod") || text_equal(name.text, "pow")) {
        FAIL(lowering, E_DUPLICATE, name.span, "`%s` is a built-in function", name.text);
        HINT(lowering, "choose another name");
    } else {
        dictionary_put(
            lowering->arena, &lowering->functions, name.text,
            arena_copy(lowering->arena, &(FunctionEntry){statement, false}, 1, sizeof(FunctionEntry)));
    }
}

static void declare_time(Lowering *lowering, const Statement *statement, const Statement **first) {
    Model *model = lowering->model;
    bool discrete = text_equal(statement->time.items[0].text, "discrete");
    const Name *unit = statement->time.count > discrete ? &statement->time.items[discrete] : NULL;
    double days = unit ? unit_days(unit->text) : 0;
    if ((unit && days == 0) || statement->time.count > 1u + discrete) {
        FAIL(lowering, E_UNIT, statement->span, "this is not a unit of time");
        HINT(lowering, "write `time` or `time discrete`, and then hour, day, week, month or year");
    } else if (*first && (discrete != model->discrete || days != model->unit_days)) {
        report_twice(lowering, (Name){"time", statement->span}, (*first)->span);
    } else {
        *first = statement;
        model->discrete = discrete;
        model->unit_days = days;
        model->unit = unit ? arena_string(lowering->arena, unit->text,
                                          strlen(unit->text) - (unit->text[strlen(unit->text) - 1] == 's'))
                           : NULL;
    }
}

static void check_clashes(Lowering *lowering) {
    EACH (item, lowering->entry_list) {
        const Symbol *symbol = &(*item)->symbol;
        EACH (index, lowering->index_list) {
            if (text_equal((*index)->name.text, symbol->array.name))
                report_twice(lowering, (Name){symbol->array.name, symbol->span}, (*index)->name.span);
            if (symbol->kind == SYMBOL_PARAM && dictionary_get(&(*index)->members, symbol->array.name)) {
                FAIL(lowering, E_DUPLICATE, symbol->span, "`%s` is both a parameter and a member of `%s`",
                     symbol->array.name, (*index)->name.text);
                HINT(lowering, "rename one of them");
            }
        }
    }
}

void declare_all(Lowering *lowering) {
    static const SymbolKind kinds[] = {
        [STATEMENT_PARAM] = SYMBOL_PARAM,          [STATEMENT_COMPARTMENT] = SYMBOL_COMPARTMENT,
        [STATEMENT_INFECTED] = SYMBOL_COMPARTMENT, [STATEMENT_LET] = SYMBOL_LET,
        [STATEMENT_INPUT] = SYMBOL_INPUT,          [STATEMENT_OUTPUT] = SYMBOL_OUTPUT};
    const Statement *time = NULL, *header = NULL;
    EACH (item, lowering->all) {
        const Statement *statement = *item;
        if (statement->kind >= STATEMENT_PARAM && statement->kind <= STATEMENT_OUTPUT) {
            declare_symbols(lowering, statement, kinds[statement->kind]);
        } else if (statement->kind == STATEMENT_FUNCTION) {
            declare_function(lowering, statement);
        } else if (statement->kind == STATEMENT_TIME) {
            declare_time(lowering, statement, &time);
        } else if (statement->kind == STATEMENT_INDEX) {
            declare_index(lowering, statement);
        } else if (statement->kind == STATEMENT_LATTICE) {
            declare_lattice(lowering, statement);
        } else if (statement->kind == STATEMENT_MODEL) {
            if (header)
                report_twice(lowering, (Name){"model", statement->span}, header->span);
            header = statement;
            lowering->model->name = statement->model.name.text;
            lowering->model->title = statement->model.title;
        }
    }
    check_clashes(lowering);
}

Entry *find_entry(Lowering *lowering, Name name) {
    Entry *entry = dictionary_get(&lowering->entries, name.text);
    if (entry)
        return entry;
    FAIL(lowering, E_UNKNOWN_NAME, name.span, "`%s` is not declared", name.text);
    if (lowering->diagnostics->dropped_last)
        return NULL;
    EACH (statement, lowering->all)
        if ((*statement)->kind == STATEMENT_FLOW && text_equal((*statement)->flow.name.text, name.text)) {
            HINT(lowering,
                 "that is a flow; for its amount, use an output such as `output cases = incidence(%s)`",
                 name.text);
            return NULL;
        }
    Nearest nearest = {.word = name.text};
    EACH (other, lowering->entry_list)
        nearest_consider(&nearest, (*other)->symbol.array.name);
    EACH (index, lowering->index_list)
        for (size_t i = 0; (*index)->index.labels && i < (*index)->index.count; i++)
            nearest_consider(&nearest, (*index)->index.labels[i]);
    if (!diag_suggest(lowering->diagnostics, &nearest))
        HINT(lowering, "declare it with `param`, `compartment`, `infected` or `let`");
    return NULL;
}

static Entry *find_settable(Lowering *lowering, Name name) {
    Entry *entry = find_entry(lowering, name);
    if (!entry || (entry->symbol.kind != SYMBOL_LET && entry->symbol.kind != SYMBOL_OUTPUT))
        return entry;
    FAIL(lowering, E_MISUSE, name.span, "`%s` is a formula, so it cannot be overridden", name.text);
    HINT(lowering, "override a parameter, an input or an initial value; or declare `%s` as one", name.text);
    return NULL;
}

static void attach_setting(Lowering *lowering, const Statement *setting, bool applies) {
    EACH (ast, setting->definitions) {
        Entry *entry = find_settable(lowering, ast->target->apply.name);
        if (entry && applies)
            PUSH(lowering->arena, entry->definitions, (Definition){setting, ast, NULL});
    }
}

static void attach_scenarios(Lowering *lowering) {
    const char *chosen = lowering->options->scenario;
    Dictionary seen = {0};
    Strings names = {0};
    EACH (item, lowering->all) {
        const Statement *statement = *item;
        if (statement->kind != STATEMENT_SCENARIO)
            continue;
        Name name = statement->scenario.name;
        const Statement *other = dictionary_get(&seen, name.text);
        if (other)
            report_twice(lowering, name, other->span);
        dictionary_put(lowering->arena, &seen, name.text, statement);
        PUSH(lowering->arena, names, name.text);
        EACH (setting, statement->scenario.settings)
            attach_setting(lowering, *setting, text_equal(name.text, chosen));
    }
    if (chosen && !dictionary_get(&seen, chosen)) {
        FAIL(lowering, E_UNKNOWN_NAME, NOWHERE, "the model has no scenario `%s`", chosen);
        HINT(lowering, "it has %s",
             names.count ? text_list(lowering->arena, names.items, names.count) : "none");
    }
}

void attach_overrides(Lowering *lowering) {
    Arena *arena = lowering->arena;
    attach_scenarios(lowering);
    EACH (input, lowering->options->inputs) {
        Entry *entry = find_settable(
            lowering, (Name){parse_normal_name(arena, input->name, strlen(input->name)), NOWHERE});
        if (entry && entry->symbol.kind != SYMBOL_INPUT) {
            FAIL(lowering, E_MISUSE, entry->symbol.span, "`%s` is not an input, so it cannot follow data",
                 input->name);
            HINT(lowering, "declare it with `input`");
        } else if (entry) {
            PUSH(arena, entry->definitions, (Definition){.input = input});
        }
    }
    EACH (text, lowering->options->settings) {
        const Statement *setting =
            parse_setting(arena, source_from_string(arena, "--set", parse_quote_members(arena, *text)),
                          lowering->diagnostics);
        if (setting)
            attach_setting(lowering, setting, true);
    }
}
