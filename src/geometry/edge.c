/* Points, directions and distances on an edge, and the angle between two edges */
#include "geometry/edge.h"

/* A turn is taken for none if this many roundings of the vertices could have made it. */
static const PetscReal turn_roundings = 8;
/* The tangent at the end of a curved edge is the derivative of a series, which magnifies the rounding by about its squared degree. */
static const PetscReal series_magnification = DPG_SHAPE_TERMS * DPG_SHAPE_TERMS;

/* A number with twice the working precision */
typedef struct {
  PetscReal high, low;
} Long;

static inline Long Sum(Long a, Long b)
{
  PetscReal       error;
  const PetscReal high = DPGTwoSum(a.high, b.high, &error);

  return (Long){high, error + (a.low + b.low)};
}

static inline Long Product(Long a, Long b)
{
  const PetscReal high = a.high * b.high;

  return (Long){high, fma(a.high, b.high, -high) + (a.high * b.low + a.low * b.high)};
}

/* Moves a point from the chord to the curve, by 2 t (s - t) q(2 t - s) chords, with s = 1 or -1 for the anchor. */
static void AddBend(DPGGeometry geometry, DPGEdgePlace place, PetscReal t_low, DPGPoint *point)
{
  const DPGShape *shape = DPGEdgeShape(geometry, place.edge);
  const PetscReal s     = place.anchor ? -1 : 1;
  const Long      twice = {2 * place.t, 2 * t_low}, xi = Sum(twice, (Long){-s, 0});
  const Long      bubble = Product(twice, Sum((Long){s, 0}, (Long){-place.t, -t_low}));
  Long            along = {0, 0}, across = {0, 0};
  PetscReal       chord[2];

  for (PetscInt k = shape->n - 1; k >= 0; k--) {
    along  = Sum(Product(along, xi), (Long){creal(shape->q[k]), 0});
    across = Sum(Product(across, xi), (Long){cimag(shape->q[k]), 0});
  }
  DPGEdgeChord(geometry, place.edge, chord);
  for (int c = 0; c < 2; c++) {
    const Long bend = Sum(Product(along, (Long){chord[c], 0}), Product(across, (Long){c ? chord[0] : -chord[1], 0}));
    const Long sum  = Sum((Long){point->base[c], point->offset[c]}, Product(bubble, bend));

    point->base[c] = DPGTwoSum(sum.high, sum.low, &point->offset[c]);
  }
}

/* anchor + (t + t_low) chord. Each sum and product is split into its rounded value and its rounding error, which ends in _low. */
DPGPoint DPGEdgePoint(DPGGeometry geometry, DPGEdgePlace place, PetscReal t_low)
{
  const PetscReal *from = geometry->vertex[place.edge], *to = geometry->vertex[place.edge + 1];
  const PetscReal *anchor = place.anchor ? to : from;
  DPGPoint         point;

  for (int c = 0; c < 2; c++) {
    PetscReal       chord_low, sum_low;
    const PetscReal chord    = DPGTwoSum(to[c], -from[c], &chord_low);
    const PetscReal step     = place.t * chord;
    const PetscReal step_low = fma(place.t, chord, -step) + (place.t * chord_low + t_low * chord);
    const PetscReal sum      = DPGTwoSum(anchor[c], step, &sum_low);

    point.base[c] = DPGTwoSum(sum, sum_low + step_low, &point.offset[c]);
  }
  if (!DPGEdgeIsStraight(geometry, place.edge) && place.t != 0) AddBend(geometry, place, t_low, &point);
  return point;
}

/* The derivative of the point by t */
static DPGComplex Velocity(DPGGeometry geometry, DPGEdgePlace place)
{
  PetscReal  chord[2];
  DPGComplex velocity;

  DPGEdgeChord(geometry, place.edge, chord);
  if (DPGEdgeIsStraight(geometry, place.edge)) return DPGComplexOf(chord);
  (void)DPGShapeOffset(DPGEdgeShape(geometry, place.edge), (int)place.anchor, place.t, &velocity);
  return velocity * DPGComplexOf(chord);
}

