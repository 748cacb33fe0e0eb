/* One level: set up, solve, estimate, and measure. */
#include "interface/object.h"
#include "post/error.h"
#include "solver/infsup.h"
#include "solver/stacked.h"

/* The relative tolerances of the KSP lie between these. */
static const PetscReal finest_rtol = 5e-16, coarsest_rtol = 1e-6;
/* The error of the solver is meant to be this share of the last level's estimate, so that it decides no mark. */
static const PetscReal share_of_last = 1e-6;
/* If it is more than the first share of the new estimate, the solve goes on to the second. */
static const PetscReal visible_share = 1e-2, renewed_share = 1e-4;

/* Unless the user chose a tolerance, gives the KSP this one, as far as rounding allows. */
static PetscErrorCode AskForAccuracy(DPG dpg, PetscReal accuracy)
{
  PetscReal rtol;

  PetscFunctionBegin;
  PetscCall(KSPGetTolerances(dpg->ksp, &rtol, NULL, NULL, NULL));
  if (rtol != dpg->own_rtol) dpg->user_rtol = PETSC_TRUE;
  if (dpg->user_rtol) PetscFunctionReturn(PETSC_SUCCESS);
  dpg->own_rtol = PetscClipInterval(accuracy, finest_rtol, coarsest_rtol);
  PetscCall(KSPSetTolerances(dpg->ksp, dpg->own_rtol, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* hp solves by iterative refinement, unless the user has said how the KSP is to start or to end. */
static PetscErrorCode ComposeRequest(DPG dpg, PetscBool have_guess, DPGSolveRequest *request)
{
  PetscReal atol;
  PetscBool direct;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)dpg->ksp, KSPPREONLY, &direct));
  PetscCall(KSPGetTolerances(dpg->ksp, NULL, &atol, NULL, NULL));
  *request = (DPGSolveRequest){.guess = (PetscBool)(have_guess && !direct), .interrupt = {DPGPollStop, dpg}};
  if (dpg->user_guess) PetscCall(KSPGetInitialGuessNonzero(dpg->ksp, &request->guess));
  if (DPGAdaptivity(dpg) != DPG_ADAPT_HP || dpg->user_rtol || dpg->user_guess || atol > 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (direct) PetscFunctionReturn(PETSC_SUCCESS);
  if (dpg->precision.amplification == 0) PetscCall(DPGAmplification(DPGKernelOf(dpg), dpg->mesh, &dpg->precision.amplification));
  request->amplification = dpg->precision.amplification;
  request->accuracy      = dpg->precision.solve > 0 ? dpg->precision.solve : dpg->own_rtol;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* report->error becomes the largest over the loads. */
static PetscErrorCode SolveAndEstimate(DPG dpg, PetscBool have_guess, DPGLevel *level, DPGSolveReport *report)
{
  const DPGMethodOps *method     = dpg->system->method;
  const PetscReal     start      = MPI_Wtime();
  const PetscInt      components = DPGLevelComponents(level);
  PetscReal           error      = 0;
  PetscBool           stacked    = PETSC_FALSE;
  DPGSolveRequest     request;

  PetscFunctionBegin;
  PetscCall(ComposeRequest(dpg, have_guess, &request));
  if (level->nloads == 2 && !dpg->user_guess && !dpg->flow) PetscCall(DPGStackingPays(dpg->system, dpg->load, &stacked));
  if (stacked) {
    PetscCall(DPGSolveStacked(dpg->system, dpg->load, &request, level->solution, report));
    if (report->interrupted) PetscFunctionReturn(PETSC_SUCCESS);
    request.guess = PETSC_TRUE;
  }
  for (PetscInt k = 0; k < level->nloads; k += components) {
    PetscCall(method->solve(dpg->system, &dpg->load[k], &request, &level->solution[k], report));
    if (report->interrupted) PetscFunctionReturn(PETSC_SUCCESS);
    error = fmax(error, report->error);
  }
  report->error = error;
  PetscCall(DPGFlowMeetKutta(dpg->flow, dpg->system, dpg->load, &request, level, report));
  if (report->interrupted) PetscFunctionReturn(PETSC_SUCCESS);

  const PetscReal solved = MPI_Wtime();
  for (PetscInt k = 0; k < level->nloads && method->complete; k += components)
    PetscCall(method->complete(dpg->system, &dpg->load[k], DPGEstimatorEnrichment(dpg), &level->solution[k]));
  PetscCall(DPGLevelTakeNorms(level));
  level->record.iterations = report->iterations;
  level->record.seconds_solve += solved - start;
  level->record.seconds_estimate += method->complete ? MPI_Wtime() - solved : NAN;
  PetscCheck(isfinite(level->record.norm) && (!method->complete || isfinite(level->record.estimate)), DPGComm(dpg), PETSC_ERR_NOT_CONVERGED,
             "The solution or its estimate is not finite");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureTrueErrors(DPG dpg, DPGLevel *level)
{
  const DPGSolution *solution = &level->solution[0];
  DPGRecord         *record   = &level->record;

  PetscFunctionBegin;
  if (DPGIsSlit(dpg->geometry) && dpg->f[0].per_edge && !DPGHasTensor(dpg) && !DPGIsElastic(dpg)) {
    const PetscReal centre[2] = {0, 0}, normal[2] = {0, -1};
    PetscReal       f;

    PetscCall(dpg->f[0].evaluate(centre, normal, 0, &f, dpg->f[0].ctx));
    PetscCall(DPGErrorSlit(level->mesh, f, solution->phi, solution->sigma, &record->error_phi, &record->error_sigma));
  }
  if (dpg->exact[0].evaluate) PetscCall(DPGErrorL2(level->mesh, solution->phi, &dpg->exact[0], &record->error_phi));
  if (dpg->exact[1].evaluate) PetscCall(DPGErrorL2(level->mesh, solution->sigma, &dpg->exact[1], &record->error_sigma));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The level takes over the guesses as its phi. */
static PetscErrorCode BeginLevel(DPG dpg, DPGLevel *level)
{
  DPGMesh mesh = dpg->mesh;

  PetscFunctionBegin;
  PetscCall(DPGLevelCreate(mesh, dpg->solid, dpg->nloads, level));
  level->record.level = dpg->nrecords;
  level->record.dofs  = (PetscInt)DPGCountDofs(dpg, (PetscReal)mesh->N, (PetscReal)mesh->Nmodes);
  for (PetscInt k = 0; k < dpg->nloads; k++) {
    if (dpg->guess) level->solution[k].phi = dpg->guess[k];
    else PetscCall(DPGMeshCreateVec(mesh, 0, &level->solution[k].phi));
    PetscCall(DPGMeshCreateVec(mesh, 0, &level->solution[k].sigma));
  }
  PetscCall(PetscFree(dpg->guess));
  PetscCall(DPGFlowBeginLevel(dpg->flow, &dpg->level, level));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the estimate has fallen so much further than expected that the error of the solver may show in it */
static PetscBool NeedsFinerSolve(DPG dpg, const DPGRecord *record, const DPGSolveReport *report)
{
  if (report->interrupted || report->stagnated || dpg->user_rtol || dpg->precision.solve > 0) return PETSC_FALSE;
  return (PetscBool)(dpg->own_rtol > 2 * finest_rtol && dpg->own_rtol * record->norm > visible_share * record->estimate);
}

static PetscErrorCode ComputeLevel(DPG dpg, DPGLevel *level, DPGSolveReport *report)
{
  const PetscReal  start      = MPI_Wtime();
  const PetscBool  have_guess = (PetscBool)(dpg->guess != NULL);
  const DPGRecord *last       = &dpg->level.record;
  DPGRecord       *record     = &level->record;

  PetscFunctionBegin;
  PetscCall(DPGSetUpLoads(dpg));
  PetscCall(DPGSetUpSystem(dpg));
  PetscCall(BeginLevel(dpg, level));
  record->seconds_setup = MPI_Wtime() - start;
  PetscCall(AskForAccuracy(dpg, have_guess && last->estimate > 0 ? share_of_last * last->estimate / last->norm : DPG_FIRST_RTOL));
  PetscCall(SolveAndEstimate(dpg, have_guess, level, report));
  while (NeedsFinerSolve(dpg, record, report)) {
    PetscCall(AskForAccuracy(dpg, renewed_share * record->estimate / record->norm));
    PetscCall(SolveAndEstimate(dpg, PETSC_TRUE, level, report));
  }
  if (report->interrupted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DPGLevelTakeMoments(level, dpg->load, DPGHasTensor(dpg)));
  PetscCall(MeasureTrueErrors(dpg, level));
  if (DPGFlag(dpg, DPG_SET_INFSUP))
    PetscCall(DPGInfSup(dpg->system->schur, dpg->ksp, DPGPollStop, dpg, &record->infsup, &record->continuity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepLevel(DPG dpg, const DPGLevel *level, const DPGSolveReport *report)
{
  PetscFunctionBegin;
  PetscCall(DPGReplaceLevel(dpg, level));
  dpg->stagnated = (PetscBool)(report->stagnated && !(report->error <= visible_share * level->record.estimate));
  PetscCall(PetscRealloc((size_t)(dpg->nrecords + 1) * sizeof(DPGRecord), &dpg->records));
  dpg->records[dpg->nrecords++] = level->record;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSolveLevel(DPG dpg)
{
  DPGLevel       level  = {0};
  DPGSolveReport report = {0};

  PetscFunctionBegin;
  dpg->interruption = DPG_STOP_NOT_YET;

  const PetscErrorCode code = ComputeLevel(dpg, &level, &report);
  if (!code && !dpg->interruption) PetscCall(KeepLevel(dpg, &level, &report));
  PetscCall(DPGLevelClear(&level));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two more degrees see an error that hides from the estimate by its parity. The load may hide from those too, so its rest is added. */
static PetscErrorCode ConfirmLoad(DPG dpg, PetscInt components, DPGField f[], DPGSolution solution[])
{
  const PetscInt enrich                   = DPGEstimatorEnrichment(dpg) + 2;
  DPGLoad        load[DPG_MAX_COMPONENTS] = {{0}};

  PetscFunctionBegin;
  for (PetscInt c = 0; c < components; c++) {
    PetscCall(VecDestroy(&solution[c].sigma));
    PetscCall(VecDestroy(&solution[c].sigma_hat));
    PetscCall(VecDestroy(&solution[c].indicator));
  }
  PetscCall(DPGLoadsCreate(dpg->mesh, components, f, enrich + 1, load));
  PetscCall(dpg->system->method->complete(dpg->system, load, enrich, solution));
  for (PetscInt c = 0; c < components; c++) {
    PetscScalar *squared;

    PetscCall(VecGetArray(solution[c].indicator, &squared));
    for (PetscInt i = 0; i < dpg->mesh->n; i++) squared[i] += load[c].unresolved[i];
    PetscCall(VecRestoreArray(solution[c].indicator, &squared));
    PetscCall(DPGLoadDestroy(&load[c]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGConfirmEstimate(DPG dpg, DPGLevel *confirmed)
{
  const PetscInt components = DPGLevelComponents(&dpg->level);

  PetscFunctionBegin;
  PetscCall(DPGSetUpSystem(dpg));
  PetscCall(DPGLevelShare(&dpg->level, confirmed));
  for (PetscInt k = 0; k < dpg->nloads; k += components) PetscCall(ConfirmLoad(dpg, components, &dpg->f[k], &confirmed->solution[k]));
  PetscCall(DPGLevelTakeNorms(confirmed));
  PetscFunctionReturn(PETSC_SUCCESS);
}
