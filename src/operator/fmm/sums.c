/* The multipole method with points as targets. Each rank builds a tree over its own points, and fetches the sources near them. */
#include "operator/cauchy.h"
#include "operator/fmm/points.h"
#include "operator/fmm/unequal.h"

enum { POINTS_PER_LEAF = 64 };

typedef struct {
  const DPGPointOps *ops;
  DPGForest          forest;
  DPGTree            tree;
  DPGPointSet        all; /* in the order of the tree's leaves */
  DPGList            lists[DPG_LIST_KINDS];
  DPGFar             far;
  DPGHalo            halo[DPG_MAX_DENSITIES][2]; /* of the real and the imaginary parts */
  DPGBasis           basis;                      /* of the pass in hand */
  const PetscBool   *tangent;
  PetscBool          conjugate; /* whether the sums are those of DPGConjugateSums() */
  PetscInt           density;   /* of the pass in hand */
  DPGStore           block;
  PetscLogDouble     flops;
} Sums;

static DPGPointSet PointsOf(const Sums *sums, const DPGCluster *leaf)
{
  const DPGPointSet *all = &sums->all;

  return (DPGPointSet){leaf->count, all->width, all->point + leaf->first, all->sums + 2 * (size_t)all->width * (size_t)leaf->first};
}

static void AddP2L(Sums *sums, const DPGCluster *leaf, const DPGCluster *target, PetscReal local[])
{
  const DPGHalo *halo = sums->halo[sums->density];

  sums->flops += DPGP2LBlock(&sums->far, leaf, sums->basis, target, sums->block.values);
  sums->flops += DPGExpansionsMult(&sums->far.moments, DPGLeafSize(leaf, sums->basis.extra), sums->block.values,
                                   DPGHaloLeaf(&halo[0], &sums->forest, leaf), DPGHaloLeaf(&halo[1], &sums->forest, leaf), local);
}

/* P2L, and in a leaf L2P and M2P */
static void VisitTarget(void *context, PetscInt t, PetscReal local[])
{
  Sums             *sums   = context;
  const DPGCluster *target = &sums->tree.cluster[t], *cluster = sums->forest.tree.cluster;
  const DPGList    *p2l = &sums->lists[DPG_LIST_P2L], *m2p = &sums->lists[DPG_LIST_M2P];
  const DPGPointSet points   = PointsOf(sums, target);
  DPGEvaluateOp    *evaluate = sums->conjugate ? sums->ops->evaluate_pair : sums->ops->evaluate;

  for (PetscInt i = p2l->start[t]; i < p2l->start[t + 1]; i++) AddP2L(sums, &cluster[p2l->source[i]], target, local);
  if (!DPGClusterIsLeaf(target)) return;
  sums->flops += evaluate(sums->far.order, PETSC_FALSE, local, &target->centre, target->radius, &points, sums->density);
  for (PetscInt i = m2p->start[t]; i < m2p->start[t + 1]; i++) {
    const DPGCluster *source = &cluster[m2p->source[i]];

    sums->flops += evaluate(sums->far.order, PETSC_TRUE, DPGFarMultipole(&sums->far, m2p->source[i]), &source->centre, source->radius,
                            &points, sums->density);
  }
}

/* In a curved leaf, each element goes to the routine for its edge. */
static void AddDirect(Sums *sums, const DPGCluster *leaf, const DPGPointSet *points)
{
  DPGGeometry     geometry = sums->forest.mesh->geometry;
  const PetscReal diameter = hypot(geometry->upper[0] - geometry->lower[0], geometry->upper[1] - geometry->lower[1]);
  DPGSegment      segments[DPG_LEAF_ELEMENTS];
  DPGPath         room[DPG_LEAF_ELEMENTS];
  DPGPointSources sources = {
      .n = leaf->count, .extra = sums->basis.extra, .segment = segments, .tangent = sums->tangent, .conjugate = sums->conjugate};

  for (PetscInt d = 0; d < points->width; d++) {
    for (int c = 0; c < 2; c++) sources.part[d][c] = DPGHaloLeaf(&sums->halo[d][c], &sums->forest, leaf);
  }
  if (!leaf->curved) {
    DPGForestSegments(&sums->forest, leaf, segments);
    sums->flops += sums->ops->direct(&sources, diameter, points);
    return;
  }

  const DPGPath *path = DPGForestPaths(&sums->forest, leaf, room);
  for (PetscInt i = 0; i < leaf->count; i++) {
    sources.n       = 1;
    sources.segment = &path[i].chord;
    if (DPGEdgeIsStraight(geometry, DPGForestElements(&sums->forest, leaf)[i].edge))
      sums->flops += sums->ops->direct(&sources, diameter, points);
    else sums->flops += sums->ops->direct_path(&sources, &path[i], diameter, points);
    for (PetscInt d = 0; d < points->width; d++) {
      for (int c = 0; c < 2; c++) sources.part[d][c] += path[i].chord.degree + 1 + sources.extra;
    }
  }
}

static void AddNearField(Sums *sums)
{
  const DPGList *near = &sums->lists[DPG_LIST_P2P];

  for (PetscInt t = 0; t < sums->tree.count; t++) {
    const DPGPointSet points = PointsOf(sums, &sums->tree.cluster[t]);

    for (PetscInt i = near->start[t]; i < near->start[t + 1]; i++) AddDirect(sums, &sums->forest.tree.cluster[near->source[i]], &points);
  }
}

