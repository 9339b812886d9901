/* What the kinds of claim share: from goals to a verdict, which is kept in the prover's Proof. */
#ifndef EPIC_PROOF_CLAIMS_H
#define EPIC_PROOF_CLAIMS_H

#include "runtime/proof/prover.h"

/* A few points come before the algebra, which is slow to fail, and the rest after it. */
enum { FIRST_SAMPLES = 48, ALL_SAMPLES = 4000 };

typedef VEC(Goal) Goals;

const char *prover_name(const Prover *prover, size_t place);
/* Reports that the claim does not apply, and returns false. */
bool prover_refuse(Prover *prover, const char *message, const char *hint);
/* Adds the equations of the equilibrium, if `star` was used. */
void add_star_equations(Prover *prover, Exprs *equations);

/* The verdict on a claim that needs all these goals. */
void claim_decide(Prover *prover, const Goal *goals, size_t count);
/* As goal_argue, with the help of the conserved totals that are in use. */
bool claim_holds(Prover *prover, const Goal *goal, const Expr **shown);
/* Adds the goal as a check, and returns whether it is proved. */
bool claim_argue(Prover *prover, const Goal *goal);
/* Does nothing, and returns false, if there is no witness. */
bool claim_refute(Prover *prover, const Goal *goal, Witness witness);
/* Takes `proved` back: the signs hold, but the theorem that would use them does not apply. */
void claim_withhold(Prover *prover, const char *reason);
/* Does so if the right sides may jump with the state. */
void claim_require_continuity(Prover *prover);

/* A file each. False, with an error, if the claim does not apply. */
bool prove_lyapunov(Prover *prover, const Ast *ast);
bool prove_dulac(Prover *prover, const Ast *ast);
bool prove_competitive(Prover *prover);
bool prove_region(Prover *prover, const Claim *claim);

#endif
