#include "solver/stacked.h"
#include "operator/fmm/fmm.h"
#include "solver/normal.h"
#include "solver/pc/pc.h"

/* Fewer bytes of blocks on a rank stay in the cache. The solves that follow cost two iterations, which stacking would then not regain. */
static const PetscReal least_bytes = 16e6;

/* A stacked vector has, on each rank, the entries for the first load and then those for the second. */
typedef struct {
  DPGSystem system;
  Vec       in[2], out[2]; /* windows on the halves of two stacked vectors */
  Vec       test[2];       /* for work */
} Halves;

PetscErrorCode DPGStackingPays(DPGSystem system, const DPGLoad load[2], PetscBool *pays)
{
  PetscMPIInt ranks;
  PetscReal   bytes;

  PetscFunctionBegin;
  *pays = PETSC_FALSE;
  if (!system->schur || system->op->kernel->components > 1 || system->op->type != DPG_OPERATOR_FMM) PetscFunctionReturn(PETSC_SUCCESS);
  if (load[0].magnitude == 0 || load[1].magnitude == 0) PetscFunctionReturn(PETSC_SUCCESS); /* as on parallel cracks */
  PetscCall(DPGSystemHasPlainSolver(system, pays));
  PetscCallMPI(MPI_Comm_size(system->mesh->comm, &ranks));
  bytes = DPGOperatorFMMGetInfo(system->op).block_bytes;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPIU_REAL, MPI_SUM, system->mesh->comm));
  if (bytes < least_bytes * ranks) *pays = PETSC_FALSE;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, pays, 1, MPIU_BOOL, MPI_LAND, system->mesh->comm)); /* one rank alone may have a monitor */
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlaceWindows(const PetscScalar stacked[], Vec window[2])
{
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(window[0], &n));
  for (int k = 0; k < 2; k++) PetscCall(VecPlaceArray(window[k], n ? stacked + k * n : stacked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs a step from halves->in to halves->out, with those on the halves of x and y. */
static PetscErrorCode OnHalves(Halves *halves, PetscErrorCode (*step)(Halves *), Vec x, Vec y)
{
  const PetscScalar *from;
  PetscScalar       *to;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(x, &from));
  PetscCall(VecGetArray(y, &to));
  PetscCall(PlaceWindows(from, halves->in));
  PetscCall(PlaceWindows(to, halves->out));

  const PetscErrorCode code = step(halves);
  for (int k = 0; k < 2; k++) {
    PetscCall(VecResetArray(halves->in[k]));
    PetscCall(VecResetArray(halves->out[k]));
  }
  PetscCall(VecRestoreArray(y, &to));
  PetscCall(VecRestoreArrayRead(x, &from));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultHalves(Halves *halves)
{
  return DPGSchurMultTwo(halves->system->schur, halves->in, halves->test, halves->out);
}

static PetscErrorCode PreconditionHalves(Halves *halves)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(halves->system->settings.ksp, &pc));
  PetscCall(DPGPreconditionerApply(pc, 2, halves->in, halves->out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Mult(Mat stacked, Vec x, Vec y)
{
  Halves *halves;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(stacked, &halves));
  PetscCall(OnHalves(halves, MultHalves, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Precondition(PC pc, Vec r, Vec z)
{
  Halves *halves;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &halves));
  PetscCall(OnHalves(halves, PreconditionHalves, r, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* CG for diag(S, S), and its two vectors */
typedef struct {
  KSP ksp;
  Vec b, x;
} Stacked;

static PetscErrorCode SetUp(Halves *halves, Stacked *stacked)
{
  DPGSchur       schur = halves->system->schur;
  MPI_Comm       comm  = schur->form->mesh->comm;
  const PetscInt n     = DPGLayoutSize(schur->form->layout.phi);
  Mat            A;
  PC             pc;

  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) {
    PetscCall(DPGMeshCreateWindow(schur->form->mesh, n, &halves->in[k]));
    PetscCall(DPGMeshCreateWindow(schur->form->mesh, n, &halves->out[k]));
    PetscCall(VecDuplicate(schur->t, &halves->test[k]));
  }
  PetscCall(MatCreateShell(comm, 2 * n, 2 * n, PETSC_DETERMINE, PETSC_DETERMINE, halves, &A));
  PetscCall(MatShellSetOperation(A, MATOP_MULT, (void (*)(void))Mult));
  PetscCall(MatCreateVecs(A, &stacked->x, &stacked->b));
  PetscCall(KSPCreate(comm, &stacked->ksp));
  PetscCall(KSPSetType(stacked->ksp, KSPCG));
  PetscCall(KSPSetOperators(stacked->ksp, A, A));
  PetscCall(MatDestroy(&A));
  PetscCall(KSPGetPC(stacked->ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, halves));
  PetscCall(PCShellSetApply(pc, Precondition));
  PetscCall(KSPSetUp(stacked->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs CG until its error is below the larger of the two tolerances, and tells whether it got there. */
static PetscErrorCode RunCG(DPGSystem system, const Stacked *stacked, DPGInterrupt interrupt, PetscReal rtol, PetscReal atol,
                            DPGSolveReport *report, PetscBool *converged)
{
  DPGKrylovWatch     watch = {.interrupt = interrupt, .impatient = PETSC_TRUE, .slack = &system->schur->slack};
  KSPConvergedReason reason;
  PetscReal          largest_rise;
  PetscInt           iterations;
  PC                 pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(system->settings.ksp, &pc));
  watch.loss = DPGPreconditionerGetLoss(pc);
  PetscCall(KSPGetTolerances(system->settings.ksp, NULL, NULL, &largest_rise, NULL));
  PetscCall(KSPSetTolerances(stacked->ksp, rtol, atol, largest_rise, PETSC_DEFAULT));
  PetscCall(DPGKrylovWatchBegin(stacked->ksp, &watch));

  const PetscErrorCode code = KSPSolve(stacked->ksp, stacked->b, stacked->x);
  PetscCall(DPGKrylovWatchEnd(stacked->ksp, &watch));
  PetscCall(code);
  PetscCall(KSPGetConvergedReason(stacked->ksp, &reason));
  PetscCall(KSPGetIterationNumber(stacked->ksp, &iterations));
  PetscCall(PetscInfo(system->settings.ksp, "Two loads took %" PetscInt_FMT " iterations together\n", iterations));
  report->iterations += 2 * iterations;
  report->interrupted = watch.interrupted;
  *converged          = (PetscBool)(reason == KSP_CONVERGED_RTOL || reason == KSP_CONVERGED_ATOL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each half of the system is divided by its unit: the norm of its guess, or else of its right-hand side. Both then count alike. */
static PetscErrorCode Correct(Halves *halves, const Stacked *stacked, const DPGLoad load[2], const DPGSolveRequest *request,
                              DPGSolution solution[2], DPGSolveReport *report)
{
  PetscReal    unit[2], goal = request->accuracy;
  PetscBool    guessed = request->guess, converged = PETSC_FALSE;
  PetscScalar *values;

  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) {
    if (!request->guess) PetscCall(VecZeroEntries(solution[k].phi));
    PetscCall(VecNorm(solution[k].phi, NORM_2, &unit[k]));
    if (unit[k] == 0) guessed = PETSC_FALSE;
  }
  PetscCall(VecGetArray(stacked->b, &values));
  PetscCall(PlaceWindows(values, halves->out));
  for (int k = 0; k < 2; k++) {
    PetscCall(DPGNormalDefect(halves->system->schur, &load[k], unit[k] > 0 ? solution[k].phi : NULL, halves->out[k]));
    if (!guessed) PetscCall(VecNorm(halves->out[k], NORM_2, &unit[k]));
    if (unit[k] > 0) PetscCall(VecScale(halves->out[k], 1 / unit[k]));
    PetscCall(VecResetArray(halves->out[k]));
  }
  PetscCall(VecRestoreArray(stacked->b, &values));

  if (goal == 0) PetscCall(KSPGetTolerances(halves->system->settings.ksp, &goal, NULL, NULL, NULL));
  PetscCall(RunCG(halves->system, stacked, request->interrupt, guessed ? DPG_PASS_REDUCTION : fmax(goal / 2, DPG_PASS_REDUCTION),
                  guessed ? goal : 0, report, &converged));

  PetscCall(VecGetArray(stacked->x, &values));
  PetscCall(PlaceWindows(values, halves->out));
  for (int k = 0; k < 2; k++) {
    if (converged) PetscCall(VecAXPY(solution[k].phi, unit[k], halves->out[k]));
    PetscCall(VecResetArray(halves->out[k]));
  }
  PetscCall(VecRestoreArray(stacked->x, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSolveStacked(DPGSystem system, const DPGLoad load[2], const DPGSolveRequest *request, DPGSolution solution[2],
                               DPGSolveReport *report)
{
  Halves  halves  = {.system = system};
  Stacked stacked = {0};

  PetscFunctionBegin;
  PetscCall(SetUp(&halves, &stacked));

  const PetscErrorCode code = Correct(&halves, &stacked, load, request, solution, report);
  PetscCall(KSPDestroy(&stacked.ksp));
  PetscCall(VecDestroy(&stacked.b));
  PetscCall(VecDestroy(&stacked.x));
  for (int k = 0; k < 2; k++) {
    PetscCall(VecDestroy(&halves.in[k]));
    PetscCall(VecDestroy(&halves.out[k]));
    PetscCall(VecDestroy(&halves.test[k]));
  }
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
