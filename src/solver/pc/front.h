/*
  One step of the coarse factorisation. Nothing here is collective.

  The rest of A sees the columns of a cluster only through the coefficients x of a skeleton of them, and acts on its rows only through
  the values w that it gives to a skeleton of those. The "front" (x, w) is all that remains of a cluster: its other unknowns are
  chosen to minimise the sum of squares of its rows, which leaves a quadratic form in (x, w).
*/
#pragma once

#include "solver/pc/blas.h"
#include "solver/pc/fringe.h"

typedef struct {
  PetscInt  enrich;
  PetscReal tolerance; /* of the entries, on a curve that is not thin */
  PetscInt  max_rank;  /* of a skeleton */
} DPGFrontSettings;

typedef struct {
  DPGModes modes[2]; /* by DPGSide */
  DPGArray energy;   /* the matrix of the form */
} DPGFront;

/*
  Both give the front of a cluster and its expansion, which maps (eliminated, x, w) to the panels' coefficients, or to the fronts of the
  two parts. The eliminated unknowns have the identity as their energy, and no coupling to any other.
*/
PetscErrorCode DPGFrontCreateLeaf(const DPGFrontSettings *settings, PetscInt n, const DPGPanel panels[], const DPGFringe *fringe,
                                  DPGFront *front, DPGArray *expansion);
PetscErrorCode DPGFrontCreateParent(const DPGFrontSettings *settings, const DPGFront parts[2], const DPGFringe *fringe, DPGFront *front,
                                    DPGArray *expansion);
PetscErrorCode DPGFrontDestroy(DPGFront *front);

/* Moves a front to another rank. */
PetscErrorCode DPGFrontSend(MPI_Comm comm, PetscMPIInt rank, PetscMPIInt tag, DPGFront *front);
PetscErrorCode DPGFrontReceive(MPI_Comm comm, PetscMPIInt rank, PetscMPIInt tag, DPGFront *front);
