/* Movement between sites. The lattice is split into its interior, where each neighbour is at a fixed offset
 * and the loop vectorises, and a list of its border sites, where the boundary's rule picks the neighbours. */
#include "compiler/expr/terms.h"
#include "compiler/model/changes.h"

typedef struct Region {
    Domain domain;
    const Expr *site[2];
    bool border;
} Region;

static Region interior(Pool *pool, const Domain *sites) {
    Region region = {0};
    for (int k = 0; k < sites->rank; k++) {
        Var *var = pool_var(pool, sites->vars[k]->name, sites->vars[k]->index);
        var->first++;
        var->count = var->count > 2 ? var->count - 2 : 0;
        domain_add(&region.domain, var);
        region.site[k] = expr_var(pool, var);
    }
    return region;
}

static Region border(Pool *pool, const Domain *sites) {
    Numbers lists[2] = {0};
    size_t rows = sites->rank == 2 ? sites->vars[0]->count : 1, columns = sites->vars[sites->rank - 1]->count;
    for (size_t i = 1; i <= rows; i++) {
        bool whole_row = columns < 3 || (sites->rank == 2 && (i == 1 || i == rows));
        for (size_t j = 1; j <= columns; j += whole_row ? 1 : columns - 1) {
            PUSH(pool->arena, lists[0], (double)(sites->rank == 2 ? i : j));
            PUSH(pool->arena, lists[1], (double)j);
        }
    }
    const Pattern *pattern = pool_pattern(pool, lists[0].items, lists[1].items, lists[0].count);
    Region region = {.domain = {1, {&pattern->entry}}, .border = true};
    region.site[0] = expr_element_over(pool, &pattern->rows, &region.domain);
    region.site[1] = expr_element_over(pool, &pattern->columns, &region.domain);
    return region;
}

/* `leaving` at the neighbour in that direction. At a reflecting edge a site is its own neighbour. */
static const Expr *from_neighbour(const Model *model, const Region *region, const Expr *leaving,
                                  const int *step) {
    Pool *pool = model->pool;
    const Expr *there[2], *inside = pool->one;
    for (int k = 0; k < model->sites.rank; k++) {
        const Expr *side = expr_constant(pool, (double)model->sites.vars[k]->count);
        there[k] = expr_add(pool, region->site[k], expr_constant(pool, step[k]));
        if (!region->border || !step[k])
            continue;
        const Expr *within = step[k] < 0 ? expr_binary(pool, OP_GE, there[k], pool->one)
                                         : expr_binary(pool, OP_LE, there[k], side);
        if (model->lattice.boundary == BOUNDARY_PERIODIC)
            there[k] = expr_if(pool, within, there[k], step[k] < 0 ? side : pool->one);
        else
            inside = expr_binary(pool, OP_AND, inside, within);
    }
    const Expr *outside = model->lattice.boundary == BOUNDARY_REFLECTING
                              ? expr_substitute(pool, leaving, &model->sites, region->site)
                              : pool->zero;
    return expr_if(pool, inside, expr_substitute(pool, leaving, &model->sites, there), outside);
}

/* What arrives at a site, less what leaves. With a constant rate, that is taken out of the sum over
 * neighbours. */
static const Expr *net_movement(const Model *model, const Region *region, const Expr *leaving,
                                const Expr *base) {
    Pool *pool = model->pool;
    const Expr *rate = pool->one, *arrivals[8];
    if (expr_is(leaving, OP_MUL) && !leaving->operands[0]->free->rank) {
        rate = leaving->operands[0];
        leaving = leaving->operands[1];
    }
    size_t count = 0;
    for (int i = -1; i <= 1; i++)
        for (int j = -1; j <= 1; j++)
            if ((i || j) && (model->sites.rank == 2 ? model->lattice.moore || !i || !j : !j))
                arrivals[count++] = from_neighbour(model, region, leaving, (int[]){i, j});
    const Expr *arriving = expr_mul(pool, expr_scale(pool, 1.0 / (double)count, rate),
                                    expr_combine(pool, OP_ADD, arrivals, count));
    const Expr *own = expr_substitute(pool, leaving, &model->sites, region->site);
    const Expr *staying = own == base ? expr_mul(pool, expr_sub(pool, pool->one, rate), own)
                                      : expr_sub(pool, base, expr_mul(pool, rate, own));
    return expr_add(pool, staying, arriving);
}

