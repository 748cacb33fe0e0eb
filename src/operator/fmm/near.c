#include "operator/fmm/near.h"
#include "operator/fmm/cache.h"
#include "operator/fmm/shapes.h"

/*
  The cache serves the meshes of hp refinement, and the pairs that cost more to compute than to look up: those of several modes, and close
  ones. A miss is dear, because the kernel then works on one pair at a time. So if the near field has more entries than the cache could keep
  from level to level, it serves only leaves whose elements are mostly close. The kernel takes those one at a time anyway.
*/
enum { CACHED_ELEMENTS = 20000, CACHED_ENTRIES = 1 << 20, CACHED_MODES = 3 };

/* What recognises similar pairs of leaves */
typedef struct {
  PetscHMapKey blocks; /* the numbers of the blocks, by the shapes and the relative position of their leaves */
  PetscInt    *shape;  /* [clusters] -1 unless it is a leaf within one straight edge */
} Sharing;

static DPGSegment StraightLeaf(const DPGForest *forest, const DPGCluster *leaf)
{
  const DPGElement *element = DPGForestElements(forest, leaf);
  DPGSegment        segment = {.end = {DPGElementPoint(forest->mesh->geometry, &element[0], -1),
                                       DPGElementPoint(forest->mesh->geometry, &element[leaf->count - 1], 1)}};

  DPGPointDifference(&segment.end[1], &segment.end[0], segment.half);
  for (int c = 0; c < 2; c++) segment.half[c] /= 2;
  return segment;
}

