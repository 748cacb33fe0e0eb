/* The solution along the curves, as a table. */
#include "post/post.h"
#include "base/legendre.h"
#include "post/layer.h"
#include "post/locate.h"

/* The samples that all curves have together at least, so that the potential looks smooth on a coarse mesh too */
enum { MIN_SAMPLES = 512 };

/* What is counted along a curve */
enum { ELEMENTS, ROWS, COUNTS };

typedef PetscReal Row[DPG_SAMPLE_WIDTH];

typedef struct {
  DPGMesh   mesh;
  PetscInt *first;           /* [mesh->n + 1] the first local row of each element */
  PetscReal (*base)[COUNTS]; /* [mesh->nstretches] the elements and the rows before each stretch, in input order */
  PetscInt  nrows, npoints;
  Row      *row;
  DPGPoint *point; /* one for each row, and then one beside each row at a corner or a tip */
  PetscReal (*layer)[4];
} Table;

/* The extrema of a Chebyshev polynomial, which crowd toward the ends as the wiggles of a polynomial do */
static PetscReal SampleXi(const Table *table, PetscInt i, PetscReal j)
{
  const PetscReal intervals = (PetscReal)(table->first[i + 1] - table->first[i] - 1);

  return sin(PETSC_PI * (j / intervals - 0.5));
}

static PetscInt EndRow(const Table *table, PetscInt i, int side)
{
  return table->first[i + side] - side;
}

/* The gradient is infinite at a corner or a tip, so a sample there takes it from this xi, half a step inside. NaN at other ends. */
static PetscReal BesideXi(const Table *table, PetscInt i, int side)
{
  return DPGElementTurn(table->mesh->geometry, &table->mesh->element[i], side) == 0 ? NAN : (side ? -1 : 1) * SampleXi(table, i, 0.5);
}

