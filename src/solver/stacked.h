/*
  Two loads at once. Where the near field and the preconditioner are too large for the processor's cache, an iteration takes as long as
  reading them from memory. So CG runs on diag(S, S), whose products read each block once for both loads.
*/
#pragma once

#include "solver/system.h"

/* Whether that is faster than one load after the other, and leaves out nothing that the user has asked of the KSP */
PetscErrorCode DPGStackingPays(DPGSystem system, const DPGLoad load[2], PetscBool *pays);
/*
  Brings both phi to about the accuracy of the request, or else of the KSP. It judges nothing: the method's solve for each load must
  follow, from that guess, and then has an iteration or none to do. The system must be of the DPG method, with a scalar kernel, the
  multipole operator, and our preconditioner. The solutions must have no wakes.
*/
PetscErrorCode DPGSolveStacked(DPGSystem system, const DPGLoad load[2], const DPGSolveRequest *request, DPGSolution solution[2],
                               DPGSolveReport *report);
