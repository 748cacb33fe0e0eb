#include "io/archive.h"
#include "io/parallel.h"
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

enum {
  CHUNK       = 1 << 13, /* numbers in one message, and in one call of the viewer */
  MANY        = 1 << 17, /* numbers that are worth opening the file on every rank */
  MARK_SIZE   = 8,
  MAX_WIDTH   = 8,      /* the most numbers that a reader indexes for one counted item */
  FRAME       = 3,      /* numbers beside the contents: the version, and the two halves of the checksum */
  MAX_VERSION = 1000000 /* a higher one is damage, and no later format */
};

static const char mark[MARK_SIZE + 1] = "DPGBEMCP";

static void NoteDamage(DPGArchive *archive, const char what[])
{
  DPGFaultNote(&archive->fault, "-dpg_restart: '%s' %s", archive->name, what);
}

PetscBool DPGArchiveExpect(DPGArchive *archive, PetscBool sound)
{
  if (!sound) NoteDamage(archive, "is damaged: its contents do not fit together");
  return sound;
}

/* Notes the failure of a viewer call, which must have run under PetscReturnErrorHandler(). */
static void NoteFailure(DPGArchive *archive, PetscErrorCode code, int cause)
{
  const char *verb         = archive->writing ? "write" : "read";
  const char *short_of_end = archive->writing ? "the disk or the quota has no room for it" : "it is cut off"; /* sets no errno */

  if (code) DPGFaultNote(&archive->fault, "Cannot %s the checkpoint '%s': %s", verb, archive->name, cause ? strerror(cause) : short_of_end);
}

/* Each step is invertible, as the multiplier is odd. So the checksum notices any change to one number. */
static uint64_t ExtendChecksum(uint64_t checksum, double number)
{
  const uint64_t multiplier = 0x9E3779B97F4A7C15U; /* 2^64 over the golden ratio */
  uint64_t       bits;

  memcpy(&bits, &number, sizeof(bits));
  checksum = (checksum ^ bits) * multiplier;
  return checksum ^ (checksum >> 32);
}

