#include "post/accuracy.h"
#include "geometry/locate.h"
#include "post/post.h"

/* The error over the difference, if the reference has half the error. It has about an eighth or less. */
static const PetscReal safety = 2;

/* The rounding error of a tip coefficient has been seen at twice the estimate of DPGTipCoefficients(). */
static const PetscReal tip_safety = 4;
/* A ligament of width d turns the rounding of a moment M into the stress 6 M/d^2. That has been seen at 2.6 times the floor of phi. */
static const PetscReal bending_safety = 4;

/* Beyond this share of the geometry's size, a corner or an error of the load weighs no more in a result than the overall floor allows. */
static const PetscReal near_share = 1e-3;

/* One result, in its own units */
typedef struct {
  PetscReal change; /* the part of its error that refinement lowers */
  PetscReal floor;  /* the part that it does not */
  PetscReal scale;  /* what the tolerance is relative to: see DPGResult */
} Estimate;

/* size is that of the result, or of the terms that it is a sum of. */
static Estimate EstimateFrom(const DPGComparison *comparison, PetscReal difference, PetscReal size, PetscReal scale)
{
  return (Estimate){.change = safety * fmax(fabs(difference), comparison->slow * size),
                    .floor  = safety * fmax(comparison->rounding, comparison->quadrature) * size,
                    .scale  = scale};
}

static PetscReal Absolute(Estimate estimate)
{
  return fmax(estimate.change, estimate.floor);
}

/* With no load, a result and its scale are both exactly 0. */
static PetscReal Ratio(PetscReal error, PetscReal scale)
{
  return error > 0 ? error / scale : 0;
}

/* The longer side of the bounding box */
static PetscReal Extent(DPGGeometry geometry)
{
  return fmax(geometry->upper[0] - geometry->lower[0], geometry->upper[1] - geometry->lower[1]);
}

/* The branches of a curve follow one another. */
PetscReal DPGCurveLength(DPGGeometry geometry, PetscInt branch)
{
  PetscInt last = branch;

  while (last + 1 < geometry->nbranches && geometry->curve[last + 1] == geometry->curve[branch]) last++;
  return geometry->arc[last] + geometry->length[last];
}

PetscReal DPGTotalLength(DPGGeometry geometry)
{
  PetscReal length = 0;

  for (PetscInt k = 0; k < geometry->topology.nnetworks; k++) length += geometry->topology.network[k].length;
  return length;
}

/* The entries of the tensor, if there is one, and entry k of them row by row */
static PetscInt TensorEntries(const DPGLevel *level)
{
  return DPGLevelTensorSize(level) * DPGLevelTensorSize(level);
}

static PetscReal TensorEntry(const DPGLevel *level, PetscInt k)
{
  const PetscInt size = DPGLevelComponents(level) + 1;

  return level->tensor[k / size][k % size];
}

/* The Euclidean length of a - b, or of a if b is NULL */
static PetscReal Distance(PetscInt n, const PetscReal a[], const PetscReal b[])
{
  PetscReal distance = 0;

  for (PetscInt k = 0; k < n; k++) distance = hypot(distance, b ? a[k] - b[k] : a[k]);
  return distance;
}

PetscReal DPGMomentScale(const DPGLevel *level)
{
  PetscReal scale = fabs(level->record.moment);

  for (PetscInt k = 0; k < TensorEntries(level); k++) scale = fmax(scale, fabs(TensorEntry(level, k)));
  return scale;
}

