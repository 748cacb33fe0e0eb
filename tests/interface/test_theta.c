/* The trial-to-test operator against the paper's two tables of optimal test functions. */
#include "base/legendre.h"
#include "harness.h"

enum { DEGREE = 2, MODES = DEGREE + 1, MOST = 16 };

/* The solver, and its whole mesh on every rank */
typedef struct {
  DPG       dpg;
  PetscBool closed;
  PetscInt  n, N, first;
  PetscReal ends[MOST][4], h[MOST];
  Vec       trial[3], test;
} Setting;

static const PetscReal places[] = {-1, -0.3, 0.6, 1};

static void CreateSetting(PetscBool closed, Setting *s)
{
  const PetscReal xy[] = {0, 0, 0.8, 0.1, 0.9, 0.7, 0.2, 0.4, 0, 0};
  Mat             D, Bhat;

  *s = (Setting){.closed = closed};
  assert_petsc(DPGCreate(PETSC_COMM_WORLD, &s->dpg));
  assert_petsc(DPGSetCurves(s->dpg, 1, (PetscInt[]){0, 4 + closed}, xy));
  assert_petsc(DPGSetMesh(s->dpg, DEGREE, 1));
  assert_petsc(DPGSetTestNorm(s->dpg, DPG_NORM_V2, 1));
  assert_petsc(DPGGetSizes(s->dpg, NULL, &s->n));
  assert_petsc(MPI_Scan(&s->n, &s->first, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD));
  s->first -= s->n;
  s->N = 2 * (3 + closed);
  for (PetscInt j = 0; j < s->N; j++) {
    const PetscReal *from = &xy[2 * (j / 2)], *to = from + 2;

    for (int k = 0; k < 4; k++) s->ends[j][k] = from[k % 2] + (to[k % 2] - from[k % 2]) * (PetscReal)(j % 2 + (k > 1)) / 2;
    s->h[j] = hypot(to[0] - from[0], to[1] - from[1]) / 2;
  }
  assert_petsc(DPGGetMatrices(s->dpg, &D, NULL, &Bhat, NULL, NULL));
  assert_petsc(MatCreateVecs(D, &s->trial[0], NULL));
  assert_petsc(VecDuplicate(s->trial[0], &s->trial[1]));
  assert_petsc(MatCreateVecs(Bhat, &s->trial[2], &s->test));
}

static void DestroySetting(Setting *s)
{
  for (int f = 0; f < 3; f++) assert_petsc(VecDestroy(&s->trial[f]));
  assert_petsc(VecDestroy(&s->test));
  assert_petsc(DPGDestroy(&s->dpg));
}

/* Theta of basis function number index of phi, sigma or sigma_hat */
static void ApplyToBasisFunction(Setting *s, int field, PetscInt index)
{
  Vec trial[3] = {NULL, NULL, NULL};

  trial[field] = s->trial[field];
  assert_petsc(VecZeroEntries(trial[field]));
  assert_petsc(VecSetValue(trial[field], index, 1, INSERT_VALUES));
  assert_petsc(VecAssemblyBegin(trial[field]));
  assert_petsc(VecAssemblyEnd(trial[field]));
  assert_petsc(DPGApplyTheta(s->dpg, trial[0], trial[1], trial[2], s->test));
}

typedef void (*ClosedForm)(const Setting *s, PetscInt index, PetscInt element, PetscReal xi, PetscReal *tau, PetscReal *v);

/* A closed form gives NaN where it has nothing to say. */
static void CheckField(int field, ClosedForm form)
{
  for (int closed = 0; closed < 2; closed++) {
    Setting  s;
    PetscInt size;

    CreateSetting((PetscBool)closed, &s);
    assert_petsc(VecGetSize(s.trial[field], &size));
    for (PetscInt index = 0; index < size; index++) {
      ApplyToBasisFunction(&s, field, index);
      for (PetscInt k = 0; k < 4 * s.n; k++) {
        PetscReal tau, v, exact_tau, exact_v;

        assert_petsc(DPGEvaluateTestFunction(s.dpg, s.test, k / 4, places[k % 4], &tau, &v));
        form(&s, index, s.first + k / 4, places[k % 4], &exact_tau, &exact_v);
        if (!isnan(exact_tau)) assert_near(tau, exact_tau, 1e-12);
        assert_near(v, exact_v, 1e-13);
      }
    }
    DestroySetting(&s);
  }
}

