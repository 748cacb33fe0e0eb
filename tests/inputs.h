/* Files for the tests of the readers. Only rank 0 writes them, as only rank 0 reads. */
#pragma once

#include "harness.h"
#include "io/read.h"

/* Writes the bytes to a temporary file with the given ending, and returns its name. The file lasts until the next call, or the exit. */
const char *TestInputBytes(const char ending[], const void *bytes, size_t size);
const char *TestInput(const char text[]);

/* The geometry must have exactly these vertices, curve after curve, and is then destroyed. The warning is NULL if there must be none. */
void TestExpectCurves(DPGGeometry *geometry, PetscInt ncurves, const char warning[], size_t nvalues, const PetscReal xy[]);
#define assert_curves(geometry, ncurves, warning, ...)                                                                                     \
  TestExpectCurves((geometry), (ncurves), (warning), sizeof((PetscReal[]){__VA_ARGS__}) / sizeof(PetscReal), (PetscReal[]){__VA_ARGS__})
