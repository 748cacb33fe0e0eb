/* The sizes here are those of one cluster, so they fit a PetscBLASInt. */
#include "solver/pc/blas.h"
#include <petscblaslapack.h>

#define BLAS_INT(value) (&(PetscBLASInt){(PetscBLASInt)(value)})

/* PETSc does not declare this routine of LAPACK 3.2. */
#define DPG_PSTRF PETSCBLAS(pstrf, PSTRF)
extern void DPG_PSTRF(const char *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *, PetscBLASInt *, PetscBLASInt *,
                      const PetscReal *, PetscReal *, PetscBLASInt *);

static const PetscReal zero = 0, one = 1;

PetscErrorCode DPGArrayCreate(PetscInt m, PetscInt n, DPGArray *a)
{
  PetscFunctionBegin;
  *a = (DPGArray){NULL, m, n, m};
  PetscCall(PetscCalloc1((size_t)m * n, &a->entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArrayCopy(DPGArray from, DPGArray to)
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < to.n && to.m; j++) PetscCall(PetscArraycpy(DPGArrayAt(to, 0, j), DPGArrayAt(from, 0, j), to.m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArrayMultAdd(PetscReal alpha, const char form[], DPGArray a, DPGArray b, DPGArray c)
{
  PetscFunctionBegin;
  if (!c.m || !c.n || !b.m) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallBLAS("BLASgemm", BLASgemm_(form, "N", BLAS_INT(c.m), BLAS_INT(c.n), BLAS_INT(b.m), &alpha, a.entry, BLAS_INT(a.ld), b.entry,
                                      BLAS_INT(b.ld), &one, c.entry, BLAS_INT(c.ld)));
  PetscCall(PetscLogFlops(2.0 * c.m * c.n * b.m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArrayMultVector(const char form[], DPGArray a, const PetscReal x[], PetscReal y[])
{
  PetscFunctionBegin;
  if (a.m && a.n) {
    PetscCallBLAS("BLASgemv",
                  BLASgemv_(form, BLAS_INT(a.m), BLAS_INT(a.n), &one, a.entry, BLAS_INT(a.ld), x, BLAS_INT(1), &zero, y, BLAS_INT(1)));
  } else PetscCall(PetscArrayzero(y, *form == 'T' ? a.n : a.m));
  PetscCall(PetscLogFlops(2.0 * a.m * a.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArrayAddGram(const char form[], DPGArray a, DPGArray gram)
{
  PetscFunctionBegin;
  if (!a.m || !a.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallBLAS("BLASsyrk", BLASsyrk_("U", form, BLAS_INT(gram.n), BLAS_INT(*form == 'T' ? a.m : a.n), &one, a.entry, BLAS_INT(a.ld), &one,
                                      gram.entry, BLAS_INT(gram.ld)));
  PetscCall(PetscLogFlops((gram.n + 1.0) * a.m * a.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArraySolve(const char side[], const char form[], DPGArray r, DPGArray b)
{
  PetscFunctionBegin;
  if (!b.m || !b.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallBLAS("BLAStrsm",
                BLAStrsm_(side, "U", form, "N", BLAS_INT(b.m), BLAS_INT(b.n), &one, r.entry, BLAS_INT(r.ld), b.entry, BLAS_INT(b.ld)));
  PetscCall(PetscLogFlops(1.0 * r.n * b.m * b.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArrayCholesky(DPGArray a, PetscBool *definite)
{
  PetscBLASInt info = 0;

  PetscFunctionBegin;
  if (a.n) PetscCallBLAS("LAPACKpotrf", LAPACKpotrf_("U", BLAS_INT(a.n), a.entry, BLAS_INT(a.ld), &info));
  *definite = (PetscBool)(info == 0);
  PetscCall(PetscLogFlops(1.0 * a.n * a.n * a.n / 3));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArrayPivotedCholesky(DPGArray a, PetscInt order[], PetscInt *rank)
{
  PetscBLASInt *pivots, found = 0, info = 0;
  PetscReal    *work;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(a.n, &pivots, 2 * a.n, &work));
  if (a.n) PetscCallBLAS("LAPACKpstrf", DPG_PSTRF("U", BLAS_INT(a.n), a.entry, BLAS_INT(a.ld), pivots, &found, &one, work, &info));
  PetscCheck(info >= 0, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's pstrf refused its argument %d", (int)-info);
  for (PetscInt j = 0; j < a.n; j++) order[j] = pivots[j] - 1;
  *rank = found && a.entry[0] > 1 ? found : 0; /* LAPACK does not test the first pivot. */
  PetscCall(PetscFree2(pivots, work));
  PetscCall(PetscLogFlops(1.0 * found * found * (a.n - 2.0 * found / 3)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
