/* A leaf of the tree: the sparse part of one rank, factored by PETSc */
#include "solver/cholesky.h"
#include "solver/dissection/node.h"

PetscErrorCode DPGSubdomainListColumns(Mat B, PetscInt *count, PetscInt **numbers)
{
  PetscInt first, end;
  MatInfo  info;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(B, &first, &end));
  PetscCall(MatGetInfo(B, MAT_LOCAL, &info));
  PetscCall(PetscMalloc1((size_t)info.nz_used, numbers));
  *count = 0;
  for (PetscInt row = first; row < end; row++) {
    const PetscInt    *column;
    const PetscScalar *value;
    PetscInt           n;

    PetscCall(MatGetRow(B, row, &n, &column, &value));
    for (PetscInt k = 0; k < n; k++) {
      if (value[k] != 0) (*numbers)[(*count)++] = column[k];
    }
    PetscCall(MatRestoreRow(B, row, &n, &column, &value));
  }
  PetscCall(PetscSortRemoveDupsInt(count, *numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This rank's rows of B, with the columns in the order of the node */
static PetscErrorCode CreateOwnRows(const DPGNode *node, Mat B, Mat *own)
{
  PetscInt first, end, *lengths;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(B, &first, &end));
  PetscCall(PetscMalloc1(end - first, &lengths));
  for (PetscInt row = first; row < end; row++) {
    PetscInt n;

    PetscCall(MatGetRow(B, row, &n, NULL, NULL));
    lengths[row - first] = PetscMin(n, node->npivots + node->nborder);
    PetscCall(MatRestoreRow(B, row, &n, NULL, NULL));
  }
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, end - first, node->npivots + node->nborder, 0, lengths, own));
  PetscCall(PetscFree(lengths));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt    *column;
    const PetscScalar *value;
    PetscInt           n;

    PetscCall(MatGetRow(B, row, &n, &column, &value));
    for (PetscInt k = 0; k < n; k++) {
      if (value[k] != 0) PetscCall(MatSetValue(*own, row - first, DPGNodeFind(node, column[k]), value[k], INSERT_VALUES));
    }
    PetscCall(MatRestoreRow(B, row, &n, &column, &value));
  }
  PetscCall(MatAssemblyBegin(*own, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*own, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSubdomainAssemble(DPGSubdomain *subdomain, Mat B)
{
  Mat own;

  PetscFunctionBegin;
  if (subdomain->node.npivots + subdomain->node.nborder == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateOwnRows(&subdomain->node, B, &own));
  PetscCall(MatTransposeMatMult(own, own, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &subdomain->F));
  PetscCall(MatProductClear(subdomain->F));
  PetscCall(MatDestroy(&own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the members that a solve needs. */
static PetscErrorCode FactorPivots(DPGSubdomain *subdomain, PetscBool *definite)
{
  const DPGNode *node = &subdomain->node;
  PCFailedReason reason;
  IS             pivots, border;
  Mat            F11;

  PetscFunctionBegin;
  PetscCall(ISCreateStride(PETSC_COMM_SELF, node->npivots, 0, 1, &pivots));
  PetscCall(ISCreateStride(PETSC_COMM_SELF, node->nborder, node->npivots, 1, &border));
  PetscCall(MatCreateSubMatrix(subdomain->F, pivots, pivots, MAT_INITIAL_MATRIX, &F11));
  PetscCall(MatCreateSubMatrix(subdomain->F, border, pivots, MAT_INITIAL_MATRIX, &subdomain->F21));
  PetscCall(ISDestroy(&pivots));
  PetscCall(ISDestroy(&border));

  PetscCall(PCCreate(PETSC_COMM_SELF, &subdomain->inverse));
  PetscCall(PCSetOptionsPrefix(subdomain->inverse, "dpg_subdomain_")); /* keeps it from reading the options of other solvers */
  PetscCall(PCSetOperators(subdomain->inverse, F11, F11));
  PetscCall(MatDestroy(&F11));
  PetscCall(PCSetType(subdomain->inverse, PCCHOLESKY));
  PetscCall(PCFactorSetMatOrderingType(subdomain->inverse, DPG_MINIMUM_DEGREE));
  PetscCall(PCFactorSetZeroPivot(subdomain->inverse, 0)); /* K may have any scale */
  PetscCall(PCSetUp(subdomain->inverse));
  PetscCall(PCGetFailedReasonRank(subdomain->inverse, &reason));
  *definite = (PetscBool)(reason == PC_NOERROR);

  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, node->npivots, node->value, &subdomain->pivots));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, node->nborder, node->value + node->npivots, &subdomain->border));
  PetscCall(VecDuplicate(subdomain->pivots, &subdomain->y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Column j of the Schur complement is what goes up if b is column j of F. By symmetry, that is a row. */
PetscErrorCode DPGSubdomainFactor(DPGSubdomain *subdomain, PetscScalar schur[], PetscBool *definite)
{
  const DPGNode *node = &subdomain->node;

  PetscFunctionBegin;
  *definite = PETSC_TRUE;
  if (node->npivots) PetscCall(FactorPivots(subdomain, definite));
  for (PetscInt j = 0; j < node->nborder && *definite; j++) {
    const PetscInt    *column;
    const PetscScalar *value;
    PetscInt           n;

    PetscCall(PetscArrayzero(node->value, node->npivots + node->nborder));
    PetscCall(MatGetRow(subdomain->F, node->npivots + j, &n, &column, &value));
    for (PetscInt k = 0; k < n; k++) node->value[column[k]] = value[k];
    PetscCall(MatRestoreRow(subdomain->F, node->npivots + j, &n, &column, &value));
    PetscCall(DPGSubdomainUp(subdomain));
    PetscCall(PetscArraycpy(schur + (size_t)j * node->nborder, node->value + node->npivots, node->nborder));
  }
  PetscCall(MatDestroy(&subdomain->F));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* b2 += F21 y, with y = -F11^-1 b1 */
PetscErrorCode DPGSubdomainUp(DPGSubdomain *subdomain)
{
  PetscFunctionBegin;
  if (!subdomain->node.npivots || !subdomain->node.nborder) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCApply(subdomain->inverse, subdomain->pivots, subdomain->y));
  PetscCall(VecScale(subdomain->y, -1));
  PetscCall(MatMultAdd(subdomain->F21, subdomain->y, subdomain->border, subdomain->border));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* x1 = F11^-1 y, with y = b1 - F12 x2 */
PetscErrorCode DPGSubdomainDown(DPGSubdomain *subdomain)
{
  PetscFunctionBegin;
  if (!subdomain->node.npivots) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatMultTranspose(subdomain->F21, subdomain->border, subdomain->y));
  PetscCall(VecAYPX(subdomain->y, -1, subdomain->pivots));
  PetscCall(PCApply(subdomain->inverse, subdomain->y, subdomain->pivots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSubdomainDestroy(DPGSubdomain *subdomain)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&subdomain->F));
  PetscCall(MatDestroy(&subdomain->F21));
  PetscCall(PCDestroy(&subdomain->inverse));
  PetscCall(VecDestroy(&subdomain->pivots));
  PetscCall(VecDestroy(&subdomain->border));
  PetscCall(VecDestroy(&subdomain->y));
  PetscCall(DPGNodeDestroy(&subdomain->node));
  PetscFunctionReturn(PETSC_SUCCESS);
}
