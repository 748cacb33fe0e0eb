/* Skeletons by a pivoted Cholesky factorisation of the candidates' Gram matrix */
#include "solver/pc/skeleton.h"

/* A Gram matrix resolves no less than the square root of the rounding error. */
static const PetscReal max_importance = 3e7;

/* The Gram matrix of the candidates' entries outside the cluster, each times its importance */
static PetscErrorCode CreateGram(DPGSide side, DPGModes candidates, const DPGFringe *fringe, const PetscReal importance[], DPGArray *gram)
{
  const DPGSide other = side == DPG_ROWS ? DPG_COLUMNS : DPG_ROWS;
  DPGModes      modes[2];
  PetscReal    *block;

  PetscFunctionBegin;
  modes[side] = candidates;
  PetscCall(DPGFringeCreateModes(fringe, other, candidates, &modes[other]));
  PetscCall(DPGModesCreateBlock(modes[DPG_ROWS], modes[DPG_COLUMNS], &block));
  PetscCall(DPGArrayCreate(candidates.n, candidates.n, gram));
  PetscCall(
      DPGArrayAddGram(side == DPG_ROWS ? "N" : "T", (DPGArray){block, modes[DPG_ROWS].n, modes[DPG_COLUMNS].n, modes[DPG_ROWS].n}, *gram));
  for (PetscInt j = 0; j < candidates.n; j++) {
    const DPGMode *mode = &candidates.mode[j];

    /* The mode of a curve stays in the skeleton until the cluster holds the whole curve. */
    if (mode->k == DPG_CURVE_MODE && DPGFringeHasCurve(fringe, mode->panel.curve)) *DPGArrayAt(*gram, j, j) += 1;
    for (PetscInt i = 0; i <= j; i++) *DPGArrayAt(*gram, i, j) *= importance[i] * importance[j];
  }
  PetscCall(PetscFree(block));
  PetscCall(PetscFree(modes[other].mode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSkeletonCreate(DPGSide side, DPGModes candidates, const DPGFringe *fringe, PetscInt max_size, DPGSkeleton *skeleton)
{
  const PetscInt n = candidates.n;
  PetscInt      *order, *pivot, size;
  PetscReal     *importance;
  DPGArray       factor;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(n, &order));
  PetscCall(PetscMalloc2(n, &importance, n, &pivot));
  for (PetscInt j = 0; j < n; j++) importance[j] = PetscMin(candidates.mode[j].importance, max_importance);
  PetscCall(CreateGram(side, candidates, fringe, importance, &factor));
  PetscCall(DPGArrayPivotedCholesky(factor, order, &size));
  size = PetscMin(size, max_size);
  PetscCall(DPGArraySolve("L", "N", DPGArrayPart(factor, 0, 0, size, size), DPGArrayPart(factor, 0, size, size, n - size)));

  /* The skeleton keeps the order of the candidates, so that the modes of a panel stay adjacent. */
  for (PetscInt s = 0; s < size; s++) pivot[s] = s;
  PetscCall(PetscSortIntWithArray(size, order, pivot));
  *skeleton = (DPGSkeleton){.modes.n = size, .order = order};
  PetscCall(PetscMalloc1(size, &skeleton->modes.mode));
  PetscCall(DPGArrayCreate(n, size, &skeleton->interpolation));
  for (PetscInt s = 0; s < size; s++) {
    PetscReal growth = 1; /* An error in this mode spreads to all that are interpolated from it. */

    *DPGArrayAt(skeleton->interpolation, order[s], s) = 1;
    for (PetscInt j = size; j < n; j++) {
      const PetscReal weight = *DPGArrayAt(factor, pivot[s], j);

      *DPGArrayAt(skeleton->interpolation, order[j], s) = weight * importance[order[s]] / importance[order[j]];
      growth += weight * weight;
    }
    skeleton->modes.mode[s] = candidates.mode[order[s]];
    skeleton->modes.mode[s].importance *= sqrt(growth);
  }
  PetscCall(PetscFree(factor.entry));
  PetscCall(PetscFree2(importance, pivot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSkeletonRelease(DPGSkeleton *skeleton)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(skeleton->interpolation.entry));
  PetscCall(PetscFree(skeleton->order));
  PetscFunctionReturn(PETSC_SUCCESS);
}
