/* One level: set up, solve, estimate, and measure. */
#include "interface/object.h"
#include "post/post.h"
#include "solver/infsup.h"
#include "solver/krylov.h"

PetscErrorCode DPGPollStop(void *ctx, PetscBool *stop)
{
  DPG dpg    = ctx;
  int reason = dpg->stop_requested                                             ? DPG_STOP_REQUESTED
               : MPI_Wtime() - dpg->started > DPGReal(dpg, DPG_SET_TIME_LIMIT) ? DPG_STOP_TIME_LIMIT
                                                                               : 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &reason, 1, MPI_INT, MPI_MAX, DPGComm(dpg)));
  if (reason) dpg->reason = (DPGStopReason)reason;
  *stop = (PetscBool)(reason != 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lowering the iteration limit leaves the user's convergence test in place. */
PetscErrorCode DPGInterruptKSP(KSP ksp, PetscInt iteration, PetscReal residual, void *ctx)
{
  PetscBool stop = PETSC_FALSE;

  PetscFunctionBegin;
  if (((DPG)ctx)->solving) PetscCall(DPGPollStop(ctx, &stop));
  if (stop) PetscCall(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, iteration + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unless the user chose a tolerance, asks for this relative accuracy, as far as rounding allows. */
static PetscErrorCode AskForAccuracy(DPG dpg, PetscReal accuracy)
{
  PetscReal rtol;

  PetscFunctionBegin;
  PetscCall(KSPGetTolerances(dpg->ksp, &rtol, NULL, NULL, NULL));
  if (rtol != dpg->own_rtol) dpg->user_rtol = PETSC_TRUE;
  if (dpg->user_rtol) PetscFunctionReturn(PETSC_SUCCESS);
  dpg->own_rtol = PetscClipInterval(accuracy, 5e-16, 1e-6);
  PetscCall(KSPSetTolerances(dpg->ksp, dpg->own_rtol, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveForPhi(DPG dpg, PetscInt k, PetscBool have_guess, DPGLevel *level)
{
  DPGSolution *solution = &level->solution[k];
  PetscInt     iterations, limit;
  PetscBool    direct;
  Vec          b;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)dpg->ksp, KSPPREONLY, &direct));
  if (!dpg->user_guess) PetscCall(KSPSetInitialGuessNonzero(dpg->ksp, (PetscBool)(have_guess && !direct && !DPGIsGalerkin(dpg))));
  PetscCall(KSPGetTolerances(dpg->ksp, NULL, NULL, NULL, &limit));
  dpg->solving = PETSC_TRUE;
  if (DPGIsGalerkin(dpg)) PetscCall(DPGGalerkinSolve(dpg->system.galerkin, &dpg->load[k], solution->phi, solution->sigma));
  else {
    PetscCall(VecDuplicate(solution->phi, &b));
    PetscCall(DPGNormalRightHandSide(dpg->system.schur, &dpg->load[k], b));
    PetscCall(KSPSolve(dpg->ksp, b, solution->phi));
    PetscCall(VecDestroy(&b));
  }
  dpg->solving = PETSC_FALSE;
  PetscCall(KSPSetTolerances(dpg->ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, limit));
  if (!dpg->reason) PetscCall(DPGKrylovCheck(dpg->ksp, DPGIsGalerkin(dpg) ? "Galerkin equations" : "normal equations", PETSC_TRUE));
  PetscCall(KSPGetIterationNumber(dpg->ksp, &iterations));
  level->record.iterations += iterations;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The estimate and the norm, of all loads together */
static PetscErrorCode SumUp(DPGLevel *level)
{
  DPGRecord *record = &level->record;

  PetscFunctionBegin;
  record->estimate = record->norm = 0;
  for (PetscInt k = 0; k < level->nloads; k++) {
    PetscReal squared = NAN, phi, sigma;

    if (level->solution[k].indicator) PetscCall(VecSum(level->solution[k].indicator, &squared));
    PetscCall(VecNorm(level->solution[k].phi, NORM_2, &phi));
    PetscCall(VecNorm(level->solution[k].sigma, NORM_2, &sigma));
    record->estimate = hypot(record->estimate, sqrt(squared));
    record->norm     = hypot(record->norm, hypot(phi, sigma));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveAndEstimate(DPG dpg, PetscBool have_guess, DPGLevel *level)
{
  const PetscReal start = MPI_Wtime();

  PetscFunctionBegin;
  for (PetscInt k = 0; k < level->nloads && !dpg->reason; k++) PetscCall(SolveForPhi(dpg, k, have_guess, level));
  if (dpg->reason) PetscFunctionReturn(PETSC_SUCCESS);

  const PetscReal solved = MPI_Wtime();
  for (PetscInt k = 0; k < level->nloads && !DPGIsGalerkin(dpg); k++)
    PetscCall(DPGNormalComplete(dpg->system.schur, &dpg->load[k], DPGEstimatorEnrichment(dpg), &level->solution[k]));
  PetscCall(SumUp(level));
  level->record.seconds_solve += solved - start;
  level->record.seconds_estimate += MPI_Wtime() - solved;
  PetscCheck(isfinite(level->record.norm) && (DPGIsGalerkin(dpg) || isfinite(level->record.estimate)), DPGComm(dpg),
             PETSC_ERR_NOT_CONVERGED, "The solution or its estimate is not finite");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureErrors(DPG dpg, DPGLevel *level)
{
  const DPGSolution *solution = &level->solution[0];
  DPGRecord         *record   = &level->record;

  PetscFunctionBegin;
  if (DPGIsSlit(dpg->geometry) && dpg->f[0].per_edge && dpg->nloads == 1) {
    const PetscReal centre[2] = {0, 0}, normal[2] = {0, -1};
    PetscReal       f;

    PetscCall(dpg->f[0].evaluate(centre, normal, 0, &f, dpg->f[0].ctx));
    PetscCall(DPGErrorSlit(level->mesh, f, solution->phi, solution->sigma, &record->error_phi, &record->error_sigma));
  }
  if (dpg->exact[0].evaluate) PetscCall(DPGErrorL2(level->mesh, solution->phi, &dpg->exact[0], &record->error_phi));
  if (dpg->exact[1].evaluate) PetscCall(DPGErrorL2(level->mesh, solution->sigma, &dpg->exact[1], &record->error_sigma));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(DPG dpg, DPGLevel *level)
{
  PetscFunctionBegin;
  PetscCall(DPGLoadMoment(level->mesh, &dpg->load[0], level->solution[0].phi, &level->record.moment));
  for (int i = 0; i < 2; i++) {
    for (int j = 0; j < 2; j++) {
      level->tensor[i][j] = NAN;
      if (level->nloads == 2) PetscCall(DPGLoadMoment(level->mesh, &dpg->load[i], level->solution[j].phi, &level->tensor[i][j]));
    }
  }
  PetscCall(MeasureErrors(dpg, level));
  if (DPGInt(dpg, DPG_SET_INFSUP))
    PetscCall(DPGInfSup(dpg->system.schur, dpg->ksp, DPGPollStop, dpg, &level->record.infsup, &level->record.continuity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The level takes over the guesses as its phi. */
static PetscErrorCode BeginLevel(DPG dpg, DPGLevel *level)
{
  DPGMesh mesh = dpg->mesh;

  PetscFunctionBegin;
  mesh->references++;
  *level                  = (DPGLevel){.mesh = mesh, .nloads = dpg->nloads};
  level->record           = (DPGRecord){.level = dpg->nrecords, .elements = mesh->N, .p_max = mesh->p_max, .h_min = mesh->h_min};
  level->record.dofs      = (PetscInt)DPGCountDofs(dpg, (PetscReal)mesh->N, (PetscReal)mesh->Nmodes);
  level->record.error_phi = level->record.error_sigma = level->record.infsup = level->record.continuity = NAN;
  for (PetscInt k = 0; k < dpg->nloads; k++) {
    level->solution[k].phi = dpg->guess[k];
    dpg->guess[k]          = NULL;
    if (!level->solution[k].phi) PetscCall(DPGMeshCreateVec(mesh, 0, &level->solution[k].phi));
    PetscCall(DPGMeshCreateVec(mesh, 0, &level->solution[k].sigma));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The algebraic error is kept a million times below the last estimate, so that it decides no mark. If the new estimate falls by
  far more than expected, the solve goes on.
*/
static PetscErrorCode ComputeLevel(DPG dpg, DPGLevel *level)
{
  const PetscReal  start      = MPI_Wtime();
  const PetscBool  have_guess = (PetscBool)(dpg->guess[0] != NULL);
  const DPGRecord *last = &dpg->level.record, *record = &level->record;

  PetscFunctionBegin;
  PetscCall(DPGSetUpLoads(dpg));
  PetscCall(DPGSetUpSystem(dpg));
  PetscCall(BeginLevel(dpg, level));
  level->record.seconds_setup = MPI_Wtime() - start;
  PetscCall(AskForAccuracy(dpg, have_guess && last->estimate > 0 ? 1e-6 * last->estimate / last->norm : 1e-10));
  PetscCall(SolveAndEstimate(dpg, have_guess, level));
  while (!dpg->reason && !dpg->user_rtol && dpg->own_rtol > 1e-15 && dpg->own_rtol * record->norm > 1e-2 * record->estimate) {
    PetscCall(AskForAccuracy(dpg, 1e-4 * record->estimate / record->norm));
    PetscCall(SolveAndEstimate(dpg, PETSC_TRUE, level));
  }
  if (!dpg->reason) PetscCall(Measure(dpg, level));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSolveLevel(DPG dpg)
{
  DPGLevel             level = {0};
  const PetscErrorCode code  = ComputeLevel(dpg, &level);

  PetscFunctionBegin;
  dpg->solving = PETSC_FALSE;
  if (code || dpg->reason) {
    PetscCall(DPGLevelClear(&level));
    PetscCall(code);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (DPGIsGalerkin(dpg)) level.record.seconds_estimate = NAN;
  PetscCall(DPGLevelClear(&dpg->level));
  dpg->level = level;
  PetscCall(PetscRealloc((size_t)(dpg->nrecords + 1) * sizeof(DPGRecord), &dpg->records));
  dpg->records[dpg->nrecords++] = level.record;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Two more degrees see an error that hides from the estimate by its parity. On a coarse mesh the load itself may hide from them,
  so there it is integrated against as many polynomials as an element can hold.
*/
PetscErrorCode DPGConfirmEstimate(DPG dpg, DPGLevel *confirmed)
{
  const PetscInt enrich = DPGEstimatorEnrichment(dpg) + 2;
  DPGMesh        mesh   = dpg->mesh;

  PetscFunctionBegin;
  PetscCall(DPGSetUpSystem(dpg));
  PetscCall(DPGLevelShare(&dpg->level, confirmed));
  for (PetscInt k = 0; k < dpg->nloads; k++) {
    const PetscInt extra    = dpg->f[k].per_edge || mesh->N > 1000 ? enrich + 1 : DPG_MAX_MODES - 1 - mesh->p_max;
    DPGSolution   *solution = &confirmed->solution[k];
    DPGLoad        load;

    PetscCall(VecDestroy(&solution->sigma));
    PetscCall(VecDestroy(&solution->sigma_hat));
    PetscCall(VecDestroy(&solution->indicator));
    PetscCall(DPGLoadCreate(mesh, &dpg->f[k], extra, &load));
    PetscCall(DPGNormalComplete(dpg->system.schur, &load, enrich, solution));
    PetscCall(DPGNormalAddOscillation(mesh, &load, enrich, solution->indicator));
    PetscCall(DPGLoadDestroy(&load));
  }
  PetscCall(SumUp(confirmed));
  PetscFunctionReturn(PETSC_SUCCESS);
}
