/*
  Leaves within one straight edge have the same shape if their elements have the same degrees, and lengths in the same proportions.
  They then differ only by a shift, a turn and a scale, so they can share blocks. Nothing here is collective.
*/
#pragma once

#include "operator/fmm/forest.h"

/* Numbers the shapes of the rank's leaves and of the open copies, from 0 to below nshapes. Other clusters get -1. Free *shape. */
PetscErrorCode DPGForestNumberShapes(const DPGForest *forest, PetscInt *nshapes, PetscInt **shape);
