#include "operator/fmm/far.h"
#include <string.h>

/* One application */
typedef struct {
  DPGFar               *far;
  const DPGLeafKernels *leaf;
  DPGBasis              basis;
  const PetscReal      *real, *imag;
  const DPGFarClient   *client;
  PetscInt              part, parts; /* of the overlapped work */
  PetscLogDouble        flops;
} Pass;

/* Gives a place to each multipole expansion that is used, and connects the copies to their owners. */
static PetscErrorCode PlaceMultipoles(DPGFar *far, const DPGList lists[])
{
  const DPGForest *forest = far->forest;
  const DPGList   *used[] = {&lists[DPG_LIST_FAR], &lists[DPG_LIST_FROM]};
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
  PetscCall(DPGStoreCreate(2 * (size_t)far->order * (size_t)(forest->nowned + n), &far->multipoles));
  if (forest->size > 1) PetscCall(DPGStarCreate(forest->mesh->comm, forest->nowned, n, remote, &far->copies));
  else PetscCall(PetscFree(remote));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static uint8_t Octets(const DPGAccuracy *accuracy, PetscReal radius, PetscReal distance)
{
  uint8_t octets = 1;

  while (DPG_OCTET * octets < accuracy->order && radius > accuracy->limit[octets - 1] * distance) octets++;
  return octets;
}

static PetscErrorCode PrepareConversions(DPGFar *far, const DPGAccuracy *accuracy, const DPGList *list)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(list->start[far->targets.count] + 1, &far->conversion));
  for (PetscInt t = 0; t < far->targets.count; t++) {
    for (PetscInt i = list->start[t]; i < list->start[t + 1]; i++) {
      const DPGCluster *target = &far->targets.tree->cluster[t], *source = &far->forest->tree.cluster[list->source[i]];
      PetscReal         d[2], square, distance;

      DPGPointDifference(&target->centre, &source->centre, d);
      square             = d[0] * d[0] + d[1] * d[1];
      distance           = sqrt(square);
      far->conversion[i] = (DPGConversion){.inverse = {d[0] / square, -d[1] / square},
                                           .radius  = source->radius,
                                           .source  = far->place[list->source[i]],
                                           .in      = Octets(accuracy, source->radius, distance - target->radius),
                                           .out     = Octets(accuracy, target->radius, distance - source->radius)};
      far->up            = PetscMax(far->up, source->level);
      far->down          = PetscMax(far->down, target->level);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConnectStages(DPGFar *far)
{
  const DPGForest *forest = far->forest;

  PetscFunctionBegin;
  PetscCall(DPGUnitCreate(2 * sizeof(PetscReal) * (size_t)far->order, &far->unit));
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

PetscErrorCode DPGFarCreate(const DPGForest *forest, const DPGTargets *targets, const DPGAccuracy *accuracy, DPGList lists[DPG_LIST_KINDS],
                            DPGFar *far)
{
  PetscInt most[3] = {0};

  PetscFunctionBegin;
  *far = (DPGFar){.forest = forest, .targets = *targets, .order = accuracy->order, .translate = DPG_SIMD_SELECT(DPGTranslateTable)};
  PetscCall(PlaceMultipoles(far, lists));
  PetscCall(PrepareConversions(far, accuracy, &lists[DPG_LIST_FAR]));
  for (int kind = 0; kind < DPG_LIST_KINDS; kind++) most[0] |= kind != DPG_LIST_NEAR && lists[kind].start[targets->count];
  most[1] = far->up;
  most[2] = far->down;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 3, MPIU_INT, MPI_MAX, forest->mesh->comm));
  far->needed = (PetscBool)most[0];
  far->up     = most[1];
  far->down   = most[2];
  far->start  = lists[DPG_LIST_FAR].start;
  PetscCall(PetscFree(lists[DPG_LIST_FAR].source));
  lists[DPG_LIST_FAR].start = NULL;
  if (far->copies) PetscCall(ConnectStages(far));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFarDestroy(DPGFar *far)
{
  PetscFunctionBegin;
  for (int l = 0; l < DPG_MAX_LEVELS; l++) PetscCall(PetscSFDestroy(&far->stage[l]));
  if (far->copies) PetscCallMPI(MPI_Type_free(&far->unit));
  PetscCall(PetscSFDestroy(&far->copies));
  PetscCall(PetscFree(far->start));
  PetscCall(PetscFree(far->conversion));
  PetscCall(PetscFree(far->place));
  PetscCall(DPGStoreDestroy(&far->multipoles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

size_t DPGFarBytes(const DPGFar *far)
{
  return sizeof(PetscReal) * far->multipoles.count + sizeof(DPGConversion) * (size_t)far->start[far->targets.count] +
         sizeof(PetscInt) * (size_t)(far->targets.count + far->forest->tree.count);
}

typedef PetscLogDouble (*ShiftKernel)(PetscInt, const PetscReal[2], const PetscReal[2], const PetscReal[], PetscReal[]);

static inline void Shift(Pass *pass, ShiftKernel kernel, const DPGCluster *parent, const DPGCluster *child, const PetscReal in[],
                         PetscReal out[])
{
  PetscReal d[2], scale;

  if (!child->count) return;
  scale = 1 / parent->radius;
  DPGPointDifference(&child->centre, &parent->centre, d);
  pass->flops += kernel(pass->far->order, (PetscReal[]){d[0] * scale, d[1] * scale}, (PetscReal[]){child->radius * scale, 0}, in, out);
}

static inline PetscReal *Cleared(const DPGFar *far, PetscReal expansion[])
{
  return memset(expansion, 0, 2 * sizeof(PetscReal) * (size_t)far->order);
}

static void Ascend(Pass *pass, PetscInt s)
{
  const DPGFar     *far     = pass->far;
  const DPGCluster *cluster = far->forest->tree.cluster, *source = &cluster[s];
  PetscReal        *multipole;

  if (DPGClusterIsLeaf(source)) {
    const DPGLeafFrame frame = DPGForestFrame(far->forest, source);
    const PetscInt     start = DPGLeafStart(source, pass->basis.extra);

    multipole = Cleared(far, DPGFarMultipole(far, s));
    if (source->count)
      pass->flops +=
          pass->leaf->expand(far->order, &frame, pass->basis, &pass->real[start], pass->imag ? &pass->imag[start] : NULL, multipole);
    return;
  }
  for (int i = 0; i < 2; i++) Ascend(pass, source->child[i]);
  multipole = Cleared(far, DPGFarMultipole(far, s));
  for (int i = 0; i < 2; i++)
    Shift(pass, far->translate->shiftup, source, &cluster[source->child[i]], DPGFarMultipole(far, source->child[i]), multipole);
}

static inline void AddConversions(Pass *pass, PetscInt t, PetscReal local[])
{
  const DPGFar *far = pass->far;

  pass->flops += far->translate->convert(far->order, far->start[t + 1] - far->start[t], &far->conversion[far->start[t]],
                                         far->multipoles.values, far->targets.tree->cluster[t].radius, local);
}

static void Descend(Pass *pass, PetscInt t, PetscReal local[])
{
  const DPGFar     *far     = pass->far;
  const DPGCluster *cluster = far->targets.tree->cluster, *target = &cluster[t];
  DPGExpansion      child[2];

  AddConversions(pass, t, local);
  pass->client->finish(pass->client->context, t, local);
  if (DPGClusterIsLeaf(target)) return;
  for (int i = 0; i < 2; i++)
    Shift(pass, far->translate->shiftdown, target, &cluster[target->child[i]], local, Cleared(far, child[i].value));
  for (int i = 0; i < 2; i++) Descend(pass, target->child[i], child[i].value);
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
  PetscReal        *copies  = &far->multipoles.values[2 * (size_t)far->order * (size_t)forest->nowned];
  DPGExpansion      right;

  PetscFunctionBegin;
  for (PetscInt l = 0; l < far->up; l++) {
    const PetscInt   left = OwnedAt(forest, l), parent = OwnedAt(forest, l + 1);
    const PetscReal *mine = DPGFarMultipole(far, left);

    PetscCall(PetscSFBcastBegin(far->stage[l], far->unit, mine, right.value, MPI_REPLACE));
    PetscCall(Overlap(pass));
    PetscCall(PetscSFBcastEnd(far->stage[l], far->unit, mine, right.value, MPI_REPLACE));
    if (parent == left) continue;
    Shift(pass, far->translate->shiftup, &cluster[parent], &cluster[left], mine, Cleared(far, DPGFarMultipole(far, parent)));
    Shift(pass, far->translate->shiftup, &cluster[parent], &cluster[cluster[parent].child[1]], right.value, DPGFarMultipole(far, parent));
  }
  if (far->copies) PetscCall(PetscSFBcastBegin(far->copies, far->unit, far->multipoles.values, copies, MPI_REPLACE));
  PetscCall(Overlap(pass));
  if (far->copies) PetscCall(PetscSFBcastEnd(far->copies, far->unit, far->multipoles.values, copies, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the clusters above the roots hand down to this rank's root */
static PetscErrorCode InheritLocal(Pass *pass, DPGExpansion *local)
{
  DPGFar           *far     = pass->far;
  const DPGCluster *cluster = far->forest->tree.cluster;
  DPGExpansion      above, right;

  PetscFunctionBegin;
  Cleared(far, local->value);
  for (PetscInt l = far->down - 1; l >= 0; l--) {
    const PetscInt left = OwnedAt(far->forest, l), parent = OwnedAt(far->forest, l + 1);

    if (parent != left) {
      above = *local;
      AddConversions(pass, parent, above.value);
      Shift(pass, far->translate->shiftdown, &cluster[parent], &cluster[left], above.value, Cleared(far, local->value));
      Shift(pass, far->translate->shiftdown, &cluster[parent], &cluster[cluster[parent].child[1]], above.value, Cleared(far, right.value));
    }
    PetscCall(PetscSFReduceBegin(far->stage[l], far->unit, right.value, local->value, MPI_REPLACE));
    PetscCall(Overlap(pass));
    PetscCall(PetscSFReduceEnd(far->stage[l], far->unit, right.value, local->value, MPI_REPLACE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFarApply(DPGFar *far, DPGBasis basis, const PetscReal real[], const PetscReal imag[], const DPGFarClient *client)
{
  const PetscInt root = far->targets.points ? far->targets.top : far->forest->root;
  Pass           pass = {far, DPG_SIMD_SELECT(DPGLeafTable), basis, real, imag, client, 0, far->up + 1 + far->down, 0};
  DPGExpansion   local;

  PetscFunctionBegin;
  if (!far->needed) {
    PetscCall(Overlap(&pass));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  Ascend(&pass, far->forest->root);
  PetscCall(ShareMultipoles(&pass));
  PetscCall(InheritLocal(&pass, &local));
  if (far->targets.count && far->targets.tree->cluster[root].count) Descend(&pass, root, local.value);
  PetscCall(PetscLogFlops(pass.flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}
