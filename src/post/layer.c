#include "post/layer.h"
#include "base/legendre.h"
#include "operator/cauchy.h"

/* What an element proposes for a node. A free end proposes nothing, with weight 0. */
typedef struct {
  PetscReal value, weight;
} Proposal;

/*
  The values (order 0) or the slopes (order 1) at both ends of element i, from its coefficients a in the polynomials P_k.
  A short element's value counts for more, since a change in it would be steep. A long element's slope counts for more, since a
  change in it would reach far.
*/
static void Propose(DPGMesh mesh, PetscInt i, int order, const PetscReal a[], Proposal end[2])
{
  const PetscInt  degree = mesh->element[i].degree;
  const PetscReal reach  = mesh->h[i] / (PetscReal)PetscSqr(degree + 1);

  end[0] = end[1] = (Proposal){0, order ? reach : 1 / reach};
  for (PetscInt k = degree + DPG_LAYER_EXTRA; k >= 0; k--) {
    const PetscReal term = order ? a[k] * (PetscReal)(k * (k + 1)) / mesh->h[i] : a[k];

    end[0].value += (k + order) % 2 ? -term : term;
    end[1].value += term;
  }
}

/* Changes the values at the ends by adding P_k, or the slopes alone by adding P_(k+2) - P_k, for the two k above the degree. */
static void Correct(DPGMesh mesh, PetscInt i, int order, const PetscReal change[2], PetscReal a[])
{
  for (PetscInt k = mesh->element[i].degree + 1; k <= mesh->element[i].degree + 2; k++) {
    const PetscReal part = (change[1] + ((k + order) % 2 ? -change[0] : change[0])) / 2;

    if (order) {
      a[k + 2] += part * mesh->h[i] / (PetscReal)(4 * k + 6);
      a[k] -= part * mesh->h[i] / (PetscReal)(4 * k + 6);
    } else a[k] += part;
  }
}

