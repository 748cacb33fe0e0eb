#include "operator/path.h"
#include "operator/pair/tables.h"
#include <string.h>

enum { RUN = 16 }; /* the most straight elements that go to the kernel at a time */

static PetscReal Growth(const DPGShape *shape)
{
  PetscReal growth = 0, power = 0; /* growth^(k + 1) */

  for (PetscInt k = 0; k < shape->n; k++) {
    const PetscReal term = DPGAbs(shape->q[k]);

    if (term > power) {
      growth = pow(term, 1 / (k + 1.0));
      power  = term;
    }
    power *= growth;
  }
  return growth;
}

/* Fibonacci hashing, as in operator/fmm/cache.h */
static uint64_t Hash(const DPGShape *shape)
{
  uint64_t word[2 * DPG_SHAPE_TERMS], hash = 0;

  memcpy(word, shape->q, sizeof(word));
  for (PetscInt w = 0; w < 2 * shape->n; w++) {
    hash = (hash ^ word[w] ^ (word[w] >> 32)) * 0x9E3779B97F4A7C15;
    hash ^= hash >> 32;
  }
  return shape->n ? hash | 1 : 0;
}

/* From its chord and its shape */
static void Complete(DPGPath *path)
{
  const PetscReal half = DPGAbs(DPGComplexOf(path->chord.half));
  path->length         = 2 * half * path->shape.stretch;
  path->sagitta        = half * DPGShapeBend(&path->shape);
  path->growth         = Growth(&path->shape);
  path->hash           = Hash(&path->shape);
}

void DPGElementPath(DPGGeometry geometry, const DPGElement *element, DPGPath *path)
{
  path->chord = DPGElementSegment(geometry, element);
  DPGElementShape(geometry, element, &path->shape);
  Complete(path);
}

void DPGPathOverChord(DPGGeometry geometry, PetscInt edge, const DPGSegment *chord, DPGPath *path)
{
  PetscReal fraction[2], gap[2];

  path->chord = *chord;
  for (int end = 0; end < 2 && edge >= 0; end++) {
    const DPGEdgePlace place = DPGEdgeNearest(geometry, edge, &chord->end[end], gap);

    fraction[end] = (PetscReal)place.anchor + place.t;
  }
  if (edge < 0) path->shape = (DPGShape){.stretch = 1};
  else DPGShapePart(DPGEdgeShape(geometry, edge), fraction[0] + fraction[1] - 1, fraction[1] - fraction[0], &path->shape);
  Complete(path);
}

PetscBool DPGElementsAreStraight(DPGGeometry geometry, PetscInt n, const DPGElement elements[])
{
  for (PetscInt i = 0; i < n && geometry->kept; i++) {
    if (!DPGEdgeIsStraight(geometry, elements[i].edge)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

PetscReal DPGPathDistance(const DPGPath *path, const DPGPoint *point)
{
  DPGComplex       offset;
  const int        end   = DPGPathNearerEnd(path, point, &offset);
  const DPGComplex chord = 2 * DPGComplexOf(path->chord.half);
  const PetscReal  t     = DPGShapeNearest(&path->shape, end, DPGQuotient(offset, chord), -end, 1 - end);

  return DPGAbs(offset - chord * DPGShapeOffset(&path->shape, end, t, NULL));
}

/* Successive paths that are all straight, or one that is curved */
typedef struct {
  PetscInt       n, modes;
  const DPGPath *first;
  DPGSegment     chord[RUN];
} Run;

static void FindRun(PetscInt n, const DPGPath path[], PetscInt extra, Run *run)
{
  run->first = path;
  run->n     = 0;
  run->modes = 0;
  do {
    run->chord[run->n] = path[run->n].chord;
    run->modes += path[run->n++].chord.degree + 1 + extra;
  } while (run->n < PetscMin(n, RUN) && !path->shape.n && !path[run->n].shape.n);
}

static PetscBool AreSame(const DPGPath *a, const DPGPath *b)
{
  return (PetscBool)(a->hash == b->hash && memcmp(a->chord.end, b->chord.end, sizeof(a->chord.end)) == 0); /* NOLINT: copies are meant */
}

/* The block of two runs, of which one is curved */
static PetscErrorCode CurvedBlock(DPGKernel kernel, const Run *test, PetscInt enrich, const Run *trial, PetscReal block[], PetscInt ld)
{
  const DPGPathOps *ops   = DPG_SIMD_SELECT(DPGPathTable);
  DPGIntegrand     *K     = kernel->integrand(kernel);
  const PetscBool   same  = AreSame(test->first, trial->first);
  PetscLogDouble    flops = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < trial->modes; i++) memset(&block[(size_t)i * (size_t)ld], 0, sizeof(PetscReal) * (size_t)test->modes);
  if (same) PetscCall(kernel->block(kernel, 1, test->chord, enrich, 1, trial->chord, block, ld));
  for (PetscInt j = 0, column = 0; j < trial->n; column += trial->chord[j++].degree + 1) {
    for (PetscInt i = 0, row = 0; i < test->n; row += test->chord[i++].degree + 1 + enrich) {
      const DPGPathPair pair = {&test->first[i],
                                &trial->first[j],
                                test->chord[i].degree + 1 + enrich,
                                trial->chord[j].degree + 1,
                                ld,
                                &block[column * ld + row],
                                1 - DPGPairDigits(kernel->tolerance)};

      flops += ops->pair(K, &pair, same);
    }
  }
  PetscCall(PetscLogFlops(flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ScalarBlock(DPGKernel kernel, PetscInt ntest, const DPGPath test[], PetscInt enrich, PetscInt ntrial,
                                  const DPGPath trial[], PetscReal block[], PetscInt ld)
{
  Run rows, columns;

  PetscFunctionBegin;
  for (PetscInt j = 0, column = 0; j < ntrial; j += columns.n, column += columns.modes) {
    FindRun(ntrial - j, &trial[j], 0, &columns);
    for (PetscInt i = 0, row = 0; i < ntest; i += rows.n, row += rows.modes) {
      PetscReal *corner = &block[column * ld + row];

      FindRun(ntest - i, &test[i], enrich, &rows);
      if (test[i].shape.n || trial[j].shape.n) PetscCall(CurvedBlock(kernel, &rows, enrich, &columns, corner, ld));
      else PetscCall(kernel->block(kernel, rows.n, rows.chord, enrich, columns.n, columns.chord, corner, ld));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGPathsBlock(DPGKernel kernel, PetscInt ntest, const DPGPath test[], PetscInt enrich, PetscInt ntrial,
                             const DPGPath trial[], PetscReal block[], PetscInt ld)
{
  PetscInt m = 0, n = 0;

  PetscFunctionBegin;
  if (kernel->components == 1 || !ntest || !ntrial) {
    PetscCall(ScalarBlock(kernel, ntest, test, enrich, ntrial, trial, block, ld));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt i = 0; i < ntest; i++) m += test[i].chord.degree + 1 + enrich;
  for (PetscInt j = 0; j < ntrial; j++) n += trial[j].chord.degree + 1;
  for (DPGKernelPart k = 0; k < DPG_NPARTS; k++) {
    struct DPGKernelData part = *kernel->part(k);

    part.tolerance = kernel->tolerance;
    PetscCall(ScalarBlock(&part, ntest, test, enrich, ntrial, trial, DPGPartCorner(k, m, n, block, ld), ld));
  }
  DPGPartsCombine(m, n, block, ld);
  PetscFunctionReturn(PETSC_SUCCESS);
}
