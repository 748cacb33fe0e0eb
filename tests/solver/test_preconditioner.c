/*
  The preconditioner M against the Schur complement S. The ends of the spectrum of M S are the Ritz values of conjugate gradients
  from a random right-hand side. The bounds are what docs/preconditioner.md promises. Each case also shows that the identity fails them.
*/
#include "harness.h"
#include "scene.h"
#include "solver/normal.h"
#include "solver/pc/cluster.h"
#include "solver/pc/pc.h"
#include "solver/system.h"

enum { MAX_ITERATIONS = 45 }; /* to 1e-10 */
static const PetscReal smallest_eigenvalue = 0.05, largest_eigenvalue = 6;

typedef struct {
  DPGMesh     mesh;
  DPGOperator op;
  KSP         gram, ksp;
  PC          pc;
  DPGForm     form;
  DPGSchur    schur;
} Problem;

static Problem ProblemCreate(Scene scene, DPGTestSpace space, const char options[])
{
  Problem p = {.mesh = SceneMesh(&scene)};

  assert_petsc(DPGPreconditionerRegister());
  assert_petsc(DPGOperatorCreate(DPGKernelLaplace(), p.mesh, DPG_OPERATOR_FMM, 1, 1e-14, NULL, &p.op));
  assert_petsc(KSPCreate(PETSC_COMM_WORLD, &p.gram));
  assert_petsc(KSPSetType(p.gram, KSPPREONLY));
  assert_petsc(DPGFormCreate(p.op, space, 1, p.gram, &p.form));
  assert_petsc(DPGSchurCreate(p.form, &p.schur));
  assert_petsc(KSPCreate(PETSC_COMM_WORLD, &p.ksp));
  assert_petsc(KSPSetType(p.ksp, KSPCG));
  assert_petsc(KSPSetNormType(p.ksp, KSP_NORM_NATURAL));
  assert_petsc(KSPSetTolerances(p.ksp, 1e-10, 0, 1e30, MAX_ITERATIONS));
  assert_petsc(KSPSetComputeSingularValues(p.ksp, PETSC_TRUE));
  assert_petsc(KSPGetPC(p.ksp, &p.pc));
  assert_petsc(PCSetType(p.pc, PCDPG));
  assert_petsc(PetscOptionsInsertString(NULL, options));
  assert_petsc(PCSetFromOptions(p.pc));
  assert_petsc(PetscOptionsClear(NULL));
  assert_petsc(DPGNormalSetOperators(p.schur, p.ksp));
  assert_petsc(KSPSetUp(p.ksp));
  return p;
}

static void ProblemDestroy(Problem *p)
{
  assert_petsc(KSPDestroy(&p->ksp));
  assert_petsc(DPGSchurDestroy(&p->schur));
  assert_petsc(DPGFormDestroy(&p->form));
  assert_petsc(KSPDestroy(&p->gram));
  assert_petsc(DPGOperatorDestroy(&p->op));
  assert_petsc(DPGMeshDestroy(&p->mesh));
}

static void CheckSymmetricPositive(const Problem *p)
{
  Vec       x[2], Mx[2];
  PetscReal product[2][2], norm;

  for (int i = 0; i < 2; i++) {
    x[i] = SceneVec(p->mesh, 0, 1 + i);
    assert_petsc(VecDuplicate(x[i], &Mx[i]));
    assert_petsc(PCApply(p->pc, x[i], Mx[i]));
  }
  for (int i = 0; i < 2; i++) assert_petsc(VecMDot(Mx[i], 2, x, product[i]));
  assert_true(product[0][0] > 0 && product[1][1] > 0);
  /* M = E E', and the relative error of a product with it grows with the norm of E, which is about |Mx|/sqrt(x'Mx). */
  assert_petsc(VecNorm(Mx[0], NORM_2, &norm));
  assert_near(product[0][1], product[1][0], 1e-12 * norm * sqrt(product[1][1]));
  for (int i = 0; i < 2; i++) {
    assert_petsc(VecDestroy(&x[i]));
    assert_petsc(VecDestroy(&Mx[i]));
  }
}

static PetscBool Converges(const Problem *p)
{
  Mat                S;
  Vec                b;
  KSPConvergedReason reason;

  assert_petsc(KSPGetOperators(p->ksp, &S, NULL));
  assert_petsc(MatCreateVecs(S, &b, NULL));
  assert_petsc(VecSetRandom(b, NULL)); /* with PETSc's fixed seed */
  assert_petsc(VecShift(b, -0.5));
  assert_petsc(KSPSolve(p->ksp, b, b));
  assert_petsc(KSPGetConvergedReason(p->ksp, &reason));
  assert_petsc(VecDestroy(&b));
  return (PetscBool)(reason == KSP_CONVERGED_RTOL);
}

