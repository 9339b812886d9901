#include "runtime/analysis/plan.h"

#include "compiler/expr/print.h"

static bool find_infected(Plan *plan, Diagnostics *diagnostics) {
    const Model *model = plan->model;
    plan->infected = NEW_ARRAY(model->arena, size_t, plan->size);
    EACH (symbol, model->states)
        for (size_t i = 0; (*symbol)->infected && i < array_size(&(*symbol)->array); i++) {
            plan->is_infected[(*symbol)->array.offset + i] = true;
            plan->infected[plan->infected_count++] = (*symbol)->array.offset + i;
        }
    if (plan->infected_count)
        return true;
    diag_report(diagnostics, E_NO_INFECTION, model->states.count ? model->states.items[0]->span : NOWHERE,
                "the model has no infected compartment");
    diag_hint(diagnostics, "declare those that carry infection with `infected` in place of `compartment`");
    return false;
}

static const Expr *end_key(Pool *pool, const Expr *element, const Expr *where) {
    return expr_if(pool, where,
                   element ? expr_place_formula(pool, element) : expr_constant(pool, END_OUTSIDE),
                   expr_constant(pool, END_ABSENT));
}

static const Kernel *build_routes(Plan *plan, Diagnostics *diagnostics) {
    Pool *pool = plan->model->pool;
    KernelBuilder *builder = kernel_begin(pool, "routes");
    Rewriter regrouper = kernel_regrouper(pool);
    size_t *end = plan->route_ends = NEW_ARRAY(plan->model->arena, size_t, plan->reading.transfers.count);
    EACH (transfer, plan->reading.transfers) {
        const Expr *from = transfer_source(transfer);
        from = from ? from : doubted_source(&plan->reading, transfer);
        const Expr *rate = rewrite(
            &regrouper, bind_names(plan->binder, expr_if(pool, transfer->where, transfer->rate, pool->zero)));
        Domain domain = transfer->domain;
        for (int i = 0; from && i < from->free->rank; i++)
            domain_add(&domain, from->free->vars[i]);
        /* A sum over all pairs of towns would be too many entries, and says little about where anyone comes
         * from. */
        if (domain_size(&domain) > fmax(1e6, domain_size(&transfer->domain))) {
            domain = transfer->domain;
            from = NULL;
        }
        const Expr *keys[] = {end_key(pool, from, transfer->where),
                              end_key(pool, transfer->to, transfer->where)};
        *end++ = plan->route_count =
            kernel_list(builder, &domain, rate == pool->zero ? expr_constant(pool, NAN) : rate, keys);
    }
    rewriter_free(&regrouper);
    return kernel_finish(builder, NOWHERE, diagnostics);
}

/* In `disease_free A = ..., M = g * A`, the second A is the first. Otherwise a compartment is its initial
 * value. */
static const Expr *given_value(Rewriter *rewriter, const Expr *e) {
    const Model *model = rewriter->context;
    if (!expr_has_role(e, ROLE_STATE))
        return NULL;
    map_put(&rewriter->done, e, e);
    EACH (equation, model->disease_free)
        if (equation->target == e && equation->where == model->pool->one)
            return rewrite(rewriter, equation->value);
    return e;
}

const Expr *plan_given_value(const Plan *plan, const Equation *equation) {
    Pool *pool = plan->model->pool;
    Rewriter rewriter = {pool, given_value, plan->model, .only = USES_COMPARTMENT};
    map_put(&rewriter.done, equation->target, equation->target);
    return expr_if(pool, equation->where, rewrite_once(rewriter, equation->value), pool->zero);
}

static const Kernel *build_given(Plan *plan, Diagnostics *diagnostics) {
    const Model *model = plan->model;
    Pool *pool = model->pool;
    KernelBuilder *values = kernel_begin(pool, "given"), *counts = kernel_begin(pool, "given");
    Mirror out = {.pool = pool, .role = ROLE_OUT};
    EACH (equation, model->disease_free) {
        kernel_add(values, &equation->domain, mirror_element(&out, equation->target),
                   bind_names(plan->binder, plan_given_value(plan, equation)));
        kernel_add(counts, &equation->domain, mirror_element(&out, equation->target), equation->where);
    }
    mirror_free(&out);
    const double *count =
        kernel_run_once(counts, NEW_ARRAY(model->arena, double, plan->size), NOWHERE, diagnostics);
    const Kernel *kernel = kernel_finish(values, NOWHERE, diagnostics);
    for (size_t i = 0; count && i < plan->size; i++) {
        plan->is_given[i] = count[i] > 0;
        if (count[i] > 1) {
            diag_report(diagnostics, E_DUPLICATE, model->disease_free.items[0].span,
                        "`%s` is given two disease-free values", model_state_name(model, model->arena, i));
            return NULL;
        }
    }
    return count ? kernel : NULL;
}

