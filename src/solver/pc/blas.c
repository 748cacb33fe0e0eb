/* The sizes here are those of one cluster, so they fit a PetscBLASInt. */
#include "solver/pc/blas.h"
#include <petscblaslapack.h>

#define BLAS_INT(value) (&(PetscBLASInt){(PetscBLASInt)(value)})

/* PETSc does not declare these. */
#define DPG_GEQP3  PETSCBLAS(geqp3, GEQP3)
#define DPG_TRMM   PETSCBLAS(trmm, TRMM)
#define DPG_PSTRF  PETSCBLAS(pstrf, PSTRF)
#define DPG_GEQRT3 PETSCBLAS(geqrt3, GEQRT3)
#define DPG_LARFB  PETSCBLAS(larfb, LARFB)
extern void DPG_GEQRT3(const PetscBLASInt *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *,
                       PetscBLASInt *);
extern void DPG_LARFB(const char *, const char *, const char *, const char *, const PetscBLASInt *, const PetscBLASInt *,
                      const PetscBLASInt *, const PetscReal *, const PetscBLASInt *, const PetscReal *, const PetscBLASInt *, PetscReal *,
                      const PetscBLASInt *, PetscReal *, const PetscBLASInt *);
extern void DPG_GEQP3(const PetscBLASInt *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *, PetscBLASInt *, PetscReal *,
                      PetscReal *, const PetscBLASInt *, PetscBLASInt *);
extern void DPG_TRMM(const char *, const char *, const char *, const char *, const PetscBLASInt *, const PetscBLASInt *, const PetscReal *,
                     const PetscReal *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *);
extern void DPG_PSTRF(const char *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *, PetscBLASInt *, PetscBLASInt *,
                      const PetscReal *, PetscReal *, PetscBLASInt *);

enum { BLOCK_SIZE = 64 }; /* columns of work space for LAPACK */
static const PetscReal zero = 0, one = 1;

/*
  The Cholesky factor of a'a is the r of a = q r, and is several times faster to find than by Householder reflections. But it
  resolves only the square root of the rounding error. It is used where no pivot that matters is below this fraction of a column.
*/
static const PetscReal cholesky_resolution = 1e-6;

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

