/* The place of an element in the plane. */
#include "mesh/mesh.h"

/* The point at the parameter t + t_low, with every product and sum carried to twice the working precision */
static DPGPoint EdgePoint(DPGGeometry geometry, const DPGElement *element, PetscReal t, PetscReal t_low)
{
  const PetscReal *from = geometry->vertex[element->edge], *to = geometry->vertex[element->edge + 1];
  const PetscReal *anchor = element->anchor ? to : from;
  DPGPoint         point;

  for (int c = 0; c < 2; c++) {
    PetscReal       edge_low, sum_low;
    const PetscReal edge = DPGTwoSum(to[c], -from[c], &edge_low);
    const PetscReal step = t * edge, step_low = fma(t, edge, -step) + (t * edge_low + t_low * edge);
    const PetscReal sum = DPGTwoSum(anchor[c], step, &sum_low);

    point.base[c] = DPGTwoSum(sum, sum_low + step_low, &point.offset[c]);
  }
  return point;
}

DPGPoint DPGElementPoint(DPGGeometry geometry, const DPGElement *element, PetscReal xi)
{
  const PetscReal width = element->b - element->a;
  PetscReal       low;
  const PetscReal t = xi <= 0 ? DPGTwoSum(element->a, width * (1 + xi) / 2, &low) : DPGTwoSum(element->b, -width * (1 - xi) / 2, &low);

  if (t == 1) { /* measured from the far vertex, which is then met exactly */
    DPGElement turned = *element;

    turned.anchor = 1;
    return EdgePoint(geometry, &turned, low, 0);
  }
  return EdgePoint(geometry, element, t, low);
}

DPGSegment DPGElementSegment(DPGGeometry geometry, const DPGElement *element)
{
  const PetscReal *from = geometry->vertex[element->edge], *to = geometry->vertex[element->edge + 1];
  DPGSegment       segment;

  segment.centre = DPGElementPoint(geometry, element, 0);
  segment.end[0] = DPGElementPoint(geometry, element, -1);
  segment.end[1] = DPGElementPoint(geometry, element, 1);
  for (int c = 0; c < 2; c++) segment.half[c] = (to[c] - from[c]) * (element->b - element->a) / 2;
  segment.degree = element->degree;
  return segment;
}

void DPGElementNormal(DPGGeometry geometry, const DPGElement *element, PetscReal normal[2])
{
  const PetscReal *from = geometry->vertex[element->edge], *to = geometry->vertex[element->edge + 1];
  const PetscReal  length = hypot(to[0] - from[0], to[1] - from[1]);

  normal[0] = (to[1] - from[1]) / length;
  normal[1] = (from[0] - to[0]) / length;
}

PetscReal DPGElementTurn(DPGGeometry geometry, const DPGElement *element, int side)
{
  return DPGElementAtVertex(element, side) ? DPGVertexTurn(geometry, element->curve, element->edge + side) : 0;
}
