#include "operator/fmm/far.h"
#include <string.h>

/* The state of one call of DPGFarApply() */
typedef struct {
  DPGFar             *far;
  DPGTerms            terms;
  DPGBasis            basis;
  const PetscReal    *real, *imag;
  const DPGFarClient *client;
  PetscInt            part, parts; /* of the overlapped work */
  PetscLogDouble      flops;
} Pass;

/* Gives a place to each multipole expansion that is used, and connects the copies to their owners. */
static PetscErrorCode PlaceMultipoles(DPGFar *far, const DPGList lists[])
{
  const DPGForest *forest = far->forest;
  const DPGList   *used[] = {&lists[DPG_LIST_M2L], &lists[DPG_LIST_M2P]};
  PetscInt         n      = 0;
  PetscSFNode     *remote;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(forest->tree.count, &far->place));
  PetscCall(PetscMalloc1(forest->tree.count - forest->nowned, &remote));
  for (PetscInt i = 0; i < forest->tree.count; i++) far->place[i] = i < forest->nowned ? i : -1;
  for (int u = 0; u < 2; u++) {
    for (PetscInt i = 0; i < used[u]->start[far->targets.count]; i++) {
      const PetscInt s = used[u]->source[i];

      if (far->place[s] >= 0) continue;
      far->place[s] = forest->nowned + n;
      remote[n++]   = (PetscSFNode){forest->tree.cluster[s].rank, forest->tree.cluster[s].index};
    }
  }
  PetscCall(DPGStoreCreate((size_t)far->width * (size_t)(forest->nowned + n), &far->multipoles));
  if (forest->size > 1) PetscCall(DPGStarCreate(forest->mesh->comm, forest->nowned, n, remote, &far->copies));
  else PetscCall(PetscFree(remote));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The terms that an expansion needs at this distance from its centre, over DPG_MAX_LANES */
static uint8_t TermGroups(const DPGAccuracy *accuracy, PetscReal radius, PetscReal distance)
{
  uint8_t groups = 1;

  while (DPG_MAX_LANES * groups < accuracy->order && radius > accuracy->limit[groups - 1] * distance) groups++;
  return groups;
}

