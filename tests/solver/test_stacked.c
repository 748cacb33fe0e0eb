/* Two loads at once, against one after the other */
#include "fields.h"
#include "scene.h"
#include "solver/stacked.h"

static const DPGSolveRequest from_zero = {.accuracy = 1e-11, .amplification = 10};

static PetscReal Distance(Vec a, Vec b)
{
  PetscReal distance, norm;
  Vec       difference;

  assert_petsc(VecDuplicate(a, &difference));
  assert_petsc(VecWAXPY(difference, -1, a, b));
  assert_petsc(VecNorm(difference, NORM_2, &distance));
  assert_petsc(VecNorm(b, NORM_2, &norm));
  assert_petsc(VecDestroy(&difference));
  return norm > 0 ? distance / norm : distance;
}

/* From zero, and again from a guess that is off by a thousandth */
static void Check(Scene scene, const char first[], const char second[])
{
  DPGMesh           mesh     = SceneMesh(&scene);
  DPGSystemSettings settings = {DPGKernelLaplace(), DPG_OPERATOR_FMM, 1e-14, NULL, {.norm = DPG_NORM_V2}, 1, NULL, NULL};
  DPGField          f[2]     = {TestFormula(first), TestFormula(second)};
  DPGSolution       alone[2] = {{0}}, together[2] = {{0}};
  DPGSolveRequest   request = from_zero;
  DPGLoad           load[2];
  DPGSystem         system;

  assert_petsc(DPGSystemCreateSolvers(PETSC_COMM_WORLD, &settings.ksp, &settings.gram));
  assert_petsc(DPGSystemCreate(&DPGMethodOps_DPG, mesh, &settings, &system));
  for (int k = 0; k < 2; k++) {
    assert_petsc(DPGLoadCreate(mesh, &f[k], 2, &load[k]));
    alone[k].phi    = SceneVec(mesh, 0, 1);
    together[k].phi = SceneVec(mesh, 0, 2);
    assert_petsc(system->method->solve(system, &load[k], &from_zero, &alone[k], &(DPGSolveReport){0}));
  }
  for (int round = 0; round < 2; round++) {
    assert_petsc(DPGSolveStacked(system, load, &request, together, &(DPGSolveReport){0}));
    for (int k = 0; k < 2; k++) {
      assert_near(Distance(together[k].phi, alone[k].phi), 0, 100 * request.accuracy); /* M S has eigenvalues down to 0.05 */
      assert_petsc(VecScale(together[k].phi, 1.001));
    }
    request.guess = PETSC_TRUE;
  }
  for (int k = 0; k < 2; k++) {
    assert_petsc(VecDestroy(&alone[k].phi));
    assert_petsc(VecDestroy(&together[k].phi));
    assert_petsc(DPGLoadDestroy(&load[k]));
    assert_petsc(DPGFieldClear(&f[k]));
  }
  assert_petsc(DPGSystemDestroy(&system));
  assert_petsc(KSPDestroy(&settings.ksp));
  assert_petsc(KSPDestroy(&settings.gram));
  assert_petsc(DPGMeshDestroy(&mesh));
}

static void TestCurvesAndNetworks(void **state)
{
  Check((Scene){SCENE_CRACKS, 5, .recipe = {.degree = 2, .layers = 5}}, "nx", "ny");
  Check((Scene){SCENE_LATTICE, 6, .recipe = {.degree = 2, .layers = 2}, .seed = 2}, "nx", "ny");
  Check((Scene){SCENE_STARFISH, 300, .recipe = {.degree = 1}}, "nx", "ny");
}

static void TestLoadsOfAnySize(void **state)
{
  Check((Scene){SCENE_CRACKS, 4, .recipe = {.degree = 1, .refine = 3}}, "1e-9*nx", "1e6*(1 + x)");
  Check((Scene){SCENE_SLIT, .recipe = {.degree = 1, .refine = 7}}, "nx", "ny"); /* the first is zero */
}

static void TestFewerElementsThanRanks(void **state)
{
  Check((Scene){SCENE_SLIT, .recipe = {.degree = 3}}, "1", "x");
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(TestCurvesAndNetworks), cmocka_unit_test(TestLoadsOfAnySize),
                                     cmocka_unit_test(TestFewerElementsThanRanks)};

  return TEST_MAIN(tests);
}
