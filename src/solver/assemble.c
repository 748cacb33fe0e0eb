/* The sparse matrices of the method. Each rank assembles its own rows. */
#include "solver/form.h"
#include "solver/rows.h"

void DPGFormGramBand(DPGTestNorm norm, PetscInt n, PetscReal h_over_L, PetscReal band[][3])
{
  PetscReal top[DPG_MAX_MODES]; /* the coefficient of phi_k in v_k/L */

  for (PetscInt k = 0; k < n; k++) {
    band[k][0] = 1;
    band[k][1] = band[k][2] = 0;
  }
  if (norm == DPG_NORM_V2) return;
  top[0] = 1;
  for (PetscInt k = 1; k < n; k++) {
    const PetscReal low = k == 1 ? h_over_L / 2 : -top[k - 1]; /* its other coefficient */

    top[k] = h_over_L * DPGFormAlpha(k);
    band[k][0] += top[k] * top[k] + low * low;
    if (k <= 2) band[k][1] = k == 1 ? low : low * h_over_L / 2;
    if (k >= 2) band[k][2] = low * top[k - 2];
  }
}

/* The whole band is stored, zeros too, so that an incomplete factorisation without fill is exact. */
PetscErrorCode DPGFormAssembleGram(DPGForm form)
{
  DPGMesh        mesh = form->mesh;
  const PetscInt m = DPGFormOffsetV(form, mesh->n), reach = form->space.norm == DPG_NORM_V1 ? 2 : 0;
  DPGRows        rows;

  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGFormAssemble"));
  PetscCall(DPGRowsCreate(m, m + 2 * reach * (m - form->ntau), &rows));
  for (PetscInt row = 0; row < (reach ? form->ntau : m); row++) {
    DPGRowsNext(&rows);
    DPGRowsAdd(&rows, row, 1);
  }
  for (PetscInt i = 0; i < mesh->n && reach; i++) {
    const PetscInt n = mesh->element[i].degree + form->enrich + 2, v = DPGFormOffsetV(form, i);
    PetscReal      band[DPG_MAX_MODES][3];

    DPGFormGramBand(form->space.norm, n, mesh->h[i] / DPGTestLength(form->space, mesh->geometry, mesh->element[i].curve), band);
    for (PetscInt k = 0; k < n; k++) {
      DPGRowsNext(&rows);
      for (PetscInt j = PetscMax(k - reach, 0); j <= PetscMin(k + reach, n - 1); j++)
        DPGRowsAdd(&rows, v + j, j <= k ? band[k][k - j] : band[j][j - k]);
    }
  }
  PetscCall(DPGRowsToMat(mesh->comm, &rows, m, &form->G));
  PetscCall(MatSetOption(form->G, MAT_SPD, PETSC_TRUE));
  PetscCall(DPGEventEnd("DPGFormAssemble"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* <sigma, tau + v'> + sigma_hat [v]. Only v_0 is not zero at the first end, and only v_0 and v_1 = sqrt(h) at the second. */
PetscErrorCode DPGFormAssembleLocal(DPGForm form)
{
  DPGMesh mesh = form->mesh;
  DPGRows rows;

  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGFormAssemble"));
  PetscCall(DPGRowsCreate(DPGFormOffsetV(form, mesh->n), 2 * DPGMeshOffset(mesh, mesh->n, 1), &rows));
  for (PetscInt i = 0; i < mesh->n; i++) {
    for (PetscInt k = 0; k <= mesh->element[i].degree + form->enrich; k++) {
      DPGRowsNext(&rows);
      if (k <= mesh->element[i].degree) DPGRowsAdd(&rows, DPGMeshOffset(mesh, i, 0) + k, 1);
    }
  }
  for (PetscInt i = 0; i < mesh->n; i++) {
    DPGRowsNext(&rows);
    DPGRowsAdd(&rows, DPGFormOffsetEnds(form, i), 1);
    for (PetscInt k = 0; k <= mesh->element[i].degree + form->enrich; k++) {
      DPGRowsNext(&rows);
      if (k <= mesh->element[i].degree) DPGRowsAdd(&rows, DPGMeshOffset(mesh, i, 0) + k, 1);
      if (k == 0) DPGRowsAdd(&rows, DPGFormOffsetEnds(form, i) + 1, -sqrt(mesh->h[i]));
    }
  }
  PetscCall(DPGRowsToMat(mesh->comm, &rows, DPGFormOffsetEnds(form, mesh->n), &form->B));
  PetscCall(DPGEventEnd("DPGFormAssemble"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix that turns nodal values of sigma_hat into the drops and ends of a local vector */
static PetscErrorCode CreateNodesToLocal(DPGForm form, Mat *E)
{
  DPGMesh    mesh = form->mesh;
  PetscInt   row, column;
  PetscReal *head, *before, *after;

  PetscFunctionBegin;
  PetscCall(
      MatCreateAIJ(mesh->comm, DPGFormOffsetEnds(form, mesh->n), mesh->nnodes, PETSC_DETERMINE, PETSC_DETERMINE, 2, NULL, 1, NULL, E));
  PetscCall(MatGetOwnershipRange(*E, &row, NULL));
  PetscCall(MatGetOwnershipRangeColumn(*E, &column, NULL));
  PetscCall(PetscMalloc3(mesh->nstretches, &head, mesh->nstretches, &before, mesh->nstretches, &after));
  for (PetscInt s = 0; s < mesh->nstretches; s++) head[s] = (PetscReal)(column + mesh->stretch[s].node);
  PetscCall(DPGMeshExchangeEnds(mesh, 1, head, head, before, after));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    const DPGStretch *stretch  = &mesh->stretch[s];
    const PetscBool   free_end = (PetscBool)(stretch->ends && !mesh->geometry->closed[stretch->curve]);

    for (PetscInt i = stretch->first; i < stretch->end; i++) {
      const PetscInt node = (PetscInt)head[s] + i - stretch->first, next = i + 1 < stretch->end || free_end ? node + 1 : (PetscInt)after[s];
      const PetscInt drop   = row + DPGFormOffsetEnds(form, i);
      const PetscReal scale = DPGTestLength(form->space, mesh->geometry, stretch->curve) / sqrt(mesh->h[i]);

      PetscCall(MatSetValue(*E, drop, node, scale, INSERT_VALUES));
      PetscCall(MatSetValue(*E, drop, next, -scale, INSERT_VALUES));
      PetscCall(MatSetValue(*E, drop + 1, next, 1, INSERT_VALUES));
    }
  }
  PetscCall(PetscFree3(head, before, after));
  PetscCall(MatAssemblyBegin(*E, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*E, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFormCreateSparseBlocks(DPGForm form, Mat *Bsigma, Mat *Bhat)
{
  DPGMesh  mesh = form->mesh;
  PetscInt row, column;
  IS       rows, columns;
  Mat      E;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(form->B, &row, NULL));
  PetscCall(MatGetOwnershipRangeColumn(form->B, &column, NULL));
  PetscCall(ISCreateStride(mesh->comm, DPGFormOffsetV(form, mesh->n), row, 1, &rows));
  PetscCall(ISCreateStride(mesh->comm, DPGFormOffsetEnds(form, 0), column, 1, &columns));
  PetscCall(MatCreateSubMatrix(form->B, rows, columns, MAT_INITIAL_MATRIX, Bsigma));
  PetscCall(ISDestroy(&rows));
  PetscCall(ISDestroy(&columns));
  PetscCall(CreateNodesToLocal(form, &E));
  PetscCall(MatMatMult(form->B, E, MAT_INITIAL_MATRIX, 2, Bhat));
  PetscCall(MatProductClear(*Bhat));
  PetscCall(MatDestroy(&E));
  PetscFunctionReturn(PETSC_SUCCESS);
}
