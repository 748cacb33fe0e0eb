#include "base/legendre.h"

void DPGLegendre(PetscInt n, PetscReal xi, PetscReal P[])
{
  if (n > 0) P[0] = 1;
  if (n > 1) P[1] = xi;
  for (PetscInt k = 1; k + 1 < n; k++) P[k + 1] = ((2 * k + 1) * xi * P[k] - k * P[k - 1]) * (1.0 / (k + 1));
}

PetscReal DPGLegendreEvaluate(PetscInt n, const PetscReal c[], PetscReal h, PetscReal xi)
{
  PetscReal P[DPG_MAX_MODES], sum = 0;

  DPGLegendre(n, xi, P);
  for (PetscInt k = 0; k < n; k++) sum += c[k] * sqrt(2.0 * k + 1) * P[k];
  return sum / sqrt(h);
}

/* Runs the three-term recurrence on the coefficient vectors of P_k(centre + radius t) in the polynomials P_j(t). */
void DPGLegendreRestrict(PetscInt n, const PetscReal c[], PetscReal a, PetscReal b, PetscInt m, PetscReal part[])
{
  const PetscReal centre = (a + b) / 2, radius = (b - a) / 2;
  PetscReal       rows[2][DPG_MAX_MODES + 1] = {{1}, {0}}, *now = rows[0], *before = rows[1];

  for (PetscInt j = 0; j < m; j++) part[j] = 0;
  for (PetscInt k = 0; k < n; k++) {
    PetscReal *next = before;

    for (PetscInt j = 0; j <= k && j < m; j++) part[j] += c[k] * sqrt(2.0 * k + 1) * now[j];
    for (PetscInt j = 0; j <= k + 1 && k + 1 < n; j++) {
      const PetscReal shifted = (j ? now[j - 1] * j / (2 * j - 1) : 0) + now[j + 1] * (j + 1) / (2 * j + 3);

      next[j] = ((2 * k + 1) * (centre * now[j] + radius * shifted) - k * before[j]) / (k + 1);
    }
    before = now;
    now    = next;
  }
  for (PetscInt j = 0; j < m; j++) part[j] *= sqrt(radius / (2 * j + 1));
}

/* Newton's method in long double. PetscDTGaussQuadrature() is some units in the last place off, which shows at 1e-14. */
static void ComputeGauss(PetscInt n, PetscReal points[], PetscReal weights[])
{
  for (PetscInt i = 0; 2 * i < n; i++) {
    long double x = 2 * i + 1 == n ? 0 : cos(PETSC_PI * (i + 0.75) / (n + 0.5)), slope = 1;

    for (int step = 0; step < 6; step++) {
      long double before = 1, now = x;

      for (PetscInt k = 1; k < n; k++) {
        const long double next = ((2 * k + 1) * x * now - k * before) / (k + 1);

        before = now;
        now    = next;
      }
      slope = n * (before - x * now) / (1 - x * x);
      x -= now / slope;
    }
    points[i]         = (PetscReal)-x;
    points[n - 1 - i] = (PetscReal)x;
    weights[i] = weights[n - 1 - i] = (PetscReal)(2 / ((1 - x * x) * slope * slope));
  }
}

void DPGGauss(PetscInt n, const PetscReal **points, const PetscReal **weights)
{
  static PetscReal x[DPG_MAX_GAUSS + 1][DPG_MAX_GAUSS], w[DPG_MAX_GAUSS + 1][DPG_MAX_GAUSS];

  if (w[n][0] == 0) ComputeGauss(n, x[n], w[n]);
  *points  = x[n];
  *weights = w[n];
}
