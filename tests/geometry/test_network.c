/* Networks. The expected branches of the small cases can be read off a sketch; those of the random ones come from whole numbers. */
#include "geometry/polylines.h"

static void ExpectCounts(DPGGeometry g, PetscInt nbranches, PetscInt njunctions, PetscInt nfree, PetscInt nregions)
{
  assert_int_equal(g->nbranches, nbranches);
  assert_int_equal(g->topology.njunctions, njunctions);
  assert_int_equal(g->topology.nfree, nfree);
  assert_int_equal(g->topology.nregions, nregions);
}

static void TestCutsAtCrossingsAndTouches(void **state)
{
  DPGGeometry g;

  assert_petsc(CREATE(NULL, &g, -1, 0, 3, 0, BREAK, 0, 2, 0, -1));
  ExpectCounts(g, 4, 1, 4, 0);
  assert_true(g->curve[1] == 0 && g->curve[2] == 1 && g->arc[1] == 1 && g->arc[2] == 0 && g->arc[3] == 2);
  assert_curves(&g, 2, NULL, -1, 0, 0, 0, 0, 0, 3, 0, 0, 2, 0, 0, 0, 0, 0, -1);
  /* An end that misses by a rounding error stays where it is. */
  assert_petsc(CREATE(NULL, &g, -1, 0, 1, 0, BREAK, 0, 1e-13, 0, 1));
  assert_curves(&g, 2, NULL, -1, 0, 0, 1e-13, 0, 1e-13, 1, 0, 0, 1e-13, 0, 1);
  assert_petsc(CREATE(NULL, &g, 0, -1, 0, 1, BREAK, -1e-13, 0, 1, 0));
  assert_curves(&g, 2, NULL, 0, -1, -1e-13, 0, -1e-13, 0, 0, 1, -1e-13, 0, 1, 0);
  /* Three ends stay three curves, and two corners that touch make one junction. */
  assert_petsc(CREATE(NULL, &g, 0, 0, 1, 0, BREAK, 0, 0, 0, 1, BREAK, -1, -1, 0, 0));
  assert_curves(&g, 3, NULL, 0, 0, 1, 0, 0, 0, 0, 1, -1, -1, 0, 0);
  assert_petsc(CREATE(NULL, &g, -1, 0, 0, 0, 0, -1, BREAK, 1, 1e-13, 1e-13, 1e-13, 1e-13, 1));
  ExpectCounts(g, 4, 1, 4, 0);
  assert_petsc(DPGGeometryDestroy(&g));
}

static void TestSharedEdgesCountOnce(void **state)
{
  DPGGeometry g;

  assert_petsc(CREATE(NULL, &g, 0, 0, 2, 0, BREAK, 3, 0, 1, 0));
  assert_curves(&g, 2, NULL, 0, 0, 1, 0, 2, 0, 3, 0, 2, 0);
  /* A copy has no branch, and is not joined to its original, which would turn part of that around. */
  assert_petsc(CREATE(NULL, &g, 0, 0, 2, 0, BREAK, 2, 0, 0, 0, BREAK, 0, 1, 1, 1));
  assert_int_equal(g->curve[1], 2);
  assert_curves(&g, 3, NULL, 0, 0, 2, 0, 0, 1, 1, 1);
  assert_petsc(CREATE(NULL, &g, 0, 0, 2, 0, BREAK, 0, 0, 1, 0));
  assert_curves(&g, 2, NULL, 0, 0, 1, 0, 2, 0);
  /* The arc length runs on through the shared part. */
  assert_petsc(CREATE(NULL, &g, 0, 0, 4, 0, BREAK, 1, 1, 1, 0, 3, 0, 3, -1));
  ExpectCounts(g, 5, 2, 4, 0);
  assert_near(g->arc[4], 3, 0);
  assert_petsc(DPGGeometryDestroy(&g));
  assert_petsc(CREATE(NULL, &g, BOX(0, 0, 2), BREAK, BOX(2, 1, 2)));
  assert_true(g->topology.nregions == 2 && g->area == 8 && TotalLength(g) == 15);
  assert_petsc(DPGGeometryDestroy(&g));
}

