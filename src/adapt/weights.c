/*
  A result is a functional of phi, and its error is the residual times the error with which the mesh approximates the dual solution.
  The dual solution has the singularities of phi, so that product is about the error energy eta^2/h, over the squared amplitude of phi
  on the scale from which the result looks at the element.

  The constants are fitted to the sweep of runs/sweep/sweep.py. If one is too small a check fails, which costs time but no accuracy.
*/
#include "adapt/weights.h"
#include "adapt/adapt.h"
#include "geometry/edge.h"
#include "geometry/locate.h"
#include "post/post.h"

/* The L2 error of phi over the completed estimate */
static const PetscReal l2_constant = 4;
/* The error of the slow modes over (amplification estimate/norm)^2 */
static const PetscReal slow_constant = 4;
/* The error energy over (p + 1)^2 eta^2/h */
static const PetscReal energy_constant = 5;
/* The elements that add to the error of one tip or point, in terms of the worst of them */
static const PetscReal local_constant = 2;
/* The error of the gradient on an element over (p + 1)^3 eta/h^(3/2) */
static const PetscReal direct_constant = 4;

/* The error energy of sqrt(r) on an element that ends at r = 0, over h/(p + 1)^2 */
static const PetscReal root_energy = 0.08;
/* The accuracy of the multipole method for the rough size of a gradient */
static const PetscReal rough_fmm = 1e-8;

struct DPGTargetsData {
  DPGScales    scales;
  DPGFlow      flow;           /* or NULL */
  DPGSpots     tips;           /* their ids are the numbers of the branches' ends; NULL if not wanted */
  DPGSpots     points;         /* NULL if there are none. Their ids count through the points of all ranks. */
  PetscInt     nlocal;         /* this rank's points, */
  PetscReal   *xy;             /* and their coordinates */
  PetscMPIInt *count, *offset; /* [ranks] of each rank's points among all */
  PetscReal   *slope;          /* at each point, what the error of the gradient is relative to, over F */
};

static PetscErrorCode CollectTips(MPI_Comm comm, DPGGeometry geometry, DPGSpots *tips)
{
  PetscInt n = 0;
  DPGSpot *spot;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(geometry->topology.nfree, &spot));
  for (PetscInt end = 0; end < 2 * geometry->nbranches; end++) {
    const PetscReal *xy = DPGVertexPosition(geometry, DPGEndVertex(geometry, end));

    if (geometry->topology.branch[end / 2].end[end % 2].type == DPG_END_FREE) spot[n++] = (DPGSpot){{xy[0], xy[1]}, end};
  }
  PetscCall(DPGSpotsCreate(comm, n, spot, tips));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A point at a corner or a tip has no gradient, and is left out. */
static PetscErrorCode CollectPoints(MPI_Comm comm, DPGGeometry geometry, const DPGWanted *wanted, DPGTargets targets)
{
  PetscMPIInt  ranks, n = 0;
  PetscReal   *all;
  DPGSpot     *spot;
  MPI_Datatype unit;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscCalloc3(2 * (size_t)wanted->npoints, &targets->xy, ranks, &targets->count, ranks + 1, &targets->offset));
  for (size_t j = 0; j < (size_t)wanted->npoints; j++) {
    PetscInt corner;

    (void)DPGLocatePoint(geometry, wanted->xy + 2 * j, &corner);
    if (corner < 0) {
      PetscCall(PetscArraycpy(targets->xy + 2 * (size_t)n, wanted->xy + 2 * j, 2));
      n++;
    }
  }
  targets->nlocal = n;
  PetscCallMPI(MPI_Allgather(&n, 1, MPI_INT, targets->count, 1, MPI_INT, comm));
  for (PetscMPIInt r = 0; r < ranks; r++) targets->offset[r + 1] = targets->offset[r] + targets->count[r];

  const size_t total = (size_t)targets->offset[ranks];
  if (total == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(2 * total, &all));
  PetscCall(DPGUnitCreate(2 * sizeof(PetscReal), &unit));
  PetscCallMPI(MPI_Allgatherv(targets->xy, n, unit, all, targets->count, targets->offset, unit, comm));
  PetscCallMPI(MPI_Type_free(&unit));
  PetscCall(PetscMalloc1(total, &spot));
  for (size_t j = 0; j < total; j++) spot[j] = (DPGSpot){{all[2 * j], all[2 * j + 1]}, (PetscInt)j};
  PetscCall(PetscFree(all));
  PetscCall(DPGSpotsCreate(comm, (PetscInt)total, spot, &targets->points));
  PetscCall(PetscMalloc1(total, &targets->slope));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGTargetsCreate(MPI_Comm comm, DPGGeometry geometry, DPGScales scales, const DPGWanted *wanted, DPGTargets *targets)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(targets));
  (*targets)->scales = scales;
  (*targets)->flow   = wanted->flow;
  if (wanted->tips && geometry->topology.nfree > 0) PetscCall(CollectTips(comm, geometry, &(*targets)->tips));
  PetscCall(CollectPoints(comm, geometry, wanted, *targets));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGTargetsDestroy(DPGTargets *targets)
{
  PetscFunctionBegin;
  if (!*targets) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DPGSpotsDestroy(&(*targets)->tips));
  PetscCall(DPGSpotsDestroy(&(*targets)->points));
  PetscCall(PetscFree3((*targets)->xy, (*targets)->count, (*targets)->offset));
  PetscCall(PetscFree((*targets)->slope));
  PetscCall(PetscFree(*targets));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal DPGSlowError(PetscReal squared, const DPGSolutionSizes *sizes)
{
  return slow_constant * squared * PetscSqr(sizes->amplification / sizes->norm);
}

