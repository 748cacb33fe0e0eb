/* The boundary of a surface mesh: the edges of its DMPlex that support one cell. */
#include "io/read/gmsh.h"
#include <petscdmplex.h>
#include <stdlib.h>

/* The cells as a mesh of version 2.2, with only their own nodes. Vertex i of the DMPlex will be the node used[i]. */
static PetscErrorCode WriteExcerpt(FILE *file, const DPGGmshSurvey *survey, size_t n, const DPGGmshElement cell[], PetscInt used[])
{
  PetscInt *number, nused = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(survey->nnodes, &number));
  for (size_t i = 0; i < n; i++) {
    for (int k = 0; k < cell[i].ncorners; k++) number[cell[i].corner[k]] = 1;
  }
  for (size_t i = 0; i < survey->nnodes; i++) {
    if (!number[i]) continue;
    used[nused++] = (PetscInt)i;
    number[i]     = nused;
  }
  (void)fprintf(file, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%" PetscInt_FMT "\n", nused);
  for (PetscInt i = 0; i < nused; i++) {
    (void)fprintf(file, "%" PetscInt_FMT " %g %g 0\n", i + 1, survey->node[used[i]].xyz[0], survey->node[used[i]].xyz[1]);
  }
  (void)fprintf(file, "$EndNodes\n$Elements\n%zu\n", n);
  for (size_t i = 0; i < n; i++) {
    (void)fprintf(file, "%zu %d 0", i + 1, cell[i].ncorners - 1);
    for (int k = 0; k < cell[i].ncorners; k++) (void)fprintf(file, " %" PetscInt_FMT, number[cell[i].corner[k]]);
    (void)fputc('\n', file);
  }
  (void)fputs("$EndElements\n", file);
  PetscCall(PetscFree(number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An empty options database keeps the caller's -dm_plex_gmsh_* options out, and leaves them as they are. */
static PetscErrorCode ReadExcerpt(char text[], size_t size, DM *dm)
{
  FILE        *file = fmemopen(text, size, "r");
  PetscViewer  viewer;
  PetscOptions none;

  PetscFunctionBegin;
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_MEM, "Cannot open a stream in memory");
  PetscCall(PetscOptionsCreate(&none));
  PetscCall(PetscOptionsPush(none));
  PetscCall(PetscViewerASCIIOpenWithFILE(PETSC_COMM_SELF, file, &viewer));
  PetscCall(DMPlexCreateGmsh(PETSC_COMM_SELF, viewer, PETSC_TRUE, dm));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&none));
  (void)fclose(file);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreatePlex(const DPGGmshSurvey *survey, size_t n, const DPGGmshElement cell[], PetscInt used[], DM *dm)
{
  char  *text = NULL;
  size_t size = 0;
  FILE  *file = open_memstream(&text, &size);

  PetscFunctionBegin;
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_MEM, "Cannot open a stream in memory");
  PetscCall(WriteExcerpt(file, survey, n, cell, used));

  const int failed = ferror(file);
  PetscCheck(fclose(file) == 0 && !failed, PETSC_COMM_SELF, PETSC_ERR_MEM, "Not enough memory for the Gmsh mesh");
  PetscCall(ReadExcerpt(text, size, dm));
  free(text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareEdges(const void *left, const void *right)
{
  const DPGGmshEdge *a = left, *b = right;
  const int          k = a->node[0] == b->node[0];

  return (a->node[k] > b->node[k]) - (a->node[k] < b->node[k]);
}

PetscErrorCode DPGGmshFindBoundary(const DPGGmshSurvey *survey, size_t n, const DPGGmshElement cell[], size_t *nedges, DPGGmshEdge **edge)
{
  DM        dm;
  PetscInt *used, first_vertex, first_edge, end_edge;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(survey->nnodes, &used));
  PetscCall(CreatePlex(survey, n, cell, used, &dm));
  PetscCall(DMPlexGetDepthStratum(dm, 0, &first_vertex, NULL));
  PetscCall(DMPlexGetDepthStratum(dm, 1, &first_edge, &end_edge));
  PetscCall(PetscMalloc1(end_edge - first_edge, edge));
  *nedges = 0;
  for (PetscInt e = first_edge; e < end_edge; e++) {
    const PetscInt *cone;
    PetscInt        ncells;

    PetscCall(DMPlexGetSupportSize(dm, e, &ncells));
    if (ncells != 1) continue;
    PetscCall(DMPlexGetCone(dm, e, &cone));
    (*edge)[(*nedges)++] =
        (DPGGmshEdge){{used[PetscMin(cone[0], cone[1]) - first_vertex], used[PetscMax(cone[0], cone[1]) - first_vertex]}};
  }
  qsort(*edge, *nedges, sizeof(**edge), CompareEdges);
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFree(used));
  PetscFunctionReturn(PETSC_SUCCESS);
}
