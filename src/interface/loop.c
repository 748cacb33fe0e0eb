/* The adaptive loop, and the reasons to end it. */
#include "adapt/adapt.h"
#include "interface/object.h"

/* Relative to the norm of the solution, an estimate below this is rounding error. */
static const PetscReal rounding = 1e-15;

static PetscReal RelativeTolerance(DPG dpg)
{
  return DPGGiven(dpg, DPG_SET_ATOL) || DPGGiven(dpg, DPG_SET_RTOL) || DPGHasLimit(dpg) ? DPGReal(dpg, DPG_SET_RTOL) : 1e-6;
}

PetscReal DPGTarget(DPG dpg, PetscReal norm)
{
  return fmax(DPGReal(dpg, DPG_SET_ATOL), RelativeTolerance(dpg) * norm);
}

/*
  Near the accuracy of the arithmetic, of the linear solver or of the multipole method, three levels and a tenth more unknowns
  without progress mean that there will be none. Far above it they do not: a load may need many elements before it is resolved.
*/
static PetscErrorCode HasStalled(DPG dpg, PetscBool *stalled)
{
  const DPGRecord *last = &dpg->level.record, *mark = dpg->records;
  PetscReal        noise = 1e-13, rtol;

  PetscFunctionBegin;
  PetscCall(KSPGetTolerances(dpg->ksp, &rtol, NULL, NULL, NULL));
  if (dpg->user_rtol) noise = fmax(noise, rtol);
  if (DPGGiven(dpg, DPG_SET_FMM_TOL)) noise = fmax(noise, DPGReal(dpg, DPG_SET_FMM_TOL));
  for (PetscInt k = 1; k < dpg->nrecords; k++) {
    const DPGRecord *record = &dpg->records[k];

    /* An estimate far below its successor was a false zero, and sets no standard. */
    if (record->estimate < 0.9 * mark->estimate || record->estimate > 100 * mark->estimate) mark = record;
  }
  *stalled = (PetscBool)(last->estimate < 100 * noise * last->norm && last->level >= mark->level + 3 &&
                         (PetscReal)last->dofs > 1.1 * (PetscReal)mark->dofs);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Sets dpg->reason if the last level ends the run. An estimate that would end it is first confirmed in a richer test space. If that
  shows it to be a false zero, *trusted is the level with the richer indicators; otherwise it is the last level.
*/
static PetscErrorCode Judge(DPG dpg, DPGLevel *trusted)
{
  const DPGRecord *record = &dpg->level.record;
  const PetscReal  target = DPGTarget(dpg, record->norm), floor = rounding * record->norm;
  const PetscBool  once = (PetscBool)(DPGAdaptivity(dpg) == DPG_ADAPT_NONE);
  PetscBool small = (PetscBool)(record->estimate <= fmax(target, 1e3 * floor) && (!once || DPGHasTolerance(dpg))), stalled = PETSC_FALSE;

  PetscFunctionBegin;
  if (small) {
    PetscCall(DPGConfirmEstimate(dpg, trusted));
    small = (PetscBool)(trusted->record.estimate <= 4 * fmax(fmax(target, floor), record->estimate));
    PetscCall(PetscInfo(dpg, "The estimate %g is %g in a richer test space\n", record->estimate, trusted->record.estimate));
    if (small) PetscCall(DPGLevelClear(trusted));
  }
  if (!trusted->mesh) {
    PetscCall(DPGLevelShare(&dpg->level, trusted));
    if (!dpg->best.mesh || !(record->estimate > dpg->best.record.estimate) || record->estimate > 100 * dpg->best.record.estimate) {
      PetscCall(DPGLevelClear(&dpg->best));
      PetscCall(DPGLevelShare(&dpg->level, &dpg->best));
    }
  }
  PetscCall(HasStalled(dpg, &stalled));
  /* A target below the rounding error is never met, even if the estimate happens to be 0. */
  if (small && record->estimate <= target && target >= floor)
    dpg->reason = record->estimate <= DPGReal(dpg, DPG_SET_ATOL) && DPGGiven(dpg, DPG_SET_ATOL) ? DPG_STOP_ATOL : DPG_STOP_RTOL;
  else if (once) dpg->reason = DPG_STOP_SOLVED_ONCE;
  else if ((PetscReal)record->level >= DPGReal(dpg, DPG_SET_MAX_LEVELS)) dpg->reason = DPG_STOP_MAX_LEVELS;
  else if ((small && record->estimate <= floor) || stalled) dpg->reason = DPG_STOP_PRECISION;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Carries the solution, or the guess for it, to the new mesh. */
static PetscErrorCode ApplyPlan(DPG dpg, const DPGRefinement plan[])
{
  const PetscInt n = DPGIsSolved(dpg) || dpg->guess[0] ? dpg->nloads : 0;
  Vec            from[DPG_MAX_LOADS], to[DPG_MAX_LOADS];
  DPGMesh        refined;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < n; k++) from[k] = DPGIsSolved(dpg) ? dpg->level.solution[k].phi : dpg->guess[k];
  PetscCall(DPGClearSystem(dpg));
  PetscCall(DPGMeshRefine(dpg->mesh, plan, n, from, &refined, to));
  PetscCall(DPGReplaceMesh(dpg, refined));
  for (PetscInt k = 0; k < n; k++) dpg->guess[k] = to[k];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Refines, or sets the reason why not. */
static PetscErrorCode Adapt(DPG dpg, const DPGLevel *level)
{
  const DPGAdaptType type  = DPGAdaptivity(dpg);
  const PetscReal    theta = type == DPG_ADAPT_HP && !DPGGiven(dpg, DPG_SET_THETA) ? 0.99 : DPGReal(dpg, DPG_SET_THETA);
  DPGRefinement     *plan;
  PetscReal          elements, modes;
  PetscBool          stuck;

  PetscFunctionBegin;
  PetscCall(DPGSetUpLoads(dpg));
  PetscCall(PetscMalloc1(dpg->mesh->n, &plan));
  PetscCall(DPGAdaptPlan(level, dpg->load, type, theta, plan, &stuck));
  PetscCall(DPGMeshRefineCount(dpg->mesh, plan, &elements, &modes));
  PetscCall(DPGCheckCapacity(dpg, elements, modes, dpg->shortage, sizeof(dpg->shortage)));
  if (stuck) dpg->reason = type == DPG_ADAPT_P ? DPG_STOP_MAX_DEGREE : DPG_STOP_PRECISION;
  else if (DPGCountDofs(dpg, elements, modes) > DPGReal(dpg, DPG_SET_MAX_DOFS)) dpg->reason = DPG_STOP_MAX_DOFS;
  else if (dpg->shortage[0]) dpg->reason = DPG_STOP_MEMORY;
  else PetscCall(ApplyPlan(dpg, plan));
  PetscCall(PetscFree(plan));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(DPG dpg)
{
  DPGLevel  trusted = {0};
  PetscBool stop;

  PetscFunctionBegin;
  if (!DPGIsSolved(dpg)) {
    PetscCall(DPGSolveLevel(dpg));
    if (dpg->reason) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(DPGWriteProgress(dpg));
    if (dpg->monitor) PetscCall(dpg->monitor(dpg, &dpg->level.record, dpg->monitor_ctx));
  }
  PetscCall(Judge(dpg, &trusted));
  if (!dpg->reason) PetscCall(DPGPollStop(dpg, &stop));
  if (!dpg->reason) PetscCall(Adapt(dpg, &trusted));
  PetscCall(DPGLevelClear(&trusted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the level whose results count the current one. */
static PetscErrorCode Conclude(DPG dpg)
{
  PetscFunctionBegin;
  if (dpg->reason == DPG_STOP_PRECISION && dpg->best.mesh && dpg->best.mesh != dpg->level.mesh) {
    PetscCall(DPGLevelClear(&dpg->level));
    PetscCall(DPGLevelShare(&dpg->best, &dpg->level));
  }
  if (dpg->level.mesh && !DPGIsSolved(dpg)) {
    dpg->level.mesh->references++;
    PetscCall(DPGReplaceMesh(dpg, dpg->level.mesh));
  }
  dpg->missed         = (PetscBool)(DPGHasTolerance(dpg) && dpg->reason != DPG_STOP_ATOL && dpg->reason != DPG_STOP_RTOL);
  dpg->stop_requested = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSolve(DPG dpg)
{
  PetscFunctionBegin;
  PetscCall(DPGValidate(dpg));
  dpg->started = MPI_Wtime();
  PetscCall(DPGSetUp(dpg));
  dpg->reason = DPG_STOP_NOT_YET;
  if (DPGIsSolved(dpg)) { /* the run goes on from a level that these files and this monitor may not have seen */
    PetscCall(DPGWriteProgress(dpg));
    for (PetscInt k = 0; k < dpg->nrecords && dpg->monitor && dpg->restored; k++)
      PetscCall(dpg->monitor(dpg, &dpg->records[k], dpg->monitor_ctx));
  }
  dpg->restored = PETSC_FALSE;
  while (!dpg->reason) PetscCall(Step(dpg));
  PetscCall(Conclude(dpg));
  if (dpg->level.mesh) PetscCall(DPGWriteResults(dpg));
  PetscCall(PetscObjectViewFromOptions((PetscObject)dpg, NULL, "-dpg_view"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGRefine(DPG dpg, const PetscBool halve[], const PetscInt degree[])
{
  DPGRefinement *plan;
  DPGFault       fault = {0};
  PetscReal      elements, modes;

  PetscFunctionBegin;
  PetscCall(DPGSetUp(dpg));
  PetscCall(PetscMalloc1(dpg->mesh->n, &plan));
  for (PetscInt i = 0; i < dpg->mesh->n; i++) {
    const DPGElement *element = &dpg->mesh->element[i];

    plan[i] = (DPGRefinement){.splits = halve && halve[i], .degree = degree ? degree[i] : element->degree};
    if (plan[i].degree < (PetscInt)DPGIsGalerkin(dpg) || plan[i].degree > DPG_MAX_DEGREE)
      DPGFaultNote(&fault, "DPGRefine(): the degree %" PetscInt_FMT " is out of range: it must be from %d to %d", plan[i].degree,
                   (int)DPGIsGalerkin(dpg), DPG_MAX_DEGREE);
    if (plan[i].splits > DPGElementMaxSplits(element, 0))
      DPGFaultNote(&fault, "DPGRefine(): an element of length %g is too small to be halved", dpg->mesh->h[i]);
  }
  PetscCall(DPGFaultShare(DPGComm(dpg), &fault));
  if (!fault.found) {
    PetscCall(DPGMeshRefineCount(dpg->mesh, plan, &elements, &modes));
    PetscCall(DPGCheckCapacity(dpg, elements, modes, dpg->shortage, sizeof(dpg->shortage)));
    if (dpg->shortage[0]) DPGFaultNote(&fault, "DPGRefine(): %s", dpg->shortage);
    else PetscCall(ApplyPlan(dpg, plan));
  }
  PetscCall(PetscFree(plan));
  DPGCheckInput(!fault.found, DPGComm(dpg), "%s", fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}
