/* What benchmarks and tests may ask of the multipole operator */
#pragma once

#include "operator/operator.h"

/* Of this rank. All are reals, so that they reduce as an array. */
typedef struct {
  PetscReal leaves;
  PetscReal m2l, unequal, p2p; /* the pairs of clusters in the lists, where unequal counts P2L and M2P */
  PetscReal blocks;            /* the distinct ones of the P2P pairs */
  PetscReal bytes, block_bytes;
  PetscReal streamed_bytes; /* by one product, if nothing is in the processor's cache when it starts */
} DPGFMMInfo;

/* Not collective */
DPGFMMInfo DPGOperatorFMMGetInfo(DPGOperator op);

/*
  y[k] = D x[k], or the same with the transpose, for a scalar kernel. It reads each near block once for both. A vector for tau may be
  longer on each rank, as a test vector is.
*/
PetscErrorCode DPGOperatorFMMMultTwo(DPGOperator op, PetscBool transpose, const Vec x[2], const Vec y[2]);
