/* Times a whole run without MPI's start-up, and then the potential at -points random points in a box around the origin. */
#include "report.h"

static PetscErrorCode TimePotential(DPG dpg, PetscInt n)
{
  Vec        points;
  PetscReal *xy, *values;
  double     seconds;

  PetscFunctionBegin;
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 2 * n, &points));
  PetscCall(VecSetRandom(points, NULL));
  PetscCall(VecShift(points, -0.5));
  PetscCall(VecScale(points, 3));
  PetscCall(PetscMalloc1(3 * n, &values));
  PetscCall(VecGetArray(points, &xy));
  BEST_TIME(seconds, 2, DPGEvaluatePotential(dpg, n, xy, values));
  PetscCall(VecRestoreArray(points, &xy));
  PetscCall(Report("potential", seconds));
  PetscCall(PetscFree(values));
  PetscCall(VecDestroy(&points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const DPGRecord *records;
  PetscInt         levels, npoints = 0;
  DPG              dpg;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));

  const double start = MPI_Wtime();
  PetscCall(DPGCreate(PETSC_COMM_WORLD, &dpg));
  PetscCall(DPGSetFromOptions(dpg));
  PetscCall(DPGSolve(dpg));
  PetscCall(Report("seconds", MPI_Wtime() - start));
  PetscCall(DPGGetHistory(dpg, &levels, &records));
  PetscCall(Report("dofs", (double)records[levels - 1].dofs));
  PetscCall(Report("moment", records[levels - 1].moment));
  PetscCall(Report("error_phi", records[levels - 1].error_phi));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-points", &npoints, NULL));
  if (npoints) PetscCall(TimePotential(dpg, npoints));
  PetscCall(DPGDestroy(&dpg));
  PetscCall(PetscFinalize());
  return 0;
}
