#include "post/bent.h"

/* Of the midpoint rule in theta, where x = sin(theta)^2 and w dx = 2 (1 - x) s(x) dtheta. It is exact up to the degree 47 in x. */
enum { NWEIGHTS = 24 };

static DPGComplex Zeta(const DPGBentTip *tip, PetscReal x, DPGComplex *slope)
{
  const DPGComplex zeta = tip->scale * DPGShapeOffset(tip->shape, tip->side, tip->step * x, slope);

  *slope *= tip->scale * tip->step;
  return zeta;
}

/* Replaces the polynomial p, with the terms first to n - 1, by (p - p(root))/(xi - root), with the terms from first + 1 on. */
static void Deflate(PetscInt first, PetscInt n, DPGComplex p[], PetscReal root)
{
  for (PetscInt k = n - 2; k > first; k--) p[k] += root * p[k + 1];
}

/*
  Z'(a) Z'(b)/(Z(a) - Z(b))^2 - 1/(a - b)^2 is the mixed derivative of log Z[a, b]. In divided differences that has no cancellation:
  it is Z[a, a, b, b]/Z[a, b] - Z[a, a, b] Z[a, b, b]/Z[a, b]^2.
*/
static PetscReal SmoothKernel(const DPGShape *shape, PetscReal a, PetscReal b)
{
  DPGComplex     z[DPG_SHAPE_TERMS + 3] = {0}, difference[2][2] = {{0}};
  const PetscInt n = DPGShapePolynomial(shape, z);

  for (int times = 0; times < 2; times++) {
    Deflate(times, n, z, b);
    for (PetscInt k = n - 1; k > times; k--) {
      difference[times][1] = difference[times][1] * a + difference[times][0];
      difference[times][0] = difference[times][0] * a + z[k];
    }
  }

  const DPGComplex inverse = DPGQuotient(1, difference[0][0]);
  return creal(inverse * (difference[1][1] - inverse * difference[0][1] * difference[1][0]));
}

void DPGBentTipSetUp(DPGGeometry geometry, PetscInt edge, int side, PetscReal radius, PetscReal reach, int nterms, const PetscReal s[],
                     DPGBentTip *tip)
{
  const PetscReal sign = side ? -1 : 1, step = sign * radius / DPGEdgeLength(geometry, edge), *point, *unused;
  PetscReal       chord[2], secant[2], smooth[DPG_SHAPE_TERMS] = {0};

  DPGEdgeChord(geometry, edge, chord);
  DPGEdgeOffset(geometry, (DPGEdgePlace){edge, side, step}, secant);
  *tip       = (DPGBentTip){.shape = DPGEdgeShape(geometry, edge), .side = side, .step = step, .reach = reach};
  tip->axis  = DPGComplexOf(secant) * (radius / hypot(secant[0], secant[1]));
  tip->scale = DPGQuotient(DPGComplexOf(chord), tip->axis);
  DPGGauss(DPG_SHAPE_TERMS, &point, &unused);
  for (int j = 0; j < NWEIGHTS; j++) {
    const PetscReal x      = PetscSqr(sin(PETSC_PI / 2 * (j + 0.5) / NWEIGHTS));
    PetscReal       weight = 0;
    DPGComplex      term;

    for (int k = nterms - 1; k >= 0; k--) weight = weight * x + s[k];
    weight *= PETSC_PI / NWEIGHTS * (1 - x);

    const DPGComplex zeta = Zeta(tip, x, &term);
    for (int k = 1; k < DPG_TIP_CIRCLE; k++) {
      tip->mu[k] += weight * k * term;
      term *= zeta;
    }
    for (int i = 0; i < DPG_SHAPE_TERMS; i++) {
      const PetscReal y = reach * (1 + point[i]) / 2;

      smooth[i] -= weight * PetscSqr(2 * step) * SmoothKernel(tip->shape, 2 * step * x - sign, 2 * step * y - sign);
    }
  }
  DPGSeriesInterpolate(DPG_SHAPE_TERMS, smooth, &tip->smooth);
}

PetscReal DPGBentTipDefect(const DPGBentTip *tip, PetscReal x)
{
  DPGComplex       slope, sum = 0, power = 1;
  const DPGComplex zeta = Zeta(tip, x, &slope);
  PetscReal        smooth;

  for (int k = 0; k < DPG_TIP_CIRCLE; k++) {
    sum = sum * zeta + tip->mu[k];
    power *= zeta;
  }
  DPGSeriesEvaluate(&tip->smooth, 1, (PetscReal[]){2 * x / tip->reach - 1}, &smooth);
  return smooth + creal(slope * DPGQuotient(sum, 1 + power));
}
