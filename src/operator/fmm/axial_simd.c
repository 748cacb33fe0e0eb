/* The products with the block of a shape, and the turn that goes with them */
#include "operator/fmm/axial.h"
#include "operator/fmm/vectors.h"

static inline PetscInt Rows(const DPGLeafFrame *leaf, DPGBasis basis)
{
  return leaf->degree_sum[leaf->count] - leaf->degree_sum[0] + leaf->count * (basis.extra + 1);
}

/* turn_j = factor sqrt(r) u^j, times u if the basis has the tangent */
static inline void Turns(PetscInt n, const DPGLeafFrame *leaf, DPGBasis basis, PetscReal factor, Complex turn[])
{
  const DPGVector scale = Broadcast(factor * sqrt(leaf->radius));
  PetscReal       u[2];

  DPGLeafDirection(leaf, u);
  Powers((int)n, basis.tangent ? Scaled(ComplexFrom(u), scale) : (Complex){scale, {0}}, ComplexFrom(u), turn);
}

static PetscLogDouble P2M(DPGTerms terms, const DPGLeafFrame *leaf, DPGBasis basis, const PetscReal X[], const PetscReal real[],
                          PetscReal multipole[])
{
  Complex   turn[DPG_MAX_ORDER / DPG_LANES];
  PetscReal on_axis[DPG_MAX_ORDER] __attribute__((aligned(64))) = {0};

  Turns(terms.used, leaf, basis, 1, turn);

  const PetscLogDouble flops = DPG_SIMD_NAME(DPGBlockTable).multtranspose(Rows(leaf, basis), terms.used, X, real, on_axis);
  for (PetscInt j = 0; j < terms.used; j += DPG_LANES) {
    *VectorAt(&multipole[j]) += turn[j / DPG_LANES].re * VectorFrom(&on_axis[j]);
    *VectorAt(&multipole[terms.order + j]) += turn[j / DPG_LANES].im * VectorFrom(&on_axis[j]);
  }
  return flops + 10.0 * terms.used;
}

static PetscLogDouble L2P(DPGTerms terms, const DPGLeafFrame *leaf, DPGBasis basis, const PetscReal X[], PetscReal factor,
                          const PetscReal local[], PetscReal integrals[])
{
  Complex   turn[DPG_MAX_ORDER / DPG_LANES];
  PetscReal on_axis[DPG_MAX_ORDER] __attribute__((aligned(64)));

  Turns(terms.used, leaf, basis, factor, turn);
  for (PetscInt j = 0; j < terms.used; j += DPG_LANES)
    *VectorAt(&on_axis[j]) = Multiply(turn[j / DPG_LANES], (Complex){VectorFrom(&local[j]), VectorFrom(&local[terms.order + j])}).re;
  return 9.0 * terms.used + DPG_SIMD_NAME(DPGBlockTable).mult(Rows(leaf, basis), terms.used, X, on_axis, integrals);
}

const DPGAxialOps DPG_SIMD_NAME(DPGAxialTable) = {P2M, L2P};
