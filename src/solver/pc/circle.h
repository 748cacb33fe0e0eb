/*
  The proxy circle. Seen from a few radii away, a cluster is just its first multipole moments. So all proxies that far away give way to a
  few short spokes on a circle, which see those moments as strongly. Nothing here is collective. See docs/preconditioner.md, "Proxies".
*/
#pragma once

#include "solver/pc/modes.h"

/* The moments 0 to DPG_CIRCLE_MOMENTS - 1 are complex, and 2 DPG_CIRCLE_MOMENTS + 1 spokes see each equally well from all directions. */
#define DPG_CIRCLE_MOMENTS 10
#define DPG_CIRCLE_SPOKES  (2 * DPG_CIRCLE_MOMENTS + 1)

typedef struct {
  DPGPoint  centre;
  PetscReal inner;    /* the radius that holds the panels of the cluster's modes */
  PetscReal accuracy; /* the largest ratio of a mode's weight to the error that is allowed in it */
  PetscReal outer;    /* the distance of the nearest proxy that it stands for */
  PetscReal strength; /* the sum of mass/distance^2 over those proxies */
} DPGCircle;

/* Around the panels of some modes. It stands for no proxy yet. */
DPGCircle DPGCircleAround(const DPGCoarse *coarse, DPGModes inside);
/* Lets the circle stand for a proxy of this kind, if that is far enough. Tells whether it is. */
PetscBool DPGCircleAbsorb(const DPGCoarse *coarse, DPGCircle *circle, DPGModeKind kind, const DPGPanel *panel, PetscReal mass);
/* Appends a mode for each spoke and component, unless the circle stands for nothing. */
void DPGCircleAddModes(const DPGCoarse *coarse, const DPGCircle *circle, DPGModeKind kind, DPGModes *modes);
