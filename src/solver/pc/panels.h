/*
  The coarse space of the preconditioner. On scales where the curves look like one straight line, S is I/8 already. So consecutive
  elements merge into a panel of low degree while they are nearly straight and nothing faces them within about their length.
*/
#pragma once

#include "solver/form.h"

/* Everything that the coarse problem needs of a panel, so that it can move between ranks on its own */
typedef struct {
  DPGSegment segment; /* the chord */
  PetscInt   first;   /* the global number of its first coefficient */
  PetscInt   curve;
  PetscBool  starts, ends; /* whether it is the first panel of its curve, and the last */
  PetscReal  curve_length;
  PetscReal  closure;  /* the singular value of its curve's rank-one term; 0 on an open curve */
  PetscReal  thinness; /* of its curve: the least distance/way to a facing point, as in features.h, and at most DPG_FACING */
} DPGPanel;

typedef struct {
  PetscInt  n;
  DPGPanel *panel;
  PetscInt *start;    /* [n + 1] the first local element of each panel */
  PetscInt  nmodes;   /* local coefficients */
  PetscReal thinness; /* the least over all ranks */
} DPGPanels;

PetscErrorCode DPGPanelsCreate(DPGForm form, DPGPanels *panels);
PetscErrorCode DPGPanelsDestroy(DPGPanels *panels);
/* The L2 projection from the panels' polynomials, in arc length, to phi. Its norm is at most 1. */
PetscErrorCode DPGPanelsCreateProlongation(DPGMesh mesh, const DPGPanels *panels, Mat *Z);
