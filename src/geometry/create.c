/* The ways to a new geometry. In each, rank 0 makes and checks it, and every rank gets it or the same error. */
#include "geometry/trace.h"
#include <string.h>

/* Points meet within this fraction of the geometry's size, plus this many roundings of its largest coordinate. */
static const PetscReal relative_tolerance = 1e-12, roundings = 4;

/* Widens the geometry's bounding box to hold a point, or refuses its coordinates. */
static void AdmitPoint(DPGDraft *draft, const PetscReal xy[2], PetscInt line, PetscBool is_first)
{
  const DPGGeometry g = draft->geometry;

  if (!isfinite(xy[0]) || !isfinite(xy[1])) {
    DPGFaultNote(draft->fault, "%sthe point %s is not finite", draft->prefix, DPGPlaceOf(xy, line).text);
  } else if (fabs(xy[0]) > DPG_LARGEST_COORDINATE || fabs(xy[1]) > DPG_LARGEST_COORDINATE) {
    DPGFaultNote(draft->fault, "%sthe point %s is too large: coordinates must stay below %g; choose other units", draft->prefix,
                 DPGPlaceOf(xy, line).text, DPG_LARGEST_COORDINATE);
  }
  for (int c = 0; c < 2; c++) {
    g->lower[c] = is_first ? xy[c] : PetscMin(g->lower[c], xy[c]);
    g->upper[c] = is_first ? xy[c] : PetscMax(g->upper[c], xy[c]);
  }
}

/* Sets the size, the rounding and the tolerance from the bounding box, or refuses the size. line is that of the first point. */
static void SetTolerance(DPGDraft *draft, PetscInt line)
{
  const DPGGeometry g       = draft->geometry;
  PetscReal         largest = 0;

  for (int c = 0; c < 2; c++) largest = fmax(largest, fmax(fabs(g->lower[c]), fabs(g->upper[c])));
  draft->rounding  = PETSC_MACHINE_EPSILON * largest;
  draft->size      = hypot(g->upper[0] - g->lower[0], g->upper[1] - g->lower[1]);
  draft->tolerance = relative_tolerance * draft->size + roundings * draft->rounding;
  if (draft->size == 0) {
    DPGFaultNote(draft->fault, "%sa curve needs at least two distinct points, but there is only %s", draft->prefix,
                 DPGPlaceOf(g->lower, line).text);
  } else if (draft->size < DPG_SMALLEST_SIZE) {
    DPGFaultNote(draft->fault, "%sthe geometry is too small: its size is %g, and must be at least %g; choose other units", draft->prefix,
                 draft->size, DPG_SMALLEST_SIZE);
  }
}

static void AdmitOutline(DPGDraft *draft, const DPGOutline *outline)
{
  for (PetscInt i = 0; i < outline->npoints && !draft->fault->found; i++)
    AdmitPoint(draft, outline->point[i].xy, outline->point[i].line, (PetscBool)(i == 0));
  if (!draft->fault->found) SetTolerance(draft, outline->point[0].line);
}