/* Makes neighbours agree in their values (order 0), or in their slopes (order 1) where the curve is straight. */
static PetscErrorCode Join(DPGMesh mesh, int order, PetscReal a[])
{
  Proposal(*end)[2], *head, *tail, *before, *after;
  const PetscInt count = mesh->nstretches;

  PetscFunctionBegin;
  PetscCall(PetscMalloc5(mesh->n, &end, count, &head, count, &tail, count, &before, count, &after));
  for (PetscInt i = 0; i < mesh->n; i++) Propose(mesh, i, order, a + DPGMeshOffset(mesh, i, DPG_LAYER_EXTRA), end[i]);
  for (PetscInt s = 0; s < count; s++) {
    head[s] = end[mesh->stretch[s].first][0];
    tail[s] = end[mesh->stretch[s].end - 1][1];
  }
  PetscCall(DPGMeshExchangeEnds(mesh, 2, (PetscReal *)head, (PetscReal *)tail, (PetscReal *)before, (PetscReal *)after));
  for (PetscInt s = 0; s < count; s++) {
    for (PetscInt i = mesh->stretch[s].first; i < mesh->stretch[s].end; i++) {
      const Proposal other[2] = {i > mesh->stretch[s].first ? end[i - 1][1] : before[s],
                                 i + 1 < mesh->stretch[s].end ? end[i + 1][0] : after[s]};
      PetscReal change[2] = {0, 0};

      for (int side = 0; side < 2; side++) {
        const Proposal own = end[i][side];

        if (order && DPGElementTurn(mesh->geometry, &mesh->element[i], side) != 0) continue;
        change[side] =
            (other[side].value - own.value) * (other[side].weight > 0 ? other[side].weight / (own.weight + other[side].weight) : 1);
      }
      Correct(mesh, i, order, change, a + DPGMeshOffset(mesh, i, DPG_LAYER_EXTRA));
    }
  }
  PetscCall(PetscFree5(end, head, tail, before, after));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns n coefficients in the P_k into orthonormal ones, and gives those of the derivative unless slope is NULL. */
static void Normalise(PetscInt n, PetscReal h, PetscReal a[], PetscReal slope[])
{
  PetscReal above[2] = {0, 0}; /* the sums of the higher a[k] with even and with odd k */

  for (PetscInt k = n - 1; k >= 0; k--) {
    const PetscReal norm = sqrt(h / (PetscReal)(2 * k + 1));

    if (slope) slope[k] = 2 * above[(k + 1) % 2] / norm;
    above[k % 2] += a[k];
    a[k] *= norm;
  }
}

PetscErrorCode DPGLayerSmooth(DPGMesh mesh, Vec phi, Vec *smooth, Vec *slope)
{
  const PetscReal *c;
  PetscReal       *a, *derivative = NULL;

  PetscFunctionBegin;
  PetscCall(DPGMeshCreateVec(mesh, DPG_LAYER_EXTRA, smooth));
  PetscCall(VecGetArray(*smooth, &a));
  PetscCall(VecGetArrayRead(phi, &c));
  for (PetscInt i = 0; i < mesh->n; i++)
    for (PetscInt k = 0; k <= mesh->element[i].degree; k++)
      a[DPGMeshOffset(mesh, i, DPG_LAYER_EXTRA) + k] = c[DPGMeshOffset(mesh, i, 0) + k] * sqrt((PetscReal)(2 * k + 1) / mesh->h[i]);
  PetscCall(VecRestoreArrayRead(phi, &c));
  for (int order = 0; order < 2; order++) PetscCall(Join(mesh, order, a));
  if (slope) {
    PetscCall(DPGMeshCreateVec(mesh, DPG_LAYER_EXTRA, slope));
    PetscCall(VecGetArray(*slope, &derivative));
  }
  for (PetscInt i = 0; i < mesh->n; i++) {
    const PetscInt offset = DPGMeshOffset(mesh, i, DPG_LAYER_EXTRA);

    Normalise(mesh->element[i].degree + 1 + DPG_LAYER_EXTRA, mesh->h[i], a + offset, slope ? derivative + offset : NULL);
  }
  if (slope) PetscCall(VecRestoreArray(*slope, &derivative));
  PetscCall(VecRestoreArray(*smooth, &a));
  PetscCall(PetscLogFlops(20.0 * DPGMeshOffset(mesh, mesh->n, DPG_LAYER_EXTRA)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Component c of phi n */
static PetscErrorCode CreateDipoles(DPGMesh mesh, Vec smooth, int c, Vec *dipoles)
{
  PetscReal *d, normal[2];

  PetscFunctionBegin;
  PetscCall(VecDuplicate(smooth, dipoles));
  PetscCall(VecCopy(smooth, *dipoles));
  PetscCall(VecGetArray(*dipoles, &d));
  for (PetscInt i = 0; i < mesh->n; i++) {
    DPGElementNormal(mesh->geometry, &mesh->element[i], normal);
    for (PetscInt k = DPGMeshOffset(mesh, i, DPG_LAYER_EXTRA); k < DPGMeshOffset(mesh, i + 1, DPG_LAYER_EXTRA); k++) d[k] *= normal[c];
  }
  PetscCall(VecRestoreArray(*dipoles, &d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By parts, uy + i ux = 1/(2 pi) int phi'(y)/(z - y) ds_y. */
PetscErrorCode DPGLayerEvaluate(DPGMesh mesh, Vec smooth, Vec slope, PetscReal tolerance, PetscInt n, const DPGPoint points[],
                                PetscReal values[])
{
  const size_t width   = slope ? 4 : 2;
  Vec          real[2] = {NULL, slope}, imag[2] = {NULL, NULL};

  PetscFunctionBegin;
  PetscCall(CreateDipoles(mesh, smooth, 0, &real[0]));
  PetscCall(CreateDipoles(mesh, smooth, 1, &imag[0]));
  if (slope) PetscCall(DPGMeshCreateVec(mesh, DPG_LAYER_EXTRA, &imag[1]));
  PetscCall(DPGCauchySums(mesh, tolerance, DPG_LAYER_EXTRA, slope ? 2 : 1, real, imag, n, points, values));
  for (size_t k = 0; k < width * (size_t)n; k++) values[k] /= 2 * PETSC_PI;
  for (PetscInt j = 0; slope && j < n; j++) {
    PetscReal *gradient = values + width * (size_t)j + 2, uy = gradient[0];

    gradient[0] = gradient[1];
    gradient[1] = uy;
  }
  PetscCall(VecDestroy(&real[0]));
  PetscCall(VecDestroy(&imag[0]));
  PetscCall(VecDestroy(&imag[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal DPGLayerValue(DPGMesh mesh, const PetscReal coefficients[], PetscInt i, PetscReal xi)
{
  return DPGLegendreEvaluate(mesh->element[i].degree + 1 + DPG_LAYER_EXTRA, coefficients + DPGMeshOffset(mesh, i, DPG_LAYER_EXTRA),
                             mesh->h[i], xi);
}

/* At a corner with the inner angle pi - turn, u is the integral plus phi (pi - turn)/(2 pi) on the plus side, and phi less on the other. */
PetscReal DPGLayerCornerTerm(DPGMesh mesh, const PetscReal smooth[], PetscInt i, int side)
{
  const PetscReal turn = DPGElementTurn(mesh->geometry, &mesh->element[i], side);

  return isnan(turn) || turn == 0 ? 0 : -turn / (2 * PETSC_PI) * DPGLayerValue(mesh, smooth, i, 2 * side - 1);
}
