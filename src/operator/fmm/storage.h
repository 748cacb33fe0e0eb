/* Containers of the multipole method. Each starts from {0}. */
#pragma once

#include "base/base.h"
#include <stdint.h>

/* Makes room for count items of the given size in *array, which has room for *capacity. */
PetscErrorCode DPGGrow(size_t size, PetscInt count, PetscInt *capacity, void *array);

/* Reals that start on a cache line, and lie on huge pages where the system has them */
typedef struct {
  PetscReal *values;
  size_t     count;
  void      *allocation;
} DPGStore;

PetscErrorCode DPGStoreCreate(size_t count, DPGStore *store);
PetscErrorCode DPGStoreDestroy(DPGStore *store);

typedef struct {
  uint64_t word[6];
} DPGKey;

/* Numbers keys in the order in which it first sees them. */
typedef struct {
  PetscInt  count, capacity, nslots;
  DPGKey   *key;  /* [count] */
  PetscInt *slot; /* [nslots] one more than the number of a key, or 0 */
} DPGTable;

/* A new key gets the number table->count, which then rises. */
PetscErrorCode DPGTableNumber(DPGTable *table, const DPGKey *key, PetscInt *number);
PetscErrorCode DPGTableClear(DPGTable *table);

/* The bits of x, with one pattern for both zeros */
static inline uint64_t DPGKeyWord(PetscReal x)
{
  const union {
    PetscReal real;
    uint64_t  bits;
  } value = {x + 0.0};

  return value.bits;
}
