/* An hp strategy of one's own on the slit: halve the elements at the tips, and raise the degree of the others. */
#include <dpgbem.h>

static PetscErrorCode RefineTowardTips(DPG dpg)
{
  PetscInt   n, *degree;
  PetscBool *halve;

  PetscFunctionBeginUser;
  PetscCall(DPGGetSizes(dpg, NULL, &n));
  PetscCall(PetscMalloc2(n, &halve, n, &degree));
  for (PetscInt i = 0; i < n; i++) {
    DPGElementInfo element;

    PetscCall(DPGGetElement(dpg, i, &element));
    halve[i]  = (PetscBool)(element.start[0] == -1 || element.end[0] == 1);
    degree[i] = element.degree + !halve[i];
  }
  PetscCall(DPGRefine(dpg, halve, degree));
  PetscCall(PetscFree2(halve, degree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  DPG dpg;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(DPGCreate(PETSC_COMM_WORLD, &dpg));
  PetscCall(DPGSetAdaptivity(dpg, DPG_ADAPT_NONE, PETSC_DEFAULT));
  PetscCall(DPGSetMonitor(dpg, DPGMonitorTable, NULL));
  PetscCall(DPGSetFromOptions(dpg));
  PetscCall(DPGSolve(dpg));
  for (int level = 1; level <= 15; level++) {
    PetscCall(RefineTowardTips(dpg));
    PetscCall(DPGSolve(dpg));
  }
  PetscCall(DPGDestroy(&dpg));
  PetscCall(PetscFinalize());
  return 0;
}
