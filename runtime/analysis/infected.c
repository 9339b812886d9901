/* An infection is a minimal invariant face that grows by contact. Hosts and predators make such faces too, so
 * the candidates are sifted: one is set aside only for a reason, and what then remains must belong together.
 * The faces found are emptied and the search is repeated, since one strain may arise from another. */
#include "runtime/analysis/infected.h"

#include "runtime/analysis/invader.h"

typedef struct Candidate {
    Invader invader;
    bool is_source; /* a face with nothing else emptied */
    bool set_aside;
} Candidate;

typedef struct Finding {
    VEC(Candidate) candidates;
    size_t contagious;
    Face infected; /* empty where that is not clear */
    Face emptied;
    Face passing; /* faces that only decay */
    Faces studied;
    /* Faces that do not grow, but may be the hosts of a strain not yet found, and so are emptied only on
     * trial: single compartments that nothing feeds or meets, such as a dormant stock; and the others. */
    Face stocks;
    Faces hosts;
} Finding;

/* Contagion that could go on with no host may be no more than the stronger of two implicit strains. */
static bool is_certain(const Invader *invader) {
    return invader->growth == GROWTH_CONTAGIOUS && !invader->needs_no_host;
}

static bool is_saturating(const Invader *invader) {
    return invader->growth == GROWTH_SATURATING ||
           (invader->growth == GROWTH_CONTAGIOUS && invader->needs_no_host);
}

static bool all_breed(Probe *probe, Face hosts) {
    for (size_t c = 0; c < probe->count; c++)
        if (face_has(hosts, c) && !face_multiplies(probe, face_of(c)))
            return false;
    return true;
}

/* Whether `other` is something in the life of an infection, and not a second one. */
static bool is_explained(Probe *probe, const Invader *other, const Invader *infection) {
    if (other->growth == GROWTH_CONTAGIOUS)
        return false;
    /* The mosquitoes, with the infected among them. */
    if (faces_meet(other->members, infection->members))
        return faces_meet(other->members, infection->hosts) ||
               (infection->growth == GROWTH_CONTAGIOUS && faces_meet(other->members, infection->raised_by));
    /* A total, such as the M of (M - I) I. */
    if (!is_certain(infection))
        return is_saturating(other) && is_saturating(infection) && !other->is_host &&
               faces_meet(other->members, infection->raised_by) &&
               !faces_meet(other->raised_by, infection->members) &&
               invader_needs(probe, infection, other->members);
    /* A predator of the infected, or an immune response. */
    if (faces_meet(other->raised_by, infection->members))
        return true;
    /* A host that itself feeds on something, or a predator of a host that breeds. Where the host is only
     * supplied, as people are, a second strain in other units is as likely. */
    if (other->growth == GROWTH_CONSUMING)
        return face_within(infection->converts, other->members) ||
               (all_breed(probe, other->hosts) && !faces_meet(other->members, infection->raises) &&
                !faces_meet(other->raises, infection->members));
    /* A host, its food or its rival; but not a reservoir that spills over. */
    Face population = face_union(infection->members, infection->hosts);
    return faces_meet(other->members, face_union(infection->hosts, infection->raised_by)) ||
           (faces_meet(face_union(other->raises, other->lowers), population) &&
            !faces_meet(other->raises, infection->members));
}

static bool arises_from(const Candidate *a, const Candidate *b) {
    return !a->is_source && faces_meet(a->invader.members, b->invader.raises);
}

static bool are_rivals(const Invader *a, const Invader *b) {
    Face shared = face_common(face_common(a->lowered_by, a->raises), face_common(b->lowered_by, b->raises));
    return !face_is_empty(shared) ||
           (faces_meet(a->lowered_by, b->members) && faces_meet(b->lowered_by, a->members));
}

/* Whether both are infections if either is. One that takes the other's infected may be a stronger strain, but
 * may as well be a predator, or an infection of those whom a rumour has reached. */
static bool belong_together(const Candidate *first, const Candidate *second) {
    const Invader *a = &first->invader, *b = &second->invader;
    bool one_preys = faces_meet(a->hosts, b->members) != faces_meet(b->hosts, a->members);
    if (faces_meet(a->members, b->members))
        return a->growth == b->growth && !one_preys;
    if (arises_from(first, second))
        return !faces_meet(a->members, b->hosts);
    if (arises_from(second, first))
        return !faces_meet(b->members, a->hosts);
    if (one_preys)
        return false;
    if (is_certain(a) && is_certain(b))
        return true;
    if (is_saturating(a) && is_saturating(b))
        return are_rivals(a, b);
    return a->growth == GROWTH_CONSUMING && b->growth == GROWTH_CONSUMING && faces_meet(a->hosts, b->hosts);
}

