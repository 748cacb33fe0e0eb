/* What one core can do: the flop rate of BLAS's matrix product, and the bandwidth of its dot product on long vectors */
#include "report.h"

static PetscErrorCode MeasureFlops(void)
{
  const PetscInt n = 1500;
  Mat            A, C;
  double         seconds;

  PetscFunctionBegin;
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, n, n, NULL, &A));
  PetscCall(MatSetRandom(A, NULL));
  PetscCall(MatMatMult(A, A, MAT_INITIAL_MATRIX, 1, &C));
  BEST_TIME(seconds, 5, MatMatMult(A, A, MAT_REUSE_MATRIX, 1, &C));
  PetscCall(Report("flop_rate", 2 * pow((double)n, 3) / seconds));
  PetscCall(MatDestroy(&C));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureBandwidth(void)
{
  const PetscInt n = 30000000;
  Vec            x[2];
  PetscScalar    dot;
  double         seconds;

  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) {
    PetscCall(VecCreateSeq(PETSC_COMM_SELF, n, &x[k]));
    PetscCall(VecSet(x[k], 1));
  }
  BEST_TIME(seconds, 5, VecDot(x[0], x[1], &dot));
  PetscCall(Report("bandwidth", 16 * (double)n / seconds));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&x[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(MeasureFlops());
  PetscCall(MeasureBandwidth());
  PetscCall(PetscFinalize());
  return 0;
}
