/* Conserved totals with weights, such as SS + 2 SI + II in a model of pairs. They are the null space of the
 * model's rates at arbitrary states, and so follow the parameters from one run of a sweep to the next.
 *
 * A population that is a plain count has one weight. Otherwise an SIR in which some die would have the total
 * S + I + (gamma + alpha) R / gamma, and the uncounted dead would come back to life. */
#include "runtime/analysis/undoing.h"
#include "runtime/linear/dense.h"
#include "runtime/linear/linear.h"

enum { SPARE_DRAWS = 6 };
/* Below this share of what it was made from, a weight is 0. */
static const double NEGLIGIBLE = 1e-9;
/* A pivot between these two is a slow flow beside fast ones, which leaves it in doubt what is conserved. */
static const double ROUNDING_PIVOT = 1e-12, SURE_PIVOT = 1e-7;
/* A transfer below this share of all that passes through a state could be missed, and leave a false total. */
static const double LEAST_VISIBLE = 1e-7;

/* States that have one weight. */
typedef struct Class {
    Sizes members;
    bool has_naive, is_uneven;
    bool leads_on; /* to another compartment */
    bool has_exit; /* it has a loss that no compartment gains */
    double gross;  /* of its rates */
} Class;

/* Classes among which totals are sought. A total is a row of `width` weights: one for each class, and then
 * for each class the rate at which its members leave the total. */
typedef struct Block {
    VEC(Class) classes;
    Links links; /* between classes */
    bool may_be_broken, is_blurred;
    size_t width, draws;
    double *samples; /* a row for each draw: the rates of the classes, and then their sizes */
} Block;

typedef VEC(Block *) Blocks;
typedef VEC(double *) Rows;

/* Which classes may lose members to one that the model omits, as R is often omitted. */
typedef enum Exits { EXITS_NONE, EXITS_LAST, EXITS_ALL } Exits;

static bool is_plain(const DiseaseFree *found, size_t place) {
    const Population *population = population_at(found, place);
    Upkeep upkeep = found->undoing->census.upkeep[found->population_of[place]];
    return population->has_naive &&
           (upkeep == UPKEEP_WHOLE || (upkeep == UPKEEP_LEAKS && population->has_exposed));
}

static bool takes_part(const DiseaseFree *found, size_t place) {
    return !population_at(found, place)->has_remainder && !found->undoing->census.is_headcount[place];
}

/* The transfers keep the sum of a plain population, so a total can be broken only by what else they move. */
static bool is_moved(const DiseaseFree *found, size_t place) {
    return !found->is_naive[place] && (found->initial[place] != 0 || found->plan->start_is_nudged[place]) &&
           !is_plain(found, place) && takes_part(found, place);
}

static size_t *sets_new(Arena *arena, size_t count) {
    size_t *parents = NEW_ARRAY(arena, size_t, count);
    for (size_t i = 0; i < count; i++)
        parents[i] = i;
    return parents;
}

/* A small model is one block. In a large one, a total stays within a stratum and those that it is linked to.
 */
static size_t *join_blocks(DiseaseFree *found) {
    const Plan *plan = found->plan;
    size_t *parents = sets_new(&found->undoing->scratch, plan->size);
    for (size_t i = 0; i < plan->size; i++)
        sets_join(parents, i, plan->size <= LIMIT_WEIGHED_CLASSES ? 0 : population_at(found, i)->first);
    VEC(const Array *) shapes = {0};
    EACH (symbol, plan->model->states) {
        const Array *array = &(*symbol)->array, *like = array;
        EACH (shape, shapes)
            like = array_size(*shape) == array_size(array) ? *shape : like;
        if (like == array && (*symbol)->kind == SYMBOL_COMPARTMENT)
            PUSH(&found->undoing->scratch, shapes, array);
        for (size_t i = 0; (*symbol)->kind == SYMBOL_COMPARTMENT && i < array_size(array); i++)
            sets_join(parents, array->offset + i, like->offset + i);
    }
    return parents;
}

