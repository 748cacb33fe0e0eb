/*
  One step of the coarse factorisation: skeletonise a cluster, and eliminate what the outside does not see.
  See docs/preconditioner.md, "One step".

  The rest of A sees the columns of a cluster only through the coefficients x of its column skeleton. It acts on the cluster's rows
  only through the values w that it gives to the row skeleton. The cluster's other unknowns are chosen to minimise the sum of the
  squares of its rows. That minimum is |R (x, w)|^2, and is all that remains of the cluster.
*/
#pragma once

#include "solver/pc/proxy.h"
#include "solver/pc/team.h"

typedef struct {
  DPGModes   modes[2]; /* the skeletons, by DPGModeKind */
  DPGColumns R;        /* upper triangular, and spread over the cluster's team */
} DPGReduced;

/*
  Both reduce a cluster, and give its substitution. That maps (e, x, w) to the coefficients of the panels of a leaf, or to the (x, w) of
  the first child and then of the second. e are the eliminated unknowns, and the sum of squares is |e|^2 + |R (x, w)|^2.
  A parent is reduced by a team, whose ranks all know the children's modes. Each gets some columns of the substitution. The last of
  those belong to the same entries of (x, w) as its columns of R.
*/
PetscErrorCode DPGReduceLeaf(const DPGCoarse *coarse, PetscInt n, const DPGPanel panels[], const DPGProxies *proxies, DPGReduced *reduced,
                             DPGArray *substitution);
PetscErrorCode DPGReduceParent(const DPGCoarse *coarse, DPGTeam team, const DPGReduced children[2], const DPGProxies *proxies,
                               DPGReduced *reduced, DPGArray *substitution);
PetscErrorCode DPGReducedDestroy(DPGReduced *reduced);
/* Gives the modes of a child from a rank of its team to its parent's team. The ranks of the other child start from {0}. */
PetscErrorCode DPGReducedShare(DPGTeam team, PetscMPIInt root, DPGReduced *child);

/* The length of (x, w) */
static inline PetscInt DPGReducedSize(const DPGReduced *reduced)
{
  return reduced->modes[DPG_COLUMNS].n + reduced->modes[DPG_ROWS].n;
}