/* Empty if the candidates leave it open. */
static Face sift(Probe *probe, Finding *finding) {
    EACH (other, finding->candidates)
        EACH (infection, finding->candidates)
            other->set_aside |=
                other != infection && is_explained(probe, &other->invader, &infection->invader);
    Face infected = {{0}};
    EACH (candidate, finding->candidates) {
        if (candidate->set_aside)
            continue;
        /* A logistic host is all that is left where the infection is imported, and so has no face. */
        bool fits = !(candidate->invader.growth == GROWTH_SATURATING && candidate->invader.is_host);
        for (const Candidate *other = finding->candidates.items; other < candidate; other++)
            fits &= other->set_aside || belong_together(candidate, other);
        if (!fits)
            return (Face){{0}};
        infected = face_union(infected, candidate->invader.members);
    }
    /* Someone must be left to infect. */
    EACH (candidate, finding->candidates)
        if (!candidate->set_aside && is_certain(&candidate->invader) &&
            face_within(candidate->invader.hosts, infected))
            return (Face){{0}};
    return infected;
}

/* Hosts that breed are a face once their infected are gone. Whether it then seems to feed on those infected,
 * who crowd it and dilute its contacts, is of no account. */
static bool is_rest_of_host(const Finding *finding, const Invader *invader) {
    bool was_set_aside = false, is_host = false, is_only_host = false;
    EACH (earlier, finding->candidates) {
        const Invader *infection = &earlier->invader;
        was_set_aside |= earlier->set_aside && face_within(invader->members, infection->members);
        if (earlier->set_aside || !faces_meet(invader->members, infection->hosts))
            continue;
        is_host |= face_within(invader->converts, infection->members);
        is_only_host |= is_certain(infection) && face_within(invader->hosts, infection->members);
    }
    return !face_is_empty(finding->emptied) && (is_only_host || (was_set_aside && is_host));
}

static bool is_known_host(const Finding *finding, Face face) {
    bool found = false;
    EACH (candidate, finding->candidates)
        found |= !candidate->set_aside && faces_meet(face, candidate->invader.hosts);
    return found;
}

/* Studies the faces that emptying has newly laid bare. Returns those that can be emptied in turn. */
static Face gather(Probe *probe, Finding *finding) {
    Faces faces = faces_minimal(probe, finding->emptied);
    Face idle = {{0}};
    bool is_source = face_is_empty(finding->emptied);
    EACH (face, faces) {
        if (faces_include(&finding->studied, *face))
            continue;
        PUSH(probe->arena, finding->studied, *face);
        Invader invader = invader_study(probe, *face, is_source);
        finding->contagious += invader.growth == GROWTH_CONTAGIOUS;
        if (invader.growth == GROWTH_NONE && invader.decays)
            finding->passing = face_union(finding->passing, *face);
        if (invader.growth != GROWTH_NONE)
            PUSH(probe->arena, finding->candidates,
                 (Candidate){invader, is_source, .set_aside = is_rest_of_host(finding, &invader)});
        else if (!is_source && (!invader.is_host || (invader.decays && !is_known_host(finding, *face))))
            idle = face_union(idle, *face);
        else if (!invader.is_host && face_size(*face) == 1)
            finding->stocks = face_union(finding->stocks, *face);
        else
            PUSH(probe->arena, finding->hosts, *face);
    }
    return idle;
}

static void descend(Probe *probe, Finding *finding) {
    for (;;) {
        Face idle = gather(probe, finding);
        if (face_is_empty(idle))
            finding->infected = sift(probe, finding);
        Face more = face_less(face_union(idle, finding->infected), finding->emptied);
        if (face_is_empty(more))
            return;
        finding->emptied = face_union(finding->emptied, more);
    }
}

/* Those treated for one strain may be hosts again, and also relapse with a second, whose face they then hide.
 */
