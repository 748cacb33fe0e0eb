/*
  The entries of D for a trial path X(xi) and a test path Y(eta), of lengths h_x and h_y:

    D[k, i] = sqrt(h_y/h_x)/2 sqrt((2i + 1)(2k + 1)) int int P_i(xi) K(X - Y, X') P_k(eta) deta dxi.

    apart, or the same    one Gauss rule on each
    with a common end     the square of (xi, eta) is cut along its diagonal from there. On each triangle the inner integral, up to the
                          diagonal, is a smooth function of the outer variable (Duffy's idea), so only the inner rule is graded.
    close                 the inner integral is singular only where the outer point passes an end of the inner path. Both rules are graded.
*/
#include "operator/curved/rule.h"

enum { BATCH = 8, ROWS_AT_ONCE = 4 }; /* trial nodes in one call of the kernel, and in one pass over the test rule */

/* On the diagonal the paths must be this fraction of their length apart. Each triangle has the logarithm of that gap, which cancels. */
static const PetscReal narrowest_wedge = 1e-2;
/* An outer panel of this width holds nothing above rounding, even at a logarithmic singularity. */
static const PetscReal narrowest_panel = 1e-14;

/* A Gauss rule on a whole path: its distance from the chord, and dX/dxi */
typedef struct {
  const DPGPairRule *rule;
  PetscInt           n;
  DPGVector          bend[2][MAX_VECTORS], velocity[2][MAX_VECTORS];
} Nodes;

static inline void PlaceNodes(const DPGPath *path, PetscInt n, Nodes *nodes)
{
  const Complex half = Spread(DPGComplexOf(path->chord.half));

  nodes->rule = DPGPairGetRule(n);
  nodes->n    = n;
  for (PetscInt v = 0; v * DPG_LANES < n; v++) {
    const DPGVector xi = *(const DPGVector *)&nodes->rule->point[v * DPG_LANES], bubble = (1 - xi) * (1 + xi);
    Complex         slope;
    const Complex   q        = Horner(path->shape.n, path->shape.q, xi, &slope);
    const Complex   bend     = Multiply(half, (Complex){bubble * q.re, bubble * q.im});
    const Complex   velocity = Multiply(half, (Complex){1 + bubble * slope.re - 2 * xi * q.re, bubble * slope.im - 2 * xi * q.im});

    nodes->bend[0][v]     = bend.re;
    nodes->bend[1][v]     = bend.im;
    nodes->velocity[0][v] = velocity.re;
    nodes->velocity[1][v] = velocity.im;
  }
}

/* K from count trial nodes to all test nodes. On one path, xi - eta comes first, so that r keeps its digits between close nodes. */
static inline void KernelRows(DPGIntegrand *K, const DPGPathPair *pair, const PetscReal shift[2], const Nodes *test, const Nodes *trial,
                              PetscInt first, PetscInt count, DPGVector values[])
{
  const PetscInt   n   = test->n / DPG_LANES;
  const DPGVector *eta = (const DPGVector *)test->rule->point;
  DPGVector        r[2][BATCH * MAX_VECTORS], tangent[2][BATCH * MAX_VECTORS], on_chord[BATCH * MAX_VECTORS];
  const PetscReal *rows[4] = {(PetscReal *)r[0], (PetscReal *)r[1], (PetscReal *)tangent[0], (PetscReal *)tangent[1]};

  for (int c = 0; c < 2 && !shift; c++) {
    for (PetscInt a = 0; a < count; a++) {
      for (PetscInt v = 0; v < n; v++) {
        r[c][a * n + v]       = (trial->rule->point[first + a] - eta[v]) * pair->trial->chord.half[c];
        tangent[c][a * n + v] = Broadcast(pair->trial->chord.half[c]);
      }
    }
  }
  if (!shift) K(count * test->n, rows, rows + 2, (PetscReal *)on_chord);
  for (int c = 0; c < 2; c++) {
    const PetscReal test_half = pair->test->chord.half[c];

    for (PetscInt a = 0; a < count; a++) {
      const PetscReal bend = Lane(trial->bend[c], first + a), velocity = Lane(trial->velocity[c], first + a);
      const PetscReal x = shift ? shift[c] + trial->rule->point[first + a] * pair->trial->chord.half[c] : 0;

      for (PetscInt v = 0; v < n; v++) {
        if (shift) r[c][a * n + v] = x - eta[v] * test_half;
        r[c][a * n + v] += bend - test->bend[c][v];
        tangent[c][a * n + v] = Broadcast(velocity);
      }
    }
  }
  K(count * test->n, rows, rows + 2, (PetscReal *)values);
  for (PetscInt v = 0; v < count * n && !shift; v++) values[v] -= on_chord[v];
}

