/* The solver object, and what the files of this folder share. */
#pragma once

#include "interface/settings.h"
#include "io/write.h"
#include "solver/galerkin.h"
#include "solver/normal.h"
#include <petsc/private/petscimpl.h>
#include <signal.h>

typedef struct {
  DPGFunction function;
  void       *ctx;
} DPGCallback;

/* The matrices of one mesh */
typedef struct {
  DPGOperator op;
  DPGForm     form;
  DPGSchur    schur;
  Mat         Bsigma, Bhat; /* made when asked for */
  DPGGalerkin galerkin;
  PetscBool   galerkin_pc; /* whether its own preconditioner stands in for the default one */
} DPGSystem;

struct _p_DPG { /* NOLINT(bugprone-reserved-identifier): PETSc's naming of objects */
  PETSCHEADER(int);

  /* What the user set */
  DPGSetting  setting[DPG_NSETTINGS];
  DPGCallback load_callback, exact_callback;
  struct {
    PetscInt   n, *start;
    PetscReal *xy;
  } curves;
  DPGMonitor            monitor;
  void                 *monitor_ctx;
  volatile sig_atomic_t stop_requested;

  /* The solvers. What is not the user's choice is adjusted from level to level. */
  KSP       ksp, gram;
  PetscReal own_rtol;              /* the tolerance that we last gave ksp */
  PetscBool user_rtol, user_guess; /* whether the user set them */
  PetscBool solving;               /* whether ksp is running for us, and may be interrupted */

  /* What DPGSetUp() makes */
  PetscBool   ready;
  PetscBool   history_direct; /* whether the history goes to a pipe or a device */
  PetscReal   available;      /* bytes per rank; 0 until measured */
  DPGWarnings warnings;
  DPGGeometry geometry;
  PetscInt    nloads;
  DPGField    f[DPG_MAX_LOADS], exact[2]; /* the exact phi and sigma */
  PetscInt    npoints;                    /* this rank's points for the field */
  PetscReal  *points;
  DPGGrid     grid;

  /* The current mesh, and what has been computed on it */
  DPGMesh          mesh;
  DPGSystem        system;
  DPGOperatorCache cache;
  DPGLoad          load[DPG_MAX_LOADS];
  Vec              guess[DPG_MAX_LOADS];

  /* Results */
  DPGLevel      level; /* the last finished one; its mesh may be older than the current */
  DPGLevel      best;  /* the one with the smallest estimate */
  PetscInt      nrecords;
  DPGRecord    *records;
  DPGStopReason reason;
  PetscBool     missed, table_started;
  PetscBool     restored;      /* from a checkpoint, and not yet shown to the monitor */
  PetscReal     started;       /* the time at which DPGSolve() began */
  char          shortage[512]; /* what the next mesh would have needed */
};

static inline MPI_Comm DPGComm(DPG dpg)
{
  return PetscObjectComm((PetscObject)dpg);
}

static inline PetscBool DPGGiven(DPG dpg, DPGSettingId id)
{
  return dpg->setting[id].given;
}

static inline PetscReal DPGReal(DPG dpg, DPGSettingId id)
{
  return DPGGiven(dpg, id) ? dpg->setting[id].number : DPGSettingTable[id].fallback;
}

/* For integers with an upper bound, flags and choices */
static inline PetscInt DPGInt(DPG dpg, DPGSettingId id)
{
  return (PetscInt)DPGReal(dpg, id);
}

/* NULL unless given */
static inline const char *DPGText(DPG dpg, DPGSettingId id)
{
  return dpg->setting[id].text;
}

static inline PetscBool DPGIsGalerkin(DPG dpg)
{
  return (PetscBool)(DPGInt(dpg, DPG_SET_METHOD) == DPG_METHOD_GALERKIN);
}

static inline DPGAdaptType DPGAdaptivity(DPG dpg)
{
  return DPGIsGalerkin(dpg) && !DPGGiven(dpg, DPG_SET_ADAPT) ? DPG_ADAPT_NONE : (DPGAdaptType)DPGInt(dpg, DPG_SET_ADAPT);
}

static inline PetscInt DPGEstimatorEnrichment(DPG dpg)
{
  return PetscMax(DPGInt(dpg, DPG_SET_ESTIMATOR_ENRICH), DPGInt(dpg, DPG_SET_ENRICH));
}

