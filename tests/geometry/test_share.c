/* A geometry that is large enough for the ranks to share it, against closed forms and against the one that each rank makes alone */
#include "geometry/locate.h"
#include "harness.h"

enum { DISCS = 400, POINTS = 5 };

/* Unit circles in a row, each of two arcs and with a straight diameter */
static DPGGeometry CreateDiscs(MPI_Comm comm)
{
  const PetscReal x[POINTS] = {1, -1, 1, -1, 1}, bulges[POINTS] = {1, 1, 0, 0, 0};
  PetscInt        start[2 * DISCS + 1] = {0};
  PetscReal       xy[DISCS][POINTS][2], bulge[DISCS][POINTS];
  DPGGeometry     g;

  for (int disc = 0; disc < DISCS; disc++) {
    for (int k = 0; k < POINTS; k++) {
      xy[disc][k][0] = x[k];
      xy[disc][k][1] = 3 * disc;
      bulge[disc][k] = bulges[k];
    }
    start[2 * disc + 1] = POINTS * disc + 3;
    start[2 * disc + 2] = POINTS * (disc + 1);
  }
  assert_petsc(DPGGeometryCreateWithArcs(comm, 2 * DISCS, start, (PetscReal *)xy, (PetscReal *)bulge, NULL, &g));
  return g;
}

static void CheckDiscs(DPGGeometry g)
{
  const DPGTopology *topology = &g->topology;

  assert_int_equal(topology->njunctions, 2 * DISCS);
  assert_int_equal(topology->nregions, 2 * DISCS);
  assert_int_equal(topology->nnetworks, DISCS);
  assert_near(g->area / DISCS, PETSC_PI, 1e-12);
  for (PetscInt j = 0; j < topology->njunctions; j++) assert_int_equal(topology->junction[j].valence, 3);
  for (PetscInt r = 0; r < topology->nregions; r++) assert_near(topology->region[r].area, PETSC_PI / 2, 1e-12);
  for (PetscInt k = 0; k < DISCS; k++) {
    assert_near(topology->network[k].length, 2 * PETSC_PI + 2, 1e-12);
    assert_near(DPGClearance(g, (PetscReal[]){1.2, 3 * (PetscReal)k + 0.5}, -1, -1, PETSC_MAX_REAL), 0.3, 1e-12); /* through the tree */
  }
}

static void AllRanksReadOneCopy(void **state)
{
  DPGGeometry shared = CreateDiscs(PETSC_COMM_WORLD), own = CreateDiscs(PETSC_COMM_SELF);
  PetscMPIInt size;

  MPI_Comm_size(PETSC_COMM_WORLD, &size);
  CheckDiscs(shared);
  assert_true(DPGGeometriesEqual(shared, own));
  assert_memory_equal(shared->order, own->order, own->nbranches * sizeof(*own->order));
  assert_memory_equal(shared->arc, own->arc, own->nbranches * sizeof(*own->arc));
  assert_memory_equal(shared->length, own->length, own->nbranches * sizeof(*own->length));
  MPI_Barrier(PETSC_COMM_WORLD); /* all have read it */
  assert_int_equal(DPGSharedSurplus() > 0, size > 1);
  MPI_Barrier(PETSC_COMM_WORLD);
  assert_petsc(DPGGeometryDestroy(&own));
  assert_petsc(DPGGeometryDestroy(&shared));
  assert_near(DPGSharedSurplus(), 0, 0);
}

/* As from a checkpoint, whose order need not be the one that would be found now */
static void SavedBranchesKeepTheirOrder(void **state)
{
  DPGGeometry g = CreateDiscs(PETSC_COMM_SELF), again;
  PetscInt    ncurved, order[3 * DISCS];
  PetscReal  *records;

  assert_int_equal(g->nbranches, 3 * DISCS);
  for (PetscInt b = 0; b < g->nbranches; b++) order[b] = g->nbranches - 1 - b;
  assert_petsc(DPGGeometryPackShapes(g, &ncurved, &records));
  assert_petsc(DPGGeometryCreateFromBranches(PETSC_COMM_WORLD, g->ncurves, g->nbranches, g->start, g->vertex[0], g->curve, g->arc, order,
                                             ncurved, records, &again));
  CheckDiscs(again);
  assert_memory_equal(again->order, order, sizeof(order));
  assert_petsc(DPGGeometryDestroy(&again));
  order[0] = order[1];
  assert_refused(DPGGeometryCreateFromBranches(PETSC_COMM_WORLD, g->ncurves, g->nbranches, g->start, g->vertex[0], g->curve, g->arc, order,
                                               ncurved, records, &again),
                 "order");
  assert_petsc(PetscFree(records));
  assert_petsc(DPGGeometryDestroy(&g));
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(AllRanksReadOneCopy), cmocka_unit_test(SavedBranchesKeepTheirOrder)};

  return TEST_MAIN(tests);
}
