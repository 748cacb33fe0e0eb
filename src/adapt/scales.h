/*
  The small scales of a geometry. A residual in L2 cannot see them: to bridge a gap of width d costs only sqrt(d), and a short edge
  hides the singularity of its long neighbour. So hp grades the mesh down to them before it believes any estimate.
*/
#pragma once

#include "adapt/spots.h"
#include "mesh/refine.h"
#include "operator/kernel.h"

typedef struct DPGScalesData *DPGScales;

/* The geometry is borrowed. */
PetscErrorCode DPGScalesCreate(MPI_Comm comm, DPGGeometry geometry, DPGScales *scales);
PetscErrorCode DPGScalesDestroy(DPGScales *scales);
/* Not collective. The local size l at a vertex: its distance from the nearest other vertex or edge */
PetscReal DPGScalesLocalSize(DPGScales scales, PetscInt vertex);

/*
  A mesh resolves the scales if no element is much longer than d + l, for any corner or tip of local size l at the distance d from
  it. That grades both the edges that end in such a vertex and those that pass it by. If the mesh does not, fills plan[mesh->n] with a
  step toward it. A few steps suffice.
*/
PetscErrorCode DPGScalesPlan(DPGScales scales, DPGMesh mesh, DPGRefinement plan[], PetscBool *resolved);

/*
  About the largest ratio of an error in phi to the residual that it leaves, both in L2, and at least 1. It is large where curves face
  each other: 1/t for a body or a channel of relative width t, and 1/sqrt(t) for a gap at one point. Bending can make it
  larger: see solver/bending.h. The mesh must resolve the scales.
*/
PetscErrorCode DPGAmplification(DPGKernel kernel, DPGMesh mesh, PetscReal *amplification);
