/* Curved edges: their shapes, and how they meet */
#include "geometry/locate.h"
#include "polylines.h"

#define NEXT NAN, NAN, NAN
#define CIRCLE(x, y, r, angle)                                                                                                             \
  (x) + (r)*cos(angle), (y) + (r)*sin(angle), 1, (x) - (r)*cos(angle), (y) - (r)*sin(angle), 1, (x) + (r)*cos(angle),                      \
      (y) + (r)*sin(angle), 0
#define SMOOTH(angle) (&(DPGJoinRules){.smooth = (angle)})
/* x, y and the bulge of each point, with NEXT between polylines */
#define ARCS(rules, geometry, ...)                                                                                                         \
  CreateArcs(sizeof((PetscReal[]){__VA_ARGS__}) / sizeof(PetscReal) / 3, (PetscReal[]){__VA_ARGS__}, rules, geometry)

static PetscErrorCode CreateArcs(int n, const PetscReal list[], const DPGJoinRules *rules, DPGGeometry *geometry)
{
  enum { MOST = 64 };
  PetscInt  start[MOST] = {0}, npolylines = 1, npoints = 0;
  PetscReal xy[MOST][2], bulge[MOST];

  for (int i = 0; i < n; i++) {
    if (isnan(list[3 * i])) npolylines++;
    else {
      memcpy(xy[npoints], &list[3 * i], sizeof(xy[0]));
      bulge[npoints++] = list[3 * i + 2];
    }
    start[npolylines] = npoints;
  }
  return DPGGeometryCreateWithArcs(PETSC_COMM_WORLD, npolylines, start, xy[0], bulge, rules, geometry);
}

/* Checks the counts, the length, the area and that the branches make the same geometry again, and destroys it. */
static void Expect(DPGGeometry *geometry, int njunctions, int nregions, int nfree, PetscReal length, PetscReal area)
{
  DPGGeometry g = *geometry, again;
  PetscInt    ncurved;
  PetscReal  *records;

  for (PetscInt j = 0; j < g->topology.njunctions; j++) njunctions -= g->topology.junction[j].valence > 2; /* a seam has 2 */
  assert_int_equal(njunctions, 0);
  assert_int_equal(g->topology.nregions, nregions);
  assert_int_equal(g->topology.nfree, nfree);
  if (!isnan(length)) assert_near(TotalLength(g), length, 1e-13 * length);
  if (!isnan(area)) assert_near(g->area, area, 1e-13 * area);
  assert_petsc(DPGGeometryPackShapes(g, &ncurved, &records));
  assert_petsc(DPGGeometryCreateFromBranches(PETSC_COMM_WORLD, g->ncurves, g->nbranches, g->start, g->vertex[0], g->curve, g->arc, NULL,
                                             ncurved, records, &again));
  assert_true(DPGGeometriesEqual(g, again));
  assert_petsc(PetscFree(records));
  assert_petsc(DPGGeometryDestroy(&again));
  assert_petsc(DPGGeometryDestroy(geometry));
}

static int CountCorners(DPGGeometry g)
{
  int count = 0;

  for (PetscInt v = 0; v < g->start[1] - 1; v++) count += DPGVertexTurn(g, 0, v) != 0;
  return count;
}

static void TestPointsOfCircle(void **state)
{
  DPGGeometry g;

  assert_petsc(ARCS(NULL, &g, cos(1), sin(1), -1, -cos(1), -sin(1), -1, cos(1), sin(1), 0)); /* clockwise, and so reversed */
  for (int j = 0; j < 100; j++) {
    const DPGEdgePlace place = {j % 8, j % 2, (j % 2 ? -0.5 : 0.5) * TestRandom(1, j)};
    const PetscReal    angle = 1 + PETSC_PI / 4 * (j % 8 + j % 2 + place.t), radius = 0.5 + 2 * TestRandom(2, j), step = 1e-25;
    const DPGPoint     point = DPGEdgePoint(g, place, 0), next = DPGEdgePoint(g, place, step);
    PetscReal          normal[2], d[2];

    DPGEdgeNormal(g, place, normal);
    DPGPointDifference(&next, &point, d);
    assert_near(cabs(DPGComplexOf(point.base) - cexp(I * angle)), 0, 2e-15);
    assert_near(cabs(DPGComplexOf(normal) - cexp(I * angle)), 0, 3e-15);
    assert_near(cabs(DPGComplexOf(d) / (step * PETSC_PI / 4) - I * cexp(I * angle)), 0, 1e-5);

    const DPGEdgePlace foot = DPGEdgeNearest(g, place.edge, &(DPGPoint){.base = {radius * cos(angle), radius * sin(angle)}}, d);
    assert_near(foot.t + (PetscReal)foot.anchor, place.t + (PetscReal)place.anchor, 1e-14);
    assert_near(hypot(d[0], d[1]), fabs(radius - 1), 2e-15);
  }
  for (int c = 0; c < 2; c++) assert_near(g->upper[c] - g->lower[c], 2, 2e-15);
  assert_int_equal(CountCorners(g), 0);
  Expect(&g, 0, 1, 0, 2 * PETSC_PI, PETSC_PI);
}

