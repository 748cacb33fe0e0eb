/* Thinning the panels outside a cluster */
#include "solver/pc/fringe.h"
#include "solver/pc/plane.h"

/* A sample stands for the panels within this fraction of its distance from the cluster. */
static const PetscReal spread = 0.7;
/* Beyond its own length, the cluster cannot tell more than these modes of a panel apart. */
enum { FAR_MODES = 2 };

/*
  Adds a sample whose centre has the given distance from the cluster, or lets the last one stand for it too. A panel that touches
  the cluster is always kept. *last is the distance of the last one.
*/
static PetscErrorCode Add(DPGFringe *fringe, const DPGSample *sample, PetscReal distance, PetscReal *last)
{
  const DPGSegment *segment = &sample->panel.segment;

  PetscFunctionBegin;
  if (fringe->n) {
    DPGSample      *kept   = &fringe->sample[fringe->n - 1];
    const PetscReal extent = (DPGSegmentLength(segment) + DPGSegmentLength(&kept->panel.segment)) / 2;

    if (DPGPointDistance(&segment->centre, &kept->panel.segment.centre) + extent < spread * PetscMin(distance, *last)) {
      kept->mass += sample->mass;
      if (kept->panel.curve == sample->panel.curve) kept->run += sample->run;
      PetscFunctionReturn(PETSC_SUCCESS);
    }
  }
  if (fringe->n == fringe->capacity) {
    fringe->capacity = 2 * fringe->capacity + 64;
    PetscCall(PetscRealloc(sizeof(DPGSample) * fringe->capacity, &fringe->sample));
  }
  fringe->sample[fringe->n++] = *sample;
  *last                       = distance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The bounds know nothing finer than the rounding of a coordinate. */
static PetscReal DistanceFromBounds(const DPGBounds *bounds, const DPGPanel *panel)
{
  const PetscReal *x = panel->segment.centre.base;

  return DPGBoxDistance(bounds->lower, bounds->upper, x) - 2 * PETSC_MACHINE_EPSILON * (fabs(x[0]) + fabs(x[1]));
}

PetscErrorCode DPGFringeAddPanels(DPGFringe *fringe, const DPGBounds *bounds, PetscInt n, const DPGPanel panels[])
{
  PetscReal last = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    const PetscReal length = DPGSegmentLength(&panels[i].segment);

    PetscCall(Add(fringe, &(DPGSample){panels[i], length, length}, DistanceFromBounds(bounds, &panels[i]), &last));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFringeAddSamples(DPGFringe *fringe, const DPGBounds *bounds, PetscInt n, const DPGSample samples[])
{
  PetscReal last = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) PetscCall(Add(fringe, &samples[i], DistanceFromBounds(bounds, &samples[i].panel), &last));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFringeClear(DPGFringe *fringe)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(fringe->sample));
  *fringe = (DPGFringe){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool DPGFringeHasCurve(const DPGFringe *fringe, PetscInt curve)
{
  for (PetscInt i = 0; i < fringe->n; i++) {
    if (fringe->sample[i].panel.curve == curve) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscReal DistanceFromModes(DPGModes modes, const DPGPanel *panel)
{
  PetscReal least = PETSC_MAX_REAL;

  for (PetscInt i = 0; i < modes.n; i++) {
    const DPGSegment *segment  = &modes.mode[i].panel.segment;
    const PetscReal   along[2] = {2 * segment->half[0], 2 * segment->half[1]};
    PetscReal         d[2], t;

    if (i && modes.mode[i].panel.first == modes.mode[i - 1].panel.first) continue;
    DPGPointDifference(&panel->segment.centre, &segment->end[0], d);
    t     = DPGNearestFraction(d, along);
    least = PetscMin(least, PetscSqr(d[0] - t * along[0]) + PetscSqr(d[1] - t * along[1]));
  }
  return sqrt(least);
}

/* A far sample is stretched to the length of its run, so that its modes see the slope of a field as well as its value. */
static void AddSampleModes(DPGModes *modes, DPGSide side, const DPGSample *sample, PetscReal distance)
{
  DPGPanel        panel   = sample->panel;
  DPGSegment     *segment = &panel.segment;
  const PetscReal own = DPGSegmentLength(segment), length = PetscMax(own, PetscMin(sample->run, distance));
  const PetscInt  first = modes->n, all = segment->degree + 1 + (side == DPG_ROWS);

  if (length > own) {
    for (int c = 0; c < 2; c++) segment->half[c] *= length / own;
    segment->end[0] = DPGPointShift(&segment->centre, (PetscReal[]){-segment->half[0], -segment->half[1]});
    segment->end[1] = DPGPointShift(&segment->centre, segment->half);
  }
  DPGModesAddPanel(modes, side, &panel, distance > 2 * own || length > own ? FAR_MODES : all);
  for (DPGMode *mode = modes->mode + first; mode < modes->mode + modes->n; mode++) {
    mode->scale *= sqrt(sample->mass / length);
    /* The constant of sigma takes up all of a field but its variation along the curve. */
    if (side == DPG_ROWS && mode->k == 0 && distance > panel.curve_length) mode->scale *= panel.curve_length / distance;
  }
}

static PetscBool HasCurveMode(DPGModes modes, PetscInt curve)
{
  for (PetscInt i = 0; i < modes.n; i++) {
    if (modes.mode[i].k == DPG_CURVE_MODE && modes.mode[i].panel.curve == curve) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

PetscErrorCode DPGFringeCreateModes(const DPGFringe *fringe, DPGSide side, DPGModes inside, DPGModes *outside)
{
  DPGFringe  thinned = {0};
  PetscReal *distance, last = 0;
  size_t     room = inside.n;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(fringe->n, &distance));
  for (PetscInt i = 0; i < fringe->n; i++) {
    PetscCall(Add(&thinned, &fringe->sample[i], DistanceFromModes(inside, &fringe->sample[i].panel), &last));
    distance[thinned.n - 1] = last;
  }
  for (PetscInt i = 0; i < thinned.n; i++) room += thinned.sample[i].panel.segment.degree + 1 + FAR_MODES;
  outside->n = 0;
  PetscCall(PetscMalloc1(room, &outside->mode));
  for (PetscInt i = 0; i < inside.n; i++) {
    const DPGPanel *panel = &inside.mode[i].panel;

    if (inside.mode[i].k == 0 && !HasCurveMode(*outside, panel->curve) && DPGFringeHasCurve(fringe, panel->curve))
      DPGModesAddCurve(outside, side, panel);
  }
  for (PetscInt i = 0; i < thinned.n; i++) AddSampleModes(outside, side, &thinned.sample[i], distance[i]);
  PetscCall(DPGFringeClear(&thinned));
  PetscCall(PetscFree(distance));
  PetscFunctionReturn(PETSC_SUCCESS);
}
