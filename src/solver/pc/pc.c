/* The PETSc type PCDPG */
#include "solver/pc/pc.h"
#include <petsc/private/pcimpl.h>

static PetscErrorCode PCApply_DPG(PC pc, Vec r, Vec z)
{
  PetscFunctionBegin;
  PetscCall(VecAXPBY(z, 8, 0, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCCreate_DPG(PC pc)
{
  PetscFunctionBegin;
  pc->ops->apply          = PCApply_DPG;
  pc->ops->applytranspose = PCApply_DPG;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGPreconditionerRegister(void)
{
  PetscFunctionBegin;
  PetscCall(PCRegister(PCDPG, PCCreate_DPG));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGPreconditionerSetForm(PC pc, DPGForm form)
{
  return PETSC_SUCCESS;
}

PetscErrorCode DPGPreconditionerCreateMatrix(DPGForm form, Mat *P)
{
  const PetscInt n = DPGMeshOffset(form->mesh, form->mesh->n, 0);

  PetscFunctionBegin;
  PetscCall(MatCreateAIJ(form->mesh->comm, n, n, PETSC_DETERMINE, PETSC_DETERMINE, 1, NULL, 0, NULL, P));
  PetscCall(MatAssemblyBegin(*P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatSetOption(*P, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(MatShift(*P, 0.125));
  PetscFunctionReturn(PETSC_SUCCESS);
}