static void TestJoiningArcs(void **state)
{
  DPGGeometry g;

  assert_petsc(ARCS(NULL, &g, 1, 0, 1, -1, 0, 0, NEXT, 1, 0, -1, -1, 0, 0)); /* the second is reversed */
  Expect(&g, 0, 1, 0, 2 * PETSC_PI, PETSC_PI);
  assert_petsc(ARCS(CLOSE, &g, 1, 0, 1, -1, 0, 0));
  assert_near(DPGVertexTurn(g, 0, 0), PETSC_PI / 2, 1e-14);
  Expect(&g, 0, 1, 0, PETSC_PI + 2, PETSC_PI / 2);
  assert_petsc(ARCS(CLOSE, &g, 0, -1, 0, 3, -1, 1, 3, 1, 0, 0, 1, 1)); /* a stadium */
  assert_int_equal(CountCorners(g), 0);
  Expect(&g, 0, 1, 0, 2 * PETSC_PI + 6, PETSC_PI + 6);
  assert_refused(ARCS(NULL, &g, 0, 0, 0, 1, 0, 0.5), "has a bulge, but ends its polyline");
  assert_refused(ARCS(NULL, &g, 0, 0, 1e9, 1, 0, 0), "no chord");
  assert_refused(ARCS(NULL, &g, 0, 0, 1, 0, 0, 0, 1, 1, 0), "no chord");
}

static void TestContacts(void **state)
{
  DPGGeometry g;

  for (int j = 0; j < 12; j++) {
    const PetscReal a = j ? 7 * TestRandom(3, j) : 0, b = j ? 7 * TestRandom(4, j) : 0;

    assert_petsc(ARCS(NULL, &g, CIRCLE(0, 0, 1, a), NEXT, CIRCLE(1, 0, 1, b)));
    Expect(&g, 2, 3, 0, 4 * PETSC_PI, 4 * PETSC_PI / 3 + sqrt(3) / 2);
    assert_petsc(ARCS(NULL, &g, CIRCLE(0, 0, 1, a), NEXT, CIRCLE(2, 0, 1, b)));
    assert_near(g->topology.junction[0].widest, PETSC_PI, 1e-9);
    Expect(&g, 1, 2, 0, 4 * PETSC_PI, 2 * PETSC_PI);
    assert_petsc(ARCS(NULL, &g, CIRCLE(0, 0, 1, a), NEXT, CIRCLE(0.5, 0, 0.5, b)));
    Expect(&g, 1, 2, 0, 3 * PETSC_PI, PETSC_PI);
    assert_petsc(ARCS(NULL, &g, CIRCLE(0, 0, 1, a), NEXT, CIRCLE(2 + 1e-9, 0, 1, b)));
    Expect(&g, 0, 2, 0, 4 * PETSC_PI, 2 * PETSC_PI);
    assert_petsc(ARCS(NULL, &g, CIRCLE(0, 0, 1, a), NEXT, CIRCLE(0, 0, 1 - 1e-6, b)));
    Expect(&g, 0, 2, 0, 2 * PETSC_PI * (2 - 1e-6), PETSC_PI);
    assert_petsc(ARCS(NULL, &g, CIRCLE(0, 0, 1, a), NEXT, CIRCLE(0, 0, 1, b)));
    Expect(&g, 0, 1, 0, 2 * PETSC_PI, PETSC_PI);
    assert_petsc(ARCS(NULL, &g, CIRCLE(0, 0, 1, a), NEXT, -2, 1 - 1e-6, 0, 2, 1 - 1e-6, 0)); /* twice through one edge */
    Expect(&g, 2, 2, 2, 2 * PETSC_PI + 4, PETSC_PI);
    assert_petsc(ARCS(NULL, &g, CIRCLE(0, 0, 1, a), NEXT, -1, -1, 0, 1, -1, 0, 1, 1, 0, -1, 1, 0, -1, -1, 0));
    Expect(&g, 4, 5, 0, 2 * PETSC_PI + 8, 4);
    assert_petsc(ARCS(NULL, &g, CIRCLE(0, 0, 1, a), NEXT, cos(b), sin(b), 0, 2 * cos(b), 2 * sin(b), 0));
    Expect(&g, 1, 1, 1, 2 * PETSC_PI + 1, PETSC_PI);
    assert_petsc(ARCS(SNAP(0.01), &g, CIRCLE(0, 0, 1, a), NEXT, 1.001 * cos(b), 1.001 * sin(b), 0, 2 * cos(b), 2 * sin(b), 0));
    Expect(&g, 1, 1, 1, NAN, PETSC_PI);
  }
  assert_petsc(ARCS(NULL, &g, -1, 0, 0.1, 1, 0, 0, NEXT, 0.3, 0.5, 0, 0.3, -0.08, 0)); /* it crosses only the chords */
  Expect(&g, 0, 0, 4, NAN, 0);
  assert_refused(ARCS(NULL, &g, -1, 0, 1, 1, 0, 0, 0.2, -1.6, 0), "crosses itself at (0.6, -0.8)");
}

