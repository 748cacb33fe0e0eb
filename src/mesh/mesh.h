/*
  The distributed hp mesh. The elements follow the branches in the order geometry->order, and each rank owns one contiguous
  range of them, which may be empty. A mesh never changes: refinement makes a new one.

    branches    |------- 0 -------|-------------- 1 --------------|-- 2 --|
    elements    | . | . | . |  .  | . | . | . | . | . | . | . | . | . | . |
    ranks       |---------- 0 ------------|------ 1 ------|------ 2 ------|
    stretches   |------- 0 -------|-- 1 --|------ 0 ------|-- 0 --|-- 1 --|   numbered on each rank

  A node is a point where elements end. A mode is one Legendre coefficient of phi. Side 0 of an element is its first end, and side 1
  its second. Functions that take a mesh are collective, unless they are inline or say otherwise.
*/
#pragma once

#include "base/point.h"
#include "geometry/geometry.h"
#include "mesh/layout.h"
#include <petscsf.h>

/*
  The points of an edge with a <= t <= b, where t is the fraction of its arc length from the anchor. The anchor is the nearer end of
  the edge, so that t keeps its relative precision at a vertex: 0 <= t <= 1 with anchor 0, and -1/2 <= t <= 0 with anchor 1.
*/
typedef struct {
  PetscReal a, b;
  PetscInt  edge, branch, anchor, degree;
} DPGElement;

/*
  As a fraction of its edge. Next to a vertex the parameter never runs out of digits, but a smaller element holds nothing that
  double precision can see: even a jump in phi contributes only the square root of its size.
*/
#define DPG_SMALLEST_ELEMENT 1e-30

/* The part of one branch that a rank owns: the local elements first to end - 1 */
typedef struct {
  PetscInt  branch;
  PetscInt  first, end;
  PetscBool starts, ends; /* whether it holds the branch's first element, and its last */
} DPGStretch;

/*
  Of the element ends that meet at a node, one owns it: at a junction the one at the lowest end of a branch, at a free end the only
  one, and elsewhere the first end of the element that follows. The nodes are numbered in the order of their owners.
*/
typedef struct DPGMeshData {
  MPI_Comm    comm; /* a PETSc communicator */
  PetscMPIInt tag;
  PetscInt    references;
  DPGGeometry geometry;
  PetscInt    n, N, first;    /* local elements, all elements, and the global number of the first local one */
  PetscInt    nnodes, Nnodes; /* local nodes, and all nodes */
  PetscInt    Nmodes;         /* the sum of degree + 1 over all elements */
  DPGElement *element;        /* [n] */
  PetscReal  *h;              /* [n] lengths */
  PetscInt   *degree_sum;     /* [n + 1] prefix sums of the degrees */
  PetscInt (*node)[2];        /* [n] the local number of the node that each end owns, or -1 */
  PetscInt    nstretches;
  DPGStretch *stretch;
  PetscMPIInt span;  /* the most ranks that one branch stretches over, less one */
  PetscReal   h_min; /* over all ranks */
  PetscInt    p_max; /* over all ranks */
} * DPGMesh;

/* The first mesh */
typedef struct {
  PetscInt  degree;
  PetscInt  refine;  /* each edge has 2^refine elements */
  PetscReal grading; /* algebraic: with m elements from a vertex to mid-edge, node j lies at (j/m)^grading of the way; 1 is uniform */
  PetscInt  layers;  /* geometric: the element at each vertex is cut this many times */
  PetscReal ratio;   /* of the sizes of successive layers */
  PetscReal slope;   /* the degree rises by this much per layer, away from the vertex */
} DPGMeshRecipe;

/* The mesh keeps a reference to the geometry. */
PetscErrorCode DPGMeshCreate(MPI_Comm comm, DPGGeometry geometry, const DPGMeshRecipe *recipe, DPGMesh *mesh);
/* Not collective. The size of the mesh that DPGMeshCreate() would make, in reals because it may be absurd. */
void DPGMeshRecipeCount(DPGGeometry geometry, const DPGMeshRecipe *recipe, PetscReal *elements, PetscReal *modes);
/* Not collective. Its smallest element, as a fraction of an edge. */
PetscReal DPGMeshRecipeSmallest(const DPGMeshRecipe *recipe);
/*
  A mesh from each rank's n elements, which lie in order across the ranks. They are copied and rebalanced. *migration, unless
  migration is NULL, moves any data that follows the elements: see DPGMeshMigrate(). The caller destroys it.
*/
PetscErrorCode DPGMeshCreateFromElements(MPI_Comm comm, DPGGeometry geometry, PetscInt n, const DPGElement elements[], DPGMesh *mesh,
                                         PetscSF *migration);
/* Drops one reference, and frees the mesh with the last. */
PetscErrorCode DPGMeshDestroy(DPGMesh *mesh);

/* Of a scalar field with degree + 1 + extra coefficients on each element, alone in its vector */
static inline DPGLayout DPGMeshLayout(DPGMesh mesh, PetscInt extra)
{
  return (DPGLayout){.degree_sum = mesh->degree_sum, .n = mesh->n, .extra = extra, .components = 1};
}

