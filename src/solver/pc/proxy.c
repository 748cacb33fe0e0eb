/* Choosing the proxies of a cluster, and their modes */
#include "solver/pc/proxy.h"
#include "operator/fmm/storage.h"
#include "solver/pc/circle.h"

/* Up to this amplitude, a proxy stands for the panels within its distance from the cluster. */
static const PetscReal small_amplitude = 10;
/*
  Above it, the proxies must give the field to log10(amplitude) more digits, so each stands for fewer panels: those within
  spread/(1 + (digits/doubling_digits)^4) of its distance. That law is a fit, which keeps the spectra of the tests in bounds.
*/
static const PetscReal spread = 0.7, doubling_digits = 5;
/* A proxy that is far_lengths of its lengths away has FAR_MODES Legendre modes: for the value of a field, and its slope. */
static const PetscReal far_lengths = 2;
enum { FAR_MODES = 2 };

/* The search for a panel that lies alongside another goes back over this many proxies. */
enum { LOOK_BACK = 32 };

/* The share of its distance from the cluster within which a proxy stands for other panels */
static PetscReal Spread(const DPGPanel *panel)
{
  if (panel->amplitude <= small_amplitude) return 1;
  return spread / (1 + PetscPowRealInt(log10(panel->amplitude) / doubling_digits, 4));
}

/* Whether one proxy can stand for two panels at this distance. Never if one touches the cluster, as its distance is below its length. */
static PetscBool LookAlike(const DPGPanel *kept, const DPGPanel *panel, PetscReal distance)
{
  const DPGSegment *a = &kept->segment, *b = &panel->segment;
  const PetscReal   extent = DPGPointDistance(&a->centre, &b->centre) + (DPGSegmentLength(a) + DPGSegmentLength(b)) / 2;

  return (PetscBool)(extent < Spread(panel) * distance);
}