static PetscReal Mode(PetscInt k, PetscReal h, PetscReal xi)
{
  PetscReal P[MODES + 2];

  DPGLegendre(k + 1, xi, P);
  return sqrt((PetscReal)(2 * k + 1) / h) * P[k];
}

static void Locate(const PetscReal ends[4], PetscReal xi, PetscReal x[2])
{
  for (int c = 0; c < 2; c++) x[c] = ends[c] + (ends[2 + c] - ends[c]) * (1 + xi) / 2;
}

/* <phi_i, (V tau_k)'> for a trial element and a test element that do not touch, by Gauss's rule */
static PetscReal Entry(const Setting *s, PetscInt trial, PetscInt i, PetscInt test, PetscInt k)
{
  const PetscReal *e   = s->ends[trial], *points, *weights;
  PetscReal        sum = 0, x[2], y[2];

  DPGGauss(40, &points, &weights);
  for (int a = 0; a < 40; a++) {
    for (int b = 0; b < 40; b++) {
      Locate(e, points[a], x);
      Locate(s->ends[test], points[b], y);
      sum += weights[a] * weights[b] * Mode(i, s->h[trial], points[a]) * Mode(k, s->h[test], points[b]) *
             ((e[2] - e[0]) * (x[0] - y[0]) + (e[3] - e[1]) * (x[1] - y[1])) / (PetscSqr(x[0] - y[0]) + PetscSqr(x[1] - y[1]));
    }
  }
  return -sum * s->h[test] / (8 * PETSC_PI);
}

/* tau is the projection that the paper computes; tests/operator checks it on touching elements. */
static void OfPhi(const Setting *s, PetscInt index, PetscInt element, PetscReal xi, PetscReal *tau, PetscReal *v)
{
  const PetscInt  trial = index / MODES, apart = PetscAbs(trial - element);
  const PetscReal h = s->h[element], arc = h * (1 + xi) / 2, mean = index % MODES ? 0 : sqrt(s->h[trial]);

  *v   = s->closed ? mean * ((h - arc / 2) * arc + 1) : 0;
  *tau = apart > 1 && apart < s->N - 1 ? 0 : NAN;
  for (PetscInt k = 0; k <= MODES && !isnan(*tau); k++) *tau += Entry(s, trial, index % MODES, element, k) * Mode(k, h, xi);
}

static void OfSigma(const Setting *s, PetscInt index, PetscInt element, PetscReal xi, PetscReal *tau, PetscReal *v)
{
  const PetscReal h = s->h[element], antiderivative[MODES] = {1 + xi, (xi * xi - 1) / 2, (xi * xi - 1) * xi / 2};
  const PetscInt  k = index % MODES;

  *tau = index / MODES == element ? Mode(k, h, xi) : 0;
  *v   = index / MODES == element ? Mode(k, h, 1) * antiderivative[k] * h / 2 : 0;
}

static void OfSigmaHat(const Setting *s, PetscInt node, PetscInt element, PetscReal xi, PetscReal *tau, PetscReal *v)
{
  const PetscReal h    = s->h[element];
  const PetscInt  next = s->closed ? (element + 1) % s->N : element + 1;

  *tau = 0;
  *v   = node == element ? 1 / h : node == next ? -h * (1 + xi) / 2 - 1 / h : 0;
}

static void TestFunctionsOfPhi(void **state)
{
  CheckField(0, OfPhi);
}

static void TestFunctionsOfSigma(void **state)
{
  CheckField(1, OfSigma);
}

static void TestFunctionsOfSigmaHat(void **state)
{
  CheckField(2, OfSigmaHat);
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(TestFunctionsOfPhi), cmocka_unit_test(TestFunctionsOfSigma),
                                     cmocka_unit_test(TestFunctionsOfSigmaHat)};

  return TEST_MAIN(tests);
}
