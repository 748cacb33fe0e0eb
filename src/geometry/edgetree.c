/* Building the tree of boxes, and walking it around a point */
#include "geometry/edgetree.h"

enum { EDGES_PER_LEAF = 8 }; /* an edge costs about as much to inspect as a box, and fewer boxes save memory */

/* A curved edge is itself only within about this many roundings of its length from the curve that the user gave. */
static const PetscReal curved_roundings = 32;

/* Two roundings of a coordinate, and ten of the edge's extent, which is what DPGCauchySums() may lose in placing a point. */
void DPGEdgeBlur(DPGGeometry geometry, PetscInt edge, PetscReal blur[2])
{
  PetscReal lower[2], upper[2];

  DPGEdgeBounds(geometry, edge, lower, upper);
  for (int c = 0; c < 2; c++) blur[c] = PETSC_MACHINE_EPSILON * (2 * PetscMax(fabs(lower[c]), fabs(upper[c])) + 10 * (upper[c] - lower[c]));
  for (int c = 0; c < 2 && !DPGEdgeIsStraight(geometry, edge); c++)
    blur[c] += curved_roundings * PETSC_MACHINE_EPSILON * DPGEdgeLength(geometry, edge);
}

/* Appends an empty leaf. */
static DPGEdgeBox *NewBox(DPGEdgeTreeData *tree, PetscInt branch, PetscInt first, PetscInt end)
{
  DPGEdgeBox *box = &tree->box[tree->nboxes++];

  *box = (DPGEdgeBox){.lower = {INFINITY, INFINITY}, .upper = {-INFINITY, -INFINITY}, .branch = branch, .first = first, .end = end};
  return box;
}

static void EncloseEdge(DPGGeometry geometry, PetscInt edge, DPGEdgeBox *box)
{
  PetscReal lower[2], upper[2], blur[2];

  DPGEdgeBounds(geometry, edge, lower, upper);
  DPGEdgeBlur(geometry, edge, blur);
  for (int c = 0; c < 2; c++) {
    box->lower[c] = PetscMin(box->lower[c], lower[c] - blur[c]);
    box->upper[c] = PetscMax(box->upper[c], upper[c] + blur[c]);
  }
}

static void EncloseChildren(const DPGEdgeTreeData *tree, DPGEdgeBox *box)
{
  const DPGEdgeBox *first = box + 1, *second = &tree->box[box->second];

  for (int c = 0; c < 2; c++) {
    box->lower[c] = PetscMin(first->lower[c], second->lower[c]);
    box->upper[c] = PetscMax(first->upper[c], second->upper[c]);
  }
}

/* Appends the subtree of the edges first to end - 1 of a branch. Only its last leaf may be less than full. */
static void AddEdges(DPGGeometry geometry, PetscInt branch, PetscInt first, PetscInt end)
{
  DPGEdgeBox *box = NewBox(geometry->tree, branch, first, end);

  if (end - first <= EDGES_PER_LEAF) {
    for (PetscInt edge = first; edge < end; edge++) EncloseEdge(geometry, edge, box);
    return;
  }

  const PetscInt leaves_in_half = (end - first + EDGES_PER_LEAF) / (2 * EDGES_PER_LEAF);
  const PetscInt middle         = first + leaves_in_half * EDGES_PER_LEAF;
  AddEdges(geometry, branch, first, middle);
  box->second = geometry->tree->nboxes;
  AddEdges(geometry, branch, middle, end);
  EncloseChildren(geometry->tree, box);
}

/* Appends the subtree of n branches. */
static void AddBranches(DPGGeometry geometry, PetscInt n, const PetscInt branches[])
{
  if (n == 1) {
    AddEdges(geometry, branches[0], geometry->start[branches[0]], geometry->start[branches[0] + 1] - 1);
    return;
  }

  DPGEdgeBox *box = NewBox(geometry->tree, -1, 0, 0);
  AddBranches(geometry, n / 2, branches);
  box->second = geometry->tree->nboxes;
  AddBranches(geometry, n - n / 2, branches + n / 2);
  EncloseChildren(geometry->tree, box);
}

PetscErrorCode DPGGeometryCreateEdgeTree(DPGGeometry geometry)
{
  const PetscInt  *start       = geometry->start;
  const PetscInt   most_leaves = geometry->nedges / EDGES_PER_LEAF + geometry->nbranches;
  DPGEdgeTreeData *tree;

  PetscFunctionBegin;
  PetscCall(PetscNew(&tree));
  PetscCall(PetscMalloc1(start[geometry->nbranches], &tree->arc));
  PetscCall(PetscMalloc1(2 * (size_t)most_leaves, &tree->box));
  for (PetscInt branch = 0; branch < geometry->nbranches; branch++) {
    tree->arc[start[branch]] = 0;
    for (PetscInt edge = start[branch]; edge < start[branch + 1] - 1; edge++)
      tree->arc[edge + 1] = tree->arc[edge] + DPGEdgeLength(geometry, edge);
  }
  geometry->tree = tree;
  AddBranches(geometry, geometry->nbranches, geometry->order);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGeometryDestroyEdgeTree(DPGGeometry geometry)
{
  PetscFunctionBegin;
  if (!geometry->tree) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree(geometry->tree->arc));
  PetscCall(PetscFree(geometry->tree->box));
  PetscCall(PetscFree(geometry->tree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  DPGGeometry      geometry;
  DPGPoint         point;
  PetscReal        radius;
  DPGEdgeInspector inspect;
  void            *ctx;
} Search;

static void VisitBox(Search *search, const DPGEdgeBox *box)
{
  if (box->second) {
    const DPGEdgeBox *child[2];
    PetscReal         distance[2];

    DPGEdgeBoxChildren(search->geometry->tree, box, search->point.base, child, distance);
    for (int i = 0; i < 2 && distance[i] <= search->radius; i++) VisitBox(search, child[i]);
    return;
  }
  for (PetscInt edge = box->first; edge < box->end && search->radius >= 0; edge++)
    search->radius = search->inspect(search->geometry, box->branch, edge, &search->point, search->radius, search->ctx);
}

PetscReal DPGEdgeTreeSearch(DPGGeometry geometry, const PetscReal xy[2], PetscReal radius, DPGEdgeInspector inspect, void *ctx)
{
  const DPGEdgeBox *root   = geometry->tree->box;
  Search            search = {geometry, {.base = {xy[0], xy[1]}}, radius, inspect, ctx};

  if (DPGEdgeBoxDistance(root, xy) <= radius) VisitBox(&search, root);
  return search.radius;
}
