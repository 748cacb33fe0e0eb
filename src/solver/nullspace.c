#include "solver/nullspace.h"
#include "geometry/numbering.h"
#include "mesh/element.h"
#include "solver/bending.h"

/* One component of one null vector on one stretch of its region's border */
typedef struct {
  const DPGStretch *stretch;
  PetscInt          vector; /* its number: nullity r + j for null field j in region r */
  PetscInt          component;
  PetscReal (*modes)[DPG_NULL_MODES]; /* on each element of the stretch, times the root of w_r */
  PetscReal *normal;                  /* of a rotation: the constant of its tau on each element. Else NULL. */
} Piece;

struct DPGNullSpaceData {
  DPGMesh    mesh;
  DPGKernel  kernel;
  DPGFrame  *frame;  /* [regions] */
  DPGShared  shared; /* its owner */
  PetscInt   nvectors, npieces, nrows;
  Piece     *piece;
  PetscReal *product;                 /* [nvectors] for work */
  PetscReal (*modes)[DPG_NULL_MODES]; /* [nrows] those of all pieces */
  PetscReal *normal;                  /* [nrows] likewise */
};

/* Null field j at an end of an element, or at the same fraction of the chord if its edge is curved */
static void NullField(DPGNullSpace space, PetscInt region, PetscInt j, const DPGElement *element, int side, PetscReal value[])
{
  DPGGeometry     geometry = space->mesh->geometry;
  const DPGFrame *frame    = &space->frame[region];
  PetscReal       x[2], chord[2];

  DPGFrameVertex(frame, geometry, element->edge + element->anchor, x);
  DPGEdgeChord(geometry, element->edge, chord);
  for (int c = 0; c < 2; c++) x[c] += (side ? element->b : element->a) * chord[c] / frame->radius;
  space->kernel->null_field(space->kernel, j, x, value);
}

static PetscReal MeanNormal(DPGMesh mesh, PetscInt i, PetscInt component)
{
  const DPGSegment chord = DPGElementSegment(mesh->geometry, &mesh->element[i]);

  return (component ? -chord.half[0] : chord.half[1]) * 2 / mesh->h[i];
}

/* Adds the pieces of the region on one side of a stretch. A linear function has the coefficients mean sqrt(h) and rise sqrt(h/12). */
static void AddPieces(DPGNullSpace space, const DPGStretch *stretch, int side, PetscInt component)
{
  DPGMesh            mesh     = space->mesh;
  const DPGTopology *topology = &mesh->geometry->topology;
  const DPGBranch   *branch   = &topology->branch[stretch->branch];
  const PetscInt     r = branch->region[side], nullity = space->kernel->nullity;
  const PetscReal    weight = topology->network[branch->network].length / topology->region[r].perimeter; /* w_r */
  const PetscReal    factor = DPGBranchBorderSign(branch, side) * sqrt(weight);

  for (PetscInt j = 0; j < nullity; j++) {
    PetscReal *normal = DPGKernelBends(space->kernel) && j == nullity - 1 ? space->normal + space->nrows : NULL;

    space->piece[space->npieces++] = (Piece){stretch, nullity * r + j, component, space->modes + space->nrows, normal};
    for (PetscInt i = stretch->first; i < stretch->end; i++) {
      const PetscReal scale = factor * sqrt(mesh->h[i]);
      PetscReal      *modes = space->modes[space->nrows++], first[DPG_MAX_COMPONENTS], last[DPG_MAX_COMPONENTS];

      NullField(space, r, j, &mesh->element[i], 0, first);
      NullField(space, r, j, &mesh->element[i], 1, last);
      modes[0] = scale * (first[component] + last[component]) / 2;
      modes[1] = scale * (last[component] - first[component]) / sqrt(12);
      if (normal) normal[i - stretch->first] = PETSC_SQRT2 * scale * MeanNormal(mesh, i, component);
    }
  }
}

