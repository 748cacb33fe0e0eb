/*
  The coefficient kappa at a free end, by an extraction integral.

  Let x be the distance from the tip in units of a radius R, along the straight part of the curve that starts there, and
  w = sqrt((1 - x)/x) s(x) for x < 1, with a polynomial s and s(0) = 1. The singularity of w breaks the symmetry of W:

    <W phi, w> - <phi, W w> = kappa sqrt(R) pi/4.

  The first term is <f, w>. The second depends on phi only through a smooth kernel, so it converges as fast as <f, phi>. It is the
  integral of w times the normal derivative of the layer of phi. All other edges are CLEARANCE radii away, so their layer is replaced
  by its interpolant on the circle of radius R, from one multipole sum for all tips. For the straight part, where W w is known,
  the difference between W w and the kernel of that rule is integrated directly.
*/
#include "post/post.h"
#include "post/layer.h"
#include "post/locate.h"
#include "solver/sampler.h"

enum {
  CLEARANCE = 3,
  NCIRCLE   = 26, /* even, so that no point lies on the curve; the rule's error is CLEARANCE^-NCIRCLE */
  NTERMS    = 4,  /* of s */
  PIECES    = 8   /* Gauss rules per unit of length */
};

/* G(z) = int w(x)/(z - x) dx = pi (S(z) - sqrt(1 - 1/z) s(z)), with the polynomial S that makes it decay. W w is G'/(2 pi R). */
typedef struct {
  PetscReal s[NTERMS], S[NTERMS];
  PetscReal mu[NCIRCLE];      /* int w (x^k)' dx */
  PetscReal rule[NCIRCLE][2]; /* int w Phi' dx is about the sum of these complex weights times Phi on the circle */
} Weight;

typedef struct {
  PetscInt      curve, vertex;
  int           side;        /* 0 at the start of the curve, 1 at its end */
  PetscInt      first, last; /* the edges of the straight part */
  PetscReal     radius;
  const Weight *weight;
} Tip;

static PetscReal CircleAngle(int j)
{
  return (2 * j + 1) * PETSC_PI / NCIRCLE;
}

static void SetUpWeight(Weight *weight)
{
  PetscReal binomial[NCIRCLE + NTERMS] = {1}; /* of sqrt(1 - u) */

  for (int k = 1; k < NCIRCLE + NTERMS; k++) binomial[k] = binomial[k - 1] * (k - 1.5) / k;
  for (int j = 0; j < NTERMS; j++) {
    for (int k = 0; k <= j; k++) weight->S[k] += weight->s[j] * binomial[j - k];
    for (int k = 0; k < NCIRCLE; k++) weight->mu[k] -= PETSC_PI * k * weight->s[j] * binomial[j + k];
  }
  for (int j = 0; j < NCIRCLE; j++) {
    for (int k = 0; k < NCIRCLE; k++) {
      weight->rule[j][0] += weight->mu[k] * cos(k * CircleAngle(j)) / NCIRCLE;
      weight->rule[j][1] -= weight->mu[k] * sin(k * CircleAngle(j)) / NCIRCLE;
    }
  }
}

/* Returns the value of a polynomial with NTERMS coefficients, and gives its derivative. */
static PetscReal Horner(const PetscReal c[], PetscReal x, PetscReal *slope)
{
  PetscReal value = 0;

  *slope = 0;
  for (int k = NTERMS - 1; k >= 0; k--) {
    *slope = *slope * x + value;
    value  = value * x + c[k];
  }
  return value;
}

/* G' less the kernel of the rule on the circle, at x = v if not beyond, and else at x = 1 + v^2 and times dx/dv */
static PetscReal KernelDefect(const Weight *weight, PetscReal v, PetscBool beyond)
{
  const PetscReal x   = beyond ? 1 + v * v : v;
  PetscReal       sum = 0, power = 1, S_slope, s_slope;

  for (int k = 0; k < NCIRCLE; k++) {
    sum = sum * x + weight->mu[k];
    power *= x;
  }
  (void)Horner(weight->S, x, &S_slope);

  const PetscReal smooth = PETSC_PI * S_slope + sum / (1 + power), s = Horner(weight->s, x, &s_slope);
  return beyond ? 2 * v * smooth - PETSC_PI * (2 * v * v * s_slope + s / x) / sqrt(x) : smooth;
}

