/* Compressing a cluster, and eliminating what the outside does not see */
#include "solver/pc/front.h"
#include "solver/pc/skeleton.h"

/* Curves thinner than this tighten the tolerance. */
static const PetscReal thin = 0.1;

/* The least singular value of A is about the thinness, and the errors must stay below it. */
static PetscReal Tolerance(const DPGFrontSettings *settings, const DPGPanel *panel)
{
  return settings->tolerance * PetscMin(panel->thinness / thin, 1);
}

static PetscErrorCode Concatenate(PetscInt nparts, const DPGFront parts[], DPGSide side, DPGModes *all)
{
  PetscInt n = 0;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < nparts; p++) n += parts[p].modes[side].n;
  PetscCall(PetscMalloc1(n, &all->mode));
  all->n = 0;
  for (PetscInt p = 0; p < nparts; p++) {
    for (PetscInt i = 0; i < parts[p].modes[side].n; i++) all->mode[all->n++] = parts[p].modes[side].mode[i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The map from (redundant columns, x, w) to the candidate columns. A redundant one comes with what cancels it outside. */
static PetscErrorCode CreateColumnMap(const DPGSkeleton *columns, PetscInt nunknowns, DPGArray *map)
{
  const PetscInt n = columns->interpolation.m, size = columns->modes.n;

  PetscFunctionBegin;
  PetscCall(DPGArrayCreate(n, nunknowns, map));
  for (PetscInt j = 0; j < n - size; j++) {
    const PetscInt redundant = columns->order[size + j];

    *DPGArrayAt(*map, redundant, j) = 1;
    for (PetscInt s = 0; s < size; s++) *DPGArrayAt(*map, columns->order[s], j) = -*DPGArrayAt(columns->interpolation, redundant, s);
  }
  for (PetscInt s = 0; s < size; s++) *DPGArrayAt(*map, columns->order[s], n - size + s) = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The map from (redundant columns, x, w) to the fronts of the parts. The rows of a part get the interpolant of w, and the action of the
  other part; a single part acts on itself.
*/
static PetscErrorCode CreateMap(PetscInt nparts, const DPGFront parts[], const DPGSkeleton skeleton[2], DPGArray *map)
{
  const DPGArray outside  = skeleton[DPG_ROWS].interpolation;
  const PetscInt ncolumns = skeleton[DPG_COLUMNS].interpolation.m, nunknowns = ncolumns + outside.n;
  DPGArray       columns;

  PetscFunctionBegin;
  PetscCall(CreateColumnMap(&skeleton[DPG_COLUMNS], nunknowns, &columns));
  PetscCall(DPGArrayCreate(ncolumns + outside.m, nunknowns, map));
  for (PetscInt p = 0, column = 0, row = 0; p < nparts; p++) {
    const DPGModes rows = parts[p].modes[DPG_ROWS], sources = parts[nparts - 1 - p].modes[DPG_COLUMNS];
    const PetscInt n = parts[p].modes[DPG_COLUMNS].n, w = column + row + n;
    DPGArray       block = {NULL, rows.n, sources.n, rows.n};

    PetscCall(DPGArrayCopy(DPGArrayPart(columns, column, 0, n, ncolumns), DPGArrayPart(*map, column + row, 0, n, ncolumns)));
    PetscCall(DPGArrayCopy(DPGArrayPart(outside, row, 0, rows.n, outside.n), DPGArrayPart(*map, w, ncolumns, rows.n, outside.n)));
    PetscCall(DPGModesCreateBlock(rows, sources, &block.entry));
    PetscCall(DPGArrayMultAdd(1, "N", block, DPGArrayPart(columns, p ? 0 : ncolumns - sources.n, 0, sources.n, ncolumns),
                              DPGArrayPart(*map, w, 0, rows.n, ncolumns)));
    PetscCall(PetscFree(block.entry));
    column += n;
    row += rows.n;
  }
  PetscCall(PetscFree(columns.entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sum of the parts' energies, in the unknowns of the map */
static PetscErrorCode CreateEnergy(PetscInt nparts, const DPGFront parts[], DPGArray map, DPGArray *energy)
{
  DPGArray weighted;

  PetscFunctionBegin;
  PetscCall(DPGArrayCreate(map.m, map.n, &weighted));
  for (PetscInt p = 0, first = 0; p < nparts; first += parts[p++].energy.n) {
    const PetscInt n = parts[p].energy.n;

    PetscCall(DPGArrayMultAdd(1, "N", parts[p].energy, DPGArrayPart(map, first, 0, n, map.n), DPGArrayPart(weighted, first, 0, n, map.n)));
  }
  PetscCall(DPGArrayCreate(map.n, map.n, energy));
  PetscCall(DPGArrayMultAdd(1, "T", map, weighted, *energy));
  PetscCall(PetscFree(weighted.entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Cholesky factor of the leading n rows and columns. Should rounding have made them indefinite, they are shifted. */
static PetscErrorCode CreateFactor(DPGArray energy, PetscInt n, DPGArray *factor)
{
  PetscBool definite = PETSC_FALSE;
  PetscReal shift    = 0;

  PetscFunctionBegin;
  PetscCall(DPGArrayCreate(n, n, factor));
  while (!definite) {
    PetscCheck(shift < PETSC_INFINITY, PETSC_COMM_SELF, PETSC_ERR_FP, "The preconditioner has an entry that is not finite");
    PetscCall(DPGArrayCopy(energy, *factor));
    for (PetscInt i = 0; i < n; i++) *DPGArrayAt(*factor, i, i) += shift;
    PetscCall(DPGArrayCholesky(*factor, &definite));
    shift = PetscMax(10 * shift, PETSC_MACHINE_EPSILON);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Eliminates the first n unknowns. This turns the map into the expansion, and leaves the energy of the others. */
static PetscErrorCode Eliminate(PetscInt n, DPGArray energy, DPGArray map, DPGArray *remainder)
{
  const PetscInt kept     = energy.n - n;
  const DPGArray coupling = DPGArrayPart(energy, 0, n, n, kept), eliminated = DPGArrayPart(map, 0, 0, map.m, n);
  DPGArray       factor;

  PetscFunctionBegin;
  PetscCall(CreateFactor(energy, n, &factor));
  PetscCall(DPGArraySolve("L", "T", factor, coupling));
  PetscCall(DPGArraySolve("R", "N", factor, eliminated));
  PetscCall(DPGArrayMultAdd(-1, "N", eliminated, coupling, DPGArrayPart(map, 0, n, map.m, kept)));
  PetscCall(DPGArrayCreate(kept, kept, remainder));
  PetscCall(DPGArrayCopy(DPGArrayPart(energy, n, n, kept, kept), *remainder));
  PetscCall(DPGArrayMultAdd(-1, "T", coupling, coupling, *remainder));
  PetscCall(PetscFree(factor.entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reduce(const DPGFrontSettings *settings, PetscInt nparts, const DPGFront parts[], const DPGFringe *fringe,
                             DPGFront *front, DPGArray *expansion)
{
  DPGSkeleton skeleton[2];
  DPGArray    energy;

  PetscFunctionBegin;
  for (DPGSide side = DPG_COLUMNS; side <= DPG_ROWS; side++) {
    DPGModes candidates;

    PetscCall(Concatenate(nparts, parts, side, &candidates));
    PetscCall(DPGSkeletonCreate(side, candidates, fringe, settings->max_rank, &skeleton[side]));
    PetscCall(PetscFree(candidates.mode));
    front->modes[side] = skeleton[side].modes;
  }
  PetscCall(CreateMap(nparts, parts, skeleton, expansion));
  PetscCall(CreateEnergy(nparts, parts, *expansion, &energy));
  PetscCall(Eliminate(energy.n - front->modes[DPG_COLUMNS].n - front->modes[DPG_ROWS].n, energy, *expansion, &front->energy));
  PetscCall(PetscFree(energy.entry));
  for (DPGSide side = DPG_COLUMNS; side <= DPG_ROWS; side++) PetscCall(DPGSkeletonRelease(&skeleton[side]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  All the modes of some panels as a front: first those of the panels, then those of the curves that start here. The energy is the sum of
  the squares of the rows, and a little of the columns, so that the errors of compression cannot make A singular.
*/
static PetscErrorCode CreateFullFront(const DPGFrontSettings *settings, PetscInt n, const DPGPanel panels[], PetscInt nmodes,
                                      DPGFront *front)
{
  PetscInt next = 0;

  PetscFunctionBegin;
  for (DPGSide side = DPG_COLUMNS; side <= DPG_ROWS; side++) {
    const PetscInt extra = side == DPG_ROWS ? settings->enrich : 0;
    DPGModes      *modes = &front->modes[side];

    modes->n = 0;
    PetscCall(PetscMalloc1(nmodes + n * (extra + 1), &modes->mode));
    for (PetscInt i = 0; i < n; i++) DPGModesAddPanel(modes, side, &panels[i], panels[i].segment.degree + 1 + extra);
    for (PetscInt i = 0; i < n; i++) {
      if (panels[i].starts) DPGModesAddCurve(modes, side, &panels[i]);
    }
    next += modes->n;
  }
  PetscCall(DPGArrayCreate(next, next, &front->energy));
  next = 0;
  for (DPGSide side = DPG_COLUMNS; side <= DPG_ROWS; side++) {
    for (PetscInt i = 0; i < front->modes[side].n; i++, next++) {
      DPGMode        *mode      = &front->modes[side].mode[i];
      const PetscReal tolerance = Tolerance(settings, &mode->panel);

      mode->importance                       = 1 / tolerance;
      *DPGArrayAt(front->energy, next, next) = side == DPG_ROWS ? 1 : PetscSqr(tolerance / 10);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFrontCreateLeaf(const DPGFrontSettings *settings, PetscInt n, const DPGPanel panels[], const DPGFringe *fringe,
                                  DPGFront *front, DPGArray *expansion)
{
  PetscInt nmodes = 0;
  DPGFront full;
  DPGArray to_full;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) nmodes += panels[i].segment.degree + 1;
  PetscCall(CreateFullFront(settings, n, panels, nmodes, &full));
  PetscCall(Reduce(settings, 1, &full, fringe, front, &to_full));
  PetscCall(DPGArrayCreate(nmodes, to_full.n, expansion));
  PetscCall(DPGArrayCopy(to_full, *expansion));
  PetscCall(PetscFree(to_full.entry));
  PetscCall(DPGFrontDestroy(&full));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFrontCreateParent(const DPGFrontSettings *settings, const DPGFront parts[2], const DPGFringe *fringe, DPGFront *front,
                                    DPGArray *expansion)
{
  PetscFunctionBegin;
  PetscCall(Reduce(settings, 2, parts, fringe, front, expansion));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFrontDestroy(DPGFront *front)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(front->modes[DPG_COLUMNS].mode));
  PetscCall(PetscFree(front->modes[DPG_ROWS].mode));
  PetscCall(PetscFree(front->energy.entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFrontSend(MPI_Comm comm, PetscMPIInt rank, PetscMPIInt tag, DPGFront *front)
{
  PetscFunctionBegin;
  for (DPGModes *modes = front->modes; modes < front->modes + 2; modes++) {
    PetscCallMPI(MPI_Send(&modes->n, 1, MPIU_INT, rank, tag, comm));
    PetscCallMPI(MPI_Send(modes->mode, (PetscMPIInt)(modes->n * sizeof(DPGMode)), MPI_BYTE, rank, tag, comm));
  }
  PetscCallMPI(MPI_Send(front->energy.entry, (PetscMPIInt)(front->energy.m * front->energy.n), MPIU_REAL, rank, tag, comm));
  PetscCall(DPGFrontDestroy(front));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFrontReceive(MPI_Comm comm, PetscMPIInt rank, PetscMPIInt tag, DPGFront *front)
{
  PetscInt n = 0;

  PetscFunctionBegin;
  for (DPGModes *modes = front->modes; modes < front->modes + 2; modes++) {
    PetscCallMPI(MPI_Recv(&modes->n, 1, MPIU_INT, rank, tag, comm, MPI_STATUS_IGNORE));
    PetscCall(PetscMalloc1(modes->n, &modes->mode));
    PetscCallMPI(MPI_Recv(modes->mode, (PetscMPIInt)(modes->n * sizeof(DPGMode)), MPI_BYTE, rank, tag, comm, MPI_STATUS_IGNORE));
    n += modes->n;
  }
  PetscCall(DPGArrayCreate(n, n, &front->energy));
  PetscCallMPI(MPI_Recv(front->energy.entry, (PetscMPIInt)(n * n), MPIU_REAL, rank, tag, comm, MPI_STATUS_IGNORE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
