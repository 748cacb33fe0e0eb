/* Distributing the elements over the ranks, and deriving the rest of a mesh from them */
#include "mesh/mesh.h"
#include "mesh/element.h"

/* The work on an element that does not depend on its degree, in units of the work on one coefficient */
enum { ELEMENT_OVERHEAD = 2 };

static PetscInt64 Weight(const DPGElement *element)
{
  return element->degree + 1 + ELEMENT_OVERHEAD;
}

/*
  Cuts the row of all elements into ranges of equal weight, and gives each element to the rank in whose range its middle lies.
  The leaves of the star forest are the given elements, and its roots their new places.
*/
static PetscErrorCode Balance(DPGMesh mesh, PetscInt n, const DPGElement elements[], PetscSF *migration)
{
  enum { COUNT, WEIGHT };
  PetscMPIInt  rank, size;
  PetscInt64   mine[2] = {[COUNT] = n}, before[2] = {0, 0}, total[2];
  PetscInt    *range; /* [size + 1] the first element of each rank */
  PetscSFNode *place;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCallMPI(MPI_Comm_size(mesh->comm, &size));
  for (PetscInt i = 0; i < n; i++) mine[WEIGHT] += Weight(&elements[i]);
  PetscCallMPI(MPI_Scan(mine, before, 2, MPIU_INT64, MPI_SUM, mesh->comm));
  PetscCallMPI(MPI_Allreduce(mine, total, 2, MPIU_INT64, MPI_SUM, mesh->comm));
  for (int k = 0; k < 2; k++) before[k] -= mine[k];
  PetscCheck(total[WEIGHT] < PETSC_MAX_INT, mesh->comm, PETSC_ERR_ARG_SIZ, "The mesh is too large for the width of PetscInt");

  PetscCall(PetscCalloc1(size + 1, &range));
  PetscCall(PetscMalloc1(n, &place));
  for (PetscInt i = 0; i < n; i++) {
    const PetscReal middle = (PetscReal)before[WEIGHT] + (PetscReal)Weight(&elements[i]) / 2;

    place[i].rank = (PetscMPIInt)(middle / (PetscReal)total[WEIGHT] * size);
    range[place[i].rank + 1]++;
    before[WEIGHT] += Weight(&elements[i]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, range, size + 1, MPIU_INT, MPI_SUM, mesh->comm));
  for (PetscMPIInt r = 0; r < size; r++) range[r + 1] += range[r];
  for (PetscInt i = 0; i < n; i++) place[i].index = (PetscInt)before[COUNT] + i - range[place[i].rank];
  mesh->first = range[rank];
  mesh->n     = range[rank + 1] - range[rank];
  mesh->N     = range[size];
  PetscCall(PetscFree(range));
  PetscCall(PetscSFCreate(mesh->comm, migration));
  PetscCall(PetscSFSetGraph(*migration, mesh->n, n, NULL, PETSC_OWN_POINTER, place, PETSC_OWN_POINTER));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindStretches(DPGMesh mesh)
{
  const DPGElement *element = mesh->element;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < mesh->n; i++) mesh->nstretches += i == 0 || element[i].branch != element[i - 1].branch;
  PetscCall(PetscMalloc1(mesh->nstretches, &mesh->stretch));
  for (PetscInt s = 0, i = 0; s < mesh->nstretches; s++) {
    DPGStretch *stretch = &mesh->stretch[s];

    stretch->branch = element[i].branch;
    stretch->first  = i;
    while (i < mesh->n && element[i].branch == stretch->branch) i++;
    stretch->end    = i;
    stretch->starts = (PetscBool)(DPGElementBranchEnd(mesh->geometry, &element[stretch->first], 0) != NULL);
    stretch->ends   = (PetscBool)(DPGElementBranchEnd(mesh->geometry, &element[stretch->end - 1], 1) != NULL);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By the rule at DPGMesh */
static PetscBool OwnsNode(DPGGeometry geometry, const DPGElement *element, int side)
{
  const DPGEnd *end = DPGElementBranchEnd(geometry, element, side);

  if (!end || end->type == DPG_END_SEAM) return (PetscBool)(side == 0);
  return (PetscBool)(end->type == DPG_END_FREE || geometry->topology.junction[end->junction].first == 2 * element->branch + side);
}

static PetscErrorCode NumberNodes(DPGMesh mesh)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(mesh->n, &mesh->node));
  for (PetscInt i = 0; i < mesh->n; i++) {
    for (int side = 0; side < 2; side++) mesh->node[i][side] = OwnsNode(mesh->geometry, &mesh->element[i], side) ? mesh->nnodes++ : -1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Smaller(PetscInt width, const PetscReal left[], const PetscReal right[], PetscReal result[])
{
  result[0] = PetscMin(left[0], right[0]);
}

/*
  mesh->span limits the rounds of a scan. To find it, one scan with the most rounds tells each rank the lowest rank that has a part of
  its first branch.
*/
static PetscErrorCode FindSpan(DPGMesh mesh)
{
  PetscMPIInt rank, size;
  PetscReal  *ranks, before, after;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCallMPI(MPI_Comm_size(mesh->comm, &size));
  PetscCall(PetscMalloc1(mesh->nstretches, &ranks));
  for (PetscInt s = 0; s < mesh->nstretches; s++) ranks[s] = rank;
  before     = rank;
  after      = rank;
  mesh->span = size - 1;
  PetscCall(DPGMeshScan(mesh, 1, Smaller, ranks, &before, &after));
  mesh->span = rank - (PetscMPIInt)before;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &mesh->span, 1, MPI_INT, MPI_MAX, mesh->comm));
  PetscCall(PetscFree(ranks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureElements(DPGMesh mesh)
{
  PetscReal largest[2] = {-PETSC_MAX_REAL, 0}; /* of -h and of the degree */
  PetscInt  sums[2];

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(mesh->n, &mesh->h, mesh->n + 1, &mesh->degree_sum));
  mesh->degree_sum[0] = 0;
  for (PetscInt i = 0; i < mesh->n; i++) {
    const DPGElement *element = &mesh->element[i];

    mesh->h[i]              = DPGElementLength(mesh->geometry, element);
    mesh->degree_sum[i + 1] = mesh->degree_sum[i] + element->degree;
    largest[0]              = PetscMax(largest[0], -mesh->h[i]);
    largest[1]              = PetscMax(largest[1], element->degree);
  }
  sums[0] = DPGLayoutSize(DPGMeshLayout(mesh, 0));
  sums[1] = mesh->nnodes;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPIU_REAL, MPI_MAX, mesh->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPIU_INT, MPI_SUM, mesh->comm));
  mesh->h_min  = -largest[0];
  mesh->p_max  = (PetscInt)largest[1];
  mesh->Nmodes = sums[0];
  mesh->Nnodes = sums[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGMeshCreateFromElements(MPI_Comm comm, DPGGeometry geometry, PetscInt n, const DPGElement elements[], DPGMesh *created,
                                         PetscSF *migration)
{
  DPGMesh      mesh;
  PetscSF      sf;
  MPI_Datatype unit;

  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGMeshBalance"));
  PetscCall(PetscNew(&mesh));
  PetscCall(PetscCommDuplicate(comm, &mesh->comm, &mesh->tag));
  mesh->references = 1;
  mesh->geometry   = geometry;
  geometry->references++;
  PetscCall(Balance(mesh, n, elements, &sf));
  PetscCall(PetscMalloc1(mesh->n, &mesh->element));
  PetscCallMPI(MPI_Type_contiguous((int)(sizeof(DPGElement) / sizeof(PetscInt)), MPIU_INT, &unit));
  PetscCallMPI(MPI_Type_commit(&unit));
  PetscCall(PetscSFReduceBegin(sf, unit, elements, mesh->element, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(sf, unit, elements, mesh->element, MPI_REPLACE));
  PetscCallMPI(MPI_Type_free(&unit));
  if (migration) *migration = sf;
  else PetscCall(PetscSFDestroy(&sf));
  PetscCall(FindStretches(mesh));
  PetscCall(NumberNodes(mesh));
  PetscCall(FindSpan(mesh));
  PetscCall(MeasureElements(mesh));
  *created = mesh;
  PetscCall(DPGEventEnd("DPGMeshBalance"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGMeshDestroy(DPGMesh *mesh)
{
  PetscFunctionBegin;
  if (*mesh && --(*mesh)->references == 0) {
    PetscCall(PetscFree((*mesh)->element));
    PetscCall(PetscFree((*mesh)->stretch));
    PetscCall(PetscFree((*mesh)->node));
    PetscCall(PetscFree2((*mesh)->h, (*mesh)->degree_sum));
    PetscCall(DPGGeometryDestroy(&(*mesh)->geometry));
    PetscCall(PetscCommDestroy(&(*mesh)->comm));
    PetscCall(PetscFree(*mesh));
  }
  *mesh = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGMeshCreateVecOfSize(DPGMesh mesh, PetscInt n, Vec *v)
{
  PetscFunctionBegin;
  PetscCall(VecCreate(mesh->comm, v));
  PetscCall(VecSetSizes(*v, n, PETSC_DETERMINE));
  PetscCall(VecSetType(*v, VECSTANDARD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGMeshCreateWindow(DPGMesh mesh, PetscInt n, Vec *v)
{
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(mesh->comm, &size));
  if (size > 1) PetscCall(VecCreateMPIWithArray(mesh->comm, 1, n, PETSC_DETERMINE, NULL, v));
  else PetscCall(VecCreateSeqWithArray(mesh->comm, 1, n, NULL, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGMeshCreateVec(DPGMesh mesh, PetscInt extra, Vec *v)
{
  PetscFunctionBegin;
  PetscCall(DPGMeshCreateVecOfSize(mesh, DPGLayoutSize(DPGMeshLayout(mesh, extra)), v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The star forest of the elements is widened to one of their coefficients: each element fetches where it starts on its new rank. */
PetscErrorCode DPGMeshMigrate(DPGMesh mesh, PetscSF migration, PetscInt n, const DPGElement elements[], const PetscReal from[], Vec to)
{
  const PetscSFNode *owner;
  PetscSFNode       *place;
  PetscInt          *degree_sum; /* [n] of the elements before each on its new rank */
  PetscInt           count = 0;
  PetscScalar       *values;
  PetscSF            sf;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(n, &degree_sum));
  PetscCall(PetscSFBcastBegin(migration, MPIU_INT, mesh->degree_sum, degree_sum, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(migration, MPIU_INT, mesh->degree_sum, degree_sum, MPI_REPLACE));
  PetscCall(PetscSFGetGraph(migration, NULL, NULL, NULL, &owner));
  for (PetscInt i = 0; i < n; i++) count += elements[i].degree + 1;
  PetscCall(PetscMalloc1(count, &place));
  for (PetscInt i = 0, j = 0; i < n; i++) {
    const PetscInt offset = degree_sum[i] + owner[i].index; /* DPGLayoutOffset() of phi on its new rank */

    for (PetscInt k = 0; k <= elements[i].degree; k++) place[j++] = (PetscSFNode){owner[i].rank, offset + k};
  }
  PetscCall(PetscFree(degree_sum));
  PetscCall(PetscSFCreate(mesh->comm, &sf));
  PetscCall(PetscSFSetGraph(sf, DPGLayoutSize(DPGMeshLayout(mesh, 0)), count, NULL, PETSC_OWN_POINTER, place, PETSC_OWN_POINTER));
  PetscCall(VecGetArray(to, &values));
  PetscCall(PetscSFReduceBegin(sf, MPIU_REAL, from, values, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(sf, MPIU_REAL, from, values, MPI_REPLACE));
  PetscCall(VecRestoreArray(to, &values));
  PetscCall(PetscSFDestroy(&sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}
