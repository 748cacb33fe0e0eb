/*
  Legendre polynomials and Gauss rules on [-1, 1].

  Every function on an element of length h is stored by its coefficients in the L2-orthonormal basis
  phi_k = sqrt((2k + 1)/h) P_k(xi), where xi runs from -1 to 1 in the direction of the curve.
*/
#pragma once

#include "base/base.h"

#define DPG_MAX_GAUSS 64

/* P[k] = P_k(xi) for k < n */
void DPGLegendre(PetscInt n, PetscReal xi, PetscReal P[]);

/* The value at xi of the function with n coefficients c on an element of length h */
PetscReal DPGLegendreEvaluate(PetscInt n, const PetscReal c[], PetscReal h, PetscReal xi);

/*
  The first m coefficients, on the part [a, b] of an element, of the function with n coefficients c on the whole of it.
  Both counts are at most DPG_MAX_MODES.
*/
void DPGLegendreRestrict(PetscInt n, const PetscReal c[], PetscReal a, PetscReal b, PetscInt m, PetscReal part[]);

/* The Gauss-Legendre rule with 1 <= n <= DPG_MAX_GAUSS ascending points. The arrays are static. */
void DPGGauss(PetscInt n, const PetscReal **points, const PetscReal **weights);
