#include "operator/fmm/tree.h"
#include "operator/fmm/expansion.h"

/* A leaf or a point, placed relative to an origin that moves closer as the clusters shrink */
typedef struct {
  PetscReal at[2], radius;
  PetscInt  index;
} Item;

typedef struct {
  DPGTree        *tree;
  PetscMPIInt     rank;
  const DPGPoint *points; /* NULL if the items are the leaves of the tree */
  PetscInt        bucket;
  Item           *item;
} Builder;

typedef struct {
  PetscReal lower[2], upper[2];
} Box;

PetscErrorCode DPGTreeAppend(DPGTree *tree, PetscMPIInt rank, DPGCluster cluster)
{
  PetscFunctionBegin;
  PetscCall(DPGGrow(sizeof(cluster), tree->count + 1, &tree->capacity, &tree->cluster));
  cluster.rank                 = rank;
  cluster.index                = tree->count;
  tree->cluster[tree->count++] = cluster;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void DPGCircleAvoid(PetscInt n, const PetscReal x[], const PetscReal y[], PetscReal centre[2], PetscReal *radius)
{
  const PetscReal step = 4 * DPG_MIN_SHIFT * *radius;

  for (PetscInt i = 0; i < n; i++) {
    if (fabs(x[i] - centre[0]) < step / 2 && fabs(y[i] - centre[1]) < step / 2) {
      centre[1] += step;
      *radius += step;
      i = -1;
    }
  }
}

/* The cluster with the given children and, up to a small move, the given circle */
static DPGCluster Join(const DPGTree *tree, const PetscInt child[2], const DPGPoint *centre, PetscReal radius)
{
  DPGCluster parent = {.radius = radius, .child = {child[0], child[1]}};
  PetscReal  x[2], y[2], move[2] = {0, 0};

  for (int i = 0; i < 2; i++) {
    PetscReal d[2];

    DPGPointDifference(&tree->cluster[child[i]].centre, centre, d);
    x[i] = d[0];
    y[i] = d[1];
    parent.count += tree->cluster[child[i]].count;
    parent.modes += tree->cluster[child[i]].modes;
  }
  DPGCircleAvoid(2, x, y, move, &parent.radius);
  parent.centre = DPGPointShift(centre, move);
  return parent;
}

DPGCluster DPGTreeParent(const DPGTree *tree, PetscInt left, PetscInt right)
{
  const PetscInt    child[2] = {left, right};
  const PetscBool   swap     = (PetscBool)(tree->cluster[right].radius > tree->cluster[left].radius);
  const DPGCluster *large = &tree->cluster[child[swap]], *small = &tree->cluster[child[!swap]];
  PetscReal         d[2], distance, growth;
  DPGPoint          centre;

  DPGPointDifference(&small->centre, &large->centre, d);
  distance = hypot(d[0], d[1]);
  growth   = small->count ? PetscMax(distance + small->radius - large->radius, 0) / 2 : 0;
  for (int c = 0; c < 2; c++) d[c] = growth > 0 ? d[c] * growth / distance : 0;
  centre = DPGPointShift(&large->centre, d);
  return Join(tree, child, &centre, large->radius + growth);
}

static const DPGPoint *ItemCentre(const Builder *builder, const Item *item)
{
  return builder->points ? &builder->points[item->index] : &builder->tree->cluster[item->index].centre;
}

/* The box around the circles of the items, or around their centres if extent is 0 */
static Box BoundingBox(PetscInt n, const Item item[], PetscReal extent)
{
  Box box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};

  for (PetscInt i = 0; i < n; i++) {
    for (int c = 0; c < 2; c++) {
      box.lower[c] = PetscMin(box.lower[c], item[i].at[c] - extent * item[i].radius);
      box.upper[c] = PetscMax(box.upper[c], item[i].at[c] + extent * item[i].radius);
    }
  }
  return box;
}

static PetscBool LosesDigits(const Box *box)
{
  const PetscReal size = box->upper[0] - box->lower[0] + box->upper[1] - box->lower[1];

  return (PetscBool)(size < 0x1p-20 * (fabs(box->lower[0]) + fabs(box->lower[1])));
}

