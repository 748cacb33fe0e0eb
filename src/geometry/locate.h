/* Where a point lies in relation to the curves. Each search takes about logarithmic time. Nothing here is collective. */
#pragma once

#include "geometry/edge.h"

/*
  Moves a point that lies on a curve, up to the rounding of its coordinates and of the curve's, exactly onto it. Any other point
  stays. *corner is the vertex that the point then is, if that is a corner or the end of a curve, and else -1.
*/
DPGPoint DPGLocatePoint(DPGGeometry geometry, const PetscReal xy[2], PetscInt *corner);
/* The distance from a point to the edges other than first to last, or limit if that is less */
PetscReal DPGClearance(DPGGeometry geometry, const PetscReal xy[2], PetscInt first, PetscInt last, PetscReal limit);
/* The distance from a point to the nearest corner, tip or junction, or limit if that is less */
PetscReal DPGCornerDistance(DPGGeometry geometry, const PetscReal xy[2], PetscReal limit);
/* The local size at a vertex: its distance from the nearest other vertex, or edge that does not end in it */
PetscReal DPGLocalSize(DPGGeometry geometry, PetscInt vertex);
/*
  About the length of all curves within the radius of a point, over the diameter, or limit if that is less. It is 1 on a lone straight
  line, and n among n parallel ones.
*/
PetscReal DPGCrowding(DPGGeometry geometry, const PetscReal xy[2], PetscReal radius, PetscReal limit);

/* The point of any curve but one that is nearest to a given point */
typedef struct {
  PetscInt     branch; /* -1 if there is none within the limit */
  DPGEdgePlace place;
  PetscReal    distance;
} DPGNearest;

DPGNearest DPGNearestOfOtherCurves(DPGGeometry geometry, const PetscReal xy[2], PetscInt own_curve, PetscReal limit);

typedef void (*DPGNearestVisitor)(const DPGNearest *nearest, void *ctx);

/* Calls the visitor with the nearest point of each edge that is within the limit of a point. */
void DPGVisitNearEdges(DPGGeometry geometry, const PetscReal xy[2], PetscReal limit, DPGNearestVisitor visit, void *ctx);
