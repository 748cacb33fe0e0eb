/*
  M2M, M2L and L2L. Each is out_j += f b^j sum_k A_jk a^k in_k with a constant real matrix A of binomial coefficients.
  The lanes of a vector hold successive terms.
*/
#include "operator/fmm/vectors.h"

enum {
  ORDER_VECTORS = DPG_MAX_ORDER / DPG_LANES,
  STRIP         = DPG_LANES == 8 ? DPG_MAX_ORDER : DPG_MAX_LANES /* the rows of A whose sums fit in the registers */
};

typedef enum { FULL, LOWER, UPPER } Pattern;

/* sum = the rows from first of A times x. Even and odd columns go to separate sums, which keeps the pipelines full. */
SPECIALISED void StripProduct(Pattern pattern, const DPGOrderRow A[], int first, int rows, int columns, const DPGExpansion *x,
                              Complex sum[])
{
  Complex part[2][STRIP / DPG_LANES];

  UNROLLED for (int v = 0; v < rows / DPG_LANES; v++) part[0][v] = part[1][v] = (Complex){{0}, {0}};
  UNROLLED for (int group = 0; group < DPG_MAX_ORDER; group += DPG_MAX_LANES)
  {
    if (group >= columns) break;
    _Pragma("GCC unroll 1") for (int k = group; k < group + DPG_MAX_LANES; k += 2)
    {
      UNROLLED for (int i = 0; i < 2 * rows / DPG_LANES; i++)
      {
        const int odd = i % 2, v = i / 2, j = first + v * DPG_LANES;

        if ((pattern == LOWER && j < group) || (pattern == UPPER && j >= group + DPG_MAX_LANES)) continue;
        part[odd][v].re += VectorFrom(&A[k + odd][j]) * x->value[k + odd];
        part[odd][v].im += VectorFrom(&A[k + odd][j]) * x->value[DPG_MAX_ORDER + k + odd];
      }
    }
  }
  UNROLLED for (int v = 0; v < rows / DPG_LANES; v++) sum[v] = (Complex){part[0][v].re + part[1][v].re, part[0][v].im + part[1][v].im};
}

/* scaled_k = a^k in_k for k < n */
SPECIALISED void ScaleTerms(PetscInt order, int n, Complex a, const PetscReal in[], DPGExpansion *scaled)
{
  Complex power[ORDER_VECTORS];

  Powers(n, (Complex){Broadcast(1), {0}}, a, power);
  UNROLLED for (int k = 0; k < n; k += DPG_LANES)
  {
    const Complex term = Multiply(power[k / DPG_LANES], (Complex){VectorFrom(&in[k]), VectorFrom(&in[order + k])});

    *VectorAt(&scaled->value[k])                 = term.re;
    *VectorAt(&scaled->value[DPG_MAX_ORDER + k]) = term.im;
  }
}

/* out_j += f b^j (A scaled)_j for j < nout */
SPECIALISED PetscLogDouble AddTranslated(PetscInt order, Pattern pattern, const DPGOrderRow A[], int nin, int nout,
                                         const DPGExpansion *scaled, Complex f, Complex b, PetscReal out[])
{
  const int rows = PetscMin(nout, STRIP);
  Complex   power[ORDER_VECTORS], sum[ORDER_VECTORS];

  Powers(nout, f, b, power);
  UNROLLED for (int j = 0; j < nout; j += rows) StripProduct(pattern, A, j, rows, nin, scaled, &sum[j / DPG_LANES]);
  UNROLLED for (int j = 0; j < nout; j += DPG_LANES)
  {
    const Complex term = MultiplyAdd(power[j / DPG_LANES], sum[j / DPG_LANES], (Complex){VectorFrom(&out[j]), VectorFrom(&out[order + j])});

    *VectorAt(&out[j])         = term.re;
    *VectorAt(&out[order + j]) = term.im;
  }
  return (pattern == FULL ? 4.0 * nin : 2.0 * (nin + 1)) * nout + 12.0 * nin + 14.0 * nout;
}

SPECIALISED PetscLogDouble Shift(PetscInt order, int n, Pattern pattern, const PetscReal d[2], const PetscReal s[2], const PetscReal in[],
                                 PetscReal out[])
{
  const DPGExpansionTables *tables = DPGExpansionGetTables();
  const Complex             one = {Broadcast(1), {0}}, centre = ComplexFrom(d), quotient = Divide(ComplexFrom(s), centre);
  DPGExpansion              scaled;

  ScaleTerms(order, n, pattern == LOWER ? quotient : centre, in, &scaled);
  return AddTranslated(order, pattern, pattern == LOWER ? tables->m2m : tables->l2l, n, n, &scaled, one,
                       pattern == LOWER ? centre : quotient, out);
}

