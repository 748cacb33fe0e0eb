/* The potential and its gradient at the user's points. */
#include "post/post.h"
#include "post/layer.h"
#include "post/locate.h"

static PetscErrorCode CheckPoints(MPI_Comm comm, PetscInt n, const PetscReal xy[])
{
  DPGFault fault = {0};

  PetscFunctionBegin;
  for (size_t j = 0; j < (size_t)n; j++)
    if (!(fabs(xy[2 * j]) < 1e150 && fabs(xy[2 * j + 1]) < 1e150))
      DPGFaultNote(&fault, "The potential cannot be evaluated at (%g, %g): coordinates must be finite and below 1e150", xy[2 * j],
                   xy[2 * j + 1]);
  PetscCall(DPGFaultRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the points at corners and tips their values. The rank with such a point need not own the elements there. */
static PetscErrorCode TreatCorners(DPGMesh mesh, Vec smooth, PetscInt n, const PetscInt corner[], PetscReal values[])
{
  const PetscInt   nvertices = mesh->geometry->start[mesh->geometry->ncurves];
  const PetscReal *phi;
  PetscReal       *term;
  PetscMPIInt      any = 0, count;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < n; j++) any |= corner[j] >= 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, mesh->comm));
  if (!any) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(nvertices, &term));
  PetscCall(VecGetArrayRead(smooth, &phi));
  for (PetscInt i = 0; i < mesh->n; i++) {
    const DPGElement *element = &mesh->element[i];

    term[element->edge] += DPGLayerCornerTerm(mesh, phi, i, 0);
    if (element->edge + 2 == mesh->geometry->start[element->curve + 1]) term[element->edge + 1] += DPGLayerCornerTerm(mesh, phi, i, 1);
  }
  PetscCall(VecRestoreArrayRead(smooth, &phi));
  PetscCall(PetscMPIIntCast(nvertices, &count));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, term, count, MPIU_REAL, MPI_SUM, mesh->comm));
  for (size_t j = 0; j < (size_t)n; j++) {
    if (corner[j] < 0) continue;
    values[3 * j] += term[corner[j]];
    values[3 * j + 1] = values[3 * j + 2] = NAN;
  }
  PetscCall(PetscFree(term));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGPotential(DPGMesh mesh, Vec phi, PetscReal tolerance, PetscInt n, const PetscReal xy[], PetscReal values[])
{
  DPGEdgeTree tree;
  DPGPoint   *points;
  PetscInt   *corner;
  PetscReal(*layer)[4];
  Vec smooth, slope;

  PetscFunctionBegin;
  PetscCall(CheckPoints(mesh->comm, n, xy));
  PetscCall(DPGEventBegin("DPGPotential"));
  PetscCall(PetscMalloc3(n, &points, n, &corner, n, &layer));
  PetscCall(DPGEdgeTreeCreate(mesh->geometry, &tree));
  for (size_t j = 0; j < (size_t)n; j++) points[j] = DPGEdgeTreeSnap(tree, xy + 2 * j, &corner[j]);
  PetscCall(DPGEdgeTreeDestroy(&tree));
  PetscCall(DPGLayerSmooth(mesh, phi, &smooth, &slope));
  PetscCall(DPGLayerEvaluate(mesh, smooth, slope, tolerance, n, points, (PetscReal *)layer));
  for (size_t j = 0; j < (size_t)n; j++) {
    values[3 * j]     = layer[j][0];
    values[3 * j + 1] = layer[j][2];
    values[3 * j + 2] = layer[j][3];
  }
  PetscCall(TreatCorners(mesh, smooth, n, corner, values));
  PetscCall(VecDestroy(&smooth));
  PetscCall(VecDestroy(&slope));
  PetscCall(PetscFree3(points, corner, layer));
  PetscCall(DPGEventEnd("DPGPotential"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