/* Rank 0 finds the frames for all, since that takes a pass over every edge. */
static PetscErrorCode ShareFrames(DPGNullSpace space)
{
  DPGMesh              mesh   = space->mesh;
  const DPGSharedArray frames = DPGSharedArrayOf(space->frame, mesh->geometry->topology.nregions);
  PetscMPIInt          rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  if (rank == 0) PetscCall(DPGFramesCreate(mesh->geometry, &space->frame));
  PetscCall(DPGSharedCreate(mesh->comm, 1, &frames, &space->shared));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGNullSpaceCreate(DPGMesh mesh, DPGKernel kernel, DPGNullSpace *created)
{
  const DPGTopology *topology = &mesh->geometry->topology;
  const PetscInt     most     = 2 * kernel->nullity * kernel->components; /* pieces on a stretch: it has two sides */
  DPGNullSpace       space;

  PetscFunctionBegin;
  *created = NULL;
  if (!topology->nregions) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&space));
  *space = (struct DPGNullSpaceData){.mesh = mesh, .kernel = kernel, .nvectors = kernel->nullity * topology->nregions};
  PetscCall(PetscMalloc3(most * mesh->nstretches, &space->piece, space->nvectors, &space->product, (size_t)most * mesh->n, &space->modes));
  if (DPGKernelBends(kernel)) PetscCall(PetscMalloc1((size_t)most * mesh->n, &space->normal));
  PetscCall(ShareFrames(space));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    for (int side = 0; side < 2; side++) {
      if (!DPGBranchBorderSign(&topology->branch[mesh->stretch[s].branch], side)) continue;
      for (PetscInt c = 0; c < kernel->components; c++) AddPieces(space, &mesh->stretch[s], side, c);
    }
  }
  *created = space;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGNullSpaceDestroy(DPGNullSpace *space)
{
  PetscFunctionBegin;
  if (!*space) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DPGSharedDestroy(&(*space)->shared));
  PetscCall(PetscFree((*space)->normal));
  PetscCall(PetscFree3((*space)->piece, (*space)->product, (*space)->modes));
  PetscCall(PetscFree(*space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const DPGFrame *DPGNullSpaceFrame(DPGNullSpace space, PetscInt region)
{
  return &space->frame[region];
}

/* Sets space->product to N' modes, with the weighted null vectors as the columns of N. Rotations take the turns, if those are given. */
static PetscErrorCode TakeProducts(DPGNullSpace space, PetscReal modes[][DPG_NULL_MODES], const PetscReal turns[])
{
  const PetscInt n = space->mesh->n;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(space->product, space->nvectors));
  for (const Piece *piece = space->piece; piece < space->piece + space->npieces; piece++) {
    const PetscInt first = piece->component * n + piece->stretch->first, end = piece->component * n + piece->stretch->end;
    PetscReal      sum = 0;

    if (piece->normal && turns) {
      for (PetscInt i = first; i < end; i++) sum += piece->normal[i - first] * turns[i];
    } else {
      for (PetscInt i = first; i < end; i++) sum += piece->modes[i - first][0] * modes[i][0] + piece->modes[i - first][1] * modes[i][1];
    }
    space->product[piece->vector] += sum;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, space->product, (PetscMPIInt)space->nvectors, MPIU_REAL, MPI_SUM, space->mesh->comm));
  PetscCall(PetscLogFlops(2.0 * DPG_NULL_MODES * space->nrows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Its transpose */
static PetscErrorCode SpreadProducts(DPGNullSpace space, PetscReal modes[][DPG_NULL_MODES], PetscReal turns[])
{
  const PetscInt n = space->mesh->n;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(modes, space->kernel->components * n));
  if (turns) PetscCall(PetscArrayzero(turns, space->kernel->components * n));
  for (const Piece *piece = space->piece; piece < space->piece + space->npieces; piece++) {
    const PetscInt  first = piece->component * n + piece->stretch->first, end = piece->component * n + piece->stretch->end;
    const PetscReal product = space->product[piece->vector];

    if (piece->normal && turns) {
      for (PetscInt i = first; i < end; i++) turns[i] += product * piece->normal[i - first];
      continue;
    }
    for (PetscInt i = first; i < end; i++) {
      for (int k = 0; k < DPG_NULL_MODES; k++) modes[i][k] += product * piece->modes[i - first][k];
    }
  }
  PetscCall(PetscLogFlops(2.0 * DPG_NULL_MODES * space->nrows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGNullSpaceApply(DPGNullSpace space, PetscReal modes[][DPG_NULL_MODES], PetscReal turns[])
{
  PetscFunctionBegin;
  PetscCall(TakeProducts(space, modes, NULL));
  PetscCall(SpreadProducts(space, modes, turns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGNullSpaceApplyTranspose(DPGNullSpace space, PetscReal modes[][DPG_NULL_MODES], const PetscReal turns[])
{
  PetscFunctionBegin;
  PetscCall(TakeProducts(space, modes, turns));
  PetscCall(SpreadProducts(space, modes, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGNullModesFromVec(DPGLayout layout, Vec phi, PetscReal modes[][DPG_NULL_MODES])
{
  const PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(phi, &values));
  for (PetscInt c = 0; c < layout.components; c++) {
    const DPGLayout own = DPGLayoutComponent(layout, c);

    for (PetscInt i = 0; i < own.n; i++, modes++) {
      for (int k = 0; k < DPG_NULL_MODES; k++) (*modes)[k] = k < DPGLayoutCount(own, i) ? values[DPGLayoutOffset(own, i) + k] : 0;
    }
  }
  PetscCall(VecRestoreArrayRead(phi, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGNullModesAddToVec(DPGLayout layout, PetscReal modes[][DPG_NULL_MODES], Vec phi)
{
  PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecGetArray(phi, &values));
  for (PetscInt c = 0; c < layout.components; c++) {
    const DPGLayout own = DPGLayoutComponent(layout, c);

    for (PetscInt i = 0; i < own.n; i++, modes++) {
      for (int k = 0; k < PetscMin(DPG_NULL_MODES, DPGLayoutCount(own, i)); k++) values[DPGLayoutOffset(own, i) + k] += (*modes)[k];
    }
  }
  PetscCall(VecRestoreArray(phi, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGNullSpaceCreateMatrix(DPGNullSpace space, Mat *N)
{
  DPGMesh        mesh    = space->mesh;
  const PetscInt nullity = space->kernel->nullity, per_row = 2 * nullity; /* the null fields of two regions */
  PetscInt      *number;
  DPGLayout      all = DPGMeshLayoutOf(mesh, space->kernel->components, 0);

  PetscFunctionBegin;
  PetscCall(MatCreateAIJ(mesh->comm, DPGLayoutSize(all), PETSC_DECIDE, all.components * mesh->Nmodes, space->nvectors, per_row, NULL,
                         per_row, NULL, N));
  PetscCall(MatGetOwnershipRange(*N, &all.start, NULL));
  PetscCall(PetscMalloc1(mesh->geometry->topology.nregions, &number));
  DPGNumberRegionsAlongMesh(mesh->geometry, number);
  for (const Piece *piece = space->piece; piece < space->piece + space->npieces; piece++) {
    const DPGLayout rows   = DPGLayoutComponent(all, piece->component);
    const PetscInt  column = nullity * number[piece->vector / nullity] + piece->vector % nullity;

    for (PetscInt first = piece->stretch->first, i = first; i < piece->stretch->end; i++) {
      for (PetscInt k = 0; k < PetscMin(DPG_NULL_MODES, DPGLayoutCount(rows, i)); k++)
        PetscCall(MatSetValue(*N, DPGLayoutOffset(rows, i) + k, column, piece->modes[i - first][k], INSERT_VALUES));
    }
  }
  PetscCall(PetscFree(number));
  PetscCall(MatAssemblyBegin(*N, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*N, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}
