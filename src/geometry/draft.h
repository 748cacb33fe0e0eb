/* A geometry while it is being joined and checked. Private to this folder; nothing here is collective. */
#pragma once

#include "geometry/outline.h"

typedef struct {
  DPGOutline *outline;
  DPGGeometry geometry;
  PetscInt   *line;        /* [vertices] where each stands in the file, or 0 */
  PetscReal   size;        /* the diagonal of the bounding box */
  PetscReal   tolerance;   /* points meet within this distance */
  char        prefix[512]; /* what messages start with */
  DPGFault   *fault;
} DPGDraft;

#define DPG_DISJOINT_RULE "curves must not cross, touch, overlap or branch"

/* Fills the geometry's curves, vertices and warnings from the outline. */
PetscErrorCode DPGDraftJoin(DPGDraft *draft, PetscBool close_open);
/* Checks that the curves, with the closed ones counter-clockwise, are disjoint, and marks those inside a closed curve. */
PetscErrorCode DPGDraftValidate(DPGDraft *draft, PetscBool enclosed[]);

/* Words for a place in a message: "(x, y)", and then " on line n" unless the line is 0 */
typedef struct {
  char text[96];
} DPGPlace;
DPGPlace DPGPlaceOf(const PetscReal xy[2], PetscInt line);

/* Finds the points within a fixed radius of a place, in logarithmic time. */
typedef struct {
  PetscInt64 column; /* of a strip as wide as the radius */
  PetscReal  xy[2];
  PetscInt   id;
} DPGNearbyEntry;

typedef struct {
  PetscReal       radius, left;
  PetscInt        n;
  DPGNearbyEntry *entry;
} DPGNearby;

/* Create it with room for the points, add them, sort it, and then ask. The radius is at least the draft's tolerance. */
PetscErrorCode DPGNearbyCreate(const DPGDraft *draft, PetscReal radius, PetscInt capacity, DPGNearby *nearby);
void           DPGNearbyAdd(DPGNearby *nearby, const PetscReal xy[2], PetscInt id);
void           DPGNearbySort(DPGNearby *nearby);
/* The ids of up to two points near xy, other than the point with the id self; -1 for each that is lacking */
void           DPGNearbyFind(const DPGNearby *nearby, const PetscReal xy[2], PetscInt self, PetscInt found[2]);
PetscErrorCode DPGNearbyDestroy(DPGNearby *nearby);

/* The limits on coordinates keep the squares in range. */
static inline PetscReal DPGDistance(const PetscReal p[2], const PetscReal q[2])
{
  return sqrt(PetscSqr(p[0] - q[0]) + PetscSqr(p[1] - q[1]));
}

/* (b - a) x (p - a): positive if p lies to the left of the way from a to b */
static inline PetscReal DPGTurn(const PetscReal a[2], const PetscReal b[2], const PetscReal p[2])
{
  return (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0]);
}

/* Lexicographic order */
static inline PetscBool DPGPrecedes(const PetscReal p[2], const PetscReal q[2])
{
  return (PetscBool)(p[0] < q[0] || (p[0] == q[0] && p[1] < q[1]));
}
