/* The dense algebra of a team of all ranks, against identities in the whole matrices, which are formulas of a seed */
#include "harness.h"
#include "solver/pc/team.h"

static DPGTeam World(void)
{
  DPGTeam team = {.comm = PETSC_COMM_WORLD};

  assert_petsc(MPI_Comm_rank(team.comm, &team.rank));
  assert_petsc(MPI_Comm_size(team.comm, &team.size));
  return team;
}

static PetscReal Entry(uint64_t seed, PetscInt i, PetscInt j)
{
  return TestRandom(seed, 1000 * (uint64_t)i + (uint64_t)j) - 0.5;
}

static DPGColumns RandomColumns(uint64_t seed, PetscInt m, PetscInt n)
{
  DPGColumns a;

  assert_petsc(DPGColumnsCreate(World(), m, n, &a));
  for (PetscInt j = 0; j < a.local.n; j++) {
    for (PetscInt i = 0; i < m; i++) *DPGArrayAt(a.local, i, j) = Entry(seed, i, a.column[j]);
  }
  return a;
}

/* All n columns, on every rank */
static DPGArray Whole(DPGArray local, const PetscInt column[], PetscInt n)
{
  DPGArray whole;

  assert_petsc(DPGArrayCreate(local.m, n, &whole));
  for (PetscInt j = 0; j < local.n; j++) {
    for (PetscInt i = 0; i < local.m; i++) *DPGArrayAt(whole, i, column[j]) = *DPGArrayAt(local, i, j);
  }
  assert_petsc(MPI_Allreduce(MPI_IN_PLACE, whole.entry, (PetscMPIInt)(local.m * n), MPIU_REAL, MPI_SUM, PETSC_COMM_WORLD));
  return whole;
}

static const PetscInt sizes[] = {1, 2, 7, 45, 130};

static void TestProduct(void **state)
{
  for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(sizes); s++) {
    const PetscInt m = 9, inner = sizes[s], n = sizes[(s + 2) % PETSC_STATIC_ARRAY_LENGTH(sizes)];
    DPGColumns     a = RandomColumns(1, m, inner), b = RandomColumns(2, inner, n), c = RandomColumns(3, m, n);

    assert_petsc(DPGTeamMultAdd(World(), a, b.local, c.local));
    for (PetscInt j = 0; j < c.local.n; j++) {
      for (PetscInt i = 0; i < m; i++) {
        PetscReal sum = Entry(3, i, c.column[j]);

        for (PetscInt k = 0; k < inner; k++) sum += Entry(1, i, k) * Entry(2, k, c.column[j]);
        assert_near(*DPGArrayAt(c.local, i, j), sum, 1e-13);
      }
    }
    assert_petsc(DPGColumnsDestroy(&a));
    assert_petsc(DPGColumnsDestroy(&b));
    assert_petsc(DPGColumnsDestroy(&c));
  }
}

/* If a = q u, the elimination leaves (q1, q2 u22). So its Gram matrix is diag(I, u22' u22). */
static void CheckElimination(PetscInt n, PetscInt nz)
{
  const PetscInt m = 2 * n + 3;
  DPGColumns     a = RandomColumns(4, m, n), copy = RandomColumns(4, m, n);
  DPGArray       u;

  assert_petsc(DPGTeamCreateTriangle(World(), n, copy, &u));
  assert_petsc(DPGTeamEliminate(World(), nz, u, a));

  DPGArray q = Whole(a.local, a.column, n), r = Whole(u, a.column, n);
  for (PetscInt j = 0; j < n; j++) {
    for (PetscInt i = 0; i <= j; i++) {
      PetscReal gram = 0, expected = i == j && j < nz;

      for (PetscInt k = 0; k < m; k++) gram += *DPGArrayAt(q, k, i) * *DPGArrayAt(q, k, j);
      for (PetscInt k = nz; k <= i; k++) expected += *DPGArrayAt(r, k, i) * *DPGArrayAt(r, k, j);
      assert_near(gram, expected, 1e-12);
    }
  }
  assert_petsc(PetscFree(q.entry));
  assert_petsc(PetscFree(r.entry));
  assert_petsc(PetscFree(u.entry));
  assert_petsc(DPGColumnsDestroy(&a));
  assert_petsc(DPGColumnsDestroy(&copy));
}

static void TestElimination(void **state)
{
  for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(sizes); s++) {
    for (PetscInt thirds = 0; thirds <= 3; thirds++) CheckElimination(sizes[s], sizes[s] * thirds / 3);
  }
}

/* A product of random factors has the rank of their inner size. Its Gram matrix resolves that at the first scale, but not the second. */
static void TestPivotsRevealTheRank(void **state)
{
  enum { ROWS = 31, COLUMNS = 20, RANK = 6 };
  const PetscReal scales[] = {1e3, 1e12};
  const DPGTeam   team     = World();
  const PetscInt  first    = DPGTeamBound(team, ROWS, 0);

  for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(scales); s++) {
    PetscInt order[COLUMNS], npivots = -1;
    DPGArray rows, r;

    assert_petsc(DPGArrayCreate(DPGTeamBound(team, ROWS, 1) - first, COLUMNS, &rows));
    for (PetscInt j = 0; j < COLUMNS; j++) {
      for (PetscInt i = 0; i < rows.m; i++) {
        for (PetscInt k = 0; k < RANK; k++) *DPGArrayAt(rows, i, j) += scales[s] * Entry(5, first + i, k) * Entry(6, k, j);
      }
    }
    assert_petsc(DPGTeamCreatePivotedTriangle(team, team.size - 1, rows, &r, order, &npivots));
    if (team.rank == team.size - 1) assert_int_equal(npivots, RANK);
    assert_petsc(PetscFree(rows.entry));
    assert_petsc(PetscFree(r.entry));
  }
}

static void TestRanksHaveEqualShares(void **state)
{
  enum { COLUMNS = 900 };
  DPGColumns a = RandomColumns(7, 1, COLUMNS);

  assert_near((PetscReal)(a.local.n * World().size) / COLUMNS, 1, 0.1);
  assert_petsc(DPGColumnsDestroy(&a));
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(TestProduct), cmocka_unit_test(TestElimination),
                                     cmocka_unit_test(TestPivotsRevealTheRank), cmocka_unit_test(TestRanksHaveEqualShares)};

  return TEST_MAIN(tests);
}