/* Circles in general position cross in pairs of points, and Euler's formula counts the regions. */
static void TestRandomCircles(void **state)
{
  enum { N = 8 };

  for (int seed = 0; seed < 20; seed++) {
    PetscReal   list[N][12], circle[N][3], length = 0;
    int         crossings = 0;
    DPGGeometry g;

    for (int i = 0; i < N; i++) {
      for (int c = 0; c < 3; c++) circle[i][c] = 0.05 + TestRandom(10 + seed, 3 * i + c) * (c < 2 ? 3 : 1);
      memcpy(list[i], (PetscReal[]){CIRCLE(circle[i][0], circle[i][1], circle[i][2], i), NEXT}, sizeof(list[i]));
      length += 2 * PETSC_PI * circle[i][2];
    }
    for (int i = 0; i < N; i++) {
      for (int j = 0; j < N; j++) {
        const PetscReal distance = hypot(circle[i][0] - circle[j][0], circle[i][1] - circle[j][1]);

        crossings += distance < circle[i][2] + circle[j][2] && distance > fabs(circle[i][2] - circle[j][2]);
      }
    }
    assert_petsc(CreateArcs(4 * N - 1, list[0], NULL, &g));
    Expect(&g, crossings, crossings + (int)g->topology.nnetworks, 0, length, NAN);
  }
}

/* The largest distance from the unit circle of a spline through n + 1 uneven points on so much of it */
static PetscReal SplineError(int n, PetscReal angle)
{
  PetscReal   list[65][2], error = 0;
  DPGGeometry g;

  for (int j = 0; j <= n; j++) DPGComplexTo(cexp(I * angle * ((PetscReal)j / n + 0.05 * sin(2 * PETSC_PI * j / n))), list[j]);
  assert_petsc(CreateFromList(n + 1, list[0], SMOOTH(60), &g));
  assert_int_equal(CountCorners(g), angle < 2 * PETSC_PI);
  for (int j = 0; j < 8 * g->nedges; j++)
    error = fmax(error, fabs(cabs(DPGComplexOf(DPGEdgePoint(g, (DPGEdgePlace){j / 8, 0, j % 8 / 8.0}, 0).base)) - 1));
  assert_petsc(DPGGeometryDestroy(&g));
  return error;
}

