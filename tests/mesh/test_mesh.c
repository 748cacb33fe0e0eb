#include "harness.h"
#include "base/legendre.h"
#include "mesh/refine.h"

/* A triangle, a bent crack and a straight one, none along an axis */
static DPGMesh CreateMesh(DPGMeshRecipe recipe)
{
  const PetscInt  start[] = {0, 4, 7, 9};
  const PetscReal xy[]    = {0.1, 0.2, 2.3, 0.1, 1.1, 0.7, 0.1, 0.2, -0.5, 1.3, 1.1, 1.2, 2.5, 1.9, 3.1, 0.3, 3.7, 0.9};
  DPGGeometry     geometry;
  DPGMesh         mesh;

  assert_petsc(DPGGeometryCreate(PETSC_COMM_WORLD, 3, start, xy, PETSC_FALSE, &geometry));
  assert_petsc(DPGMeshCreate(PETSC_COMM_WORLD, geometry, &recipe, &mesh));
  assert_petsc(DPGGeometryDestroy(&geometry));
  return mesh;
}

/* Each element ends where the next begins, to a tiny part of its own length, and the lengths add up to the curves'. */
static void AssertTiles(DPGMesh mesh)
{
  DPGPoint  head[3] = {0}, tail[3] = {0}, before[3], after[3];
  PetscReal length[3] = {0}, gap[2];

  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    head[s] = DPGElementPoint(mesh->geometry, &mesh->element[mesh->stretch[s].first], -1);
    tail[s] = DPGElementPoint(mesh->geometry, &mesh->element[mesh->stretch[s].end - 1], 1);
    for (PetscInt i = mesh->stretch[s].first; i < mesh->stretch[s].end; i++) length[s] += mesh->h[i];
  }
  assert_petsc(DPGMeshExchangeEnds(mesh, 4, head->base, tail->base, before->base, after->base));
  assert_petsc(DPGMeshSumOverCurves(mesh, 1, length));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    const DPGStretch *stretch = &mesh->stretch[s];
    const PetscBool   closed  = mesh->geometry->closed[stretch->curve];

    assert_near(length[s], mesh->geometry->length[stretch->curve], (PetscReal)mesh->N * PETSC_MACHINE_EPSILON); /* a sum of N lengths */
    if (stretch->starts && !closed) assert_true(before[s].base[0] == 0);
    else assert_near(before[s].base[0], head[s].base[0], 1e-16);
    for (PetscInt i = stretch->first; i < stretch->end - (stretch->ends && !closed); i++) {
      const DPGSegment segment = DPGElementSegment(mesh->geometry, &mesh->element[i]);
      const DPGPoint   next    = i + 1 < stretch->end ? DPGElementPoint(mesh->geometry, &mesh->element[i + 1], -1) : after[s];

      DPGPointDifference(&next, &segment.centre, gap);
      assert_near(hypot(gap[0] - segment.half[0], gap[1] - segment.half[1]), 0, 1e-15 * mesh->h[i]);
    }
  }
}

static void RecipesTileTheCurves(void **state)
{
  const DPGMeshRecipe recipes[] = {{.degree = 0},
                                   {.degree = 2, .refine = 3},
                                   {.degree = 1, .refine = 4, .grading = 3.3},
                                   {.degree = 1, .layers = 25, .ratio = 0.17, .slope = 0.7}};

  for (size_t r = 0; r < PETSC_STATIC_ARRAY_LENGTH(recipes); r++) {
    DPGMesh   mesh = CreateMesh(recipes[r]);
    PetscReal elements, modes;

    AssertTiles(mesh);
    DPGMeshRecipeCount(mesh->geometry, &recipes[r], &elements, &modes);
    assert_true(mesh->N == elements && mesh->Nmodes == modes && mesh->Nnodes == mesh->N + 2);
    assert_near(mesh->h_min / DPGMeshRecipeSmallest(&recipes[r]), hypot(0.6, 0.6), 1e-14);
    assert_petsc(DPGMeshDestroy(&mesh));
  }
}

