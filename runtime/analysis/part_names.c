/* The names of a formula's parts: k1 for an exit rate, R_H for a route, R_hv for a passage. */
#include "compiler/algebra/abbreviate.h"
#include "runtime/analysis/paper.h"

#include <string.h>

Part *part_add(const Model *model, Parts *parts, PartKind kind, const Expr *formula, size_t about) {
    Part part = {.kind = kind, .name = name_for(model, "", formula), .formula = formula, .value = NAN};
    if (kind != PART_TOTAL)
        PUSH(model->arena, part.about, about);
    PUSH(model->arena, *parts, part);
    return &parts->items[parts->count - 1];
}

void part_spell(const Part *part, const char *spelling) {
    symbol_of(part->name)->array.name = spelling;
}

/* k1, k_1 and k₁ all look alike in print. */
static const char *look_of(Arena *arena, const char *name) {
    enum { SUBSCRIPT_ZERO = 0x2080 };
    Text look = {0};
    for (size_t size; *name; name += size) {
        int32_t code;
        size = text_character(name, strlen(name), &code);
        if (code >= SUBSCRIPT_ZERO && code <= SUBSCRIPT_ZERO + 9)
            text_printf(&look, "%d", code - SUBSCRIPT_ZERO);
        else if (code != '_')
            text_append(&look, name, size);
    }
    return text_finish(&look, arena);
}

/* An array k takes k1 too, and a k3 takes the family of numbered names that it would seem to belong to. */
static bool is_taken(const Model *model, const char *stem, const char *name) {
    const char *look = look_of(model->arena, name);
    size_t length = strlen(stem);
    bool numbered = look[length] && !look[length + strspn(look + length, "0123456789")];
    EACH (symbol, model->symbols) {
        const char *own = look_of(model->arena, (*symbol)->array.name);
        bool same_stem = strncmp(own, stem, length) == 0;
        if (text_equal(own, look) || (same_stem && !own[length] && (*symbol)->array.rank && look[length]) ||
            (same_stem && numbered && own[length] >= '1' && own[length] <= '9'))
            return true;
    }
    return false;
}

static bool is_word_character(char c) {
    return c && !strchr("_[], \"", c);
}

/* H_e has the words H and e, and so does He; I[core] has I and core. */
static Strings words_of(Arena *arena, const char *name) {
    enum { LONGEST_RUN_TOGETHER = 3 };
    Strings words = {0};
    if (!strpbrk(name, "_[") && text_width(name) <= LONGEST_RUN_TOGETHER) {
        size_t first = text_character(name, strlen(name), &(int32_t){0});
        PUSH(arena, words, arena_string(arena, name, first));
        name += first;
    }
    while (*name) {
        size_t length = 0;
        while (is_word_character(name[length]))
            length++;
        if (length)
            PUSH(arena, words, arena_string(arena, name, length));
        name += length ? length : 1;
    }
    return words;
}

static bool is_in_name(const char *tag) {
    for (; *tag; tag++)
        if (!((unsigned char)*tag > 127 || *tag == '_' || (*tag >= '0' && *tag <= '9') ||
              ((*tag | 32) >= 'a' && (*tag | 32) <= 'z')))
            return false;
    return true;
}

/* A tag for each infected state that is `wanted`: its name, or with `shortest` the words of it that tell it
 * from the others. If those are not all different, the states are numbered. */