static PetscErrorCode FindBlock(DPGNear *near, Sharing *sharing, PetscInt test, PetscInt trial, PetscInt *block)
{
  const DPGCluster *cluster = near->forest->tree.cluster;

  PetscFunctionBegin;
  *block = near->nblocks;
  if (sharing->shape[test] >= 0 && sharing->shape[trial] >= 0) {
    const DPGSegment a = StraightLeaf(near->forest, &cluster[test]), b = StraightLeaf(near->forest, &cluster[trial]);
    DPGKey           key = DPGKeyOfSegments(near->kernel, &a, &b);

    key.word[4] += 4 * (uint64_t)sharing->shape[test];
    key.word[5] = (uint64_t)sharing->shape[trial];
    PetscCall(DPGKeyNumber(sharing->blocks, key, near->nblocks, block));
  }
  if (*block < near->nblocks) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DPGGrow(sizeof(DPGNearBlock), near->nblocks + 1, &near->capacity, &near->block));
  near->block[near->nblocks++] = (DPGNearBlock){test, trial, 0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The block with the columns of leaf t and the rows of its neighbour s */
static PetscErrorCode FindMirror(DPGNear *near, Sharing *sharing, PetscInt t, PetscInt s, PetscInt *block)
{
  const DPGList *list = &near->list;
  PetscInt       place;

  PetscFunctionBegin;
  if (s >= near->forest->nleaves) {
    PetscCall(FindBlock(near, sharing, s, t, block));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscFindInt(t, list->start[s + 1] - list->start[s], &list->source[list->start[s]], &place));
  PetscCheck(place >= 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The near field is not symmetric");
  *block = near->uses[list->start[s] + place][0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssignBlocks(DPGNear *near)
{
  const DPGForest *forest  = near->forest;
  const DPGList   *list    = &near->list;
  Sharing          sharing = {0};
  PetscInt         room    = 0, nshapes;

  PetscFunctionBegin;
  PetscCall(PetscHMapKeyCreate(&sharing.blocks));
  PetscCall(DPGForestNumberShapes(forest, &nshapes, &sharing.shape));
  for (PetscInt t = 0; t < forest->nleaves; t++) {
    PetscCall(PetscSortInt(list->start[t + 1] - list->start[t], &list->source[list->start[t]]));
    for (PetscInt i = list->start[t]; i < list->start[t + 1]; i++)
      PetscCall(FindBlock(near, &sharing, t, list->source[i], &near->uses[i][0]));
  }
  for (PetscInt t = 0; t < forest->nleaves; t++) {
    for (PetscInt i = list->start[t]; i < list->start[t + 1]; i++)
      PetscCall(FindMirror(near, &sharing, t, list->source[i], &near->uses[i][1]));
    if (list->start[t] == list->start[t + 1] || list->source[list->start[t + 1] - 1] < forest->nleaves) continue;
    PetscCall(DPGGrow(sizeof(PetscInt), near->nborder + 1, &room, &near->border));
    near->border[near->nborder++] = t;
  }
  PetscCall(PetscHMapKeyDestroy(&sharing.blocks));
  PetscCall(PetscFree(sharing.shape));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The segments of the last few leaves, which successive blocks have in common */
enum { RECENT = 4 };

typedef struct {
  PetscInt   leaf[RECENT]; /* plus one */
  DPGSegment segments[RECENT][DPG_LEAF_ELEMENTS];
} Recent;

/* Keeps those of the other leaf in place. */
static const DPGSegment *Segments(const DPGForest *forest, Recent *recent, PetscInt leaf, PetscInt other)
{
  PetscInt slot = leaf % RECENT;

  if (leaf != other && recent->leaf[slot] == other + 1) slot = (slot + 1) % RECENT;
  if (recent->leaf[slot] != leaf + 1) DPGForestSegments(forest, &forest->tree.cluster[leaf], recent->segments[slot]);
  recent->leaf[slot] = leaf + 1;
  return recent->segments[slot];
}

static size_t BlockSize(const DPGNear *near, const DPGNearBlock *block, PetscInt enrich)
{
  const DPGCluster *cluster = near->forest->tree.cluster;

  return (size_t)DPGPadToVectors(DPGLeafSize(&cluster[block->test], enrich)) * (size_t)cluster[block->trial].modes;
}

static PetscErrorCode ComputeCurvedBlock(const DPGNear *near, DPGOperatorCache cache, const DPGCluster *test, const DPGCluster *trial,
                                         PetscInt enrich, PetscReal values[], PetscInt ld)
{
  DPGPath        room[2][DPG_LEAF_ELEMENTS];
  const DPGPath *a = DPGForestPaths(near->forest, test, room[0]), *b = DPGForestPaths(near->forest, trial, room[1]);

  PetscFunctionBegin;
  if (cache) PetscCall(DPGOperatorCachePathsBlock(cache, near->kernel, test->count, a, enrich, trial->count, b, values, ld));
  else PetscCall(DPGPathsBlock(near->kernel, test->count, a, enrich, trial->count, b, values, ld));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether most pairs of elements have centres that are less than the sum of their lengths apart */
static PetscBool MostlyClose(PetscInt ntest, const DPGSegment test[], PetscInt ntrial, const DPGSegment trial[])
{
  PetscInt nclose = 0;

  for (const DPGSegment *a = test; a < test + ntest; a++) {
    for (const DPGSegment *b = trial; b < trial + ntrial; b++) {
      const PetscReal reach = 2 * (fabs(a->half[0]) + fabs(a->half[1]) + fabs(b->half[0]) + fabs(b->half[1]));
      PetscReal       d[2];

      DPGPointDifference(&a->centre, &b->centre, d);
      nclose += fabs(d[0]) + fabs(d[1]) < reach;
    }
  }
  return (PetscBool)(2 * nclose > ntest * ntrial);
}

static PetscErrorCode ComputeBlock(const DPGNear *near, Recent *recent, const DPGNearBlock *block, PetscInt enrich, PetscReal values[])
{
  const DPGForest  *forest = near->forest;
  const DPGCluster *test = &forest->tree.cluster[block->test], *trial = &forest->tree.cluster[block->trial];
  const PetscInt    rows = DPGLeafSize(test, enrich), ld = DPGPadToVectors(rows);
  const PetscBool   rich  = (PetscBool)(test->modes + trial->modes >= CACHED_MODES * (test->count + trial->count));
  DPGOperatorCache  cache = forest->mesh->n <= CACHED_ELEMENTS ? near->cache : NULL;

  PetscFunctionBegin;
  if (test->curved || trial->curved) PetscCall(ComputeCurvedBlock(near, rich ? cache : NULL, test, trial, enrich, values, ld));
  else {
    const DPGSegment *a = Segments(forest, recent, block->test, block->trial);
    const DPGSegment *b = Segments(forest, recent, block->trial, block->test);

    if (cache && (!rich || near->store.count > CACHED_ENTRIES) && !MostlyClose(test->count, a, trial->count, b)) cache = NULL;
    if (cache) PetscCall(DPGOperatorCacheBlock(cache, near->kernel, test->count, a, enrich, trial->count, b, values, ld));
    else PetscCall(near->kernel->block(near->kernel, test->count, a, enrich, trial->count, b, values, ld));
  }
  for (PetscInt k = rows; k < ld; k++) {
    for (PetscInt i = 0; i < trial->modes; i++) values[i * ld + k] = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGNearCreate(DPGKernel kernel, const DPGForest *forest, DPGList *list, PetscInt enrich, DPGOperatorCache cache,
                             DPGNear *near)
{
  Recent recent = {.leaf = {0}};
  size_t size   = 0;

  PetscFunctionBegin;
  *near = (DPGNear){.kernel = kernel, .forest = forest, .cache = cache, .enrich = enrich, .list = *list};
  *list = (DPGList){0};
  PetscCall(PetscMalloc1(near->list.start[forest->nleaves], &near->uses));
  PetscCall(AssignBlocks(near));
  for (PetscInt b = 0; b < near->nblocks; b++) {
    near->block[b].start = size;
    size += BlockSize(near, &near->block[b], enrich);
  }
  PetscCall(DPGStoreCreate(size, &near->store));
  for (PetscInt b = 0; b < near->nblocks; b++)
    PetscCall(ComputeBlock(near, &recent, &near->block[b], enrich, &near->store.values[near->block[b].start]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The straight edge that holds all elements of a leaf, or -1 */
static PetscInt StraightEdgeOf(const DPGForest *forest, const DPGCluster *leaf)
{
  if (!leaf->count || leaf->curved) return -1;

  const DPGElement *element = DPGForestElements(forest, leaf);
  return element[0].edge == element[leaf->count - 1].edge ? element[0].edge : -1;
}

PetscErrorCode DPGNearListOffLine(const DPGForest *forest, const DPGList *list, DPGList *off_line)
{
  const DPGCluster *cluster = forest->tree.cluster;
  PetscInt          n       = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(forest->nowned + 1, &off_line->start));
  PetscCall(PetscMalloc1(list->start[forest->nowned] + 1, &off_line->source));
  for (PetscInt t = 0; t < forest->nowned; t++) {
    for (PetscInt i = list->start[t]; i < list->start[t + 1]; i++) {
      const PetscInt edge = StraightEdgeOf(forest, &cluster[t]);

      if (edge < 0 || edge != StraightEdgeOf(forest, &cluster[list->source[i]])) off_line->source[n++] = list->source[i];
    }
    off_line->start[t + 1] = n;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGNearDestroy(DPGNear *near)
{
  PetscFunctionBegin;
  PetscCall(DPGListDestroy(&near->list));
  PetscCall(PetscFree(near->uses));
  PetscCall(PetscFree(near->block));
  PetscCall(PetscFree(near->border));
  PetscCall(DPGStoreDestroy(&near->store));
  PetscFunctionReturn(PETSC_SUCCESS);
}

size_t DPGNearBytes(const DPGNear *near)
{
  return sizeof(PetscReal) * near->store.count + sizeof(DPGNearBlock) * (size_t)near->nblocks +
         sizeof(PetscInt) * ((size_t)near->forest->nowned + 3 * (size_t)near->list.start[near->forest->nleaves]);
}

/* What leaf t gets from its neighbours on other ranks, or from those on this one */
static PetscLogDouble MultLeaf(const DPGNear *near, const DPGBlockOps *ops, PetscBool transpose, PetscBool ghosts, PetscInt t,
                               const DPGNearVectors *vectors)
{
  const DPGCluster *cluster = near->forest->tree.cluster;
  const PetscInt    extra = transpose ? 0 : near->enrich, size = DPGLeafSize(&cluster[t], extra);
  PetscLogDouble    flops = 0;

  for (PetscInt i = near->list.start[t]; i < near->list.start[t + 1]; i++) {
    const DPGCluster *source = &cluster[near->list.source[i]];
    const PetscReal  *block  = &near->store.values[near->block[near->uses[i][transpose]].start];

    if ((source->rank != near->forest->rank) != ghosts) continue;
    for (PetscInt k = 0; k < vectors->n; k++) {
      const PetscReal *in  = DPGHaloLeaf(&vectors->in[k], near->forest, source);
      PetscReal       *out = vectors->out[k] + DPGLeafStart(&cluster[t], extra);

      if (transpose) flops += ops->multtranspose(DPGLeafSize(source, near->enrich), size, block, in, out);
      else flops += ops->mult(size, source->modes, block, in, out);
    }
  }
  return flops;
}

PetscErrorCode DPGNearMultLocal(const DPGNear *near, PetscBool transpose, PetscInt part, PetscInt parts, const DPGNearVectors *vectors)
{
  const DPGBlockOps *ops   = DPG_SIMD_SELECT(DPGBlockTable);
  const PetscInt64   n     = near->forest->nleaves;
  PetscLogDouble     flops = 0;

  PetscFunctionBegin;
  for (PetscInt t = (PetscInt)(n * part / parts); t < n * (part + 1) / parts; t++)
    flops += MultLeaf(near, ops, transpose, PETSC_FALSE, t, vectors);
  PetscCall(PetscLogFlops(flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGNearMultBorder(const DPGNear *near, PetscBool transpose, const DPGNearVectors *vectors)
{
  const DPGBlockOps *ops   = DPG_SIMD_SELECT(DPGBlockTable);
  PetscLogDouble     flops = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < near->nborder; i++) flops += MultLeaf(near, ops, transpose, PETSC_TRUE, near->border[i], vectors);
  PetscCall(PetscLogFlops(flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt target, next;
} Use;

PetscErrorCode DPGNearMultEnriched(const DPGNear *near, PetscInt enrich, const DPGNearVectors *vectors)
{
  const DPGBlockOps *ops     = DPG_SIMD_SELECT(DPGBlockTable);
  const DPGForest   *forest  = near->forest;
  PetscLogDouble     flops   = 0;
  Recent             recent  = {.leaf = {0}};
  size_t             largest = 0;
  DPGStore           block;
  PetscInt          *first;
  Use               *use; /* the entries of the list, chained by block */

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(near->nblocks, &first, near->list.start[forest->nleaves], &use));
  for (PetscInt b = 0; b < near->nblocks; b++) {
    first[b] = -1;
    largest  = PetscMax(largest, BlockSize(near, &near->block[b], enrich));
  }
  for (PetscInt t = forest->nleaves - 1; t >= 0; t--) {
    for (PetscInt i = near->list.start[t]; i < near->list.start[t + 1]; i++) {
      use[i]                  = (Use){t, first[near->uses[i][0]]};
      first[near->uses[i][0]] = i;
    }
  }
  PetscCall(DPGStoreCreate(largest, &block));
  for (PetscInt b = 0; b < near->nblocks; b++) {
    if (first[b] >= 0) PetscCall(ComputeBlock(near, &recent, &near->block[b], enrich, block.values));
    for (PetscInt i = first[b]; i >= 0; i = use[i].next) {
      const DPGCluster *target = &forest->tree.cluster[use[i].target], *source = &forest->tree.cluster[near->list.source[i]];

      for (PetscInt k = 0; k < vectors->n; k++)
        flops += ops->mult(DPGLeafSize(target, enrich), source->modes, block.values, DPGHaloLeaf(&vectors->in[k], forest, source),
                           &vectors->out[k][DPGLeafStart(target, enrich)]);
    }
  }
  PetscCall(DPGStoreDestroy(&block));
  PetscCall(PetscFree2(first, use));
  PetscCall(PetscLogFlops(flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}
