/* The grid on which the potential is written. */
#include "io/write.h"

DPGGrid DPGGridAround(DPGGeometry geometry, PetscInt nx, PetscInt ny)
{
  const PetscReal *lower = geometry->lower, *upper = geometry->upper, margin = PetscMax(upper[0] - lower[0], upper[1] - lower[1]) / 2;

  return (DPGGrid){{nx, ny}, {lower[0] - margin, lower[1] - margin}, {upper[0] + margin, upper[1] + margin}};
}

PetscReal DPGGridCoordinate(const DPGGrid *grid, int c, PetscInt i)
{
  const PetscInt last = grid->size[c] - 1;

  if (last == 0) return (grid->lower[c] + grid->upper[c]) / 2;
  if (i == 0 || i == last) return i ? grid->upper[c] : grid->lower[c];
  return (grid->lower[c] * (PetscReal)(last - i) + grid->upper[c] * (PetscReal)i) / (PetscReal)last;
}

PetscErrorCode DPGGridCreatePoints(MPI_Comm comm, const DPGGrid *grid, PetscInt *n, PetscReal **xy)
{
  const PetscInt nx = grid->size[0], ny = grid->size[1];
  PetscInt       end;

  PetscFunctionBegin;
  DPGCheckInput(nx > 0 && ny > 0, comm, "A grid of %" PetscInt_FMT " by %" PetscInt_FMT " has no points", nx, ny);
  DPGCheckInput(nx <= PETSC_MAX_INT / ny, comm,
                "A grid of %" PetscInt_FMT " by %" PetscInt_FMT " has more points than PETSc's indices can count", nx, ny);
  *n = PETSC_DECIDE;
  PetscCall(PetscSplitOwnership(comm, n, &(PetscInt){nx * ny}));
  PetscCallMPI(MPI_Scan(n, &end, 1, MPIU_INT, MPI_SUM, comm));
  PetscCall(PetscMalloc1(2 * (size_t)*n, xy));
  for (PetscInt j = 0, g = end - *n; j < *n; j++, g++) {
    (*xy)[2 * (size_t)j]     = DPGGridCoordinate(grid, 0, g % nx);
    (*xy)[2 * (size_t)j + 1] = DPGGridCoordinate(grid, 1, g / nx);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
