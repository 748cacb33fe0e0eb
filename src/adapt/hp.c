/*
  The choice between h and p. Where phi is analytic on an element, its Legendre coefficients fall geometrically, and the degree is
  raised. Where they fall as slowly as those of a power of the distance to an end, the element is split toward that end.
*/
#include "adapt/adapt.h"

/* One step goes no further, because the coefficients tell less and less of what lies beyond. */
enum { MAX_SPLITS = 24, MAX_RAISE = 4 };

/* A vertex with a larger exponent turns by less than two degrees, and is judged as any other node is. */
static const PetscReal straight = 0.99;
/* One with a smaller exponent turns by more than 45 degrees. */
static const PetscReal sharp = 0.8;
/* A junction counts as a corner with at most this exponent: its narrower wedges are singular even if its widest is not. */
static const PetscReal junction_exponent = 0.98;
/* The largest ratio of the lengths of the elements at a corner */
static const PetscReal largest_ratio = 5;

/* The decay is the ratio of successive coefficients. At a slower one, a halving gains more than the same unknowns would as degrees. */
static const PetscReal slowest_decay = 0.5;
/* A faster decay is not believed: an element that is as long as its distance from a singularity has 1/(3 + sqrt(8)) = 0.17. */
static const PetscReal fastest_decay = 0.15;
/* The decay that is assumed of an element whose degree is too low to tell: about that same 1/6 */
static const PetscReal assumed_gain = 6;
/* Between two corners, whose coefficients hide each other, only a faster decay than this shows that both are mild. */
static const PetscReal mild_decay = 0.1;
/* Coefficients look like those of a singularity if their ratio reaches this share of its ratio: at a known corner, and at any node. */
static const PetscReal corner_likeness = 0.7, kink_likeness = 0.8;
/* They look polluted if they fall more slowly than those of a power that is lower by this much: a little beyond halfway to 1. */
static const PetscReal pollution_shift = 0.6;
/* On an element with a larger share of its edge, the smooth part of phi can look the same. */
static const PetscReal polluted_share = 1e-3;
/* The steps are rounded up, and these shares of the factor make up for it: for halvings, and for degrees. */
static const PetscReal split_rounding = 0.7, raise_rounding = 1.0 / 3;
/* A degree gains about as much as four halvings of the error, which fixes the rise of the degree from layer to layer. */
static const PetscReal halvings_per_degree = 4;

PetscReal DPGEndExponent(DPGKernel kernel, DPGGeometry geometry, const DPGElement *element, int side)
{
  const DPGEnd *end = DPGElementBranchEnd(geometry, element, side);

  if (end && end->type == DPG_END_FREE) return kernel->exponent(kernel, 2 * PETSC_PI);
  if (end && end->type == DPG_END_JUNCTION)
    return fmin(kernel->exponent(kernel, geometry->topology.junction[end->junction].widest), junction_exponent);
  return kernel->exponent(kernel, PETSC_PI + fabs(DPGElementTurn(geometry, element, side)));
}

/* An element with two free ends is never fine enough, and by symmetry its indicator may be a false zero. */
static PetscBool IsWholeCrack(DPGGeometry geometry, const DPGElement *element)
{
  const DPGEnd *start = DPGElementBranchEnd(geometry, element, 0), *end = DPGElementBranchEnd(geometry, element, 1);

  return (PetscBool)(start && end && start->type == DPG_END_FREE && end->type == DPG_END_FREE);
}

/* |c_k/c_(k-1)| for r^lambda on an element that ends at r = 0 */
static PetscReal SingularRatio(PetscInt degree, PetscReal lambda)
{
  const PetscReal k = (PetscReal)degree;

  return sqrt((2 * k + 1) / (2 * k - 1)) * (k - 1 - lambda) / (k + 1 + lambda);
}

/* The steps of this gain that make up the factor: at least one */
static PetscInt Steps(PetscReal factor, PetscReal gain, PetscInt most)
{
  return (PetscInt)PetscClipInterval(ceil(log(factor) / log(gain)), 1, (PetscReal)most);
}

/*
  Each halving toward r^lambda divides eta by 2^(lambda + 1/2), and eta/sqrt(h) by 2^lambda. Each layer outward must make up for that by
  its degree. The innermost element gains little from a high degree, so its own goes back toward the lowest.
*/
static DPGRefinement SplitToward(const DPGElement *element, PetscReal focus, PetscReal lambda, const DPGDemand *demand)
{
  const PetscInt for_eta    = Steps(split_rounding * demand->factor, pow(2, lambda + 0.5), MAX_SPLITS);
  const PetscInt for_energy = Steps(demand->energy_factor, pow(2, lambda), MAX_SPLITS);
  const PetscInt splits     = PetscMax(for_eta, for_energy);

  return (DPGRefinement){.splits = splits,
                         .degree = PetscMax(element->degree - (splits > 1), DPG_JUDGING_DEGREE),
                         .focus  = focus,
                         .slope  = (lambda + 0.5) / halvings_per_degree};
}