/* The same for a field with several components */
static inline DPGLayout DPGMeshLayoutOf(DPGMesh mesh, PetscInt components, PetscInt extra)
{
  return (DPGLayout){.degree_sum = mesh->degree_sum, .n = mesh->n, .extra = extra, .components = components};
}

/* The unknowns of the DPG method for each component, over all ranks: phi, sigma and sigma_hat */
static inline PetscInt DPGMeshDofs(DPGMesh mesh)
{
  return 2 * mesh->Nmodes + mesh->Nnodes;
}

/* A zeroed vector with degree + 1 + extra coefficients on each element */
PetscErrorCode DPGMeshCreateVec(DPGMesh mesh, PetscInt extra, Vec *v);
/* A zeroed vector with n local entries */
PetscErrorCode DPGMeshCreateVecOfSize(DPGMesh mesh, PetscInt n, Vec *v);
/* The same without an array of its own, for VecPlaceArray() */
PetscErrorCode DPGMeshCreateWindow(DPGMesh mesh, PetscInt n, Vec *v);
/* Not collective. Copy between component c of a vector, as in mesh/layout.h, and a vector that holds it alone. */
PetscErrorCode DPGVecGetComponent(Vec whole, PetscInt c, Vec part);
PetscErrorCode DPGVecSetComponent(Vec whole, PetscInt c, Vec part);

/* The point of an element at xi in [-1, 1]; its ends are exact. */
DPGPoint DPGElementPoint(DPGGeometry geometry, const DPGElement *element, PetscReal xi);
/* The element, or its chord if it is curved */
DPGSegment DPGElementSegment(DPGGeometry geometry, const DPGElement *element);
/* Not collective. DPGVertexTurn() at an end of an element, and 0 if that is no vertex */
PetscReal DPGElementTurn(DPGGeometry geometry, const DPGElement *element, int side);

/* Whether the element's first end (side 0) or second end (side 1) is a vertex of the geometry */
static inline PetscBool DPGElementAtVertex(const DPGElement *element, int side)
{
  return (PetscBool)(side ? element->b == 1 - element->anchor : element->a == 0);
}

/* The end of its branch at which the element's first end (side 0) or second end (side 1) lies, or NULL if it lies at none */
static inline const DPGEnd *DPGElementBranchEnd(DPGGeometry geometry, const DPGElement *element, int side)
{
  const PetscInt outer_edge = side ? geometry->start[element->branch + 1] - 2 : geometry->start[element->branch];

  return element->edge == outer_edge && DPGElementAtVertex(element, side) ? &geometry->topology.branch[element->branch].end[side] : NULL;
}

typedef enum { DPG_SUM, DPG_MIN, DPG_MAX } DPGReduction;

/*
  Each end of each local element gives width reals, at most DPG_MAX_SCAN_WIDTH/2, in values[(2 i + side) width + k]. It gets, at the
  same place in another array, their reduction over all the element ends that meet at its node, itself included. count[2 i + side],
  unless count is NULL, is the number of those ends: 1 at a free end, 2 inside a branch or at a seam, and the valence at a junction.
*/
PetscErrorCode DPGMeshCombineAtNodes(DPGMesh mesh, DPGReduction reduction, PetscInt width, const PetscReal values[], PetscReal combined[],
                                     PetscInt count[]);
/* From a value for each local node, such as sigma_hat, to at_ends[2 i + side] for both ends of each local element */
PetscErrorCode DPGMeshSpreadNodes(DPGMesh mesh, const PetscReal nodal[], PetscReal at_ends[]);
/* From a value for each local stretch to one for each network of the geometry, the same on all ranks */
PetscErrorCode DPGMeshCombineOverNetworks(DPGMesh mesh, DPGReduction reduction, const PetscReal values[], PetscReal combined[]);

/* Combines the values of two adjacent parts of a branch, left before right. The result may be the same array as either. */
typedef void (*DPGCombine)(PetscInt width, const PetscReal left[], const PetscReal right[], PetscReal result[]);

#define DPG_MAX_SCAN_WIDTH 32

/*
  A scan along the branches that several ranks share, in log(ranks) rounds. values holds width reals per local stretch.
  On return, before combines all that precedes the first local stretch on its branch, and after all that follows the last.
  Both must hold the neutral value on entry.
*/
PetscErrorCode DPGMeshScan(DPGMesh mesh, PetscInt width, DPGCombine combine, const PetscReal values[], PetscReal before[],
                           PetscReal after[]);

/*
  Moves coefficients to the ranks that own their elements in the new mesh. from holds degree + 1 reals for each of the n
  elements that this rank gave to DPGMeshCreateFromElements(), and to is a vector of that mesh.
*/
PetscErrorCode DPGMeshMigrate(DPGMesh mesh, PetscSF migration, PetscInt n, const DPGElement elements[], const PetscReal from[], Vec to);
