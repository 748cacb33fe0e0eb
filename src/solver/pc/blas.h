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
static inline DPGArray DPGArrayPart(DPGArray a, PetscInt i, PetscInt j, PetscInt m, PetscInt n)
{
  return (DPGArray){m && n ? DPGArrayAt(a, i, j) : NULL, m, n, a.ld};
}

/* Zeroed. Free a->entry with PetscFree(). */
PetscErrorCode DPGArrayCreate(PetscInt m, PetscInt n, DPGArray *a);
PetscErrorCode DPGArrayCopy(DPGArray from, DPGArray to);
/* c += alpha a b, where a is transposed if form is "T" and not if it is "N" */
PetscErrorCode DPGArrayMultAdd(PetscReal alpha, const char form[], DPGArray a, DPGArray b, DPGArray c);
/* y = a x, or a' x */
PetscErrorCode DPGArrayMultVector(const char form[], DPGArray a, const PetscReal x[], PetscReal y[]);
/* The upper triangle of a' a if form is "T", or of a a' if it is "N", is added to gram. */
PetscErrorCode DPGArrayAddGram(const char form[], DPGArray a, DPGArray gram);
/* Multiplies b by the inverse of the upper triangle r, or of its transpose, from the side "L" or "R". */
PetscErrorCode DPGArraySolve(const char side[], const char form[], DPGArray r, DPGArray b);
/* Overwrites the upper triangle by r, where a = r' r, if a is positive definite. */
PetscErrorCode DPGArrayCholesky(DPGArray a, PetscBool *definite);
/* The same with pivoting, for the first *rank rows of r: those whose pivots exceed 1. Column j of r belongs to column order[j] of a. */
PetscErrorCode DPGArrayPivotedCholesky(DPGArray a, PetscInt order[], PetscInt *rank);