PetscErrorCode DPGComparisonClear(DPGComparison *comparison)
{
  PetscFunctionBegin;
  PetscCall(DPGLevelClear(&comparison->level));
  PetscCall(DPGLevelClear(&comparison->reference));
  PetscCall(VecDestroy(&comparison->squared));
  *comparison = (DPGComparison){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- phi, <f, phi> and the tensor. Their scales come from the reference, since an unresolved level may be far too large. ---- */

/* The norm of phi under the load 1 on straight cracks as long as the networks: phi = 2 sqrt(a^2 - x^2) has the squared norm 2 L^3/3. */
static PetscReal NormUnderUnitLoad(DPGGeometry geometry)
{
  PetscReal sum = 0;

  for (PetscInt k = 0; k < geometry->topology.nnetworks; k++)
    sum += pow(fmin(geometry->topology.network[k].length / Extent(geometry), 1), 3);
  return sqrt(2 * sum / 3) * pow(Extent(geometry), 1.5);
}

static PetscErrorCode EstimatePhi(const DPGComparison *comparison, Estimate *estimate)
{
  const PetscReal of_quadrature = comparison->quadrature * comparison->magnitude * NormUnderUnitLoad(comparison->level.mesh->geometry);
  PetscReal       squared, norm;

  PetscFunctionBegin;
  PetscCall(VecSum(comparison->squared, &squared));
  PetscCall(DPGLevelNorm(&comparison->reference, 0, &norm));
  *estimate       = EstimateFrom(comparison, sqrt(squared), norm, norm);
  estimate->floor = fmax(estimate->floor, of_quadrature);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Estimate EstimateMoment(const DPGComparison *comparison, PetscReal value, PetscReal reference)
{
  const PetscReal scale = DPGMomentScale(&comparison->reference);

  return EstimateFrom(comparison, value - reference, scale, scale);
}

static Estimate EstimateEntry(const DPGComparison *comparison, PetscInt k)
{
  return EstimateMoment(comparison, TensorEntry(&comparison->level, k), TensorEntry(&comparison->reference, k));
}

PetscErrorCode DPGCompareSolution(const DPGComparison *comparison, PetscReal *phi, PetscReal *moment)
{
  Estimate estimate;

  PetscFunctionBegin;
  PetscCall(EstimatePhi(comparison, &estimate));
  *phi    = Absolute(estimate);
  *moment = Absolute(EstimateMoment(comparison, comparison->level.record.moment, comparison->reference.record.moment));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGCompareElements(const DPGComparison *comparison, Vec *squared)
{
  Estimate  estimate;
  PetscReal sum;

  PetscFunctionBegin;
  PetscCall(EstimatePhi(comparison, &estimate));
  PetscCall(VecSum(comparison->squared, &sum));
  PetscCall(VecDuplicate(comparison->squared, squared));
  PetscCall(VecAXPBY(*squared, sum > 0 ? PetscSqr(Absolute(estimate)) / sum : 0, 0, comparison->squared));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void DPGCompareTensor(const DPGComparison *comparison, PetscReal errors[])
{
  for (PetscInt k = 0; k < TensorEntries(&comparison->level); k++) errors[k] = Absolute(EstimateEntry(comparison, k));
}

/* ---- Tips ---- */

/* The largest DPGProfileErrorNear() among the components of the load */
static PetscReal LoadErrorNear(const DPGComparison *comparison, const PetscReal xy[2], PetscReal reach, PetscReal screen)
{
  PetscReal error = 0;

  for (PetscInt c = 0; c < DPGLevelComponents(&comparison->level); c++)
    error = fmax(error, DPGProfileErrorNear(comparison->profile[c], xy, reach, screen));
  return error;
}

/*
  A unit source at the distance r from the tip of a crack of length l changes kappa by about sqrt(l/(r (r + l))), on whichever curve it
  lies. That matters where the load peaks in a narrow gap, so that the rounding of the coordinates makes it noisy.
*/
static PetscReal LoadErrorAroundTip(const DPGComparison *comparison, PetscInt end)
{
  DPGGeometry      geometry = comparison->level.mesh->geometry;
  const PetscReal *xy       = DPGVertexPosition(geometry, DPGEndVertex(geometry, end));
  const PetscReal  length   = DPGCurveLength(geometry, end / 2);
  const PetscReal  reach    = length / 10 + near_share * Extent(geometry);

  return DPGLevelLoadUnit(&comparison->level) * sqrt(length) * LoadErrorNear(comparison, xy, reach, length);
}

/* Where curves cross, the junction is rounded. That turns and stretches the branch of a tip by this much, which counts on a short stub. */
static PetscReal StubRounding(DPGGeometry geometry, PetscInt end)
{
  const PetscReal coordinates = fmax(Distance(2, geometry->lower, NULL), Distance(2, geometry->upper, NULL));

  if (geometry->topology.branch[end / 2].end[1 - end % 2].type != DPG_END_JUNCTION) return 0;
  return PETSC_MACHINE_EPSILON * coordinates / geometry->length[end / 2];
}

/* One for each end of each branch, with a scale of NaN where the end is not free. The caller frees the array. */
static PetscErrorCode EstimateTips(const DPGComparison *comparison, DPGField *f, Estimate **estimates)
{
  DPGGeometry     geometry = comparison->level.mesh->geometry;
  const PetscInt  nends = 2 * geometry->nbranches, n = DPGLevelComponents(&comparison->level);
  const PetscReal magnitude = comparison->magnitude * DPGLevelLoadUnit(&comparison->level);
  PetscReal      *kappa, *reference, *load_error;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(nends, estimates));
  PetscCall(PetscMalloc3(n * nends, &kappa, n * nends, &reference, nends, &load_error));
  PetscCall(DPGLevelTips(&comparison->level, f, kappa, NULL));
  PetscCall(DPGLevelTips(&comparison->reference, f, reference, load_error));
  for (PetscInt end = 0; end < nends; end++) {
    Estimate       *estimate   = &(*estimates)[end];
    const PetscReal difference = Distance(n, kappa + n * end, reference + n * end);

    if (geometry->topology.branch[end / 2].end[end % 2].type != DPG_END_FREE) *estimate = (Estimate){NAN, NAN, NAN};
    else if (!isfinite(difference)) *estimate = (Estimate){.floor = INFINITY, .scale = 1};
    else {
      const PetscReal size  = Distance(n, reference + n * end, NULL);
      const PetscReal scale = fmax(size, magnitude * sqrt(DPGCurveLength(geometry, end / 2)));

      *estimate       = EstimateFrom(comparison, difference, scale, scale);
      estimate->floor = fmax(estimate->floor, tip_safety * load_error[end]);
      estimate->floor = fmax(estimate->floor, StubRounding(geometry, end) * size);
      estimate->floor = fmax(estimate->floor, tip_safety * LoadErrorAroundTip(comparison, end));
    }
  }
  PetscCall(PetscFree3(kappa, reference, load_error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGCompareTips(const DPGComparison *comparison, DPGField *f, PetscReal errors[])
{
  Estimate *estimates;

  PetscFunctionBegin;
  PetscCall(EstimateTips(comparison, f, &estimates));
  for (PetscInt end = 0; end < 2 * comparison->level.mesh->geometry->nbranches; end++) errors[end] = Absolute(estimates[end]);
  PetscCall(PetscFree(estimates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- Points. Each has the values of DPGLevelField(). The stress takes the place of the gradient. ---- */

/* A slender elastic part bends by many times the usual displacement, so there the error is relative to the larger of the two. */
static Estimate EstimatePotential(const DPGComparison *comparison, const PetscReal value[], const PetscReal reference[])
{
  const PetscInt  n     = DPGLevelComponents(&comparison->level);
  const PetscReal usual = comparison->magnitude * Extent(comparison->level.mesh->geometry);
  const PetscReal size  = fmax(usual, Distance(n, reference, NULL));

  return EstimateFrom(comparison, Distance(n, value, reference), size, n == 2 ? size : usual);
}

/*
  A point that is much nearer to a curve than to a corner sees the rounding of the higher Legendre modes too. They vary over its distance
  from the curve, down to a share of the element. The two factors are fitted to the scatter between runs on different numbers of ranks.
*/
static PetscReal RoundingLength(DPGGeometry geometry, const PetscReal xy[2], PetscReal to_corner)
{
  const PetscReal per_clearance = 4, least_share = 0.125;

  return PetscClipInterval(per_clearance * DPGClearance(geometry, xy, -1, -1, to_corner), least_share * to_corner, to_corner);
}

/*
  At the distance d from a corner the elements are about d long, and the gradient is a difference of values of phi over that length. Their
  rounding would let two solutions agree by chance, so it is counted in full.
*/
static Estimate EstimateGradient(const DPGComparison *comparison, const PetscReal xy[2], const PetscReal value[],
                                 const PetscReal reference[])
{
  DPGGeometry     geometry = comparison->level.mesh->geometry;
  const PetscInt  n        = DPGLevelComponents(&comparison->level); /* the gradient follows u, and has one more component */
  const PetscReal unit     = DPGLevelLoadUnit(&comparison->level);
  const PetscReal scale    = fmax(Distance(n + 1, reference + n, NULL), unit * comparison->magnitude);

  if (isnan(value[n])) return (Estimate){NAN, NAN, NAN};

  const PetscReal reach    = near_share * Extent(geometry);
  const PetscReal distance = DPGCornerDistance(geometry, xy, reach);
  const PetscReal phi      = fmax(Distance(n, reference, NULL), comparison->typical_phi);
  const PetscReal margin   = safety * (PetscReal)n * unit; /* a stress is up to twice the modulus times a strain */
  Estimate        estimate = EstimateFrom(comparison, Distance(n + 1, value + n, reference + n), scale, scale);
  if (n == 2) estimate.floor = fmax(estimate.floor, bending_safety * safety * comparison->rounding * scale);
  if (distance < reach)
    estimate.floor = fmax(estimate.floor, margin * PETSC_MACHINE_EPSILON * phi / RoundingLength(geometry, xy, distance));
  /* A unit source has the gradient 1/(pi r). That matters beside a jump of f, whose place rounding blurs. */
  estimate.floor = fmax(estimate.floor, margin / PETSC_PI * LoadErrorNear(comparison, xy, reach, 0));
  return estimate;
}

static PetscErrorCode EvaluatePoints(const DPGComparison *comparison, const DPGLevel *level, PetscInt n, const PetscReal xy[],
                                     PetscReal **values)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1((size_t)DPGLevelFieldWidth(level) * (size_t)n, values));

  const PetscErrorCode code = DPGLevelField(level, comparison->fmm_tolerance, n, xy, *values, NULL);
  if (code) PetscCall(PetscFree(*values));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGComparePoints(const DPGComparison *comparison, PetscInt n, const PetscReal xy[], const PetscReal values[],
                                PetscReal errors[], PetscReal relative[])
{
  const size_t width = (size_t)DPGLevelFieldWidth(&comparison->level);
  PetscReal   *reference;

  PetscFunctionBegin;
  PetscCall(EvaluatePoints(comparison, &comparison->reference, n, xy, &reference));
  for (size_t j = 0; j < (size_t)n; j++) {
    const Estimate u        = EstimatePotential(comparison, values + width * j, reference + width * j);
    const Estimate gradient = EstimateGradient(comparison, xy + 2 * j, values + width * j, reference + width * j);

    errors[2 * j]     = Absolute(u);
    errors[2 * j + 1] = Absolute(gradient);
    if (relative) relative[j] = fmax(Ratio(Absolute(u), u.scale), Ratio(Absolute(gradient), gradient.scale));
  }
  PetscCall(PetscFree(reference));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- Forces ---- */

typedef struct {
  Estimate circulation, cl, cd, cm;
} ForceEstimates;

/* Laid out as by DPGFlowForces(). The caller frees the array. */
static PetscErrorCode EstimateForces(const DPGComparison *comparison, DPGFlow flow, PetscInt n, const PetscReal degrees[],
                                     ForceEstimates **estimates)
{
  const size_t width = (size_t)flow->nbodies + 1, count = (size_t)n * width;
  DPGForces   *forces, *reference;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, estimates));
  PetscCall(PetscMalloc2(count, &forces, count, &reference));
  PetscCall(DPGFlowForces(flow, &comparison->level, n, degrees, forces));
  PetscCall(DPGFlowForces(flow, &comparison->reference, n, degrees, reference));
  for (size_t k = 0; k < count; k++) {
    const DPGForces a = forces[k], b = reference[k], scale = DPGFlowForceScales(flow, (PetscInt)(k % width), &b);

    (*estimates)[k] = (ForceEstimates){EstimateFrom(comparison, a.circulation - b.circulation, scale.circulation, scale.circulation),
                                       EstimateFrom(comparison, a.cl - b.cl, scale.cl, scale.cl),
                                       EstimateFrom(comparison, a.cd - b.cd, scale.cd, scale.cd),
                                       EstimateFrom(comparison, a.cm - b.cm, scale.cm, scale.cm)};
  }
  PetscCall(PetscFree2(forces, reference));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGCompareForces(const DPGComparison *comparison, DPGFlow flow, PetscInt n, const PetscReal degrees[], DPGForces errors[])
{
  ForceEstimates *e;

  PetscFunctionBegin;
  PetscCall(EstimateForces(comparison, flow, n, degrees, &e));
  for (size_t k = 0; k < (size_t)n * (size_t)(flow->nbodies + 1); k++)
    errors[k] = (DPGForces){Absolute(e[k].circulation), Absolute(e[k].cl), Absolute(e[k].cd), Absolute(e[k].cm)};
  PetscCall(PetscFree(e));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- The verdict ---- */

/* The verdict on this rank's results so far, and the one that is worst */
typedef struct {
  PetscReal        tolerance;
  DPGVerdict      *verdict;
  const char      *name;
  const PetscReal *xy; /* of a tip or a point, and else NULL */
} Tally;

static void Count(Tally *tally, DPGResult kind, Estimate estimate, const char name[], const PetscReal xy[])
{
  DPGVerdict     *verdict  = tally->verdict;
  const PetscReal relative = Ratio(Absolute(estimate), estimate.scale);

  verdict->relative[kind] = fmax(verdict->relative[kind], relative);
  verdict->excess         = fmax(verdict->excess, Ratio(estimate.change, fmax(tally->tolerance * estimate.scale, estimate.floor)));
  if (tally->name && relative <= verdict->worst) return;
  verdict->worst = relative;
  tally->name    = name;
  tally->xy      = xy;
}

static PetscErrorCode CountTips(const DPGComparison *comparison, DPGField *f, Tally *tally)
{
  DPGGeometry geometry = comparison->level.mesh->geometry;
  const char *name     = DPGLevelComponents(&comparison->level) == 2 ? "the stress intensity" : "the tip coefficient";
  Estimate   *estimates;

  PetscFunctionBegin;
  PetscCall(EstimateTips(comparison, f, &estimates));
  for (PetscInt b = 0; b < geometry->nbranches; b++) {
    Count(tally, DPG_RESULT_TIPS, estimates[2 * b], name, DPGVertexPosition(geometry, geometry->start[b]));
    Count(tally, DPG_RESULT_TIPS, estimates[2 * b + 1], name, DPGVertexPosition(geometry, geometry->start[b + 1] - 1));
  }
  PetscCall(PetscFree(estimates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountPoints(const DPGComparison *comparison, const DPGWanted *wanted, Tally *tally)
{
  const size_t width = (size_t)DPGLevelFieldWidth(&comparison->level);
  const char  *name  = DPGLevelComponents(&comparison->level) == 2 ? "the stress" : "the gradient";
  PetscInt     most  = wanted->npoints;
  PetscReal   *values, *reference;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPIU_INT, MPI_MAX, comparison->level.mesh->comm));
  if (most == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(EvaluatePoints(comparison, &comparison->level, wanted->npoints, wanted->xy, &values));
  PetscCall(EvaluatePoints(comparison, &comparison->reference, wanted->npoints, wanted->xy, &reference));
  for (size_t j = 0; j < (size_t)wanted->npoints; j++) {
    Count(tally, DPG_RESULT_POTENTIAL, EstimatePotential(comparison, values + width * j, reference + width * j), "u", wanted->xy + 2 * j);
    Count(tally, DPG_RESULT_GRADIENT, EstimateGradient(comparison, wanted->xy + 2 * j, values + width * j, reference + width * j), name,
          wanted->xy + 2 * j);
  }
  PetscCall(PetscFree(values));
  PetscCall(PetscFree(reference));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A body is named by the vertex that its wake leaves. */
static PetscErrorCode CountForces(const DPGComparison *comparison, DPGFlow flow, Tally *tally)
{
  const size_t    width = (size_t)flow->nbodies + 1;
  ForceEstimates *e;

  PetscFunctionBegin;
  PetscCall(EstimateForces(comparison, flow, flow->nangles, flow->degrees, &e));
  for (size_t k = 0; k < (size_t)flow->nangles * width; k++) {
    const PetscReal *xy = k % width + 1 < width ? DPGLegStart(flow->geometry, flow->contour[k % width].leg) : NULL;

    Count(tally, DPG_RESULT_CIRCULATION, e[k].circulation, xy ? "the circulation of the body" : "the total circulation", xy);
    Count(tally, DPG_RESULT_FORCES, e[k].cl, xy ? "the lift of the body" : "the total lift", xy);
    Count(tally, DPG_RESULT_FORCES, e[k].cd, xy ? "the drag of the body" : "the total drag", xy);
    Count(tally, DPG_RESULT_FORCES, e[k].cm, xy ? "the moment of the body" : "the total moment", xy);
  }
  PetscCall(PetscFree(e));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void NameWorst(const Tally *tally)
{
  DPGVerdict *verdict   = tally->verdict;
  char        place[80] = "";

  if (tally->xy) (void)snprintf(place, sizeof(place), " at (%.15g, %.15g)", tally->xy[0], tally->xy[1]);
  if (isinf(verdict->worst) && isinf(verdict->relative[DPG_RESULT_TIPS]))
    DPGFaultNote(&verdict->naming, "%s%s is infinite, as the load grows there like r^-1/2 or faster", tally->name, place);
  else DPGFaultNote(&verdict->naming, "%s%s has an estimated relative error of %.1e", tally->name, place, verdict->worst);
}

static PetscErrorCode CombineRanks(MPI_Comm comm, const Tally *tally)
{
  DPGVerdict     *verdict = tally->verdict;
  const PetscReal mine    = verdict->worst;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, verdict->relative, DPG_NRESULTS, MPIU_REAL, MPI_MAX, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &verdict->excess, 1, MPIU_REAL, MPI_MAX, comm));
  for (int kind = 0; kind < DPG_NRESULTS; kind++) verdict->worst = fmax(verdict->worst, verdict->relative[kind]);
  if (mine == verdict->worst) NameWorst(tally);
  PetscCall(DPGFaultShare(comm, &verdict->naming));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGCompareWanted(const DPGComparison *comparison, DPGField *f, const DPGWanted *wanted, DPGVerdict *verdict)
{
  const DPGLevel *level = &comparison->level;
  Tally           tally = {.tolerance = wanted->tolerance, .verdict = verdict};
  Estimate        phi;

  PetscFunctionBegin;
  *verdict = (DPGVerdict){0};
  PetscCall(EstimatePhi(comparison, &phi));
  Count(&tally, DPG_RESULT_PHI, phi, "phi", NULL);
  for (PetscInt k = 0; k < TensorEntries(level); k++)
    Count(&tally, DPG_RESULT_MOMENT, EstimateEntry(comparison, k), wanted->flow ? "<f,phi>" : "the tensor", NULL);
  Count(&tally, DPG_RESULT_MOMENT, EstimateMoment(comparison, level->record.moment, comparison->reference.record.moment), "<f,phi>", NULL);
  if (wanted->tips) PetscCall(CountTips(comparison, f, &tally));
  if (wanted->flow) PetscCall(CountForces(comparison, wanted->flow, &tally));
  PetscCall(CountPoints(comparison, wanted, &tally));
  PetscCall(CombineRanks(level->mesh->comm, &tally));
  PetscFunctionReturn(PETSC_SUCCESS);
}
