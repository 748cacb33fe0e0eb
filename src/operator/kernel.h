/*
  The kernel: all that the solver knows of the differential equation. The operator, the potential and the preconditioner are
  handed one, and the null-space term and the hp refinement ask it.

  Every kernel gives an equation of the form W phi = -(V phi')' = f with a single layer V. The one dense block of the ultra-weak
  form (Heuer and Pinochet, section 2) is then D[k, i] = <phi_i, (V tau_k)'>. Nothing here is collective.
*/
#pragma once

#include "base/point.h"
#include "base/simd.h"

/*
  The integrand K of D[k, i] = int int phi_i(x) K(x - y, t(x)) tau_k(y), at n pairs of a difference r and a tangent t, given by their
  components. K is linear in t, which need not be a unit vector. n is a multiple of the lanes of the instruction set in use.
*/
typedef void DPGIntegrand(PetscInt n, const PetscReal *const r[2], const PetscReal *const t[2], PetscReal values[]);

#define DPG_MAX_COMPONENTS 2

/*
  With two components, write phi as a complex number. The kernel is then D phi + E conj(phi), where the real D and the two parts of the
  complex E are kernels with one component. As a real block that is [D + Re E, Im E; Im E, D - Re E].
*/
typedef enum { DPG_PART_D, DPG_PART_REAL_E, DPG_PART_IMAG_E, DPG_NPARTS } DPGKernelPart;

typedef const struct DPGKernelData *DPGKernel;

struct DPGKernelData {
  PetscInt  components; /* of phi, sigma and tau */
  PetscReal line_schur; /* on a straight line, the Schur complement S on phi is this multiple of the identity */
  PetscReal tolerance;  /* 0. In a copy that sets it, block() and DPGPathsBlock() may err by this much. The largest entries are about 1. */

  /*
    The block of D between two lists of straight elements, column-major with leading dimension ld. A test element has degree + 1 + enrich
    rows, and a trial element degree + 1 columns. Two elements are the same, or share an end, or are disjoint. Logs its flops.
    The rows of all elements in one component come before those in the next, as in mesh/layout.h, and so do the columns.
  */
  PetscErrorCode (*block)(DPGKernel kernel, PetscInt ntest, const DPGSegment test[], PetscInt enrich, PetscInt ntrial,
                          const DPGSegment trial[], PetscReal block[], PetscInt ld);
  /* All that curved elements need besides: see operator/path.h. */
  DPGIntegrand *(*integrand)(DPGKernel kernel);

  /* With two components, its parts. Of each, only block, integrand and own_part are used. */
  DPGKernel (*part)(DPGKernelPart part);
  /* Which part it is. Those of E vanish on a straight line, and change when a pair of elements is turned. */
  DPGKernelPart own_part;

  /* Between distant elements, D is far_factor times the sum that these expansions approximate: see operator/fmm/expansion.h. */
  const struct DPGExpansionOps *(*expansions)(DPGKernel kernel);
  PetscReal far_factor;

  /*
    W has nullity null vectors for each enclosed region. On the region's border, null vector j is +- the value[components] of a
    field that exerts no force. x is measured in the region's frame: see solver/frames.h.
  */
  PetscInt nullity;
  void (*null_field)(DPGKernel kernel, PetscInt j, const PetscReal x[2], PetscReal value[]);

  /* In a wedge between two faces with this opening angle in (0, 2 pi], the field is like r^exponent. A free end has 2 pi. */
  PetscReal (*exponent)(DPGKernel kernel, PetscReal angle);
};

/* The Laplacian, with V tau = -1/(2 pi) int log|x - y| tau(y) ds_y. It is a constant, and needs no destruction. */
DPGKernel DPGKernelLaplace(void);
/*
  Plane elasticity, in units in which mu/(1 - nu) is 1, with V tau = 1/(2 pi) int (-log|r| I + r r'/|r|^2) tau(y) ds_y for r = x - y.
  It is a constant too, since Poisson's ratio does not enter the equation of the tractions.
*/
DPGKernel DPGKernelElasticity(void);

/* Where a part must be put in the block of a kernel with two components, which has m rows and n columns in each */
static inline PetscReal *DPGPartCorner(DPGKernelPart part, PetscInt m, PetscInt n, PetscReal block[], PetscInt ld)
{
  if (part == DPG_PART_D) return block;
  return block + (size_t)n * (size_t)ld + (part == DPG_PART_REAL_E ? m : 0);
}

/* Makes that block of the parts. */
void DPGPartsCombine(PetscInt m, PetscInt n, PetscReal block[], PetscInt ld);
