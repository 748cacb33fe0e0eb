/* A set of points in the plane that the mesh must heed: vertices, tips, or the user's points. A node holds it once. */
#pragma once

#include "mesh/mesh.h"

typedef struct {
  PetscReal xy[2];
  PetscInt  id; /* the caller's */
} DPGSpot;

typedef struct DPGSpotsData *DPGSpots;

/* Only this function is collective. It takes over the array, which must come from PetscMalloc(). Only rank 0's spots count. */
PetscErrorCode DPGSpotsCreate(MPI_Comm comm, PetscInt n, DPGSpot spot[], DPGSpots *spots);
PetscErrorCode DPGSpotsDestroy(DPGSpots *spots);

/* What a spot at this distance from an element costs. It is never less than the distance. */
typedef PetscReal (*DPGSpotCost)(PetscInt id, PetscReal distance, void *ctx);

typedef struct {
  PetscReal cost;     /* the limit of the search if no spot costs less */
  PetscReal xi;       /* of the element's point that is nearest to that spot */
  PetscReal distance; /* between the two */
  PetscInt  id;       /* of the spot */
} DPGSpotHit;

/* The spot that costs least for an element, among those below a limit. With a NULL cost, it is the nearest spot. */
DPGSpotHit DPGSpotsCheapest(DPGSpots spots, DPGGeometry geometry, const DPGElement *element, PetscReal limit, DPGSpotCost cost, void *ctx);
