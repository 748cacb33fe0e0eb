/* The entries of the coarse least-squares problem */
#include "solver/pc/modes.h"
#include "operator/pair.h"
#include "solver/pc/plane.h"

/* On a curve of one panel, the constant of sigma just cancels row 0, so both are left out. */
static PetscBool IsWholeCurve(const DPGPanel *panel)
{
  return (PetscBool)(panel->starts && panel->ends);
}

void DPGModesAddPanel(DPGModes *modes, DPGSide side, const DPGPanel *panel, PetscInt end)
{
  for (PetscInt k = side == DPG_ROWS && IsWholeCurve(panel); k < end; k++)
    modes->mode[modes->n++] = (DPGMode){*panel, k, side == DPG_ROWS && k <= panel->segment.degree ? PETSC_SQRT2 / 2 : 1, 1};
}

void DPGModesAddCurve(DPGModes *modes, DPGSide side, const DPGPanel *panel)
{
  const PetscReal scale = side == DPG_ROWS ? panel->closure : 1;

  if (scale > 0 && !IsWholeCurve(panel)) modes->mode[modes->n++] = (DPGMode){*panel, DPG_CURVE_MODE, scale, 1};
}

/* The segments that carry some modes, with just the degrees that those need */
typedef struct {
  PetscInt    n, size; /* segments, and all their modes */
  DPGSegment *segment;
  PetscInt   *place; /* of each given mode among all the modes, or -1 for that of a curve */
} Support;

static PetscErrorCode SupportCreate(DPGModes modes, Support *support)
{
  PetscInt panel = -1, offset = 0;

  PetscFunctionBegin;
  *support = (Support){0};
  PetscCall(PetscMalloc2(modes.n, &support->segment, modes.n, &support->place));
  for (PetscInt i = 0; i < modes.n; i++) {
    const DPGMode *mode = &modes.mode[i];

    support->place[i] = -1;
    if (mode->k == DPG_CURVE_MODE) continue;
    if (mode->panel.first != panel) {
      panel                          = mode->panel.first;
      offset                         = support->size;
      support->segment[support->n++] = mode->panel.segment;
    }
    support->place[i]                       = offset + mode->k;
    support->size                           = PetscMax(support->size, offset + mode->k + 1);
    support->segment[support->n - 1].degree = support->size - offset - 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The entry between the mode of a curve and another: the product with the curve's constant of unit norm */
static PetscReal CurveEntry(const DPGMode *row, const DPGMode *column)
{
  const DPGMode *other = row->k == DPG_CURVE_MODE ? column : row;

  if (other->k != 0 || row->panel.curve != column->panel.curve) return 0;
  return sqrt(DPGSegmentLength(&other->panel.segment) / other->panel.curve_length);
}

PetscErrorCode DPGModesCreateBlock(DPGModes rows, DPGModes columns, PetscReal **block)
{
  Support    test, trial;
  PetscReal *D;

  PetscFunctionBegin;
  PetscCall(SupportCreate(rows, &test));
  PetscCall(SupportCreate(columns, &trial));
  PetscCall(PetscMalloc1((size_t)rows.n * columns.n, block));
  PetscCall(PetscMalloc1((size_t)test.size * trial.size, &D));
  PetscCall(DPGPairBlock(test.n, test.segment, 0, trial.n, trial.segment, D, test.size));
  for (size_t j = 0; j < (size_t)columns.n; j++) {
    const DPGMode *column = &columns.mode[j];

    for (PetscInt i = 0; i < rows.n; i++) {
      const PetscBool of_curve = (PetscBool)(test.place[i] < 0 || trial.place[j] < 0);
      const PetscReal entry    = of_curve ? CurveEntry(&rows.mode[i], column) : D[(size_t)trial.place[j] * test.size + test.place[i]];

      (*block)[j * rows.n + i] = rows.mode[i].scale * column->scale * entry;
    }
  }
  PetscCall(PetscFree(D));
  PetscCall(PetscFree2(test.segment, test.place));
  PetscCall(PetscFree2(trial.segment, trial.place));
  PetscFunctionReturn(PETSC_SUCCESS);
}