/* Whether the last coefficients fall as they do next to a jump in the load, where phi is like r log r */
static PetscBool LooksLikeKink(PetscInt p, const PetscReal phi[])
{
  if (p <= DPG_JUDGING_DEGREE || phi[p] * phi[p - 2] <= 0) return PETSC_FALSE;
  for (PetscInt k = p - 1; k <= p; k++) {
    const PetscReal ratio = fabs(phi[k] / phi[k - 1]);

    if (!(ratio > kink_likeness * SingularRatio(k, 1) && ratio < 1)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* Whether they fall as they do at a corner with this exponent */
static PetscBool LooksLikeCorner(PetscInt p, const PetscReal phi[], PetscReal lambda)
{
  return (PetscBool)(fabs(phi[p]) > fmin(corner_likeness * SingularRatio(p, lambda), slowest_decay) * fabs(phi[p - 1]));
}

PetscBool DPGIsPolluted(DPGKernel kernel, DPGGeometry geometry, const DPGElement *element, const PetscReal phi[])
{
  if (element->degree < DPG_JUDGING_DEGREE || element->b - element->a > polluted_share) return PETSC_FALSE;

  const int       side     = phi[2] * phi[1] > 0;
  const PetscReal exponent = DPGEndExponent(kernel, geometry, element, side);
  if (exponent >= straight || phi[3] * phi[1] <= 0) return PETSC_FALSE;
  return (PetscBool)(fabs(phi[2]) > SingularRatio(2, exponent - pollution_shift) * fabs(phi[1]) && LooksLikeCorner(3, phi, exponent));
}

/* The ratio of successive coefficients, from two pairs, because symmetry can make every other one vanish */
static PetscReal Decay(PetscInt p, const PetscReal phi[])
{
  if (p <= DPG_JUDGING_DEGREE) return fabs(phi[p] / phi[p - 1]);
  return sqrt(hypot(phi[p], phi[p - 1]) / hypot(phi[p - 2], phi[p - 3]));
}

/* phi holds the coefficients on a marked element, and rough is the place where the load is not smooth on it, or NaN. */
static DPGRefinement Choose(const DPGElement *element, const PetscReal exponent[2], const PetscReal phi[], PetscReal rough,
                            const DPGDemand *demand)
{
  const PetscInt      p      = element->degree;
  const PetscReal     factor = fmax(demand->factor, demand->energy_factor);
  const DPGRefinement halve  = {.splits = 1, .degree = p};

  if (p < DPG_JUDGING_DEGREE) return (DPGRefinement){.degree = PetscMin(p + Steps(factor, assumed_gain, MAX_RAISE), DPG_JUDGING_DEGREE)};
  if (!isnan(rough)) return SplitToward(element, rough, 1, demand);

  /* A sharp corner is singular, even while the smooth part of phi hides that. */
  if (exponent[0] < sharp && exponent[1] < sharp) return halve;
  for (int end = 0; end < 2; end++) {
    if (exponent[end] < sharp) return SplitToward(element, 2 * end - 1, exponent[end], demand);
  }

  /* An element between two milder corners is halved, so that each can be judged alone. It gains a degree for each digit that is
     asked of it, up to two. */
  const PetscReal decay = Decay(p, phi);
  if (exponent[0] < straight && exponent[1] < straight && (decay > mild_decay || p > DPG_JUDGING_DEGREE))
    return (DPGRefinement){.splits = 1, .degree = PetscMin(p + (factor > 10) + (factor > 100), DPG_MAX_DEGREE)};

  /* The signs of the coefficients alternate if a singularity at the first end dominates, and agree if one at the second does. */
  const int       side     = phi[p] * phi[p - 1] > 0;
  const PetscBool singular = exponent[side] < straight ? LooksLikeCorner(p, phi, exponent[side]) : LooksLikeKink(p, phi);
  if (singular) return SplitToward(element, side ? 1 : -1, exponent[side], demand);

  /* phi is analytic here. A slow decay counts only once there are enough coefficients to be sure of it. */
  if (p == DPG_MAX_DEGREE || (p > DPG_JUDGING_DEGREE + 1 && decay > slowest_decay)) return halve;

  /* If the degrees of one step fall well short, a halving makes up for the rest. */
  const PetscInt raise = Steps(raise_rounding * factor, 1 / fmin(fmax(decay, fastest_decay), slowest_decay), DPG_MAX_DEGREE);
  return (DPGRefinement){.splits = raise > MAX_RAISE + 1, .degree = PetscMin(p + PetscMin(raise, MAX_RAISE), DPG_MAX_DEGREE)};
}

/* The length of the part that will touch the given end */
static PetscReal LengthAtEnd(PetscReal h, const DPGRefinement *plan, int side)
{
  const PetscBool toward = (PetscBool)(plan->focus == 2 * side - 1);

  return ldexp(h, toward ? -(int)plan->splits : -(plan->splits > 0));
}

/* Splits toward an end until the part there is no longer than allowed. The outer layer keeps at least the planned degree. */
static void SplitDownTo(const DPGElement *element, PetscReal h, int side, PetscReal allowed, DPGRefinement *plan)
{
  const PetscReal focus  = 2 * side - 1;
  const PetscInt  splits = PetscMin(PetscMin(ilogb(h / allowed) + 1, MAX_SPLITS), DPGElementMaxSplits(element, focus));
  const PetscInt  outer  = PetscMax(PetscMax(element->degree, plan->degree), DPG_JUDGING_DEGREE);
  const PetscInt  inner  = splits > 1 ? PetscMax(outer - 1, DPG_JUDGING_DEGREE) : outer;

  if (splits > plan->splits) *plan = (DPGRefinement){.splits = splits, .degree = inner, .focus = focus, .slope = 1 / halvings_per_degree};
}

/*
  Where one side of a corner is split, splits the others until their lengths are comparable. The error of a long element next to a
  corner shows in the indicators of the short ones across it, most of all in a thin wedge, and no refinement of those removes it.
*/
static PetscErrorCode BalanceCorners(DPGKernel kernel, DPGMesh mesh, DPGRefinement plan[])
{
  PetscReal *length, *shortest;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(2 * mesh->n, &length, 2 * mesh->n, &shortest));
  for (PetscInt i = 0; i < mesh->n; i++) {
    for (int side = 0; side < 2; side++) length[2 * i + side] = plan[i].splits ? LengthAtEnd(mesh->h[i], &plan[i], side) : PETSC_MAX_REAL;
  }
  PetscCall(DPGMeshCombineAtNodes(mesh, DPG_MIN, 1, length, shortest, NULL));
  for (PetscInt i = 0; i < mesh->n; i++) {
    for (int side = 0; side < 2; side++) {
      const PetscBool too_long = (PetscBool)(LengthAtEnd(mesh->h[i], &plan[i], side) / largest_ratio > shortest[2 * i + side]);

      if (too_long && DPGEndExponent(kernel, mesh->geometry, &mesh->element[i], side) < straight)
        SplitDownTo(&mesh->element[i], mesh->h[i], side, largest_ratio * shortest[2 * i + side], &plan[i]);
    }
  }
  PetscCall(PetscFree2(length, shortest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Plans the marked elements whose choice rests on one load. */
static PetscErrorCode PlanForLoad(DPGKernel kernel, const DPGLevel *level, PetscInt k, const DPGLoad *load, const DPGDemand demand[],
                                  DPGRefinement plan[])
{
  DPGMesh            mesh   = level->mesh;
  const DPGLayout    layout = DPGMeshLayout(mesh, 0);
  const PetscScalar *phi;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(level->solution[k].phi, &phi));
  for (PetscInt i = 0; i < mesh->n; i++) {
    const DPGElement *element = &mesh->element[i];

    if (!demand[i].marked || demand[i].load != k) continue;

    const PetscReal exponent[2] = {DPGEndExponent(kernel, mesh->geometry, element, 0), DPGEndExponent(kernel, mesh->geometry, element, 1)};
    DPGRefinement   choice      = Choose(element, exponent, phi + DPGLayoutOffset(layout, i), load->rough[i], &demand[i]);

    choice.splits = PetscMin(choice.splits, DPGElementMaxSplits(element, choice.focus));
    if (DPGPlanRefines(element, &choice)) plan[i] = choice;
  }
  PetscCall(VecRestoreArrayRead(level->solution[k].phi, &phi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGPlanHP(DPGKernel kernel, const DPGLevel *level, const DPGLoad loads[], const DPGDemand demand[], DPGRefinement plan[])
{
  DPGMesh mesh = level->mesh;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < mesh->n; i++) plan[i] = (DPGRefinement){.degree = mesh->element[i].degree};
  for (PetscInt k = 0; k < level->nloads; k++) PetscCall(PlanForLoad(kernel, level, k, &loads[k], demand, plan));
  for (PetscInt i = 0; i < mesh->n; i++) {
    if (IsWholeCrack(mesh->geometry, &mesh->element[i]))
      plan[i] = (DPGRefinement){.splits = 1, .degree = PetscMax(mesh->element[i].degree, DPG_JUDGING_DEGREE)};
  }
  PetscCall(BalanceCorners(kernel, mesh, plan));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void DPGPlanFirstMesh(DPGKernel kernel, DPGMesh mesh, DPGRefinement plan[])
{
  for (PetscInt i = 0; i < mesh->n; i++) {
    const DPGElement *element = &mesh->element[i];
    const PetscReal   milder = fmax(DPGEndExponent(kernel, mesh->geometry, element, 0), DPGEndExponent(kernel, mesh->geometry, element, 1));

    plan[i] = (DPGRefinement){.splits = milder < sharp && DPGElementMaxSplits(element, 0) > 0,
                              .degree = PetscMax(element->degree, DPG_JUDGING_DEGREE)};
  }
}
