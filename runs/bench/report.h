/* The benchmark programs print lines name=value, which runs/bench.py reads. */
#pragma once

#include <dpgbem.h>

static inline PetscErrorCode Report(const char name[], double value)
{
  return PetscPrintf(PETSC_COMM_WORLD, "%s=%.17g\n", name, value);
}

/* Sets seconds to the best of several timings of the call. */
#define BEST_TIME(seconds, repeats, call)                                                                                                  \
  do {                                                                                                                                     \
    (seconds) = PETSC_MAX_REAL;                                                                                                            \
    for (int repeat = 0; repeat < (repeats); repeat++) {                                                                                   \
      const double begun = MPI_Wtime();                                                                                                    \
      PetscCall(call);                                                                                                                     \
      (seconds) = fmin((seconds), MPI_Wtime() - begun);                                                                                    \
    }                                                                                                                                      \
  } while (0)
