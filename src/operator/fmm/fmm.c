/*
  D as a fast multipole method. For the Laplacian, with the tangent t as a complex number,

    (D phi)_k = 1/(2 pi) Re int tau_k(y) int t(x) phi(x)/(y - x),   (D' tau)_i = -1/(2 pi) Re int t(x) phi_i(x) int tau(y)/(x - y).

  Both are the same Cauchy sum, with the two bases in swapped roles. The lists and the truncations are symmetric, so they are adjoint.

  Elasticity has the expansions of goursat_simd.c, whose transpose is adjoint up to the tolerance. Its near field has the blocks of each
  part of the kernel, and applies them to both components.
*/
#include "operator/fmm/fmm.h"
#include "operator/fmm/cache.h"
#include "operator/fmm/near.h"
#include "operator/fmm/unequal.h"

/* Up to this many coefficients, blocks cost less than expansions. */
enum { ALL_NEAR_MODES = 128 };
/* So many branches are taken to fill an area. */
enum { CROWDED_BRANCHES = 50 };

typedef struct {
  DPGKernel        kernel;
  PetscReal        loss; /* the error of the kernel over that of a Cauchy sum */
  DPGAccuracy      accuracy;
  DPGForest        forest;
  DPGFar           far;
  DPGUnequal       unequal;
  PetscInt         nparts;
  DPGNear          near[DPG_NPARTS];
  DPGHalo          halo[2][DPG_MAX_COMPONENTS]; /* of phi, and of tau; for each component, or for two vectors */
  DPGOperatorCache own_cache;                   /* if the caller gave none */
} FMM;

typedef struct {
  FMM           *fmm;
  DPGTerms       terms;
  PetscBool      transpose, stored; /* whether the blocks for these rows are stored */
  DPGBasis       basis;             /* of the result */
  PetscInt       n;                 /* the components, or the vectors, that meet the near field together */
  DPGHalo       *in;                /* [n] */
  PetscReal     *out[DPG_MAX_COMPONENTS];
  PetscReal     *negative; /* with two components, what is to be subtracted from the second */
  PetscReal     *scratch;
  PetscLogDouble flops;
} Product;

/* Where a part of the kernel takes each component, by the block [D + Re E, Im E; Im E, D - Re E] */
static DPGNearVectors VectorsOfPart(const Product *product, PetscInt part)
{
  const PetscInt n = product->n;

  if (part == DPG_PART_D) return (DPGNearVectors){n, product->in, {product->out[0], product->out[1]}};
  if (part == DPG_PART_REAL_E) return (DPGNearVectors){n, product->in, {product->out[0], product->negative}};
  return (DPGNearVectors){n, product->in, {product->out[1], product->out[0]}};
}