void DPGEdgeTangent(DPGGeometry geometry, DPGEdgePlace place, PetscReal tangent[2])
{
  DPGComplexTo(Velocity(geometry, place), tangent);

  const PetscReal speed = hypot(tangent[0], tangent[1]);
  for (int c = 0; c < 2; c++) tangent[c] /= speed;
}

void DPGEdgeNormal(DPGGeometry geometry, DPGEdgePlace place, PetscReal normal[2])
{
  PetscReal tangent[2];

  DPGEdgeTangent(geometry, place, tangent);
  normal[0] = tangent[1];
  normal[1] = 0 - tangent[0]; /* a plain minus would turn 0 into -0 */
}

PetscReal DPGEdgeArea(DPGGeometry geometry, PetscInt edge)
{
  return DPGEdgeIsStraight(geometry, edge)
             ? 0
             : DPGShapeArea(DPGEdgeShape(geometry, edge)) * PetscSqr(DPGVertexDistance(geometry, edge, edge + 1));
}

PetscReal DPGEdgeDeparture(DPGGeometry geometry, PetscInt edge, int anchor, PetscReal reach, PetscReal *lean)
{
  const PetscReal s = anchor ? -1 : 1;
  PetscReal       secant[2];

  DPGEdgeOffset(geometry, (DPGEdgePlace){edge, anchor, s * reach / DPGEdgeLength(geometry, edge)}, secant);
  *lean = carg(s * Velocity(geometry, (DPGEdgePlace){edge, anchor, 0}) * conj(DPGComplexOf(secant)));
  return atan2(secant[1], secant[0]);
}

/* One coordinate of an edge */
typedef struct {
  DPGGeometry geometry;
  PetscInt    edge;
  int         c;
} Coordinate;

static PetscReal Rate(PetscReal t, const void *ctx)
{
  const Coordinate *coordinate = ctx;
  const DPGComplex  velocity   = Velocity(coordinate->geometry, (DPGEdgePlace){coordinate->edge, 0, t});

  return coordinate->c ? cimag(velocity) : creal(velocity);
}

/* Widens the range of a coordinate by its extrema inside a curved edge. There are none if the edge is steeper than it can bend. */
static void IncludeExtrema(const Coordinate *coordinate, PetscReal *lower, PetscReal *upper)
{
  enum { NINTERVALS = 8 };
  const DPGGeometry geometry = coordinate->geometry;

  if (*upper - *lower > 4 * DPGShapeBend(DPGEdgeShape(geometry, coordinate->edge)) * DPGEdgeLength(geometry, coordinate->edge)) return;
  for (int i = 0; i < NINTERVALS; i++) {
    const PetscReal a = (PetscReal)i / NINTERVALS, b = (i + 1.0) / NINTERVALS;
    const PetscBool falls = (PetscBool)(Rate(a, coordinate) < 0);

    if (falls == (Rate(b, coordinate) < 0)) continue;

    const DPGEdgePlace place = {coordinate->edge, 0, DPGBisect(Rate, coordinate, falls ? a : b, falls ? b : a)};
    const PetscReal    value = DPGEdgePoint(geometry, place, 0).base[coordinate->c];
    *lower                   = PetscMin(*lower, value);
    *upper                   = PetscMax(*upper, value);
  }
}

void DPGEdgeBounds(DPGGeometry geometry, PetscInt edge, PetscReal lower[2], PetscReal upper[2])
{
  const PetscReal *from = geometry->vertex[edge], *to = geometry->vertex[edge + 1];

  for (int c = 0; c < 2; c++) {
    lower[c] = PetscMin(from[c], to[c]);
    upper[c] = PetscMax(from[c], to[c]);
    if (!DPGEdgeIsStraight(geometry, edge)) IncludeExtrema(&(Coordinate){geometry, edge, c}, &lower[c], &upper[c]);
  }
}

