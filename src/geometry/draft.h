/*
  A geometry while rank 0 makes it. Private to this folder; only the sharing is collective. The steps:

    bend.c     makes edges with shapes of arcs and polynomials
    join.c     chains the polylines into curves, each of which is one branch at first
    spline.c   puts splines through their vertices, if the user asks for that
    network.c  cuts the branches where they meet
    snap.c     moves ends that nearly meet another curve, if the user asks for that
    slivers.c  welds what only rounding has left apart
    warn.c     remarks on the ends that are left free

  A step that finds a user's mistake notes it in the fault, and the later steps are skipped.
*/
#pragma once

#include "geometry/outline.h"

typedef struct {
  DPGGeometry  geometry;
  DPGJoinRules rules;
  PetscInt    *line;        /* [vertices] where each stands in the file, or 0 */
  PetscInt    *polyline;    /* [vertices] that of the edge which leaves each; NULL where a polyline may meet itself */
  PetscInt    *base;        /* [curves] as they are joined, the edge that was added as a blunt trailing edge, or -1 */
  PetscReal    size;        /* the diagonal of the bounding box */
  PetscReal    rounding;    /* machine epsilon times the largest coordinate */
  PetscReal    tolerance;   /* points meet within this distance */
  char         prefix[512]; /* what messages start with */
  DPGFault    *fault;
} DPGDraft;

/* Copies the given outline into an empty one, with shapes and further points in place of its bulges and inner nodes. */
PetscErrorCode DPGDraftBend(DPGDraft *draft, const DPGOutline *given, DPGOutline *outline);
/* Fills the geometry's counts, start, vertex, shape, curve and arc from the outline. It reverses shapes in place. */
PetscErrorCode DPGDraftJoin(DPGDraft *draft, const DPGOutline *outline);
/* Replaces the joined curves by smoothed ones, each of which then counts as one polyline. */
PetscErrorCode DPGDraftSmooth(DPGDraft *draft);
/* Replaces the branches by ones that meet only at equal end vertices, and fills in all the rest of the geometry. */
PetscErrorCode DPGDraftMakeNetwork(DPGDraft *draft);
/* These two take a finished network, and leave one. */
PetscErrorCode DPGDraftSnap(DPGDraft *draft);
PetscErrorCode DPGDraftWeldSlivers(DPGDraft *draft);
PetscErrorCode DPGDraftWarnOfGaps(const DPGDraft *draft);

/* Reverses the closed curve with the vertices first to last, unless it runs counter-clockwise. */
void DPGDraftTurnCounterClockwise(DPGDraft *draft, PetscInt first, PetscInt last);

/* Stores a copy of a shape for as long as the geometry lives. A straight one gives NULL. */
PetscErrorCode DPGGeometryKeepShape(DPGGeometry geometry, const DPGShape *shape, DPGShape **kept);
/* The inverse of DPGGeometryPackShapes(), for records that may be damaged */
PetscErrorCode DPGGeometryUnpackShapes(DPGGeometry geometry, PetscInt ncurved, const PetscReal records[], PetscBool *valid);
/* Sets geometry->area from the topology and the tree. If all edges are straight, the sweeps find it more cheaply. */
PetscErrorCode DPGGeometryMeasureArea(DPGGeometry geometry);
/* Allocates start, vertex, shape, curve and arc, with zeros. */
PetscErrorCode DPGGeometryAllocateBranches(DPGGeometry geometry, PetscInt nbranches, PetscInt nvertices);
/* From start and vertex: the lengths, the bounding box, the order, the topology and the tree */
PetscErrorCode DPGGeometryDerive(DPGGeometry geometry);
/* Frees all the arrays, and keeps the number of curves, the warnings and the store of shapes. */
PetscErrorCode DPGGeometryClearBranches(DPGGeometry geometry);
/* Collective. Gives the other ranks, whose geometries are empty, that of rank 0. From then on it must not change. */
PetscErrorCode DPGGeometryShare(MPI_Comm comm, DPGGeometry geometry);
/* Whether the geometry has exactly these branches */
PetscBool DPGGeometryHasBranches(DPGGeometry geometry, PetscInt nbranches, const PetscInt start[], const PetscReal xy[],
                                 const PetscInt curve[]);
/* Fills geometry->order. */
PetscErrorCode DPGGeometryOrderBranches(DPGGeometry geometry);

/* Part of a message */
typedef struct {
  char text[96];
} DPGWords;

/* "(x, y)", and then " on line n" unless the line is 0 */
DPGWords DPGPlaceOf(const PetscReal xy[2], PetscInt line);
/* " (the first of n such)", or nothing for a count of 1 */
DPGWords DPGFirstOf(PetscInt count);

static inline PetscBool DPGEndIsFree(DPGGeometry geometry, PetscInt branch, int side)
{
  return (PetscBool)(geometry->topology.branch[branch].end[side].type == DPG_END_FREE);
}

/* Whether a branch is the first of its curve */
static inline PetscBool DPGBranchStartsCurve(DPGGeometry geometry, PetscInt branch)
{
  return (PetscBool)(branch == 0 || geometry->curve[branch - 1] != geometry->curve[branch]);
}
