/*
  A quadrature rule on a path X, for a function that is singular where X would reach a point y. For the *_simd.c files only.

  Its panels grow geometrically away from the foot of y, which is the nearest point of the path. They are measured from there, and so is

    r = X - y = gap + (xi - xi_foot) half W(xi),

  where the polynomial W is the divided difference of Z. So r keeps its relative precision however near y is. If y is on the path, the
  first panel is symmetric about it, which gives a principal value.
*/
#pragma once

#include "operator/pair/lanes.h"
#include "operator/pair/tables.h"
#include "operator/path.h"

enum { MAX_VECTORS = DPG_MAX_GAUSS / DPG_LANES };

/* Each panel ends this many times as far from the foot as it starts. The last may go a little further, rather than leave a sliver. */
#define PANEL_RATIO 4.0
#define LAST_RATIO  5.0
/* The tables of the pairs have no ellipse with a shorter semi-major axis. */
#define LEAST_AXIS 1.07
/* A point is on a path if it is within this fraction of its distance from the anchor. */
#define ON_PATH (32 * PETSC_MACHINE_EPSILON)

/* The nodes of one panel. weight is that of dxi, and velocity is dX/dxi. */
typedef struct {
  PetscInt  n; /* vectors */
  DPGVector xi[MAX_VECTORS], weight[MAX_VECTORS];
  DPGVector r[2][MAX_VECTORS], velocity[2][MAX_VECTORS];
} Panel;

/* Its lengths are in the parameter t of geometry/shape.h, in which the path has the length 1. */
typedef struct {
  const DPGPath *path;
  PetscInt       nterms, modes;
  DPGComplex     half_W[DPG_SHAPE_TERMS + 2], gap;
  PetscReal      xi_foot;
  PetscReal      room[2], covered[2]; /* behind the foot and ahead of it: all, and what has had a panel */
  PetscReal      distance;            /* of the singularity */
  PetscReal      spared;              /* as in DPGPathPair. RuleSetUp() spares nothing. */
  PetscBool      begun;
} Rule;

static inline Complex Spread(DPGComplex z)
{
  return (Complex){Broadcast(creal(z)), Broadcast(cimag(z))};
}

static inline PetscReal Lane(const DPGVector v[], PetscInt j)
{
  return ((const PetscReal *)v)[j];
}

static inline PetscReal SumOfLanes(DPGVector v)
{
  PetscReal sum = 0;

  for (int l = 0; l < DPG_LANES; l++) sum += v[l];
  return sum;
}

/* A polynomial and its derivative */
static inline Complex Horner(PetscInt n, const DPGComplex c[], DPGVector x, Complex *slope)
{
  Complex value = {{0}, {0}};

  *slope = value;
  for (PetscInt k = n - 1; k >= 0; k--) {
    *slope = (Complex){slope->re * x + value.re, slope->im * x + value.im};
    value  = (Complex){value.re * x + creal(c[k]), value.im * x + cimag(c[k])};
  }
  return value;
}

/* The Gauss points for so many modes times a function that is analytic in the Bernstein ellipse with this semi-major axis */
static inline PetscInt GaussPoints(PetscReal axis, PetscInt modes)
{
  return (DPGPairTerms(DPGPairGetConstants(), 1 / axis) + modes + 1) / 2;
}

/* Of n Gauss points, about modes/2 serve the polynomial, and the rest the digits. */
static inline PetscInt Fewer(PetscInt n, PetscInt modes, PetscReal spared)
{
  const PetscInt fewest = (modes + 2) / 2;
  return n - (PetscInt)(spared * (PetscReal)(n - fewest));
}

/* On a short part of a path, a polynomial counts as one of lower degree. Beside an end, P_n(1 + w) is about exp(n sqrt(2 w)). */
static inline PetscInt ModesOnPart(PetscInt modes, PetscReal width)
{
  return width > 0.25 ? modes : 1 + (PetscInt)(2 * sqrt(width) * (PetscReal)(modes - 1));
}

/* How far t may leave the real axis before a path of this growth has moved by the given fraction of its length */
static inline PetscReal ParameterDistance(PetscReal growth, PetscReal distance)
{
  return 1 / (1 / distance + 2 * growth);
}

/* The squared distance from a point to a chord */
static inline PetscReal SquaredDistance(DPGComplex from_centre, DPGComplex half)
{
  const PetscReal  xi  = DPGDot(from_centre, half) / DPGDot(half, half);
  const DPGComplex gap = from_centre - PetscClipInterval(xi, -1, 1) * half;

  return DPGDot(gap, gap);
}

/* The Gauss points on a path at this distance from a singularity, or too many if no single rule will do */
static inline PetscInt PointsOn(const DPGPath *path, PetscReal gap, PetscInt modes)
{
  const PetscReal minor = 2 * ParameterDistance(path->growth, gap / path->length), axis = sqrt(1 + minor * minor);

  return gap > 0 && axis > LEAST_AXIS ? GaussPoints(axis, modes) : DPG_MAX_GAUSS + 1;
}

