#include "geometry/numbering.h"

/* The junction at one end of a branch, or the region on one side. It is negative if there is none. */
typedef PetscInt (*Neighbour)(const DPGBranch *branch, int side);

static PetscInt JunctionAt(const DPGBranch *branch, int side)
{
  return branch->end[side].junction;
}

static PetscInt RegionOn(const DPGBranch *branch, int side)
{
  return branch->region[side];
}

static void NumberAlongMesh(DPGGeometry geometry, Neighbour neighbour, PetscInt n, PetscInt number[])
{
  PetscInt count = 0;

  for (PetscInt k = 0; k < n; k++) number[k] = -1;
  for (PetscInt k = 0; k < geometry->nbranches; k++) {
    for (int side = 0; side < 2; side++) {
      const PetscInt met = neighbour(&geometry->topology.branch[geometry->order[k]], side);

      if (met >= 0 && number[met] < 0) number[met] = count++;
    }
  }
}

void DPGNumberJunctionsAlongMesh(DPGGeometry geometry, PetscInt number[])
{
  NumberAlongMesh(geometry, JunctionAt, geometry->topology.njunctions, number);
}

void DPGNumberRegionsAlongMesh(DPGGeometry geometry, PetscInt number[])
{
  NumberAlongMesh(geometry, RegionOn, geometry->topology.nregions, number);
}
