/* The tree of clusters. Its top levels halve the ranks too, and the team of such a cluster shares its node. */
#include "solver/pc/factor.h"
#include "solver/pc/cluster.h"

enum { LEAF_MODES = 48 }; /* a cluster with more coefficients is cut in two */

/*
  What a solve needs of a cluster. Its substitution is a matrix that maps its unknowns (e, x, w) of reduce.h to its parts: the (x, w) of
  its two children, or the coefficients of phi on a leaf. Of a shared cluster, a rank has some columns, their unknowns, and one child.
*/
typedef struct Node {
  DPGArray     substitution;
  PetscReal   *unknowns; /* (e, x, w) of one vector after the other, for work */
  PetscInt     nkept;    /* how many of them are in (x, w), which the parent deals with */
  PetscReal   *parts;    /* the (x, w) of both children, for work; NULL in a leaf */
  PetscInt     first;    /* of a leaf: where its coefficients start in the vector of the leaves */
  struct Node *child[2]; /* both NULL in a leaf, and the second in a shared cluster */
  MPI_Comm     team;     /* of a shared cluster */
  PetscInt    *place;    /* of a shared cluster: where this rank's kept unknowns of its child lie among the parts */
} Node;

struct DPGFactorData {
  Node      *root;
  Vec        leaves[DPG_FACTOR_VECTORS]; /* the coefficients of this rank's leaves */
  VecScatter scatter;                    /* to leaves */
};

typedef struct {
  const DPGCoarse *coarse;
  PetscInt         n, *index; /* the global numbers of the coefficients of the leaves so far */
  DPGFactorInfo    info;
} Builder;

static PetscBool IsShared(const Node *node)
{
  return (PetscBool)(node->child[0] && !node->child[1]);
}

static PetscInt CountModes(const DPGPanelCluster *cluster)
{
  PetscInt n = 0;

  for (PetscInt i = 0; i < cluster->n; i++) n += cluster->panel[i].size;
  return n;
}

