/* The way of a finished geometry from rank 0 to the others. They derive nothing, and those of one node hold one copy together. */
#include "geometry/draft.h"
#include "geometry/edgetree.h"
#include <string.h>

/* What the other ranks need to know beside the members of the geometry itself */
typedef struct {
  struct DPGGeometryData geometry; /* its pointers tell only whether they are NULL */
  PetscInt               nboxes, nshapes;
  size_t                 warning_bytes;
} Header;

/* A pointer means nothing to another process, so the shapes move into one array, and each edge gets the index of its own. */
static PetscErrorCode NumberShapes(DPGGeometry g, PetscInt *nshapes)
{
  const PetscInt nvertices = g->start[g->nbranches];
  DPGShapeStore *kept      = g->kept;

  PetscFunctionBegin;
  *nshapes = 0;
  if (kept) {
    PetscCall(PetscMalloc1(nvertices, &kept->index));
    for (PetscInt edge = 0; edge < nvertices; edge++) kept->index[edge] = g->shape[edge] ? (*nshapes)++ : -1;
    PetscCall(PetscMalloc1(*nshapes, &kept->shape));
    for (PetscInt edge = 0; edge < nvertices; edge++) {
      if (g->shape[edge]) kept->shape[kept->index[edge]] = *g->shape[edge];
    }
    PetscCall(PetscSegBufferDestroy(&kept->drafted));
  }
  PetscCall(PetscFree(g->shape));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills an empty geometry with all that is not in its arrays. */
static PetscErrorCode AdoptHeader(const Header *header, DPGGeometry g)
{
  PetscFunctionBegin;
  *g          = header->geometry;
  g->warnings = (DPGWarnings){0};
  if (header->warning_bytes) PetscCall(PetscMalloc1(header->warning_bytes, &g->warnings.text));
  if (g->kept) PetscCall(PetscNew(&g->kept));
  PetscCall(PetscNew(&g->tree));
  g->tree->nboxes = header->nboxes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShareArrays(MPI_Comm comm, PetscInt nshapes, DPGGeometry g)
{
  const PetscInt       n = g->nbranches, nvertices = g->nbranches + g->nedges;
  DPGTopology         *topology = &g->topology;
  DPGShapeStore        none = {0}, *kept = g->kept ? g->kept : &none;
  const DPGSharedArray arrays[] = {
      DPGSharedArrayOf(g->start, n + 1),
      DPGSharedArrayOf(g->vertex, nvertices),
      DPGSharedArrayOf(g->length, n),
      DPGSharedArrayOf(g->curve, n),
      DPGSharedArrayOf(g->arc, n),
      DPGSharedArrayOf(g->order, n),
      DPGSharedArrayOf(topology->branch, n),
      DPGSharedArrayOf(topology->junction, topology->njunctions),
      DPGSharedArrayOf(topology->network, topology->nnetworks),
      DPGSharedArrayOf(topology->region, topology->nregions),
      DPGSharedArrayOf(g->tree->box, g->tree->nboxes),
      DPGSharedArrayOf(g->tree->arc, nvertices),
      DPGSharedArrayOf(kept->index, g->kept ? nvertices : 0),
      DPGSharedArrayOf(kept->shape, nshapes),
  };

  PetscFunctionBegin;
  PetscCall(DPGSharedCreate(comm, (int)PETSC_STATIC_ARRAY_LENGTH(arrays), arrays, &g->shared));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGeometryShare(MPI_Comm comm, DPGGeometry g)
{
  Header      header = {0};
  PetscMPIInt rank, size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  if (size == 1) PetscFunctionReturn(PETSC_SUCCESS);
  if (rank == 0) {
    PetscCall(NumberShapes(g, &header.nshapes));
    header.geometry      = *g;
    header.nboxes        = g->tree->nboxes;
    header.warning_bytes = g->warnings.text ? strlen(g->warnings.text) + 1 : 0;
  }
  PetscCall(DPGBroadcastBytes(comm, sizeof(header), &header));
  if (rank > 0) PetscCall(AdoptHeader(&header, g));
  PetscCall(DPGBroadcastBytes(comm, header.warning_bytes, g->warnings.text));
  PetscCall(ShareArrays(comm, header.nshapes, g));
  PetscFunctionReturn(PETSC_SUCCESS);
}
