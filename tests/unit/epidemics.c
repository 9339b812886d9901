#include "tests/unit/epidemics.h"

/* Small enough that no map takes more than the whole of a compartment in a step. */
static double random_rate(Fixture *f, const Epidemic *e) {
    return 0.1 * pow(10, -random_between(f, 0, e->decades));
}

static int add_compartment(Fixture *f, Epidemic *e, int group, bool infected) {
    double initial = random_below(f, 2) ? random_between(f, 0.01, 0.3) : 0;
    e->compartments[e->count] = (Compartment){group, infected, initial, 0};
    return e->count++;
}

static void add_stream(Epidemic *e, Stream stream) {
    e->streams[e->stream_count++] = stream;
}

static double add_move(Fixture *f, Epidemic *e, int from, int to) {
    add_stream(e, (Stream){from, to, random_rate(f, e), {from, NONE}, NONE, NONE});
    return e->streams[e->stream_count - 1].rate;
}

/* `vaccinated` may be NONE. */
typedef struct Group {
    int susceptible, vaccinated, first_stage, stages;
} Group;

typedef enum Demography { CLOSED, REPLACED, RECRUITED, LOGISTIC, DEMOGRAPHIES } Demography;

/* Returns the size at which the group settles, and gives the death rate there. */
static double add_demography(Fixture *f, Epidemic *e, int group, int first, double *death) {
    Demography demography = (Demography)random_below(f, DEMOGRAPHIES);
    double mu = demography == CLOSED ? 0 : random_rate(f, e), size = 0, target = random_between(f, 0.5, 2);
    for (int i = first; i < e->count; i++) {
        size += e->compartments[i].initial;
        if (demography != CLOSED)
            add_stream(e, (Stream){i, NONE, mu, {i, NONE}, NONE, NONE});
        if (demography == LOGISTIC)
            add_stream(e, (Stream){i, NONE, mu / target, {i, NONE}, group, NONE});
    }
    *death = demography == LOGISTIC ? 2 * mu : mu;
    if (demography == RECRUITED)
        add_stream(e, (Stream){NONE, first, mu * target, {NONE, NONE}, NONE, NONE});
    else if (demography != CLOSED)
        add_stream(e, (Stream){NONE, first, *death, {NONE, NONE}, group, NONE});
    return demography == RECRUITED || demography == LOGISTIC ? target : size;
}

static Group add_group(Fixture *f, Epidemic *e) {
    int group = e->groups++, susceptible = add_compartment(f, e, group, false);
    e->compartments[susceptible].initial = random_between(f, 0.5, 1);
    Group g = {susceptible, random_below(f, 3) ? NONE : add_compartment(f, e, group, false), .stages = 0};
    int recovered = random_below(f, 3) ? add_compartment(f, e, group, false) : susceptible;
    g.first_stage = e->count;
    g.stages = 1 + (int)random_below(f, 3);
    for (int k = 0; k < g.stages; k++) {
        int stage = add_compartment(f, e, group, true);
        if (k)
            add_move(f, e, g.first_stage + (int)random_below(f, (size_t)k), stage);
        if (k && !random_below(f, 3))
            add_move(f, e, stage, g.first_stage + (int)random_below(f, (size_t)k));
        add_move(f, e, stage, recovered);
    }
    if (recovered != susceptible && random_below(f, 2))
        add_move(f, e, recovered, susceptible);
    double death, size = add_demography(f, e, group, susceptible, &death);
    e->compartments[susceptible].disease_free = size;
    if (g.vaccinated != NONE) {
        double in = add_move(f, e, susceptible, g.vaccinated),
               out = add_move(f, e, g.vaccinated, susceptible) + death;
        e->compartments[g.vaccinated].disease_free = size * in / (in + out);
        e->compartments[susceptible].disease_free = size * out / (in + out);
    }
    return g;
}

static void add_infection(Fixture *f, Epidemic *e, const Group *g, int source) {
    int over = random_below(f, 2) ? NONE : (int)random_below(f, (size_t)e->groups),
        stage = g->first_stage + (random_below(f, 4) ? 0 : (int)random_below(f, (size_t)g->stages));
    add_stream(e, (Stream){g->susceptible, stage, random_rate(f, e), {g->susceptible, source}, NONE, over});
    if (g->vaccinated != NONE && random_below(f, 2))
        add_stream(e, (Stream){g->vaccinated, stage, random_rate(f, e), {g->vaccinated, source}, NONE, over});
}

static int random_stage(Fixture *f, const Group *g) {
    return g->first_stage + (int)random_below(f, (size_t)g->stages);
}

