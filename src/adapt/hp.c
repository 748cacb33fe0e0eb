/*
  The choice between h and p. Where phi is analytic on an element, its Legendre coefficients fall geometrically, and the degree is
  raised. Where they fall as slowly as those of a power of the distance to an end, the element is split toward that end.
*/
#include "adapt/adapt.h"

enum {
  JUDGING_DEGREE = 3, /* below it the coefficients say nothing: the first two are the value and the slope of phi */
  MAX_SPLITS     = 8,
  MAX_RAISE      = 3
};

/* A vertex with a larger exponent turns by less than two degrees, and is judged as any other node is. */
static const PetscReal straight = 0.99;
/* One with a smaller exponent turns by more than 45 degrees. */
static const PetscReal sharp = 0.8;
/* Of the lengths of the two elements at a corner */
static const PetscReal largest_ratio = 5;
/* At a slower decay per degree, a halving gains more than the same unknowns would as higher degrees. */
static const PetscReal slowest_decay = 0.5;

/* phi behaves like r^lambda at the given end of the element: pi over the larger of the two angles there. */
static PetscReal Exponent(DPGGeometry geometry, const DPGElement *element, int side)
{
  const PetscReal turn = DPGElementTurn(geometry, element, side);

  return isnan(turn) ? 0.5 : PETSC_PI / (PETSC_PI + fabs(turn));
}

PetscBool DPGElementIsWholeCrack(DPGGeometry geometry, const DPGElement *element)
{
  return (PetscBool)(geometry->start[element->curve + 1] - geometry->start[element->curve] == 2 && DPGElementAtVertex(element, 0) &&
                     DPGElementAtVertex(element, 1));
}

/* |c_k/c_(k-1)| for r^lambda on an element that ends at r = 0 */
static PetscReal SingularRatio(PetscInt degree, PetscReal lambda)
{
  const PetscReal k = (PetscReal)degree;

  return sqrt((2 * k + 1) / (2 * k - 1)) * (k - 1 - lambda) / (k + 1 + lambda);
}

/* The steps of this gain that make up the factor */
static PetscInt Steps(PetscReal factor, PetscReal gain, PetscInt most)
{
  return (PetscInt)PetscClipInterval(ceil(log(factor) / log(gain)), 1, (PetscReal)most);
}

/*
  Each halving toward r^lambda divides the error by 2^(lambda + 1/2), and each layer outward must make up for that by its degree.
  The innermost element gains little from a high degree, so its own goes back toward the lowest.
*/
static DPGRefinement SplitToward(const DPGElement *element, PetscReal focus, PetscReal lambda, PetscReal factor)
{
  const PetscReal gain   = pow(2, lambda + 0.5);
  const PetscInt  splits = Steps(0.7 * factor, gain, MAX_SPLITS);

  return (DPGRefinement){
      .splits = splits, .degree = PetscMax(element->degree - (splits > 1), JUDGING_DEGREE), .focus = focus, .slope = (lambda + 0.5) / 4};
}

