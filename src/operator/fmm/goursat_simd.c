/*
  The expansions of plane elasticity. With w = z - y, its field consists of the Cauchy integral A(z) = int rho/w ds_y and of

    B(z) = int conj(rho)/w ds_y + C(z),   C(z) = int rho conj(w)/w^2 ds_y.

  If the density has the tangent t as a factor, A = int t rho/w, B = int t conj(rho)/w + C, and C = int rho d/ds (conj(w)/w) ds_y. In
  both cases the kernel of D is far_factor (A + conj(B)), with the bases and the signs of fmm.c.

  B is not analytic, but about any centre c it has Goursat's form B = Psi(z) - conj(z - c) A'(z) with an analytic Psi. So an expansion is
  the series of A followed by that of Psi. Both move as in the Cauchy case, but when the centre changes from c to d, Psi gains
  conj(c - d) A'. Since each cluster has its own centre, no digits are lost on the smallest.

  A column of a block holds the integrals of a basis function b against the terms f of a series, twice:

    X[f] = int b t f,   G[f] = -int b (conj(t) f + t conj(y - c) f'),

  or X[f] = int b f and G[f] = -int b conj(y - c) f' without the tangent.
*/
#include "operator/curved/rule.h"
#include "operator/fmm/vectors.h"

/* A multipole expansion is used no nearer to its circle than this many radii. */
static const PetscReal least_gap = 0.8;

static inline Complex TermsAt(PetscInt order, const PetscReal series[], PetscInt k)
{
  return (Complex){VectorFrom(&series[k]), VectorFrom(&series[order + k])};
}

static inline void SetTerms(PetscInt order, PetscReal series[], PetscInt k, Complex terms)
{
  *VectorAt(&series[k])         = terms.re;
  *VectorAt(&series[order + k]) = terms.im;
}

/* k, k + 1, ... */
static inline DPGVector Counting(PetscInt k)
{
  return (DPGVector){ALL_LANES} + (PetscReal)k;
}

/* out_k = Psi_k + factor k A_(k-1) for k < n. In a multipole expansion of radius r, that subtracts factor r A'. */
static inline void AddMultipoleSlope(PetscInt order, PetscInt n, DPGComplex factor, const PetscReal A[], const PetscReal Psi[],
                                     PetscReal out[])
{
  Complex below = {{0}, {0}};

  for (int l = 1; l < DPG_LANES; l++) {
    below.re[l] = A[l - 1];
    below.im[l] = A[order + l - 1];
  }
  for (PetscInt k = 0; k < n; k += DPG_LANES) {
    if (k) below = TermsAt(order, A, k - 1);
    SetTerms(order, out, k, MultiplyAdd(Spread(factor), Scaled(below, Counting(k)), TermsAt(order, Psi, k)));
  }
}

static PetscLogDouble M2M(DPGTerms terms, const PetscReal d[2], const PetscReal s[2], const PetscReal in[], PetscReal out[])
{
  const PetscInt order = terms.order;
  DPGExpansion   A     = {{0}};
  PetscLogDouble flops = DPG_SIMD_NAME(DPGCauchyM2M)(terms, d, s, in, A.value);

  flops += DPG_SIMD_NAME(DPGCauchyM2M)(terms, d, s, in + 2 * order, out + 2 * order);
  AddMultipoleSlope(order, order, -conj(DPGComplexOf(d)), A.value, out + 2 * order, out + 2 * order);
  for (PetscInt k = 0; k < 2 * order; k += DPG_LANES) *VectorAt(&out[k]) += VectorFrom(&A.value[k]);
  return flops + 12.0 * order;
}

static PetscLogDouble L2L(DPGTerms terms, const PetscReal d[2], const PetscReal s[2], const PetscReal in[], PetscReal out[])
{
  const PetscInt order = terms.order;
  DPGExpansion   Psi;

  for (PetscInt k = 0; k < order; k += DPG_LANES) {
    Complex above = TermsAt(order, in, k + 1);

    if (k + DPG_LANES == order) above.re[DPG_LANES - 1] = above.im[DPG_LANES - 1] = 0; /* beyond the last term */
    SetTerms(order, Psi.value, k,
             MultiplyAdd(Spread(-conj(DPGComplexOf(d))), Scaled(above, Counting(k + 1)), TermsAt(order, in + 2 * order, k)));
  }
  return DPG_SIMD_NAME(DPGCauchyL2L)(terms, d, s, in, out) + DPG_SIMD_NAME(DPGCauchyL2L)(terms, d, s, Psi.value, out + 2 * order) +
         10.0 * order;
}

