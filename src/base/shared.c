/*
  The first rank of a node makes the file, and the others open it as /proc/<pid>/fd/<descriptor>. Rank 0 then broadcasts the arrays to
  the writers: the ranks that made a file, and those that have no mapping.
*/
#if !defined(_GNU_SOURCE)
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): glibc declares memfd_create() only with it */
#endif
#include "base/shared.h"
#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#define LABEL "dpgbem-shared" /* of the files, in /proc/self/smaps */

enum { ALIGNMENT = 64 }; /* of each array in the file: a cache line */

struct DPGSharedData {
  char  *mapping; /* NULL if the arrays are private */
  size_t bytes;   /* of the mapping */
  int    n;
  void **owned; /* [n] the private arrays */
};

/* Where the other ranks of a node find a file, and how they know it */
typedef struct {
  int   descriptor; /* -1 if there is no file */
  pid_t process;
  dev_t device;
  ino_t inode;
} File;

static size_t Padded(size_t bytes)
{
  return (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

static size_t TotalBytes(int n, const DPGSharedArray arrays[])
{
  size_t bytes = 0;

  for (int k = 0; k < n; k++) bytes += Padded(arrays[k].bytes);
  return bytes;
}

/* NULL if it fails */
static char *Map(int descriptor, size_t bytes, int protection)
{
  void *mapping = mmap(NULL, bytes, protection, MAP_SHARED, descriptor, 0);

  return mapping == MAP_FAILED ? NULL : mapping;
}

/*
  Returns a writable mapping of a new file, or NULL. All its pages are reserved at once, so that a lack of them is a failure here and
  not a SIGBUS later. To exceed ulimit -f would raise SIGXFSZ.
*/
static char *CreateFile(size_t bytes, File *file)
{
  char *mapping = NULL;
#if defined(MFD_CLOEXEC)
  struct rlimit limit;
  struct stat   status;

  if (getrlimit(RLIMIT_FSIZE, &limit) != 0 || bytes > limit.rlim_cur) return NULL;

  const int descriptor = memfd_create(LABEL, MFD_CLOEXEC);
  if (descriptor < 0) return NULL;
  if (fstat(descriptor, &status) == 0 && posix_fallocate(descriptor, 0, (off_t)bytes) == 0)
    mapping = Map(descriptor, bytes, PROT_READ | PROT_WRITE);
  if (mapping) *file = (File){descriptor, getpid(), status.st_dev, status.st_ino};
  else (void)close(descriptor);
#endif
  return mapping;
}

/* Returns a read-only mapping, or NULL. If each rank has its own container, the path may lead to another file, which is left alone. */
static char *OpenFile(size_t bytes, const File *file)
{
  char        path[64];
  struct stat status;

  if (file->descriptor < 0) return NULL;
  (void)snprintf(path, sizeof(path), "/proc/%ld/fd/%d", (long)file->process, file->descriptor);
  if (stat(path, &status) != 0 || status.st_dev != file->device || status.st_ino != file->inode) return NULL;

  const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return NULL;

  char *mapping = Map(descriptor, bytes, PROT_READ);
  (void)close(descriptor);
  return mapping;
}

/* Sets shared->mapping where it can. *writes tells whether this rank must fill its copy itself. */
static PetscErrorCode MapOnNode(MPI_Comm node, DPGShared shared, PetscBool *writes)
{
  File        file = {.descriptor = -1};
  PetscMPIInt rank, size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(node, &rank));
  PetscCallMPI(MPI_Comm_size(node, &size));
  if (rank == 0 && size > 1) shared->mapping = CreateFile(shared->bytes, &file);
  PetscCall(DPGBroadcastBytes(node, sizeof(file), &file));
  if (rank > 0) shared->mapping = OpenFile(shared->bytes, &file);
  PetscCallMPI(MPI_Barrier(node)); /* the path lasts only as long as the descriptor */
  if (rank == 0 && shared->mapping) (void)close(file.descriptor);
  *writes = (PetscBool)(rank == 0 || !shared->mapping);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Points each array to its place: in the mapping, to which rank 0 moves its own, or in private memory. */
static PetscErrorCode PlaceArrays(MPI_Comm comm, DPGShared shared, const DPGSharedArray arrays[])
{
  size_t      offset = 0;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  for (int k = 0; k < shared->n; offset += Padded(arrays[k++].bytes)) {
    void **array = (void **)arrays[k].pointer;

    if (!shared->mapping) {
      if (rank > 0) PetscCall(PetscMalloc(arrays[k].bytes, array));
      shared->owned[k] = *array;
      continue;
    }
    if (rank == 0) {
      PetscCall(PetscMemcpy(shared->mapping + offset, *array, arrays[k].bytes));
      PetscCall(PetscFree(*array));
    }
    *array = arrays[k].bytes ? shared->mapping + offset : NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BroadcastArrays(MPI_Comm comm, int n, const DPGSharedArray arrays[])
{
  PetscFunctionBegin;
  for (int k = 0; k < n; k++) PetscCall(DPGBroadcastBytes(comm, arrays[k].bytes, *(void **)arrays[k].pointer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateEmpty(int n, const DPGSharedArray arrays[], DPGShared *shared)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(shared));
  (*shared)->n     = n;
  (*shared)->bytes = TotalBytes(n, arrays);
  PetscCall(PetscCalloc1(n, &(*shared)->owned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSharedCreateOnNode(MPI_Comm comm, MPI_Comm node, int n, const DPGSharedArray arrays[], DPGShared *shared)
{
  PetscBool writes = PETSC_TRUE;
  MPI_Comm  writers;

  PetscFunctionBegin;
  PetscCall(CreateEmpty(n, arrays, shared));
  PetscCall(MapOnNode(node, *shared, &writes));
  PetscCall(PlaceArrays(comm, *shared, arrays));
  PetscCallMPI(MPI_Comm_split(comm, writes ? 0 : MPI_UNDEFINED, 0, &writers));
  if (writes) {
    PetscCall(BroadcastArrays(writers, n, arrays));
    PetscCallMPI(MPI_Comm_free(&writers));
    if ((*shared)->mapping) (void)mprotect((*shared)->mapping, (*shared)->bytes, PROT_READ);
  }

  /* No rank may read before its node's writer has finished. */
  atomic_thread_fence(memory_order_release);
  PetscCallMPI(MPI_Barrier(node));
  atomic_thread_fence(memory_order_acquire);
  PetscCall(
      PetscInfo(NULL, "Arrays of %.1f MB are %s\n", (double)(*shared)->bytes / 1e6, (*shared)->mapping ? "shared on the node" : "private"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSharedCreate(MPI_Comm comm, int n, const DPGSharedArray arrays[], DPGShared *shared)
{
  PetscMPIInt size;
  MPI_Comm    node;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  if (size == 1 || TotalBytes(n, arrays) < DPG_SHARED_MIN_BYTES) {
    PetscCall(CreateEmpty(n, arrays, shared));
    PetscCall(PlaceArrays(comm, *shared, arrays));
    PetscCall(BroadcastArrays(comm, n, arrays));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  PetscCall(DPGSharedCreateOnNode(comm, node, n, arrays, shared));
  PetscCallMPI(MPI_Comm_free(&node));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSharedDestroy(DPGShared *shared)
{
  PetscFunctionBegin;
  if (!*shared) PetscFunctionReturn(PETSC_SUCCESS);
  if ((*shared)->mapping) (void)munmap((*shared)->mapping, (*shared)->bytes);
  for (int k = 0; k < (*shared)->n; k++) PetscCall(PetscFree((*shared)->owned[k]));
  PetscCall(PetscFree((*shared)->owned));
  PetscCall(PetscFree(*shared));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each mapping has a line with its label, and later those of Rss and Pss. Pss divides each page among the processes that touched it. */
PetscReal DPGSharedSurplus(void)
{
  FILE     *file = fopen("/proc/self/smaps", "r");
  PetscBool ours = PETSC_FALSE;
  long long kib  = 0;
  char      line[256];

  while (file && fgets(line, sizeof(line), file)) {
    if (strstr(line, "/memfd:" LABEL)) ours = PETSC_TRUE;
    if (ours && strncmp(line, "Rss:", 4) == 0) kib += strtoll(line + 4, NULL, 10);
    if (ours && strncmp(line, "Pss:", 4) == 0) {
      kib -= strtoll(line + 4, NULL, 10);
      ours = PETSC_FALSE;
    }
  }
  if (file) (void)fclose(file);
  return 1024 * (PetscReal)kib;
}

PetscErrorCode DPGBroadcastBytes(MPI_Comm comm, size_t bytes, void *data)
{
  const size_t piece = (size_t)1 << 30;

  PetscFunctionBegin;
  for (size_t done = 0; done < bytes; done += piece)
    PetscCallMPI(MPI_Bcast((char *)data + done, (PetscMPIInt)PetscMin(piece, bytes - done), MPI_BYTE, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
