/* Schedules a kernel: decides what is computed in which loop, and in what order. tape.c then writes the
 * loops. */
#include "compiler/kernel/build.h"

#include "compiler/expr/rewrite.h"
#include "compiler/expr/terms.h"
#include "compiler/kernel/tape.h"

#include <limits.h>
#include <stdlib.h>

/* The caller's own statements come after all work arrays. */
enum { LEVEL_CLEAR = INT_MAX - 2, LEVEL_RESULT, LEVEL_ON_TOP, MOST_TERMS = 4096 };

/* A constant table of several dimensions larger than this is slower to read than to compute again. */
static const double LARGEST_HOISTED = 1 << 19;

/* Everything that the caller adds to one element over one domain. */
typedef struct Total {
    Domain domain;
    const Expr *target;
    Exprs terms;
    struct Total *next; /* with the same target */
} Total;

struct KernelBuilder {
    Pool *pool;
    Kernel *kernel;
    Arena scratch;
    VEC(Assignment) assignments;
    VEC(Total *) totals;
    Map total_of; /* by target */
    Map kept;     /* a hoisted expression's element of the work buffer */
    Map level_of; /* the level by which a work array is complete */
    size_t listed;
    double largest_array, largest_loop;
};

typedef struct Hoisting {
    KernelBuilder *builder;
    const Assignment *assignment;
    const Expr *root;   /* is being stored already */
    const Expr *sparse; /* what depends on both its variables stays in the loop over its entries */
} Hoisting;

static int schedule(KernelBuilder *builder, Assignment assignment, const Expr *root);

KernelBuilder *kernel_begin(Pool *pool, const char *name) {
    KernelBuilder *builder = memory_zeroed(1, sizeof *builder);
    builder->pool = pool;
    builder->kernel = NEW(pool->arena, Kernel);
    builder->kernel->name = name;
    return builder;
}

static Domain sorted(const Domain *domain) {
    Domain result = {0};
    for (int i = 0; domain && i < domain->rank; i++) {
        int at = result.rank++;
        for (; at > 0 && result.vars[at - 1]->id > domain->vars[i]->id; at--)
            result.vars[at] = result.vars[at - 1];
        result.vars[at] = domain->vars[i];
    }
    return result;
}

/* The terms of a sum, apart where a sparse matrix lets some run over fewer points. */
static Exprs split_by_pattern(KernelBuilder *builder, const Expr *value, const Domain *domain) {
    Exprs terms = {0};
    if ((value->uses & USES_SPARSE) && !sparse_factor(value, domain))
        expr_summands(builder->pool, &builder->scratch, value, MOST_TERMS, &terms);
    else
        PUSH(&builder->scratch, terms, value);
    return terms;
}

/* Computes `e` into a work array, and returns that array's element. */
static const Expr *keep(KernelBuilder *builder, const Expr *e) {
    const Expr *element = map_get(&builder->kept, e);
    if (element)
        return element;
    Pool *pool = builder->pool;
    bool live = e->uses & USES_LIVE;
    size_t alignment = e->free->rank ? 8 : 1;
    Array *array = pool_array(pool, "work", ROLE_WORK, e->free,
                              (builder->kernel->work_size + alignment - 1) / alignment * alignment);
    array->uses = (live ? USES_SEED : USES_HELD) | (e->uses & USES_POLE);
    builder->largest_array = fmax(builder->largest_array, domain_size(e->free));
    builder->kernel->work_size = array->offset + array_size(array);
    element = expr_element_over(pool, array, e->free);

    Assignment assignment = {.domain = *e->free, .target = element, .value = e, .live = live};
    if (e->kind == EXPR_REDUCE)
        assignment.value = e->op == OP_ADD ? pool->zero : pool->one;
    int level = schedule(builder, assignment, assignment.value);
    if (e->kind == EXPR_REDUCE) {
        assignment.domain = *e->operands[0]->free;
        assignment.mode = e->op == OP_ADD ? STORE_ADD : STORE_MULTIPLY;
        assignment.level = 1;
        Exprs terms = e->op == OP_ADD ? split_by_pattern(builder, e->operands[0], &assignment.domain)
                                      : (Exprs){(const Expr **)e->operands, 1, 1};
        EACH (term, terms) {
            assignment.value = *term;
            int done = schedule(builder, assignment, NULL);
            level = done > level ? done : level;
        }
    }
    map_put(&builder->level_of, array, arena_copy(&builder->scratch, &level, 1, sizeof level));
    map_put(&builder->kept, e, element);
    return element;
}