/* In a block that is too large, the strata of a compartment have one weight. */
static size_t *join_classes(DiseaseFree *found, size_t *blocks) {
    const Plan *plan = found->plan;
    Arena *scratch = &found->undoing->scratch;
    size_t *parents = sets_new(scratch, plan->size), *sizes = NEW_ARRAY(scratch, size_t, plan->size),
           *latest = NEW_ARRAY(scratch, size_t, plan->size);
    for (size_t i = 0; i < plan->size; i++)
        sizes[sets_root(blocks, i)]++;
    EACH (symbol, plan->model->states)
        for (size_t k = 0; (*symbol)->kind == SYMBOL_COMPARTMENT && k < array_size(&(*symbol)->array); k++) {
            size_t i = (*symbol)->array.offset + k, block = sets_root(blocks, i);
            if (is_plain(found, i) && (found->is_naive[i] || !undo_is_tally(found, i)))
                sets_join(parents, i, population_at(found, i)->first);
            if (sizes[block] > LIMIT_WEIGHED_CLASSES && latest[block] > (*symbol)->array.offset)
                sets_join(parents, i, latest[block] - 1);
            latest[block] = i + 1;
        }
    return parents;
}

static bool *find_hidden_transfers(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Undoing *undoing = found->undoing;
    double *carried = NEW_ARRAY(&undoing->scratch, double, plan->route_count),
           *gross = NEW_ARRAY(&undoing->scratch, double, undoing->nodes);
    bool *hides = NEW_ARRAY(&undoing->scratch, bool, undoing->nodes);
    census_probe(found, 0);
    machine_run(undoing->machine, found->time, undoing->census.point, carried);
    for (size_t i = 0; plan->model->discrete && i < plan->size; i++)
        gross[i] = undoing->census.point[i];
    for (int round = 0; round < 2; round++)
        for (size_t route = 0; route < plan->route_count; route++)
            for (int end = 0; end < 2; end++) {
                long place = end_of(undoing, route, end);
                double size = fabs(carried[route]);
                if (place < 0 || !(size > 0) || (end == 0 && !undoing->owners[route]->from))
                    continue;
                if (round == 0)
                    gross[place] += size;
                else if (end_of(undoing, route, !end) >= 0)
                    hides[place] |= size < LEAST_VISIBLE * gross[place];
            }
    return hides;
}

static bool has_exit(const Undoing *undoing, size_t place) {
    for (size_t i = undoing->out.starts[place]; i < undoing->out.starts[place + 1]; i++)
        if (end_of(undoing, undoing->out.routes[i], 1) == END_OUTSIDE)
            return true;
    return false;
}

/* Those in which a total may have been broken, and can be found. */
static Blocks find_blocks(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Arena *scratch = &found->undoing->scratch;
    size_t *blocks = join_blocks(found), *classes = join_classes(found, blocks),
           *class_of = NEW_ARRAY(scratch, size_t, plan->size);
    Block **block_at = NEW_ARRAY(scratch, Block *, plan->size);
    Blocks list = {0};
    const bool *hides = find_hidden_transfers(found);
    for (size_t i = 0; i < plan->size; i++)
        if (is_moved(found, i) && !block_at[sets_root(blocks, i)]) {
            block_at[sets_root(blocks, i)] = NEW(scratch, Block);
            PUSH(scratch, list, block_at[sets_root(blocks, i)]);
        }
    for (size_t i = 0; i < plan->size; i++) {
        Block *block = block_at[sets_root(blocks, i)];
        size_t root = sets_root(classes, i);
        if (!block || !takes_part(found, i))
            continue;
        if (!class_of[root]) {
            PUSH(scratch, block->classes, (Class){0});
            class_of[root] = block->classes.count;
        }
        Class *class = &block->classes.items[class_of[root] - 1];
        PUSH(scratch, class->members, i);
        class->has_naive |= found->is_naive[i];
        class->has_exit |= has_exit(found->undoing, i);
        class->is_uneven |= found->is_naive[i] && !is_plain(found, i);
        block->may_be_broken |= class->is_uneven;
        block->is_blurred |= hides[i] && !is_plain(found, i);
    }
    Links links = undo_links(found);
    EACH (link, links) {
        Block *block = block_at[sets_root(blocks, link->from)];
        size_t from = class_of[sets_root(classes, link->from)], to = class_of[sets_root(classes, link->to)];
        if (block && from && to && from != to) {
            PUSH(scratch, block->links, (Link){.from = from - 1, .to = to - 1});
            block->classes.items[from - 1].leads_on = true;
        }
    }
    Blocks wanted = {0};
    EACH (block, list)
        if ((*block)->may_be_broken && !(*block)->is_blurred &&
            (*block)->classes.count <= LIMIT_WEIGHED_CLASSES)
            PUSH(scratch, wanted, *block);
    return wanted;
}