static PetscErrorCode CountRows(Table *table)
{
  const DPGMesh mesh   = table->mesh;
  PetscReal     length = 0, bound = 0;

  PetscFunctionBegin;
  for (PetscInt c = 0; c < mesh->geometry->ncurves; c++) length += mesh->geometry->length[c];
  bound = 4.0 * mesh->Nmodes + mesh->N + MIN_SAMPLES;
  DPGCheckInput(bound < (PetscReal)PETSC_MAX_INT, mesh->comm,
                "The solution file would have %.3g rows, which needs a PETSc with 64-bit indices", bound);
  PetscCall(PetscMalloc2(mesh->n + 1, &table->first, mesh->nstretches, &table->base));
  table->first[0] = 0;
  for (PetscInt i = 0; i < mesh->n; i++) {
    const PetscInt degree = mesh->element[i].degree, by_length = (PetscInt)(MIN_SAMPLES * mesh->h[i] / length);

    table->first[i + 1] = table->first[i] + 1 + PetscMax(degree < 2 ? 2 : 4 * degree, by_length);
    for (int side = 0; side < 2; side++) table->npoints += !isnan(BesideXi(table, i, side));
  }
  table->nrows = table->first[mesh->n];
  table->npoints += table->nrows;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddCounts(PetscInt width, const PetscReal left[], const PetscReal right[], PetscReal result[])
{
  for (PetscInt k = 0; k < width; k++) result[k] = left[k] + right[k];
}

static PetscErrorCode NumberInInputOrder(Table *table)
{
  const DPGMesh mesh = table->mesh;
  PetscReal(*own)[COUNTS], (*start)[COUNTS], before[COUNTS] = {0}, after[COUNTS] = {0};
  PetscMPIInt count;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(mesh->nstretches, &own, mesh->geometry->ncurves + 1, &start));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    const DPGStretch *stretch = &mesh->stretch[s];

    own[s][ELEMENTS] = start[stretch->curve + 1][ELEMENTS] = (PetscReal)(stretch->end - stretch->first);
    own[s][ROWS] = start[stretch->curve + 1][ROWS] = (PetscReal)(table->first[stretch->end] - table->first[stretch->first]);
  }
  PetscCall(DPGMeshScan(mesh, COUNTS, AddCounts, (PetscReal *)own, before, after));
  PetscCall(PetscMPIIntCast(COUNTS * (mesh->geometry->ncurves + 1), &count));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, start, count, MPIU_REAL, MPI_SUM, mesh->comm));
  for (PetscInt c = 0; c < mesh->geometry->ncurves; c++) AddCounts(COUNTS, start[c], start[c + 1], start[c + 1]);
  for (PetscInt s = 0; s < mesh->nstretches; s++)
    for (int k = 0; k < COUNTS; k++) table->base[s][k] = start[mesh->stretch[s].curve][k] + (s == 0 ? before[k] : 0);
  PetscCall(PetscFree2(own, start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The columns that the mesh alone gives, and the points. *beside counts the points that follow those of the rows. */
static void PlaceStretch(Table *table, PetscInt s, PetscInt *beside)
{
  const DPGMesh     mesh    = table->mesh;
  const DPGStretch *stretch = &mesh->stretch[s];
  PetscInt          edge    = mesh->geometry->start[stretch->curve];
  PetscReal         arc     = 0; /* up to that edge */

  for (PetscInt i = stretch->first; i < stretch->end; i++) {
    const DPGElement *element = &mesh->element[i];
    const PetscReal   length  = DPGVertexDistance(mesh->geometry, element->edge, element->edge + 1);

    for (; edge < element->edge; edge++) arc += DPGVertexDistance(mesh->geometry, edge, edge + 1);
    for (PetscInt j = table->first[i]; j < table->first[i + 1]; j++) {
      const PetscReal xi = SampleXi(table, i, (PetscReal)(j - table->first[i])), t = element->a * (1 - xi) / 2 + element->b * (1 + xi) / 2;
      PetscReal      *row = table->row[j];

      table->point[j]         = DPGElementPoint(mesh->geometry, element, xi);
      row[DPG_SAMPLE_CURVE]   = (PetscReal)element->curve;
      row[DPG_SAMPLE_ELEMENT] = table->base[s][ELEMENTS] + (PetscReal)(i - stretch->first);
      row[DPG_SAMPLE_X]       = table->point[j].base[0];
      row[DPG_SAMPLE_Y]       = table->point[j].base[1];
      row[DPG_SAMPLE_S]       = arc + ((PetscReal)element->anchor + t) * length;
      row[DPG_SAMPLE_H]       = mesh->h[i];
      row[DPG_SAMPLE_DEGREE]  = (PetscReal)element->degree;
      row[DPG_SAMPLE_LAST]    = j == EndRow(table, i, 1);
      DPGElementNormal(mesh->geometry, element, row + DPG_SAMPLE_NX);
    }
    for (int side = 0; side < 2; side++)
      if (!isnan(BesideXi(table, i, side))) table->point[(*beside)++] = DPGElementPoint(mesh->geometry, element, BesideXi(table, i, side));
  }
}

/* A column from a vector laid out like phi, from the squared indicators, or from no vector */
static PetscErrorCode FillColumn(Table *table, int column, Vec vector)
{
  const DPGMesh    mesh = table->mesh;
  const PetscReal *c    = NULL;

  PetscFunctionBegin;
  if (vector) PetscCall(VecGetArrayRead(vector, &c));
  for (PetscInt i = 0; i < mesh->n; i++) {
    for (PetscInt j = table->first[i]; j < table->first[i + 1]; j++) {
      PetscReal *cell = &table->row[j][column];

      if (!c) *cell = NAN;
      else if (column == DPG_SAMPLE_INDICATOR) *cell = sqrt(c[i]);
      else
        *cell = DPGLegendreEvaluate(mesh->element[i].degree + 1, c + DPGMeshOffset(mesh, i, 0), mesh->h[i],
                                    SampleXi(table, i, (PetscReal)(j - table->first[i])));
    }
  }
  if (vector) PetscCall(VecRestoreArrayRead(vector, &c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The two sides lie half the jump above and below their mean. */
static void SetSides(PetscReal sides[2], PetscReal mean, PetscReal jump)
{
  sides[0] = mean + jump / 2;
  sides[1] = mean - jump / 2;
}

static void SetTangential(PetscReal row[], const PetscReal layer[4], PetscReal slope)
{
  SetSides(row + DPG_SAMPLE_UT_PLUS, row[DPG_SAMPLE_NX] * layer[3] - row[DPG_SAMPLE_NY] * layer[2], slope);
}

static PetscErrorCode FillSides(Table *table, Vec phi, PetscReal tolerance)
{
  const DPGMesh    mesh = table->mesh;
  const PetscReal *value, *derivative;
  Vec              smooth, slope;

  PetscFunctionBegin;
  PetscCall(DPGLayerSmooth(mesh, phi, &smooth, &slope));
  PetscCall(DPGLayerEvaluate(mesh, smooth, slope, tolerance, table->npoints, table->point, (PetscReal *)table->layer));
  PetscCall(VecGetArrayRead(smooth, &value));
  PetscCall(VecGetArrayRead(slope, &derivative));
  for (PetscInt i = 0, beside = table->nrows; i < mesh->n; i++) {
    for (int side = 0; side < 2; side++) table->layer[EndRow(table, i, side)][0] += DPGLayerCornerTerm(mesh, value, i, side);
    for (PetscInt j = table->first[i]; j < table->first[i + 1]; j++) {
      SetSides(table->row[j] + DPG_SAMPLE_U_PLUS, table->layer[j][0], table->row[j][DPG_SAMPLE_PHI]);
      SetTangential(table->row[j], table->layer[j],
                    DPGLayerValue(mesh, derivative, i, SampleXi(table, i, (PetscReal)(j - table->first[i]))));
    }
    for (int side = 0; side < 2; side++) {
      const PetscReal xi = BesideXi(table, i, side);

      if (!isnan(xi)) SetTangential(table->row[EndRow(table, i, side)], table->layer[beside++], DPGLayerValue(mesh, derivative, i, xi));
    }
  }
  PetscCall(VecRestoreArrayRead(slope, &derivative));
  PetscCall(VecRestoreArrayRead(smooth, &value));
  PetscCall(VecDestroy(&smooth));
  PetscCall(VecDestroy(&slope));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank ends with as many rows as it had, but consecutive in input order. */
static PetscErrorCode SortRows(const Table *table, PetscReal **rows)
{
  const DPGMesh mesh = table->mesh;
  PetscInt     *place;
  PetscLayout   layout;
  PetscSF       sf;
  MPI_Datatype  type;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(table->nrows, &place));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    const PetscInt first = table->first[mesh->stretch[s].first];

    for (PetscInt j = first; j < table->first[mesh->stretch[s].end]; j++) place[j] = (PetscInt)table->base[s][ROWS] + (j - first);
  }
  PetscCall(PetscLayoutCreateFromSizes(mesh->comm, table->nrows, PETSC_DECIDE, 1, &layout));
  PetscCall(PetscSFCreate(mesh->comm, &sf));
  PetscCall(PetscSFSetGraphLayout(sf, layout, table->nrows, NULL, PETSC_COPY_VALUES, place));
  PetscCall(PetscFree(place));
  PetscCall(PetscMalloc1((size_t)table->nrows * DPG_SAMPLE_WIDTH, rows));
  PetscCallMPI(MPI_Type_contiguous(DPG_SAMPLE_WIDTH, MPIU_REAL, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  PetscCall(PetscSFReduceBegin(sf, type, table->row, *rows, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(sf, type, table->row, *rows, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&sf));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscCallMPI(MPI_Type_free(&type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSampleSolution(DPGMesh mesh, const DPGSolution *solution, PetscReal tolerance, PetscInt *n, PetscReal **rows)
{
  Table table = {.mesh = mesh};

  PetscFunctionBegin;
  PetscCall(CountRows(&table));
  PetscCall(DPGEventBegin("DPGSample"));
  PetscCall(NumberInInputOrder(&table));
  PetscCall(PetscMalloc1(table.nrows, &table.row));
  PetscCall(PetscMalloc2(table.npoints, &table.point, table.npoints, &table.layer));
  for (PetscInt s = 0, beside = table.nrows; s < mesh->nstretches; s++) PlaceStretch(&table, s, &beside);
  PetscCall(FillColumn(&table, DPG_SAMPLE_INDICATOR, solution->indicator));
  PetscCall(FillColumn(&table, DPG_SAMPLE_PHI, solution->phi));
  PetscCall(FillColumn(&table, DPG_SAMPLE_SIGMA, solution->sigma));
  PetscCall(FillSides(&table, solution->phi, tolerance));
  PetscCall(PetscFree2(table.point, table.layer));
  PetscCall(SortRows(&table, rows));
  *n = table.nrows;
  PetscCall(PetscFree(table.row));
  PetscCall(PetscFree2(table.first, table.base));
  PetscCall(DPGEventEnd("DPGSample"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