Epidemic random_epidemic(Fixture *f, double decades) {
    Epidemic e = {!random_below(f, 4), decades, .groups = 0};
    Group groups[MOST_GROUPS] = {{0}};
    size_t count = 1 + random_below(f, MOST_GROUPS);
    for (size_t i = 0; i < count; i++)
        groups[i] = add_group(f, &e);
    for (size_t i = 0; i < count; i++) {
        add_infection(f, &e, &groups[i], random_stage(f, &groups[(i + 1) % count]));
        if (random_below(f, 2))
            add_infection(f, &e, &groups[i], random_stage(f, &groups[random_below(f, count)]));
        /* Someone must enter the first stage, or those who start there would have nowhere to go back to. */
        e.streams[e.stream_count - 1].to = groups[i].first_stage;
    }
    if (!random_below(f, 3)) {
        int reservoir = add_compartment(f, &e, NONE, true), shedder = random_stage(f, &groups[0]);
        add_stream(&e, (Stream){NONE, reservoir, random_rate(f, &e), {shedder, NONE}, NONE, NONE});
        add_move(f, &e, reservoir, NONE);
        add_infection(f, &e, &groups[random_below(f, count)], reservoir);
    }
    return e;
}

typedef struct Matrix {
    double at[MOST_POOLS][MOST_POOLS];
} Matrix;

static Matrix product(int n, const Matrix *a, const Matrix *b, double factor) {
    Matrix c = {{{0}}};
    for (int i = 0; i < n; i++)
        for (int k = 0; k < n; k++)
            for (int j = 0; a->at[i][k] != 0 && j < n; j++)
                c.at[i][j] += factor * a->at[i][k] * b->at[k][j];
    return c;
}

/* By Gelfand's formula, with repeated squaring. */
static double spectral_radius(int n, Matrix a) {
    double logarithm = 0;
    for (int round = 0; round < 50; round++) {
        double norm = 0;
        for (int i = 0; i < n * n; i++)
            norm += a.at[i / n][i % n];
        if (norm == 0)
            return 0;
        logarithm += ldexp(log(norm), -round);
        a = product(n, &a, &a, 1 / (norm * norm));
    }
    return exp(logarithm);
}

/* The time spent in each row's state by one who starts in each column's. States are taken out in turn, and
 * each one's total outflow is a sum of what is left, so nothing is subtracted (Grassmann, Taksar and Heyman
 * 1985). */
static Matrix times_spent(const Epidemic *e, Matrix moves, double *exits) {
    int n = e->count;
    double out[MOST_POOLS];
    Matrix times = {{{0}}};
    for (int i = 0; i < n; i++)
        times.at[i][i] = e->compartments[i].infected;
    for (int k = 0; k < n; k++) {
        out[k] = e->compartments[k].infected ? exits[k] : 1;
        for (int i = k + 1; i < n; i++)
            out[k] += moves.at[i][k];
        for (int j = 0; j < n; j++) {
            exits[j] += j > k ? moves.at[k][j] * exits[k] / out[k] : 0;
            for (int i = k + 1; i < n; i++) {
                moves.at[i][j] += j > k ? moves.at[i][k] * moves.at[k][j] / out[k] : 0;
                times.at[i][j] += moves.at[i][k] * times.at[k][j] / out[k];
            }
        }
    }
    for (int k = n; k--;)
        for (int j = 0; j < n; j++) {
            for (int i = k + 1; i < n; i++)
                times.at[k][j] += moves.at[k][i] * times.at[i][j];
            times.at[k][j] /= out[k];
        }
    return times;
}

static double settled_total(const Epidemic *e, int group) {
    double total = 0;
    for (int i = 0; i < e->count; i++)
        total += e->compartments[i].group == group ? e->compartments[i].disease_free : 0;
    return group == NONE ? 1 : total;
}

double epidemic_r0(const Epidemic *e) {
    Matrix infections = {{{0}}}, moves = {{{0}}}, shedding = {{{0}}};
    double exits[MOST_POOLS] = {0};
    for (const Stream *s = e->streams; s < e->streams + e->stream_count; s++) {
        double rate = s->rate * settled_total(e, s->times) / settled_total(e, s->over);
        bool arrives = s->to != NONE && e->compartments[s->to].infected;
        if (s->factors[1] != NONE)
            infections.at[s->to][s->factors[1]] += rate * e->compartments[s->from].disease_free;
        else if (arrives)
            (s->from == NONE ? &shedding : &moves)->at[s->to][s->factors[0]] += rate;
        else if (s->from != NONE)
            exits[s->from] += rate;
    }
    Matrix times = times_spent(e, moves, exits), shed = product(e->count, &shedding, &times, 1),
           in_reservoir = product(e->count, &times, &shed, 1);
    for (int i = 0; i < e->count * e->count; i++)
        times.at[i / e->count][i % e->count] += in_reservoir.at[i / e->count][i % e->count];
    return spectral_radius(e->count, product(e->count, &infections, &times, 1));
}
