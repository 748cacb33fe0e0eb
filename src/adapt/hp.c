/*
  The choice between h and p. Where phi is analytic on an element, its Legendre coefficients fall geometrically, and the degree is
  raised. Where they fall as slowly as those of a power of the distance to an end, the element is split toward that end.
*/
#include "adapt/adapt.h"

enum { JUDGING_DEGREE = 3, MAX_SPLITS = 8 };

/* phi behaves like r^lambda at the given end of the element: pi over the larger of the two angles there. */
static PetscReal Exponent(DPGGeometry geometry, const DPGElement *element, int side)
{
  const PetscInt first = geometry->start[element->curve], last = geometry->start[element->curve + 1] - 1, at = element->edge + side;

  if (!DPGElementAtVertex(element, side)) return 1;
  if ((at == first || at == last) && !geometry->closed[element->curve]) return 0.5;

  const PetscReal *here = geometry->vertex[at], *before = geometry->vertex[at == first ? last - 1 : at - 1],
                  *after = geometry->vertex[at == last ? first + 1 : at + 1];
  const PetscReal in[2] = {here[0] - before[0], here[1] - before[1]}, out[2] = {after[0] - here[0], after[1] - here[1]};

  return PETSC_PI / (PETSC_PI + fabs(atan2(in[0] * out[1] - in[1] * out[0], in[0] * out[0] + in[1] * out[1])));
}

/* |c_k/c_(k-1)| for r^lambda on an element that ends at r = 0 */
static PetscReal SingularRatio(PetscInt degree, PetscReal lambda)
{
  const PetscReal k = (PetscReal)degree;

  return sqrt((2 * k + 1) / (2 * k - 1)) * (k - 1 - lambda) / (k + 1 + lambda);
}

static PetscInt Steps(PetscReal factor, PetscReal gain, PetscInt most)
{
  return (PetscInt)PetscClipInterval(ceil(log(factor) / log(gain)), 1, (PetscReal)most);
}

static DPGRefinement SplitToward(const DPGElement *element, PetscReal focus, PetscReal lambda, PetscReal factor)
{
  const PetscReal gain = pow(2, lambda + 0.5);

  return (DPGRefinement){.splits = Steps(factor, gain, MAX_SPLITS), .degree = element->degree, .focus = focus, .slope = log(gain) / log(8)};
}

DPGRefinement DPGChooseHP(DPGGeometry geometry, const DPGElement *element, const PetscReal phi[], PetscReal rough, PetscReal factor)
{
  const PetscInt p = element->degree;

  if (p < JUDGING_DEGREE) return (DPGRefinement){.degree = PetscMin(p + Steps(factor, 6, 2), JUDGING_DEGREE)};
  if (!isnan(rough)) return SplitToward(element, rough, 1, factor);

  const int       side   = phi[p] * phi[p - 1] > 0;
  const PetscReal lambda = Exponent(geometry, element, side), ratio = fabs(phi[p]) / fabs(phi[p - 1]);

  if (ratio > 0.7 * SingularRatio(p, lambda) || p == DPG_MAX_DEGREE)
    return SplitToward(element, side ? 1 : -1, lambda, DPGElementAtVertex(element, side) ? factor : 1);
  return (DPGRefinement){.degree = PetscMin(p + Steps(factor, 20, 2), DPG_MAX_DEGREE)};
}
