/*
  Checks that curves are disjoint, in O(n log n). A line sweeps over the vertices, and keeps the edges that it cuts in order
  of height; edges become neighbours in that order before they cross (Shamos and Hoey). To come within the tolerance is to
  touch. A vertex that near to an edge is near one of its ends, or sees it straight above or below, or straight to one side:
  hence one search for pairs of vertices, a sweep along x and a sweep along y.

  Plain arithmetic is enough. A vertex is only compared with edges that the sweep line cuts at that vertex, so a sign that
  rounding could change belongs to a height far below the tolerance, which is refused whatever the sign.
*/
#include "geometry/draft.h"
#include <stdint.h>
#include <stdlib.h>

enum { NONE = -1 };

typedef struct {
  PetscReal xy[2];
  PetscInt  vertex;
} Stop;

typedef struct {
  const DPGDraft *draft;
  PetscInt        nvertices, nstops;
  PetscInt       *curve; /* [nvertices] */
  PetscReal (*xy)[2];    /* [nvertices] with the direction of the sweep first */
  PetscInt (*child)[2];  /* [nvertices] the cut edges form a treap: the subtrees below and above each */
  Stop      *stop;       /* [nstops] the vertices, less the copies that end closed curves */
  PetscBool *reached;    /* [ncurves] */
} Sweep;

/* The vertex at which the edge ends, with the first vertex of a closed curve in place of its copy */
static PetscInt EdgeEnd(const Sweep *sweep, PetscInt edge)
{
  const DPGGeometry g = sweep->draft->geometry;
  const PetscInt    c = sweep->curve[edge];

  return g->closed[c] && edge + 2 == g->start[c + 1] ? g->start[c] : edge + 1;
}

/* The edges that arrive at the vertex and leave it; NONE at a free end */
static void EdgesAt(const Sweep *sweep, PetscInt vertex, PetscInt edge[2])
{
  const DPGGeometry g = sweep->draft->geometry;
  const PetscInt    c = sweep->curve[vertex], last = g->start[c + 1] - 1;

  edge[0] = vertex > g->start[c] ? vertex - 1 : (g->closed[c] ? last - 1 : NONE);
  edge[1] = vertex < last ? vertex : NONE;
}

static PetscBool OnEdge(const Sweep *sweep, PetscInt vertex, PetscInt edge)
{
  const DPGGeometry g = sweep->draft->geometry;
  const PetscReal  *p = g->vertex[vertex], *a = g->vertex[edge], *b = g->vertex[edge + 1];
  const PetscReal   along = (p[0] - a[0]) * (b[0] - a[0]) + (p[1] - a[1]) * (b[1] - a[1]), length = DPGDistance(a, b);

  if (along <= 0) return (PetscBool)(DPGDistance(p, a) <= sweep->draft->tolerance);
  if (along >= length * length) return (PetscBool)(DPGDistance(p, b) <= sweep->draft->tolerance);
  return (PetscBool)(fabs(DPGTurn(a, b, p)) <= sweep->draft->tolerance * length);
}

