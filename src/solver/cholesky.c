/* The choice between the two factors */
#include "solver/cholesky.h"
#include "solver/dissection.h"
#include <string.h>

/* A subdomain is solved twice, on the way up and down, and to set up once for each unknown of its border. So fewer ranks gain nothing. */
static const PetscMPIInt fewest_ranks = 4;

/* With fewer unknowns a whole solve takes under 0.05 ms. The further messages of a divided one cost as much as it could save. */
static const PetscInt fewest_unknowns = 2000;

/*
  If the ranks do not cut the network along short lines, the dense matrices outgrow the whole sparse factor. With that, a rank holds about
  this many reals for each nonzero of K: two copies of K, and the fill.
*/
static const PetscReal reals_per_nonzero = 7;

PetscErrorCode DPGCholeskyUseRedundant(KSP ksp, PC *factor)
{
  KSP on_each_rank;
  PC  pc;

  PetscFunctionBegin;
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCREDUNDANT));
  PetscCall(PCRedundantGetKSP(pc, &on_each_rank));
  PetscCall(KSPGetPC(on_each_rank, &pc));
  PetscCall(PCSetType(pc, PCCHOLESKY));
  PetscCall(PCFactorSetMatOrderingType(pc, DPG_MINIMUM_DEGREE));
  if (factor) *factor = pc;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(PC pc, Vec b, Vec x)
{
  DPGDissection dissection;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, (void *)&dissection));
  PetscCall(DPGDissectionSolve(dissection, b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(PC pc)
{
  DPGDissection dissection;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, (void *)&dissection));
  PetscCall(DPGDissectionDestroy(&dissection));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The preconditioner takes over the dissection. */
static PetscErrorCode UseDissection(KSP ksp, DPGDissection dissection)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "Cholesky, divided among the ranks by nested dissection"));
  PetscCall(PCShellSetContext(pc, dissection));
  PetscCall(PCShellSetApply(pc, Apply));
  PetscCall(PCShellSetApplyTranspose(pc, Apply));
  PetscCall(PCShellSetDestroy(pc, Destroy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether any option is meant for PCREDUNDANT or for the solver within it */
static PetscErrorCode HasRedundantOptions(const char prefix[], PetscBool *found)
{
  const char *const stems[] = {"redundant_", "pc_redundant_"};
  char             *all, start[300];

  PetscFunctionBegin;
  *found = PETSC_FALSE;
  PetscCall(PetscOptionsGetAll(NULL, &all));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(stems); k++) {
    PetscCall(PetscSNPrintf(start, sizeof(start), "-%s%s", prefix ? prefix : "", stems[k]));
    if (strstr(all, start)) *found = PETSC_TRUE;
  }
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The part of the rule that needs no dissection */
static PetscErrorCode IsWorthTrying(Mat K, const char prefix[], PetscBool *worth)
{
  PetscBool   tuned = PETSC_FALSE;
  PetscMPIInt ranks;
  PetscInt    unknowns;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)K), &ranks));
  PetscCall(MatGetSize(K, &unknowns, NULL));
  *worth = (PetscBool)(ranks >= fewest_ranks && unknowns >= fewest_unknowns);
  if (*worth) PetscCall(HasRedundantOptions(prefix, &tuned));
  if (tuned) *worth = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* While a separator of width w is factored, it and a child's Schur complement take up to 2 w^2 reals. MPI must be able to count w^2. */
static PetscErrorCode IsNarrow(KSP ksp, Mat K, DPGDissection dissection, PetscBool *narrow)
{
  const PetscReal width = (PetscReal)DPGDissectionWidth(dissection);
  MatInfo         info;

  PetscFunctionBegin;
  PetscCall(MatGetInfo(K, MAT_GLOBAL_SUM, &info));
  PetscCall(PetscInfo(ksp, "%.0f nonzeros, and separators of up to %.0f unknowns\n", info.nz_used, width));
  *narrow = (PetscBool)(2 * width * width <= reals_per_nonzero * info.nz_used && width * width <= PETSC_MPI_INT_MAX);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A K that rounding has made indefinite is left to the whole factor, which needs no positive pivots. */
PetscErrorCode DPGCholeskyDissectIfBetter(KSP ksp, Mat B)
{
  PetscBool     dissect = PETSC_FALSE, given;
  const char   *prefix;
  DPGDissection dissection;
  Mat           K;

  PetscFunctionBegin;
  PetscCall(KSPGetOperators(ksp, &K, NULL));
  PetscCall(KSPGetOptionsPrefix(ksp, &prefix));
  PetscCall(PetscOptionsGetBool(NULL, prefix, "-dissect", &dissect, &given));
  if (!given) PetscCall(IsWorthTrying(K, prefix, &dissect));
  if (!dissect) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DPGEventBegin("DPGDissect"));
  PetscCall(DPGDissectionCreate(B, &dissection));
  if (!given) PetscCall(IsNarrow(ksp, K, dissection, &dissect));
  if (dissect) PetscCall(DPGDissectionFactor(dissection, &dissect));
  if (dissect) PetscCall(UseDissection(ksp, dissection));
  else PetscCall(DPGDissectionDestroy(&dissection));
  PetscCall(DPGEventEnd("DPGDissect"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