/* Leaves the identity as the preconditioner. */
static void CheckSpectrum(const Problem *p)
{
  PetscReal smallest, largest;

  assert_true(Converges(p));
  assert_petsc(KSPComputeExtremeSingularValues(p->ksp, &largest, &smallest));
  assert_true(smallest > smallest_eigenvalue && largest < largest_eigenvalue);
  assert_petsc(PCSetType(p->pc, PCNONE));
  assert_false(Converges(p));
}

static void CheckSpace(Scene scene, DPGTestSpace space)
{
  Problem p = ProblemCreate(scene, space, "");

  CheckSymmetricPositive(&p);
  CheckSpectrum(&p);
  ProblemDestroy(&p);
}

static void Check(Scene scene)
{
  CheckSpace(scene, (DPGTestSpace){.norm = DPG_NORM_V2});
}

/* Elements down to 1e-15 of their edge, and one fewer degree in every few layers toward the vertex */
static const DPGMeshRecipe deep = {.degree = 1, .layers = 15, .ratio = 0.1, .slope = 0.4};

static void TestTidyCurves(void **state)
{
  Check((Scene){SCENE_SLIVER, .recipe = {.degree = 1, .refine = 7}});
  Check((Scene){SCENE_PLATE, 2, .recipe = {.degree = 1, .layers = 10, .slope = 0.3}});
}

static void TestNearMisses(void **state)
{
  for (PetscInt digits = 3; digits <= 12; digits += 3) Check((Scene){SCENE_COMB, digits, .recipe = deep, .angle = 0.4});
  Check((Scene){SCENE_TOUCHING, 10, .recipe = deep});
}

static void TestThinBodies(void **state)
{
  for (PetscInt digits = 3; digits <= 9; digits += 3) Check((Scene){SCENE_PLATE, digits, .recipe = deep, .angle = 1});
  Check((Scene){SCENE_PLATE, 7, .recipe = {.degree = 0, .layers = 20, .ratio = 0.2, .slope = 1}});
  Check((Scene){SCENE_PLATE, 4, .recipe = {.degree = 1, .refine = 8}});
  Check((Scene){SCENE_FAN, 2, .recipe = deep});
  Check((Scene){SCENE_FAN, 6, .recipe = deep, .angle = 2});
}

static void TestNetworks(void **state)
{
  Check((Scene){SCENE_NETWORKS, 9, .recipe = {.degree = 1, .layers = 4, .ratio = 0.01}});
  Check((Scene){SCENE_LATTICE, 16, .recipe = {.degree = 1}, .seed = 1});
  CheckSpace((Scene){SCENE_LATTICE, 6, .recipe = {.degree = 2, .refine = 1}, .seed = 2}, (DPGTestSpace){.norm = DPG_NORM_V1});
  CheckSpace((Scene){SCENE_LATTICE, 6, .recipe = {.degree = 2, .refine = 1}, .seed = 3}, (DPGTestSpace){DPG_NORM_V2, 100});
}

static void TestAnyUnitAndOrigin(void **state)
{
  Check((Scene){SCENE_COMB, 5, .recipe = deep, .scale = 1e-9, .shift = 1e7});
  Check((Scene){SCENE_LATTICE, 6, .recipe = {.degree = 1, .layers = 2, .ratio = 1e-6}, .scale = 1e-20, .seed = 2});
  Check((Scene){SCENE_LATTICE, 6, .recipe = {.degree = 1}, .scale = 1e12, .shift = -1e7, .seed = 2});
}

/* Then it is a poor inverse, but CG can still use it. */
static void TestCrudeFactorsStaySymmetricPositive(void **state)
{
  Problem p = ProblemCreate((Scene){SCENE_NETWORKS, 3, .recipe = {.degree = 2, .refine = 2}}, (DPGTestSpace){.norm = DPG_NORM_V2},
                            "-pc_dpg_tol 0.9 -pc_dpg_max_rank 1");

  CheckSymmetricPositive(&p);
  ProblemDestroy(&p);
}

static void TestFewerPanelsThanRanks(void **state)
{
  Problem p = ProblemCreate((Scene){SCENE_SLIT, .recipe = {.degree = 3}}, (DPGTestSpace){.norm = DPG_NORM_V2}, "-pc_dpg_threshold 1");

  CheckSymmetricPositive(&p);
  assert_true(Converges(&p));
  ProblemDestroy(&p);
}