static PetscReal Scale(const DPGPathPair *pair)
{
  return sqrt(pair->test->length / pair->trial->length) / 2;
}

/* shift leads from the test's centre to the trial's, and is NULL if they are the same path. ntest is a multiple of the lanes. */
static PetscLogDouble ByProductRule(DPGIntegrand *K, const DPGPathPair *pair, const PetscReal shift[2], PetscInt ntest, PetscInt ntrial)
{
  const PetscReal scale = Scale(pair);
  DPGVector       values[DPG_MAX_GAUSS * MAX_VECTORS];
  Nodes           test, trial;

  PlaceNodes(pair->test, ntest, &test);
  PlaceNodes(pair->trial, ntrial, &trial);
  for (PetscInt a = 0; a < ntrial; a += BATCH)
    KernelRows(K, pair, shift, &test, &trial, a, PetscMin(BATCH, ntrial - a), &values[a * ntest / DPG_LANES]);
  for (PetscInt a = ntrial; a % ROWS_AT_ONCE; a++) {
    for (PetscInt b = 0; b < ntest; b += DPG_LANES) values[(a * ntest + b) / DPG_LANES] = Broadcast(0);
  }
  for (PetscInt k = 0; k < pair->rows; k += DPG_LANES) {
    DPGVector inner[DPG_MAX_GAUSS];

    for (PetscInt a = 0; a < ntrial; a += ROWS_AT_ONCE) {
      DPGVector sum[ROWS_AT_ONCE] = {{0}};

      for (PetscInt b = 0; b < ntest; b++) {
        for (int r = 0; r < ROWS_AT_ONCE; r++) sum[r] += Lane(values, (a + r) * ntest + b) * *(const DPGVector *)&test.rule->moment[b][k];
      }
      for (int r = 0; r < ROWS_AT_ONCE; r++) inner[a + r] = sum[r];
    }
    for (PetscInt i = 0; i < pair->columns; i++) {
      DPGVector sum = {0};

      for (PetscInt a = 0; a < ntrial; a++) sum += trial.rule->moment[a][i] * inner[a];
      for (PetscInt l = 0; l < PetscMin(DPG_LANES, pair->rows - k); l++) pair->entries[i * pair->ld + k + l] += scale * sum[l];
    }
  }
  return (PetscLogDouble)(ntrial * (ntest * (14 + 2 * pair->rows) + 2 * pair->rows * pair->columns));
}

/* An outer integral over one path of inner integrals over the other. On each, u runs from 0 at the anchor to 1. */
typedef struct {
  DPGIntegrand      *K;
  const DPGPathPair *pair;
  PetscBool          trial_is_outer, triangle;
  const DPGPath     *outer, *inner;
  int                outer_anchor, inner_anchor;
  DPGComplex         shift; /* from the inner anchor to the outer */
  PetscLogDouble     flops;
} Nest;

static inline PetscReal Direction(int anchor)
{
  return anchor ? -1 : 1;
}

