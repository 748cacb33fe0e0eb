#include "solver/rows.h"

/* One array holds the starts, the columns, and the starts of the empty off-diagonal block. */
PetscErrorCode DPGRowsCreate(PetscInt m, PetscInt entries, DPGRows *rows)
{
  PetscFunctionBegin;
  *rows = (DPGRows){.nindices = m + 1 + entries};
  PetscCall(PetscCalloc1((size_t)rows->nindices + (size_t)m + 1, &rows->start));
  rows->column = rows->start + m + 1;
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, entries + 1, &rows->values));
  PetscCall(VecGetArrayWrite(rows->values, &rows->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc does not take the arrays over, so the objects that own them are attached to the matrix. */
PetscErrorCode DPGRowsToMat(MPI_Comm comm, DPGRows *rows, PetscInt n, Mat *A)
{
  PetscInt   *empty = rows->start + rows->nindices;
  PetscMPIInt size;
  IS          indices;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  if (size == 1) PetscCall(MatCreateSeqAIJWithArrays(comm, rows->m, n, rows->start, rows->column, rows->value, A));
  else
    PetscCall(MatCreateMPIAIJWithSplitArrays(comm, rows->m, n, PETSC_DETERMINE, PETSC_DETERMINE, rows->start, rows->column, rows->value,
                                             empty, empty, rows->value, A));
  PetscCall(VecRestoreArrayWrite(rows->values, &rows->value));
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, 1, rows->start, PETSC_OWN_POINTER, &indices)); /* it only frees them */
  PetscCall(PetscObjectCompose((PetscObject)*A, "DPGRowsIndices", (PetscObject)indices));
  PetscCall(PetscObjectCompose((PetscObject)*A, "DPGRowsValues", (PetscObject)rows->values));
  PetscCall(ISDestroy(&indices));
  PetscCall(VecDestroy(&rows->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
