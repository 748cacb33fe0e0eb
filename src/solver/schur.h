/*
  With the optimal test functions G^-1 B of Heuer and Pinochet, section 4, the DPG method is the normal equations
  B' G^-1 B x = B' G^-1 l. sigma is local to an element and sigma_hat couples only neighbours, so chain.h eliminates both exactly.
  What remains for phi is the Schur complement

    S = B_phi' (G^-1 - G^-1 B_s (B_s' G^-1 B_s)^-1 B_s' G^-1) B_phi,   with s = (sigma, sigma_hat).

  S is symmetric positive definite, and a product with it costs one with D and one with D'. On a straight line S is close to the identity
  over 8.
*/
#pragma once

#include "solver/chain.h"

typedef struct DPGSchurData {
  DPGForm   form;       /* borrowed */
  DPGChain  chain;      /* the factored elimination */
  PetscReal slack;      /* what the operator may err by in the next product with S, and in no later one */
  Mat       S;          /* a shell */
  Vec       r, t;       /* test vectors, for work */
  Vec       eliminated; /* an eliminated vector, for work */
} * DPGSchur;

PetscErrorCode DPGSchurCreate(DPGForm form, DPGSchur *schur);
PetscErrorCode DPGSchurDestroy(DPGSchur *schur);
/* y[k] = S x[k] for two vectors, with a scalar kernel and the multipole operator. test are two test vectors, for work. */
PetscErrorCode DPGSchurMultTwo(DPGSchur schur, const Vec x[2], const Vec test[2], const Vec y[2]);
/* S with all its entries, as a dense matrix. The operator must be dense. */
PetscErrorCode DPGSchurCreateExplicit(DPGSchur schur, Mat *S);

/*
  Finds the eliminated vector s with B_s' G^-1 (B_s s - r) = (b_sigma, b_hat). b_sigma and b_hat, in the layouts of sigma and of the
  nodes, are both NULL for zero: then s minimises the dual norm of r - B_s s. Replaces r by r - B_s s, and sets t = G^-1 r.
*/
PetscErrorCode DPGSchurEliminate(DPGSchur schur, Vec b_sigma, Vec b_hat, Vec r, Vec s, Vec t);
