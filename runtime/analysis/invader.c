/* A contact is a mixed derivative: how the response to a few invaders changes when another compartment is
 * there. Signs are read at the smallest size of state that shows them, since a larger one may overfill a
 * remainder such as 1 - x - y. */
#include "runtime/analysis/invader.h"

/* A share of the largest number that went into a difference, below which it may be rounding. */
static const double MEASURABLE = 1e-9;

typedef struct Effect {
    double rows[LIMIT_UNLABELLED];
    double largest; /* of the numbers that went into the rows; NaN if any was not finite */
} Effect;

typedef struct Signs {
    Face up, down;
} Signs;

static void measure(const Probe *probe, Effect *effect) {
    effect->largest = 0;
    for (size_t c = 0; c < probe->count && !isnan(effect->largest); c++)
        effect->largest = isfinite(effect->rows[c]) ? fmax(effect->largest, fabs(effect->rows[c])) : NAN;
}

static void respond(Probe *probe, Sample sample, Face moved, Effect *effect) {
    probe_response(probe, sample, moved, effect->rows);
    measure(probe, effect);
}

static void subtract(const Probe *probe, Effect *effect, const Effect *other) {
    for (size_t c = 0; c < probe->count; c++)
        effect->rows[c] -= other->rows[c];
    effect->largest += other->largest;
}

/* Keeps the signs that are known already. */
static void read_signs(const Probe *probe, const Effect *effect, Signs *signs) {
    Face known = face_union(signs->up, signs->down);
    for (size_t c = 0; c < probe->count; c++)
        if (!face_has(known, c) && fabs(effect->rows[c]) > MEASURABLE * effect->largest) {
            Face *side = effect->rows[c] > 0 ? &signs->up : &signs->down;
            *side = face_union(*side, face_of(c));
        }
}

/* Lowers the parameter by that share of itself. */
static void nudge(Probe *probe, const Nudge *which, double share) {
    for (size_t i = 0; i < array_size(which->array); i++) {
        double *held = &probe->held.values[which->array->offset + i];
        *held -= share * (which->symbol->values.data[i] + *held);
    }
    probe->held.version++;
}

static bool is_free(const Nudge *which) {
    return !which->symbol->hidden && !(which->symbol->formula->uses & USES_PARAM);
}

/* A meeting of rare invaders with one other compartment, alone or among all the rest. */
typedef struct Meeting {
    Face members;
    size_t other;
    bool alone;
    int size;
} Meeting;

typedef struct Contact {
    Effect mixed;
    double drain; /* the response of the other compartment, while it is there */
} Contact;

static void meet(Probe *probe, Meeting meeting, Contact *contact) {
    const double singular = 1e12; /* a denominator has only a trace in it */
    Face other = face_of(meeting.other), rest = meeting.alone ? (Face){{0}} : face_less(probe->all, other);
    Sample with = {.size = meeting.size, .present = face_union(rest, other), .rare = meeting.members};
    Effect without;
    respond(probe, with, meeting.members, &contact->mixed);
    contact->drain = contact->mixed.rows[meeting.other];
    respond(probe, (Sample){.size = meeting.size, .present = rest, .rare = meeting.members}, meeting.members,
            &without);
    if (!(without.largest <= singular * contact->mixed.largest)) {
        with.halved = other;
        respond(probe, with, meeting.members, &without);
    }
    subtract(probe, &contact->mixed, &without);
}

/* In company, a compartment may only be diluting others' contacts, so it must also be seen to lose. Part of
 * its loss may go outside the face, as to quarantine, and a counter of cases may repeat the gain. */
static bool is_one_for_one(const Probe *probe, Meeting meeting, const Contact *contact) {
    const double least = 100 * MEASURABLE, agreement = 1e-6;
    const Effect *mixed = &contact->mixed;
    double gain = 0, outside = 0, own = mixed->rows[meeting.other];
    for (size_t c = 0; c < probe->count; c++)
        if (face_has(meeting.members, c))
            gain += fmax(mixed->rows[c], 0);
        else
            outside += mixed->rows[c];
    return fmin(gain, -own) > least * mixed->largest && (meeting.alone || contact->drain < 0) &&
           fmin(fabs(gain + own), fabs(gain + outside)) < agreement * gain;
}

/* Crowding and births also tie a host to its infected. Then only the part that some parameter scales is one
 * for one. */
