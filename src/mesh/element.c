/* The place of an element in the plane */
#include "mesh/element.h"

/* As DPGElementPlace(), but the rounding error of t is kept too: in mid-edge it may exceed a small element. */
DPGPoint DPGElementPoint(DPGGeometry geometry, const DPGElement *element, PetscReal xi)
{
  const PetscReal width = element->b - element->a;
  PetscReal       low;
  const PetscReal t = xi <= 0 ? DPGTwoSum(element->a, width * (1 + xi) / 2, &low) : DPGTwoSum(element->b, -width * (1 - xi) / 2, &low);

  /* At the far vertex, count from that vertex, so as to meet it exactly. */
  if (t == 1) return DPGEdgePoint(geometry, (DPGEdgePlace){.edge = element->edge, .anchor = 1, .t = low}, 0);
  return DPGEdgePoint(geometry, (DPGEdgePlace){.edge = element->edge, .anchor = element->anchor, .t = t}, low);
}

DPGSegment DPGElementSegment(DPGGeometry geometry, const DPGElement *element)
{
  DPGSegment segment;
  PetscReal  chord[2];

  segment.end[0] = DPGElementPoint(geometry, element, -1);
  segment.end[1] = DPGElementPoint(geometry, element, 1);
  segment.degree = element->degree;
  if (DPGEdgeIsStraight(geometry, element->edge)) {
    DPGEdgeChord(geometry, element->edge, chord);
    for (int c = 0; c < 2; c++) segment.half[c] = chord[c] * (element->b - element->a) / 2;
    segment.centre = DPGElementPoint(geometry, element, 0);
  } else {
    DPGPointDifference(&segment.end[1], &segment.end[0], chord);
    for (int c = 0; c < 2; c++) segment.half[c] = chord[c] / 2;
    segment.centre = DPGPointShift(&segment.end[0], segment.half);
  }
  return segment;
}

void DPGElementShape(DPGGeometry geometry, const DPGElement *element, DPGShape *shape)
{
  const PetscReal middle = element->a + element->b - (element->anchor ? -1 : 1);

  if (DPGEdgeIsStraight(geometry, element->edge)) *shape = (DPGShape){.stretch = 1};
  else DPGShapePart(DPGEdgeShape(geometry, element->edge), middle, element->b - element->a, shape);
}

PetscReal DPGElementTurn(DPGGeometry geometry, const DPGElement *element, int side)
{
  return DPGElementAtVertex(element, side) ? DPGVertexTurn(geometry, element->branch, element->edge + side) : 0;
}
