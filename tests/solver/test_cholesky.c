/* The divided Cholesky factor, on systems whose solution is chosen first, and the rule for it. The rule needs 4 ranks to choose it. */
#include "harness.h"
#include "solver/cholesky.h"
#include "solver/dissection.h"

typedef enum { IN_STRIPS, SCATTERED, ON_LAST_RANK } Distribution;

static PetscMPIInt Ranks(void)
{
  PetscMPIInt size;

  MPI_Comm_size(PETSC_COMM_WORLD, &size);
  return size;
}

/* On an n by n grid, point k has three rows: its value, and its differences from its two next neighbours, with random weights. */
static Mat CreateGrid(PetscInt n, Distribution distribution)
{
  const PetscInt points = n * n, stride = distribution == SCATTERED ? 1009 : 1; /* a prime, so the points are permuted */
  PetscInt       rows = PETSC_DECIDE, first, end;
  PetscMPIInt    rank;
  Mat            B;

  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  if (distribution == ON_LAST_RANK) rows = rank == Ranks() - 1 ? 3 * points : 0;
  assert_petsc(MatCreateAIJ(PETSC_COMM_WORLD, rows, PETSC_DECIDE, 3 * points, points, 2, NULL, 2, NULL, &B));
  assert_petsc(MatGetOwnershipRange(B, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt  k = row / 3 * stride % points, next[3] = {-1, (k + 1) % n ? k + 1 : -1, k + n < points ? k + n : -1};
    const PetscReal weight = 1 + TestRandom(1, (uint64_t)row);

    assert_petsc(MatSetValue(B, row, k, weight, INSERT_VALUES));
    assert_petsc(MatSetValue(B, row, next[row % 3], -weight, INSERT_VALUES)); /* PETSc skips a negative column */
  }
  assert_petsc(MatAssemblyBegin(B, MAT_FINAL_ASSEMBLY));
  assert_petsc(MatAssemblyEnd(B, MAT_FINAL_ASSEMBLY));
  return B;
}

/* Solves twice under these options, and returns whether the factor was divided. The condition number is below 36. */
static PetscBool Solve(PetscInt n, Distribution distribution, const char option[], const char value[])
{
  Mat       B = CreateGrid(n, distribution), K;
  Vec       exact, b, x;
  KSP       ksp;
  PC        pc;
  PetscBool divided;
  PetscInt  first, end;
  PetscReal error;

  assert_petsc(MatTransposeMatMult(B, B, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &K));
  assert_petsc(KSPCreate(PETSC_COMM_WORLD, &ksp));
  assert_petsc(KSPSetOptionsPrefix(ksp, "grid_"));
  assert_petsc(KSPSetOperators(ksp, K, K));
  assert_petsc(DPGCholeskyUseRedundant(ksp, NULL));
  if (option) assert_petsc(PetscOptionsSetValue(NULL, option, value));
  assert_petsc(DPGCholeskyDissectIfBetter(ksp, B));
  if (option) assert_petsc(PetscOptionsClearValue(NULL, option));
  assert_petsc(MatDestroy(&B));

  assert_petsc(MatCreateVecs(K, &x, &b));
  assert_petsc(VecDuplicate(x, &exact));
  assert_petsc(VecGetOwnershipRange(x, &first, &end));
  for (uint64_t seed = 2; seed < 4; seed++) {
    for (PetscInt k = first; k < end; k++) assert_petsc(VecSetValue(exact, k, TestRandom(seed, (uint64_t)k), INSERT_VALUES));
    assert_petsc(VecAssemblyBegin(exact));
    assert_petsc(VecAssemblyEnd(exact));
    assert_petsc(MatMult(K, exact, b));
    assert_petsc(KSPSolve(ksp, b, x));
    assert_petsc(VecAXPY(x, -1, exact));
    assert_petsc(VecNorm(x, NORM_INFINITY, &error));
    assert_near(error, 0, 1e-14);
  }
  assert_petsc(KSPGetPC(ksp, &pc));
  assert_petsc(PetscObjectTypeCompare((PetscObject)pc, PCSHELL, &divided));
  assert_petsc(VecDestroy(&exact));
  assert_petsc(VecDestroy(&b));
  assert_petsc(VecDestroy(&x));
  assert_petsc(KSPDestroy(&ksp));
  assert_petsc(MatDestroy(&K));
  return divided;
}

/* Some subdomains and separators have no pivots, no border, or neither. */
static void TheDividedFactorIsExact(void **state)
{
  for (Distribution distribution = IN_STRIPS; distribution <= ON_LAST_RANK; distribution++) {
    for (PetscInt n = 1; n <= 16; n *= 2) assert_true(Solve(n, distribution, "-grid_dissect", "true"));
  }
}

static void OnlyLargeSystemsWithShortCutsAreDivided(void **state)
{
  assert_int_equal(Solve(64, IN_STRIPS, NULL, NULL), Ranks() >= 4);
  assert_false(Solve(16, IN_STRIPS, NULL, NULL));
  assert_false(Solve(64, SCATTERED, NULL, NULL));
  assert_false(Solve(64, IN_STRIPS, "-grid_dissect", "false"));
  assert_false(Solve(64, IN_STRIPS, "-grid_redundant_pc_type", "lu"));
}

/* B has four rows (1, 1), so that the pivots are exact, and the second is zero. */
static void ASingularMatrixIsReportedOnAllRanks(void **state)
{
  DPGDissection dissection;
  PetscBool     definite;
  PetscInt      first, end;
  Mat           B;

  assert_petsc(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 4, 2, 2, NULL, 2, NULL, &B));
  assert_petsc(MatGetOwnershipRange(B, &first, &end));
  for (PetscInt k = 2 * first; k < 2 * end; k++) assert_petsc(MatSetValue(B, k / 2, k % 2, 1, INSERT_VALUES));
  assert_petsc(MatAssemblyBegin(B, MAT_FINAL_ASSEMBLY));
  assert_petsc(MatAssemblyEnd(B, MAT_FINAL_ASSEMBLY));
  assert_petsc(DPGDissectionCreate(B, &dissection));
  assert_int_equal(DPGDissectionWidth(dissection), Ranks() > 1 ? 2 : 0);
  assert_petsc(DPGDissectionFactor(dissection, &definite));
  assert_false(definite);
  assert_petsc(DPGDissectionDestroy(&dissection));
  assert_petsc(MatDestroy(&B));
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(TheDividedFactorIsExact), cmocka_unit_test(OnlyLargeSystemsWithShortCutsAreDivided),
                                     cmocka_unit_test(ASingularMatrixIsReportedOnAllRanks)};

  return TEST_MAIN(tests);
}
