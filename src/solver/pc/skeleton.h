/*
  The interpolative decomposition. Let B be the block of A between some columns of a cluster, the candidates, and all rows outside it.
  A few of them, the skeleton, give the others to the tolerance: B = B(:, skeleton) T'. For rows, read the transpose of B.
*/
#pragma once

#include "solver/pc/proxy.h"
#include "solver/pc/team.h"

typedef struct {
  DPGModes  modes;         /* the skeleton */
  DPGArray  interpolation; /* T: candidates x skeleton */
  PetscInt *order;         /* the numbers of the candidates in the skeleton, and then of the others, which are redundant */
} DPGSkeleton;

/* This rank's part of a list that the whole team has */
static inline DPGModes DPGTeamModes(DPGTeam team, DPGModes all)
{
  const PetscInt first = DPGTeamBound(team, all.n, 0), n = DPGTeamBound(team, all.n, 1) - first;

  return (DPGModes){n, n ? all.mode + first : NULL};
}

/* All ranks of the team give the same candidates and proxies, and get the same skeleton. */
PetscErrorCode DPGSkeletonCreate(const DPGCoarse *coarse, DPGTeam team, DPGModeKind kind, DPGModes candidates, const DPGProxies *proxies,
                                 DPGSkeleton *skeleton);
/* Frees all but the modes, which the caller keeps. */
PetscErrorCode DPGSkeletonRelease(DPGSkeleton *skeleton);
