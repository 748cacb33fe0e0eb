/* The default preconditioner of the Schur complement S on phi. It is symmetric positive definite, and close to the inverse of S. */
#pragma once

#include "solver/form.h"

#define PCDPG "dpg"

/* Not collective. Makes the type PCDPG known to PETSc. It may be called any number of times. */
PetscErrorCode DPGPreconditionerRegister(void);
/* Call it on each new mesh, before KSPSetOperators(). The form is borrowed. Does nothing unless pc has the type PCDPG. */
PetscErrorCode DPGPreconditionerSetForm(PC pc, DPGForm form);
/* Not collective. For a PC of that type that is set up: about the most by which S^-1 magnifies the error of a product with D */
PetscReal DPGPreconditionerGetLoss(PC pc);
/* As PCApply() of such a PC, for one vector or two. It reads the coarse factors once for both. */
PetscErrorCode DPGPreconditionerApply(PC pc, PetscInt n, const Vec r[], const Vec z[]);
