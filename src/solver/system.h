/*
  The discrete equations of one mesh, with their solver. A method is a table of operations, so that the callers need not know
  whether they have the DPG method or the Galerkin method.
*/
#pragma once

#include "solver/krylov.h"
#include "solver/level.h"
#include "solver/schur.h"

/* The relative tolerance of a solve for phi, as long as nothing is known of the estimate */
#define DPG_FIRST_RTOL 1e-10
/* One run of the KSP is trusted to gain this factor. Beyond it, the residual that it updates drifts away from the true one. */
#define DPG_PASS_REDUCTION 1e-11

typedef struct DPGSystemData *DPGSystem;

/* What a system is built from. All objects are borrowed. */
typedef struct {
  DPGKernel        kernel;
  DPGOperatorType  operator_type;
  PetscReal        fmm_tolerance;
  DPGOperatorCache cache;
  DPGTestSpace     space;
  PetscInt         enrich;
  KSP              ksp, gram; /* for the equations of phi, and for the test functions */
} DPGSystemSettings;

/* How to solve for phi */
typedef struct {
  PetscBool guess; /* whether to start from the phi that is given */
  /*
    If positive, the L2 error that the solve may leave, relative to phi. It may lie below the rounding error of phi's norm, since
    tiny elements count for little in that norm. If 0, or for the Galerkin method, the tolerances of the KSP decide.
  */
  PetscReal    accuracy;
  PetscReal    amplification; /* about the largest ratio of an error in phi to its residual, if accuracy is positive */
  DPGInterrupt interrupt;
} DPGSolveRequest;

/* How solves went. Start from {0}: each solve adds to it. */
typedef struct {
  PetscInt  iterations;
  PetscReal error; /* the L2 error that the solver left, by its own measure */
  PetscBool interrupted, stagnated;
} DPGSolveReport;

/* A load and a solution are scalar. For a kernel with several components, the operations take as many consecutive ones. */
typedef struct {
  const char *equations;     /* how messages call them */
  PetscInt    lowest_degree; /* of phi */
  PetscBool   ultra_weak;    /* whether it has a test space of its own, and with it sigma_hat, an estimate and inf-sup constants */

  /* Not collective. The unknowns on a mesh with so many elements, and coefficients of phi */
  PetscReal (*count)(DPGGeometry geometry, PetscReal elements, PetscReal modes);
  /* Creates system->op and whatever else it needs, and gives the KSP its operators. */
  PetscErrorCode (*setup)(DPGSystem system);
  /* Computes solution->phi, with the jumps of solution->wakes. */
  PetscErrorCode (*solve)(DPGSystem system, const DPGLoad *load, const DPGSolveRequest *request, DPGSolution *solution,
                          DPGSolveReport *report);
  /* Derives the rest of the solution from phi, with indicators from the test space of this enrichment. May be NULL. */
  PetscErrorCode (*complete)(DPGSystem system, const DPGLoad *load, PetscInt enrich, DPGSolution *solution);
  /* Undoes setup, also one that failed, except for system->op. */
  PetscErrorCode (*destroy)(DPGSystem system);
} DPGMethodOps;

extern const DPGMethodOps DPGMethodOps_DPG, DPGMethodOps_Galerkin;

struct DPGSystemData {
  const DPGMethodOps *method;
  DPGSystemSettings   settings;
  DPGMesh             mesh; /* borrowed */
  DPGOperator         op;
  DPGSchur            schur; /* of an ultra-weak method, and else NULL */
  void               *data;  /* the method's own */
};

/* The default solvers for DPGSystemSettings */
PetscErrorCode DPGSystemCreateSolvers(MPI_Comm comm, KSP *ksp, KSP *gram);
PetscErrorCode DPGSystemCreate(const DPGMethodOps *method, DPGMesh mesh, const DPGSystemSettings *settings, DPGSystem *system);
/* Also frees what the KSP holds of the mesh. */
PetscErrorCode DPGSystemDestroy(DPGSystem *system);

/* Whether the KSP is the default but for its relative tolerance and the options of our preconditioner, and nobody watches it */
PetscErrorCode DPGSystemHasPlainSolver(DPGSystem system, PetscBool *plain);

/* For the methods: runs solve(ctx), which calls the system's KSP once, under the request's interrupt, and checks how it ended. */
PetscErrorCode DPGSystemRunKSP(DPGSystem system, const DPGSolveRequest *request, PetscErrorCode (*solve)(void *), void *ctx,
                               DPGSolveReport *report);
