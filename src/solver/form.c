/* Products with the form b, the load, and solves with the Gram matrix. */
#include "solver/form.h"
#include "solver/bending.h"
#include "solver/krylov.h"

PetscErrorCode DPGFormCreate(DPGOperator op, DPGTestSpace space, PetscInt enrich, KSP gram, DPGForm *created)
{
  DPGMesh        mesh       = op->mesh;
  const PetscInt components = op->kernel->components;
  DPGForm        form;

  PetscFunctionBegin;
  PetscCheck(enrich >= 1, mesh->comm, PETSC_ERR_PLIB, "The test space must be richer than the trial space");
  PetscCall(PetscNew(&form));
  *form                   = (struct DPGFormData){.mesh = mesh, .op = op, .space = space, .enrich = enrich, .gram = gram};
  form->layout.phi        = DPGMeshLayoutOf(mesh, components, 0);
  form->layout.tau        = DPGMeshLayoutOf(mesh, components, enrich);
  form->layout.v          = DPGLayoutAfter(form->layout.tau, enrich + 1);
  form->layout.eliminated = DPGMeshLayoutOf(mesh, components, 2);
  /* A form that only measures a residual needs no B, and in norm v2 no G. */
  if (enrich == op->enrich || space.norm == DPG_NORM_V1) PetscCall(DPGFormAssembleGram(form));
  if (enrich == op->enrich) PetscCall(DPGFormAssembleSparse(form));
  PetscCall(DPGNullSpaceCreate(mesh, op->kernel, &form->null_space));
  if (form->null_space) PetscCall(PetscMalloc1(components * mesh->n, &form->null_modes));
  if (form->null_space && DPGKernelBends(op->kernel)) PetscCall(PetscMalloc1(components * mesh->n, &form->null_turns));
  PetscCall(DPGMeshCreateWindow(mesh, DPGLayoutSize(form->layout.tau), &form->tau));
  *created = form;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the shared KSP has this form's G as its operator */
static PetscErrorCode GramHolds(DPGForm form, PetscBool *holds)
{
  Mat A = NULL;

  PetscFunctionBegin;
  PetscCall(KSPGetOperatorsSet(form->gram, holds, NULL));
  if (*holds) PetscCall(KSPGetOperators(form->gram, &A, NULL));
  *holds = (PetscBool)(A && A == form->G);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFormDestroy(DPGForm *form)
{
  PetscBool holds;

  PetscFunctionBegin;
  if (!*form) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GramHolds(*form, &holds));
  if (holds) PetscCall(DPGKrylovReset((*form)->gram));
  PetscCall(MatDestroy(&(*form)->G));
  PetscCall(MatDestroy(&(*form)->B));
  PetscCall(VecDestroy(&(*form)->tau));
  PetscCall(PetscFree((*form)->null_turns));
  PetscCall(DPGNullSpaceDestroy(&(*form)->null_space));
  PetscCall(PetscFree((*form)->null_modes));
  PetscCall(PetscFree(*form));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFormSelectGram(DPGForm form)
{
  PetscBool holds;

  PetscFunctionBegin;
  PetscCall(GramHolds(form, &holds));
  if (!holds) {
    PetscCall(DPGKrylovReset(form->gram));
    PetscCall(KSPSetOperators(form->gram, form->G, form->G));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFormSolveGram(DPGForm form, Vec r, Vec t)
{
  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGGramSolve"));
  PetscCall(DPGFormSelectGram(form));
  PetscCall(KSPSolve(form->gram, r, t));
  PetscCall(DPGEventEnd("DPGGramSolve"));
  PetscCall(DPGKrylovCheck(form->gram, "test-function systems", (PetscBool)!form->verified));
  form->verified = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* v_0 to v_3 are the only basis functions with a part in phi_0 or phi_1. */
enum { LOW_V = 4 };

/* part[k][j] = <v_k, phi_j>/L^2 on local element i, by DPGFormAlpha(). Returns how many of these v_k the element has. */
static inline PetscInt GetLowParts(DPGForm form, PetscInt i, PetscReal over_L, PetscReal part[LOW_V][DPG_NULL_MODES])
{
  const PetscReal scale = form->mesh->h[i] * over_L * over_L;

  part[0][0] = over_L;
  part[0][1] = 0;
  part[1][0] = scale / 2;
  part[1][1] = scale * DPGFormAlpha(1);
  part[2][0] = -scale * DPGFormAlpha(1);
  part[2][1] = 0;
  part[3][0] = 0;
  part[3][1] = -scale * DPGFormAlpha(2);
  return PetscMin(DPGLayoutCount(form->layout.v, i), LOW_V);
}

/* One component of the v part of the test vector becomes <c, v>/L^2, for the function c in form->null_modes. tau gains the turns. */
static void TestNullModes(DPGForm form, PetscInt component, PetscScalar test[])
{
  DPGMesh         mesh   = form->mesh;
  const DPGLayout layout = DPGLayoutComponent(form->layout.v, component), tau = DPGLayoutComponent(form->layout.tau, component);

  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    const PetscReal over_L = 1 / DPGTestLength(form->space, mesh->geometry, mesh->stretch[s].branch);

    for (PetscInt i = mesh->stretch[s].first; i < mesh->stretch[s].end; i++) {
      PetscReal        part[LOW_V][DPG_NULL_MODES];
      const PetscInt   n = GetLowParts(form, i, over_L, part);
      const PetscReal *c = form->null_modes[component * mesh->n + i];
      PetscScalar     *v = test + DPGLayoutOffset(layout, i);

      for (PetscInt k = 0; k < n; k++) v[k] = part[k][0] * c[0] + part[k][1] * c[1];
      if (form->null_turns) test[DPGLayoutOffset(tau, i)] += over_L * form->null_turns[component * mesh->n + i];
    }
  }
}

/* Its transpose: form->null_modes becomes the first Legendre coefficients of v/L^2, and the turns those of tau/L. */
static void TakeNullModes(DPGForm form, PetscInt component, const PetscScalar test[])
{
  DPGMesh         mesh   = form->mesh;
  const DPGLayout layout = DPGLayoutComponent(form->layout.v, component), tau = DPGLayoutComponent(form->layout.tau, component);

  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    const PetscReal over_L = 1 / DPGTestLength(form->space, mesh->geometry, mesh->stretch[s].branch);

    for (PetscInt i = mesh->stretch[s].first; i < mesh->stretch[s].end; i++) {
      PetscReal          part[LOW_V][DPG_NULL_MODES];
      const PetscInt     n = GetLowParts(form, i, over_L, part);
      const PetscScalar *v = test + DPGLayoutOffset(layout, i);

      for (int j = 0; j < DPG_NULL_MODES; j++) {
        PetscReal sum = 0;

        for (PetscInt k = 0; k < n; k++) sum += part[k][j] * v[k];
        form->null_modes[component * mesh->n + i][j] = sum;
      }
      if (form->null_turns) form->null_turns[component * mesh->n + i] = over_L * test[DPGLayoutOffset(tau, i)];
    }
  }
}

PetscErrorCode DPGFormMultNullSpace(DPGForm form, Vec phi, Vec test)
{
  PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecGetArray(test, &values));
  if (form->mesh->n) PetscCall(PetscArrayzero(values + form->layout.v.start, DPGLayoutSize(form->layout.v)));
  if (form->null_space) {
    PetscCall(DPGNullModesFromVec(form->layout.phi, phi, form->null_modes));
    PetscCall(DPGNullSpaceApply(form->null_space, form->null_modes, form->null_turns));
    for (PetscInt c = 0; c < DPGFormComponents(form); c++) TestNullModes(form, c, values);
  }
  PetscCall(VecRestoreArray(test, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFormMultNullSpaceTransposeAdd(DPGForm form, Vec test, Vec phi)
{
  const PetscScalar *values;

  PetscFunctionBegin;
  if (!form->null_space) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(test, &values));
  for (PetscInt c = 0; c < DPGFormComponents(form); c++) TakeNullModes(form, c, values);
  PetscCall(VecRestoreArrayRead(test, &values));
  PetscCall(DPGNullSpaceApplyTranspose(form->null_space, form->null_modes, form->null_turns));
  PetscCall(DPGNullModesAddToVec(form->layout.phi, form->null_modes, phi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFormMultPhi(DPGForm form, Vec phi, Vec test)
{
  PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecGetArray(test, &values));
  PetscCall(VecPlaceArray(form->tau, values));
  if (form->enrich == form->op->enrich) PetscCall(MatMult(form->op->D, phi, form->tau));
  else PetscCall(DPGOperatorMultEnriched(form->op, form->enrich, phi, form->tau));
  PetscCall(VecResetArray(form->tau));
  PetscCall(VecRestoreArray(test, &values));
  PetscCall(DPGFormMultNullSpace(form, phi, test));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFormMultPhiTranspose(DPGForm form, Vec test, Vec phi)
{
  const PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(test, &values));
  PetscCall(VecPlaceArray(form->tau, values));
  PetscCall(MatMultTranspose(form->op->D, form->tau, phi));
  PetscCall(VecResetArray(form->tau));
  PetscCall(VecRestoreArrayRead(test, &values));
  PetscCall(DPGFormMultNullSpaceTransposeAdd(form, test, phi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The load has the moments <f, phi_k>, and DPGFormAlpha() gives each v_k in the phi_k. */
static PetscErrorCode LoadComponent(DPGForm form, PetscInt c, const DPGLoad *load, Vec test)
{
  const DPGFormLayout layout = DPGFormComponent(form, c);
  DPGMesh             mesh   = form->mesh;
  const PetscScalar  *moments;
  PetscScalar        *values;
  PetscReal           alpha[DPG_MAX_MODES];

  PetscFunctionBegin;
  PetscCheck(load->extra > form->enrich, mesh->comm, PETSC_ERR_PLIB, "The load has too few moments for this test space");
  for (PetscInt k = 1; k < DPG_MAX_MODES; k++) alpha[k] = DPGFormAlpha(k);
  PetscCall(VecGetArrayRead(load->moments, &moments));
  PetscCall(VecGetArray(test, &values));
  for (PetscInt i = 0; i < mesh->n; i++) {
    const PetscScalar *f = moments + DPGLayoutOffset(DPGMeshLayout(mesh, load->extra), i);
    PetscScalar       *v = values + DPGLayoutOffset(layout.v, i);

    v[0] = DPGTestLength(form->space, mesh->geometry, mesh->element[i].branch) * f[0];
    v[1] = mesh->h[i] * (alpha[1] * f[1] + f[0] / 2);
    for (PetscInt k = 2; k < DPGLayoutCount(layout.v, i); k++) v[k] = mesh->h[i] * (alpha[k] * f[k] - alpha[k - 1] * f[k - 2]);
  }
  PetscCall(DPGWakesAddLoad(mesh, load->wakes, layout.tau, values));
  PetscCall(VecRestoreArray(test, &values));
  PetscCall(VecRestoreArrayRead(load->moments, &moments));
  PetscCall(PetscLogFlops(4.0 * DPGLayoutSize(layout.tau)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFormLoad(DPGForm form, const DPGLoad loads[], Vec test)
{
  PetscFunctionBegin;
  PetscCall(VecZeroEntries(test));
  for (PetscInt c = 0; c < DPGFormComponents(form); c++) PetscCall(LoadComponent(form, c, &loads[c], test));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFormSplitEliminated(DPGForm form, Vec eliminated, Vec sigma, Vec sigma_hat)
{
  DPGMesh            mesh = form->mesh;
  const PetscScalar *values;
  PetscScalar       *modes, *nodal;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(eliminated, &values));
  PetscCall(VecGetArrayWrite(sigma, &modes));
  PetscCall(VecGetArrayWrite(sigma_hat, &nodal));
  for (PetscInt c = 0; c < DPGFormComponents(form); c++) {
    const DPGFormLayout layout = DPGFormComponent(form, c);

    for (PetscInt i = 0; i < mesh->n; i++) {
      const PetscReal    L    = DPGTestLength(form->space, mesh->geometry, mesh->element[i].branch);
      const PetscScalar  drop = values[DPGDropIndex(layout.eliminated, i)], end = values[DPGEndIndex(layout.eliminated, i)];
      const PetscScalar *own = values + DPGLayoutOffset(layout.eliminated, i);

      PetscCall(PetscArraycpy(modes + DPGLayoutOffset(layout.phi, i), own, DPGLayoutCount(layout.phi, i)));
      if (mesh->node[i][0] >= 0) nodal[c * mesh->nnodes + mesh->node[i][0]] = end + sqrt(mesh->h[i]) / L * drop;
      if (mesh->node[i][1] >= 0) nodal[c * mesh->nnodes + mesh->node[i][1]] = end;
    }
  }
  PetscCall(VecRestoreArrayWrite(sigma_hat, &nodal));
  PetscCall(VecRestoreArrayWrite(sigma, &modes));
  PetscCall(VecRestoreArrayRead(eliminated, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
