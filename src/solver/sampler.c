/*
  A panel is tested by extrapolating its polynomial to two probes just outside it. Neighbouring panels thus overlap, and a jump or
  a kink cannot hide between the last Gauss point and the end, nor at the end itself.
*/
#include "solver/sampler.h"

enum {
  FEW_POINTS   = 5,     /* the first attempt on an element */
  PANEL_POINTS = 16,    /* all later ones */
  SEARCH       = 256,   /* no panel is longer than this fraction of all curves, so that a narrow patch of load is found */
  BUDGET       = 16384, /* the unresolved panels of one generation, shared among the elements by length */
  MIN_BUDGET   = 16,    /* and those of any element */
  MAX_QUEUE    = 2 * (BUDGET + MIN_BUDGET),
  SURVEY       = 32, /* the panels that measure a function's size and noise */
  SLOW_STEPS   = 5   /* halvings with algebraic convergence that mark a point as rough */
};

static const PetscReal OVERLAP = 1.0 / 1024; /* how far outside the probes lie, in panel lengths */
static const PetscReal NOISE   = 1e-11;      /* a relative misfit below this that halving does not reduce is rounding noise */

/* A panel's test, and what its ancestors showed */
typedef struct {
  PetscReal a, b;
  PetscReal misfit, tolerance;
  PetscReal peak; /* the largest misfit among the ancestors */
  int       slow; /* how many of them converged algebraically toward one point */
} Trial;

struct DPGSamplerData {
  DPGGeometry     geometry;
  const DPGField *field;
  PetscBool       squared;
  PetscReal       total_length;
  PetscReal       scale; /* a typical |f| */
  PetscReal       noise; /* a misfit that the function's own rounding errors explain */
  DPGFault        fault;
  Trial          *queue[2];

  /* The element at hand: the points origin + t direction, on an edge that runs from t = t_min to t_min + 1 */
  const DPGElement *element;
  const PetscReal  *origin;
  PetscReal         direction[2], normal[2], edge_length, t_min;
  DPGPanelVisitor   visit;
  void             *ctx;
  DPGSampleReport   report;
};

static void SetElement(DPGSampler s, const DPGElement *element)
{
  const PetscReal *start = s->geometry->vertex[element->edge], *end = s->geometry->vertex[element->edge + 1];

  if (s->origin != (element->anchor ? end : start) || s->t_min != -(PetscReal)element->anchor) {
    for (int c = 0; c < 2; c++) s->direction[c] = end[c] - start[c];
    DPGElementNormal(s->geometry, element, s->normal);
    s->edge_length = s->direction[1] * s->normal[0] - s->direction[0] * s->normal[1];
  }
  s->element = element;
  s->origin  = element->anchor ? end : start;
  s->t_min   = -(PetscReal)element->anchor;
}

static PetscReal Coordinate(DPGSampler s, PetscReal t, int c)
{
  return s->origin[c] + t * s->direction[c];
}

/* The change in t that the rounded coordinates can just tell. The floor ends the halving at the origin. */
static PetscReal Grain(DPGSampler s, PetscReal t)
{
  PetscReal size = 0;

  for (int c = 0; c < 2; c++) size += s->direction[c] != 0 ? fabs(Coordinate(s, t, c)) : 0;
  return PETSC_MACHINE_EPSILON * (fabs(t) + size / s->edge_length) + 1e-50;
}

static PetscBool OnEdge(DPGSampler s, PetscReal t)
{
  return (PetscBool)(t > s->t_min && t < s->t_min + 1);
}

static void Refuse(DPGSampler s, PetscReal t, const char cause[])
{
  DPGFaultNote(&s->fault, "%s %s at (%.12g, %.12g) on curve %" PetscInt_FMT, s->field->name, cause, Coordinate(s, t, 0),
               Coordinate(s, t, 1), s->element->curve);
}

static PetscReal RawValue(DPGSampler s, PetscReal t)
{
  const PetscReal x[2]  = {Coordinate(s, t, 0), Coordinate(s, t, 1)};
  PetscReal       value = NAN;
  char            cause[64];

  if (s->fault.found) return 0;

  const PetscErrorCode code = s->field->evaluate(x, s->normal, s->element->curve, &value, s->field->ctx);
  if (!code) return value;
  (void)snprintf(cause, sizeof(cause), "returned the error code %d", (int)code);
  Refuse(s, t, cause);
  return 0;
}

