/* The operator and the Cauchy sums on curved elements, against closed forms and identities */
#include "base/legendre.h"
#include "mesh/element.h"
#include "operator/cauchy.h"
#include "operator/operator.h"
#include "operator/path.h"
#include "harness.h"
#include "scene.h"

#define COUNT(array) ((PetscInt)PETSC_STATIC_ARRAY_LENGTH(array))

static DPGGeometry Arcs(PetscInt npolylines, const PetscInt start[], const PetscReal xy[], const PetscReal bulge[])
{
  DPGGeometry geometry;

  assert_petsc(DPGGeometryCreateWithArcs(PETSC_COMM_WORLD, npolylines, start, xy, bulge, NULL, &geometry));
  return geometry;
}

static DPGGeometry Circle(void)
{
  return Arcs(1, (PetscInt[]){0, 3}, (PetscReal[]){1, 0, -1, 0, 1, 0}, (PetscReal[]){1, 1, 0});
}

static PetscErrorCode Wave(PetscReal t, PetscReal xy[2], void *ctx)
{
  xy[0] = t;
  xy[1] = 0.1 * sin(9 * t);
  return PETSC_SUCCESS;
}

/* A circle; a lens with corners of 2 degrees; two cusps; a ring of width 1e-7; an arc that stops 1e-9 short of a line; inflections */
enum { CIRCLE, LENS, CUSPS, RING, NEAR_MISS, WAVE, NGEOMETRIES };

static DPGGeometry Hard(int which)
{
  const PetscReal r = 1 - 1e-7;
  DPGGeometry     geometry;

  if (which == CIRCLE) return Circle();
  if (which == LENS) return Arcs(1, (PetscInt[]){0, 3}, (PetscReal[]){0, 0, 1, 0.5, 0, 0}, (PetscReal[]){0.3, -0.28, 0});
  if (which == CUSPS) return Arcs(2, (PetscInt[]){0, 2, 4}, (PetscReal[]){-1, 0, 1, 0, -1, -1, 0.5, -1}, (PetscReal[]){1, 0, 0, 0});
  if (which == RING)
    return Arcs(2, (PetscInt[]){0, 2, 4}, (PetscReal[]){1, 0, 0, 1, 0.8 * r, 0.6 * r, -0.6 * r, 0.8 * r},
                (PetscReal[]){PETSC_SQRT2 - 1, 0, PETSC_SQRT2 - 1, 0});
  if (which == NEAR_MISS) return Arcs(2, (PetscInt[]){0, 2, 4}, (PetscReal[]){-1, 0, 1, 0, 0.3, 1e-9, 0, 1}, (PetscReal[]){0, 0, 0.4, 0});
  assert_petsc(DPGGeometryCreateFromFunction(PETSC_COMM_WORLD, "wave", Wave, NULL, NULL, &geometry));
  return geometry;
}

typedef PetscReal Block[DPG_MAX_MODES][DPG_MAX_MODES]; /* [trial mode][test mode] */

static void PairBlock(DPGGeometry geometry, const DPGElement *test, const DPGElement *trial, Block block)
{
  DPGPath path[2];

  DPGElementPath(geometry, test, &path[0]);
  DPGElementPath(geometry, trial, &path[1]);
  assert_petsc(DPGPathsBlock(DPGKernelLaplace(), 1, &path[0], 0, 1, &path[1], block[0], DPG_MAX_MODES));
}

/* On the unit circle the kernel is cot(u/2)/2 for the angle u between x and y. That is 1/u, as on a line, and a smooth rest. */
static PetscReal SmoothRest(PetscReal u)
{
  return fabs(u) < 1e-2 ? -u / 12 - pow(u, 3) / 720 - pow(u, 5) / 30240 : (PetscReal)(0.5L / tanl(u / 2.0L) - 1.0L / u);
}

static DPGSegment Unrolled(const DPGElement *element)
{
  const PetscReal a = (PetscReal)(element->edge + element->anchor) + element->a, h = element->b - element->a;

  return (DPGSegment){
      .centre = {.base = {a + h / 2}}, .end = {{.base = {a}}, {.base = {a + h}}}, .half = {h / 2}, .degree = element->degree};
}

