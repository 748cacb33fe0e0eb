/*
  An airfoil in Selig's order runs round the section, and is an ordinary point list. In Lednicer's order, each side runs
  from the leading edge to the trailing edge. Either may start with a line of two counts, which looks like a point.
*/
#include "io/read/table.h"

static PetscBool Coincide(const DPGOutlinePoint *p, const DPGOutlinePoint *q)
{
  return (PetscBool)(p->xy[0] == q->xy[0] && p->xy[1] == q->xy[1]);
}

/* Whether the points before split and those from it on are two sides, each from about the same nose to about the same tail */
static PetscBool AreTwoSides(const DPGOutlinePoint point[], PetscInt n, PetscInt split)
{
  if (split < 2 || n - split < 2) return PETSC_FALSE;

  const PetscReal chord = point[split - 1].xy[0] - point[0].xy[0];
  for (PetscInt i = 1; i < n; i++) {
    /* A drooped nose may reach a little ahead of its first point. */
    if (i != split && (point[i].starts || point[i].xy[0] < point[i - 1].xy[0] - 0.01 * chord)) return PETSC_FALSE;
  }
  return (PetscBool)(chord > 0 && hypot(point[split].xy[0] - point[0].xy[0], point[split].xy[1] - point[0].xy[1]) <= 0.5 * chord &&
                     fabs(point[n - 1].xy[0] - point[split - 1].xy[0]) <= 0.1 * chord);
}

/* Whether the points lie where those of a section with a chord of 1 do */
static PetscBool HasUnitChord(const DPGOutlinePoint point[], PetscInt n)
{
  for (PetscInt i = 0; i < n; i++) {
    if (fabs(point[i].xy[0] - 0.5) > 0.55 || fabs(point[i].xy[1]) > 0.5) return PETSC_FALSE;
  }
  return (PetscBool)(n >= 4);
}

PetscBool DPGAirfoilMayBeCounts(const DPGOutlinePoint *point)
{
  return (PetscBool)(point->xy[0] >= 2 && point->xy[1] >= 2 && point->xy[0] == floor(point->xy[0]) && point->xy[1] == floor(point->xy[1]));
}

/* Returns whether the first point is a line of counts, and where Lednicer's second side starts among the other points, or 0. */
static PetscBool HasCounts(const DPGInput *input, PetscBool has_title, PetscBool curves, const DPGOutline *outline, PetscInt *split)
{
  const DPGOutlinePoint *first = outline->point, *rest = first + 1;
  const PetscInt         n     = outline->npoints - 1;
  const PetscReal        upper = first->xy[0], lower = first->xy[1], surplus = upper + lower - (PetscReal)n;

  *split = 0;
  if (n < 4 || !DPGAirfoilMayBeCounts(first)) return PETSC_FALSE;
  if (surplus == 0 && AreTwoSides(rest, n, (PetscInt)upper) && (has_title || rest->blank || Coincide(rest, rest + (PetscInt)upper))) {
    *split = (PetscInt)upper;
    return PETSC_TRUE;
  }
  if (!HasUnitChord(rest, n) || !(has_title || (curves && rest->blank))) return PETSC_FALSE;
  /* Both counts may include the nose, or they may be those of the rows and the columns. */
  if (surplus == 0 || surplus == 1 || (upper == (PetscReal)n && lower == 2)) return curves;
  if (curves && upper + lower >= 8) {
    DPGInputRefuse(input, first->line,
                   "%g and %g look like an airfoil's counts of points, but %" PetscInt_FMT
                   " points follow; the file may be cut off, or else correct or remove the line",
                   upper, lower, n);
  }
  return PETSC_FALSE;
}

/* Without counts or a blank line, the second side starts where the nose is repeated. */
static PetscInt FindRepeatedNose(const DPGOutline *outline)
{
  for (PetscInt i = 2; i < outline->npoints; i++) {
    if (Coincide(&outline->point[i], outline->point)) return AreTwoSides(outline->point, outline->npoints, i) ? i : 0;
  }
  return 0;
}

PetscErrorCode DPGAirfoilArrange(const DPGInput *input, PetscBool has_title, PetscBool curves, DPGOutline *outline)
{
  DPGOutlinePoint *point = outline->point;
  PetscInt         split;

  PetscFunctionBegin;
  if (HasCounts(input, has_title, curves, outline, &split)) {
    outline->npoints--;
    PetscCall(PetscArraymove(point, point + 1, outline->npoints));
    point[0].starts = PETSC_TRUE;
    point[0].blank  = 0;
  }
  if (!split) split = FindRepeatedNose(outline);
  if (!split || !curves) PetscFunctionReturn(PETSC_SUCCESS);
  /* The second side need not repeat the nose, so it gets a copy, for which the counts have left room. */
  if (!Coincide(&point[split], point)) {
    PetscCall(PetscArraymove(point + split + 1, point + split, outline->npoints - split));
    outline->npoints++;
    point[split]            = point[0];
    point[split + 1].starts = PETSC_FALSE;
    point[split + 1].blank  = 0;
  }
  point[split].starts = PETSC_TRUE;
  point[split].blank  = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
