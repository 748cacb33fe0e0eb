/* Marking against a sort, and the choice between h and p on model functions */
#include "adapt/adapt.h"
#include "fields.h"

enum { COUNT = 400 };

static void MarkingAgreesWithASort(void **state)
{
  for (uint64_t seed = 0; seed < 40; seed++) {
    const PetscReal theta = seed ? TestRandom(seed, COUNT) : 1;
    PetscReal       all[COUNT], sorted[COUNT], total = 0, taken = 0, threshold;
    PetscInt        n = PETSC_DECIDE, N = seed % 4 ? COUNT : 2, end, last;

    for (PetscInt i = 0; i < N; i++) { /* odd seeds have ties, and even ones span many decades */
      all[i]             = seed % 2 ? 1 + floor(5 * TestRandom(seed, (uint64_t)i)) : pow(10, -12 * TestRandom(seed, (uint64_t)i));
      total += sorted[i] = all[i];
    }
    assert_petsc(PetscSortReal(N, sorted));
    for (last = N - 1; last > 0 && (taken += sorted[last]) < theta * total;) last--;
    assert_petsc(PetscSplitOwnership(PETSC_COMM_WORLD, &n, &N));
    assert_petsc(MPI_Scan(&n, &end, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD));
    assert_petsc(DPGMark(PETSC_COMM_WORLD, n, all + end - n, theta, &threshold));
    assert_near(threshold / sorted[last], 0.999, 1e-12);
  }
}

/* The plan for the element of the slit that starts at x */
static void CheckChoice(const char phi[], PetscReal x, PetscBool splits)
{
  enum { ELEMENTS = 4 };
  DPGMesh       mesh            = TestNamedMesh("slit", (DPGMeshRecipe){.degree = 6, .refine = 2});
  PetscReal     rough[ELEMENTS] = {NAN, NAN, NAN, NAN};
  const DPGLoad load            = {.rough = rough};
  DPGLevel      level           = {0};
  DPGDemand     demand[ELEMENTS];
  DPGRefinement plan[ELEMENTS];

  assert_petsc(DPGLevelCreate(mesh, (DPGSolid){0}, 1, &level));
  level.solution[0].phi = TestProjectFormula(mesh, phi);
  for (int i = 0; i < ELEMENTS; i++) demand[i] = (DPGDemand){.marked = PETSC_TRUE, .factor = 30, .energy_factor = 1};
  assert_petsc(DPGPlanHP(DPGKernelLaplace(), &level, &load, demand, plan));
  for (PetscInt i = 0; i < mesh->n; i++) {
    if (DPGElementPoint(mesh->geometry, &mesh->element[i], -1).base[0] != x) continue;
    if (splits) assert_true(plan[i].splits > 1 && plan[i].focus == (x < 0 ? -1 : 1));
    else assert_true(plan[i].splits == 0 && plan[i].degree > 6);
  }
  assert_petsc(DPGLevelClear(&level));
  assert_petsc(DPGMeshDestroy(&mesh));
}

static void SingularElementsAreSplitAndSmoothOnesRaised(void **state)
{
  CheckChoice("sqrt(1 - x^2)", -1, PETSC_TRUE);
  CheckChoice("sqrt(1 - x^2)", 0.5, PETSC_TRUE);
  CheckChoice("sqrt(1 - x^2)", 0, PETSC_FALSE);
  CheckChoice("exp(3*x)", 0, PETSC_FALSE);
  CheckChoice("exp(3*x)", 0.5, PETSC_TRUE); /* a tip is singular, whatever the coefficients show */
  CheckChoice("(x - 0.5)*log(abs(x - 0.5) + 1e-300)", 0, PETSC_TRUE);
}

/* Across the corner (1, 0) of a mild bend, one element has a tip and is split, and the other is smooth and asks for more degrees. */
static void SplittingAtACornerKeepsThePlannedDegree(void **state)
{
  enum { ELEMENTS = 3, DEGREE = 3 };
  const PetscReal xy[]            = {1.001, 0.0002, 1, 0, 0, 0, -1, 0};
  DPGMesh         mesh            = TestPolylineMesh(ELEMENTS + 1, xy, (DPGMeshRecipe){.degree = DEGREE});
  PetscReal       rough[ELEMENTS] = {NAN, NAN, NAN};
  const DPGLoad   load            = {.rough = rough};
  DPGLevel        level           = {0};
  DPGDemand       demand[ELEMENTS];
  DPGRefinement   plan[ELEMENTS];

  assert_petsc(DPGLevelCreate(mesh, (DPGSolid){0}, 1, &level));
  level.solution[0].phi = TestProjectFormula(mesh, "exp(x/2)");
  for (int i = 0; i < ELEMENTS; i++) demand[i] = (DPGDemand){.marked = PETSC_TRUE, .factor = 500, .energy_factor = 1};
  assert_petsc(DPGPlanHP(DPGKernelLaplace(), &level, &load, demand, plan));
  for (PetscInt i = 0; i < mesh->n; i++) {
    if (mesh->element[i].edge == 1) assert_true(plan[i].splits > 1 && plan[i].focus == -1 && plan[i].degree > DEGREE);
  }
  assert_petsc(DPGLevelClear(&level));
  assert_petsc(DPGMeshDestroy(&mesh));
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(MarkingAgreesWithASort),
                                     cmocka_unit_test(SingularElementsAreSplitAndSmoothOnesRaised),
                                     cmocka_unit_test(SplittingAtACornerKeepsThePlannedDegree)};

  return TEST_MAIN(tests);
}