static void take_samples(DiseaseFree *found, const Blocks *blocks) {
    const Census *census = &found->undoing->census;
    /* A map's rates are differences, with the rounding of what it carries over. */
    double carried = found->plan->model->discrete ? 1e-2 : 0;
    size_t most = 0;
    EACH (item, *blocks) {
        Block *block = *item;
        block->width = block->classes.count * 2;
        block->draws = block->width + SPARE_DRAWS;
        block->samples = NEW_ARRAY(&found->undoing->scratch, double, block->draws * block->width);
        most = block->draws > most ? block->draws : most;
    }
    for (size_t draw = 0; draw < most; draw++) {
        census_probe(found, draw);
        EACH (block, *blocks)
            for (size_t k = 0; draw < (*block)->draws && k < (*block)->classes.count; k++) {
                Class *class = &(*block)->classes.items[k];
                double *row = (*block)->samples + draw * (*block)->width;
                EACH (member, class->members) {
                    row[k] += census->rates[*member];
                    row[(*block)->classes.count + k] += census->point[*member];
                    class->gross += (fabs(census->rates[*member]) + carried * census->point[*member]) /
                                    (double)(*block)->draws;
                }
            }
    }
}

/* Subtracts the multiple of `pivot` that makes `row` 0 by some measure, which they have as `own` and `its`.
 */
static void cancel(size_t width, double *row, double own, const double *pivot, double its) {
    for (size_t k = 0; own != 0 && k < width; k++) {
        double part = own / its * pivot[k];
        row[k] = fabs(row[k] - part) <= NEGLIGIBLE * fabs(part) ? 0 : row[k] - part;
    }
}

/* What a column of the samples is divided by; or 0, for an exit that is closed. */
static double column_scale(const Block *block, size_t column, Exits exits) {
    const Class *class = &block->classes.items[column % block->classes.count];
    if (column < block->classes.count)
        return class->gross > 0 ? class->gross : 1;
    bool is_open = !class->has_naive && class->has_exit &&
                   (exits == EXITS_ALL || (exits == EXITS_LAST && !class->leads_on));
    return is_open ? block->samples[column] : 0;
}

/* Gauss-Jordan elimination. `row_of` receives the row of each column's pivot, or SIZE_MAX. False if the rank
 * is in doubt. */
static bool eliminate(size_t height, size_t width, double *matrix, size_t *row_of) {
    for (size_t k = 0; k < width; k++)
        row_of[k] = SIZE_MAX;
    for (size_t used = 0; used < width; used++) {
        size_t best = used * width;
        for (size_t at = best; at < height * width; at++)
            best = fabs(matrix[at]) > fabs(matrix[best]) ? at : best;
        double size = matrix[best], *pivot = matrix + used * width;
        if (fabs(size) < SURE_PIVOT)
            return fabs(size) < ROUNDING_PIVOT;
        size_t column = best % width;
        for (size_t k = 0; k < width; k++) {
            double entry = matrix[best - column + k];
            matrix[best - column + k] = pivot[k];
            pivot[k] = entry / size;
        }
        for (double *row = matrix; row < matrix + height * width; row += width)
            if (row != pivot)
                vector_add(width, row, -row[column], pivot);
        row_of[column] = used;
    }
    return true;
}

