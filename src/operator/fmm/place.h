/*
  The Cauchy integral of a mode, int phi_k(y)/(z - y) ds_y = sqrt((2k + 1) length)/half Q_k(zeta), where zeta is z in the coordinates
  of the element. The lanes of a vector hold points or elements. For the *_simd.c files only.
*/
#pragma once

#include "operator/fmm/vectors.h"

typedef struct {
  Complex base, offset;
} Points;

/* The lanes beyond n repeat the last point. */
static inline Points GatherPoints(PetscInt n, const DPGPoint points[])
{
  PetscReal part[4][DPG_LANES];

  for (int l = 0; l < DPG_LANES; l++) {
    for (int c = 0; c < 2; c++) {
      part[c][l]     = points[PetscMin(l, n - 1)].base[c];
      part[2 + c][l] = points[PetscMin(l, n - 1)].offset[c];
    }
  }
  return (Points){{VectorFrom(part[0]), VectorFrom(part[1])}, {VectorFrom(part[2]), VectorFrom(part[3])}};
}

static inline Points SamePoints(const DPGPoint *point)
{
  return (Points){ComplexFrom(point->base), ComplexFrom(point->offset)};
}

static inline Complex Difference(const Points *p, const Points *q)
{
  return (Complex){(p->base.re - q->base.re) + (p->offset.re - q->offset.re), (p->base.im - q->base.im) + (p->offset.im - q->offset.im)};
}

/* zeta = sign (1 + delta) is measured from the nearer end, and Q_k(zeta) = sign^(k+1) Q_k(1 + delta). */
typedef struct {
  Complex   delta;
  DPGVector sign;
  DPGVector rate; /* Q_k falls like exp(-rate k) */
} Place;

static inline Place PlaceOf(const Points *z, const Points end[2], Complex inverse_half)
{
  const Complex   first = Multiply(Difference(z, &end[0]), inverse_half), second = Multiply(Difference(z, &end[1]), inverse_half);
  const Mask      nearer = second.re > -1;
  const DPGVector axis   = (Sqrt(Norm2(first)) + Sqrt(Norm2(second))) / 2;

  return (Place){{Select(nearer, second.re, -first.re), Select(nearer, second.im, -first.im)},
                 Select(nearer, Broadcast(1), Broadcast(-1)),
                 DecayRate(axis)};
}

/*
  Q[k] = Q_k(1 + delta) for k < n, to exp(-decay) of Q_0, except in the lanes to skip. Returns the steps taken. The recurrence
  is that of operator/pair/second_kind.h, which keeps only real parts. Each lane starts at its own K, so none overflows.
*/
static inline PetscInt QDownward(PetscInt n, const Place *place, PetscReal decay, Mask skip, Complex Q[])
{
  const DPGVector terms = decay / Select(skip, Broadcast(decay), place->rate);
  const DPGVector K     = ((terms + Min(terms, Broadcast((PetscReal)n))) / 2 + 0.75 + 0x1p52) - 0x1p52;
  const PetscInt  steps = (PetscInt)Largest(K);
  Complex         now = {{0}, {0}}, e = now;

  for (PetscInt k = steps + 1; k < n; k++) Q[k] = now;
  for (PetscInt k = steps; k >= 0; k--) {
    const PetscReal inverse = 1 / (k + 1.0);

    now  = (Complex){now.re - inverse * e.re, now.im - inverse * e.im};
    e.re = Select(K == (PetscReal)k, Broadcast(1), e.re);
    e    = MultiplyAdd(Scaled(place->delta, Broadcast(-2.0 * k - 1)), now, e);
    if (k < n) Q[k] = now;
  }
  e = Divide((Complex){Broadcast(-1), {0}}, (Complex){Select(skip, Broadcast(1), e.re), e.im});
  for (PetscInt k = 0; k < n; k++) Q[k] = Multiply(Q[k], e);
  return steps;
}

/* Q_0(1 + delta) */
static inline Complex QFirst(Complex delta)
{
  return Scaled(Log(Divide((Complex){delta.re + 2, delta.im}, delta)), Broadcast(0.5));
}

/* The same in the given lanes, from Q_0. It multiplies rounding errors by exp(rate k). */
static inline void QUpward(PetscInt n, const Place *place, Complex now, Mask lanes, Complex Q[])
{
  const Complex delta = {Select(lanes, place->delta.re, Broadcast(0)), Select(lanes, place->delta.im, Broadcast(0))};
  Complex       e     = {Broadcast(-1), {0}};

  for (PetscInt k = 0; k < n; k++) {
    const PetscReal inverse = 1 / (k + 1.0);

    Q[k] = (Complex){Select(lanes, now.re, Q[k].re), Select(lanes, now.im, Q[k].im)};
    e    = MultiplyAdd(Scaled(delta, Broadcast(2.0 * k + 1)), now, e);
    now  = (Complex){now.re + inverse * e.re, now.im + inverse * e.im};
  }
}
