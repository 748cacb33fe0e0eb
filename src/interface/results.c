/* The public queries of the mesh and the solution. */
#include "base/legendre.h"
#include "interface/object.h"
#include "post/post.h"

static PetscErrorCode RequireSolution(DPG dpg)
{
  PetscFunctionBegin;
  PetscCall(DPGValidate(dpg));
  PetscCheck(DPGIsSolved(dpg), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE,
             "There is no solution on the current mesh: call DPGSolve() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGRequirePlace(DPG dpg, PetscInt i, PetscReal xi)
{
  PetscFunctionBegin;
  PetscCall(DPGValidate(dpg));
  PetscCheck(dpg->mesh, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE, "There is no mesh: call DPGSetUp() first");
  PetscCheck(i >= 0 && i < dpg->mesh->n, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "There is no element %" PetscInt_FMT " among the %" PetscInt_FMT " of this rank", i, dpg->mesh->n);
  PetscCheck(fabs(xi) <= 1, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "xi = %g is not in [-1, 1]", xi);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGetStopReason(DPG dpg, DPGStopReason *reason, PetscBool *missed)
{
  PetscFunctionBegin;
  PetscCall(DPGValidate(dpg));
  if (reason) *reason = dpg->reason;
  if (missed) *missed = dpg->missed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGetHistory(DPG dpg, PetscInt *n, const DPGRecord **records)
{
  PetscFunctionBegin;
  PetscCall(DPGValidate(dpg));
  if (n) *n = dpg->nrecords;
  if (records) *records = dpg->records;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGetWarnings(DPG dpg, const char **text)
{
  PetscFunctionBegin;
  PetscCall(DPGValidate(dpg));
  if (text) *text = dpg->warnings.text;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGetSizes(DPG dpg, PetscInt *curves, PetscInt *local_elements)
{
  PetscFunctionBegin;
  PetscCall(DPGSetUp(dpg));
  if (curves) *curves = dpg->geometry->ncurves;
  if (local_elements) *local_elements = dpg->mesh->n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The stretches are in the order of their elements. */
static const DPGStretch *FindStretch(DPGMesh mesh, PetscInt i)
{
  PetscInt low = 0, high = mesh->nstretches - 1;

  while (low < high) {
    const PetscInt middle = (low + high) / 2;

    if (mesh->stretch[middle].end <= i) low = middle + 1;
    else high = middle;
  }
  return &mesh->stretch[low];
}

PetscErrorCode DPGGetElement(DPG dpg, PetscInt i, DPGElementInfo *info)
{
  PetscFunctionBegin;
  PetscCall(DPGRequirePlace(dpg, i, 0));
  if (!info) PetscFunctionReturn(PETSC_SUCCESS);

  DPGMesh           mesh    = dpg->mesh;
  const DPGStretch *stretch = FindStretch(mesh, i);
  const DPGSegment  segment = DPGElementSegment(mesh->geometry, &mesh->element[i]);
  const PetscBool   known   = (PetscBool)(DPGIsSolved(dpg) && !DPGIsGalerkin(dpg));

  *info      = (DPGElementInfo){.curve = stretch->curve, .degree = segment.degree, .length = mesh->h[i], .indicator = known ? 0 : NAN};
  info->phi  = DPGMeshOffset(mesh, i, 0);
  info->node = stretch->node + i - stretch->first;
  for (int c = 0; c < 2; c++) {
    info->start[c] = segment.end[0].base[c];
    info->end[c]   = segment.end[1].base[c];
  }
  for (PetscInt k = 0; known && k < dpg->level.nloads; k++) {
    const PetscScalar *squared;

    PetscCall(VecGetArrayRead(dpg->level.solution[k].indicator, &squared));
    info->indicator = hypot(info->indicator, sqrt(squared[i]));
    PetscCall(VecRestoreArrayRead(dpg->level.solution[k].indicator, &squared));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGetSolution(DPG dpg, Vec *phi, Vec *sigma, Vec *sigma_hat)
{
  PetscFunctionBegin;
  PetscCall(RequireSolution(dpg));
  if (phi) *phi = dpg->level.solution[0].phi;
  if (sigma) *sigma = dpg->level.solution[0].sigma;
  if (sigma_hat) *sigma_hat = dpg->level.solution[0].sigma_hat;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(DPGMesh mesh, Vec coefficients, PetscInt i, PetscReal xi, PetscReal *value)
{
  const PetscScalar *c;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(coefficients, &c));
  *value = DPGLegendreEvaluate(mesh->element[i].degree + 1, c + DPGMeshOffset(mesh, i, 0), mesh->h[i], xi);
  PetscCall(VecRestoreArrayRead(coefficients, &c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGEvaluate(DPG dpg, PetscInt i, PetscReal xi, PetscReal *phi, PetscReal *sigma)
{
  PetscFunctionBegin;
  PetscCall(RequireSolution(dpg));
  PetscCall(DPGRequirePlace(dpg, i, xi));
  if (phi) PetscCall(Evaluate(dpg->mesh, dpg->level.solution[0].phi, i, xi, phi));
  if (sigma) PetscCall(Evaluate(dpg->mesh, dpg->level.solution[0].sigma, i, xi, sigma));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGEvaluatePotential(DPG dpg, PetscInt n, const PetscReal xy[], PetscReal values[])
{
  DPGFault fault = {0};

  PetscFunctionBegin;
  PetscCall(RequireSolution(dpg));
  if (n < 0 || (n > 0 && !(xy && values))) DPGFaultNote(&fault, "DPGEvaluatePotential() needs the points and room for their values");
  for (PetscInt j = 0; j < 2 * n && !fault.found; j++) {
    if (!isfinite(xy[j])) DPGFaultNote(&fault, "DPGEvaluatePotential(): point %" PetscInt_FMT " is not finite", j / 2);
  }
  PetscCall(DPGFaultRaise(DPGComm(dpg), &fault));
  PetscCall(DPGPotential(dpg->mesh, dpg->level.solution[0].phi, DPGFieldTolerance(dpg), n, xy, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGetTips(DPG dpg, PetscReal kappa[])
{
  PetscReal *all;

  PetscFunctionBegin;
  PetscCall(RequireSolution(dpg));
  PetscCall(DPGSetUp(dpg));
  PetscCall(DPGTips(dpg->mesh, &dpg->f[0], dpg->level.solution[0].phi, &all));
  if (kappa) PetscCall(PetscArraycpy(kappa, all, 2 * dpg->geometry->ncurves));
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGetPolarization(DPG dpg, PetscReal polarization[4], PetscReal added_mass[4])
{
  PetscReal area = 0;

  PetscFunctionBegin;
  PetscCall(RequireSolution(dpg));
  PetscCheck(dpg->level.nloads == 2, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE, "Call DPGSetPolarization() before DPGSolve()");
  if (added_mass) PetscCall(DPGGeometryEnclosedArea(dpg->geometry, &area));
  for (int k = 0; k < 4; k++) {
    if (polarization) polarization[k] = dpg->level.tensor[k / 2][k % 2];
    if (added_mass) added_mass[k] = dpg->level.tensor[k / 2][k % 2] - (k % 3 ? 0 : area);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