static void look_past(Probe *probe, Face host, Finding *finding) {
    Finding trial = {.contagious = finding->contagious,
                     .stocks = finding->stocks,
                     .passing = finding->passing,
                     .emptied = face_union(finding->emptied, host)};
    EACH (candidate, finding->candidates)
        PUSH(probe->arena, trial.candidates, *candidate);
    EACH (face, finding->studied)
        PUSH(probe->arena, trial.studied, *face);
    EACH (face, finding->hosts)
        PUSH(probe->arena, trial.hosts, *face);
    descend(probe, &trial);
    for (size_t i = finding->candidates.count; i < trial.candidates.count; i++)
        if (!finding->candidates.count || !face_within(trial.candidates.items[i].invader.converts, host)) {
            *finding = trial;
            return;
        }
}

/* People who catch West Nile virus pass it to nobody, but the disease-free state must know them for infected:
 * their number dilutes the bites. */
static Face with_dead_ends(const Finding *finding) {
    Face infected = finding->infected, passing = face_common(finding->passing, finding->emptied);
    EACH (candidate, finding->candidates)
        if (!candidate->set_aside)
            infected = face_union(infected, face_common(candidate->invader.dead_ends, passing));
    return infected;
}

/* Adds those of the emptied that flow into the infected, such as a dormant stock. */
static Face with_sources(Probe *probe, Face infected, Face emptied) {
    Face face = face_union(infected, emptied), none = {{0}};
    for (size_t c = 0; c < probe->count; c++) {
        if (!face_has(face_less(face, infected), c))
            continue;
        Face rest = face_largest(probe, face_less(face, face_of(c)), none);
        face = face_within(infected, rest) ? rest : face;
    }
    return face;
}

static Finding search(Probe *probe) {
    Finding finding = {0};
    probe->held.version++;
    faces_prepare(probe);
    descend(probe, &finding);
    if (!face_is_empty(finding.stocks))
        look_past(probe, finding.stocks, &finding);
    for (size_t i = 0; i < finding.hosts.count && !face_is_empty(finding.infected); i++)
        look_past(probe, finding.hosts.items[i], &finding);
    if (!face_is_empty(finding.infected))
        finding.infected = with_sources(probe, with_dead_ends(&finding), finding.emptied);
    return finding;
}

static bool search_shows_more(Probe *probe, Finding *best) {
    Finding finding = search(probe);
    bool more = finding.contagious != best->contagious ? finding.contagious > best->contagious
                                                       : finding.candidates.count > best->candidates.count;
    *best = more ? finding : *best;
    return more;
}

/* Makes the zeros of a parameter positive, or puts them back. False if it has none that this changes. */
static bool switch_on(Probe *probe, const Nudge *nudge, bool on) {
    const double small = 0.01;
    bool changed = false;
    for (size_t i = 0; !(nudge->symbol->formula->uses & USES_PARAM) && i < array_size(nudge->array); i++)
        if (nudge->symbol->values.data[i] == 0) {
            double *held = &probe->held.values[nudge->array->offset + i];
            changed |= (*held != 0) != on;
            *held = on ? small : 0;
        }
    return changed;
}

/* A strain may be out of season, or have a rate of 0 that a sweep will vary. Other times and values are
 * kept only if they show more, since they may also import infection, which hides its face. */
static Finding search_widely(Probe *probe, double time) {
    static const double later[] = {0.37, 2.3, 13.7, 83, 497, 2981};
    PUSH(probe->arena, probe->times, time);
    Finding best = search(probe);
    Diagnostics ignored = {0};
    for (size_t i = 0; i < COUNT_OF(later) && model_depends_on_time(probe->model); i++)
        if (model_covers(probe->model, time + later[i], time + later[i], &ignored))
            PUSH(probe->arena, probe->times, time + later[i]);
    diag_free(&ignored);
    if (probe->times.count > 1 && !search_shows_more(probe, &best))
        probe->times.count = 1;

    size_t zeros = 0;
    EACH (nudge, probe->binder->nudges)
        zeros += switch_on(probe, nudge, true);
    if (!zeros || search_shows_more(probe, &best) || zeros == 1)
        return best;
    EACH (nudge, probe->binder->nudges)
        switch_on(probe, nudge, false);
    EACH (nudge, probe->binder->nudges)
        if (switch_on(probe, nudge, true) && !search_shows_more(probe, &best))
            switch_on(probe, nudge, false);
    return best;
}