/* Over lower <= t <= upper, for polynomials with so many modes. offset leads from the anchor to y. */
static inline void RuleSetUp(Rule *rule, const DPGPath *path, int anchor, DPGComplex offset, PetscReal lower, PetscReal upper,
                             PetscInt modes)
{
  const DPGComplex half = DPGComplexOf(path->chord.half);
  const PetscReal  foot = DPGShapeNearest(&path->shape, anchor, DPGQuotient(offset, 2 * half), lower, upper);
  DPGComplex       z[DPG_SHAPE_TERMS + 2], carry = 0;

  rule->path    = path;
  rule->modes   = modes;
  rule->spared  = 0;
  rule->begun   = PETSC_FALSE;
  rule->room[0] = foot - lower;
  rule->room[1] = upper - foot;
  rule->xi_foot = 2 * foot - (anchor ? -1 : 1);
  rule->gap     = (foot == 0 ? 0 : 2 * half * DPGShapeOffset(&path->shape, anchor, foot, NULL)) - offset;
  if (DPGDot(rule->gap, rule->gap) <= PetscSqr(ON_PATH) * DPGDot(offset, offset)) rule->gap = 0;
  rule->distance = ParameterDistance(path->growth, DPGAbs(rule->gap) / path->length);
  rule->nterms   = DPGShapePolynomial(&path->shape, z) - 1;
  for (PetscInt k = rule->nterms - 1; k >= 0; k--) {
    carry           = carry * rule->xi_foot + z[k + 1];
    rule->half_W[k] = half * carry;
  }
}

/* At least n points from a to b, as seen from the foot */
static inline void PlacePanel(const Rule *rule, PetscReal a, PetscReal b, PetscInt n, Panel *panel)
{
  const PetscReal *point, *weight;

  panel->n = RoundUpToLanes(n) / DPG_LANES;
  DPGGauss(panel->n * DPG_LANES, &point, &weight);
  for (PetscInt v = 0; v < panel->n; v++) {
    const DPGVector step = (a + b) + (b - a) * *(const DPGVector *)&point[v * DPG_LANES]; /* xi - xi_foot */
    Complex         slope;
    const Complex   W = Horner(rule->nterms, rule->half_W, rule->xi_foot + step, &slope);

    panel->xi[v]          = rule->xi_foot + step;
    panel->weight[v]      = (b - a) * *(const DPGVector *)&weight[v * DPG_LANES];
    panel->r[0][v]        = creal(rule->gap) + step * W.re;
    panel->r[1][v]        = cimag(rule->gap) + step * W.im;
    panel->velocity[0][v] = W.re + step * slope.re;
    panel->velocity[1][v] = W.im + step * slope.im;
  }
}

/* The same for a singularity at the given distance from the foot */
static inline void FillPanel(const Rule *rule, PetscReal a, PetscReal b, PetscReal distance, Panel *panel)
{
  const PetscReal axis  = (sqrt(a * a + distance * distance) + sqrt(b * b + distance * distance)) / (b - a);
  const PetscInt  modes = ModesOnPart(rule->modes, b - a);

  PlacePanel(rule, a, b, Fewer(GaussPoints(axis, modes), modes, rule->spared), panel);
}

/* Whether y is an end of the interval. The integral then diverges, and the rule is a single panel. */
static inline PetscBool RuleStartsAtPoint(const Rule *rule)
{
  return (PetscBool)(rule->distance == 0 && (rule->room[0] == 0 || rule->room[1] == 0));
}

/* Gives the next panel, or returns false if there is none left. */
static inline PetscBool NextPanel(Rule *rule, Panel *panel)
{
  if (!rule->begun) {
    const PetscReal shorter  = PetscMin(rule->room[0], rule->room[1]);
    const PetscReal distance = rule->distance > 0 ? rule->distance : ParameterDistance(rule->path->growth, 1); /* what is left is smooth */
    PetscReal       reach    = shorter > 0 ? rule->distance : 2 * rule->distance;

    if (rule->distance == 0) reach = shorter > 0 ? shorter : 1;
    for (int side = 0; side < 2; side++) rule->covered[side] = PetscMin(rule->room[side], reach);
    FillPanel(rule, -rule->covered[0], rule->covered[1], distance, panel);
    rule->begun = PETSC_TRUE;
    return PETSC_TRUE;
  }

  const int       side = rule->covered[1] < rule->room[1];
  const PetscReal from = rule->covered[side], to = rule->room[side] < LAST_RATIO * from ? rule->room[side] : PANEL_RATIO * from;
  if (!(from < to)) return PETSC_FALSE;
  FillPanel(rule, side ? from : -to, side ? to : -from, rule->distance, panel);
  rule->covered[side] = to;
  return PETSC_TRUE;
}

/* table[k] = table[0] P_k(xi) for k < modes, at n vectors of nodes. The nodes are the inner loop, as the recurrence has a long latency. */
static inline void MultiplyByModes(PetscInt modes, PetscInt n, const DPGVector xi[], DPGVector table[][MAX_VECTORS])
{
  const PetscReal *inverse = DPGPairGetConstants()->inverse;

  for (PetscInt v = 0; v < n && modes > 1; v++) table[1][v] = xi[v] * table[0][v];
  for (PetscInt k = 2; k < modes; k++) {
    const PetscReal lag = 1 - inverse[k];

    for (PetscInt v = 0; v < n; v++) {
      const DPGVector product = xi[v] * table[k - 1][v];

      table[k][v] = product + lag * (product - table[k - 2][v]);
    }
  }
}
