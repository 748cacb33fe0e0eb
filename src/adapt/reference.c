#include "adapt/reference.h"
#include "adapt/indicator.h"
#include "adapt/ripples.h"
#include "solver/pc/pc.h"
#include "solver/stacked.h"

/* Where phi is analytic, a degree divides the error by about 6. At a tip, a halving divides the errors of the results by 2. */
enum { MORE_DEGREES = 2, MORE_SPLITS = 3 };
/* The test space of the reference, which also serves for its indicators */
enum { ENRICH = 1 };

/* At a corner with a larger exponent, the error goes like p^(-4 lambda), so two more degrees divide it by 3 up to this degree. */
static const PetscReal mild_exponent = 0.9;
enum { MILD_DEGREE = 5 };
/* Below this amplification no mode is slow enough to hide from the comparison. */
static const PetscReal slow_amplification = 10;
/* The multipole error at a point is common to both fields, so no comparison shows it. It must be negligible. */
static const PetscReal coarsest_field_fmm = 1e-12;

static PetscBool NeedsLayers(DPGKernel kernel, DPGGeometry geometry, const DPGElement *element, int side)
{
  const PetscReal exponent = DPGEndExponent(kernel, geometry, element, side);

  return (PetscBool)(exponent < (element->degree <= MILD_DEGREE ? mild_exponent : 1));
}

/* The xi of a point where one of the loads is not smooth on local element i, or NaN */
static PetscReal RoughPoint(PetscInt nloads, const DPGLoad loads[], PetscInt i)
{
  for (PetscInt k = 0; k < nloads; k++) {
    if (!isnan(loads[k].rough[i])) return loads[k].rough[i];
  }
  return NAN;
}

void DPGPlanEnrichment(DPGKernel kernel, DPGMesh mesh, PetscInt nloads, const DPGLoad loads[], DPGRefinement plan[])
{
  for (PetscInt i = 0; i < mesh->n; i++) {
    const DPGElement *element = &mesh->element[i];
    const PetscBool   first   = NeedsLayers(kernel, mesh->geometry, element, 0);
    const PetscBool   second  = NeedsLayers(kernel, mesh->geometry, element, 1);
    const PetscReal   rough   = RoughPoint(nloads, loads, i);
    const PetscInt    degree  = PetscMax(element->degree + MORE_DEGREES, DPG_JUDGING_DEGREE);

    plan[i] = (DPGRefinement){.degree = PetscMin(degree, DPG_MAX_DEGREE)};
    if (first != second) {
      plan[i].splits = MORE_SPLITS;
      plan[i].focus  = first ? -1 : 1;
    } else if (!first && !isnan(rough)) {
      plan[i].splits = MORE_SPLITS;
      plan[i].focus  = rough;
    } else if (first || degree > DPG_MAX_DEGREE) plan[i].splits = 1;
    plan[i].splits = PetscMin(plan[i].splits, DPGElementMaxSplits(element, plan[i].focus));
  }
}

/* What exists only while the reference is solved for */
typedef struct {
  const DPGReferenceProblem *problem;
  const DPGLevel            *level;
  DPGMesh                    mesh;
  Vec                       *carried; /* on that mesh: the level's phi for each load, and then the two labels below */
  DPGLoad                   *loads;
  KSP                        ksp, gram;
  DPGSystem                  system;
} Work;

/*
  Two functions that are constant on each element of the level: its global number, and 1. On any part of the element their quotient
  tells where the part came from, whichever rank it has moved to.
*/
enum { LABEL_NUMBER, LABEL_ONE, NLABELS };