static PetscErrorCode PrepareM2L(DPGFar *far, const DPGAccuracy *accuracy, const DPGList *list)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(list->start[far->targets.count] + 1, &far->m2l));
  for (PetscInt t = 0; t < far->targets.count; t++) {
    for (PetscInt i = list->start[t]; i < list->start[t + 1]; i++) {
      const DPGCluster *target = &far->targets.tree->cluster[t], *source = &far->forest->tree.cluster[list->source[i]];
      PetscReal         d[2], square, distance;

      DPGPointDifference(&target->centre, &source->centre, d);
      square      = d[0] * d[0] + d[1] * d[1];
      distance    = sqrt(square);
      far->m2l[i] = (DPGM2LPair){.inverse = {d[0] / square, -d[1] / square},
                                 .radius  = source->radius,
                                 .source  = far->place[list->source[i]],
                                 .in      = TermGroups(accuracy, source->radius, distance - target->radius),
                                 .out     = TermGroups(accuracy, target->radius, distance - source->radius)};
      far->up     = PetscMax(far->up, source->level);
      far->down   = PetscMax(far->down, target->level);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Creates far->stage, over which expansions move between the levels above the ranks' roots. */
static PetscErrorCode ConnectStages(DPGFar *far)
{
  const DPGForest *forest = far->forest;

  PetscFunctionBegin;
  PetscCall(DPGUnitCreate(sizeof(PetscReal) * (size_t)far->width, &far->unit));
  for (PetscInt l = 0; l < PetscMax(far->up, far->down); l++) {
    const PetscInt64 partner = forest->rank + ((PetscInt64)1 << l);
    PetscSFNode     *remote;

    PetscCall(PetscMalloc1(1, &remote));
    *remote = (PetscSFNode){(PetscMPIInt)partner, 0};
    PetscCall(
        DPGStarCreate(forest->mesh->comm, 1, forest->root + l + 1 < forest->nowned && partner < forest->size, remote, &far->stage[l]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFarCreate(const DPGExpansionOps *ops, const DPGForest *forest, const DPGTargets *targets, const DPGAccuracy *accuracy,
                            DPGList lists[DPG_LIST_KINDS], DPGFar *far)
{
  PetscInt most[3] = {0};

  PetscFunctionBegin;
  *far = (DPGFar){
      .forest = forest, .targets = *targets, .order = accuracy->order, .width = DPGExpansionWidth(ops, accuracy->order), .ops = ops};
  PetscCall(DPGMomentsCreate(forest, far->ops, far->order, &far->moments));
  PetscCall(PlaceMultipoles(far, lists));
  PetscCall(PrepareM2L(far, accuracy, &lists[DPG_LIST_M2L]));
  for (int kind = 0; kind < DPG_LIST_KINDS; kind++) most[0] |= kind != DPG_LIST_P2P && lists[kind].start[targets->count];
  most[1] = far->up;
  most[2] = far->down;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 3, MPIU_INT, MPI_MAX, forest->mesh->comm));
  far->needed = (PetscBool)most[0];
  far->up     = most[1];
  far->down   = most[2];
  far->start  = lists[DPG_LIST_M2L].start;
  PetscCall(PetscFree(lists[DPG_LIST_M2L].source));
  lists[DPG_LIST_M2L].start = NULL;
  if (far->copies) PetscCall(ConnectStages(far));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFarDestroy(DPGFar *far)
{
  PetscFunctionBegin;
  for (int l = 0; l < DPG_MAX_LEVELS; l++) PetscCall(PetscSFDestroy(&far->stage[l]));
  if (far->copies) PetscCallMPI(MPI_Type_free(&far->unit));
  PetscCall(PetscSFDestroy(&far->copies));
  PetscCall(DPGMomentsDestroy(&far->moments));
  PetscCall(PetscFree(far->start));
  PetscCall(PetscFree(far->m2l));
  PetscCall(PetscFree(far->place));
  PetscCall(DPGStoreDestroy(&far->multipoles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

size_t DPGFarBytes(const DPGFar *far)
{
  return sizeof(PetscReal) * (far->multipoles.count + far->moments.store.count + far->moments.axial.store.count) +
         sizeof(DPGM2LPair) * (size_t)far->start[far->targets.count] +
         sizeof(PetscInt) * (size_t)(far->targets.count + far->forest->tree.count);
}

/* M2M from a child to its parent, or L2L the other way */
static inline void Shift(Pass *pass, DPGShiftOp *shift, const DPGCluster *parent, const DPGCluster *child, const PetscReal in[],
                         PetscReal out[])
{
  PetscReal d[2], scale;

  if (!child->count) return;
  scale = 1 / parent->radius;
  DPGPointDifference(&child->centre, &parent->centre, d);
  pass->flops += shift(pass->terms, (PetscReal[]){d[0] * scale, d[1] * scale}, (PetscReal[]){child->radius * scale, 0}, in, out);
}

static inline PetscReal *Cleared(const DPGFar *far, PetscReal expansion[])
{
  return memset(expansion, 0, sizeof(PetscReal) * (size_t)far->width);
}

static void UpwardPass(Pass *pass, PetscInt s)
{
  const DPGFar     *far     = pass->far;
  const DPGCluster *cluster = far->forest->tree.cluster, *source = &cluster[s];
  PetscReal        *multipole;

  if (DPGClusterIsLeaf(source)) {
    const PetscInt start = DPGLeafStart(source, pass->basis.extra);

    multipole = Cleared(far, DPGFarMultipole(far, s));
    if (source->count)
      pass->flops +=
          DPGLeafP2M(&far->moments, pass->terms, s, pass->basis, &pass->real[start], pass->imag ? &pass->imag[start] : NULL, multipole);
    return;
  }
  for (int i = 0; i < 2; i++) UpwardPass(pass, source->child[i]);
  multipole = Cleared(far, DPGFarMultipole(far, s));
  for (int i = 0; i < 2; i++)
    Shift(pass, far->ops->m2m, source, &cluster[source->child[i]], DPGFarMultipole(far, source->child[i]), multipole);
}

static inline void AddM2L(Pass *pass, PetscInt t, PetscReal local[])
{
  const DPGFar *far = pass->far;

  pass->flops += far->ops->m2l(pass->terms, far->start[t + 1] - far->start[t], &far->m2l[far->start[t]], far->multipoles.values,
                               far->targets.tree->cluster[t].radius, local);
}

static void DownwardPass(Pass *pass, PetscInt t, PetscReal local[])
{
  const DPGFar     *far     = pass->far;
  const DPGCluster *cluster = far->targets.tree->cluster, *target = &cluster[t];
  DPGExpansionPair  child[2];

  AddM2L(pass, t, local);
  pass->client->visit(pass->client->context, t, local);
  if (DPGClusterIsLeaf(target)) return;
  for (int i = 0; i < 2; i++) Shift(pass, far->ops->l2l, target, &cluster[target->child[i]], local, Cleared(far, child[i].value));
  for (int i = 0; i < 2; i++) DownwardPass(pass, target->child[i], child[i].value);
}

static PetscErrorCode Overlap(Pass *pass)
{
  PetscFunctionBegin;
  if (pass->client->overlap) PetscCall(pass->client->overlap(pass->client->context, pass->part++, pass->parts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The highest cluster that the rank owns, up to a level */
static inline PetscInt OwnedAt(const DPGForest *forest, PetscInt level)
{
  return PetscMin(forest->root + level, forest->nowned - 1);
}

/* The multipole expansions of the clusters above the roots, and then the copies */
static PetscErrorCode ShareMultipoles(Pass *pass)
{
  DPGFar           *far     = pass->far;
  const DPGForest  *forest  = far->forest;
  const DPGCluster *cluster = forest->tree.cluster;
  PetscReal        *copies  = &far->multipoles.values[(size_t)far->width * (size_t)forest->nowned];
  DPGExpansionPair  right;

  PetscFunctionBegin;
  for (PetscInt l = 0; l < far->up; l++) {
    const PetscInt   left = OwnedAt(forest, l), parent = OwnedAt(forest, l + 1);
    const PetscReal *mine = DPGFarMultipole(far, left);

    PetscCall(PetscSFBcastBegin(far->stage[l], far->unit, mine, right.value, MPI_REPLACE));
    PetscCall(Overlap(pass));
    PetscCall(PetscSFBcastEnd(far->stage[l], far->unit, mine, right.value, MPI_REPLACE));
    if (parent == left) continue;
    Shift(pass, far->ops->m2m, &cluster[parent], &cluster[left], mine, Cleared(far, DPGFarMultipole(far, parent)));
    Shift(pass, far->ops->m2m, &cluster[parent], &cluster[cluster[parent].child[1]], right.value, DPGFarMultipole(far, parent));
  }
  if (far->copies) PetscCall(PetscSFBcastBegin(far->copies, far->unit, far->multipoles.values, copies, MPI_REPLACE));
  PetscCall(Overlap(pass));
  if (far->copies) PetscCall(PetscSFBcastEnd(far->copies, far->unit, far->multipoles.values, copies, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the clusters above the roots hand down to this rank's root */
static PetscErrorCode InheritLocal(Pass *pass, DPGExpansionPair *local)
{
  DPGFar           *far     = pass->far;
  const DPGCluster *cluster = far->forest->tree.cluster;
  DPGExpansionPair  above, right;

  PetscFunctionBegin;
  Cleared(far, local->value);
  for (PetscInt l = far->down - 1; l >= 0; l--) {
    const PetscInt left = OwnedAt(far->forest, l), parent = OwnedAt(far->forest, l + 1);

    if (parent != left) {
      above = *local;
      AddM2L(pass, parent, above.value);
      Shift(pass, far->ops->l2l, &cluster[parent], &cluster[left], above.value, Cleared(far, local->value));
      Shift(pass, far->ops->l2l, &cluster[parent], &cluster[cluster[parent].child[1]], above.value, Cleared(far, right.value));
    }
    PetscCall(PetscSFReduceBegin(far->stage[l], far->unit, right.value, local->value, MPI_REPLACE));
    PetscCall(Overlap(pass));
    PetscCall(PetscSFReduceEnd(far->stage[l], far->unit, right.value, local->value, MPI_REPLACE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFarApply(DPGFar *far, DPGTerms terms, DPGBasis basis, const PetscReal real[], const PetscReal imag[],
                           const DPGFarClient *client)
{
  const PetscInt   root = far->targets.points ? far->targets.top : far->forest->root;
  Pass             pass = {far, terms, basis, real, imag, client, 0, far->up + 1 + far->down, 0};
  DPGExpansionPair local;

  PetscFunctionBegin;
  if (!far->needed) {
    PetscCall(Overlap(&pass));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  UpwardPass(&pass, far->forest->root);
  PetscCall(ShareMultipoles(&pass));
  PetscCall(InheritLocal(&pass, &local));
  if (far->targets.count && far->targets.tree->cluster[root].count) DownwardPass(&pass, root, local.value);
  PetscCall(PetscLogFlops(pass.flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}
