/*
  What a cluster of panels sees of all the others: each panel next to it, and farther away one sample for every run of panels that
  is short compared with its distance. Nothing here is collective.
*/
#pragma once

#include "solver/pc/modes.h"

typedef struct {
  DPGPanel  panel;
  PetscReal mass, run; /* the length of the panels that it stands for, and of those on its own curve */
} DPGSample;

/* Start from {0}. */
typedef struct {
  PetscInt   n, capacity;
  DPGSample *sample;
} DPGFringe;

typedef struct {
  PetscReal lower[2], upper[2];
} DPGBounds;

/* These add to the fringe of a cluster that lies within the bounds. */
PetscErrorCode DPGFringeAddPanels(DPGFringe *fringe, const DPGBounds *bounds, PetscInt n, const DPGPanel panels[]);
PetscErrorCode DPGFringeAddSamples(DPGFringe *fringe, const DPGBounds *bounds, PetscInt n, const DPGSample samples[]);
PetscErrorCode DPGFringeClear(DPGFringe *fringe);

/*
  Rows or columns whose entries with the given modes of the cluster, which are of the other side, have about the Gram matrix that
  those of all the other panels have. Free outside->mode with PetscFree().
*/
PetscErrorCode DPGFringeCreateModes(const DPGFringe *fringe, DPGSide side, DPGModes inside, DPGModes *outside);
/* Whether the curve of a panel of the cluster goes on outside it */
PetscBool DPGFringeHasCurve(const DPGFringe *fringe, PetscInt curve);
