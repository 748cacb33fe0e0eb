/* The XML formats have their arrays appended as raw bytes, each after its size. */
#include "io/write/vtk.h"
#include "io/write/stream.h"
#include <stdint.h>
#include <string.h>

typedef enum { CONNECTIVITY, OFFSETS, TYPES, CELL_PARTS } CellPart;

typedef struct {
  DPGStream          stream;
  const DPGVtkData  *data;
  const DPGVtkCells *cells; /* NULL on a grid */
  PetscInt64         first_point, npoints, first_cell, ncells;
  PetscInt64         offset; /* of the next array that the header declares */
  PetscBool          swap;   /* whether reals are written in the reverse of this machine's byte order */
} Writer;

static PetscBool LittleEndian(void)
{
  const uint16_t one = 1;

  return (PetscBool)(*(const unsigned char *)&one == 1);
}

static PetscBool StartsCell(const Writer *writer, PetscInt j)
{
  return (PetscBool)(writer->cells && (!writer->cells->starts || writer->cells->starts(j, writer->first_point + j, writer->cells->ctx)));
}

static PetscErrorCode Count(MPI_Comm comm, PetscInt64 local, PetscInt64 *first, PetscInt64 *total)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Scan(&local, first, 1, MPIU_INT64, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(&local, total, 1, MPIU_INT64, MPI_SUM, comm));
  *first -= local;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(MPI_Comm comm, const char file[], Writer *writer)
{
  PetscInt64 ncells = 0;

  PetscFunctionBegin;
  PetscCall(Count(comm, writer->data->n, &writer->first_point, &writer->npoints));
  for (PetscInt j = 0; j < writer->data->n; j++) ncells += StartsCell(writer, j);
  PetscCall(Count(comm, ncells, &writer->first_cell, &writer->ncells));
  PetscCall(DPGStreamOpen(comm, file, &writer->stream));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int Components(const DPGVtkArray *array)
{
  return array->kind == DPG_VTK_VECTOR ? 3 : 1;
}

static PetscInt64 ArrayBytes(const Writer *writer, const DPGVtkArray *array)
{
  return (array->per_cell ? writer->ncells : writer->npoints) * Components(array) * 8;
}

static PetscInt64 CellPartBytes(const Writer *writer, CellPart part)
{
  return writer->ncells * (part == CONNECTIVITY ? 8 * writer->cells->nnodes : part == OFFSETS ? 8 : 1);
}

static PetscErrorCode Declare(Writer *writer, const char name[], const char type[], int components, PetscInt64 bytes)
{
  PetscFunctionBegin;
  PetscCall(DPGStreamPrint(&writer->stream, "<DataArray Name=\"%s\" type=\"%s\"%s format=\"appended\" offset=\"%" PetscInt64_FMT "\"/>\n",
                           name, type, components == 3 ? " NumberOfComponents=\"3\"" : "", writer->offset));
  writer->offset += (PetscInt64)sizeof(bytes) + bytes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DeclareArray(Writer *writer, const DPGVtkArray *array)
{
  PetscFunctionBegin;
  PetscCall(
      Declare(writer, array->name, array->kind == DPG_VTK_INTEGER ? "Int64" : "Float64", Components(array), ArrayBytes(writer, array)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DeclareData(Writer *writer)
{
  const DPGVtkData *data = writer->data;

  PetscFunctionBegin;
  PetscCall(DPGStreamPrint(&writer->stream, "<PointData Scalars=\"%s\">\n", data->array[0].name));
  for (int per_cell = 0; per_cell < 2; per_cell++) {
    for (int a = 0; a < data->narrays; a++)
      if ((int)data->array[a].per_cell == per_cell) PetscCall(DeclareArray(writer, &data->array[a]));
    PetscCall(DPGStreamPrint(&writer->stream, "%s", per_cell ? "</CellData>\n" : "</PointData>\n<CellData>\n"));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PutReal(Writer *writer, double value)
{
  unsigned char bytes[sizeof(value)];

  PetscFunctionBegin;
  for (size_t k = 0; k < sizeof(value); k++) bytes[k] = ((const unsigned char *)&value)[writer->swap ? sizeof(value) - 1 - k : k];
  PetscCall(DPGStreamPut(&writer->stream, bytes, sizeof(bytes)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PutInteger(Writer *writer, int64_t value)
{
  PetscFunctionBegin;
  PetscCall(DPGStreamPut(&writer->stream, &value, sizeof(value)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PutValues(Writer *writer, const DPGVtkArray *array)
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < writer->data->n; j++) {
    const PetscReal *value = array->first + (size_t)j * array->stride;

    if (array->per_cell && !StartsCell(writer, j)) continue;
    if (array->kind == DPG_VTK_INTEGER) PetscCall(PutInteger(writer, (int64_t)value[0]));
    else
      for (int c = 0; c < Components(array); c++) PetscCall(PutReal(writer, c < 2 ? value[c] : 0));
  }
  PetscCall(DPGStreamEndSection(&writer->stream));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendArray(Writer *writer, const DPGVtkArray *array)
{
  PetscFunctionBegin;
  if (writer->stream.rank == 0) PetscCall(PutInteger(writer, ArrayBytes(writer, array)));
  PetscCall(PutValues(writer, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendCellPart(Writer *writer, CellPart part)
{
  const DPGVtkCells *cells   = writer->cells;
  const uint8_t      types[] = {[1] = 1 /* VTK_VERTEX */, [2] = 3 /* VTK_LINE */, [4] = 9 /* VTK_QUAD */};
  PetscInt64         cell    = writer->first_cell;

  PetscFunctionBegin;
  if (writer->stream.rank == 0) PetscCall(PutInteger(writer, CellPartBytes(writer, part)));
  for (PetscInt j = 0; j < writer->data->n; j++) {
    if (!StartsCell(writer, j)) continue;
    for (int k = 0; part == CONNECTIVITY && k < cells->nnodes; k++) PetscCall(PutInteger(writer, writer->first_point + j + cells->node[k]));
    if (part == OFFSETS) PetscCall(PutInteger(writer, ++cell * cells->nnodes));
    if (part == TYPES) PetscCall(DPGStreamPut(&writer->stream, &types[cells->nnodes], 1));
  }
  PetscCall(DPGStreamEndSection(&writer->stream));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the tag of the data set open for its attributes. */
static PetscErrorCode BeginXml(Writer *writer, const char type[])
{
  PetscFunctionBegin;
  PetscCall(DPGStreamPrint(&writer->stream,
                           "<?xml version=\"1.0\"?>\n<VTKFile type=\"%s\" version=\"1.0\" byte_order=\"%s\" header_type=\"UInt64\">\n<%s",
                           type, LittleEndian() ? "LittleEndian" : "BigEndian", type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Declares the arrays of the data, and appends everything in the order of declaration. */
static PetscErrorCode EndXml(Writer *writer, const char type[])
{
  const DPGVtkData *data = writer->data;

  PetscFunctionBegin;
  PetscCall(DeclareData(writer));
  PetscCall(DPGStreamPrint(&writer->stream, "</Piece>\n</%s>\n<AppendedData encoding=\"raw\">\n_", type));
  if (writer->cells) PetscCall(AppendArray(writer, &data->points));
  for (int part = 0; writer->cells && part < CELL_PARTS; part++) PetscCall(AppendCellPart(writer, (CellPart)part));
  for (int per_cell = 0; per_cell < 2; per_cell++)
    for (int a = 0; a < data->narrays; a++)
      if ((int)data->array[a].per_cell == per_cell) PetscCall(AppendArray(writer, &data->array[a]));
  PetscCall(DPGStreamPrint(&writer->stream, "\n</AppendedData>\n</VTKFile>\n"));
  PetscCall(DPGStreamClose(&writer->stream));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGVtkWriteUnstructured(MPI_Comm comm, const char file[], const DPGVtkData *data, const DPGVtkCells *cells)
{
  const char *const names[CELL_PARTS] = {"connectivity", "offsets", "types"};
  Writer            writer            = {.data = data, .cells = cells};

  PetscFunctionBegin;
  PetscCall(Open(comm, file, &writer));
  PetscCall(BeginXml(&writer, "UnstructuredGrid"));
  PetscCall(DPGStreamPrint(&writer.stream,
                           ">\n<Piece NumberOfPoints=\"%" PetscInt64_FMT "\" NumberOfCells=\"%" PetscInt64_FMT "\">\n<Points>\n",
                           writer.npoints, writer.ncells));
  PetscCall(DeclareArray(&writer, &data->points));
  PetscCall(DPGStreamPrint(&writer.stream, "</Points>\n<Cells>\n"));
  for (int part = 0; part < CELL_PARTS; part++)
    PetscCall(Declare(&writer, names[part], part == TYPES ? "UInt8" : "Int64", 1, CellPartBytes(&writer, (CellPart)part)));
  PetscCall(DPGStreamPrint(&writer.stream, "</Cells>\n"));
  PetscCall(EndXml(&writer, "UnstructuredGrid"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The origin and the spacing of a grid, each after its label and before the end */
static PetscErrorCode PrintGrid(Writer *writer, const DPGGrid *grid, const char origin_label[], const char spacing_label[], char end)
{
  PetscReal origin[3] = {0, 0, 0}, spacing[3] = {1, 1, 1};

  PetscFunctionBegin;
  if (writer->stream.rank > 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (int c = 0; c < 2; c++) {
    origin[c] = DPGGridCoordinate(grid, c, 0);
    if (grid->size[c] > 1) spacing[c] = (grid->upper[c] - grid->lower[c]) / (PetscReal)(grid->size[c] - 1);
  }
  PetscCall(DPGStreamPrint(&writer->stream, "%s", origin_label));
  PetscCall(DPGStreamPutReals(&writer->stream, 3, origin, ' ', end, PETSC_TRUE));
  PetscCall(DPGStreamPrint(&writer->stream, "%s", spacing_label));
  PetscCall(DPGStreamPutReals(&writer->stream, 3, spacing, ' ', end, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGVtkWriteImage(MPI_Comm comm, const char file[], const DPGVtkData *data, const DPGGrid *grid)
{
  Writer writer = {.data = data};
  char   extent[64];

  PetscFunctionBegin;
  (void)snprintf(extent, sizeof(extent), "0 %" PetscInt_FMT " 0 %" PetscInt_FMT " 0 0", grid->size[0] - 1, grid->size[1] - 1);
  PetscCall(Open(comm, file, &writer));
  PetscCall(BeginXml(&writer, "ImageData"));
  PetscCall(PrintGrid(&writer, grid, " Origin=\"", " Spacing=\"", '"'));
  PetscCall(DPGStreamPrint(&writer.stream, " WholeExtent=\"%s\">\n<Piece Extent=\"%s\">\n", extent, extent));
  PetscCall(EndXml(&writer, "ImageData"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The legacy format is always big-endian. */
PetscErrorCode DPGVtkWriteLegacy(MPI_Comm comm, const char file[], const DPGVtkData *data, const DPGGrid *grid)
{
  Writer writer = {.data = data, .swap = LittleEndian()};

  PetscFunctionBegin;
  PetscCall(Open(comm, file, &writer));
  PetscCall(DPGStreamPrint(&writer.stream, "# vtk DataFile Version 3.0\ndpgbem\nBINARY\nDATASET STRUCTURED_POINTS\n"));
  PetscCall(DPGStreamPrint(&writer.stream, "DIMENSIONS %" PetscInt_FMT " %" PetscInt_FMT " 1\n", grid->size[0], grid->size[1]));
  PetscCall(PrintGrid(&writer, grid, "ORIGIN ", "SPACING ", '\n'));
  PetscCall(DPGStreamPrint(&writer.stream, "POINT_DATA %" PetscInt64_FMT "\n", writer.npoints));
  for (const DPGVtkArray *array = data->array; array < data->array + data->narrays; array++) {
    if (array->kind == DPG_VTK_VECTOR) PetscCall(DPGStreamPrint(&writer.stream, "VECTORS %s double\n", array->name));
    else PetscCall(DPGStreamPrint(&writer.stream, "SCALARS %s double 1\nLOOKUP_TABLE default\n", array->name));
    PetscCall(PutValues(&writer, array));
    PetscCall(DPGStreamPrint(&writer.stream, "\n"));
  }
  PetscCall(DPGStreamClose(&writer.stream));
  PetscFunctionReturn(PETSC_SUCCESS);
}
