/* Interpolative decomposition: the few rows or columns of a cluster from which the others follow, as seen from outside it */
#pragma once

#include "solver/pc/blas.h"
#include "solver/pc/fringe.h"

typedef struct {
  DPGModes  modes;         /* the skeleton */
  DPGArray  interpolation; /* candidates x skeleton: each candidate's entries as a combination of the skeleton's */
  PetscInt *order;         /* the candidates in the skeleton, and then the others */
} DPGSkeleton;

/* Not collective. Chooses at most max_size of the candidates. */
PetscErrorCode DPGSkeletonCreate(DPGSide side, DPGModes candidates, const DPGFringe *fringe, PetscInt max_size, DPGSkeleton *skeleton);
/* Frees all but the modes, which the caller keeps. */
PetscErrorCode DPGSkeletonRelease(DPGSkeleton *skeleton);
