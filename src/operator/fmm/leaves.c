/* Cutting a rank's elements into leaves */
#include "operator/fmm/forest.h"
#include "geometry/locate.h"

enum {
  FRAME_ARRAYS = 5,
  LONG_EDGE    = 8,  /* elements. Leaves end with such an edge, so that they are straight and their blocks repeat. */
  LONG_RUN     = 128 /* equal elements. Their blocks stay in the processor's cache, which pays for larger leaves. */
};

typedef struct {
  PetscInt elements, modes;
} Capacity;

/* Pairs of curved elements are dear and never repeat, so their leaves have few elements. */
static Capacity LeafCapacity(PetscInt degree, PetscBool straight, PetscBool repeats)
{
  if (!straight) return (Capacity){DPG_MAX_LANES, 48};
  if (repeats) return (Capacity){DPG_LEAF_ELEMENTS, 48};
  return (Capacity){degree ? DPG_MAX_LANES : DPG_LEAF_ELEMENTS, 24};
}

/* A leaf stays whole up to this DPGCrowding() within its length: a little more than on a thin body. The search ends at the second. */
static const PetscReal usual_crowding = 2.5, largest_crowding = 200;

/* Whether elements i and j exist and lie on one edge */
static PetscBool OnOneEdge(DPGMesh mesh, PetscInt i, PetscInt j)
{
  return (PetscBool)(i >= 0 && j < mesh->n && mesh->element[i].edge == mesh->element[j].edge);
}

/* The end of the run of equal elements that starts at first */
static PetscInt RunEnd(DPGMesh mesh, PetscInt first)
{
  PetscInt end = first + 1;

  while (OnOneEdge(mesh, first, end) && mesh->h[end] == mesh->h[first] && mesh->element[end].degree == mesh->element[first].degree) end++;
  return end;
}

static PetscBool Fits(DPGMesh mesh, PetscInt first, PetscInt end, Capacity capacity)
{
  const DPGLayout phi = DPGMeshLayout(mesh, 0);

  return (PetscBool)(end - first <= capacity.elements && DPGLayoutOffset(phi, end) - DPGLayoutOffset(phi, first) <= capacity.modes);
}

/* Several curves share a leaf only if it has room for each of them whole. */
static PetscInt LeafEnd(DPGMesh mesh, const DPGStretch *stretch, PetscInt first, Capacity capacity)
{
  PetscInt end = first + 1;

  for (; end < stretch->end && Fits(mesh, first, end + 1, capacity); end++) {
    if (OnOneEdge(mesh, end - 1, end)) continue;
    if (OnOneEdge(mesh, end - LONG_EDGE, end - 1) || OnOneEdge(mesh, end, end + LONG_EDGE - 1)) break;
  }
  if (first > stretch->first || end < stretch->end) return end;
  while (++stretch < mesh->stretch + mesh->nstretches && Fits(mesh, first, stretch->end, capacity)) end = stretch->end;
  return end;
}

/*
  The near field of a coefficient has about as many entries as its leaf has modes, times the crowding. Both grow like the leaf's length,
  so among curves that lie close together, as on a comb, it is shortened until their product is the usual one.
*/
static PetscInt ShortenIfCrowded(DPGMesh mesh, PetscInt first, PetscInt end)
{
  PetscReal length = 0, kept = 0;

  if (end - first == 1) return end;
  for (PetscInt i = first; i < end; i++) length += mesh->h[i];

  const DPGPoint  middle   = DPGElementPoint(mesh->geometry, &mesh->element[(first + end) / 2], -1);
  const PetscReal crowding = DPGCrowding(mesh->geometry, middle.base, length, largest_crowding);
  if (crowding <= usual_crowding) return end;
  for (PetscInt i = first; i < end; i++) {
    kept += mesh->h[i];
    if (kept > length * sqrt(usual_crowding / crowding)) return PetscMax(i, first + 1);
  }
  return end;
}

static PetscReal *FrameArray(const DPGForest *forest, int array, PetscInt first)
{
  return &forest->frame.values[forest->frame.count / FRAME_ARRAYS * (size_t)array + (size_t)first];
}

DPGLeafFrame DPGForestFrame(const DPGForest *forest, const DPGCluster *leaf)
{
  const PetscInt i = leaf->first;

  return (DPGLeafFrame){.count      = leaf->count,
                        .radius     = leaf->radius,
                        .degree_sum = &forest->mesh->degree_sum[i],
                        .centre     = {FrameArray(forest, 0, i), FrameArray(forest, 1, i)},
                        .half       = {FrameArray(forest, 2, i), FrameArray(forest, 3, i)},
                        .length     = FrameArray(forest, 4, i)};
}

/* The centres and half lengths of n successive elements, as seen from the origin, which is the first end of the first */
static void PlaceElements(DPGGeometry geometry, PetscInt n, const DPGElement element[], const DPGPoint *origin, PetscReal *centre[2],
                          PetscReal *half[2])
{
  PetscReal end[2] = {0, 0};

  for (PetscInt i = 0; i < n; i++) {
    const PetscReal *from = geometry->vertex[element[i].edge], *to = geometry->vertex[element[i].edge + 1];

    if (i && element[i].branch != element[i - 1].branch) {
      const DPGPoint start = DPGElementPoint(geometry, &element[i], -1);

      DPGPointDifference(&start, origin, end);
    }
    for (int c = 0; c < 2; c++) {
      half[c][i]   = (to[c] - from[c]) * (element[i].b - element[i].a) / 2;
      centre[c][i] = end[c] + half[c][i];
      end[c] += 2 * half[c][i];
    }
  }
}

