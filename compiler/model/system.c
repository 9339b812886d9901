#include "compiler/model/system.h"

#include "compiler/expr/derive.h"

const Expr *mirror_element(Mirror *mirror, const Expr *element) {
    Array *array = map_get(&mirror->arrays, element->array);
    if (!array) {
        array = arena_copy(mirror->pool->arena, element->array, 1, sizeof *array);
        array->role = mirror->role;
        if (mirror->role != ROLE_STATE)
            array->uses = mirror->role == ROLE_SEED ? USES_SEED : mirror->role == ROLE_HELD ? USES_HELD : 0;
        array->offset += mirror->shift;
        map_put(&mirror->arrays, element->array, array);
    }
    return expr_element(mirror->pool, array, element->operands);
}

void mirror_free(Mirror *mirror) {
    map_free(&mirror->arrays);
}

/* One count for each row, so that threads never share one. */
static void watch(const Model *model, KernelBuilder *builder, const Domain *domain, const Expr *value,
                  size_t *watches) {
    Pool *pool = model->pool;
    Domain rows = *domain;
    rows.rank--;
    const Array *counts = pool_array(pool, "watch", ROLE_OUT, &rows, model->state_size + *watches);
    const Expr *sound = expr_binary(pool, OP_AND, expr_binary(pool, OP_GE, value, pool->zero),
                                    expr_binary(pool, OP_LT, value, expr_constant(pool, INFINITY)));
    kernel_add(builder, domain, expr_element_over(pool, counts, &rows), expr_unary(pool, OP_NOT, sound));
    *watches += array_size(counts);
}

static const Kernel *build_slope(const Model *model, const char *name, const Changes *changes,
                                 size_t *watches, Diagnostics *diagnostics) {
    KernelBuilder *builder = kernel_begin(model->pool, name);
    Mirror out = {.pool = model->pool, .role = ROLE_OUT};
    Rewriter regrouper = kernel_regrouper(model->pool);
    EACH (change, *changes) {
        const Expr *value = rewrite(&regrouper, change->value);
        (change->alone ? kernel_set : kernel_add)(builder, &change->domain,
                                                  mirror_element(&out, change->target), value);
        if (watches)
            watch(model, builder, &change->domain, value, watches);
    }
    rewriter_free(&regrouper);
    mirror_free(&out);
    return kernel_finish(builder, NOWHERE, diagnostics);
}

const Kernel *system_slope(const Model *model, const char *name, const Changes *changes,
                           Diagnostics *diagnostics) {
    return build_slope(model, name, changes, NULL, diagnostics);
}

const Kernel *system_watched_map(const Model *model, const Changes *changes, size_t *watches,
                                 Diagnostics *diagnostics) {
    return build_slope(model, "slope", changes, watches, diagnostics);
}

Changes system_initial_changes(Binder *binder) {
    const Model *model = binder->model;
    Changes changes = {0};
    EACH (item, model->states) {
        const Symbol *symbol = *item;
        PUSH(model->arena, changes,
             (Change){symbol->domain, expr_element_over(model->pool, &symbol->array, &symbol->domain),
                      bind_initial(binder, symbol), symbol->formula_span, true});
    }
    return changes;
}

const Kernel *system_initial(Binder *binder, Diagnostics *diagnostics) {
    Changes changes = system_initial_changes(binder);
    return system_assign(binder->model, "initial", &changes, diagnostics);
}

const Kernel *system_assign(const Model *model, const char *name, const Changes *changes,
                            Diagnostics *diagnostics) {
    KernelBuilder *builder = kernel_begin(model->pool, name);
    Mirror out = {.pool = model->pool, .role = ROLE_OUT};
    EACH (change, *changes)
        kernel_set(builder, &change->domain, mirror_element(&out, change->target), change->value);
    mirror_free(&out);
    return kernel_finish(builder, NOWHERE, diagnostics);
}

