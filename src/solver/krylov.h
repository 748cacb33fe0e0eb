/* What the solvers need of a KSP whose type and preconditioner are the user's choice. */
#pragma once

#include "base/base.h"

/* Frees what the KSP holds of a mesh, and makes it ready for operators of another size. */
PetscErrorCode DPGKrylovReset(KSP ksp);

/*
  Raises PETSC_ERR_NOT_CONVERGED if the last solve failed; what names the system. A KSP such as preonly tests nothing, so with
  verify its true residual is computed and must be small.
*/
PetscErrorCode DPGKrylovCheck(KSP ksp, const char what[], PetscBool verify);
