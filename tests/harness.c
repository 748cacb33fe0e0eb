#include "harness.h"
#include <stdlib.h>
#include <string.h>
#if defined(DPG_HAVE_SLEPC)
#include <slepcsys.h>
#endif

static char caught[2048];

void TestNear(double value, double expected, double tolerance, const char text[], const char file[], int line)
{
  if (fabs(value - expected) <= tolerance) return;
  print_error("%s is %.17g, expected %.17g +- %.1e\n", text, value, expected, tolerance);
  _fail(file, line);
}

static PetscErrorCode Catch(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code, PetscErrorType type,
                            const char *message, void *ctx)
{
  if (type == PETSC_ERROR_INITIAL) (void)snprintf(caught, sizeof(caught), "%s", message);
  return code;
}

void TestCatchBegin(void)
{
  caught[0] = 0;
  assert_petsc(PetscPushErrorHandler(Catch, NULL));
}

void TestCatchEnd(PetscErrorCode code, const char text[], const char file[], int line)
{
  assert_petsc(PetscPopErrorHandler());
  if (code == PETSC_ERR_USER_INPUT && strstr(caught, text)) return;
  print_error("expected a refusal with \"%s\", got code %d and \"%s\"\n", text, (int)code, caught);
  _fail(file, line);
}

/* A SplitMix64 hash */
double TestRandom(uint64_t seed, uint64_t index)
{
  uint64_t z = seed * 0xD1342543DE82EF95U + (index + 1) * 0x9E3779B97F4A7C15U;

  z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9U;
  z = (z ^ (z >> 27)) * 0x94D049BB133111EBU;
  return ldexp((double)((z ^ (z >> 31)) >> 11), -53);
}

int TestMain(int argc, char **argv, const struct CMUnitTest tests[], size_t count)
{
  PetscMPIInt rank, size;
  int         failed;

#if defined(DPG_HAVE_SLEPC)
  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
#else
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
#endif
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  /* A rank that went on to its next test would leave the others waiting. */
  if (size > 1 && setenv("CMOCKA_TEST_ABORT", "1", 1)) return 1;
  if (rank > 0 && !freopen("/dev/null", "w", stdout)) return 1;
  failed = _cmocka_run_group_tests(argv[0], tests, count, NULL, NULL);
#if defined(DPG_HAVE_SLEPC)
  PetscCall(SlepcFinalize());
#else
  PetscCall(PetscFinalize());
#endif
  return failed != 0;
}
