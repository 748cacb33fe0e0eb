/*
  Elements on curved edges, and the integrals over them. Nothing here is collective.

  Straight elements have closed forms. Curved ones have Gauss rules, which are graded toward the singularity of the kernel. They need only
  its values, so they serve any kernel, and they reach rounding for any sizes and any distance.
*/
#pragma once

#include "mesh/element.h"
#include "operator/kernel.h"

/* An element as the points X(xi) = chord.centre + chord.half Z(xi), with the Z of geometry/shape.h. It may be straight. */
typedef struct {
  DPGSegment chord;
  DPGShape   shape;
  PetscReal  length;  /* along the curve */
  PetscReal  sagitta; /* a bound on its distance from the chord */
  PetscReal  growth;  /* the least c with |q_k| <= c^(k + 1). A complex step g of xi changes Z by at most about g/(1 - c g). */
  uint64_t   hash;    /* of the shape; 0 if it is straight */
} DPGPath;

void DPGElementPath(DPGGeometry geometry, const DPGElement *element, DPGPath *path);
/* The part of an edge between the ends of a chord, or the chord itself if the edge is -1 */
void      DPGPathOverChord(DPGGeometry geometry, PetscInt edge, const DPGSegment *chord, DPGPath *path);
PetscBool DPGElementsAreStraight(DPGGeometry geometry, PetscInt n, const DPGElement elements[]);
PetscReal DPGPathDistance(const DPGPath *path, const DPGPoint *point);

/* As kernel->block(), which it calls for the pairs of straight elements */
PetscErrorCode DPGPathsBlock(DPGKernel kernel, PetscInt ntest, const DPGPath test[], PetscInt enrich, PetscInt ntrial,
                             const DPGPath trial[], PetscReal block[], PetscInt ld);

/* The end of a path that is nearer to a point. offset leads from that end to the point. */
static inline int DPGPathNearerEnd(const DPGPath *path, const DPGPoint *point, DPGComplex *offset)
{
  PetscReal d[2];

  DPGPointDifference(point, &path->chord.centre, d);

  const int end = d[0] * path->chord.half[0] + d[1] * path->chord.half[1] > 0;
  DPGPointDifference(point, &path->chord.end[end], d);
  *offset = DPGComplexOf(d);
  return end;
}

/* Two paths, the number of modes on each, and the first of their entries in a column-major block */
typedef struct {
  const DPGPath *test, *trial;
  PetscInt       rows, columns, ld;
  PetscReal     *entries;
  PetscReal      spared; /* the share of a double's digits that the entries may lack */
} DPGPathPair;

/*
  Adds the integrals of phi_i(x) K(x - y, t(x)) tau_k(y) over a pair, and returns its flops. For a path with itself, it adds only what the
  curvature changes: the integrand less that on the chord, which is smooth.
*/
typedef PetscLogDouble DPGPathPairOp(DPGIntegrand *K, const DPGPathPair *pair, PetscBool same);

typedef struct {
  DPGPathPairOp *pair;
} DPGPathOps;

DPG_SIMD_DECLARE(DPGPathOps, DPGPathTable);
