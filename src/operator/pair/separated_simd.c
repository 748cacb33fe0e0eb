/*
  Well-separated pairs, one in each lane. In coordinates where the test element is [-1, 1], the trial element is
  z = centre + slope xi, and

    D[k, i] = -sqrt((2i + 1)(2k + 1)/|slope|)/(2 pi) Re(slope int P_i(xi) Q_k(z) dxi).

  The integral takes a Gauss rule. With s = 1/|centre|, Q_k = lead_k s^(k+1) y_k/y_(-1) for the solution of

    y_(k-1) = s z y_k - s^2 beta_k y_(k+1),   y_K = 0,

  which stays near 1 in size, however small the test element is. No logarithm is needed.
*/
#include "operator/pair/separated.h"

enum { MOST_POINTS = 4 }; /* in flight at once: enough to hide the latency of the recurrence */

/*
  Runs the recurrence at count points, which are the given ones and their mirror images. Each has 1 + rows entries in y,
  from y_(-1) on.
*/
static ALWAYS_INLINE void Recur(int count, const PetscReal xi[], const DPGPairLanes *lanes, PetscInt steps, PetscInt rows,
                                const DPGVector beta[], Complex y[])
{
  Complex z[MOST_POINTS], now[MOST_POINTS], above[MOST_POINTS];

  for (int p = 0; p < count; p++) {
    const PetscReal x = p % 2 ? -xi[p / 2] : xi[p / 2];

    now[p] = z[p] = (Complex){lanes->centre.re + x * lanes->slope.re, lanes->centre.im + x * lanes->slope.im};
    above[p]      = (Complex){Broadcast(1), {0}};
    if (steps == rows) y[p * (rows + 1) + rows] = above[p];
  }
  for (PetscInt k = steps - 2; k >= 0; k--) {
    for (int p = 0; p < count; p++) {
      const Complex below = {beta[k] * above[p].re + z[p].re * now[p].re - z[p].im * now[p].im,
                             beta[k] * above[p].im + z[p].re * now[p].im + z[p].im * now[p].re};

      if (k < rows) y[p * (rows + 1) + k + 1] = now[p];
      above[p] = now[p];
      now[p]   = below;
    }
  }
  for (int p = 0; p < count; p++) y[p * (rows + 1)] = now[p];
}

/* values[k] = the sum and the difference of Re(factor y_k/y_(-1)) at a point and at its mirror image */
static ALWAYS_INLINE void Normalise(Complex factor, PetscInt rows, const Complex y[], DPGVector values[][2])
{
  const Complex *mirror = &y[rows + 1], scale = Divide(factor, y[0]), mirror_scale = Divide(factor, mirror[0]);

  for (PetscInt k = 0; k < rows; k++) {
    const DPGVector plus  = scale.re * y[k + 1].re - scale.im * y[k + 1].im;
    const DPGVector minus = mirror_scale.re * mirror[k + 1].re - mirror_scale.im * mirror[k + 1].im;

    values[k][0] = plus + minus;
    values[k][1] = plus - minus;
  }
}

/* The leading rows and columns of entries, whose leading dimension is ld. An n-point rule is exact to degree 2n - 1. */
static ALWAYS_INLINE PetscLogDouble Integrate(const DPGPairLanes *lanes, PetscInt rows, PetscInt columns, PetscInt ld, DPGVector entries[])
{
  const DPGPairConstants *c     = DPGPairGetConstants();
  const PetscInt          steps = (lanes->test_terms + rows) / 2, half = (lanes->trial_terms + columns + 2) / 4;
  const DPGPairRule      *rule = DPGPairGetRule(2 * half);
  DPGVector               beta[DPG_MAX_MODES], values[half * rows][2], power = lanes->s;
  Complex                 y[2 * half * (rows + 1)];

  for (PetscInt k = 0; k < steps - 1; k++) beta[k] = -c->beta[k] * (lanes->s * lanes->s);
  if (half % 2) Recur(2, rule->point, lanes, steps, rows, beta, y);
  for (PetscInt j = half % 2; j < half; j += 2) Recur(4, &rule->point[j], lanes, steps, rows, beta, &y[2 * j * (rows + 1)]);
  for (PetscInt j = 0; j < half; j++) Normalise(lanes->factor, rows, &y[2 * j * (rows + 1)], &values[j * rows]);
  for (PetscInt k = 0; k < rows; k++) {
    const DPGVector scale = c->lead[k] * power;

    for (PetscInt i = 0; i < columns; i += 2) {
      DPGVector even = {0}, odd = {0};

      for (PetscInt j = 0; j < half; j++) {
        even += rule->moment[j][i] * values[j * rows + k][0];
        odd += rule->moment[j][i + 1] * values[j * rows + k][1];
      }
      entries[i * ld + k]       = scale * even;
      entries[(i + 1) * ld + k] = scale * odd;
    }
    power = Select(power > 1e-100, power * lanes->s, Broadcast(0)); /* subnormal numbers are slow */
  }
  return (PetscLogDouble)(DPG_LANES * 2 * half * (6 + 10 * steps + rows * (4 + columns)));
}

PetscLogDouble DPG_SIMD_NAME(DPGPairSeparated)(const DPGPairLanes *lanes, PetscInt rows, PetscInt columns, DPGVector entries[])
{
  /* Modes beyond the terms of an expansion have entries below rounding. */
  const PetscInt kept_rows = PetscMin(rows, lanes->test_terms), kept_columns = PetscMin(columns, lanes->trial_terms);

  for (PetscInt i = 0; (kept_rows < rows || kept_columns < columns) && i < rows * columns; i++) entries[i] = Broadcast(0);
  /* The loops over the modes are unrolled for degree 1, with the default enrichments of the solve and of the estimate. */
  if (kept_rows == 3 && kept_columns == 2) return Integrate(lanes, 3, 2, rows, entries);
  if (kept_rows == 4 && kept_columns == 2) return Integrate(lanes, 4, 2, rows, entries);
  return Integrate(lanes, kept_rows, kept_columns, rows, entries);
}
