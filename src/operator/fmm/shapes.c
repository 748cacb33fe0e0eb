#include "operator/fmm/shapes.h"
#include "operator/fmm/cache.h"

/* The shape of a leaf is numbered run by run of equal elements, each time from the shape of what came before. */
static PetscErrorCode NumberShape(PetscHMapKey shapes, PetscInt n, const DPGElement element[], PetscInt *shape)
{
  PetscFunctionBegin;
  *shape = -1;
  if (!n || element[0].edge != element[n - 1].edge) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt first = 0, end = 0; first < n; first = end) {
    const PetscReal width = element[first].b - element[first].a;
    DPGKey          key   = {{(uint64_t)*shape, (uint64_t)element[first].degree}};
    PetscInt        known;

    while (end < n && element[end].b - element[end].a == width && element[end].degree == element[first].degree) end++;
    key.word[2] = (uint64_t)(end - first);
    DPGKeySetComplex((PetscReal[]){width / (element[0].b - element[0].a), 0}, &key.word[3]);
    PetscCall(PetscHMapKeyGetSize(shapes, &known));
    PetscCall(DPGKeyNumber(shapes, key, known, shape));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGForestNumberShapes(const DPGForest *forest, PetscInt *nshapes, PetscInt **shape)
{
  PetscHMapKey shapes;

  PetscFunctionBegin;
  PetscCall(PetscHMapKeyCreate(&shapes));
  PetscCall(PetscMalloc1(forest->tree.count, shape));
  for (PetscInt i = 0; i < forest->tree.count; i++) {
    const DPGCluster *leaf = &forest->tree.cluster[i];

    (*shape)[i] = -1;
    if (leaf->curved) continue;
    if ((i < forest->nleaves || i >= forest->nowned) && DPGClusterIsLeaf(leaf) && leaf->count && leaf->state == DPG_CLUSTER_OPEN)
      PetscCall(NumberShape(shapes, leaf->count, DPGForestElements(forest, leaf), &(*shape)[i]));
  }
  PetscCall(PetscHMapKeyGetSize(shapes, nshapes));
  PetscCall(PetscHMapKeyDestroy(&shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