static const Expr *hoist(Rewriter *rewriter, const Expr *e) {
    const Hoisting *hoisting = rewriter->context;
    const Expr *sparse = hoisting->sparse;
    if (e->kind == EXPR_VAR || (e->kind == EXPR_ELEMENT && !(e->uses & USES_REDUCTION)))
        return e;
    if (sparse && domain_has(e->free, sparse->free->vars[0]) && domain_has(e->free, sparse->free->vars[1]))
        return e->kind == EXPR_REDUCE ? e : NULL;
    bool fewer_indices = e->free->rank < hoisting->assignment->domain.rank;
    bool settled = hoisting->assignment->live && !(e->uses & USES_LIVE) &&
                   (e->free->rank < 2 || domain_size(e->free) <= LARGEST_HOISTED);
    bool worthwhile = e->kind == EXPR_REDUCE || (e != hoisting->root && (fewer_indices || settled));
    return worthwhile ? keep(hoisting->builder, e) : NULL;
}

static void hoist_from(KernelBuilder *builder, Assignment *assignment, const Expr *root, const Expr *sparse) {
    Rewriter rewriter = {builder->pool, hoist, .context = &(Hoisting){builder, assignment, root, sparse}};
    assignment->value = rewrite(&rewriter, assignment->value);
    assignment->target = rewrite_operands(&rewriter, assignment->target);
    rewriter_free(&rewriter);
}

typedef struct Survey {
    const KernelBuilder *builder;
    Assignment *assignment;
    const Expr *largest;
} Survey;

static void survey_element(const Expr *e, void *context) {
    Survey *survey = context;
    if (e->kind != EXPR_ELEMENT)
        return;
    const int *level = map_get(&survey->builder->level_of, e->array);
    if (level && *level >= survey->assignment->level &&
        survey->assignment->live == ((e->uses & USES_LIVE) != 0))
        survey->assignment->level = *level + 1;
    if (e->count && e->operands[e->count - 1]->kind == EXPR_VAR &&
        (!survey->largest || e->free->rank > survey->largest->free->rank))
        survey->largest = e;
}

/* The innermost loop runs along the rows of the array with most indices, unless those rows are very short. */
static void order_loops(Domain *domain, const Expr *largest) {
    enum { SHORTEST_ROW = 4 };
    *domain = sorted(domain);
    const Var *inner = largest ? largest->operands[largest->count - 1]->var : NULL;
    for (int k = 0; k < domain->rank; k++)
        if (!inner || (inner->count < SHORTEST_ROW && domain->vars[k]->count > inner->count))
            inner = domain->vars[k];
    for (int k = 0; k + 1 < domain->rank; k++)
        if (domain->vars[k] == inner) {
            domain->vars[k] = domain->vars[k + 1];
            domain->vars[k + 1] = inner;
        }
}

