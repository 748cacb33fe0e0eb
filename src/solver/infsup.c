/*
  With the diagonal mass matrix M, both constants come from the largest eigenvalue of a symmetric operator: M^(-1/2) N M^(-1/2)
  for continuity, and M^(1/2) N^-1 M^(1/2) for inf-sup. N^-1 goes through the exact elimination of sigma and sigma_hat, so the
  entries of size 1/h in N do no harm on graded meshes.
*/
#include "solver/infsup.h"
#include "solver/krylov.h"

#if defined(DPG_HAVE_SLEPC)
#include <slepceps.h>

enum { PHI, SIGMA, SIGMA_HAT, NFIELDS };

typedef struct {
  DPGSchur schur;
  KSP      inner;
  Mat      B[NFIELDS]; /* the sparse blocks, for SIGMA and SIGMA_HAT */
  Vec      in[NFIELDS], out[NFIELDS];
  Vec      scale; /* of sigma_hat, on the way in and on the way out */
  PetscErrorCode (*stop)(void *, PetscBool *);
  void     *ctx;
  PetscBool stopped;
} Problem;

/* A vector of the eigenproblem holds, on each rank, phi, sigma and sigma_hat in turn. */
static PetscErrorCode Unpack(Problem *problem, Vec x)
{
  const PetscScalar *whole;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(x, &whole));
  for (PetscInt f = 0, at = 0, n; f < NFIELDS; f++, at += n) {
    PetscScalar *part;

    PetscCall(VecGetLocalSize(problem->in[f], &n));
    PetscCall(VecGetArrayWrite(problem->in[f], &part));
    for (PetscInt k = 0; k < n; k++) part[k] = whole[at + k];
    PetscCall(VecRestoreArrayWrite(problem->in[f], &part));
  }
  PetscCall(VecRestoreArrayRead(x, &whole));
  PetscCall(VecPointwiseMult(problem->in[SIGMA_HAT], problem->in[SIGMA_HAT], problem->scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Pack(Problem *problem, Vec y)
{
  PetscScalar *whole;

  PetscFunctionBegin;
  PetscCall(VecPointwiseMult(problem->out[SIGMA_HAT], problem->out[SIGMA_HAT], problem->scale));
  PetscCall(VecGetArrayWrite(y, &whole));
  for (PetscInt f = 0, at = 0, n; f < NFIELDS; f++, at += n) {
    const PetscScalar *part;

    PetscCall(VecGetLocalSize(problem->out[f], &n));
    PetscCall(VecGetArrayRead(problem->out[f], &part));
    for (PetscInt k = 0; k < n; k++) whole[at + k] = part[k];
    PetscCall(VecRestoreArrayRead(problem->out[f], &part));
  }
  PetscCall(VecRestoreArrayWrite(y, &whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultNormal(Mat A, Vec x, Vec y)
{
  Problem *problem;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(A, &problem));
  DPGSchur schur = problem->schur;
  PetscCall(Unpack(problem, x));
  PetscCall(DPGFormMultPhi(schur->form, problem->in[PHI], schur->r));
  for (int f = SIGMA; f < NFIELDS; f++) PetscCall(MatMultAdd(problem->B[f], problem->in[f], schur->r, schur->r));
  PetscCall(DPGFormSolveGram(schur->form, schur->r, schur->t));
  PetscCall(DPGFormMultPhiTranspose(schur->form, schur->t, problem->out[PHI]));
  for (int f = SIGMA; f < NFIELDS; f++) PetscCall(MatMultTranspose(problem->B[f], schur->t, problem->out[f]));
  PetscCall(Pack(problem, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultInverse(Mat A, Vec x, Vec y)
{
  Problem *problem;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(A, &problem));
  DPGSchur schur = problem->schur;
  Vec     *in = problem->in, *out = problem->out;
  PetscCall(Unpack(problem, x));
  PetscCall(VecZeroEntries(schur->r));
  PetscCall(DPGSchurEliminate(schur, in[SIGMA], in[SIGMA_HAT], schur->r, schur->local, schur->t));
  PetscCall(DPGFormMultPhiTranspose(schur->form, schur->t, out[PHI]));
  PetscCall(VecAXPY(in[PHI], 1, out[PHI]));
  PetscCall(KSPSolve(problem->inner, in[PHI], out[PHI]));
  PetscCall(DPGKrylovCheck(problem->inner, "normal equations inside the eigensolver", PETSC_TRUE));
  PetscCall(DPGFormMultPhi(schur->form, out[PHI], schur->r));
  PetscCall(VecScale(schur->r, -1));
  PetscCall(DPGChainSolve(schur->chain, in[SIGMA], in[SIGMA_HAT], schur->r, schur->t, schur->local));
  PetscCall(DPGFormSplitLocal(schur->form, schur->local, out[SIGMA], out[SIGMA_HAT]));
  PetscCall(Pack(problem, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The root of the weight of sigma_hat for inf-sup, or its inverse for continuity */
static PetscErrorCode SetScale(Problem *problem, PetscBool infsup)
{
  DPGForm      form = problem->schur->form;
  DPGMesh      mesh = form->mesh;
  PetscScalar *scale;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(problem->scale, &scale));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    const PetscReal L   = DPGTestLength(form->space, mesh->geometry, mesh->stretch[s].curve);
    const PetscInt  end = s + 1 < mesh->nstretches ? mesh->stretch[s + 1].node : mesh->nnodes;

    for (PetscInt j = mesh->stretch[s].node; j < end; j++) scale[j] = infsup ? sqrt(L / (PetscReal)mesh->Nnodes) : sqrt(mesh->h_min) / L;
  }
  PetscCall(VecRestoreArrayWrite(problem->scale, &scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StoppingTest(EPS eps, PetscInt its, PetscInt max_it, PetscInt nconv, PetscInt nev, EPSConvergedReason *reason,
                                   void *ctx)
{
  Problem *problem = ctx;

  PetscFunctionBegin;
  PetscCall(EPSStoppingBasic(eps, its, max_it, nconv, nev, reason, NULL));
  if (*reason == EPS_CONVERGED_ITERATING) PetscCall(problem->stop(problem->ctx, &problem->stopped));
  if (problem->stopped) *reason = EPS_CONVERGED_USER;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InheritPrefix(KSP ksp, char prefix[], size_t size)
{
  const char *outer;

  PetscFunctionBegin;
  PetscCall(KSPGetOptionsPrefix(ksp, &outer));
  PetscCall(PetscSNPrintf(prefix, size, "%sinfsup_", outer ? outer : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Both spectra fill intervals as the mesh is refined, so Lanczos gains digits slowly; an eigenvalue is far better than its residual. */
static PetscErrorCode CreateEigensolver(KSP ksp, EPS *eps)
{
  char      prefix[256];
  PetscBool initialized, by_magnitude;
  EPSWhich  which;
  ST        st;
  KSP       correction;
  PC        pc;

  PetscFunctionBegin;
  PetscCall(SlepcInitialized(&initialized));
  if (!initialized) { /* callers need only PETSc, and SLEPc then leaves its start and end to them */
    PetscCall(SlepcInitializeNoArguments());
    PetscCall(PetscRegisterFinalize(SlepcFinalize));
  }
  PetscCall(EPSCreate(PetscObjectComm((PetscObject)ksp), eps));
  PetscCall(InheritPrefix(ksp, prefix, sizeof(prefix)));
  PetscCall(EPSSetOptionsPrefix(*eps, prefix));
  PetscCall(EPSSetProblemType(*eps, EPS_HEP));
  PetscCall(EPSSetWhichEigenpairs(*eps, EPS_LARGEST_REAL));
  PetscCall(EPSSetTolerances(*eps, 1e-5, 2000));
  PetscCall(EPSGetST(*eps, &st));
  PetscCall(STGetKSP(st, &correction));
  PetscCall(KSPGetPC(correction, &pc));
  PetscCall(PCSetType(pc, PCNONE)); /* LOBPCG and Davidson would look for the entries of a shell */
  PetscCall(EPSSetFromOptions(*eps));
  PetscCall(EPSGetWhichEigenpairs(*eps, &which));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)*eps, &by_magnitude, EPSPOWER, EPSSUBSPACE, ""));
  if (by_magnitude && which == EPS_LARGEST_REAL) PetscCall(EPSSetWhichEigenpairs(*eps, EPS_LARGEST_MAGNITUDE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateInnerSolver(KSP ksp, KSP *inner)
{
  char prefix[256];

  PetscFunctionBegin;
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)ksp), inner));
  PetscCall(InheritPrefix(ksp, prefix, sizeof(prefix)));
  PetscCall(KSPSetOptionsPrefix(*inner, prefix));
  PetscCall(KSPSetType(*inner, KSPCG));
  PetscCall(KSPSetTolerances(*inner, 1e-9, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetFromOptions(*inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LargestEigenvalue(Problem *problem, KSP ksp, PetscBool infsup, PetscReal *lambda)
{
  DPGMesh            mesh = problem->schur->form->mesh;
  const PetscInt     n    = 2 * DPGMeshOffset(mesh, mesh->n, 0) + mesh->nnodes;
  EPSConvergedReason reason;
  PetscInt           iterations, converged;
  PetscBool          stoppable;
  EPS                eps;
  Mat                A;

  PetscFunctionBegin;
  *lambda = NAN;
  if (problem->stopped) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SetScale(problem, infsup));
  PetscCall(MatCreateShell(mesh->comm, n, n, PETSC_DETERMINE, PETSC_DETERMINE, problem, &A));
  PetscCall(MatShellSetOperation(A, MATOP_MULT, (void (*)(void))(infsup ? MultInverse : MultNormal)));
  PetscCall(MatSetOption(A, MAT_SPD, PETSC_TRUE));
  PetscCall(CreateEigensolver(ksp, &eps));
  PetscCall(EPSSetOperators(eps, A, NULL));
  PetscCall(PetscObjectTypeCompare((PetscObject)eps, EPSKRYLOVSCHUR, &stoppable));
  if (stoppable) PetscCall(EPSSetStoppingTestFunction(eps, StoppingTest, problem, NULL));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConvergedReason(eps, &reason));
  PetscCall(EPSGetIterationNumber(eps, &iterations));
  PetscCall(EPSGetConverged(eps, &converged));
  if (converged && !problem->stopped) PetscCall(EPSGetEigenvalue(eps, 0, lambda, NULL));
  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&A));
  PetscCheck(problem->stopped || (reason > 0 && converged), mesh->comm, PETSC_ERR_NOT_CONVERGED,
             "The eigensolver for the %s constant did not converge in %" PetscInt_FMT " iterations. See the options -infsup_eps_*.",
             infsup ? "inf-sup" : "continuity", iterations);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGInfSup(DPGSchur schur, KSP ksp, PetscErrorCode (*stop)(void *, PetscBool *), void *ctx, PetscReal *infsup,
                         PetscReal *continuity)
{
  Problem problem = {.schur = schur, .stop = stop, .ctx = ctx};
  PC      pc;

  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGInfSup"));
  PetscCall(CreateInnerSolver(ksp, &problem.inner));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(KSPSetPC(problem.inner, pc));
  PetscCall(DPGFormCreateSparseBlocks(schur->form, &problem.B[SIGMA], &problem.B[SIGMA_HAT]));
  for (int f = 0; f < NFIELDS; f++) {
    PetscCall(MatCreateVecs(f == PHI ? schur->S : problem.B[f], &problem.in[f], NULL));
    PetscCall(VecDuplicate(problem.in[f], &problem.out[f]));
  }
  PetscCall(VecDuplicate(problem.in[SIGMA_HAT], &problem.scale));

  PetscCall(LargestEigenvalue(&problem, ksp, PETSC_TRUE, infsup));
  PetscCall(LargestEigenvalue(&problem, ksp, PETSC_FALSE, continuity));
  *infsup     = 1 / sqrt(*infsup);
  *continuity = sqrt(*continuity);

  for (int f = 0; f < NFIELDS; f++) {
    PetscCall(MatDestroy(&problem.B[f]));
    PetscCall(VecDestroy(&problem.in[f]));
    PetscCall(VecDestroy(&problem.out[f]));
  }
  PetscCall(VecDestroy(&problem.scale));
  PetscCall(KSPDestroy(&problem.inner));
  PetscCall(DPGEventEnd("DPGInfSup"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGInfSupCheck(KSP ksp)
{
  EPSWhich which;
  EPS      eps;
  KSP      inner;

  PetscFunctionBegin;
  PetscCall(CreateInnerSolver(ksp, &inner));
  PetscCall(KSPDestroy(&inner));
  PetscCall(CreateEigensolver(ksp, &eps));
  PetscCall(EPSGetWhichEigenpairs(eps, &which));
  PetscCall(EPSDestroy(&eps));
  DPGCheckInput(which == EPS_LARGEST_REAL || which == EPS_LARGEST_MAGNITUDE, PetscObjectComm((PetscObject)ksp),
                "-infsup_eps_*: both constants come from a largest eigenvalue, so no other part of the spectrum can be selected");
  PetscFunctionReturn(PETSC_SUCCESS);
}

#else

PetscErrorCode DPGInfSupCheck(KSP ksp)
{
  PetscFunctionBegin;
  SETERRQ(PetscObjectComm((PetscObject)ksp), PETSC_ERR_USER_INPUT,
          "-dpg_infsup needs SLEPc, and this dpgbem was built without it. Install SLEPc, or set SLEPC_DIR, and build again.");
}

PetscErrorCode DPGInfSup(DPGSchur schur, KSP ksp, PetscErrorCode (*stop)(void *, PetscBool *), void *ctx, PetscReal *infsup,
                         PetscReal *continuity)
{
  PetscFunctionBegin;
  PetscCall(DPGInfSupCheck(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#endif
