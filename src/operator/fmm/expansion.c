/* The choice of the order, and the constant tables */
#include "operator/fmm/expansion.h"

/* In the operator norm, the error of D is below this times ratio^order: only the ends of a cluster reach its circle. */
#define ERROR_CONSTANT 0.04
/* On a straight line, the nearest clusters that are not neighbours have the ratio 1/3. Bends and unequal sizes need a margin. */
#define SMALLEST_RATIO 0.35
#define LARGEST_RATIO  0.55
/* Where the curves fill an area, the near field grows like 1/ratio^2. More terms then save a quarter of the memory, and cost no time. */
#define CROWDED_RATIO 0.45

DPGAccuracy DPGAccuracyFor(PetscReal tolerance, PetscBool crowded)
{
  const PetscReal error    = PetscMax(tolerance, 1e-16) / ERROR_CONSTANT;
  const PetscReal least    = crowded ? CROWDED_RATIO : SMALLEST_RATIO;
  DPGAccuracy     accuracy = {0};

  for (int o = 0; o < DPG_MAX_ORDER / DPG_MAX_LANES && accuracy.ratio < least; o++) {
    accuracy.order += DPG_MAX_LANES;
    accuracy.limit[o] = PetscMin(pow(error, 1.0 / (PetscReal)accuracy.order), LARGEST_RATIO);
    accuracy.ratio    = accuracy.limit[o];
  }
  return accuracy;
}

DPGTerms DPGTermsFor(const DPGAccuracy *accuracy, PetscReal tolerance)
{
  DPGTerms terms = {accuracy->order, DPG_MAX_LANES};

  while (terms.used < terms.order && !(ERROR_CONSTANT * PetscPowRealInt(accuracy->ratio, terms.used) <= tolerance))
    terms.used += DPG_MAX_LANES;
  return terms;
}

static void FillBinomials(DPGExpansionTables *tables)
{
  uint64_t diagonal[DPG_MAX_ORDER] = {1}; /* C(j + k, k), exactly */

  for (int k = 0; k < DPG_MAX_ORDER; k++) {
    for (int j = 0; j < DPG_MAX_ORDER; j++) {
      if (j) diagonal[j] += diagonal[j - 1];
      tables->m2l[k][j] = (PetscReal)diagonal[j];
      if (j + k >= DPG_MAX_ORDER) continue;
      tables->m2m[k][j + k] = (PetscReal)diagonal[j];
      tables->l2l[j + k][k] = (PetscReal)diagonal[j];
    }
  }
}

/* With j = k + n, (j + k + 2)(n + 1) mu_(j+1) = (j + 1)(2 (j + 1) c mu_j - j (c^2 - h^2) mu_(j-1)). */
static void FillMoments(DPGExpansionTables *tables)
{
  long double leading = 1; /* k!/(2k + 1)!! */

  for (int k = 0; k < DPG_MAX_ORDER; k++) {
    long double now = leading * sqrtl(2 * k + 1), before = now;

    for (int n = 0, j = k; j < DPG_MAX_ORDER; n++, j++) {
      const long double scale = (j + 1.0L) / ((j + k + 2) * (n + 1)), next = n ? scale * j * before : now;

      tables->kappa[k][n]  = (PetscReal)now;
      tables->alpha[k][n]  = (PetscReal)(2 * (j + 1) * scale * now / next);
      tables->moment[k][j] = n % 2 ? 0 : (PetscReal)now;
      before               = now;
      now                  = next;
    }
    leading *= (k + 1.0L) / (2 * k + 3);
  }
}

const DPGExpansionTables *DPGExpansionGetTables(void)
{
  static DPGExpansionTables tables;

  if (tables.root[0] == 0) {
    FillBinomials(&tables);
    FillMoments(&tables);
    for (int k = 0; k < DPG_MAX_MODES; k++) tables.root[k] = sqrt(2.0 * k + 1);
  }
  return &tables;
}