PetscErrorCode DPGArrayMultAdd(PetscReal alpha, DPGArray a, DPGArray b, DPGArray c)
{
  PetscFunctionBegin;
  if (!c.m || !c.n || !b.m) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallBLAS("BLASgemm", BLASgemm_("N", "N", BLAS_INT(c.m), BLAS_INT(c.n), BLAS_INT(b.m), &alpha, a.entry, BLAS_INT(a.ld), b.entry,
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

PetscErrorCode DPGArrayMultTriangle(DPGArray r, DPGArray b)
{
  PetscFunctionBegin;
  if (!b.m || !b.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallBLAS("BLAStrmm",
                DPG_TRMM("L", "U", "N", "N", BLAS_INT(b.m), BLAS_INT(b.n), &one, r.entry, BLAS_INT(r.ld), b.entry, BLAS_INT(b.ld)));
  PetscCall(PetscLogFlops(1.0 * r.n * b.m * b.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArraySolve(const char side[], DPGArray r, DPGArray b)
{
  PetscFunctionBegin;
  if (!b.m || !b.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallBLAS("BLAStrsm",
                BLAStrsm_(side, "U", "N", "N", BLAS_INT(b.m), BLAS_INT(b.n), &one, r.entry, BLAS_INT(r.ld), b.entry, BLAS_INT(b.ld)));
  PetscCall(PetscLogFlops(1.0 * r.n * b.m * b.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArrayCreateGram(DPGArray a, DPGArray *gram)
{
  PetscFunctionBegin;
  PetscCall(DPGArrayCreate(a.n, a.n, gram));
  if (!a.m || !a.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallBLAS("BLASsyrk",
                BLASsyrk_("U", "T", BLAS_INT(a.n), BLAS_INT(a.m), &one, a.entry, BLAS_INT(a.ld), &one, gram->entry, BLAS_INT(gram->ld)));
  PetscCall(PetscLogFlops((a.n + 1.0) * a.m * a.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The r of a = q r by Householder reflections, which overwrite a. They pivot unless pivots is NULL. */
static PetscErrorCode Householder(DPGArray a, PetscBLASInt pivots[], DPGArray r)
{
  const PetscInt nreflections = PetscMin(a.m, a.n), nwork = BLOCK_SIZE * (a.n + 1);
  PetscReal     *tau, *work;
  PetscBLASInt   info;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(nreflections, &tau, nwork, &work));
  if (pivots) {
    PetscCallBLAS("LAPACKgeqp3",
                  DPG_GEQP3(BLAS_INT(a.m), BLAS_INT(a.n), a.entry, BLAS_INT(a.ld), pivots, tau, work, BLAS_INT(nwork), &info));
  } else
    PetscCallBLAS("LAPACKgeqrf", LAPACKgeqrf_(BLAS_INT(a.m), BLAS_INT(a.n), a.entry, BLAS_INT(a.ld), tau, work, BLAS_INT(nwork), &info));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's QR factorisation refused its argument %d", (int)-info);
  for (PetscInt j = 0; j < a.n; j++) {
    for (PetscInt i = 0; i < a.n; i++) *DPGArrayAt(r, i, j) = i <= j && i < nreflections ? *DPGArrayAt(a, i, j) : 0;
  }
  PetscCall(PetscFree2(tau, work));
  PetscCall(PetscLogFlops(2.0 * nreflections * nreflections * (PetscMax(a.m, a.n) - nreflections / 3.0)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArrayCreateTriangle(DPGArray a, DPGArray *r)
{
  PetscBLASInt failed = 0;
  PetscReal   *norm; /* of each column */

  PetscFunctionBegin;
  PetscCall(DPGArrayCreateGram(a, r));
  PetscCall(PetscMalloc1(a.n, &norm));
  for (PetscInt j = 0; j < a.n; j++) norm[j] = sqrt(*DPGArrayAt(*r, j, j));
  if (a.n) PetscCallBLAS("LAPACKpotrf", LAPACKpotrf_("U", BLAS_INT(a.n), r->entry, BLAS_INT(r->ld), &failed));
  PetscCall(PetscLogFlops(1.0 * a.n * a.n * a.n / 3));
  for (PetscInt j = 0; j < a.n && !failed; j++) failed = *DPGArrayAt(*r, j, j) < cholesky_resolution * norm[j];
  if (failed) PetscCall(Householder(a, NULL, *r));
  PetscCall(PetscFree(norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArrayPivotedCholesky(DPGArray gram, PetscInt order[], PetscInt *npivots, PetscBool *resolved)
{
  PetscBLASInt *pivots, found = 0, info = 0;
  PetscReal    *work, largest = 0; /* norm of a column */

  PetscFunctionBegin;
  for (PetscInt j = 0; j < gram.n; j++) largest = PetscMax(largest, sqrt(*DPGArrayAt(gram, j, j)));
  *resolved = (PetscBool)(largest * cholesky_resolution <= 1);
  if (!*resolved) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc2(gram.n, &pivots, 2 * gram.n, &work));
  if (largest > 1)
    PetscCallBLAS("LAPACKpstrf", DPG_PSTRF("U", BLAS_INT(gram.n), gram.entry, BLAS_INT(gram.ld), pivots, &found, &one, work, &info));
  PetscCheck(info >= 0, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's pstrf refused its argument %d", (int)-info);
  PetscCall(PetscLogFlops(1.0 * found * found * (gram.n - 2.0 * found / 3)));
  for (PetscInt j = 0; j < gram.n; j++) order[j] = found ? pivots[j] - 1 : j;
  *npivots = found;
  PetscCall(PetscFree2(pivots, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArrayPivotedHouseholder(DPGArray a, DPGArray r, PetscInt order[], PetscInt *npivots)
{
  PetscBLASInt *pivots;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(a.n, &pivots));
  PetscCall(Householder(a, pivots, r));
  for (PetscInt j = 0; j < a.n; j++) order[j] = pivots[j] - 1;
  *npivots = 0;
  while (*npivots < a.n && fabs(*DPGArrayAt(r, *npivots, *npivots)) > 1) ++*npivots;
  PetscCall(PetscFree(pivots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArrayFindReflections(DPGArray a, DPGArray t)
{
  PetscBLASInt info;

  PetscFunctionBegin;
  PetscCallBLAS("LAPACKgeqrt3", DPG_GEQRT3(BLAS_INT(a.m), BLAS_INT(a.n), a.entry, BLAS_INT(a.ld), t.entry, BLAS_INT(t.ld), &info));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's geqrt3 refused its argument %d", (int)-info);
  PetscCall(PetscLogFlops(3.0 * a.m * a.n * a.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArrayReflect(DPGArray v, DPGArray t, DPGArray b)
{
  PetscReal *work;

  PetscFunctionBegin;
  if (!b.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1((size_t)b.n * v.n, &work));
  PetscCallBLAS("LAPACKlarfb", DPG_LARFB("L", "T", "F", "C", BLAS_INT(b.m), BLAS_INT(b.n), BLAS_INT(v.n), v.entry, BLAS_INT(v.ld), t.entry,
                                         BLAS_INT(t.ld), b.entry, BLAS_INT(b.ld), work, BLAS_INT(b.n)));
  PetscCall(PetscFree(work));
  PetscCall(PetscLogFlops(4.0 * b.m * b.n * v.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}