static Rows null_space(Arena *arena, const Block *block, Exits exits) {
    size_t width = block->width, *row_of = NEW_ARRAY(arena, size_t, width);
    double *matrix = NEW_ARRAY(arena, double, block->draws *width), *scales = NEW_ARRAY(arena, double, width);
    Rows rows = {0};
    for (size_t k = 0; k < width; k++)
        scales[k] = column_scale(block, k, exits);
    for (size_t at = 0; at < block->draws * width; at++) {
        matrix[at] = scales[at % width] != 0 ? block->samples[at] / scales[at % width] : 0;
        if (!isfinite(matrix[at]))
            return rows;
    }
    if (!eliminate(block->draws, width, matrix, row_of))
        return rows;
    for (size_t free = 0; free < width; free++) {
        if (row_of[free] != SIZE_MAX || scales[free] == 0)
            continue;
        double *row = NEW_ARRAY(arena, double, width);
        for (size_t k = 0; k < width; k++) {
            double entry = row_of[k] == SIZE_MAX ? k == free : -matrix[row_of[k] * width + free];
            row[k] = fabs(entry) > NEGLIGIBLE ? entry / scales[k] : 0;
        }
        PUSH(arena, rows, row);
    }
    return rows;
}

/* The weight at `to` less that at `from`, which may be SIZE_MAX for none. */
static double gap(const double *row, size_t from, size_t to) {
    double other = from == SIZE_MAX ? 0 : row[from];
    return fabs(row[to] - other) <= NEGLIGIBLE * fabs(other) ? 0 : row[to] - other;
}

/* Takes from `spare` a row with such a gap, if there is one, and closes that gap in all the others with it.
 */
static double *close_gap(size_t width, Rows *spare, const Rows *kept, size_t from, size_t to) {
    size_t at = 0;
    while (at < spare->count && gap(spare->items[at], from, to) == 0)
        at++;
    if (at == spare->count)
        return NULL;
    double *pivot = spare->items[at], size = gap(pivot, from, to);
    spare->items[at] = spare->items[--spare->count];
    for (size_t k = 0; k < width; k++)
        pivot[k] /= size;
    EACH (row, *spare)
        cancel(width, *row, gap(*row, from, to), pivot, 1);
    EACH (row, *kept)
        cancel(width, *row, gap(*row, from, to), pivot, 1);
    return pivot;
}

/* Counters come first, and otherwise the order is that of their names. */
static size_t *order_classes(DiseaseFree *found, const Block *block) {
    const Plan *plan = found->plan;
    size_t *order = NEW_ARRAY(&found->undoing->scratch, size_t, block->classes.count);
    for (size_t k = 0; k < block->classes.count; k++) {
        size_t before = 0, own = block->classes.items[k].members.items[0];
        EACH (class, block->classes) {
            size_t other = class->members.items[0];
            before += plan->is_counter[other] == plan->is_counter[own] ? plan->rank[other] < plan->rank[own]
                                                                       : plan->is_counter[other];
        }
        order[before] = k;
    }
    return order;
}

static size_t count_weights(size_t count, const double *row) {
    size_t weights = 0;
    for (size_t k = 0; k < count; k++)
        weights += row[k] != 0;
    return weights;
}

/* Whether it has a class in common with a shorter total. With too few exits, SS + 2 SI + II is made up with
 * 2 g I / tau, though the infected are counted in S + I. */
static bool borrows(const Block *block, const double *row, double *const *total_of) {
    size_t count = block->classes.count, own = count_weights(count, row);
    for (size_t other = 0; other < count; other++) {
        bool is_shorter = total_of[other] && count_weights(count, total_of[other]) < own;
        for (size_t k = 0; is_shorter && k < count; k++)
            if (row[k] != 0 && total_of[other][k] != 0)
                return true;
    }
    return false;
}