static void TestCircleAgainstLine(void **state)
{
  enum { N = 40 };
  const DPGElement element[] = {
      {.a = 0, .b = 1, .edge = 0, .degree = DPG_MAX_DEGREE},     {.a = 0, .b = 0x1p-30, .edge = 1, .degree = 3},
      {.a = 0x1p-30, .b = 0.5, .edge = 1, .degree = 12},         {.a = -0.5, .b = -0.25, .edge = 1, .anchor = 1, .degree = 0},
      {.a = -0.25, .b = 0, .edge = 1, .anchor = 1, .degree = 7}, {.a = 0, .b = 1, .edge = 2, .degree = 1},
      {.a = 0.25, .b = 0.25 + 0x1p-40, .edge = 3, .degree = 2},  {.a = 0.25 + 0x1p-40, .b = 0.5, .edge = 3, .degree = 5}};
  DPGGeometry      circle = Circle();
  const PetscReal *x, *w;

  DPGGauss(N, &x, &w);
  for (PetscInt pair = 0; pair < COUNT(element) * COUNT(element); pair++) {
    const DPGElement *test = &element[pair % COUNT(element)], *trial = &element[pair / COUNT(element)];
    const DPGSegment  a = Unrolled(trial), b = Unrolled(test);
    Block             block, expected;

    PairBlock(circle, test, trial, block);
    assert_petsc(DPGKernelLaplace()->block(DPGKernelLaplace(), 1, &b, 0, 1, &a, expected[0], DPG_MAX_MODES));
    for (int j = 0; j < N * N; j++) {
      const PetscReal u      = PETSC_PI / 4 * (a.centre.base[0] - b.centre.base[0] + a.half[0] * x[j / N] - b.half[0] * x[j % N]);
      const PetscReal weight = w[j / N] * w[j % N] * SmoothRest(u) * sqrt(a.half[0] * b.half[0]) / 16;
      PetscReal       P[2][DPG_MAX_MODES];

      DPGLegendre(trial->degree + 1, x[j / N], P[0]);
      DPGLegendre(test->degree + 1, x[j % N], P[1]);
      for (PetscInt i = 0; i <= trial->degree; i++) {
        for (PetscInt k = 0; k <= test->degree; k++) expected[i][k] -= weight * sqrt((2.0 * i + 1) * (2.0 * k + 1)) * P[0][i] * P[1][k];
      }
    }
    for (PetscInt i = 0; i <= trial->degree; i++) {
      for (PetscInt k = 0; k <= test->degree; k++) assert_near(block[i][k], expected[i][k], 1e-14);
    }
  }
  assert_petsc(DPGGeometryDestroy(&circle));
}

/* The block of two edges is the sum of those of their parts, which other rules integrate. */
static void ExpectAdditive(DPGGeometry geometry, PetscInt test_edge, PetscInt trial_edge)
{
  enum { MODES = 6, NPARTS = 3 };
  const PetscReal cut[NPARTS + 1] = {0, 0x1p-5, 0.625, 1};
  PetscReal       on_part[NPARTS][MODES][MODES];
  Block           whole, part;

  for (int p = 0; p < NPARTS; p++) {
    for (int k = 0; k < MODES; k++) {
      PetscReal mode[MODES] = {0};

      mode[k] = 1;
      DPGLegendreRestrict(MODES, mode, 2 * cut[p] - 1, 2 * cut[p + 1] - 1, MODES, on_part[p][k]);
    }
  }
  PairBlock(geometry, &(DPGElement){0, 1, .edge = test_edge, .degree = MODES - 1},
            &(DPGElement){0, 1, .edge = trial_edge, .degree = MODES - 1}, whole);
  for (int pq = 0; pq < NPARTS * NPARTS; pq++) {
    const int p = pq / NPARTS, q = pq % NPARTS;

    PairBlock(geometry, &(DPGElement){cut[p], cut[p + 1], .edge = test_edge, .degree = MODES - 1},
              &(DPGElement){cut[q], cut[q + 1], .edge = trial_edge, .degree = MODES - 1}, part);
    for (int ik = 0; ik < MODES * MODES; ik++) {
      for (int jl = 0; jl < MODES * MODES; jl++)
        whole[ik / MODES][ik % MODES] -=
            on_part[q][ik / MODES][jl / MODES] * part[jl / MODES][jl % MODES] * on_part[p][ik % MODES][jl % MODES];
    }
  }
  for (int ik = 0; ik < MODES * MODES; ik++) assert_near(whole[ik / MODES][ik % MODES], 0, 2e-14);
}

