/* A block diagonal AIJ matrix, written row by row straight into its arrays, which is several times faster than MatSetValues(). */
#pragma once

#include "base/base.h"

typedef struct {
  PetscInt     m, nindices, *start, *column; /* m counts the rows so far */
  PetscScalar *value;
  Vec          values; /* owns value */
} DPGRows;

/* Not collective. Room for m local rows with at most so many entries in all */
PetscErrorCode DPGRowsCreate(PetscInt m, PetscInt entries, DPGRows *rows);
/* Consumes the rows, which must all have been written. The matrix has n local columns. */
PetscErrorCode DPGRowsToMat(MPI_Comm comm, DPGRows *rows, PetscInt n, Mat *A);

static inline void DPGRowsNext(DPGRows *rows)
{
  rows->start[rows->m + 1] = rows->start[rows->m];
  rows->m++;
}

/* Adds an entry to the last row. Columns are local, and must ascend. */
static inline void DPGRowsAdd(DPGRows *rows, PetscInt column, PetscScalar value)
{
  rows->column[rows->start[rows->m]]  = column;
  rows->value[rows->start[rows->m]++] = value;
}
