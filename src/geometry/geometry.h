/*
  The curves: open and closed chains of straight or curved edges, which may form networks. Every rank can read all their edges. The
  arrays of a finished geometry must not be written to, because the ranks of a node share them: see base/shared.h.
*/
#pragma once

#include "base/fault.h"
#include "base/shared.h"
#include "geometry/rules.h"
#include "geometry/shape.h"
#include "geometry/topology.h"

/* The shapes of the curved edges. Sharing the geometry among ranks replaces the first member by the other two. */
typedef struct {
  PetscSegBuffer drafted; /* what geometry->shape points into */
  DPGShape      *shape;
  PetscInt      *index; /* [vertices] in shape, of the edge that leaves each, or -1 if that is straight */
} DPGShapeStore;

/*
  The user's curves are cut into branches wherever they meet: see topology.h. Branch b has the vertices start[b] to
  start[b + 1] - 1. Where ends meet, their vertices are exact copies. An edge has the number of its first vertex, so edge e ends
  at vertex e + 1. The branches of one curve follow one another, in its direction, and a closed curve runs counter-clockwise.
*/
typedef struct DPGGeometryData {
  PetscInt  references;
  PetscInt  ncurves, nbranches, nedges;
  PetscInt *start; /* [nbranches + 1] */
  PetscReal (*vertex)[2];
  DPGShape  **shape;  /* [vertices] of the edge that leaves each, until it is shared. Read it with DPGEdgeShape(). */
  PetscReal  *length; /* [nbranches] */
  PetscInt   *curve;  /* [nbranches] the user's curve that each is part of */
  PetscReal  *arc;    /* [nbranches] the arc length along that curve at which each starts */
  PetscInt   *order;  /* [nbranches] the branches along a space-filling curve: the order in which the mesh lays them out */
  DPGTopology topology;
  PetscReal   lower[2], upper[2]; /* the bounding box */
  PetscReal   area;               /* see DPGGeometryEnclosedArea() */
  DPGWarnings warnings;           /* what the user should know about how the input was read; the same on every rank */

  struct DPGEdgeTreeData *tree;   /* boxes around the edges, for searches: see edgetree.h */
  DPGShapeStore          *kept;   /* NULL if there never was a curved edge */
  DPGShared               shared; /* the owner of all the arrays; NULL in a draft, and on one rank */
} * DPGGeometry;

/*
  Joins polylines, which every rank gives alike, into curves, and cuts these where they meet. Polyline i has the points start[i] to
  start[i + 1] - 1 of xy. The rules may be NULL, for the default.
*/
PetscErrorCode DPGGeometryCreate(MPI_Comm comm, PetscInt npolylines, const PetscInt start[], const PetscReal xy[],
                                 const DPGJoinRules *rules, DPGGeometry *geometry);
/* The same with circular arcs: bulge[j], unless bulge is NULL, is that of the edge which leaves point j. */
PetscErrorCode DPGGeometryCreateWithArcs(MPI_Comm comm, PetscInt npolylines, const PetscInt start[], const PetscReal xy[],
                                         const PetscReal bulge[], const DPGJoinRules *rules, DPGGeometry *geometry);
/* The one curve at(t), for 0 <= t <= 1. Only rank 0 calls the function. Messages start with the name. */
PetscErrorCode DPGGeometryCreateFromFunction(MPI_Comm comm, const char name[], DPGCurveFunction at, void *ctx, const DPGJoinRules *rules,
                                             DPGGeometry *geometry);
/* "slit", "square", "lshape" or "circle". Any other name gives NULL. */
PetscErrorCode DPGGeometryCreateBuiltIn(MPI_Comm comm, const char name[], const DPGJoinRules *rules, DPGGeometry *geometry);

/* A curved edge as reals: its number, and the n, the stretch and the q of its shape */
#define DPG_SHAPE_RECORD (3 + 2 * DPG_SHAPE_TERMS)

/* Not collective. The records of all curved edges, in order. The caller frees them. */
PetscErrorCode DPGGeometryPackShapes(DPGGeometry geometry, PetscInt *ncurved, PetscReal **records);
/*
  From the fields of the same names of an earlier geometry, which are checked but not changed. xy holds start[nbranches] points. The
  order may be NULL, to be found anew. Only the arguments of rank 0 are read.
*/
PetscErrorCode DPGGeometryCreateFromBranches(MPI_Comm comm, PetscInt ncurves, PetscInt nbranches, const PetscInt start[],
                                             const PetscReal xy[], const PetscInt curve[], const PetscReal arc[], const PetscInt order[],
                                             PetscInt ncurved, const PetscReal records[], DPGGeometry *geometry);
/* Not collective. Drops one reference, and frees the geometry with the last. */
PetscErrorCode DPGGeometryDestroy(DPGGeometry *geometry);
/* Prints the counts of curves and edges and, where curves meet or nearly do, of junctions, regions and ends that nearly meet. */
PetscErrorCode DPGGeometryView(DPGGeometry geometry, const char name[], PetscViewer viewer);
/* Not collective. Whether they have exactly the same branches, of the same curves */
PetscBool DPGGeometriesEqual(DPGGeometry a, DPGGeometry b);
/* Not collective. The area that the curves enclose. What lies within a region adds nothing to it. */
PetscErrorCode DPGGeometryEnclosedArea(DPGGeometry geometry, PetscReal *area);
/*
  The angle by which a branch turns left at one of its vertices, or 0 if it is straight up to rounding. NaN at a free end and at a
  junction, whose angles are in the topology. At a cusp it is pi or -pi.
*/
PetscReal DPGVertexTurn(DPGGeometry geometry, PetscInt branch, PetscInt vertex);
