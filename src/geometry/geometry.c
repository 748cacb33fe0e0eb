/* The arrays of a geometry: those that define it, and those that follow from them. Each is allocated alone, as base/shared.h needs. */
#include "geometry/draft.h"
#include "geometry/edgetree.h"

PetscErrorCode DPGGeometryAllocateBranches(DPGGeometry g, PetscInt nbranches, PetscInt nvertices)
{
  PetscFunctionBegin;
  PetscCall(PetscCalloc1(nbranches + 1, &g->start));
  PetscCall(PetscCalloc1(nvertices, &g->vertex));
  PetscCall(PetscCalloc1(nvertices, &g->shape));
  PetscCall(PetscCalloc1(nbranches, &g->curve));
  PetscCall(PetscCalloc1(nbranches, &g->arc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGeometryKeepShape(DPGGeometry g, const DPGShape *shape, DPGShape **kept)
{
  const size_t expected = 64; /* the buffer grows as needed, and moves nothing */

  PetscFunctionBegin;
  *kept = NULL;
  if (!shape->n) PetscFunctionReturn(PETSC_SUCCESS);
  if (!g->kept) {
    PetscCall(PetscNew(&g->kept));
    PetscCall(PetscSegBufferCreate(sizeof(DPGShape), expected, &g->kept->drafted));
  }
  PetscCall(PetscSegBufferGet(g->kept->drafted, 1, kept));
  **kept = *shape;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGeometryPackShapes(DPGGeometry g, PetscInt *ncurved, PetscReal **records)
{
  const PetscInt nvertices = g->start[g->nbranches];

  PetscFunctionBegin;
  *ncurved = 0;
  for (PetscInt edge = 0; edge < nvertices; edge++) *ncurved += DPGEdgeShape(g, edge) ? 1 : 0;
  PetscCall(PetscCalloc1(DPG_SHAPE_RECORD * (size_t)*ncurved, records));

  PetscReal *record = *records;
  for (PetscInt edge = 0; edge < nvertices; edge++) {
    const DPGShape *shape = DPGEdgeShape(g, edge);

    if (!shape) continue;
    record[0] = (PetscReal)edge;
    record[1] = (PetscReal)shape->n;
    record[2] = shape->stretch;
    for (PetscInt k = 0; k < shape->n; k++) DPGComplexTo(shape->q[k], &record[3 + 2 * k]);
    record += DPG_SHAPE_RECORD;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGeometryUnpackShapes(DPGGeometry g, PetscInt ncurved, const PetscReal records[], PetscBool *valid)
{
  const PetscReal slack = 1.5; /* a part of a mild shape may be a little less so */

  PetscFunctionBegin;
  *valid = PETSC_FALSE;
  for (const PetscReal *record = records; ncurved > 0; ncurved--, record += DPG_SHAPE_RECORD) {
    if (!(record[0] >= 0 && record[0] < (PetscReal)g->start[g->nbranches] && record[1] >= 1 && record[1] <= DPG_SHAPE_TERMS))
      PetscFunctionReturn(PETSC_SUCCESS);

    DPGShape shape = {.n = (PetscInt)record[1], .stretch = record[2]};
    for (PetscInt k = 0; k < shape.n; k++) shape.q[k] = DPGComplexOf(&record[3 + 2 * k]);
    if (!(DPGShapeBend(&shape) <= slack * DPG_MILD && fabs(shape.stretch - 1) < DPG_MILD)) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(DPGGeometryKeepShape(g, &shape, &g->shape[(PetscInt)record[0]]));
  }
  *valid = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MeasureBranches(DPGGeometry g)
{
  DPGEdgeBounds(g, 0, g->lower, g->upper);
  for (PetscInt b = 0; b < g->nbranches; b++) {
    g->length[b] = 0;
    for (PetscInt edge = g->start[b]; edge < g->start[b + 1] - 1; edge++) {
      PetscReal lower[2], upper[2];

      g->length[b] += DPGEdgeLength(g, edge);
      DPGEdgeBounds(g, edge, lower, upper);
      for (int c = 0; c < 2; c++) {
        g->lower[c] = PetscMin(g->lower[c], lower[c]);
        g->upper[c] = PetscMax(g->upper[c], upper[c]);
      }
    }
  }
}

PetscErrorCode DPGGeometryDerive(DPGGeometry g)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(g->nbranches, &g->length));
  PetscCall(PetscMalloc1(g->nbranches, &g->order));
  MeasureBranches(g);
  PetscCall(DPGGeometryOrderBranches(g));
  PetscCall(DPGTopologyCreate(g, &g->topology));
  PetscCall(DPGGeometryCreateEdgeTree(g));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGeometryClearBranches(DPGGeometry g)
{
  PetscFunctionBegin;
  PetscCall(DPGGeometryDestroyEdgeTree(g));
  PetscCall(DPGTopologyDestroy(&g->topology));
  PetscCall(PetscFree(g->length));
  PetscCall(PetscFree(g->order));
  PetscCall(PetscFree(g->start));
  PetscCall(PetscFree(g->vertex));
  PetscCall(PetscFree(g->shape));
  PetscCall(PetscFree(g->curve));
  PetscCall(PetscFree(g->arc));
  *g = (struct DPGGeometryData){.references = g->references, .ncurves = g->ncurves, .warnings = g->warnings, .kept = g->kept};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGeometryDestroy(DPGGeometry *geometry)
{
  DPGGeometry g = *geometry;

  PetscFunctionBegin;
  *geometry = NULL;
  if (!g) PetscFunctionReturn(PETSC_SUCCESS);
  g->references--;
  if (g->references > 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (g->shared) {
    PetscCall(DPGSharedDestroy(&g->shared));
    PetscCall(PetscFree(g->tree));
  } else PetscCall(DPGGeometryClearBranches(g));
  PetscCall(DPGWarningsClear(&g->warnings));
  if (g->kept) PetscCall(PetscSegBufferDestroy(&g->kept->drafted));
  PetscCall(PetscFree(g->kept));
  PetscCall(PetscFree(g));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGeometryEnclosedArea(DPGGeometry geometry, PetscReal *area)
{
  PetscFunctionBegin;
  *area = geometry->area;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool DPGGeometryHasBranches(DPGGeometry g, PetscInt nbranches, const PetscInt start[], const PetscReal xy[], const PetscInt curve[])
{
  if (g->nbranches != nbranches) return PETSC_FALSE;
  for (PetscInt b = 0; b < nbranches; b++) {
    if (g->start[b + 1] != start[b + 1] || g->curve[b] != curve[b]) return PETSC_FALSE;
  }
  for (size_t v = 0; v < (size_t)start[nbranches]; v++) {
    if (g->vertex[v][0] != xy[2 * v] || g->vertex[v][1] != xy[2 * v + 1]) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

PetscBool DPGGeometriesEqual(DPGGeometry a, DPGGeometry b)
{
  if (a->ncurves != b->ncurves || !DPGGeometryHasBranches(a, b->nbranches, b->start, b->vertex[0], b->curve)) return PETSC_FALSE;
  for (PetscInt edge = 0; edge < a->start[a->nbranches]; edge++) {
    if (DPGShapeDistance(DPGEdgeShape(a, edge), DPGEdgeShape(b, edge), PETSC_FALSE) > 0) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}