SPECIALISED PetscLogDouble ShiftTerms(DPGTerms terms, Pattern pattern, const PetscReal d[2], const PetscReal s[2], const PetscReal in[],
                                      PetscReal out[])
{
  if (terms.used == 8) return Shift(terms.order, 8, pattern, d, s, in, out);
  if (terms.used == 16) return Shift(terms.order, 16, pattern, d, s, in, out);
  if (terms.used == 24) return Shift(terms.order, 24, pattern, d, s, in, out);
  return Shift(terms.order, 32, pattern, d, s, in, out);
}

/* out_j += d^j sum_k C(j, k) (s/d)^k in_k */
PetscLogDouble DPG_SIMD_NAME(DPGCauchyM2M)(DPGTerms terms, const PetscReal d[2], const PetscReal s[2], const PetscReal in[],
                                           PetscReal out[])
{
  return ShiftTerms(terms, LOWER, d, s, in, out);
}

/* out_j += (s/d)^j sum_k C(k, j) d^k in_k */
PetscLogDouble DPG_SIMD_NAME(DPGCauchyL2L)(DPGTerms terms, const PetscReal d[2], const PetscReal s[2], const PetscReal in[],
                                           PetscReal out[])
{
  return ShiftTerms(terms, UPPER, d, s, in, out);
}

/* With w the inverse distance, L_j += w (-r w)^j sum_k C(j + k, k) (r_source w)^k M_k. */
static PetscLogDouble M2L(DPGTerms terms, PetscInt n, const DPGM2LPair pairs[], const PetscReal multipoles[], PetscReal radius,
                          PetscReal local[])
{
  enum { BATCH = 8 }; /* scaling several expansions in a row overlaps their chains of powers */
  const DPGOrderRow *A      = DPGExpansionGetTables()->m2l;
  const PetscInt     order  = terms.order;
  const int          groups = (int)(terms.used / DPG_MAX_LANES);
  PetscLogDouble     flops  = 0;
  DPGExpansion       scaled[BATCH];

  for (; n > 0; n -= BATCH, pairs += BATCH) {
    for (PetscInt i = 0; i < PetscMin(n, BATCH); i++) {
      const DPGM2LPair *c   = &pairs[i];
      const PetscReal  *in  = &multipoles[2 * (size_t)order * (size_t)c->source];
      const Complex     a   = Scaled(ComplexFrom(c->inverse), Broadcast(c->radius));
      const int         nin = DPG_MAX_LANES * PetscMin(c->in, groups);

      if (nin == 8) ScaleTerms(order, 8, a, in, &scaled[i]);
      else if (nin == 16) ScaleTerms(order, 16, a, in, &scaled[i]);
      else if (nin == 24) ScaleTerms(order, 24, a, in, &scaled[i]);
      else ScaleTerms(order, 32, a, in, &scaled[i]);
    }
    for (PetscInt i = 0; i < PetscMin(n, BATCH); i++) {
      const DPGM2LPair *c = &pairs[i];
      const Complex     w = ComplexFrom(c->inverse), b = Scaled(w, Broadcast(-radius));
      const int         nin = DPG_MAX_LANES * PetscMin(c->in, groups), nout = DPG_MAX_LANES * PetscMin(c->out, groups);

      if (nout == 8) flops += AddTranslated(order, FULL, A, nin, 8, &scaled[i], w, b, local);
      else if (nout == 16) flops += AddTranslated(order, FULL, A, nin, 16, &scaled[i], w, b, local);
      else if (nout == 24) flops += AddTranslated(order, FULL, A, nin, 24, &scaled[i], w, b, local);
      else flops += AddTranslated(order, FULL, A, nin, 32, &scaled[i], w, b, local);
    }
  }
  return flops;
}

const DPGExpansionOps DPG_SIMD_NAME(DPGCauchyExpansions) = {.p2m = DPG_SIMD_NAME(DPGCauchyP2M),
                                                            .m2m = DPG_SIMD_NAME(DPGCauchyM2M),
                                                            .m2l = M2L,
                                                            .l2l = DPG_SIMD_NAME(DPGCauchyL2L),
                                                            .l2p = DPG_SIMD_NAME(DPGCauchyL2P),
                                                            .p2l = DPG_SIMD_NAME(DPGCauchyP2L),
                                                            DPG_SIMD_NAME(DPGCauchyPathExpansions)};
