#include "adapt/scales.h"
#include "adapt/adapt.h"
#include "geometry/facing.h"
#include "geometry/locate.h"
#include "mesh/element.h"
#include "solver/bending.h"

/* An element may be this many times d + l long. It leaves tidy polygons alone. One that is longer is split down to d + l. */
static const PetscReal slack = 4;

/* One step halves no more often, since the focus of the halvings is a double. */
enum { MAX_SPLITS = 40 };

/* A rank needs the local sizes of its own vertices and of those nearby, so it has room for a few times its share. */
enum { SHARES_OF_VERTICES = 4 };

typedef struct {
  PetscInt  vertex;
  PetscReal size; /* 0 in an empty slot */
} Slot;

struct DPGScalesData {
  DPGGeometry geometry;
  DPGSpots    corners; /* all vertices but the straight ones, which make nothing singular */
  PetscInt    nslots;
  Slot       *slot; /* [vertex % nslots] the last local size that was needed */
};

PetscErrorCode DPGScalesCreate(MPI_Comm comm, DPGGeometry geometry, DPGScales *scales)
{
  const PetscInt nvertices = geometry->start[geometry->nbranches];
  PetscInt       n         = 0;
  PetscMPIInt    rank, ranks;
  DPGSpot       *spot;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscNew(scales));
  (*scales)->geometry = geometry;
  (*scales)->nslots   = nvertices / PetscMax(ranks / SHARES_OF_VERTICES, 1) + 1;
  PetscCall(PetscCalloc1((*scales)->nslots, &(*scales)->slot));
  PetscCall(PetscMalloc1(rank == 0 ? nvertices : 0, &spot));
  for (PetscInt b = 0; b < geometry->nbranches && rank == 0; b++) {
    for (PetscInt v = geometry->start[b]; v < geometry->start[b + 1]; v++) {
      const PetscReal *xy = DPGVertexPosition(geometry, v);

      if (DPGVertexTurn(geometry, b, v) != 0) spot[n++] = (DPGSpot){{xy[0], xy[1]}, v};
    }
  }
  PetscCall(DPGSpotsCreate(comm, n, spot, &(*scales)->corners));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGScalesDestroy(DPGScales *scales)
{
  PetscFunctionBegin;
  if (!*scales) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DPGSpotsDestroy(&(*scales)->corners));
  PetscCall(PetscFree((*scales)->slot));
  PetscCall(PetscFree(*scales));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal DPGScalesLocalSize(DPGScales scales, PetscInt vertex)
{
  Slot *slot = &scales->slot[vertex % scales->nslots];

  if (slot->size == 0 || slot->vertex != vertex) *slot = (Slot){vertex, DPGLocalSize(scales->geometry, vertex)};
  return slot->size;
}

/* d + l */
static PetscReal Reach(PetscInt vertex, PetscReal distance, void *scales)
{
  return distance + DPGScalesLocalSize(scales, vertex);
}

/* A pinch between smooth curves counts as a spot on the element, whose size is the length over which the gap doubles. */
static DPGSpotHit WithPinch(DPGMesh mesh, PetscInt i, DPGSpotHit hit)
{
  const DPGElement *element = &mesh->element[i];
  DPGEdgePlace      place   = DPGElementPlace(element, -1);
  const PetscReal   width   = element->b - element->a;
  const PetscReal   size    = DPGFacingPinch(mesh->geometry, element->branch, &place, element->b) / width * mesh->h[i];

  return size < hit.cost ? (DPGSpotHit){.cost = size, .xi = 2 * (place.t - element->a) / width - 1} : hit;
}

PetscErrorCode DPGScalesPlan(DPGScales scales, DPGMesh mesh, DPGRefinement plan[], PetscBool *resolved)
{
  PetscMPIInt any = 0;

  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGScales"));
  for (PetscInt i = 0; i < mesh->n; i++) {
    const DPGElement *element = &mesh->element[i];
    const PetscReal   limit   = mesh->h[i] / slack;
    DPGSpotHit        hit     = DPGSpotsCheapest(scales->corners, mesh->geometry, element, limit, Reach, scales);

    plan[i] = (DPGRefinement){.degree = element->degree};
    if (mesh->geometry->kept) hit = WithPinch(mesh, i, hit);
    if (hit.cost >= limit) continue;

    const PetscInt needed = (PetscInt)ceil(log2(mesh->h[i] / hit.cost) - 1e-6); /* rounding must not decide for a power of two */
    const PetscInt splits = PetscMin(PetscMin(needed, MAX_SPLITS), DPGElementMaxSplits(element, hit.xi));
    if (splits == 0) continue;
    plan[i] = (DPGRefinement){.splits = splits, .degree = PetscMax(element->degree, DPG_JUDGING_DEGREE), .focus = hit.xi};
    any     = 1;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, mesh->comm));
  *resolved = (PetscBool)!any;
  PetscCall(DPGEventEnd("DPGScales"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Let two faces have the gap g(s), and the way w between them along the curves. A potential that falls by 1 along this passage is a
  phi of squared norm w. The flux that it drives is q = 1/int ds/g, and sigma differs by q between the faces. So the squared residual is
  q^2 times the passage's length, and the squared ratio of the two is about w int ds/g^2.
*/
PetscErrorCode DPGAmplification(DPGKernel kernel, DPGMesh mesh, PetscReal *amplification)
{
  const PetscInt nnetworks = mesh->geometry->topology.nnetworks;
  PetscReal     *of_stretch, *of_network, largest = 1;

  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGScales"));
  PetscCall(PetscCalloc2(mesh->nstretches, &of_stretch, nnetworks, &of_network));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    for (PetscInt i = mesh->stretch[s].first; i < mesh->stretch[s].end; i++) {
      PetscReal gap, way;

      DPGFacingPoint(mesh->geometry, mesh->element[i].branch, DPGElementPlace(&mesh->element[i], 0), &gap, &way);
      if (isfinite(gap)) of_stretch[s] += (mesh->h[i] / gap) * (way / gap);
    }
  }
  PetscCall(DPGMeshCombineOverNetworks(mesh, DPG_SUM, of_stretch, of_network));
  for (PetscInt k = 0; k < nnetworks; k++) largest = PetscMax(largest, of_network[k]);
  if (DPGKernelBends(kernel)) {
    PetscCall(DPGBendingAmplifications(mesh, of_network));
    for (PetscInt k = 0; k < nnetworks; k++) largest = PetscMax(largest, PetscSqr(of_network[k]));
  }
  PetscCall(PetscFree2(of_stretch, of_network));
  *amplification = sqrt(largest);
  PetscCall(DPGEventEnd("DPGScales"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