/* The same for the chords of a curved leaf, whose paths it sets. Returns how far the elements may lie from them. */
static PetscReal PlacePaths(DPGGeometry geometry, PetscInt n, const DPGElement element[], const DPGPoint *origin, DPGPath path[],
                            PetscReal *centre[2], PetscReal *half[2])
{
  PetscReal sagitta = 0, d[2];

  for (PetscInt i = 0; i < n; i++) {
    DPGElementPath(geometry, &element[i], &path[i]);
    DPGPointDifference(&path[i].chord.centre, origin, d);
    for (int c = 0; c < 2; c++) {
      centre[c][i] = d[c];
      half[c][i]   = path[i].chord.half[c];
    }
    sagitta = fmax(sagitta, path[i].sagitta);
  }
  return sagitta;
}

static PetscReal EncloseElements(PetscInt n, PetscReal *const centre[2], PetscReal *const half[2], PetscReal middle[2])
{
  PetscReal square = 0;

  for (int c = 0; c < 2; c++) {
    PetscReal lower = 0, upper = 0;

    for (PetscInt i = 0; i < n; i++) {
      lower = PetscMin(lower, centre[c][i] - fabs(half[c][i]));
      upper = PetscMax(upper, centre[c][i] + fabs(half[c][i]));
    }
    middle[c] = (lower + upper) / 2;
  }
  for (PetscInt i = 0; i < n; i++) {
    const PetscReal x = centre[0][i] - middle[0], y = centre[1][i] - middle[1], hx = half[0][i], hy = half[1][i];
    const PetscReal farther = x * x + y * y + hx * hx + hy * hy + 2 * fabs(x * hx + y * hy);

    square = PetscMax(square, farther);
  }
  return sqrt(square);
}

static PetscErrorCode AddLeaf(DPGForest *forest, PetscInt first, PetscInt end)
{
  DPGMesh        mesh      = forest->mesh;
  const DPGPoint origin    = DPGElementPoint(mesh->geometry, &mesh->element[first], -1);
  PetscReal     *centre[2] = {FrameArray(forest, 0, first), FrameArray(forest, 1, first)};
  PetscReal     *half[2]   = {FrameArray(forest, 2, first), FrameArray(forest, 3, first)}, middle[2], scale;
  DPGCluster     leaf = {.child = {-1, -1}, .first = first, .count = end - first, .offset = DPGLayoutOffset(DPGMeshLayout(mesh, 0), first)};

  PetscFunctionBegin;
  leaf.modes  = DPGLayoutOffset(DPGMeshLayout(mesh, 0), end) - leaf.offset;
  leaf.curved = !DPGElementsAreStraight(mesh->geometry, leaf.count, &mesh->element[first]);
  if (leaf.curved && !forest->path) PetscCall(PetscMalloc1(mesh->n, &forest->path));
  if (leaf.curved) leaf.radius = PlacePaths(mesh->geometry, leaf.count, &mesh->element[first], &origin, &forest->path[first], centre, half);
  else PlaceElements(mesh->geometry, leaf.count, &mesh->element[first], &origin, centre, half);
  leaf.radius += EncloseElements(leaf.count, centre, half, middle);
  DPGCircleAvoid(leaf.count, centre[0], centre[1], middle, &leaf.radius);
  leaf.centre = DPGPointShift(&origin, middle);
  scale       = 1 / leaf.radius;
  for (int c = 0; c < 2; c++) {
    for (PetscInt i = 0; i < leaf.count; i++) {
      centre[c][i] = (centre[c][i] - middle[c]) * scale;
      half[c][i] *= scale;
    }
  }
  PetscCall(DPGTreeAppend(&forest->tree, forest->rank, leaf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGForestCutLeaves(DPGForest *forest)
{
  DPGMesh           mesh    = forest->mesh;
  const DPGStretch *stretch = mesh->stretch;
  const PetscInt    padded  = DPGPadToVectors(mesh->n) + DPG_MAX_LANES;
  PetscInt          run_end = 0;
  PetscBool         repeats = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(DPGStoreCreate(FRAME_ARRAYS * (size_t)padded, &forest->frame));
  for (int array = 0; array < FRAME_ARRAYS; array++) {
    for (PetscInt i = mesh->n; i < padded; i++) *FrameArray(forest, array, i) = 0.5;
  }
  PetscCall(PetscArraycpy(FrameArray(forest, 4, 0), mesh->h, mesh->n));
  for (PetscInt first = 0, end; first < mesh->n; first = end) {
    while (first >= stretch->end) stretch++;
    if (first >= run_end) {
      run_end = RunEnd(mesh, first);
      repeats = (PetscBool)(run_end - first >= LONG_RUN);
    }
    end = LeafEnd(mesh, stretch, first,
                  LeafCapacity(mesh->element[first].degree, DPGEdgeIsStraight(mesh->geometry, mesh->element[first].edge), repeats));
    end = ShortenIfCrowded(mesh, first, end);
    PetscCall(AddLeaf(forest, first, end));
  }
  if (!mesh->n) PetscCall(DPGTreeAppend(&forest->tree, forest->rank, (DPGCluster){.child = {-1, -1}}));
  forest->nleaves = mesh->n ? forest->tree.count : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
