/*
  The one-sided interactions between a large leaf and a small cluster near it. The block T of the local expansions of the leaf's basis
  functions about the cluster serves both directions: the cluster gets T x, and the leaf -M' T. Nothing here is collective.
*/
#pragma once

#include "operator/fmm/far.h"

typedef struct {
  const DPGFar *far;
  DPGBasis      basis[2]; /* trial and test */
  struct {
    DPGList list;
    size_t *start; /* of the block of each entry in the trial basis; the one in the test basis follows */
  } into, from;
  DPGStore store;
} DPGSided;

/* Takes over the lists DPG_LIST_INTO and DPG_LIST_FROM. */
PetscErrorCode DPGSidedCreate(const DPGFar *far, DPGList lists[DPG_LIST_KINDS], PetscInt enrich, DPGSided *sided);
PetscErrorCode DPGSidedDestroy(DPGSided *sided);

/* These return their flops. The first adds to the local expansion of a cluster. in has the test basis if transpose is set. */
PetscLogDouble DPGSidedInto(const DPGSided *sided, PetscBool transpose, PetscInt target, const DPGHalo *in, PetscReal local[]);
/* Adds to the integrals of a leaf, as DPGLeafKernels does. A basis that is not stored needs room for one block in scratch. */
PetscLogDouble DPGSidedFrom(const DPGSided *sided, DPGBasis basis, PetscInt leaf, PetscReal factor, PetscReal scratch[],
                            PetscReal integrals[]);

/* The block of a leaf of the forest about any cluster, and a bound on its size */
PetscLogDouble DPGSidedBlock(const DPGFar *far, const DPGCluster *leaf, DPGBasis basis, const DPGCluster *cluster, PetscReal block[]);

static inline size_t DPGSidedRoom(const DPGFar *far, PetscInt extra)
{
  return 2 * (size_t)far->order * (size_t)(DPG_LEAF_MODES + DPG_LEAF_ELEMENTS * extra);
}
