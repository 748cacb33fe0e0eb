/*
  Dense algebra for a cluster that several ranks share. They are its team. The columns of its matrices are dealt out to them in turn, a
  block at a time, so each has an equal part of the memory and of the flops. A team of one rank holds whole matrices, and sends nothing.
  The functions that take a team are collective on it. See docs/preconditioner.md, "In parallel".
*/
#pragma once

#include "solver/pc/blas.h"

typedef struct {
  MPI_Comm    comm;
  PetscMPIInt rank, size;
} DPGTeam;

#define DPG_ALONE ((DPGTeam){PETSC_COMM_SELF, 0, 1})

/* The columns of a matrix that one rank holds */
typedef struct {
  DPGArray  local;
  PetscInt *column; /* [local.n] their numbers in the matrix, ascending */
} DPGColumns;

/* Not collective. This rank's columns of a zeroed m by n matrix, dealt out in blocks */
PetscErrorCode DPGColumnsCreate(DPGTeam team, PetscInt m, PetscInt n, DPGColumns *a);
PetscErrorCode DPGColumnsDestroy(DPGColumns *a);
/* How many of them come before column j */
PetscInt DPGColumnsBefore(DPGColumns a, PetscInt j);

/* Not collective. Where this rank's part of n consecutive items starts (side 0) or ends (side 1) */
static inline PetscInt DPGTeamBound(DPGTeam team, PetscInt n, int side)
{
  return (PetscInt)((PetscInt64)n * (team.rank + side) / team.size);
}

/* c += a b. The columns of a may lie on any ranks. b and c are the same columns of two matrices, and each rank gives its own. */
PetscErrorCode DPGTeamMultAdd(DPGTeam team, DPGColumns a, DPGArray b, DPGArray c);
/* As DPGArrayCreateTriangle(), for an a with n columns from DPGColumnsCreate(). r gets this rank's columns of the triangle. */
PetscErrorCode DPGTeamCreateTriangle(DPGTeam team, PetscInt n, DPGColumns a, DPGArray *r);
/* With u11 for the first nz rows and columns of such a triangle u, turns (a1 a2) into (a1 u11^-1, a2 - a1 u11^-1 u12). */
PetscErrorCode DPGTeamEliminate(DPGTeam team, PetscInt nz, DPGArray u, DPGColumns a);
/*
  The pivoted triangle of blas.h, for the matrix of the rows that all ranks give, which it may overwrite. All ranks free r->entry, but
  only the chooser gets the results.
*/
PetscErrorCode DPGTeamCreatePivotedTriangle(DPGTeam team, PetscMPIInt chooser, DPGArray rows, DPGArray *r, PetscInt order[],
                                            PetscInt *npivots);
/* Copies an array without gaps between its columns from one rank to the others. */
PetscErrorCode DPGTeamBroadcast(DPGTeam team, PetscMPIInt root, DPGArray a);
