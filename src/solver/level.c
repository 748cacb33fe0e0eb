#include "solver/level.h"

PetscErrorCode DPGLevelClear(DPGLevel *level)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < DPG_MAX_LOADS; k++) {
    PetscCall(VecDestroy(&level->solution[k].phi));
    PetscCall(VecDestroy(&level->solution[k].sigma));
    PetscCall(VecDestroy(&level->solution[k].sigma_hat));
    PetscCall(VecDestroy(&level->solution[k].indicator));
  }
  PetscCall(DPGMeshDestroy(&level->mesh));
  *level = (DPGLevel){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGLevelShare(const DPGLevel *level, DPGLevel *copy)
{
  PetscFunctionBegin;
  *copy = *level;
  copy->mesh->references++;
  for (PetscInt k = 0; k < DPG_MAX_LOADS; k++) {
    PetscCall(PetscObjectReference((PetscObject)copy->solution[k].phi));
    PetscCall(PetscObjectReference((PetscObject)copy->solution[k].sigma));
    PetscCall(PetscObjectReference((PetscObject)copy->solution[k].sigma_hat));
    PetscCall(PetscObjectReference((PetscObject)copy->solution[k].indicator));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