static inline PetscBool DPGHasTolerance(DPG dpg)
{
  return (PetscBool)(DPGReal(dpg, DPG_SET_ATOL) > 0 || DPGReal(dpg, DPG_SET_RTOL) > 0);
}

static inline PetscBool DPGHasLimit(DPG dpg)
{
  return (PetscBool)(DPGGiven(dpg, DPG_SET_MAX_LEVELS) || DPGGiven(dpg, DPG_SET_MAX_DOFS));
}

static inline PetscBool DPGIsSolved(DPG dpg)
{
  return (PetscBool)(dpg->mesh && dpg->level.mesh == dpg->mesh);
}

/* object.c */
PetscErrorCode DPGValidate(DPG dpg);
/* Discards what the bits DPG_STALE_* name. */
PetscErrorCode DPGDiscard(DPG dpg, int stale);
/* Takes over the reference to mesh, which may be NULL, and discards what was computed on the one before. */
PetscErrorCode DPGReplaceMesh(DPG dpg, DPGMesh mesh);

/* setters.c: each checks the value, and discards what a change outdates. */
PetscErrorCode DPGSetNumber(DPG dpg, DPGSettingId id, PetscReal number);
PetscErrorCode DPGSetFromText(DPG dpg, DPGSettingId id, const char text[]);

/* check.c: the settings against each other, and the files that they name */
PetscErrorCode DPGCheckSettings(DPG dpg);
PetscErrorCode DPGCheckFiles(DPG dpg);

/* capacity.c: says in reason why a mesh of this size cannot be solved, or leaves it empty. */
PetscErrorCode DPGCheckCapacity(DPG dpg, PetscReal elements, PetscReal modes, char reason[], size_t size);
/* The bytes that a rank may use */
PetscErrorCode DPGAvailableMemory(DPG dpg, PetscReal *bytes);
/* The unknowns of the chosen method on such a mesh */
PetscReal DPGCountDofs(DPG dpg, PetscReal elements, PetscReal modes);

/* setup.c */
PetscErrorCode DPGCreateGivenGeometry(DPG dpg, DPGGeometry *geometry);
PetscBool      DPGIsSlit(DPGGeometry geometry);
PetscErrorCode DPGClearInputs(DPG dpg);

/* system.c: the first two do nothing if their result exists. */
PetscErrorCode DPGSetUpLoads(DPG dpg);
PetscErrorCode DPGSetUpSystem(DPG dpg);
PetscErrorCode DPGClearSystem(DPG dpg);
/* The accuracy of the multipole method for the potential of the last level */
PetscReal DPGFieldTolerance(DPG dpg);

/* solve.c */
/* Solves on the current mesh and makes that the last level, unless it is interrupted. */
PetscErrorCode DPGSolveLevel(DPG dpg);
/* Sets dpg->reason if a stop was requested on any rank, or the time is up. The context is the solver. */
PetscErrorCode DPGPollStop(void *ctx, PetscBool *stop);
/* A KSP monitor that ends the solve in those cases */
PetscErrorCode DPGInterruptKSP(KSP ksp, PetscInt iteration, PetscReal residual, void *ctx);
/* The last level with the estimate and the indicators of a richer test space. The caller clears it. */
PetscErrorCode DPGConfirmEstimate(DPG dpg, DPGLevel *confirmed);

/* loop.c: the estimate at which the run ends, for a solution of this norm; 0 if there is none */
PetscReal DPGTarget(DPG dpg, PetscReal norm);

/* results.c: not collective. Checks that the current mesh has the local element i, and that xi lies on it. */
PetscErrorCode DPGRequirePlace(DPG dpg, PetscInt i, PetscReal xi);

/* output.c */
PetscErrorCode DPGWriteProgress(DPG dpg);
PetscErrorCode DPGWriteResults(DPG dpg);

/* restart.c */
PetscErrorCode DPGSave(DPG dpg);
PetscErrorCode DPGRestore(DPG dpg);
/* Refuses a load, given as a callback, that the restored solution does not belong to. */
PetscErrorCode DPGCheckRestoredLoad(DPG dpg);