static const char **tags_of(const Plan *plan, const bool *wanted, bool shortest) {
    Arena *arena = plan->model->arena;
    enum { SHORT_WORD = 2 };
    size_t n = plan->infected_count;
    Strings *words = NEW_ARRAY(arena, Strings, n);
    const char **tags = NEW_ARRAY(arena, const char *, n);
    for (size_t i = 0; i < n; i++)
        words[i] = words_of(arena, model_state_name(plan->model, arena, plan->infected[i]));
    bool usable = true;
    for (size_t i = 0; i < n; i++) {
        tags[i] = "";
        for (size_t w = 0; wanted[i] && w < words[i].count; w++) {
            bool shared = shortest;
            for (size_t k = 0; k < n; k++)
                shared &=
                    !wanted[k] || (w < words[k].count && text_equal(words[k].items[w], words[i].items[w]));
            const char *word = words[i].items[w];
            bool apart = *tags[i] && (text_width(tags[i]) > SHORT_WORD || text_width(word) > SHORT_WORD);
            tags[i] = shared ? tags[i] : arena_printf(arena, "%s%s%s", tags[i], apart ? "_" : "", word);
        }
        usable &= !wanted[i] || (*tags[i] && is_in_name(tags[i]));
        for (size_t k = 0; k < i; k++)
            usable &= !wanted[i] || !text_equal(tags[k], tags[i]);
    }
    for (size_t i = 0, number = 0; !usable && i < n; i++)
        tags[i] = arena_printf(arena, "%zu", number += wanted[i]);
    return tags;
}

static bool needs_spelling(const Part *part, PartKind kind) {
    return part->kind == kind && !*part->name->array->name;
}

/* What follows the stem in the name of each part of that kind. */
static Strings endings_of(const Plan *plan, const Parts *parts, PartKind kind) {
    Arena *arena = plan->model->arena;
    bool *wanted = NEW_ARRAY(arena, bool, plan->infected_count), all_letters = true;
    size_t count = 0;
    EACH (part, *parts) {
        count += needs_spelling(part, kind);
        for (size_t i = 0; part->kind == kind && i < part->about.count; i++)
            wanted[part->about.items[i]] = true;
    }
    Strings endings = {0};
    const char **tags = count ? tags_of(plan, wanted, kind == PART_PASSAGE || kind == PART_STRAIN) : NULL;
    for (size_t i = 0; tags && i < plan->infected_count; i++)
        all_letters &= !wanted[i] || text_width(tags[i]) == 1;
    for (size_t i = 0; tags && i < parts->count; i++) {
        const size_t *about = parts->items[i].about.items;
        if (!needs_spelling(&parts->items[i], kind))
            continue;
        PUSH(arena, endings,
             kind == PART_TOTAL && count == 1          ? ""
             : kind == PART_EXIT || kind == PART_TOTAL ? arena_printf(arena, "%zu", endings.count + 1)
             : kind == PART_PASSAGE
                 ? arena_printf(arena, "_%s%s%s", tags[about[1]], all_letters ? "" : "_", tags[about[0]])
                 : arena_printf(arena, "_%s", tags[about[0]]));
    }
    return endings;
}

/* The first stem is taken under which no name clashes. After the last, it grows until none does. */
static void spell_family(const Plan *plan, const Parts *parts, PartKind kind, const char *const *stems) {
    Arena *arena = plan->model->arena;
    Strings endings = endings_of(plan, parts, kind);
    const char *stem = *stems;
    for (size_t i = 0; i < endings.count;)
        if (is_taken(plan->model, look_of(arena, stem),
                     arena_printf(arena, "%s%s", stem, endings.items[i++]))) {
            stem = stems[1] ? *++stems : arena_printf(arena, "%s%c", stem, **stems);
            i = 0;
        }
    size_t next = 0;
    EACH (part, *parts)
        if (needs_spelling(part, kind) && next < endings.count)
            part_spell(part, arena_printf(arena, "%s%s", stem, endings.items[next++]));
}

void parts_spell(const Plan *plan, const Parts *parts) {
    static const char *const numbers[] = {"R", "R_0", "RR", NULL}, *const times[] = {"T", "D", "TT", NULL},
                             *const exits[] = {"k", "q", "g", "h", "w", "kk", NULL},
                             *const totals[] = {"N", "N_0", "P", "NN", NULL};
    spell_family(plan, parts, PART_ROUTE, numbers);
    spell_family(plan, parts, PART_PASSAGE, numbers);
    spell_family(plan, parts, PART_STRAIN, numbers);
    spell_family(plan, parts, PART_TIME, times);
    spell_family(plan, parts, PART_EXIT, exits);
    spell_family(plan, parts, PART_TOTAL, totals);
}
