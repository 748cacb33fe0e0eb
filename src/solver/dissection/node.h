/*
  The two kinds of node in the tree of solver/dissection.h. Private to this folder; nothing here is collective.

  A node has a symmetric matrix F on its pivots (1), which it eliminates, and its border (2), which its ancestors eliminate. For F x = b:

    factoring   gives the parent the Schur complement     F22 - F21 F11^-1 F12,
    going up    gives the parent the right-hand side      b2 - F21 F11^-1 b1,
    going down  takes x2 from the parent, and finds       x1 = F11^-1 (b1 - F12 x2).

  A Schur complement is stored by columns, and only its lower triangle is read.
*/
#pragma once

#include "base/base.h"

typedef struct {
  PetscInt number;      /* its column in B */
  PetscInt first, last; /* the lowest and the highest rank that touch it */
} DPGUnknown;

/* What both kinds have. The pivots come first, and both they and the border are sorted by number. */
typedef struct {
  PetscInt     npivots, nborder;
  DPGUnknown  *unknown; /* [npivots + nborder] */
  PetscScalar *value;   /* [npivots + nborder] b before the way up, and x after the way down. Its border passes to and from the parent. */
} DPGNode;

/* Takes over n unknowns, which are sorted by number. Those that only the ranks from first to end - 1 touch are the pivots. */
PetscErrorCode DPGNodeCreate(PetscInt n, DPGUnknown **unknown, PetscMPIInt first, PetscMPIInt end, DPGNode *node);
PetscErrorCode DPGNodeDestroy(DPGNode *node);
/* Where the node lists the unknown of this number, which it must have */
PetscInt DPGNodeFind(const DPGNode *node, PetscInt number);
/* For qsort(): by number */
int DPGUnknownCompare(const void *left, const void *right);

/* F is the product of one rank's rows of B with themselves. Its b2 is zero, as each entry of b enters where it is a pivot. */
typedef struct {
  DPGNode node;
  Mat     F;                 /* until it is factored */
  Mat     F21;               /* the rest exists after that, if there are pivots */
  PC      inverse;           /* of F11 */
  Vec     pivots, border, y; /* the two parts of node.value, and a work vector like the first */
} DPGSubdomain;

/* The sorted numbers of the columns in which this rank's rows of B are not zero. The caller frees them. */
PetscErrorCode DPGSubdomainListColumns(Mat B, PetscInt *n, PetscInt **numbers);
/* Forms F, once the node has those columns. */
PetscErrorCode DPGSubdomainAssemble(DPGSubdomain *subdomain, Mat B);
PetscErrorCode DPGSubdomainFactor(DPGSubdomain *subdomain, PetscScalar schur[], PetscBool *definite);
PetscErrorCode DPGSubdomainUp(DPGSubdomain *subdomain);
PetscErrorCode DPGSubdomainDown(DPGSubdomain *subdomain);
PetscErrorCode DPGSubdomainDestroy(DPGSubdomain *subdomain);

/* F is the sum of the Schur complements of the two children. */
typedef struct {
  DPGNode      node;
  PetscInt     nchild[2]; /* the size of each child's border */
  PetscInt    *place[2];  /* [nchild] where the node lists those unknowns */
  PetscScalar *L;         /* by columns, with a row for each unknown and a column for each pivot: F11 = L1 L1' and F21 = L2 L1' */
} DPGSeparator;

/* From the borders of the children, whose ranks are first to end - 1 */
PetscErrorCode DPGSeparatorCreate(const PetscInt nchild[2], DPGUnknown *const border[2], PetscMPIInt first, PetscMPIInt end,
                                  DPGSeparator *separator);
/* Adds the Schur complement of a child to F, which is L beside schur. Both start as zeros. */
void           DPGSeparatorAddChild(DPGSeparator *separator, int child, const PetscScalar of_child[], PetscScalar schur[]);
PetscErrorCode DPGSeparatorFactor(DPGSeparator *separator, PetscScalar schur[], PetscBool *definite);
PetscErrorCode DPGSeparatorUp(DPGSeparator *separator);
PetscErrorCode DPGSeparatorDown(DPGSeparator *separator);
PetscErrorCode DPGSeparatorDestroy(DPGSeparator *separator);