const Kernel *system_jacobian(const Model *model, const Changes *changes, unsigned by, Rewriter *finish,
                              size_t *entries, Diagnostics *diagnostics) {
    Pool *pool = model->pool;
    KernelBuilder *builder = kernel_begin(pool, "jacobian");
    Rewriter regrouper = kernel_regrouper(pool);
    Arena scratch = {0};
    *entries = 0;
    EACH (change, *changes) {
        Exprs elements = {0};
        expr_elements(&scratch, change->value, by, &elements);
        for (size_t i = 0; i < elements.count && !pool->overflow; i++) {
            const Expr *element = elements.items[i], *slope = expr_partial(pool, change->value, element);
            Domain domain = change->domain;
            for (int k = 0; k < element->free->rank; k++)
                if (!domain_add(&domain, element->free->vars[k]))
                    pool->overflow = OVERFLOW_INDICES;
            const Expr *keys[] = {expr_place_formula(pool, change->target),
                                  expr_place_formula(pool, element)};
            *entries = kernel_list(builder, &domain,
                                   rewrite(&regrouper, finish ? rewrite(finish, slope) : slope), keys);
        }
    }
    arena_free(&scratch);
    rewriter_free(&regrouper);
    return kernel_finish(builder, NOWHERE, diagnostics);
}

static Changes derive_changes(const Model *model, const Changes *changes, Tangent tangent) {
    Changes result = {0};
    EACH (change, *changes) {
        PUSH(model->arena, result, *change);
        result.items[result.count - 1].value = tangent_of(&tangent, change->value);
    }
    tangent_free(&tangent);
    return result;
}

static const Expr *seed_one(Tangent *tangent, const Expr *element) {
    (void)element;
    return tangent->pool->one;
}

Changes changes_by_time(const Model *model, const Changes *changes) {
    return derive_changes(model, changes, (Tangent){model->pool, USES_TIME, .seed = seed_one});
}

static const Expr *seed_mirror(Tangent *tangent, const Expr *element) {
    return mirror_element(tangent->context, element);
}

Changes changes_along_seed(const Model *model, const Changes *changes, unsigned by) {
    Mirror seed = {.pool = model->pool, .role = ROLE_SEED};
    Changes result =
        derive_changes(model, changes, (Tangent){model->pool, by, seed_mirror, .context = &seed});
    mirror_free(&seed);
    return result;
}

static const Expr *hold_switch(Switches *switches, const Expr *live) {
    if (!(live->uses & USES_LIVE))
        return live;
    const Model *model = switches->binder->model;
    const Expr *held = map_get(&switches->rewriter.done, live);
    if (held)
        return held;
    const Array *position = binder_hold(switches->binder, "switch", live->free);
    PUSH(model->arena, switches->list, (Switch){position, live, switches->span});
    held = expr_element_over(model->pool, position, live->free);
    map_put(&switches->rewriter.done, live, held);
    return held;
}

static const Expr *hold_rule(Rewriter *rewriter, const Expr *e) {
    Switches *switches = rewriter->context;
    Pool *pool = rewriter->pool;
    /* A corner in time can hide a whole pulse, as in max(0, 1 - abs(t - 100)). Step control sees one in a
     * state. */
    bool corner = (expr_is(e, OP_ABS) || expr_is(e, OP_MIN) || expr_is(e, OP_MAX)) && !(e->uses & USES_STATE);
    if (e->kind != EXPR_APPLY || !(op_jumps(e->op) || corner))
        return NULL;
    const Expr *a = rewrite(rewriter, e->operands[0]),
               *b = e->count > 1 ? rewrite(rewriter, e->operands[1]) : pool->zero;
    if (e->op == OP_MOD)
        return expr_sub(
            pool, a,
            expr_mul(pool, b, hold_switch(switches, expr_unary(pool, OP_FLOOR, expr_div(pool, a, b)))));
    if (e->op == OP_ABS)
        return expr_if(pool, hold_switch(switches, expr_binary(pool, OP_LT, a, b)), expr_neg(pool, a), a);
    if (corner)
        return expr_if(pool, hold_switch(switches, expr_binary(pool, e->op == OP_MIN ? OP_GT : OP_LT, a, b)),
                       b, a);
    return hold_switch(switches, expr_binary(pool, e->op, a, b));
}

static void release_switches(void *switches) {
    rewriter_free(&((Switches *)switches)->rewriter);
}

void switches_start(Switches *switches, Binder *binder) {
    *switches = (Switches){.binder = binder,
                           .rewriter = {binder->model->pool, hold_rule, switches, .only = USES_LIVE}};
    arena_defer(binder->model->arena, release_switches, switches);
}

const Expr *switches_hold(Switches *switches, const Expr *e, Span span) {
    switches->span = span;
    return rewrite(&switches->rewriter, e);
}
