/* The multipole operator against the dense one */
#include "harness.h"
#include "operator/fmm/cache.h"
#include "operator/fmm/fmm.h"
#include "scene.h"

/* Sums of a thousand entries of order one, each rounded differently by the two operators */
#define ROUNDING 1e-14

static PetscReal Norm(Vec v)
{
  PetscReal norm;

  assert_petsc(VecNorm(v, NORM_2, &norm));
  return norm;
}

/* out = (A - B) in, or with the transposes */
static void MultDifference(PetscErrorCode (*mult)(Mat, Vec, Vec), Mat A, Mat B, Vec in, Vec out)
{
  Vec other;

  assert_petsc(VecDuplicate(out, &other));
  assert_petsc(mult(A, in, out));
  assert_petsc(mult(B, in, other));
  assert_petsc(VecAXPY(out, -1, other));
  assert_petsc(VecDestroy(&other));
}

/* The operator norm of the difference, by the power method */
static PetscReal Distance(DPGOperator a, DPGOperator b)
{
  Vec       phi = SceneVec(a->mesh, 0, 1), tau = SceneVec(a->mesh, a->enrich, 2);
  PetscReal largest = 0, norm = 1;

  assert_petsc(VecNormalize(phi, NULL));
  for (int step = 0; step < 6 && norm > 0; step++) {
    if (step % 2) MultDifference(MatMultTranspose, a->D, b->D, tau, phi);
    else MultDifference(MatMult, a->D, b->D, phi, tau);
    assert_petsc(VecNormalize(step % 2 ? phi : tau, &norm));
    assert_true(isfinite(norm));
    largest = PetscMax(largest, norm);
  }
  assert_petsc(VecDestroy(&phi));
  assert_petsc(VecDestroy(&tau));
  return largest;
}

static void CheckAdjoint(DPGOperator op)
{
  Vec       phi = SceneVec(op->mesh, 0, 3), tau = SceneVec(op->mesh, op->enrich, 4);
  Vec       Dphi = SceneVec(op->mesh, op->enrich, 5), Dtau = SceneVec(op->mesh, 0, 6);
  PetscReal forward, backward;

  assert_petsc(MatMult(op->D, phi, Dphi));
  assert_petsc(MatMultTranspose(op->D, tau, Dtau));
  assert_petsc(VecDot(Dphi, tau, &forward));
  assert_petsc(VecDot(phi, Dtau, &backward));
  assert_near(forward, backward, 1e-15 * Norm(phi) * Norm(tau));
  assert_petsc(VecDestroy(&phi));
  assert_petsc(VecDestroy(&tau));
  assert_petsc(VecDestroy(&Dphi));
  assert_petsc(VecDestroy(&Dtau));
}

static void CheckEnriched(DPGOperator op, DPGOperator dense, PetscInt enrich)
{
  Vec phi = SceneVec(op->mesh, 0, 7), tau = SceneVec(op->mesh, enrich, 8), exact = SceneVec(op->mesh, enrich, 9);

  assert_petsc(DPGOperatorMultEnriched(op, enrich, phi, tau));
  assert_petsc(DPGOperatorMultEnriched(dense, enrich, phi, exact));
  assert_petsc(VecAXPY(tau, -1, exact));
  assert_near(Norm(tau) / Norm(phi), 0, PetscMax(op->tolerance, ROUNDING));
  assert_petsc(VecDestroy(&phi));
  assert_petsc(VecDestroy(&tau));
  assert_petsc(VecDestroy(&exact));
}

static DPGOperator Multipole(DPGMesh mesh, PetscInt enrich, PetscReal tolerance, DPGOperatorCache cache)
{
  DPGOperator op;

  assert_petsc(DPGOperatorCreate(DPGKernelLaplace(), mesh, DPG_OPERATOR_FMM, enrich, tolerance, cache, &op));
  return op;
}

/* With each number of terms, the products are within the slack, and still adjoint. */
static void CheckSlack(DPGOperator op, DPGOperator dense)
{
  for (int digits = 3; digits <= 9; digits += 3) {
    op->slack = pow(10, -digits);
    assert_near(Distance(op, dense), 0, op->slack);
    CheckAdjoint(op);
  }
}

