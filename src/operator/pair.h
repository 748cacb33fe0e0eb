/*
  Integrals over elements, accurate to rounding for any sizes and any distance. Nothing here is collective.

  D[k, i] = <phi_i, (V tau_k)'> = -1/(2 pi) int int phi_i(x) Re(t(x)/(x - y)) tau_k(y) ds_y ds_x,

  in the orthonormal Legendre bases, with points and the unit tangent t as complex numbers.
*/
#pragma once

#include "base/point.h"

/*
  The block of D between two lists of elements, column-major with leading dimension ld. A test element has degree + 1 + enrich
  rows, and a trial element degree + 1 columns. Two elements are the same, or share an end, or are disjoint. Logs its flops.
*/
PetscErrorCode DPGPairBlock(PetscInt ntest, const DPGSegment test[], PetscInt enrich, PetscInt ntrial, const DPGSegment trial[],
                            PetscReal block[], PetscInt ld);
