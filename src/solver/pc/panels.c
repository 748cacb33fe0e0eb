/* Merging elements into panels */
#include "solver/pc/panels.h"
#include "base/legendre.h"
#include "solver/pc/features.h"
#include "solver/pc/plane.h"

enum { SMOOTH_DEGREE = 2 }; /* of a panel that nothing faces */

/* The greatest length of such a panel over the distance from its middle to what faces it, and over its chord */
static const PetscReal reach = 1.6, bend = 1.02;

typedef struct {
  DPGMesh     mesh;
  DPGFeatures features;
  PetscReal   thinness; /* of the stretch in hand */
  PetscInt    n;
  PetscInt   *start, *degree; /* of each panel */
} Merger;

static PetscReal ArcLength(DPGMesh mesh, PetscInt first, PetscInt end)
{
  PetscReal length = 0;

  for (PetscInt i = first; i < end; i++) length += mesh->h[i];
  return length;
}

/* From the start of the first element to the end of the last, with the degree of the first */
static DPGSegment Chord(DPGMesh mesh, PetscInt first, PetscInt end)
{
  DPGSegment chord = DPGElementSegment(mesh->geometry, &mesh->element[first]);

  if (end - first == 1) return chord;
  chord.end[1] = DPGElementPoint(mesh->geometry, &mesh->element[end - 1], 1);
  DPGPointDifference(&chord.end[1], &chord.end[0], chord.half);
  for (int c = 0; c < 2; c++) chord.half[c] /= 2;
  chord.centre = DPGPointShift(&chord.end[0], chord.half);
  return chord;
}

/* Whether the elements look like a piece of one straight line, with nothing else nearby */
static PetscBool IsSmooth(Merger *merger, PetscInt first, PetscInt end)
{
  DPGMesh          mesh   = merger->mesh;
  const DPGSegment chord  = Chord(mesh, first, end);
  const PetscReal  length = ArcLength(mesh, first, end);
  PetscReal        rest   = length / 2;
  PetscInt         middle = first;

  if (length > bend * DPGSegmentLength(&chord)) return PETSC_FALSE;
  while (middle < end - 1 && rest > mesh->h[middle]) rest -= mesh->h[middle++];
  return (PetscBool)!DPGFeaturesProbe(merger->features, &mesh->element[middle], PetscMin(2 * rest / mesh->h[middle] - 1, 1), length / reach,
                                      &merger->thinness);
}

/* Halves the range until it is smooth. A single element that is not keeps all its modes. */
static void Merge(Merger *merger, PetscInt first, PetscInt end)
{
  const PetscInt  nmodes = DPGMeshOffset(merger->mesh, end, 0) - DPGMeshOffset(merger->mesh, first, 0);
  const PetscBool smooth = IsSmooth(merger, first, end);

  if (smooth || end - first == 1) {
    merger->start[merger->n]    = first;
    merger->degree[merger->n++] = smooth ? PetscMin(nmodes - 1, SMOOTH_DEGREE) : nmodes - 1;
  } else {
    Merge(merger, first, first + (end - first) / 2);
    Merge(merger, first + (end - first) / 2, end);
  }
}

static void Least(PetscInt width, const PetscReal left[], const PetscReal right[], PetscReal result[])
{
  result[0] = PetscMin(left[0], right[0]);
}

