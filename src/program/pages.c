/* Faulting in small pages takes a third of a large run, so large arrays ask for huge ones. */
#if !defined(_DEFAULT_SOURCE)
#define _DEFAULT_SOURCE /* NOLINT: for madvise() */
#endif
#include "program/program.h"
#include <string.h>
#include <sys/mman.h>

static PetscErrorCode (*PetscAllocate)(size_t, PetscBool, int, const char[], const char[], void **);

static PetscErrorCode Allocate(size_t bytes, PetscBool clear, int line, const char function[], const char file[], void **array)
{
  const size_t         page = (size_t)2 << 20;
  const PetscErrorCode code = PetscAllocate(bytes, (PetscBool)(clear && bytes < 2 * page), line, function, file, array);

  if (code || bytes < 2 * page) return code;
#if defined(MADV_HUGEPAGE)
  const size_t skipped = (page - (uintptr_t)*array % page) % page;

  (void)madvise((char *)*array + skipped, (bytes - skipped) / page * page, MADV_HUGEPAGE); /* only advice, so it may fail */
#endif
  if (clear) memset(*array, 0, bytes);
  return PETSC_SUCCESS;
}

/* PETSc's allocator stays underneath, so -malloc_dump still works. */
void UseHugePages(void)
{
  PetscAllocate = PetscTrMalloc;
  PetscTrMalloc = Allocate;
}