/* Leaves an outline of polygons alone. Arcs may reach far beyond the given points. */
static PetscErrorCode BendOutline(DPGDraft *draft, DPGOutline *outline)
{
  DPGOutline bent = {0};
  PetscInt   i    = 0;

  PetscFunctionBegin;
  while (i < outline->npoints && outline->point[i].bulge == 0 && !outline->point[i].inner) i++;
  if (i == outline->npoints) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DPGDraftBend(draft, outline, &bent));
  PetscCall(DPGOutlineClear(outline));
  *outline = bent;
  AdmitOutline(draft, outline);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildFromOutline(DPGDraft *draft, DPGOutline *outline)
{
  const DPGFault *fault = draft->fault;

  PetscFunctionBegin;
  if (outline->source) (void)snprintf(draft->prefix, sizeof(draft->prefix), "%.500s: ", outline->source);
  PetscCall(DPGWarningsAppend(&draft->geometry->warnings, &outline->warnings));
  if (!outline->npoints) DPGFaultNote(draft->fault, "%sthe geometry is empty: it has no points", draft->prefix);
  AdmitOutline(draft, outline);
  if (!fault->found) PetscCall(BendOutline(draft, outline));
  if (!fault->found) PetscCall(DPGDraftJoin(draft, outline));
  PetscCall(DPGOutlineClear(outline)); /* makes room for the sweeps */
  if (!fault->found && draft->rules.smooth > 0) PetscCall(DPGDraftSmooth(draft));
  if (!fault->found) PetscCall(DPGDraftMakeNetwork(draft));
  if (!fault->found && draft->rules.snap > 0) PetscCall(DPGDraftSnap(draft));
  if (!fault->found) PetscCall(DPGDraftWeldSlivers(draft));
  if (!fault->found) PetscCall(DPGDraftWarnOfGaps(draft));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginDraft(const DPGJoinRules *rules, DPGFault *fault, DPGDraft *draft)
{
  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGGeometry"));
  *draft = (DPGDraft){.fault = fault};
  if (rules) draft->rules = *rules;
  PetscCall(PetscNew(&draft->geometry));
  draft->geometry->references = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives every rank the geometry of rank 0, or raises the fault. */
static PetscErrorCode EndDraft(MPI_Comm comm, DPGDraft *draft, DPGGeometry *geometry)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(draft->line));
  PetscCall(PetscFree(draft->polyline));
  PetscCall(PetscFree(draft->base));
  PetscCall(DPGFaultShare(comm, draft->fault));
  if (draft->fault->found) PetscCall(DPGGeometryDestroy(&draft->geometry));
  else PetscCall(DPGGeometryShare(comm, draft->geometry));
  *geometry = draft->geometry;
  PetscCall(DPGEventEnd("DPGGeometry"));
  DPGCheckFault(draft->fault, comm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGeometryCreateFromOutline(MPI_Comm comm, DPGOutline *outline, const DPGJoinRules *rules, DPGFault *fault,
                                            DPGGeometry *geometry)
{
  DPGDraft    draft;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(BeginDraft(rules, fault, &draft));
  if (rank == 0 && !fault->found) PetscCall(BuildFromOutline(&draft, outline));
  PetscCall(DPGOutlineClear(outline));
  PetscCall(EndDraft(comm, &draft, geometry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGeometryCreateWithArcs(MPI_Comm comm, PetscInt npolylines, const PetscInt start[], const PetscReal xy[],
                                         const PetscReal bulge[], const DPGJoinRules *rules, DPGGeometry *geometry)
{
  DPGOutline  outline = {0};
  DPGFault    fault   = {0};
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  for (PetscInt i = 0; i < npolylines && rank == 0 && !fault.found; i++) {
    if (start[i] < 0 || start[i + 1] <= start[i]) {
      DPGFaultNote(&fault, "polyline %" PetscInt_FMT " has no points: it starts at %" PetscInt_FMT ", and the next at %" PetscInt_FMT, i,
                   start[i], start[i + 1]);
    }
    for (PetscInt k = start[i]; k < start[i + 1] && !fault.found; k++) {
      const PetscReal *point = xy + 2 * (size_t)k;

      PetscCall(DPGOutlineAdd(
          &outline, (DPGOutlinePoint){.xy = {point[0], point[1]}, .bulge = bulge ? bulge[k] : 0, .starts = (PetscBool)(k == start[i])}));
    }
  }
  PetscCall(DPGGeometryCreateFromOutline(comm, &outline, rules, &fault, geometry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGeometryCreate(MPI_Comm comm, PetscInt npolylines, const PetscInt start[], const PetscReal xy[],
                                 const DPGJoinRules *rules, DPGGeometry *geometry)
{
  return DPGGeometryCreateWithArcs(comm, npolylines, start, xy, NULL, rules, geometry);
}

/* A user's curve. Its faults must reach all ranks, so they are noted. */
typedef struct {
  DPGCurveFunction at;
  void            *ctx;
  DPGDraft        *draft;
} Function;

static DPGComplex FunctionAt(PetscReal t, const void *ctx)
{
  const Function *function = ctx;
  const DPGDraft *draft    = function->draft;
  PetscReal       xy[2]    = {NAN, NAN};

  if (draft->fault->found) return 0;

  const PetscErrorCode code = function->at(t, xy, function->ctx);
  if (code) {
    DPGFaultNote(draft->fault, "%sthe function failed at t = %.12g", draft->prefix, t);
    draft->fault->code = code;
  } else if (!(fabs(xy[0]) <= DPG_LARGEST_COORDINATE && fabs(xy[1]) <= DPG_LARGEST_COORDINATE)) {
    DPGFaultNote(draft->fault, "%sthe point at t = %.12g is (%g, %g); coordinates must be finite and below %g", draft->prefix, t, xy[0],
                 xy[1], DPG_LARGEST_COORDINATE);
  }
  return draft->fault->found ? 0 : DPGComplexOf(xy);
}

/* Some points give the size, which the tracing needs. They are uneven, so that no periodic curve looks like a single point. */
static PetscErrorCode BuildFromFunction(DPGDraft *draft, const Function *function)
{
  enum { NPROBES = 64 };
  const DPGTraced curve   = {.at = FunctionAt, .ctx = function, .widest = 1.0 / 8}; /* no fewer samples may overlook a narrow bump */
  DPGOutline      outline = {0};

  PetscFunctionBegin;
  for (int i = 0; i <= NPROBES; i++) {
    const DPGComplex point = FunctionAt(sqrt((PetscReal)i / NPROBES), function);

    PetscCall(DPGOutlineAdd(&outline, (DPGOutlinePoint){.xy = {creal(point), cimag(point)}}));
  }
  AdmitOutline(draft, &outline);

  const DPGOutlinePoint end = outline.point[NPROBES];
  outline.npoints           = 1;
  PetscCall(DPGDraftTrace(draft, &curve, &outline));
  PetscCall(DPGOutlineAdd(&outline, end));
  PetscCall(BuildFromOutline(draft, &outline));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGeometryCreateFromFunction(MPI_Comm comm, const char name[], DPGCurveFunction at, void *ctx, const DPGJoinRules *rules,
                                             DPGGeometry *geometry)
{
  DPGFault    fault = {0};
  DPGDraft    draft;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(BeginDraft(rules, &fault, &draft));
  (void)snprintf(draft.prefix, sizeof(draft.prefix), "%.500s: ", name);
  if (rank == 0) PetscCall(BuildFromFunction(&draft, &(Function){at, ctx, &draft}));
  PetscCall(EndDraft(comm, &draft, geometry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGeometryCreateBuiltIn(MPI_Comm comm, const char name[], const DPGJoinRules *rules, DPGGeometry *geometry)
{
  static const struct {
    const char *name;
    int         npoints;
    PetscReal   xy[7][2], bulge;
  } known[] = {
      {"slit", 2, {{-1, 0}, {1, 0}}, 0},
      {"square", 5, {{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}}, 0},
      {"lshape", 7, {{0, 0}, {1, 0}, {1, 1}, {-1, 1}, {-1, -1}, {0, -1}, {0, 0}}, 0},
      {"circle", 3, {{1, 0}, {-1, 0}, {1, 0}}, 1},
  };
  DPGOutline outline = {0};
  DPGFault   fault   = {0};

  PetscFunctionBegin;
  *geometry = NULL;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(known); i++) {
    if (strcmp(name, known[i].name) != 0) continue;
    for (int k = 0; k < known[i].npoints; k++)
      PetscCall(DPGOutlineAdd(&outline, (DPGOutlinePoint){.xy = {known[i].xy[k][0], known[i].xy[k][1]}, .bulge = known[i].bulge}));
    PetscCall(DPGGeometryCreateFromOutline(comm, &outline, rules, &fault, geometry));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Branches as a geometry holds them */
typedef struct {
  PetscInt         ncurves, n, ncurved;
  const PetscInt  *start, *curve, *order;
  const PetscReal *xy, *arc, *records;
} Branches;

static PetscBool AreWellFormed(const Branches *given)
{
  if (given->n < 1 || given->start[0] != 0) return PETSC_FALSE;
  for (PetscInt b = 0; b < given->n; b++) {
    if (given->start[b + 1] <= given->start[b] || given->start[b + 1] - given->start[b] < 2) return PETSC_FALSE;
    if (given->curve[b] < (b ? given->curve[b - 1] : 0) || given->curve[b] >= given->ncurves) return PETSC_FALSE;
    if (!isfinite(given->arc[b]) || given->arc[b] < 0) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* It must list every branch once. */
static PetscErrorCode AdoptOrder(DPGDraft *draft, const PetscInt order[])
{
  const DPGGeometry g = draft->geometry;

  PetscFunctionBegin;
  PetscCall(PetscArraycpy(g->order, order, g->nbranches));
  PetscCall(PetscSortInt(g->nbranches, g->order));
  for (PetscInt b = 0; b < g->nbranches; b++) {
    if (g->order[b] != b) DPGFaultNote(draft->fault, "the order of the geometry's branches is malformed");
  }
  PetscCall(PetscArraycpy(g->order, order, g->nbranches));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Branches are valid if making a network of them changes nothing. That also finds the area which they enclose. */
static PetscErrorCode BuildFromBranches(DPGDraft *draft, const Branches *given)
{
  const DPGGeometry g         = draft->geometry;
  const PetscInt    nvertices = given->start[given->n];
  PetscBool         valid;

  PetscFunctionBegin;
  g->ncurves   = given->ncurves;
  g->nbranches = given->n;
  g->nedges    = nvertices - given->n;
  PetscCall(DPGGeometryAllocateBranches(g, given->n, nvertices));
  PetscCall(PetscCalloc1(nvertices, &draft->line));
  PetscCall(PetscArraycpy(g->start, given->start, given->n + 1));
  PetscCall(PetscArraycpy(g->curve, given->curve, given->n));
  PetscCall(PetscArraycpy(g->vertex[0], given->xy, 2 * (size_t)nvertices));
  PetscCall(DPGGeometryUnpackShapes(g, given->ncurved, given->records, &valid));
  if (!valid) DPGFaultNote(draft->fault, "the shape of a curved edge is malformed");
  for (PetscInt v = 0; v < nvertices; v++) AdmitPoint(draft, g->vertex[v], 0, (PetscBool)(v == 0));
  if (!draft->fault->found) SetTolerance(draft, 0);
  draft->tolerance /= 2; /* a margin, as welding and snapping may have changed the bounding box from which the first tolerance came */
  if (!draft->fault->found) PetscCall(DPGDraftMakeNetwork(draft));
  if (draft->fault->found) PetscFunctionReturn(PETSC_SUCCESS);
  if (DPGGeometryHasBranches(g, given->n, given->start, given->xy, given->curve)) {
    PetscCall(PetscArraycpy(g->arc, given->arc, given->n));
    if (given->order) PetscCall(AdoptOrder(draft, given->order));
  } else DPGFaultNote(draft->fault, "the branches of the geometry do not fit together");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGeometryCreateFromBranches(MPI_Comm comm, PetscInt ncurves, PetscInt nbranches, const PetscInt start[],
                                             const PetscReal xy[], const PetscInt curve[], const PetscReal arc[], const PetscInt order[],
                                             PetscInt ncurved, const PetscReal records[], DPGGeometry *geometry)
{
  const Branches given = {.ncurves = ncurves,
                          .n       = nbranches,
                          .start   = start,
                          .curve   = curve,
                          .order   = order,
                          .xy      = xy,
                          .arc     = arc,
                          .ncurved = ncurved,
                          .records = records};
  DPGFault       fault = {0};
  DPGDraft       draft;
  PetscMPIInt    rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(BeginDraft(NULL, &fault, &draft));
  if (rank == 0) {
    if (AreWellFormed(&given)) PetscCall(BuildFromBranches(&draft, &given));
    else DPGFaultNote(&fault, "the list of the geometry's branches is malformed");
  }
  PetscCall(EndDraft(comm, &draft, geometry));
  PetscFunctionReturn(PETSC_SUCCESS);
}
