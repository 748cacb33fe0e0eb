/*
  P2M and L2P for straight leaves of a common shape. Let such a leaf be a diameter of its circle, with the radius r and the unit
  direction u. Its multipole expansion is then

    M_j = sqrt(r) u^j (X' coefficients)_j, times u if the basis has the tangent,

  with a real block X that depends only on the shape. That block stays in the processor's cache, and costs a fraction of the
  recurrences. Nothing here is collective.
*/
#pragma once

#include "operator/fmm/forest.h"

/* {0} has no blocks. */
typedef struct {
  DPGBasis   basis[2];
  ptrdiff_t *start; /* [leaves] of its block for basis[0] in the store, on which that for basis[1] follows; or -1 */
  PetscInt   order;
  DPGStore   store;
} DPGAxial;

/* The kernel's p2m gives the blocks, so its expansions must be one Cauchy series. */
PetscErrorCode DPGAxialCreate(const DPGForest *forest, const DPGExpansionOps *ops, PetscInt order, const DPGBasis basis[2],
                              DPGAxial *axial);
PetscErrorCode DPGAxialDestroy(DPGAxial *axial);
/* X, with a row for each basis function and a column for each term, as DPGBlockOps takes it. NULL if the leaf has none for this basis. */
const PetscReal *DPGAxialBlock(const DPGAxial *axial, const DPGForest *forest, PetscInt leaf, DPGBasis basis);

/* As DPGP2MOp for a real density and as DPGL2POp, with the block of the leaf */
typedef struct {
  PetscLogDouble (*p2m)(DPGTerms terms, const DPGLeafFrame *leaf, DPGBasis basis, const PetscReal X[], const PetscReal real[],
                        PetscReal multipole[]);
  PetscLogDouble (*l2p)(DPGTerms terms, const DPGLeafFrame *leaf, DPGBasis basis, const PetscReal X[], PetscReal factor,
                        const PetscReal local[], PetscReal integrals[]);
} DPGAxialOps;

DPG_SIMD_DECLARE(DPGAxialOps, DPGAxialTable);

/* u, from the first element */
static inline void DPGLeafDirection(const DPGLeafFrame *leaf, PetscReal u[2])
{
  const PetscReal inverse = 1 / sqrt(PetscSqr(leaf->half[0][0]) + PetscSqr(leaf->half[1][0]));

  for (int c = 0; c < 2; c++) u[c] = inverse * leaf->half[c][0];
}
