/*
  P2M and L2P for any leaf. A straight leaf has recurrences, or the block of a common shape (axial.h). A curved one, and any leaf with pairs
  of series, has a block whose columns are the multipole expansions of its basis functions, which L2P uses transposed. Nothing here is
  collective, and the two operations return their flops.
*/
#pragma once

#include "operator/fmm/axial.h"

typedef struct {
  const DPGForest       *forest;
  const DPGExpansionOps *ops;
  PetscInt               order, width; /* as in DPGFar */
  DPGBasis               basis[2];     /* those whose blocks are stored */
  size_t (*start)[2];                  /* [leaves] in the store; NULL if nothing is stored */
  DPGStore   store;
  DPGAxial   axial;
  PetscReal *room; /* for a block that is not stored */
} DPGMoments;

PetscErrorCode DPGMomentsCreate(const DPGForest *forest, const DPGExpansionOps *ops, PetscInt order, DPGMoments *moments);
/* Stores the blocks of two bases. Those of any other are computed whenever they are needed. */
PetscErrorCode DPGMomentsStore(DPGMoments *moments, const DPGBasis basis[2]);
PetscErrorCode DPGMomentsDestroy(DPGMoments *moments);

/* As DPGP2MOp and DPGL2POp, with the coefficients of the leaf. There are integrals for each component. */
PetscLogDouble DPGLeafP2M(const DPGMoments *moments, DPGTerms terms, PetscInt leaf, DPGBasis basis, const PetscReal real[],
                          const PetscReal imag[], PetscReal multipole[]);
PetscLogDouble DPGLeafL2P(const DPGMoments *moments, DPGTerms terms, PetscInt leaf, DPGBasis basis, PetscReal factor,
                          const PetscReal local[], PetscReal *const integrals[]);

static inline PetscBool DPGLeafHasBlock(const DPGMoments *moments, const DPGCluster *leaf)
{
  return (PetscBool)(leaf->curved || moments->ops->from_block);
}

/* The expansions of the basis functions of such a leaf: local ones about a cluster, or multipole ones about itself if that is NULL */
PetscLogDouble DPGLeafBlock(const DPGMoments *moments, const DPGCluster *leaf, DPGBasis basis, const DPGCluster *cluster,
                            PetscReal block[]);
/* expansion += block (real + i imag), for a block of expansions. imag may be NULL. */
PetscLogDouble DPGExpansionsMult(const DPGMoments *moments, PetscInt columns, const PetscReal block[], const PetscReal real[],
                                 const PetscReal imag[], PetscReal expansion[]);
/* Its adjoint: for one series, integrals[0] += factor Re(block' expansion). */
PetscLogDouble DPGExpansionsMultTranspose(const DPGMoments *moments, PetscInt columns, const PetscReal block[], PetscReal factor,
                                          const PetscReal expansion[], PetscReal *const integrals[]);
