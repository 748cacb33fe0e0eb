/* The parts of DPGPairBlock(): its constant tables and its vector kernels. Every kernel returns its flops. */
#pragma once

#include "base/legendre.h"
#include "base/simd.h"
#include "operator/pair.h"

/* A count of modes, padded to whole vectors of any instruction set */
#define DPG_PAIR_PADDED ((DPG_MAX_MODES + 7) / 8 * 8)

/* Expansions are cut where their terms have fallen by exp(-DPG_PAIR_DECAY), which is a third of the machine epsilon. */
#define DPG_PAIR_DECAY 37.0

typedef PetscReal DPGPairRow[DPG_PAIR_PADDED];

/* A Gauss rule with moment[j][m] = weight[j] sqrt(2m + 1) P_m(point[j]) */
typedef struct {
  const PetscReal *point, *weight;
  DPGPairRow       moment[DPG_MAX_GAUSS];
} DPGPairRule;

typedef struct {
  DPGPairRow root;                        /* sqrt(2k + 1) */
  PetscReal  inverse[16 * DPG_MAX_MODES]; /* 1/k, for the longest backward recurrence */
} DPGPairConstants;

/* The tables are static, and filled on first use. */
const DPGPairConstants *DPGPairGetConstants(void);
const DPGPairRule      *DPGPairGetRule(PetscInt points);
/*
  With the Legendre polynomials of [0, 1], the result T has sum_j T[j][i] P_j(w) = sqrt((2i + 1)(2k + 1)) int P_i(s) P_k(s w) ds.
  It vanishes unless i <= k and j <= k.
*/
const DPGPairRow *DPGPairGetDuffy(PetscInt k);

/* Two elements, and the first of their entries in the block */
typedef struct {
  const DPGSegment *test, *trial;
  PetscReal        *entries;
} DPGPair;

typedef struct {
  PetscLogDouble (*block)(PetscInt ntest, const DPGSegment test[], PetscInt enrich, PetscInt ntrial, const DPGSegment trial[],
                          PetscReal block[], size_t ld);
} DPGPairKernels;

/* At most DPG_LANES pairs in any position */
PetscLogDouble DPG_SIMD_NAME(DPGPairClose)(PetscInt n, const DPGPair pairs[], PetscInt enrich, size_t ld);
/* One pair of elements that do not meet, however near they are */
PetscLogDouble DPG_SIMD_NAME(DPGPairDisjoint)(const DPGPair *pair, PetscInt enrich, size_t ld);
