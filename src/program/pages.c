/* Faulting in small pages takes a third of a large run, so the heap and large arrays ask for huge ones, and freed memory is reused. */
#if !defined(_DEFAULT_SOURCE)
#define _DEFAULT_SOURCE /* NOLINT: for madvise() and sbrk() */
#endif
#include "program/program.h"
#include <string.h>
#include <sys/mman.h>

#if defined(__GLIBC__) && defined(MADV_HUGEPAGE)
#include <malloc.h>
#include <unistd.h>

enum { LARGE = 4 << 20 };

static PetscErrorCode (*PetscAllocate)(size_t, PetscBool, int, const char[], const char[], void **);
static char *heap_end;

/* It is only advice, so it may fail. */
static void Advise(char *start, const char *end)
{
  start -= (uintptr_t)start % (uintptr_t)sysconf(_SC_PAGESIZE);
  (void)madvise(start, (size_t)(end - start), MADV_HUGEPAGE);
}

static PetscErrorCode Allocate(size_t bytes, PetscBool clear, int line, const char function[], const char file[], void **array)
{
  const PetscErrorCode code = PetscAllocate(bytes, (PetscBool)(clear && bytes < LARGE), line, function, file, array);
  char                *end  = sbrk(0);

  if (end > heap_end) Advise(heap_end, end);
  heap_end = end;
  if (code || bytes < LARGE) return code;
  Advise(*array, (char *)*array + bytes);
  if (clear) memset(*array, 0, bytes);
  return PETSC_SUCCESS;
}

/* PETSc's allocator stays underneath, so -malloc_dump still works. */
void UseHugePages(void)
{
  (void)mallopt(M_MMAP_THRESHOLD, 32 << 20);
  (void)mallopt(M_TRIM_THRESHOLD, 256 << 20);
  (void)mallopt(M_TOP_PAD, 16 << 20);
  heap_end      = sbrk(0);
  PetscAllocate = PetscTrMalloc;
  PetscTrMalloc = Allocate;
}

#else

void UseHugePages(void)
{
}

#endif
