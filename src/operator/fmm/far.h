/*
  The far field: the upward pass (P2M, M2M) and the downward pass (M2L, L2L). Multipole expansions are stored, while local ones exist
  only along the path of the descent. Above the ranks' roots each level is one exchange between pairs of ranks, so a rank has
  O(log ranks) messages.
*/
#pragma once

#include "operator/fmm/lists.h"
#include "operator/fmm/moments.h"

#define DPG_MAX_LEVELS 32

typedef struct {
  const DPGForest       *forest;
  DPGTargets             targets;
  PetscInt               order, width; /* the terms of a series, and the reals of an expansion */
  const DPGExpansionOps *ops;          /* of the kernel */
  DPGMoments             moments;
  PetscBool              needed; /* whether any rank uses an expansion */
  PetscInt              *start;  /* [targets.count + 1] of the M2L pairs of each target */
  DPGM2LPair            *m2l;
  PetscInt              *place; /* [clusters] among the multipole expansions: first the rank's own, then the copies */
  DPGStore               multipoles;
  PetscInt               up, down;              /* the highest level of a source, and of a target */
  PetscSF                stage[DPG_MAX_LEVELS]; /* [l] joins the two ranks that own the halves of a cluster of level l + 1 */
  PetscSF                copies;
  MPI_Datatype           unit; /* one expansion */
} DPGFar;

/* Frees the M2L list. */
PetscErrorCode DPGFarCreate(const DPGExpansionOps *ops, const DPGForest *forest, const DPGTargets *targets, const DPGAccuracy *accuracy,
                            DPGList lists[DPG_LIST_KINDS], DPGFar *far);
PetscErrorCode DPGFarDestroy(DPGFar *far);
size_t         DPGFarBytes(const DPGFar *far);

typedef struct {
  void *context;
  /* Does one of so many equal parts of the work that needs no other rank, while messages travel. May be NULL. */
  PetscErrorCode (*overlap)(void *context, PetscInt part, PetscInt parts);
  /* Called for each target of the downward pass. It adds P2L to the local expansion, and in a leaf it then does L2P and M2P. */
  void (*visit)(void *context, PetscInt target, PetscReal local[]);
} DPGFarClient;

/* The far field of the density with the local coefficients real + i imag. imag may be NULL. Logs its flops. */
PetscErrorCode DPGFarApply(DPGFar *far, DPGTerms terms, DPGBasis basis, const PetscReal real[], const PetscReal imag[],
                           const DPGFarClient *client);

static inline PetscReal *DPGFarMultipole(const DPGFar *far, PetscInt cluster)
{
  return &far->multipoles.values[(size_t)far->width * (size_t)far->place[cluster]];
}
