#include "operator/fmm/moments.h"

/* Of the largest leaf in the largest basis */
enum { MOST_COLUMNS = DPG_LEAF_MODES + DPG_LEAF_ELEMENTS * DPG_MAX_MODES };

PetscLogDouble DPGLeafBlock(const DPGMoments *moments, const DPGCluster *leaf, DPGBasis basis, const DPGCluster *cluster, PetscReal block[])
{
  const DPGCluster *circle = cluster ? cluster : leaf;
  DPGPath           room[DPG_LEAF_ELEMENTS];
  const DPGPath    *path  = DPGForestPaths(moments->forest, leaf, room);
  PetscLogDouble    flops = 0;

  for (PetscInt i = 0; i < leaf->count; i++) {
    flops += moments->ops->of_path(moments->order, &path[i], basis, (PetscBool)(cluster != NULL), &circle->centre, circle->radius, block);
    block += moments->width * (path[i].chord.degree + 1 + basis.extra);
  }
  return flops;
}

PetscErrorCode DPGMomentsCreate(const DPGForest *forest, const DPGExpansionOps *ops, PetscInt order, DPGMoments *moments)
{
  PetscFunctionBegin;
  *moments = (DPGMoments){.forest = forest, .ops = ops, .order = order, .width = DPGExpansionWidth(ops, order)};
  if (forest->path || ops->from_block) PetscCall(PetscMalloc1(moments->width * MOST_COLUMNS, &moments->room));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGMomentsStore(DPGMoments *moments, const DPGBasis basis[2])
{
  const DPGForest  *forest = moments->forest;
  const DPGCluster *leaf   = forest->tree.cluster;
  size_t            size   = 0;

  PetscFunctionBegin;
  if (!moments->ops->from_block) PetscCall(DPGAxialCreate(forest, moments->ops, moments->order, basis, &moments->axial));
  if (!moments->room) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscArraycpy(moments->basis, basis, 2));
  PetscCall(PetscMalloc1(forest->nleaves, &moments->start));
  for (PetscInt l = 0; l < forest->nleaves; l++) {
    for (int b = 0; b < 2 && DPGLeafHasBlock(moments, &leaf[l]); b++) {
      moments->start[l][b] = size;
      size += (size_t)moments->width * (size_t)DPGLeafSize(&leaf[l], basis[b].extra);
    }
  }
  PetscCall(DPGStoreCreate(size, &moments->store));
  for (PetscInt l = 0; l < forest->nleaves; l++) {
    for (int b = 0; b < 2 && DPGLeafHasBlock(moments, &leaf[l]); b++)
      PetscCall(PetscLogFlops(DPGLeafBlock(moments, &leaf[l], basis[b], NULL, &moments->store.values[moments->start[l][b]])));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGMomentsDestroy(DPGMoments *moments)
{
  PetscFunctionBegin;
  PetscCall(DPGAxialDestroy(&moments->axial));
  PetscCall(PetscFree(moments->room));
  PetscCall(PetscFree(moments->start));
  PetscCall(DPGStoreDestroy(&moments->store));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscLogDouble DPGExpansionsMult(const DPGMoments *moments, PetscInt columns, const PetscReal block[], const PetscReal real[],
                                 const PetscReal imag[], PetscReal expansion[])
{
  const PetscInt order = moments->order;

  if (moments->ops->from_block) return moments->ops->from_block(order, columns, block, real, imag, expansion);

  const DPGBlockOps *ops   = DPG_SIMD_SELECT(DPGBlockTable);
  PetscLogDouble     flops = ops->mult(2 * order, columns, block, real, expansion);
  if (!imag) return flops;

  DPGExpansion product = {{0}};
  flops += ops->mult(2 * order, columns, block, imag, product.value);
  for (PetscInt j = 0; j < order; j++) {
    expansion[j] -= product.value[order + j];
    expansion[order + j] += product.value[j];
  }
  return flops;
}

PetscLogDouble DPGExpansionsMultTranspose(const DPGMoments *moments, PetscInt columns, const PetscReal block[], PetscReal factor,
                                          const PetscReal expansion[], PetscReal *const integrals[])
{
  const PetscInt order = moments->order;
  DPGExpansion   weights;

  if (moments->ops->to_block) return moments->ops->to_block(order, columns, block, factor, expansion, integrals);
  for (PetscInt j = 0; j < order; j++) {
    weights.value[j]         = factor * expansion[j];
    weights.value[order + j] = -factor * expansion[order + j];
  }
  return DPG_SIMD_SELECT(DPGBlockTable)->multtranspose(2 * order, columns, block, weights.value, integrals[0]);
}

/* The stored block of a leaf, or else one that is computed into the room */
static const PetscReal *BlockOf(const DPGMoments *moments, PetscInt leaf, DPGBasis basis, PetscLogDouble *flops)
{
  for (int b = 0; b < 2 && moments->start; b++) {
    if (basis.extra == moments->basis[b].extra && basis.tangent == moments->basis[b].tangent)
      return &moments->store.values[moments->start[leaf][b]];
  }
  *flops += DPGLeafBlock(moments, &moments->forest->tree.cluster[leaf], basis, NULL, moments->room);
  return moments->room;
}

PetscLogDouble DPGLeafP2M(const DPGMoments *moments, DPGTerms terms, PetscInt leaf, DPGBasis basis, const PetscReal real[],
                          const PetscReal imag[], PetscReal multipole[])
{
  const DPGCluster  *cluster = &moments->forest->tree.cluster[leaf];
  const DPGLeafFrame frame   = DPGForestFrame(moments->forest, cluster);
  PetscLogDouble     flops   = 0;
  const PetscReal   *X       = imag ? NULL : DPGAxialBlock(&moments->axial, moments->forest, leaf, basis);

  if (X) return DPG_SIMD_SELECT(DPGAxialTable)->p2m(terms, &frame, basis, X, real, multipole);
  if (!DPGLeafHasBlock(moments, cluster)) return moments->ops->p2m(terms, &frame, basis, real, imag, multipole);

  const PetscReal *block = BlockOf(moments, leaf, basis, &flops);
  return flops + DPGExpansionsMult(moments, DPGLeafSize(cluster, basis.extra), block, real, imag, multipole);
}

PetscLogDouble DPGLeafL2P(const DPGMoments *moments, DPGTerms terms, PetscInt leaf, DPGBasis basis, PetscReal factor,
                          const PetscReal local[], PetscReal *const integrals[])
{
  const DPGCluster  *cluster = &moments->forest->tree.cluster[leaf];
  const DPGLeafFrame frame   = DPGForestFrame(moments->forest, cluster);
  PetscLogDouble     flops   = 0;
  const PetscReal   *X       = DPGAxialBlock(&moments->axial, moments->forest, leaf, basis);

  if (X) return DPG_SIMD_SELECT(DPGAxialTable)->l2p(terms, &frame, basis, X, factor, local, integrals[0]);
  if (!DPGLeafHasBlock(moments, cluster)) return moments->ops->l2p(terms, &frame, basis, factor, local, integrals[0]);

  const PetscReal *block = BlockOf(moments, leaf, basis, &flops);
  return flops + DPGExpansionsMultTranspose(moments, DPGLeafSize(cluster, basis.extra), block, factor, local, integrals);
}