/* The error energy of local element i over eta^2 */
static PetscReal EnergyFactor(DPGMesh mesh, PetscInt i)
{
  return energy_constant * PetscSqr((PetscReal)mesh->element[i].degree + 1) / mesh->h[i];
}

/*
  The weight of local element i for a result that sees phi with this amplitude, from the distance reach. Its relative error is the root of
  the product of two relative error energies, of phi and of the dual solution. At a corner where phi happens to be nearly smooth, the
  dual solution is still singular, and has the larger one.
*/
static PetscReal LocalWeight(DPGKernel kernel, DPGMesh mesh, PetscInt i, PetscReal own, PetscReal amplitude, PetscReal reach)
{
  const DPGElement *element  = &mesh->element[i];
  const PetscReal   exponent = fmin(DPGEndExponent(kernel, mesh->geometry, element, 0), DPGEndExponent(kernel, mesh->geometry, element, 1));
  const PetscReal   weight   = EnergyFactor(mesh, i) / PetscSqr(amplitude);

  if (exponent >= 1 || own == 0) return local_constant * weight;

  const PetscReal resolved = fmin(mesh->h[i] / reach, 1) / PetscSqr((PetscReal)element->degree + 1);
  const PetscReal of_dual  = root_energy * PetscSqr(2 - 2 * exponent) * pow(resolved, 2 * exponent);
  return local_constant * fmax(weight, sqrt(weight * of_dual / own));
}

typedef struct {
  DPGGeometry geometry;
  DPGScales   scales;
  PetscReal  *strength; /* [2 nbranches] |kappa|/F, and then times its scale over F, which makes it a length */
} Tips;

