/* Counts each rank's work, messages and memory in one iteration of the solve that the options describe, and its flops in all. */
#include "report.h"

enum { FLOPS, BYTES, MESSAGES, REDUCTIONS, MEMORY, ALL_FLOPS, PEAK, NCOUNTS };

/* Leaves the difference between iterations 2 and 1 in the counts, and the memory in use at iteration 2. */
static PetscErrorCode Count(KSP ksp, PetscInt iteration, PetscReal residual, void *ctx)
{
  PetscLogDouble *counts = ctx, now[MEMORY] = {0, petsc_isend_len + petsc_send_len, petsc_isend_ct + petsc_send_ct, petsc_allreduce_ct};

  PetscFunctionBegin;
  if (iteration != 1 && iteration != 2) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscGetFlops(&now[FLOPS]));
  for (int k = 0; k < MEMORY; k++) counts[k] = now[k] - (iteration == 2 ? counts[k] : 0);
  PetscCall(PetscMallocGetCurrentUsage(&counts[MEMORY]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportCounts(const PetscLogDouble counts[])
{
  const char *const names[NCOUNTS] = {"flops", "bytes", "messages", "reductions", "memory", "all_flops", "peak"};
  PetscLogDouble    most[NCOUNTS], sum[NCOUNTS];
  PetscMPIInt       size;
  char              name[32];

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  PetscCallMPI(MPI_Allreduce(counts, most, NCOUNTS, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  PetscCallMPI(MPI_Allreduce(counts, sum, NCOUNTS, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  for (int k = 0; k < NCOUNTS; k++) {
    PetscCall(Report(names[k], most[k]));
    PetscCall(PetscSNPrintf(name, sizeof(name), "mean_%s", names[k]));
    PetscCall(Report(name, sum[k] / size));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscLogDouble   counts[NCOUNTS] = {0};
  const DPGRecord *records;
  DPG              dpg;
  KSP              ksp;

  PetscCall(PetscMallocSetDebug(PETSC_FALSE, PETSC_FALSE)); /* so that PETSc counts its memory */
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(DPGCreate(PETSC_COMM_WORLD, &dpg));
  PetscCall(DPGSetAdaptivity(dpg, DPG_ADAPT_NONE, PETSC_DEFAULT));
  PetscCall(DPGSetFromOptions(dpg));
  PetscCall(DPGGetKSP(dpg, &ksp, NULL));
  PetscCall(KSPMonitorSet(ksp, Count, counts, NULL));
  PetscCall(DPGSolve(dpg));
  PetscCall(PetscGetFlops(&counts[ALL_FLOPS]));
  PetscCall(PetscMallocGetMaximumUsage(&counts[PEAK]));
  PetscCall(DPGGetHistory(dpg, NULL, &records));
  PetscCall(Report("dofs", (double)records[0].dofs));
  PetscCall(Report("iterations", (double)records[0].iterations));
  PetscCall(ReportCounts(counts));
  PetscCall(DPGDestroy(&dpg));
  PetscCall(PetscFinalize());
  return 0;
}
