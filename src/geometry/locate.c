/* Searches for the edges near a point. Each is an inspector for DPGEdgeTreeSearch(). */
#include "geometry/locate.h"
#include "geometry/edgetree.h"

typedef struct {
  PetscInt     branch; /* -1 while the point is on none */
  DPGEdgePlace foot;
} Contact;

/* Keeps the foot on an edge that the point is on, and ends the search if it is a vertex. */
static PetscReal InspectContact(DPGGeometry geometry, PetscInt branch, PetscInt edge, const DPGPoint *point, PetscReal radius, void *ctx)
{
  Contact           *contact = ctx;
  PetscReal          gap[2], blur[2], along[2];
  const DPGEdgePlace foot   = DPGEdgeNearest(geometry, edge, point, gap);
  const PetscReal   *vertex = geometry->vertex[edge + foot.anchor];

  DPGEdgeBlur(geometry, edge, blur);
  if (fabs(point->base[0] - vertex[0]) <= blur[0] && fabs(point->base[1] - vertex[1]) <= blur[1]) {
    *contact = (Contact){branch, {.edge = edge, .anchor = foot.anchor, .t = 0}};
    return -1;
  }
  if (foot.t == 0) return radius; /* beyond the end of the edge */

  /* Compare the parts of the gap and of the blur that lie across the edge. */
  DPGEdgeTangent(geometry, foot, along);
  if (fabs(gap[0] * along[1] - gap[1] * along[0]) <= blur[0] * fabs(along[1]) + blur[1] * fabs(along[0]))
    *contact = (Contact){branch, foot};
  return radius;
}

DPGPoint DPGLocatePoint(DPGGeometry geometry, const PetscReal xy[2], PetscInt *corner)
{
  Contact contact = {.branch = -1};

  *corner = -1;
  (void)DPGEdgeTreeSearch(geometry, xy, 0, InspectContact, &contact);
  if (contact.branch < 0) return (DPGPoint){.base = {xy[0], xy[1]}};

  const PetscInt anchor = contact.foot.edge + contact.foot.anchor;
  if (contact.foot.t == 0 && DPGVertexTurn(geometry, contact.branch, anchor) != 0) *corner = anchor;
  return DPGEdgePoint(geometry, contact.foot, 0);
}

static PetscReal DistanceToEdge(DPGGeometry geometry, PetscInt edge, const DPGPoint *point)
{
  PetscReal gap[2];

  (void)DPGEdgeNearest(geometry, edge, point, gap);
  return sqrt(gap[0] * gap[0] + gap[1] * gap[1]);
}

/* The context is the first and the last edge to skip. */
static PetscReal InspectClearance(DPGGeometry geometry, PetscInt branch, PetscInt edge, const DPGPoint *point, PetscReal radius, void *ctx)
{
  const PetscInt *skipped = ctx;

  if (edge >= skipped[0] && edge <= skipped[1]) return radius;

  const PetscReal distance = DistanceToEdge(geometry, edge, point);
  return PetscMin(radius, distance);
}

PetscReal DPGClearance(DPGGeometry geometry, const PetscReal xy[2], PetscInt first, PetscInt last, PetscReal limit)
{
  return DPGEdgeTreeSearch(geometry, xy, limit, InspectClearance, (PetscInt[]){first, last});
}

static PetscReal InspectCorners(DPGGeometry geometry, PetscInt branch, PetscInt edge, const DPGPoint *point, PetscReal radius, void *ctx)
{
  for (PetscInt vertex = edge; vertex <= edge + 1; vertex++) {
    const PetscReal *xy       = geometry->vertex[vertex];
    const PetscReal  distance = hypot(point->base[0] - xy[0], point->base[1] - xy[1]);

    if (distance < radius && DPGVertexTurn(geometry, branch, vertex) != 0) radius = distance;
  }
  return radius;
}

PetscReal DPGCornerDistance(DPGGeometry geometry, const PetscReal xy[2], PetscReal limit)
{
  return DPGEdgeTreeSearch(geometry, xy, limit, InspectCorners, NULL);
}