/* Gives a total to each uneven naive class that has none yet, if it is the first of one.
 *
 * A total with no naive in it, such as the cases so far less I and R, cannot be kept, and could be added to
 * any other. That freedom goes to leaving out what is in a total with fewer exits, then to agreeing with the
 * transfers, and then to leaving out counters. */
static void find_totals(DiseaseFree *found, const Block *block, Exits exits, double **total_of) {
    Arena *scratch = &found->undoing->scratch;
    Rows spare = null_space(scratch, block, exits), kept = {0}, fresh = {0};
    size_t count = block->classes.count, *order = order_classes(found, block);
    bool *is_counted = NEW_ARRAY(scratch, bool, count);
    for (size_t at = 0; at < count * count; at++)
        is_counted[at % count] |= total_of[at / count] && total_of[at / count][at % count] != 0;
    for (int round = 0; round < 2; round++)
        for (size_t at = 0; at < count; at++) {
            size_t k = order[at];
            const Class *class = &block->classes.items[k];
            bool has_turn = class->has_naive && class->is_uneven == (round == 0);
            double *row = has_turn ? close_gap(block->width, &spare, &kept, SIZE_MAX, k) : NULL;
            if (row)
                PUSH(scratch, kept, row);
            if (row && class->is_uneven && !total_of[k])
                PUSH(scratch, fresh, total_of[k] = row);
        }
    for (size_t k = 0; k < count; k++)
        if (is_counted[order[k]])
            close_gap(block->width, &spare, &fresh, SIZE_MAX, order[k]);
    EACH (link, block->links)
        close_gap(block->width, &spare, &fresh, link->from, link->to);
    for (size_t k = 0; k < count; k++)
        close_gap(block->width, &spare, &fresh, SIZE_MAX, order[k]);
    for (size_t k = 0; exits == EXITS_LAST && k < count; k++)
        EACH (row, fresh)
            if (total_of[order[k]] == *row && borrows(block, *row, total_of))
                total_of[order[k]] = NULL;
}

static Law law_of(Arena *arena, const Block *block, const double *row) {
    Law law = {.is_weighted = true, .headcount = SIZE_MAX};
    for (size_t k = 0; k < block->classes.count; k++) {
        double weight = fabs(row[k] - round(row[k])) <= 1e-11 * fabs(row[k]) ? round(row[k]) : row[k];
        EACH (member, block->classes.items[k].members) {
            if (weight != 0)
                PUSH(arena, law.after, (Weight){*member, weight});
            if (row[block->classes.count + k] != 0)
                PUSH(arena, law.exits, *member);
        }
    }
    law.before = law.after;
    return law;
}

static bool restore_block(DiseaseFree *found, const Block *block) {
    Arena *scratch = &found->undoing->scratch;
    /* With exits, whatever only falls with the infected would have a total with anything that they feed. */
    Exits most = EXITS_NONE;
    EACH (class, block->classes)
        if (class->is_uneven &&
            found->undoing->census.upkeep[found->population_of[class->members.items[0]]] == UPKEEP_UNEVEN)
            most = EXITS_ALL;
    double **total_of = NEW_ARRAY(scratch, double *, block->classes.count);
    for (Exits exits = EXITS_NONE; exits <= most; exits++)
        find_totals(found, block, exits, total_of);
    Laws laws = {0};
    for (size_t k = 0; k < block->classes.count; k++)
        if (total_of[k])
            PUSH(scratch, laws, law_of(scratch, block, total_of[k]));
    EACH (law, laws)
        EACH (weight, law->after)
            population_at(found, weight->place)->is_unweighed &= !found->is_naive[weight->place];
    return !laws.count || laws_restore(found, laws.items, laws.count);
}

