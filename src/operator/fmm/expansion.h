/*
  Expansions of f(z) = int rho(y)/(z - y) ds_y about a circle with centre c and radius r:

    multipole, outside it:  f(z) = sum_k M_k r^k/(z - c)^(k+1),   M_k = int rho(y) ((y - c)/r)^k ds_y,
    local, inside it:       f(z) = sum_k L_k ((z - c)/r)^k.

  An expansion is stored as its real parts and then its imaginary parts. Every kernel adds to its result, and returns its flops.
*/
#pragma once

#include "base/point.h"
#include "base/simd.h"

/* Lengths of expansions and of the columns of blocks are multiples of the widest vector. */
#define DPG_OCTET     8
#define DPG_MAX_ORDER 32

/* A shift divides by powers of the distance between the centres, so these keep this many radii apart. */
#define DPG_MIN_SHIFT 0x1p-14

#define DPG_LEAF_ELEMENTS 16 /* at most */
#define DPG_LEAF_MODES    64 /* of phi, at most */

static inline PetscInt DPGPadToOctets(PetscInt n)
{
  return (n + DPG_OCTET - 1) / DPG_OCTET * DPG_OCTET;
}

typedef struct {
  PetscReal value[2 * DPG_MAX_ORDER] __attribute__((aligned(64)));
} DPGExpansion;

/* An expansion converges like the powers of its ratio: its radius over the distance from its centre to the other party. */
typedef struct {
  PetscInt  order;                            /* the terms that are stored */
  PetscReal ratio;                            /* the largest that is allowed */
  PetscReal limit[DPG_MAX_ORDER / DPG_OCTET]; /* the largest for which 1, 2, ... octets of terms are enough */
} DPGAccuracy;

DPGAccuracy DPGAccuracyFor(PetscReal tolerance);

typedef PetscReal DPGOrderRow[DPG_MAX_ORDER];

/*
  The moments mu_j = 1/2 int (c + h xi)^j sqrt(2k + 1) P_k(xi) dxi of mode k vanish for j < k. Legendre's equation gives the rest as

    mu_(k+n) = kappa[k][n] h^k nu_n,   nu_(n+1) = alpha[k][n] c nu_n - (c^2 - h^2) nu_(n-1),   nu_0 = 1.
*/
typedef struct {
  DPGOrderRow convert[DPG_MAX_ORDER] __attribute__((aligned(64))); /* [k][j] = C(j + k, k) */
  DPGOrderRow up[DPG_MAX_ORDER], down[DPG_MAX_ORDER];              /* [k][j] = C(j, k), and C(k, j) */
  DPGOrderRow moment[DPG_MAX_ORDER];                               /* [k][j] = mu_j for c = 0 and h = 1 */
  DPGOrderRow kappa[DPG_MAX_ORDER], alpha[DPG_MAX_ORDER];
  PetscReal   root[DPG_MAX_MODES]; /* sqrt(2k + 1) */
} DPGExpansionTables;

/* Static, and filled on first use */
const DPGExpansionTables *DPGExpansionGetTables(void);

/* The functions on the elements: degree + 1 + extra Legendre modes, times the complex unit tangent if tangent is set */
typedef struct {
  PetscInt  extra;
  PetscBool tangent;
} DPGBasis;

/* The elements of a leaf, in the coordinates where its circle is the unit circle. The arrays of reals may be read to a whole octet. */
typedef struct {
  PetscInt         count;
  PetscReal        radius;
  const PetscInt  *degree_sum;
  const PetscReal *centre[2], *half[2], *length;
} DPGLeafFrame;

/* A multipole expansion as a term of a local one */
typedef struct {
  PetscReal inverse[2]; /* 1/(target's centre - source's centre) */
  PetscReal radius;     /* of the source */
  PetscInt  source;     /* its place among the multipole expansions */
  uint8_t   in, out;    /* the octets that count, of the multipole and of the local expansion */
} DPGConversion;

typedef struct {
  /* In the coordinates of the parent, the child's circle has the centre d and the complex radius s. |d| is at least DPG_MIN_SHIFT. */
  PetscLogDouble (*shiftup)(PetscInt order, const PetscReal d[2], const PetscReal s[2], const PetscReal child[], PetscReal parent[]);
  PetscLogDouble (*shiftdown)(PetscInt order, const PetscReal d[2], const PetscReal s[2], const PetscReal parent[], PetscReal child[]);
  PetscLogDouble (*convert)(PetscInt order, PetscInt n, const DPGConversion conversions[], const PetscReal multipoles[], PetscReal radius,
                            PetscReal local[]);
} DPGTranslateKernels;

typedef struct {
  /* The multipole expansion of the density with the coefficients real + i imag. imag may be NULL. */
  PetscLogDouble (*expand)(PetscInt order, const DPGLeafFrame *leaf, DPGBasis basis, const PetscReal real[], const PetscReal imag[],
                           PetscReal multipole[]);
  /* factor times the real part of the integral of each basis function against a local expansion */
  PetscLogDouble (*integrate)(PetscInt order, const DPGLeafFrame *leaf, DPGBasis basis, PetscReal factor, const PetscReal local[],
                              PetscReal integrals[]);
} DPGLeafKernels;

/* Column-major blocks, whose columns are padded to octets with zeros. */
typedef struct {
  PetscLogDouble (*mult)(PetscInt rows, PetscInt columns, const PetscReal block[], const PetscReal x[], PetscReal y[]);
  PetscLogDouble (*multtranspose)(PetscInt rows, PetscInt columns, const PetscReal block[], const PetscReal y[], PetscReal x[]);
} DPGBlockKernels;

typedef struct {
  /* Sets a block with 2 order rows, whose columns are the local expansions of the basis functions about a circle that avoids them. */
  PetscLogDouble (*taylor)(PetscInt order, PetscInt n, const DPGSegment segments[], DPGBasis basis, const DPGPoint *centre,
                           PetscReal radius, PetscReal block[]);
} DPGTaylorKernels;

DPG_SIMD_DECLARE(DPGTranslateKernels, DPGTranslateTable);
DPG_SIMD_DECLARE(DPGLeafKernels, DPGLeafTable);
DPG_SIMD_DECLARE(DPGBlockKernels, DPGBlockTable);
DPG_SIMD_DECLARE(DPGTaylorKernels, DPGTaylorTable);
