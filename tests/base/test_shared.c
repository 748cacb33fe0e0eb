/* Arrays that the ranks of a node share. The kernel's list of mappings tells who shares what. The tests run on one node. */
#include "base/shared.h"
#include "harness.h"
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum { LARGE = DPG_SHARED_MIN_BYTES / sizeof(double), ODD = 13 };

typedef struct {
  PetscInt  n;
  char     *letters; /* [ODD] so that the next array needs padding */
  double   *numbers; /* [n] */
  int      *none;
  DPGShared shared;
} Arrays;

static PetscMPIInt RankIn(MPI_Comm comm)
{
  PetscMPIInt rank;

  MPI_Comm_rank(comm, &rank);
  return rank;
}

static PetscMPIInt SizeOf(MPI_Comm comm)
{
  PetscMPIInt size;

  MPI_Comm_size(comm, &size);
  return size;
}

/* The node may be MPI_COMM_NULL, for the true one. */
static void Share(MPI_Comm comm, MPI_Comm node, PetscInt n, Arrays *a)
{
  *a = (Arrays){.n = n};

  const DPGSharedArray list[] = {DPGSharedArrayOf(a->letters, ODD), DPGSharedArrayOf(a->none, 0), DPGSharedArrayOf(a->numbers, n)};
  if (RankIn(comm) == 0) {
    assert_petsc(PetscStrallocpy("twelve chars", &a->letters));
    assert_petsc(PetscMalloc1(n, &a->numbers));
    for (PetscInt k = 0; k < n; k++) a->numbers[k] = TestRandom(1, (uint64_t)k);
  }
  if (node == MPI_COMM_NULL) assert_petsc(DPGSharedCreate(comm, 3, list, &a->shared));
  else assert_petsc(DPGSharedCreateOnNode(comm, node, 3, list, &a->shared));
}

static void CheckValues(const Arrays *a)
{
  assert_string_equal(a->letters, "twelve chars");
  assert_null(a->none);
  for (PetscInt k = 0; k < a->n; k++) assert_near(a->numbers[k], TestRandom(1, (uint64_t)k), 0);
}

/* The inode of the read-only shared mapping that holds an address, or 0 if there is none */
static long InodeAt(const void *address)
{
  FILE *maps  = fopen("/proc/self/maps", "r");
  long  inode = 0;
  char  line[1024], *rest;

  assert_non_null(maps);
  while (fgets(line, sizeof(line), maps)) { /* first-end permissions offset device inode path */
    const uintptr_t first = strtoul(line, &rest, 16), end = strtoul(rest + 1, &rest, 16);

    if ((uintptr_t)address < first || (uintptr_t)address >= end || strncmp(rest, " r--s ", 6) != 0) continue;
    assert_non_null(strstr(rest, "(deleted)")); /* it has no name that could outlast a crash */
    inode = strtol(strchr(strchr(rest, ':'), ' '), NULL, 10);
  }
  (void)fclose(maps);
  return inode;
}

/* Checks the values, and that exactly the ranks of the group have the same mapping, and destroys the arrays. */
static void CheckSharedBy(MPI_Comm group, Arrays *a)
{
  const long inode = InodeAt(a->numbers);
  long       first = inode;

  CheckValues(a);
  MPI_Bcast(&first, 1, MPI_LONG, 0, group);
  assert_int_equal(inode, first);
  assert_int_equal(inode != 0, SizeOf(group) > 1);
  assert_petsc(DPGSharedDestroy(&a->shared));
  assert_int_equal(InodeAt(a->numbers), 0);
}

static void LargeArraysAreSharedAndSmallOnesAreNot(void **state)
{
  Arrays a;

  Share(PETSC_COMM_WORLD, MPI_COMM_NULL, LARGE, &a);
  CheckSharedBy(PETSC_COMM_WORLD, &a);
  Share(PETSC_COMM_WORLD, MPI_COMM_NULL, LARGE / 2, &a);
  CheckSharedBy(PETSC_COMM_SELF, &a);
}

