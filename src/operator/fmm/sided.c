#include "operator/fmm/sided.h"

PetscLogDouble DPGSidedBlock(const DPGFar *far, const DPGCluster *leaf, DPGBasis basis, const DPGCluster *cluster, PetscReal block[])
{
  DPGSegment segments[DPG_LEAF_ELEMENTS];

  DPGForestSegments(far->forest, leaf, segments);
  return DPG_SIMD_SELECT(DPGTaylorTable)->taylor(far->order, leaf->count, segments, basis, &cluster->centre, cluster->radius, block);
}

static size_t BlockSize(const DPGSided *sided, const DPGCluster *leaf, int side)
{
  return 2 * (size_t)sided->far->order * (size_t)DPGLeafSize(leaf, sided->basis[side].extra);
}

/* Numbers the pairs (leaf, cluster) of a list, which the other list may have too. */
static PetscErrorCode NumberPairs(const DPGSided *sided, const DPGList *list, PetscBool leaf_is_target, DPGTable *pairs, size_t **numbers)
{
  const PetscInt ntargets = sided->far->targets.count;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(list->start[ntargets], numbers));
  for (PetscInt t = 0; t < ntargets; t++) {
    for (PetscInt i = list->start[t]; i < list->start[t + 1]; i++) {
      const DPGKey key = {{(uint64_t)(leaf_is_target ? t : list->source[i]), (uint64_t)(leaf_is_target ? list->source[i] : t)}};
      PetscInt     number;

      PetscCall(DPGTableNumber(pairs, &key, &number));
      (*numbers)[i] = (size_t)number;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSidedCreate(const DPGFar *far, DPGList lists[DPG_LIST_KINDS], PetscInt enrich, DPGSided *sided)
{
  const DPGCluster *cluster = far->forest->tree.cluster;
  DPGTable          pairs   = {0};
  PetscLogDouble    flops   = 0;
  size_t           *start;

  PetscFunctionBegin;
  *sided = (DPGSided){far, {{0, PETSC_TRUE}, {enrich, PETSC_FALSE}}, {lists[DPG_LIST_INTO], NULL}, {lists[DPG_LIST_FROM], NULL}, {0}};
  lists[DPG_LIST_INTO] = lists[DPG_LIST_FROM] = (DPGList){0};
  PetscCall(NumberPairs(sided, &sided->into.list, PETSC_FALSE, &pairs, &sided->into.start));
  PetscCall(NumberPairs(sided, &sided->from.list, PETSC_TRUE, &pairs, &sided->from.start));
  PetscCall(PetscCalloc1(pairs.count + 1, &start));
  for (PetscInt p = 0; p < pairs.count; p++)
    start[p + 1] = start[p] + BlockSize(sided, &cluster[pairs.key[p].word[0]], 0) + BlockSize(sided, &cluster[pairs.key[p].word[0]], 1);
  for (PetscInt i = 0; i < sided->into.list.start[far->targets.count]; i++) sided->into.start[i] = start[sided->into.start[i]];
  for (PetscInt i = 0; i < sided->from.list.start[far->targets.count]; i++) sided->from.start[i] = start[sided->from.start[i]];
  PetscCall(DPGStoreCreate(start[pairs.count], &sided->store));
  for (PetscInt p = 0; p < pairs.count; p++) {
    const DPGCluster *leaf = &cluster[pairs.key[p].word[0]], *other = &cluster[pairs.key[p].word[1]];

    flops += DPGSidedBlock(far, leaf, sided->basis[0], other, &sided->store.values[start[p]]);
    flops += DPGSidedBlock(far, leaf, sided->basis[1], other, &sided->store.values[start[p] + BlockSize(sided, leaf, 0)]);
  }
  PetscCall(PetscFree(start));
  PetscCall(DPGTableClear(&pairs));
  PetscCall(PetscLogFlops(flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSidedDestroy(DPGSided *sided)
{
  PetscFunctionBegin;
  PetscCall(DPGListDestroy(&sided->into.list));
  PetscCall(DPGListDestroy(&sided->from.list));
  PetscCall(PetscFree(sided->into.start));
  PetscCall(PetscFree(sided->from.start));
  PetscCall(DPGStoreDestroy(&sided->store));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscLogDouble DPGSidedInto(const DPGSided *sided, PetscBool transpose, PetscInt target, const DPGHalo *in, PetscReal local[])
{
  const DPGForest *forest = sided->far->forest;
  PetscLogDouble   flops  = 0;

  for (PetscInt i = sided->into.list.start[target]; i < sided->into.list.start[target + 1]; i++) {
    const DPGCluster *leaf  = &forest->tree.cluster[sided->into.list.source[i]];
    const PetscReal  *block = &sided->store.values[sided->into.start[i] + (transpose ? BlockSize(sided, leaf, 0) : 0)];

    flops += DPG_SIMD_SELECT(DPGBlockTable)
                 ->mult(2 * sided->far->order, DPGLeafSize(leaf, in->extra), block, DPGHaloLeaf(in, forest, leaf), local);
  }
  return flops;
}

PetscLogDouble DPGSidedFrom(const DPGSided *sided, DPGBasis basis, PetscInt leaf, PetscReal factor, PetscReal scratch[],
                            PetscReal integrals[])
{
  const DPGFar     *far     = sided->far;
  const DPGCluster *cluster = far->forest->tree.cluster;
  const PetscBool   stored  = (PetscBool)(basis.extra == sided->basis[!basis.tangent].extra);
  PetscLogDouble    flops   = 0;

  for (PetscInt i = sided->from.list.start[leaf]; i < sided->from.list.start[leaf + 1]; i++) {
    const PetscInt   source    = sided->from.list.source[i];
    const PetscReal *multipole = DPGFarMultipole(far, source);
    const PetscReal *block     = &sided->store.values[sided->from.start[i] + (basis.tangent ? 0 : BlockSize(sided, &cluster[leaf], 0))];
    DPGExpansion     weights;

    for (PetscInt j = 0; j < far->order; j++) {
      weights.value[j]              = -factor * multipole[j];
      weights.value[far->order + j] = factor * multipole[far->order + j];
    }
    if (!stored) flops += DPGSidedBlock(far, &cluster[leaf], basis, &cluster[source], scratch);
    flops +=
        DPG_SIMD_SELECT(DPGBlockTable)
            ->multtranspose(2 * far->order, DPGLeafSize(&cluster[leaf], basis.extra), stored ? block : scratch, weights.value, integrals);
  }
  return flops;
}
