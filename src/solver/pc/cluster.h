/* Cutting a cluster of panels in two, across its longer extent in the plane, so that facing sides stay together */
#pragma once

#include "solver/pc/fringe.h"

/* Start from {0}. */
typedef struct {
  PetscInt  n;      /* on this rank */
  DPGPanel *panel;  /* in their order along the curves */
  DPGFringe fringe; /* the same on all ranks that share the cluster */
} DPGPanelSet;

/* Not collective. Cuts a cluster that one rank holds, of two or more panels, into halves with about equally many modes. */
PetscErrorCode DPGPanelSetHalve(const DPGPanelSet *cluster, DPGPanelSet halves[2]);
/* Cuts a cluster into a part for the first nfirst ranks of comm and a part for the others. Each rank gets a share of its part. */
PetscErrorCode DPGPanelSetDivide(MPI_Comm comm, PetscMPIInt nfirst, const DPGPanelSet *cluster, DPGPanelSet *part);
PetscErrorCode DPGPanelSetClear(DPGPanelSet *cluster);
