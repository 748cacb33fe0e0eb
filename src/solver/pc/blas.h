/* BLAS and LAPACK on column-major matrices of any size, empty ones included. These log their flops, and are not collective. */
#pragma once

#include "base/base.h"

/* A window on an array */
typedef struct {
  PetscReal *entry;
  PetscInt   m, n, ld;
} DPGArray;

static inline PetscReal *DPGArrayAt(DPGArray a, PetscInt i, PetscInt j)
{
  return a.entry + (size_t)j * a.ld + i;
}

/* The m by n entries from (i, j) on */
static inline DPGArray DPGArrayWindow(DPGArray a, PetscInt i, PetscInt j, PetscInt m, PetscInt n)
{
  return (DPGArray){m && n ? DPGArrayAt(a, i, j) : NULL, m, n, a.ld};
}

/* Zeroed. Free a->entry with PetscFree(). */
PetscErrorCode DPGArrayCreate(PetscInt m, PetscInt n, DPGArray *a);
PetscErrorCode DPGArrayCopy(DPGArray from, DPGArray to);
/* c += alpha a b */
PetscErrorCode DPGArrayMultAdd(PetscReal alpha, DPGArray a, DPGArray b, DPGArray c);
/* y = a x if form is "N", or a' x if it is "T" */
PetscErrorCode DPGArrayMultVector(const char form[], DPGArray a, const PetscReal x[], PetscReal y[]);
/* b = r b, for the upper triangle r */
PetscErrorCode DPGArrayMultTriangle(DPGArray r, DPGArray b);
/* Multiplies b by the inverse of the upper triangle r, from the side "L" or "R". */
PetscErrorCode DPGArraySolve(const char side[], DPGArray r, DPGArray b);
/* The r of a = q r, for an a of full column rank, which is overwritten. Only the upper triangle of r means anything. */
PetscErrorCode DPGArrayCreateTriangle(DPGArray a, DPGArray *r);
/* The upper triangle of a'a */
PetscErrorCode DPGArrayCreateGram(DPGArray a, DPGArray *gram);
/*
  The pivoted triangle is the r of a = q r with column pivoting, for any a: column j of r belongs to column order[j] of a. Only the rows
  of r whose pivots exceed 1 are set, and npivots counts them. The first function finds it in place of the Gram matrix, unless rounding
  hides pivots of 1 there. The second always can, and overwrites a.
*/
PetscErrorCode DPGArrayPivotedCholesky(DPGArray gram, PetscInt order[], PetscInt *npivots, PetscBool *resolved);
PetscErrorCode DPGArrayPivotedHouseholder(DPGArray a, DPGArray r, PetscInt order[], PetscInt *npivots);
/* a = q r for a.m >= a.n, with q = I - v t v'. Leaves r in the upper triangle of a, and v below it. t is square. */
PetscErrorCode DPGArrayFindReflections(DPGArray a, DPGArray t);
/* b = q' b */
PetscErrorCode DPGArrayReflect(DPGArray v, DPGArray t, DPGArray b);
