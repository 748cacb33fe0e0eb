#include "solver/galerkin/space.h"

static PetscErrorCode FindLengthsBefore(DPGMesh mesh, PetscReal lengths[])
{
  const PetscInt n = mesh->nstretches;
  PetscReal     *head, *tail, *before, *after;

  PetscFunctionBegin;
  PetscCall(PetscCalloc4(n, &head, n, &tail, n, &before, n, &after));
  for (PetscInt s = 0; s < n; s++) tail[s] = mesh->h[mesh->stretch[s].end - 1];
  PetscCall(DPGMeshExchangeEnds(mesh, 1, head, tail, before, after));
  for (PetscInt i = 1; i < mesh->n; i++) lengths[i] = mesh->h[i - 1];
  for (PetscInt s = 0; s < n; s++) lengths[mesh->stretch[s].first] = before[s];
  PetscCall(PetscFree4(head, tail, before, after));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindRanges(DPGConformingSpace *space)
{
  const DPGMesh mesh = space->mesh;
  PetscReal    *bounds;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(2 * mesh->nstretches, &bounds));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    const DPGStretch *stretch = &mesh->stretch[s];

    if (stretch->starts) bounds[2 * s] = (PetscReal)(space->first + space->start[stretch->first]);
    if (stretch->ends) bounds[2 * s + 1] = (PetscReal)(space->first + space->start[stretch->end]);
  }
  PetscCall(DPGMeshSumOverCurves(mesh, 2, bounds));
  for (PetscInt k = 0; k < 2 * mesh->nstretches; k++) space->range[k / 2][k % 2] = (PetscInt)bounds[k];
  PetscCall(PetscFree(bounds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGConformingSpaceCreate(DPGMesh mesh, DPGConformingSpace *space)
{
  PetscFunctionBegin;
  space->mesh = mesh;
  PetscCall(PetscCalloc3(mesh->n + 1, &space->start, mesh->nstretches, &space->range, mesh->n, &space->before));
  PetscCall(FindLengthsBefore(mesh, space->before));
  for (PetscInt i = 0; i < mesh->n; i++)
    space->start[i + 1] = space->start[i] + DPGConformingSpaceHats(space, i) + mesh->element[i].degree - 1;
  PetscCallMPI(MPI_Scan(&space->start[mesh->n], &space->first, 1, MPIU_INT, MPI_SUM, mesh->comm));
  space->first -= space->start[mesh->n];
  PetscCall(FindRanges(space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGConformingSpaceDestroy(DPGConformingSpace *space)
{
  PetscFunctionBegin;
  PetscCall(PetscFree3(space->start, space->range, space->before));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A matrix that is filled by local rows, with the local unknowns as its columns. A row has at most one entry on another rank. */
static PetscErrorCode CreateSparse(const DPGConformingSpace *space, PetscInt rows, PetscInt per_row, Mat *A)
{
  const DPGMesh mesh = space->mesh;

  PetscFunctionBegin;
  PetscCall(MatCreateAIJ(mesh->comm, rows, space->start[mesh->n], PETSC_DETERMINE, PETSC_DETERMINE, per_row, NULL, 1, NULL, A));
  PetscCall(MatSetOption(*A, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Assemble(Mat A)
{
  PetscFunctionBegin;
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The global numbers of an element's two hats, negative at a free end, and then of its bubbles */
static void GetUnknowns(const DPGConformingSpace *space, PetscInt s, PetscInt i, PetscInt unknowns[])
{
  const DPGMesh     mesh    = space->mesh;
  const DPGStretch *stretch = &mesh->stretch[s];
  const PetscInt    own = space->first + space->start[i], hats = DPGConformingSpaceHats(space, i);

  unknowns[0] = hats ? own : -1;
  unknowns[1] = space->first + space->start[i + 1];
  if (stretch->ends && i == stretch->end - 1) unknowns[1] = mesh->geometry->closed[stretch->curve] ? space->range[s][0] : -1;
  for (PetscInt k = 1; k < mesh->element[i].degree; k++) unknowns[k + 1] = own + hats + k - 1;
}

/* The hats are (P_0 -+ P_1)/2, and b_k = (P_(k+1) - P_(k-1))/(2 sqrt(2k + 1)), where P_j = sqrt(h/(2j + 1)) phi_j. */
static PetscErrorCode SetValueRows(Mat value, PetscInt row, PetscInt degree, PetscReal h, const PetscInt unknowns[])
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j <= degree; j++) {
    const PetscReal half = sqrt(h / (2.0 * j + 1)) / 2;

    if (j < 2) {
      PetscCall(MatSetValue(value, row + j, unknowns[0], j ? -half : half, INSERT_VALUES));
      PetscCall(MatSetValue(value, row + j, unknowns[1], half, INSERT_VALUES));
    } else PetscCall(MatSetValue(value, row + j, unknowns[j], half / sqrt(2.0 * j - 1), INSERT_VALUES));
    if (j + 1 < degree) PetscCall(MatSetValue(value, row + j, unknowns[j + 2], -half / sqrt(2.0 * j + 3), INSERT_VALUES));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetDerivativeRows(Mat derivative, PetscInt row, PetscInt degree, PetscReal h, const PetscInt unknowns[])
{
  PetscFunctionBegin;
  PetscCall(MatSetValue(derivative, row, unknowns[0], -1 / sqrt(h), INSERT_VALUES));
  for (PetscInt k = 0; k < degree; k++) PetscCall(MatSetValue(derivative, row + k, unknowns[k + 1], 1 / sqrt(h), INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGConformingSpaceCreateMaps(const DPGConformingSpace *space, PetscInt enrich, Mat *value, Mat *derivative)
{
  const DPGMesh mesh = space->mesh;
  PetscInt      first_value, first_derivative, unknowns[DPG_MAX_MODES];

  PetscFunctionBegin;
  PetscCall(CreateSparse(space, DPGMeshOffset(mesh, mesh->n, 0), 3, value));
  PetscCall(CreateSparse(space, DPGMeshOffset(mesh, mesh->n, enrich), 2, derivative));
  PetscCall(MatGetOwnershipRange(*value, &first_value, NULL));
  PetscCall(MatGetOwnershipRange(*derivative, &first_derivative, NULL));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    for (PetscInt i = mesh->stretch[s].first; i < mesh->stretch[s].end; i++) {
      const PetscInt degree = mesh->element[i].degree;

      GetUnknowns(space, s, i, unknowns);
      PetscCall(SetValueRows(*value, first_value + DPGMeshOffset(mesh, i, 0), degree, mesh->h[i], unknowns));
      PetscCall(SetDerivativeRows(*derivative, first_derivative + DPGMeshOffset(mesh, i, enrich), degree, mesh->h[i], unknowns));
    }
  }
  PetscCall(Assemble(*value));
  PetscCall(Assemble(*derivative));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* <V u', u'> for the hat on two elements of the lengths a and b in one line */
static PetscReal HatEnergy(PetscReal a, PetscReal b)
{
  return (a + b) * (log1p(b / a) / b + log1p(a / b) / a) / (2 * PETSC_PI);
}

/* <V b_k', b_l'> on one element, for even k + l */
static PetscReal BubbleEnergy(PetscInt k, PetscInt l)
{
  return sqrt((2.0 * k + 1) * (2.0 * l + 1)) / (PETSC_PI * (PetscReal)((k + l) * (k + l + 2) * (1 - (k - l) * (k - l))));
}

PetscErrorCode DPGConformingSpaceCreateBlocks(const DPGConformingSpace *space, Mat *blocks)
{
  const DPGMesh mesh    = space->mesh;
  PetscInt      nblocks = 0, *sizes;

  PetscFunctionBegin;
  PetscCall(CreateSparse(space, space->start[mesh->n], PetscMax(mesh->p_max / 2, 1), blocks));
  PetscCall(PetscMalloc1(2 * mesh->n, &sizes));
  for (PetscInt i = 0; i < mesh->n; i++) {
    const PetscInt own = space->first + space->start[i], hats = DPGConformingSpaceHats(space, i), degree = mesh->element[i].degree;

    if (hats) {
      PetscCall(MatSetValue(*blocks, own, own, HatEnergy(space->before[i], mesh->h[i]), INSERT_VALUES));
      sizes[nblocks++] = 1;
    }
    for (PetscInt k = 1; k < degree; k++) {
      for (PetscInt l = 2 - k % 2; l < degree; l += 2)
        PetscCall(MatSetValue(*blocks, own + hats + k - 1, own + hats + l - 1, BubbleEnergy(k, l), INSERT_VALUES));
    }
    if (degree > 1) sizes[nblocks++] = degree - 1;
  }
  PetscCall(Assemble(*blocks));
  PetscCall(MatSetVariableBlockSizes(*blocks, nblocks, sizes));
  PetscCall(PetscFree(sizes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
