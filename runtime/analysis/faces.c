#include "runtime/analysis/faces.h"

#include <string.h>

Face face_union(Face a, Face b) {
    for (size_t k = 0; k < FACE_WORDS; k++)
        a.bits[k] |= b.bits[k];
    return a;
}

Face face_common(Face a, Face b) {
    for (size_t k = 0; k < FACE_WORDS; k++)
        a.bits[k] &= b.bits[k];
    return a;
}

Face face_less(Face a, Face b) {
    for (size_t k = 0; k < FACE_WORDS; k++)
        a.bits[k] &= ~b.bits[k];
    return a;
}

size_t face_size(Face face) {
    size_t size = 0;
    for (size_t k = 0; k < FACE_WORDS; k++)
        size += face.bits[k] ? (size_t)__builtin_popcountll(face.bits[k]) : 0;
    return size;
}

Probe *probe_new(Arena *arena, Model *model, Diagnostics *diagnostics) {
    /* A larger array is data, such as a matrix of contacts, and is best left a constant. */
    enum { LARGEST_NUDGED = 1000 };
    Probe *probe = NEW(arena, Probe);
    *probe = (Probe){.arena = arena, .model = model, .binder = binder_new(model, BIND_VALUES)};
    EACH (symbol, model->states)
        if ((*symbol)->kind == SYMBOL_COMPARTMENT)
            probe->all = face_union(probe->all, face_of(probe->count++));
    binder_allow_nudges(probe->binder, LARGEST_NUDGED, NULL);
    Changes changes = model_changes(probe->binder),
            along = changes_along_seed(model, &changes, USES_COMPARTMENT);
    if (!(probe->slope_routine.kernel = system_slope(model, "slope", &changes, diagnostics)) ||
        !(probe->tangent_routine.kernel = system_slope(model, "tangent", &along, diagnostics)))
        return NULL;
    double **buffers[] = {&probe->state, &probe->seed, &probe->one_time, &probe->out};
    for (size_t k = 0; k < COUNT_OF(buffers); k++)
        *buffers[k] = NEW_ARRAY(arena, double, model->state_size);
    for (int size = 0; size < PROBE_SIZES; size++)
        probe->usual[size] = NEW_ARRAY(arena, double, model->state_size);
    probe->held = held_new(arena, probe->binder);
    probe->slope = machine_new(arena, &probe->slope_routine, &probe->held, 1);
    probe->tangent = machine_new(arena, &probe->tangent_routine, &probe->held, 1);
    probe->tangent->slots[ROLE_SEED] = probe->seed;
    return probe;
}

bool probe_is_spent(const Probe *probe) {
    return probe->work > LIMIT_FACE_WORK;
}

/* From 1e-4 to 1e8 as the size rises. It has few bits, so that sums of compartments are exact. */
static double arbitrary(size_t place, int size) {
    enum { BITS = 20, SMALLEST = -14, STRIDE = 8 };
    uint64_t one = (uint64_t)1 << BITS;
    return (double)(one + hash_mix(1, place) % one) * ldexp(1, SMALLEST + STRIDE * size - BITS);
}

static void fill(const Probe *probe, Sample sample, double *state) {
    const double trace = 0x1p-100;
    for (size_t c = 0; c < probe->count; c++) {
        const Array *array = &probe->model->states.items[c]->array;
        double share = face_has(sample.rare, c)     ? trace
                       : face_has(sample.halved, c) ? 0.5
                                                    : face_has(sample.present, c);
        for (size_t i = array->offset, end = i + array_size(array); i < end; i++)
            state[i] = share * arbitrary(i, sample.size);
    }
}

/* Into `out`. `carried` is what a map would give if nothing happened. */
static void evaluate(Probe *probe, Machine *machine, const double *carried) {
    const double per_state = 20, per_call = 100; /* roughly, in operations */
    const Model *model = probe->model;
    memset(probe->out, 0, model->state_size * sizeof(double));
    EACH (time, probe->times) {
        if (model->series.count)
            held_at_time(model, &probe->held, *time);
        machine_run(machine, *time, probe->state, probe->one_time);
        for (size_t i = 0; i < model->compartment_size; i++)
            probe->out[i] += probe->one_time[i] - (model->discrete ? carried[i] : 0);
        probe->work +=
            machine->routine->kernel->operations + per_state * (double)model->state_size + per_call;
    }
}

static void add_up(const Probe *probe, double *rows) {
    for (size_t c = 0; c < probe->count; c++) {
        const Array *array = &probe->model->states.items[c]->array;
        rows[c] = 0;
        for (size_t i = array->offset, end = i + array_size(array); i < end; i++)
            rows[c] += probe->out[i];
    }
}

