/* The files that the settings ask for. */
#include "interface/object.h"

/* A pipe or a device cannot be rewritten, so it gets the history once, with the results. */
static PetscErrorCode WriteHistory(DPG dpg, PetscBool last)
{
  const char *file = DPGText(dpg, DPG_SET_HISTORY);

  PetscFunctionBegin;
  if (file && dpg->history_direct == last) PetscCall(DPGWriteHistory(DPGComm(dpg), file, dpg->nrecords, dpg->records));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGWriteProgress(DPG dpg)
{
  PetscFunctionBegin;
  if (DPGGiven(dpg, DPG_SET_CHECKPOINT)) PetscCall(DPGSave(dpg));
  PetscCall(WriteHistory(dpg, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteField(DPG dpg, const char file[], PetscReal values[])
{
  PetscFunctionBegin;
  PetscCall(DPGEvaluatePotential(dpg, dpg->npoints, dpg->points, values));
  if (DPGGiven(dpg, DPG_SET_FIELD_GRID)) PetscCall(DPGWriteGrid(DPGComm(dpg), file, &dpg->grid, dpg->npoints, dpg->points, values));
  else PetscCall(DPGWriteField(DPGComm(dpg), file, dpg->npoints, dpg->points, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteTips(DPG dpg, const char file[], PetscReal kappa[])
{
  PetscFunctionBegin;
  PetscCall(DPGGetTips(dpg, kappa));
  PetscCall(DPGWriteTips(file, dpg->geometry, DPGComm(dpg), kappa));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Calls a writer, if its file is asked for, with room for n numbers that is freed even if the disk is full. */
static PetscErrorCode WriteWithRoom(DPG dpg, DPGSettingId id, size_t n, PetscErrorCode (*write)(DPG, const char[], PetscReal[]))
{
  PetscReal *room;

  PetscFunctionBegin;
  if (!DPGGiven(dpg, id)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(n, &room));

  const PetscErrorCode code = write(dpg, DPGText(dpg, id), room);
  PetscCall(PetscFree(room));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The small files come first, as they are the likeliest to fit a disk that is nearly full. */
PetscErrorCode DPGWriteResults(DPG dpg)
{
  PetscReal polarization[4], added_mass[4];

  PetscFunctionBegin;
  PetscCall(WriteHistory(dpg, PETSC_TRUE));
  if (DPGGiven(dpg, DPG_SET_TENSOR)) {
    PetscCall(DPGGetPolarization(dpg, polarization, added_mass));
    PetscCall(DPGWriteTensor(DPGComm(dpg), DPGText(dpg, DPG_SET_TENSOR), polarization, added_mass));
  }
  PetscCall(WriteWithRoom(dpg, DPG_SET_TIPS, 2 * (size_t)dpg->geometry->ncurves, WriteTips));
  PetscCall(WriteWithRoom(dpg, DPG_SET_FIELD, 3 * (size_t)dpg->npoints, WriteField));
  if (DPGGiven(dpg, DPG_SET_SOLUTION)) PetscCall(DPGWriteSolution(DPGText(dpg, DPG_SET_SOLUTION), &dpg->level, DPGFieldTolerance(dpg)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
