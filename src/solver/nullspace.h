/*
  The term that makes W invertible. Each region r gives W the null vector chi_r of geometry/topology.h, so f must be orthogonal to
  every chi_r. The forms add

    m(phi, v)/L^2,   m(phi, v) = the sum over the regions of w_r <phi, chi_r><v, chi_r>,

  which leaves the solution that is orthogonal to them too. w_r is the length of r's network over r's perimeter. Since |chi_r|^2 is that
  perimeter, the term is as strong on the smallest region of a network as on the largest. On a loop, w_r = 1 and L = 1 give the
  rank-one term of Heuer and Pinochet, section 2.

  In general the sum has a term for chi_r times each null field of the kernel; the Laplacian's only one is the constant 1.

  A rotation n_r must not be tested with v, because sigma can take up a load without a net force at little cost. The moment of the load on
  a region is <sigma, chi_r normal>, so its term is sqrt(2) w_r <phi, chi_r n_r><tau, chi_r normal>/L. D phi is orthogonal to that tau.
*/
#pragma once

#include "mesh/mesh.h"
#include "operator/kernel.h"
#include "solver/frames.h"

/*
  A null field is affine, so only the first two Legendre coefficients of phi and v enter m. On a curved edge, m takes the field on the
  chord. That is the same on every mesh, and fixes the null vectors as well as the exact field would.
*/
#define DPG_NULL_MODES 2

typedef struct DPGNullSpaceData *DPGNullSpace;

/* The mesh is borrowed. Gives NULL if the geometry has no region. */
PetscErrorCode DPGNullSpaceCreate(DPGMesh mesh, DPGKernel kernel, DPGNullSpace *space);
PetscErrorCode DPGNullSpaceDestroy(DPGNullSpace *space);
/* Not collective. Where the null fields of a region are measured */
const DPGFrame *DPGNullSpaceFrame(DPGNullSpace space, PetscInt region);
/*
  modes has a row for each local element, component after component. On entry it holds the first Legendre coefficients of phi, and on return
  those of the function c with <c, v> = m(phi, v) for all v. turns has the same rows, and gets L times the term of the rotations, on the
  constant of tau. It may be NULL without rotations.
*/
PetscErrorCode DPGNullSpaceApply(DPGNullSpace space, PetscReal modes[][DPG_NULL_MODES], PetscReal turns[]);
/* From modes and turns to modes */
PetscErrorCode DPGNullSpaceApplyTranspose(DPGNullSpace space, PetscReal modes[][DPG_NULL_MODES], const PetscReal turns[]);

/* Not collective. Between such rows and a vector that is laid out like phi: the first sets the rows, and the second adds them. */
PetscErrorCode DPGNullModesFromVec(DPGLayout layout, Vec phi, PetscReal modes[][DPG_NULL_MODES]);
PetscErrorCode DPGNullModesAddToVec(DPGLayout layout, PetscReal modes[][DPG_NULL_MODES], Vec phi);
/*
  The sparse matrix whose columns are the null vectors times sqrt(w_r), laid out like phi. So m(phi, v) = v' N N' phi. Null field j of a
  region has the column nullity k + j, where k is the region's number from geometry/numbering.h.
*/
PetscErrorCode DPGNullSpaceCreateMatrix(DPGNullSpace space, Mat *N);
