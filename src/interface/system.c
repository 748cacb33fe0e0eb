/* The loads and the matrices of the current mesh. */
#include "interface/object.h"
#include "solver/krylov.h"
#include "solver/pc/pc.h"

PetscErrorCode DPGSetUpLoads(DPG dpg)
{
  const PetscInt extra = DPGEstimatorEnrichment(dpg) + 1;

  PetscFunctionBegin;
  DPGCheckInput(dpg->f[0].evaluate, DPGComm(dpg), "-dpg_load is required on any geometry but the slit, for example -dpg_load nx");
  for (PetscInt k = 0; k < dpg->nloads; k++) {
    PetscReal largest;

    if (dpg->load[k].moments) continue;
    PetscCall(DPGLoadCreate(dpg->mesh, &dpg->f[k], extra, &dpg->load[k]));
    PetscCall(VecNorm(dpg->load[k].moments, NORM_INFINITY, &largest));
    largest *= dpg->geometry->length[0];
    if (largest == 0 || (largest > 1e-120 && largest < 1e120)) continue;
    PetscCall(DPGLoadDestroy(&dpg->load[k]));
    SETERRQ(DPGComm(dpg), PETSC_ERR_USER_INPUT,
            "%s: the solution would be of size %.0e, and its square is not a finite, non-zero number. Change the units.", dpg->f[k].name,
            largest);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The error of a product must stay well below the estimate that the level will reach, and below the run's target. Before the first
  level the norm of the solution is not known; the load times the size of the curves bounds it well enough.
*/
static PetscErrorCode ChooseTolerance(DPG dpg, PetscReal *tolerance)
{
  const DPGRecord *last     = &dpg->level.record;
  DPGGeometry      geometry = dpg->geometry;
  PetscReal        norm     = last->norm;

  PetscFunctionBegin;
  *tolerance = DPGReal(dpg, DPG_SET_FMM_TOL);
  if (DPGGiven(dpg, DPG_SET_FMM_TOL)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!dpg->level.mesh && dpg->load[0].moments) {
    PetscCall(VecNorm(dpg->load[0].moments, NORM_2, &norm));
    norm *= hypot(geometry->upper[0] - geometry->lower[0], geometry->upper[1] - geometry->lower[1]);
  }
  if (norm > 0 && DPGTarget(dpg, norm) > 0) *tolerance = fmin(*tolerance, 1e-2 * DPGTarget(dpg, norm) / norm);
  if (norm > 0 && dpg->level.mesh) *tolerance = fmin(*tolerance, 1e-4 * last->estimate / norm);
  *tolerance = fmax(*tolerance, 1e-16);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpGalerkin(DPG dpg)
{
  DPGSystem *system = &dpg->system;
  PC         pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(dpg->ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCDPG, &system->galerkin_pc));
  if (system->galerkin_pc) PetscCall(PCSetType(pc, PCNONE));
  PetscCall(DPGGalerkinCreate(system->op, dpg->ksp, system->galerkin_pc, &system->galerkin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSetUpSystem(DPG dpg)
{
  const DPGOperatorType type   = (DPGOperatorType)DPGInt(dpg, DPG_SET_OPERATOR);
  const DPGTestSpace    space  = {(DPGTestNorm)DPGInt(dpg, DPG_SET_NORM), DPGReal(dpg, DPG_SET_LENGTH)};
  const PetscInt        enrich = DPGIsGalerkin(dpg) ? 0 : DPGInt(dpg, DPG_SET_ENRICH);
  DPGSystem            *system = &dpg->system;
  PetscReal             tolerance;

  PetscFunctionBegin;
  PetscCall(ChooseTolerance(dpg, &tolerance));
  if (system->op && !DPGIsSolved(dpg) && type == DPG_OPERATOR_FMM && system->op->tolerance > 30 * tolerance) PetscCall(DPGClearSystem(dpg));
  if (system->op) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DPGOperatorCreate(dpg->mesh, type, enrich, tolerance, dpg->cache, &system->op));
  if (DPGIsGalerkin(dpg)) PetscCall(SetUpGalerkin(dpg));
  else {
    PetscCall(DPGFormCreate(system->op, space, enrich, dpg->gram, &system->form));
    PetscCall(DPGSchurCreate(system->form, &system->schur));
    PetscCall(DPGNormalSetOperators(system->schur, dpg->ksp));
  }
  PetscCall(KSPSetUp(dpg->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGClearSystem(DPG dpg)
{
  DPGSystem *system = &dpg->system;
  PC         pc;

  PetscFunctionBegin;
  if (!system->op) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DPGKrylovReset(dpg->ksp));
  PetscCall(KSPGetPC(dpg->ksp, &pc));
  if (system->galerkin_pc) PetscCall(PCSetType(pc, PCDPG));
  if (system->galerkin) PetscCall(DPGGalerkinDestroy(&system->galerkin));
  PetscCall(MatDestroy(&system->Bsigma));
  PetscCall(MatDestroy(&system->Bhat));
  PetscCall(DPGSchurDestroy(&system->schur));
  PetscCall(DPGFormDestroy(&system->form));
  PetscCall(DPGOperatorDestroy(&system->op));
  *system = (DPGSystem){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal DPGFieldTolerance(DPG dpg)
{
  const DPGRecord *record = &dpg->level.record;

  if (DPGGiven(dpg, DPG_SET_FMM_TOL) || !(record->norm > 0)) return DPGReal(dpg, DPG_SET_FMM_TOL);
  return fmax(fmin(DPGReal(dpg, DPG_SET_FMM_TOL), 1e-2 * record->estimate / record->norm), 1e-16);
}
