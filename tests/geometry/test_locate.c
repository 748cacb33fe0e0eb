/* Points on an edge, and the searches in the tree of boxes against a loop over all the edges in long double */
#include "geometry/locate.h"
#include "geometry/polylines.h"

/* Random walks that cross one another and themselves. Those of an odd seed lie in map coordinates. */
static DPGGeometry RandomWalks(uint64_t seed)
{
  enum { WALKS = 12, STEPS = 30 };
  PetscReal   list[WALKS][STEPS + 1][2];
  uint64_t    draw = 0;
  DPGGeometry g;

  for (int i = 0; i < WALKS; i++) {
    for (int c = 0; c < 2; c++) {
      list[i][0][c] = 5e6 * (PetscReal)(seed % 2) + 20 * TestRandom(seed, draw++);
      for (int k = 1; k < STEPS; k++) list[i][k][c] = list[i][k - 1][c] + TestRandom(seed, draw++) - 0.3;
      list[i][STEPS][c] = NAN;
    }
  }
  assert_petsc(CreateFromList(WALKS * (STEPS + 1) - 1, list[0][0], NETWORK, &g));
  return g;
}

static double Distance(DPGGeometry g, PetscInt edge, const PetscReal xy[2])
{
  const PetscReal  *a = g->vertex[edge], *b = g->vertex[edge + 1];
  const long double ux = (long double)b[0] - a[0], uy = (long double)b[1] - a[1];
  const long double dx = (long double)xy[0] - a[0], dy = (long double)xy[1] - a[1];
  const long double t = fminl(1, fmaxl(0, (dx * ux + dy * uy) / (ux * ux + uy * uy)));

  return (double)hypotl(dx - t * ux, dy - t * uy);
}

static void CompareAtVertex(DPGGeometry g, PetscInt branch, PetscInt vertex)
{
  const PetscReal *xy = g->vertex[vertex], beside[2] = {xy[0] + 0.25, xy[1] - 0.5};
  double           size = INFINITY, clearance = 1, to_others = INFINITY;

  for (PetscInt b = 0; b < g->nbranches; b++) {
    for (PetscInt edge = g->start[b]; edge < g->start[b + 1] - 1; edge++) {
      const double distance = Distance(g, edge, xy);

      size = fmin(size, distance > 0 ? distance : DPGEdgeLength(g, edge));
      if (edge < vertex - 1 || edge > vertex) clearance = fmin(clearance, Distance(g, edge, beside));
      if (g->curve[b] != g->curve[branch]) to_others = fmin(to_others, distance);
    }
  }
  assert_near(DPGLocalSize(g, vertex), size, 1e-14);
  assert_near(DPGClearance(g, beside, vertex - 1, vertex, 1), clearance, 1e-14);
  assert_near(DPGNearestOfOtherCurves(g, xy, g->curve[branch], 100).distance, to_others, 1e-14);
}

static void TestSearchesAgreeWithAllEdges(void **state)
{
  for (uint64_t seed = 0; seed < 4; seed++) {
    DPGGeometry g = RandomWalks(seed);

    for (PetscInt b = 0; b < g->nbranches; b++) {
      for (PetscInt v = g->start[b]; v < g->start[b + 1]; v += 3) CompareAtVertex(g, b, v);
    }
    assert_petsc(DPGGeometryDestroy(&g));
  }
}

/* A point of an edge that was rounded to doubles is put back on it. One that lies 100 roundings away stays. */
static void TestLocatesRoundedPoints(void **state)
{
  for (uint64_t seed = 0; seed < 2; seed++) {
    DPGGeometry     g    = RandomWalks(seed);
    const PetscReal away = 100 * PETSC_MACHINE_EPSILON * g->upper[0];

    for (PetscInt b = 0; b < g->nbranches; b++) {
      const DPGEdgePlace place = {.edge = g->start[b], .t = 0.1 + 0.8 * TestRandom(seed + 9, (uint64_t)b)};
      const DPGPoint     exact = DPGEdgePoint(g, place, 0);
      PetscReal          gap[2], normal[2];
      PetscInt           corner;

      const DPGPoint on = DPGLocatePoint(g, exact.base, &corner);
      (void)DPGEdgeNearest(g, place.edge, &on, gap);
      assert_near(hypot(gap[0], gap[1]), 0, 1e-15);
      assert_int_equal(corner, -1);

      DPGEdgeNormal(g, place, normal);

      const PetscReal beside[2] = {exact.base[0] + away * normal[0], exact.base[1] + away * normal[1]};
      const DPGPoint  off       = DPGLocatePoint(g, beside, &corner);
      assert_memory_equal(off.base, beside, sizeof(beside));
      (void)DPGLocatePoint(g, g->vertex[place.edge], &corner);
      assert_true(corner >= 0 && DPGVertexDistance(g, corner, place.edge) == 0);
    }
    assert_petsc(DPGGeometryDestroy(&g));
  }
}

/* The first edge is (3, 4). The curve then goes straight on, and turns left by a right angle. */
static void TestShapeOfAnEdge(void **state)
{
  const DPGEdgePlace place = {.edge = 0, .anchor = 1, .t = -0x1p-70};
  DPGGeometry        g;
  PetscReal          normal[2];

  assert_petsc(CREATE(NULL, &g, 7e6, 1, 7e6 + 3, 5, 7e6 + 6, 9, 7e6 + 2, 12));

  const DPGPoint point = DPGEdgePoint(g, place, 0);
  assert_true(point.base[0] == 7e6 + 3 && point.offset[0] == -3 * 0x1p-70 && point.offset[1] == -4 * 0x1p-70);
  DPGEdgeNormal(g, place, normal);
  assert_true(DPGEdgeLength(g, 0) == 5 && normal[0] == 0.8 && normal[1] == -0.6);
  assert_true(isnan(DPGVertexTurn(g, 0, 0)) && DPGVertexTurn(g, 0, 1) == 0);
  assert_near(DPGVertexTurn(g, 0, 2), PETSC_PI / 2, 1e-15);
  assert_petsc(DPGGeometryDestroy(&g));
}

/* Parallel lines at the heights y cut chords of 2 sqrt(r^2 - y^2) from a circle around the origin. */
static void TestCrowdingOfParallelLines(void **state)
{
  enum { LINES = 21 };
  const PetscReal radius = 0.75;
  PetscReal       list[LINES][3][2], expected = 0;
  DPGGeometry     g;

  for (int i = 0; i < LINES; i++) {
    const PetscReal y = 0.1 * i - 1;

    for (int k = 0; k < 3; k++) {
      list[i][k][0] = k < 2 ? 4 * k - 2 : NAN;
      list[i][k][1] = k < 2 ? y : NAN;
    }
    expected += sqrt(fmax(1 - PetscSqr(y / radius), 0));
  }
  assert_petsc(CreateFromList(3 * LINES - 1, list[0][0], NETWORK, &g));
  assert_near(DPGCrowding(g, (PetscReal[]){0, 0}, radius, 100), expected, 1e-12);
  assert_near(DPGCrowding(g, (PetscReal[]){0, 0}, radius, 3), 3, 0);
  assert_near(DPGCrowding(g, (PetscReal[]){2, 0}, 0.05, 100), 0.5, 1e-12); /* at a tip */
  assert_petsc(DPGGeometryDestroy(&g));
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(TestSearchesAgreeWithAllEdges),
      cmocka_unit_test(TestLocatesRoundedPoints),
      cmocka_unit_test(TestShapeOfAnEdge),
      cmocka_unit_test(TestCrowdingOfParallelLines),
  };

  return TEST_MAIN(tests);
}