static void CheckScene(Scene scene, PetscInt enrich)
{
  const PetscReal tolerances[] = {1e-4, 1e-8, 1e-12, 1e-16};
  DPGMesh         mesh         = SceneMesh(&scene);
  DPGOperator     dense;

  assert_petsc(DPGOperatorCreate(DPGKernelLaplace(), mesh, DPG_OPERATOR_DENSE, enrich, 0, NULL, &dense));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(tolerances); i++) {
    DPGOperator op = Multipole(mesh, enrich, tolerances[i], NULL);

    assert_near(Distance(op, dense), 0, PetscMax(tolerances[i], ROUNDING));
    CheckAdjoint(op);
    if (i == 2) CheckEnriched(op, dense, enrich == 1 ? 3 : 1);
    if (i == 2) CheckSlack(op, dense);
    assert_petsc(DPGOperatorDestroy(&op));
  }
  assert_petsc(DPGOperatorDestroy(&dense));
  assert_petsc(DPGMeshDestroy(&mesh));
}

static void TestUniformMeshes(void **state)
{
  CheckScene((Scene){SCENE_SLIT, .recipe = {.degree = 1, .refine = 8}, .angle = 0.3}, 1);
  CheckScene((Scene){SCENE_SQUARE, .recipe = {.degree = 0, .refine = 6}}, 1);
  CheckScene((Scene){SCENE_STARFISH, 301, .recipe = {.degree = 1}}, 0);
}

/* A leaf with an element at its middle has its circle moved along y. Only an upright leaf then still starts on that circle. */
static void TestEqualLeavesInAnyDirection(void **state)
{
  for (int quarters = 0; quarters < 4; quarters++)
    CheckScene((Scene){SCENE_SLIT, .recipe = {.degree = 6, .refine = 6}, .angle = quarters * PETSC_PI / 2 + 0.01}, 1);
  CheckScene((Scene){SCENE_SQUARE, .recipe = {.degree = 7, .refine = 5}}, 1);
}

static void TestFewerElementsThanRanks(void **state)
{
  CheckScene((Scene){SCENE_SLIT, .recipe = {.degree = 0}}, 1);
  CheckScene((Scene){SCENE_SLIT, .recipe = {.degree = DPG_MAX_DEGREE, .refine = 1}}, 1);
  CheckScene((Scene){SCENE_CRACKS, 3, .recipe = {.degree = DPG_MAX_DEGREE}}, DPG_MAX_ENRICH);
}

static void TestGradedMeshes(void **state)
{
  CheckScene((Scene){SCENE_SLIT, .recipe = {.degree = 1, .layers = 70}, .angle = 1}, 1);
  CheckScene((Scene){SCENE_SQUARE, .recipe = {.degree = 1, .layers = 18, .ratio = 0.12, .slope = 0.5}}, 1);
  CheckScene((Scene){SCENE_SLIVER, .recipe = {.degree = 2, .refine = 5, .grading = 4}, .angle = 2}, 2);
}

static void TestNearlyTouchingCurves(void **state)
{
  CheckScene((Scene){SCENE_TOUCHING, 200, .recipe = {.degree = 1}}, 1);
  CheckScene((Scene){SCENE_TOUCHING, 10, .recipe = {.degree = 2, .layers = 8, .ratio = 0.1}}, 1);
}

static void TestManyCurves(void **state)
{
  CheckScene((Scene){SCENE_CRACKS, 16, .recipe = {.degree = 1}}, 1);
}

static void TestRandomMeshes(void **state)
{
  for (PetscInt seed = 0; seed <= SCENE_TOUCHING; seed++) {
    const Scene scene = {.shape      = (SceneShape)seed,
                         .size       = seed == SCENE_CRACKS ? 4 : 15,
                         .recipe     = {.refine = seed < SCENE_STARFISH ? 4 : 1},
                         .scale      = pow(10, 3.6 * (PetscReal)seed - 9),
                         .angle      = 6 * TestRandom(1, (uint64_t)seed),
                         .shift      = seed % 2 ? 3e3 : -1e6,
                         .splits     = 50,
                         .max_degree = seed % 2 ? 6 : DPG_MAX_DEGREE,
                         .seed       = seed};

    CheckScene(scene, 1 + seed % 2);
  }
}

static const Scene untidy[] = {
    {SCENE_COMB, 9, .recipe = {.degree = 0, .layers = 8, .ratio = 0.02, .slope = 0.4}, .angle = 0.4},
    {SCENE_FAN, 9, .recipe = {.degree = 1, .layers = 10, .ratio = 0.03, .slope = 0.5}, .angle = 2},
    {SCENE_FAN, 2, .recipe = {.degree = 20, .layers = 1}, .angle = 1, .shift = 1e6},
    {SCENE_NETWORKS, 9, .recipe = {.degree = 1, .layers = 3, .ratio = 1e-4}, .angle = 4},
};

static void TestJunctionsAndNearMisses(void **state)
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(untidy); i++) CheckScene(untidy[i], 1);
}

