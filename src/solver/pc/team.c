/*
  Each algorithm goes through the blocks of columns. The owner of a block finishes it and broadcasts it, and all ranks update their own
  later columns. ScaLAPACK does the same, but PETSc need not have it, and it has no pivoted factorisation that stops at a tolerance.
*/
#include "solver/pc/team.h"

/* Wider blocks make faster BLAS and fewer messages. A rank needs several to have an even share of a triangle. */
enum { NARROWEST_BLOCK = 2, WIDEST_BLOCK = 32, BLOCKS_PER_RANK = 6 };

static PetscInt BlockWidth(DPGTeam team, PetscInt n)
{
  return PetscClipInterval(n / (BLOCKS_PER_RANK * team.size), NARROWEST_BLOCK, WIDEST_BLOCK);
}

static PetscMPIInt Owner(DPGTeam team, PetscInt n, PetscInt column)
{
  return (PetscMPIInt)(column / BlockWidth(team, n) % team.size);
}

PetscErrorCode DPGColumnsCreate(DPGTeam team, PetscInt m, PetscInt n, DPGColumns *a)
{
  PetscInt count = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(PetscMin(n, n / team.size + WIDEST_BLOCK), &a->column));
  for (PetscInt j = 0; j < n; j++) {
    if (team.size == 1 || Owner(team, n, j) == team.rank) a->column[count++] = j;
  }
  PetscCall(DPGArrayCreate(m, count, &a->local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGColumnsDestroy(DPGColumns *a)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(a->local.entry));
  PetscCall(PetscFree(a->column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt DPGColumnsBefore(DPGColumns a, PetscInt j)
{
  PetscInt count = 0;

  while (count < a.local.n && a.column[count] < j) count++;
  return count;
}

PetscErrorCode DPGTeamBroadcast(DPGTeam team, PetscMPIInt root, DPGArray a)
{
  PetscMPIInt count;

  PetscFunctionBegin;
  PetscCall(PetscMPIIntCast(a.m * a.n, &count));
  if (team.size > 1) PetscCallMPI(MPI_Bcast(a.entry, count, MPIU_REAL, root, team.comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives every rank a copy of a window of the root's. The others give only its size. */
static PetscErrorCode CreateCopy(DPGTeam team, PetscMPIInt root, DPGArray window, DPGArray *copy)
{
  PetscFunctionBegin;
  PetscCall(DPGArrayCreate(window.m, window.n, copy));
  if (team.rank == root) PetscCall(DPGArrayCopy(window, *copy));
  PetscCall(DPGTeamBroadcast(team, root, *copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* c += (the root's n columns of a) (the rows of b with the same numbers) */
static PetscErrorCode AddProductOfRank(DPGTeam team, PetscMPIInt root, PetscInt n, DPGColumns a, DPGArray b, DPGArray c)
{
  PetscInt *column;
  DPGArray  of_a, of_b;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(n, &column));
  if (team.rank == root) PetscCall(PetscArraycpy(column, a.column, n));
  PetscCallMPI(MPI_Bcast(column, (PetscMPIInt)n, MPIU_INT, root, team.comm));
  PetscCall(CreateCopy(team, root, (DPGArray){a.local.entry, c.m, n, a.local.ld}, &of_a));
  PetscCall(DPGArrayCreate(n, b.n, &of_b));
  for (PetscInt j = 0; j < b.n; j++) {
    for (PetscInt i = 0; i < n; i++) *DPGArrayAt(of_b, i, j) = *DPGArrayAt(b, column[i], j);
  }
  PetscCall(DPGArrayMultAdd(1, of_a, of_b, c));
  PetscCall(PetscFree(of_a.entry));
  PetscCall(PetscFree(of_b.entry));
  PetscCall(PetscFree(column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGTeamMultAdd(DPGTeam team, DPGColumns a, DPGArray b, DPGArray c)
{
  PetscInt *count; /* of each rank's columns */

  PetscFunctionBegin;
  if (team.size == 1) {
    PetscCall(DPGArrayMultAdd(1, a.local, b, c));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc1(team.size, &count));
  PetscCallMPI(MPI_Allgather(&a.local.n, 1, MPIU_INT, count, 1, MPIU_INT, team.comm));
  for (PetscMPIInt root = 0; root < team.size; root++) {
    if (count[root]) PetscCall(AddProductOfRank(team, root, count[root], a, b, c));
  }
  PetscCall(PetscFree(count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Householder's QR factorisation. A message is a block of reflections, with the triangle that combines them above it. */
PetscErrorCode DPGTeamCreateTriangle(DPGTeam team, PetscInt n, DPGColumns a, DPGArray *r)
{
  PetscFunctionBegin;
  if (team.size == 1) {
    PetscCall(DPGArrayCreateTriangle(a.local, r));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt first = 0; first < n; first += BlockWidth(team, n)) {
    const PetscMPIInt owner = Owner(team, n, first);
    const PetscInt    width = PetscMin(BlockWidth(team, n), n - first), height = a.local.m - first;
    const PetscInt    later = DPGColumnsBefore(a, first + width);
    DPGArray          message;

    PetscCall(DPGArrayCreate(width + height, width, &message));

    const DPGArray t = DPGArrayWindow(message, 0, 0, width, width), v = DPGArrayWindow(message, width, 0, height, width);
    if (team.rank == owner) {
      const DPGArray block = DPGArrayWindow(a.local, first, later - width, height, width);

      PetscCall(DPGArrayFindReflections(block, t));
      PetscCall(DPGArrayCopy(block, v));
    }
    PetscCall(DPGTeamBroadcast(team, owner, message));
    PetscCall(DPGArrayReflect(v, t, DPGArrayWindow(a.local, first, later, height, a.local.n - later)));
    PetscCall(PetscFree(message.entry));
  }
  PetscCall(DPGArrayCreate(n, a.local.n, r));
  for (PetscInt j = 0; j < a.local.n; j++) PetscCall(PetscArraycpy(DPGArrayAt(*r, 0, j), DPGArrayAt(a.local, 0, j), a.column[j] + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGTeamEliminate(DPGTeam team, PetscInt nz, DPGArray u, DPGColumns a)
{
  const PetscInt n = u.m, m = a.local.m, step = team.size == 1 ? nz : BlockWidth(team, n);

  PetscFunctionBegin;
  for (PetscInt first = 0; first < nz; first += step) {
    const PetscMPIInt owner = Owner(team, n, first);
    const PetscInt    width = PetscMin(step, nz - first), later = DPGColumnsBefore(a, first + width), nlater = a.local.n - later;
    DPGArray          block = {.m = m, .n = width};

    if (team.rank == owner) {
      block = DPGArrayWindow(a.local, 0, later - width, m, width);
      PetscCall(DPGArraySolve("R", DPGArrayWindow(u, first, later - width, width, width), block));
    }
    if (team.size > 1) PetscCall(CreateCopy(team, owner, block, &block));
    PetscCall(DPGArrayMultAdd(-1, block, DPGArrayWindow(u, first, later, width, nlater), DPGArrayWindow(a.local, 0, later, m, nlater)));
    if (team.size > 1) PetscCall(PetscFree(block.entry));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Stacks the rows of all ranks on the root. The others get an empty array. */
static PetscErrorCode GatherRows(DPGTeam team, PetscMPIInt root, DPGArray rows, DPGArray *all)
{
  PetscMPIInt *count, *start, own = (PetscMPIInt)rows.m, total = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(team.size, &count, team.size, &start));
  PetscCallMPI(MPI_Gather(&own, 1, MPI_INT, count, 1, MPI_INT, root, team.comm));
  for (PetscMPIInt rank = 0; rank < team.size; rank++) {
    start[rank] = total;
    total += count[rank];
  }
  PetscCall(DPGArrayCreate(total, rows.n, all));
  for (PetscInt j = 0; j < rows.n; j++) {
    const DPGArray from = DPGArrayWindow(rows, 0, j, own, 1), to = DPGArrayWindow(*all, 0, j, total, 1);

    PetscCallMPI(MPI_Gatherv(from.entry, own, MPIU_REAL, to.entry, count, start, MPIU_REAL, root, team.comm));
  }
  PetscCall(PetscFree2(count, start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Gram matrix is a sum over the ranks, and is most of the work. Where it does not resolve the pivots, the chooser needs all rows. */
PetscErrorCode DPGTeamCreatePivotedTriangle(DPGTeam team, PetscMPIInt chooser, DPGArray rows, DPGArray *r, PetscInt order[],
                                            PetscInt *npivots)
{
  const PetscBool chooses  = (PetscBool)(team.rank == chooser);
  PetscBool       resolved = PETSC_FALSE;
  PetscMPIInt     count;
  DPGArray        all = rows;

  PetscFunctionBegin;
  PetscCall(DPGArrayCreateGram(rows, r));
  PetscCall(PetscMPIIntCast(r->m * r->n, &count));
  if (team.size > 1) PetscCallMPI(MPI_Reduce(chooses ? MPI_IN_PLACE : r->entry, r->entry, count, MPIU_REAL, MPI_SUM, chooser, team.comm));
  if (chooses) PetscCall(DPGArrayPivotedCholesky(*r, order, npivots, &resolved));
  if (team.size > 1) PetscCallMPI(MPI_Bcast(&resolved, 1, MPIU_BOOL, chooser, team.comm));
  if (resolved) PetscFunctionReturn(PETSC_SUCCESS);
  if (team.size > 1) PetscCall(GatherRows(team, chooser, rows, &all));
  if (chooses) PetscCall(DPGArrayPivotedHouseholder(all, *r, order, npivots));
  if (team.size > 1) PetscCall(PetscFree(all.entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}
