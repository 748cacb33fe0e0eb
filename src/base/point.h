/*
  Points with twice the digits of a double, so that an element of size 1e-14 keeps its shape anywhere on a curve.
  Only differences of points are ordinary numbers. This code must not be compiled with -ffast-math.
*/
#pragma once

#include "base/base.h"

/* The point base + offset, where base is its nearest pair of doubles */
typedef struct {
  PetscReal base[2], offset[2];
} DPGPoint;

/* A straight element with what the integrals over it need: the points centre + xi half, for xi in [-1, 1] */
typedef struct {
  DPGPoint  centre, end[2];
  PetscReal half[2];
  PetscInt  degree;
} DPGSegment;

/* Returns the rounded a + b, and its rounding error. */
static inline PetscReal DPGTwoSum(PetscReal a, PetscReal b, PetscReal *error)
{
  const PetscReal sum = a + b, part = sum - a;

  *error = (a - (sum - part)) + (b - part);
  return sum;
}

/* d = p - q, to the relative precision of a double */
static inline void DPGPointDifference(const DPGPoint *p, const DPGPoint *q, PetscReal d[2])
{
  for (int c = 0; c < 2; c++) d[c] = (p->base[c] - q->base[c]) + (p->offset[c] - q->offset[c]);
}

/* p + d */
static inline DPGPoint DPGPointShift(const DPGPoint *p, const PetscReal d[2])
{
  DPGPoint moved;

  for (int c = 0; c < 2; c++) {
    PetscReal       error;
    const PetscReal sum = DPGTwoSum(p->base[c], d[c], &error);

    moved.base[c] = DPGTwoSum(sum, error + p->offset[c], &moved.offset[c]);
  }
  return moved;
}
