/* The slow system's text. Fast compartments become outputs, and flows lose their fast ends. That hides what
 * was a new infection, so each gain of a slow infected compartment that involves a fast one gets a marker. */
#include "compiler/reading/reading.h"
#include "runtime/scales/reduce.h"

/* Where the infected in a compartment come from, once it is no longer a stage of its own. */
enum { FROM_NEW = 1, FROM_SLOW = 2 };

typedef struct Marking {
    const FastSystem *fast;
    Model *model;
    Pool *pool;
    VEC(Transfer) transfers; /* with the strata written out */
    unsigned origins[LIMIT_FIELD_STATES];
} Marking;

static bool is_fast(const FastSystem *fast, const Expr *element) {
    return element && expr_has_role(element, ROLE_STATE) && fast->is_fast[expr_place(element)];
}

static Exprs compartments_in(const Model *model, const Expr *e) {
    Exprs elements = {0};
    expr_elements(model->arena, expr_unroll(model->pool, model_expand(model, e)), USES_COMPARTMENT,
                  &elements);
    return elements;
}

static bool involves_fast(const FastSystem *fast, const Expr *e) {
    Exprs elements = compartments_in(fast->model, e);
    bool involves = false;
    EACH (element, elements)
        involves |= is_fast(fast, *element);
    return involves;
}

static const Expr *at_point(Pool *pool, const Expr *e, const Domain *domain, size_t point) {
    return e ? expr_unroll(pool, expr_at_point(pool, e, domain, point)) : NULL;
}

static bool read_transfers(Marking *marking, Diagnostics *diagnostics) {
    Pool *pool = marking->pool;
    Reading reading;
    if (!model_read(marking->model, (ReadingOptions){0}, &reading, diagnostics))
        return false;
    EACH (transfer, reading.transfers)
        for (size_t i = 0; i < (size_t)domain_size(&transfer->domain); i++) {
            Transfer one = *transfer;
            one.rate = at_point(pool, expr_if(pool, one.where, one.rate, pool->zero), &one.domain, i);
            one.from = at_point(pool, one.from, &one.domain, i);
            one.to = at_point(pool, one.to, &one.domain, i);
            if (one.rate != pool->zero)
                PUSH(marking->model->arena, marking->transfers, one);
        }
    return true;
}

static unsigned origin_of(const Marking *marking, const Transfer *transfer) {
    if (transfer->is_new)
        return FROM_NEW;
    Exprs sources = compartments_in(marking->model, transfer->from ? transfer->from : transfer->rate);
    unsigned origin = 0;
    EACH (source, sources)
        if (is_infected(*source))
            origin |= is_fast(marking->fast, *source) ? marking->origins[expr_place(*source)] : FROM_SLOW;
    return origin;
}

static void trace_origins(Marking *marking) {
    for (size_t pass = 0; pass < marking->fast->places.count; pass++)
        EACH (transfer, marking->transfers)
            if (is_infected(transfer->to) && is_fast(marking->fast, transfer->to))
                marking->origins[expr_place(transfer->to)] |= origin_of(marking, transfer);
}

/* A gain of mixed origin is left to the usual rules, which take it term by term. */
static const Expr *marked(const Marking *marking, const Transfer *transfer) {
    unsigned origin = origin_of(marking, transfer);
    if (transfer->is_open || origin == (FROM_NEW | FROM_SLOW))
        return transfer->rate;
    if (origin == FROM_NEW)
        return expr_unary(marking->pool, OP_NEW, transfer->rate);
    bool plain = !involves_fast(marking->fast, transfer->rate) && !(transfer->rate->uses & USES_UNINFECTED);
    return plain ? transfer->rate : expr_unary(marking->pool, OP_TRANSITION, transfer->rate);
}

static const Expr *marked_equation(const Marking *marking, const Equation *equation) {
    const Expr *side = marking->model->discrete ? equation->target : marking->pool->zero;
    EACH (transfer, marking->transfers)
        if (transfer->to == equation->target)
            side = expr_add(marking->pool, side, marked(marking, transfer));
    EACH (transfer, marking->transfers)
        if (transfer->from == equation->target)
            side = expr_sub(marking->pool, side, transfer->rate);
    return side;
}