/* The x of the point t of an element on the straight part */
static PetscReal Abscissa(DPGGeometry geometry, const Tip *tip, const DPGElement *element, PetscReal t)
{
  const PetscReal along = t * DPGVertexDistance(geometry, element->edge, element->edge + 1);

  return PetscMax(0, DPGVertexDistance(geometry, tip->vertex, element->edge + element->anchor) + (tip->side ? -along : along)) /
         tip->radius;
}

/* weights[0] suits any tip. weights[1] is for a whole straight crack, on which its W w vanishes. */
static Tip FindTip(DPGGeometry geometry, DPGEdgeTree tree, const Weight weights[2], PetscInt curve, int side)
{
  const PetscInt step = side ? -1 : 1, vertex = geometry->start[curve + side] - side;
  PetscInt       far = vertex + step;

  while (DPGVertexTurn(geometry, curve, far) == 0) far += step;

  const PetscInt  first = PetscMin(vertex, far), last = PetscMax(vertex, far) - 1;
  const PetscReal limit     = CLEARANCE * DPGVertexDistance(geometry, vertex, far);
  const PetscReal clearance = DPGEdgeTreeClearance(tree, geometry->vertex[vertex], first, last, limit);
  return (Tip){curve,
               vertex,
               side,
               first,
               last,
               clearance < limit ? clearance / CLEARANCE : DPGVertexDistance(geometry, vertex, far),
               &weights[clearance == limit]};
}

/* The integral of phi times the kernel's defect over the part of local element i that has x < 1, or 1 < x < CLEARANCE */
static PetscReal IntegrateDefect(DPGMesh mesh, const PetscReal phi[], const Tip *tip, PetscInt i, PetscBool beyond)
{
  const DPGElement *element = &mesh->element[i];
  const PetscReal   near = Abscissa(mesh->geometry, tip, element, tip->side ? element->b : element->a), length = mesh->h[i] / tip->radius;
  const PetscReal   from = beyond ? sqrt(PetscMax(near - 1, 0)) : near;
  const PetscReal   to   = beyond ? sqrt(PetscClipInterval(near + length - 1, 0, CLEARANCE - 1)) : PetscMin(near + length, 1);
  const PetscInt    n    = element->degree + (length < 1e-3 ? 4 : 14);
  const PetscReal  *point, *w;
  PetscReal         sum = 0;

  if (to <= from) return 0;

  const int       npieces = 1 + (int)(PIECES * (to - from));
  const PetscReal width   = (to - from) / npieces;
  DPGGauss(n, &point, &w);
  for (int piece = 0; piece < npieces; piece++) {
    for (PetscInt j = 0; j < n; j++) {
      const PetscReal v = from + width * (piece + (1 + point[j]) / 2), xi = 2 * ((beyond ? 1 + v * v : v) - near) / length - 1;

      sum += w[j] * KernelDefect(tip->weight, v, beyond) * DPGLayerValue(mesh, phi, i, PetscClipInterval(tip->side ? -xi : xi, -1, 1));
    }
  }
  return sum * width / 2;
}

/* What the rule on the circle misses of <phi, W w> on a stretch */
static PetscReal StretchDefect(DPGMesh mesh, const PetscReal phi[], const Tip *tip, const DPGStretch *stretch)
{
  PetscReal sum = 0;

  for (PetscInt i = stretch->first; i < stretch->end; i++)
    if (mesh->element[i].edge >= tip->first && mesh->element[i].edge <= tip->last)
      sum += IntegrateDefect(mesh, phi, tip, i, PETSC_FALSE) + IntegrateDefect(mesh, phi, tip, i, PETSC_TRUE);
  return sum / (2 * PETSC_PI);
}

