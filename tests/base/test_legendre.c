#include "harness.h"
#include "base/legendre.h"

static void GaussRulesMakeThePolynomialsOrthogonal(void **state)
{
  for (PetscInt n = 1; n <= DPG_MAX_GAUSS; n++) {
    const PetscReal *x, *w;
    PetscReal        P[DPG_MAX_GAUSS], products[DPG_MAX_GAUSS] = {0};

    DPGGauss(n, &x, &w);
    for (PetscInt q = 0; q < n; q++) {
      DPGLegendre(n, x[q], P);
      for (PetscInt k = 0; k < n; k++) products[k] += w[q] * P[k] * P[n - 1];
    }
    for (PetscInt k = 0; k < n; k++) assert_near(products[k], k == n - 1 ? 2.0 / (2 * k + 1) : 0, 1e-15);
  }
}

static void RestrictionKeepsTheValues(void **state)
{
  for (PetscInt n = 1; n <= DPG_MAX_MODES; n++) {
    const PetscReal a = -TestRandom(1, n), b = TestRandom(2, n), t = TestRandom(3, n);
    PetscReal       c[DPG_MAX_MODES], part[DPG_MAX_MODES];

    for (PetscInt k = 0; k < n; k++) c[k] = TestRandom(n, k) - 0.5;
    DPGLegendreRestrict(n, c, a, b, n, part);
    assert_near(DPGLegendreEvaluate(n, part, b - a, 2 * t - 1), DPGLegendreEvaluate(n, c, 2, a + t * (b - a)), 1e-13);
  }
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(GaussRulesMakeThePolynomialsOrthogonal), cmocka_unit_test(RestrictionKeepsTheValues)};

  return TEST_MAIN(tests);
}
