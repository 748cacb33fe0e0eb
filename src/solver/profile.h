/*
  The profile of a function on the curves: the pieces into which each edge must be cut for the function to be a polynomial on each,
  up to the rounding of its values and arguments. Next to a vertex where it is singular, a piece may hold a power of the distance instead.

  The profile is found once, with no regard to any mesh, and the ranks of a node share one copy of all of it. Whatever is integrated
  against the function is integrated against its profile, so the solve on each mesh and the tips all see the same load. docs/loads.md
  gives the limits.
*/
#pragma once

#include "base/formula.h"
#include "base/series.h"
#include "mesh/mesh.h"
#include "solver/profile/power.h"

/* A feature of the function is found if no more than this many of its width fit on its curve. */
#define DPG_FEATURES_PER_CURVE 10000

/* Integrals over one branch, by arc length */
typedef struct {
  PetscReal value, size;   /* of f and of |f| */
  PetscReal error;         /* of the estimated |f - profile| */
  PetscReal opening_error; /* the same, with a weight that falls like the root of the distance from a free end, as phi does */
  PetscReal rounding;      /* how far the rounding of the vertices may have moved `value` */
} DPGBranchIntegrals;

/* How far from the truth `value` may be. A load is refused only if it exceeds that, so the margins are wide. */
static inline PetscReal DPGIntegralSlack(const DPGBranchIntegrals *integrals)
{
  const PetscReal of_constants = 2e-12; /* of the integral of |f|: the rounding of the user's constants */
  const PetscReal error_margin = 32, rounding_margin = 4;

  return of_constants * integrals->size + error_margin * integrals->error + rounding_margin * integrals->rounding;
}

typedef struct DPGProfileData {
  DPGGeometry         geometry;
  DPGBranchIntegrals *integrals; /* [nbranches] */
  PetscInt           *first;     /* [vertices] edge e has the pieces first[e] to first[e + 1] - 1, in their order along it */
  struct DPGPiece    *piece;
  PetscReal          *numbers; /* the coefficients of all pieces */
  DPGShared           shared;  /* the owner of these arrays */
} * DPGProfile;

/*
  Collective. The first call finds the profile, and the field keeps it until it is cleared. Refuses a function that is not finite, or not
  integrable; with `squared`, one whose square is not. An error code from the function is passed on.
*/
PetscErrorCode DPGFieldGetProfile(DPGField *field, MPI_Comm comm, DPGGeometry geometry, PetscBool squared, DPGProfile *profile);

/* A part of an element, on which the profile is one polynomial */
typedef struct {
  PetscInt           anchor; /* may differ from the element's */
  PetscReal          a, b;   /* its ends, with t as in DPGElement */
  DPGSeries          f;
  PetscReal          error; /* an estimate of the mean distance between f and the function */
  const DPGPowerLaw *law;   /* NULL, except on a negligibly short part at a vertex where the function follows this law. f is its mean. */
} DPGPart;

typedef void (*DPGPartVisitor)(const DPGElement *element, const DPGPart *part, void *ctx);

/* Not collective. Calls the visitor for each part of an element, in their order along it. The element's degree is not used. */
void DPGProfileVisit(DPGProfile profile, const DPGElement *element, DPGPartVisitor visit, void *ctx);
/* Not collective. The xi of a point in or at an element where the function jumps, kinks, is singular or has a narrow peak; or NaN */
PetscReal DPGProfileRoughPoint(DPGProfile profile, const DPGElement *element);
/* Not collective. The integral of |f - profile|/sqrt(r (r + screen)) over the curves, where r < reach is the distance from a point */
PetscReal DPGProfileErrorNear(DPGProfile profile, const PetscReal xy[2], PetscReal reach, PetscReal screen);

/* The share of its element's length that a part has */
static inline PetscReal DPGPartShare(const DPGElement *element, const DPGPart *part)
{
  return (part->b - part->a) / (element->b - element->a);
}

/* The xi on the element of the point x in [-1, 1] on the part */
static inline PetscReal DPGPartXi(const DPGElement *element, const DPGPart *part, PetscReal x)
{
  const PetscReal shift = (PetscReal)(part->anchor - element->anchor);

  return (((part->a + shift - element->a) + (part->b + shift - element->b)) + (part->b - part->a) * x) / (element->b - element->a);
}