/* A point that has rounded onto a singularity, or just past a vertex, steps aside. */
static PetscReal Value(DPGSampler s, PetscReal t)
{
  static const PetscReal steps[] = {1, -1, 4, -4, 16, -16};
  PetscReal              value   = RawValue(s, t);

  for (size_t i = 0; !isfinite(value) && i < PETSC_STATIC_ARRAY_LENGTH(steps); i++) {
    const PetscReal beside = t + steps[i] * Grain(s, t);

    if (OnEdge(s, beside)) value = RawValue(s, beside);
  }
  if (isfinite(value)) return value;
  Refuse(s, t, isnan(value) ? "is not finite (NaN)" : "is not finite");
  return 0;
}

/* The barycentric formula, on the differences from one value so that a constant is exact */
PetscReal DPGPanelValue(const DPGSampledPanel *panel, PetscReal x)
{
  static PetscReal barycentric[DPG_MAX_GAUSS + 1][DPG_MAX_GAUSS];
  PetscReal       *weight = barycentric[panel->n], numerator = 0, denominator = 0;
  const PetscReal *point, *w;

  DPGGauss(panel->n, &point, &w);
  if (weight[0] == 0)
    for (PetscInt j = 0; j < panel->n; j++) weight[j] = (j % 2 ? -1 : 1) * sqrt((1 - point[j] * point[j]) * w[j]);
  for (PetscInt j = 0; j < panel->n; j++) {
    if (x == point[j]) return panel->f[j];

    const PetscReal term = weight[j] / (x - point[j]);
    numerator += term * (panel->f[j] - panel->f[0]);
    denominator += term;
  }
  return panel->f[0] + numerator / denominator;
}

/* The distance at t between the function and the polynomial of the panel */
static PetscReal Misfit(DPGSampler s, const DPGSampledPanel *panel, PetscReal t)
{
  return fabs(Value(s, t) - DPGPanelValue(panel, ((t - panel->a) + (t - panel->b)) / (panel->b - panel->a)));
}

/* Refuses a growth like 1/r toward t, or like 1/sqrt(r) if the square must be integrable. */
static void CheckIntegrable(DPGSampler s, PetscReal t, PetscReal width)
{
  const PetscReal step = 64, limit = pow(step, s->squared ? 0.49 : 0.98);

  for (int side = -1; side <= 1; side += 2) {
    const PetscReal r = side * 32 * width;

    if (!OnEdge(s, t + r * step * step)) continue;

    const PetscReal inner = fabs(Value(s, t + r)), middle = fabs(Value(s, t + r * step)), outer = fabs(Value(s, t + r * step * step));
    if (inner > limit * middle && middle > limit * outer)
      Refuse(s, t, s->squared ? "is not square-integrable" : "is not integrable: its integral is not finite");
  }
}

/* Notes a rough point that lies in [a, b]. One inside the element is preferred to one at an end. */
static void NoteRough(DPGSampler s, PetscReal a, PetscReal b)
{
  const DPGElement *element = s->element;
  const PetscReal   before = a - element->a, after = element->b - b;

  if (PetscMin(before, after) > b - a) s->report.rough = (before - after) / (element->b - element->a);
  else if (!(fabs(s->report.rough) < 1)) s->report.rough = before < after ? -1 : 1;
}

/* Samples the panel of a trial at n points and tests it. */
static void Examine(DPGSampler s, Trial *trial, PetscInt n, DPGSampledPanel *panel)
{
  const PetscReal  a = trial->a, b = trial->b, width = b - a, grain = PetscMax(Grain(s, a), Grain(s, b));
  const PetscReal *x, *w;
  PetscReal        low = INFINITY, high = -INFINITY;

  DPGGauss(n, &x, &w);
  panel->a = a;
  panel->b = b;
  panel->n = n;
  for (PetscInt j = 0; j < n; j++) {
    panel->f[j] = Value(s, a + width * (1 + x[j]) / 2);
    low         = PetscMin(low, panel->f[j]);
    high        = PetscMax(high, panel->f[j]);
  }

  const PetscReal scale = PetscMax(s->scale, PetscMax(high, -low));
  trial->tolerance      = s->noise + 16 * PETSC_MACHINE_EPSILON * scale + 4 * (high - low) * grain / PetscMax(width, grain);
  trial->misfit         = 0;
  if (width > 8 * grain) {
    const PetscReal left  = PetscMax(a - OVERLAP * width, s->t_min + 2 * grain),
                    right = PetscMin(b + OVERLAP * width, s->t_min + 1 - 2 * grain);

    trial->misfit = fmax(Misfit(s, panel, left), Misfit(s, panel, right));
  }
  /* A visible change over a few roundings of the coordinates is a jump or a pole. */
  if (trial->misfit <= trial->tolerance && width < 1024 * grain && high - low > PetscMax(1e-3, 1e6 * grain) * scale) {
    CheckIntegrable(s, (a + b) / 2, PetscMax(width, grain));
    if (width > 32 * grain && trial->misfit > (high - low) / 16) {
      trial->slow = SLOW_STEPS;
      trial->peak = trial->misfit;
    }
  }
}

