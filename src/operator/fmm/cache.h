/* The entries of D do not change when a pair of elements is shifted, turned or scaled, so blocks are found again by relative position. */
#pragma once

#include "operator/fmm/storage.h"
#include "operator/operator.h"

/* Rounds the complex number z to a few units in the last place, so that the noise of its computation makes no new key. */
void DPGKeySetComplex(const PetscReal z[2], uint64_t word[2]);
/* The position of one segment relative to another. The last word of the key is left to the caller. */
DPGKey DPGKeyOfSegments(const DPGSegment *test, const DPGSegment *trial);

/* As DPGPairBlock(), but it computes only the pairs of elements that the cache lacks. */
PetscErrorCode DPGOperatorCacheBlock(DPGOperatorCache cache, PetscInt ntest, const DPGSegment test[], PetscInt enrich, PetscInt ntrial,
                                     const DPGSegment trial[], PetscReal block[], PetscInt ld);
size_t         DPGOperatorCacheBytes(DPGOperatorCache cache);