/* D chi_r = 0 for each region r, because chi_r has no derivative. This takes a random combination of them. */
static void CheckNullVectors(Scene scene, DPGOperatorType type)
{
  DPGMesh     mesh = SceneMesh(&scene);
  DPGOperator op;
  Vec         chi, zero = SceneVec(mesh, 1, 0);
  PetscReal  *values;

  assert_petsc(DPGOperatorCreate(DPGKernelLaplace(), mesh, type, 1, 1e-13, NULL, &op));
  assert_petsc(DPGMeshCreateVec(mesh, 0, &chi));
  assert_petsc(VecGetArray(chi, &values));
  for (PetscInt i = 0; i < mesh->n; i++) {
    const DPGBranch *branch = &mesh->geometry->topology.branch[mesh->element[i].branch];

    for (int side = 0; side < 2; side++) {
      const PetscReal weight = 1 + TestRandom(5, (uint64_t)branch->region[side]);

      values[DPGLayoutOffset(DPGMeshLayout(mesh, 0), i)] += DPGBranchBorderSign(branch, side) * weight * sqrt(mesh->h[i]);
    }
  }
  assert_petsc(VecRestoreArray(chi, &values));
  assert_petsc(MatMult(op->D, chi, zero));
  assert_near(Norm(zero) / Norm(chi), 0, 1e-13);
  CheckAdjoint(op);
  assert_petsc(VecDestroy(&chi));
  assert_petsc(VecDestroy(&zero));
  assert_petsc(DPGOperatorDestroy(&op));
  assert_petsc(DPGMeshDestroy(&mesh));
}

static void TestConstantsOnBordersGiveZero(void **state)
{
  CheckNullVectors((Scene){SCENE_STARFISH, 2000, .recipe = {.degree = 1, .refine = 1}, .splits = 20, .max_degree = 3}, DPG_OPERATOR_FMM);
  CheckNullVectors((Scene){SCENE_LATTICE, 12, .recipe = {.layers = 2, .ratio = 1e-6}, .seed = 1}, DPG_OPERATOR_FMM);
  for (size_t i = 1; i < PETSC_STATIC_ARRAY_LENGTH(untidy); i++) CheckNullVectors(untidy[i], i % 2 ? DPG_OPERATOR_DENSE : DPG_OPERATOR_FMM);
}

static void TestBisectedEdgesShareBlocks(void **state)
{
  DPGMesh          mesh = SceneMesh(&(Scene){SCENE_SQUARE, .recipe = {.degree = 1, .refine = 13}, .angle = 0.7});
  DPGOperator      op   = Multipole(mesh, 1, 1e-12, NULL);
  const DPGFMMInfo info = DPGOperatorFMMGetInfo(op);

  assert_true(info.blocks < 150);
  assert_true(info.bytes - info.block_bytes < 250 * (PetscReal)mesh->n);
  assert_petsc(DPGOperatorDestroy(&op));
  assert_petsc(DPGMeshDestroy(&mesh));
}

/* Degrees rise and fall from mesh to mesh, and the geometry changes too. */
static void TestCacheChangesOnlyRounding(void **state)
{
  DPGOperatorCache cache;

  assert_petsc(DPGOperatorCacheCreate(&cache));
  for (PetscInt level = 0; level < 5; level++) {
    const Scene scene = {level == 3 ? SCENE_SLIVER : SCENE_SQUARE, .recipe = {.degree = 2 + 3 * (level % 3), .layers = 3 + 2 * level},
                         .angle= (PetscReal)level};
    DPGMesh     mesh  = SceneMesh(&scene);
    DPGOperator fresh = Multipole(mesh, 1, 1e-12, NULL), cached = Multipole(mesh, 1, 1e-12, cache);

    assert_near(Distance(fresh, cached), 0, ROUNDING);
    assert_petsc(DPGOperatorDestroy(&fresh));
    assert_petsc(DPGOperatorDestroy(&cached));
    assert_petsc(DPGMeshDestroy(&mesh));
  }
  assert_true(DPGOperatorCacheBytes(cache) > 0);
  assert_petsc(DPGOperatorCacheDestroy(&cache));
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(TestUniformMeshes),
      cmocka_unit_test(TestEqualLeavesInAnyDirection),
      cmocka_unit_test(TestFewerElementsThanRanks),
      cmocka_unit_test(TestGradedMeshes),
      cmocka_unit_test(TestNearlyTouchingCurves),
      cmocka_unit_test(TestManyCurves),
      cmocka_unit_test(TestRandomMeshes),
      cmocka_unit_test(TestJunctionsAndNearMisses),
      cmocka_unit_test(TestConstantsOnBordersGiveZero),
      cmocka_unit_test(TestBisectedEdgesShareBlocks),
      cmocka_unit_test(TestCacheChangesOnlyRounding),
  };

  return TEST_MAIN(tests);
}
