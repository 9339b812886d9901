/* A flow's ends: as they were written, and what one event of it changes. */
#include "compiler/expr/print.h"
#include "compiler/model/model.h"

#include <stdlib.h>

static void add_end(Arena *arena, FlowEnds *ends, const Expr *element, int count) {
    EACH (end, *ends)
        if (end->element == element) {
            end->count += count;
            return;
        }
    PUSH(arena, *ends, (FlowEnd){element, count});
}

static FlowEnds merged(Arena *arena, FlowEnds ends) {
    FlowEnds result = {0};
    EACH (end, ends)
        add_end(arena, &result, end->element, end->count);
    return result;
}

static bool is_at_most_one(FlowEnds ends) {
    return !ends.count || (ends.count == 1 && ends.items[0].count == 1);
}

void flow_set_ends(Arena *arena, Flow *flow, FlowEnds sources, FlowEnds targets) {
    sources = merged(arena, sources);
    targets = merged(arena, targets);
    flow->sources = flow->targets = (FlowEnds){0};
    if (!is_at_most_one(sources) || !is_at_most_one(targets)) {
        flow->sources = sources;
        flow->targets = targets;
        FlowEnds changes = flow_changes(arena, flow);
        sources = targets = (FlowEnds){0};
        EACH (change, changes)
            add_end(arena, change->count < 0 ? &sources : &targets, change->element, abs(change->count));
    }
    bool moves_one = is_at_most_one(sources) && is_at_most_one(targets);
    flow->from = moves_one && sources.count ? sources.items[0].element : NULL;
    flow->to = moves_one && targets.count ? targets.items[0].element : NULL;
}

static FlowEnds only_end(Arena *arena, const Expr *element) {
    return element ? (FlowEnds){arena_copy(arena, &(FlowEnd){element, 1}, 1, sizeof(FlowEnd)), 1, 1}
                   : (FlowEnds){0};
}

FlowEnds flow_sources(Arena *arena, const Flow *flow) {
    return flow_is_compound(flow) ? flow->sources : only_end(arena, flow->from);
}

FlowEnds flow_targets(Arena *arena, const Flow *flow) {
    return flow_is_compound(flow) ? flow->targets : only_end(arena, flow->to);
}

FlowEnds flow_ends(Arena *arena, const Flow *flow) {
    FlowEnds sources = flow_sources(arena, flow), targets = flow_targets(arena, flow), ends = {0};
    EACH (source, sources)
        PUSH(arena, ends, (FlowEnd){source->element, -source->count});
    EACH (target, targets)
        PUSH(arena, ends, *target);
    return ends;
}

FlowEnds flow_changes(Arena *arena, const Flow *flow) {
    FlowEnds ends = flow_ends(arena, flow), changes = {0};
    if (!flow_is_compound(flow))
        return ends;
    ends = merged(arena, ends);
    EACH (end, ends)
        if (end->count)
            PUSH(arena, changes, *end);
    return changes;
}

const Expr *flow_end_share(Pool *pool, FlowEnd end, const Expr *amount) {
    const Expr *size = expr_scale(pool, abs(end.count), amount);
    return end.count < 0 ? expr_neg(pool, size) : size;
}

const char *flow_side_text(Arena *arena, FlowEnds side) {
    Text text = {0};
    EACH (end, side) {
        text_add(&text, end == side.items ? "" : " + ");
        if (end->count != 1)
            text_printf(&text, "%d * ", end->count);
        text_add(&text, expr_text(arena, end->element));
    }
    return text_finish(&text, arena);
}

const char *flow_description(Arena *arena, const Flow *flow) {
    if (flow->name)
        return arena_printf(arena, "the flow `%s`", flow->name);
    FlowEnds sources = flow_sources(arena, flow), targets = flow_targets(arena, flow);
    if (sources.count && targets.count)
        return arena_printf(arena, "the flow %s -> %s", flow_side_text(arena, sources),
                            flow_side_text(arena, targets));
    return arena_printf(arena, "the flow %s %s", sources.count ? "out of" : "into",
                        flow_side_text(arena, sources.count ? sources : targets));
}