static void TestRegions(void **state)
{
  DPGGeometry g;

  /* A closed curve runs counter-clockwise in a network too. */
  assert_petsc(CREATE(NULL, &g, 0, 0, 0, 1, 1, 1, 1, 0, 0, 0, BREAK, 0, 0, 1, 1));
  ExpectCounts(g, 3, 2, 0, 2);
  assert_curves(&g, 2, NULL, 0, 0, 1, 0, 1, 1, 1, 1, 0, 1, 0, 0, 0, 0, 1, 1);
  /* Three cracks fence in a triangle. A box within it adds no area, and one between their free ends does. */
  assert_petsc(CREATE(NULL, &g, -9, 0, 20, 0, BREAK, -9, -9, 15, 15, BREAK, 10, -9, 10, 20, BREAK, BOX(7, 1, 2), BREAK, BOX(12, 1, 3)));
  assert_true(g->topology.nregions == 3 && g->area == 50 + 9);
  assert_petsc(DPGGeometryDestroy(&g));
}

static void TestPolylineThatMeetsItself(void **state)
{
  DPGGeometry g;

  assert_petsc(CREATE(NETWORK, &g, 0, 0, 1, 1, 1, 0, 0, 1, 0, 0));
  assert_true(g->ncurves == 1 && g->topology.nregions == 2 && g->area == 0.5);
  assert_petsc(DPGGeometryDestroy(&g));
  assert_petsc(CREATE(NETWORK, &g, 0, 0, 2, 0, 1, 0, 1, 1));
  assert_curves(&g, 1, NULL, 0, 0, 1, 0, 1, 0, 2, 0, 1, 0, 1, 1);
  /* What is left of an open curve that overlaps its start is a loop, and is turned. */
  assert_petsc(CREATE(NETWORK, &g, 0, 0, 0, 1, 1, 0, 0, 0, 0, 1));
  assert_curves(&g, 1, NULL, 0, 0, 1, 0, 0, 1, 0, 0);
  /* One curve made of several polylines needs no option. */
  assert_petsc(CREATE(NULL, &g, 0, 0, 2, 2, BREAK, 2, 2, 2, 0, BREAK, 2, 0, 0, 2));
  assert_int_equal(g->ncurves, 1);
  ExpectCounts(g, 3, 1, 2, 1);
  assert_petsc(DPGGeometryDestroy(&g));
}

/* In map coordinates, rounding strews the crossings of traces at small angles over many tolerances. */
static void TestTracesThroughOnePoint(void **state)
{
  enum { MOST = 40 };

  for (uint64_t seed = 0; seed < 100; seed++) {
    const int       n      = 2 + (int)(seed % (MOST - 1));
    const PetscReal spread = PETSC_PI * pow(10, -(PetscReal)(seed % 5)), start = 7 * TestRandom(seed, 0);
    const PetscReal centre[2] = {seed % 2 ? 4e5 + TestRandom(seed, 1) : 0.1, seed % 2 ? 9e6 + TestRandom(seed, 2) : 0.3};
    PetscReal       list[MOST][3][2];
    DPGGeometry     g;

    for (int i = 0; i < n; i++) {
      for (int k = 0; k < 2; k++) {
        const PetscReal radius = (k ? 1 : -1) * (1 + TestRandom(seed, 3 + 2 * (uint64_t)i + k)), angle = start + spread * i / n;

        list[i][k][0] = centre[0] + radius * cos(angle);
        list[i][k][1] = centre[1] + radius * sin(angle);
      }
      list[i][2][0] = NAN;
    }
    assert_petsc(CreateFromList(3 * n - 1, list[0][0], NULL, &g));
    ExpectCounts(g, 2 * n, 1, 2 * n, 0);
    assert_petsc(DPGGeometryDestroy(&g));
  }
}

/* Doubles near 7e6 are 2^-30 apart. Of three teeth on a trace, one stops short by 15 of those, one overshoots, and one has a real gap. */
static void TestWeldsSliversInMapCoordinates(void **state)
{
  const PetscReal y = 7e6, sliver = 15 * 0x1p-30, gap = 1e-7;
  DPGGeometry     g;

  assert_petsc(
      CREATE(NULL, &g, 0, y, 99, y, BREAK, 10, y + sliver, 10, y + 9, BREAK, 20, y - sliver, 20, y + 9, BREAK, 30, y + gap, 30, y + 9));
  ExpectCounts(g, 6, 2, 6, 0);
  assert_non_null(strstr(g->warnings.text, "a sliver of width 1.4e-08"));
  assert_petsc(DPGGeometryDestroy(&g));
  /* On a map 100 times smaller, they are more than 1e-9 of its size. */
  assert_petsc(CREATE(NULL, &g, 0, y, 1, y, BREAK, 0.1, y + sliver, 0.1, y + 0.1, BREAK, 0.2, y - sliver, 0.2, y + 0.1));
  ExpectCounts(g, 5, 1, 6, 0);
  assert_petsc(DPGGeometryDestroy(&g));
  /* Curves that meet nowhere else keep their gap. */
  assert_petsc(CREATE(NULL, &g, 0, y, 99, y, BREAK, 10, y + sliver, 10, y + 9));
  ExpectCounts(g, 2, 0, 4, 0);
  assert_petsc(DPGGeometryDestroy(&g));
}

