#include "compiler/model/sensitivity.h"

static const Expr *seed(Tangent *tangent, const Expr *element) {
    Sensitivity *sensitivity = tangent->context;
    if (expr_has_role(element, ROLE_STATE))
        return mirror_element(&sensitivity->state, element);
    EACH (counter, sensitivity->model->counters)
        if (element->array == counter->previous)
            return mirror_element(&sensitivity->previous, element);
    bool is_knob = expr_has_role(element, ROLE_HELD) && element->array->offset == sensitivity->knob;
    return is_knob ? tangent->pool->one : tangent->pool->zero;
}

static void release(void *object) {
    Sensitivity *sensitivity = object;
    mirror_free(&sensitivity->state);
    mirror_free(&sensitivity->previous);
    tangent_free(&sensitivity->tangent);
}

void sensitivities_add(Sensitivities *sensitivities, Binder *binder, size_t knob, double scale) {
    const Model *model = binder->model;
    Sensitivity *sensitivity = NEW(model->arena, Sensitivity);
    *sensitivity =
        (Sensitivity){model,
                      knob,
                      scale,
                      {model->pool, ROLE_STATE, .shift = (sensitivities->count + 1) * model->state_size},
                      {model->pool, ROLE_HELD, .shift = binder->held_size},
                      {model->pool, USES_STATE | USES_HELD, seed, .context = sensitivity}};
    binder->held_size += model->held_size;
    arena_defer(model->arena, release, sensitivity);
    PUSH(model->arena, *sensitivities, sensitivity);
}

void sensitivities_extend(const Sensitivities *sensitivities, Arena *arena, Changes *changes) {
    size_t count = changes->count;
    EACH (sensitivity, *sensitivities)
        for (size_t i = 0; i < count; i++) {
            Change change = changes->items[i];
            change.target = mirror_element(&(*sensitivity)->state, change.target);
            change.value = tangent_of(&(*sensitivity)->tangent, change.value);
            PUSH(arena, *changes, change);
        }
}
