/*
  A step joins parts: the two reduced children of a parent, or the one unreduced part that a leaf is. The parts' modes are the
  candidates for the new skeletons, and the unknowns of the step are (z, x, w), where z belongs to the redundant columns.
*/
#include "solver/pc/reduce.h"
#include "solver/pc/skeleton.h"

/* Tikhonov regularisation: A gains the rows of this times the tolerance times I, so that compression cannot make it singular. */
static const PetscReal regularisation = 0.1;

/* The modes of one kind of all the parts */
static PetscErrorCode ListCandidates(PetscInt nparts, const DPGReduced parts[], DPGModeKind kind, DPGModes *all)
{
  PetscInt n = 0;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < nparts; p++) n += parts[p].modes[kind].n;
  PetscCall(PetscMalloc1(n, &all->mode));
  all->n = 0;
  for (PetscInt p = 0; p < nparts; p++) {
    for (PetscInt i = 0; i < parts[p].modes[kind].n; i++) all->mode[all->n++] = parts[p].modes[kind].mode[i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Column j of the map from (z, x) to the coefficients of the candidate columns: z on the redundant ones, and x - T(redundant, :)' z on the
  skeleton. The outside sees T' times those coefficients, which is x whatever z is. place tells where each candidate's coefficient goes.
*/
static void SetColumnOfMap(const DPGSkeleton *columns, const PetscInt place[], PetscInt j, PetscReal column[])
{
  const PetscInt nx = columns->modes.n, nz = columns->interpolation.m - nx;
  const PetscInt candidate = columns->order[j < nz ? nx + j : j - nz];

  column[place[candidate]] = 1;
  for (PetscInt s = 0; s < nx && j < nz; s++) column[place[columns->order[s]]] = -*DPGArrayAt(columns->interpolation, candidate, s);
}

/* Where x_p (for the columns) or w_p (for the rows) starts in the list of the (x_p, w_p) of all parts */
static PetscInt StartOf(const DPGReduced parts[], PetscInt p, DPGModeKind kind)
{
  return (p ? DPGReducedSize(&parts[0]) : 0) + (kind == DPG_ROWS ? parts[p].modes[DPG_COLUMNS].n : 0);
}

/* w_p += A(p, q) x_q, in the columns of M for z and x. Each rank computes some columns of A(p, q). */
static PetscErrorCode AddCoupling(const DPGCoarse *coarse, DPGTeam team, const DPGReduced parts[], PetscInt p, PetscInt q, DPGArray M)
{
  const DPGModes rows = parts[p].modes[DPG_ROWS], columns = parts[q].modes[DPG_COLUMNS], own = DPGTeamModes(team, columns);
  DPGColumns     A_pq;

  PetscFunctionBegin;
  PetscCall(DPGModesCreateBlock(coarse, rows, own, &A_pq.local));
  PetscCall(PetscMalloc1(own.n, &A_pq.column));
  for (PetscInt j = 0; j < own.n; j++) A_pq.column[j] = DPGTeamBound(team, columns.n, 0) + j;
  PetscCall(DPGTeamMultAdd(team, A_pq, DPGArrayWindow(M, StartOf(parts, q, DPG_COLUMNS), 0, columns.n, M.n),
                           DPGArrayWindow(M, StartOf(parts, p, DPG_ROWS), 0, rows.n, M.n)));
  PetscCall(DPGColumnsDestroy(&A_pq));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  M, the map from (z, x, w) to the (x_p, w_p) of each part p in turn. x_p is its share of the column map. Its rows are acted on by the
  outside and by the other part q, so w_p = T_p w + A(p, q) x_q. The one part of a leaf acts on itself, so there q = p.
*/
static PetscErrorCode CreateMap(const DPGCoarse *coarse, DPGTeam team, PetscInt nparts, const DPGReduced parts[],
                                const DPGSkeleton skeleton[2], DPGColumns *M)
{
  const DPGArray T   = skeleton[DPG_ROWS].interpolation;
  const PetscInt nzx = skeleton[DPG_COLUMNS].interpolation.m;
  PetscInt      *place[2]; /* by kind: the row of M for each candidate */

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(nzx, &place[DPG_COLUMNS], T.m, &place[DPG_ROWS]));
  for (DPGModeKind kind = DPG_COLUMNS; kind <= DPG_ROWS; kind++) {
    for (PetscInt p = 0, n = 0; p < nparts; p++) {
      for (PetscInt i = 0; i < parts[p].modes[kind].n; i++) place[kind][n++] = StartOf(parts, p, kind) + i;
    }
  }
  PetscCall(DPGColumnsCreate(team, nzx + T.m, nzx + T.n, M));

  const PetscInt own_zx = DPGColumnsBefore(*M, nzx);
  for (PetscInt j = 0; j < own_zx; j++)
    SetColumnOfMap(&skeleton[DPG_COLUMNS], place[DPG_COLUMNS], M->column[j], DPGArrayAt(M->local, 0, j));
  for (PetscInt j = own_zx; j < M->local.n; j++) {
    for (PetscInt i = 0; i < T.m; i++) *DPGArrayAt(M->local, place[DPG_ROWS][i], j) = *DPGArrayAt(T, i, M->column[j] - nzx);
  }
  for (PetscInt p = 0; p < nparts; p++)
    PetscCall(AddCoupling(coarse, team, parts, p, nparts - 1 - p, DPGArrayWindow(M->local, 0, 0, M->local.m, own_zx)));
  PetscCall(PetscFree2(place[DPG_COLUMNS], place[DPG_ROWS]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The parts' sums of squares add up to |diag(R_p) M (z, x, w)|^2. This gives the n by n triangle U for which that is |U (z, x, w)|^2. */
static PetscErrorCode CreateTriangle(DPGTeam team, PetscInt nparts, const DPGReduced parts[], PetscInt n, DPGColumns M, DPGArray *U)
{
  DPGColumns product = {.column = M.column};

  PetscFunctionBegin;
  PetscCall(DPGArrayCreate(M.local.m, M.local.n, &product.local));
  for (PetscInt p = 0; p < nparts; p++) {
    const PetscInt first = StartOf(parts, p, DPG_COLUMNS), size = DPGReducedSize(&parts[p]);
    const DPGArray from = DPGArrayWindow(M.local, first, 0, size, M.local.n), to = DPGArrayWindow(product.local, first, 0, size, M.local.n);

    if (team.size == 1) { /* a whole triangle takes half of the flops */
      PetscCall(DPGArrayCopy(from, to));
      PetscCall(DPGArrayMultTriangle(parts[p].R.local, to));
    } else PetscCall(DPGTeamMultAdd(team, parts[p].R, from, to));
  }
  PetscCall(DPGTeamCreateTriangle(team, n, product, U));
  PetscCall(PetscFree(product.local.entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  With y = (x, w), the sum of squares is |U11 z + U12 y|^2 + |U22 y|^2. So e = U11 z + U12 y, and R = U22. Putting
  z = U11^-1 (e - U12 y) into M = (M1 M2) turns it into the substitution (M1 U11^-1, M2 - M1 U11^-1 U12).
*/
static PetscErrorCode Eliminate(DPGTeam team, PetscInt ny, DPGArray U, DPGColumns M, DPGColumns *R)
{
  const PetscInt nz = U.m - ny, own_z = DPGColumnsBefore(M, nz), own_y = U.n - own_z;

  PetscFunctionBegin;
  PetscCall(DPGTeamEliminate(team, nz, U, M));
  PetscCall(DPGArrayCreate(ny, own_y, &R->local));
  PetscCall(DPGArrayCopy(DPGArrayWindow(U, nz, own_z, ny, own_y), R->local));
  PetscCall(PetscMalloc1(own_y, &R->column));
  for (PetscInt j = 0; j < own_y; j++) R->column[j] = M.column[own_z + j] - nz;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The substitution starts as M, and Eliminate() finishes it. */
static PetscErrorCode Reduce(const DPGCoarse *coarse, DPGTeam team, PetscInt nparts, const DPGReduced parts[], const DPGProxies *proxies,
                             DPGReduced *reduced, DPGArray *substitution)
{
  DPGSkeleton skeleton[2];
  DPGColumns  M;
  DPGArray    U;

  PetscFunctionBegin;
  for (DPGModeKind kind = DPG_COLUMNS; kind <= DPG_ROWS; kind++) {
    DPGModes candidates;

    PetscCall(ListCandidates(nparts, parts, kind, &candidates));
    PetscCall(DPGSkeletonCreate(coarse, team, kind, candidates, proxies, &skeleton[kind]));
    PetscCall(PetscFree(candidates.mode));
    reduced->modes[kind] = skeleton[kind].modes;
  }

  const PetscInt nunknowns = skeleton[DPG_COLUMNS].interpolation.m + reduced->modes[DPG_ROWS].n;
  PetscCall(CreateMap(coarse, team, nparts, parts, skeleton, &M));
  for (DPGModeKind kind = DPG_COLUMNS; kind <= DPG_ROWS; kind++) PetscCall(DPGSkeletonRelease(&skeleton[kind]));
  PetscCall(CreateTriangle(team, nparts, parts, nunknowns, M, &U));
  PetscCall(Eliminate(team, DPGReducedSize(reduced), U, M, &reduced->R));
  PetscCall(PetscFree(U.entry));
  PetscCall(PetscFree(M.column));
  *substitution = M.local;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  All the modes of some panels as one part, with their nmodes Legendre columns first. Its sum of squares is |eps x|^2 + |w|^2, where
  eps is the regularisation, and w holds the whole value of each row.
*/
static PetscErrorCode CreateUnreduced(const DPGCoarse *coarse, PetscInt n, const DPGPanel panels[], PetscInt nmodes, DPGReduced *part)
{
  PetscFunctionBegin;
  for (DPGModeKind kind = DPG_COLUMNS; kind <= DPG_ROWS; kind++) {
    const PetscInt extra = kind == DPG_ROWS ? coarse->form->enrich : 0;
    const PetscInt more  = DPGCoarseKernel(coarse)->components * extra + DPGMaxWideModes(coarse); /* than a panel has coefficients */
    DPGModes      *modes = &part->modes[kind];

    modes->n = 0;
    PetscCall(PetscMalloc1(nmodes + n * more, &modes->mode));
    for (PetscInt i = 0; i < n; i++) DPGModesAddPanel(coarse, modes, kind, &panels[i], panels[i].segment.degree + 1 + extra);
    for (PetscInt i = 0; i < n; i++) DPGModesAddWide(coarse, modes, kind, &panels[i], PETSC_TRUE);
  }

  const PetscInt nx = part->modes[DPG_COLUMNS].n, ny = DPGReducedSize(part);
  PetscCall(DPGColumnsCreate(DPG_ALONE, ny, ny, &part->R));
  for (PetscInt i = 0; i < ny; i++) *DPGArrayAt(part->R.local, i, i) = i < nx ? regularisation * coarse->tolerance : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGReduceLeaf(const DPGCoarse *coarse, PetscInt n, const DPGPanel panels[], const DPGProxies *proxies, DPGReduced *reduced,
                             DPGArray *substitution)
{
  PetscInt   nmodes = 0;
  DPGReduced part;
  DPGArray   to_part;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) nmodes += panels[i].size;
  PetscCall(CreateUnreduced(coarse, n, panels, nmodes, &part));
  PetscCall(Reduce(coarse, DPG_ALONE, 1, &part, proxies, reduced, &to_part));
  /* Only phi is wanted. A column of A holds its amplitude, so phi is that times the column's coefficient. */
  PetscCall(DPGArrayCreate(nmodes, to_part.n, substitution));
  for (PetscInt j = 0; j < to_part.n; j++) {
    for (PetscInt i = 0; i < nmodes; i++)
      *DPGArrayAt(*substitution, i, j) = part.modes[DPG_COLUMNS].mode[i].scale * *DPGArrayAt(to_part, i, j);
  }
  PetscCall(PetscFree(to_part.entry));
  PetscCall(DPGReducedDestroy(&part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGReduceParent(const DPGCoarse *coarse, DPGTeam team, const DPGReduced children[2], const DPGProxies *proxies,
                               DPGReduced *reduced, DPGArray *substitution)
{
  PetscFunctionBegin;
  PetscCall(Reduce(coarse, team, 2, children, proxies, reduced, substitution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGReducedDestroy(DPGReduced *reduced)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(reduced->modes[DPG_COLUMNS].mode));
  PetscCall(PetscFree(reduced->modes[DPG_ROWS].mode));
  PetscCall(DPGColumnsDestroy(&reduced->R));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGReducedShare(DPGTeam team, PetscMPIInt root, DPGReduced *child)
{
  PetscFunctionBegin;
  for (DPGModes *modes = child->modes; modes < child->modes + 2; modes++) {
    PetscCallMPI(MPI_Bcast(&modes->n, 1, MPIU_INT, root, team.comm));
    if (!modes->mode) PetscCall(PetscMalloc1(modes->n, &modes->mode));
    PetscCallMPI(MPI_Bcast(modes->mode, (PetscMPIInt)(modes->n * sizeof(DPGMode)), MPI_BYTE, root, team.comm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
