/*
  The shape of an edge. Code outside this folder learns it only through these functions. Nothing here is collective.

  An edge is parametrised by the fraction t of its arc length, so an element of it has the length (b - a) DPGEdgeLength().
  Code whose formulas hold only on a straight line must ask DPGEdgeIsStraight(). A curved edge is analytic in t, and turns
  by at most about 45 degrees: see shape.h.
*/
#pragma once

#include "base/point.h"
#include "geometry/geometry.h"

/*
  A point of an edge. t counts from the anchor, which is the edge's first vertex (0) or its second (1): it lies in [0, 1] with
  anchor 0, and in [-1, 0] with anchor 1. With the nearer vertex as the anchor, t keeps its relative precision at both ends.
*/
typedef struct {
  PetscInt  edge, anchor;
  PetscReal t;
} DPGEdgePlace;

/* The vertex at the start (side 0) or the end (side 1) of a branch */
static inline PetscInt DPGBranchVertex(DPGGeometry geometry, PetscInt branch, int side)
{
  return geometry->start[branch + side] - side;
}

/* The same for the end with the number 2 branch + side */
static inline PetscInt DPGEndVertex(DPGGeometry geometry, PetscInt end)
{
  return DPGBranchVertex(geometry, end / 2, (int)(end % 2));
}

/* The coordinates of a vertex */
static inline const PetscReal *DPGVertexPosition(DPGGeometry geometry, PetscInt vertex)
{
  return geometry->vertex[vertex];
}

/* As the crow flies. For the length of an edge, see DPGEdgeLength(). */
static inline PetscReal DPGVertexDistance(DPGGeometry geometry, PetscInt vertex, PetscInt other)
{
  const PetscReal *p = geometry->vertex[vertex], *q = geometry->vertex[other];

  return hypot(p[0] - q[0], p[1] - q[1]);
}

/* NULL if the edge is straight */
static inline const DPGShape *DPGEdgeShape(DPGGeometry geometry, PetscInt edge)
{
  const DPGShapeStore *kept = geometry->kept;

  if (!kept) return NULL;
  if (geometry->shape) return geometry->shape[edge];
  return kept->index[edge] < 0 ? NULL : &kept->shape[kept->index[edge]];
}

static inline PetscBool DPGEdgeIsStraight(DPGGeometry geometry, PetscInt edge)
{
  return (PetscBool)!DPGEdgeShape(geometry, edge);
}

/* The arc length */
static inline PetscReal DPGEdgeLength(DPGGeometry geometry, PetscInt edge)
{
  const DPGShape *shape = DPGEdgeShape(geometry, edge);

  return DPGVertexDistance(geometry, edge, edge + 1) * (shape ? shape->stretch : 1);
}

/* The second vertex minus the first. On a straight edge, and only there, the point at t is its anchor + t chord. */
static inline void DPGEdgeChord(DPGGeometry geometry, PetscInt edge, PetscReal chord[2])
{
  for (int c = 0; c < 2; c++) chord[c] = geometry->vertex[edge + 1][c] - geometry->vertex[edge][c];
}

/* The point minus its anchor, to the relative precision of a double */
static inline void DPGEdgeOffset(DPGGeometry geometry, DPGEdgePlace place, PetscReal offset[2])
{
  DPGEdgeChord(geometry, place.edge, offset);
  if (DPGEdgeIsStraight(geometry, place.edge)) {
    for (int c = 0; c < 2; c++) offset[c] *= place.t;
  } else DPGComplexTo(DPGComplexOf(offset) * DPGShapeOffset(DPGEdgeShape(geometry, place.edge), (int)place.anchor, place.t, NULL), offset);
}

/* The point at the parameter place.t + t_low, to twice the working precision. At t = 0 it is exactly the anchor. */
DPGPoint DPGEdgePoint(DPGGeometry geometry, DPGEdgePlace place, PetscReal t_low);
/* The unit tangent, in the direction of the curve */
void DPGEdgeTangent(DPGGeometry geometry, DPGEdgePlace place, PetscReal tangent[2]);
/* The unit normal (t_y, -t_x), which points to the right of the tangent t: out of a closed curve */
void DPGEdgeNormal(DPGGeometry geometry, DPGEdgePlace place, PetscReal normal[2]);
/* The area between the edge and its chord, positive on the right of the chord */
PetscReal DPGEdgeArea(DPGGeometry geometry, PetscInt edge);
/* The direction, as an angle, from a vertex of an edge to its point at the given arc length. lean turns that into the way it leaves. */
PetscReal DPGEdgeDeparture(DPGGeometry geometry, PetscInt edge, int anchor, PetscReal reach, PetscReal *lean);
/* The smallest box with sides along the axes that holds the edge */
void DPGEdgeBounds(DPGGeometry geometry, PetscInt edge, PetscReal lower[2], PetscReal upper[2]);
/* The point of an edge that is nearest to a given point, with the nearer vertex as its anchor. gap leads from it to the given point. */
DPGEdgePlace DPGEdgeNearest(DPGGeometry geometry, PetscInt edge, const DPGPoint *point, PetscReal gap[2]);