/* A rough kappa for every tip: the mean of kappa sqrt(r) over the element there is 2/3 kappa sqrt(h). */
static PetscErrorCode MeasureTips(DPGMesh mesh, Vec phi, PetscReal magnitude, PetscReal strength[])
{
  const DPGLayout    layout = DPGMeshLayout(mesh, 0);
  const PetscScalar *c;
  PetscMPIInt        count;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(phi, &c));
  for (const DPGStretch *stretch = mesh->stretch; stretch != mesh->stretch + mesh->nstretches; stretch++) {
    for (int side = 0; side < 2; side++) {
      const PetscInt  i     = side ? stretch->end - 1 : stretch->first;
      const PetscReal kappa = 1.5 * c[DPGLayoutOffset(layout, i)] / mesh->h[i];

      if (side ? stretch->ends : stretch->starts) strength[2 * stretch->branch + side] = fabs(kappa / magnitude);
    }
  }
  PetscCall(VecRestoreArrayRead(phi, &c));
  PetscCall(PetscMPIIntCast(2 * mesh->geometry->nbranches, &count));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, strength, count, MPIU_REAL, MPI_SUM, mesh->comm));
  for (PetscInt end = 0; end < count; end++) {
    DPGGeometry geometry = mesh->geometry;

    if (geometry->topology.branch[end / 2].end[end % 2].type != DPG_END_FREE) continue;
    strength[end] = fmax(strength[end], sqrt(geometry->length[end / 2])) * fmax(strength[end], sqrt(DPGCurveLength(geometry, end / 2)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The amplitude of phi, over F, as a tip sees it from this distance. It is kappa sqrt(d + l), where l is the local size, and kappa
  is no less than F sqrt(L). Beyond the length L of its branch the tip feels a gradient, and the amplitude grows like d.
*/
static PetscReal TipAmplitude(PetscInt end, PetscReal distance, void *ctx)
{
  const Tips     *tips   = ctx;
  const PetscReal length = tips->geometry->length[end / 2];
  const PetscReal reach  = distance + DPGScalesLocalSize(tips->scales, DPGEndVertex(tips->geometry, end));

  return sqrt(tips->strength[end] * reach * PetscMax(1, distance / length));
}

static PetscErrorCode WeighForTips(DPGKernel kernel, DPGMesh mesh, Vec phi, const PetscReal own[], PetscReal magnitude, DPGTargets targets,
                                   PetscReal weight[][DPG_NPATHS])
{
  Tips tips = {mesh->geometry, targets->scales, NULL};

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(2 * mesh->geometry->nbranches, &tips.strength));
  PetscCall(MeasureTips(mesh, phi, magnitude, tips.strength));
  for (PetscInt i = 0; i < mesh->n; i++) {
    const DPGSpotHit hit   = DPGSpotsCheapest(targets->tips, mesh->geometry, &mesh->element[i], INFINITY, TipAmplitude, &tips);
    const PetscReal  reach = hit.distance + DPGScalesLocalSize(targets->scales, DPGEndVertex(mesh->geometry, hit.id));

    weight[i][DPG_PATH_LOCAL] = LocalWeight(kernel, mesh, i, own[i], magnitude * hit.cost, reach);
  }
  PetscCall(PetscFree(tips.strength));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The gradient of r^lambda grows without bound inside the element at a corner, where no polynomial follows it. This is how far it
  has grown, for lambda = 1/2, at the wanted point that is nearest to a corner of the element.
*/
static PetscReal CornerGrowth(DPGKernel kernel, DPGMesh mesh, PetscInt i, DPGSpots points)
{
  const PetscReal resolved = mesh->h[i] / PetscSqr((PetscReal)mesh->element[i].degree + 1); /* what its polynomials resolve at an end */
  PetscReal       growth   = 1;

  for (int side = 0; side < 2; side++) {
    const PetscReal exponent = DPGEndExponent(kernel, mesh->geometry, &mesh->element[i], side);
    DPGElement      corner   = mesh->element[i];

    if (exponent >= 1) continue;
    if (side) corner.a = corner.b - PETSC_MACHINE_EPSILON * (corner.b - corner.a);
    else corner.b = corner.a + PETSC_MACHINE_EPSILON * (corner.b - corner.a);
    growth = fmax(growth, sqrt(resolved / DPGSpotsCheapest(points, mesh->geometry, &corner, resolved, NULL, NULL).cost));
  }
  return growth;
}

/* Sets targets->slope from a rough gradient. */
static PetscErrorCode MeasurePoints(DPGMesh mesh, const DPGSolution *solution, PetscReal magnitude, DPGTargets targets)
{
  PetscReal *values, *slope;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(3 * (size_t)targets->nlocal, &values, targets->nlocal, &slope));
  PetscCall(DPGPotential(mesh, solution, rough_fmm, targets->nlocal, targets->xy, values, NULL));
  for (size_t j = 0; j < (size_t)targets->nlocal; j++) slope[j] = fmax(hypot(values[3 * j + 1], values[3 * j + 2]) / magnitude, 1);
  PetscCallMPI(MPI_Allgatherv(slope, (PetscMPIInt)targets->nlocal, MPIU_REAL, targets->slope, targets->count, targets->offset, MPIU_REAL,
                              mesh->comm));
  PetscCall(PetscFree2(values, slope));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const PetscReal *slope;
  PetscReal        h;
} Viewed;

/* The amplitude of phi, over F, as a point sees it on an element of length h at this distance */
static PetscReal PointAmplitude(PetscInt point, PetscReal distance, void *ctx)
{
  const Viewed *viewed = ctx;

  return viewed->slope[point] * (distance + viewed->h);
}

/* The error on an element is nearly orthogonal to its polynomials, so its field falls like rho^-(p + 1) on the Bernstein ellipse rho. */
static void WeighForPoints(DPGKernel kernel, DPGMesh mesh, const PetscReal own[], PetscReal magnitude, DPGTargets targets,
                           PetscReal weight[][DPG_NPATHS])
{
  DPGSpots points = targets->points;

  for (PetscInt i = 0; i < mesh->n; i++) {
    const PetscReal h = mesh->h[i], modes = (PetscReal)mesh->element[i].degree + 1;
    const PetscReal distance = DPGSpotsCheapest(points, mesh->geometry, &mesh->element[i], INFINITY, NULL, NULL).cost;
    const PetscReal amplitude =
        magnitude *
        DPGSpotsCheapest(points, mesh->geometry, &mesh->element[i], INFINITY, PointAmplitude, &(Viewed){targets->slope, h}).cost;
    const PetscReal gradient = amplitude / (distance + h);
    const PetscReal rho      = 2 * distance / h + hypot(1, 2 * distance / h);
    const PetscReal local    = LocalWeight(kernel, mesh, i, own[i], amplitude, distance + h);
    PetscReal       direct   = direct_constant * pow(modes, 3) / (pow(h, 1.5) * gradient) * pow(rho, -(modes + 1));

    if (distance < h) direct *= CornerGrowth(kernel, mesh, i, points);
    weight[i][DPG_PATH_LOCAL]  = fmax(weight[i][DPG_PATH_LOCAL], local);
    weight[i][DPG_PATH_DIRECT] = PetscSqr(direct);
  }
}

PetscErrorCode DPGWeighElements(DPGKernel kernel, DPGMesh mesh, const DPGSolution *solution, const PetscReal own[],
                                const DPGSolutionSizes *sizes, DPGTargets targets, PetscReal weight[][DPG_NPATHS])
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < mesh->n; i++) {
    weight[i][DPG_PATH_L2]     = targets ? PetscSqr(l2_constant / sizes->norm) : 0;
    weight[i][DPG_PATH_SLOW]   = DPGSlowError(1, sizes);
    weight[i][DPG_PATH_ENERGY] = EnergyFactor(mesh, i) / sizes->energy;
    weight[i][DPG_PATH_LOCAL]  = 0;
    weight[i][DPG_PATH_DIRECT] = 0;
  }
  if (targets && targets->tips) PetscCall(WeighForTips(kernel, mesh, solution->phi, own, sizes->magnitude, targets, weight));
  if (targets && targets->points) {
    PetscCall(MeasurePoints(mesh, solution, sizes->magnitude, targets));
    WeighForPoints(kernel, mesh, own, sizes->magnitude, targets, weight);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Whether an element is so near a sharp trailing edge that it holds no error. phi is no more singular there than r, which leaves at most
  h^(3/2) in L2. Its indicator is then pollution from elsewhere, and more layers would only magnify that in the Kutta condition.
*/
static PetscBool IsLostInEdge(DPGTargets targets, PetscInt body, PetscReal reach, PetscReal tolerance)
{
  const PetscReal margin = 0.1, finest = 1e-6; /* below that share of the local size, rounding in the condition outweighs any gain */
  const DPGLeg   *leg = targets->flow->contour[body].leg;

  if (targets->flow->body[body].edge.type != DPG_EDGE_SHARP) return PETSC_FALSE;
  return (PetscBool)(reach < fmax(margin * pow(tolerance, 2.0 / 3), finest) * DPGScalesLocalSize(targets->scales, leg->edge + leg->entry));
}

/*
  The speed is 1, and a body of chord c has a circulation of about c. The condition at a sharp edge weighs phi almost as L2 does. Any other
  takes the velocity at a point, which sees phi vary over some reach. On a base of length t the reach is at least t, and an error of that
  velocity changes the circulation by about sqrt(t c) times as much.
*/
void DPGWeighForFlow(DPGMesh mesh, DPGTargets targets, PetscReal tolerance, PetscReal weight[][DPG_NPATHS])
{
  for (PetscInt i = 0; targets->flow && i < mesh->n; i++) {
    const PetscInt         body  = mesh->geometry->topology.branch[mesh->element[i].branch].network;
    const DPGTrailingEdge *edge  = &targets->flow->body[body].edge;
    const PetscReal        chord = targets->flow->contour[body].chord, distance = DPGFlowDistanceToEdge(targets->flow, &mesh->element[i]);
    const PetscReal        reach = edge->type == DPG_EDGE_SHARP ? chord : fmin(distance + fmax(edge->length, mesh->h[i]), chord);

    if (IsLostInEdge(targets, body, distance + mesh->h[i], tolerance)) {
      weight[i][DPG_PATH_L2] = weight[i][DPG_PATH_SLOW] = weight[i][DPG_PATH_ENERGY] = 0;
      continue;
    }
    weight[i][DPG_PATH_L2]    = fmax(weight[i][DPG_PATH_L2], PetscSqr(l2_constant) / pow(chord, 3));
    weight[i][DPG_PATH_LOCAL] = fmax(weight[i][DPG_PATH_LOCAL], local_constant * EnergyFactor(mesh, i) / (reach * sqrt(reach * chord)));
  }
}
