/* cmocka under MPI. Every rank runs every test; rank 0 reports, and a failure on any rank aborts them all. */
#pragma once

#include "mesh/mesh.h"
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <cmocka.h>

#define assert_petsc(call) assert_int_equal((call), 0)

#define assert_near(value, expected, tolerance) TestNear((value), (expected), (tolerance), #value, __FILE__, __LINE__)
void TestNear(double value, double expected, double tolerance, const char text[], const char file[], int line);

/* The call must raise a user's mistake whose message contains the text. */
#define assert_refused(call, text)                                                                                                         \
  do {                                                                                                                                     \
    TestCatchBegin();                                                                                                                      \
    TestCatchEnd((call), (text), __FILE__, __LINE__);                                                                                      \
  } while (0)
void TestCatchBegin(void);
void TestCatchEnd(PetscErrorCode code, const char text[], const char file[], int line);

/* Uniform in [0, 1), and a function of the seed and the index alone, so the same on any number of ranks */
double TestRandom(uint64_t seed, uint64_t index);

/* Initialises PETSc, runs the tests and returns the exit status. */
#define TEST_MAIN(tests) TestMain(argc, argv, tests, sizeof(tests) / sizeof((tests)[0]))
int TestMain(int argc, char **argv, const struct CMUnitTest tests[], size_t count);
