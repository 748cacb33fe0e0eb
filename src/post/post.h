/* What is derived from a solution: its errors, the potential, and the coefficients at the tips. All of it is collective. */
#pragma once

#include "base/formula.h"
#include "mesh/mesh.h"

/*
  The L2 norm of exact - (the function with these coefficients, degree + 1 on each element). The comparison is as given: the
  computed phi has mean zero on a closed curve, and no constant is taken off exact. Refuses an exact that is not finite.
*/
PetscErrorCode DPGErrorL2(DPGMesh mesh, Vec coefficients, const DPGField *exact, PetscReal *error);
/* The L2 errors on the built-in slit with the constant load f: phi = 2 f sqrt(1 - x^2), sigma = -f x. A NULL sigma gives NaN. */
PetscErrorCode DPGErrorSlit(DPGMesh mesh, PetscReal f, Vec phi, Vec sigma, PetscReal *error_phi, PetscReal *error_sigma);

/*
  u, ux and uy at this rank's n points, as values[3 j], values[3 j + 1] and values[3 j + 2]. tolerance is that of the multipole
  method. A point on a curve, up to the rounding of its coordinates, gets the mean of the two sides. At a vertex or a tip the
  gradient is NaN.
*/
PetscErrorCode DPGPotential(DPGMesh mesh, Vec phi, PetscReal tolerance, PetscInt n, const PetscReal xy[], PetscReal values[]);

/*
  phi = kappa sqrt(r) + ... at distance r from a free end, where phi solves the problem with the load f. Every rank gets
  (*kappa)[2 c] for the start and (*kappa)[2 c + 1] for the end of curve c, NaN if it is closed. Free it with PetscFree().
*/
PetscErrorCode DPGTips(DPGMesh mesh, const DPGField *f, Vec phi, PetscReal **kappa);