/* At a distance of 1e-10, a trace beside another is welded to it. An end that points at another keeps its gap. */
static void TestWeldsEdgesSideBySide(void **state)
{
  DPGGeometry g;

  assert_petsc(CREATE(NULL, &g, 0, 0, 1, 0, BREAK, 0.25, -1e-10, 0.75, 1e-10));
  ExpectCounts(g, 1, 0, 2, 0);
  assert_near(TotalLength(g), 1, 1e-15);
  assert_petsc(DPGGeometryDestroy(&g));
  assert_petsc(CREATE(NULL, &g, 0, 0, 1, 0, BREAK, 0.25, -1e-9, 0.75, 1e-9));
  ExpectCounts(g, 4, 1, 4, 0);
  assert_petsc(DPGGeometryDestroy(&g));
  assert_petsc(CREATE(NULL, &g, 0, 0, 1, 0, BREAK, 0.25, 1e-10, 0.25, 1, BREAK, 0.75, 0, 0.75, 1));
  assert_curves(&g, 3, NULL, 0, 0, 0.75, 0, 0.75, 0, 1, 0, 0.25, 1e-10, 0.25, 1, 0.75, 0, 0.75, 1);
}

enum { MAX_SEGMENTS = 24, MAX_POINTS = MAX_SEGMENTS * (MAX_SEGMENTS + 3) / 2 };

/* The point (x, y)/w, with w > 0 */
typedef struct {
  int64_t x, y, w;
} Rational;

/* Segments with whole coordinates, and all their ends and crossings */
typedef struct {
  int      n, npoints;
  int64_t  from[MAX_SEGMENTS][2], step[MAX_SEGMENTS][2];
  Rational point[MAX_POINTS];
} Sketch;

typedef struct {
  PetscInt  nfree, nforks, nnetworks, nregions; /* a fork is a junction of three or more ends */
  PetscReal length;
} Census;

/* Where a point lies along segment i, from 0 to 1, or -1 if it is not on it. Small whole numbers make the comparisons exact. */
static double Fraction(const Sketch *sketch, int i, Rational p)
{
  const int64_t *step = sketch->step[i], dx = p.x - p.w * sketch->from[i][0], dy = p.y - p.w * sketch->from[i][1];
  const int64_t  along = dx * step[0] + dy * step[1], whole = p.w * (step[0] * step[0] + step[1] * step[1]);

  return dx * step[1] == dy * step[0] && along >= 0 && along <= whole ? (double)along / (double)whole : -1;
}

static void AddPoint(Sketch *sketch, Rational p)
{
  for (const Rational *q = sketch->point; q < sketch->point + sketch->npoints; q++) {
    if (p.x * q->w == q->x * p.w && p.y * q->w == q->y * p.w) return;
  }
  sketch->point[sketch->npoints++] = p;
}

static void AddSegment(Sketch *sketch, const int64_t a[2], const int64_t b[2])
{
  const int     i    = sketch->n++;
  const int64_t u[2] = {b[0] - a[0], b[1] - a[1]};

  memcpy(sketch->from[i], a, sizeof(sketch->from[i]));
  memcpy(sketch->step[i], u, sizeof(u));
  AddPoint(sketch, (Rational){a[0], a[1], 1});
  AddPoint(sketch, (Rational){b[0], b[1], 1});
  for (int j = 0; j < i; j++) {
    const int64_t *p = sketch->from[j], *v = sketch->step[j];
    const int64_t  w = u[0] * v[1] - u[1] * v[0], t = (p[0] - a[0]) * v[1] - (p[1] - a[1]) * v[0], sign = w < 0 ? -1 : 1;
    const Rational crossing = {sign * (a[0] * w + t * u[0]), sign * (a[1] * w + t * u[1]), sign * w};

    if (w && Fraction(sketch, i, crossing) >= 0 && Fraction(sketch, j, crossing) >= 0) AddPoint(sketch, crossing);
  }
}

