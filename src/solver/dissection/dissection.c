/*
  The tree, and the messages along it. On the way up a rank first does its subdomain, and then its separator. On the way down it is the
  reverse. A subdomain's messages do not block, since its rank may keep any of its ancestors.
*/
#include "solver/dissection.h"
#include "solver/dissection/node.h"
#include <petscsf.h>

enum { SUBDOMAIN, SEPARATOR, KINDS };

/* Where a node is: the rank that keeps it, and its kind. The tag of its messages is kind on the way up, and KINDS + kind down. */
typedef struct {
  PetscMPIInt rank, kind;
} Address;

struct DPGDissectionData {
  MPI_Comm     comm;          /* a duplicate, so that the tags are free */
  PetscMPIInt  parent[KINDS]; /* the ranks that keep those of this rank's two nodes; MPI_PROC_NULL above the root */
  Address      child[2];      /* of the separator */
  PetscMPIInt  first, end;    /* its ranks are first to end - 1. Rank 0 has an empty one, with no parent and no children. */
  DPGSubdomain subdomain;
  DPGSeparator separator;
  PetscSF      to_pivots[KINDS]; /* from a vector to the pivots of each node */
  PetscScalar *message;          /* the border of either child */
  PetscInt     width;
};

static DPGNode *NodeOf(DPGDissection d, int kind)
{
  return kind == SUBDOMAIN ? &d->subdomain.node : &d->separator.node;
}

/* The node of the ranks first to end - 1. Its upper half starts at its own rank. */
static Address AddressOf(PetscMPIInt first, PetscMPIInt end)
{
  return (Address){.rank = first + (end - first) / 2, .kind = end - first > 1 ? SEPARATOR : SUBDOMAIN};
}

/* Walks from the root to this rank's subdomain, which leads past its separator. */
static void FindRelatives(DPGDissection d, PetscMPIInt rank, PetscMPIInt size)
{
  PetscMPIInt first = 0, end = size, above = MPI_PROC_NULL;

  d->parent[SEPARATOR] = MPI_PROC_NULL;
  d->child[0] = d->child[1] = (Address){.rank = MPI_PROC_NULL};
  while (end - first > 1) {
    const PetscMPIInt middle = AddressOf(first, end).rank;

    if (middle == rank) {
      d->parent[SEPARATOR] = above;
      d->child[0]          = AddressOf(first, middle);
      d->child[1]          = AddressOf(middle, end);
      d->first             = first;
      d->end               = end;
    }
    above = middle;
    if (rank < middle) end = middle;
    else first = middle;
  }
  d->parent[SUBDOMAIN] = above;
}

/* From a vector that is laid out like the columns of B to a list of n of its entries */
static PetscErrorCode CreateStar(Mat B, PetscInt n, const PetscInt numbers[], PetscSF *star)
{
  PetscLayout columns;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(B, NULL, &columns));
  PetscCall(PetscSFCreate(PetscObjectComm((PetscObject)B), star));
  PetscCall(PetscSFSetGraphLayout(*star, columns, n, NULL, PETSC_COPY_VALUES, numbers));
  PetscCall(PetscSFSetUp(*star));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For each listed entry, the least or the greatest of the ranks that list it */
