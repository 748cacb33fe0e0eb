/* Points sorted by vertical strip and then by height: those near a place form three short runs. */
#include "geometry/draft.h"
#include <stdlib.h>

static PetscInt64 Column(const DPGNearby *nearby, PetscReal x)
{
  return (PetscInt64)((x - nearby->left) / nearby->radius);
}

PetscErrorCode DPGNearbyCreate(const DPGDraft *draft, PetscReal radius, PetscInt capacity, DPGNearby *nearby)
{
  PetscFunctionBegin;
  *nearby = (DPGNearby){.radius = radius, .left = draft->geometry->lower[0]};
  PetscCall(PetscMalloc1(capacity + 1, &nearby->entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void DPGNearbyAdd(DPGNearby *nearby, const PetscReal xy[2], PetscInt id)
{
  nearby->entry[nearby->n++] = (DPGNearbyEntry){Column(nearby, xy[0]), {xy[0], xy[1]}, id};
}

static int CompareEntries(const void *left, const void *right)
{
  const DPGNearbyEntry *a = left, *b = right;

  if (a->column != b->column) return a->column < b->column ? -1 : 1;
  if (a->xy[1] != b->xy[1]) return a->xy[1] < b->xy[1] ? -1 : 1;
  return (a->id > b->id) - (a->id < b->id);
}

void DPGNearbySort(DPGNearby *nearby)
{
  qsort(nearby->entry, (size_t)nearby->n, sizeof(*nearby->entry), CompareEntries);
}

static PetscInt FirstAtOrAbove(const DPGNearby *nearby, PetscInt64 column, PetscReal y)
{
  PetscInt low = 0, high = nearby->n;

  while (low < high) {
    const PetscInt        middle = low + (high - low) / 2;
    const DPGNearbyEntry *entry  = &nearby->entry[middle];

    if (entry->column < column || (entry->column == column && entry->xy[1] < y)) low = middle + 1;
    else high = middle;
  }
  return low;
}

void DPGNearbyFind(const DPGNearby *nearby, const PetscReal xy[2], PetscInt self, PetscInt found[2])
{
  const PetscInt64 home  = Column(nearby, xy[0]);
  int              count = 0;

  found[0] = found[1] = -1;
  for (PetscInt64 column = home - 1; column <= home + 1; column++) {
    for (PetscInt i = FirstAtOrAbove(nearby, column, xy[1] - nearby->radius); i < nearby->n && count < 2; i++) {
      const DPGNearbyEntry *entry = &nearby->entry[i];

      if (entry->column != column || entry->xy[1] > xy[1] + nearby->radius) break;
      if (entry->id != self && DPGDistance(entry->xy, xy) <= nearby->radius) found[count++] = entry->id;
    }
  }
}

PetscErrorCode DPGNearbyDestroy(DPGNearby *nearby)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(nearby->entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}
