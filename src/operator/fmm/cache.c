#include "operator/fmm/cache.h"
#include "operator/pair.h"

enum {
  MAX_REALS = 1 << 21, /* a cache that has more starts again */
  MAX_PAIRS = 1 << 16,
  HEADROOM  = 2 /* extra modes, for the estimate and for the next levels */
};

/* The bases are hierarchical, so a block contains those of all lower degrees. */
typedef struct {
  PetscInt rows, columns, start;
} Entry;

struct DPGOperatorCacheData {
  DPGTable   table;
  Entry     *entry;
  PetscReal *values;
  PetscInt   nvalues, entry_capacity, value_capacity;
};

PetscErrorCode DPGOperatorCacheCreate(DPGOperatorCache *cache)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(cache));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGOperatorCacheDestroy(DPGOperatorCache *cache)
{
  PetscFunctionBegin;
  if (!*cache) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DPGTableClear(&(*cache)->table));
  PetscCall(PetscFree((*cache)->entry));
  PetscCall(PetscFree((*cache)->values));
  PetscCall(PetscFree(*cache));
  PetscFunctionReturn(PETSC_SUCCESS);
}

size_t DPGOperatorCacheBytes(DPGOperatorCache cache)
{
  return sizeof(PetscReal) * (size_t)cache->nvalues + (sizeof(Entry) + sizeof(DPGKey)) * (size_t)cache->table.count +
         sizeof(PetscInt) * (size_t)cache->table.nslots;
}

void DPGKeySetComplex(const PetscReal z[2], uint64_t word[2])
{
  const union {
    uint64_t  bits;
    PetscReal real;
  } power               = {DPGKeyWord(PetscMax(fabs(z[0]), fabs(z[1]))) & 0x7FF0000000000000};
  const PetscReal large = 12 * power.real;

  for (int c = 0; c < 2; c++) word[c] = DPGKeyWord((z[c] + large) - large);
}

static void SetQuotient(const PetscReal a[2], const PetscReal b[2], uint64_t word[2])
{
  const PetscReal scale = 1 / (b[0] * b[0] + b[1] * b[1]);

  DPGKeySetComplex((PetscReal[]){(a[0] * b[0] + a[1] * b[1]) * scale, (a[1] * b[0] - a[0] * b[1]) * scale}, word);
}

/* The step between the nearest ends resolves a gap that is far smaller than the segments. */
DPGKey DPGKeyOfSegments(const DPGSegment *test, const DPGSegment *trial)
{
  DPGKey    key = {{0}};
  PetscReal d[4][2], square[4];
  int       nearest = 0;

  for (int i = 0; i < 4; i++) {
    DPGPointDifference(&test->end[i / 2], &trial->end[i % 2], d[i]);
    square[i] = d[i][0] * d[i][0] + d[i][1] * d[i][1];
    if (square[i] < square[nearest]) nearest = i;
  }
  SetQuotient(d[nearest], trial->half, &key.word[0]);
  SetQuotient(test->half, trial->half, &key.word[2]);
  key.word[4] = (uint64_t)nearest;
  return key;
}

static PetscErrorCode Compute(DPGOperatorCache cache, DPGSegment test, PetscInt rows, DPGSegment trial, Entry *entry)
{
  PetscFunctionBegin;
  entry->rows    = PetscMin(PetscMax(entry->rows, rows + HEADROOM), DPG_MAX_MODES);
  entry->columns = PetscMin(PetscMax(entry->columns, trial.degree + HEADROOM), DPG_MAX_DEGREE + 1);
  entry->start   = cache->nvalues;
  cache->nvalues += entry->rows * entry->columns;
  test.degree  = 0;
  trial.degree = entry->columns - 1;
  PetscCall(DPGGrow(sizeof(PetscReal), cache->nvalues, &cache->value_capacity, &cache->values));
  PetscCall(DPGPairBlock(1, &test, entry->rows - 1, 1, &trial, &cache->values[entry->start], entry->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyPair(DPGOperatorCache cache, const DPGSegment *test, PetscInt rows, const DPGSegment *trial, PetscReal block[],
                               PetscInt ld)
{
  const DPGKey   key   = DPGKeyOfSegments(test, trial);
  const PetscInt known = cache->table.count, columns = trial->degree + 1;
  PetscInt       number;
  Entry         *entry;

  PetscFunctionBegin;
  PetscCall(DPGTableNumber(&cache->table, &key, &number));
  PetscCall(DPGGrow(sizeof(Entry), cache->table.count, &cache->entry_capacity, &cache->entry));
  entry = &cache->entry[number];
  if (number == known) *entry = (Entry){0};
  if (entry->rows < rows || entry->columns < columns) PetscCall(Compute(cache, *test, rows, *trial, entry));
  for (PetscInt i = 0; i < columns; i++) {
    for (PetscInt k = 0; k < rows; k++) block[i * ld + k] = cache->values[entry->start + i * entry->rows + k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGOperatorCacheBlock(DPGOperatorCache cache, PetscInt ntest, const DPGSegment test[], PetscInt enrich, PetscInt ntrial,
                                     const DPGSegment trial[], PetscReal block[], PetscInt ld)
{
  PetscFunctionBegin;
  if (cache->nvalues > MAX_REALS || cache->table.count > MAX_PAIRS) {
    PetscCall(DPGTableClear(&cache->table));
    cache->nvalues = 0;
  }
  for (PetscInt j = 0, column = 0; j < ntrial; column += trial[j++].degree + 1) {
    for (PetscInt i = 0, row = 0; i < ntest; row += test[i++].degree + 1 + enrich)
      PetscCall(CopyPair(cache, &test[i], test[i].degree + 1 + enrich, &trial[j], &block[column * ld + row], ld));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