void probe_slope(Probe *probe, Sample sample, double *rows) {
    fill(probe, sample, probe->state);
    evaluate(probe, probe->slope, probe->state);
    add_up(probe, rows);
}

void probe_response(Probe *probe, Sample sample, Face moved, double *rows) {
    fill(probe, sample, probe->state);
    fill(probe, (Sample){.size = sample.size, .present = moved}, probe->seed);
    evaluate(probe, probe->tangent, probe->seed);
    add_up(probe, rows);
}

void faces_prepare(Probe *probe) {
    for (int size = 0; size < PROBE_SIZES; size++) {
        fill(probe, (Sample){.size = size, .present = probe->all}, probe->state);
        evaluate(probe, probe->slope, probe->state);
        for (size_t i = 0; i < probe->model->compartment_size; i++)
            probe->usual[size][i] = isfinite(probe->out[i]) ? fabs(probe->out[i]) : 0;
    }
}

/* Those of `empty` that do not stay so. A NaN says only that the state is outside the model's range. */
static Face refilled(Probe *probe, Face empty, int size) {
    const double rounding = 1e-12;
    fill(probe, (Sample){.size = size, .present = face_less(probe->all, empty)}, probe->state);
    evaluate(probe, probe->slope, probe->state);
    Face found = {{0}};
    for (size_t c = 0; c < probe->count; c++) {
        const Array *array = &probe->model->states.items[c]->array;
        bool moves = false;
        for (size_t i = array->offset, end = i + array_size(array); face_has(empty, c) && i < end; i++)
            moves |= fabs(probe->out[i]) > rounding * probe->usual[size][i];
        if (moves)
            found = face_union(found, face_of(c));
    }
    return found;
}

Face face_largest(Probe *probe, Face within, Face emptied) {
    for (int size = 0, quiet = 0; quiet < PROBE_SIZES && !face_is_empty(within);) {
        if (probe_is_spent(probe))
            return (Face){{0}};
        Face gone = face_common(within, refilled(probe, face_union(within, emptied), size));
        within = face_less(within, gone);
        quiet = face_is_empty(gone) ? quiet + 1 : 0;
        size = quiet ? (size + 1) % PROBE_SIZES : size;
    }
    return within;
}

static Face shrink(Probe *probe, Face face, Face emptied) {
    for (size_t c = 0; c < probe->count; c++) {
        Face rest = face_has(face, c) ? face_largest(probe, face_less(face, face_of(c)), emptied) : face;
        face = face_is_empty(rest) ? face : rest;
    }
    return face;
}

static const Face *first_within(const Faces *faces, Face whole) {
    EACH (face, *faces)
        if (face_within(*face, whole))
            return face;
    return NULL;
}

bool faces_include(const Faces *faces, Face wanted) {
    EACH (face, *faces)
        if (face_within(*face, wanted) && face_within(wanted, *face))
            return true;
    return false;
}

/* Any other minimal face lacks some member of the one in hand, so each is left out in turn. Compartments
 * that are faces by themselves go first: emptying a closed host empties all that it feeds, in many ways. */
Faces faces_minimal(Probe *probe, Face emptied) {
    Faces minimal = {0}, regions = {0};
    Face rest = face_largest(probe, face_less(probe->all, emptied), emptied);
    for (size_t c = 0; c < probe->count; c++)
        if (face_has(rest, c) && !face_is_empty(face_largest(probe, face_of(c), emptied))) {
            PUSH(probe->arena, minimal, face_of(c));
            rest = face_less(rest, face_of(c));
        }
    rest = face_largest(probe, rest, emptied);
    if (!face_is_empty(rest))
        PUSH(probe->arena, regions, rest);
    for (size_t next = 0; next < regions.count && !probe_is_spent(probe); next++) {
        Face region = regions.items[next];
        const Face *known = first_within(&minimal, region);
        Face face = known ? *known : shrink(probe, region, emptied);
        if (!known)
            PUSH(probe->arena, minimal, face);
        for (size_t c = 0; c < probe->count; c++) {
            if (!face_has(face, c))
                continue;
            Face smaller = face_largest(probe, face_less(region, face_of(c)), emptied);
            probe->work += (double)regions.count * FACE_WORDS;
            if (!face_is_empty(smaller) && !faces_include(&regions, smaller))
                PUSH(probe->arena, regions, smaller);
        }
    }
    return minimal;
}