/* Returns the assignment's level. */
static int schedule(KernelBuilder *builder, Assignment assignment, const Expr *root) {
    const Expr *sparse =
        assignment.mode == STORE_ADD ? sparse_factor(assignment.value, &assignment.domain) : NULL;
    if (sparse) {
        hoist_from(builder, &assignment, root, sparse);
        assignment.value = sparse_restrict(builder->pool, assignment.value, sparse);
        assignment.target = sparse_restrict(builder->pool, assignment.target, sparse);
        assignment.domain = sparse_domain(&assignment.domain, sparse);
    }
    if (domain_size(&assignment.domain) == 0)
        return 0;
    hoist_from(builder, &assignment, root, NULL);

    Survey survey = {builder, &assignment, NULL};
    Map seen = {0};
    expr_walk(assignment.target, 0, &seen, survey_element, &survey);
    expr_walk(assignment.value, 0, &seen, survey_element, &survey);
    map_free(&seen);
    order_loops(&assignment.domain, survey.largest);
    builder->largest_loop = fmax(builder->largest_loop, domain_size(&assignment.domain));
    assignment.order = builder->assignments.count;
    PUSH(&builder->scratch, builder->assignments, assignment);
    return assignment.level;
}

static void schedule_result(KernelBuilder *builder, const Domain *domain, const Expr *target,
                            const Expr *value, StoreMode mode, int level) {
    Assignment assignment = {sorted(domain), target, value, mode, .live = true, .level = level};
    schedule(builder, assignment, NULL);
}

void kernel_set(KernelBuilder *builder, const Domain *domain, const Expr *target, const Expr *value) {
    schedule_result(builder, domain, target, value, STORE_SET, LEVEL_RESULT);
}

static Total *total_for(KernelBuilder *builder, const Domain *domain, const Expr *target) {
    Total *first = map_get(&builder->total_of, target), *total = first;
    while (total && !domain_equal(&total->domain, domain))
        total = total->next;
    if (!total) {
        total = NEW(&builder->scratch, Total);
        *total = (Total){.domain = *domain, .target = target, .next = first};
        map_put(&builder->total_of, target, total);
        PUSH(&builder->scratch, builder->totals, total);
    }
    return total;
}

void kernel_add(KernelBuilder *builder, const Domain *domain, const Expr *target, const Expr *value) {
    Domain points = sorted(domain);
    Total *total = total_for(builder, &points, target);
    Exprs terms = split_by_pattern(builder, value, &points);
    EACH (term, terms)
        if (sparse_factor(*term, &points))
            schedule_result(builder, &points, target, *term, STORE_ADD, LEVEL_ON_TOP);
        else if (*term != builder->pool->zero)
            PUSH(&builder->scratch, total->terms, *term);
}

static void list_points(KernelBuilder *builder, const Domain *domain, const Expr *value,
                        const Expr *const keys[2]) {
    Pool *pool = builder->pool;
    builder->largest_array = fmax(builder->largest_array, (double)builder->listed + domain_size(domain));
    if (domain->rank == LIMIT_LOOP_DEPTH)
        pool->overflow = OVERFLOW_INDICES;
    if (builder->largest_array > LIMIT_ARRAY || pool->overflow)
        return;
    /* Entries are numbered by the variables' own ranges, which may be narrower than their indices. */
    Array *out = pool_array(pool, "entry", ROLE_OUT, domain, builder->listed);
    for (int k = 0; k < domain->rank; k++)
        out->axes[k] =
            arena_copy(pool->arena, &(Index){"range", domain->vars[k]->first, domain->vars[k]->count, NULL},
                       1, sizeof(Index));
    kernel_set(builder, domain, expr_element_over(pool, out, domain), value);

    Array *pairs = arena_copy(pool->arena, out, 1, sizeof *out);
    pairs->role = ROLE_KEYS;
    pairs->offset *= 2;
    pairs->axes[pairs->rank++] = pool_range(pool, 2);
    const Expr *subscripts[LIMIT_LOOP_DEPTH];
    for (int k = 0; k < domain->rank; k++)
        subscripts[k] = expr_var(pool, domain->vars[k]);
    for (int k = 0; k < 2; k++) {
        subscripts[pairs->rank - 1] = expr_constant(pool, k);
        schedule(builder,
                 (Assignment){*domain, expr_element(pool, pairs, subscripts), keys[k], .level = LEVEL_RESULT},
                 NULL);
    }
    builder->listed += (size_t)domain_size(domain);
}

