/*
  Combining values over what the topology ties together: the element ends at a node, and the stretches of a network.
  Every rank knows the whole topology, so it can hold a number for each junction or network too, and MPI reduces these.
*/
#include "mesh/mesh.h"

/* The reduction of one number and another */
static PetscReal Reduce(DPGReduction reduction, PetscReal a, PetscReal b)
{
  if (reduction == DPG_SUM) return a + b;
  return reduction == DPG_MIN ? PetscMin(a, b) : PetscMax(a, b);
}

static void ReduceInto(DPGReduction reduction, PetscInt width, const PetscReal values[], PetscReal result[])
{
  for (PetscInt k = 0; k < width; k++) result[k] = Reduce(reduction, result[k], values[k]);
}

/* Fills an array with the number that leaves any other as it is. */
static void SetNeutral(DPGReduction reduction, PetscInt n, PetscReal values[])
{
  const PetscReal neutral[] = {[DPG_SUM] = 0, [DPG_MIN] = INFINITY, [DPG_MAX] = -INFINITY};

  for (PetscInt k = 0; k < n; k++) values[k] = neutral[reduction];
}

/* n is the same on all ranks. */
static PetscErrorCode ReduceOverRanks(DPGMesh mesh, DPGReduction reduction, PetscInt n, PetscReal values[])
{
  const MPI_Op op[] = {[DPG_SUM] = MPI_SUM, [DPG_MIN] = MPI_MIN, [DPG_MAX] = MPI_MAX};
  PetscMPIInt  count;

  PetscFunctionBegin;
  PetscCall(PetscMPIIntCast(n, &count));
  if (count) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, count, MPIU_REAL, op[reduction], mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the values at one end of a stretch lie in an array with width numbers for each end of each element */
static PetscInt PlaceOfEnd(const DPGStretch *stretch, int side, PetscInt width)
{
  return (side ? 2 * stretch->end - 1 : 2 * stretch->first) * width;
}

/* A part of a branch is summed up by the values at its first end, followed by those at its last. */
static void KeepOuterEnds(PetscInt width, const PetscReal left[], const PetscReal right[], PetscReal result[])
{
  for (PetscInt k = 0; k < width; k++) result[k] = 2 * k < width ? left[k] : right[k];
}

/* The nodes where a stretch meets another stretch of its branch, or the other end of its loop */
static PetscErrorCode CombineBetweenStretches(DPGMesh mesh, DPGReduction reduction, PetscInt width, const PetscReal values[],
                                              PetscReal combined[])
{
  PetscReal *outer, before[DPG_MAX_SCAN_WIDTH] = {0}, after[DPG_MAX_SCAN_WIDTH] = {0};

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(2 * width * mesh->nstretches, &outer));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    for (int side = 0; side < 2; side++)
      PetscCall(PetscArraycpy(outer + (2 * s + side) * width, values + PlaceOfEnd(&mesh->stretch[s], side, width), width));
  }
  PetscCall(DPGMeshScan(mesh, 2 * width, KeepOuterEnds, outer, before, after));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    const DPGStretch *stretch  = &mesh->stretch[s];
    const PetscBool   loop     = DPGBranchIsLoop(&mesh->geometry->topology.branch[stretch->branch]);
    const PetscReal  *own      = outer + 2 * s * width;
    const PetscReal  *at_start = stretch->starts ? own : before, *at_end = (stretch->ends ? own : after) + width; /* of the branch */
    PetscReal        *first = combined + PlaceOfEnd(stretch, 0, width), *last = combined + PlaceOfEnd(stretch, 1, width);

    if (!stretch->starts) ReduceInto(reduction, width, before + width, first);
    else if (loop) ReduceInto(reduction, width, at_end, first);
    if (!stretch->ends) ReduceInto(reduction, width, after, last);
    else if (loop) ReduceInto(reduction, width, at_start, last);
  }
  PetscCall(PetscFree(outer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The junction at which a stretch starts (side 0) or ends (side 1), or -1 */
static PetscInt JunctionOf(DPGMesh mesh, const DPGStretch *stretch, int side)
{
  return (side ? stretch->ends : stretch->starts) ? mesh->geometry->topology.branch[stretch->branch].end[side].junction : -1;
}

static PetscErrorCode CombineAtJunctions(DPGMesh mesh, DPGReduction reduction, PetscInt width, const PetscReal values[],
                                         PetscReal combined[])
{
  const PetscInt size = width * mesh->geometry->topology.njunctions;
  PetscReal     *at_junction;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(size, &at_junction));
  SetNeutral(reduction, size, at_junction);
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    for (int side = 0; side < 2; side++) {
      const PetscInt junction = JunctionOf(mesh, &mesh->stretch[s], side), place = PlaceOfEnd(&mesh->stretch[s], side, width);

      if (junction >= 0) ReduceInto(reduction, width, values + place, at_junction + junction * width);
    }
  }
  PetscCall(ReduceOverRanks(mesh, reduction, size, at_junction));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    for (int side = 0; side < 2; side++) {
      const PetscInt junction = JunctionOf(mesh, &mesh->stretch[s], side), place = PlaceOfEnd(&mesh->stretch[s], side, width);

      if (junction >= 0) PetscCall(PetscArraycpy(combined + place, at_junction + junction * width, width));
    }
  }
  PetscCall(PetscFree(at_junction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt Valence(DPGGeometry geometry, const DPGElement *element, int side)
{
  const DPGEnd *end = DPGElementBranchEnd(geometry, element, side);

  if (!end || end->type == DPG_END_SEAM) return 2;
  return end->type == DPG_END_FREE ? 1 : geometry->topology.junction[end->junction].valence;
}

PetscErrorCode DPGMeshCombineAtNodes(DPGMesh mesh, DPGReduction reduction, PetscInt width, const PetscReal values[], PetscReal combined[],
                                     PetscInt count[])
{
  PetscFunctionBegin;
  PetscCall(PetscArraycpy(combined, values, 2 * width * mesh->n));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    for (PetscInt i = mesh->stretch[s].first + 1; i < mesh->stretch[s].end; i++) {
      const PetscInt left = (2 * i - 1) * width, right = 2 * i * width; /* the two ends at the first node of element i */

      ReduceInto(reduction, width, values + right, combined + left);
      ReduceInto(reduction, width, values + left, combined + right);
    }
  }
  PetscCall(CombineBetweenStretches(mesh, reduction, width, values, combined));
  PetscCall(CombineAtJunctions(mesh, reduction, width, values, combined));
  for (PetscInt i = 0; count && i < mesh->n; i++) {
    for (int side = 0; side < 2; side++) count[2 * i + side] = Valence(mesh->geometry, &mesh->element[i], side);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGMeshSpreadNodes(DPGMesh mesh, const PetscReal nodal[], PetscReal at_ends[])
{
  PetscReal *owned;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(2 * mesh->n, &owned));
  for (PetscInt i = 0; i < mesh->n; i++) {
    for (int side = 0; side < 2; side++) owned[2 * i + side] = mesh->node[i][side] >= 0 ? nodal[mesh->node[i][side]] : 0;
  }
  PetscCall(DPGMeshCombineAtNodes(mesh, DPG_SUM, 1, owned, at_ends, NULL));
  PetscCall(PetscFree(owned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGMeshCombineOverNetworks(DPGMesh mesh, DPGReduction reduction, const PetscReal values[], PetscReal combined[])
{
  const DPGTopology *topology = &mesh->geometry->topology;

  PetscFunctionBegin;
  SetNeutral(reduction, topology->nnetworks, combined);
  for (PetscInt s = 0; s < mesh->nstretches; s++)
    ReduceInto(reduction, 1, &values[s], &combined[topology->branch[mesh->stretch[s].branch].network]);
  PetscCall(ReduceOverRanks(mesh, reduction, topology->nnetworks, combined));
  PetscFunctionReturn(PETSC_SUCCESS);
}