static bool converts(Probe *probe, Meeting meeting) {
    const double step = 0.125;
    Contact base, moved;
    meet(probe, meeting, &base);
    bool found = is_one_for_one(probe, meeting, &base);
    EACH (which, probe->binder->nudges) {
        if (found || !is_free(which) || probe_is_spent(probe))
            continue;
        nudge(probe, which, step);
        meet(probe, meeting, &moved);
        nudge(probe, which, -step / (1 - step));
        Contact part = base;
        subtract(probe, &part.mixed, &moved.mixed);
        part.drain -= moved.drain;
        found = is_one_for_one(probe, meeting, &part);
    }
    return found;
}

/* Returns the compartments that the meeting fills at the other's expense. */
static Face study_meeting(Probe *probe, Meeting meeting, Invader *invader) {
    Face other = face_of(meeting.other), members = meeting.members;
    Signs signs = {0};
    bool drained = meeting.alone;
    for (meeting.size = 0; meeting.size < PROBE_SIZES; meeting.size++) {
        Contact contact;
        meet(probe, meeting, &contact);
        read_signs(probe, &contact.mixed, &signs);
        drained |= contact.drain < 0;
    }
    bool raises = faces_meet(signs.up, members), lowers = faces_meet(signs.down, members),
         depleted = faces_meet(signs.down, other);
    if (!meeting.alone) {
        invader->raised_by = raises ? face_union(invader->raised_by, other) : invader->raised_by;
        invader->lowered_by = lowers ? face_union(invader->lowered_by, other) : invader->lowered_by;
        invader->is_host |= lowers && !raises && !face_within(signs.up, members);
    }
    /* Crowding may hide the gain, but not the loss. */
    bool taken = faces_meet(invader->converts, other);
    for (meeting.size = 0; (depleted || raises) && !taken && meeting.size < PROBE_SIZES; meeting.size++)
        taken = converts(probe, meeting);
    if (taken)
        invader->converts = face_union(invader->converts, other);
    if (taken || (raises && depleted && drained))
        invader->hosts = face_union(invader->hosts, other);
    return depleted && drained ? face_common(signs.up, invader->raises) : (Face){{0}};
}

/* Most faces, such as the recovered, fare the same whoever else is there. */
static bool has_contacts(Probe *probe, Face members) {
    for (int size = 0; size < PROBE_SIZES; size++) {
        Effect among, alone;
        Signs signs = {0};
        respond(probe, (Sample){.size = size, .present = probe->all, .rare = members}, members, &among);
        respond(probe, (Sample){.size = size, .rare = members}, members, &alone);
        subtract(probe, &among, &alone);
        read_signs(probe, &among, &signs);
        if (isnan(among.largest) || !face_is_empty(face_union(signs.up, signs.down)))
            return true;
    }
    return false;
}

/* The slope less its linear part. */
static void find_curvature(Probe *probe, Face members, Face company, int size, Effect *curvature) {
    Sample rare = {.size = size, .present = company, .rare = members};
    Effect part;
    probe_slope(probe, (Sample){.size = size, .present = face_union(company, members)}, curvature->rows);
    measure(probe, curvature);
    probe_slope(probe, rare, part.rows);
    measure(probe, &part);
    subtract(probe, curvature, &part);
    respond(probe, rare, members, &part);
    subtract(probe, curvature, &part);
}

static Face saturating(Probe *probe, Face members, Face company) {
    Signs signs = {0};
    for (int size = 0; size < PROBE_SIZES; size++) {
        Effect curvature;
        find_curvature(probe, members, company, size, &curvature);
        read_signs(probe, &curvature, &signs);
    }
    return face_common(signs.down, members);
}

static double total_over(const Probe *probe, const Effect *effect, Face members) {
    double total = 0;
    for (size_t c = 0; c < probe->count; c++)
        total += face_has(members, c) ? effect->rows[c] : 0;
    return total;
}

/* With all else empty: the members that gain from one which makes more than it loses. */
static Face offspring(Probe *probe, Face members) {
    Face found = {{0}};
    for (size_t c = 0; c < probe->count; c++) {
        if (!face_has(members, c))
            continue;
        Effect effect;
        Signs signs = {0};
        respond(probe, (Sample){.rare = members}, face_of(c), &effect);
        if (total_over(probe, &effect, members) > MEASURABLE * effect.largest)
            read_signs(probe, &effect, &signs);
        found = face_union(found, face_common(signs.up, members));
    }
    return found;
}

bool face_multiplies(Probe *probe, Face members) {
    return !face_is_empty(offspring(probe, members));
}

/* Below the threshold, b (N - I) I - g I is known only by a parameter that adds to both growth and its check.
 */