/* Whether a resolved trial ends a chain of halvings toward a rough point that stands out from the noise */
static PetscBool EndsAtRoughPoint(DPGSampler s, const Trial *trial)
{
  return (PetscBool)(trial->slow >= SLOW_STEPS && trial->peak > (1e-9 + 1e3 * Grain(s, trial->a)) * s->scale + 100 * s->noise);
}

static void Accept(DPGSampler s, const Trial *trial, const DPGSampledPanel *panel)
{
  s->report.error += (trial->misfit + trial->tolerance) * (trial->b - trial->a) / (s->element->b - s->element->a);
  s->visit(s->element, panel, s->ctx);
}

/* Accepts the halves of a trial that are resolved, and appends the others to next. Returns how many it appended. */
static PetscInt Halve(DPGSampler s, const Trial *parent, PetscInt n, Trial next[])
{
  const PetscReal middle = (parent->a + parent->b) / 2, peak = PetscMax(parent->peak, parent->misfit);
  Trial           half[2] = {{.a = parent->a, .b = middle, .peak = peak}, {.a = middle, .b = parent->b, .peak = peak}};
  DPGSampledPanel panel[2];
  PetscInt        count = 0;

  for (int i = 0; i < 2; i++) {
    half[i].slow = parent->slow;
    Examine(s, &half[i], n, &panel[i]);
  }

  const int       worse = half[1].misfit > half[0].misfit;
  const PetscBool noise = (PetscBool)(half[worse].misfit < NOISE * s->scale && half[!worse].misfit > parent->misfit / 16);
  const PetscReal ratio = half[worse].misfit / half[worse].tolerance;

  /* A smooth function crosses the last seven digits in a few halvings. */
  if (half[!worse].misfit < 1e-3 * half[worse].misfit) {
    half[!worse].slow = 0;
    if (ratio < 1e7 && ratio < 0.8 * parent->misfit / parent->tolerance) half[worse].slow++;
  }
  for (int i = 0; i < 2; i++) {
    if (noise || half[i].misfit <= half[i].tolerance) Accept(s, &half[i], &panel[i]);
    else next[count++] = half[i];
  }
  if (count == 0 && (EndsAtRoughPoint(s, &half[0]) || EndsAtRoughPoint(s, &half[1]))) NoteRough(s, parent->a, parent->b);
  return count;
}

/* Accepts the trial if it is resolved or if it must be. */
static PetscBool Try(DPGSampler s, Trial *trial, PetscInt n, PetscBool must)
{
  DPGSampledPanel panel;

  Examine(s, trial, n, &panel);
  if (!must && trial->misfit > trial->tolerance) return PETSC_FALSE;
  if (!must && EndsAtRoughPoint(s, trial)) NoteRough(s, trial->a, trial->b);
  Accept(s, trial, &panel);
  return PETSC_TRUE;
}

