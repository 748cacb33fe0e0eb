/* A node of the tree that has two children: a dense matrix, factored by LAPACK */
#include "solver/dissection/node.h"
#include <petscblaslapack.h>
#include <stdlib.h>

static const PetscBLASInt unit_stride = 1;

PetscErrorCode DPGSeparatorCreate(const PetscInt nchild[2], DPGUnknown *const border[2], PetscMPIInt first, PetscMPIInt end,
                                  DPGSeparator *separator)
{
  const PetscInt listed = nchild[0] + nchild[1];
  PetscInt       n      = 0;
  DPGUnknown    *unknown;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(listed, &unknown));
  for (int child = 0; child < 2; child++) {
    for (PetscInt k = 0; k < nchild[child]; k++) unknown[child * nchild[0] + k] = border[child][k];
  }
  if (listed) qsort(unknown, (size_t)listed, sizeof(*unknown), DPGUnknownCompare);
  for (PetscInt k = 0; k < listed; k++) {
    if (n == 0 || unknown[k].number != unknown[n - 1].number) unknown[n++] = unknown[k];
  }
  PetscCall(DPGNodeCreate(n, &unknown, first, end, &separator->node));
  for (int child = 0; child < 2; child++) {
    separator->nchild[child] = nchild[child];
    PetscCall(PetscMalloc1(nchild[child], &separator->place[child]));
    for (PetscInt k = 0; k < nchild[child]; k++) separator->place[child][k] = DPGNodeFind(&separator->node, border[child][k].number);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void DPGSeparatorAddChild(DPGSeparator *separator, int child, const PetscScalar of_child[], PetscScalar schur[])
{
  const size_t    p = (size_t)separator->node.npivots, q = (size_t)separator->node.nborder, m = (size_t)separator->nchild[child];
  const PetscInt *place = separator->place[child];

  for (size_t j = 0; j < m; j++) {
    for (size_t i = j; i < m; i++) {
      const size_t row = (size_t)PetscMax(place[i], place[j]), column = (size_t)PetscMin(place[i], place[j]); /* in the lower triangle */

      if (column < p) separator->L[column * (p + q) + row] += of_child[j * m + i];
      else schur[(column - p) * q + (row - p)] += of_child[j * m + i];
    }
  }
}

/* L1 L1' = F11, then L2 = F21 L1'^-1, and the Schur complement is F22 - L2 L2'. */
PetscErrorCode DPGSeparatorFactor(DPGSeparator *separator, PetscScalar schur[], PetscBool *definite)
{
  const PetscScalar  one = 1, minus_one = -1;
  const PetscBLASInt p = (PetscBLASInt)separator->node.npivots, q = (PetscBLASInt)separator->node.nborder, n = p + q;
  PetscScalar       *L    = separator->L;
  PetscBLASInt       info = 0;

  PetscFunctionBegin;
  if (p) PetscCallBLAS("LAPACKpotrf", LAPACKpotrf_("L", &p, L, &n, &info));
  *definite = (PetscBool)(info == 0);
  if (p && q && *definite) {
    PetscCallBLAS("BLAStrsm", BLAStrsm_("R", "L", "T", "N", &q, &p, &one, L, &n, L + p, &n));
    PetscCallBLAS("BLASsyrk", BLASsyrk_("L", "N", &q, &p, &minus_one, L + p, &n, &one, schur, &q));
  }
  PetscCall(PetscLogFlops((PetscLogDouble)p * (p * (p / 3.0) + (PetscLogDouble)q * n)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two for each entry of L on and below the diagonal */
static PetscLogDouble SweepFlops(const DPGNode *node)
{
  return (PetscLogDouble)node->npivots * (PetscLogDouble)(node->npivots + 2 * node->nborder);
}

/* Forward substitution leaves z = L1^-1 b1 on the pivots, and b2 - L2 z on the border. */
PetscErrorCode DPGSeparatorUp(DPGSeparator *separator)
{
  const PetscInt n = separator->node.npivots + separator->node.nborder;
  PetscScalar   *v = separator->node.value;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < separator->node.npivots; k++) {
    const PetscScalar *diagonal = separator->L + (size_t)k * n + k;
    const PetscBLASInt below    = (PetscBLASInt)(n - k - 1);

    v[k] /= *diagonal;
    BLASaxpy_(&below, &(PetscScalar){-v[k]}, diagonal + 1, &unit_stride, v + k + 1, &unit_stride);
  }
  PetscCall(PetscLogFlops(SweepFlops(&separator->node)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Back substitution: x1 = L1'^-1 (z - L2' x2) */
PetscErrorCode DPGSeparatorDown(DPGSeparator *separator)
{
  const PetscInt n = separator->node.npivots + separator->node.nborder;
  PetscScalar   *v = separator->node.value;

  PetscFunctionBegin;
  for (PetscInt k = separator->node.npivots - 1; k >= 0; k--) {
    const PetscScalar *diagonal = separator->L + (size_t)k * n + k;
    const PetscBLASInt below    = (PetscBLASInt)(n - k - 1);

    v[k] = (v[k] - BLASdot_(&below, diagonal + 1, &unit_stride, v + k + 1, &unit_stride)) / *diagonal;
  }
  PetscCall(PetscLogFlops(SweepFlops(&separator->node)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSeparatorDestroy(DPGSeparator *separator)
{
  PetscFunctionBegin;
  for (int child = 0; child < 2; child++) PetscCall(PetscFree(separator->place[child]));
  PetscCall(PetscFree(separator->L));
  PetscCall(DPGNodeDestroy(&separator->node));
  PetscFunctionReturn(PETSC_SUCCESS);
}
