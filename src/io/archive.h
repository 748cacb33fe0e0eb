/*
  A checked file of doubles: the mark "DPGBEMCP", the format version, the numbers, and a checksum. Rank 0 writes and reads it through a
  PETSc binary viewer, but each rank writes its own part of a large array.

  All functions are collective. After a failure they do nothing, reads give zeros, and
  DPGArchiveClose() raises it, so no rank is left waiting.
*/
#pragma once

#include "io/atomic.h"
#include <stdint.h>

typedef struct {
  MPI_Comm      comm;
  PetscMPIInt   rank, size, tag;
  const char   *name;
  PetscBool     writing;
  int           version; /* of the format; 0 if a file could not be opened */
  PetscViewer   viewer;
  DPGAtomicFile file;
  uint64_t      checksum;
  PetscReal     length; /* the numbers in a file that is being read */
  DPGFault      fault;
} DPGArchive;

/* The file replaces an earlier one only when it is closed without a fault. */
PetscErrorCode DPGArchiveCreate(MPI_Comm comm, const char name[], int version, DPGArchive *archive);
/* Verifies the whole file first. It refuses versions above newest. */
PetscErrorCode DPGArchiveOpen(MPI_Comm comm, const char name[], int newest, DPGArchive *archive);
PetscErrorCode DPGArchiveClose(DPGArchive *archive);

/* Writes or reads n numbers that only rank 0 holds. The arguments of the others are not used. */
PetscErrorCode DPGArchiveOnRoot(DPGArchive *archive, size_t n, PetscReal numbers[]);
/* Writes or reads n numbers that all ranks share. */
PetscErrorCode DPGArchiveShared(DPGArchive *archive, size_t n, PetscReal numbers[]);
/* Writes or reads each rank's n numbers, in the order of the ranks. */
PetscErrorCode DPGArchiveDistributed(DPGArchive *archive, size_t n, PetscReal numbers[]);
/* Writes or reads a count of items that follow, each of at least width numbers. A count that the file cannot hold is a fault. */
PetscErrorCode DPGArchiveCount(DPGArchive *archive, PetscInt width, PetscInt *count);
/* Not collective. Notes that the contents are not what the format promises, unless sound is true. Returns sound. */
PetscBool DPGArchiveExpect(DPGArchive *archive, PetscBool sound);