/* An edge that ends in the point counts with the distance to its other end. */
static PetscReal InspectLocalSize(DPGGeometry geometry, PetscInt branch, PetscInt edge, const DPGPoint *point, PetscReal radius, void *ctx)
{
  PetscReal distance = DistanceToEdge(geometry, edge, point);

  if (distance == 0) distance = DPGVertexDistance(geometry, edge, edge + 1);
  return PetscMin(radius, distance);
}

PetscReal DPGLocalSize(DPGGeometry geometry, PetscInt vertex)
{
  return DPGEdgeTreeSearch(geometry, geometry->vertex[vertex], PETSC_MAX_REAL, InspectLocalSize, NULL);
}

typedef struct {
  PetscInt   own_curve;
  DPGNearest nearest;
} OtherCurves;

static PetscReal InspectOtherCurve(DPGGeometry geometry, PetscInt branch, PetscInt edge, const DPGPoint *point, PetscReal radius, void *ctx)
{
  OtherCurves *others = ctx;
  PetscReal    gap[2];

  if (geometry->curve[branch] == others->own_curve) return radius;

  const DPGEdgePlace place    = DPGEdgeNearest(geometry, edge, point, gap);
  const PetscReal    distance = sqrt(gap[0] * gap[0] + gap[1] * gap[1]);
  if (distance > radius) return radius;
  others->nearest = (DPGNearest){branch, place, distance};
  return distance;
}

DPGNearest DPGNearestOfOtherCurves(DPGGeometry geometry, const PetscReal xy[2], PetscInt own_curve, PetscReal limit)
{
  OtherCurves others = {own_curve, {.branch = -1}};

  (void)DPGEdgeTreeSearch(geometry, xy, limit, InspectOtherCurve, &others);
  return others.nearest;
}

typedef struct {
  DPGNearestVisitor visit;
  void             *ctx;
} Visit;

static PetscReal InspectForVisit(DPGGeometry geometry, PetscInt branch, PetscInt edge, const DPGPoint *point, PetscReal radius, void *ctx)
{
  const Visit       *visit = ctx;
  PetscReal          gap[2];
  const DPGEdgePlace foot    = DPGEdgeNearest(geometry, edge, point, gap);
  const DPGNearest   nearest = {branch, foot, hypot(gap[0], gap[1])};

  if (nearest.distance < radius) visit->visit(&nearest, visit->ctx);
  return radius;
}

void DPGVisitNearEdges(DPGGeometry geometry, const PetscReal xy[2], PetscReal limit, DPGNearestVisitor visit, void *ctx)
{
  (void)DPGEdgeTreeSearch(geometry, xy, limit, InspectForVisit, &(Visit){visit, ctx});
}

/* The context is the length that is still to be found. Each edge counts as a straight line through its nearest point. */
static PetscReal InspectLength(DPGGeometry geometry, PetscInt branch, PetscInt edge, const DPGPoint *point, PetscReal radius, void *ctx)
{
  PetscReal         *rest       = ctx, gap[2];
  const DPGEdgePlace foot       = DPGEdgeNearest(geometry, edge, point, gap);
  const PetscReal    half_chord = sqrt(fmax(radius * radius - gap[0] * gap[0] - gap[1] * gap[1], 0));
  const PetscReal    length = DPGEdgeLength(geometry, edge), to_anchor = fabs(foot.t) * length;

  *rest -= fmin(to_anchor, half_chord) + fmin(length - to_anchor, half_chord);
  return *rest > 0 ? radius : -1;
}

PetscReal DPGCrowding(DPGGeometry geometry, const PetscReal xy[2], PetscReal radius, PetscReal limit)
{
  PetscReal rest = 2 * radius * limit;

  (void)DPGEdgeTreeSearch(geometry, xy, radius, InspectLength, &rest);
  return limit - fmax(rest, 0) / (2 * radius);
}
