/* What benchmarks and tests may ask of the multipole operator */
#pragma once

#include "operator/operator.h"

/* Of this rank. All are reals, so that they reduce as an array. */
typedef struct {
  PetscReal leaves, conversions, sided, near, blocks; /* the last are the distinct blocks of the near pairs */
  PetscReal bytes, block_bytes;
  PetscReal streamed_bytes; /* by one product, if nothing is in the processor's cache when it starts */
} DPGFMMInfo;

/* Not collective */
DPGFMMInfo DPGOperatorFMMGetInfo(DPGOperator op);