static void OneElementLeavesRanksEmpty(void **state)
{
  DPGGeometry geometry;
  DPGMesh     mesh;

  assert_petsc(DPGGeometryCreateBuiltIn(PETSC_COMM_WORLD, "slit", PETSC_FALSE, &geometry));
  assert_petsc(DPGMeshCreate(PETSC_COMM_WORLD, geometry, &(DPGMeshRecipe){.degree = 2}, &mesh));
  assert_int_equal(DPGMeshDofs(mesh), 8);
  assert_int_equal(mesh->span, 0);
  AssertTiles(mesh);
  assert_petsc(DPGMeshDestroy(&mesh));
  assert_petsc(DPGGeometryDestroy(&geometry));
}

/* The coefficients of the function x + 2 y */
static Vec CreateLinear(DPGMesh mesh)
{
  PetscScalar *c;
  Vec          v;

  assert_petsc(DPGMeshCreateVec(mesh, 0, &v));
  assert_petsc(VecGetArray(v, &c));
  for (PetscInt i = 0; i < mesh->n; i++) {
    const DPGSegment segment = DPGElementSegment(mesh->geometry, &mesh->element[i]);

    c[DPGMeshOffset(mesh, i, 0)]     = (segment.centre.base[0] + 2 * segment.centre.base[1]) * sqrt(mesh->h[i]);
    c[DPGMeshOffset(mesh, i, 0) + 1] = (segment.half[0] + 2 * segment.half[1]) * sqrt(mesh->h[i] / 3);
  }
  assert_petsc(VecRestoreArray(v, &c));
  return v;
}

static void RandomRefinementKeepsFunctionsAndBalance(void **state)
{
  DPGMesh     mesh = CreateMesh((DPGMeshRecipe){.degree = 1});
  PetscMPIInt size;

  assert_petsc(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  for (uint64_t round = 0; round < 4; round++) {
    DPGRefinement *plan;
    DPGMesh        refined;
    Vec            from = CreateLinear(mesh), to, expected;
    PetscReal      elements, modes, error;

    assert_petsc(PetscMalloc1(mesh->n, &plan));
    for (PetscInt i = 0; i < mesh->n; i++) {
      const uint64_t  j     = 3 * (uint64_t)(mesh->first + i);
      const PetscReal focus = PetscClipInterval(4 * TestRandom(round, j) - 2, -1, 1);

      plan[i] = (DPGRefinement){(PetscInt)(7 * TestRandom(round, j + 1)), 1 + (PetscInt)(9 * TestRandom(round, j + 2)), focus, 0.4};
    }
    assert_petsc(DPGMeshRefineCount(mesh, plan, &elements, &modes));
    assert_petsc(DPGMeshRefine(mesh, plan, 1, &from, &refined, &to));
    assert_true(refined->N == elements && refined->Nmodes == modes);
    assert_near(DPGMeshOffset(refined, refined->n, 2), (modes + 2 * elements) / size, refined->p_max + 3);
    AssertTiles(refined);
    expected = CreateLinear(refined);
    assert_petsc(VecAXPY(expected, -1, to));
    assert_petsc(VecNorm(expected, NORM_2, &error));
    assert_near(error, 0, 1e-12);
    assert_petsc(VecDestroy(&from));
    assert_petsc(VecDestroy(&to));
    assert_petsc(VecDestroy(&expected));
    assert_petsc(PetscFree(plan));
    assert_petsc(DPGMeshDestroy(&mesh));
    mesh = refined;
  }
  assert_petsc(DPGMeshDestroy(&mesh));
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(RecipesTileTheCurves), cmocka_unit_test(OneElementLeavesRanksEmpty),
                                     cmocka_unit_test(RandomRefinementKeepsFunctionsAndBalance)};

  return TEST_MAIN(tests);
}