static void TestSplines(void **state)
{
  DPGGeometry g;

  assert_near(log2(SplineError(32, 2 * PETSC_PI) / SplineError(64, 2 * PETSC_PI)), 4, 0.1);
  assert_near(log2(SplineError(32, 3) / SplineError(64, 3)), 4, 0.1); /* natural ends would give 2 */
  assert_petsc(CREATE(SMOOTH(100), &g, -1, 1, 0, 0, 1, 1));           /* y = x^2 */
  Expect(&g, 0, 0, 2, sqrt(5) + asinh(2) / 2, 0);
  assert_petsc(CREATE(SMOOTH(89), &g, 0, 0, 0.3, 0.4, 0.6, 0.8, -0.2, 1.4, -0.8, 0.6, 0, 0));
  assert_null(g->kept);
  Expect(&g, 0, 1, 0, 4, 1);
  assert_petsc(CREATE(SMOOTH(90), &g, BOX(0, 0, 1)));
  assert_int_equal(CountCorners(g), 0);
  Expect(&g, 0, 1, 0, NAN, 61.0 / 40);
  assert_petsc(CREATE(NULL, &g, 0, 0, 1, 0, 1.1, 0.05, 2, 0.05, 2, -0.02, 0, -0.02));
  Expect(&g, 0, 0, 2, NAN, 0);
  assert_refused(CREATE(SMOOTH(60), &g, 0, 0, 1, 0, 1.1, 0.05, 2, 0.05, 2, -0.02, 0, -0.02), "if its spline overshoots");
}

enum { ELLIPSE, NEEDLE, KINK, CYCLOID, CARDIOID, JUMP, POLE, FAILURE };

static PetscErrorCode Curve(PetscReal t, PetscReal xy[2], void *ctx)
{
  const int        which = *(int *)ctx;
  const DPGComplex w     = cexp(I * (2 * PETSC_PI * t + 1));
  const DPGComplex z[]   = {[ELLIPSE]  = creal(w) + 0.5 * I * cimag(w),
                            [NEEDLE]   = creal(w) + 1e-4 * I * cimag(w),
                            [KINK]     = t + I * fabs(t - 1.0 / 3),
                            [CYCLOID]  = 2 * PETSC_PI * t - I * cexp(-2 * I * PETSC_PI * t),
                            [CARDIOID] = w + w * w / 2,
                            [JUMP]     = t + I * (t > 0.3),
                            [POLE]     = t + I * log(t),
                            [FAILURE]  = t};

  DPGComplexTo(z[which], xy);
  return which == FAILURE && t > 0.5 ? PETSC_ERR_LIB : PETSC_SUCCESS;
}

static PetscErrorCode Trace(int which, DPGGeometry *geometry)
{
  return DPGGeometryCreateFromFunction(PETSC_COMM_WORLD, "curve", Curve, &which, NULL, geometry);
}

static void TestFunctions(void **state)
{
  DPGGeometry g;
  PetscReal   sharpest = 0;

  assert_petsc(Trace(ELLIPSE, &g));
  assert_int_equal(CountCorners(g), 0);
  Expect(&g, 0, 1, 0, 4.8442241102738381, PETSC_PI / 2); /* 4 E(m = 3/4) */
  assert_petsc(Trace(NEEDLE, &g));
  assert_int_equal(CountCorners(g), 0);
  assert_near(g->upper[0] - g->lower[0], 2, 1e-14);
  Expect(&g, 0, 1, 0, NAN, NAN);
  assert_petsc(Trace(KINK, &g));
  assert_near(g->lower[1], 0, 1e-13);
  Expect(&g, 0, 0, 2, PETSC_SQRT2, 0);
  assert_petsc(Trace(CYCLOID, &g));
  assert_non_null(strstr(g->warnings.text, "cusp"));
  Expect(&g, 0, 0, 2, 8, 0);
  assert_petsc(Trace(CARDIOID, &g));
  for (PetscInt v = 0; v < g->nedges; v++) sharpest = fmin(sharpest, DPGVertexTurn(g, 0, v));
  assert_near(sharpest, -PETSC_PI, 1e-2);
  Expect(&g, 0, 1, 0, NAN, 1.5 * PETSC_PI);
  assert_refused(Trace(JUMP, &g), "jumps by 1 at t = 0.3");
  assert_refused(Trace(POLE, &g), "the point at t = 0 is");
  assert_petsc(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  assert_int_equal(Trace(FAILURE, &g), PETSC_ERR_LIB);
  assert_petsc(PetscPopErrorHandler());
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(TestPointsOfCircle), cmocka_unit_test(TestJoiningArcs),
                                     cmocka_unit_test(TestContacts),       cmocka_unit_test(TestRandomCircles),
                                     cmocka_unit_test(TestSplines),        cmocka_unit_test(TestFunctions)};

  return TEST_MAIN(tests);
}
