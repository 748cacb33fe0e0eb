/*
  Arrays that every rank reads and none changes. The ranks of a node share one read-only copy of them, in a file that lives in memory and
  has no name (memfd_create() of Linux). So it takes no room in /dev/shm, and vanishes with its last mapping, however the ranks end.
  Unlike an MPI window, each rank can give it up alone. A rank that cannot map the file, for whatever reason, gets a private copy.
*/
#pragma once

#include "base/base.h"

/* Arrays that are smaller than this together stay private: that is 1% of what a rank takes for MPI, PETSc and their libraries. */
#define DPG_SHARED_MIN_BYTES ((size_t)1 << 18)

typedef struct {
  void  *pointer; /* the address of the pointer to the array, as for PetscMalloc() */
  size_t bytes;
} DPGSharedArray;

/* The description of an array of n items, from the pointer to it */
#define DPGSharedArrayOf(array, n) ((DPGSharedArray){(void *)&(array), (size_t)(n) * sizeof(*(array))})

typedef struct DPGSharedData *DPGShared;

/*
  Gives every rank the n arrays of rank 0, each of which must come from its own PetscMalloc(). All ranks give the same sizes. It sets
  the pointers on every rank, and may move those of rank 0. The arrays then belong to the new object, and must not be written to.
*/
PetscErrorCode DPGSharedCreate(MPI_Comm comm, int n, const DPGSharedArray arrays[], DPGShared *shared);
/* The same, among the ranks of node only. That is a part of comm, in the same order. The size of the arrays does not matter. */
PetscErrorCode DPGSharedCreateOnNode(MPI_Comm comm, MPI_Comm node, int n, const DPGSharedArray arrays[], DPGShared *shared);
/* Not collective. Frees this rank's arrays. */
PetscErrorCode DPGSharedDestroy(DPGShared *shared);

/* Not collective. The bytes of all shared arrays that count as resident in this process, beyond its share of them */
PetscReal DPGSharedSurplus(void);

/* Broadcasts from rank 0, in pieces that an int can count. */
PetscErrorCode DPGBroadcastBytes(MPI_Comm comm, size_t bytes, void *data);
