/* What a finished level leaves behind: enough to write every output and to refine. */
#pragma once

#include "mesh/mesh.h"

#define DPG_MAX_LOADS 2 /* the polarization tensor takes nx and ny */

typedef struct {
  Vec phi, sigma;
  Vec sigma_hat; /* one entry per node; NULL for the Galerkin method */
  Vec indicator; /* one entry per element, squared; NULL for the Galerkin method */
} DPGSolution;

typedef struct {
  DPGMesh     mesh; /* NULL if there is no level */
  PetscInt    nloads;
  DPGSolution solution[DPG_MAX_LOADS];
  PetscReal   tensor[2][2]; /* <n_i, phi_j>, or NaN */
  DPGRecord   record;
} DPGLevel;

/* Makes the cleared level copy share the mesh and the vectors of level. */
PetscErrorCode DPGLevelShare(const DPGLevel *level, DPGLevel *copy);
/* Destroys the vectors and the reference to the mesh, and zeroes the level. */
PetscErrorCode DPGLevelClear(DPGLevel *level);
