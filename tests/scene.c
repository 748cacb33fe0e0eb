#include "scene.h"
#include "harness.h"
#include "mesh/refine.h"

enum { MAX_POINTS = 4096 };

typedef struct {
  const Scene *scene;
  PetscInt     npolylines, npoints, start[MAX_POINTS];
  PetscReal    xy[2 * MAX_POINTS];
} Drawing;

static void AddPoint(Drawing *drawing, PetscReal x, PetscReal y)
{
  const Scene    *scene = drawing->scene;
  const PetscReal scale = scene->scale > 0 ? scene->scale : 1;

  assert_true(drawing->npoints < MAX_POINTS);
  drawing->xy[2 * drawing->npoints]       = scale * (scene->shift + x * cos(scene->angle) - y * sin(scene->angle));
  drawing->xy[2 * drawing->npoints++ + 1] = scale * (scene->shift + x * sin(scene->angle) + y * cos(scene->angle));
}

static void AddPolyline(Drawing *drawing, PetscInt n, const PetscReal xy[])
{
  for (PetscInt i = 0; i < n; i++) AddPoint(drawing, xy[2 * i], xy[2 * i + 1]);
  drawing->start[++drawing->npolylines] = drawing->npoints;
}

static void AddStarfish(Drawing *drawing, PetscInt edges)
{
  for (PetscInt i = 0; i < edges; i++) {
    const PetscReal t = 2 * PETSC_PI * (PetscReal)i / (PetscReal)edges, r = 1 + 0.3 * cos(5 * t);

    AddPoint(drawing, r * cos(t), r * sin(t));
  }
  AddPolyline(drawing, 1, (PetscReal[]){1 + 0.3, 0});
}

static void AddCracks(Drawing *drawing, PetscInt side)
{
  for (PetscInt i = 0; i < side * side; i++) {
    const PetscReal angle = 2 * PETSC_PI * TestRandom(11, i), half = 0.49 * pow(1e-3, PetscSqr(TestRandom(12, i)));
    const PetscInt  row = i / side, column = i % side;
    const PetscReal x = (PetscReal)column, y = (PetscReal)row, dx = half * cos(angle), dy = half * sin(angle);

    AddPolyline(drawing, 2, (PetscReal[]){x - dx, y - dy, x + dx, y + dy});
  }
}

static DPGGeometry SceneGeometry(const Scene *scene)
{
  static Drawing drawing;
  DPGGeometry    geometry;

  drawing = (Drawing){.scene = scene};
  if (scene->shape == SCENE_SLIT) AddPolyline(&drawing, 2, (PetscReal[]){-1, 0, 1, 0});
  if (scene->shape == SCENE_SQUARE) AddPolyline(&drawing, 5, (PetscReal[]){0, 0, 1, 0, 1, 1, 0, 1, 0, 0});
  if (scene->shape == SCENE_SLIVER) AddPolyline(&drawing, 4, (PetscReal[]){0, 0, 1, 0, 0.8, 0.014, 0, 0});
  if (scene->shape == SCENE_STARFISH || scene->shape == SCENE_TOUCHING) AddStarfish(&drawing, scene->size);
  if (scene->shape == SCENE_TOUCHING) AddPolyline(&drawing, 2, (PetscReal[]){1.3 + 1e-7, -20, 1.3 + 1e-7, 7});
  if (scene->shape == SCENE_CRACKS) AddCracks(&drawing, scene->size);
  assert_petsc(DPGGeometryCreate(PETSC_COMM_WORLD, drawing.npolylines, drawing.start, drawing.xy, PETSC_FALSE, &geometry));
  return geometry;
}

static DPGMesh Roughened(const Scene *scene, DPGMesh mesh)
{
  DPGRefinement *plan;
  DPGMesh        rough;

  assert_petsc(PetscCalloc1(mesh->n, &plan));
  for (PetscInt i = 0; i < mesh->n; i++) {
    const uint64_t seed = (uint64_t)scene->seed, draw = 4 * (uint64_t)(mesh->first + i);

    plan[i].degree =
        scene->max_degree ? (PetscInt)(pow(TestRandom(seed, draw), 3) * (PetscReal)(scene->max_degree + 1)) : mesh->element[i].degree;
    plan[i].focus = round(6 * TestRandom(seed, draw + 1)) / 3 - 1;
    if (TestRandom(seed, draw + 2) < 0.1) plan[i].splits = (PetscInt)(TestRandom(seed, draw + 3) * (PetscReal)(scene->splits + 1));
    plan[i].splits = PetscMin(plan[i].splits, DPGElementMaxSplits(&mesh->element[i], plan[i].focus));
  }
  assert_petsc(DPGMeshRefine(mesh, plan, 0, NULL, &rough, NULL));
  assert_petsc(PetscFree(plan));
  assert_petsc(DPGMeshDestroy(&mesh));
  return rough;
}

DPGMesh SceneMesh(const Scene *scene)
{
  DPGGeometry   geometry = SceneGeometry(scene);
  DPGMeshRecipe recipe   = scene->recipe;
  DPGMesh       mesh;

  if (recipe.grading == 0) recipe.grading = 1;
  if (recipe.ratio == 0) recipe.ratio = 0.5;
  assert_petsc(DPGMeshCreate(PETSC_COMM_WORLD, geometry, &recipe, &mesh));
  assert_petsc(DPGGeometryDestroy(&geometry));
  return scene->splits || scene->max_degree ? Roughened(scene, mesh) : mesh;
}

Vec SceneVec(DPGMesh mesh, PetscInt extra, PetscInt seed)
{
  Vec        v;
  PetscInt   first, end;
  PetscReal *values;

  assert_petsc(DPGMeshCreateVec(mesh, extra, &v));
  assert_petsc(VecGetOwnershipRange(v, &first, &end));
  assert_petsc(VecGetArray(v, &values));
  for (PetscInt i = first; i < end; i++) values[i - first] = 2 * TestRandom((uint64_t)seed, (uint64_t)i) - 1;
  assert_petsc(VecRestoreArray(v, &values));
  return v;
}