size_t kernel_list(KernelBuilder *builder, const Domain *domain, const Expr *value,
                   const Expr *const keys[2]) {
    Pool *pool = builder->pool;
    Domain points = sorted(domain);
    Exprs terms = split_by_pattern(builder, value, &points);
    EACH (term, terms) {
        const Expr *sparse = sparse_factor(*term, &points);
        if (sparse) {
            Assignment hoisted = {points, pool->time, *term, .live = true};
            hoist_from(builder, &hoisted, NULL, sparse);
            Domain entries = sparse_domain(&points, sparse);
            const Expr *entry_keys[] = {sparse_restrict(pool, keys[0], sparse),
                                        sparse_restrict(pool, keys[1], sparse)};
            list_points(builder, &entries, sparse_restrict(pool, hoisted.value, sparse), entry_keys);
        } else if (*term != pool->zero) {
            list_points(builder, &points, *term, keys);
        }
    }
    return builder->listed;
}

static bool covers_array(const Total *total) {
    const Expr *target = total->target;
    bool plain = target->count == total->domain.rank && target->free->rank == target->count;
    for (int k = 0; plain && k < target->count; k++)
        plain = target->operands[k]->kind == EXPR_VAR &&
                target->operands[k]->var->count == target->array->axes[k]->count;
    return plain;
}

static void clear_array(KernelBuilder *builder, const Array *array) {
    Pool *pool = builder->pool;
    Domain flat = {1, {pool_var(pool, "k", pool_range(pool, array_size(array)))}};
    const Expr *element =
        expr_element_over(pool, pool_array(pool, array->name, array->role, &flat, array->offset), &flat);
    schedule_result(builder, &flat, element, pool->zero, STORE_SET, LEVEL_CLEAR);
}

/* A total that covers its whole array is simply stored, and the others go on top. Failing that the array is
 * cleared. */
static void schedule_totals(KernelBuilder *builder) {
    Map cover_of = {0};
    EACH (total, builder->totals)
        if (covers_array(*total) && !map_get(&cover_of, (*total)->target->array))
            map_put(&cover_of, (*total)->target->array, *total);
    EACH (item, builder->totals) {
        const Total *total = *item;
        const Array *array = total->target->array;
        const Expr *value = expr_combine(builder->pool, OP_ADD, total->terms.items, total->terms.count);
        if (!map_get(&cover_of, array)) {
            clear_array(builder, array);
            map_put(&cover_of, array, builder);
        }
        const void *cover = map_get(&cover_of, array);
        if (cover == total)
            kernel_set(builder, &total->domain, total->target, value);
        else if (total->terms.count)
            schedule_result(builder, &total->domain, total->target, value, STORE_ADD,
                            cover == builder ? LEVEL_RESULT : LEVEL_ON_TOP);
    }
    map_free(&cover_of);
}

const Kernel *kernel_finish(KernelBuilder *builder, Span span, Diagnostics *diagnostics) {
    Kernel *kernel = builder->kernel;
    schedule_totals(builder);
    bool ok = builder->largest_array <= LIMIT_ARRAY && builder->largest_loop <= LIMIT_POINTS;
    if (!ok) {
        diag_report(diagnostics, E_LIMIT, span,
                    "a formula ranges over too much: the limits are %d stored values and %g terms",
                    LIMIT_ARRAY, LIMIT_POINTS);
        diag_hint(diagnostics, "use smaller indices, or `sparse(...)` for a matrix that is mostly zeros");
    } else if (!builder->pool->overflow) {
        tape_assemble(builder->pool, builder->assignments.items, builder->assignments.count, kernel);
    }
    ok = ok && pool_check(builder->pool, span, diagnostics);
    map_free(&builder->total_of);
    map_free(&builder->kept);
    map_free(&builder->level_of);
    arena_free(&builder->scratch);
    free(builder);
    return ok ? kernel : NULL;
}
