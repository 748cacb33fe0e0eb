/*
  Expansions of f(z) = int rho(y)/(z - y) ds_y about a circle with centre c and radius r:

    multipole, outside it:  f(z) = sum_k M_k r^k/(z - c)^(k+1),   M_k = int rho(y) ((y - c)/r)^k ds_y,
    local, inside it:       f(z) = sum_k L_k ((z - c)/r)^k.

  An expansion is stored as its real parts and then its imaginary parts. Its length is a multiple of DPG_MAX_LANES.

  The operations have the usual names of the fast multipole method. M is a multipole expansion, L a local one, and P stands for the
  "particles", which here are the Legendre modes of elements: P2M forms a multipole expansion, M2L makes a local one of it, and so on.
*/
#pragma once

#include "operator/path.h"

#define DPG_MAX_ORDER 32 /* terms of an expansion */

/* A shift divides by powers of the distance between the centres, so these keep this many radii apart. */
#define DPG_MIN_SHIFT 0x1p-14

#define DPG_LEAF_ELEMENTS 16 /* at most */
#define DPG_LEAF_MODES    64 /* of phi, at most */

/* The least multiple of DPG_MAX_LANES that is at least n */
static inline PetscInt DPGPadToVectors(PetscInt n)
{
  return (n + DPG_MAX_LANES - 1) / DPG_MAX_LANES * DPG_MAX_LANES;
}

typedef struct {
  PetscReal value[2 * DPG_MAX_ORDER] __attribute__((aligned(64)));
} DPGExpansion;

/* Room for one series or two, of which the second follows directly on the first */
typedef struct {
  PetscReal value[4 * DPG_MAX_ORDER] __attribute__((aligned(64)));
} DPGExpansionPair;

/* An expansion converges like the powers of its ratio: its radius over the distance from its centre to the other party. */
typedef struct {
  PetscInt  order;                                /* the terms that are stored */
  PetscReal ratio;                                /* the largest that is allowed */
  PetscReal limit[DPG_MAX_ORDER / DPG_MAX_LANES]; /* the largest for which 1, 2, ... times DPG_MAX_LANES terms are enough */
} DPGAccuracy;

/* crowded tells that the curves fill an area, so that a leaf has neighbours on all sides. */
DPGAccuracy DPGAccuracyFor(PetscReal tolerance, PetscBool crowded);

/* The terms of a series that are stored, and the first of those that a product computes. Both are multiples of DPG_MAX_LANES. */
typedef struct {
  PetscInt order, used;
} DPGTerms;

/* As few as give a product this tolerance, with the lists that were made for the accuracy; all if none do. */
DPGTerms DPGTermsFor(const DPGAccuracy *accuracy, PetscReal tolerance);

typedef PetscReal DPGOrderRow[DPG_MAX_ORDER];

