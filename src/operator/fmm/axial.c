/* Which leaves get a block, and its entries */
#include "operator/fmm/axial.h"
#include "operator/fmm/shapes.h"

/* A block costs a P2M for each of its rows. With this many leaves, it pays within one solve, and takes little memory for each. */
enum { LEAST_LEAVES = 8 };

static size_t BlockSize(const DPGAxial *axial, const DPGCluster *leaf, int b)
{
  return (size_t)DPGPadToVectors(DPGLeafSize(leaf, axial->basis[b].extra)) * (size_t)axial->order;
}

/* Whether a straight leaf runs from -u to u. If DPGCircleAvoid() has moved its circle, one end at least misses by over DPG_MIN_SHIFT. */
static PetscBool IsDiameter(const DPGForest *forest, PetscInt l)
{
  const DPGLeafFrame leaf = DPGForestFrame(forest, &forest->tree.cluster[l]);
  const PetscInt     last = leaf.count - 1;
  PetscReal          u[2], miss = 0;

  DPGLeafDirection(&leaf, u);
  for (int c = 0; c < 2; c++) {
    miss += fabs(leaf.centre[c][0] - leaf.half[c][0] + u[c]);
    miss += fabs(leaf.centre[c][last] + leaf.half[c][last] - u[c]);
  }
  return (PetscBool)(miss < DPG_MIN_SHIFT);
}

/* Row i of X is the expansion of basis function i, once the leaf is turned onto the real axis and scaled to the radius 1. */
static PetscErrorCode FillBlock(const DPGForest *forest, const DPGExpansionOps *ops, const DPGCluster *leaf, PetscInt order, PetscInt extra,
                                PetscReal X[])
{
  enum { ROOM = DPG_LEAF_ELEMENTS + DPG_MAX_LANES };
  const DPGLeafFrame own  = DPGForestFrame(forest, leaf);
  const PetscInt     rows = DPGLeafSize(leaf, extra), ld = DPGPadToVectors(rows);
  PetscReal          centre[ROOM] = {0}, half[ROOM] = {0}, length[ROOM], zero[ROOM] = {0}, end = -1, *unit;
  const DPGLeafFrame frame = {own.count, 1, own.degree_sum, {centre, zero}, {half, zero}, length};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < ROOM; i++) length[i] = i < own.count ? own.length[i] / own.radius : 1;
  for (PetscInt i = 0; i < own.count; i++) {
    half[i]   = length[i] / 2;
    centre[i] = end + half[i];
    end += length[i];
  }
  PetscCall(PetscCalloc1(rows, &unit));
  PetscCall(PetscArrayzero(X, ld * order));
  for (PetscInt i = 0; i < rows; i++) {
    DPGExpansion multipole = {{0}};

    unit[i] = 1;
    PetscCall(PetscLogFlops(ops->p2m((DPGTerms){order, order}, &frame, (DPGBasis){extra, PETSC_FALSE}, unit, NULL, multipole.value)));
    unit[i] = 0;
    for (PetscInt j = 0; j < order; j++) X[j * ld + i] = multipole.value[j];
  }
  PetscCall(PetscFree(unit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGAxialCreate(const DPGForest *forest, const DPGExpansionOps *ops, PetscInt order, const DPGBasis basis[2], DPGAxial *axial)
{
  const DPGCluster *leaf = forest->tree.cluster;
  PetscInt          nshapes, *shape, *uses, *model; /* for each shape: its leaves, and the first of them */
  size_t            size = 0;

  PetscFunctionBegin;
  *axial = (DPGAxial){.basis = {basis[0], basis[1]}, .order = order};
  PetscCall(DPGForestNumberShapes(forest, &nshapes, &shape));
  PetscCall(PetscCalloc2(nshapes, &uses, nshapes, &model));
  for (PetscInt l = forest->nleaves - 1; l >= 0; l--) {
    if (shape[l] >= 0 && !IsDiameter(forest, l)) shape[l] = -1;
    if (shape[l] < 0) continue;
    uses[shape[l]]++;
    model[shape[l]] = l;
  }
  PetscCall(PetscMalloc1(forest->nleaves, &axial->start));
  for (PetscInt l = 0; l < forest->nleaves; l++) {
    if (shape[l] < 0 || uses[shape[l]] < LEAST_LEAVES) axial->start[l] = -1;
    else if (model[shape[l]] < l) axial->start[l] = axial->start[model[shape[l]]];
    else {
      axial->start[l] = (ptrdiff_t)size;
      size += BlockSize(axial, &leaf[l], 0) + BlockSize(axial, &leaf[l], 1);
    }
  }
  PetscCall(DPGStoreCreate(size, &axial->store));
  for (PetscInt s = 0; s < nshapes; s++) {
    for (int b = 0; b < 2 && uses[s] >= LEAST_LEAVES; b++) {
      PetscReal *X = axial->store.values + axial->start[model[s]] + (b ? BlockSize(axial, &leaf[model[s]], 0) : 0);

      PetscCall(FillBlock(forest, ops, &leaf[model[s]], order, basis[b].extra, X));
    }
  }
  PetscCall(PetscFree2(uses, model));
  PetscCall(PetscFree(shape));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGAxialDestroy(DPGAxial *axial)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(axial->start));
  PetscCall(DPGStoreDestroy(&axial->store));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const PetscReal *DPGAxialBlock(const DPGAxial *axial, const DPGForest *forest, PetscInt leaf, DPGBasis basis)
{
  if (!axial->start || axial->start[leaf] < 0) return NULL;

  const PetscReal *first = axial->store.values + axial->start[leaf];
  if (basis.extra == axial->basis[0].extra) return first;
  return basis.extra == axial->basis[1].extra ? first + BlockSize(axial, &forest->tree.cluster[leaf], 0) : NULL;
}
