/* Writes a random epidemic as `.epi` text. */
#include "tests/unit/epidemics.h"

typedef struct Writer {
    Fixture *f;
    const Epidemic *e;
    Spelling spelling;
    const char *names[MOST_POOLS], *rates[MOST_STREAMS];
    Strings lines;
} Writer;

#define FORMAT(...) arena_printf(&w->f->arena, __VA_ARGS__)

static void add_line(Writer *w, const char *line) {
    PUSH(&w->f->arena, w->lines, line);
}

static const char *joined(Writer *w, Strings items, const char *between) {
    Text text = {0};
    for (size_t i = 0; i < items.count; i++) {
        size_t pick = i + (w->spelling.shuffled ? random_below(w->f, items.count - i) : 0);
        text_printf(&text, "%s%s", i ? between : "", items.items[pick]);
        items.items[pick] = items.items[i];
    }
    return text_finish(&text, &w->f->arena);
}

/* Equal rates are one parameter, as a death rate is. */
static void declare_rates(Writer *w) {
    double values[MOST_STREAMS] = {0};
    for (int k = 0; k < w->e->stream_count; k++) {
        const Stream *s = &w->e->streams[k];
        int order =
                (s->factors[0] != NONE) + (s->factors[1] != NONE) + (s->times != NONE) - (s->over != NONE),
            first = 0;
        values[k] = s->rate * w->spelling.time * pow(w->spelling.size, 1 - order);
        while (values[first] != values[k])
            first++;
        w->rates[k] = FORMAT("k%d", first);
        if (first == k)
            add_line(w, FORMAT("param k%d = %.17g", k, values[k]));
    }
}

static void declare_compartments(Writer *w) {
    Strings members[MOST_GROUPS] = {{0}};
    for (int i = 0; i < w->e->count; i++) {
        const Compartment *c = &w->e->compartments[i];
        w->names[i] = FORMAT("%c%d", 'A' + (w->spelling.shuffled ? (int)random_below(w->f, 13) : 0), i);
        add_line(w, FORMAT("%s %s = %.17g", c->infected ? "infected" : "compartment", w->names[i],
                           c->initial * w->spelling.size));
        if (c->group != NONE)
            PUSH(&w->f->arena, members[c->group], w->names[i]);
    }
    for (int g = 0; g < w->e->groups; g++)
        add_line(w, FORMAT("let N%d = %s", g, joined(w, members[g], " + ")));
}

/* Of the k-th stream, without the factor `except`. */
static const char *amount(Writer *w, int k, int except) {
    const Stream *s = &w->e->streams[k];
    Strings factors = {0};
    PUSH(&w->f->arena, factors, w->rates[k]);
    for (int i = 0; i < 2; i++)
        if (s->factors[i] != NONE && s->factors[i] != except)
            PUSH(&w->f->arena, factors, w->names[s->factors[i]]);
    if (s->times != NONE)
        PUSH(&w->f->arena, factors, FORMAT("N%d", s->times));
    return s->over == NONE ? joined(w, factors, " * ")
                           : FORMAT("%s / N%d", joined(w, factors, " * "), s->over);
}

/* The factored form takes the compartment out of its losses, and at times out of its gains as well. */
static void write_equation(Writer *w, int i) {
    Arena *arena = &w->f->arena;
    bool factored = w->spelling.form == FORM_FACTORED, with_gains = factored && random_below(w->f, 2);
    Strings terms = {0}, inside = {0};
    for (int k = 0; k < w->e->stream_count; k++) {
        const Stream *s = &w->e->streams[k];
        const char *sign = s->from == i ? "-" : "";
        if (s->from != i && s->to != i)
            continue;
        if ((factored && s->from == i) || (with_gains && s->factors[1] == i))
            PUSH(arena, inside, FORMAT("%s%s", with_gains ? sign : "", amount(w, k, i)));
        else
            PUSH(arena, terms, FORMAT("%s%s", sign, amount(w, k, NONE)));
    }
    if (inside.count)
        PUSH(arena, terms,
             FORMAT("%s%s * (%s)", with_gains ? "" : "-", w->names[i], joined(w, inside, " + ")));
    if (w->e->discrete)
        PUSH(arena, terms, w->names[i]);
    add_line(w, FORMAT(w->e->discrete ? "next %s = %s" : "%s' = %s", w->names[i], joined(w, terms, " + ")));
}

const char *epidemic_text(Fixture *f, const Epidemic *e, Spelling spelling) {
    Writer *w = &(Writer){f, e, spelling, .lines = {0}};
    if (e->discrete)
        add_line(w, "time discrete");
    declare_compartments(w);
    declare_rates(w);
    for (int k = 0; spelling.form == FORM_FLOWS && k < e->stream_count; k++) {
        const Stream *s = &e->streams[k];
        add_line(w, FORMAT("flow %s -> %s : %s", s->from == NONE ? "" : w->names[s->from],
                           s->to == NONE ? "" : w->names[s->to], amount(w, k, NONE)));
    }
    for (int i = 0; spelling.form != FORM_FLOWS && i < e->count; i++)
        write_equation(w, i);
    return FORMAT("%s\n", joined(w, w->lines, "\n"));
}
