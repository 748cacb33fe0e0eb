#include "io/write/stream.h"
#include "io/write/decimal.h"
#include <errno.h>
#include <stdarg.h>
#include <string.h>

enum { CHUNK = 1 << 18 };

static void OpenFile(const char name[], DPGStream *stream)
{
  DPGAtomicFileBegin(name, &stream->file, &stream->fault);
  if (stream->fault.found) return;
  stream->handle = stream->file.standard ? stream->file.standard : fopen(stream->file.path, "wb");
  if (stream->handle) return;
  DPGAtomicFileNoteError(&stream->file, errno, &stream->fault);
  DPGAtomicFileDiscard(&stream->file);
}

PetscErrorCode DPGStreamOpen(MPI_Comm comm, const char name[], DPGStream *stream)
{
  PetscFunctionBegin;
  *stream = (DPGStream){.comm = MPI_COMM_NULL};
  PetscCallMPI(MPI_Comm_rank(comm, &stream->rank));
  PetscCallMPI(MPI_Comm_size(comm, &stream->size));
  if (stream->rank == 0) OpenFile(name, stream);
  PetscCall(DPGFaultRaise(comm, &stream->fault));
  PetscCall(DPGEventBegin("DPGWrite"));
  PetscCall(PetscCommDuplicate(comm, &stream->comm, &stream->tag));
  PetscCall(PetscMalloc1(CHUNK, &stream->buffer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A synchronous send keeps the chunks of waiting ranks from piling up on rank 0. An empty chunk ends a rank's part of a section. */
static PetscErrorCode Drain(DPGStream *stream)
{
  PetscFunctionBegin;
  if (stream->rank > 0) PetscCallMPI(MPI_Ssend(stream->buffer, (PetscMPIInt)stream->filled, MPI_BYTE, 0, stream->tag, stream->comm));
  else if (!stream->fault.found && fwrite(stream->buffer, 1, stream->filled, stream->handle) < stream->filled)
    DPGAtomicFileNoteError(&stream->file, errno, &stream->fault);
  stream->filled = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGStreamEndSection(DPGStream *stream)
{
  PetscFunctionBegin;
  if (stream->filled > 0) PetscCall(Drain(stream));
  if (stream->rank > 0) PetscCall(Drain(stream));
  for (PetscMPIInt source = 1; stream->rank == 0 && source < stream->size;) {
    MPI_Status  status;
    PetscMPIInt count;

    PetscCallMPI(MPI_Recv(stream->buffer, CHUNK, MPI_BYTE, source, stream->tag, stream->comm, &status));
    PetscCallMPI(MPI_Get_count(&status, MPI_BYTE, &count));
    stream->filled = (size_t)count;
    PetscCall(Drain(stream));
    if (count == 0) source++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGStreamClose(DPGStream *stream)
{
  PetscFunctionBegin;
  PetscCall(DPGStreamEndSection(stream));
  if (stream->rank == 0) {
    if (stream->file.standard ? fflush(stream->handle) : fclose(stream->handle))
      DPGAtomicFileNoteError(&stream->file, errno, &stream->fault);
    DPGAtomicFileCommit(&stream->file, &stream->fault);
  }
  PetscCall(PetscFree(stream->buffer));
  PetscCall(DPGEventEnd("DPGWrite"));

  const PetscErrorCode code = DPGFaultRaise(stream->comm, &stream->fault);
  PetscCall(PetscCommDestroy(&stream->comm));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGStreamPut(DPGStream *stream, const void *bytes, size_t size)
{
  PetscFunctionBegin;
  if (stream->filled + size > CHUNK) PetscCall(Drain(stream));
  memcpy(stream->buffer + stream->filled, bytes, size);
  stream->filled += size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGStreamPrint(DPGStream *stream, const char format[], ...)
{
  char    text[1024];
  va_list arguments;

  PetscFunctionBegin;
  va_start(arguments, format);
  (void)vsnprintf(text, sizeof(text), format, arguments);
  va_end(arguments);
  if (stream->rank == 0) PetscCall(DPGStreamPut(stream, text, strlen(text)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGStreamPutReals(DPGStream *stream, int n, const PetscReal values[], char separator, char end, PetscBool spell_nan)
{
  PetscFunctionBegin;
  if (stream->filled + (size_t)n * (DPG_DECIMAL_SIZE + 1) > CHUNK) PetscCall(Drain(stream));
  for (int k = 0; k < n; k++) {
    if (spell_nan || !isnan(values[k])) stream->filled += DPGDecimal(values[k], stream->buffer + stream->filled);
    stream->buffer[stream->filled++] = (char)(k + 1 < n ? separator : end);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
