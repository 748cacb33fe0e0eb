/* Binary VTK files of points in the plane. Each rank gives consecutive points. */
#pragma once

#include "io/write.h"

typedef enum { DPG_VTK_SCALAR, DPG_VTK_VECTOR, DPG_VTK_INTEGER } DPGVtkKind;

/* The value at local point j starts at first[j stride]. A vector has two reals, and gets a third component of zero. */
typedef struct {
  const char      *name;
  DPGVtkKind       kind;
  const PetscReal *first;
  size_t           stride;
  PetscBool        per_cell; /* then each cell takes the value of its first point */
} DPGVtkArray;

typedef struct {
  PetscInt           n; /* local points */
  DPGVtkArray        points;
  int                narrays;
  const DPGVtkArray *array; /* the first scalar on the points is the one that a viewer shows */
} DPGVtkData;

/* Cells of one shape. The cell that starts at the point with the global number g has the points g + node[k]. */
typedef struct {
  int        nnodes; /* 1, 2 or 4: vertices, lines or quadrilaterals */
  PetscInt64 node[4];
  PetscBool (*starts)(PetscInt j, PetscInt64 global, const void *ctx); /* whether a cell starts at local point j; NULL for all */
  const void *ctx;
} DPGVtkCells;

/* .vtu */
PetscErrorCode DPGVtkWriteUnstructured(MPI_Comm comm, const char file[], const DPGVtkData *data, const DPGVtkCells *cells);
/* .vti, and the legacy .vtk. The arrays are reals on the points. */
PetscErrorCode DPGVtkWriteImage(MPI_Comm comm, const char file[], const DPGVtkData *data, const DPGGrid *grid);
PetscErrorCode DPGVtkWriteLegacy(MPI_Comm comm, const char file[], const DPGVtkData *data, const DPGGrid *grid);
