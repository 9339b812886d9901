/* The model's right sides in canonical form, as a table with a row for each statement and a column for each
 * rate and atom. Reading works on it in steps, which reading.c lists:
 *
 *   ledger.c      fills it, from the equations and the flows with one end
 *   remainders.c  names the compartments that the author eliminated
 *   pieces.c      joins the terms that are one to a modeller, as x and -p x are (1 - p) x
 *   standing.c    tells the compartments that hold hosts from those that fade, as a reservoir does
 *   sources.c     finds the loss that each gain comes out of
 *   novelty.c     decides which gains are new infections
 *
 * Every step keeps the sum of each row exactly, so a wrong guess may misname a flow but cannot change the
 * equations. */
#ifndef EPIC_READING_LEDGER_H
#define EPIC_READING_LEDGER_H

#include "compiler/reading/canon.h"
#include "compiler/reading/reading.h"

typedef struct Row Row;
typedef struct Piece Piece;

/* One whose number is 0 has been used up. */
typedef struct Entry {
    Term term;
    Row *row;
    size_t position; /* in it */
    Piece *piece;
    bool is_shared; /* at the start, another statement had such a term */
} Entry;

typedef VEC(Entry *) Entries;

/* Terms that stand or fall together. */
struct Piece {
    Entries entries;
    const Entry *whole; /* its largest term, which the others are added to or taken from */
    bool is_gain;
    Piece *joined_to;
};

typedef VEC(Piece *) Pieces;

struct Row {
    Domain domain;
    const Expr *where, *owner;
    const Flow *flow; /* if it is not an equation */
    Span span;
    Entries entries;
    Pieces pieces;
    bool is_touched; /* some of it has been found to go to another row, or to come from one */
};

typedef VEC(Row *) Rows;

/* A piece that has been taken out of its row. */
typedef struct Gain {
    Row *row;
    Sum sum;
    Term whole;
    Marker marker;
    const Expr *from, *upstream; /* as in a Transfer */
    const Base *remainder;
    bool is_new, is_open;
    bool is_last_resort; /* it is new if nothing else is */
    bool is_tied;
} Gain;

/* What the ledger knows of a compartment, over all its strata. */
typedef struct Habits {
    bool is_read;     /* by some right side; a counter is not */
    bool is_depleted; /* by the infected, in proportion to itself */
    bool multiplies;  /* its rows have a gain in proportion to itself alone */
    bool leads_on;    /* it is the source of another compartment */
    bool is_kept;     /* its members stay in the population, or die as the others do */
    bool fades;       /* they are lost at a rate of their own, here or further on */
    bool is_tally;    /* it starts at 0, only grows, and nothing suggests that it holds anyone */
    bool holds_hosts; /* it is filled by new infection or from another compartment, as a reservoir is not */
    Rows rows;
} Habits;

typedef struct Ledger {
    Canon *canon;
    Arena *arena; /* the canon's */
    Model *model;
    Reading *reading;
    struct Totals *totals; /* if they are held */
    Rows rows;
    Map columns, habits, remainder_of;
    VEC(const Base *) remainders;
    VEC(Gain) gains;
} Ledger;

/* ledger.c */
bool ledger_fill(Ledger *ledger, bool equations_only, Diagnostics *diagnostics);
/* False, with a diagnostic, for a marker that marks no term. */
bool ledger_expand(Ledger *ledger, const Expr *e, Span span, Sum *sum, Diagnostics *diagnostics);
Habits *habits_of(Ledger *ledger, const Expr *compartment);
Entry *row_add(Ledger *ledger, Row *row, Term term);
/* The entries that are like the term, in any row, and used up or not. */
Entries ledger_column(Ledger *ledger, Term term);
/* The row's entry that is that term, literals aside; or null. Markers must agree, if `by_marker`. */
Entry *row_find(Ledger *ledger, const Row *row, Term term, bool by_marker);
/* Whether a transfer could join them: they are of different compartments, at the same points. */
bool rows_can_trade(const Row *a, const Row *b);
/* Whether it is only a part taken off related terms of its row, as the second of x - p x is. */
bool is_outweighed(Canon *canon, const Entry *entry);
/* Another row that has the opposite of `part`, not outweighed, and that has or lacks the opposite of `whole`.
 */
const Row *find_mirror(Ledger *ledger, const Entry *part, const Entry *whole, bool with_whole);
/* Whether the pairs of its terms can be searched. If not, the reading says so. */
bool row_is_searchable(Ledger *ledger, const Row *row);

static inline Term term_negated(Term term) {
    term.number = -term.number;
    return term;
}

/* Whether it vanishes with that compartment, as a true loss from it must. */
bool term_has_factor(Canon *canon, Term term, const Expr *compartment);
/* The first factor above the line of that kind that has one of those USES_ bits. */
const Base *term_factor(Canon *canon, Term term, BaseKind kind, unsigned uses);
/* Whether `part` has all the parameters and bare numbers of `whole`. */
bool has_rate_of(Canon *canon, Term part, Term whole);
/* Whether one has the other's rate, or they have a parameter or a bare number in common above the line. */
bool are_related(Canon *canon, Term a, Term b);
static inline bool term_is_bare(Canon *canon, Term term) {
    return !term_opened(canon, term).rate->count && !term.literals->count;
}

/* remainders.c */
void find_remainders(Ledger *ledger);
/* With each remainder written out. */
Sum without_remainders(Canon *canon, Sum sum);

/* pieces.c: from the entries that are left. */
void find_pieces(Ledger *ledger, Row *row);

/* standing.c */
/* The one factor above the line, if that is a compartment. */
const Expr *term_sole_compartment(Canon *canon, Term term);
/* Fills in which compartments are kept, which fade and which are tallies. */
void find_standing(Ledger *ledger);
/* In I -> 10 V nobody becomes V, and in I -> R + W it is R that they become. Mends the reading's flows. */
void find_shedding_flows(Ledger *ledger);

/* sources.c: moves every gain from the rows to `gains`. */
void find_sources(Ledger *ledger);

/* novelty.c. The reading has the flows with both ends already. */
void find_new_infections(Ledger *ledger);
/* Lists the parts of losses that may belong with new infection, as choices. It is asked before any piece is
 * taken out. */
void find_open_losses(Ledger *ledger);
/* Notes a part of the row that could be read either way. */
void add_choice(Ledger *ledger, const Row *row, Sum sum, bool is_new);

/* reading.c */
const Expr *ledger_expr(Ledger *ledger, Sum sum);

/* totals.c. It lives in the model's arena. */
struct Totals *totals_new(const Model *model);
/* Reads the infected in `e` as uninfected. */
const Expr *totals_freeze(struct Totals *totals, const Expr *e);
/* Does so within each factor or denominator that is a sum of infected and uninfected, as S + I + R. */
const Expr *totals_hold(struct Totals *totals, const Expr *e);

#endif
