/* The list of a node's unknowns */
#include "solver/dissection/node.h"
#include <stdlib.h>

int DPGUnknownCompare(const void *left, const void *right)
{
  const DPGUnknown *a = left, *b = right;

  return (a->number > b->number) - (a->number < b->number);
}

static PetscBool IsPivot(const DPGUnknown *unknown, PetscMPIInt first, PetscMPIInt end)
{
  return (PetscBool)(unknown->first >= first && unknown->last < end);
}

PetscErrorCode DPGNodeCreate(PetscInt n, DPGUnknown **unknown, PetscMPIInt first, PetscMPIInt end, DPGNode *node)
{
  const DPGUnknown *given = *unknown;

  PetscFunctionBegin;
  *node = (DPGNode){0};
  PetscCall(PetscMalloc1(n + 1, &node->unknown)); /* one more, so that even an empty border has an address */
  PetscCall(PetscCalloc1(n + 1, &node->value));
  for (PetscInt k = 0; k < n; k++) {
    if (IsPivot(&given[k], first, end)) node->unknown[node->npivots++] = given[k];
  }
  for (PetscInt k = 0; k < n; k++) {
    if (!IsPivot(&given[k], first, end)) node->unknown[node->npivots + node->nborder++] = given[k];
  }
  PetscCall(PetscFree(*unknown));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGNodeDestroy(DPGNode *node)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(node->unknown));
  PetscCall(PetscFree(node->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt DPGNodeFind(const DPGNode *node, PetscInt number)
{
  const DPGUnknown  key   = {.number = number};
  const DPGUnknown *found = bsearch(&key, node->unknown, (size_t)node->npivots, sizeof(key), DPGUnknownCompare);

  if (!found) found = bsearch(&key, node->unknown + node->npivots, (size_t)node->nborder, sizeof(key), DPGUnknownCompare);
  return (PetscInt)(found - node->unknown);
}
