#include "solver/schur.h"
#include "base/guard.h"
#include "operator/fmm/fmm.h"

PetscErrorCode DPGSchurEliminate(DPGSchur schur, Vec b_sigma, Vec b_hat, Vec r, Vec s, Vec t)
{
  PetscFunctionBegin;
  PetscCall(DPGChainSolve(schur->chain, b_sigma, b_hat, r, t, s));
  PetscCall(MatMult(schur->form->B, s, t));
  PetscCall(VecAXPY(r, -1, t));
  PetscCall(DPGFormSolveGram(schur->form, r, t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* y = B_phi' t, where t represents what sigma and sigma_hat cannot cancel of B_phi x */
static PetscErrorCode Mult(Mat S, Vec x, Vec y)
{
  DPGSchur schur;

  PetscFunctionBegin;
  DPGHoldGuard();
  PetscCall(MatShellGetContext(S, &schur));
  schur->form->op->slack = schur->slack;
  PetscCall(DPGFormMultPhi(schur->form, x, schur->r));
  PetscCall(DPGSchurEliminate(schur, NULL, NULL, schur->r, schur->eliminated, schur->t));
  PetscCall(DPGFormMultPhiTranspose(schur->form, schur->t, y));
  schur->form->op->slack = 0;
  schur->slack           = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSchurMultTwo(DPGSchur schur, const Vec x[2], const Vec test[2], const Vec y[2])
{
  DPGForm form = schur->form;

  PetscFunctionBegin;
  form->op->slack = schur->slack;
  PetscCall(DPGOperatorFMMMultTwo(form->op, PETSC_FALSE, x, test));
  for (int k = 0; k < 2; k++) {
    PetscCall(DPGFormMultNullSpace(form, x[k], test[k]));
    PetscCall(VecCopy(test[k], schur->r));
    PetscCall(DPGSchurEliminate(schur, NULL, NULL, schur->r, schur->eliminated, test[k]));
  }
  PetscCall(DPGOperatorFMMMultTwo(form->op, PETSC_TRUE, test, y));
  for (int k = 0; k < 2; k++) PetscCall(DPGFormMultNullSpaceTransposeAdd(form, test[k], y[k]));
  form->op->slack = 0;
  schur->slack    = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* KSPView() shows its operator, so -ksp_view and -dpg_view come here. */
static PetscErrorCode View(Mat S, PetscViewer viewer)
{
  DPGSchur  schur;
  PetscBool ascii;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(S, &schur));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (ascii) PetscCall(DPGChainView(schur->chain, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSchurCreate(DPGForm form, DPGSchur *created)
{
  const PetscInt n = DPGLayoutSize(form->layout.phi), N = DPGFormComponents(form) * form->mesh->Nmodes;
  DPGSchur       schur;

  PetscFunctionBegin;
  PetscCall(PetscNew(&schur));
  *created    = schur;
  schur->form = form;
  PetscCall(DPGChainCreate(form, &schur->chain));
  PetscCall(MatCreateVecs(form->B, &schur->eliminated, &schur->r));
  PetscCall(VecDuplicate(schur->r, &schur->t));
  PetscCall(MatCreateShell(form->mesh->comm, n, n, N, N, schur, &schur->S));
  PetscCall(PetscObjectSetName((PetscObject)schur->S, "Schur complement on phi"));
  PetscCall(MatShellSetOperation(schur->S, MATOP_MULT, (void (*)(void))Mult));
  PetscCall(MatShellSetOperation(schur->S, MATOP_MULT_TRANSPOSE, (void (*)(void))Mult));
  PetscCall(MatShellSetOperation(schur->S, MATOP_VIEW, (void (*)(void))View));
  PetscCall(MatSetOption(schur->S, MAT_SPD, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSchurDestroy(DPGSchur *schur)
{
  PetscFunctionBegin;
  if (!*schur) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatDestroy(&(*schur)->S));
  PetscCall(VecDestroy(&(*schur)->r));
  PetscCall(VecDestroy(&(*schur)->t));
  PetscCall(VecDestroy(&(*schur)->eliminated));
  PetscCall(DPGChainDestroy(&(*schur)->chain));
  PetscCall(PetscFree(*schur));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies between the tau part of a test vector and column j of a dense matrix with the rows of D. */
static PetscErrorCode CopyColumn(DPGForm form, Mat A, PetscInt j, Vec test, PetscBool into_matrix)
{
  const PetscInt rows = DPGLayoutSize(form->layout.tau);
  PetscScalar   *values, *entries;
  PetscInt       ld;

  PetscFunctionBegin;
  PetscCall(MatDenseGetLDA(A, &ld));
  PetscCall(MatDenseGetArray(A, &entries));
  PetscCall(VecGetArray(test, &values));
  if (rows && into_matrix) PetscCall(PetscArraycpy(entries + (size_t)j * ld, values, rows));
  else if (rows) PetscCall(PetscArraycpy(values, entries + (size_t)j * ld, rows));
  PetscCall(VecRestoreArray(test, &values));
  PetscCall(MatDenseRestoreArray(A, &entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Column j of S is B_phi' t, where t = (tau, v) comes from eliminating s from column j of B_phi. That is D' tau plus the null-space
  term of v. The tau are gathered as the columns of T, so that D' T is one matrix product.
*/
PetscErrorCode DPGSchurCreateExplicit(DPGSchur schur, Mat *S)
{
  DPGForm        form = schur->form;
  const PetscInt n = DPGLayoutSize(form->layout.phi), N = DPGFormComponents(form) * form->mesh->Nmodes;
  PetscInt       first;
  Mat            T, product;
  Vec            unit, column;

  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGSchurExplicit"));
  PetscCall(MatDuplicate(form->op->D, MAT_DO_NOT_COPY_VALUES, &T));
  PetscCall(MatCreateDense(form->mesh->comm, n, n, N, N, NULL, S));
  PetscCall(DPGMeshCreateVecOfSize(form->mesh, n, &unit));
  PetscCall(VecGetOwnershipRange(unit, &first, NULL));
  for (PetscInt j = 0; j < N; j++) {
    PetscScalar *values;

    PetscCall(VecGetArray(unit, &values));
    for (PetscInt k = 0; k < n; k++) values[k] = first + k == j;
    PetscCall(VecRestoreArray(unit, &values));
    PetscCall(CopyColumn(form, form->op->D, j, schur->r, PETSC_FALSE));
    PetscCall(DPGFormMultNullSpace(form, unit, schur->r));
    PetscCall(DPGSchurEliminate(schur, NULL, NULL, schur->r, schur->eliminated, schur->t));
    PetscCall(CopyColumn(form, T, j, schur->t, PETSC_TRUE));
    PetscCall(MatDenseGetColumnVec(*S, j, &column));
    PetscCall(DPGFormMultNullSpaceTransposeAdd(form, schur->t, column));
    PetscCall(MatDenseRestoreColumnVec(*S, j, &column));
  }
  PetscCall(MatAssemblyBegin(*S, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*S, MAT_FINAL_ASSEMBLY));
  PetscCall(MatTransposeMatMult(form->op->D, T, MAT_INITIAL_MATRIX, 1, &product));
  PetscCall(MatAXPY(*S, 1, product, SAME_NONZERO_PATTERN));
  PetscCall(MatDestroy(&product));
  PetscCall(MatDestroy(&T));
  PetscCall(VecDestroy(&unit));
  PetscCall(DPGEventEnd("DPGSchurExplicit"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