/* Whether the last coefficients fall as they do next to a jump in the load, where phi is like r log r */
static PetscBool LooksLikeKink(PetscInt p, const PetscReal phi[])
{
  if (p <= JUDGING_DEGREE || phi[p] * phi[p - 2] <= 0) return PETSC_FALSE;
  for (PetscInt k = p - 1; k <= p; k++) {
    const PetscReal ratio = fabs(phi[k] / phi[k - 1]);

    if (!(ratio > 0.8 * SingularRatio(k, 1) && ratio < 1)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* The ratio of successive coefficients, from two pairs, because symmetry can make every other one vanish */
static PetscReal Decay(PetscInt p, const PetscReal phi[])
{
  if (p <= JUDGING_DEGREE) return fabs(phi[p] / phi[p - 1]);
  return sqrt(hypot(phi[p], phi[p - 1]) / hypot(phi[p - 2], phi[p - 3]));
}

DPGRefinement DPGChooseHP(DPGGeometry geometry, const DPGElement *element, const PetscReal phi[], PetscReal rough, PetscReal factor)
{
  const PetscInt  p           = element->degree;
  const PetscReal exponent[2] = {Exponent(geometry, element, 0), Exponent(geometry, element, 1)};

  if (DPGElementIsWholeCrack(geometry, element)) return (DPGRefinement){.splits = 1, .degree = PetscMax(p, JUDGING_DEGREE)};
  if (p < JUDGING_DEGREE) return (DPGRefinement){.degree = PetscMin(p + Steps(factor, 6, MAX_RAISE), JUDGING_DEGREE)};
  if (!isnan(rough)) return SplitToward(element, rough, 1, factor);

  const PetscReal     decay = Decay(p, phi);
  const int           side  = phi[p] * phi[p - 1] > 0; /* the signs alternate if the first end dominates */
  const DPGRefinement halve = {.splits = 1, .degree = p};

  /* The coefficients of two corners hide each other. */
  if (exponent[0] < straight && exponent[1] < straight && (decay > 0.1 || p > JUDGING_DEGREE)) return halve;
  if (exponent[0] < sharp && exponent[1] < sharp) return halve;
  if (exponent[side] < straight ? fabs(phi[p]) > fmin(0.7 * SingularRatio(p, exponent[side]), slowest_decay) * fabs(phi[p - 1])
                                : LooksLikeKink(p, phi))
    return SplitToward(element, side ? 1 : -1, exponent[side], factor);
  if (p == DPG_MAX_DEGREE || (p > JUDGING_DEGREE + 1 && decay > slowest_decay)) return halve;
  return (DPGRefinement){.degree = PetscMin(p + Steps(factor / 3, 1 / fmin(fmax(decay, 0.15), slowest_decay), MAX_RAISE), DPG_MAX_DEGREE)};
}

/* The length of the part that will touch the given end */
static PetscReal LengthAtEnd(PetscReal h, const DPGRefinement *plan, int side)
{
  return ldexp(h, plan->focus == 2 * side - 1 ? -(int)plan->splits : -(plan->splits > 0));
}

/* Splits toward an end until the part there is no longer than allowed. The outer layer keeps at least the planned degree. */
static void SplitDownTo(const DPGElement *element, PetscReal h, int side, PetscReal allowed, DPGRefinement *plan)
{
  const PetscReal focus  = 2 * side - 1;
  const PetscInt  splits = PetscMin(PetscMin(ilogb(h / allowed) + 1, MAX_SPLITS), DPGElementMaxSplits(element, focus));
  const PetscInt  outer  = PetscMax(element->degree, JUDGING_DEGREE);

  if (splits <= plan->splits) return;
  *plan =
      (DPGRefinement){.splits = splits, .degree = splits > 1 ? PetscMax(outer - 1, JUDGING_DEGREE) : outer, .focus = focus, .slope = 0.25};
}

PetscErrorCode DPGBalanceCorners(DPGMesh mesh, DPGRefinement plan[])
{
  const PetscInt count = mesh->nstretches;
  PetscReal(*length)[2], *head, *tail, *before, *after;

  PetscFunctionBegin;
  PetscCall(PetscMalloc5(mesh->n, &length, count, &head, count, &tail, count, &before, count, &after));
  for (PetscInt i = 0; i < mesh->n; i++) {
    for (int side = 0; side < 2; side++) length[i][side] = plan[i].splits ? LengthAtEnd(mesh->h[i], &plan[i], side) : 0;
  }
  for (PetscInt s = 0; s < count; s++) {
    head[s] = length[mesh->stretch[s].first][0];
    tail[s] = length[mesh->stretch[s].end - 1][1];
  }
  PetscCall(DPGMeshExchangeEnds(mesh, 1, head, tail, before, after));
  for (PetscInt s = 0; s < count; s++) {
    for (PetscInt i = mesh->stretch[s].first; i < mesh->stretch[s].end; i++) {
      const PetscReal other[2] = {i > mesh->stretch[s].first ? length[i - 1][1] : before[s],
                                  i + 1 < mesh->stretch[s].end ? length[i + 1][0] : after[s]};

      for (int side = 0; side < 2; side++) {
        const PetscReal allowed = largest_ratio * other[side];

        if (allowed > 0 && LengthAtEnd(mesh->h[i], &plan[i], side) > allowed &&
            Exponent(mesh->geometry, &mesh->element[i], side) < straight)
          SplitDownTo(&mesh->element[i], mesh->h[i], side, allowed, &plan[i]);
      }
    }
  }
  PetscCall(PetscFree5(length, head, tail, before, after));
  PetscFunctionReturn(PETSC_SUCCESS);
}
