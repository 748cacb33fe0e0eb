#if !defined(_DEFAULT_SOURCE)
#define _DEFAULT_SOURCE /* NOLINT: for madvise() */
#endif
#include "operator/fmm/storage.h"
#include <string.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

PetscErrorCode DPGGrow(size_t size, PetscInt count, PetscInt *capacity, void *array)
{
  PetscFunctionBegin;
  if (count <= *capacity) PetscFunctionReturn(PETSC_SUCCESS);
  *capacity = (PetscInt)PetscMin((PetscInt64)count + count / 2 + 64, PETSC_MAX_INT);
  PetscCall(PetscRealloc(size * (size_t)*capacity, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGStoreCreate(size_t count, DPGStore *store)
{
  const size_t bytes = count * sizeof(PetscReal), alignment = bytes >= (size_t)4 * HUGE_PAGE ? HUGE_PAGE : CACHE_LINE;
  char        *start;

  PetscFunctionBegin;
  PetscCall(PetscMalloc(bytes + alignment, &store->allocation));
  start = (char *)store->allocation + (alignment - (uintptr_t)store->allocation % alignment);
#if defined(MADV_HUGEPAGE)
  /* Faulting in small pages takes as long as computing what they hold. This is only advice, so it may fail. */
  if (alignment == HUGE_PAGE) (void)madvise(start, bytes / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#endif
  store->values = (PetscReal *)start;
  store->count  = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGStoreDestroy(DPGStore *store)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(store->allocation));
  *store = (DPGStore){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The slot that holds the key, or the empty one where it belongs */
static PetscInt *FindSlot(const DPGTable *table, const DPGKey *key)
{
  const uint64_t mask = (uint64_t)table->nslots - 1;
  uint64_t       hash = 0;

  for (size_t w = 0; w < PETSC_STATIC_ARRAY_LENGTH(key->word); w++) {
    hash = (hash ^ key->word[w] ^ (key->word[w] >> 32)) * 0x9E3779B97F4A7C15;
    hash ^= hash >> 32;
  }
  while (table->slot[hash & mask] && memcmp(&table->key[table->slot[hash & mask] - 1], key, sizeof(*key)) != 0) hash++;
  return &table->slot[hash & mask];
}

PetscErrorCode DPGTableNumber(DPGTable *table, const DPGKey *key, PetscInt *number)
{
  PetscInt *slot;

  PetscFunctionBegin;
  if (2 * table->count >= table->nslots) {
    table->nslots = PetscMax(4 * table->nslots, 256);
    PetscCall(PetscFree(table->slot));
    PetscCall(PetscCalloc1(table->nslots, &table->slot));
    for (PetscInt i = 0; i < table->count; i++) *FindSlot(table, &table->key[i]) = i + 1;
  }
  slot = FindSlot(table, key);
  if (!*slot) {
    PetscCall(DPGGrow(sizeof(*key), table->count + 1, &table->capacity, &table->key));
    table->key[table->count++] = *key;
    *slot                      = table->count;
  }
  *number = *slot - 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGTableClear(DPGTable *table)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(table->key));
  PetscCall(PetscFree(table->slot));
  *table = (DPGTable){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