typedef struct {
  DPGGeometry geometry;
  const Tip  *tip;
  PetscReal   sum;
} LoadIntegral;

/* With x = sin(theta)^2, w dx = 2 (1 - x) s(x) dtheta. */
static void AddLoadPanel(const DPGElement *element, const DPGSampledPanel *panel, void *ctx)
{
  LoadIntegral    *integral = ctx;
  const Tip       *tip      = integral->tip;
  const PetscReal  a = Abscissa(integral->geometry, tip, element, panel->a), b = Abscissa(integral->geometry, tip, element, panel->b);
  const PetscReal  from = asin(sqrt(PetscMin(a, 1))), to = asin(sqrt(PetscMin(b, 1)));
  const PetscInt   n = PetscMin(2 * panel->n + 14, DPG_MAX_GAUSS);
  const PetscReal *point, *w;
  PetscReal        slope;

  if (from == to) return;
  DPGGauss(n, &point, &w);
  for (PetscInt j = 0; j < n; j++) {
    const PetscReal x = PetscSqr(sin(from + (to - from) * (1 + point[j]) / 2)), xi = PetscClipInterval(2 * (x - a) / (b - a) - 1, -1, 1);

    integral->sum += fabs(to - from) * w[j] * (1 - x) * Horner(tip->weight->s, x, &slope) * DPGPanelValue(panel, xi);
  }
}

/* <f, w>, which needs no mesh */
static PetscReal IntegrateLoad(DPGGeometry geometry, DPGSampler sampler, const Tip *tip)
{
  LoadIntegral integral = {geometry, tip, 0};

  for (PetscInt edge = tip->first; edge <= tip->last; edge++) {
    const PetscReal  part    = PetscMin(1, (tip->radius - DPGVertexDistance(geometry, tip->vertex, edge + tip->side)) /
                                               DPGVertexDistance(geometry, edge, edge + 1));
    const DPGElement element = {
        .a = tip->side ? -part : 0, .b = tip->side ? 0 : part, .edge = edge, .curve = tip->curve, .anchor = tip->side};

    if (part > 0) (void)DPGSamplerVisit(sampler, &element, 1, AddLoadPanel, &integral);
  }
  return tip->radius * integral.sum;
}

static void PlaceCircle(DPGGeometry geometry, const Tip *tip, DPGPoint circle[])
{
  const PetscInt   far    = tip->side ? tip->first : tip->last + 1;
  const PetscReal *origin = geometry->vertex[tip->vertex], scale = tip->radius / DPGVertexDistance(geometry, tip->vertex, far);
  const PetscReal  axis[2] = {scale * (geometry->vertex[far][0] - origin[0]), scale * (geometry->vertex[far][1] - origin[1])};

  for (int j = 0; j < NCIRCLE; j++) {
    const PetscReal c = cos(CircleAngle(j)), s = sin(CircleAngle(j));

    circle[j] =
        DPGPointShift(&(DPGPoint){.base = {origin[0], origin[1]}}, (PetscReal[]){c * axis[0] - s * axis[1], s * axis[0] + c * axis[1]});
  }
}

/* Adds to kappa what a term of <W phi, w> - <phi, W w> is worth. */
static void AddTerm(const Tip *tip, PetscReal term, PetscReal kappa[])
{
  kappa[2 * tip->curve + tip->side] += 4 / PETSC_PI * term / sqrt(tip->radius);
}

