/* What the current mesh needs before it can be solved on: the loads and the discrete equations. */
#include "interface/object.h"

/* The squares of the solution must be neither zero nor infinite. */
static const PetscReal smallest_solution = 1e-120, largest_solution = 1e120;
/* The error of a product is this share of the run's target, and of the estimate on the level before. */
static const PetscReal share_of_target = 1e-2, share_of_estimate = 1e-4;
/* An operator that exists is kept unless it is less exact than needed by this factor. */
static const PetscReal reuse = 30;

PetscErrorCode DPGSetUpScales(DPG dpg)
{
  PetscFunctionBegin;
  if (!dpg->scales) PetscCall(DPGScalesCreate(DPGComm(dpg), dpg->geometry, &dpg->scales));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets up the components of a load from k on. */
static PetscErrorCode SetUpLoad(DPG dpg, PetscInt k, PetscInt components)
{
  PetscReal size = 0;

  PetscFunctionBegin;
  PetscCall(DPGLoadsCreate(dpg->mesh, components, &dpg->f[k], DPGEstimatorEnrichment(dpg) + 1, &dpg->load[k]));
  for (PetscInt c = 0; c < components; c++) {
    PetscReal largest;

    PetscCall(VecNorm(dpg->load[k + c].moments, NORM_INFINITY, &largest));
    size = hypot(size, largest * dpg->geometry->length[0]);
  }
  if (size == 0 || (size > smallest_solution && size < largest_solution)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt c = 0; c < components; c++) PetscCall(DPGLoadDestroy(&dpg->load[k + c]));
  SETERRQ(DPGComm(dpg), PETSC_ERR_USER_INPUT,
          "%s: the solution would be of size %.0e, and its square is not a finite, non-zero number. Change the units.", dpg->f[k].name,
          size);
}

PetscErrorCode DPGSetUpLoads(DPG dpg)
{
  const PetscInt components = DPGKernelOf(dpg)->components;

  PetscFunctionBegin;
  DPGCheckInput(dpg->f[0].evaluate || !DPGIsElastic(dpg), DPGComm(dpg),
                "-dpg_equation elasticity needs a load: -dpg_stress, -dpg_pressure, -dpg_load_x, -dpg_load_y or -dpg_polarization");
  DPGCheckInput(dpg->f[0].evaluate, DPGComm(dpg), "-dpg_load is required on any geometry but the slit, for example -dpg_load nx");
  if (!dpg->load) PetscCall(PetscCalloc1(dpg->nloads, &dpg->load));
  for (PetscInt k = 0; k < dpg->nloads; k += components) {
    if (!dpg->load[k].moments) PetscCall(SetUpLoad(dpg, k, components));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The error of a product must stay well below the estimate that the level will reach, and below the run's target. Before the first
  level the norm of the solution is not known; the load times the size of the curves bounds it well enough.
*/
static PetscErrorCode ChooseMultipoleTolerance(DPG dpg, PetscReal *tolerance)
{
  const DPGRecord *last     = &dpg->level.record;
  DPGGeometry      geometry = dpg->geometry;
  PetscReal        norm     = last->norm;
  DPGStopRules     rules;

  PetscFunctionBegin;
  *tolerance = DPGReal(dpg, DPG_SET_FMM_TOL);
  if (DPGGiven(dpg, DPG_SET_FMM_TOL)) PetscFunctionReturn(PETSC_SUCCESS);
  if (dpg->precision.fmm > 0) *tolerance = dpg->precision.fmm;
  if (!dpg->level.mesh && dpg->load && dpg->load[0].moments) {
    PetscCall(VecNorm(dpg->load[0].moments, NORM_2, &norm));
    norm *= hypot(geometry->upper[0] - geometry->lower[0], geometry->upper[1] - geometry->lower[1]);
  }
  PetscCall(DPGGetStopRules(dpg, &rules));

  const PetscReal target = DPGEstimateTarget(&rules, norm);
  if (norm > 0 && target > 0) *tolerance = fmin(*tolerance, share_of_target * target / norm);
  if (norm > 0 && dpg->level.mesh) *tolerance = fmin(*tolerance, share_of_estimate * last->estimate / norm);
  *tolerance = fmax(*tolerance, DPG_FINEST_FMM);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSetUpSystem(DPG dpg)
{
  DPGSystemSettings settings = {.kernel        = DPGKernelOf(dpg),
                                .operator_type = (DPGOperatorType)DPGInt(dpg, DPG_SET_OPERATOR),
                                .cache         = dpg->cache,
                                .space         = {(DPGTestNorm)DPGInt(dpg, DPG_SET_NORM), DPGReal(dpg, DPG_SET_LENGTH)},
                                .enrich        = DPGInt(dpg, DPG_SET_ENRICH),
                                .ksp           = dpg->ksp,
                                .gram          = dpg->gram};

  PetscFunctionBegin;
  PetscCall(ChooseMultipoleTolerance(dpg, &settings.fmm_tolerance));
  if (dpg->system && !DPGIsSolved(dpg) && settings.operator_type == DPG_OPERATOR_FMM &&
      dpg->system->settings.fmm_tolerance > reuse * settings.fmm_tolerance)
    PetscCall(DPGClearSystem(dpg));
  if (!dpg->system) PetscCall(DPGSystemCreate(DPGMethodOf(dpg), dpg->mesh, &settings, &dpg->system));
  PetscFunctionReturn(PETSC_SUCCESS);
}