static PetscErrorCode CreateLabels(DPGMesh mesh, Vec labels[NLABELS])
{
  const DPGLayout layout = DPGMeshLayout(mesh, 0);

  PetscFunctionBegin;
  for (int label = 0; label < NLABELS; label++) {
    PetscScalar *c;

    PetscCall(DPGMeshCreateVec(mesh, 0, &labels[label]));
    PetscCall(VecGetArray(labels[label], &c));
    for (PetscInt i = 0; i < mesh->n; i++) c[DPGLayoutOffset(layout, i)] = label == LABEL_ONE ? 1 : (PetscReal)(mesh->first + i);
    PetscCall(VecRestoreArray(labels[label], &c));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMesh(Work *work, const DPGRefinement first_plan[])
{
  const PetscInt nloads = work->level->nloads, n = nloads + NLABELS;
  PetscBool      resolved = PETSC_FALSE;

  PetscFunctionBegin;
  work->mesh = work->level->mesh;
  work->mesh->references++;
  PetscCall(PetscCalloc1(n, &work->carried));
  for (PetscInt k = 0; k < nloads; k++) {
    work->carried[k] = work->level->solution[k].phi;
    PetscCall(PetscObjectReference((PetscObject)work->carried[k]));
  }
  PetscCall(CreateLabels(work->mesh, work->carried + nloads));
  PetscCall(DPGMeshReplaceByRefined(&work->mesh, first_plan, n, work->carried));
  while (!resolved) {
    DPGRefinement *plan;

    PetscCall(PetscMalloc1(work->mesh->n, &plan));
    PetscCall(DPGScalesPlan(work->problem->scales, work->mesh, plan, &resolved));
    if (!resolved) PetscCall(DPGMeshReplaceByRefined(&work->mesh, plan, n, work->carried));
    PetscCall(PetscFree(plan));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Halves the mesh further where it hides a ripple of the loads. */
static PetscErrorCode CreateLoads(Work *work)
{
  const PetscInt nloads = work->level->nloads, components = DPGLevelComponents(work->level);
  PetscBool      resolved = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(nloads, &work->loads));
  while (!resolved) {
    DPGRefinement *plan;

    for (PetscInt k = 0; k < nloads; k++) PetscCall(DPGLoadDestroy(&work->loads[k]));
    for (PetscInt k = 0; k < nloads; k += components)
      PetscCall(DPGLoadsCreate(work->mesh, components, &work->problem->f[k], ENRICH + 1, &work->loads[k]));
    PetscCall(PetscMalloc1(work->mesh->n, &plan));
    PetscCall(DPGPlanRipples(work->mesh, nloads, work->loads, work->problem->tolerance, plan, &resolved));
    if (!resolved) PetscCall(DPGMeshReplaceByRefined(&work->mesh, plan, nloads + NLABELS, work->carried));
    PetscCall(PetscFree(plan));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSystem(Work *work)
{
  const DPGReferenceProblem *problem = work->problem;

  PetscFunctionBegin;
  PetscCall(DPGSystemCreateSolvers(work->mesh->comm, &work->ksp, &work->gram));
  PetscCall(KSPSetOptionsPrefix(work->gram, problem->prefix));
  PetscCall(KSPAppendOptionsPrefix(work->gram, "check_gram_"));

  const DPGSystemSettings settings = {.kernel        = problem->kernel,
                                      .operator_type = DPG_OPERATOR_FMM,
                                      .fmm_tolerance = problem->precision.fmm,
                                      .cache         = problem->cache,
                                      .space         = {.norm = DPG_NORM_V2},
                                      .enrich        = ENRICH,
                                      .ksp           = work->ksp,
                                      .gram          = work->gram};
  PetscCall(DPGSystemCreate(&DPGMethodOps_DPG, work->mesh, &settings, &work->system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In a thin body a mesh that is too coarse pins the slow modes, and a richer one may pin them alike. Only its residual tells. */
static PetscErrorCode MeasureSlowModes(const Work *work, const DPGLoad load[], DPGSolution solution[], const DPGSolutionSizes *sizes,
                                       PetscReal *error)
{
  PetscReal *squared, sum = 0;

  PetscFunctionBegin;
  PetscCall(work->system->method->complete(work->system, load, ENRICH, solution));
  PetscCall(PetscMalloc1(work->mesh->n, &squared));
  for (PetscInt c = 0; c < DPGLevelComponents(work->level); c++) {
    PetscCall(DPGCompleteIndicators(work->mesh, &solution[c], &load[c], ENRICH, squared, NULL));
    for (PetscInt i = 0; i < work->mesh->n; i++) sum += squared[i];
  }
  PetscCall(PetscFree(squared));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPIU_REAL, MPI_SUM, work->mesh->comm));
  *error = DPGSlowError(sum, sizes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The level's phi are the first guesses. Two loads may then take most of their iterations together. */
static PetscErrorCode Guess(const Work *work, PetscReal amplification, DPGLevel *reference, PetscBool *interrupted)
{
  const DPGSolveRequest request = {PETSC_TRUE, work->problem->precision.solve, amplification, work->problem->interrupt};
  DPGSolveReport        report  = {0};
  PetscBool             stacked = PETSC_FALSE;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < reference->nloads; k++) {
    PetscCall(VecDuplicate(work->carried[k], &reference->solution[k].phi));
    PetscCall(VecCopy(work->carried[k], reference->solution[k].phi));
  }
  if (reference->nloads == 2 && !work->problem->flow) PetscCall(DPGStackingPays(work->system, work->loads, &stacked));
  if (stacked) PetscCall(DPGSolveStacked(work->system, work->loads, &request, reference->solution, &report));
  reference->record.iterations += report.iterations;
  *interrupted = report.interrupted;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves for the load whose first component is k, and raises the comparison's shared errors to that load's. */
static PetscErrorCode SolveLoad(const Work *work, PetscInt k, PetscReal amplification, DPGComparison *comparison, PetscBool *interrupted)
{
  const DPGSolveRequest request  = {PETSC_TRUE, work->problem->precision.solve, amplification, work->problem->interrupt};
  DPGSolution          *solution = &comparison->reference.solution[k];
  DPGSolutionSizes      sizes    = {.amplification = amplification};
  DPGSolveReport        report   = {0};
  PetscReal             slow     = 0;

  PetscFunctionBegin;
  PetscCall(work->system->method->solve(work->system, &work->loads[k], &request, solution, &report));
  PetscCall(DPGLevelNorm(&comparison->reference, k, &sizes.norm));
  PetscCheck(isfinite(sizes.norm), work->mesh->comm, PETSC_ERR_NOT_CONVERGED, "The solution that estimates the errors is not finite");
  *interrupted = report.interrupted;
  comparison->reference.record.iterations += report.iterations;
  if (k == 0) comparison->typical_phi = sizes.norm / sqrt(DPGTotalLength(work->mesh->geometry));
  if (report.interrupted || sizes.norm == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (amplification > slow_amplification) PetscCall(MeasureSlowModes(work, &work->loads[k], solution, &sizes, &slow));
  comparison->slow       = fmax(comparison->slow, slow);
  comparison->rounding   = fmax(comparison->rounding, fmax(DPG_RESULT_ROUNDING * amplification, report.error / sizes.norm));
  comparison->quadrature = fmax(comparison->quadrature, work->loads[k].error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The circulations change by their errors only, so the solver's error in the change does not count. */
static PetscErrorCode MeetKutta(const Work *work, PetscReal amplification, DPGComparison *comparison, PetscBool *interrupted)
{
  const DPGSolveRequest request = {PETSC_FALSE, work->problem->precision.solve, amplification, work->problem->interrupt};
  DPGSolveReport        report  = {0};

  PetscFunctionBegin;
  PetscCall(DPGFlowMeetKutta(work->problem->flow, work->system, work->loads, &request, &comparison->reference, &report));
  *interrupted = report.interrupted;
  comparison->reference.record.iterations += report.iterations;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the squared distance between component c of the two phi over the parts of each element of the level. The bases are orthonormal. */
static PetscErrorCode MeasureDistances(const Work *work, PetscInt c, DPGComparison *comparison)
{
  const DPGLayout    layout = DPGMeshLayout(work->mesh, 0);
  const Vec         *labels = work->carried + work->level->nloads;
  const PetscScalar *coarse, *fine, *number, *one;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(work->carried[c], &coarse));
  PetscCall(VecGetArrayRead(comparison->reference.solution[c].phi, &fine));
  PetscCall(VecGetArrayRead(labels[LABEL_NUMBER], &number));
  PetscCall(VecGetArrayRead(labels[LABEL_ONE], &one));
  for (PetscInt i = 0; i < work->mesh->n; i++) {
    const PetscInt first = DPGLayoutOffset(layout, i);
    PetscReal      sum   = 0;

    for (PetscInt k = first; k < DPGLayoutOffset(layout, i + 1); k++) sum += PetscSqr(fine[k] - coarse[k]);
    PetscCall(VecSetValue(comparison->squared, (PetscInt)round(number[first] / one[first]), sum, ADD_VALUES));
  }
  PetscCall(VecRestoreArrayRead(labels[LABEL_ONE], &one));
  PetscCall(VecRestoreArrayRead(labels[LABEL_NUMBER], &number));
  PetscCall(VecRestoreArrayRead(comparison->reference.solution[c].phi, &fine));
  PetscCall(VecRestoreArrayRead(work->carried[c], &coarse));
  PetscCall(VecAssemblyBegin(comparison->squared));
  PetscCall(VecAssemblyEnd(comparison->squared));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets comparison->level last, and only if all went well. */
static PetscErrorCode Compare(Work *work, const DPGRefinement plan[], DPGComparison *comparison)
{
  const PetscInt nloads = work->level->nloads, components = DPGLevelComponents(work->level);
  PetscBool      interrupted = PETSC_FALSE;
  PetscReal      amplification;

  PetscFunctionBegin;
  PetscCall(CreateMesh(work, plan));
  PetscCall(CreateLoads(work));
  PetscCall(DPGAmplification(work->problem->kernel, work->mesh, &amplification));
  PetscCall(CreateSystem(work));
  PetscCall(DPGLevelCreate(work->mesh, work->level->solid, nloads, &comparison->reference));
  PetscCall(DPGFlowBeginLevel(work->problem->flow, work->level, &comparison->reference));
  PetscCall(Guess(work, amplification, &comparison->reference, &interrupted));
  for (PetscInt k = 0; k < nloads && !interrupted; k += components) PetscCall(SolveLoad(work, k, amplification, comparison, &interrupted));
  if (!interrupted) PetscCall(MeetKutta(work, amplification, comparison, &interrupted));
  if (interrupted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DPGLevelTakeMoments(&comparison->reference, work->loads, work->problem->tensor));
  PetscCall(DPGMeshCreateVecOfSize(work->level->mesh, work->level->mesh->n, &comparison->squared));
  for (PetscInt c = 0; c < components; c++) PetscCall(MeasureDistances(work, c, comparison));
  for (PetscInt c = 0; c < components; c++)
    PetscCall(DPGFieldGetProfile(&work->problem->f[c], work->mesh->comm, work->mesh->geometry, PETSC_FALSE, &comparison->profile[c]));
  comparison->magnitude     = work->loads[0].magnitude;
  comparison->fmm_tolerance = fmin(work->problem->precision.fmm, coarsest_field_fmm);
  PetscCall(DPGLevelShare(work->level, &comparison->level));
  PetscCall(PetscInfo(
      NULL, "Checked with %" PetscInt_FMT " unknowns in %" PetscInt_FMT " iterations: slow modes %.1e, rounding %.1e, load %.1e\n",
      components * DPGMeshDofs(work->mesh), comparison->reference.record.iterations, comparison->slow, comparison->rounding,
      comparison->quadrature));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ClearWork(Work *work)
{
  PetscFunctionBegin;
  PetscCall(DPGSystemDestroy(&work->system));
  PetscCall(KSPDestroy(&work->ksp));
  PetscCall(KSPDestroy(&work->gram));
  for (PetscInt k = 0; work->loads && k < work->level->nloads; k++) PetscCall(DPGLoadDestroy(&work->loads[k]));
  for (PetscInt k = 0; work->carried && k < work->level->nloads + NLABELS; k++) PetscCall(VecDestroy(&work->carried[k]));
  PetscCall(PetscFree(work->loads));
  PetscCall(PetscFree(work->carried));
  PetscCall(DPGMeshDestroy(&work->mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSolveReference(const DPGLevel *level, const DPGRefinement plan[], const DPGReferenceProblem *problem,
                                 DPGComparison *comparison)
{
  Work work = {.problem = problem, .level = level};

  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGCheck"));

  const PetscErrorCode code = Compare(&work, plan, comparison);
  PetscCall(ClearWork(&work));
  if (!comparison->level.mesh) PetscCall(DPGComparisonClear(comparison));
  PetscCall(DPGEventEnd("DPGCheck"));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