/* The point at u minus the anchor, and dX/dxi unless velocity is NULL */
static inline DPGComplex PointAt(const DPGPath *path, int anchor, PetscReal u, DPGComplex *velocity)
{
  const DPGComplex half = DPGComplexOf(path->chord.half), offset = DPGShapeOffset(&path->shape, anchor, Direction(anchor) * u, velocity);

  if (velocity) *velocity *= half;
  return 2 * half * offset;
}

/* The integrals of K P_k over the inner path, for the outer point at u */
static void IntegrateInner(Nest *nest, PetscReal u, PetscInt modes, PetscReal integrals[])
{
  const DPGPairConstants *constants = DPGPairGetConstants();
  const PetscReal         end       = Direction(nest->inner_anchor) * (nest->triangle ? u : 1);
  DPGComplex              velocity;
  const DPGComplex        point = nest->shift + PointAt(nest->outer, nest->outer_anchor, u, &velocity);
  DPGVector               sum[DPG_MAX_MODES], terms[DPG_MAX_MODES][MAX_VECTORS];
  Rule                    rule;
  Panel                   panel;
  const PetscReal        *rows[4] = {(PetscReal *)panel.r[0], (PetscReal *)panel.r[1], (PetscReal *)panel.velocity[0],
                                     (PetscReal *)panel.velocity[1]};

  for (PetscInt k = 0; k < modes; k++) sum[k] = Broadcast(0);
  RuleSetUp(&rule, nest->inner, nest->inner_anchor, point, PetscMin(end, 0), PetscMax(end, 0), modes);
  rule.spared = nest->pair->spared;
  while (NextPanel(&rule, &panel)) {
    for (PetscInt v = 0; v < panel.n && nest->trial_is_outer; v++) {
      for (int c = 0; c < 2; c++) panel.r[c][v] = -panel.r[c][v];
      panel.velocity[0][v] = Broadcast(creal(velocity));
      panel.velocity[1][v] = Broadcast(cimag(velocity));
    }
    nest->K(panel.n * DPG_LANES, rows, rows + 2, (PetscReal *)terms[0]);
    for (PetscInt v = 0; v < panel.n; v++) terms[0][v] *= panel.weight[v];
    MultiplyByModes(modes, panel.n, panel.xi, terms);
    for (PetscInt k = 0; k < modes; k++) {
      DPGVector total = sum[k];

      for (PetscInt v = 0; v < panel.n; v++) total += terms[k][v];
      sum[k] = total;
    }
    nest->flops += (PetscLogDouble)(panel.n * DPG_LANES * (20 + 8 * rule.nterms + 5 * modes));
  }
  for (PetscInt k = 0; k < modes; k++) integrals[k] = constants->root[k] * SumOfLanes(sum[k]);
}

static void AddOuterPanel(Nest *nest, PetscReal from, PetscReal to, PetscInt n)
{
  const DPGPathPair *pair     = nest->pair;
  const PetscInt     modes[2] = {pair->rows, pair->columns}, vectors = RoundUpToLanes(n) / DPG_LANES;
  const PetscReal   *root  = DPGPairGetConstants()->root, *point, *weight;
  const int          outer = nest->trial_is_outer;
  DPGVector          u[MAX_VECTORS], xi[MAX_VECTORS], weighted[DPG_MAX_MODES][MAX_VECTORS];
  DPGPairRow         factor[2][DPG_MAX_GAUSS]; /* of the rows and of the columns, at each node */

  DPGGauss(n, &point, &weight);
  for (PetscInt v = 0; v < vectors; v++) {
    u[v]           = from + (to - from) * (1 + ((const DPGVector *)point)[v]) / 2;
    xi[v]          = Direction(nest->outer_anchor) * (2 * u[v] - 1);
    weighted[0][v] = Scale(pair) * (to - from) * ((const DPGVector *)weight)[v];
  }
  MultiplyByModes(modes[outer], vectors, xi, weighted);
  for (PetscInt j = 0; j < n; j++) {
    *(DPGVector *)&factor[0][j][RoundUpToLanes(pair->rows) - DPG_LANES] = Broadcast(0);
    IntegrateInner(nest, Lane(u, j), modes[!outer], factor[!outer][j]);
    for (PetscInt k = 0; k < modes[outer]; k++) factor[outer][j][k] = root[k] * Lane(weighted[k], j);
  }
  for (PetscInt i = 0; i < pair->columns; i++) {
    for (PetscInt k = 0; k < pair->rows; k += DPG_LANES) {
      DPGVector sum = {0};

      for (PetscInt j = 0; j < n; j++) sum += factor[1][j][i] * *(DPGVector *)&factor[0][j][k];
      for (PetscInt l = 0; l < PetscMin(DPG_LANES, pair->rows - k); l++) pair->entries[i * pair->ld + k + l] += sum[l];
    }
  }
}

