/* From polylines to curves: which ends meet, the vertices along each chain, and warnings about ends left free. */
#include "geometry/draft.h"

/* Polyline i has the ends 2 i, its first point, and 2 i + 1, its last. These stand in for the partner of an end that has none. */
enum { FREE = -1, DROPPED = -2 };

typedef struct {
  DPGDraft  *draft;
  PetscInt   npolylines;
  PetscInt  *first;   /* [npolylines + 1] points of the outline */
  PetscInt  *partner; /* [2 npolylines] the end that this one meets */
  PetscBool *used;    /* [npolylines] */
  PetscInt   nvertices;
} Joiner;

static const DPGOutlinePoint *EndPoint(const Joiner *joiner, PetscInt end)
{
  return &joiner->draft->outline->point[end % 2 ? joiner->first[end / 2 + 1] - 1 : joiner->first[end / 2]];
}

static DPGPlace EndPlace(const Joiner *joiner, PetscInt end)
{
  return DPGPlaceOf(EndPoint(joiner, end)->xy, EndPoint(joiner, end)->line);
}

static PetscBool IsOnePoint(const Joiner *joiner, PetscInt polyline)
{
  const DPGOutlinePoint *point = joiner->draft->outline->point;

  for (PetscInt i = joiner->first[polyline] + 1; i < joiner->first[polyline + 1]; i++) {
    if (DPGDistance(point[i].xy, point[joiner->first[polyline]].xy) > joiner->draft->tolerance) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

static void RefuseOnePoint(const Joiner *joiner, PetscInt polyline)
{
  const DPGDraft *draft    = joiner->draft;
  PetscInt        blank    = EndPoint(joiner, 2 * polyline)->blank;
  char            hint[96] = "";

  if (!blank && polyline + 1 < joiner->npolylines) blank = EndPoint(joiner, 2 * polyline + 2)->blank;
  if (joiner->first[polyline + 1] - joiner->first[polyline] > 1) {
    (void)snprintf(hint, sizeof(hint), "; points within %.2g of each other count as one", draft->tolerance);
  } else if (blank) (void)snprintf(hint, sizeof(hint), "; the blank line %" PetscInt_FMT " separates polylines", blank);
  DPGFaultNote(draft->fault, "%sa curve needs at least two distinct points, but %s stands alone%s", draft->prefix,
               EndPlace(joiner, 2 * polyline).text, hint);
}

/* A polyline that is one point is a mere repeat if it lies at the end of another, and a mistake otherwise. */
static PetscErrorCode MatchEnds(Joiner *joiner)
{
  DPGDraft *draft = joiner->draft;
  DPGNearby ends;

  PetscFunctionBegin;
  PetscCall(DPGNearbyCreate(draft, draft->tolerance, 2 * joiner->npolylines, &ends));
  for (PetscInt i = 0; i < joiner->npolylines; i++) {
    joiner->used[i] = IsOnePoint(joiner, i);
    for (PetscInt end = 2 * i; end < 2 * i + 2 && !joiner->used[i]; end++) DPGNearbyAdd(&ends, EndPoint(joiner, end)->xy, end);
  }
  DPGNearbySort(&ends);
  for (PetscInt end = 0; end < 2 * joiner->npolylines && !draft->fault->found; end++) {
    PetscInt found[2];

    DPGNearbyFind(&ends, EndPoint(joiner, end)->xy, end, found);
    joiner->partner[end] = joiner->used[end / 2] ? DROPPED : found[0];
    if (joiner->used[end / 2]) {
      if (found[0] == FREE) RefuseOnePoint(joiner, end / 2);
    } else if (found[1] != FREE) {
      DPGFaultNote(draft->fault, "%sthe curves branch or touch at %s, where three or more ends meet; " DPG_DISJOINT_RULE, draft->prefix,
                   EndPlace(joiner, PetscMax(end, PetscMax(found[0], found[1]))).text);
    }
  }
  PetscCall(DPGNearbyDestroy(&ends));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AppendVertex(Joiner *joiner, const PetscReal xy[2], PetscInt line)
{
  for (int c = 0; c < 2; c++) joiner->draft->geometry->vertex[joiner->nvertices][c] = xy[c];
  joiner->draft->line[joiner->nvertices++] = line;
}

/* Appends the points of a polyline, from the given end to its other one, without repeats. */
static void AppendPolyline(Joiner *joiner, PetscInt end)
{
  const DPGDraft        *draft = joiner->draft;
  const DPGGeometry      g     = draft->geometry;
  const DPGOutlinePoint *from  = EndPoint(joiner, end);
  const PetscInt         count = joiner->first[end / 2 + 1] - joiner->first[end / 2];

  for (PetscInt i = 0; i < count; i++) {
    const DPGOutlinePoint *point = end % 2 ? from - i : from + i;

    if (joiner->nvertices > g->start[g->ncurves] && DPGDistance(point->xy, g->vertex[joiner->nvertices - 1]) <= draft->tolerance) continue;
    AppendVertex(joiner, point->xy, point->line);
  }
  joiner->used[end / 2] = PETSC_TRUE;
}

static void CloseCurve(Joiner *joiner, PetscBool by_option)
{
  const DPGDraft   *draft = joiner->draft;
  const DPGGeometry g     = draft->geometry;
  const PetscInt    first = g->start[g->ncurves];
  PetscInt          line  = draft->line[first];

  while (joiner->nvertices > first + 1 && DPGDistance(g->vertex[joiner->nvertices - 1], g->vertex[first]) <= draft->tolerance) {
    line = draft->line[--joiner->nvertices];
  }
  if (joiner->nvertices - first < 3) {
    DPGFaultNote(draft->fault, "%scurve %" PetscInt_FMT ", which starts at %s, %s", draft->prefix, g->ncurves,
                 DPGPlaceOf(g->vertex[first], draft->line[first]).text,
                 by_option ? "is a single edge, which would overlap the edge that -dpg_geometry_close adds"
                           : "runs back along its only edge and overlaps itself; " DPG_DISJOINT_RULE);
  }
  AppendVertex(joiner, g->vertex[first], line);
  g->nclosed++;
}

/* Appends the curve that the polyline belongs to, in the polyline's direction. */
static void AppendCurve(Joiner *joiner, PetscInt polyline, PetscBool close_open)
{
  const DPGGeometry g    = joiner->draft->geometry;
  PetscInt          head = 2 * polyline;
  PetscBool         loop = PETSC_FALSE;

  while (joiner->partner[head] != FREE && !loop) {
    head = joiner->partner[head] ^ 1;
    loop = (PetscBool)(head == 2 * polyline);
  }
  for (PetscInt end = head; end != FREE && !joiner->used[end / 2]; end = joiner->partner[end ^ 1]) AppendPolyline(joiner, end);
  g->closed[g->ncurves] = (PetscBool)(loop || close_open);
  if (g->closed[g->ncurves]) CloseCurve(joiner, (PetscBool)!loop);
  else if (joiner->nvertices - g->start[g->ncurves] < 2) RefuseOnePoint(joiner, polyline);
  g->start[++g->ncurves] = joiner->nvertices;
}

/* A blank line may be an accident if the ends on both sides of it are free. */
static PetscErrorCode WarnOfBlankLines(const Joiner *joiner)
{
  PetscInt count = 0, line = 0;
  char     others[64] = "";

  PetscFunctionBegin;
  for (PetscInt end = 2; end < 2 * joiner->npolylines; end += 2) {
    if (!EndPoint(joiner, end)->blank || joiner->partner[end - 1] >= 0 || joiner->partner[end] >= 0) continue;
    if (!count++) line = EndPoint(joiner, end)->blank;
  }
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  if (count > 1) (void)snprintf(others, sizeof(others), " (the first of %" PetscInt_FMT " such)", count);
  PetscCall(DPGWarningsAdd(&joiner->draft->geometry->warnings,
                           "%sthe blank line %" PetscInt_FMT "%s ends a polyline and leaves a curve open; remove it if it is an accident, "
                           "or write > there if it is meant",
                           joiner->draft->prefix, line, others));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The gap is small beside the curve, as at a blunt trailing edge, or looks like one more of its many edges. */
static PetscBool EndsNearlyMeet(DPGGeometry g, PetscInt curve)
{
  const PetscInt  first = g->start[curve], last = g->start[curve + 1] - 1;
  const PetscReal gap   = DPGDistance(g->vertex[first], g->vertex[last]);
  PetscReal       reach = 0, longest = 0, length = 0;

  for (PetscInt e = first; e < last; e++) {
    const PetscReal edge = DPGDistance(g->vertex[e], g->vertex[e + 1]);

    reach   = PetscMax(reach, DPGDistance(g->vertex[first], g->vertex[e + 1]));
    longest = PetscMax(longest, edge);
    length += edge;
  }
  return (PetscBool)(gap <= 0.1 * reach || (gap <= 1.1 * longest && gap <= 0.15 * length && gap <= 0.5 * reach));
}

static PetscErrorCode WarnOfNearlyClosedCurves(const DPGDraft *draft)
{
  const DPGGeometry g     = draft->geometry;
  PetscInt          count = 0, curve = 0;
  char              others[64] = "";

  PetscFunctionBegin;
  for (PetscInt c = 0; c < g->ncurves; c++) {
    if (!g->closed[c] && EndsNearlyMeet(g, c) && !count++) curve = c;
  }
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  if (count > 1) (void)snprintf(others, sizeof(others), " (the first of %" PetscInt_FMT " such)", count);

  const PetscInt first = g->start[curve], last = g->start[curve + 1] - 1;
  PetscCall(DPGWarningsAdd(&g->warnings,
                           "%scurve %" PetscInt_FMT "%s is open, but its ends nearly meet: %s and %s are %.3g apart; "
                           "-dpg_geometry_close closes it",
                           draft->prefix, curve, others, DPGPlaceOf(g->vertex[first], draft->line[first]).text,
                           DPGPlaceOf(g->vertex[last], draft->line[last]).text, DPGDistance(g->vertex[first], g->vertex[last])));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Pieces that were meant to meet, but were saved with different rounding, leave a hairline gap that changes the solution. */
static PetscErrorCode WarnOfHairlineGaps(const Joiner *joiner)
{
  const DPGDraft   *draft = joiner->draft;
  const DPGGeometry g     = draft->geometry;
  DPGNearby         tips;

  PetscFunctionBegin;
  PetscCall(DPGNearbyCreate(draft, 1e-6 * draft->size + draft->tolerance, 2 * g->ncurves, &tips));
  for (PetscInt c = 0; c < g->ncurves; c++) {
    if (g->closed[c]) continue;
    DPGNearbyAdd(&tips, g->vertex[g->start[c]], c);
    DPGNearbyAdd(&tips, g->vertex[g->start[c + 1] - 1], c);
  }
  DPGNearbySort(&tips);
  for (PetscInt i = 0; i < tips.n; i++) {
    const DPGNearbyEntry *tip = &tips.entry[i];
    PetscInt              found[2];

    DPGNearbyFind(&tips, tip->xy, tip->id, found);
    if (found[0] == FREE) continue;
    PetscCall(DPGWarningsAdd(
        &g->warnings,
        "%sthe ends of curves %" PetscInt_FMT " and %" PetscInt_FMT " nearly meet at %s, but are not joined: points meet only within %.2g",
        draft->prefix, PetscMin(tip->id, found[0]), PetscMax(tip->id, found[0]), DPGPlaceOf(tip->xy, 0).text, draft->tolerance));
    break;
  }
  PetscCall(DPGNearbyDestroy(&tips));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGDraftJoin(DPGDraft *draft, PetscBool close_open)
{
  const DPGOutline *outline = draft->outline;
  const DPGGeometry g       = draft->geometry;
  Joiner            joiner  = {.draft = draft};
  PetscInt          n       = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < outline->npoints; i++) n += outline->point[i].starts ? 1 : 0;
  PetscCall(PetscMalloc3(n + 1, &joiner.first, 2 * n, &joiner.partner, n, &joiner.used));
  for (PetscInt i = 0; i < outline->npoints; i++) {
    if (outline->point[i].starts) joiner.first[joiner.npolylines++] = i;
  }
  joiner.first[n] = outline->npoints;

  PetscCall(PetscCalloc1(n + 1, &g->start));
  PetscCall(PetscMalloc1(n, &g->closed));
  PetscCall(PetscMalloc1(outline->npoints + n, &g->vertex));
  PetscCall(PetscMalloc1(outline->npoints + n, &draft->line));
  PetscCall(MatchEnds(&joiner));
  for (PetscInt i = 0; i < n && !draft->fault->found; i++) {
    if (!joiner.used[i]) AppendCurve(&joiner, i, close_open);
  }
  g->nedges = joiner.nvertices - g->ncurves;
  if (!draft->fault->found) {
    PetscCall(WarnOfBlankLines(&joiner));
    PetscCall(WarnOfNearlyClosedCurves(draft));
    PetscCall(WarnOfHairlineGaps(&joiner));
  }
  PetscCall(PetscFree3(joiner.first, joiner.partner, joiner.used));
  PetscFunctionReturn(PETSC_SUCCESS);
}