/* Two edges share a stretch if two distinct ends lie on both. */
static PetscBool Overlap(const Sweep *sweep, PetscInt e, PetscInt f)
{
  const DPGGeometry g      = sweep->draft->geometry;
  const PetscInt    end[4] = {e, e + 1, f, f + 1};
  PetscInt          shared = NONE;

  if (e == NONE || f == NONE) return PETSC_FALSE;
  for (int i = 0; i < 4; i++) {
    if (!OnEdge(sweep, end[i], i < 2 ? f : e)) continue;
    if (shared == NONE) shared = end[i];
    else if (DPGDistance(g->vertex[shared], g->vertex[end[i]]) > sweep->draft->tolerance) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

typedef enum { CROSS, TOUCH, OVERLAP } Contact;

/* v and w are the vertices, or the edges, whose lines the message names. */
static void Refuse(const Sweep *sweep, Contact contact, const PetscReal xy[2], PetscInt v, PetscInt w)
{
  static const char *const verb[][2] = {{"cross", "crosses"}, {"touch", "touches"}, {"overlap", "overlaps"}};
  const DPGDraft          *draft     = sweep->draft;
  const PetscInt           c = sweep->curve[PetscMin(v, w)], d = sweep->curve[PetscMax(v, w)];
  char                     who[96], lines[96]                  = "";

  if (c == d) (void)snprintf(who, sizeof(who), "curve %" PetscInt_FMT " %s itself", c, verb[contact][1]);
  else (void)snprintf(who, sizeof(who), "curves %" PetscInt_FMT " and %" PetscInt_FMT " %s", c, d, verb[contact][0]);
  if (draft->line[v] && draft->line[w]) {
    (void)snprintf(lines, sizeof(lines), ", near line %" PetscInt_FMT " and line %" PetscInt_FMT, PetscMin(draft->line[v], draft->line[w]),
                   PetscMax(draft->line[v], draft->line[w]));
  }
  DPGFaultNote(draft->fault, "%s%s at %s%s; " DPG_DISJOINT_RULE, draft->prefix, who, DPGPlaceOf(xy, 0).text, lines);
}

/* The vertex meets the vertex other, or the edge that leaves it. */
static void RefuseTouch(const Sweep *sweep, PetscInt vertex, PetscInt other)
{
  PetscInt mine[2], theirs[2];
  Contact  contact = TOUCH;

  EdgesAt(sweep, vertex, mine);
  EdgesAt(sweep, other, theirs);
  for (int i = 0; i < 4; i++) {
    if (mine[i / 2] != theirs[i % 2] && Overlap(sweep, mine[i / 2], theirs[i % 2])) contact = OVERLAP;
  }
  Refuse(sweep, contact, sweep->draft->geometry->vertex[vertex], vertex, other);
}

static void RefuseCrossing(const Sweep *sweep, PetscInt e, PetscInt f)
{
  const DPGGeometry g = sweep->draft->geometry;
  const PetscReal  *a = g->vertex[e], *b = g->vertex[e + 1];
  const PetscReal   from = fabs(DPGTurn(g->vertex[f], g->vertex[f + 1], a)), to = fabs(DPGTurn(g->vertex[f], g->vertex[f + 1], b));
  const PetscReal   t = from > 0 ? from / (from + to) : 0, xy[2] = {a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])};

  Refuse(sweep, CROSS, xy, e, f);
}

