/* Formulas on meshes, for the tests of loads and of what is derived from a solution. */
#pragma once

#include "harness.h"
#include "solver/load.h"

/* Clear it with DPGFieldClear(). Messages call it "the formula". */
DPGField TestFormula(const char text[]);
/* The L2 projection of a formula, laid out like phi. On a closed curve its mean must be zero. */
Vec TestProjectFormula(DPGMesh mesh, const char text[]);

/* Meshes on PETSC_COMM_WORLD: of a built-in geometry, and of polylines with a point (NAN, NAN) between them */
DPGMesh TestNamedMesh(const char name[], DPGMeshRecipe recipe);
DPGMesh TestPolylineMesh(PetscInt npoints, const PetscReal xy[], DPGMeshRecipe recipe);
