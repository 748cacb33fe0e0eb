/*
  PETSc's Gmsh reader trusts the counts and node numbers in a file, and stops at a line that is no edge of the surface.
  So a file is surveyed first, and DMPlex is given a checked excerpt of it.
*/
#pragma once

#include "io/read/input.h"

typedef struct {
  PetscInt64 tag;
  PetscReal  xyz[3];
} DPGGmshNode;

/* A line, a triangle or a quadrangle. One that is in several physical groups is listed once for each. */
typedef struct {
  int       ncorners;
  PetscInt  corner[4]; /* places in the list of nodes */
  int       group;     /* 0 for none */
  PetscBool curved;    /* it has more nodes than its corners */
} DPGGmshElement;

typedef struct {
  int     dim, number;
  DPGSpan name;
} DPGGmshName;

typedef struct {
  size_t          nnodes, nelements, nnames;
  DPGGmshNode    *node; /* by ascending tag */
  DPGGmshElement *element;
  DPGGmshName    *name;
} DPGGmshSurvey;

/* Checks every count, number and reference of a file of version 2 or 4.1. Clear the survey also after a fault. */
PetscErrorCode DPGGmshSurveyRead(const DPGInput *input, DPGGmshSurvey *survey);
PetscErrorCode DPGGmshSurveyClear(DPGGmshSurvey *survey);

/* Two places in the list of nodes */
typedef struct {
  PetscInt node[2];
} DPGGmshEdge;

/*
  The boundary of n distinct triangles and quadrangles, found by DMPlex. Each edge starts at its lower node, and the edges
  are in order of that node. Free them with PetscFree().
*/
PetscErrorCode DPGGmshFindBoundary(const DPGGmshSurvey *survey, size_t n, const DPGGmshElement cell[], size_t *nedges, DPGGmshEdge **edge);
