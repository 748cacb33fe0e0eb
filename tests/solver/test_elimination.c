/*
  The elimination and the Schur complement. The reference is Gaussian elimination, in long double, of the whole saddle-point system

    G t + B_sigma sigma + B_hat sigma_hat = r,    B_sigma' t = -b_sigma,    B_hat' t = -b_hat,

  with the nodal values of sigma_hat as unknowns. It knows nothing of two-ports, branches or ranks.
*/
#include "harness.h"
#include "scene.h"
#include "solver/infsup.h"
#include <petscblaslapack.h>

enum { TEST, SIGMA, SIGMA_HAT, NBLOCKS };

typedef struct {
  DPGMesh     mesh;
  DPGOperator op;
  KSP         gram;
  DPGForm     form;
  DPGSchur    schur;
  Mat         block[NBLOCKS]; /* G, B_sigma and B_hat */
} Problem;

static Problem ProblemCreate(Scene scene, DPGTestSpace space, PetscInt enrich)
{
  Problem p = {.mesh = SceneMesh(&scene)};
  PC      pc;

  assert_petsc(DPGOperatorCreate(DPGKernelLaplace(), p.mesh, DPG_OPERATOR_DENSE, enrich, 0, NULL, &p.op));
  assert_petsc(KSPCreate(PETSC_COMM_WORLD, &p.gram));
  assert_petsc(KSPSetType(p.gram, KSPPREONLY));
  assert_petsc(KSPGetPC(p.gram, &pc));
  assert_petsc(PCSetType(pc, PCBJACOBI));
  assert_petsc(DPGFormCreate(p.op, space, enrich, p.gram, &p.form));
  assert_petsc(DPGSchurCreate(p.form, &p.schur));
  p.block[TEST] = p.form->G;
  assert_petsc(DPGFormCreateSparseBlocks(p.form, &p.block[SIGMA], &p.block[SIGMA_HAT]));
  return p;
}

static void ProblemDestroy(Problem *p)
{
  assert_petsc(MatDestroy(&p->block[SIGMA]));
  assert_petsc(MatDestroy(&p->block[SIGMA_HAT]));
  assert_petsc(DPGSchurDestroy(&p->schur));
  assert_petsc(DPGFormDestroy(&p->form));
  assert_petsc(KSPDestroy(&p->gram));
  assert_petsc(DPGOperatorDestroy(&p->op));
  assert_petsc(DPGMeshDestroy(&p->mesh));
}

/* A vector that A can multiply, with entries in [-1, 1] */
static Vec RandomVec(Mat A, uint64_t seed)
{
  PetscInt   first, end;
  PetscReal *values;
  Vec        v;

  assert_petsc(MatCreateVecs(A, &v, NULL));
  assert_petsc(VecGetOwnershipRange(v, &first, &end));
  assert_petsc(VecGetArray(v, &values));
  for (PetscInt i = first; i < end; i++) values[i - first] = 2 * TestRandom(seed, (uint64_t)i) - 1;
  assert_petsc(VecRestoreArray(v, &values));
  return v;
}

/* The largest difference, relative to the largest entry. It destroys both vectors. */
static PetscReal Deviation(Vec value, Vec expected)
{
  PetscReal error, size;

  assert_petsc(VecAXPY(value, -1, expected));
  assert_petsc(VecNorm(value, NORM_INFINITY, &error));
  assert_petsc(VecNorm(expected, NORM_INFINITY, &size));
  assert_petsc(VecDestroy(&value));
  assert_petsc(VecDestroy(&expected));
  return error / size;
}

/* With partial pivoting. Column n is the right-hand side, and becomes the solution. */
static void SolveByGauss(PetscInt n, long double a[n][n + 1])
{
  for (PetscInt k = 0; k < n; k++) {
    PetscInt pivot = k;

    for (PetscInt i = k; i < n; i++) pivot = fabsl(a[i][k]) > fabsl(a[pivot][k]) ? i : pivot;
    for (PetscInt j = n; j >= k; j--) {
      const long double entry = a[pivot][j] / a[pivot][k];

      a[pivot][j] = a[k][j];
      a[k][j]     = entry;
    }
    for (PetscInt i = k + 1; i < n; i++) {
      for (PetscInt j = n; j >= k && a[i][k] != 0; j--) a[i][j] -= a[i][k] * a[k][j];
    }
  }
  for (PetscInt k = n - 1; k >= 0; k--) {
    for (PetscInt i = 0; i < k; i++) a[i][n] -= a[i][k] * a[k][n];
  }
}