static PetscErrorCode ReduceRanks(PetscSF star, PetscMPIInt rank, MPI_Op op, PetscInt extreme[])
{
  PetscInt nowned, nlisted, *owned;

  PetscFunctionBegin;
  PetscCall(PetscSFGetGraph(star, &nowned, &nlisted, NULL, NULL));
  PetscCall(PetscMalloc1(nowned, &owned));
  for (PetscInt k = 0; k < nowned; k++) owned[k] = op == MPI_MIN ? PETSC_MAX_INT : -1;
  for (PetscInt k = 0; k < nlisted; k++) extreme[k] = rank;
  PetscCall(PetscSFReduceBegin(star, MPIU_INT, extreme, owned, op));
  PetscCall(PetscSFReduceEnd(star, MPIU_INT, extreme, owned, op));
  PetscCall(PetscSFBcastBegin(star, MPIU_INT, owned, extreme, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(star, MPIU_INT, owned, extreme, MPI_REPLACE));
  PetscCall(PetscFree(owned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSubdomain(DPGDissection d, Mat B, PetscMPIInt rank)
{
  PetscInt    n, *numbers, *first, *last;
  DPGUnknown *unknown;
  PetscSF     star;

  PetscFunctionBegin;
  PetscCall(DPGSubdomainListColumns(B, &n, &numbers));
  PetscCall(PetscMalloc2(n, &first, n, &last));
  PetscCall(CreateStar(B, n, numbers, &star));
  PetscCall(ReduceRanks(star, rank, MPI_MIN, first));
  PetscCall(ReduceRanks(star, rank, MPI_MAX, last));
  PetscCall(PetscSFDestroy(&star));
  PetscCall(PetscMalloc1(n, &unknown));
  for (PetscInt k = 0; k < n; k++) unknown[k] = (DPGUnknown){numbers[k], first[k], last[k]};
  PetscCall(PetscFree2(first, last));
  PetscCall(PetscFree(numbers));
  PetscCall(DPGNodeCreate(n, &unknown, rank, rank + 1, &d->subdomain.node));
  PetscCall(DPGSubdomainAssemble(&d->subdomain, B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts to send n items from one of this rank's nodes to its parent. */
static PetscErrorCode SendUp(DPGDissection d, int kind, const void *items, PetscInt64 n, MPI_Datatype type, MPI_Request request[KINDS])
{
  PetscFunctionBegin;
  PetscCheck(n <= PETSC_MPI_INT_MAX, PETSC_COMM_SELF, PETSC_ERR_SUP, "A separator has more entries than MPI can count");
  request[kind] = MPI_REQUEST_NULL;
  if (d->parent[kind] != MPI_PROC_NULL)
    PetscCallMPI(MPI_Isend(items, (PetscMPIInt)n, type, d->parent[kind], kind, d->comm, &request[kind]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReceiveFromChild(DPGDissection d, int child, void *items, PetscInt64 n, MPI_Datatype type)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Recv(items, (PetscMPIInt)n, type, d->child[child].rank, d->child[child].kind, d->comm, MPI_STATUS_IGNORE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each node tells its parent the unknowns of its border. */
static PetscErrorCode CreateSeparator(DPGDissection d)
{
  const DPGNode *leaf = &d->subdomain.node, *node = &d->separator.node;
  PetscInt       nchild[2] = {0, 0};
  DPGUnknown    *border[2];
  MPI_Request    of_count[KINDS], of_list[KINDS];
  MPI_Datatype   unit;

  PetscFunctionBegin;
  PetscCall(DPGUnitCreate(sizeof(DPGUnknown), &unit));
  PetscCall(SendUp(d, SUBDOMAIN, &leaf->nborder, 1, MPIU_INT, of_count));
  PetscCall(SendUp(d, SUBDOMAIN, leaf->unknown + leaf->npivots, leaf->nborder, unit, of_list));
  for (int child = 0; child < 2; child++) {
    PetscCall(ReceiveFromChild(d, child, &nchild[child], 1, MPIU_INT));
    PetscCall(PetscMalloc1(nchild[child], &border[child]));
    PetscCall(ReceiveFromChild(d, child, border[child], nchild[child], unit));
  }
  PetscCall(DPGSeparatorCreate(nchild, border, d->first, d->end, &d->separator));
  for (int child = 0; child < 2; child++) PetscCall(PetscFree(border[child]));
  PetscCall(SendUp(d, SEPARATOR, &node->nborder, 1, MPIU_INT, of_count));
  PetscCall(SendUp(d, SEPARATOR, node->unknown + node->npivots, node->nborder, unit, of_list));
  PetscCallMPI(MPI_Waitall(KINDS, of_count, MPI_STATUSES_IGNORE));
  PetscCallMPI(MPI_Waitall(KINDS, of_list, MPI_STATUSES_IGNORE));
  PetscCallMPI(MPI_Type_free(&unit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateStarToPivots(const DPGNode *node, Mat B, PetscSF *star)
{
  PetscInt *numbers;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(node->npivots, &numbers));
  for (PetscInt k = 0; k < node->npivots; k++) numbers[k] = node->unknown[k].number;
  PetscCall(CreateStar(B, node->npivots, numbers, star));
  PetscCall(PetscFree(numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGDissectionCreate(Mat B, DPGDissection *dissection)
{
  PetscMPIInt   rank, size;
  DPGDissection d;

  PetscFunctionBegin;
  PetscCall(PetscNew(&d));
  *dissection = d;
  PetscCallMPI(MPI_Comm_dup(PetscObjectComm((PetscObject)B), &d->comm));
  PetscCallMPI(MPI_Comm_rank(d->comm, &rank));
  PetscCallMPI(MPI_Comm_size(d->comm, &size));
  FindRelatives(d, rank, size);
  PetscCall(CreateSubdomain(d, B, rank));
  PetscCall(CreateSeparator(d));
  for (int kind = 0; kind < KINDS; kind++) PetscCall(CreateStarToPivots(NodeOf(d, kind), B, &d->to_pivots[kind]));
  d->width = d->separator.node.npivots + d->separator.node.nborder;
  PetscCall(PetscMalloc1(d->width, &d->message));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &d->width, 1, MPIU_INT, MPI_MAX, d->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGDissectionDestroy(DPGDissection *dissection)
{
  DPGDissection d = *dissection;

  PetscFunctionBegin;
  if (!d) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DPGSubdomainDestroy(&d->subdomain));
  PetscCall(DPGSeparatorDestroy(&d->separator));
  for (int kind = 0; kind < KINDS; kind++) PetscCall(PetscSFDestroy(&d->to_pivots[kind]));
  PetscCall(PetscFree(d->message));
  PetscCallMPI(MPI_Comm_free(&d->comm));
  PetscCall(PetscFree(*dissection));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt DPGDissectionWidth(DPGDissection dissection)
{
  return dissection->width;
}

static PetscInt64 Square(PetscInt n)
{
  return (PetscInt64)n * n;
}

/* Sums the separator's F, in L and in schur. */
static PetscErrorCode AssembleSeparator(DPGDissection d, PetscScalar schur[])
{
  DPGSeparator *separator = &d->separator;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1((size_t)separator->node.npivots * (separator->node.npivots + separator->node.nborder), &separator->L));
  for (int child = 0; child < 2; child++) {
    PetscScalar *of_child;

    PetscCall(PetscMalloc1(Square(separator->nchild[child]), &of_child));
    PetscCall(ReceiveFromChild(d, child, of_child, Square(separator->nchild[child]), MPIU_SCALAR));
    DPGSeparatorAddChild(separator, child, of_child, schur);
    PetscCall(PetscFree(of_child));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A node that fails still sends what it has, so that no rank is left waiting. */
PetscErrorCode DPGDissectionFactor(DPGDissection d, PetscBool *definite)
{
  PetscScalar *schur[KINDS];
  PetscBool    sound[KINDS];
  MPI_Request  request[KINDS];

  PetscFunctionBegin;
  for (int kind = 0; kind < KINDS; kind++) PetscCall(PetscCalloc1(Square(NodeOf(d, kind)->nborder), &schur[kind]));
  PetscCall(DPGSubdomainFactor(&d->subdomain, schur[SUBDOMAIN], &sound[SUBDOMAIN]));
  PetscCall(SendUp(d, SUBDOMAIN, schur[SUBDOMAIN], Square(d->subdomain.node.nborder), MPIU_SCALAR, request));
  PetscCall(AssembleSeparator(d, schur[SEPARATOR]));
  PetscCall(DPGSeparatorFactor(&d->separator, schur[SEPARATOR], &sound[SEPARATOR]));
  PetscCall(SendUp(d, SEPARATOR, schur[SEPARATOR], Square(d->separator.node.nborder), MPIU_SCALAR, request));
  PetscCallMPI(MPI_Waitall(KINDS, request, MPI_STATUSES_IGNORE));
  for (int kind = 0; kind < KINDS; kind++) PetscCall(PetscFree(schur[kind]));
  *definite = (PetscBool)(sound[SUBDOMAIN] && sound[SEPARATOR]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, definite, 1, MPIU_BOOL, MPI_LAND, d->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the values of both nodes: b on the pivots, and zero on the border. */
static PetscErrorCode LoadPivots(DPGDissection d, Vec b)
{
  const PetscScalar *entries;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(b, &entries));
  for (int kind = 0; kind < KINDS; kind++) {
    const DPGNode *node = NodeOf(d, kind);

    PetscCall(PetscArrayzero(node->value + node->npivots, node->nborder));
    PetscCall(PetscSFBcastBegin(d->to_pivots[kind], MPIU_SCALAR, entries, node->value, MPI_REPLACE));
  }
  for (int kind = 0; kind < KINDS; kind++)
    PetscCall(PetscSFBcastEnd(d->to_pivots[kind], MPIU_SCALAR, entries, NodeOf(d, kind)->value, MPI_REPLACE));
  PetscCall(VecRestoreArrayRead(b, &entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each unknown is a pivot of exactly one node, so this sets all of x. */
static PetscErrorCode StorePivots(DPGDissection d, Vec x)
{
  PetscScalar *entries;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(x, &entries));
  for (int kind = 0; kind < KINDS; kind++)
    PetscCall(PetscSFReduceBegin(d->to_pivots[kind], MPIU_SCALAR, NodeOf(d, kind)->value, entries, MPI_REPLACE));
  for (int kind = 0; kind < KINDS; kind++)
    PetscCall(PetscSFReduceEnd(d->to_pivots[kind], MPIU_SCALAR, NodeOf(d, kind)->value, entries, MPI_REPLACE));
  PetscCall(VecRestoreArrayWrite(x, &entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GoUp(DPGDissection d)
{
  DPGSeparator  *separator = &d->separator;
  const DPGNode *leaf = &d->subdomain.node, *node = &separator->node;
  MPI_Request    request[KINDS];

  PetscFunctionBegin;
  PetscCall(DPGSubdomainUp(&d->subdomain));
  PetscCall(SendUp(d, SUBDOMAIN, leaf->value + leaf->npivots, leaf->nborder, MPIU_SCALAR, request));
  for (int child = 0; child < 2; child++) {
    PetscCall(ReceiveFromChild(d, child, d->message, separator->nchild[child], MPIU_SCALAR));
    for (PetscInt k = 0; k < separator->nchild[child]; k++) node->value[separator->place[child][k]] += d->message[k];
  }
  PetscCall(DPGSeparatorUp(separator));
  PetscCall(SendUp(d, SEPARATOR, node->value + node->npivots, node->nborder, MPIU_SCALAR, request));
  PetscCallMPI(MPI_Waitall(KINDS, request, MPI_STATUSES_IGNORE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GoDown(DPGDissection d)
{
  DPGSeparator *separator = &d->separator;
  MPI_Request   request[KINDS];

  PetscFunctionBegin;
  for (int kind = 0; kind < KINDS; kind++) {
    const DPGNode *node = NodeOf(d, kind);

    PetscCallMPI(MPI_Irecv(node->value + node->npivots, (PetscMPIInt)node->nborder, MPIU_SCALAR, d->parent[kind], KINDS + kind, d->comm,
                           &request[kind]));
  }
  PetscCallMPI(MPI_Wait(&request[SEPARATOR], MPI_STATUS_IGNORE));
  PetscCall(DPGSeparatorDown(separator));
  for (int child = 0; child < 2 && d->child[child].rank != MPI_PROC_NULL; child++) {
    const Address to = d->child[child];

    for (PetscInt k = 0; k < separator->nchild[child]; k++) d->message[k] = separator->node.value[separator->place[child][k]];
    PetscCallMPI(MPI_Send(d->message, (PetscMPIInt)separator->nchild[child], MPIU_SCALAR, to.rank, KINDS + to.kind, d->comm));
  }
  PetscCallMPI(MPI_Wait(&request[SUBDOMAIN], MPI_STATUS_IGNORE));
  PetscCall(DPGSubdomainDown(&d->subdomain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGDissectionSolve(DPGDissection dissection, Vec b, Vec x)
{
  PetscFunctionBegin;
  PetscCall(LoadPivots(dissection, b));
  PetscCall(GoUp(dissection));
  PetscCall(GoDown(dissection));
  PetscCall(StorePivots(dissection, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
