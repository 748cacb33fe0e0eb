/* What the solver prints when it is asked to. */
#include "interface/elastic.h"
#include "base/simd.h"
#include "interface/forces.h"
#include <string.h>
#include <sys/resource.h>

static PetscErrorCode ChooseViewer(DPG dpg, PetscViewer *viewer)
{
  PetscBool ascii;

  PetscFunctionBegin;
  if (!*viewer) PetscCall(PetscViewerASCIIGetStdout(DPGComm(dpg), viewer));
  PetscCall(PetscObjectTypeCompare((PetscObject)*viewer, PETSCVIEWERASCII, &ascii));
  DPGCheckInput(ascii, DPGComm(dpg), "-dpg_view: the solver needs an ASCII viewer. -dpg_checkpoint saves it in binary.");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *Plural(PetscInt n)
{
  return n == 1 ? "" : "s";
}

static const char *Choice(DPG dpg, DPGSettingId id)
{
  return DPGSettingTable[id].choices[id == DPG_SET_ADAPT ? (PetscInt)DPGAdaptivity(dpg) : DPGInt(dpg, id)];
}

PetscErrorCode DPGViewGeometry(DPG dpg, PetscViewer viewer)
{
  PetscFunctionBegin;
  DPGEnter(dpg);
  PetscCall(ChooseViewer(dpg, &viewer));
  if (!dpg->geometry) PetscCall(DPGSetUp(dpg));

  DPGGeometry g    = dpg->geometry;
  const char *name = DPGGiven(dpg, DPG_SET_GEOMETRY)  ? DPGText(dpg, DPG_SET_GEOMETRY)
                     : dpg->curves.n                  ? "from arrays"
                     : DPGGeometryIsGiven(dpg)        ? "from a function of t"
                     : DPGGiven(dpg, DPG_SET_RESTART) ? DPGText(dpg, DPG_SET_RESTART)
                                                      : "slit";

  PetscCall(DPGGeometryView(g, name, viewer));
  if (DPGIsElastic(dpg)) PetscCall(DPGViewSolid(dpg, viewer));
  else if (DPGFlag(dpg, DPG_SET_POLARIZATION)) PetscCall(PetscViewerASCIIPrintf(viewer, "Loads f = nx and f = ny\n"));
  else if (dpg->flow) PetscCall(DPGViewFlow(dpg, viewer));
  else if (dpg->f && dpg->f[0].formula) PetscCall(PetscViewerASCIIPrintf(viewer, "Load f = %s\n", dpg->f[0].formula));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A table is built as two lines at once, so that the heading always fits the row. */
typedef struct {
  char heading[256], row[256];
} Table;

/* conversion is that of printf(): e or f. A value that is not finite is shown as a dash. */
static void AddColumn(Table *table, const char title[], int width, char conversion, int precision, PetscReal value)
{
  const size_t at = strlen(table->row), room = sizeof(table->row) - at, top = strlen(table->heading);

  (void)snprintf(table->heading + top, sizeof(table->heading) - top, " %*s", width, title);
  if (!isfinite(value)) (void)snprintf(table->row + at, room, " %*s", width, "-");
  else (void)snprintf(table->row + at, room, conversion == 'e' ? " %*.*e" : " %*.*f", width, precision, value);
}

/* The error falls like the unknowns to the power of minus this. */
static PetscReal Rate(const DPGRecord *before, const DPGRecord *now, PetscReal error_before, PetscReal error_now)
{
  return log(error_before / error_now) / log((PetscReal)now->dofs / (PetscReal)before->dofs);
}

PetscErrorCode DPGMonitorTable(DPG dpg, const DPGRecord *record, void *ctx)
{
  PetscViewer viewer = ctx;
  Table       table  = {"", ""};

  PetscFunctionBegin;
  DPGEnter(dpg);
  PetscCall(ChooseViewer(dpg, &viewer));

  const DPGRecord *before = record->level > 0 && record->level <= dpg->nrecords ? &dpg->records[record->level - 1] : record;
  AddColumn(&table, "level", 5, 'f', 0, (PetscReal)record->level);
  AddColumn(&table, "elements", 8, 'f', 0, (PetscReal)record->elements);
  AddColumn(&table, "unknowns", 9, 'f', 0, (PetscReal)record->dofs);
  AddColumn(&table, "p_max", 5, 'f', 0, (PetscReal)record->p_max);
  AddColumn(&table, "h_min", 7, 'e', 1, record->h_min);
  if (!isnan(record->estimate)) {
    AddColumn(&table, "estimate", 10, 'e', 3, record->estimate);
    AddColumn(&table, "rate", 6, 'f', 2, Rate(before, record, before->estimate, record->estimate));
  }
  if (!isnan(record->error_phi)) {
    AddColumn(&table, "error_phi", 10, 'e', 3, record->error_phi);
    AddColumn(&table, "rate", 6, 'f', 2, Rate(before, record, before->error_phi, record->error_phi));
  }
  if (!isnan(record->error_sigma)) AddColumn(&table, "error_sigma", 11, 'e', 3, record->error_sigma);
  AddColumn(&table, "<f,phi>", 20, 'e', 13, record->moment);
  if (!isnan(record->infsup)) {
    AddColumn(&table, "infsup", 8, 'f', 5, record->infsup);
    AddColumn(&table, "continuity", 10, 'f', 4, record->continuity);
  }
  AddColumn(&table, "its", 4, 'f', 0, (PetscReal)record->iterations);
  AddColumn(&table, "seconds", 8, 'f', 3, record->seconds_setup + record->seconds_solve + fmax(record->seconds_estimate, 0));
  if (!dpg->table_started) PetscCall(PetscViewerASCIIPrintf(viewer, "%s\n", table.heading + 1));
  dpg->table_started = PETSC_TRUE;
  PetscCall(PetscViewerASCIIPrintf(viewer, "%s\n", table.row + 1));
  PetscCall(PetscViewerFlush(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *ReasonText(DPG dpg, const DPGStopRules *rules)
{
  const PetscBool loose = (PetscBool)(rules->solver_rtol > 0 || rules->solver_atol > 0);

  switch (dpg->reason) {
  case DPG_STOP_SOLVED_ONCE:
    return "one solve was asked for";
  case DPG_STOP_ATOL:
    return "the estimate is below the absolute tolerance";
  case DPG_STOP_RTOL:
    return dpg->verdict.naming.found ? "the results are within the tolerance" : "the estimate is below the relative tolerance";
  case DPG_STOP_MAX_LEVELS:
    return "the limit -dpg_adapt_max_levels is reached";
  case DPG_STOP_MAX_DOFS:
    return "the next mesh would exceed -dpg_adapt_max_dofs";
  case DPG_STOP_PRECISION:
    if (loose) return "double precision, -ksp_rtol, -ksp_atol or -dpg_fmm_tol allows no smaller estimate";
    return dpg->verdict.naming.found ? "double precision allows no smaller error" : "double precision allows no smaller estimate";
  case DPG_STOP_STAGNATION:
    return dpg->stagnated ? "the linear solver makes no more progress" : "the refinement makes no more progress";
  case DPG_STOP_MAX_DEGREE:
    return "the degree is at its limit where the error is; -dpg_adapt_type hp would go on";
  case DPG_STOP_MEMORY:
    return "the next mesh is too large";
  case DPG_STOP_TIME_LIMIT:
    return "the time limit is reached";
  case DPG_STOP_REQUESTED:
    return "a signal or the caller asked for a stop";
  default:
    return "nothing has been solved";
  }
}

static PetscErrorCode ViewTensor(PetscViewer viewer, const char name[], const PetscReal t[4])
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "%s:\n  %21.13e %21.13e\n  %21.13e %21.13e\n", name, t[0], t[1], t[2], t[3]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewCompliance(DPG dpg, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "Added compliance times area, for xx, yy and xy:\n"));
  for (int i = 0; i < 3; i++) {
    const PetscReal *row = dpg->level.tensor[i];

    PetscCall(PetscViewerASCIIPrintf(viewer, "  %21.13e %21.13e %21.13e\n", row[0], row[1], row[2]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One line with the largest relative error of each kind of result that was asked for */
static PetscErrorCode ViewErrors(DPG dpg, PetscViewer viewer)
{
  const char *const names[DPG_NRESULTS] = {[DPG_RESULT_PHI]         = "phi",
                                           [DPG_RESULT_MOMENT]      = DPGFlag(dpg, DPG_SET_POLARIZATION) ? "tensor" : "<f,phi>",
                                           [DPG_RESULT_TIPS]        = "tips",
                                           [DPG_RESULT_POTENTIAL]   = "u",
                                           [DPG_RESULT_GRADIENT]    = DPGIsElastic(dpg) ? "stress" : "gradient",
                                           [DPG_RESULT_CIRCULATION] = "circulation",
                                           [DPG_RESULT_FORCES]      = "forces"};
  char              line[256]           = "";

  PetscFunctionBegin;
  for (int kind = 0; kind < DPG_NRESULTS; kind++) {
    const size_t at = strlen(line);

    if (kind != DPG_RESULT_PHI && kind != DPG_RESULT_MOMENT && dpg->verdict.relative[kind] == 0) continue;
    (void)snprintf(line + at, sizeof(line) - at, "%s%s %.1e", at ? ", " : "", names[kind], dpg->verdict.relative[kind]);
  }
  PetscCall(PetscViewerASCIIPrintf(viewer, "Estimated relative errors: %s\n", line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGViewResult(DPG dpg, PetscViewer viewer)
{
  PetscReal    polarization[4], added_mass[4];
  DPGStopRules rules;

  PetscFunctionBegin;
  DPGEnter(dpg);
  PetscCall(ChooseViewer(dpg, &viewer));

  const DPGRecord *record = &dpg->level.record;
  PetscCall(DPGGetStopRules(dpg, &rules));
  PetscCall(PetscViewerASCIIPrintf(viewer, "Stopped: %s.\n", ReasonText(dpg, &rules)));
  if (dpg->reason == DPG_STOP_MEMORY) PetscCall(PetscViewerASCIIPrintf(viewer, "%s\n", dpg->shortage));
  if (!DPGIsSolved(dpg)) PetscFunctionReturn(PETSC_SUCCESS);
  if (record->level + 1 < dpg->nrecords)
    PetscCall(PetscViewerASCIIPrintf(viewer, "The results are those of level %" PetscInt_FMT ", which has the smallest estimate.\n",
                                     record->level));
  if (dpg->missed && DPGHasTolerance(dpg) && (rules.tolerance == 0 || record->estimate > DPGEstimateTarget(&rules, record->norm)))
    PetscCall(PetscViewerASCIIPrintf(viewer,
                                     "The tolerance is not met: it asks for a confirmed estimate of %.3e, and the estimate is %.3e.\n",
                                     DPGEstimateTarget(&rules, record->norm), record->estimate));
  if (dpg->verdict.naming.found) PetscCall(ViewErrors(dpg, viewer));
  if (dpg->flow) PetscCall(DPGViewForces(dpg, viewer));
  if (DPGFlag(dpg, DPG_SET_POLARIZATION) && DPGIsElastic(dpg)) PetscCall(ViewCompliance(dpg, viewer));
  else if (DPGFlag(dpg, DPG_SET_POLARIZATION)) {
    PetscCall(DPGGetPolarization(dpg, polarization, added_mass));
    PetscCall(ViewTensor(viewer, "Polarization tensor", polarization));
    PetscCall(ViewTensor(viewer, "Added mass per unit density", added_mass));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewMesh(DPG dpg, PetscViewer viewer)
{
  DPGMesh     mesh       = dpg->mesh;
  PetscInt    extreme[2] = {-mesh->n, mesh->n}; /* their maxima give the least and the most */
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(mesh->comm, &ranks));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extreme, 2, MPIU_INT, MPI_MAX, mesh->comm));
  PetscCall(PetscViewerASCIIPrintf(
      viewer, "Mesh: %" PetscInt_FMT " element%s, %.0f unknowns, degrees up to %" PetscInt_FMT ", smallest element %.3e\n", mesh->N,
      Plural(mesh->N), DPGCountDofs(dpg, (PetscReal)mesh->N, (PetscReal)mesh->Nmodes), mesh->p_max, mesh->h_min));
  PetscCall(PetscViewerASCIIPrintf(viewer, "Ranks: %d, with %" PetscInt_FMT " to %" PetscInt_FMT " elements each; vector kernels: %s\n",
                                   ranks, -extreme[0], extreme[1], DPGSimdName()));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewMemory(DPG dpg, PetscViewer viewer)
{
  struct rusage usage = {0};
  PetscReal     peak, sum;

  PetscFunctionBegin;
  (void)getrusage(RUSAGE_SELF, &usage);
  peak = (PetscReal)usage.ru_maxrss * 1024 / 1e6; /* from KiB to MB */
  sum  = peak - DPGSharedSurplus() / 1e6;         /* a page that ranks share counts once */
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPIU_REAL, MPI_SUM, DPGComm(dpg)));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &peak, 1, MPIU_REAL, MPI_MAX, DPGComm(dpg)));
  PetscCall(PetscViewerASCIIPrintf(viewer, "Peak resident memory: %.1f MB in all, %.1f MB on the largest rank\n", sum, peak));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGView(DPG dpg, PetscViewer viewer)
{
  PetscFunctionBegin;
  DPGEnter(dpg);
  PetscCall(ChooseViewer(dpg, &viewer));
  PetscCall(PetscObjectChangeTypeName((PetscObject)dpg, Choice(dpg, DPG_SET_METHOD)));
  PetscCall(PetscObjectPrintClassNamePrefixType((PetscObject)dpg, viewer));
  PetscCall(PetscViewerASCIIPushTab(viewer));
  if (dpg->geometry) PetscCall(DPGViewGeometry(dpg, viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "Refinement: %s\n", Choice(dpg, DPG_SET_ADAPT)));
  if (DPGMethodOf(dpg)->ultra_weak)
    PetscCall(PetscViewerASCIIPrintf(viewer,
                                     "Test space: norm %s, enriched by %" PetscInt_FMT ", and by %" PetscInt_FMT " for the estimate\n",
                                     Choice(dpg, DPG_SET_NORM), DPGInt(dpg, DPG_SET_ENRICH), DPGEstimatorEnrichment(dpg)));
  if (dpg->mesh) PetscCall(ViewMesh(dpg, viewer));
  if (dpg->system) PetscCall(DPGOperatorView(dpg->system->op, viewer));
  else PetscCall(PetscViewerASCIIPrintf(viewer, "Operator: %s, not set up\n", Choice(dpg, DPG_SET_OPERATOR)));
  PetscCall(KSPView(dpg->ksp, viewer));
  if (dpg->system && dpg->system->schur) {
    PetscCall(DPGFormSelectGram(dpg->system->schur->form));
    PetscCall(KSPSetUp(dpg->gram));
    PetscCall(KSPSetUpOnBlocks(dpg->gram));
    PetscCall(KSPView(dpg->gram, viewer));
  }
  PetscCall(ViewMemory(dpg, viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