/* given is r, b_sigma and b_hat, where NULL is zero. x gets new vectors with t, sigma and sigma_hat. */
static void SolveDensely(const Problem *p, const Vec given[NBLOCKS], Vec x[NBLOCKS])
{
  PetscInt start[NBLOCKS + 1] = {0}, first, end, count;

  for (int b = 0; b < NBLOCKS; b++) {
    assert_petsc(MatGetSize(p->block[b], NULL, &count));
    start[b + 1] = start[b] + count;
  }

  const PetscInt n = start[NBLOCKS];
  long double(*a)[n + 1];

  assert_petsc(PetscCalloc((size_t)n * sizeof(*a), &a));
  for (int b = 0; b < NBLOCKS; b++) {
    const PetscInt  *columns;
    const PetscReal *values;

    assert_petsc(MatGetOwnershipRange(p->block[b], &first, &end));
    for (PetscInt i = first; i < end; i++) {
      assert_petsc(MatGetRow(p->block[b], i, &count, &columns, &values));
      for (PetscInt k = 0; k < count; k++) a[i][start[b] + columns[k]] = a[start[b] + columns[k]][i] = values[k];
      assert_petsc(MatRestoreRow(p->block[b], i, &count, &columns, &values));
    }
    if (!given[b]) continue;
    assert_petsc(VecGetOwnershipRange(given[b], &first, &end));
    assert_petsc(VecGetArrayRead(given[b], &values));
    for (PetscInt i = first; i < end; i++) a[start[b] + i][n] = b == TEST ? values[i - first] : -values[i - first];
    assert_petsc(VecRestoreArrayRead(given[b], &values));
  }
  assert_petsc(MPI_Allreduce(MPI_IN_PLACE, a, (int)(n * (n + 1)), MPI_LONG_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  SolveByGauss(n, a);
  for (int b = 0; b < NBLOCKS; b++) {
    PetscReal *values;

    assert_petsc(MatCreateVecs(p->block[b], &x[b], NULL));
    assert_petsc(VecGetOwnershipRange(x[b], &first, &end));
    assert_petsc(VecGetArray(x[b], &values));
    for (PetscInt i = first; i < end; i++) values[i - first] = (PetscReal)a[start[b] + i][n];
    assert_petsc(VecRestoreArray(x[b], &values));
  }
  assert_petsc(PetscFree(a));
}

static void CheckElimination(const Problem *p)
{
  Vec given[NBLOCKS], x[NBLOCKS], expected[NBLOCKS];

  for (int b = 0; b < NBLOCKS; b++) {
    given[b] = RandomVec(p->block[b], (uint64_t)b);
    assert_petsc(VecDuplicate(given[b], &x[b]));
  }
  SolveDensely(p, given, expected);
  assert_petsc(DPGSchurEliminate(p->schur, given[SIGMA], given[SIGMA_HAT], given[TEST], p->schur->eliminated, x[TEST]));
  assert_petsc(DPGFormSplitEliminated(p->form, p->schur->eliminated, x[SIGMA], x[SIGMA_HAT]));
  for (int b = 0; b < NBLOCKS; b++) {
    assert_near(Deviation(x[b], expected[b]), 0, 1e-12);
    assert_petsc(VecDestroy(&given[b]));
  }
}

/* S x = B_phi' t for the t of r = B_phi x, as a product with the shell and with the explicit matrix */
static void CheckSchurComplement(const Problem *p)
{
  Vec x    = RandomVec(p->schur->S, 7), solution[NBLOCKS];
  Mat S[2] = {p->schur->S};

  assert_petsc(DPGFormMultPhi(p->form, x, p->schur->r));
  SolveDensely(p, (Vec[NBLOCKS]){p->schur->r}, solution);
  assert_petsc(DPGSchurCreateExplicit(p->schur, &S[1]));
  for (int k = 0; k < 2; k++) {
    Vec y, expected;

    assert_petsc(MatCreateVecs(p->schur->S, &y, &expected));
    assert_petsc(MatMult(S[k], x, y));
    assert_petsc(DPGFormMultPhiTranspose(p->form, solution[TEST], expected));
    assert_near(Deviation(y, expected), 0, 1e-12);
  }
  for (int b = 0; b < NBLOCKS; b++) assert_petsc(VecDestroy(&solution[b]));
  assert_petsc(MatDestroy(&S[1]));
  assert_petsc(VecDestroy(&x));
}

static void CheckBothNorms(Scene scene, PetscReal length, PetscInt enrich)
{
  for (DPGTestNorm norm = DPG_NORM_V1; norm <= DPG_NORM_V2; norm++) {
    Problem p = ProblemCreate(scene, (DPGTestSpace){norm, length}, enrich);

    CheckElimination(&p);
    CheckSchurComplement(&p);
    ProblemDestroy(&p);
  }
}

static void OneElement(void **state)
{
  CheckBothNorms((Scene){.shape = SCENE_SLIT, .recipe = {.degree = 3}}, 0, 1);
}

static void ACrackWithElementsDownTo1e12(void **state)
{
  CheckBothNorms((Scene){.shape = SCENE_SLIT, .recipe = {.layers = 6, .ratio = 0.01, .slope = 0.5}}, 1, 2);
}

static void ALoopWithMixedDegrees(void **state)
{
  CheckBothNorms((Scene){.shape = SCENE_SQUARE, .recipe = {.refine = 1}, .splits = 9, .max_degree = 6, .seed = 1}, 0, 1);
}

static void NetworksWithBranchesDownTo1e9(void **state)
{
  for (PetscInt digits = 1; digits <= 9; digits += 8)
    CheckBothNorms((Scene){.shape = SCENE_NETWORKS, .size = digits, .max_degree = 2}, 0, 1);
}

static void RandomLattices(void **state)
{
  for (PetscInt seed = 0; seed < 2; seed++) CheckBothNorms((Scene){.shape = SCENE_LATTICE, .size = 5, .seed = seed, .splits = 3}, 0, 1);
}

static void NetworksWithTheFactorDividedAmongTheRanks(void **state)
{
  assert_petsc(PetscOptionsSetValue(NULL, "-junction_dissect", "true"));
  NetworksWithBranchesDownTo1e9(state);
  RandomLattices(state);
  assert_petsc(PetscOptionsClearValue(NULL, "-junction_dissect"));
}

/* The Legendre coefficients of chi_r */
static Vec CreateNullVector(DPGMesh mesh, PetscInt region)
{
  PetscReal *values;
  Vec        chi;

  assert_petsc(DPGMeshCreateVec(mesh, 0, &chi));
  assert_petsc(VecGetArray(chi, &values));
  for (PetscInt i = 0; i < mesh->n; i++) {
    const PetscInt *beside = mesh->geometry->topology.branch[mesh->element[i].branch].region;

    values[DPGLayoutOffset(DPGMeshLayout(mesh, 0), i)] = ((beside[0] == region) - (beside[1] == region)) * sqrt(mesh->h[i]);
  }
  assert_petsc(VecRestoreArray(chi, &values));
  return chi;
}

/*
  D chi_r = 0, so only the null-space term acts on chi_r. If the region's border touches no other, then
  S chi_r = (length/L)^2 chi_r in norm v1, with the length of its network. That is 4 for the default L.
*/
static void RegionsGiveNullVectorsOfD(void **state)
{
  Problem p = ProblemCreate((Scene){.shape = SCENE_NETWORKS, .size = 3, .recipe = {.degree = 1}}, (DPGTestSpace){.norm = DPG_NORM_V1}, 1);
  const DPGTopology *topology = &p.mesh->geometry->topology;

  assert_int_equal(topology->nregions, 4);
  for (PetscInt r = 0; r < topology->nregions; r++) {
    Vec       chi = CreateNullVector(p.mesh, r), image, tau;
    PetscReal size;
    PetscInt  neighbours = 0;

    assert_petsc(MatCreateVecs(p.op->D, &image, &tau));
    assert_petsc(MatMult(p.op->D, chi, tau));
    assert_petsc(VecNorm(tau, NORM_2, &size));
    assert_near(size, 0, 1e-14);
    assert_petsc(VecDestroy(&tau));
    assert_petsc(MatMult(p.schur->S, chi, image));
    assert_petsc(VecScale(chi, 4));
    for (PetscInt q = 0; q < topology->nregions; q++) neighbours += q != r && topology->region[q].network == topology->region[r].network;
    size = Deviation(image, chi);
    assert_true(neighbours ? size > 0.1 : size < 1e-13);
  }
  ProblemDestroy(&p);
}

#if defined(DPG_HAVE_SLEPC)
/* N = B' G^-1 B with all its entries, by columns, on every rank. Its unknowns are phi, sigma and sigma_hat. */
static void FormNormalMatrix(const Problem *p, PetscInt n, PetscReal N[n][n])
{
  enum { PHI = TEST }; /* phi takes the place of t among the blocks */
  const PetscInt start[NBLOCKS + 1] = {0, p->mesh->Nmodes, 2 * p->mesh->Nmodes, n};
  Vec            x[NBLOCKS], r = p->schur->r, t = p->schur->t;
  PetscInt       first, end;
  PetscReal     *values;

  for (int b = 0; b < NBLOCKS; b++) assert_petsc(MatCreateVecs(b == PHI ? p->schur->S : p->block[b], &x[b], NULL));
  assert_petsc(PetscArrayzero(N, n));
  for (PetscInt j = 0; j < n; j++) {
    for (int b = 0; b < NBLOCKS; b++) {
      assert_petsc(VecGetOwnershipRange(x[b], &first, &end));
      assert_petsc(VecGetArray(x[b], &values));
      for (PetscInt i = first; i < end; i++) values[i - first] = start[b] + i == j;
      assert_petsc(VecRestoreArray(x[b], &values));
      assert_petsc(b == PHI ? DPGFormMultPhi(p->form, x[b], r) : MatMultAdd(p->block[b], x[b], r, r));
    }
    assert_petsc(DPGFormSolveGram(p->form, r, t));
    for (int b = 0; b < NBLOCKS; b++) {
      assert_petsc(b == PHI ? DPGFormMultPhiTranspose(p->form, t, x[b]) : MatMultTranspose(p->block[b], t, x[b]));
      assert_petsc(VecGetOwnershipRange(x[b], &first, &end));
      assert_petsc(VecGetArray(x[b], &values));
      for (PetscInt i = first; i < end; i++) N[j][start[b] + i] = values[i - first];
      assert_petsc(VecRestoreArray(x[b], &values));
    }
  }
  assert_petsc(MPI_Allreduce(MPI_IN_PLACE, N, (int)(n * n), MPIU_REAL, MPI_SUM, PETSC_COMM_WORLD));
  for (int b = 0; b < NBLOCKS; b++) assert_petsc(VecDestroy(&x[b]));
}

/* The root of eigenvalue k, from below, of N against |phi|^2 + |sigma|^2 + weight |sigma_hat|^2, by LAPACK */
static PetscReal DenseConstant(const Problem *p, PetscReal weight, PetscInt k)
{
  PetscBLASInt n = (PetscBLASInt)DPGMeshDofs(p->mesh), room = 3 * n, info;
  PetscReal(*N)[n], lambda[n], work[room];

  assert_petsc(PetscMalloc((size_t)n * sizeof(*N), &N));
  FormNormalMatrix(p, n, N);
  for (PetscInt i = 2 * p->mesh->Nmodes; i < n; i++) {
    for (PetscInt j = 0; j < n; j++) {
      N[i][j] /= sqrt(weight);
      N[j][i] /= sqrt(weight);
    }
  }
  LAPACKsyev_("N", "U", &n, N[0], &n, lambda, work, &room, &info);
  assert_int_equal(info, 0);
  assert_petsc(PetscFree(N));
  return sqrt(lambda[k]);
}

/* The inf-sup constant goes through the elimination, with b_sigma and b_hat. */
static void TheConstantsOfNetworksMatchADenseEigensolver(void **state)
{
  const PetscReal L = 3;
  Problem         p = ProblemCreate((Scene){.shape = SCENE_NETWORKS, .size = 1}, (DPGTestSpace){DPG_NORM_V2, L}, 1);
  PetscReal       infsup, continuity;
  KSP             ksp;
  PC              pc;

  assert_petsc(KSPCreate(PETSC_COMM_WORLD, &ksp));
  assert_petsc(KSPSetOperators(ksp, p.schur->S, p.schur->S));
  assert_petsc(KSPGetPC(ksp, &pc));
  assert_petsc(PCSetType(pc, PCNONE));
  assert_petsc(DPGInfSup(p.schur, ksp, NULL, NULL, &infsup, &continuity));
  assert_near(infsup / DenseConstant(&p, L / (PetscReal)p.mesh->Nnodes, 0), 1, 1e-6);
  assert_near(continuity / DenseConstant(&p, L * L / p.mesh->h_min, DPGMeshDofs(p.mesh) - 1), 1, 1e-6);
  assert_petsc(KSPDestroy(&ksp));
  ProblemDestroy(&p);
}
#endif

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {
    cmocka_unit_test(OneElement),
    cmocka_unit_test(ACrackWithElementsDownTo1e12),
    cmocka_unit_test(ALoopWithMixedDegrees),
    cmocka_unit_test(NetworksWithBranchesDownTo1e9),
    cmocka_unit_test(RandomLattices),
    cmocka_unit_test(NetworksWithTheFactorDividedAmongTheRanks),
#if defined(DPG_HAVE_SLEPC)
    cmocka_unit_test(TheConstantsOfNetworksMatchADenseEigensolver),
#endif
    cmocka_unit_test(RegionsGiveNullVectorsOfD)
  };

  return TEST_MAIN(tests);
}
