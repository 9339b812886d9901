#include "runtime/solve/program.h"

Program *program_new(Model *model) {
    Program *program = NEW(model->arena, Program);
    *program = (Program){.model = model, .binder = binder_new(model, BIND_VALUES), .size = model->state_size};
    binder_allow_events(program->binder);
    program->action_size = program->size + program->binder->held_size;
    return program;
}

void program_follow_knob(Program *program, size_t knob, double scale) {
    sensitivities_add(&program->sensitivities, program->binder, knob, scale);
    program->size += program->model->state_size;
    program->action_size += program->model->state_size;
}

static void add_column(Program *program, Column column) {
    const Domain *sites = &program->model->sites;
    for (int i = 0; program->by_site && i < sites->rank; i++)
        domain_add(&column.domain, sites->vars[i]);
    column.offset = program->column_size;
    program->column_size += (size_t)domain_size(&column.domain);
    PUSH(program->model->arena, program->columns, column);
}

void program_add_value(Program *program, const char *name, const Expr *value, Span span) {
    add_column(program, (Column){.name = name, .value = value, .span = span});
}

void program_add_column(Program *program, Selection selection) {
    const Model *model = program->model;
    const Symbol *symbol = selection.symbol;
    if (!selection.whole) {
        program_add_value(program, symbol_element_name(model, model->arena, symbol, selection.position),
                          symbol_element(model, symbol, selection.position), symbol->formula_span);
        return;
    }
    const Expr *value = expr_element_over(model->pool, &symbol->array, &symbol->domain);
    add_column(program, (Column){symbol->array.name, symbol, value, symbol_strata(model, symbol),
                                 .span = symbol->formula_span});
}

const char *column_name(const Program *program, const Column *column, size_t position) {
    return column->symbol
               ? symbol_element_name(program->model, program->model->arena, column->symbol, position)
               : column->name;
}

size_t column_width(const Program *program, const Column *column) {
    return (size_t)(domain_size(&column->domain) /
                    (program->by_site ? domain_size(&program->model->sites) : 1));
}

static const Expr *out_element(Pool *pool, const Domain *domain, size_t offset) {
    return expr_element_over(pool, pool_array(pool, "out", ROLE_OUT, domain, offset), domain);
}

static const Kernel *build_report(Program *program, Diagnostics *diagnostics) {
    const Model *model = program->model;
    KernelBuilder *builder = kernel_begin(model->pool, "report");
    Rewriter regrouper = kernel_regrouper(model->pool);
    EACH (column, program->columns) {
        const Expr *value = rewrite(&regrouper, bind_names(program->binder, column->value));
        bool by_site = false;
        for (int i = 0; i < model->sites.rank; i++)
            by_site |= domain_has(value->free, model->sites.vars[i]) &&
                       !domain_has(&column->domain, model->sites.vars[i]);
        for (int i = model->sites.rank; by_site && i--;)
            value = expr_reduce(model->pool, OP_ADD, model->sites.vars[i], value);
        kernel_set(builder, &column->domain, out_element(model->pool, &column->domain, column->offset),
                   value);
        for (size_t d = 0; d < program->sensitivities.count; d++)
            kernel_set(
                builder, &column->domain,
                out_element(model->pool, &column->domain, column->offset + (d + 1) * program->column_size),
                tangent_of(&program->sensitivities.items[d]->tangent, value));
    }
    rewriter_free(&regrouper);
    return kernel_finish(builder, NOWHERE, diagnostics);
}

static const Expr *held_condition(Program *program, const Event *event) {
    Pool *pool = program->model->pool;
    const Expr *condition = bind_names(program->binder, event->condition);
    if (condition->kind != EXPR_APPLY || !op_is_logical(condition->op))
        condition = expr_binary(pool, OP_NE, condition, pool->zero);
    return program->model->discrete ? condition : switches_hold(&program->switches, condition, event->span);
}

/* The moment at which a moving quantity equals something is never the end of a step. */
static bool check_equalities(const Program *program, size_t first, Diagnostics *diagnostics) {
    for (size_t i = first; i < program->switches.list.count; i++) {
        const Switch *item = &program->switches.list.items[i];
        if (expr_is(item->live, OP_EQ)) {
            diag_report(diagnostics, E_MISUSE, item->span,
                        "in continuous time `==` holds only for an instant");
            diag_hint(diagnostics, "write `>=` or `<=`; for a fixed time, use `at`");
            return false;
        }
    }
    return true;
}

