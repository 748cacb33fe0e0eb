/* What the vector routines of the multipole method add to operator/pair/lanes.h. For the *_simd.c files only. */
#pragma once

#include "operator/fmm/expansion.h"
#include "operator/pair/lanes.h"
#if DPG_LANES == 8 || defined(__AVX2__)
#include <immintrin.h>
#endif

/* For a function whose sizes are constants where it is called, so that its loops unroll and its arrays become registers */
#define SPECIALISED static inline __attribute__((always_inline))
#define UNROLLED    _Pragma("GCC unroll 16")

#if DPG_LANES == 8
#define ALL_LANES  0, 1, 2, 3, 4, 5, 6, 7
#define EVEN_LANES 0, 2, 4, 6, 8, 10, 12, 14
#define ODD_LANES  1, 3, 5, 7, 9, 11, 13, 15
#elif DPG_LANES == 4
#define ALL_LANES  0, 1, 2, 3
#define EVEN_LANES 0, 2, 4, 6
#define ODD_LANES  1, 3, 5, 7
#else
#define ALL_LANES  0, 1
#define EVEN_LANES 0, 2
#define ODD_LANES  1, 3
#endif

#if defined(__clang__)
#define SHUFFLE(a, b, lanes) __builtin_shufflevector(a, b, lanes)
#else
#define SHUFFLE(a, b, lanes) __builtin_shuffle(a, b, (Mask){lanes})
#endif

static inline DPGVector *VectorAt(PetscReal values[])
{
  return (DPGVector *)values;
}

static inline DPGVector VectorFrom(const PetscReal values[])
{
  return *(const DPGVector *)values;
}

/* The first n > 0 values, or as many as there are lanes. Other lanes are zero. */
static inline DPGVector VectorFromSome(PetscInt n, const PetscReal values[])
{
  DPGVector some = {0};

  if (n >= DPG_LANES) return VectorFrom(values);
#if DPG_LANES == 8
  some = _mm512_maskz_loadu_pd((__mmask8)((1U << n) - 1), values);
#elif DPG_LANES == 4 && defined(__AVX2__)
  some = _mm256_maskload_pd(values, _mm256_cmpgt_epi64(_mm256_set1_epi64x(n), _mm256_setr_epi64x(0, 1, 2, 3)));
#else
  for (PetscInt l = 0; l < n; l++) some[l] = values[l];
#endif
  return some;
}

static inline void AddToSome(PetscInt n, DPGVector terms, PetscReal values[])
{
  if (n >= DPG_LANES) *VectorAt(values) += terms;
#if DPG_LANES == 8
  else _mm512_mask_storeu_pd(values, (__mmask8)((1U << n) - 1), VectorFromSome(n, values) + terms);
#else
  for (PetscInt l = 0; n < DPG_LANES && l < n; l++) values[l] += terms[l];
#endif
}

static inline Complex ComplexFrom(const PetscReal z[2])
{
  return (Complex){Broadcast(z[0]), Broadcast(z[1])};
}

static inline Complex Scaled(Complex z, DPGVector factor)
{
  return (Complex){factor * z.re, factor * z.im};
}

/* c + a b */
static inline Complex MultiplyAdd(Complex a, Complex b, Complex c)
{
  return (Complex){c.re + a.re * b.re - a.im * b.im, c.im + a.im * b.re + a.re * b.im};
}

/* power[j] = first base^j for j < n */
SPECIALISED void Powers(int n, Complex first, Complex base, Complex power[])
{
  UNROLLED for (int bit = 1; bit < DPG_LANES; bit *= 2)
  {
    const Mask    has     = ((Mask){ALL_LANES} & bit) != 0;
    const Complex product = Multiply(first, base);

    first = (Complex){Select(has, product.re, first.re), Select(has, product.im, first.im)};
    base  = (Complex){base.re * base.re - base.im * base.im, (base.re + base.re) * base.im};
  }
  power[0]                                                  = first;
  UNROLLED for (int v = 1; v < n / DPG_LANES; v++) power[v] = Multiply(power[v - 1], base);
}

/* Lane l of the result is the sum over the lanes of v[l]. Overwrites v. */
SPECIALISED DPGVector SumEach(DPGVector v[DPG_LANES])
{
  UNROLLED for (int n = DPG_LANES / 2; n > 0; n /= 2)
  {
    UNROLLED for (int i = 0; i < n; i++) v[i] = SHUFFLE(v[2 * i], v[2 * i + 1], EVEN_LANES) + SHUFFLE(v[2 * i], v[2 * i + 1], ODD_LANES);
  }
  return v[0];
}

/* The members of DPGCauchyExpansions for this instruction set */
DPGP2MOp            DPG_SIMD_NAME(DPGCauchyP2M);
DPGShiftOp          DPG_SIMD_NAME(DPGCauchyM2M);
DPGShiftOp          DPG_SIMD_NAME(DPGCauchyL2L);
DPGL2POp            DPG_SIMD_NAME(DPGCauchyL2P);
DPGP2LOp            DPG_SIMD_NAME(DPGCauchyP2L);
DPGPathExpansionsOp DPG_SIMD_NAME(DPGCauchyPathExpansions);
