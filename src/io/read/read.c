/* Rank 0 reads a file in whichever format it has, and the other ranks get the result or the fault. */
#include "io/read.h"
#include "io/read/input.h"
#include <locale.h>
#include <string.h>

#define READABLE "dpgbem reads point lists, airfoil files and Gmsh meshes"

static PetscErrorCode ReadText(DPGInput *input, PetscBool curves, DPGOutline *outline)
{
  const char *const hint  = DPGInputForeignExtension(input);
  DPGFault *const   fault = input->fault;

  PetscFunctionBegin;
  DPGInputTidy(input);
  if (!fault->found) PetscCall(DPGInputReadPointList(input, curves, outline));
  if (fault->found && hint) {
    const size_t used = strlen(fault->message);

    (void)snprintf(fault->message + used, sizeof(fault->message) - used, ". By its name the file is %s; " READABLE, hint);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGInputRead(DPGInput *input, PetscBool curves, const char groups[], DPGOutline *outline)
{
  PetscFunctionBegin;
  PetscCall(DPGInputDecode(input));

  const PetscBool   gmsh    = DPGInputIsGmsh(input);
  const char *const foreign = gmsh ? NULL : DPGInputForeignFormat(input);
  if (!input->size) DPGInputRefuse(input, 0, "the file is empty");
  if (foreign) DPGInputRefuse(input, 0, "the file is %s; " READABLE, foreign);
  if (gmsh && !curves) DPGInputRefuse(input, 0, "the file is a Gmsh mesh, not a list of points");
  if (!gmsh && groups) DPGInputRefuse(input, 0, "-dpg_geometry_groups selects physical groups of a Gmsh mesh, but the file is not one");
  if (input->fault->found) PetscFunctionReturn(PETSC_SUCCESS);
  if (gmsh) PetscCall(DPGInputReadGmsh(input, groups, outline));
  else PetscCall(ReadText(input, curves, outline));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Numbers are read in the C locale, whichever the calling program has set. */
static PetscErrorCode ReadFile(const char file[], PetscBool curves, const char groups[], DPGOutline *outline, DPGFault *fault)
{
  DPGInput input = {.name = file, .fault = fault};

  PetscFunctionBegin;
  PetscCall(DPGInputLoad(&input));
  if (!fault->found) {
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    PetscCheck(plain, PETSC_COMM_SELF, PETSC_ERR_SYS, "Cannot create the C locale");

    const locale_t       callers = uselocale(plain);
    const PetscErrorCode code    = DPGInputRead(&input, curves, groups, outline);
    (void)uselocale(callers);
    freelocale(plain);
    PetscCall(code);
  }
  PetscCall(PetscFree(input.bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGReadGeometry(MPI_Comm comm, const char file[], const char groups[], PetscBool close_open, DPGGeometry *geometry)
{
  DPGOutline  outline = {.source = file};
  DPGFault    fault   = {0};
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(DPGEventBegin("DPGRead"));
  if (rank == 0) PetscCall(ReadFile(file, PETSC_TRUE, groups && groups[0] ? groups : NULL, &outline, &fault));
  PetscCall(DPGEventEnd("DPGRead"));
  PetscCall(DPGGeometryCreateFromOutline(comm, &outline, close_open, &fault, geometry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ScatterPoints(MPI_Comm comm, const DPGOutline *outline, PetscInt *n, PetscReal **xy)
{
  PetscInt    total = outline->npoints;
  PetscMPIInt rank, size, *count, *offset, length;
  PetscReal  *all;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCallMPI(MPI_Bcast(&total, 1, MPIU_INT, 0, comm));
  PetscCall(PetscMPIIntCast(2 * total, &length));
  PetscCall(PetscMalloc3(size, &count, size, &offset, 2 * outline->npoints, &all));
  for (PetscMPIInt r = 0; r < size; r++) {
    count[r]  = 2 * (length / 2 / size + (r < length / 2 % size ? 1 : 0));
    offset[r] = r ? offset[r - 1] + count[r - 1] : 0;
  }
  for (PetscInt i = 0; i < 2 * outline->npoints; i++) all[i] = outline->point[i / 2].xy[i % 2];
  *n = count[rank] / 2;
  PetscCall(PetscMalloc1(count[rank], xy));
  PetscCallMPI(MPI_Scatterv(all, count, offset, MPIU_REAL, *xy, count[rank], MPIU_REAL, 0, comm));
  PetscCall(PetscFree3(count, offset, all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGReadPoints(MPI_Comm comm, const char file[], PetscInt *n, PetscReal **xy)
{
  DPGOutline  outline = {.source = file};
  DPGFault    fault   = {0};
  PetscMPIInt rank;

  PetscFunctionBegin;
  *n  = 0;
  *xy = NULL;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(DPGEventBegin("DPGRead"));
  if (rank == 0) PetscCall(ReadFile(file, PETSC_FALSE, NULL, &outline, &fault));
  PetscCall(DPGFaultShare(comm, &fault));
  if (!fault.found) PetscCall(ScatterPoints(comm, &outline, n, xy));
  PetscCall(DPGOutlineClear(&outline));
  PetscCall(DPGEventEnd("DPGRead"));
  DPGCheckInput(!fault.found, comm, "%s", fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}