/* Each source's Psi is taken to the target's centre while it is still a multipole expansion. */
static PetscLogDouble M2L(DPGTerms terms, PetscInt n, const DPGM2LPair pairs[], const PetscReal multipoles[], PetscReal radius,
                          PetscReal local[])
{
  enum { BATCH = 8 };
  const PetscInt order  = terms.order;
  DPGM2LOp      *cauchy = DPG_SIMD_NAME(DPGCauchyExpansions).m2l;
  PetscLogDouble flops  = 0;
  PetscReal      Psi[BATCH * 2 * DPG_MAX_ORDER] __attribute__((aligned(64)));

  for (; n > 0; n -= BATCH, pairs += BATCH) {
    const PetscInt count = PetscMin(n, BATCH);
    DPGM2LPair     of_A[BATCH], of_Psi[BATCH];

    for (PetscInt i = 0; i < count; i++) {
      const PetscReal *A       = &multipoles[4 * (size_t)order * (size_t)pairs[i].source];
      const DPGComplex inverse = DPGComplexOf(pairs[i].inverse);

      of_A[i] = of_Psi[i] = pairs[i];
      of_A[i].source *= 2;
      of_Psi[i].source = i;
      AddMultipoleSlope(order, DPG_MAX_LANES * pairs[i].in, inverse * (1 / (DPGDot(inverse, inverse) * pairs[i].radius)), A, A + 2 * order,
                        &Psi[2 * order * i]);
      flops += 10.0 * DPG_MAX_LANES * pairs[i].in;
    }
    flops += cauchy(terms, count, of_A, multipoles, radius, local);
    flops += cauchy(terms, count, of_Psi, Psi, radius, local + 2 * order);
  }
  return flops;
}

/* The terms f_j = first ratio^j of a series at one node. X gains x f_j, and G gains (g + j rise) f_j. */
typedef struct {
  DPGComplex first, ratio, x, g, rise;
} Node;

/* With r = y - centre, f_j is (r/radius)^j in a multipole expansion, and -(radius/r)^j/r in a local one. */
static inline Node NodeAt(DPGComplex r, DPGComplex weight, DPGBasis basis, PetscBool local, PetscReal radius)
{
  const DPGComplex inverse = DPGDot(r, r) > 0 ? DPGQuotient(1, r) : 0, slope = weight * conj(r) * inverse;
  const DPGComplex g = basis.tangent ? -conj(weight) : 0;

  if (local) return (Node){-inverse, radius * inverse, weight, g + slope, slope};
  return (Node){1, r * (1 / radius), weight, g, -slope};
}

/* Sets the 4 order integrands of one node, without the basis function. */
static inline void SetIntegrands(PetscInt order, Node node, PetscReal values[])
{
  DPGComplex stride = 1;
  Complex    f;

  for (int l = 0; l < DPG_LANES; l++) {
    f.re[l] = creal(node.first * stride);
    f.im[l] = cimag(node.first * stride);
    stride *= node.ratio;
  }
  for (PetscInt j = 0; j < order; j += DPG_LANES) {
    const Complex g = {creal(node.g) + creal(node.rise) * Counting(j), cimag(node.g) + cimag(node.rise) * Counting(j)};

    SetTerms(order, values, j, Multiply(f, Spread(node.x)));
    SetTerms(order, values + 2 * order, j, Multiply(f, g));
    f = Multiply(f, Spread(stride));
  }
}

static inline DPGComplex LaneOf(DPGVector parts[2][MAX_VECTORS], PetscInt j)
{
  return DPGComplexOf((PetscReal[]){((PetscReal *)parts[0])[j], ((PetscReal *)parts[1])[j]});
}

static PetscLogDouble OfPath(PetscInt order, const DPGPath *path, DPGBasis basis, PetscBool local, const DPGPoint *centre, PetscReal radius,
                             PetscReal block[])
{
  const PetscInt   modes = path->chord.degree + 1 + basis.extra, width = 4 * order;
  const PetscReal *root = DPGPairGetConstants()->root, *inverse = DPGPairGetConstants()->inverse, norm = 1 / sqrt(path->length);
  DPGComplex       offset;
  const int        anchor = DPGPathNearerEnd(path, centre, &offset);
  PetscLogDouble   flops  = 0;
  PetscReal        integrands[DPG_MAX_GAUSS * 4 * DPG_MAX_ORDER] __attribute__((aligned(64)));
  DPGVector        P[DPG_MAX_MODES][MAX_VECTORS];
  Rule             rule;
  Panel            panel;

  for (PetscInt j = 0; j < width * modes; j++) block[j] = 0;
  RuleSetUp(&rule, path, anchor, offset, -anchor, 1 - anchor, modes);
  rule.distance = ParameterDistance(path->growth, (local ? DPGAbs(rule.gap) - radius : least_gap * radius) / path->length);
  while (NextPanel(&rule, &panel)) {
    const PetscInt nodes = panel.n * DPG_LANES;

    for (PetscInt j = 0; j < nodes; j++) {
      const DPGComplex weight = norm * ((PetscReal *)panel.weight)[j] * (basis.tangent ? LaneOf(panel.velocity, j) : path->length / 2);

      SetIntegrands(order, NodeAt(LaneOf(panel.r, j), weight, basis, local, radius), &integrands[j * width]);
    }
    for (PetscInt v = 0; v < panel.n; v++) {
      DPGVector before = {0}, now = Broadcast(1);

      for (PetscInt k = 0; k < modes; k++) { /* Bonnet's recurrence */
        const DPGVector product = panel.xi[v] * now, next = product + (1 - inverse[k + 1]) * (product - before);

        P[k][v] = root[k] * now;
        before  = now;
        now     = next;
      }
    }
    for (PetscInt k = 0; k < modes; k++)
      flops += DPG_SIMD_NAME(DPGBlockTable).mult(width, nodes, integrands, (PetscReal *)P[k], &block[k * width]);
    flops += 22.0 * (PetscLogDouble)(nodes * order);
  }
  return flops;
}