/* Rank 0 alone. Writes or reads n items. Doubles go into the checksum. */
static PetscErrorCode Transfer(DPGArchive *archive, PetscInt n, PetscDataType type, void *data)
{
  PetscFunctionBegin;
  if (!archive->fault.found) {
    PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
    errno = 0;

    const PetscErrorCode code = archive->writing ? PetscViewerBinaryWrite(archive->viewer, data, n, type)
                                                 : PetscViewerBinaryRead(archive->viewer, data, n, NULL, type);
    NoteFailure(archive, code, errno);
    PetscCall(PetscPopErrorHandler());
  }
  if (type != PETSC_DOUBLE) PetscFunctionReturn(PETSC_SUCCESS);
  if (archive->fault.found && !archive->writing) PetscCall(PetscArrayzero((PetscReal *)data, n));
  for (PetscInt k = 0; k < n; k++) archive->checksum = ExtendChecksum(archive->checksum, ((PetscReal *)data)[k]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc swaps the bytes of what it writes in place, and the numbers may be read-only, as a geometry's are. So it gets a copy. */
static PetscErrorCode TransferAll(DPGArchive *archive, size_t n, PetscReal numbers[])
{
  PetscReal *copy = NULL;

  PetscFunctionBegin;
  if (archive->writing) PetscCall(PetscMalloc1(PetscMin(n, CHUNK), &copy));
  for (size_t at = 0; at < n; at += CHUNK) {
    const PetscInt count = (PetscInt)PetscMin(n - at, CHUNK);

    if (copy) PetscCall(PetscArraycpy(copy, numbers + at, count));
    PetscCall(Transfer(archive, count, PETSC_DOUBLE, copy ? copy : numbers + at));
  }
  PetscCall(PetscFree(copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes the checksum of all numbers so far, as its two halves, or reads it and compares. */
static PetscErrorCode TransferChecksum(DPGArchive *archive)
{
  const PetscReal expected[2] = {(PetscReal)(archive->checksum >> 32), (PetscReal)(archive->checksum & UINT32_MAX)};
  PetscReal       halves[2]   = {expected[0], expected[1]};

  PetscFunctionBegin;
  PetscCall(Transfer(archive, 2, PETSC_DOUBLE, halves));
  if (halves[0] != expected[0] || halves[1] != expected[1]) NoteDamage(archive, "is damaged or cut off: its checksum is wrong");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Opens the viewer, and writes or reads the mark and the version. */
static PetscErrorCode OpenViewer(DPGArchive *archive, const char path[], PetscReal *version)
{
  char      found[MARK_SIZE + 1];
  PetscBool compressed;

  PetscFunctionBegin;
  PetscCall(PetscStrendswith(archive->name, ".gz", &compressed)); /* PETSc would hand it to gzip */
  if (compressed) DPGFaultNote(&archive->fault, "The name of the checkpoint '%s' must not end in .gz: it is not compressed", archive->name);
  if (strstr(path, "${") || strstr(archive->name, "${")) /* PETSc would substitute it */
    DPGFaultNote(&archive->fault, "The path of the checkpoint '%s' must not contain ${", archive->name);
  if (archive->fault.found) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerCreate(PETSC_COMM_SELF, &archive->viewer));
  PetscCall(PetscViewerSetType(archive->viewer, PETSCVIEWERBINARY));
  PetscCall(PetscViewerBinarySetSkipInfo(archive->viewer, PETSC_TRUE));
  PetscCall(PetscViewerBinarySetSkipOptions(archive->viewer, PETSC_TRUE));
  PetscCall(PetscViewerFileSetMode(archive->viewer, archive->writing ? FILE_MODE_WRITE : FILE_MODE_READ));
  PetscCall(PetscViewerFileSetName(archive->viewer, path));
  memcpy(found, mark, sizeof(found));
  archive->checksum = 1;
  PetscCall(Transfer(archive, MARK_SIZE, PETSC_CHAR, found));
  if (strcmp(found, mark) != 0) NoteDamage(archive, "is not a dpgbem checkpoint");
  PetscCall(Transfer(archive, 1, PETSC_DOUBLE, version));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CloseViewer(DPGArchive *archive)
{
  PetscFunctionBegin;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));

  const PetscErrorCode code = PetscViewerDestroy(&archive->viewer);
  NoteFailure(archive, code, errno);
  PetscCall(PetscPopErrorHandler());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The messages between the ranks get a tag of their own. */
static PetscErrorCode Initialize(MPI_Comm comm, const char name[], PetscBool writing, DPGArchive *archive)
{
  PetscFunctionBegin;
  *archive = (DPGArchive){.name = name, .writing = writing, .file.name = name};
  PetscCall(PetscCommDuplicate(comm, &archive->comm, &archive->tag));
  PetscCallMPI(MPI_Comm_rank(comm, &archive->rank));
  PetscCallMPI(MPI_Comm_size(comm, &archive->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArchiveCreate(MPI_Comm comm, const char name[], int version, DPGArchive *archive)
{
  PetscFunctionBegin;
  PetscCall(Initialize(comm, name, PETSC_TRUE, archive));
  archive->version = version;
  if (archive->rank == 0) {
    DPGAtomicFileBegin(name, &archive->file, &archive->fault);
    PetscCall(OpenViewer(archive, archive->file.path, &(PetscReal){version}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rank 0 alone. Leaves the viewer at the first number. */
static PetscErrorCode VerifyFile(DPGArchive *archive, int newest)
{
  struct stat status  = {0};
  PetscReal   version = 0, *buffer;

  PetscFunctionBegin;
  if (stat(archive->name, &status) != 0) NoteFailure(archive, PETSC_ERR_FILE_OPEN, errno);
  else if (!S_ISREG(status.st_mode) || status.st_size < MARK_SIZE) NoteDamage(archive, "is not a dpgbem checkpoint");
  PetscCall(OpenViewer(archive, archive->name, &version));
  if (version > newest && version < MAX_VERSION && version == floor(version))
    DPGFaultNote(&archive->fault, "-dpg_restart: '%s' has format version %.0f, which is newer than this program's %d", archive->name,
                 version, newest);

  const off_t count = (status.st_size - MARK_SIZE) / (off_t)sizeof(PetscReal) - FRAME;
  if (count < 0 || status.st_size % (off_t)sizeof(PetscReal)) NoteDamage(archive, "is damaged or cut off");
  PetscCall(PetscMalloc1(CHUNK, &buffer));
  for (off_t at = 0; at < count && !archive->fault.found; at += CHUNK)
    PetscCall(Transfer(archive, (PetscInt)PetscMin(count - at, CHUNK), PETSC_DOUBLE, buffer));
  PetscCall(PetscFree(buffer));
  PetscCall(TransferChecksum(archive));
  PetscCall(CloseViewer(archive));
  PetscCall(OpenViewer(archive, archive->name, &version));
  (void)DPGArchiveExpect(archive, (PetscBool)(version >= 1 && version <= newest && version == floor(version)));
  if (archive->fault.found) PetscFunctionReturn(PETSC_SUCCESS);
  archive->length  = (PetscReal)count;
  archive->version = (int)version;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArchiveOpen(MPI_Comm comm, const char name[], int newest, DPGArchive *archive)
{
  PetscFunctionBegin;
  PetscCall(Initialize(comm, name, PETSC_FALSE, archive));
  if (archive->rank == 0) PetscCall(VerifyFile(archive, newest));
  PetscCallMPI(MPI_Bcast(&archive->length, 1, MPIU_REAL, 0, archive->comm));
  PetscCallMPI(MPI_Bcast(&archive->version, 1, MPI_INT, 0, archive->comm));
  PetscCall(DPGFaultShare(archive->comm, &archive->fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A reader checks the sum again: it must have taken every number, and from the file that was verified. */
PetscErrorCode DPGArchiveClose(DPGArchive *archive)
{
  PetscFunctionBegin;
  PetscCall(DPGFaultShare(archive->comm, &archive->fault));
  if (archive->rank == 0) {
    PetscCall(TransferChecksum(archive));
    PetscCall(CloseViewer(archive));
    if (archive->writing) DPGAtomicFileCommit(&archive->file, &archive->fault);
  }
  PetscCall(DPGFaultShare(archive->comm, &archive->fault));
  PetscCall(PetscCommDestroy(&archive->comm));
  DPGCheckInput(!archive->fault.found, PETSC_COMM_SELF, "%s", archive->fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArchiveOnRoot(DPGArchive *archive, size_t n, PetscReal numbers[])
{
  PetscFunctionBegin;
  if (archive->rank == 0) PetscCall(TransferAll(archive, n, numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArchiveShared(DPGArchive *archive, size_t n, PetscReal numbers[])
{
  PetscFunctionBegin;
  PetscCall(DPGArchiveOnRoot(archive, n, numbers));
  for (size_t at = 0; at < n && !archive->writing; at += CHUNK)
    PetscCallMPI(MPI_Bcast(numbers + at, (PetscMPIInt)PetscMin(n - at, CHUNK), MPIU_REAL, 0, archive->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rank 0 relays the numbers of another rank, a chunk at a time. */
static PetscErrorCode Relay(DPGArchive *archive, PetscMPIInt other, PetscReal buffer[])
{
  PetscInt64 n;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Recv(&n, 1, MPIU_INT64, other, archive->tag, archive->comm, MPI_STATUS_IGNORE));
  for (PetscInt64 at = 0; at < n; at += CHUNK) {
    const PetscMPIInt count = (PetscMPIInt)PetscMin(n - at, CHUNK);

    if (archive->writing) PetscCallMPI(MPI_Recv(buffer, count, MPIU_REAL, other, archive->tag, archive->comm, MPI_STATUS_IGNORE));
    PetscCall(Transfer(archive, count, PETSC_DOUBLE, buffer));
    if (!archive->writing) PetscCallMPI(MPI_Send(buffer, count, MPIU_REAL, other, archive->tag, archive->comm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The checksum cannot be split, so it passes from rank to rank, and back to rank 0. That takes far less time than the writing. */
static PetscErrorCode PassChecksum(DPGArchive *archive, size_t n, const PetscReal numbers[])
{
  const PetscMPIInt next = (archive->rank + 1) % archive->size, previous = (archive->rank + archive->size - 1) % archive->size;

  PetscFunctionBegin;
  if (archive->rank > 0)
    PetscCallMPI(MPI_Recv(&archive->checksum, 1, MPI_UINT64_T, previous, archive->tag, archive->comm, MPI_STATUS_IGNORE));
  for (size_t k = 0; k < n; k++) archive->checksum = ExtendChecksum(archive->checksum, numbers[k]);
  PetscCallMPI(MPI_Send(&archive->checksum, 1, MPI_UINT64_T, next, archive->tag, archive->comm));
  if (archive->rank == 0)
    PetscCallMPI(MPI_Recv(&archive->checksum, 1, MPI_UINT64_T, previous, archive->tag, archive->comm, MPI_STATUS_IGNORE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rank 0 moves its viewer past a gap for the total, and each rank fills its part of that gap. */
static PetscErrorCode WriteOwnPart(DPGArchive *archive, DPGParallelFile *parallel, PetscInt64 total, size_t n, const PetscReal numbers[])
{
  const PetscInt64 word  = sizeof(PetscReal);
  PetscInt64       start = 0, end = (PetscInt64)n;
  PetscReal       *buffer;

  PetscFunctionBegin;
  if (archive->rank == 0) {
    int   descriptor;
    off_t after;

    PetscCall(PetscViewerBinaryGetDescriptor(archive->viewer, &descriptor));
    PetscCall(PetscBinarySeek(descriptor, (off_t)(word * total), PETSC_BINARY_SEEK_CUR, &after));
    start = (PetscInt64)after - word * total;
  }
  PetscCallMPI(MPI_Bcast(&start, 1, MPIU_INT64, 0, archive->comm));
  PetscCallMPI(MPI_Scan(MPI_IN_PLACE, &end, 1, MPIU_INT64, MPI_SUM, archive->comm));
  start += word * (end - (PetscInt64)n);
  PetscCall(PetscMalloc1(CHUNK, &buffer));
  for (size_t at = 0; at < n; at += CHUNK) {
    const PetscInt count = (PetscInt)PetscMin(n - at, CHUNK);

    PetscCall(PetscArraycpy(buffer, numbers + at, count));
    if (!PetscBinaryBigEndian()) PetscCall(PetscByteSwap(buffer, PETSC_DOUBLE, count));
    DPGParallelFileWrite(parallel, start + word * (PetscInt64)at, buffer, (int)(word * count), &archive->fault);
  }
  PetscCall(PetscFree(buffer));
  PetscCall(PassChecksum(archive, n, numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lets every rank write its own numbers, if there are many and the file allows it. */
static PetscErrorCode WriteInParallel(DPGArchive *archive, size_t n, const PetscReal numbers[], PetscBool *written)
{
  PetscInt64      total    = (PetscInt64)n;
  DPGParallelFile parallel = {0};

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPIU_INT64, MPI_SUM, archive->comm));
  PetscCall(DPGFaultShare(archive->comm, &archive->fault));
  if (total >= MANY && !archive->fault.found) PetscCall(DPGParallelFileOpen(archive->comm, &archive->file, &parallel));
  *written = parallel.open;
  if (parallel.open) PetscCall(WriteOwnPart(archive, &parallel, total, n, numbers));
  DPGParallelFileClose(&parallel, &archive->fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArchiveDistributed(DPGArchive *archive, size_t n, PetscReal numbers[])
{
  PetscInt64 total   = (PetscInt64)n;
  PetscBool  written = PETSC_FALSE;
  PetscReal *buffer;

  PetscFunctionBegin;
  if (archive->writing) PetscCall(WriteInParallel(archive, n, numbers, &written));
  if (written) PetscFunctionReturn(PETSC_SUCCESS);
  if (archive->rank == 0) {
    PetscCall(TransferAll(archive, n, numbers));
    PetscCall(PetscMalloc1(CHUNK, &buffer));
    for (PetscMPIInt other = 1; other < archive->size; other++) PetscCall(Relay(archive, other, buffer));
    PetscCall(PetscFree(buffer));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCallMPI(MPI_Ssend(&total, 1, MPIU_INT64, 0, archive->tag, archive->comm)); /* waits for its turn, so rank 0 is not flooded */
  for (size_t at = 0; at < n; at += CHUNK) {
    const PetscMPIInt count = (PetscMPIInt)PetscMin(n - at, CHUNK);

    if (archive->writing) PetscCallMPI(MPI_Send(numbers + at, count, MPIU_REAL, 0, archive->tag, archive->comm));
    else PetscCallMPI(MPI_Recv(numbers + at, count, MPIU_REAL, 0, archive->tag, archive->comm, MPI_STATUS_IGNORE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGArchiveCount(DPGArchive *archive, PetscInt width, PetscInt *count)
{
  PetscReal number = archive->writing ? (PetscReal)*count : 0;

  PetscFunctionBegin;
  PetscCall(DPGArchiveShared(archive, 1, &number));
  if (archive->writing) PetscFunctionReturn(PETSC_SUCCESS);
  (void)DPGArchiveExpect(archive, (PetscBool)(number >= 0 && number * (PetscReal)width <= archive->length));
  if (MAX_WIDTH * number >= (PetscReal)PETSC_MAX_INT)
    NoteDamage(archive, "is too large for this PETSc's integers. Use a PETSc with 64-bit indices.");
  PetscCall(DPGFaultShare(archive->comm, &archive->fault));
  *count = archive->fault.found ? 0 : (PetscInt)number;
  PetscFunctionReturn(PETSC_SUCCESS);
}