/* Adds the defects on this rank's stretches, and lists the tips that it owns. */
static PetscErrorCode AddStraightParts(DPGMesh mesh, Vec smooth, const Weight weights[2], PetscInt *ntips, Tip tips[], PetscReal kappa[])
{
  const PetscReal *phi;
  DPGEdgeTree      tree;

  PetscFunctionBegin;
  *ntips = 0;
  PetscCall(DPGEdgeTreeCreate(mesh->geometry, &tree));
  PetscCall(VecGetArrayRead(smooth, &phi));
  for (const DPGStretch *stretch = mesh->stretch; stretch != mesh->stretch + mesh->nstretches; stretch++) {
    for (int side = 0; side < 2 && !mesh->geometry->closed[stretch->curve]; side++) {
      const Tip tip = FindTip(mesh->geometry, tree, weights, stretch->curve, side);

      AddTerm(&tip, -StretchDefect(mesh, phi, &tip, stretch), kappa);
      if (side ? stretch->ends : stretch->starts) tips[(*ntips)++] = tip;
    }
  }
  PetscCall(VecRestoreArrayRead(smooth, &phi));
  PetscCall(DPGEdgeTreeDestroy(&tree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* W phi = -Re(n Phi'), and n is the direction of x times -i at the start of a curve, and times i at its end. */
static PetscErrorCode AddCircles(DPGMesh mesh, Vec smooth, PetscInt ntips, const Tip tips[], PetscReal kappa[])
{
  DPGPoint *points;
  PetscReal(*Phi)[2];

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(NCIRCLE * ntips, &points, NCIRCLE * ntips, &Phi));
  for (PetscInt t = 0; t < ntips; t++) PlaceCircle(mesh->geometry, &tips[t], points + NCIRCLE * t);
  PetscCall(DPGLayerEvaluate(mesh, smooth, NULL, 1e-14, NCIRCLE * ntips, points, (PetscReal *)Phi));
  for (PetscInt t = 0; t < ntips; t++) {
    PetscReal imaginary = 0;

    for (int j = 0; j < NCIRCLE; j++)
      imaginary += tips[t].weight->rule[j][0] * Phi[NCIRCLE * t + j][1] + tips[t].weight->rule[j][1] * Phi[NCIRCLE * t + j][0];
    AddTerm(&tips[t], tips[t].side ? -imaginary : imaginary, kappa);
  }
  PetscCall(PetscFree2(points, Phi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGTips(DPGMesh mesh, const DPGField *f, Vec phi, PetscReal **kappa)
{
  /*
    s = (1 - x)^2 (1 + 5x/2) lets w end smoothly, and leaves it no term in sqrt(x). That makes the integral blind to the largest
    error of the computed phi, a multiple of 1/sqrt(x).
  */
  Weight            weights[2] = {{.s = {1, 0.5, -4, 2.5}}, {.s = {1}}};
  const DPGGeometry geometry   = mesh->geometry;
  DPGFault          fault      = {0};
  DPGSampler        sampler;
  Tip              *tips;
  PetscInt          ntips;
  PetscMPIInt       count;
  Vec               smooth;

  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGTips"));
  for (int i = 0; i < 2; i++) SetUpWeight(&weights[i]);
  PetscCall(PetscMPIIntCast(2 * geometry->ncurves, &count));
  PetscCall(PetscCalloc1(count, kappa));
  PetscCall(PetscMalloc1(2 * mesh->nstretches, &tips));
  PetscCall(DPGLayerSmooth(mesh, phi, &smooth, NULL));
  PetscCall(AddStraightParts(mesh, smooth, weights, &ntips, tips, *kappa));
  if (geometry->nclosed < geometry->ncurves) PetscCall(AddCircles(mesh, smooth, ntips, tips, *kappa));
  PetscCall(VecDestroy(&smooth));
  PetscCall(DPGSamplerCreate(geometry, f, PETSC_FALSE, &sampler));
  for (PetscInt t = 0; t < ntips; t++) AddTerm(&tips[t], IntegrateLoad(geometry, sampler, &tips[t]), *kappa);
  PetscCall(DPGSamplerDestroy(&sampler, &fault));
  PetscCall(PetscFree(tips));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, *kappa, count, MPIU_REAL, MPI_SUM, mesh->comm));
  for (PetscMPIInt k = 0; k < count; k++)
    if (geometry->closed[k / 2]) (*kappa)[k] = NAN;
  PetscCall(DPGEventEnd("DPGTips"));
  PetscCall(DPGFaultShare(mesh->comm, &fault));
  if (fault.found) PetscCall(PetscFree(*kappa));
  DPGCheckInput(!fault.found, mesh->comm, "%s", fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}
