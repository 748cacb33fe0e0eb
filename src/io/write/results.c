/* What each output file holds. */
#include "io/write/stream.h"
#include "io/write/vtk.h"
#include "post/post.h"
#include <string.h>
#include <strings.h>

/* Only a grid has the last two. */
typedef enum { CSV, VTU, VTI, VTK, FORMATS } Format;

/* A name without an extension, such as /dev/stdout, gets CSV. */
static PetscErrorCode ChooseFormat(MPI_Comm comm, const char option[], const char file[], PetscBool grid, Format *format)
{
  const char *const extensions[FORMATS] = {".csv", ".vtu", ".vti", ".vtk"};
  const char       *slash = strrchr(file, '/'), *extension = strrchr(slash ? slash : file, '.');
  int               i = CSV;

  PetscFunctionBegin;
  while (extension && i < FORMATS && strcasecmp(extension, extensions[i]) != 0) i++;
  DPGCheckInput(i < (grid ? FORMATS : VTI), comm, "%s: cannot write '%s': its extension must be %s", option, file,
                grid ? ".csv, .vtu, .vti or .vtk" : ".csv or .vtu");
  *format = (Format)i;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGWriteSolutionCheck(MPI_Comm comm, const char option[], const char file[])
{
  PetscFunctionBegin;
  PetscCall(DPGWriteFieldCheck(comm, option, file, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGWriteFieldCheck(MPI_Comm comm, const char option[], const char file[], PetscBool grid)
{
  PetscFunctionBegin;
  PetscCall(ChooseFormat(comm, option, file, grid, &(Format){CSV}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OpenTable(MPI_Comm comm, const char file[], const char header[], DPGStream *stream)
{
  PetscFunctionBegin;
  PetscCall(DPGStreamOpen(comm, file, stream));
  PetscCall(DPGStreamPrint(stream, "%s\n", header));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NaN is left empty. */
static PetscErrorCode PutRow(DPGStream *stream, int n, const PetscReal row[])
{
  PetscFunctionBegin;
  PetscCall(DPGStreamPutReals(stream, n, row, ',', '\n', PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGWriteHistory(MPI_Comm comm, const char file[], PetscInt n, const DPGRecord records[])
{
  DPGStream stream;

  PetscFunctionBegin;
  PetscCall(OpenTable(comm, file,
                      "level,elements,dofs,h_min,p_max,iterations,estimate,error_phi,error_sigma,moment,infsup,continuity,"
                      "seconds_setup,seconds_solve,seconds_estimate",
                      &stream));
  stream.file.durable = PETSC_FALSE; /* waiting for the disk would take longer than a small level */
  for (PetscInt i = 0; stream.rank == 0 && i < n; i++) {
    const DPGRecord *r = &records[i];
    /* clang-format off */
    const PetscReal row[] = {(PetscReal)r->level, (PetscReal)r->elements, (PetscReal)r->dofs, r->h_min, (PetscReal)r->p_max,
                             (PetscReal)r->iterations, r->estimate, r->error_phi, r->error_sigma, r->moment, r->infsup, r->continuity,
                             r->seconds_setup, r->seconds_solve, r->seconds_estimate};
    /* clang-format on */

    PetscCall(PutRow(&stream, (int)PETSC_STATIC_ARRAY_LENGTH(row), row));
  }
  PetscCall(DPGStreamClose(&stream));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGWriteTips(const char file[], DPGGeometry geometry, MPI_Comm comm, const PetscReal kappa[])
{
  DPGStream stream;

  PetscFunctionBegin;
  PetscCall(OpenTable(comm, file, "curve,x,y,coefficient", &stream));
  for (PetscInt c = 0; stream.rank == 0 && c < geometry->ncurves; c++) {
    for (int side = 0; side < 2 && !geometry->closed[c]; side++) {
      const PetscReal *tip = geometry->vertex[geometry->start[c + side] - side];

      PetscCall(PutRow(&stream, 4, (PetscReal[]){(PetscReal)c, tip[0], tip[1], kappa[2 * c + side]}));
    }
  }
  PetscCall(DPGStreamClose(&stream));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGWriteTensor(MPI_Comm comm, const char file[], const PetscReal polarization[4], const PetscReal added_mass[4])
{
  DPGStream stream;

  PetscFunctionBegin;
  PetscCall(OpenTable(comm, file, "quantity,xx,xy,yx,yy", &stream));
  for (int i = 0; stream.rank == 0 && i < 2; i++) {
    PetscCall(DPGStreamPrint(&stream, "%s,", i ? "added_mass" : "polarization"));
    PetscCall(PutRow(&stream, 4, i ? added_mass : polarization));
  }
  PetscCall(DPGStreamClose(&stream));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteSamplesCsv(MPI_Comm comm, const char file[], PetscInt n, const PetscReal rows[])
{
  DPGStream stream;

  PetscFunctionBegin;
  PetscCall(OpenTable(comm, file, "curve,element,x,y,s,nx,ny,h,degree,indicator,phi,sigma,u_plus,u_minus,ut_plus,ut_minus", &stream));
  for (size_t j = 0; j < (size_t)n; j++) PetscCall(PutRow(&stream, DPG_SAMPLE_LAST, rows + j * DPG_SAMPLE_WIDTH));
  PetscCall(DPGStreamClose(&stream));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool StartsLine(PetscInt j, PetscInt64 global, const void *rows)
{
  return (PetscBool)(((const PetscReal *)rows)[(size_t)j * DPG_SAMPLE_WIDTH + DPG_SAMPLE_LAST] == 0);
}

static PetscErrorCode WriteSamplesVtu(MPI_Comm comm, const char file[], const DPGSolution *solution, PetscInt n, const PetscReal rows[])
{
  const struct {
    const char *name;
    int         column;
    DPGVtkKind  kind;
    PetscBool   per_cell;
  } columns[] = {{"phi", DPG_SAMPLE_PHI, DPG_VTK_SCALAR, PETSC_FALSE},
                 {"sigma", DPG_SAMPLE_SIGMA, DPG_VTK_SCALAR, PETSC_FALSE},
                 {"u_plus", DPG_SAMPLE_U_PLUS, DPG_VTK_SCALAR, PETSC_FALSE},
                 {"u_minus", DPG_SAMPLE_U_MINUS, DPG_VTK_SCALAR, PETSC_FALSE},
                 {"ut_plus", DPG_SAMPLE_UT_PLUS, DPG_VTK_SCALAR, PETSC_FALSE},
                 {"ut_minus", DPG_SAMPLE_UT_MINUS, DPG_VTK_SCALAR, PETSC_FALSE},
                 {"s", DPG_SAMPLE_S, DPG_VTK_SCALAR, PETSC_FALSE},
                 {"normal", DPG_SAMPLE_NX, DPG_VTK_VECTOR, PETSC_FALSE},
                 {"curve", DPG_SAMPLE_CURVE, DPG_VTK_INTEGER, PETSC_TRUE},
                 {"element", DPG_SAMPLE_ELEMENT, DPG_VTK_INTEGER, PETSC_TRUE},
                 {"degree", DPG_SAMPLE_DEGREE, DPG_VTK_INTEGER, PETSC_TRUE},
                 {"h", DPG_SAMPLE_H, DPG_VTK_SCALAR, PETSC_TRUE},
                 {"indicator", DPG_SAMPLE_INDICATOR, DPG_VTK_SCALAR, PETSC_TRUE}};
  DPGVtkArray arrays[PETSC_STATIC_ARRAY_LENGTH(columns)];
  DPGVtkData  data = {n, {"Points", DPG_VTK_VECTOR, n ? rows + DPG_SAMPLE_X : NULL, DPG_SAMPLE_WIDTH, PETSC_FALSE}, 0, arrays};

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(columns); k++) {
    const int column = columns[k].column;

    if ((column == DPG_SAMPLE_SIGMA && !solution->sigma) || (column == DPG_SAMPLE_INDICATOR && !solution->indicator)) continue;
    arrays[data.narrays++] =
        (DPGVtkArray){columns[k].name, columns[k].kind, n ? rows + column : NULL, DPG_SAMPLE_WIDTH, columns[k].per_cell};
  }
  PetscCall(DPGVtkWriteUnstructured(comm, file, &data, &(DPGVtkCells){2, {0, 1}, StartsLine, rows}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGWriteSolution(const char file[], const DPGLevel *level, PetscReal tolerance)
{
  MPI_Comm   comm   = level->mesh->comm;
  Format     format = CSV;
  PetscInt   n;
  PetscReal *rows;

  PetscFunctionBegin;
  PetscCall(ChooseFormat(comm, "-dpg_solution", file, PETSC_FALSE, &format));
  PetscCall(DPGSampleSolution(level->mesh, &level->solution[0], tolerance, &n, &rows));

  const PetscErrorCode code =
      format == CSV ? WriteSamplesCsv(comm, file, n, rows) : WriteSamplesVtu(comm, file, &level->solution[0], n, rows);
  PetscCall(PetscFree(rows));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The gradient at a corner is written as nan, since it was computed and has no value. */
static PetscErrorCode WriteFieldCsv(MPI_Comm comm, const char file[], PetscInt n, const PetscReal xy[], const PetscReal values[])
{
  DPGStream stream;

  PetscFunctionBegin;
  PetscCall(OpenTable(comm, file, "x,y,u,ux,uy", &stream));
  for (size_t j = 0; j < (size_t)n; j++) {
    PetscCall(DPGStreamPutReals(&stream, 2, xy + 2 * j, ',', ',', PETSC_TRUE));
    PetscCall(DPGStreamPutReals(&stream, 3, values + 3 * j, ',', '\n', PETSC_TRUE));
  }
  PetscCall(DPGStreamClose(&stream));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool StartsQuadrilateral(PetscInt j, PetscInt64 global, const void *grid)
{
  const PetscInt *size = ((const DPGGrid *)grid)->size;

  return (PetscBool)(global % size[0] + 1 < size[0] && global / size[0] + 1 < size[1]);
}

PetscErrorCode DPGWriteGrid(MPI_Comm comm, const char file[], const DPGGrid *grid, PetscInt n, const PetscReal xy[],
                            const PetscReal values[])
{
  const DPGVtkArray arrays[] = {{"u", DPG_VTK_SCALAR, values, 3, PETSC_FALSE},
                                {"grad_u", DPG_VTK_VECTOR, n ? values + 1 : NULL, 3, PETSC_FALSE}};
  const DPGVtkData  data     = {n, {"Points", DPG_VTK_VECTOR, xy, 2, PETSC_FALSE}, 2, arrays};
  DPGVtkCells       cells    = {.nnodes = 1};
  Format            format   = CSV;

  PetscFunctionBegin;
  PetscCall(ChooseFormat(comm, "-dpg_field", file, (PetscBool)(grid != NULL), &format));
  if (grid && grid->size[0] > 1 && grid->size[1] > 1)
    cells = (DPGVtkCells){4, {0, 1, grid->size[0] + 1, grid->size[0]}, StartsQuadrilateral, grid};
  if (format == CSV) PetscCall(WriteFieldCsv(comm, file, n, xy, values));
  else if (format == VTU) PetscCall(DPGVtkWriteUnstructured(comm, file, &data, &cells));
  else if (format == VTI) PetscCall(DPGVtkWriteImage(comm, file, &data, grid));
  else PetscCall(DPGVtkWriteLegacy(comm, file, &data, grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGWriteField(MPI_Comm comm, const char file[], PetscInt n, const PetscReal xy[], const PetscReal values[])
{
  PetscFunctionBegin;
  PetscCall(DPGWriteGrid(comm, file, NULL, n, xy, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