static const Expr *marked_flow(const Marking *marking, const Flow *flow) {
    if (flow->from && !(flow->rate->uses & USES_MARKER))
        return marked(
            marking, &(Transfer){.from = flow->from, .rate = flow->rate, .is_new = !is_infected(flow->from)});
    unsigned origin = 0;
    EACH (transfer, marking->transfers)
        if (transfer->to == flow->to && transfer->span.source == flow->span.source &&
            transfer->span.begin == flow->span.begin)
            origin |= origin_of(marking, transfer);
    if ((flow->rate->uses & USES_MARKER) || (origin != FROM_NEW && origin != FROM_SLOW))
        return flow->rate;
    return expr_unary(marking->pool, origin == FROM_NEW ? OP_NEW : OP_TRANSITION, flow->rate);
}

static Flows slow_flows(const Marking *marking, const Flows *flows) {
    const FastSystem *fast = marking->fast;
    Flows kept = {0};
    EACH (original, *flows) {
        Flow flow = *original;
        flow.to = is_fast(fast, flow.to) ? NULL : flow.to;
        if (is_infected(flow.to) && (flow.from ? is_fast(fast, flow.from) : involves_fast(fast, flow.rate)))
            flow.rate = marked_flow(marking, &flow);
        flow.from = is_fast(fast, flow.from) ? NULL : flow.from;
        if (flow.from || flow.to)
            PUSH(marking->model->arena, kept, flow);
    }
    /* A count of only some of a name's flows would be a wrong one. */
    EACH (original, *flows)
        if ((!original->from || is_fast(fast, original->from)) &&
            (!original->to || is_fast(fast, original->to)))
            EACH (flow, kept)
                flow->name = text_equal(flow->name, original->name) ? NULL : flow->name;
    return kept;
}

static Equations slow_equations(const FastSystem *fast, const Equations *equations) {
    Equations kept = {0};
    EACH (equation, *equations)
        if (!is_fast(fast, equation->target))
            PUSH(fast->model->arena, kept, *equation);
    return kept;
}

static bool check_events(const FastSystem *fast, const Draft *draft, Diagnostics *diagnostics) {
    EACH (event, draft->events) {
        bool touches = false;
        EACH (move, event->moves)
            touches |= is_fast(fast, move->from) || is_fast(fast, move->to);
        EACH (setting, event->settings)
            touches |= is_fast(fast, setting->target);
        if (touches) {
            diag_report(diagnostics, E_ANALYSIS, event->span,
                        "this event changes a fast compartment, which is always at rest in the slow system");
            diag_hint(diagnostics, "keep that compartment slow, or let the event set a parameter");
            return false;
        }
    }
    return true;
}

static void redeclare(const FastSystem *fast, Declaration *declaration) {
    Model *model = fast->model;
    size_t first = declaration->array->offset;
    for (size_t i = 0; i < array_size(declaration->array); i++)
        if (fast->is_fast[first])
            declaration->values[i] = fast->solutions[first + i];
        else if (involves_fast(fast, declaration->values[i]))
            declaration->values[i] =
                expr_unroll(model->pool, bind_at_start(model->expander, declaration->values[i]));
    declaration->kind = fast->is_fast[first] ? SYMBOL_OUTPUT : SYMBOL_COMPARTMENT;
}

bool slow_draft(const FastSystem *fast, Draft *draft, Diagnostics *diagnostics) {
    Marking marking = {.fast = fast, .model = fast->model, .pool = fast->model->pool};
    if (!check_events(fast, draft, diagnostics) || !read_transfers(&marking, diagnostics))
        return false;
    trace_origins(&marking);
    draft->flows = slow_flows(&marking, &draft->flows);
    draft->equations = slow_equations(fast, &draft->equations);
    draft->disease_free = slow_equations(fast, &draft->disease_free);
    EACH (equation, draft->equations)
        if (is_infected(equation->target) && involves_fast(fast, equation->value))
            equation->value = marked_equation(&marking, equation);
    EACH (declaration, draft->declarations)
        if (declaration->kind == SYMBOL_COMPARTMENT)
            redeclare(fast, declaration);
    draft_drop_uncounted(draft, diagnostics);
    return true;
}