/* Finds spikes that fold back, and vertices that meet. */
static PetscErrorCode CheckVertices(const Sweep *sweep)
{
  const DPGDraft   *draft = sweep->draft;
  const DPGGeometry g     = draft->geometry;
  DPGNearby         vertices;

  PetscFunctionBegin;
  PetscCall(DPGNearbyCreate(draft, draft->tolerance, sweep->nstops, &vertices));
  for (PetscInt i = 0; i < sweep->nstops; i++) {
    const PetscInt v = sweep->stop[i].vertex;
    PetscInt       edge[2];

    DPGNearbyAdd(&vertices, g->vertex[v], v);
    EdgesAt(sweep, v, edge);
    if (edge[0] == NONE || edge[1] == NONE) continue;
    if (OnEdge(sweep, edge[0], edge[1]) || OnEdge(sweep, v + 1, edge[0])) {
      DPGFaultNote(draft->fault, "%scurve %" PetscInt_FMT " folds back at %s and overlaps itself; " DPG_DISJOINT_RULE, draft->prefix,
                   sweep->curve[v], DPGPlaceOf(g->vertex[v], draft->line[v]).text);
    }
  }
  DPGNearbySort(&vertices);
  for (PetscInt i = 0; i < vertices.n && !draft->fault->found; i++) {
    PetscInt found[2];

    DPGNearbyFind(&vertices, vertices.entry[i].xy, vertices.entry[i].id, found);
    if (found[0] != NONE) RefuseTouch(sweep, vertices.entry[i].id, found[0]);
  }
  PetscCall(DPGNearbyDestroy(&vertices));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool RunsForward(const Sweep *sweep, PetscInt edge)
{
  return DPGPrecedes(sweep->xy[edge], sweep->xy[edge + 1]);
}

/* The end of the edge that the sweep reaches last */
static PetscInt FarEnd(const Sweep *sweep, PetscInt edge)
{
  return RunsForward(sweep, edge) ? EdgeEnd(sweep, edge) : edge;
}

static PetscBool IsAbove(const Sweep *sweep, PetscInt vertex, PetscInt edge)
{
  const PetscInt forward = RunsForward(sweep, edge) ? 1 : 0;

  return (PetscBool)(DPGTurn(sweep->xy[edge + 1 - forward], sweep->xy[edge + forward], sweep->xy[vertex]) > 0);
}

/* A hash, which keeps the treap shallow */
static uint64_t Priority(PetscInt edge)
{
  uint64_t z = ((uint64_t)edge + 1) * 0x9E3779B97F4A7C15U;

  z = (z ^ (z >> 32)) * 0xD6E8FEB86659FD93U;
  return (z ^ (z >> 32)) * 0xD6E8FEB86659FD93U;
}

/* Joins two trees, with every edge of the first below every edge of the second. */
static PetscInt Merge(Sweep *sweep, PetscInt low, PetscInt high)
{
  PetscInt root, *link = &root;

  while (low != NONE && high != NONE) {
    if (Priority(low) > Priority(high)) {
      *link = low;
      link  = &sweep->child[low][1];
      low   = *link;
    } else {
      *link = high;
      link  = &sweep->child[high][0];
      high  = *link;
    }
  }
  *link = low != NONE ? low : high;
  return root;
}

/* Splits a tree into the parts below and above a vertex, finds the nearest edge of each, and drops the edges at the vertex. */
static void Split(Sweep *sweep, PetscInt tree, PetscInt vertex, const PetscInt own[2], PetscInt part[2], PetscInt nearest[2])
{
  PetscInt *link[2] = {&part[0], &part[1]};

  nearest[0] = nearest[1] = NONE;
  while (tree != NONE) {
    if (tree == own[0] || tree == own[1]) {
      tree = Merge(sweep, sweep->child[tree][0], sweep->child[tree][1]);
      continue;
    }
    const int side = IsAbove(sweep, vertex, tree) ? 0 : 1;

    *link[side] = nearest[side] = tree;
    link[side]                  = &sweep->child[tree][1 - side];
    tree                        = *link[side];
  }
  *link[0] = *link[1] = NONE;
}

/* Neighbours must still be in the same order where the first of them ends. */
static void CheckNeighbours(const Sweep *sweep, PetscInt low, PetscInt high)
{
  if (low == NONE || high == NONE || FarEnd(sweep, low) == FarEnd(sweep, high)) return;

  const PetscBool low_ends = DPGPrecedes(sweep->xy[FarEnd(sweep, low)], sweep->xy[FarEnd(sweep, high)]);
  const PetscInt  end = FarEnd(sweep, low_ends ? low : high), other = low_ends ? high : low;

  if (OnEdge(sweep, end, other)) RefuseTouch(sweep, end, other);
  else if (IsAbove(sweep, end, other) == low_ends) RefuseCrossing(sweep, low, high);
}

/* Takes the sweep line past a vertex. Returns the edge just below it. */
static PetscInt Pass(Sweep *sweep, PetscInt vertex, PetscInt *root)
{
  PetscInt own[2], part[2], nearest[2], fresh[2], nfresh = 0;

  EdgesAt(sweep, vertex, own);
  Split(sweep, *root, vertex, own, part, nearest);
  for (int i = 0; i < 2; i++) {
    if (nearest[i] != NONE && OnEdge(sweep, vertex, nearest[i])) RefuseTouch(sweep, vertex, nearest[i]);
    if (own[i] != NONE && FarEnd(sweep, own[i]) != vertex) fresh[nfresh++] = own[i];
  }
  if (nfresh == 2 && IsAbove(sweep, FarEnd(sweep, own[0]), own[1])) {
    fresh[0] = own[1];
    fresh[1] = own[0];
  }
  for (PetscInt i = 0; i < nfresh; i++) {
    sweep->child[fresh[i]][0] = sweep->child[fresh[i]][1] = NONE;
    part[0]                                               = Merge(sweep, part[0], fresh[i]);
  }
  *root = Merge(sweep, part[0], part[1]);
  if (nfresh) CheckNeighbours(sweep, nearest[0], fresh[0]);
  CheckNeighbours(sweep, nfresh ? fresh[nfresh - 1] : nearest[0], nearest[1]);
  return nearest[0];
}

static int CompareStops(const void *left, const void *right)
{
  const Stop *a = left, *b = right;

  return (int)DPGPrecedes(b->xy, a->xy) - (int)DPGPrecedes(a->xy, b->xy);
}

/* Above a forward edge of a closed curve lies its inside. Above any other edge lies what surrounds its curve. */
static PetscBool IsEnclosedAbove(const Sweep *sweep, PetscInt edge, const PetscBool enclosed[])
{
  if (edge == NONE) return PETSC_FALSE;
  return (PetscBool)(enclosed[sweep->curve[edge]] || (sweep->draft->geometry->closed[sweep->curve[edge]] && RunsForward(sweep, edge)));
}

/* Whether a curve is enclosed is settled where the first sweep reaches it. */
static void SweepAlong(Sweep *sweep, int axis, PetscBool enclosed[])
{
  const DPGGeometry g    = sweep->draft->geometry;
  PetscInt          root = NONE;

  for (PetscInt v = 0; v < sweep->nvertices; v++) {
    sweep->xy[v][0] = g->vertex[v][axis];
    sweep->xy[v][1] = g->vertex[v][1 - axis];
  }
  for (PetscInt i = 0; i < sweep->nstops; i++) {
    for (int c = 0; c < 2; c++) sweep->stop[i].xy[c] = sweep->xy[sweep->stop[i].vertex][c];
  }
  qsort(sweep->stop, (size_t)sweep->nstops, sizeof(Stop), CompareStops);
  for (PetscInt i = 0; i < sweep->nstops && !sweep->draft->fault->found; i++) {
    const PetscInt vertex = sweep->stop[i].vertex, below = Pass(sweep, vertex, &root);

    if (!sweep->reached[sweep->curve[vertex]]) enclosed[sweep->curve[vertex]] = IsEnclosedAbove(sweep, below, enclosed);
    sweep->reached[sweep->curve[vertex]] = PETSC_TRUE;
  }
}

PetscErrorCode DPGDraftValidate(DPGDraft *draft, PetscBool enclosed[])
{
  const DPGGeometry g     = draft->geometry;
  const PetscInt    n     = g->start[g->ncurves];
  Sweep             sweep = {.draft = draft, .nvertices = n};

  PetscFunctionBegin;
  PetscCall(PetscMalloc5(n, &sweep.curve, n, &sweep.xy, n, &sweep.child, n, &sweep.stop, g->ncurves, &sweep.reached));
  for (PetscInt c = 0; c < g->ncurves; c++) {
    enclosed[c] = sweep.reached[c] = PETSC_FALSE;
    for (PetscInt v = g->start[c]; v < g->start[c + 1]; v++) {
      sweep.curve[v] = c;
      if (!g->closed[c] || v + 1 < g->start[c + 1]) sweep.stop[sweep.nstops++].vertex = v;
    }
  }
  PetscCall(CheckVertices(&sweep));
  for (int axis = 0; axis < 2 && !draft->fault->found; axis++) SweepAlong(&sweep, axis, enclosed);
  PetscCall(PetscFree5(sweep.curve, sweep.xy, sweep.child, sweep.stop, sweep.reached));
  PetscFunctionReturn(PETSC_SUCCESS);
}
