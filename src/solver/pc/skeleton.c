/*
  Skeletons by a QR factorisation with column pivoting, B P = Q (R11 R12) + error. The first columns of B P are the skeleton, and the
  redundant ones are B(:, skeleton) R11^-1 R12.
*/
#include "solver/pc/skeleton.h"

/*
  B, with the proxies for the outside, and with a column for each candidate. That is multiplied by importance/tolerance, so that
  an error of 1 is allowed in each.
  A wide mode has entries with panels that no proxy shows. While it has, B gets one more row, with a bound on their norm in
  that mode's column alone. That keeps the mode in the skeleton.
  Each rank of the team computes some of the rows, and the first also those of the wide modes.
*/
static PetscErrorCode CreateOutsideBlock(const DPGCoarse *coarse, DPGTeam team, DPGModeKind kind, DPGModes candidates,
                                         const DPGProxies *proxies, DPGArray *B)
{
  const DPGModeKind other = kind == DPG_ROWS ? DPG_COLUMNS : DPG_ROWS;
  DPGModes          modes[2], outside;
  DPGArray          block;
  PetscInt          nwide = 0, own_row;

  PetscFunctionBegin;
  PetscCall(DPGProxiesCreateModes(coarse, proxies, other, candidates, &outside));
  modes[kind]  = candidates;
  modes[other] = DPGTeamModes(team, outside);
  PetscCall(DPGModesCreateBlock(coarse, modes[DPG_ROWS], modes[DPG_COLUMNS], &block));
  for (PetscInt j = 0; j < candidates.n && team.rank == 0; j++) nwide += candidates.mode[j].k == DPG_WIDE_MODE;
  PetscCall(DPGArrayCreate(modes[other].n + nwide, candidates.n, B));
  own_row = modes[other].n;
  for (PetscInt j = 0; j < candidates.n; j++) {
    const DPGMode  *mode   = &candidates.mode[j];
    const PetscReal weight = mode->importance / coarse->tolerance;

    for (PetscInt i = 0; i < modes[other].n; i++)
      *DPGArrayAt(*B, i, j) = weight * (kind == DPG_COLUMNS ? *DPGArrayAt(block, i, j) : *DPGArrayAt(block, j, i));
    if (nwide && mode->k == DPG_WIDE_MODE && DPGProxiesShareMode(coarse, proxies, kind, mode)) {
      *DPGArrayAt(*B, own_row, j) = weight * mode->scale * (kind == DPG_ROWS ? mode->panel.amplitude : 1);
      own_row++;
    }
  }
  PetscCall(PetscFree(block.entry));
  PetscCall(PetscFree(outside.mode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Lists the skeleton, and fills T. Redundant column j of B is the sum over s of W(pivot[s], j) times skeleton column s, with
  W = R11^-1 R12. B's columns are the modes times their importances i, so T(j, s) = W(pivot[s], j) i_s/i_j.

  A later error in mode s is also one in the modes that are interpolated from it. So i_s grows by sqrt(1 + sum over j of W(pivot[s], j)^2).
*/
static PetscErrorCode Interpolate(DPGModes candidates, DPGArray W, const PetscInt pivot[], DPGSkeleton *skeleton)
{
  const PetscInt  size      = W.m;
  const PetscInt *redundant = skeleton->order + size;
  DPGArray       *T         = &skeleton->interpolation;

  PetscFunctionBegin;
  skeleton->modes.n = size;
  PetscCall(PetscMalloc1(size, &skeleton->modes.mode));
  PetscCall(DPGArrayCreate(candidates.n, size, T));
  for (PetscInt s = 0; s < size; s++) {
    DPGMode   mode    = candidates.mode[skeleton->order[s]];
    PetscReal squares = 1;

    *DPGArrayAt(*T, skeleton->order[s], s) = 1;
    for (PetscInt j = 0; j < W.n; j++) {
      const PetscReal weight = *DPGArrayAt(W, pivot[s], j);

      *DPGArrayAt(*T, redundant[j], s) = weight * mode.importance / candidates.mode[redundant[j]].importance;
      squares += weight * weight;
    }
    mode.importance *= sqrt(squares);
    skeleton->modes.mode[s] = mode;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The order of the pivots, and W = R11^-1 R12. One rank chooses the pivots, since ranks that round differently would not agree. */
static PetscErrorCode CreateWeights(DPGTeam team, PetscMPIInt chooser, DPGArray B, PetscInt most, PetscInt order[], DPGArray *W)
{
  PetscInt size = 0;
  DPGArray R;

  PetscFunctionBegin;
  PetscCall(DPGTeamCreatePivotedTriangle(team, chooser, B, &R, order, &size));
  if (team.size > 1) {
    PetscCallMPI(MPI_Bcast(&size, 1, MPIU_INT, chooser, team.comm));
    PetscCallMPI(MPI_Bcast(order, (PetscMPIInt)B.n, MPIU_INT, chooser, team.comm));
  }
  size = PetscMin(size, most);
  PetscCall(DPGArrayCreate(size, B.n - size, W));
  if (team.rank == chooser) {
    PetscCall(DPGArrayCopy(DPGArrayWindow(R, 0, size, W->m, W->n), *W));
    PetscCall(DPGArraySolve("L", DPGArrayWindow(R, 0, 0, size, size), *W));
  }
  PetscCall(PetscFree(R.entry));
  PetscCall(DPGTeamBroadcast(team, chooser, *W));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSkeletonCreate(const DPGCoarse *coarse, DPGTeam team, DPGModeKind kind, DPGModes candidates, const DPGProxies *proxies,
                                 DPGSkeleton *skeleton)
{
  /* The two ranks in the middle of a team are in the middle of no other, so each rank chooses at most two skeletons of shared clusters. */
  const PetscMPIInt chooser = PetscMax(team.size / 2 - (kind == DPG_ROWS ? 1 : 0), 0);
  PetscInt         *pivot;
  DPGArray          B, W;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(candidates.n, &skeleton->order));
  PetscCall(CreateOutsideBlock(coarse, team, kind, candidates, proxies, &B));
  PetscCall(CreateWeights(team, chooser, B, coarse->max_skeleton, skeleton->order, &W));

  /* The skeleton keeps the order of the candidates, so that the modes of a panel stay adjacent. */
  PetscCall(PetscMalloc1(W.m, &pivot));
  for (PetscInt s = 0; s < W.m; s++) pivot[s] = s;
  PetscCall(PetscSortIntWithArray(W.m, skeleton->order, pivot));
  PetscCall(Interpolate(candidates, W, pivot, skeleton));
  PetscCall(PetscFree(B.entry));
  PetscCall(PetscFree(W.entry));
  PetscCall(PetscFree(pivot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSkeletonRelease(DPGSkeleton *skeleton)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(skeleton->interpolation.entry));
  PetscCall(PetscFree(skeleton->order));
  PetscFunctionReturn(PETSC_SUCCESS);
}