/* The gap across the diagonal, (X(u) - Y(u))/u, is a polynomial. Returns its modulus at u, and gives a bound on its derivative. */
static PetscReal DiagonalGap(const Nest *nest, PetscReal u, PetscReal *slope)
{
  const DPGShape *outer = &nest->outer->shape, *inner = &nest->inner->shape;
  const PetscReal sign[2]  = {Direction(nest->outer_anchor), Direction(nest->inner_anchor)};
  DPGComplex      chord[2] = {2 * DPGComplexOf(nest->outer->chord.half), 2 * DPGComplexOf(nest->inner->chord.half)};
  DPGComplex      gap      = sign[0] * chord[0] - sign[1] * chord[1];
  PetscReal       power    = 2 * (1 - u);

  *slope = 0;
  for (PetscInt k = 0; k < PetscMax(outer->n, inner->n); k++) {
    const DPGComplex term = chord[0] * outer->q[k] - chord[1] * inner->q[k];

    gap += power * term;
    *slope += (PetscReal)(4 * k + 2) * (fabs(creal(term)) + fabs(cimag(term)));
    power *= 2 * u - 1;
    for (int p = 0; p < 2; p++) chord[p] *= sign[p];
  }
  return DPGAbs(gap);
}

/* A lower bound on the distance from u to a singularity of the inner integral */
static PetscReal DistanceToSingularity(const Nest *nest, PetscReal u)
{
  PetscReal gap, slope = nest->outer->length;

  if (nest->triangle) gap = DiagonalGap(nest, u, &slope);
  else {
    const DPGComplex point = nest->shift + PointAt(nest->outer, nest->outer_anchor, u, NULL);

    gap = fmin(DPGAbs(point), DPGAbs(point - PointAt(nest->inner, nest->inner_anchor, 1, NULL)));
  }

  /* The inner path bends on its own scale. Unless the outer point runs along it, that matters only for a short one. */
  const PetscReal relative = nest->triangle ? 1 : fmin(nest->outer->length / nest->inner->length, 1);
  return ParameterDistance(fmax(nest->outer->growth, relative * nest->inner->growth), gap / slope);
}

/* A panel adds only about its width to an entry, so a narrow one needs fewer digits. */
static void IntegrateOuter(Nest *nest, PetscReal from, PetscReal to)
{
  const PetscReal middle = (from + to) / 2, axis = DistanceToSingularity(nest, middle) / (to - middle);

  if (axis < DPG_PAIR_CLEARANCE && to - from > narrowest_panel) {
    IntegrateOuter(nest, from, middle);
    IntegrateOuter(nest, middle, to);
    return;
  }

  const PetscInt  modes  = ModesOnPart(nest->pair->rows + nest->pair->columns, to - from);
  const PetscInt  n      = Fewer(GaussPoints(fmax(axis, DPG_PAIR_CLEARANCE), modes), modes, nest->pair->spared);
  const PetscReal digits = to - from < 1 ? 1 + log(to - from) / DPG_PAIR_DECAY : 1;
  AddOuterPanel(nest, from, to, (PetscInt)ceil(digits * (PetscReal)n));
}