static void Subdivide(DPGSampler s, PetscInt npoints)
{
  const PetscReal a = s->element->a, b = s->element->b, share = PetscMin(1, (b - a) * s->edge_length / s->total_length);
  const PetscInt  nfirst = 1 + (PetscInt)(SEARCH * share), budget = MIN_BUDGET + (PetscInt)(BUDGET * share);
  const PetscInt  n   = PetscMax(npoints, PANEL_POINTS);
  Trial          *now = s->queue[0], *next = s->queue[1];
  PetscInt        count = 0;

  if (nfirst == 1 && npoints < n && Try(s, &(Trial){.a = a, .b = b}, PetscMax(npoints, FEW_POINTS), PETSC_FALSE)) return;
  for (PetscInt i = 0; i < nfirst; i++) {
    now[count] = (Trial){.a = a + (b - a) * i / nfirst, .b = i + 1 == nfirst ? b : a + (b - a) * (i + 1) / nfirst};
    if (!Try(s, &now[count], n, PETSC_FALSE)) count++;
  }
  while (count > 0 && count <= budget) {
    Trial   *spent = now;
    PetscInt added = 0;

    for (PetscInt i = 0; i < count; i++) added += Halve(s, &now[i], n, next + added);
    now   = next;
    next  = spent;
    count = added;
  }
  for (PetscInt i = 0; i < count; i++) (void)Try(s, &now[i], n, PETSC_TRUE);
}

DPGSampleReport DPGSamplerVisit(DPGSampler s, const DPGElement *element, PetscInt npoints, DPGPanelVisitor visit, void *ctx)
{
  SetElement(s, element);
  s->visit  = visit;
  s->ctx    = ctx;
  s->report = (DPGSampleReport){.rough = NAN};
  if (s->field->per_edge) {
    const PetscReal value = Value(s, (element->a + element->b) / 2);
    DPGSampledPanel panel;

    panel.a = element->a;
    panel.b = element->b;
    panel.n = npoints;
    for (PetscInt j = 0; j < npoints; j++) panel.f[j] = value;
    Accept(s, &(Trial){.a = panel.a, .b = panel.b, .tolerance = 16 * PETSC_MACHINE_EPSILON * PetscMax(s->scale, fabs(value))}, &panel);
  } else Subdivide(s, npoints);
  return s->report;
}

/*
  Measures the size of the function and its noise on a few tiny panels. They depend on the geometry alone, so every rank and every
  mesh has the same tolerances.
*/
static PetscErrorCode Survey(DPGSampler s)
{
  const DPGGeometry geometry = s->geometry;
  PetscReal         misfit[SURVEY], sum = 0, length = 0;

  PetscFunctionBegin;
  for (int i = 0; i < SURVEY; i++) {
    const PetscInt   curve = (PetscInt)((i + 0.5) / SURVEY * (PetscReal)geometry->ncurves), first = geometry->start[curve];
    const PetscReal  along = fmod((i + 1) * 0.6180339887, 1) * (PetscReal)(geometry->start[curve + 1] - first - 1);
    const DPGElement edge  = {.b = 1, .edge = first + (PetscInt)along, .curve = curve};
    Trial            trial = {.a = 0.99 * fmod(along, 1)};
    DPGSampledPanel  panel;

    SetElement(s, &edge);
    trial.b = trial.a + 1e-6;
    Examine(s, &trial, s->field->per_edge ? 1 : PANEL_POINTS, &panel);
    misfit[i] = trial.misfit > trial.tolerance / 8 ? trial.misfit : 0;
    sum += s->edge_length * fabs(panel.f[0]);
    length += s->edge_length;
  }
  PetscCall(PetscSortReal(SURVEY, misfit));
  s->element = NULL;
  s->scale   = sum / length;
  s->noise   = 16 * misfit[SURVEY / 2];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSamplerCreate(DPGGeometry geometry, const DPGField *field, PetscBool squared, DPGSampler *sampler)
{
  DPGSampler s;

  PetscFunctionBegin;
  PetscCall(PetscNew(&s));
  if (!field->per_edge) PetscCall(PetscMalloc2(MAX_QUEUE, &s->queue[0], MAX_QUEUE, &s->queue[1]));
  s->geometry = geometry;
  s->field    = field;
  s->squared  = squared;
  for (PetscInt c = 0; c < geometry->ncurves; c++) s->total_length += geometry->length[c];
  PetscCall(Survey(s));
  *sampler = s;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGSamplerDestroy(DPGSampler *sampler, DPGFault *fault)
{
  PetscFunctionBegin;
  if ((*sampler)->fault.found) DPGFaultNote(fault, "%s", (*sampler)->fault.message);
  if (!(*sampler)->field->per_edge) PetscCall(PetscFree2((*sampler)->queue[0], (*sampler)->queue[1]));
  PetscCall(PetscFree(*sampler));
  PetscFunctionReturn(PETSC_SUCCESS);
}