static Strings names_of(const Probe *probe, Face face) {
    Strings names = {0};
    for (size_t c = 0; c < probe->count; c++)
        if (face_has(face, c))
            PUSH(probe->model->arena, names, probe->model->states.items[c]->array.name);
    return names;
}

static const char *list_of(const Probe *probe, Face face) {
    Strings names = names_of(probe, face);
    Text text = {0};
    EACH (name, names)
        text_printf(&text, "%s%s", name == names.items ? "" : ", ", *name);
    return text_finish(&text, probe->arena);
}

static void hint_declaration(Diagnostics *diagnostics) {
    diag_hint(diagnostics, "declare those that carry infection with `infected` in place of `compartment`");
}

static void refuse(const Probe *probe, const Finding *finding, Span span, Diagnostics *diagnostics) {
    Text options = {0};
    size_t count = 0;
    EACH (candidate, finding->candidates)
        if (!candidate->set_aside)
            text_printf(&options, "%s{%s}", count++ ? " or " : "",
                        list_of(probe, candidate->invader.members));
    if (count)
        diag_report(diagnostics, E_NO_INFECTION, span,
                    "no compartment is declared `infected`, and the equations leave it open: %s%s",
                    text_string(&options),
                    count == 1   ? " could be, but looks like a host"
                    : count == 2 ? " could be, or both"
                                 : " could be, or several of them");
    else
        diag_report(diagnostics, E_NO_INFECTION, span,
                    "the model has no infected compartment, and none that both grows by contact and stays "
                    "empty once it is empty");
    hint_declaration(diagnostics);
    text_free(&options);
}

/* It also names what was set aside, unless that is plainly the host. */
static void note_finding(const Probe *probe, const Finding *finding, Diagnostics *diagnostics) {
    Face hosts = {{0}}, others = {{0}};
    EACH (candidate, finding->candidates)
        if (!candidate->set_aside)
            hosts = face_union(hosts, candidate->invader.hosts);
    EACH (candidate, finding->candidates)
        if (!faces_meet(candidate->invader.members, hosts))
            others = face_union(others, face_less(candidate->invader.members, finding->infected));
    diag_note(diagnostics, "no compartment is declared `infected`, so these are taken to be: %s%s",
              list_of(probe, finding->infected),
              face_is_empty(others) ? ""
                                    : arena_printf(probe->arena, " (and not %s)", list_of(probe, others)));
}

/* Their names, or none. */
static Strings find_names(Arena *scratch, Model *site, double time, Diagnostics *diagnostics) {
    Span span = site->states.items[0]->span;
    Probe *probe = model_covers(site, time, time, diagnostics) ? probe_new(scratch, site, diagnostics) : NULL;
    if (!probe)
        return (Strings){0};
    Finding finding = search_widely(probe, time);
    if (probe_is_spent(probe)) {
        diag_report(diagnostics, E_NO_INFECTION, span,
                    "no compartment is declared `infected`, and finding them takes more than the limit of %g "
                    "operations",
                    LIMIT_FACE_WORK);
        hint_declaration(diagnostics);
        return (Strings){0};
    }
    if (face_is_empty(finding.infected))
        refuse(probe, &finding, span, diagnostics);
    else
        note_finding(probe, &finding, diagnostics);
    return names_of(probe, finding.infected);
}

Model *model_find_infected(Model *model, double time, Diagnostics *diagnostics) {
    size_t count = 0;
    EACH (symbol, model->states) {
        if ((*symbol)->infected)
            return model;
        count += (*symbol)->kind == SYMBOL_COMPARTMENT;
    }
    if (!count)
        return model;
    if (count > LIMIT_UNLABELLED) {
        diag_report(diagnostics, E_NO_INFECTION, model->states.items[0]->span,
                    "no compartment is declared `infected`, and finding them is limited to %d compartments",
                    LIMIT_UNLABELLED);
        hint_declaration(diagnostics);
        return NULL;
    }
    /* Compiling again would repeat the notes on data. */
    Diagnostics again = {0};
    Arena scratch = {0};
    Model *site = model_single_site(model, &again);
    Strings names = site ? find_names(&scratch, site, time, diagnostics) : (Strings){0};
    Model *labelled = names.count ? model_with_infected(model, names, &again) : NULL;
    diag_merge(diagnostics, &again, SEVERITY_ERROR);
    diag_free(&again);
    arena_free(&scratch);
    return labelled;
}
