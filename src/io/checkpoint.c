/*
  The sections of a checkpoint, as docs/long-runs.md lists them. The archive's functions write or read, as it was opened. So a
  function here that is named after a section serves both directions, and the writer and the reader cannot drift apart.
*/
#include "io/checkpoint.h"
#include "io/archive.h"
#include <limits.h>

enum { FIRST_VERSION = 1, VERSION_WITH_NETWORKS = 2, VERSION_WITH_SHAPES = 3 };
enum { BRANCH, EDGE, ANCHOR, DEGREE, FIRST_T, LAST_T, ELEMENT_WIDTH }; /* the numbers of an element */
enum { RECORD_INTEGERS = 5, RECORD_REALS = 11 };

/* A number from the file as an integer in [0, limit) */
static PetscInt ToInteger(DPGArchive *archive, PetscReal number, PetscInt limit)
{
  return DPGArchiveExpect(archive, (PetscBool)(number >= 0 && number < (PetscReal)limit)) ? (PetscInt)number : 0;
}

static PetscErrorCode Integers(DPGArchive *archive, PetscInt n, PetscInt limit, PetscInt integers[])
{
  PetscReal *numbers;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(n, &numbers));
  for (PetscInt k = 0; k < n && archive->writing; k++) numbers[k] = (PetscReal)integers[k];
  PetscCall(DPGArchiveShared(archive, (size_t)n, numbers));
  for (PetscInt k = 0; k < n && !archive->writing; k++) integers[k] = ToInteger(archive, numbers[k], limit);
  PetscCall(PetscFree(numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Settings(DPGArchive *archive, DPGCheckpoint *checkpoint)
{
  PetscInt *bytes;

  PetscFunctionBegin;
  PetscCall(DPGArchiveCount(archive, 1, &checkpoint->length));
  /* Two more zeros end a name and a value that a damaged file leaves open. */
  if (!archive->writing) PetscCall(PetscCalloc1(checkpoint->length + 2, &checkpoint->settings));
  PetscCall(PetscMalloc1(checkpoint->length, &bytes));
  for (PetscInt k = 0; k < checkpoint->length; k++) bytes[k] = (unsigned char)checkpoint->settings[k];
  PetscCall(Integers(archive, checkpoint->length, UCHAR_MAX + 1, bytes));
  for (PetscInt k = 0; k < checkpoint->length; k++) checkpoint->settings[k] = (char)bytes[k];
  PetscCall(PetscFree(bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode History(DPGArchive *archive, DPGCheckpoint *checkpoint)
{
  PetscFunctionBegin;
  PetscCall(DPGArchiveCount(archive, RECORD_INTEGERS + RECORD_REALS, &checkpoint->nrecords));
  if (!archive->writing) PetscCall(PetscCalloc1(checkpoint->nrecords, &checkpoint->records));
  for (PetscInt k = 0; k < checkpoint->nrecords; k++) {
    DPGRecord *r                         = &checkpoint->records[k];
    PetscInt  *integers[RECORD_INTEGERS] = {&r->level, &r->elements, &r->dofs, &r->p_max, &r->iterations};
    PetscReal *reals[RECORD_REALS]       = {&r->h_min,  &r->estimate,   &r->error_phi,     &r->error_sigma,   &r->moment,          &r->norm,
                                            &r->infsup, &r->continuity, &r->seconds_setup, &r->seconds_solve, &r->seconds_estimate};
    PetscReal  row[RECORD_INTEGERS + RECORD_REALS];

    for (int j = 0; j < RECORD_INTEGERS; j++) row[j] = (PetscReal)*integers[j];
    for (int j = 0; j < RECORD_REALS; j++) row[RECORD_INTEGERS + j] = *reals[j];
    PetscCall(DPGArchiveShared(archive, RECORD_INTEGERS + RECORD_REALS, row));
    for (int j = 0; j < RECORD_INTEGERS; j++) *integers[j] = ToInteger(archive, row[j], PETSC_MAX_INT);
    for (int j = 0; j < RECORD_REALS; j++) *reals[j] = row[RECORD_INTEGERS + j];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the file holds of a geometry: the fields of the same names. Only rank 0 needs xy and the shapes, which are the bulk. */
typedef struct {
  PetscInt   ncurves, nbranches, nvertices, ncurved;
  PetscInt  *start, *order, *curve;
  PetscReal *xy, *arc, *shapes;
} Branches;

/* Version 1 ends after the vertices: each branch is a whole curve. Version 2 has only straight edges. */
static PetscErrorCode BranchArrays(DPGArchive *archive, Branches *branches)
{
  const PetscInt n = branches->nbranches;

  PetscFunctionBegin;
  PetscCall(Integers(archive, n + 1, branches->nvertices + 1, branches->start));
  PetscCall(Integers(archive, n, n, branches->order));
  PetscCall(DPGArchiveOnRoot(archive, 2 * (size_t)branches->nvertices, branches->xy));
  if (archive->version < VERSION_WITH_NETWORKS) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Integers(archive, 1, PETSC_MAX_INT, &branches->ncurves));
  PetscCall(Integers(archive, n, branches->ncurves, branches->curve));
  PetscCall(DPGArchiveShared(archive, (size_t)n, branches->arc));
  if (archive->version < VERSION_WITH_SHAPES) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DPGArchiveCount(archive, DPG_SHAPE_RECORD, &branches->ncurved));
  if (!archive->writing && archive->rank == 0) PetscCall(PetscCalloc1(DPG_SHAPE_RECORD * (size_t)branches->ncurved, &branches->shapes));
  PetscCall(DPGArchiveOnRoot(archive, DPG_SHAPE_RECORD * (size_t)branches->ncurved, branches->shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteGeometry(DPGArchive *archive, DPGGeometry geometry)
{
  Branches branches = {.ncurves   = geometry->ncurves,
                       .nbranches = geometry->nbranches,
                       .nvertices = geometry->start[geometry->nbranches],
                       .start     = geometry->start,
                       .order     = geometry->order,
                       .curve     = geometry->curve,
                       .xy        = geometry->vertex[0],
                       .arc       = geometry->arc};

  PetscFunctionBegin;
  PetscCall(DPGArchiveCount(archive, 2, &branches.nbranches));
  PetscCall(DPGArchiveCount(archive, 2, &branches.nvertices));
  if (archive->rank == 0) PetscCall(DPGGeometryPackShapes(geometry, &branches.ncurved, &branches.shapes));
  PetscCall(BranchArrays(archive, &branches));
  PetscCall(PetscFree(branches.shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If the branches make no geometry, that is damage to the file, whose refusal must wait until it is closed. */
static PetscErrorCode CreateGeometry(DPGArchive *archive, const Branches *saved, DPGGeometry *geometry)
{
  PetscFunctionBegin;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));

  const PetscErrorCode code =
      DPGGeometryCreateFromBranches(archive->comm, saved->ncurves, saved->nbranches, saved->start, saved->xy, saved->curve, saved->arc,
                                    saved->order, saved->ncurved, saved->shapes, geometry);
  PetscCall(PetscPopErrorHandler());
  if (code != PETSC_ERR_USER_INPUT) PetscCall(code);
  if (!DPGArchiveExpect(archive, (PetscBool)!code)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DPGWarningsClear(&(*geometry)->warnings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the geometry NULL after a fault. */
static PetscErrorCode ReadGeometry(DPGArchive *archive, DPGGeometry *geometry)
{
  Branches saved = {0};

  PetscFunctionBegin;
  PetscCall(DPGArchiveCount(archive, 2, &saved.nbranches));
  PetscCall(DPGArchiveCount(archive, 2, &saved.nvertices));

  const PetscInt n = saved.nbranches, ncoordinates = archive->rank == 0 ? 2 * saved.nvertices : 0;
  PetscCall(PetscCalloc5(n + 1, &saved.start, n, &saved.order, n, &saved.curve, ncoordinates, &saved.xy, n, &saved.arc));
  saved.ncurves = n;
  for (PetscInt b = 0; b < n; b++) saved.curve[b] = b;
  PetscCall(BranchArrays(archive, &saved));
  (void)DPGArchiveExpect(archive, (PetscBool)(saved.start[n] == saved.nvertices));
  PetscCall(DPGFaultShare(archive->comm, &archive->fault));
  if (!archive->fault.found) PetscCall(CreateGeometry(archive, &saved, geometry));
  PetscCall(PetscFree5(saved.start, saved.order, saved.curve, saved.xy, saved.arc));
  PetscCall(PetscFree(saved.shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteElements(DPGArchive *archive, DPGMesh mesh)
{
  PetscReal(*rows)[ELEMENT_WIDTH];

  PetscFunctionBegin;
  PetscCall(DPGArchiveCount(archive, ELEMENT_WIDTH, &mesh->N));
  PetscCall(PetscMalloc1(mesh->n, &rows));
  for (PetscInt i = 0; i < mesh->n; i++) {
    const DPGElement *element = &mesh->element[i];

    rows[i][BRANCH]  = (PetscReal)element->branch;
    rows[i][EDGE]    = (PetscReal)element->edge;
    rows[i][ANCHOR]  = (PetscReal)element->anchor;
    rows[i][DEGREE]  = (PetscReal)element->degree;
    rows[i][FIRST_T] = element->a;
    rows[i][LAST_T]  = element->b;
  }
  PetscCall(DPGArchiveDistributed(archive, ELEMENT_WIDTH * (size_t)mesh->n, (PetscReal *)rows));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static DPGElement ToElement(DPGArchive *archive, DPGGeometry geometry, const PetscReal row[ELEMENT_WIDTH])
{
  DPGElement element = {.a = row[FIRST_T], .b = row[LAST_T]};

  element.branch = ToInteger(archive, row[BRANCH], geometry->nbranches);
  element.edge   = ToInteger(archive, row[EDGE], geometry->start[element.branch + 1] - 1);
  element.anchor = ToInteger(archive, row[ANCHOR], 2);
  element.degree = ToInteger(archive, row[DEGREE], DPG_MAX_DEGREE + 1);
  (void)DPGArchiveExpect(archive, (PetscBool)(element.edge >= geometry->start[element.branch]));
  (void)DPGArchiveExpect(archive, (PetscBool)(element.a >= -1 && element.a < element.b && element.b <= 1));
  return element;
}

static PetscErrorCode ReadElements(DPGArchive *archive, DPGGeometry geometry, DPGMesh *mesh)
{
  PetscInt    n = PETSC_DECIDE, N = 0;
  DPGElement *elements;
  PetscReal(*rows)[ELEMENT_WIDTH];

  PetscFunctionBegin;
  PetscCall(DPGArchiveCount(archive, ELEMENT_WIDTH, &N));
  PetscCall(PetscSplitOwnership(archive->comm, &n, &N));
  PetscCall(PetscMalloc2(n, &rows, n, &elements));
  PetscCall(DPGArchiveDistributed(archive, ELEMENT_WIDTH * (size_t)n, (PetscReal *)rows));
  for (PetscInt i = 0; i < n; i++) elements[i] = ToElement(archive, geometry, rows[i]);
  (void)DPGArchiveExpect(archive, (PetscBool)(N > 0));
  PetscCall(DPGFaultShare(archive->comm, &archive->fault));
  if (!archive->fault.found) PetscCall(DPGMeshCreateFromElements(archive->comm, geometry, n, elements, mesh, NULL));
  PetscCall(PetscFree2(rows, elements));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Vector(DPGArchive *archive, DPGMesh mesh, PetscInt n, Vec *v)
{
  PetscScalar *values;

  PetscFunctionBegin;
  if (!archive->writing) PetscCall(DPGMeshCreateVecOfSize(mesh, n, v));
  PetscCall(VecGetArray(*v, &values));
  PetscCall(DPGArchiveDistributed(archive, (size_t)n, values));
  PetscCall(VecRestoreArray(*v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A damaged count must not cost much memory before it is found out. */
enum { MAX_LOADS = 1 << 16 };

static PetscErrorCode Solutions(DPGArchive *archive, DPGCheckpoint *checkpoint)
{
  DPGLevel *level     = &checkpoint->level;
  DPGMesh   mesh      = level->mesh;
  PetscInt  estimated = level->solution && level->solution[0].indicator;

  PetscFunctionBegin;
  PetscCall(Integers(archive, 1, checkpoint->nrecords, &level->record.level));
  PetscCall(Integers(archive, 1, MAX_LOADS + 1, &level->nloads));
  PetscCall(Integers(archive, 1, 2, &estimated));
  for (int row = 0; row < 2; row++) PetscCall(DPGArchiveShared(archive, 2, level->tensor[row])); /* a restart computes a larger one anew */
  if (DPGArchiveExpect(archive, (PetscBool)(checkpoint->nrecords > 0 && level->nloads > 0)))
    level->record = checkpoint->records[level->record.level];
  if (!level->solution) PetscCall(PetscCalloc1(level->nloads, &level->solution));
  for (PetscInt k = 0; k < level->nloads; k++) {
    DPGSolution *solution = &level->solution[k];

    PetscCall(Vector(archive, mesh, DPGLayoutSize(DPGMeshLayout(mesh, 0)), &solution->phi));
    PetscCall(Vector(archive, mesh, DPGLayoutSize(DPGMeshLayout(mesh, 0)), &solution->sigma));
    if (estimated) PetscCall(Vector(archive, mesh, mesh->nnodes, &solution->sigma_hat));
    if (estimated) PetscCall(Vector(archive, mesh, mesh->n, &solution->indicator));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The oldest version that can hold a geometry, so that older programs open all the runs that they could have made */
static int VersionFor(DPGGeometry geometry)
{
  if (geometry->kept) return VERSION_WITH_SHAPES;
  if (geometry->topology.njunctions || geometry->nbranches != geometry->ncurves) return VERSION_WITH_NETWORKS;
  for (PetscInt b = 0; b < geometry->nbranches; b++) {
    if (geometry->curve[b] != b || geometry->arc[b] != 0) return VERSION_WITH_NETWORKS;
  }
  return FIRST_VERSION;
}

PetscErrorCode DPGCheckpointWrite(const char file[], const DPGCheckpoint *checkpoint)
{
  DPGCheckpoint copy = *checkpoint;
  DPGMesh       mesh = copy.level.mesh;
  DPGArchive    archive;

  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGCheckpoint"));
  PetscCall(DPGArchiveCreate(mesh->comm, file, VersionFor(mesh->geometry), &archive));
  PetscCall(Settings(&archive, &copy));
  PetscCall(History(&archive, &copy));
  PetscCall(WriteGeometry(&archive, mesh->geometry));
  PetscCall(WriteElements(&archive, mesh));
  PetscCall(Solutions(&archive, &copy));
  PetscCall(DPGEventEnd("DPGCheckpoint"));
  PetscCall(DPGArchiveClose(&archive));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGCheckpointRead(MPI_Comm comm, const char file[], DPGCheckpoint *checkpoint)
{
  DPGGeometry geometry = NULL;
  DPGArchive  archive;

  PetscFunctionBegin;
  *checkpoint = (DPGCheckpoint){0};
  PetscCall(DPGArchiveOpen(comm, file, DPG_CHECKPOINT_VERSION, &archive));
  PetscCall(Settings(&archive, checkpoint));
  PetscCall(History(&archive, checkpoint));
  PetscCall(ReadGeometry(&archive, &geometry));
  if (geometry) {
    PetscCall(ReadElements(&archive, geometry, &checkpoint->level.mesh));
    PetscCall(DPGGeometryDestroy(&geometry));
  }
  if (checkpoint->level.mesh) PetscCall(Solutions(&archive, checkpoint));
  PetscCall(DPGArchiveClose(&archive));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGCheckpointClear(DPGCheckpoint *checkpoint)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(checkpoint->settings));
  PetscCall(PetscFree(checkpoint->records));
  PetscCall(DPGLevelClear(&checkpoint->level));
  PetscFunctionReturn(PETSC_SUCCESS);
}
