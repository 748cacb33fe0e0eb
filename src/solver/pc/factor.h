/*
  An approximate direct solver for the coarse problem, by recursive skeletonisation. See docs/preconditioner.md, "The tree".

  The columns of the A of modes.h hold the amplitudes a, so its unknowns are phi/a. With the regularisation eps of reduce.c, it applies

    C = diag(a) (the block of phi in (A'A + eps^2 I)^-1) diag(a).

  The substitutions of all clusters (reduce.h) compose to phi = E e, where e lists the unknowns that they eliminated, and the sum of
  squares is |e|^2. So C = E E'. E has full row rank, which makes C symmetric positive definite at any tolerance.
*/
#pragma once

#include "solver/pc/reduce.h"

#define DPG_FACTOR_VECTORS 2

typedef struct DPGFactorData *DPGFactor;

typedef struct {
  PetscInt       skeleton; /* the modes of the largest */
  PetscLogDouble bytes;    /* over all ranks */
} DPGFactorInfo;

/* layout is a vector of the panels' coefficients. */
PetscErrorCode DPGFactorCreate(const DPGCoarse *coarse, const DPGPanels *panels, Vec layout, DPGFactor *factor, DPGFactorInfo *info);
PetscErrorCode DPGFactorDestroy(DPGFactor *factor);
/* x[k] = C b[k] for k < n <= DPG_FACTOR_VECTORS */
PetscErrorCode DPGFactorSolve(DPGFactor factor, PetscInt n, const Vec b[], const Vec x[]);
