/*
  Writers of the results, described in docs/output.md. All are collective, and stream through rank 0. Each replaces its file
  atomically, and raises a failure to write as a user's error. The extension of the file's name selects the format.
*/
#pragma once

#include "io/atomic.h"
#include "solver/level.h"

/* Refuses a name whose extension DPGWriteSolution() does not know. option is for the message. */
PetscErrorCode DPGWriteSolutionCheck(MPI_Comm comm, const char option[], const char file[]);
/* The same for DPGWriteGrid() if grid is set, and else for DPGWriteField() */
PetscErrorCode DPGWriteFieldCheck(MPI_Comm comm, const char option[], const char file[], PetscBool grid);

/* The whole history, as CSV. The records are those of rank 0. */
PetscErrorCode DPGWriteHistory(MPI_Comm comm, const char file[], PetscInt n, const DPGRecord records[]);
/* level->solution[0] along the curves: .csv or .vtu. tolerance is that of the multipole method. */
PetscErrorCode DPGWriteSolution(const char file[], const DPGLevel *level, PetscReal tolerance);
/* Each rank's n points and their values from DPGPotential(), in the order of the ranks: .csv or .vtu */
PetscErrorCode DPGWriteField(MPI_Comm comm, const char file[], PetscInt n, const PetscReal xy[], const PetscReal values[]);
/* kappa from DPGTips(), as CSV */
PetscErrorCode DPGWriteTips(const char file[], DPGGeometry geometry, MPI_Comm comm, const PetscReal kappa[]);
/* Two 2 by 2 tensors, row by row, as CSV. NaN is left empty. */
PetscErrorCode DPGWriteTensor(MPI_Comm comm, const char file[], const PetscReal polarization[4], const PetscReal added_mass[4]);

/* size[0] by size[1] points from lower to upper, x fastest. A direction with one point has it in the middle. */
typedef struct {
  PetscInt  size[2];
  PetscReal lower[2], upper[2];
} DPGGrid;

/* Not collective. A grid on the bounding box of the curves, widened on every side by half its longer side. */
DPGGrid DPGGridAround(DPGGeometry geometry, PetscInt nx, PetscInt ny);
/* Not collective. Coordinate c of the points with the index i in that direction */
PetscReal DPGGridCoordinate(const DPGGrid *grid, int c, PetscInt i);
/* This rank's contiguous share of the points. Free *xy with PetscFree(). */
PetscErrorCode DPGGridCreatePoints(MPI_Comm comm, const DPGGrid *grid, PetscInt *n, PetscReal **xy);
/* As DPGWriteField(), for the points of DPGGridCreatePoints(): .csv, .vti, .vtu or .vtk */
PetscErrorCode DPGWriteGrid(MPI_Comm comm, const char file[], const DPGGrid *grid, PetscInt n, const PetscReal xy[],
                            const PetscReal values[]);
