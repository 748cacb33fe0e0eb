/*
  An exact KSP for a sparse K = B'B on a network, such as the system of its junctions or of its regions. Either every rank holds the whole
  Cholesky factor, or the ranks divide it by nested dissection. docs/elimination.md, "On many ranks", gives the rule.
*/
#pragma once

#include "base/base.h"

/*
  The root of a tree of junctions couples to its whole network, and a large region to all those around it. A minimum degree ordering
  copes with such rows, and PETSc's MATORDERINGND does not.
*/
#if defined(PETSC_HAVE_SUITESPARSE)
#define DPG_MINIMUM_DEGREE MATORDERINGAMD
#else
#define DPG_MINIMUM_DEGREE MATORDERINGQMD
#endif

/* Makes the KSP a solve with the whole factor on each rank. Gives the PCCHOLESKY, unless factor is NULL. */
PetscErrorCode DPGCholeskyUseRedundant(KSP ksp, PC *factor);
/*
  Takes such a KSP, with the operator K, before it is set up. Replaces its preconditioner by the divided factor if that is better, or if
  the option -<prefix>dissect asks for it. B is not kept.
*/
PetscErrorCode DPGCholeskyDissectIfBetter(KSP ksp, Mat B);
