/* The entries of the coarse matrix */
#include "solver/pc/modes.h"
#include "operator/path.h"

/* The integrals may err by this share of the tolerance. It is small, because the errors of many pairs add up in a row. */
static const PetscReal quadrature_share = 1e-3;

/*
  Up to the degree of phi, sigma takes up half of the squared residual in a row of tau, whence the weight 1/sqrt(2).
  On a network of one panel, the constant of sigma just cancels row 0, so both are left out.
*/
void DPGModesAddPanel(const DPGCoarse *coarse, DPGModes *modes, DPGModeKind kind, const DPGPanel *panel, PetscInt end)
{
  const PetscInt first = kind == DPG_ROWS && panel->alone ? 1 : 0;

  for (PetscInt c = 0; c < DPGCoarseKernel(coarse)->components; c++) {
    for (PetscInt k = first; k < end; k++) {
      const PetscReal row_weight = k <= panel->segment.degree ? PETSC_SQRT2 / 2 : 1;
      const PetscReal scale      = kind == DPG_ROWS ? row_weight : panel->amplitude;

      modes->mode[modes->n++] = (DPGMode){.panel = *panel, .k = k, .component = c, .scale = scale, .importance = 1};
    }
  }
}

/* Appends the count wide modes of a network or a region. */
static void AddOwner(DPGModes *modes, const DPGPanel *panel, PetscInt owner, PetscInt count, PetscReal scale)
{
  for (PetscInt c = 0; c < count; c++)
    modes->mode[modes->n++] =
        (DPGMode){.panel = *panel, .k = DPG_WIDE_MODE, .component = c, .owner = owner, .scale = scale, .importance = 1};
}

void DPGModesAddWide(const DPGCoarse *coarse, DPGModes *modes, DPGModeKind kind, const DPGPanel *panel, PetscBool only_led)
{
  DPGKernel        kernel   = DPGCoarseKernel(coarse);
  DPGGeometry      geometry = coarse->form->mesh->geometry;
  const DPGBranch *branch   = DPGPanelBranch(coarse, panel);

  if (kind == DPG_COLUMNS) {
    if (panel->alone || (only_led && !panel->leads_network)) return;
    AddOwner(modes, panel, branch->network, kernel->components, panel->amplitude);
    return;
  }
  for (int side = 0; side < 2; side++) {
    if (!DPGBranchBorderSign(branch, side) || (only_led && !panel->leads_region[side])) continue;

    const PetscReal length = geometry->topology.network[branch->network].length;
    const PetscReal L      = DPGTestLength(coarse->form->space, geometry, panel->branch);
    AddOwner(modes, panel, branch->region[side], kernel->nullity, coarse->region_weight * length / L);
  }
}

/* A branch with the region on both sides counts too, although chi_r is 0 there. So the panels that a mode spans are connected. */
PetscBool DPGModeSpans(const DPGCoarse *coarse, DPGModeKind kind, const DPGMode *wide, const DPGPanel *panel)
{
  if (panel->branch == DPG_NO_BRANCH) return PETSC_FALSE;

  const DPGBranch *branch = DPGPanelBranch(coarse, panel);
  if (kind == DPG_COLUMNS) return (PetscBool)(branch->network == wide->owner);
  return (PetscBool)(branch->region[0] == wide->owner || branch->region[1] == wide->owner);
}

/* <1, tau>/|1|, for the function that is 1 in one component on a network. Of the Legendre modes, only the constant has a mean. */
static PetscReal NetworkEntry(const DPGCoarse *coarse, const DPGMode *tau, const DPGMode *sigma)
{
  const DPGNetwork *network = &coarse->form->mesh->geometry->topology.network[sigma->owner];

  if (tau->k != 0 || tau->component != sigma->component || !DPGModeSpans(coarse, DPG_COLUMNS, sigma, &tau->panel)) return 0;
  return sqrt(DPGSegmentLength(&tau->panel.segment) / network->length);
}

/*
  <phi, chi_r n>/|chi_r|, for a null field n. That is affine, so on a panel of length h it has two Legendre coefficients:
  its mean times sqrt(h), and its rise from end to end times sqrt(h/12).
*/
static PetscReal RegionEntry(const DPGCoarse *coarse, const DPGMode *row, const DPGMode *phi)
{
  if (phi->k == DPG_WIDE_MODE || phi->k >= DPG_NULL_MODES || !DPGModeSpans(coarse, DPG_ROWS, row, &phi->panel)) return 0;

  DPGKernel         kernel    = DPGCoarseKernel(coarse);
  const DPGBranch  *branch    = DPGPanelBranch(coarse, &phi->panel);
  const DPGSegment *segment   = &phi->panel.segment;
  const PetscReal   perimeter = coarse->form->mesh->geometry->topology.region[row->owner].perimeter;
  const int         chi       = DPGBranchBorderSign(branch, branch->region[0] == row->owner ? 0 : 1);
  PetscReal         n[2]; /* at the two ends, in the component of phi */

  for (int end = 0; end < 2; end++) {
    PetscReal x[2], value[DPG_MAX_COMPONENTS];

    DPGFrameCoordinates(DPGNullSpaceFrame(coarse->form->null_space, row->owner), &segment->end[end], x);
    kernel->null_field(kernel, row->component, x, value);
    n[end] = value[phi->component];
  }

  const PetscReal coefficient = phi->k == 0 ? (n[0] + n[1]) / 2 : (n[1] - n[0]) / sqrt(12);
  return chi * coefficient * sqrt(DPGSegmentLength(segment) / perimeter);
}

