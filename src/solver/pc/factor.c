/* The tree of clusters. Its top levels halve the ranks too, and the first rank of a group holds the node of that group. */
#include "solver/pc/factor.h"
#include "solver/pc/cluster.h"

enum { LEAF_MODES = 48 };

typedef struct Node {
  DPGArray     expansion;
  PetscInt     nfront;           /* the last nfront unknowns */
  PetscReal   *unknowns, *parts; /* the two sides of the expansion; a leaf has no parts */
  PetscInt     first;            /* of a leaf: where its coefficients start in the local vector */
  struct Node *child[2];         /* both NULL for a leaf */
  PetscMPIInt  remote;           /* the rank of the second child if that is NULL */
} Node;

struct DPGFactorData {
  MPI_Comm    comm;
  PetscMPIInt tag;
  Node       *root;    /* the highest node of this rank */
  PetscMPIInt parent;  /* the rank that holds its parent, or MPI_PROC_NULL */
  Vec         local;   /* the coefficients of this rank's leaves */
  VecScatter  scatter; /* to local */
};

typedef struct {
  DPGFactor               factor;
  const DPGFrontSettings *settings;
  PetscInt                n, *index; /* the global numbers of the coefficients of the leaves so far */
  DPGFactorInfo           info;
} Builder;

static PetscInt CountModes(const DPGPanelSet *cluster)
{
  PetscInt n = 0;

  for (PetscInt i = 0; i < cluster->n; i++) n += cluster->panel[i].segment.degree + 1;
  return n;
}

