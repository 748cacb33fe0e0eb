/*
  The coarse problem is the least-squares problem of a matrix A on the panels, for which A'A is close to S. Nothing here is collective.

  The columns of A are the modes of phi, and the constant of sigma on each curve. Its rows are the modes of tau, and the rank-one
  term of each closed curve. Eliminating the rest of sigma and sigma_hat leaves half the square of each row up to the degree of phi.
*/
#pragma once

#include "solver/pc/panels.h"

/* In place of a Legendre mode: the column of a curve's constant, or the row of its rank-one term */
#define DPG_CURVE_MODE (-1)

/* A row or a column of A */
typedef struct {
  DPGPanel  panel;
  PetscInt  k;          /* the Legendre mode, or DPG_CURVE_MODE */
  PetscReal scale;      /* multiplies its entries */
  PetscReal importance; /* the inverse of the error that its entries may have */
} DPGMode;

typedef enum { DPG_COLUMNS, DPG_ROWS } DPGSide;

typedef struct {
  PetscInt n;
  DPGMode *mode; /* those of one panel are adjacent */
} DPGModes;

/* Appends a panel's columns or rows below the Legendre mode end, for which there must be room. */
void DPGModesAddPanel(DPGModes *modes, DPGSide side, const DPGPanel *panel, PetscInt end);
/* Appends the mode of the panel's whole curve, if it has one. */
void DPGModesAddCurve(DPGModes *modes, DPGSide side, const DPGPanel *panel);
/* A block of A, column-major without padding. Free it with PetscFree(). */
PetscErrorCode DPGModesCreateBlock(DPGModes rows, DPGModes columns, PetscReal **block);