/* The edges of the graph join the points that follow one another on a segment. Euler's formula then counts the regions. */
static Census TakeCensus(const Sketch *sketch)
{
  static char linked[MAX_POINTS][MAX_POINTS];
  int         valence[MAX_POINTS] = {0}, network[MAX_POINTS], nedges = 0;
  Census      census = {.nnetworks = sketch->npoints};

  memset(linked, 0, sizeof(linked));
  for (int p = 0; p < sketch->npoints; p++) network[p] = p;
  for (int i = 0; i < sketch->n; i++) {
    PetscReal fraction[MAX_POINTS];
    PetscInt  on[MAX_POINTS], count = 0;

    for (int p = 0; p < sketch->npoints; p++) {
      fraction[count] = Fraction(sketch, i, sketch->point[p]);
      if (fraction[count] >= 0) on[count++] = p;
    }
    assert_petsc(PetscSortRealWithArrayInt(count, fraction, on));
    for (PetscInt k = 1; k < count; k++) {
      const PetscInt p = PetscMin(on[k - 1], on[k]), q = PetscMax(on[k - 1], on[k]);
      const int      absorbed = network[q];

      if (linked[p][q]) continue;
      linked[p][q] = 1;
      nedges++;
      valence[p]++;
      valence[q]++;
      census.length += (fraction[k] - fraction[k - 1]) * hypot((double)sketch->step[i][0], (double)sketch->step[i][1]);
      census.nnetworks -= absorbed != network[p];
      for (int r = 0; r < sketch->npoints; r++) network[r] = network[r] == absorbed ? network[p] : network[r];
    }
  }
  for (int p = 0; p < sketch->npoints; p++) {
    census.nfree += valence[p] == 1;
    census.nforks += valence[p] >= 3;
  }
  census.nregions = nedges - sketch->npoints + census.nnetworks;
  return census;
}

/* On a small lattice, segments overlap, end on each other and pass through common points all the time. */
static void DrawSketch(uint64_t seed, Sketch *sketch)
{
  const int wanted = 2 + (int)(seed % (MAX_SEGMENTS - 1)), side = 3 + (int)(seed % 7);

  sketch->n       = 0;
  sketch->npoints = 0;
  for (uint64_t draw = 0; sketch->n < wanted; draw += 4) {
    int64_t end[2][2];

    for (int k = 0; k < 4; k++) end[k / 2][k % 2] = (int64_t)(side * TestRandom(seed, draw + (uint64_t)k));
    if (end[0][0] != end[1][0] || end[0][1] != end[1][1]) AddSegment(sketch, end[0], end[1]);
  }
}

/* A geometry can be made again from its own branches, as a restart does. */
static void ExpectSameFromBranches(DPGGeometry g)
{
  DPGGeometry again;

  assert_petsc(DPGGeometryCreateFromBranches(PETSC_COMM_WORLD, g->ncurves, g->nbranches, g->start, g->vertex[0], g->curve, g->arc, NULL, 0,
                                             NULL, &again));
  assert_true(DPGGeometriesEqual(g, again));
  assert_near(again->area, g->area, 0);
  assert_memory_equal(again->arc, g->arc, (size_t)g->nbranches * sizeof(*g->arc));
  assert_petsc(DPGGeometryDestroy(&again));
}