/*
  Appends a proxy whose centre has the given distance from the cluster, or lets the last proxy stand for it too. *last is the
  distance of that one. Panels come in their order along the curves, so the last proxy is the likeliest to be near.
*/
static PetscErrorCode Add(DPGProxies *proxies, const DPGProxy *proxy, PetscReal distance, PetscReal *last)
{
  DPGProxy *kept = proxies->n ? &proxies->proxy[proxies->n - 1] : NULL;

  PetscFunctionBegin;
  if (kept && LookAlike(&kept->panel, &proxy->panel, PetscMin(distance, *last))) {
    for (DPGModeKind kind = DPG_COLUMNS; kind <= DPG_ROWS; kind++) kept->mass[kind] += proxy->mass[kind];
    if (kept->panel.branch == proxy->panel.branch) kept->run += proxy->run;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (proxies->n == proxies->capacity) PetscCall(DPGGrow(sizeof(DPGProxy), proxies->n + 1, &proxies->capacity, &proxies->proxy));
  proxies->proxy[proxies->n++] = *proxy;
  *last                        = distance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the centre of a panel, less the rounding of its coordinates: the bounds know nothing finer. */
static PetscReal DistanceFromBounds(const DPGBounds *bounds, const DPGPanel *panel)
{
  const PetscReal *x  = panel->segment.centre.base;
  const PetscReal  dx = x[0] - PetscClipInterval(x[0], bounds->lower[0], bounds->upper[0]);
  const PetscReal  dy = x[1] - PetscClipInterval(x[1], bounds->lower[1], bounds->upper[1]);

  return sqrt(dx * dx + dy * dy) - 2 * PETSC_MACHINE_EPSILON * (fabs(x[0]) + fabs(x[1]));
}

PetscErrorCode DPGProxiesAddPanels(DPGProxies *proxies, const DPGBounds *bounds, PetscInt n, const DPGPanel panels[])
{
  PetscReal last = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    const DPGPanel *panel  = &panels[i];
    const PetscReal length = DPGSegmentLength(&panel->segment);
    const DPGProxy  proxy  = {*panel, {[DPG_COLUMNS] = length * PetscSqr(panel->amplitude), [DPG_ROWS] = length}, length};

    PetscCall(Add(proxies, &proxy, DistanceFromBounds(bounds, panel), &last));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGProxiesInherit(DPGProxies *proxies, const DPGBounds *bounds, PetscInt n, const DPGProxy inherited[])
{
  PetscReal last = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) PetscCall(Add(proxies, &inherited[i], DistanceFromBounds(bounds, &inherited[i].panel), &last));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGProxiesClear(DPGProxies *proxies)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(proxies->proxy));
  *proxies = (DPGProxies){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The panels that the mode spans are connected. If some are outside, one of those touches the cluster, and so is a proxy. */
PetscBool DPGProxiesShareMode(const DPGCoarse *coarse, const DPGProxies *proxies, DPGModeKind kind, const DPGMode *wide)
{
  for (PetscInt i = 0; i < proxies->n; i++) {
    if (DPGModeSpans(coarse, kind, wide, &proxies->proxy[i].panel)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static inline PetscReal SquaredDistance(const DPGPoint *point, const DPGSegment *segment)
{
  const PetscReal *half = segment->half;
  PetscReal        d[2], xi; /* the nearest point of the segment is centre + xi half */

  DPGPointDifference(point, &segment->centre, d);
  xi = (d[0] * half[0] + d[1] * half[1]) / (half[0] * half[0] + half[1] * half[1]);
  xi = PetscClipInterval(xi, -1, 1);
  return PetscSqr(d[0] - xi * half[0]) + PetscSqr(d[1] - xi * half[1]);
}

/* To the nearest of the panels of some modes: from the centre of a segment, or from the whole of it. Panels do not cross. */
static PetscReal DistanceFromModes(DPGModes modes, const DPGSegment *from, PetscBool whole)
{
  PetscReal least = PETSC_MAX_REAL; /* squared */

  for (PetscInt i = 0; i < modes.n; i++) {
    const DPGSegment *to = &modes.mode[i].panel.segment;

    if (i && modes.mode[i].panel.offset == modes.mode[i - 1].panel.offset) continue;

    const PetscReal from_centre = SquaredDistance(&from->centre, to);
    least                       = PetscMin(least, from_centre);
    for (int end = 0; end < 2 && whole; end++)
      least = fmin(least, fmin(SquaredDistance(&from->end[end], to), SquaredDistance(&to->end[end], from)));
  }
  return sqrt(least);
}

/* How far the ends of one segment must move to cover another, in either direction */
static PetscReal Displacement(const DPGSegment *a, const DPGSegment *b)
{
  const PetscReal along   = fmax(DPGPointDistance(&a->end[0], &b->end[0]), DPGPointDistance(&a->end[1], &b->end[1]));
  const PetscReal against = fmax(DPGPointDistance(&a->end[0], &b->end[1]), DPGPointDistance(&a->end[1], &b->end[0]));

  return fmin(along, against);
}

/*
  A panel that is long for its distance looks like no other by its extent. But on a comb or a spiral it lies alongside others, and one
  proxy stands for all those whose displacement is small for their distance. Tells whether an earlier proxy has taken this one.
*/
static PetscBool JoinAlongside(DPGProxies *proxies, const DPGProxy *proxy, DPGModes inside, PetscReal distance)
{
  const DPGSegment *segment = &proxy->panel.segment;
  const PetscReal   length  = DPGSegmentLength(segment);

  if (2 * length < distance || proxy->run > length || proxy->panel.followed >= 0) return PETSC_FALSE;

  const PetscReal share = Spread(&proxy->panel) / 2;
  PetscReal       gap   = -1; /* from the whole panel to the cluster, found once it is needed */
  for (PetscInt i = proxies->n - 1; i >= PetscMax(proxies->n - LOOK_BACK, 0); i--) {
    DPGProxy   *kept  = &proxies->proxy[i];
    DPGSegment *other = &kept->panel.segment;

    if (DPGPointDistance(&segment->centre, &other->centre) >= share * distance) continue; /* a cheap first test */

    const PetscReal displacement = Displacement(segment, other);
    if (kept->panel.followed >= 0 || displacement >= share * distance) continue;
    if (gap < 0) gap = DistanceFromModes(inside, segment, PETSC_TRUE);
    if (displacement >= share * gap) continue;
    for (DPGModeKind kind = DPG_COLUMNS; kind <= DPG_ROWS; kind++) kept->mass[kind] += proxy->mass[kind];
    other->degree = PetscMax(other->degree, segment->degree);
    return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/*
  How many of a proxy's Legendre modes the cluster can tell apart. Each has about length/(4 distance) times the entries of the one
  before, and the amplitude lifts that many more above the tolerance.
*/
static PetscInt CountFarModes(const DPGPanel *panel, PetscReal length, PetscReal distance)
{
  const PetscReal more = log(panel->amplitude) / log(4 * distance / length);

  return FAR_MODES + (PetscInt)PetscMin(more, DPG_MAX_DEGREE - FAR_MODES);
}

/*
  Appends at most DPG_MAX_MODES in each component. A proxy is lengthened to its run, so that it sees a field vary as the run does.
  The entries of a far panel grow like the root of its length, so the factor sqrt(mass/length) gives it the weight of all it stands for.
*/
static void AddProxyModes(const DPGCoarse *coarse, DPGModes *modes, DPGModeKind kind, const DPGProxy *proxy, PetscReal distance)
{
  DPGPanel        panel      = proxy->panel;
  const PetscReal own_length = DPGSegmentLength(&panel.segment);
  const PetscReal length     = PetscMax(own_length, PetscMin(proxy->run, distance));
  const PetscInt  first      = modes->n;
  PetscInt        count      = panel.segment.degree + 1 + (kind == DPG_ROWS ? 1 : 0); /* one more row shows the field of any higher ones */

  if (length > own_length) {
    const PetscReal *half = proxy->panel.segment.half, factor = length / own_length;

    panel.segment  = DPGSegmentAbout(&panel.segment.centre, (PetscReal[]){factor * half[0], factor * half[1]}, panel.segment.degree);
    panel.followed = -1;
    count          = CountFarModes(&panel, length, distance);
  } else if (distance > far_lengths * length) count = PetscMin(CountFarModes(&panel, length, distance), PetscMax(count, FAR_MODES));
  panel.amplitude = 1; /* it is in the mass */
  DPGModesAddPanel(coarse, modes, kind, &panel, count);
  for (DPGMode *mode = modes->mode + first; mode < modes->mode + modes->n; mode++) {
    mode->scale *= sqrt(proxy->mass[kind] / length);
    if (kind == DPG_ROWS && mode->k == 0) mode->scale *= DPGPanelVariation(coarse, &panel, distance);
  }
}

static PetscBool IsListed(DPGModes wide, const DPGMode *mode)
{
  for (PetscInt i = 0; i < wide.n; i++) {
    if (wide.mode[i].owner == mode->owner && wide.mode[i].component == mode->component) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Lists, once each, the wide modes that span a panel of the inside modes and reach beyond the cluster. */
static void ListSharedModes(const DPGCoarse *coarse, const DPGProxies *proxies, DPGModeKind kind, DPGModes inside, DPGModes *shared)
{
  shared->n = 0;
  for (PetscInt i = 0; i < inside.n; i++) {
    DPGModes spanning = {0, shared->mode + shared->n}; /* in the free room of the list */

    if (inside.mode[i].k == DPG_WIDE_MODE || inside.mode[i].k >= DPG_NULL_MODES) continue; /* it has no entry with a wide mode */
    DPGModesAddWide(coarse, &spanning, kind, &inside.mode[i].panel, PETSC_FALSE);
    for (PetscInt j = 0; j < spanning.n; j++) {
      const DPGMode mode = spanning.mode[j];

      if (!IsListed(*shared, &mode) && DPGProxiesShareMode(coarse, proxies, kind, &mode)) shared->mode[shared->n++] = mode;
    }
  }
}

/*
  The far proxies go into the circle. The inside modes lie on fewer panels than the cluster has, so the near proxies are thinned once
  more, with the distances from those.
*/
PetscErrorCode DPGProxiesCreateModes(const DPGCoarse *coarse, const DPGProxies *proxies, DPGModeKind kind, DPGModes inside,
                                     DPGModes *outside)
{
  DPGCircle  circle = DPGCircleAround(coarse, inside);
  DPGProxies near   = {0};
  PetscReal *distance, last = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(proxies->n, &distance));
  for (PetscInt i = 0; i < proxies->n; i++) {
    const DPGProxy *proxy = &proxies->proxy[i];

    if (DPGCircleAbsorb(coarse, &circle, kind, &proxy->panel, proxy->mass[kind])) continue;

    const PetscReal from_inside = DistanceFromModes(inside, &proxy->panel.segment, PETSC_FALSE);
    if (JoinAlongside(&near, proxy, inside, from_inside)) continue;
    PetscCall(Add(&near, proxy, from_inside, &last));
    distance[near.n - 1] = last;
  }

  const size_t per_component = (size_t)near.n * DPG_MAX_MODES + DPG_CIRCLE_SPOKES;
  const size_t room          = (size_t)inside.n * DPGMaxWideModes(coarse) + per_component * DPGCoarseKernel(coarse)->components;
  PetscCall(PetscMalloc1(room, &outside->mode));
  ListSharedModes(coarse, proxies, kind, inside, outside);
  for (PetscInt i = 0; i < near.n; i++) AddProxyModes(coarse, outside, kind, &near.proxy[i], distance[i]);
  DPGCircleAddModes(coarse, &circle, kind, outside);
  PetscCall(DPGProxiesClear(&near));
  PetscCall(PetscFree(distance));
  PetscFunctionReturn(PETSC_SUCCESS);
}
