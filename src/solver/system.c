#include "solver/system.h"
#include "solver/pc/pc.h"

/* PETSc's default for -ksp_max_it. Any other limit is the user's, and to reach it is an error. */
enum { DEFAULT_MAX_ITERATIONS = 10000 };

static PetscErrorCode CreateSolver(MPI_Comm comm, KSPType type, PCType pc_type, PetscReal rtol, KSP *ksp)
{
  const PetscReal largest_rise = 1e16; /* the residual of CG may rise by the root of the condition number */
  PC              pc;

  PetscFunctionBegin;
  PetscCall(KSPCreate(comm, ksp));
  PetscCall(KSPSetType(*ksp, type));
  PetscCall(KSPSetTolerances(*ksp, rtol, 0, largest_rise, PETSC_DEFAULT)); /* no absolute tolerance, as the units are the user's */
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, pc_type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the default test norm the Gram matrix is the identity. */
PetscErrorCode DPGSystemCreateSolvers(MPI_Comm comm, KSP *ksp, KSP *gram)
{
  PetscFunctionBegin;
  PetscCall(DPGPreconditionerRegister());
  PetscCall(CreateSolver(comm, KSPCG, PCDPG, DPG_FIRST_RTOL, ksp));
  PetscCall(CreateSolver(comm, KSPPREONLY, PCJACOBI, 1e-14, gram));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(DPGSystem system)
{
  PetscFunctionBegin;
  PetscCall(system->method->setup(system));
  PetscCall(KSPSetUp(system->settings.ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSystemCreate(const DPGMethodOps *method, DPGMesh mesh, const DPGSystemSettings *settings, DPGSystem *system)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(system));
  **system = (struct DPGSystemData){.method = method, .settings = *settings, .mesh = mesh};

  const PetscErrorCode code = SetUp(*system);
  if (code) PetscCall(DPGSystemDestroy(system));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSystemDestroy(DPGSystem *system)
{
  PetscFunctionBegin;
  if (!*system) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DPGKrylovReset((*system)->settings.ksp));
  PetscCall((*system)->method->destroy(*system));
  PetscCall(DPGOperatorDestroy(&(*system)->op));
  PetscCall(PetscFree(*system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With our preconditioner and no limit from the user, a solve that fails has met the limit of double precision, not a bad choice. */
static PetscErrorCode IsOurSolver(KSP ksp, PetscBool *ours)
{
  PetscInt limit;
  PC       pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCDPG, ours));
  PetscCall(KSPGetTolerances(ksp, NULL, NULL, NULL, &limit));
  if (limit != DEFAULT_MAX_ITERATIONS) *ours = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The equations and the preconditioner are positive definite, so only rounding leads to these ends. */
static PetscBool IsBreakdown(KSPConvergedReason reason)
{
  return (PetscBool)(reason == KSP_DIVERGED_ITS || reason == KSP_DIVERGED_INDEFINITE_MAT || reason == KSP_DIVERGED_INDEFINITE_PC);
}

/* With our solver, CG's preconditioned residual measures its error. */
static PetscErrorCode MeasuresError(KSP ksp, PetscBool *measures)
{
  KSPNormType norm;
  PetscBool   is_cg, ours;

  PetscFunctionBegin;
  PetscCall(IsOurSolver(ksp, &ours));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPCG, &is_cg));
  PetscCall(KSPGetNormType(ksp, &norm));
  *measures = (PetscBool)(ours && is_cg && norm == KSP_NORM_PRECONDITIONED);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSystemHasPlainSolver(DPGSystem system, PetscBool *plain)
{
  PetscBool measures, watched;
  PetscReal atol;

  PetscFunctionBegin;
  PetscCall(MeasuresError(system->settings.ksp, &measures));
  PetscCall(DPGKrylovIsWatched(system->settings.ksp, &watched));
  PetscCall(KSPGetTolerances(system->settings.ksp, NULL, &atol, NULL, NULL));
  *plain = (PetscBool)(measures && !watched && atol == 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lets the later products of a solve have fewer digits. */
static PetscErrorCode AllowSlack(DPGSystem system, DPGKrylovWatch *watch)
{
  PetscBool measures;
  PC        pc;

  PetscFunctionBegin;
  PetscCall(MeasuresError(system->settings.ksp, &measures));
  if (!measures) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetPC(system->settings.ksp, &pc));
  watch->slack = &system->schur->slack;
  watch->loss  = DPGPreconditionerGetLoss(pc);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSystemRunKSP(DPGSystem system, const DPGSolveRequest *request, PetscErrorCode (*solve)(void *), void *ctx,
                               DPGSolveReport *report)
{
  KSP                ksp   = system->settings.ksp;
  DPGKrylovWatch     watch = {.interrupt = request->interrupt};
  KSPConvergedReason reason;
  PetscInt           iterations;

  PetscFunctionBegin;
  PetscCall(IsOurSolver(ksp, &watch.impatient));
  PetscCall(AllowSlack(system, &watch));
  PetscCall(DPGKrylovWatchBegin(ksp, &watch));

  const PetscErrorCode code = solve(ctx);
  PetscCall(DPGKrylovWatchEnd(ksp, &watch));
  PetscCall(code);
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(KSPGetResidualNorm(ksp, &report->error));
  report->iterations += iterations;
  if (watch.interrupted) report->interrupted = PETSC_TRUE;
  else if (watch.stagnated || (watch.impatient && IsBreakdown(reason))) report->stagnated = PETSC_TRUE;
  else PetscCall(DPGKrylovCheck(ksp, system->method->equations, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