/* Adds all densities to sums->all. */
static PetscErrorCode Evaluate(Sums *sums, const Vec *const parts[2])
{
  const DPGFarClient client = {sums, NULL, VisitTarget};

  PetscFunctionBegin;
  for (PetscInt d = 0; d < sums->all.width; d++) {
    DPGHalo *halo = sums->halo[d];

    for (int c = 0; c < 2; c++) {
      const PetscReal *local;

      PetscCall(VecGetArrayRead(parts[c][d], &local));
      PetscCall(DPGHaloCreate(&sums->forest, sums->basis.extra, &halo[c]));
      PetscCall(DPGHaloBegin(&halo[c], local));
      PetscCall(DPGHaloEnd(&halo[c]));
    }
    sums->density       = d;
    sums->basis.tangent = sums->tangent[d];
    PetscCall(DPGFarApply(&sums->far, (DPGTerms){sums->far.order, sums->far.order}, sums->basis, halo[0].local, halo[1].local, &client));
  }
  AddNearField(sums);
  for (PetscInt d = 0; d < sums->all.width; d++) {
    for (int c = 0; c < 2; c++) {
      PetscCall(VecRestoreArrayRead(parts[c][d], &sums->halo[d][c].local));
      PetscCall(DPGHaloDestroy(&sums->halo[d][c]));
    }
  }
  PetscCall(PetscLogFlops(sums->flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sum(const DPGExpansionOps *expansions, DPGMesh mesh, PetscReal tolerance, PetscInt extra, PetscInt ndensities,
                          const Vec real[], const Vec imag[], const PetscBool tangent[], PetscInt n, const DPGPoint points[],
                          PetscReal values[])
{
  /* A value at a point lacks the averaging that makes the error of D smaller than that of its expansions. */
  const DPGAccuracy accuracy = DPGAccuracyFor(tolerance / 30, PETSC_FALSE);
  const size_t      width    = 2 * (size_t)ndensities;
  Sums              sums     = {.ops       = DPG_SIMD_SELECT(DPGPointTable),
                                .basis     = {.extra = extra},
                                .tangent   = tangent,
                                .conjugate = (PetscBool)(expansions->from_block != NULL)};
  DPGTargets        targets;
  DPGPoint         *sorted;
  PetscInt         *order;

  PetscFunctionBegin;
  PetscCheck(ndensities <= DPG_MAX_DENSITIES && mesh->p_max + 1 + extra <= DPG_MAX_MODES, mesh->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "Too many densities or coefficients");
  PetscCall(DPGForestCreate(mesh, &sums.forest));
  PetscCall(PetscCalloc3(n, &order, n + 1, &sorted, width * (size_t)n, &sums.all.sums));
  if (n) PetscCall(DPGTreeOverPoints(sums.forest.rank, n, points, mesh->h_min / 1024, POINTS_PER_LEAF, order, &sums.tree));
  for (PetscInt j = 0; j < n; j++) sorted[j] = points[order[j]];
  sums.all = (DPGPointSet){n, ndensities, sorted, sums.all.sums};
  targets  = (DPGTargets){.tree = &sums.tree, .top = sums.tree.count - 1, .count = sums.tree.count, .points = sorted};
  PetscCall(DPGListsCreate(&sums.forest, &targets, &accuracy, sums.lists));
  PetscCall(DPGFarCreate(expansions, &sums.forest, &targets, &accuracy, sums.lists, &sums.far));
  PetscCall(DPGStoreCreate(DPGP2LBlockRoom(&sums.far, extra), &sums.block));
  PetscCall(Evaluate(&sums, (const Vec *const[]){real, imag}));
  for (PetscInt j = 0; j < n; j++) {
    for (size_t k = 0; k < width; k++) values[width * (size_t)order[j] + k] = sums.all.sums[width * (size_t)j + k];
  }
  PetscCall(DPGStoreDestroy(&sums.block));
  PetscCall(DPGFarDestroy(&sums.far));
  for (int kind = 0; kind < DPG_LIST_KINDS; kind++) PetscCall(DPGListDestroy(&sums.lists[kind]));
  PetscCall(PetscFree3(order, sorted, sums.all.sums));
  PetscCall(PetscFree(sums.tree.cluster));
  PetscCall(DPGForestDestroy(&sums.forest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGCauchySums(DPGKernel kernel, DPGMesh mesh, PetscReal tolerance, PetscInt extra, PetscInt ndensities, const Vec real[],
                             const Vec imag[], const PetscBool tangent[], PetscInt n, const DPGPoint points[], PetscReal values[])
{
  PetscFunctionBegin;
  PetscCall(Sum(kernel->expansions(kernel), mesh, tolerance, extra, ndensities, real, imag, tangent, n, points, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGConjugateSums(DPGMesh mesh, PetscReal tolerance, PetscInt extra, PetscInt ndensities, const Vec real[], const Vec imag[],
                                const PetscBool tangent[], PetscInt n, const DPGPoint points[], PetscReal values[])
{
  PetscFunctionBegin;
  PetscCall(Sum(DPG_SIMD_SELECT(DPGConjugateExpansions), mesh, tolerance / DPG_GOURSAT_LOSS, extra, ndensities, real, imag, tangent, n,
                points, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
