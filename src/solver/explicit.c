#include "solver/explicit.h"
#include <string.h>

/* AIJ serves every preconditioner. A factorisation is faster with LAPACK on one rank, and ScaLAPACK and Elemental have their own formats.
 */
static PetscErrorCode ChooseType(PC pc, MatType *type)
{
  MatSolverType package = NULL;
  PetscBool     factor;
  PetscMPIInt   size;

  PetscFunctionBegin;
  *type = MATAIJ;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &factor, PCLU, PCCHOLESKY, ""));
  if (!factor) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)pc), &size));
  PetscCall(PCFactorGetMatSolverType(pc, &package));
#if defined(PETSC_HAVE_SCALAPACK)
  if (!package && size > 1) package = MATSOLVERSCALAPACK;
#endif
  if (size == 1 && (!package || strcmp(package, MATSOLVERPETSC) == 0)) *type = MATDENSE;
  else if (package && strcmp(package, MATSOLVERSCALAPACK) == 0) *type = MATSCALAPACK;
  else if (package && strcmp(package, MATSOLVERELEMENTAL) == 0) *type = MATELEMENTAL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGExplicitConvert(PC pc, Mat *A)
{
  MatType type = MATAIJ;
  Mat     converted;

  PetscFunctionBegin;
  PetscCall(ChooseType(pc, &type));
  if (strcmp(type, MATDENSE) != 0) {
    PetscCall(MatConvert(*A, type, MAT_INITIAL_MATRIX, &converted));
    PetscCall(MatDestroy(A));
    *A = converted;
  }
  PetscCall(MatSetOption(*A, MAT_SPD, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
