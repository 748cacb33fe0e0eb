/* What every source file needs: a suitable PETSc, and log events. */
#pragma once

#include <dpgbem.h>
#include <math.h>

#if defined(PETSC_USE_COMPLEX)
#error "dpgbem needs a PETSc with real scalars: configure PETSc with --with-scalar-type=real"
#endif
#if !defined(PETSC_USE_REAL_DOUBLE)
#error "dpgbem needs a PETSc in double precision: configure PETSc with --with-precision=double"
#endif
#if PETSC_VERSION_LT(3, 18, 0)
#error "dpgbem needs PETSc 3.18 or newer"
#endif

#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *DPGOptionItems;
#else
typedef PetscOptionItems DPGOptionItems;
#endif

/* A bound on the Legendre coefficients that an element has in any space: trial, test, estimate or load */
#define DPG_MAX_MODES (DPG_MAX_DEGREE + DPG_MAX_ENRICH + 6)

/* The class of the solver object and of its log events */
PetscErrorCode DPGGetClassId(PetscClassId *id);

/* Time a stretch of code for -log_view. The name, a string literal of at most 16 characters, is registered on first use. */
PetscErrorCode DPGEventBegin(const char name[]);
PetscErrorCode DPGEventEnd(const char name[]);

/* The MPI type of so many bytes. The caller frees it. */
PetscErrorCode DPGUnitCreate(size_t bytes, MPI_Datatype *unit);