/* For a node that has its expansion and its children */
static PetscErrorCode Finish(Builder *builder, const DPGFront *front, Node *node)
{
  PetscFunctionBegin;
  node->nfront = front->energy.n;
  /* The spare entries give even an empty node addresses to count from. */
  PetscCall(PetscMalloc2(node->expansion.n + 1, &node->unknowns, node->child[0] ? node->expansion.m + 1 : 0, &node->parts));
  builder->info.rank = PetscMax(builder->info.rank, PetscMax(front->modes[DPG_COLUMNS].n, front->modes[DPG_ROWS].n));
  builder->info.bytes += (node->expansion.m + 1.0) * (node->expansion.n + 1.0) * sizeof(PetscReal);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Consumes the fronts of the node's children. */
static PetscErrorCode Join(Builder *builder, DPGFront parts[2], const DPGFringe *fringe, DPGFront *front, Node *node)
{
  PetscFunctionBegin;
  PetscCall(DPGFrontCreateParent(builder->settings, parts, fringe, front, &node->expansion));
  for (int s = 0; s < 2; s++) PetscCall(DPGFrontDestroy(&parts[s]));
  PetscCall(Finish(builder, front, node));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Consumes a cluster that this rank holds alone. Not on PETSc's call stack, for the reason given in operator/fmm/lists.c. */
static PetscErrorCode BuildLocal(Builder *builder, DPGPanelSet *cluster, DPGFront *front, Node **result)
{
  Node *node;

  PetscCall(PetscNew(&node));
  if (cluster->n > 1 && CountModes(cluster) > LEAF_MODES) {
    DPGPanelSet halves[2];
    DPGFront    parts[2];

    PetscCall(DPGPanelSetHalve(cluster, halves));
    PetscCall(PetscFree(cluster->panel));
    for (int s = 0; s < 2; s++) PetscCall(BuildLocal(builder, &halves[s], &parts[s], &node->child[s]));
    PetscCall(Join(builder, parts, &cluster->fringe, front, node));
  } else {
    node->first = builder->n;
    for (PetscInt i = 0; i < cluster->n; i++) {
      for (PetscInt k = 0; k <= cluster->panel[i].segment.degree; k++) builder->index[builder->n++] = cluster->panel[i].first + k;
    }
    PetscCall(DPGFrontCreateLeaf(builder->settings, cluster->n, cluster->panel, &cluster->fringe, front, &node->expansion));
    PetscCall(Finish(builder, front, node));
  }
  PetscCall(DPGPanelSetClear(cluster));
  *result = node;
  return PETSC_SUCCESS;
}

/* Consumes a cluster that the ranks of group share, which are those from first on. Only that rank gets the front. */
static PetscErrorCode Build(Builder *builder, MPI_Comm group, PetscMPIInt first, DPGPanelSet *cluster, DPGFront *front)
{
  DPGFactor   factor = builder->factor;
  PetscMPIInt rank, size, middle;
  MPI_Comm    subgroup;
  DPGPanelSet part;
  DPGFront    parts[2];

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(factor->comm, &rank));
  PetscCallMPI(MPI_Comm_size(group, &size));
  if (size == 1) {
    PetscCall(PetscMalloc1(CountModes(cluster), &builder->index));
    PetscCall(BuildLocal(builder, cluster, front, &factor->root));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  middle = first + size / 2;
  PetscCall(DPGPanelSetDivide(group, size / 2, cluster, &part));
  PetscCall(PetscFree(cluster->panel));
  PetscCallMPI(MPI_Comm_split(group, rank >= middle, rank, &subgroup));
  PetscCall(Build(builder, subgroup, rank >= middle ? middle : first, &part, &parts[0]));
  PetscCallMPI(MPI_Comm_free(&subgroup));
  if (rank == middle) {
    factor->parent = first;
    PetscCall(DPGFrontSend(factor->comm, first, factor->tag, &parts[0]));
  } else if (rank == first) {
    Node *node;

    PetscCall(PetscNew(&node));
    *node        = (Node){.child = {factor->root, NULL}, .remote = middle};
    factor->root = node;
    PetscCall(DPGFrontReceive(factor->comm, middle, factor->tag, &parts[1]));
    PetscCall(Join(builder, parts, &cluster->fringe, front, node));
  }
  PetscCall(DPGPanelSetClear(cluster));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFactorCreate(const DPGFrontSettings *settings, const DPGPanels *panels, Vec layout, DPGFactor *factor,
                               DPGFactorInfo *info)
{
  Builder     builder = {.settings = settings};
  DPGPanelSet all     = {.n = panels->n};
  DPGFront    front   = {0};
  DPGFactor   f;
  IS          index;

  PetscFunctionBegin;
  PetscCall(PetscNew(&f));
  PetscCall(PetscCommDuplicate(PetscObjectComm((PetscObject)layout), &f->comm, &f->tag));
  f->parent      = MPI_PROC_NULL;
  builder.factor = f;
  PetscCall(PetscMalloc1(all.n, &all.panel));
  PetscCall(PetscArraycpy(all.panel, panels->panel, all.n));
  PetscCall(Build(&builder, f->comm, 0, &all, &front));
  PetscCall(DPGFrontDestroy(&front));
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, builder.n, builder.index, PETSC_OWN_POINTER, &index));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, builder.n, &f->local));
  PetscCall(VecScatterCreate(layout, index, f->local, NULL, &f->scatter));
  PetscCall(ISDestroy(&index));
  PetscCallMPI(MPI_Allreduce(&builder.info.rank, &info->rank, 1, MPIU_INT, MPI_MAX, f->comm));
  PetscCallMPI(MPI_Allreduce(&builder.info.bytes, &info->bytes, 1, MPI_DOUBLE, MPI_SUM, f->comm));
  *factor = f;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyNode(Node *node)
{
  PetscFunctionBegin;
  if (!node) PetscFunctionReturn(PETSC_SUCCESS);
  for (int s = 0; s < 2; s++) PetscCall(DestroyNode(node->child[s]));
  PetscCall(PetscFree(node->expansion.entry));
  PetscCall(PetscFree2(node->unknowns, node->parts));
  PetscCall(PetscFree(node));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFactorDestroy(DPGFactor *factor)
{
  PetscFunctionBegin;
  if (!*factor) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DestroyNode((*factor)->root));
  PetscCall(VecDestroy(&(*factor)->local));
  PetscCall(VecScatterDestroy(&(*factor)->scatter));
  PetscCall(PetscCommDestroy(&(*factor)->comm));
  PetscCall(PetscFree(*factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal *FrontOf(const Node *node)
{
  return node->unknowns + (node->expansion.n - node->nfront);
}

/* What the expansion maps to: the fronts of the children, or a leaf's coefficients */
static PetscReal *PartsOf(const Node *node, PetscReal local[])
{
  return node->child[0] || !node->expansion.m ? node->parts : local + node->first;
}

/* Applies the transposed expansions, from the leaves up to the node. */
static PetscErrorCode Ascend(DPGFactor factor, const Node *node, PetscReal local[])
{
  PetscReal *parts = PartsOf(node, local);

  PetscFunctionBegin;
  for (PetscInt s = 0, first = 0; s < 2 && node->child[0]; s++) {
    const Node    *child = node->child[s];
    const PetscInt n     = child ? child->nfront : node->expansion.m - first;

    if (child) {
      PetscCall(Ascend(factor, child, local));
      PetscCall(PetscArraycpy(parts + first, FrontOf(child), n));
    } else PetscCallMPI(MPI_Recv(parts + first, (PetscMPIInt)n, MPIU_REAL, node->remote, factor->tag, factor->comm, MPI_STATUS_IGNORE));
    first += n;
  }
  PetscCall(DPGArrayMultVector("T", node->expansion, parts, node->unknowns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Applies the expansions, from the node down to the leaves. The second child goes first, because another rank may wait for it. */
static PetscErrorCode Descend(DPGFactor factor, const Node *node, PetscReal local[])
{
  PetscReal *parts = PartsOf(node, local);

  PetscFunctionBegin;
  PetscCall(DPGArrayMultVector("N", node->expansion, node->unknowns, parts));
  for (PetscInt s = 1; s >= 0 && node->child[0]; s--) {
    const Node    *child = node->child[s];
    const PetscInt first = s * node->child[0]->nfront, n = child ? child->nfront : node->expansion.m - first;

    if (child) {
      PetscCall(PetscArraycpy(FrontOf(child), parts + first, n));
      PetscCall(Descend(factor, child, local));
    } else PetscCallMPI(MPI_Send(parts + first, (PetscMPIInt)n, MPIU_REAL, node->remote, factor->tag, factor->comm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFactorSolve(DPGFactor factor, Vec b, Vec x)
{
  const Node       *root = factor->root;
  const PetscMPIInt n    = (PetscMPIInt)root->nfront;
  PetscScalar      *local;

  PetscFunctionBegin;
  PetscCall(VecScatterBegin(factor->scatter, b, factor->local, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(factor->scatter, b, factor->local, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGetArray(factor->local, &local));
  PetscCall(Ascend(factor, root, local));
  if (factor->parent != MPI_PROC_NULL) {
    PetscCallMPI(MPI_Send(FrontOf(root), n, MPIU_REAL, factor->parent, factor->tag, factor->comm));
    PetscCallMPI(MPI_Recv(FrontOf(root), n, MPIU_REAL, factor->parent, factor->tag, factor->comm, MPI_STATUS_IGNORE));
  }
  PetscCall(Descend(factor, root, local));
  PetscCall(VecRestoreArray(factor->local, &local));
  PetscCall(VecScatterBegin(factor->scatter, factor->local, x, INSERT_VALUES, SCATTER_REVERSE));
  PetscCall(VecScatterEnd(factor->scatter, factor->local, x, INSERT_VALUES, SCATTER_REVERSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