bool conservation_restore(DiseaseFree *found) {
    bool any_moved = false, any_uneven = false;
    for (size_t i = 0; i < found->plan->size; i++) {
        Population *population = population_at(found, i);
        any_moved |= is_moved(found, i);
        population->is_unweighed |= is_moved(found, i) && found->initial[i] != 0 && population->has_naive &&
                                    population->has_infected && !population->has_births;
        any_uneven |= found->is_naive[i] && !is_plain(found, i) && takes_part(found, i);
    }
    if (!any_moved || !any_uneven)
        return true;
    Blocks blocks = find_blocks(found);
    take_samples(found, &blocks);
    EACH (block, blocks)
        if (!restore_block(found, *block))
            return false;
    return true;
}

/* What the law's total lacks in `start`; 0 if that is rounding. */
static double lack_of(const DiseaseFree *found, Law *law) {
    double lack = 0, scale = 0;
    law->was_empty = true;
    EACH (weight, law->before) {
        lack += weight->value * found->initial[weight->place];
        scale += fabs(weight->value * found->initial[weight->place]);
    }
    EACH (weight, law->after) {
        lack -= weight->value * found->start[weight->place];
        law->was_empty &= found->start[weight->place] == 0;
    }
    return fabs(lack) <= 1e-11 * scale ? 0 : lack;
}

static double movable(const DiseaseFree *found, const Law *law, size_t place) {
    return law->was_empty ? found->is_naive[place] : fabs(found->start[place]);
}

static bool report_unkept(const DiseaseFree *found, const Law *law) {
    const Model *model = found->plan->model;
    size_t place = law->after.items[0].place;
    diag_report(found->diagnostics, E_NOT_DISEASE_FREE, model_state_symbol(model, place)->span,
                "no state without infection was found that keeps the conserved total of which %s is a part",
                model_state_name(model, &found->diagnostics->arena, place));
    diag_hint(found->diagnostics, "check the initial values, or give the state with `disease_free`");
    return false;
}

bool laws_restore(DiseaseFree *found, Law *laws, size_t count) {
    Arena *scratch = &found->undoing->scratch;
    double *shares = NEW_ARRAY(scratch, double, count), *change = found->undoing->census.rates;
    const Law *broken = NULL;
    bool is_weighted = false;
    for (size_t k = 0; k < count; k++) {
        is_weighted |= laws[k].is_weighted;
        shares[k] = lack_of(found, &laws[k]);
        broken = shares[k] != 0 ? &laws[k] : broken;
    }
    /* A formula must hold at other values too. */
    bool may_break = !broken && is_weighted && found->plan->binder->nudges.count;
    for (size_t k = 0; may_break && k < count; k++)
        PUSH(scratch, found->laws, laws[k]);
    if (!broken)
        return true;
    double *matrix = NEW_ARRAY(scratch, double, count *count);
    for (size_t k = 0; k < count; k++)
        EACH (weight, laws[k].after)
            change[weight->place] = 0;
    for (size_t k = 0; k < count; k++) {
        EACH (weight, laws[k].after)
            change[weight->place] = weight->value * movable(found, &laws[k], weight->place);
        for (size_t i = 0; i < count; i++)
            EACH (weight, laws[i].after)
                matrix[i * count + k] += weight->value * change[weight->place];
        EACH (weight, laws[k].after)
            change[weight->place] = 0;
    }
    /* A given state is about to replace this one. */
    bool is_needed = !found->plan->model->disease_free.count;
    if (!dense_solve(count, matrix, shares))
        return !is_needed || report_unkept(found, broken);
    for (size_t k = 0; k < count; k++)
        EACH (weight, laws[k].after)
            change[weight->place] += shares[k] * weight->value * movable(found, &laws[k], weight->place);
    for (size_t k = 0; k < count; k++) {
        EACH (weight, laws[k].after) {
            double *value = &found->start[weight->place], moved = *value + change[weight->place];
            if (is_needed && *value >= 0 && moved < -NEGLIGIBLE * *value)
                return report_unkept(found, &laws[k]);
            *value = *value >= 0 ? fmax(moved, 0) : moved;
            change[weight->place] = 0;
        }
        PUSH(scratch, found->laws, laws[k]);
    }
    return true;
}
