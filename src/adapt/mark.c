/* Bulk marking without a gather or a sort: a radix selection on the bits of the indicators, which order as their values do. */
#include "adapt/adapt.h"
#include <stdint.h>

enum { DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS };

static const PetscReal tie = 0.999;

typedef union {
  PetscReal value;
  uint64_t  bits;
} Word;

PetscErrorCode DPGMark(MPI_Comm comm, PetscInt n, const PetscReal squared[], PetscReal theta, PetscReal *threshold)
{
  Word      last    = {.bits = 0}; /* the last indicator taken, found digit by digit */
  uint64_t  known   = 0;
  PetscReal missing = 0;

  PetscFunctionBegin;
  for (int shift = 64 - DIGIT_BITS; shift >= 0; shift -= DIGIT_BITS) {
    PetscReal sums[DIGITS] = {0};
    int       digit = DIGITS - 1, lowest = 0;

    for (PetscInt i = 0; i < n; i++) {
      const Word word = {.value = squared[i]};

      if ((word.bits & known) == last.bits) sums[(word.bits >> shift) % DIGITS] += squared[i];
    }
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, DIGITS, MPIU_REAL, MPI_SUM, comm));
    for (int d = 0; d < DIGITS && !known; d++) missing += theta * sums[d];
    while (lowest < DIGITS - 1 && sums[lowest] == 0) lowest++;
    if (sums[lowest] == 0) {
      *threshold = INFINITY;
      PetscFunctionReturn(PETSC_SUCCESS);
    }
    /* With theta = 1, rounding must not end the marking before the smallest indicator. */
    while (digit > lowest && (sums[digit] < missing || theta >= 1)) missing -= sums[digit--];
    last.bits |= (uint64_t)digit << shift;
    known |= (uint64_t)(DIGITS - 1) << shift;
  }
  *threshold = tie * last.value;
  PetscFunctionReturn(PETSC_SUCCESS);
}
