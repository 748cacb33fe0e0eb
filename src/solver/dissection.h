/*
  A distributed Cholesky factor of K = B'B, for a sparse B with distributed rows, by nested dissection (George, 1973) along the ranks.

  A rank touches an unknown if its rows of B have an entry in that column. Halving the list of ranks again and again gives a tree, and
  each unknown is eliminated at the lowest node that has all the ranks which touch it:

    ranks        0   1   2   3         A leaf is a subdomain: the unknowns that one rank alone touches. Its factor is sparse.
                  \ /     \ /
    separators    (1)     (3)          Any other node is a separator, with a dense factor. It is kept by the first rank of its
                     \   /             upper half, so no rank has more than one.
                      (2)

  A solve goes up the tree and down again, in 2 log2(ranks) steps. If the rows of each rank cover a compact part of a planar network of n
  unknowns, a subdomain has about n/ranks of them, and a separator a multiple of sqrt(n) at most.
*/
#pragma once

#include "base/base.h"

typedef struct DPGDissectionData *DPGDissection;

/* Finds the tree, and factors nothing yet. B is not kept. Its columns must be independent. */
PetscErrorCode DPGDissectionCreate(Mat B, DPGDissection *dissection);
PetscErrorCode DPGDissectionDestroy(DPGDissection *dissection);
/* Not collective. The order of the largest dense matrix that any rank needs */
PetscInt DPGDissectionWidth(DPGDissection dissection);
/* Call it once. definite tells all ranks whether K proved positive definite. */
PetscErrorCode DPGDissectionFactor(DPGDissection dissection, PetscBool *definite);
/* x = K^-1 b. The vectors are laid out like the columns of B. */
PetscErrorCode DPGDissectionSolve(DPGDissection dissection, Vec b, Vec x);
