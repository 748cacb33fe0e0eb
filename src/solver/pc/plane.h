/* Distances in the plane */
#pragma once

#include "base/point.h"

static inline PetscReal DPGLength(PetscReal x, PetscReal y)
{
  return sqrt(x * x + y * y);
}

static inline PetscReal DPGPointDistance(const DPGPoint *p, const DPGPoint *q)
{
  PetscReal d[2];

  DPGPointDifference(p, q, d);
  return DPGLength(d[0], d[1]);
}

static inline PetscReal DPGSegmentLength(const DPGSegment *segment)
{
  return 2 * DPGLength(segment->half[0], segment->half[1]);
}

/* The t in [0, 1] for which t along is nearest to d */
static inline PetscReal DPGNearestFraction(const PetscReal d[2], const PetscReal along[2])
{
  const PetscReal t = (d[0] * along[0] + d[1] * along[1]) / (along[0] * along[0] + along[1] * along[1]);

  return PetscClipInterval(t, 0, 1);
}

static inline PetscReal DPGBoxDistance(const PetscReal lower[2], const PetscReal upper[2], const PetscReal x[2])
{
  return DPGLength(x[0] - PetscClipInterval(x[0], lower[0], upper[0]), x[1] - PetscClipInterval(x[1], lower[1], upper[1]));
}
