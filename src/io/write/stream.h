/*
  A file that all ranks write, in sections. A section holds what rank 0 put into it, then what rank 1 put, and so on. Only rank 0
  touches the file, and the others send it their bytes in chunks. A rank may wait for its turn in any call, so no other communication
  may take place within a section.
*/
#pragma once

#include "io/atomic.h"

typedef struct {
  MPI_Comm      comm;
  PetscMPIInt   rank, size, tag;
  DPGAtomicFile file;
  FILE         *handle;
  DPGFault      fault; /* after one, the bytes are dropped until the stream is closed */
  char         *buffer;
  size_t        filled;
} DPGStream;

/* Collective. Opening and closing raise a failure to write, and then leave nothing to free. Closing ends the last section. */
PetscErrorCode DPGStreamOpen(MPI_Comm comm, const char name[], DPGStream *stream);
PetscErrorCode DPGStreamEndSection(DPGStream *stream);
PetscErrorCode DPGStreamClose(DPGStream *stream);

/* Not collective. At most a few kilobytes. */
PetscErrorCode DPGStreamPut(DPGStream *stream, const void *bytes, size_t size);
/* Not collective. Only rank 0 puts the text, which must not format reals: printf() would follow the locale. */
PetscErrorCode DPGStreamPrint(DPGStream *stream, const char format[], ...) __attribute__((format(printf, 2, 3)));
/* Not collective. n reals as text, with the separator between them and then the end. NaN is left out unless spell_nan is set. */
PetscErrorCode DPGStreamPutReals(DPGStream *stream, int n, const PetscReal values[], char separator, char end, PetscBool spell_nan);