/* Sets d to the point minus a vertex, and returns the scalar product of d and the chord. */
static PetscReal AlongChord(const DPGPoint *point, const PetscReal vertex[2], const PetscReal chord[2], PetscReal d[2])
{
  for (int c = 0; c < 2; c++) d[c] = (point->base[c] - vertex[c]) + point->offset[c];
  return d[0] * chord[0] + d[1] * chord[1];
}

DPGEdgePlace DPGEdgeNearest(DPGGeometry geometry, PetscInt edge, const DPGPoint *point, PetscReal gap[2])
{
  DPGEdgePlace foot = {.edge = edge};
  PetscReal    chord[2], d[2];

  DPGEdgeChord(geometry, edge, chord);

  const PetscReal squared    = chord[0] * chord[0] + chord[1] * chord[1];
  const PetscReal from_first = AlongChord(point, geometry->vertex[edge], chord, d);
  if (2 * from_first > squared) {
    const PetscReal from_second = AlongChord(point, geometry->vertex[edge + 1], chord, d);

    foot.anchor = 1;
    foot.t      = PetscMin(from_second, 0) / squared;
  } else foot.t = PetscMax(from_first, 0) / squared;
  if (!DPGEdgeIsStraight(geometry, edge)) {
    const PetscReal lower = -(PetscReal)foot.anchor;

    foot.t = DPGShapeNearest(DPGEdgeShape(geometry, edge), (int)foot.anchor, DPGQuotient(DPGComplexOf(d), DPGComplexOf(chord)), lower,
                             lower + 1);
  }
  DPGEdgeOffset(geometry, foot, gap);
  for (int c = 0; c < 2; c++) gap[c] = d[c] - gap[c];
  return foot;
}

/* In a cusp the tangents do not tell a left turn from a right one. Two points further along do. */
static PetscReal SharpTurn(DPGGeometry geometry, PetscInt arriving, PetscInt leaving)
{
  const PetscReal reach = fmin(DPGEdgeLength(geometry, arriving), DPGEdgeLength(geometry, leaving));
  PetscReal       lean_back, lean_on;
  const PetscReal back = DPGEdgeDeparture(geometry, arriving, 1, reach, &lean_back);
  const PetscReal on   = DPGEdgeDeparture(geometry, leaving, 0, reach, &lean_on);
  const PetscReal turn = remainder(on - back + PETSC_PI, 2 * PETSC_PI) + (lean_on - lean_back);

  return PetscClipInterval(turn, -PETSC_PI, PETSC_PI);
}

PetscReal DPGVertexTurn(DPGGeometry geometry, PetscInt branch, PetscInt vertex)
{
  const PetscInt first = geometry->start[branch], last = geometry->start[branch + 1] - 1;

  if ((vertex == first || vertex == last) && !DPGBranchIsLoop(&geometry->topology.branch[branch])) return NAN;

  const PetscInt   arriving = (vertex == first ? last : vertex) - 1;
  const PetscInt   leaving  = vertex == last ? first : vertex;
  const DPGComplex in = Velocity(geometry, (DPGEdgePlace){arriving, 1, 0}), out = Velocity(geometry, (DPGEdgePlace){leaving, 0, 0});
  const PetscBool  curved = (PetscBool)(!DPGEdgeIsStraight(geometry, arriving) || !DPGEdgeIsStraight(geometry, leaving));

  /* Rounding moves a vertex by eps times its coordinates, which turns an edge by that over its length. */
  const PetscReal magnitude = fabs(geometry->vertex[vertex][0]) + fabs(geometry->vertex[vertex][1]);
  const PetscReal slack     = 1 + magnitude * (1 / DPGEdgeLength(geometry, arriving) + 1 / DPGEdgeLength(geometry, leaving));
  const PetscReal turn      = atan2(DPGCross(in, out), DPGDot(in, out));
  if (curved && DPGDot(in, out) < 0) return SharpTurn(geometry, arriving, leaving);
  return fabs(turn) <= turn_roundings * PETSC_MACHINE_EPSILON * slack * (curved ? series_magnification : 1) ? 0 : turn;
}