/* A collective call in DPGSharedDestroy() would hang. */
static void TheArraysOutliveTheirMaker(void **state)
{
  Arrays a;

  Share(PETSC_COMM_WORLD, MPI_COMM_NULL, LARGE, &a);
  for (PetscMPIInt turn = 0; turn < SizeOf(PETSC_COMM_WORLD); turn++) {
    if (turn == RankIn(PETSC_COMM_WORLD)) {
      CheckValues(&a);
      assert_petsc(DPGSharedDestroy(&a.shared));
    }
    MPI_Barrier(PETSC_COMM_WORLD);
  }
}

/* Rank 0 is apart from the others: first as a node of its own, and then as a communicator. */
static void EachNodeAndEachCommunicatorHasItsOwnCopy(void **state)
{
  MPI_Comm part;
  Arrays   a;

  MPI_Comm_split(PETSC_COMM_WORLD, RankIn(PETSC_COMM_WORLD) > 0, 0, &part);
  Share(PETSC_COMM_WORLD, part, LARGE, &a);
  CheckSharedBy(part, &a);
  Share(part, MPI_COMM_NULL, LARGE, &a);
  CheckSharedBy(part, &a);
  MPI_Comm_free(&part);
}

/* One rank has none of a resource while the arrays are shared. */
static void ShareWithout(int resource, PetscMPIInt rank, Arrays *a)
{
  struct rlimit limit;

  assert_int_equal(getrlimit(resource, &limit), 0);
  if (RankIn(PETSC_COMM_WORLD) == rank) assert_int_equal(setrlimit(resource, &(struct rlimit){0, limit.rlim_max}), 0);
  Share(PETSC_COMM_WORLD, PETSC_COMM_WORLD, LARGE, a);
  assert_int_equal(setrlimit(resource, &limit), 0);
}

static void WithoutRoomForTheFileAllCopiesArePrivate(void **state)
{
  Arrays a;

  ShareWithout(RLIMIT_FSIZE, 0, &a);
  CheckSharedBy(PETSC_COMM_SELF, &a);
}

static void ARankThatCannotOpenTheFileGetsACopy(void **state)
{
  const PetscMPIInt last = SizeOf(PETSC_COMM_WORLD) - 1;
  MPI_Comm          part;
  Arrays            a;

  MPI_Comm_split(PETSC_COMM_WORLD, RankIn(PETSC_COMM_WORLD) == last, 0, &part);
  ShareWithout(RLIMIT_NOFILE, last, &a);
  if (last == 1 && RankIn(PETSC_COMM_WORLD) == 0) { /* it keeps the file that it made */
    CheckValues(&a);
    assert_petsc(DPGSharedDestroy(&a.shared));
  } else CheckSharedBy(part, &a);
  MPI_Comm_free(&part);
}

/* Once all ranks have read all of it, the surplus is every copy but one. The kernel counts in pages, and rounds. */
static void TheSurplusLeavesOneCopy(void **state)
{
  const PetscMPIInt size  = SizeOf(PETSC_COMM_WORLD);
  const PetscReal   bytes = 16.0 * LARGE * sizeof(double);
  PetscReal         surplus;
  Arrays            a;

  Share(PETSC_COMM_WORLD, MPI_COMM_NULL, 16 * LARGE, &a);
  CheckValues(&a);
  MPI_Barrier(PETSC_COMM_WORLD);
  surplus = DPGSharedSurplus();
  MPI_Allreduce(MPI_IN_PLACE, &surplus, 1, MPIU_REAL, MPI_SUM, PETSC_COMM_WORLD);
  assert_near(surplus / bytes, size - 1, 0.02 * size);
  assert_petsc(DPGSharedDestroy(&a.shared));
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(LargeArraysAreSharedAndSmallOnesAreNot),   cmocka_unit_test(TheArraysOutliveTheirMaker),
      cmocka_unit_test(EachNodeAndEachCommunicatorHasItsOwnCopy), cmocka_unit_test(WithoutRoomForTheFileAllCopiesArePrivate),
      cmocka_unit_test(ARankThatCannotOpenTheFileGetsACopy),      cmocka_unit_test(TheSurplusLeavesOneCopy)};

  return TEST_MAIN(tests);
}
