/* A matrix with all its entries, in the format that the user's preconditioner can work on. */
#pragma once

#include "base/base.h"

/* Replaces the dense, symmetric positive definite *A by what pc needs. Call it after PCSetFromOptions(). */
PetscErrorCode DPGExplicitConvert(PC pc, Mat *A);
