/* A k-d tree: each cell is cut in the middle of its longer side. */
#include "adapt/spots.h"
#include "base/shared.h"
#include "geometry/edge.h"

enum { LEAF_SPOTS = 8 };

/* The cells are stored depth first, so the first child of a cell is the next in the array. */
typedef struct {
  PetscReal lower[2], upper[2];
  PetscInt  first, end; /* its spots */
  PetscInt  second;     /* its second child, or 0 for a leaf */
} Cell;

struct DPGSpotsData {
  DPGSpot  *spot;
  PetscInt  ncells;
  Cell     *cell;
  DPGShared shared; /* owns both arrays */
};

/* Moves the spots whose coordinate is at most the cut to the front, and returns where the others begin. */
static PetscInt Partition(DPGSpot spot[], PetscInt first, PetscInt end, int axis, PetscReal cut)
{
  for (PetscInt j = first; j < end; j++) {
    const DPGSpot moved = spot[j];

    if (moved.xy[axis] > cut) continue;
    spot[j]     = spot[first];
    spot[first] = moved;
    first++;
  }
  return first;
}

static void AddCell(DPGSpots spots, PetscInt first, PetscInt end)
{
  Cell *cell = &spots->cell[spots->ncells++];

  *cell = (Cell){.lower = {INFINITY, INFINITY}, .upper = {-INFINITY, -INFINITY}, .first = first, .end = end};
  for (PetscInt j = first; j < end; j++) {
    for (int c = 0; c < 2; c++) {
      cell->lower[c] = PetscMin(cell->lower[c], spots->spot[j].xy[c]);
      cell->upper[c] = PetscMax(cell->upper[c], spots->spot[j].xy[c]);
    }
  }
  if (end - first <= LEAF_SPOTS) return;

  const int      axis   = cell->upper[1] - cell->lower[1] > cell->upper[0] - cell->lower[0];
  const PetscInt middle = Partition(spots->spot, first, end, axis, (cell->lower[axis] + cell->upper[axis]) / 2);
  if (middle == end) return; /* they coincide */
  AddCell(spots, first, middle);
  cell->second = spots->ncells;
  AddCell(spots, middle, end);
}

PetscErrorCode DPGSpotsCreate(MPI_Comm comm, PetscInt n, DPGSpot spot[], DPGSpots *created)
{
  PetscMPIInt rank;
  DPGSpots    spots;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(PetscNew(&spots));
  *created = spots;
  if (rank == 0) {
    spots->spot = spot;
    PetscCall(PetscMalloc1(2 * (size_t)n, &spots->cell));
    if (n > 0) AddCell(spots, 0, n);
  } else PetscCall(PetscFree(spot));
  PetscCallMPI(MPI_Bcast(&n, 1, MPIU_INT, 0, comm));
  PetscCallMPI(MPI_Bcast(&spots->ncells, 1, MPIU_INT, 0, comm));

  const DPGSharedArray arrays[] = {DPGSharedArrayOf(spots->spot, n), DPGSharedArrayOf(spots->cell, spots->ncells)};
  PetscCall(DPGSharedCreate(comm, (int)PETSC_STATIC_ARRAY_LENGTH(arrays), arrays, &spots->shared));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSpotsDestroy(DPGSpots *spots)
{
  PetscFunctionBegin;
  if (!*spots) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DPGSharedDestroy(&(*spots)->shared));
  PetscCall(PetscFree(*spots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  DPGSpots          spots;
  DPGGeometry       geometry;
  const DPGElement *element;
  DPGPoint          centre;
  PetscReal         radius; /* of a disc around the centre that holds the element */
  DPGSpotCost       cost;
  void             *ctx;
  DPGSpotHit        best;
} Search;

/* No spot of the cell is nearer to the element than this. */
static PetscReal CellDistance(const Search *search, const Cell *cell)
{
  PetscReal gap[2];

  for (int c = 0; c < 2; c++) {
    const PetscReal x = search->centre.base[c];

    gap[c] = (x - PetscClipInterval(x, cell->lower[c], cell->upper[c])) + search->centre.offset[c];
  }
  return sqrt(gap[0] * gap[0] + gap[1] * gap[1]) - search->radius;
}

static void VisitSpot(Search *search, const DPGSpot *spot)
{
  const DPGElement *element = search->element;
  const DPGPoint    point   = {.base = {spot->xy[0], spot->xy[1]}};
  PetscReal         gap[2];

  DPGPointDifference(&point, &search->centre, gap);
  if (sqrt(gap[0] * gap[0] + gap[1] * gap[1]) - search->radius >= search->best.cost) return;

  /* The nearest point of the edge, as a parameter of the element. If it lies outside, the nearer end of the element is nearest. */
  const DPGEdgePlace foot = DPGEdgeNearest(search->geometry, element->edge, &point, gap);
  const PetscReal    t    = foot.t + (PetscReal)(foot.anchor - element->anchor);
  const PetscReal    xi   = PetscClipInterval(((t - element->a) + (t - element->b)) / (element->b - element->a), -1, 1);
  if (fabs(xi) == 1) {
    const DPGPoint end = DPGElementPoint(search->geometry, element, xi);

    DPGPointDifference(&point, &end, gap);
  }

  const PetscReal distance = sqrt(gap[0] * gap[0] + gap[1] * gap[1]);
  if (distance >= search->best.cost) return;

  const PetscReal cost = search->cost ? search->cost(spot->id, distance, search->ctx) : distance;
  if (cost < search->best.cost) search->best = (DPGSpotHit){cost, xi, distance, spot->id};
}

/* Depth first, and the nearer child first */
static void VisitCell(Search *search, const Cell *cell, PetscReal distance)
{
  if (distance >= search->best.cost) return;
  if (!cell->second) {
    for (PetscInt j = cell->first; j < cell->end; j++) VisitSpot(search, &search->spots->spot[j]);
    return;
  }

  const Cell     *child[2] = {cell + 1, &search->spots->cell[cell->second]};
  const PetscReal gap[2]   = {CellDistance(search, child[0]), CellDistance(search, child[1])};
  const int       nearer   = gap[1] < gap[0];
  VisitCell(search, child[nearer], gap[nearer]);
  VisitCell(search, child[!nearer], gap[!nearer]);
}

DPGSpotHit DPGSpotsCheapest(DPGSpots spots, DPGGeometry geometry, const DPGElement *element, PetscReal limit, DPGSpotCost cost, void *ctx)
{
  Search search = {.spots    = spots,
                   .geometry = geometry,
                   .element  = element,
                   .centre   = DPGElementPoint(geometry, element, 0),
                   .radius   = (element->b - element->a) * DPGEdgeLength(geometry, element->edge) / 2,
                   .cost     = cost,
                   .ctx      = ctx,
                   .best     = {.cost = limit}};

  if (spots->ncells) VisitCell(&search, spots->cell, CellDistance(&search, spots->cell));
  return search.best;
}