static bool linearise(const Plan *plan, const Changes *changes, Changes *linear, Diagnostics *diagnostics) {
    bool singular = false;
    Rewriter rewriter = without_infection(plan->model->pool, &singular);
    *linear = changes_along_seed(plan->model, changes, USES_INFECTED);
    EACH (change, *linear) {
        change->value = rewrite(&rewriter, change->value);
        if (singular) {
            diag_report(diagnostics, E_DERIVATIVE, change->span,
                        "this has no finite derivative when nobody is infected, so there is no threshold");
            diag_hint(diagnostics, "R0 needs a rate that is proportional to the infected when they are few");
            break;
        }
    }
    rewriter_free(&rewriter);
    return !singular;
}

static bool build_linearisation(Plan *plan, Diagnostics *diagnostics) {
    const Model *model = plan->model;
    Changes infections, transitions;
    reading_split(&plan->reading, plan->binder, &infections, &transitions);
    if (!linearise(plan, &infections, &plan->infections, diagnostics) ||
        !linearise(plan, &transitions, &plan->transitions, diagnostics))
        return false;
    Rewriter rewriter = without_infection(model->pool, NULL);
    plan->list_v.kernel =
        system_jacobian(model, &transitions, USES_INFECTED, &rewriter, &plan->v_entries, diagnostics);
    rewriter_free(&rewriter);
    return plan->list_v.kernel &&
           (plan->apply_f.kernel = system_slope(model, "apply_f", &plan->infections, diagnostics));
}

static bool check_reading(const Plan *plan, Diagnostics *diagnostics) {
    const Reading *reading = &plan->reading;
    if (reading->is_unsafe) {
        diag_report(
            diagnostics, E_READING, reading->unread,
            "this is too long to multiply out, so its new infections cannot be told from its other terms");
        diag_hint(
            diagnostics,
            "put `new(...)` around the new infections and `transition(...)` around the rest, or write flows");
        return false;
    }
    EACH (transfer, reading->transfers)
        if (transfer->is_new)
            return true;
    diag_report(diagnostics, E_NO_INFECTION, model_state_symbol(plan->model, plan->infected[0])->span,
                "nothing in the model is a new infection");
    if (reading->uncounted)
        diag_hint(
            diagnostics,
            "`%.200s` involves no uninfected compartment, so it is not counted; if it is new infection, "
            "wrap it in `new(...)`; if it is infection less recovery, write the two apart",
            expr_text(plan->model->arena, reading->uncounted));
    else
        diag_hint(diagnostics,
                  "add a flow from an uninfected to an infected compartment, or mark a term with `new(...)`");
    return false;
}

static Plan *make_plan(Binder *binder, bool for_today, Diagnostics *diagnostics) {
    Model *model = binder->model;
    Plan *plan = NEW(model->arena, Plan);
    *plan = (Plan){model, binder, .size = model->compartment_size};
    plan->is_infected = NEW_ARRAY(model->arena, bool, plan->size);
    plan->is_counter = NEW_ARRAY(model->arena, bool, plan->size);
    plan->is_given = NEW_ARRAY(model->arena, bool, plan->size);
    bool ok = find_infected(plan, diagnostics) &&
              model_read(model, (ReadingOptions){.hold_totals = for_today}, &plan->reading, diagnostics) &&
              (for_today || check_reading(plan, diagnostics)) &&
              (plan->initial.kernel = system_initial(binder, diagnostics)) &&
              (plan->given.kernel = build_given(plan, diagnostics)) &&
              (plan->routes.kernel = build_routes(plan, diagnostics)) && plan_start(plan, diagnostics) &&
              plan_free_system(plan, diagnostics) && build_linearisation(plan, diagnostics);
    return ok ? plan : NULL;
}

Plan *plan_new(Binder *binder, Diagnostics *diagnostics) {
    return make_plan(binder, false, diagnostics);
}

Plan *plan_otherwise(const Plan *plan, Transfers choices, Diagnostics *diagnostics) {
    Arena *arena = plan->model->arena;
    Plan *other = arena_copy(arena, plan, 1, sizeof *plan);
    other->reading = reading_otherwise(arena, plan->model->pool, &plan->reading, choices);
    other->apply_f = other->list_v = (Routine){0};
    return build_linearisation(other, diagnostics) ? other : NULL;
}

/* The model must be readable as it stands, before its totals are held. */
Plan *plan_new_for_today(Binder *binder, Diagnostics *diagnostics) {
    return plan_new(binder, diagnostics) ? make_plan(binder, true, diagnostics) : NULL;
}