/* The amount that leaves the element's site, over all the statements that disperse it. */
static const Expr *leaving_from(Binder *binder, const Expr *element) {
    const Model *model = binder->model;
    Pool *pool = model->pool;
    const Expr *total = pool->zero;
    EACH (flow, model->lattice.dispersal) {
        if (flow->from->array != element->array)
            continue;
        const Expr *amount = bind_names(binder, flow_amount(pool, flow)), *values[LIMIT_LOOP_DEPTH];
        Domain matched = {0};
        for (int k = 0; k < element->count - model->sites.rank; k++) {
            const Expr *subscript = flow->from->operands[k];
            if (subscript->kind == EXPR_VAR && !domain_has(&matched, subscript->var)) {
                values[matched.rank] = element->operands[k];
                domain_add(&matched, subscript->var);
            } else {
                amount = expr_if(pool, expr_binary(pool, OP_EQ, subscript, element->operands[k]), amount,
                                 pool->zero);
            }
        }
        for (int k = 0; k < flow->domain.rank - model->sites.rank; k++)
            if (!domain_has(&matched, flow->domain.vars[k]))
                amount = expr_reduce(pool, OP_ADD, flow->domain.vars[k], amount);
        total = expr_add(pool, total, expr_substitute(pool, amount, &matched, values));
    }
    return total;
}

static Change within(const Model *model, const Region *region, const Change *change) {
    Change result = *change;
    result.domain.rank -= model->sites.rank;
    for (int k = 0; k < region->domain.rank; k++)
        domain_add(&result.domain, region->domain.vars[k]);
    result.target = expr_substitute(model->pool, change->target, &model->sites, region->site);
    return result;
}

typedef struct Moving {
    Binder *binder;
    const Region *region;
} Moving;

/* A map's local update sees each compartment after movement. */
static const Expr *after_movement(Rewriter *rewriter, const Expr *e) {
    const Moving *moving = rewriter->context;
    const Model *model = moving->binder->model;
    if (e->kind != EXPR_VAR && !expr_has_role(e, ROLE_STATE))
        return NULL;
    const Expr *here = expr_substitute(model->pool, e, &model->sites, moving->region->site);
    return e->kind == EXPR_VAR ? here
                               : net_movement(model, moving->region, leaving_from(moving->binder, e), here);
}

/* Joins the changes of each state into one where they all have its own domain, so that the update is a plain
 * store. */
static Changes merged(const Model *model, const Changes *local) {
    Changes result = {0};
    EACH (symbol, model->states) {
        size_t first = result.count;
        EACH (change, *local) {
            Change *joined = result.count > first ? &result.items[first] : NULL;
            if (symbol_of(change->target) != *symbol)
                continue;
            if (joined && joined->target == change->target && domain_equal(&joined->domain, &change->domain))
                joined->value = expr_add(model->pool, joined->value, change->value);
            else
                PUSH(model->arena, result, *change);
        }
        if (result.count == first + 1)
            result.items[first].alone = true;
    }
    return result;
}

Changes lattice_disperse(Binder *binder, const Changes *local) {
    const Model *model = binder->model;
    Pool *pool = model->pool;
    Changes whole = merged(model, local), result = {0};
    Region regions[] = {interior(pool, &model->sites), border(pool, &model->sites)};
    for (const Region *region = regions; region < regions + 2; region++) {
        Rewriter mover = {pool, after_movement, .context = &(Moving){binder, region}};
        const Array *previous = NULL;
        EACH (change, whole) {
            Change part = within(model, region, change);
            if (model->discrete) {
                part.value = rewrite(&mover, change->value);
            } else {
                part.value = expr_substitute(pool, change->value, &model->sites, region->site);
                if (change->target->array != previous)
                    part.value =
                        net_movement(model, region, leaving_from(binder, change->target), part.value);
            }
            previous = change->target->array;
            PUSH(model->arena, result, part);
        }
        rewriter_free(&mover);
    }
    return result;
}
