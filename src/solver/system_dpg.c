/* The DPG method as a table of operations: the normal equations, reduced to phi. */
#include "solver/normal.h"
#include "solver/system.h"

/* A correction that is not this much smaller than the one before is rounding error. */
static const PetscReal least_contraction = 0.25;

/* phi and sigma, and sigma_hat at each node. By Euler's formula, nodes - elements = networks - regions. */
static PetscReal Count(DPGGeometry geometry, PetscReal elements, PetscReal modes)
{
  return 2 * modes + elements + (PetscReal)(geometry->topology.nnetworks - geometry->topology.nregions);
}

static PetscErrorCode SetUp(DPGSystem system)
{
  const DPGSystemSettings *settings = &system->settings;
  DPGForm                  form;

  PetscFunctionBegin;
  PetscCall(DPGOperatorCreate(settings->kernel, system->mesh, settings->operator_type, settings->enrich, settings->fmm_tolerance,
                              settings->cache, &system->op));
  PetscCall(DPGFormCreate(system->op, settings->space, settings->enrich, settings->gram, &form));
  system->data = form;
  PetscCall(DPGSchurCreate(form, &system->schur));
  PetscCall(DPGNormalSetOperators(system->schur, settings->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(DPGSystem system)
{
  DPGForm form = system->data;

  PetscFunctionBegin;
  PetscCall(DPGSchurDestroy(&system->schur));
  PetscCall(DPGFormDestroy(&form));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* S x = b */
typedef struct {
  KSP ksp;
  Vec b, x;
} Equations;

static PetscErrorCode SolveEquations(void *ctx)
{
  const Equations *equations = ctx;

  PetscFunctionBegin;
  PetscCall(KSPSolve(equations->ksp, equations->b, equations->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Iterative refinement. Let a be the amplification. The difference b - S phi has a rounding error that S^-1 magnifies by a^2, which
  is fatal in a thin body. So each pass first forms the residual in the test space, where rounding is magnified only by a, and then
  solves for a correction, whose own error is a^2 epsilon times itself.
*/
static PetscErrorCode Refine(DPGSystem system, const DPGLoad *load, const DPGSolveRequest *request, Equations *correction, Vec phi,
                             DPGSolveReport *report)
{
  const PetscReal drift    = fmin(1, DPG_PASS_REDUCTION + 100 * PETSC_MACHINE_EPSILON * PetscSqr(request->amplification));
  PetscReal       previous = INFINITY, norm, size;

  PetscFunctionBegin;
  PetscCall(KSPSetInitialGuessNonzero(correction->ksp, PETSC_FALSE));
  PetscCall(VecNorm(phi, NORM_2, &norm));
  for (;;) {
    PetscCall(DPGNormalDefect(system->schur, load, phi, correction->b));
    PetscCall(KSPSetTolerances(correction->ksp, DPG_PASS_REDUCTION, request->accuracy * norm, PETSC_DEFAULT, PETSC_DEFAULT));
    PetscCall(DPGSystemRunKSP(system, request, SolveEquations, correction, report));
    PetscCall(VecAXPY(phi, 1, correction->x));
    PetscCall(VecNorm(phi, NORM_2, &norm));
    PetscCall(VecNorm(correction->x, NORM_2, &size));
    PetscCall(PetscInfo(correction->ksp, "A correction of %g, relative to phi, after %" PetscInt_FMT " iterations in all\n",
                        norm > 0 ? size / norm : 0, report->iterations));

    const PetscBool contracts = (PetscBool)(size < least_contraction * previous);
    report->error             = contracts && !report->stagnated ? fmax(report->error, drift * size) : size;
    if (report->interrupted || report->stagnated || !contracts || report->error <= request->accuracy * norm) break;
    previous = size;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveWith(DPGSystem system, const DPGLoad *load, const DPGSolveRequest *request, Vec b, Vec work, Vec phi,
                                DPGSolveReport *report)
{
  KSP       ksp = system->settings.ksp;
  PetscReal rtol, atol;

  PetscFunctionBegin;
  if (!request->guess) PetscCall(VecZeroEntries(phi));
  if (request->accuracy > 0) {
    PetscCall(KSPGetTolerances(ksp, &rtol, &atol, NULL, NULL));

    const PetscErrorCode code = Refine(system, load, request, &(Equations){ksp, b, work}, phi, report);
    PetscCall(KSPSetTolerances(ksp, rtol, atol, PETSC_DEFAULT, PETSC_DEFAULT));
    PetscCall(code);
  } else {
    PetscCall(KSPSetInitialGuessNonzero(ksp, request->guess));
    PetscCall(DPGNormalDefect(system->schur, load, NULL, b));
    PetscCall(DPGSystemRunKSP(system, request, SolveEquations, &(Equations){ksp, b, phi}, report));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The whole right-hand side of a solution. Only a scalar one has wakes; its load is then copied, to take them. */
static const DPGLoad *WithWakes(const DPGLoad *load, const DPGSolution *solution, DPGLoad *copy)
{
  if (!solution->wakes) return load;
  *copy       = *load;
  copy->wakes = solution->wakes;
  return copy;
}

static PetscErrorCode Solve(DPGSystem system, const DPGLoad *load, const DPGSolveRequest *request, DPGSolution *solution,
                            DPGSolveReport *report)
{
  DPGForm form = system->schur->form;
  Vec     phi, b, work;

  PetscFunctionBegin;
  PetscCall(DPGNormalGatherPhi(form, solution, &phi));
  PetscCall(VecDuplicate(phi, &b));
  PetscCall(VecDuplicate(phi, &work));

  const PetscErrorCode code = SolveWith(system, WithWakes(load, solution, &(DPGLoad){0}), request, b, work, phi, report);
  for (PetscInt c = 0; c < DPGFormComponents(form) && phi != solution->phi; c++) PetscCall(DPGVecGetComponent(phi, c, solution[c].phi));
  PetscCall(VecDestroy(&phi));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&work));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Complete(DPGSystem system, const DPGLoad *load, PetscInt enrich, DPGSolution *solution)
{
  PetscFunctionBegin;
  PetscCall(DPGNormalComplete(system->schur, WithWakes(load, solution, &(DPGLoad){0}), enrich, solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const DPGMethodOps DPGMethodOps_DPG = {.equations     = "normal equations",
                                       .lowest_degree = 0,
                                       .ultra_weak    = PETSC_TRUE,
                                       .count         = Count,
                                       .setup         = SetUp,
                                       .solve         = Solve,
                                       .complete      = Complete,
                                       .destroy       = Destroy};