static const Kernel *build_sense(Program *program, Diagnostics *diagnostics) {
    const Model *model = program->model;
    Pool *pool = model->pool;
    const Expr **conditions = NEW_ARRAY(model->arena, const Expr *, model->events.count);
    size_t of_changes = program->switches.list.count;
    for (size_t i = 0; i < model->events.count; i++)
        conditions[i] =
            model->events.items[i].condition ? held_condition(program, &model->events.items[i]) : NULL;
    if (!check_equalities(program, of_changes, diagnostics))
        return NULL;
    program->sense_size = program->switch_size = program->binder->held_size - program->first_switch;
    if (program->switch_size > LIMIT_ARRAY) {
        diag_report(diagnostics, E_LIMIT, NOWHERE, "the model has more switches than the limit of %d",
                    LIMIT_ARRAY);
        return NULL;
    }

    KernelBuilder *builder = kernel_begin(pool, "sense");
    EACH (item, program->switches.list)
        kernel_set(builder, item->live->free,
                   out_element(pool, item->live->free, item->position->offset - program->first_switch),
                   item->live);
    for (size_t i = 0; i < model->events.count; i++) {
        ProgramEvent event = {.event = &model->events.items[i], .condition = program->sense_size};
        if (conditions[i]) {
            const Domain *domain = conditions[i]->free->rank ? &model->sites : conditions[i]->free;
            event.conditions = (size_t)domain_size(domain);
            event.firing = domain->rank ? binder_hold(program->binder, "firing", domain) : NULL;
            kernel_set(builder, domain, out_element(pool, domain, event.condition), conditions[i]);
        }
        program->sense_size += event.conditions;
        PUSH(model->arena, program->events, event);
    }
    return kernel_finish(builder, NOWHERE, diagnostics);
}

typedef struct Action {
    Program *program;
    KernelBuilder *builder;
    Mirror parts[ACTION_PARTS], held_parts[ACTION_PARTS];
    const Expr *firing;
} Action;

static void act(Action *action, int part, const Domain *domain, const Expr *where, const Expr *target,
                const Expr *value) {
    Pool *pool = action->program->model->pool;
    Mirror *mirror = expr_has_role(target, ROLE_HELD) ? &action->held_parts[part] : &action->parts[part];
    value = expr_if(pool, expr_binary(pool, OP_AND, where, action->firing),
                    bind_names(action->program->binder, value), pool->zero);
    kernel_add(action->builder, domain, mirror_element(mirror, target), value);
}

static void act_set(Action *action, const Equation *setting, const Expr *target, const Expr *value) {
    act(action, ACTION_IS_SET, &setting->domain, setting->where, target, action->program->model->pool->one);
    act(action, ACTION_VALUE, &setting->domain, setting->where, target, value);
}

static bool check_uniform(const ProgramEvent *event, Diagnostics *diagnostics) {
    EACH (setting, event->event->settings)
        if (event->firing && symbol_of(setting->target)->kind == SYMBOL_PARAM) {
            diag_report(diagnostics, E_MISUSE, event->event->span,
                        "this condition differs between sites, and `%s` has one value for them all",
                        setting->target->array->name);
            diag_hint(diagnostics, "keep the value in a compartment, and set that");
            return false;
        }
    return true;
}

static const Kernel *build_action(Program *program, const ProgramEvent *event, Diagnostics *diagnostics) {
    Pool *pool = program->model->pool;
    if (!check_uniform(event, diagnostics))
        return NULL;
    Action action = {program, kernel_begin(pool, "action"),
                     .firing = event->firing ? expr_element_over(pool, event->firing, &program->model->sites)
                                             : pool->one};
    for (size_t part = 0; part < ACTION_PARTS; part++) {
        action.parts[part] = (Mirror){pool, ROLE_OUT, .shift = part * program->action_size};
        action.held_parts[part] =
            (Mirror){pool, ROLE_OUT, .shift = part * program->action_size + program->size};
    }
    EACH (move, event->event->moves) {
        FlowEnds ends = flow_changes(pool->arena, move);
        EACH (end, ends)
            act(&action, ACTION_MOVED, &move->domain, move->where, end->element,
                flow_end_share(pool, *end, move->rate));
    }
    EACH (setting, event->event->settings) {
        const Array *held = binder_settable(program->binder, symbol_of(setting->target));
        if (held)
            act_set(&action, setting, expr_element(pool, held, setting->target->operands), pool->one);
        act_set(&action, setting,
                held ? expr_element(pool, held + 1, setting->target->operands) : setting->target,
                setting->value);
    }
    for (size_t part = 0; part < ACTION_PARTS; part++) {
        mirror_free(&action.parts[part]);
        mirror_free(&action.held_parts[part]);
    }
    return kernel_finish(action.builder, event->event->span, diagnostics);
}

