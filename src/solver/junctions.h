/*
  sigma_hat at the junctions, from Kirchhoff's law for v: a sparse symmetric positive definite system with one unknown per
  junction. It is solved in every product with the Schur complement, by default with a Cholesky factor: see solver/cholesky.h.
*/
#pragma once

#include "mesh/mesh.h"
#include "solver/port.h"

typedef struct DPGJunctionsData *DPGJunctions;

/*
  port has, for each local stretch, the two-port of its whole branch; its sources are not read. The mesh is borrowed. The KSP is a
  sibling of gram, the KSP of the Gram matrix: its options prefix has "junction_" where that has "gram_".
*/
PetscErrorCode DPGJunctionsCreate(DPGMesh mesh, const DPGPort port[], KSP gram, DPGJunctions *junctions);
PetscErrorCode DPGJunctionsDestroy(DPGJunctions *junctions);
/* From the same two-ports with their sources, the input of each branch that has a junction. Other entries are left as they are. */
PetscErrorCode DPGJunctionsSolve(DPGJunctions junctions, const DPGPort port[], DPGPortInput input[]);
/* Raises an error if the last solve failed. */
PetscErrorCode DPGJunctionsCheck(DPGJunctions junctions);
/* Shows the KSP. */
PetscErrorCode DPGJunctionsView(DPGJunctions junctions, PetscViewer viewer);
/* Shows the options of the KSP to -help. */
PetscErrorCode DPGJunctionsListOptions(KSP gram);