/* Fills in the merger's panels, and the thinness of the whole curve of each stretch. */
static PetscErrorCode MergeStretches(Merger *merger, PetscReal thinness[])
{
  DPGMesh   mesh   = merger->mesh;
  PetscReal before = DPG_FACING, after = DPG_FACING;

  PetscFunctionBegin;
  PetscCall(DPGFeaturesCreate(mesh->geometry, &merger->features));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    merger->thinness = DPG_FACING;
    Merge(merger, mesh->stretch[s].first, mesh->stretch[s].end);
    thinness[s] = merger->thinness;
  }
  merger->start[merger->n] = mesh->n;
  PetscCall(DPGFeaturesDestroy(&merger->features));
  PetscCall(DPGMeshScan(mesh, 1, Least, thinness, &before, &after));
  if (mesh->n) {
    thinness[0]                    = PetscMin(thinness[0], before);
    thinness[mesh->nstretches - 1] = PetscMin(thinness[mesh->nstretches - 1], after);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGPanelsCreate(DPGForm form, DPGPanels *panels)
{
  DPGMesh     mesh     = form->mesh;
  DPGGeometry geometry = mesh->geometry;
  Merger      merger   = {.mesh = mesh};
  PetscReal  *thinness;
  PetscInt    next;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(mesh->n + 1, &merger.start));
  PetscCall(PetscMalloc2(mesh->n, &merger.degree, mesh->nstretches, &thinness));
  PetscCall(MergeStretches(&merger, thinness));
  *panels = (DPGPanels){.n = merger.n, .start = merger.start, .thinness = DPG_FACING};
  for (PetscInt j = 0; j < merger.n; j++) panels->nmodes += merger.degree[j] + 1;
  PetscCallMPI(MPI_Scan(&panels->nmodes, &next, 1, MPIU_INT, MPI_SUM, mesh->comm));
  next -= panels->nmodes;
  PetscCall(PetscMalloc1(merger.n, &panels->panel));
  for (PetscInt s = 0, j = 0; s < mesh->nstretches; s++) {
    const DPGStretch *stretch = &mesh->stretch[s];
    const PetscReal   length  = geometry->length[stretch->curve];

    for (; merger.start[j] < stretch->end; j++) {
      panels->panel[j] = (DPGPanel){
          .segment      = Chord(mesh, merger.start[j], merger.start[j + 1]),
          .first        = next,
          .curve        = stretch->curve,
          .starts       = (PetscBool)(stretch->starts && merger.start[j] == stretch->first),
          .ends         = (PetscBool)(stretch->ends && merger.start[j + 1] == stretch->end),
          .curve_length = length,
          .closure      = geometry->closed[stretch->curve] ? length / DPGTestLength(form->space, geometry, stretch->curve) : 0,
          .thinness     = thinness[s],
      };
      panels->panel[j].segment.degree = merger.degree[j];
      next += merger.degree[j] + 1;
    }
    panels->thinness = PetscMin(panels->thinness, thinness[s]);
  }
  PetscCall(PetscFree2(merger.degree, thinness));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &panels->thinness, 1, MPIU_REAL, MPI_MIN, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGPanelsDestroy(DPGPanels *panels)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(panels->panel));
  PetscCall(PetscFree(panels->start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the columns of panel j. Local coefficient 0 has the global number first_row. */
static PetscErrorCode SetColumns(DPGMesh mesh, const DPGPanels *panels, PetscInt j, PetscInt first_row, Mat Z)
{
  const DPGPanel *panel = &panels->panel[j];
  const PetscInt  first = panels->start[j], end = panels->start[j + 1];
  const PetscReal scale = 2 / ArcLength(mesh, first, end);

  PetscFunctionBegin;
  for (PetscInt k = 0; k <= panel->segment.degree; k++) {
    PetscReal mode[DPG_MAX_MODES] = {0}, part[DPG_MAX_MODES], xi = -1;

    mode[k] = 1;
    if (end - first == 1) PetscCall(MatSetValue(Z, first_row + DPGMeshOffset(mesh, first, 0) + k, panel->first + k, 1, INSERT_VALUES));
    else {
      for (PetscInt i = first; i < end; i++) {
        const PetscInt n = PetscMin(k, mesh->element[i].degree) + 1, row = first_row + DPGMeshOffset(mesh, i, 0);

        DPGLegendreRestrict(k + 1, mode, xi, xi + scale * mesh->h[i], n, part);
        for (PetscInt m = 0; m < n; m++) PetscCall(MatSetValue(Z, row + m, panel->first + k, part[m], INSERT_VALUES));
        xi += scale * mesh->h[i];
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGPanelsCreateProlongation(DPGMesh mesh, const DPGPanels *panels, Mat *Z)
{
  PetscInt first_row;

  PetscFunctionBegin;
  PetscCall(MatCreateAIJ(mesh->comm, DPGMeshOffset(mesh, mesh->n, 0), panels->nmodes, mesh->Nmodes, PETSC_DETERMINE,
                         PetscMin(SMOOTH_DEGREE + 1, panels->nmodes), NULL, 0, NULL, Z));
  PetscCall(MatSetOption(*Z, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  PetscCall(MatGetOwnershipRange(*Z, &first_row, NULL));
  for (PetscInt j = 0; j < panels->n; j++) PetscCall(SetColumns(mesh, panels, j, first_row, *Z));
  PetscCall(MatAssemblyBegin(*Z, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*Z, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}