static void TestPartsAddUp(void **state)
{
  for (int which = 0; which < NGEOMETRIES; which++) {
    DPGGeometry g = Hard(which);

    for (PetscInt ab = 0; ab < g->nbranches * g->nbranches; ab++) {
      const PetscInt a = ab / g->nbranches, b = ab % g->nbranches;

      for (PetscInt e = g->start[a]; e < g->start[a + 1] - 1; e++) {
        for (PetscInt f = g->start[b]; f < g->start[b + 1] - 1; f++) ExpectAdditive(g, e, f);
      }
    }
    assert_petsc(DPGGeometryDestroy(&g));
  }
}

static void TestRoughBlocksMeetTheirTolerance(void **state)
{
  enum { DEGREE = 5 };
  struct DPGKernelData rough = *DPGKernelLaplace();

  for (int which = 0; which < NGEOMETRIES; which++) {
    DPGGeometry g = Hard(which);

    for (PetscInt ab = 0; ab < 3 * g->nbranches * g->nbranches; ab++) {
      const PetscInt   edge[2] = {g->start[ab / 3 % g->nbranches], g->start[ab / 3 / g->nbranches]};
      const DPGElement test = {0, 1, .edge = edge[0], .degree = DEGREE}, trial = {0, 1, .edge = edge[1], .degree = DEGREE};
      DPGPath          path[2];
      Block            exact, block;

      rough.tolerance = pow(10, -5 - 3 * (double)(ab % 3));
      DPGElementPath(g, &test, &path[0]);
      DPGElementPath(g, &trial, &path[1]);
      PairBlock(g, &test, &trial, exact);
      assert_petsc(DPGPathsBlock(&rough, 1, &path[0], 0, 1, &path[1], block[0], DPG_MAX_MODES));
      for (int i = 0; i <= DEGREE; i++) {
        for (int k = 0; k <= DEGREE; k++) assert_near(block[i][k], exact[i][k], rough.tolerance);
      }
    }
    assert_petsc(DPGGeometryDestroy(&g));
  }
}

static void ExpectClose(Vec got, Vec expected, Vec given, PetscReal tolerance)
{
  PetscReal error, size;

  assert_petsc(VecAXPY(got, -1, expected));
  assert_petsc(VecNorm(got, NORM_2, &error));
  assert_petsc(VecNorm(given, NORM_2, &size));
  assert_near(error / size, 0, tolerance);
}

/* The deep layers bring P2L and M2P in. One cache serves all geometries, and must not confuse them. */
static void TestMultipoleAgainstDense(void **state)
{
  const int        which[] = {CIRCLE, LENS, NEAR_MISS, WAVE};
  DPGOperatorCache cache;

  assert_petsc(DPGOperatorCacheCreate(&cache));
  for (PetscInt c = 0; c < COUNT(which); c++) {
    DPGGeometry     g         = Hard(which[c]);
    const PetscReal tolerance = c % 2 ? 1e-6 : 1e-13;
    DPGMesh         mesh;
    DPGOperator     op[2];
    Vec             result[2][3];

    assert_petsc(DPGMeshCreate(PETSC_COMM_WORLD, g,
                               &(DPGMeshRecipe){.degree = 2, .refine = 2, .grading = 1, .layers = 12, .ratio = 0.3, .slope = 0.3}, &mesh));

    Vec phi = SceneVec(mesh, 0, 1), tau = SceneVec(mesh, 1, 2);
    for (int k = 0; k < 2; k++) {
      assert_petsc(DPGOperatorCreate(DPGKernelLaplace(), mesh, k ? DPG_OPERATOR_FMM : DPG_OPERATOR_DENSE, 1, tolerance, cache, &op[k]));
      for (int extra = 0; extra < 3; extra++) assert_petsc(DPGMeshCreateVec(mesh, extra, &result[k][extra]));
      assert_petsc(MatMultTranspose(op[k]->D, tau, result[k][0]));
      for (int extra = 1; extra < 3; extra++) assert_petsc(DPGOperatorMultEnriched(op[k], extra, phi, result[k][extra]));
      assert_petsc(DPGOperatorDestroy(&op[k]));
    }
    for (int extra = 0; extra < 3; extra++) {
      ExpectClose(result[1][extra], result[0][extra], extra ? phi : tau, tolerance);
      for (int k = 0; k < 2; k++) assert_petsc(VecDestroy(&result[k][extra]));
    }
    assert_petsc(VecDestroy(&phi));
    assert_petsc(VecDestroy(&tau));
    assert_petsc(DPGMeshDestroy(&mesh));
    assert_petsc(DPGGeometryDestroy(&g));
  }
  assert_petsc(DPGOperatorCacheDestroy(&cache));
}