static bool has_contact_rate(Probe *probe, Face members) {
    const double step = 0.125;
    bool found = false;
    EACH (which, probe->binder->nudges)
        for (int size = 0; is_free(which) && !found && size < PROBE_SIZES; size++) {
            Effect growth[2], curvature[2];
            for (int moved = 0; moved < 2; moved++) {
                respond(probe, (Sample){.size = size, .rare = members}, members, &growth[moved]);
                find_curvature(probe, members, (Face){{0}}, size, &curvature[moved]);
                nudge(probe, which, moved ? -step / (1 - step) : step);
            }
            subtract(probe, &growth[0], &growth[1]);
            subtract(probe, &curvature[0], &curvature[1]);
            Signs grows = {0}, bends = {0};
            read_signs(probe, &growth[0], &grows);
            read_signs(probe, &curvature[0], &bends);
            found = faces_meet(face_common(grows.up, bends.down), members) ||
                    faces_meet(face_common(grows.down, bends.up), members);
        }
    return found;
}

static void find_influence(Probe *probe, Invader *invader) {
    Signs signs = {0};
    for (int size = 0; size < PROBE_SIZES; size++) {
        Effect effect;
        respond(probe, (Sample){.size = size, .present = probe->all, .rare = invader->members},
                invader->members, &effect);
        read_signs(probe, &effect, &signs);
    }
    invader->raises = face_less(signs.up, invader->members);
    invader->lowers = face_less(signs.down, invader->members);
}

/* The raising of a compartment that does not change is a contact with a constant host. */
static bool meets_constant_host(Probe *probe, const Invader *invader) {
    Face untouched = face_less(invader->raised_by, face_union(invader->raises, invader->lowers));
    Effect effect;
    respond(probe, (Sample){.size = PROBE_SIZES - 1, .present = untouched, .rare = invader->members},
            invader->members, &effect);
    return !face_is_empty(untouched) && !invader->is_host &&
           total_over(probe, &effect, invader->members) > MEASURABLE * effect.largest;
}

static Growth classify(Probe *probe, Invader *invader, bool is_source) {
    Face members = invader->members;
    Face born = offspring(probe, members), crowded = saturating(probe, members, (Face){{0}});
    bool grows = !face_is_empty(born), saturates_alone = !face_is_empty(crowded);
    invader->needs_no_host =
        saturates_alone && (faces_meet(born, crowded) || has_contact_rate(probe, members));
    if (!face_is_empty(invader->converts))
        return GROWTH_CONTAGIOUS;
    if (!face_is_empty(invader->hosts))
        return GROWTH_CONSUMING;
    /* As by the immunity that it leaves, or by those who eat it. */
    bool is_checked = faces_meet(invader->raises, invader->lowered_by);
    return invader->needs_no_host || (is_checked && (grows || (is_source && !invader->is_host))) ||
                   (is_source &&
                    (saturates_alone || !face_is_empty(saturating(probe, members, probe->all)))) ||
                   meets_constant_host(probe, invader)
               ? GROWTH_SATURATING
               : GROWTH_NONE;
}

Invader invader_study(Probe *probe, Face members, bool is_source) {
    /* Parameters are moved a little, so that a rate of exchange that happens to be 1 is not. */
    const double perturbation = 0.01;
    size_t count = probe->binder->held_size;
    const double *kept = arena_copy(probe->arena, probe->held.values, count, sizeof(double));
    binder_perturb(probe->binder, probe->held.values, perturbation, false);
    probe->held.version++;
    Invader invader = {.members = members};
    find_influence(probe, &invader);
    bool meets = has_contacts(probe, members);
    for (size_t c = 0; meets && c < probe->count && !probe_is_spent(probe); c++) {
        Face filled = {{0}};
        for (int alone = 0; alone < 2 && !face_has(members, c); alone++)
            filled = face_union(
                filled,
                study_meeting(probe, (Meeting){.members = members, .other = c, .alone = alone}, &invader));
        if (!face_has(invader.hosts, c))
            invader.dead_ends = face_union(invader.dead_ends, filled);
    }
    Effect alone;
    respond(probe, (Sample){.rare = members}, members, &alone);
    invader.decays = total_over(probe, &alone, members) < -MEASURABLE * alone.largest;
    invader.growth = classify(probe, &invader, is_source);
    for (size_t i = 0; i < count; i++)
        probe->held.values[i] = kept[i];
    probe->held.version++;
    return invader;
}

bool invader_needs(Probe *probe, const Invader *invader, Face others) {
    Sample sample = {.present = face_less(probe->all, others), .rare = invader->members};
    Face gaining = {{0}};
    for (size_t c = 0; c < probe->count; c++) {
        if (!face_has(invader->members, c))
            continue;
        Effect effect;
        Signs signs = {0};
        respond(probe, sample, face_of(c), &effect);
        read_signs(probe, &effect, &signs);
        gaining = face_union(gaining, signs.up);
    }
    return !face_within(invader->members, gaining);
}
