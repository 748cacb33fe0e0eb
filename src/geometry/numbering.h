/*
  Other numbers for the junctions and the regions: in the order in which the mesh first meets them. The topology's own follow the
  input, which may jump about. In a vector that is laid out by these, a rank's junctions and regions lie on few ranks, so it needs few
  messages. Nothing here is collective.
*/
#pragma once

#include "geometry/geometry.h"

/* number has an entry for each junction, or each region. */
void DPGNumberJunctionsAlongMesh(DPGGeometry geometry, PetscInt number[]);
void DPGNumberRegionsAlongMesh(DPGGeometry geometry, PetscInt number[]);