/* P2P, in steps that hide the messages of the far field. The last step waits for the ghosts. */
static PetscErrorCode NearField(void *context, PetscInt step, PetscInt steps)
{
  Product *product = context;
  FMM     *fmm     = product->fmm;

  PetscFunctionBegin;
  for (PetscInt part = 0; part < fmm->nparts && product->stored; part++) {
    const DPGNearVectors vectors = VectorsOfPart(product, part);

    PetscCall(DPGNearMultLocal(&fmm->near[part], product->transpose, step, steps, &vectors));
  }
  if (step + 1 < steps) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt c = 0; c < product->n; c++) PetscCall(DPGHaloEnd(&product->in[c]));
  for (PetscInt part = 0; part < fmm->nparts; part++) {
    const DPGNearVectors vectors = VectorsOfPart(product, part);

    if (product->stored) PetscCall(DPGNearMultBorder(&fmm->near[part], product->transpose, &vectors));
    else PetscCall(DPGNearMultEnriched(&fmm->near[part], product->basis.extra, &vectors));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* P2L, and in a leaf L2P and M2P */
static void VisitTarget(void *context, PetscInt target, PetscReal local[])
{
  Product          *product = context;
  const FMM        *fmm     = product->fmm;
  const DPGCluster *cluster = &fmm->forest.tree.cluster[target];

  product->flops += DPGUnequalP2L(&fmm->unequal, product->transpose, target, product->in, local);
  if (DPGClusterIsLeaf(cluster)) {
    const PetscReal factor = (product->transpose ? -1 : 1) * fmm->kernel->far_factor;
    PetscReal      *integrals[DPG_MAX_COMPONENTS];

    for (PetscInt c = 0; c < fmm->kernel->components; c++) integrals[c] = &product->out[c][DPGLeafStart(cluster, product->basis.extra)];
    product->flops += DPGLeafL2P(&fmm->far.moments, product->terms, target, product->basis, factor, local, integrals);
    product->flops += DPGUnequalM2P(&fmm->unequal, product->basis, target, factor, product->scratch, integrals);
  }
}

static DPGBasis BasisOf(PetscBool tau, PetscInt enrich)
{
  return tau ? (DPGBasis){enrich, PETSC_FALSE} : (DPGBasis){0, PETSC_TRUE};
}

static Product ProductOf(DPGOperator op, PetscBool transpose, PetscInt enrich, PetscInt n)
{
  FMM *fmm = op->data;

  return (Product){.fmm       = fmm,
                   .terms     = DPGTermsFor(&fmm->accuracy, op->slack / fmm->loss),
                   .transpose = transpose,
                   .stored    = (PetscBool)(enrich == op->enrich),
                   .basis     = BasisOf((PetscBool)!transpose, enrich),
                   .n         = n,
                   .in        = fmm->halo[transpose]};
}

static PetscErrorCode Apply(DPGOperator op, PetscBool transpose, PetscInt enrich, Vec x, Vec y)
{
  FMM               *fmm        = op->data;
  const DPGBasis     basis      = BasisOf(transpose, enrich); /* of x */
  Product            product    = ProductOf(op, transpose, enrich, fmm->kernel->components);
  const DPGFarClient client     = {&product, NearField, VisitTarget};
  const PetscInt     components = fmm->kernel->components;
  const PetscInt     nin        = DPGLayoutSize(DPGMeshLayout(fmm->forest.mesh, basis.extra)); /* in each component */
  const PetscInt     nout       = DPGLayoutSize(DPGMeshLayout(fmm->forest.mesh, product.basis.extra));
  const PetscReal   *in;
  PetscReal         *out;

  PetscFunctionBegin;
  if (!product.stored) PetscCall(PetscMalloc1(DPGP2LBlockRoom(&fmm->far, enrich), &product.scratch));
  if (components == 2) PetscCall(PetscCalloc1(nout, &product.negative));
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArrayWrite(y, &out));
  for (PetscInt c = 0; c < components; c++) {
    product.out[c] = out + c * nout;
    PetscCall(DPGHaloBegin(&product.in[c], in + c * nin));
  }
  PetscCall(PetscArrayzero(out, components * nout));
  PetscCall(DPGFarApply(&fmm->far, product.terms, basis, in, components == 2 ? in + nin : NULL, &client));
  for (PetscInt k = 0; k < nout && product.negative; k++) out[nout + k] -= product.negative[k];
  PetscCall(VecRestoreArrayWrite(y, &out));
  PetscCall(VecRestoreArrayRead(x, &in));
  PetscCall(PetscFree(product.negative));
  PetscCall(PetscFree(product.scratch));
  PetscCall(PetscLogFlops(product.flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The near field of both vectors goes with the far field of the first. */
PetscErrorCode DPGOperatorFMMMultTwo(DPGOperator op, PetscBool transpose, const Vec x[2], const Vec y[2])
{
  FMM             *fmm   = op->data;
  const DPGBasis   basis = BasisOf(transpose, op->enrich);
  Product          first = ProductOf(op, transpose, op->enrich, 2), second = ProductOf(op, transpose, op->enrich, 1);
  const PetscReal *in[2];

  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGMultipole"));
  second.in = &first.in[1];
  if (!second.in->sf) PetscCall(DPGHaloCreate(&fmm->forest, basis.extra, second.in));
  for (int k = 0; k < 2; k++) {
    PetscCall(VecGetArrayRead(x[k], &in[k]));
    PetscCall(VecGetArray(y[k], &first.out[k]));
    PetscCall(DPGHaloBegin(&first.in[k], in[k]));
    PetscCall(PetscArrayzero(first.out[k], DPGLayoutSize(DPGMeshLayout(op->mesh, first.basis.extra))));
  }
  second.out[0] = first.out[1];
  PetscCall(DPGFarApply(&fmm->far, first.terms, basis, in[0], NULL, &(DPGFarClient){&first, NearField, VisitTarget}));
  PetscCall(DPGFarApply(&fmm->far, second.terms, basis, in[1], NULL, &(DPGFarClient){&second, NULL, VisitTarget}));
  for (int k = 0; k < 2; k++) {
    PetscCall(VecRestoreArray(y[k], &first.out[k]));
    PetscCall(VecRestoreArrayRead(x[k], &in[k]));
  }
  PetscCall(PetscLogFlops(first.flops + second.flops));
  PetscCall(DPGEventEnd("DPGMultipole"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyShell(Mat D, PetscBool transpose, Vec x, Vec y)
{
  DPGOperator op;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(D, &op));
  PetscCall(DPGEventBegin("DPGMultipole"));
  PetscCall(Apply(op, transpose, op->enrich, x, y));
  PetscCall(DPGEventEnd("DPGMultipole"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMult_FMM(Mat D, Vec phi, Vec tau)
{
  return ApplyShell(D, PETSC_FALSE, phi, tau);
}

static PetscErrorCode MatMultTranspose_FMM(Mat D, Vec tau, Vec phi)
{
  return ApplyShell(D, PETSC_TRUE, tau, phi);
}

static PetscErrorCode MultEnriched_FMM(DPGOperator op, PetscInt enrich, Vec phi, Vec tau)
{
  return Apply(op, PETSC_FALSE, enrich, phi, tau);
}

DPGFMMInfo DPGOperatorFMMGetInfo(DPGOperator op)
{
  const FMM     *fmm     = op->data;
  const PetscInt n       = fmm->forest.nowned;
  const size_t   unequal = sizeof(PetscReal) * fmm->unequal.store.count + 2 * sizeof(PetscInt) * (size_t)n;
  const size_t   trees   = DPGForestBytes(&fmm->forest) + DPGFarBytes(&fmm->far);
  const size_t   vectors = sizeof(PetscReal) * (size_t)fmm->kernel->components *
                         (size_t)(DPGLayoutSize(DPGMeshLayout(op->mesh, 0)) + DPGLayoutSize(DPGMeshLayout(op->mesh, op->enrich)));
  size_t near = 0, entries = fmm->unequal.store.count, blocks = 0;

  for (PetscInt part = 0; part < fmm->nparts; part++) {
    near += DPGNearBytes(&fmm->near[part]);
    entries += fmm->near[part].store.count;
    blocks += (size_t)fmm->near[part].nblocks;
  }
  return (DPGFMMInfo){.leaves         = (PetscReal)fmm->forest.nleaves,
                      .m2l            = (PetscReal)fmm->far.start[n],
                      .unequal        = (PetscReal)(fmm->unequal.p2l.list.start[n] + fmm->unequal.m2p.list.start[n]),
                      .p2p            = (PetscReal)fmm->near[0].list.start[n],
                      .blocks         = (PetscReal)blocks,
                      .bytes          = (PetscReal)(trees + unequal + near),
                      .block_bytes    = (PetscReal)(sizeof(PetscReal) * entries),
                      .streamed_bytes = (PetscReal)(2 * trees + unequal + near + 2 * vectors)};
}

static PetscErrorCode View_FMM(DPGOperator op, PetscViewer viewer)
{
  const FMM *fmm  = op->data;
  DPGFMMInfo all  = DPGOperatorFMMGetInfo(op);
  PetscReal  most = all.bytes, cached = (PetscReal)DPGOperatorCacheBytes(fmm->near[0].cache);

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &all, sizeof(all) / sizeof(PetscReal), MPIU_REAL, MPI_SUM, op->mesh->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &cached, 1, MPIU_REAL, MPI_SUM, op->mesh->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPIU_REAL, MPI_MAX, op->mesh->comm));
  PetscCall(PetscViewerASCIIPrintf(viewer, "tolerance %g: %" PetscInt_FMT " terms, separation ratio %.3f, %s instructions\n", op->tolerance,
                                   fmm->accuracy.order, fmm->accuracy.ratio, DPGSimdName()));
  PetscCall(PetscViewerASCIIPrintf(viewer, "%.0f leaves; %.0f M2L, %.0f P2L or M2P, and %.0f P2P pairs; %.0f distinct near blocks\n",
                                   all.leaves, all.m2l, all.unequal, all.p2p, all.blocks));
  PetscCall(PetscViewerASCIIPrintf(viewer, "memory: %.3g MB, of which blocks %.3g MB; at most %.3g MB on a rank; cache %.3g MB\n",
                                   all.bytes / 1e6, all.block_bytes / 1e6, most / 1e6, cached / 1e6));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy_FMM(DPGOperator op)
{
  FMM *fmm = op->data;

  PetscFunctionBegin;
  for (int side = 0; side < 2; side++) {
    for (PetscInt c = 0; c < DPG_MAX_COMPONENTS; c++) PetscCall(DPGHaloDestroy(&fmm->halo[side][c]));
  }
  for (PetscInt part = 0; part < fmm->nparts; part++) PetscCall(DPGNearDestroy(&fmm->near[part]));
  PetscCall(DPGUnequalDestroy(&fmm->unequal));
  PetscCall(DPGFarDestroy(&fmm->far));
  PetscCall(DPGForestDestroy(&fmm->forest));
  PetscCall(DPGOperatorCacheDestroy(&fmm->own_cache));
  PetscCall(PetscFree(op->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes over the list. */
static PetscErrorCode CreateNearField(DPGOperator op, DPGList *list)
{
  FMM             *fmm   = op->data;
  DPGOperatorCache cache = op->cache ? op->cache : fmm->own_cache;

  PetscFunctionBegin;
  fmm->nparts = op->kernel->part ? DPG_NPARTS : 1;
  for (DPGKernelPart part = DPG_PART_REAL_E; (PetscInt)part < fmm->nparts; part++) {
    DPGList off_line;

    PetscCall(DPGNearListOffLine(&fmm->forest, list, &off_line));
    PetscCall(DPGNearCreate(op->kernel->part(part), &fmm->forest, &off_line, op->enrich, cache, &fmm->near[part]));
  }
  PetscCall(DPGNearCreate(op->kernel->part ? op->kernel->part(DPG_PART_D) : op->kernel, &fmm->forest, list, op->enrich, cache,
                          &fmm->near[DPG_PART_D]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGOperatorSetUp_FMM(DPGOperator op)
{
  const PetscInt components = op->kernel->components;
  DPGMesh        mesh       = op->mesh;
  FMM           *fmm;
  DPGTargets     targets;
  DPGList        lists[DPG_LIST_KINDS];

  PetscFunctionBegin;
  PetscCall(PetscNew(&fmm));
  op->data      = fmm;
  op->ops       = (DPGOperatorOps){MultEnriched_FMM, View_FMM, Destroy_FMM};
  fmm->kernel   = op->kernel;
  fmm->loss     = components == 2 ? DPG_GOURSAT_LOSS : 1;
  fmm->accuracy = DPGAccuracyFor(op->tolerance / fmm->loss, (PetscBool)(mesh->geometry->nbranches >= CROWDED_BRANCHES));
  if (mesh->Nmodes <= ALL_NEAR_MODES) fmm->accuracy.ratio = 0;
  if (!op->cache) PetscCall(DPGOperatorCacheCreate(&fmm->own_cache));

  PetscCall(DPGForestCreate(mesh, &fmm->forest));
  targets = (DPGTargets){.tree = &fmm->forest.tree, .top = fmm->forest.top, .count = fmm->forest.nowned};
  PetscCall(DPGListsCreate(&fmm->forest, &targets, &fmm->accuracy, lists));
  PetscCall(DPGFarCreate(op->kernel->expansions(op->kernel), &fmm->forest, &targets, &fmm->accuracy, lists, &fmm->far));
  for (PetscInt c = 0; c < components; c++) {
    PetscCall(DPGHaloCreate(&fmm->forest, 0, &fmm->halo[0][c]));
    PetscCall(DPGHaloCreate(&fmm->forest, op->enrich, &fmm->halo[1][c]));
  }
  PetscCall(DPGUnequalCreate(&fmm->far, lists, op->enrich, &fmm->unequal));
  if (fmm->far.needed) PetscCall(DPGMomentsStore(&fmm->far.moments, fmm->unequal.basis));
  PetscCall(CreateNearField(op, &lists[DPG_LIST_P2P]));

  PetscCall(MatCreateShell(mesh->comm, DPGLayoutSize(DPGMeshLayoutOf(mesh, components, op->enrich)),
                           DPGLayoutSize(DPGMeshLayoutOf(mesh, components, 0)), components * (mesh->Nmodes + mesh->N * op->enrich),
                           components * mesh->Nmodes, op, &op->D));
  PetscCall(MatShellSetOperation(op->D, MATOP_MULT, (void (*)(void))MatMult_FMM));
  PetscCall(MatShellSetOperation(op->D, MATOP_MULT_TRANSPOSE, (void (*)(void))MatMultTranspose_FMM));
  PetscFunctionReturn(PETSC_SUCCESS);
}
