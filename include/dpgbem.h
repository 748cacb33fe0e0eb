/*
  dpgbem: the hypersingular equation W phi = f of the 2D Laplacian on polygons, by the ultra-weak DPG method.

  The life cycle is PETSc's: DPGCreate(), setters or DPGSetFromOptions(), DPGSolve(), queries, DPGDestroy().
  A function is collective on the solver's communicator, with the same arguments on every rank, unless it says
  "Not collective" or calls an argument local. A mistake in the input raises PETSC_ERR_USER_INPUT on every rank.
  A setter discards whatever depends on its value. Objects and arrays that a getter returns are borrowed: they last until
  the mesh changes.
*/
#ifndef DPGBEM_H
#define DPGBEM_H

#include <petscksp.h>

#define DPG_VERSION_MAJOR 0
#define DPG_VERSION_MINOR 1
#define DPG_VERSION_PATCH 0

#define DPG_MAX_DEGREE 30 /* of phi and sigma */
#define DPG_MAX_ENRICH 8  /* degrees that the test space may add */

#if defined(__cplusplus)
#define DPG_EXTERN extern "C" __attribute__((visibility("default")))
#else
#define DPG_EXTERN extern __attribute__((visibility("default")))
#endif

typedef struct _p_DPG *DPG; /* NOLINT(bugprone-reserved-identifier): PETSc's naming of objects */

typedef enum { DPG_METHOD_DPG, DPG_METHOD_GALERKIN } DPGMethod;
typedef enum { DPG_NORM_V1, DPG_NORM_V2 } DPGTestNorm;
typedef enum { DPG_OPERATOR_FMM, DPG_OPERATOR_DENSE } DPGOperatorType;
typedef enum { DPG_ADAPT_NONE, DPG_ADAPT_UNIFORM, DPG_ADAPT_H, DPG_ADAPT_P, DPG_ADAPT_HP } DPGAdaptType;

/* Why DPGSolve() stopped */
typedef enum {
  DPG_STOP_NOT_YET,
  DPG_STOP_SOLVED_ONCE, /* DPG_ADAPT_NONE */
  DPG_STOP_ATOL,
  DPG_STOP_RTOL,
  DPG_STOP_MAX_LEVELS,
  DPG_STOP_MAX_DOFS,
  DPG_STOP_PRECISION,  /* rounding errors keep the estimate from falling */
  DPG_STOP_MAX_DEGREE, /* DPG_ADAPT_P has no degree left to raise */
  DPG_STOP_MEMORY,     /* the next mesh would not fit the memory or the index width */
  DPG_STOP_TIME_LIMIT,
  DPG_STOP_REQUESTED /* DPGRequestStop() */
} DPGStopReason;

/* The files that a solver can write */
typedef enum {
  DPG_OUTPUT_HISTORY,
  DPG_OUTPUT_SOLUTION,
  DPG_OUTPUT_FIELD,
  DPG_OUTPUT_TIPS,
  DPG_OUTPUT_TENSOR,
  DPG_OUTPUT_CHECKPOINT
} DPGOutput;

/* The results of one level: a row of the history. A real that was not computed is NaN. */
typedef struct {
  PetscInt  level, elements, dofs, p_max, iterations;
  PetscReal h_min, estimate, error_phi, error_sigma;
  PetscReal moment; /* <f, phi> */
  PetscReal norm;   /* the L2 norm of (phi, sigma) */
  PetscReal infsup, continuity;
  PetscReal seconds_setup, seconds_solve, seconds_estimate;
} DPGRecord;

/* One element, as DPGGetElement() describes it */
typedef struct {
  PetscInt  curve, degree;
  PetscReal start[2], end[2], length;
  PetscReal indicator; /* NaN before a solve */
  PetscInt  phi;       /* local index of its first coefficient in phi and in sigma */
  PetscInt  node;      /* local index of its first node in sigma_hat; the last element of an open curve owns the next too */
} DPGElementInfo;

/* A function on the curves, at the point x with the given unit normal. Called on any rank, not collectively. */
typedef PetscErrorCode (*DPGFunction)(const PetscReal x[2], const PetscReal normal[2], PetscInt curve, PetscReal *value, void *ctx);
/* Called on every rank after each level */
typedef PetscErrorCode (*DPGMonitor)(DPG dpg, const DPGRecord *record, void *ctx);

#endif