/* Variant 0 is the sketch itself. The others are turned by a right or a random angle, shifted to map coordinates, or reversed. */
static void TestAgreesWithWholeNumbers(void **state)
{
  static Sketch sketch;

  for (uint64_t seed = 0; seed < 120; seed++) {
    PetscReal area = 0;

    DrawSketch(seed, &sketch);

    const Census census = TakeCensus(&sketch);
    for (int variant = 0; variant < 4; variant++) {
      const PetscReal angle = variant < 2 ? variant * PETSC_PI / 2 : 7 * TestRandom(999, seed), shift = variant == 3 ? 7e6 : 0;
      PetscReal       list[MAX_SEGMENTS][3][2];
      PetscInt        nforks = 0;
      DPGGeometry     g;

      for (int i = 0; i < sketch.n; i++) {
        const int j = variant % 2 ? sketch.n - 1 - i : i;

        for (int k = 0; k < 2; k++) {
          const double x = (double)(sketch.from[j][0] + k * sketch.step[j][0]), y = (double)(sketch.from[j][1] + k * sketch.step[j][1]);

          list[i][k][0] = shift / 9 + (cos(angle) * x - sin(angle) * y);
          list[i][k][1] = shift + (sin(angle) * x + cos(angle) * y);
        }
        list[i][2][0] = NAN;
      }
      assert_petsc(CreateFromList(3 * sketch.n - 1, list[0][0], NULL, &g));
      for (PetscInt j = 0; j < g->topology.njunctions; j++) nforks += g->topology.junction[j].valence >= 3;
      assert_int_equal(nforks, census.nforks);
      assert_int_equal(g->topology.nfree, census.nfree);
      assert_int_equal(g->topology.nnetworks, census.nnetworks);
      assert_int_equal(g->topology.nregions, census.nregions);
      assert_near(TotalLength(g), census.length, 1e-11 + 1e-13 * shift);
      if (variant == 0) area = g->area;
      assert_near(g->area, area, 1e-11 + 1e-13 * shift);
      ExpectSameFromBranches(g);
      assert_petsc(DPGGeometryDestroy(&g));
    }
  }
}

/* Traces a few tolerances apart have no sure answer. But there must be a valid one, and a single line if all are slivers. */
static void TestTangleOfNearlyParallelTraces(void **state)
{
  enum { N = 30 };

  for (uint64_t seed = 0; seed < 60; seed++) {
    const PetscReal width = 1e-12 * pow(3, (PetscReal)(seed % 11)), angle = seed % 4 ? TestRandom(998, seed) : PETSC_PI / 2;
    PetscReal       list[N][3][2];
    DPGGeometry     g;

    for (int i = 0; i < N; i++) {
      for (int k = 0; k < 2; k++) {
        const uint64_t  draw = 4 * (uint64_t)i + 2 * k;
        const PetscReal x = 0.6 * k + 0.4 * TestRandom(seed, draw), y = width * TestRandom(seed, draw + 1);

        list[i][k][0] = cos(angle) * x - sin(angle) * y;
        list[i][k][1] = sin(angle) * x + cos(angle) * y;
      }
      list[i][2][0] = NAN;
    }
    assert_petsc(CreateFromList(3 * N - 1, list[0][0], NULL, &g));
    assert_true(TotalLength(g) > 0.8 && TotalLength(g) < N && g->area < width + 1e-12);
    if (width < 3e-10) assert_true(TotalLength(g) < 1 && g->topology.nregions == 0);
    ExpectSameFromBranches(g);
    assert_petsc(DPGGeometryDestroy(&g));
  }
}

static void TestRefusesBranchesThatDoNotFit(void **state)
{
  const PetscReal xy[] = {-1, 0, 1, 0, 0, -1, 0, 1}, arc[] = {0, 0};
  const PetscInt  start[] = {0, 2, 4}, curve[] = {0, 1};
  DPGGeometry     g;

  assert_refused(DPGGeometryCreateFromBranches(PETSC_COMM_WORLD, 2, 2, start, xy, curve, arc, NULL, 0, NULL, &g), "do not fit");
  assert_refused(DPGGeometryCreateFromBranches(PETSC_COMM_WORLD, 1, 2, start, xy, curve, arc, NULL, 0, NULL, &g), "malformed");
  assert_refused(DPGGeometryCreateFromBranches(PETSC_COMM_WORLD, 2, 2, (PetscInt[]){0, 3, 4}, xy, curve, arc, NULL, 0, NULL, &g),
                 "malformed");
  assert_refused(DPGGeometryCreateFromBranches(PETSC_COMM_WORLD, 1, 1, start, (PetscReal[]){0, 0, NAN, 1}, curve, arc, NULL, 0, NULL, &g),
                 "not finite");
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(TestCutsAtCrossingsAndTouches),
      cmocka_unit_test(TestSharedEdgesCountOnce),
      cmocka_unit_test(TestRegions),
      cmocka_unit_test(TestPolylineThatMeetsItself),
      cmocka_unit_test(TestTracesThroughOnePoint),
      cmocka_unit_test(TestWeldsSliversInMapCoordinates),
      cmocka_unit_test(TestWeldsEdgesSideBySide),
      cmocka_unit_test(TestAgreesWithWholeNumbers),
      cmocka_unit_test(TestTangleOfNearlyParallelTraces),
      cmocka_unit_test(TestRefusesBranchesThatDoNotFit),
  };

  return TEST_MAIN(tests);
}
