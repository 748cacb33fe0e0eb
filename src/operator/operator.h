/* The one dense block of the form, D[k, i] = <phi_i, (V tau_k)'>, as a dense matrix or a fast multipole method. */
#pragma once

#include "mesh/mesh.h"
#include "operator/kernel.h"

/* Near-field blocks of one kernel that outlive a mesh, so that the next level finds them again. Not collective. */
typedef struct DPGOperatorCacheData *DPGOperatorCache;

PetscErrorCode DPGOperatorCacheCreate(DPGOperatorCache *cache);
PetscErrorCode DPGOperatorCacheDestroy(DPGOperatorCache *cache);

typedef struct DPGOperatorData *DPGOperator;

typedef struct {
  PetscErrorCode (*multenriched)(DPGOperator, PetscInt, Vec, Vec);
  PetscErrorCode (*view)(DPGOperator, PetscViewer);
  PetscErrorCode (*destroy)(DPGOperator);
} DPGOperatorOps;

struct DPGOperatorData {
  DPGOperatorOps   ops;
  DPGOperatorType  type;
  DPGKernel        kernel;
  DPGMesh          mesh;
  PetscInt         enrich;    /* the rows are tau of degree p + enrich, where enrich >= 0 */
  PetscReal        tolerance; /* of the multipole method: |(D - exact D) x| <= tolerance |x| */
  PetscReal        slack;     /* while this is larger than the tolerance, products may err by as much, and cost less */
  DPGOperatorCache cache;     /* borrowed; may be NULL */
  Mat              D;         /* with MatMult() and MatMultTranspose(); of type MATDENSE for DPG_OPERATOR_DENSE */
  void            *data;
};

PetscErrorCode DPGOperatorCreate(DPGKernel kernel, DPGMesh mesh, DPGOperatorType type, PetscInt enrich, PetscReal tolerance,
                                 DPGOperatorCache cache, DPGOperator *op);
PetscErrorCode DPGOperatorDestroy(DPGOperator *op);
PetscErrorCode DPGOperatorView(DPGOperator op, PetscViewer viewer);
/* One product tau = D phi with the rows of another enrichment, as the estimate needs. It stores no second operator. */
PetscErrorCode DPGOperatorMultEnriched(DPGOperator op, PetscInt enrich, Vec phi, Vec tau);

/* The constructors of the types: each fills in ops, D and data. */
PetscErrorCode DPGOperatorSetUp_Dense(DPGOperator op);
PetscErrorCode DPGOperatorSetUp_FMM(DPGOperator op);