/* The anchors are the two ends that are nearest to each other. */
static Nest NestOf(DPGIntegrand *K, const DPGPathPair *pair, PetscBool trial_is_outer)
{
  Nest nest = {.K = K, .pair = pair, .trial_is_outer = trial_is_outer, .shift = INFINITY};

  nest.outer = trial_is_outer ? pair->trial : pair->test;
  nest.inner = trial_is_outer ? pair->test : pair->trial;
  for (int anchor = 0; anchor < 2; anchor++) {
    DPGComplex shift;
    const int  end = DPGPathNearerEnd(nest.inner, &nest.outer->chord.end[anchor], &shift);

    if (DPGDot(shift, shift) >= DPGDot(nest.shift, nest.shift)) continue;
    nest.outer_anchor = anchor;
    nest.inner_anchor = end;
    nest.shift        = shift;
  }
  return nest;
}

static PetscLogDouble ByNestedRules(DPGIntegrand *K, const DPGPathPair *pair)
{
  Nest      nest = NestOf(K, pair, (PetscBool)(pair->trial->length < pair->test->length));
  PetscReal slope;

  if (DPGAbs(nest.shift) <= PETSC_MACHINE_EPSILON * nest.outer->length)
    nest.triangle = (PetscBool)(fmin(DiagonalGap(&nest, 0, &slope), DiagonalGap(&nest, 1, &slope)) > narrowest_wedge * nest.inner->length);
  IntegrateOuter(&nest, 0, 1);
  if (!nest.triangle) return nest.flops;

  Nest other = {K, pair, (PetscBool)!nest.trial_is_outer, PETSC_TRUE, nest.inner, nest.outer, nest.inner_anchor, nest.outer_anchor, 0, 0};
  IntegrateOuter(&other, 0, 1);
  return nest.flops + other.flops;
}

/* A lower bound on the distance between two paths. That of their circles is enough if it is large. */
static inline PetscReal Gap(const DPGPath *test, const DPGPath *trial, DPGComplex shift)
{
  const DPGComplex a = DPGComplexOf(test->chord.half), b = DPGComplexOf(trial->chord.half);
  const PetscReal  between_circles = DPGAbs(shift) - (test->length + trial->length) / 2;

  if (between_circles > PetscMax(test->length, trial->length) / 2) return between_circles;

  const PetscReal squared = fmin(fmin(SquaredDistance(shift - b, a), SquaredDistance(shift + b, a)),
                                 fmin(SquaredDistance(a - shift, b), SquaredDistance(-a - shift, b)));
  return sqrt(squared) - test->sagitta - trial->sagitta;
}

/* On one path, rules of n and n + 1 points interlace, so that no two nodes coincide. */
static PetscLogDouble Pair(DPGIntegrand *K, const DPGPathPair *pair, PetscBool same)
{
  PetscReal shift[2];

  if (same) {
    const PetscInt n = RoundUpToLanes(PointsOn(pair->test, INFINITY, PetscMax(pair->rows, pair->columns)));

    return ByProductRule(K, pair, NULL, n, n + 1);
  }
  DPGPointDifference(&pair->trial->chord.centre, &pair->test->chord.centre, shift);

  const PetscReal gap   = Gap(pair->test, pair->trial, DPGComplexOf(shift));
  const PetscInt  ntest = PointsOn(pair->test, gap, pair->rows), ntrial = PointsOn(pair->trial, gap, pair->columns);
  if (PetscMax(ntest, ntrial) > DPG_MAX_GAUSS) return ByNestedRules(K, pair);
  return ByProductRule(K, pair, shift, RoundUpToLanes(Fewer(ntest, pair->rows, pair->spared)), Fewer(ntrial, pair->columns, pair->spared));
}

const DPGPathOps DPG_SIMD_NAME(DPGPathTable) = {Pair};