static DPGPoint MoveOrigin(const Builder *builder, PetscInt n, Item item[])
{
  const DPGPoint origin = *ItemCentre(builder, item);

  for (PetscInt i = 0; i < n; i++) DPGPointDifference(ItemCentre(builder, &item[i]), &origin, item[i].at);
  return origin;
}

static PetscReal EnclosingRadius(const Builder *builder, PetscInt n, const Item item[], const PetscReal centre[2])
{
  PetscReal largest = 0;

  for (PetscInt i = 0; i < n; i++) {
    const PetscReal square = PetscSqr(item[i].at[0] - centre[0]) + PetscSqr(item[i].at[1] - centre[1]);
    const PetscReal reach  = builder->points ? square : sqrt(square) + item[i].radius;

    largest = PetscMax(largest, reach);
  }
  return builder->points ? sqrt(largest) + item->radius : largest;
}

/* Halves the longer side of the box, and returns how many items lie before the cut. Neither part is empty. */
static PetscInt Bisect(PetscInt n, Item item[], const Box *box)
{
  const int       c      = box->upper[1] - box->lower[1] > box->upper[0] - box->lower[0];
  const PetscReal cut    = (box->lower[c] + box->upper[c]) / 2;
  PetscInt        before = 0;

  for (PetscInt i = 0; i < n; i++) { /* without a branch, which would be unpredictable */
    const Item next = item[i];

    item[i]      = item[before];
    item[before] = next;
    before += next.at[c] < cut;
  }
  return before > 0 && before < n ? before : n / 2;
}

/* Not on PETSc's call stack, for the reason given in lists.c */
static PetscErrorCode Build(const Builder *builder, DPGPoint origin, PetscInt first, PetscInt n, PetscInt *index)
{
  Item      *item = &builder->item[first];
  Box        box;
  PetscReal  middle[2];
  DPGCluster cluster = {.child = {-1, -1}, .first = first, .count = n};

  if (!builder->points && n == 1) {
    *index = item->index;
    return PETSC_SUCCESS;
  }
  box = BoundingBox(n, item, 1);
  if (LosesDigits(&box)) {
    origin = MoveOrigin(builder, n, item);
    box    = BoundingBox(n, item, 1);
  }
  for (int c = 0; c < 2; c++) middle[c] = (box.lower[c] + box.upper[c]) / 2;
  cluster.centre = DPGPointShift(&origin, middle);
  cluster.radius = EnclosingRadius(builder, n, item, middle);
  if (n > builder->bucket) {
    PetscInt before, child[2];

    if (!builder->points) box = BoundingBox(n, item, 0);
    before = Bisect(n, item, &box);
    PetscCall(Build(builder, origin, first, before, &child[0]));
    PetscCall(Build(builder, origin, first + before, n - before, &child[1]));
    cluster = Join(builder->tree, child, &cluster.centre, cluster.radius);
  }
  *index = builder->tree->count;
  PetscCall(DPGTreeAppend(builder->tree, builder->rank, cluster));
  return PETSC_SUCCESS;
}

PetscErrorCode DPGTreeJoinLeaves(DPGTree *tree)
{
  const PetscInt n       = tree->count;
  Builder        builder = {.tree = tree, .rank = tree->cluster->rank, .bucket = 1};
  PetscInt       root;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(n, &builder.item));
  for (PetscInt i = 0; i < n; i++) builder.item[i] = (Item){.radius = tree->cluster[i].radius, .index = i};
  PetscCall(Build(&builder, MoveOrigin(&builder, n, builder.item), 0, n, &root));
  PetscCall(PetscFree(builder.item));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGTreeOverPoints(PetscMPIInt rank, PetscInt n, const DPGPoint points[], PetscReal radius, PetscInt bucket,
                                 PetscInt permutation[], DPGTree *tree)
{
  Builder  builder = {.tree = tree, .rank = rank, .points = points, .bucket = bucket};
  PetscInt root;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(n, &builder.item));
  for (PetscInt i = 0; i < n; i++) builder.item[i] = (Item){.radius = radius, .index = i};
  PetscCall(Build(&builder, MoveOrigin(&builder, n, builder.item), 0, n, &root));
  for (PetscInt i = 0; i < n; i++) permutation[i] = builder.item[i].index;
  PetscCall(PetscFree(builder.item));
  PetscFunctionReturn(PETSC_SUCCESS);
}