/* For a node that has its substitution and its children. Also counts it in the builder's info. */
static PetscErrorCode AllocateWork(Builder *builder, const DPGReduced *reduced, Node *node)
{
  PetscFunctionBegin;
  node->nkept = reduced->R.local.n;
  /* The spare entries give even an empty node addresses to count from. */
  PetscCall(PetscMalloc2(DPG_FACTOR_VECTORS * node->substitution.n + 1, &node->unknowns,
                         node->child[0] ? DPG_FACTOR_VECTORS * node->substitution.m + 1 : 0, &node->parts));
  builder->info.skeleton = PetscMax(builder->info.skeleton, PetscMax(reduced->modes[DPG_COLUMNS].n, reduced->modes[DPG_ROWS].n));
  builder->info.bytes += (node->substitution.m + 1.0) * (node->substitution.n + 1.0) * sizeof(PetscReal);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reduces a parent, and consumes its reduced children. */
static PetscErrorCode JoinChildren(Builder *builder, DPGTeam team, DPGReduced parts[2], const DPGProxies *proxies, DPGReduced *reduced,
                                   Node *node)
{
  PetscFunctionBegin;
  PetscCall(DPGReduceParent(builder->coarse, team, parts, proxies, reduced, &node->substitution));
  for (int s = 0; s < 2; s++) PetscCall(DPGReducedDestroy(&parts[s]));
  PetscCall(AllocateWork(builder, reduced, node));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Builds the subtree of a cluster that this rank holds alone, gives the cluster reduced, and frees its panels. There is no
  PetscFunctionBegin, because the tree can be deeper than the 64 calls that the stack of a debugging PETSc holds.
*/
static PetscErrorCode BuildLocal(Builder *builder, DPGPanelCluster *cluster, DPGReduced *reduced, Node **result)
{
  Node *node;

  PetscCall(PetscNew(&node));
  if (cluster->n > 1 && CountModes(cluster) > LEAF_MODES) {
    DPGPanelCluster halves[2];
    DPGReduced      parts[2];

    PetscCall(DPGPanelClusterHalve(cluster, halves));
    PetscCall(PetscFree(cluster->panel));
    for (int s = 0; s < 2; s++) PetscCall(BuildLocal(builder, &halves[s], &parts[s], &node->child[s]));
    PetscCall(JoinChildren(builder, DPG_ALONE, parts, &cluster->proxies, reduced, node));
  } else {
    node->first = builder->n;
    for (PetscInt i = 0; i < cluster->n; i++) {
      for (PetscInt k = 0; k < cluster->panel[i].size; k++) builder->index[builder->n++] = cluster->panel[i].offset + k;
    }
    PetscCall(DPGReduceLeaf(builder->coarse, cluster->n, cluster->panel, &cluster->proxies, reduced, &node->substitution));
    PetscCall(AllocateWork(builder, reduced, node));
  }
  PetscCall(DPGPanelClusterClear(cluster));
  *result = node;
  return PETSC_SUCCESS;
}

/* The same for a cluster that the ranks of comm share. It takes over the communicator. */
static PetscErrorCode BuildShared(Builder *builder, MPI_Comm comm, DPGPanelCluster *cluster, DPGReduced *reduced, Node **result)
{
  DPGTeam         team     = {.comm = comm};
  DPGReduced      parts[2] = {0};
  MPI_Comm        half;
  DPGPanelCluster part;
  Node           *node;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &team.rank));
  PetscCallMPI(MPI_Comm_size(comm, &team.size));
  if (team.size == 1) {
    PetscCallMPI(MPI_Comm_free(&comm));
    PetscCall(PetscMalloc1(CountModes(cluster), &builder->index));
    PetscCall(BuildLocal(builder, cluster, reduced, result));
    PetscFunctionReturn(PETSC_SUCCESS);
  }

  const PetscMPIInt middle = team.size / 2;
  const int         side   = team.rank >= middle;
  PetscCall(PetscNew(&node));
  node->team = comm;
  PetscCall(DPGPanelClusterDivide(comm, middle, cluster, &part));
  PetscCall(PetscFree(cluster->panel));
  PetscCallMPI(MPI_Comm_split(comm, side, team.rank, &half));
  PetscCall(BuildShared(builder, half, &part, &parts[side], &node->child[0]));
  for (int s = 0; s < 2; s++) PetscCall(DPGReducedShare(team, s * middle, &parts[s]));
  PetscCall(PetscMalloc1(node->child[0]->nkept, &node->place));
  for (PetscInt i = 0; i < node->child[0]->nkept; i++) node->place[i] = side * DPGReducedSize(&parts[0]) + parts[side].R.column[i];
  PetscCall(JoinChildren(builder, team, parts, &cluster->proxies, reduced, node));
  PetscCall(DPGPanelClusterClear(cluster));
  *result = node;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFactorCreate(const DPGCoarse *coarse, const DPGPanels *panels, Vec layout, DPGFactor *factor, DPGFactorInfo *info)
{
  MPI_Comm        comm    = PetscObjectComm((PetscObject)layout), team;
  Builder         builder = {.coarse = coarse};
  DPGPanelCluster all     = {.n = panels->n};
  DPGReduced      reduced = {0};
  DPGFactor       f;
  IS              index;

  PetscFunctionBegin;
  PetscCall(PetscNew(&f));
  PetscCall(PetscMalloc1(all.n, &all.panel));
  PetscCall(PetscArraycpy(all.panel, panels->panel, all.n));
  PetscCallMPI(MPI_Comm_split(comm, 0, 0, &team)); /* a copy without PETSc's attributes */
  PetscCall(BuildShared(&builder, team, &all, &reduced, &f->root));
  PetscCall(DPGReducedDestroy(&reduced));
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, builder.n, builder.index, PETSC_OWN_POINTER, &index));
  for (int k = 0; k < DPG_FACTOR_VECTORS; k++) PetscCall(VecCreateSeq(PETSC_COMM_SELF, builder.n, &f->leaves[k]));
  PetscCall(VecScatterCreate(layout, index, f->leaves[0], NULL, &f->scatter));
  PetscCall(ISDestroy(&index));
  PetscCallMPI(MPI_Allreduce(&builder.info.skeleton, &info->skeleton, 1, MPIU_INT, MPI_MAX, comm));
  PetscCallMPI(MPI_Allreduce(&builder.info.bytes, &info->bytes, 1, MPI_DOUBLE, MPI_SUM, comm));
  *factor = f;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyNode(Node *node)
{
  PetscFunctionBegin;
  if (!node) PetscFunctionReturn(PETSC_SUCCESS);
  if (IsShared(node)) PetscCallMPI(MPI_Comm_free(&node->team));
  for (int s = 0; s < 2; s++) PetscCall(DestroyNode(node->child[s]));
  PetscCall(PetscFree(node->place));
  PetscCall(PetscFree(node->substitution.entry));
  PetscCall(PetscFree2(node->unknowns, node->parts));
  PetscCall(PetscFree(node));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFactorDestroy(DPGFactor *factor)
{
  PetscFunctionBegin;
  if (!*factor) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DestroyNode((*factor)->root));
  for (int k = 0; k < DPG_FACTOR_VECTORS; k++) PetscCall(VecDestroy(&(*factor)->leaves[k]));
  PetscCall(VecScatterDestroy(&(*factor)->scatter));
  PetscCall(PetscFree(*factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vectors of one solve: the coefficients of this rank's leaves */
typedef struct {
  PetscInt   n;
  PetscReal *leaves[DPG_FACTOR_VECTORS];
} Vectors;

static PetscReal *UnknownsOf(const Node *node, PetscInt k)
{
  return node->unknowns + k * node->substitution.n;
}

/* Their (x, w) */
static PetscReal *KeptOf(const Node *node, PetscInt k)
{
  return UnknownsOf(node, k) + (node->substitution.n - node->nkept);
}

/* What the substitution maps to: the (x, w) of the children, or a leaf's coefficients */
static PetscReal *PartsOf(const Node *node, const Vectors *vectors, PetscInt k)
{
  if (node->child[0]) return node->parts + k * node->substitution.m;
  return node->substitution.m ? vectors->leaves[k] + node->first : NULL;
}

/* Where kept unknown i of child s lies among the parts */
static PetscInt PlaceOf(const Node *node, int s, PetscInt i)
{
  return IsShared(node) ? node->place[i] : s * node->child[0]->nkept + i;
}

/* Each rank of a team has a term of the parts. */
static PetscErrorCode SumParts(const Node *node, PetscInt nvectors)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, node->parts, (PetscMPIInt)(nvectors * node->substitution.m), MPIU_REAL, MPI_SUM, node->team));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* E': applies the transposed substitutions, from the leaves up to the node. */
static PetscErrorCode Ascend(const Node *node, const Vectors *vectors)
{
  PetscFunctionBegin;
  if (IsShared(node)) PetscCall(PetscArrayzero(node->parts, vectors->n * node->substitution.m));
  for (int s = 0; s < 2 && node->child[s]; s++) {
    PetscCall(Ascend(node->child[s], vectors));
    for (PetscInt k = 0; k < vectors->n; k++) {
      const PetscReal *kept  = KeptOf(node->child[s], k);
      PetscReal       *parts = PartsOf(node, vectors, k);

      for (PetscInt i = 0; i < node->child[s]->nkept; i++) parts[PlaceOf(node, s, i)] = kept[i];
    }
  }
  if (IsShared(node)) PetscCall(SumParts(node, vectors->n));
  for (PetscInt k = 0; k < vectors->n; k++)
    PetscCall(DPGArrayMultVector("T", node->substitution, PartsOf(node, vectors, k), UnknownsOf(node, k)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* E: applies the substitutions, from the node down. The second child goes first, because the processor's cache may still hold it. */
static PetscErrorCode Descend(const Node *node, const Vectors *vectors)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < vectors->n; k++)
    PetscCall(DPGArrayMultVector("N", node->substitution, UnknownsOf(node, k), PartsOf(node, vectors, k)));
  if (IsShared(node)) PetscCall(SumParts(node, vectors->n));
  for (int s = 1; s >= 0; s--) {
    if (!node->child[s]) continue;
    for (PetscInt k = 0; k < vectors->n; k++) {
      const PetscReal *parts = PartsOf(node, vectors, k);
      PetscReal       *kept  = KeptOf(node->child[s], k);

      for (PetscInt i = 0; i < node->child[s]->nkept; i++) kept[i] = parts[PlaceOf(node, s, i)];
    }
    PetscCall(Descend(node->child[s], vectors));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFactorSolve(DPGFactor factor, PetscInt n, const Vec b[], const Vec x[])
{
  Vectors vectors = {.n = n};

  PetscFunctionBegin;
  for (PetscInt k = 0; k < n; k++) {
    PetscCall(VecScatterBegin(factor->scatter, b[k], factor->leaves[k], INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecScatterEnd(factor->scatter, b[k], factor->leaves[k], INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecGetArray(factor->leaves[k], &vectors.leaves[k]));
  }
  PetscCall(Ascend(factor->root, &vectors));
  PetscCall(Descend(factor->root, &vectors));
  for (PetscInt k = 0; k < n; k++) {
    PetscCall(VecRestoreArray(factor->leaves[k], &vectors.leaves[k]));
    PetscCall(VecScatterBegin(factor->scatter, factor->leaves[k], x[k], INSERT_VALUES, SCATTER_REVERSE));
    PetscCall(VecScatterEnd(factor->scatter, factor->leaves[k], x[k], INSERT_VALUES, SCATTER_REVERSE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