static const Kernel *build_schedule(Program *program, Diagnostics *diagnostics) {
    Pool *pool = program->model->pool;
    KernelBuilder *builder = kernel_begin(pool, "schedule");
    size_t place = 0;
    EACH (event, program->model->events) {
        kernel_set(builder, NULL, out_element(pool, NULL, place++),
                   event->start ? bind_names(program->binder, event->start) : expr_constant(pool, INFINITY));
        kernel_set(builder, NULL, out_element(pool, NULL, place++),
                   event->every ? bind_names(program->binder, event->every) : expr_constant(pool, INFINITY));
    }
    return kernel_finish(builder, NOWHERE, diagnostics);
}

static const Kernel *build_slope(Program *program, Diagnostics *diagnostics) {
    bool watched = program->model->discrete && program->model->sites.rank && !program->sensitivities.count;
    EACH (change, program->changes)
        watched &= change->alone;
    return watched ? system_watched_map(program->model, &program->changes, &program->watches, diagnostics)
                   : system_slope(program->model, "slope", &program->changes, diagnostics);
}

bool program_build(Program *program, Diagnostics *diagnostics) {
    const Model *model = program->model;
    program->changes = model_changes(program->binder);
    program->first_switch = program->binder->held_size;
    switches_start(&program->switches, program->binder);
    EACH (change, program->changes) {
        if (!model->discrete)
            change->value = switches_hold(&program->switches, change->value, change->span);
        program->follows_time |= (change->value->uses & USES_TIME) != 0;
    }
    program->groups = model_state_groups(model, &program->changes);
    Changes initial = system_initial_changes(program->binder);
    sensitivities_extend(&program->sensitivities, model->arena, &initial);
    sensitivities_extend(&program->sensitivities, model->arena, &program->changes);
    bool ok = (program->sense.kernel = build_sense(program, diagnostics)) &&
              (program->slope.kernel = build_slope(program, diagnostics)) &&
              (program->initial.kernel = system_assign(model, "initial", &initial, diagnostics)) &&
              (program->report.kernel = build_report(program, diagnostics)) &&
              (program->schedule.kernel = build_schedule(program, diagnostics));
    EACH (event, program->events)
        ok = ok && (event->action.kernel = build_action(program, event, diagnostics));
    return ok;
}

bool program_differentiate(Program *program, Diagnostics *diagnostics) {
    bool ok;
#pragma omp critical(epic_pool)
    {
        if (!program->jacobian.kernel) {
            Changes by_time = changes_by_time(program->model, &program->changes);
            program->drift.kernel = system_slope(program->model, "drift", &by_time, diagnostics);
            program->jacobian.kernel = system_jacobian(program->model, &program->changes, USES_COMPARTMENT,
                                                       NULL, &program->jacobian_entries, diagnostics);
        }
        ok = program->jacobian.kernel && program->drift.kernel;
    }
    return ok;
}

bool program_compile(Program *program, Engine engine, Text *listing, Diagnostics *diagnostics) {
    Routine *routines[] = {&program->slope, &program->jacobian, &program->drift, &program->report,
                           &program->sense};
    return engine_compile(program->model->arena, engine, routines, COUNT_OF(routines), listing, diagnostics);
}

Held held_new(Arena *arena, const Binder *binder) {
    return (Held){.values = NEW_ARRAY(arena, double, binder->held_size)};
}

double held_at_time(const Model *model, Held *held, double t) {
    double end = INFINITY;
    EACH (series, model->series)
        end = fmin(end, series_piece(*series, t, held->values + (*series)->held, 1));
    held->version++;
    return end;
}

bool model_covers(const Model *model, double begin, double end, Diagnostics *diagnostics) {
    bool ok = true;
    EACH (series, model->series)
        ok &= series_covers(*series, begin, end, diagnostics);
    return ok;
}
