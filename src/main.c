/* The program: a client of the public header that turns errors into one message, and signals into an orderly stop. */
#if !defined(_DEFAULT_SOURCE)
#define _DEFAULT_SOURCE /* NOLINT: for madvise() */
#endif
#include <dpgbem.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

static const char help[] = "Solves the hypersingular boundary integral equation of the 2D Laplacian,\n\n"
                           "  W phi = f,   W phi = 1/(2 pi) d/dn int phi(y) d/dn_y log|x - y| ds_y,\n\n"
                           "on open and closed polygons, by the ultra-weak DPG method with optimal test functions.\n"
                           "Example: mpirun -n 2 dpgbem -dpg_geometry square -dpg_load nx -dpg_adapt_rtol 1e-10\n"
                           "Exit status: 0 on success, 2 if a given tolerance was not met, 1 on any other failure.\n"
                           "-traceback shows where in the code an error arose.\n\n";

enum { STATUS_FAILURE = 1, STATUS_MISSED = 2 };

static DPG  solver;
static char complaint[2048];

/* OpenBLAS would start a thread per core in every rank. The symbol is null with any other BLAS. */
extern void openblas_set_num_threads(int) __attribute__((weak));

static PetscErrorCode (*PetscAllocate)(size_t, PetscBool, int, const char[], const char[], void **);

/* Faulting in small pages takes a third of a large run, so large arrays ask for huge ones. The advice may fail. */
static PetscErrorCode Allocate(size_t bytes, PetscBool clear, int line, const char function[], const char file[], void **array)
{
  const size_t         page = (size_t)2 << 20;
  const PetscErrorCode code = PetscAllocate(bytes, (PetscBool)(clear && bytes < 2 * page), line, function, file, array);

  if (code || bytes < 2 * page) return code;
#if defined(MADV_HUGEPAGE)
  const size_t skipped = (page - (uintptr_t)*array % page) % page;

  (void)madvise((char *)*array + skipped, (bytes - skipped) / page * page, MADV_HUGEPAGE);
#endif
  if (clear) memset(*array, 0, bytes);
  return PETSC_SUCCESS;
}

static void OnSignal(int number)
{
  DPGRequestStop(solver); /* NOLINT(bugprone-signal-handler): it only sets a flag */
}

static PetscErrorCode OnError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code, PetscErrorType type,
                              const char *message, void *ctx)
{
  if (type != PETSC_ERROR_INITIAL) return code;
  if (code == PETSC_ERR_MEM) message = "Out of memory. Use fewer unknowns or more nodes; -dpg_memory_limit makes a run stop in time.";
  (void)snprintf(complaint, sizeof(complaint), "%s", message && message[0] ? message : function);
  return code;
}

/* Prints each line of the text on standard error. */
static PetscErrorCode Warn(const char text[])
{
  PetscFunctionBegin;
  for (size_t n; text && text[0]; text += n + (text[n] != '\0')) {
    n = strcspn(text, "\n");
    PetscCall(PetscFPrintf(PETSC_COMM_WORLD, PETSC_STDERR, "dpgbem: warning: %.*s\n", (int)n, text));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only the solvers' options: PETSc reads some of its own when it finalises. */
static PetscErrorCode WarnOfUnusedOptions(void)
{
  const char *const prefixes[] = {"ksp_", "pc_", "sub_", "gram_", "infsup_", "eps_"};
  char            **names, **values;
  PetscInt          n;

  PetscFunctionBegin;
  PetscCall(PetscOptionsLeftGet(NULL, &n, &names, &values));
  for (PetscInt k = 0; k < n; k++) {
    for (size_t j = 0; j < PETSC_STATIC_ARRAY_LENGTH(prefixes); j++) {
      if (strncmp(names[k], prefixes[j], strlen(prefixes[j])) == 0)
        PetscCall(PetscFPrintf(PETSC_COMM_WORLD, PETSC_STDERR, "dpgbem: warning: the option -%s was not used\n", names[k]));
    }
  }
  PetscCall(PetscOptionsLeftRestore(NULL, &n, &names, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(int *status)
{
  const struct sigaction action = {.sa_handler = OnSignal, .sa_flags = SA_RESTART};
  const char            *warnings;
  PetscBool              flag;
  PetscInt               levels;

  PetscFunctionBegin;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-traceback", &flag));
  if (flag) PetscCall(PetscPushErrorHandler(PetscTraceBackErrorHandler, NULL));
  PetscAllocate = PetscTrMalloc;
  PetscTrMalloc = Allocate;
  PetscCall(DPGCreate(PETSC_COMM_WORLD, &solver));
  (void)sigaction(SIGTERM, &action, NULL);
  (void)sigaction(SIGUSR1, &action, NULL);
  (void)signal(SIGXFSZ, SIG_IGN); /* a file beyond the size limit is then an error like a full disk */
  PetscCall(DPGSetFromOptions(solver));
  PetscCall(PetscOptionsHasHelp(NULL, &flag));
  if (flag) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(DPGSetUp(solver));
  PetscCall(DPGViewGeometry(solver, NULL));
  PetscCall(DPGGetWarnings(solver, &warnings));
  PetscCall(Warn(warnings));
  PetscCall(DPGSetMonitor(solver, DPGMonitorTable, NULL));
  PetscCall(DPGSolve(solver));
  PetscCall(DPGViewResult(solver, NULL));
  PetscCall(DPGGetHistory(solver, &levels, NULL));
  PetscCheck(levels > 0, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED,
             "The run was stopped before its first level was finished, so there are no results");
  PetscCall(WarnOfUnusedOptions());
  PetscCall(DPGGetStopReason(solver, NULL, &flag));
  if (flag) PetscCall(Warn("the tolerance was not met"));
  if (flag) *status = STATUS_MISSED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Mistakes in the input fail on all ranks, and rank 0 reports them. A rank that finds itself alone with an error ends the job. */
static void Report(MPI_Comm failed)
{
  const double start = MPI_Wtime();
  MPI_Request  request;
  int          rank, together = 0;

  MPI_Comm_rank(failed, &rank);
  MPI_Ibarrier(failed, &request);
  while (!together && MPI_Wtime() - start < (rank ? 10 : 5)) MPI_Test(&request, &together, MPI_STATUS_IGNORE);
  (void)fflush(stdout);
  if (complaint[0] && (rank == 0 || !together)) (void)fprintf(stderr, "dpgbem: error: %s\n", complaint);
  if (!together) MPI_Abort(PETSC_COMM_WORLD, STATUS_FAILURE);
}

int main(int argc, char **argv)
{
  PetscErrorCode code;
  MPI_Comm       failed;
  int            status = 0;

  if (openblas_set_num_threads && !getenv("OPENBLAS_NUM_THREADS")) openblas_set_num_threads(1);
  MPI_Init(&argc, &argv);
  MPI_Comm_dup(MPI_COMM_WORLD, &failed);
  PetscCall(PetscPushErrorHandler(OnError, NULL));
  code = PetscInitialize(&argc, &argv, NULL, help);
  if (!code) code = Run(&status);
  if (code) Report(failed);
  if (!code || code == PETSC_ERR_USER_INPUT || code == PETSC_ERR_NOT_CONVERGED) {
    DPG finished = solver;

    solver = NULL;
    if (DPGDestroy(&finished) || PetscFinalize()) Report(failed);
  }
  MPI_Comm_free(&failed);
  MPI_Finalize();
  return code ? STATUS_FAILURE : status;
}
