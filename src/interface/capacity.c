/* Whether a mesh can be solved at all, decided before anything of its size is allocated. */
#include "interface/object.h"
#include "solver/pc/pc.h"
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static const PetscReal megabyte = 1e6;

PetscReal DPGCountDofs(DPG dpg, PetscReal elements, PetscReal modes)
{
  const PetscReal open = (PetscReal)(dpg->geometry->ncurves - dpg->geometry->nclosed);

  return DPGIsGalerkin(dpg) ? modes - elements - open : 2 * modes + elements + open;
}

/* The first number in a file, or infinity */
static PetscReal ReadNumber(const char path[])
{
  FILE *file     = fopen(path, "r");
  char  line[64] = "", *end;

  if (file && !fgets(line, sizeof(line), file)) line[0] = '\0';
  if (file) (void)fclose(file);

  const PetscReal number = strtod(line, &end);
  return end == line ? INFINITY : number;
}

/* The tightest limit of the control groups that hold this process, as batch systems and containers set them */
static PetscReal ControlGroupLimit(void)
{
  FILE     *file  = fopen("/proc/self/cgroup", "r");
  PetscReal limit = INFINITY;
  char      line[1024], path[1100];

  while (file && fgets(line, sizeof(line), file)) {
    const PetscBool unified = (PetscBool)(strncmp(line, "0::", 3) == 0);
    char           *group   = strchr(line, '/');

    if (!group || !(unified || strstr(line, ":memory:"))) continue;
    group[strcspn(group, "\n")] = '\0';
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
      *end = '\0';
      (void)snprintf(path, sizeof(path), unified ? "/sys/fs/cgroup%s/memory.max" : "/sys/fs/cgroup/memory%s/memory.limit_in_bytes", group);
      limit = fmin(limit, ReadNumber(path));
    }
  }
  if (file) (void)fclose(file);
  return limit;
}

/* The bytes that every rank can count on. The address space that the libraries took is measured before the first mesh. */
PetscErrorCode DPGAvailableMemory(DPG dpg, PetscReal *bytes)
{
  const PetscReal page = (PetscReal)sysconf(_SC_PAGESIZE), mapped = ReadNumber("/proc/self/statm") * page;
  struct rlimit   space;
  MPI_Comm        node;
  PetscMPIInt     neighbours;

  PetscFunctionBegin;
  if (dpg->available == 0) {
    PetscCallMPI(MPI_Comm_split_type(DPGComm(dpg), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
    PetscCallMPI(MPI_Comm_size(node, &neighbours));
    PetscCallMPI(MPI_Comm_free(&node));
    dpg->available = 0.9 * fmin((PetscReal)sysconf(_SC_PHYS_PAGES) * page, ControlGroupLimit()) / neighbours;
    if (getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY)
      dpg->available = fmin(dpg->available, fmax((PetscReal)space.rlim_cur - (isfinite(mapped) ? mapped : 0), 1));
    if (getrlimit(RLIMIT_DATA, &space) == 0 && space.rlim_cur != RLIM_INFINITY)
      dpg->available = fmin(dpg->available, (PetscReal)space.rlim_cur);
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &dpg->available, 1, MPIU_REAL, MPI_MIN, DPGComm(dpg)));
  }
  *bytes = DPGGiven(dpg, DPG_SET_MEMORY_LIMIT) ? DPGReal(dpg, DPG_SET_MEMORY_LIMIT) * megabyte : dpg->available;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The peak over all ranks, fitted to measured runs. Near-field blocks repeat along a straight edge, so their number follows the edges.
  Curves that fill the plane have more neighbours, and a coarse factorisation.
*/
static PetscErrorCode NeededMemory(DPG dpg, PetscReal elements, PetscReal modes, PetscReal *bytes)
{
  const PetscReal enrich = (PetscReal)DPGInt(dpg, DPG_SET_ENRICH), columns = modes / elements, rows = columns + enrich;
  const PetscReal tests = 2 * modes + (enrich + (PetscReal)DPGEstimatorEnrichment(dpg) + 1) * elements; /* of the two forms, on average */
  const PetscReal dofs = DPGCountDofs(dpg, elements, modes), others = (PetscReal)(dpg->geometry->ncurves - 1);
  PetscBool       matrix_free;
  PC              pc;

  PetscFunctionBegin;
  *bytes = tests * (DPGInt(dpg, DPG_SET_NORM) == DPG_NORM_V1 ? 1.5 : 1) * (200 + 20 * (PetscReal)sizeof(PetscInt));
  *bytes += 25e3 * others + fmin(1e3 * dofs, 4e5 * others);
  if (DPGInt(dpg, DPG_SET_INFSUP)) *bytes += 250 * dofs;
  if (DPGInt(dpg, DPG_SET_OPERATOR) == DPG_OPERATOR_FMM)
    *bytes += 300 * rows * columns * PetscMin(elements, 8 * (PetscReal)dpg->geometry->nedges);
  else {
    PetscCall(KSPGetPC(dpg->ksp, &pc));
    PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &matrix_free, PCDPG, PCNONE, PCSHELL, ""));
    *bytes += (matrix_free ? 8 : 70) * rows * elements * modes;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGCheckCapacity(DPG dpg, PetscReal elements, PetscReal modes, char reason[], size_t size)
{
  const PetscBool dense = (PetscBool)(DPGInt(dpg, DPG_SET_OPERATOR) == DPG_OPERATOR_DENSE);
  const PetscReal dofs  = DPGCountDofs(dpg, elements, modes),
                  tests = 2 * modes + (2 * (PetscReal)DPGEstimatorEnrichment(dpg) + 5) * elements;
  PetscReal   needed, available;
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(DPGComm(dpg), &ranks));
  PetscCall(NeededMemory(dpg, elements, modes, &needed));
  PetscCall(DPGAvailableMemory(dpg, &available));
  PetscCall(PetscInfo(dpg, "%.0f unknowns need about %.0f MB\n", dofs, needed / megabyte));

  /* The rows of the richest test space, and the entries that one rank has of a matrix, must be countable. */
  const PetscReal entries = (dense ? (modes + DPGReal(dpg, DPG_SET_ENRICH) * elements) * modes : 3 * tests) / ranks;
  reason[0]               = '\0';
  if (needed / ranks > available)
    (void)snprintf(reason, size, "%.3g unknowns need about %.3g GB of memory%s, and the limit is %.3g GB on each of %d rank%s. Use %s.",
                   dofs, needed / 1e9, dense ? " with the dense operator" : "", available / 1e9, ranks, ranks > 1 ? "s" : "",
                   dense ? "-dpg_operator_type fmm" : "fewer unknowns, or more nodes");
  else if (fmax(tests, entries) >= (PetscReal)PETSC_MAX_INT)
    (void)snprintf(
        reason, size,
        "%.3g unknowns need indices up to %.3g, beyond the limit of this PETSc's %d-bit integers. Use %sa PETSc with 64-bit indices.", dofs,
        fmax(tests, entries), (int)(8 * sizeof(PetscInt)), dense ? "-dpg_operator_type fmm, or " : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}
