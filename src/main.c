/* The program: a client of the public header that turns errors into one message, and signals into an orderly stop. */
#include "program/program.h"
#include <signal.h>
#include <stdlib.h>

static const char help[] = "Solves the hypersingular boundary integral equation of the 2D Laplacian,\n\n"
                           "  W phi = f,   W phi = 1/(2 pi) d/dn int phi(y) d/dn_y log|x - y| ds_y,\n\n"
                           "on open and closed polygons, by the ultra-weak DPG method with optimal test functions.\n"
                           "Example: mpirun -n 2 dpgbem -dpg_geometry square -dpg_load nx -dpg_adapt_rtol 1e-10\n"
                           "Exit status: 0 on success, 2 if a given tolerance was not met, 1 on any other failure.\n"
                           "-traceback shows where in the code an error arose.\n\n";

static DPG solver;

/* OpenBLAS would start a thread per core in every rank. The symbol is null with any other BLAS. */
extern void openblas_set_num_threads(int) __attribute__((weak));

static void OnSignal(int number)
{
  DPGRequestStop(solver); /* NOLINT(bugprone-signal-handler): it only sets a flag */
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
  UseHugePages();
  PetscCall(DPGCreate(PETSC_COMM_WORLD, &solver));
  (void)sigaction(SIGTERM, &action, NULL);
  (void)sigaction(SIGUSR1, &action, NULL);
  (void)signal(SIGXFSZ, SIG_IGN); /* a file beyond the size limit is then an error like a full disk */
  (void)signal(SIGPIPE, SIG_DFL); /* PETSc would report a closed pipe as a crash */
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

int main(int argc, char **argv)
{
  PetscErrorCode code;
  MPI_Comm       failed;
  int            status = 0;

  if (openblas_set_num_threads && !getenv("OPENBLAS_NUM_THREADS")) openblas_set_num_threads(1);
  MPI_Init(&argc, &argv);
  MPI_Comm_dup(MPI_COMM_WORLD, &failed);
  PetscCall(PetscPushErrorHandler(ComplainOfError, NULL));
  TranslateHelp(argc, argv);
  code = ArgumentsAreSound(argc, argv) ? PetscInitialize(&argc, &argv, NULL, help) : PETSC_ERR_ARG_WRONG;
  if (!code) code = Run(&status);
  if (code) ReportComplaint(failed);
  if (!code || code == PETSC_ERR_USER_INPUT || code == PETSC_ERR_NOT_CONVERGED) {
    DPG finished = solver;

    solver = NULL;
    if (DPGDestroy(&finished) || PetscFinalize()) ReportComplaint(failed);
  }
  MPI_Comm_free(&failed);
  MPI_Finalize();
  return code ? STATUS_FAILURE : status;
}
