#include "io/atomic.h"
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_LINKS = 40, MAX_ATTEMPTS = 1000 };

void DPGAtomicFileNoteError(const DPGAtomicFile *file, int error, DPGFault *fault)
{
  DPGFaultNote(fault, "Cannot write '%.800s': %s", file->name, strerror(error));
}

/* Of the part up to the last slash */
static int FolderLength(const char path[])
{
  const char *slash = strrchr(path, '/');

  return slash ? (int)(slash + 1 - path) : 0;
}

/* Unlike realpath(), this follows a link to a file that does not exist yet. Returns an errno value. */
static int FollowLinks(char path[PETSC_MAX_PATH_LEN])
{
  char link[PETSC_MAX_PATH_LEN];

  for (int i = 0; i < MAX_LINKS; i++) {
    const ssize_t length = readlink(path, link, sizeof(link));

    if (length <= 0) return 0;

    const ssize_t kept = link[0] == '/' ? 0 : FolderLength(path);
    if (kept + length >= PETSC_MAX_PATH_LEN) return ENAMETOOLONG;
    memcpy(path + kept, link, (size_t)length);
    path[kept + length] = 0;
  }
  return ELOOP;
}

/* A file that the process already prints to must keep what was printed. */
static FILE *StandardStream(const struct stat *status)
{
  FILE *const streams[] = {stdout, stderr};
  struct stat other;

  for (int i = 0; i < 2; i++)
    if (!fstat(fileno(streams[i]), &other) && other.st_dev == status->st_dev && other.st_ino == status->st_ino) return streams[i];
  return NULL;
}

/* The new file takes the permissions of the one it replaces, if there is one. Returns an errno value. */
static int CreateTemporary(DPGAtomicFile *file, const struct stat *replaced)
{
  for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    if (snprintf(file->path, sizeof(file->path), "%.*s.dpgbem-%ld-%d.tmp", FolderLength(file->target), file->target, (long)getpid(),
                 attempt) >= (int)sizeof(file->path))
      return ENAMETOOLONG;

    const int descriptor = open(file->path, O_WRONLY | O_CREAT | O_EXCL, 0666);
    if (descriptor < 0 && errno == EEXIST) continue;
    if (descriptor < 0) return errno;
    file->temporary = PETSC_TRUE;
    if (replaced) (void)fchmod(descriptor, (replaced->st_mode & 0777) | S_IWUSR);
    return close(descriptor) ? errno : 0;
  }
  return EEXIST;
}

static int Begin(DPGAtomicFile *file)
{
  struct stat status;
  const int   absent = stat(file->name, &status) ? errno : 0;

  if (!file->name[0]) return ENOENT;
  if (absent && absent != ENOENT) return absent;
  if (snprintf(file->target, sizeof(file->target), "%s", file->name) >= (int)sizeof(file->target)) return ENAMETOOLONG;
  if (!absent) {
    if (S_ISDIR(status.st_mode)) return EISDIR;
    file->standard = StandardStream(&status);
    if (!file->standard && access(file->name, W_OK)) return errno;
    if (file->standard || !S_ISREG(status.st_mode)) {
      memcpy(file->path, file->target, sizeof(file->path));
      return 0;
    }
  }

  const int error = FollowLinks(file->target);
  return error ? error : CreateTemporary(file, absent ? NULL : &status);
}

void DPGAtomicFileBegin(const char name[], DPGAtomicFile *file, DPGFault *fault)
{
  *file = (DPGAtomicFile){.name = name, .durable = PETSC_TRUE};

  const int error = Begin(file);
  if (!error) return;
  DPGAtomicFileNoteError(file, error, fault);
  DPGAtomicFileDiscard(file);
}

/* Returns an errno value. Some file systems have no fsync(), and say EINVAL. */
static int Synchronise(const char path[], int flags)
{
  const int descriptor = open(path, flags);

  if (descriptor < 0) return errno;

  const int error = fsync(descriptor) && errno != EINVAL ? errno : 0;
  return close(descriptor) && !error ? errno : error;
}

void DPGAtomicFileCommit(DPGAtomicFile *file, DPGFault *fault)
{
  if (file->temporary && !fault->found) {
    int error = file->durable ? Synchronise(file->path, O_WRONLY) : 0;

    if (!error && rename(file->path, file->target)) error = errno;
    if (error) DPGAtomicFileNoteError(file, error, fault);
    else file->temporary = PETSC_FALSE;
  }
  DPGAtomicFileDiscard(file);
}

void DPGAtomicFileDiscard(DPGAtomicFile *file)
{
  if (file->temporary) (void)unlink(file->path);
  file->temporary = PETSC_FALSE;
}

/* Rank 0 goes through the first step of writing the file, and takes it back. */
PetscErrorCode DPGOutputCheck(MPI_Comm comm, const char option[], const char name[], PetscBool *direct)
{
  DPGAtomicFile file;
  DPGFault      fault = {0};
  PetscMPIInt   rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) {
    DPGAtomicFileBegin(name, &file, &fault);
    *direct = (PetscBool)!file.temporary;
    DPGAtomicFileDiscard(&file);
  }
  PetscCallMPI(MPI_Bcast(direct, sizeof(*direct), MPI_BYTE, 0, comm));
  PetscCall(DPGFaultShare(comm, &fault));
  DPGCheckInput(!fault.found, comm, "%s: %s", option, fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}