/* Component c of y^3 on the unit circle */
static Vec Cube(DPGMesh mesh, int c)
{
  const PetscInt   n = mesh->p_max + 1;
  const PetscReal *x, *w;
  PetscReal       *a, P[DPG_MAX_MODES];
  Vec              v;

  DPGGauss(n, &x, &w);
  assert_petsc(DPGMeshCreateVec(mesh, 0, &v));
  assert_petsc(VecGetArray(v, &a));
  for (PetscInt i = 0; i < mesh->n; i++) {
    for (PetscInt j = 0; j < n; j++) {
      const DPGComplex y = DPGComplexOf(DPGElementPoint(mesh->geometry, &mesh->element[i], x[j]).base);

      DPGLegendre(n, x[j], P);
      for (PetscInt k = 0; k < n; k++)
        a[i * n + k] += w[j] / 2 * sqrt((2.0 * k + 1) * mesh->h[i]) * P[k] * (c ? cimag(y * y * y) : creal(y * y * y));
    }
  }
  assert_petsc(VecRestoreArray(v, &a));
  return v;
}

/* By Cauchy's formula, the integral of y^3 dy/(z - y) is -2 pi i z^3 inside, 0 outside, and the mean of the two on the circle. ds is dy/(i
 * y). */
static void TestCauchyFormula(void **state)
{
  enum { NPOINTS = 600 };
  DPGGeometry circle = Circle();
  DPGMesh     mesh;
  DPGPoint    point[NPOINTS];
  PetscReal   inside[NPOINTS], sums[NPOINTS][2][2];

  assert_petsc(DPGMeshCreate(PETSC_COMM_WORLD, circle, &(DPGMeshRecipe){.degree = 19, .grading = 1, .layers = 3, .ratio = 0.25}, &mesh));
  for (int j = 0; j < NPOINTS; j++) {
    const PetscReal t[]  = {0, 0.125, 1e-20, TestRandom(1, j), TestRandom(1, j)};
    const DPGPoint  foot = DPGEdgePoint(circle, (DPGEdgePlace){.edge = j % 8, .t = t[j % 5]}, 0);
    const PetscReal away = (j % 3 - 1) * 0.9 * pow(1e-13, TestRandom(2, j));

    point[j]  = DPGPointShift(&foot, (PetscReal[]){away * foot.base[0], away * foot.base[1]});
    inside[j] = 1 - (j % 3) / 2.0;
  }

  Vec real = Cube(mesh, 0), imag = Cube(mesh, 1);
  assert_petsc(DPGCauchySums(DPGKernelLaplace(), mesh, 1e-14, 0, 2, (Vec[]){real, real}, (Vec[]){imag, imag},
                             (PetscBool[]){PETSC_TRUE, PETSC_FALSE}, NPOINTS, point, sums[0][0]));
  for (int j = 0; j < NPOINTS; j++) {
    const DPGComplex z = DPGComplexOf(point[j].base), factor = -2 * PETSC_PI * inside[j];

    assert_near(cabs(DPGComplexOf(sums[j][0]) - factor * I * z * z * z), 0, 3e-12);
    assert_near(cabs(DPGComplexOf(sums[j][1]) - factor * z * z), 0, 3e-12);
  }
  assert_petsc(VecDestroy(&real));
  assert_petsc(VecDestroy(&imag));
  assert_petsc(DPGMeshDestroy(&mesh));
  assert_petsc(DPGGeometryDestroy(&circle));
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(TestCircleAgainstLine), cmocka_unit_test(TestPartsAddUp),
                                     cmocka_unit_test(TestRoughBlocksMeetTheirTolerance), cmocka_unit_test(TestMultipoleAgainstDense),
                                     cmocka_unit_test(TestCauchyFormula)};

  return TEST_MAIN(tests);
}
