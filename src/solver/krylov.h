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

/* Not collective. Whether the user follows the iterations of each solve: by a monitor, a test, their outcome or their Ritz values */
PetscErrorCode DPGKrylovIsWatched(KSP ksp, PetscBool *watched);

/* Asks, collectively, whether the work should end now. A NULL poll never says so. */
typedef struct {
  PetscErrorCode (*poll)(void *ctx, PetscBool *stop);
  void *ctx;
} DPGInterrupt;

/* What watches the solves of a KSP between DPGKrylovWatchBegin() and DPGKrylovWatchEnd() */
typedef struct {
  DPGInterrupt interrupt;
  PetscBool    impatient; /* whether to end a solve whose residual has ceased to fall */
  /*
    Inexact products. A step of CG is about as large as the error before it, which the preconditioned residual measures. So the next
    product may have the relative error *slack = the solve's goal/(loss residual), where loss is the most by which the inverse of the
    matrix magnifies that. NULL if all products are to be exact.
  */
  PetscReal *slack, loss;

  /* How the last solve ended, if not by the KSP's own test */
  PetscBool interrupted, stagnated;

  /* Private */
  PetscReal lowest_residual;
  PetscInt  lowest_iteration;
  PetscErrorCode (*test)(KSP, PetscInt, PetscReal, KSPConvergedReason *, void *);
  void *test_ctx;
} DPGKrylovWatch;

/*
  Wraps the convergence test of a KSP that is set up, so that a solve also ends in the iteration in which it is interrupted or found
  to stagnate. The KSP then reports KSP_CONVERGED_ITS. The caller sets the first group of fields of the watch, and must end it even after an
  error.
*/
PetscErrorCode DPGKrylovWatchBegin(KSP ksp, DPGKrylovWatch *watch);
PetscErrorCode DPGKrylovWatchEnd(KSP ksp, DPGKrylovWatch *watch);
