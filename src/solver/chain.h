/* The exact elimination of sigma and sigma_hat along the curves. */
#pragma once

#include "solver/form.h"

typedef struct DPGChainData *DPGChain;

/* The form is borrowed. */
PetscErrorCode DPGChainCreate(DPGForm form, DPGChain *chain);
PetscErrorCode DPGChainDestroy(DPGChain *chain);
/* The local vector s of DPGSchurEliminate(). work is a test vector. */
PetscErrorCode DPGChainSolve(DPGChain chain, Vec b_sigma, Vec b_hat, Vec r, Vec work, Vec s);
