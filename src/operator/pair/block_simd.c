/* A block of D, pair by pair */
#include "operator/pair/kernels.h"

static PetscLogDouble Block(PetscInt ntest, const DPGSegment test[], PetscInt enrich, PetscInt ntrial, const DPGSegment trial[],
                            PetscReal block[], size_t ld)
{
  PetscLogDouble flops = 0;

  for (PetscInt j = 0; j < ntrial; j++) {
    DPGPair pair = {test, &trial[j], block};

    for (; pair.test < test + ntest; pair.test++) {
      flops += DPG_SIMD_NAME(DPGPairClose)(1, &pair, enrich, ld);
      pair.entries += pair.test->degree + 1 + enrich;
    }
    block += ld * (size_t)(trial[j].degree + 1);
  }
  return flops;
}

const DPGPairKernels DPG_SIMD_NAME(DPGPairKernelTable) = {Block};