/* A += X rho, and Psi += G rho + share X conj(rho) */
static inline PetscLogDouble AddDensity(PetscReal share, PetscInt order, PetscInt columns, const PetscReal block[], const PetscReal real[],
                                        const PetscReal imag[], PetscReal expansion[])
{
  DPGExpansionPair a = {{0}}, b = {{0}};
  PetscLogDouble   flops = DPG_SIMD_NAME(DPGBlockTable).mult(4 * order, columns, block, real, a.value);

  flops += DPG_SIMD_NAME(DPGBlockTable).mult(4 * order, columns, block, imag, b.value);
  for (PetscInt k = 0; k < order; k += DPG_LANES) {
    const Complex Xa = TermsAt(order, a.value, k), Ga = TermsAt(order, a.value + 2 * order, k);
    const Complex Xb = TermsAt(order, b.value, k), Gb = TermsAt(order, b.value + 2 * order, k);

    *VectorAt(&expansion[k]) += Xa.re - Xb.im;
    *VectorAt(&expansion[order + k]) += Xa.im + Xb.re;
    *VectorAt(&expansion[2 * order + k]) += Ga.re - Gb.im + share * (Xa.re + Xb.im);
    *VectorAt(&expansion[3 * order + k]) += Ga.im + Gb.re + share * (Xa.im - Xb.re);
  }
  return flops + 14.0 * order;
}

static PetscLogDouble FromBlockToB(PetscInt order, PetscInt columns, const PetscReal block[], const PetscReal real[],
                                   const PetscReal imag[], PetscReal expansion[])
{
  return AddDensity(1, order, columns, block, real, imag, expansion);
}

static PetscLogDouble FromBlockToC(PetscInt order, PetscInt columns, const PetscReal block[], const PetscReal real[],
                                   const PetscReal imag[], PetscReal expansion[])
{
  return AddDensity(0, order, columns, block, real, imag, expansion);
}

/* The two components of factor (X[A] + conj(X[Psi] + G[A])), each as a real functional of the block */
static PetscLogDouble ToBlock(PetscInt order, PetscInt columns, const PetscReal block[], PetscReal factor, const PetscReal expansion[],
                              PetscReal *const integrals[])
{
  DPGExpansionPair weights[2];
  PetscLogDouble   flops = 8.0 * order;

  for (PetscInt k = 0; k < order; k += DPG_LANES) {
    const Complex A   = Scaled(TermsAt(order, expansion, k), Broadcast(factor));
    const Complex Psi = Scaled(TermsAt(order, expansion + 2 * order, k), Broadcast(factor));

    SetTerms(order, weights[0].value, k, (Complex){A.re + Psi.re, -(A.im + Psi.im)});
    SetTerms(order, weights[0].value + 2 * order, k, (Complex){A.re, -A.im});
    SetTerms(order, weights[1].value, k, (Complex){A.im - Psi.im, A.re - Psi.re});
    SetTerms(order, weights[1].value + 2 * order, k, (Complex){-A.im, -A.re});
  }
  for (int c = 0; c < 2; c++)
    flops += DPG_SIMD_NAME(DPGBlockTable).multtranspose(4 * order, columns, block, weights[c].value, integrals[c]);
  return flops;
}

const DPGExpansionOps DPG_SIMD_NAME(DPGGoursatExpansions) = {
    .m2m = M2M, .m2l = M2L, .l2l = L2L, .of_path = OfPath, .from_block = FromBlockToB, .to_block = ToBlock};
const DPGExpansionOps DPG_SIMD_NAME(DPGConjugateExpansions) = {
    .m2m = M2M, .m2l = M2L, .l2l = L2L, .of_path = OfPath, .from_block = FromBlockToC};