/* The kernel computes D between whole segments. These are the segments on which some modes lie, with just the degrees that those need. */
typedef struct {
  PetscInt    n, size; /* segments, and all their Legendre modes in all components */
  DPGSegment *segment;
  PetscInt   *followed; /* as in DPGPanel, for each segment */
  PetscBool   curved;   /* whether any follows an edge */
  PetscReal  *scale;    /* of each given mode */
  PetscInt   *place;    /* of each given mode among all those, or -1 for a wide mode */
} Support;

static PetscErrorCode SupportCreate(DPGKernel kernel, DPGModes modes, Support *support)
{
  PetscInt panel = -1, start = 0; /* the offset that identifies the last panel so far, and the place of its mode 0 */
  PetscInt per_component = 0;

  PetscFunctionBegin;
  *support = (Support){0};
  PetscCall(PetscMalloc4(modes.n, &support->segment, modes.n, &support->followed, modes.n, &support->scale, modes.n, &support->place));
  for (PetscInt i = 0; i < modes.n; i++) {
    const DPGMode *mode = &modes.mode[i];

    support->scale[i] = mode->scale;
    support->place[i] = -1;
    if (mode->k == DPG_WIDE_MODE) continue;
    if (mode->panel.offset != panel) {
      panel = mode->panel.offset;
      start = per_component;
      if (mode->panel.followed >= 0) support->curved = PETSC_TRUE;
      support->followed[support->n]  = mode->panel.followed;
      support->segment[support->n++] = mode->panel.segment;
    }
    support->place[i]                       = start + mode->k;
    per_component                           = PetscMax(per_component, start + mode->k + 1);
    support->segment[support->n - 1].degree = per_component - start - 1;
  }
  for (PetscInt i = 0; i < modes.n; i++) {
    if (support->place[i] >= 0) support->place[i] += modes.mode[i].component * per_component;
  }
  support->size = kernel->components * per_component;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CurvedBlock(DPGKernel kernel, DPGGeometry geometry, const Support *test, const Support *trial, PetscReal D[])
{
  DPGPath *rows, *columns;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(test->n, &rows, trial->n, &columns));
  for (PetscInt i = 0; i < test->n; i++) DPGPathOverChord(geometry, test->followed[i], &test->segment[i], &rows[i]);
  for (PetscInt j = 0; j < trial->n; j++) DPGPathOverChord(geometry, trial->followed[j], &trial->segment[j], &columns[j]);
  PetscCall(DPGPathsBlock(kernel, test->n, rows, 0, trial->n, columns, D, test->size));
  PetscCall(PetscFree2(rows, columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest factor by which an error in the kernel's entries for some modes counts */
static PetscReal LargestWeight(DPGModes modes)
{
  PetscReal largest = 1;

  for (PetscInt i = 0; i < modes.n; i++) largest = PetscMax(largest, modes.mode[i].scale * modes.mode[i].importance);
  return largest;
}

PetscErrorCode DPGModesCreateBlock(const DPGCoarse *coarse, DPGModes rows, DPGModes columns, DPGArray *block)
{
  struct DPGKernelData rough  = *DPGCoarseKernel(coarse);
  DPGKernel            kernel = &rough;
  Support              test, trial;
  PetscReal           *D;

  PetscFunctionBegin;
  rough.tolerance = quadrature_share * coarse->tolerance / (LargestWeight(rows) * LargestWeight(columns));
  PetscCall(SupportCreate(kernel, rows, &test));
  PetscCall(SupportCreate(kernel, columns, &trial));
  PetscCall(DPGArrayCreate(rows.n, columns.n, block));
  PetscCall(PetscMalloc1((size_t)test.size * trial.size, &D));
  if (test.curved || trial.curved) PetscCall(CurvedBlock(kernel, coarse->form->mesh->geometry, &test, &trial, D));
  else PetscCall(kernel->block(kernel, test.n, test.segment, 0, trial.n, trial.segment, D, test.size));
  for (PetscInt j = 0; j < columns.n; j++) {
    const DPGMode *column = &columns.mode[j];

    for (PetscInt i = 0; i < rows.n; i++) {
      PetscReal entry;

      if (test.place[i] < 0) entry = RegionEntry(coarse, &rows.mode[i], column);
      else if (trial.place[j] < 0) entry = NetworkEntry(coarse, &rows.mode[i], column);
      else entry = D[(size_t)trial.place[j] * test.size + test.place[i]];
      *DPGArrayAt(*block, i, j) = test.scale[i] * trial.scale[j] * entry;
    }
  }
  PetscCall(PetscFree(D));
  PetscCall(PetscFree4(test.segment, test.followed, test.scale, test.place));
  PetscCall(PetscFree4(trial.segment, trial.followed, trial.scale, trial.place));
  PetscFunctionReturn(PETSC_SUCCESS);
}