/*
  The moments mu_j = 1/2 int (c + h xi)^j sqrt(2k + 1) P_k(xi) dxi of mode k vanish for j < k. Legendre's equation gives the rest as

    mu_(k+n) = kappa[k][n] h^k nu_n,   nu_(n+1) = alpha[k][n] c nu_n - (c^2 - h^2) nu_(n-1),   nu_0 = 1.
*/
typedef struct {
  DPGOrderRow m2l[DPG_MAX_ORDER] __attribute__((aligned(64))); /* [k][j] = C(j + k, k) */
  DPGOrderRow m2m[DPG_MAX_ORDER], l2l[DPG_MAX_ORDER];          /* [k][j] = C(j, k), and C(k, j) */
  DPGOrderRow moment[DPG_MAX_ORDER];                           /* [k][j] = mu_j for c = 0 and h = 1 */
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

/* The elements of a leaf, in the coordinates where its circle is the unit circle. The arrays of reals may be read to a whole vector. */
typedef struct {
  PetscInt         count;
  PetscReal        radius;
  const PetscInt  *degree_sum;
  const PetscReal *centre[2], *half[2], *length;
} DPGLeafFrame;

/* One source in the M2L list of a target */
typedef struct {
  PetscReal inverse[2]; /* 1/(target's centre - source's centre) */
  PetscReal radius;     /* of the source */
  PetscInt  source;     /* its place among the multipole expansions */
  uint8_t   in, out;    /* the terms that count in the multipole and in the local expansion, over DPG_MAX_LANES */
} DPGM2LPair;

/* M2M or L2L. In the coordinates of the parent, the child's circle has the centre d, with |d| >= DPG_MIN_SHIFT, and the complex radius s.
 */
typedef PetscLogDouble DPGShiftOp(DPGTerms terms, const PetscReal d[2], const PetscReal s[2], const PetscReal in[], PetscReal out[]);
/* From n multipole expansions to the local one about a circle of this radius */
typedef PetscLogDouble DPGM2LOp(DPGTerms terms, PetscInt n, const DPGM2LPair pairs[], const PetscReal multipoles[], PetscReal radius,
                                PetscReal local[]);
/* The multipole expansion of the density with the coefficients real + i imag. imag may be NULL. */
typedef PetscLogDouble DPGP2MOp(DPGTerms terms, const DPGLeafFrame *leaf, DPGBasis basis, const PetscReal real[], const PetscReal imag[],
                                PetscReal multipole[]);
/* factor times the real part of the integral of each basis function against a local expansion */
typedef PetscLogDouble DPGL2POp(DPGTerms terms, const DPGLeafFrame *leaf, DPGBasis basis, PetscReal factor, const PetscReal local[],
                                PetscReal integrals[]);
/* Sets a block with 2 order rows, whose columns are the local expansions of the basis functions about a circle that avoids them. */
typedef PetscLogDouble DPGP2LOp(PetscInt order, PetscInt n, const DPGSegment segments[], DPGBasis basis, const DPGPoint *centre,
                                PetscReal radius, PetscReal block[]);
/* The same block for one element on a curved edge, or that of its multipole expansions about a circle around it */
typedef PetscLogDouble DPGPathExpansionsOp(PetscInt order, const DPGPath *path, DPGBasis basis, PetscBool local, const DPGPoint *centre,
                                           PetscReal radius, PetscReal block[]);

/* For a block of expansions, as the last two make it: expansion += block (real + i imag), and the adjoint of that, times a factor */
typedef PetscLogDouble DPGFromBlockOp(PetscInt order, PetscInt columns, const PetscReal block[], const PetscReal real[],
                                      const PetscReal imag[], PetscReal expansion[]);
typedef PetscLogDouble DPGToBlockOp(PetscInt order, PetscInt columns, const PetscReal block[], PetscReal factor,
                                    const PetscReal expansion[], PetscReal *const integrals[]);

/* What a kernel supplies to the multipole method. The first five add to their result, and all return their flops. M2P is P2L transposed. */
typedef struct DPGExpansionOps {
  DPGP2MOp            *p2m;
  DPGShiftOp          *m2m;
  DPGM2LOp            *m2l;
  DPGShiftOp          *l2l;
  DPGL2POp            *l2p;
  DPGP2LOp            *p2l;
  DPGPathExpansionsOp *of_path;
  /* These are NULL for one power series. Expansions that have them are pairs of series, and use of_path in place of p2m, l2p and p2l. */
  DPGFromBlockOp *from_block;
  DPGToBlockOp   *to_block;
} DPGExpansionOps;

/* Those of the Cauchy integral f above */
DPG_SIMD_DECLARE(DPGExpansionOps, DPGCauchyExpansions);
/* Those of the elastic kernel, and of its part E alone: see goursat_simd.c. */
DPG_SIMD_DECLARE(DPGExpansionOps, DPGGoursatExpansions);
DPG_SIMD_DECLARE(DPGExpansionOps, DPGConjugateExpansions);

/* The derivative in their form multiplies the error of a truncated series by about this. */
#define DPG_GOURSAT_LOSS 30

/* The reals in an expansion */
static inline PetscInt DPGExpansionWidth(const DPGExpansionOps *ops, PetscInt order)
{
  return ops->from_block ? 4 * order : 2 * order;
}

/* y += block x, and x += block' y. Blocks are column-major, and their columns are padded with zeros to DPGPadToVectors(rows). */
typedef struct {
  PetscLogDouble (*mult)(PetscInt rows, PetscInt columns, const PetscReal block[], const PetscReal x[], PetscReal y[]);
  PetscLogDouble (*multtranspose)(PetscInt rows, PetscInt columns, const PetscReal block[], const PetscReal y[], PetscReal x[]);
} DPGBlockOps;

DPG_SIMD_DECLARE(DPGBlockOps, DPGBlockTable);
