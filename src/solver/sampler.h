/*
  Adaptive sampling of a function on the curves. An element is halved into panels until the function is a polynomial on each,
  up to the rounding of its values and of its arguments. The work is bounded for any function.
*/
#pragma once

#include "base/formula.h"
#include "base/legendre.h"
#include "mesh/mesh.h"

/* The function at the n Gauss points of a <= t <= b, with t as in DPGElement */
typedef struct {
  PetscReal a, b;
  PetscInt  n;
  PetscReal f[DPG_MAX_GAUSS];
} DPGSampledPanel;

/* Called for each panel of an element, in no particular order */
typedef void (*DPGPanelVisitor)(const DPGElement *element, const DPGSampledPanel *panel, void *ctx);

typedef struct {
  PetscReal rough; /* the xi of a point, in or at the end of the element, where the function is not smooth; or NaN */
  PetscReal error; /* an estimate of the mean distance between the function and its polynomials */
} DPGSampleReport;

typedef struct DPGSamplerData *DPGSampler;

/* Not collective. The function must be integrable, or square-integrable if squared is set. */
PetscErrorCode DPGSamplerCreate(DPGGeometry geometry, const DPGField *field, PetscBool squared, DPGSampler *sampler);
/* Not collective. Each panel has at least npoints points. After a fault the function is not called again, and counts as zero. */
DPGSampleReport DPGSamplerVisit(DPGSampler sampler, const DPGElement *element, PetscInt npoints, DPGPanelVisitor visit, void *ctx);
/* Not collective. Frees the sampler, and notes its fault if it met one: a value or an integral that is not finite, or an error code. */
PetscErrorCode DPGSamplerDestroy(DPGSampler *sampler, DPGFault *fault);

/* The panel's polynomial at x, which runs from -1 to 1 */
PetscReal DPGPanelValue(const DPGSampledPanel *panel, PetscReal x);

/* The xi on the element of the point x in [-1, 1] on the panel */
static inline PetscReal DPGPanelXi(const DPGElement *element, const DPGSampledPanel *panel, PetscReal x)
{
  return (((panel->a - element->a) + (panel->b - element->b)) + (panel->b - panel->a) * x) / (element->b - element->a);
}
