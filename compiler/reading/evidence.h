/* What shows that individuals move. Many right models do not balance: a predator converts its prey, and the
 * infected shed. So a difference is a slip only where the term is an infection, the two classes are of one
 * population, or its parameter belongs elsewhere. */
#ifndef EPIC_READING_EVIDENCE_H
#define EPIC_READING_EVIDENCE_H

#include "compiler/reading/balance.h"

static const double WEIGHT_SLACK = 1e-5; /* the sample point is 1e-7 off the parameters' values */

double weight_of(Balance *balance, const Posting *posting);
bool has_own_factor(Balance *balance, const Posting *posting);
/* Whether `part` is `whole` times a compartment, or has one in place of a total that has its own equation. */
bool is_taken_from(Balance *balance, Term part, Term whole);
/* Whether it is a term of c N S or c N^2, and no contact: its class has a square at the same rate. */
bool is_crowding(const Posting *posting);
/* Whether it is a term of a bracket such as b (N - I - R) I or r (1 - S / K) S, which has no other end. */
bool is_in_remainder(Balance *balance, const Posting *posting);
/* With no infected declared, a class that is filled by contact and passes its members on is taken for one. */
bool is_infection(Balance *balance, const Posting *gain, const Posting *loss);
/* A predator may be declared infected, to find whether it can invade. */
bool may_be_prey(Balance *balance, const Posting *gain, const Posting *loss);
/* Cells that meet a virus need not all be infected, and nothing but the virus ties them to those that are. */
bool may_abort(Balance *balance, const Posting *gain, const Posting *loss);
/* Whether each individual that the one loses by this contact must turn up in the other. */
bool is_contact_transfer(Balance *balance, const Posting *gain, const Posting *loss);
/* Whether it is a class of hosts, alive or dead, and not a reservoir that they shed into. */
bool takes_hosts(const Posting *gain, Class *source);
/* Whether none of the loss can go elsewhere. What the infectious lose and nobody gains may be deaths, and
 * what larvae lose may be males. */
bool must_arrive(Balance *balance, const Posting *gain, const Posting *loss);
void report_pair(Balance *balance, const Posting *gain, const Posting *loss, const char *cure);
/* Births and crowding come at one rate for each of several classes. */
bool has_sibling(Balance *balance, const Posting *posting, bool with_square);
bool is_common_death(Balance *balance, const Posting *loss);
/* Whether all that the class loses of this atom is gained, at the values given. */
bool adds_up(Balance *balance, const Posting *loss);
/* A factor such as exp(-mu tau) is the share that lives through a delay. */
bool has_survival(Term term);
/* Whether another class gains some of the same, so that their shares are to be judged together. */
bool is_shared_out(Balance *balance, const Posting *gain);

#endif
