/* H is sparse, with a row for each null vector. It is solved with a Cholesky factor: see solver/cholesky.h. */
#include "solver/pc/regions.h"
#include "solver/bending.h"
#include "solver/cholesky.h"

struct DPGRegionsData {
  Mat Y;
  KSP ksp;    /* solves with H */
  KSP middle; /* solves with G, or is NULL if that is H */
  Vec b, x;   /* for work, with an entry for each null vector */
};

static PetscBool RegionsShareBorder(DPGGeometry geometry)
{
  for (PetscInt b = 0; b < geometry->nbranches; b++) {
    const DPGBranch *branch = &geometry->topology.branch[b];

    if (DPGBranchBorderSign(branch, 0) && DPGBranchBorderSign(branch, 1)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* L is constant on the border of a region, so dividing the rows by its root divides the columns. */
static PetscErrorCode DivideByRootOfL(DPGForm form, Mat Y)
{
  DPGMesh      mesh = form->mesh;
  Vec          scale;
  PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(Y, NULL, &scale));
  PetscCall(VecGetArrayWrite(scale, &values));
  for (PetscInt c = 0; c < form->layout.phi.components; c++) {
    const DPGLayout layout = DPGLayoutComponent(form->layout.phi, c);

    for (PetscInt i = 0; i < mesh->n; i++) {
      const PetscReal L = DPGTestLength(form->space, mesh->geometry, mesh->element[i].branch);

      for (PetscInt k = DPGLayoutOffset(layout, i); k < DPGLayoutOffset(layout, i + 1); k++) values[k] = 1 / sqrt(L);
    }
  }
  PetscCall(VecRestoreArrayWrite(scale, &values));
  PetscCall(MatDiagonalScale(Y, scale, NULL));
  PetscCall(VecDestroy(&scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solver for B'B */
static PetscErrorCode CreateCholesky(Mat B, KSP *ksp)
{
  Mat product;
  PC  factor;

  PetscFunctionBegin;
  PetscCall(MatTransposeMatMult(B, B, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &product));
  PetscCall(MatProductClear(product));
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)B), ksp));
  PetscCall(KSPSetOptionsPrefix(*ksp, "pc_dpg_regions_")); /* keeps it from reading the options of other solvers */
  PetscCall(KSPSetOperators(*ksp, product, product));
  PetscCall(MatDestroy(&product));
  PetscCall(DPGCholeskyUseRedundant(*ksp, &factor));
  PetscCall(PCFactorSetZeroPivot(factor, 0)); /* the diagonal of H is length/L, and the user may give any L */
  PetscCall(DPGCholeskyDissectIfBetter(*ksp, B));
  PetscCall(KSPSetUp(*ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The test functions of each null field overlap as those of the first translation do. So G = T'T, where T has a copy of the first
  translation's columns of Y for each null field j, in rows of its own: T(nullity i + j, nullity r + j) = Y(i, nullity r).
*/
static PetscErrorCode CreateMiddle(PetscInt nullity, Mat Y, KSP *ksp)
{
  const PetscInt per_row = 2; /* the regions on the two sides */
  PetscInt       first, end, columns;
  Mat            T;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(Y, &first, &end));
  PetscCall(MatGetLocalSize(Y, NULL, &columns));
  PetscCall(MatCreateAIJ(PetscObjectComm((PetscObject)Y), nullity * (end - first), columns, PETSC_DETERMINE, PETSC_DETERMINE, per_row, NULL,
                         per_row, NULL, &T));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt    *column;
    const PetscScalar *value;
    PetscInt           n;

    PetscCall(MatGetRow(Y, row, &n, &column, &value));
    for (PetscInt k = 0; k < n; k++) {
      if (column[k] % nullity || value[k] == 0) continue;
      for (PetscInt j = 0; j < nullity; j++) PetscCall(MatSetValue(T, nullity * row + j, column[k] + j, value[k], INSERT_VALUES));
    }
    PetscCall(MatRestoreRow(Y, row, &n, &column, &value));
  }
  PetscCall(MatAssemblyBegin(T, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(T, MAT_FINAL_ASSEMBLY));
  PetscCall(CreateCholesky(T, ksp));
  PetscCall(MatDestroy(&T));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGRegionsCreate(DPGForm form, DPGRegions *created)
{
  DPGRegions regions;

  PetscFunctionBegin;
  *created = NULL;
  if (!RegionsShareBorder(form->mesh->geometry)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(created));
  regions = *created;
  PetscCall(DPGNullSpaceCreateMatrix(form->null_space, &regions->Y));
  PetscCall(DivideByRootOfL(form, regions->Y));
  PetscCall(CreateCholesky(regions->Y, &regions->ksp));
  if (DPGKernelBends(form->op->kernel)) PetscCall(CreateMiddle(form->op->kernel->nullity, regions->Y, &regions->middle));
  PetscCall(MatCreateVecs(regions->Y, &regions->x, NULL));
  PetscCall(VecDuplicate(regions->x, &regions->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGRegionsDestroy(DPGRegions *regions)
{
  PetscFunctionBegin;
  if (!*regions) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatDestroy(&(*regions)->Y));
  PetscCall(KSPDestroy(&(*regions)->ksp));
  PetscCall(KSPDestroy(&(*regions)->middle));
  PetscCall(VecDestroy(&(*regions)->b));
  PetscCall(VecDestroy(&(*regions)->x));
  PetscCall(PetscFree(*regions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGRegionsSolveAdd(DPGRegions regions, Vec r, Vec z)
{
  PetscFunctionBegin;
  PetscCall(MatMultTranspose(regions->Y, r, regions->b));
  PetscCall(KSPSolve(regions->ksp, regions->b, regions->x));
  PetscCall(KSPSolve(regions->middle ? regions->middle : regions->ksp, regions->x, regions->b));
  PetscCall(KSPSolve(regions->ksp, regions->b, regions->x));
  PetscCall(MatMultAdd(regions->Y, regions->x, z, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}
