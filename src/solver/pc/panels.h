/*
  The coarse space of the preconditioner: polynomials on panels. A panel is one element, or a run of consecutive elements.

  On scales where the curves look like one straight line, S is a multiple of the identity already. So elements merge into a panel
  of low degree while they are nearly straight and nothing faces them. See docs/preconditioner.md, "The coarse space".
*/
#pragma once

#include "solver/form.h"

/* The spokes of circle.h are panels on no curve. They have this branch, and offsets from this one down. */
#define DPG_NO_BRANCH    (-1)
#define DPG_SPOKE_OFFSET (-2)

/* It holds no pointer, so that it can move between ranks. */
typedef struct {
  DPGSegment segment; /* the chord, with the panel's degree */
  PetscInt   offset;  /* the global number of its first coefficient in a coarse vector, which also identifies it */
  PetscInt   size;    /* its coefficients: degree + 1 in the first component, then as many in the next */
  PetscInt   branch;
  PetscInt   followed;        /* the curved edge that its integrals follow, or -1 if its chord will do */
  PetscBool  alone;           /* it is the only panel of its network */
  PetscBool  leads_network;   /* it is the one panel whose leaf lists the network's wide modes: see modes.h */
  PetscBool  leads_region[2]; /* the same for the regions on its left and right */
  PetscReal  amplitude;       /* of its network, at least 1: how much larger than on tidy geometry phi can be, for a given residual */
} DPGPanel;

/* The panels on this rank's elements */
typedef struct {
  PetscInt  n;
  DPGPanel *panel;
  PetscInt *start;     /* [n + 1] the first local element of each panel */
  PetscInt  size;      /* the coefficients of them all */
  PetscReal thinness;  /* of geometry/facing.h: the least over all ranks, and at most DPG_FACING */
  PetscReal amplitude; /* the largest over all ranks */
  PetscReal loss;      /* its square, but with the slow modes of bending in full */
} DPGPanels;

PetscErrorCode DPGPanelsCreate(DPGForm form, DPGPanels *panels);
PetscErrorCode DPGPanelsDestroy(DPGPanels *panels);
/* Z: the L2 projection from the panels' polynomials, in arc length, to phi. Its norm is at most 1. */
PetscErrorCode DPGPanelsCreateProlongation(DPGForm form, const DPGPanels *panels, Mat *Z);

static inline PetscReal DPGSegmentLength(const DPGSegment *segment)
{
  return 2 * sqrt(PetscSqr(segment->half[0]) + PetscSqr(segment->half[1]));
}

static inline DPGSegment DPGSegmentAbout(const DPGPoint *centre, const PetscReal half[2], PetscInt degree)
{
  const DPGPoint start = DPGPointShift(centre, (PetscReal[]){-half[0], -half[1]}), end = DPGPointShift(centre, half);

  return (DPGSegment){.centre = *centre, .end = {start, end}, .half = {half[0], half[1]}, .degree = degree};
}

static inline PetscReal DPGPointDistance(const DPGPoint *p, const DPGPoint *q)
{
  PetscReal d[2];

  DPGPointDifference(p, q, d);
  return sqrt(d[0] * d[0] + d[1] * d[1]);
}