/* The two sides of a vertical channel, and a panel far off on either side. The middle of the longer extent lies in the channel. */
static void TestCutKeepsChannelTogether(void **state)
{
  enum { N = 34 };
  DPGPanel        panel[N];
  DPGPanelCluster all = {.n = N, .panel = panel}, halves[2];

  for (int i = 0; i < N; i++) {
    const PetscReal x = (i % 2 ? 1 : -1) * (i < 2 ? 1 : 1e-7), y = (i - i % 2) / (PetscReal)N;

    panel[i] = (DPGPanel){.segment = {.centre.base = {x, y}, .half = {0, 1.0 / N}}, .offset = i, .size = 1, .amplitude = 1};
  }
  assert_petsc(DPGPanelClusterHalve(&all, halves));
  for (int s = 0; s < 2; s++) {
    PetscInt on_the_right = 0;

    for (PetscInt i = 0; i < halves[s].n; i++) on_the_right += halves[s].panel[i].offset % 2;
    assert_true(halves[s].n >= N / 5);
    assert_int_equal(2 * on_the_right, halves[s].n);
    assert_petsc(DPGPanelClusterClear(&halves[s]));
  }
}

/* Two Laplacians whose test components are turned by an angle: D becomes Q x D for a rotation Q, which leaves S in each component. */
static PetscErrorCode TurnedBlock(DPGKernel kernel, PetscInt ntest, const DPGSegment test[], PetscInt enrich, PetscInt ntrial,
                                  const DPGSegment trial[], PetscReal block[], PetscInt ld)
{
  const PetscReal Q[2][2] = {{0.6, -0.8}, {0.8, 0.6}};
  PetscInt        m = 0, n = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < ntest; i++) m += test[i].degree + 1 + enrich;
  for (PetscInt j = 0; j < ntrial; j++) n += trial[j].degree + 1;
  PetscCall(DPGKernelLaplace()->block(DPGKernelLaplace(), ntest, test, enrich, ntrial, trial, block, ld));
  for (PetscInt j = 0; j < n; j++) {
    for (PetscInt i = 0; i < m; i++) {
      const PetscReal entry = block[j * ld + i];

      for (int r = 0; r < 2; r++) {
        for (int c = 0; c < 2; c++) block[(c * n + j) * ld + r * m + i] = Q[r][c] * entry;
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Translations(DPGKernel kernel, PetscInt j, const PetscReal x[2], PetscReal value[])
{
  for (int c = 0; c < 2; c++) value[c] = c == j ? 1 : 0;
}

/* Applies the scalar S to both halves of each rank's part of a vector. */
static PetscErrorCode MultBothComponents(Mat pair, Vec x, Vec y)
{
  Mat      S;
  PetscInt first, end;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(pair, &S));
  PetscCall(MatGetOwnershipRange(S, &first, &end));
  for (PetscInt c = 0; c < 2; c++) {
    IS  component;
    Vec xc, yc;

    PetscCall(ISCreateStride(PETSC_COMM_WORLD, end - first, 2 * first + c * (end - first), 1, &component));
    PetscCall(VecGetSubVector(x, component, &xc));
    PetscCall(VecGetSubVector(y, component, &yc));
    PetscCall(MatMult(S, xc, yc));
    PetscCall(VecRestoreSubVector(y, component, &yc));
    PetscCall(VecRestoreSubVector(x, component, &xc));
    PetscCall(ISDestroy(&component));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CheckTwoComponents(Scene scene)
{
  const struct DPGKernelData kernel = {
      .components = 2, .line_schur = 0.125, .block = TurnedBlock, .nullity = 2, .null_field = Translations};
  Problem                p    = ProblemCreate(scene, (DPGTestSpace){.norm = DPG_NORM_V2}, "");
  struct DPGOperatorData op   = {.kernel = &kernel};
  struct DPGFormData     form = *p.form;
  Mat                    pair;

  form.op                    = &op;
  form.layout.phi.components = 2;
  assert_petsc(MatCreateShell(PETSC_COMM_WORLD, DPGLayoutSize(form.layout.phi), DPGLayoutSize(form.layout.phi), PETSC_DETERMINE,
                              PETSC_DETERMINE, p.schur->S, &pair));
  assert_petsc(MatShellSetOperation(pair, MATOP_MULT, (void (*)(void))MultBothComponents));
  assert_petsc(KSPReset(p.ksp));
  assert_petsc(DPGPreconditionerSetForm(p.pc, &form));
  assert_petsc(KSPSetOperators(p.ksp, pair, pair));
  CheckSpectrum(&p);
  assert_petsc(MatDestroy(&pair));
  ProblemDestroy(&p);
}

static void TestKernelWithTwoComponents(void **state)
{
  CheckTwoComponents((Scene){SCENE_COMB, 6, .recipe = deep, .angle = 0.4});
  CheckTwoComponents((Scene){SCENE_PLATE, 4, .recipe = {.degree = 1, .refine = 3, .layers = 5, .ratio = 0.1}});
  CheckTwoComponents((Scene){SCENE_TOUCHING, 10, .recipe = deep});
}

/* S x = b */
typedef struct {
  KSP ksp;
  Vec b, x;
} Equations;

static PetscErrorCode Solve(void *ctx)
{
  const Equations *equations = ctx;

  return KSPSolve(equations->ksp, equations->b, equations->x);
}

/* A solve with slack takes fewer flops than one without, and its true preconditioned residual is still what was asked for. */
static void CheckSlack(Scene scene)
{
  const PetscReal   rtol     = 1e-10;
  DPGMesh           mesh     = SceneMesh(&scene);
  DPGSystemSettings settings = {DPGKernelLaplace(), DPG_OPERATOR_FMM, 1e-14, NULL, {.norm = DPG_NORM_V2}, 1, NULL, NULL};
  Vec               b = SceneVec(mesh, 0, 1), x = SceneVec(mesh, 0, 2), r = SceneVec(mesh, 0, 3);
  PetscLogDouble    flops[3];
  PetscReal         before, after;
  DPGSystem         system;
  PC                pc;

  assert_petsc(DPGSystemCreateSolvers(PETSC_COMM_WORLD, &settings.ksp, &settings.gram));
  assert_petsc(DPGSystemCreate(&DPGMethodOps_DPG, mesh, &settings, &system));
  assert_petsc(KSPSetTolerances(settings.ksp, rtol, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  assert_petsc(PetscGetFlops(&flops[0]));
  assert_petsc(KSPSolve(settings.ksp, b, x));
  assert_petsc(PetscGetFlops(&flops[1]));
  assert_petsc(DPGSystemRunKSP(system, &(DPGSolveRequest){0}, Solve, &(Equations){settings.ksp, b, x}, &(DPGSolveReport){0}));
  assert_petsc(PetscGetFlops(&flops[2]));
  assert_petsc(MPI_Allreduce(MPI_IN_PLACE, flops, 3, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  assert_true(flops[2] - flops[1] < flops[1] - flops[0]);

  assert_petsc(KSPGetPC(settings.ksp, &pc));
  assert_petsc(MatResidual(system->schur->S, b, x, r));
  assert_petsc(PCApply(pc, r, x));
  assert_petsc(VecNorm(x, NORM_2, &after));
  assert_petsc(PCApply(pc, b, x));
  assert_petsc(VecNorm(x, NORM_2, &before));
  assert_near(after / before, 0, 2 * rtol); /* the residual that CG updates, and as much again for the slack */
  assert_petsc(DPGSystemDestroy(&system));
  assert_petsc(KSPDestroy(&settings.ksp));
  assert_petsc(KSPDestroy(&settings.gram));
  assert_petsc(VecDestroy(&b));
  assert_petsc(VecDestroy(&x));
  assert_petsc(VecDestroy(&r));
  assert_petsc(DPGMeshDestroy(&mesh));
}

static void TestSlackSavesFlopsAndNoDigits(void **state)
{
  CheckSlack((Scene){SCENE_SLIT, .recipe = {.degree = 1, .refine = 9}});
  CheckSlack((Scene){SCENE_CRACKS, 6, .recipe = {.degree = 2, .layers = 8}});
  CheckSlack((Scene){SCENE_PLATE, 2, .recipe = {.degree = 2, .refine = 6}});
  CheckSlack((Scene){SCENE_LATTICE, 6, .recipe = {.degree = 2, .layers = 4}, .seed = 2});
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(TestTidyCurves),
      cmocka_unit_test(TestNearMisses),
      cmocka_unit_test(TestThinBodies),
      cmocka_unit_test(TestNetworks),
      cmocka_unit_test(TestAnyUnitAndOrigin),
      cmocka_unit_test(TestCrudeFactorsStaySymmetricPositive),
      cmocka_unit_test(TestFewerPanelsThanRanks),
      cmocka_unit_test(TestCutKeepsChannelTogether),
      cmocka_unit_test(TestKernelWithTwoComponents),
      cmocka_unit_test(TestSlackSavesFlopsAndNoDigits),
  };

  return TEST_MAIN(tests);
}
