#include "solver/krylov.h"
#include <petsc/private/kspimpl.h>

/* Far above the rounding error of a direct solve, and far below what an inexact preconditioner leaves */
static const PetscReal direct_tolerance = 1e-8;

/* A reset leaves algebraic multigrid with the levels of the old matrix, so it starts afresh from the options. */
PetscErrorCode DPGKrylovReset(KSP ksp)
{
  const PCType multigrid[] = {PCGAMG, PCML, PCHMG};
  PC           pc;

  PetscFunctionBegin;
  PetscCall(KSPReset(ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(multigrid); k++) {
    PetscBool same;

    PetscCall(PetscObjectTypeCompare((PetscObject)pc, multigrid[k], &same));
    if (!same) continue;
    PetscCall(PCSetType(pc, PCNONE));
    PetscCall(PCSetType(pc, multigrid[k]));
    PetscCall(PCSetFromOptions(pc));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RelativeResidual(KSP ksp, PetscReal *relative)
{
  Mat       A;
  Vec       b, x, r;
  PetscReal size;

  PetscFunctionBegin;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(KSPGetRhs(ksp, &b));
  PetscCall(KSPGetSolution(ksp, &x));
  PetscCall(VecDuplicate(b, &r));
  PetscCall(MatResidual(A, b, x, r));
  PetscCall(VecNorm(r, NORM_2, relative));
  PetscCall(VecNorm(b, NORM_2, &size));
  PetscCall(VecDestroy(&r));
  if (size > 0) *relative /= size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGKrylovCheck(KSP ksp, const char what[], PetscBool verify)
{
  MPI_Comm           comm = PetscObjectComm((PetscObject)ksp);
  KSPConvergedReason reason;
  PetscInt           iterations;
  PetscReal          residual;
  const char        *prefix;

  PetscFunctionBegin;
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(KSPGetOptionsPrefix(ksp, &prefix));
  if (!prefix) prefix = "";
  PetscCheck(reason > 0, comm, PETSC_ERR_NOT_CONVERGED,
             "The solve of the %s did not converge: %s after %" PetscInt_FMT " iterations. See the options -%sksp_* and -%spc_*.", what,
             KSPConvergedReasons[reason], iterations, prefix, prefix);
  if (verify && reason == KSP_CONVERGED_ITS) { /* it has only made its steps, without a test */
    PetscCall(RelativeResidual(ksp, &residual));
    PetscCheck(
        residual <= direct_tolerance, comm, PETSC_ERR_NOT_CONVERGED,
        "The solve of the %s did not converge: its relative residual is %.1e. A -%sksp_type that tests no residual, such as preonly, "
        "needs an exact -%spc_type such as lu.",
        what, (double)residual, prefix, prefix);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGKrylovIsWatched(KSP ksp, PetscBool *watched)
{
  PetscFunctionBegin;
  PetscCall(PetscOptionsHasName(((PetscObject)ksp)->options, ((PetscObject)ksp)->prefix, "-ksp_converged_reason", watched));
  if (ksp->numbermonitors || ksp->converged != KSPConvergedDefault || ksp->calc_sings || ksp->res_hist) *watched = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The residual of CG can rest for long before it falls again, so it gets this many iterations, and as many as it has had, to halve. */
enum { PATIENCE = 300 };

static PetscErrorCode WatchedTest(KSP ksp, PetscInt iteration, PetscReal residual, KSPConvergedReason *reason, void *ctx)
{
  DPGKrylovWatch *watch = ctx;

  PetscFunctionBegin;
  PetscCall(watch->test(ksp, iteration, residual, reason, watch->test_ctx));
  if (iteration == 0 || residual < watch->lowest_residual / 2) {
    watch->lowest_residual  = residual;
    watch->lowest_iteration = iteration;
  }
  watch->stagnated = (PetscBool)(watch->impatient && !*reason && iteration > 2 * watch->lowest_iteration + PATIENCE);
  if (watch->interrupt.poll && !*reason) PetscCall(watch->interrupt.poll(watch->interrupt.ctx, &watch->interrupted));
  if (!*reason && (watch->interrupted || watch->stagnated)) *reason = KSP_CONVERGED_ITS;
  /* The tolerance of a test that the user wrote is unknown. */
  if (watch->slack && watch->test == KSPConvergedDefault) *watch->slack = *reason ? 0 : ksp->ttol / (watch->loss * residual);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fields are swapped directly, because KSPSetConvergenceTest() would destroy the context of the user's test. */
PetscErrorCode DPGKrylovWatchBegin(KSP ksp, DPGKrylovWatch *watch)
{
  PetscFunctionBegin;
  watch->interrupted = PETSC_FALSE;
  watch->stagnated   = PETSC_FALSE;
  watch->test        = ksp->converged;
  watch->test_ctx    = ksp->cnvP;
  ksp->converged     = WatchedTest;
  ksp->cnvP          = watch;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGKrylovWatchEnd(KSP ksp, DPGKrylovWatch *watch)
{
  PetscFunctionBegin;
  if (watch->slack) *watch->slack = 0;
  ksp->converged = watch->test;
  ksp->cnvP      = watch->test_ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}
